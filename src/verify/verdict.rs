//! What a verification has found, and how it is read from the ledger.

use libm::{exp, log1p, sqrt};

use super::VerifyState;
use super::estimate::Tally;
use super::ledger::{Header, Ledger, REACHED, SPENT};
use super::limit::Limit;
use super::tuning::STRAY_SHARE;
use crate::distribution::Space;
use crate::distribution::special::{normal_cdf, normal_quantile};
use crate::error::{Result, check_finite, check_index, check_shape};
use crate::linalg::{Mat, MatMut, sum_of_squares};
use crate::simd::Simd;
use crate::study::marks::{self, PLANNED};

/// How far the simulations bear out a [`Verdict`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Evidence {
    /// The interval rests on many simulated failures, and is as narrow as was asked.
    Settled = 0,
    /// The interval rests on enough simulated failures, but is wider than was asked.
    Rough = 1,
    /// Failures were seen, but hardly sampled. Only the upper end holds, and only for flat regions.
    Unsettled = 2,
    /// No run failed. The upper end bounds a flat region that the runs could have missed.
    NoFailure = 3,
}

/// An estimate and its confidence interval.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Bounded {
    /// The estimate.
    pub value: f64,
    /// The lower end of its interval.
    pub low: f64,
    /// The upper end of its interval.
    pub high: f64,
}

/// The answer of a verification, from the batches that are complete.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Verdict {
    /// How far the simulations bear it out.
    pub evidence: Evidence,
    /// The probability that a limit is missed.
    pub failure: Bounded,
    /// The same as a one-sided sigma, −Φ⁻¹(failure). A probability of 0 gives 37.
    pub sigma: Bounded,
    /// The probability that none of the options' `cells` fails.
    pub array_yield: Bounded,
    /// The runs behind it, without earlier ones that were added.
    pub runs: usize,
    /// Those of them that failed.
    pub failures: usize,
    /// Those of them in which an output with a limit had no value.
    pub missing: usize,
    /// The number of failure regions.
    pub regions: usize,
    /// Any flat failure region within this many sigma would have been hit while exploring, at the options' level.
    pub reach: f64,
    pub(crate) is_erratic: bool,
    /// Whether the upper end is that of a region which exploring could have missed.
    pub(crate) is_out_of_reach: bool,
}

impl Verdict {
    /// Why the answer is not settled, if it is not.
    pub fn warning(&self) -> Option<&'static str> {
        match self.evidence {
            Evidence::Settled => None,
            Evidence::Rough if self.is_out_of_reach => Some(OUT_OF_REACH),
            Evidence::Rough => Some(ROUGH),
            Evidence::Unsettled if self.is_erratic => Some(ERRATIC),
            Evidence::Unsettled => Some(UNSETTLED),
            Evidence::NoFailure => Some(NO_FAILURE),
        }
    }
}

pub(crate) const ROUGH: &str = "the interval is wider than was asked for; a larger budget would narrow it";
pub(crate) const UNSETTLED: &str = "the runs did not settle the answer, since some failures were seen but hardly \
    sampled; rely only on the upper bound, which takes the failure regions as flat, and start afresh with a \
    larger budget";
pub(crate) const OUT_OF_REACH: &str = "the failures lie farther out than the exploring runs reached, so the upper \
    end bounds a nearer, flat region that those could have missed";
pub(crate) const ERRATIC: &str = "some runs gave no value, in no pattern, as when a simulator fails at random; \
    the upper bound takes them as real failures, so simulate them again or let them pass";
pub(crate) const NO_FAILURE: &str = "no run failed, so there is only an upper bound, which takes any failure region \
                                     that the runs missed as flat";

/// Failures that miss one limit in about one direction.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Region {
    /// The output that misses its limit; `None` where runs give no value.
    pub output: Option<usize>,
    /// Whether that is its upper limit.
    pub is_upper: bool,
    /// Its share of the failure probability.
    pub share: f64,
    /// How far along its direction its failures lie on average, in standard normal scores.
    pub distance: f64,
    /// The id of its failing run that is nearest to the centre.
    pub run: u64,
}

/// The probability that an output lies beyond a value.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Tail {
    /// It includes runs without a value, if they count as failures.
    pub probability: Bounded,
    /// The same as a one-sided sigma.
    pub sigma: Bounded,
    /// Whether enough samples lie beyond the value for an interval. If not, the interval is from 0 to the
    /// verdict's upper end for a value that misses a limit, and to 1 for any other.
    pub is_sampled: bool,
}

impl Bounded {
    /// Under a map that falls.
    fn falling(self, map: impl Fn(f64) -> f64) -> Self {
        Self { value: map(self.value), low: map(self.high), high: map(self.low) }
    }

    fn sigma(self) -> Self {
        self.falling(|probability| -normal_quantile(probability))
    }
}

/// What a verification knows of one of its runs.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct VerifiedRun {
    /// Whether it counts as a failure.
    pub failed: bool,
    /// The probability that it stands for; 0 if it only explored or taught the model. The weights of the
    /// failing runs add up to the estimate.
    pub weight: f64,
    /// Its distance from the centre, in standard normal scores.
    pub distance: f64,
    /// The output that the model expected to come nearest to a limit, and the value that it expected.
    pub predicted: Option<(usize, f64)>,
}

