//! Finds glitched runs, by their held-out errors.
//!
//! A glitch spoils every fold that trains on it, so it is found in two steps. A run whose error stands
//! out is set aside, and the round is repeated. It stays aside only if the clean folds still miss it by
//! far more than they miss any other run. Otherwise it is cleared, and is never suspected again.

use libm::sqrt;

use super::runs::has_failed;
use super::state::{MOST_SUSPECTS, State};
use super::validation::{ASIDE, CLEARED, FITTED, Folds};
use crate::linalg::largest;
use crate::model::{ErrorShape, Form, Rule, Site};

/// At most one run in this many is a glitch. More would be a part of the response.
const RUNS_PER_SUSPECT: usize = 20;
const FEW_SUSPECTS: usize = 3;
/// A glitch is off by at least this many robust standard deviations of the output. A polynomial may itself
/// be wild at the runs furthest from the centre, so this share of them must be off by the factor more.
const LEAST_MISS: f64 = 1.5;
const OUTER_SHARE: f64 = 0.05;
const OUTER_DOUBT: f64 = 2.5;
/// Values so many times as far from the median as all others would leave no digits for the rest.
const GROSS: f64 = 100.0;
/// To be set aside, a run's score must be this many medians; or a third of that, and so many times the
/// next run's.
const MEDIANS: f64 = 30.0;
const GAP: f64 = 1.7;
/// To stay aside, it must be this many times the largest score of a fitted run.
const CONFIRMATION: f64 = 4.0;
/// A run that is predicted among this outermost share of the values, and lies further out still, may only
/// show a steep tail. Its score is divided by the first factor, or by the second if that tail of the
/// values is longer than the other by the third.
const TAIL_SHARE: f64 = 0.03;
const TAIL_DOUBT: [f64; 2] = [1.5, 10.0];
const LONG_TAIL: f64 = 1.25;
/// The last round after which runs are set aside.
const LAST_ACCUSATION: usize = 5;

fn most_suspects(runs: usize) -> usize {
    (runs / RUNS_PER_SUSPECT).clamp(FEW_SUSPECTS, MOST_SUSPECTS)
}

/// Some runs start aside, since no fold that trained on them could show them up. `scratch` has a place for
/// each run.
pub(super) fn mark_at_first(values: &[f64], may_set_aside: bool, marks: &mut [u8], scratch: &mut [f64]) {
    marks.fill(FITTED);
    if !may_set_aside {
        return;
    }
    let usable = || values.iter().copied().filter(|&value| !has_failed(value));
    let count = scratch.iter_mut().zip(usable()).map(|(slot, value)| *slot = value).count();
    let (room, median) =
        (most_suspects(count), *scratch[..count].select_nth_unstable_by(count / 2, f64::total_cmp).1);
    let furthest = largest::<{ MOST_SUSPECTS + 1 }>(usable().map(|value| (value - median).abs()).enumerate());
    let gap = furthest[..=room]
        .windows(2)
        .enumerate()
        .rfind(|(_, pair)| pair[1].1 > 0.0 && pair[0].1 > GROSS * pair[1].1);
    let (gross, bound) = gap.map_or((0, f64::MAX), |(place, pair)| (place + 1, pair[1].1));
    let is_gross = |value: f64| (value - median).abs() > bound;
    // Simulators write 0 for a measurement that failed. Among positive values a few zeros would rule out
    // the logarithm, under which alone they may stand out.
    let rest = || usable().filter(|&value| !is_gross(value));
    let has_one_sign = rest().all(|value| value * median.signum() >= 0.0);
    let varies = rest().any(|value| value != 0.0 && value != median);
    let are_zeros_odd =
        has_one_sign && varies && gross + rest().filter(|&value| value == 0.0).count() <= room;
    for (mark, &value) in marks.iter_mut().zip(values).filter(|(_, value)| !has_failed(**value)) {
        *mark = if is_gross(value) || (are_zeros_odd && value == 0.0) { ASIDE } else { FITTED };
    }
}

