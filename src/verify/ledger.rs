//! How a verification lies in memory.

use super::VerifyOptions;
use super::limit::Limit;
use super::tuning::{LEAST_BUDGET, MOST_BATCH, MOST_BUDGET, MOST_KNOWN, MOST_LIMITS, MOST_REGIONS};
use crate::distribution::Space;
use crate::error::{Error, ErrorKind, Result, check_limit, check_not_negative, check_output_limits};
use crate::fit::has_failed;
use crate::limits::MAX_OUTPUTS;
use crate::memory::{Arena, Places, cast, check_words, plain_struct, product};
use crate::model::check_level;

pub(super) const MAGIC: u64 = u64::from_le_bytes(*b"trverif1");

/// What a run is for. A verification's phase is one of these too, or one of the two ends.
pub(super) const KNOWN: u8 = 0;
pub(super) const EXPLORING: u8 = 1;
pub(super) const PROBING: u8 = 2;
pub(super) const LEARNING: u8 = 3;
pub(super) const ESTIMATING: u8 = 4;
pub(super) const REACHED: u8 = 5;
pub(super) const SPENT: u8 = 6;

/// The largest sigma whose value can be asked for.
const MOST_SIGMA: f64 = 8.0;

plain_struct! {
    #[derive(Default)]
    pub(super) struct Header {
        pub(super) magic: u64,
        pub(super) words: usize,
        pub(super) inputs: usize,
        pub(super) outputs: usize,
        /// The finite limits, and last the one that runs without a value miss.
        pub(super) limits: usize,
        space_words: usize,
        pub(super) budget: usize,
        /// The budget that the phases are laid out for, which is at most `budget`.
        pub(super) schedule: usize,
        pub(super) batch: usize,
        pub(super) precision: f64,
        pub(super) level: f64,
        pub(super) cells: f64,
        /// 0 unless the limit is sought.
        pub(super) sigma: f64,
        pub(super) seed: u64,
        pub(super) missing_fails: u32,
        pub(super) phase: u32,
        /// Earlier runs come first. Then come those of complete batches, and those of the current one.
        pub(super) known: usize,
        pub(super) complete: usize,
        pub(super) planned: usize,
        pub(super) batches: u32,
        pub(super) learning_batches: u32,
        pub(super) fruitless_births: usize,
        /// The probability that the latest sample with failures gave; 0 before there is one.
        pub(super) measured: f64,
        /// The failures of the exploration that lie where sampling would hardly find them.
pub(super) uncovered: usize,
        /// The runs without a value, if they follow no pattern.
        pub(super) erratic: usize,
        pub(super) regions: usize,
    }
}

impl Header {
    pub(super) fn new(
        space: &Space<'_>,
        lower: &[f64],
        upper: &[f64],
        options: &VerifyOptions,
    ) -> Result<Self> {
        let limits = count_limits(lower, upper)?;
        check_options(options, limits)?;
        let schedule = options.earlier_budget.unwrap_or(options.budget).min(options.budget);
        Ok(Self {
            inputs: space.input_count(),
            outputs: lower.len(),
            limits: limits + 1,
            space_words: space.words().len(),
            budget: options.budget,
            schedule,
            batch: options.batch.unwrap_or((schedule / 16).clamp(16, 128)),
            precision: options.precision,
            level: options.level,
            cells: options.cells,
            sigma: options.sigma.unwrap_or(0.0),
            seed: options.seed,
            missing_fails: options.missing_fails.into(),
            phase: EXPLORING.into(),
            ..Self::default()
        })
    }

    /// The header of the verification that `memory` holds.
    pub(super) fn of(memory: &[u64]) -> Result<&Self> {
        let header = cast::<Self>(memory).first().filter(|header| header.magic == MAGIC);
        let header = header.ok_or(Error::new(
            ErrorKind::InvalidObject,
            "verification",
            "does not hold a verification",
        ))?;
        check_words("verification", memory, header.words)?;
        Ok(header)
    }

    pub(super) fn capacity(&self) -> usize {
        self.budget.saturating_add(MOST_KNOWN)
    }

