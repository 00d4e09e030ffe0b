//! Rare failures: an ask-and-tell loop that takes the simulator out to the limit.
//!
//! It works in standard normal scores, in three phases ([`rounds`]). It explores with the inputs' spread
//! widened. It learns each limit's margin as the least of several quadratics ([`learner`]), and probes around
//! every failure that they do not explain. Then it estimates by importance sampling ([`sampler`]), in which the
//! model chooses the runs and the simulator alone decides which of them fail.

mod estimate;
mod forecast;
mod known;
mod learner;
mod ledger;
mod limit;
mod member;
mod piece;
mod quadratic;
mod regions;
mod regression;
mod review;
mod rounds;
mod sampler;
mod scaling;
mod shrinkage;
mod tuning;
pub(crate) mod verdict;

use core::fmt;

use self::ledger::{Header, MAGIC, stored};
use self::limit::Limit;
use self::rounds::Parts;
use self::verdict::VerificationView;
pub use self::verdict::{Bounded, Evidence, Region, Tail, Verdict, VerifiedRun};
use crate::distribution::Space;
use crate::error::{Result, check_shape};
use crate::linalg::MatMut;
use crate::memory::{Arena, check_words};
use crate::study::marks::{self, PLANNED, TOLD};

/// The options of a verification.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct VerifyOptions {
    /// The most runs, from 50 to 100,000; 1,000 by default.
    pub budget: usize,
    /// The budget that an earlier verification with the same options had. The same points are then asked for
    /// again, so that their results can be reused, and the rest of `budget` narrows the interval.
    pub earlier_budget: Option<usize>,
    /// It stops once half the interval's width is at most this share of the estimate; 0.1 by default.
    pub precision: f64,
    /// The confidence of the intervals; 0.95 by default.
    pub level: f64,
    /// The runs that a batch has at least, budget permitting; at most 2,000. `None` takes a sixteenth of the
    /// budget, from 16 to 128.
    pub batch: Option<usize>,
    /// The same seed and results give the same points.
    pub seed: u64,
    /// Whether a run fails if an output with a limit has no value, as it does by default. If not, that
    /// output counts as within its limits.
    pub missing_fails: bool,
    /// The number of independent copies for [`Verdict::array_yield`]; 1 by default.
    pub cells: f64,
    /// Asks the reverse question: the limit is moved until it is missed with the probability Φ(−sigma), and
    /// [`Verification::value_at`] gives it. There must be one finite limit, which only names the output and side.
    pub sigma: Option<f64>,
}

impl Default for VerifyOptions {
    fn default() -> Self {
        Self {
            budget: 1_000,
            earlier_budget: None,
            precision: 0.1,
            level: 0.95,
            batch: None,
            seed: 0,
            missing_fails: true,
            cells: 1.0,
            sigma: None,
        }
    }
}

/// What a verification needs next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum VerifyState {
    /// It has points to hand out.
    Asking = 0,
    /// All points of the batch are out, and some have not been told.
    Waiting = 1,
    /// It is over: the interval is as narrow as was asked.
    PrecisionReached = 2,
    /// It is over: the budget is spent.
    BudgetSpent = 3,
}

/// The verification of a rare failure, in the caller's memory. The host asks for points, simulates them as it
/// likes, and tells the results.
///
/// Points come in batches, and the next batch is planned when a whole one has been told. So neither the order
/// of the results nor the parts that they come in change the answer. A copy of the memory is a copy of the
/// verification.
///
/// ```
/// use tensor_recovery::{Input, Law, Space, Verification, VerifyOptions};
///
/// let inputs = ["a", "b"].map(|name| Input::new(name, Law::Normal { mean: 0.0, sd: 1.0 }));
/// let mut memory = vec![0; Space::words_needed(&inputs, None)?];
/// let space = Space::new(&inputs, None, &mut memory)?;
///
/// let (lower, upper, options) = ([f64::NEG_INFINITY], [30.0], VerifyOptions::default());
/// let mut memory = vec![0; Verification::words_needed(&space, &lower, &upper, &options)?];
/// let mut verification = Verification::new(&space, &lower, &upper, &options, &mut memory)?;
/// let (mut id, mut point) = ([0], [0.0; 2]);
/// while verification.ask(&mut id, &mut point)? > 0 {
///     verification.tell(&id, &[3.0 * point[0] + 4.0 * point[1]])?;
/// }
/// assert!((verification.verdict().sigma.value - 6.0).abs() < 0.03);
/// # Ok::<(), tensor_recovery::Error>(())
/// ```
pub struct Verification<'a> {
    memory: &'a mut [u64],
    /// For the sizes, which never change.
    layout: Header,
}