type Accused = heapless::Vec<usize, MOST_SUSPECTS>;

/// The fitted runs whose scores stand out, unless they are too many to be glitches.
fn accuse(folds: Folds<'_>, scores: &[f64], sizes: &[f64], scratch: &mut [f64]) -> Accused {
    let aside = folds.marks.iter().filter(|&&mark| mark == ASIDE).count();
    let room = most_suspects(folds.summary.distinct_runs as usize + aside).saturating_sub(aside);
    let ranked = largest::<{ MOST_SUSPECTS + 2 }>(folds.runs().map(|run| (run, scores[run])));
    let [median, _] = folds.quantiles(0.5, |run| scores[run], scratch);
    let has_gap = |place: usize| ranked[place].1 > GAP * ranked.get(place + 1).map_or(0.0, |next| next.1);
    let stands_out = |&place: &usize| {
        let (run, score) = ranked[place];
        sizes[run] > LEAST_MISS && score > MEDIANS * median / if has_gap(place) { 3.0 } else { 1.0 }
    };
    let mut places = (0..ranked.len().min(room + 1)).filter(stands_out);
    // Too many may be the wild predictions of spoilt folds, among which a glitch still leads by a gap.
    let last = match places.next_back() {
        Some(place) if place == room => places.rfind(|&place| has_gap(place)),
        last => last,
    };
    let standing = ranked[..last.map_or(0, |place| place + 1)].iter().map(|&(run, _)| run);
    standing.filter(|&run| folds.marks[run] == FITTED && sizes[run] > LEAST_MISS).collect()
}

/// Clears the runs that are aside and do not stand far above all fitted ones, and says whether there are any.
fn clear(marks: &mut [u8], scores: &[f64], sizes: &[f64]) -> bool {
    let mut is_any = false;
    loop {
        let fitted = marks.iter().zip(scores).filter(|(mark, _)| **mark != ASIDE);
        let bar = CONFIRMATION * fitted.map(|(_, &score)| score).fold(0.0, f64::max);
        let is_innocent =
            |&run: &usize| marks[run] == ASIDE && !(sizes[run] > LEAST_MISS && scores[run] > bar);
        let Some(run) = (0..marks.len()).find(is_innocent) else { return is_any };
        (marks[run], is_any) = (CLEARED, true);
    }
}

/// The held-out errors, on the scale on which the output is smooth.
struct Misses<'a> {
    folds: Folds<'a>,
    form: Option<&'a Form>,
    validated: &'a [f64],
}

impl Misses<'_> {
    fn predicted(&self, run: usize) -> f64 {
        self.folds.summary.centre + self.folds.summary.scale * self.validated[run]
    }

    /// A run's value and its prediction.
    fn pair(&self, run: usize) -> [f64; 2] {
        match self.form {
            // A standardised prediction has no digits left for a value this far below the others.
            Some(form)
                if form.sign() != 0.0 && self.predicted(run).abs() < 1e-12 * self.folds.summary.scale =>
            {
                [form.inner_value(self.folds.values[run]); 2]
            }
            Some(form) => {
                [self.folds.values[run], self.predicted(run)].map(|y| form.inner_value(y).clamp(-1e9, 1e9))
            }
            None => [self.folds.standardised(run).clamp(-1e300, 1e300), self.validated[run]],
        }
    }
}

