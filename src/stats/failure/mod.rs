//! Yield: the probability that all outputs meet their limits.
//!
//! Common failures are counted among random samples. For rare ones, subset simulation finds the
//! regions that fail, a search finds the most likely point of each, and importance sampling around
//! those points measures them. Where that would be the less precise, subset simulation is repeated.

mod allowance;
mod caution;
mod estimate;
mod mixture;
mod nearest;
mod probe;
mod subset;
mod trim;

use self::estimate::Estimate;
use self::mixture::Mixture;
use self::nearest::Descent;
use self::probe::{Outlook, Probe, Side};
use self::subset::Subset;
use super::sampler::{DEFAULT_SAMPLES, ROWS, check_samples};
use crate::distribution::special::normal_quantile;
use crate::error::{Result, check_output_limits, check_shape};
use crate::linalg::{Mat, MatMut};
use crate::memory::Arena;
use crate::model::{Model, Output, Warning, check_level};
use crate::random::Random;

const STREAM: u64 = 0x21;
/// An estimate with this relative standard error needs no second method.
const PRECISE: f64 = 0.04;
/// The searches from failing samples, and how many in a row may end at a known point.
const SEARCHES: usize = 64;
const PATIENCE: usize = 3;

/// The options of a yield estimate.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct YieldOptions {
    /// From 1,000 to [`MAX_SAMPLES`](crate::limits::MAX_SAMPLES); 100,000 by default. Rare failures
    /// take up to about twelve times as many evaluations.
    pub samples: usize,
    /// The same seed gives the same estimate.
    pub seed: u64,
    /// The confidence of the interval; 0.95 by default.
    pub level: f64,
}

impl Default for YieldOptions {
    fn default() -> Self {
        Self { samples: DEFAULT_SAMPLES, seed: 0, level: 0.95 }
    }
}

/// The probability that all limits are met. Its interval includes the model's error and the sampling's,
/// and what the runs cannot rule out.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Yield {
    /// The model's yield.
    pub value: f64,
    /// The lower end of its interval.
    pub low: f64,
    /// The upper end of its interval.
    pub high: f64,
    /// 1 − `value`, with all its digits.
    pub failure: f64,
    /// 1 − `high`.
    pub failure_low: f64,
    /// 1 − `low`.
    pub failure_high: f64,
    /// The output that misses a limit at the most likely failing point; `None` if no point was found.
    pub failing_output: Option<usize>,
    /// That point's distance from the inputs' medians, in standard normal scores; infinite if none.
    pub distance: f64,
    /// Whether the limit that decides the answer lies outside the values that were simulated.
    pub extrapolated: bool,
    /// Whether an output with a limit has a poor fit, or too few runs.
    pub poor_fit: bool,
    /// The runs of the limited outputs that failed or were set aside. Each may be a failure of the
    /// design, and counts against `low`.
    pub lost_runs: usize,
    /// An input that matters, and whose list of measured values is too short to show a failure this rare.
    pub sampled_input: Option<usize>,
}

impl Yield {
    /// The most serious reason why the runs do not support the answer, if there is one.
    pub fn warning(&self) -> Option<&'static str> {
        Some(if self.poor_fit {
            "an output with a limit is fitted poorly or from few runs, so the yield is rough"
        } else if self.sampled_input.is_some() {
            "an input is given as a list of N measured values, which say nothing of failures rarer than 1 in N; \
             give it a distribution to go further"
        } else if self.extrapolated && self.failing_output.is_some() {
            "the limit lies beyond every run, so the yield is an extrapolation; verify it with simulations out \
             at the limit"
        } else if self.extrapolated {
            "no run and no point of the model fails, but the runs cannot rule out rare failures; verify looks \
             for them with simulations"
        } else if self.lost_runs > 0 {
            "some runs failed or were set aside; they may be failures of the design, and count against the low \
             end of the interval"
        } else {
            return None;
        })
    }
}