impl Ledger<'_> {
    /// The share of the exploration's failures that sampling would hardly find, beyond the few that stray.
    pub(super) fn unsampled_share(&self) -> f64 {
        ((self.head().uncovered as f64 - 0.5) / self.exploring_failures().max(1) as f64 - STRAY_SHARE)
            .max(0.0)
    }

    /// The interval of a sampled probability, if the samples can be trusted to have covered the failures.
    pub(super) fn interval(&self, tally: &Tally) -> Option<(f64, f64)> {
        // Regions that caught equally many exploring runs are about equally likely, so the upper end allows for
        // those that the model has not learned in proportion to their catch.
        let unsampled = self.unsampled_share();
        let (low, high) = tally.interval(self.head().level);
        let high = high / (1.0 - unsampled * (1.0 + unsampled)).max(0.2);
        (tally.is_trusted() && unsampled < 0.5 && self.head().erratic == 0).then_some((low, high.min(1.0)))
    }

    /// Whether the interval's half-width is within the precision that was asked for.
    pub(super) fn is_precise(&self, tally: &Tally) -> bool {
        self.interval(tally)
            .is_some_and(|(low, high)| high - low <= 2.0 * self.head().precision * tally.value)
    }

    /// Writes a run's inputs to a row of `points`.
    pub(super) fn write_point(&self, space: &Space<'_>, run: usize, row: usize, points: &mut MatMut<'_>) {
        let inputs = self.head().inputs;
        let scores = Mat::new(self.scores_of(run), 1, inputs);
        space.scores_to_physical(Simd::detect(), scores, points.block(row..row + 1, 0..inputs));
    }
}

/// What can be read of a verification through a shared borrow of its memory.
pub(crate) struct VerificationView<'a>(Ledger<'a>);

impl<'a> VerificationView<'a> {
    #[cfg(feature = "ffi")]
    pub(crate) fn open(memory: &'a [u64]) -> Result<Self> {
        Ok(Self::new(memory, Header::of(memory)?))
    }

    pub(super) fn new(mut memory: &'a [u64], header: &Header) -> Self {
        Self(Ledger::carve(&mut memory, header))
    }

    pub(crate) fn state(&self) -> VerifyState {
        match self.0.head().phase() {
            REACHED => VerifyState::PrecisionReached,
            SPENT => VerifyState::BudgetSpent,
            _ if self.marks().contains(&PLANNED) => VerifyState::Asking,
            _ => VerifyState::Waiting,
        }
    }