impl State<'_> {
    /// Sets runs aside after a round, and returns whether it did. If not, it clears those that it can.
    pub(super) fn review_suspects(&mut self, output: usize, round: usize) -> bool {
        let own = self.column(output);
        let runs = self.outputs[output].summary.distinct_runs as usize;
        if !(self.marks[own.clone()].contains(&ASIDE) || self.header[0].plan.sets_aside(runs)) {
            return false;
        }
        let scratch = core::mem::take(&mut self.scratch);
        let (scores, rest) = scratch.split_at_mut(own.len());
        let (sizes, rest) = rest.split_at_mut(own.len());
        self.score_runs(output, scores, sizes, rest);
        let accused = if round <= LAST_ACCUSATION {
            accuse(self.folds(output), scores, sizes, rest)
        } else {
            Accused::new()
        };
        let marks = &mut self.marks[own];
        accused.iter().for_each(|&run| marks[run] = ASIDE);
        // While other glitches spoil the folds, those that are aside cannot be judged.
        let is_any_cleared = accused.is_empty() && clear(marks, scores, sizes);
        self.scratch = scratch;
        if is_any_cleared {
            self.readmit(output);
        }
        !accused.is_empty()
    }

    /// Takes cleared runs into the summary and the error. The folds lacked only those few, and need not
    /// be fitted again.
    fn readmit(&mut self, output: usize) {
        let before = self.outputs[output].summary;
        self.summarise(output);
        let (after, plan) = (self.outputs[output].summary, self.header[0].plan);
        let (factor, shift) = (before.scale / after.scale, (before.centre - after.centre) / after.scale);
        let columns = self.column(output * plan.predictions()).start
            ..self.column((output + 1) * plan.predictions()).start;
        self.predictions[columns].iter_mut().for_each(|value| *value = factor * *value + shift);
        let of_folds = self.fold_index(output, 0) * plan.predictions()
            ..self.fold_index(output + 1, 0) * plan.predictions();
        for beyond in &mut self.beyond[of_folds] {
            // Only their differences count.
            crate::linalg::scale(factor, &mut beyond.at_probes);
            beyond.sd *= factor;
        }
        self.validate(output);
    }

    /// For each run with a value: its error over the error that is typical where it lies, and over the
    /// output's robust standard deviation. The second is 0 for a run that is beyond suspicion.
    fn score_runs(&self, output: usize, scores: &mut [f64], sizes: &mut [f64], scratch: &mut [f64]) {
        let (folds, form) = (self.folds(output), self.chosen(output).map(|chosen| &chosen.form));
        let misses = Misses { folds, form, validated: &self.validated[self.column(output)] };
        let [low, high] = folds.quantiles(0.16, |run| misses.pair(run)[0], scratch);
        let [least, most] = folds.quantiles(TAIL_SHARE, |run| misses.pair(run)[0], scratch);
        let (middle, sd) = (0.5 * (low + high), 0.5 * (high - low));
        let [_, outer_radius] = folds.quantiles(OUTER_SHARE, |run| self.radii[run], scratch);
        let lengths = [middle - least, most - middle];
        let doubt = |side: usize| TAIL_DOUBT[usize::from(lengths[side] > LONG_TAIL * lengths[1 - side])];
        let site =
            |run: usize| Site::plain(((misses.pair(run)[1] - middle) / sd).clamp(-4.0, 4.0), self.radii[run]);
        let miss = |run: usize| (misses.pair(run)[0] - misses.pair(run)[1]).abs();
        let shape = ErrorShape::fit(
            folds.runs().step_by(scores.len().div_ceil(500)).map(|run| (miss(run), site(run))),
        );
        scores.fill(0.0);
        for run in folds.with_values() {
            let [value, predicted] = misses.pair(run);
            let in_tail = [predicted <= least && value < predicted, predicted >= most && value > predicted]
                .iter()
                .position(|&is_in| is_in);
            // Near a step, a run may fall on the other plateau. And a wild prediction is not the run's fault.
            let is_usual = (least - 0.5 * sd..=most + 0.5 * sd).contains(&value);
            let is_excused = is_usual
                && (form.is_some_and(|form| form.rule() == Rule::Link)
                    || !(least - 2.0 * sd..=most + 2.0 * sd).contains(&predicted));
            // The root trusts the growth halfway, since the glitches took part in fitting it.
            let growth = sqrt(shape.growth(site(run))) * in_tail.map_or(1.0, doubt);
            scores[run] = if sd > 0.0 { miss(run) / growth } else { 0.0 };
            sizes[run] = if sd > 0.0 && !is_excused {
                miss(run) / (sd * if self.radii[run] > outer_radius { OUTER_DOUBT } else { 1.0 })
            } else {
                0.0
            };
        }
    }
}