impl fmt::Debug for Verification<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Verification")
            .field("state", &self.state())
            .field("runs", &self.run_count())
            .finish_non_exhaustive()
    }
}

impl<'a> Verification<'a> {
    /// The words of memory that [`Verification::new`] needs.
    pub fn words_needed(
        space: &Space<'_>,
        lower: &[f64],
        upper: &[f64],
        options: &VerifyOptions,
    ) -> Result<usize> {
        let header = Header::new(space, lower, upper, options)?;
        Arena::measure(|arena| Parts::carve(arena, &header))
    }

    /// Starts a verification, with its first batch ready to be asked for.
    ///
    /// `lower` and `upper` have a value for each output, infinite where there is no limit. A run fails if any
    /// output is outside its limits.
    pub fn new(
        space: &Space<'_>,
        lower: &[f64],
        upper: &[f64],
        options: &VerifyOptions,
        memory: &'a mut [u64],
    ) -> Result<Self> {
        let mut layout = Header::new(space, lower, upper, options)?;
        layout.words = Self::words_needed(space, lower, upper, options)?;
        check_words("memory", memory, layout.words)?;
        let mut parts = Arena::carve("memory", memory, |arena| Parts::carve(arena, &layout))?;
        let sides =
            (0..lower.len()).flat_map(|output| [(output, 1.0, lower[output]), (output, -1.0, upper[output])]);
        let limits = sides.filter(|(.., bound)| bound.is_finite()).chain([(0, 0.0, 0.0)]);
        for (limit, (output, side, bound)) in parts.ledger.limits.iter_mut().zip(limits) {
            *limit = Limit::new(output, side, bound);
        }
        parts.ledger.header[0] = layout;
        parts.ledger.space.copy_from_slice(space.words());
        parts.ledger.marks.fill(PLANNED);
        parts.pieces.clear();
        parts.plan_exploration();
        parts.ledger.header[0].magic = MAGIC;
        Ok(Self { memory, layout })
    }

    /// The verification that `memory` already holds, perhaps after a copy.
    pub fn open(memory: &'a mut [u64]) -> Result<Self> {
        let layout = *Header::of(memory)?;
        Ok(Self { memory, layout })
    }

    /// Takes runs that the caller already has, as the matrices of [`Runs`](crate::Runs): once, before any `ask`.
    ///
    /// Up to 400 of them, above all those nearest to a limit, teach the model. They cost none of the budget and
    /// do not enter the estimate, so they may come from any distribution.
    pub fn add_runs(&mut self, points: &[f64], values: &[f64]) -> Result<()> {
        self.parts()?.add_known(points, values)
    }

    /// What the verification needs next.
    pub fn state(&self) -> VerifyState {
        self.view().state()
    }

    /// Hands out up to `ids.len()` points, each with its id, and returns how many. Ids count from 0.
    ///
    /// `points` is column-major, with a row for each place in `ids` and a column for each input; rows past
    /// the count are left alone. 0 means that the verification is over, or is waiting for results.
    pub fn ask(&mut self, ids: &mut [u64], points: &mut [f64]) -> Result<usize> {
        let mut ledger = self.parts()?.ledger;
        let Header { inputs, known, complete, .. } = ledger.header[0];
        check_shape("points", points.len(), ids.len(), inputs)?;
        let mut points = MatMut::new(points, ids.len(), inputs);
        let ids = marks::hand_out(ledger.planned_marks(), complete - known, ids);
        let space = Space::open(ledger.space)?;
        for (row, &id) in ids.iter().enumerate() {
            ledger.view().write_point(&space, known + id as usize, row, &mut points);
        }
        Ok(ids.len())
    }

