//! A fit's memory: the runs, and how far each output has come.

use super::beyond::PROBES;
use super::learner::Shape;
use super::runs::{self, FEWEST_RUNS};
use super::task::Candidates;
use super::validation::Folds;
use crate::distribution::{Space, name_or_default};
use crate::error::{Error, ErrorKind, Result};
use crate::limits::{MAX_FOLDS, MAX_NAME_BYTES};
use crate::linalg::{Mat, MatMut};
use crate::memory::{Arena, plain_struct, product};
use crate::model::{Record, Sizes, Summary, project_factor};

pub(super) const MAGIC: u64 = u64::from_le_bytes(*b"trfit__1");

/// The held-out runs that a model keeps for its plots and intervals.
pub(super) const KEPT_RUNS: usize = 2_000;

plain_struct! {
    pub(super) struct Header {
        pub(super) magic: u64,
        pub(super) words: usize,
        pub(super) shape: Shape,
        pub(super) outputs: usize,
        /// The rows in use, of the `shape.runs` that there is room for.
        pub(super) runs: usize,
        pub(super) identity: u64,
        /// The words of one output's record, and of one task.
        pub(super) record_words: usize,
        pub(super) task_words: usize,
        /// Outputs before this one are finished.
        pub(super) first_open: usize,
    }
}

impl Header {
    pub(super) fn new(shape: Shape, outputs: usize) -> Result<Self> {
        let capacity = shape.capacity();
        let largest = Sizes {
            inputs: shape.inputs as u64,
            name: MAX_NAME_BYTES as u64,
            terms: capacity.terms as u64,
            rank: capacity.rank as u64,
            order: capacity.order as u64,
            width: capacity.width as u64,
            held_out: shape.runs.min(KEPT_RUNS) as u64,
            sweeps: shape.max_sweeps() as u64,
        };
        let task_words = Arena::measure(|arena| super::task::Parts::carve(arena, &shape))?;
        let record_words = Record::new(largest)?.words;
        let header = Self {
            magic: 0,
            words: 0,
            shape,
            outputs,
            runs: 0,
            identity: 0,
            record_words,
            task_words,
            first_open: 0,
        };
        Ok(Self { words: Arena::measure(|arena| State::carve(arena, &header))?, ..header })
    }
}

plain_struct! {
    pub(super) struct OutputState {
        pub(super) summary: Summary,
        /// The mean square error beyond the runs.
        pub(super) unseen: f64,
        pub(super) candidates: Candidates,
        /// Rounds of cross-validation come first, then [`FINAL`], then [`FINISHED`].
        pub(super) round: usize,
        /// A bit for each fold of this round: given out, and given back.
        pub(super) taken: u64,
        pub(super) returned: u64,
        pub(super) name_len: usize,
        pub(super) name: [u8; MAX_NAME_BYTES],
    }
}

pub(super) const FINAL: usize = usize::MAX - 1;
pub(super) const FINISHED: usize = usize::MAX;
const _: () = assert!(MAX_FOLDS < 64);

pub(super) struct State<'a> {
    pub(super) header: &'a mut [Header],
    pub(super) outputs: &'a mut [OutputState],
    pub(super) records: &'a mut [u64],
    pub(super) space: &'a mut [u64],
    pub(super) start: &'a mut [f64],
    pub(super) latent: &'a mut [f64],
    pub(super) values: &'a mut [f64],
    pub(super) groups: &'a mut [u32],
    pub(super) folds: &'a mut [u8],
    pub(super) grid_weights: &'a mut [f64],
    pub(super) radii: &'a mut [f64],
    pub(super) predictions: &'a mut [f64],
    /// By output, fold, candidate and probe.
    pub(super) at_probes: &'a mut [f64],
    pub(super) predicted: &'a mut [f64],
    /// For each output and fold, and the fit on all runs: what its last task learned.
    pub(super) memos: &'a mut [u64],
    order: &'a mut [u32],
}

impl<'a> State<'a> {
    /// The state, and the memory of the task that the fit runs by itself.
    pub(super) fn carve(arena: &mut Arena<'a>, header: &Header) -> (Self, &'a mut [u64]) {
        let (Shape { inputs, runs, .. }, outputs) = (header.shape, header.outputs);
        let state = Self {
            header: arena.take(1),
            outputs: arena.take(outputs),
            records: arena.take(product([outputs, header.record_words])),
            space: arena.take(header.shape.space_words),
            start: arena.take(header.shape.settings.start_len as usize),
            latent: arena.take(product([runs, inputs])),
            values: arena.take(product([runs, outputs])),
            groups: arena.take(runs),
            folds: arena.take(product([runs, outputs])),
            grid_weights: arena.take(runs),
            radii: arena.take(runs),
            predictions: arena.take(product([runs, header.shape.candidates(), outputs])),
            at_probes: arena.take(product([
                outputs,
                header.shape.settings.folds as usize,
                header.shape.candidates(),
                PROBES,
            ])),
            predicted: arena.take(runs),
            memos: arena.take(product([
                outputs,
                header.shape.settings.folds as usize + 1,
                header.shape.memo_words(),
            ])),
            order: arena.take(runs),
        };
        (state, arena.take(header.task_words))
    }

