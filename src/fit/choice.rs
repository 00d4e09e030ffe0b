//! Chooses between the plain and the shaped model by their held-out errors, and measures the winner's.

use libm::sqrt;

use super::beyond;
use super::shape::{Proposal, is_skewed, loss};
use super::state::{Beyond, Header, PLAIN, State};
use super::validation::Folds;
use crate::model::Shape;

/// A shape must cut the held-out loss to the first share, and its gain in absolute error must be the second
/// many standard errors. A shape that is merely as good would only be harder to explain.
const NEW_SHAPE: [f64; 2] = [0.9, 2.5];
/// A plain power has passed Box and Cox's test on all runs, and so needs less. Where the values have a long
/// tail, that test says more than a loss which their last run decides.
const PLAIN_POWER: [f64; 2] = [0.95, 2.0];
const SKEWED_POWER: [f64; 2] = [1.1, 1.0];
/// An earlier model's shape rests on many more runs than these, and is kept unless they speak against it.
const INHERITED_SHAPE: [f64; 2] = [1.5, -2.5];

impl State<'_> {
    /// The bits of the folds that have not found a shape like the chosen one.
    pub(super) fn dissenting_folds(&self, output: usize) -> u64 {
        let dissents = |own: &Proposal| self.chosen(output).is_some_and(|chosen| !is_like(own, chosen));
        self.findings(output).iter().enumerate().map(|(fold, own)| u64::from(dissents(own)) << fold).sum()
    }

    /// Chooses the output's model, and fills its validated predictions and its two mean square errors.
    pub(super) fn validate(&mut self, output: usize) {
        let (all, own) = (core::mem::take(&mut self.validated), self.column(output));
        let (folds, findings, validated) = (self.folds(output), self.findings(output), &mut all[own]);
        let weights = folds.choose(None);
        folds.predict_honestly(findings.len(), validated);
        let is_forced = self.outputs[output].request != Shape::AUTO;
        let shaped_fold = best_finding(&folds, findings, validated, is_forced);
        let is_shaped =
            |fold: usize| shaped_fold.is_some_and(|best| is_like(&findings[fold], &findings[best]));
        for fold in (0..findings.len()).filter(|&fold| is_shaped(fold)) {
            folds.held_out(fold).for_each(|run| validated[run] = folds.shaped[run]);
        }
        let seen = folds.mean(|run| {
            (validated[run] - folds.standardised(run)) * (validated[run] - folds.standardised(run))
        });
        let header @ Header { plan, .. } = &self.header[0];
        // Folds of two kinds differ by more than either errs.
        let compared = (0..findings.len()).filter(|&fold| is_shaped(fold) == shaped_fold.is_some());
        let of_fold = |fold: usize, read: &dyn Fn(&Beyond) -> f64| {
            let own = &self.beyond[self.fold_index(output, fold) * plan.predictions()..];
            let blended = weights.iter().zip(own).filter(|(weight, _)| **weight > 0.0);
            if is_shaped(fold) {
                read(&own[plan.candidates])
            } else {
                blended.map(|(weight, own)| weight * read(own)).sum()
            }
        };
        let scatter = |read: &dyn Fn(&Beyond) -> f64| {
            beyond::jackknife_variance(compared.clone().map(|fold| of_fold(fold, read)), findings.len())
        };
        let at_probe = |probe: usize| scatter(&|own| own.at_probes[probe]);
        let unseen = if header.is_off_law() {
            beyond::uncovered_square(header.coverage, findings.len(), at_probe)
        } else {
            beyond::tail_square(folds.summary.distinct_runs as usize, at_probe)
        };
        // Two models differ by at least as much as their standard deviations do.
        let unseen = unseen.max(scatter(&|own| own.sd) - seen);
        let state = &mut self.outputs[output];
        (state.candidates.weights, state.shaped_fold) = (weights, shaped_fold.unwrap_or(PLAIN));
        (state.seen, state.unseen, self.validated) = (seen, unseen, all);
    }
}

/// The paired comparison of the shape with the plain model, on the runs of some folds.
struct Comparison {
    /// The shape's loss over the plain model's.
    ratio: f64,
    /// The mean gain in absolute error, in standard errors.
    evidence: f64,
}

impl Comparison {
    fn new(folds: &Folds<'_>, plain: &[f64], counts: impl Fn(usize) -> bool) -> Self {
        let errors = folds.runs().filter(|&run| counts(folds.folds[run].into())).map(|run| {
            [folds.shaped[run], plain[run]]
                .map(|own| sqrt(folds.law_weights[run]) * (own - folds.standardised(run)).abs())
        });
        let [shaped, plain] = [0, 1].map(|model| loss(errors.clone().map(|own| own[model])));
        // Each gain counts by its share of the two errors, so that no run of a long tail decides alone.
        let gains = errors.map(|[shaped, plain]| (plain - shaped) / (plain + shaped).max(f64::MIN_POSITIVE));
        let (sum, squares) =
            gains.fold((0.0, f64::MIN_POSITIVE), |(sum, squares), gain| (sum + gain, squares + gain * gain));
        Self { ratio: shaped / plain.max(f64::MIN_POSITIVE), evidence: sum / sqrt(squares) }
    }

    fn favours(&self, finding: &Proposal, is_skewed: bool) -> bool {
        let [ratio, evidence] = match finding {
            own if own.is_inherited == 1 => INHERITED_SHAPE,
            own if own.form.is_plain_power() && is_skewed => SKEWED_POWER,
            own if own.form.is_plain_power() => PLAIN_POWER,
            _ => NEW_SHAPE,
        };
        self.ratio < ratio && self.evidence > evidence
    }
}

fn is_like(finding: &Proposal, other: &Proposal) -> bool {
    let family = |own: &Proposal| (own.form.shape().inner(), own.form.is_direct());
    finding.exists() && family(finding) == family(other)
}

/// The fold to take the shape from: of the family that gains most on its own folds, the most common
/// member with the least loss.
fn best_finding(folds: &Folds<'_>, findings: &[Proposal], plain: &[f64], is_forced: bool) -> Option<usize> {
    let judged = findings.iter().enumerate().filter(|(_, own)| own.exists()).filter_map(|(fold, own)| {
        let comparison = Comparison::new(folds, plain, |other| is_like(&findings[other], own));
        let family = findings.iter().filter(|other| is_like(other, own)).count();
        let equals =
            findings.iter().filter(|other| other.exists() && other.form.shape() == own.form.shape()).count();
        // A gain on few folds may be luck, so it counts as the root of their share.
        let gain = -libm::log(comparison.ratio.max(1e-3)) * sqrt(family as f64);
        (is_forced || comparison.favours(own, is_skewed(&folds.summary.range)))
            .then_some((fold, gain, equals, own.loss))
    });
    judged.max_by(|a, b| a.1.total_cmp(&b.1).then(a.2.cmp(&b.2)).then(b.3.total_cmp(&a.3))).map(|best| best.0)
}