impl Model<'_> {
    /// The probability that every output lies from its `lower` to its `upper` limit.
    ///
    /// Each has a value for each output, infinite where there is no limit. `failing_point` is empty, or
    /// has a place for each input: it gets the most likely failing point, if one is found.
    pub fn estimate_yield(
        &self,
        lower: &[f64],
        upper: &[f64],
        options: &YieldOptions,
        failing_point: &mut [f64],
        workspace: &mut [u64],
    ) -> Result<Yield> {
        let mut found = self.trusting_yield([lower, upper], options, failing_point, workspace)?;
        found.add_caution(self.limited([lower, upper]).map(|(output, _)| output), options.level);
        Ok(found)
    }

    /// The yield if the response goes on as it began, and no run was lost.
    pub(super) fn trusting_yield(
        &self,
        [lower, upper]: [&[f64]; 2],
        options: &YieldOptions,
        failing_point: &mut [f64],
        workspace: &mut [u64],
    ) -> Result<Yield> {
        let inputs = self.space().input_count();
        check_output_limits(lower, upper, self.output_count())?;
        check_samples(options.samples)?;
        check_level(options.level)?;
        if !failing_point.is_empty() {
            check_shape("failing_point", failing_point.len(), inputs, 1)?;
        }
        let mut search = Arena::carve("workspace", workspace, |arena| Search::carve(arena, self))?;
        search.probe.set_limits(lower, upper, options.level);
        let [mut failure_low, failure, mut failure_high] = search.interval(options);
        let nearest = search.mixture.nearest();
        if let Some((_, _, scores)) = nearest.filter(|_| !failing_point.is_empty()) {
            self.space().scores_to_physical(
                self.simd,
                Mat::new(scores, 1, inputs),
                MatMut::new(failing_point, 1, inputs),
            );
        }
        let (side, distance) = nearest.map(|(side, distance, _)| (side, distance)).unzip();
        let extrapolated = self.is_extrapolated([lower, upper], side);
        if extrapolated && search.probe.trim() {
            let [best, worst] = search.estimates([Outlook::Best, Outlook::Worst], options);
            (failure_low, failure_high) = (failure_low.min(best.low), failure_high.max(worst.high));
        }
        let is_poor = |warning| matches!(warning, Warning::NoSignal | Warning::PoorFit | Warning::FewRuns);
        Ok(Yield {
            value: 1.0 - failure,
            low: 1.0 - failure_high,
            high: 1.0 - failure_low,
            failure,
            failure_low,
            failure_high,
            failing_output: side.map(|side| side.output),
            distance: distance.unwrap_or(f64::INFINITY),
            extrapolated,
            poor_fit: self.limited([lower, upper]).any(|(output, _)| output.warnings().any(is_poor)),
            lost_runs: 0,
            sampled_input: None,
        })
    }

    /// The outputs that have a limit, each with its lower and its upper one.
    fn limited(&self, limits: [&[f64]; 2]) -> impl Iterator<Item = (Output<'_>, [f64; 2])> + Clone {
        let outputs = self
            .outputs()
            .enumerate()
            .map(move |(index, output)| (output, limits.map(|limits| limits[index])));
        outputs.filter(|(_, limits)| limits.iter().any(|limit| limit.is_finite()))
    }

    /// Whether the runs leave open the limit at the nearest failing point, or every limit if there is none.
    fn is_extrapolated(&self, limits: [&[f64]; 2], nearest: Option<Side>) -> bool {
        let Some(Side { output: index, is_upper }) = nearest else {
            let is_met = |(output, [low, high]): (Output<'_>, [f64; 2])| {
                output.summary().range.iter().all(|value| (low..=high).contains(value))
            };
            return self.limited(limits).next().is_some() && self.limited(limits).all(is_met);
        };
        self.output(index).is_ok_and(|output| {
            let [least, most] = output.summary().range;
            !(least..=most).contains(&limits[usize::from(is_upper)][index])
        })
    }
}

pub(super) struct Search<'m, 'w> {
    probe: Probe<'m, 'w>,
    subset: Subset<'w>,
    descent: Descent<'w>,
    mixture: Mixture<'w>,
}

impl<'m, 'w> Search<'m, 'w> {
    pub(super) fn carve(arena: &mut Arena<'w>, model: &Model<'m>) -> Self {
        let inputs = model.space().input_count();
        Self {
            probe: Probe::carve(arena, model),
            subset: Subset::carve(arena, inputs),
            descent: Descent::carve(arena, inputs),
            mixture: Mixture::carve(arena, inputs),
        }
    }