    /// Stores what does not depend on the runs.
    pub(super) fn set_up<'n>(
        &mut self,
        space: &Space<'_>,
        names: impl Iterator<Item = Result<&'n str>>,
        start: &[f64],
    ) -> Result<()> {
        self.space.copy_from_slice(space.words());
        self.memos.fill(0);
        for ((index, output), name) in self.outputs.iter_mut().enumerate().zip(names) {
            let buffer = &mut Default::default();
            let name = name_or_default(name?, 'y', index, buffer).as_bytes();
            output.name[..name.len()].copy_from_slice(name);
            output.name_len = name.len();
        }
        let (rank, mut first) = (self.header[0].shape.settings.rank as usize, 0);
        for input in (0..space.input_count()).take_while(|_| !start.is_empty()) {
            let own = first..first + space.nodes(input) * rank;
            first = own.end;
            project_factor(space, input, &start[own.clone()], &mut self.start[own])?;
        }
        Ok(())
    }

    /// Takes in checked runs, and opens every output's first round.
    pub(super) fn load_runs(&mut self, points: Mat<'_>, values: Mat<'_>) -> Result<()> {
        let (space, runs, settings) = (Space::open(self.space)?, points.rows, self.header[0].shape.settings);
        let mut latent = MatMut::new(self.latent, runs, points.columns);
        space.physical_to_latent(settings.simd(), points, latent.all());
        let (groups, order) = (&mut self.groups[..runs], &mut self.order[..runs]);
        runs::group_repeats(&space, latent.view(), groups, order);
        let on_grid = space.grid_weights(latent.view(), &mut self.grid_weights[..runs])
            && space.distinct_points().is_none();
        space.mean_squares(latent.view(), &mut self.radii[..runs]);
        let mut identity = settings.seed
            ^ settings.method << 32
            ^ settings.lambda.to_bits()
            ^ settings.offset.to_bits() >> 1;
        for (index, output) in self.outputs.iter_mut().enumerate() {
            let (own, folds) = (values.column(index), &mut self.folds[index * runs..][..runs]);
            self.values[index * runs..][..runs].copy_from_slice(own);
            let distinct = runs::deal(own, groups, settings.folds as usize, settings.seed, folds, order);
            if distinct < FEWEST_RUNS {
                let error = Error::new(
                    ErrorKind::TooFewRuns,
                    "values",
                    "has too few distinct runs with a value; a fit needs",
                );
                return Err(error.in_column(index).with_bound(FEWEST_RUNS));
            }
            let summary = runs::summarise(own);
            if summary.range.iter().any(|value| value.abs() > 1e300) {
                return Err(
                    Error::new(ErrorKind::TooLarge, "values", "has a value beyond 1e300").in_column(index)
                );
            }
            output.summary = Summary {
                distinct_runs: distinct as u64,
                method: settings.method,
                on_grid: on_grid.into(),
                ..summary
            };
            // Finishing a constant output looks at the later ones, before their rounds are opened.
            (output.candidates, output.round) = (Candidates::default(), 0);
            identity = own.iter().fold(identity, |hash, value| {
                (hash.rotate_left(23) ^ value.to_bits()).wrapping_mul(0x100_0000_01b3)
            });
        }
        self.header[0] = Header { runs, identity, first_open: 0, ..self.header[0] };
        (0..self.outputs.len()).try_for_each(|output| self.open_round(output, 0))
    }

    /// Where one candidate's predictions at the probes start.
    pub(super) fn first_probe(&self, output: usize, fold: usize, candidate: usize) -> usize {
        let shape = self.header[0].shape;
        ((output * shape.settings.folds as usize + fold) * shape.candidates() + candidate) * PROBES
    }

    pub(super) fn folds(&self, output: usize) -> Folds<'_> {
        let Header { runs, shape, .. } = self.header[0];
        let predictions = &self.predictions[output * runs * shape.candidates()..];
        Folds {
            summary: &self.outputs[output].summary,
            values: &self.values[output * runs..][..runs],
            folds: &self.folds[output * runs..][..runs],
            predictions: Mat::new(predictions, runs, self.outputs[output].candidates.end),
            may_blend: !shape.settings.is_paper(),
        }
    }
}