    pub(super) fn phase(&self) -> u8 {
        self.phase as u8
    }

    /// The runs of the budget that have been planned.
    pub(super) fn spent(&self) -> usize {
        self.planned - self.known
    }
}

/// A simulated value as it is stored. What a fit takes for a failed run is never finite here.
pub(super) fn stored(value: f64) -> f64 {
    if value.is_finite() && has_failed(value) { f64::NAN } else { value }
}

fn invalid(argument: &'static str, reason: &'static str) -> Error {
    Error::new(ErrorKind::InvalidArgument, argument, reason)
}

fn count_limits(lower: &[f64], upper: &[f64]) -> Result<usize> {
    check_limit("outputs", lower.len(), MAX_OUTPUTS)?;
    check_output_limits(lower, upper, lower.len())?;
    let count = lower.iter().chain(upper).filter(|limit| limit.is_finite()).count();
    check_limit("limits", count, MOST_LIMITS)?;
    if count == 0 {
        return Err(invalid("lower", "and `upper` hold no finite limit, so there is nothing to verify"));
    }
    Ok(count)
}

fn check_options(options: &VerifyOptions, limits: usize) -> Result<()> {
    check_limit("budget", options.budget, MOST_BUDGET)?;
    check_limit("batch", options.batch.unwrap_or(1), MOST_BATCH)?;
    check_not_negative("precision", options.precision)?;
    check_not_negative("cells", options.cells)?;
    check_level(options.level)?;
    match options {
        VerifyOptions { budget: ..LEAST_BUDGET, .. } => {
            Err(invalid("budget", "must be at least").with_bound(LEAST_BUDGET))
        }
        VerifyOptions { earlier_budget: Some(..LEAST_BUDGET), .. } => {
            Err(invalid("earlier_budget", "must be at least").with_bound(LEAST_BUDGET))
        }
        VerifyOptions { batch: Some(0), .. } => Err(invalid("batch", "must be at least").with_bound(1)),
        VerifyOptions { cells: ..1.0, .. } => Err(invalid("cells", "must be at least").with_bound(1)),
        VerifyOptions { sigma: Some(sigma), .. } if !(*sigma > 0.0 && *sigma <= MOST_SIGMA) => {
            Err(invalid("sigma", "must be above 0 and at most").with_bound(MOST_SIGMA as usize))
        }
        VerifyOptions { sigma: Some(_), .. } if limits > 1 => {
            Err(invalid("sigma", "needs exactly one finite limit, which names the output and its side"))
        }
        _ => Ok(()),
    }
}

plain_struct! {
    #[derive(Default)]
    pub(super) struct Run {
        pub(super) purpose: u8,

        /// Whether probes have been placed around it.
        pub(super) is_anchor: u8,
        /// The limit that the model expected it to come nearest to.
        pub(super) limit: u16,
        pub(super) batch: u32,
        /// The squared length of its scores.
        pub(super) square: f64,
        /// For an exploring run, the standard deviation of its scores.
        pub(super) spread: f64,
        /// For a sampled run, the probability that it stands for in its batch's estimate.
        pub(super) mass: f64,
        /// The chance that it had of being picked from the pool.
        pub(super) inclusion: f64,
        /// Its batch's weight in the estimate; 0 if the batch does not count.
        pub(super) batch_weight: f64,
        /// The output that the model expected; NaN if there was no model.
        pub(super) predicted: f64,
    }
}

plain_struct! {
    #[derive(Default)]
    pub(super) struct RegionRecord {
        pub(super) limit: usize,
        pub(super) share: f64,
        pub(super) distance: f64,
        pub(super) nearest_run: usize,
    }
}

/// The runs and the results. The matrices have a column for each run or region.
pub(super) struct Records<P: Places> {
    pub(super) header: P::Array<Header>,
    pub(super) limits: P::Array<Limit>,
    pub(super) runs: P::Array<Run>,
    /// By id, so the earlier runs have none. All start as planned.
    pub(super) marks: P::Array<u8>,
    pub(super) scores: P::Array<f64>,
    pub(super) values: P::Array<f64>,
    pub(super) regions: P::Array<RegionRecord>,
    pub(super) directions: P::Array<f64>,
    /// The scores of each region's most likely point.
    pub(super) likeliest: P::Array<f64>,
    pub(super) space: P::Array<u64>,
}