    /// The failure probability between its bounds. The mixture is left with the nominal failing points.
    fn interval(&mut self, options: &YieldOptions) -> [f64; 3] {
        let [best, worst, nominal] =
            self.estimates([Outlook::Best, Outlook::Worst, Outlook::Nominal], options);
        [best.low.min(nominal.low), nominal.value, worst.high.max(nominal.high)]
    }

    fn estimates<const N: usize>(&mut self, outlooks: [Outlook; N], options: &YieldOptions) -> [Estimate; N] {
        let counts = self.probe.count_failures(&mut Random::new(options.seed, STREAM), options.samples);
        let deviations = -normal_quantile(0.5 * (1.0 - options.level));
        outlooks.map(|outlook| {
            self.probe.outlook = outlook;
            let counted = Estimate::counted(counts[outlook as usize], options.samples, deviations);
            self.refine(counted, options, deviations)
        })
    }

    /// Improves on a count of failures, where they are too rare for it.
    fn refine(&mut self, counted: Estimate, options: &YieldOptions, deviations: f64) -> Estimate {
        let is_nominal = self.probe.outlook == Outlook::Nominal;
        let mut random = Random::new(options.seed, STREAM + 1);
        if self.probe.always_fails() || self.probe.sides().next().is_none() {
            self.mixture.clear();
            self.add_origin();
            return Estimate::exact(f64::from(self.probe.always_fails()));
        }
        if counted.spread <= PRECISE && !is_nominal {
            return counted;
        }
        let scout = self.subset.run(&mut self.probe, &mut random);
        self.find_centres(&mut random);
        if counted.spread <= PRECISE {
            return counted;
        }
        if self.mixture.nearest().is_none() {
            let unseen = Estimate { high: counted.high.min(scout.ceiling), ..counted };
            return if counted.value > 0.0 { counted } else { unseen };
        }
        let (value, spread) =
            self.mixture.integrate(&mut self.probe, &mut self.subset, &mut random, options.samples / 4);
        let mut best = counted.or_better(Estimate::relative(value, spread, deviations));
        if best.spread > PRECISE && scout.probability > 0.0 {
            let budget = options.samples * if is_nominal { 5 } else { 1 };
            let (value, spread) = self.subset.repeat(&mut self.probe, &mut random, budget, PRECISE);
            best = best.or_better(Estimate::relative(value, spread, deviations));
        }
        best
    }

    /// Adds the origin to the mixture if it fails, and says whether it does.
    fn add_origin(&mut self) -> bool {
        self.descent.point.fill(0.0);
        let side = self.probe.failing_side(self.descent.point);
        side.inspect(|&side| self.mixture.add(side, self.descent.point)).is_some()
    }

    /// Searches from the origin for each limit, and then from the failing samples that are least explained.
    fn find_centres(&mut self, random: &mut Random) {
        self.mixture.clear();
        if self.add_origin() {
            return;
        }
        for index in 0..self.probe.sides().count() {
            let Some(side) = self.probe.sides().nth(index) else { break };
            // At the origin itself, an even function has no slope.
            random.fill_normal(self.descent.point);
            self.descent.point.iter_mut().for_each(|score| *score *= 1e-3);
            self.descent.run(&mut self.probe, side, false, &mut self.mixture);
        }
        let (mut is_tried, mut in_vain) = ([false; ROWS], 0);
        for _ in 0..SEARCHES {
            let mut weights = [0.0; ROWS];
            self.mixture.weigh(self.subset.pool(), &mut weights);
            let untried = self.subset.failing_rows().filter(|&row| !is_tried[row]);
            let Some(row) = untried.max_by(|&a, &b| weights[a].total_cmp(&weights[b])) else { break };
            is_tried[row] = true;
            self.descent
                .point
                .iter_mut()
                .enumerate()
                .for_each(|(input, score)| *score = self.subset.pool().at(row, input));
            let side = self.probe.failing_side(self.descent.point);
            let is_new =
                side.is_some_and(|side| self.descent.run(&mut self.probe, side, true, &mut self.mixture));
            in_vain = if is_new { 0 } else { in_vain + 1 };
            if in_vain == PATIENCE {
                break;
            }
        }
    }
}