    fn marks(&self) -> &'a [u8] {
        &self.0.marks[..self.0.head().spent()]
    }

    pub(crate) fn run_count(&self) -> usize {
        marks::told(self.marks()).count()
    }

    pub(crate) fn runs(&self, points: &mut [f64], values: &mut [f64]) -> Result<()> {
        let (Header { inputs, outputs, known, .. }, rows) = (*self.0.head(), self.run_count());
        check_shape("points", points.len(), rows, inputs)?;
        check_shape("values", values.len(), rows, outputs)?;
        let (space, mut points) = (Space::open(self.0.space)?, MatMut::new(points, rows, inputs));
        for (row, run) in marks::told(self.marks()).map(|id| known + id).enumerate() {
            self.0.write_point(&space, run, row, &mut points);
            self.0
                .values_of(run)
                .iter()
                .enumerate()
                .for_each(|(output, &value)| values[output * rows + row] = value);
        }
        Ok(())
    }

    pub(crate) fn verdict(&self) -> Verdict {
        let (ledger, header) = (&self.0, self.0.head());
        let count =
            |event: &dyn Fn(usize) -> bool| (header.known..header.complete).filter(|&run| event(run)).count();
        let (tally, hits) = (ledger.tally(|run| ledger.fails(run)), ledger.exploring_failures());
        let value = if tally.value > 0.0 { tally.value } else { header.measured }.min(1.0);
        // The samples follow the model, so only the exploring runs can bound what the model does not know.
        let blind = normal_cdf(-ledger.distance_ruled_out(hits));
        let (evidence, low, high) = match ledger.interval(&tally) {
            Some((low, high)) if hits == 0 && blind > high => (Evidence::Rough, low, blind),
            Some((low, high)) if ledger.is_precise(&tally) => (Evidence::Settled, low, high),
            Some((low, high)) => (Evidence::Rough, low, high),
            None if header.erratic > 0 => {
                let rate = ledger.most_expected(header.erratic) / header.complete as f64;
                (Evidence::Unsettled, 0.0, (rate + blind.max(value)).min(1.0))
            }
            None if (0..header.complete).any(|run| ledger.fails(run)) => (
                Evidence::Unsettled,
                0.0,
                blind.max(if tally.value > 0.0 { tally.interval(header.level).1 } else { value }),
            ),
            None => (Evidence::NoFailure, 0.0, blind),
        };
        // When a sigma is sought the limit moves, and an earlier measurement may be of another limit.
        let value = if evidence == Evidence::NoFailure { 0.0 } else { value };
        let failure = Bounded { value, low: low.min(value), high: high.max(value) };
        Verdict {
            evidence,
            failure,
            sigma: failure.sigma(),
            array_yield: failure.falling(|failure| exp(header.cells * log1p(-failure))),
            runs: header.complete - header.known,
            failures: count(&|run| ledger.fails(run)),
            missing: count(&|run| ledger.is_missing(run)),
            regions: header.regions,
            reach: ledger.distance_ruled_out(0).max(0.0),
            is_erratic: header.erratic > 0,
            is_out_of_reach: hits == 0 && high == blind,
        }
    }

    pub(crate) fn region(&self, index: usize, direction: &mut [f64]) -> Result<Region> {
        let Header { inputs, regions, known, .. } = *self.0.head();
        check_index("region", index, regions)?;
        if !direction.is_empty() {
            check_shape("direction", direction.len(), inputs, 1)?;
            direction.copy_from_slice(&self.0.directions[index * inputs..][..inputs]);
        }
        let record = self.0.regions[index];
        let limit = self.0.limits[record.limit];
        Ok(Region {
            output: (limit.side != 0.0).then_some(limit.output),
            is_upper: limit.side < 0.0,
            share: record.share,
            distance: record.distance,
            run: (record.nearest_run - known) as u64,
        })
    }

    pub(crate) fn failing_point(&self, region: usize, point: &mut [f64]) -> Result<f64> {
        let (Header { inputs, regions, .. }, simd) = (*self.0.head(), Simd::detect());
        check_index("region", region, regions)?;
        check_shape("point", point.len(), inputs, 1)?;
        let scores = &self.0.likeliest[region * inputs..][..inputs];
        Space::open(self.0.space)?.scores_to_physical(
            simd,
            Mat::new(scores, 1, inputs),
            MatMut::new(point, 1, inputs),
        );
        Ok(sqrt(sum_of_squares(simd, scores)))
    }

    pub(crate) fn describe_run(&self, id: u64) -> Result<VerifiedRun> {
        let Header { known, complete, .. } = *self.0.head();
        let id = usize::try_from(id).unwrap_or(usize::MAX);
        check_index("id", id, complete - known)?;
        let run = &self.0.runs[known + id];
        Ok(VerifiedRun {
            failed: self.0.fails(known + id),
            weight: if run.batch_weight > 0.0 {
                run.mass * run.batch_weight / self.0.total_weight()
            } else {
                0.0
            },
            distance: sqrt(run.square),
            predicted: run
                .predicted
                .is_finite()
                .then(|| (self.0.limits[usize::from(run.limit)].output, run.predicted)),
        })
    }

    pub(crate) fn tail(&self, output: usize, value: f64, is_upper: bool) -> Result<Tail> {
        let (ledger, side) = (&self.0, if is_upper { -1.0 } else { 1.0 });
        check_index("output", output, ledger.head().outputs)?;
        check_finite("value", &[value])?;
        let tally = ledger.tally(|run| ledger.is_beyond(run, output, side, value));
        let is_failing = |limit: &Limit| {
            (limit.output, limit.side) == (output, side) && side * (value - limit.bound) <= 0.0
        };
        let interval = ledger.interval(&tally);
        let bound =
            || if ledger.value_limits().iter().any(is_failing) { self.verdict().failure.high } else { 1.0 };
        let (low, mut high) = interval.unwrap_or_else(|| (0.0, bound()));
        if ledger.exploring_failures() == 0 {
            high = high.max(normal_cdf(-ledger.distance_ruled_out(0)));
        }
        let probability = Bounded { value: tally.value.min(1.0), low, high };
        Ok(Tail { probability, sigma: probability.sigma(), is_sampled: interval.is_some() })
    }

    pub(crate) fn value_at(&self, output: usize, sigma: f64) -> Result<Option<Bounded>> {
        let ledger = &self.0;
        check_index("output", output, ledger.head().outputs)?;
        check_finite("sigma", &[sigma])?;
        let (side, target) = (if sigma < 0.0 { 1.0 } else { -1.0 }, normal_cdf(-sigma.abs()));
        if !ledger.value_limits().iter().any(|limit| (limit.output, limit.side) == (output, side)) {
            return Ok(None);
        }
        let beyond = |value: f64| ledger.tally(|run| ledger.is_beyond(run, output, side, value));
        let solve = |end: &dyn Fn(&Tally) -> f64| {
            ledger.outermost(output, side, |value| end(&beyond(value)) >= target)
        };
        let Some(value) = solve(&|tally| tally.value) else { return Ok(None) };
        // The probability's interval at that value is carried over to its neighbours, as Woodruff does.
        let at_value = beyond(value);
        let Some((low, high)) = ledger.interval(&at_value) else { return Ok(None) };
        let [inner, outer] = [low, high].map(|end| solve(&|tally| tally.value * end / at_value.value));
        Ok(inner.zip(outer).map(|(inner, outer)| Bounded {
            value,
            low: inner.min(outer),
            high: inner.max(outer),
        }))
    }
}
