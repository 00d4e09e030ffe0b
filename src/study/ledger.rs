//! How a study lies in memory.

use super::marks::{self, PLANNED};
use super::{StudyOptions, StudyState};
use crate::design::{MOST_POINTS, suggest_words};
use crate::distribution::Space;
use crate::error::{Error, ErrorKind, Result, check_limit, check_not_negative, check_shape};
use crate::fit::{FEWEST_RUNS, Fit, FitView, largest_model_words};
use crate::limits::MAX_RUNS;
use crate::memory::{Arena, Places, cast, check_words, plain_struct, product};
use crate::model::Model;

pub(super) const MAGIC: u64 = u64::from_le_bytes(*b"trstudy1");

/// The phases of a study.
pub(super) const SIMULATING: usize = 0;
pub(super) const FIT_DUE: usize = 1;
pub(super) const FITTING: usize = 2;
pub(super) const REACHED: usize = 3;
pub(super) const SPENT: usize = 4;

/// Fewer runs than this give no error estimate to stop on.
const FIRST_BATCH: usize = 30;
const SMALLEST_BATCH: usize = 10;

plain_struct! {
    #[derive(Default)]
    pub(super) struct Header {
        pub(super) magic: u64,
        pub(super) words: usize,
        pub(super) inputs: usize,
        pub(super) outputs: usize,
        pub(super) budget: usize,
        first_batch: usize,
        /// 0 for batches that grow.
        batch: usize,
        pub(super) target_error: f64,
        pub(super) seed: u64,
        space_words: usize,
        model_words: usize,
        fit_words: usize,
        scratch_words: usize,
        pub(super) phase: usize,
        pub(super) has_model: usize,
        /// The runs of the batches that have been told, and those with the current batch.
        pub(super) complete: usize,
        pub(super) planned: usize,
    }
}

impl Header {
    pub(super) fn new(space: &Space<'_>, outputs: usize, options: &StudyOptions<'_>) -> Result<Self> {
        let (inputs, budget) = (space.input_count(), options.budget);
        let first_batch = options.first_batch.unwrap_or((2 * inputs).min(budget / 2).max(FIRST_BATCH));
        check_not_negative("target_error", options.target_error)?;
        check_limit("budget", budget, MAX_RUNS)?;
        for (argument, count, least) in [
            ("budget", budget, FEWEST_RUNS),
            ("first_batch", first_batch, FEWEST_RUNS),
            ("batch", options.batch.unwrap_or(1), 1),
        ] {
            if count < least {
                return Err(
                    Error::new(ErrorKind::InvalidArgument, argument, "must be at least").with_bound(least)
                );
            }
        }
        let mut header = Self {
            inputs,
            outputs,
            budget,
            first_batch: first_batch.min(budget),
            batch: options.batch.unwrap_or(0).min(budget),
            target_error: options.target_error,
            seed: options.fit.seed,
            space_words: space.words().len(),
            fit_words: Fit::words_needed(space, budget, outputs, &options.fit)?,
            model_words: largest_model_words(space, budget, outputs, &options.fit)?,
            ..Self::default()
        };
        let largest = header.first_batch.max(header.batch_after(budget)).min(budget);
        let arranged = header.batch_after(budget.min(MOST_POINTS)).min(budget);
        let choosing = space.design_words(largest)?.max(suggest_words(space, budget, arranged)?);
        header.scratch_words = choosing.saturating_add(product([budget, inputs]));
        header.words = Arena::measure(|arena| Parts::carve(arena, &header))?;
        Ok(header)
    }

    /// The size of the batch that follows so many runs, before the budget cuts it.
    pub(super) fn batch_after(&self, runs: usize) -> usize {
        match (runs, self.batch) {
            (0, _) => self.first_batch,
            (_, 0) => (runs / 4).max(SMALLEST_BATCH),
            (_, batch) => batch,
        }
    }
}

/// `points` and `values` have a row for each run of the budget.
pub(super) struct Arrays<P: Places> {
    pub(super) header: P::Array<Header>,
    pub(super) marks: P::Array<u8>,
    pub(super) points: P::Array<f64>,
    pub(super) values: P::Array<f64>,
    pub(super) model: P::Array<u64>,
    pub(super) fit: P::Array<u64>,
    pub(super) space: P::Array<u64>,
    pub(super) scratch: P::Array<u64>,
}

pub(super) type Parts<'a> = Arrays<Arena<'a>>;

impl<P: Places> Arrays<P> {
    pub(super) fn carve(places: &mut P, header: &Header) -> Self {
        Self {
            header: places.array(1),
            marks: places.array(header.budget),
            points: places.array(product([header.budget, header.inputs])),
            values: places.array(product([header.budget, header.outputs])),
            model: places.array(header.model_words),
            fit: places.array(header.fit_words),
            space: places.array(header.space_words),
            scratch: places.array(header.scratch_words),
        }
    }
}

/// What can be read of a study through a shared borrow of its memory.
#[derive(Clone, Copy)]
pub(crate) struct StudyView<'a> {
    pub(super) memory: &'a [u64],
}

impl<'a> StudyView<'a> {
    pub(crate) fn open(memory: &'a [u64]) -> Result<Self> {
        let header = cast::<Header>(memory).first().filter(|header| header.magic == MAGIC);
        let header = header.ok_or(Error::new(ErrorKind::InvalidObject, "study", "does not hold a study"))?;
        check_words("study", memory, header.words)?;
        Ok(Self { memory })
    }

    pub(crate) fn state(&self) -> StudyState {
        match self.header().phase {
            SIMULATING if self.marks()[self.header().complete..].contains(&PLANNED) => StudyState::Asking,
            SIMULATING => StudyState::Waiting,
            REACHED => StudyState::TargetReached,
            SPENT => StudyState::BudgetSpent,
            _ => StudyState::Fitting,
        }
    }

    pub(crate) fn progress(&self) -> f64 {
        match self.header().phase {
            FIT_DUE => 0.0,
            FITTING => FitView::open(self.arrays().fit).map_or(0.0, |fit| fit.progress()),
            _ => 1.0,
        }
    }

    pub(crate) fn model(&self) -> Result<Model<'a>> {
        if self.header().has_model == 0 {
            return Err(Error::new(ErrorKind::WrongState, "study", "has not fitted a model yet"));
        }
        Model::open(self.arrays().model)
    }

    pub(crate) fn run_count(&self) -> usize {
        marks::told(self.marks()).count()
    }

    pub(crate) fn runs(&self, points: &mut [f64], values: &mut [f64]) -> Result<()> {
        let (header, arrays, count) = (self.header(), self.arrays(), self.run_count());
        check_shape("points", points.len(), count, header.inputs)?;
        check_shape("values", values.len(), count, header.outputs)?;
        for (target, source) in [(points, arrays.points), (values, arrays.values)] {
            let told = source
                .chunks_exact(header.budget)
                .flat_map(|column| marks::told(self.marks()).map(|run| column[run]));
            target.iter_mut().zip(told).for_each(|(to, from)| *to = from);
        }
        Ok(())
    }

    pub(super) fn header(&self) -> &'a Header {
        &cast(self.memory)[0]
    }

    fn arrays(&self) -> Arrays<&'a [u64]> {
        Arrays::carve(&mut { self.memory }, self.header())
    }

    /// The marks of the runs that have been planned.
    fn marks(&self) -> &'a [u8] {
        &self.arrays().marks[..self.header().planned]
    }
}