    /// Takes the results of points that were handed out, in any order and in any parts.
    ///
    /// `values` is column-major, with a row for each id and a column for each output. A failed run is marked
    /// as in [`Runs`](crate::Runs). The call that completes a batch plans the next, which takes a fraction of a
    /// second, or seconds with hundreds of inputs. After an error, none of the results has been taken.
    pub fn tell(&mut self, ids: &[u64], values: &[f64]) -> Result<()> {
        let mut parts = self.parts()?;
        let Header { outputs, known, complete, .. } = parts.ledger.header[0];
        check_shape("values", values.len(), ids.len(), outputs)?;
        marks::tell(parts.ledger.planned_marks(), ids)?;
        for (row, run) in ids.iter().map(|&id| known + id as usize).enumerate() {
            (0..outputs).for_each(|output| {
                parts.ledger.values[run * outputs + output] = stored(values[output * ids.len() + row])
            });
        }
        if !ids.is_empty()
            && parts.ledger.planned_marks()[complete - known..].iter().all(|&mark| mark == TOLD)
        {
            parts.advance();
        }
        Ok(())
    }

    /// Lets [`Verification::ask`] hand out again the points that are out, as after a crash of the host.
    ///
    /// They keep their ids, and a late result for one is still taken.
    pub fn recall(&mut self) -> Result<()> {
        marks::recall(self.parts()?.ledger.planned_marks());
        Ok(())
    }

    /// The answer so far. It changes when a batch is complete.
    pub fn verdict(&self) -> Verdict {
        self.view().verdict()
    }

    /// One of the verdict's regions; the largest share comes first.
    ///
    /// `direction` is empty, or has a place for each input. It gets the unit vector, in standard normal scores,
    /// that leads into the region. The square of an entry is that input's share in the failure.
    pub fn region(&self, index: usize, direction: &mut [f64]) -> Result<Region> {
        self.view().region(index, direction)
    }

    /// Writes the inputs at a region's most likely failing point, and returns its distance from the centre in
    /// standard normal scores. The point is the model's, and has not been simulated.
    pub fn failing_point(&self, region: usize, point: &mut [f64]) -> Result<f64> {
        self.view().failing_point(region, point)
    }

    /// The value that an output passes with the probability Φ(−|`sigma`|): upwards for a positive `sigma`, and
    /// downwards for a negative one.
    ///
    /// It is read off the simulated samples, which lie along the limits. So it is `None` unless the output has
    /// a limit on that side, within a few tenths of a sigma. [`VerifyOptions::sigma`] puts the limit there.
    pub fn value_at(&self, output: usize, sigma: f64) -> Result<Option<Bounded>> {
        self.view().value_at(output, sigma)
    }

    /// The probability that an output is above `value`, or below it, read off the samples along the limits.
    pub fn tail(&self, output: usize, value: f64, is_upper: bool) -> Result<Tail> {
        self.view().tail(output, value, is_upper)
    }

    /// What is known of the run with an id below the verdict's count of runs.
    pub fn describe_run(&self, id: u64) -> Result<VerifiedRun> {
        self.view().describe_run(id)
    }

    /// The runs that have been told.
    pub fn run_count(&self) -> usize {
        self.view().run_count()
    }

    /// Copies out the runs that have been told, by ascending id, as the matrices of [`Runs`](crate::Runs).
    pub fn runs(&self, points: &mut [f64], values: &mut [f64]) -> Result<()> {
        self.view().runs(points, values)
    }

    fn view(&self) -> VerificationView<'_> {
        VerificationView::new(self.memory, &self.layout)
    }

    fn parts(&mut self) -> Result<Parts<'_>> {
        Arena::carve("verification", self.memory, |arena| Parts::carve(arena, &self.layout))
    }
}