pub(super) type Ledger<'a> = Records<&'a [u64]>;
pub(super) type LedgerMut<'a> = Records<Arena<'a>>;

impl<P: Places> Records<P> {
    pub(super) fn carve(places: &mut P, header: &Header) -> Self {
        Self {
            header: places.array(1),
            limits: places.array(header.limits),
            runs: places.array(header.capacity()),
            marks: places.array(header.capacity()),
            scores: places.array(product([header.capacity(), header.inputs])),
            values: places.array(product([header.capacity(), header.outputs])),
            regions: places.array(MOST_REGIONS),
            directions: places.array(product([MOST_REGIONS, header.inputs])),
            likeliest: places.array(product([MOST_REGIONS, header.inputs])),
            space: places.array(header.space_words),
        }
    }
}

impl LedgerMut<'_> {
    pub(super) fn view(&self) -> Ledger<'_> {
        Records {
            header: &*self.header,
            limits: &*self.limits,
            runs: &*self.runs,
            marks: &*self.marks,
            scores: &*self.scores,
            values: &*self.values,
            regions: &*self.regions,
            directions: &*self.directions,
            likeliest: &*self.likeliest,
            space: &*self.space,
        }
    }

    /// The marks of the runs that have been planned.
    pub(super) fn planned_marks(&mut self) -> &mut [u8] {
        &mut self.marks[..self.header[0].spent()]
    }

    /// Adds a run to the current batch. `place` writes its scores, and may read those of earlier runs.
    pub(super) fn plan_run(&mut self, run: Run, place: impl FnOnce(&[f64], &mut [f64])) {
        let Header { inputs, planned, batches, .. } = self.header[0];
        let (earlier, rest) = self.scores.split_at_mut(planned * inputs);
        let scores = &mut rest[..inputs];
        place(earlier, scores);
        let square = scores.iter().map(|score| score * score).sum();
        self.runs[planned] = Run { batch: batches, square, ..run };
        self.header[0].planned += 1;
    }
}

impl Run {
    pub(super) fn new(purpose: u8) -> Self {
        Self { purpose, predicted: f64::NAN, ..Self::default() }
    }

    /// Whether it was drawn along the limit.
    pub(super) fn is_sampled(&self) -> bool {
        matches!(self.purpose, LEARNING | ESTIMATING)
    }
}

impl<'a> Ledger<'a> {
    pub(super) fn head(&self) -> &'a Header {
        &self.header[0]
    }

    pub(super) fn scores_of(&self, run: usize) -> &'a [f64] {
        &self.scores[run * self.head().inputs..][..self.head().inputs]
    }

    pub(super) fn values_of(&self, run: usize) -> &'a [f64] {
        &self.values[run * self.head().outputs..][..self.head().outputs]
    }

    /// The limits on values, without the one on their absence.
    pub(super) fn value_limits(&self) -> &'a [Limit] {
        &self.limits[..self.limits.len() - 1]
    }

    /// Whether an output with a limit has no value.
    pub(super) fn is_missing(&self, run: usize) -> bool {
        self.value_limits().iter().any(|limit| !self.values_of(run)[limit.output].is_finite())
    }

    /// The limit that a run misses by most. A missing value counts only if the others are in their limits.
    pub(super) fn missed_limit(&self, run: usize) -> Option<usize> {
        let values = self.values_of(run);
        let missed = self.value_limits().iter().enumerate().filter(|(_, limit)| limit.is_missed(values));
        let margins = missed.map(|(index, limit)| (index, limit.margin(values[limit.output])));
        let worst = margins.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(index, _)| index);
        worst.or((self.head().missing_fails != 0 && self.is_missing(run)).then_some(self.limits.len() - 1))
    }

    pub(super) fn fails(&self, run: usize) -> bool {
        self.missed_limit(run).is_some()
    }
}
