//! What the folds say: which candidates to keep, and how large the error is.

use super::plan::MAX_CANDIDATES;
use super::runs::FAILED;
use crate::distribution::Space;
use crate::error::{Error, ErrorKind, Result, check_finite, check_finite_matrix, check_shape};
use crate::linalg::{Mat, MatMut};
use crate::memory::{Arena, product};
use crate::model::Summary;
use crate::simd::Simd;

pub(super) type Weights = [f64; MAX_CANDIDATES];

/// What it costs, as a share of the best candidate's squared error, to put all weight on one.
const EVEN_PULL: f64 = 0.05;
/// Later candidates are more complex, so one must cut the squared error to this share to be preferred.
const CLEAR_GAIN: f64 = 0.95;
const SLIGHT_WEIGHT: f64 = 0.1;
const MOST_BLENDED: usize = 3;

/// The marks of a run with a value: it is fitted; it is set aside as a glitch; or it was, and is fitted again.
pub(super) const FITTED: u8 = 0;
pub(super) const ASIDE: u8 = 1;
pub(super) const CLEARED: u8 = 2;

/// One output's runs beside each candidate's held-out predictions.
#[derive(Clone, Copy)]
pub(super) struct Folds<'a> {
    pub(super) summary: &'a Summary,
    pub(super) values: &'a [f64],
    pub(super) folds: &'a [u8],
    pub(super) marks: &'a [u8],
    pub(super) law_weights: &'a [f64],
    /// Standardised, with a column for each candidate; and those of the folds that found a shape.
    pub(super) predictions: Mat<'a>,
    pub(super) shaped: &'a [f64],
    /// Whether the model may be a mixture of candidates, rather than the best one.
    pub(super) may_blend: bool,
}

impl<'a> Folds<'a> {
    pub(super) fn with_values(&self) -> impl Iterator<Item = usize> + Clone + use<'a> {
        self.folds.iter().enumerate().filter(|(_, fold)| **fold != FAILED).map(|(run, _)| run)
    }

    /// The runs that are fitted.
    pub(super) fn runs(&self) -> impl Iterator<Item = usize> + Clone + use<'a> {
        let marks = self.marks;
        self.with_values().filter(move |&run| marks[run] != ASIDE)
    }

    /// The runs that a fold predicts, those that are set aside among them.
    pub(super) fn held_out(&self, fold: usize) -> impl Iterator<Item = usize> + use<'a> {
        let folds = self.folds;
        self.with_values().filter(move |&run| usize::from(folds[run]) == fold)
    }

    /// The mean over the fitted runs, under the stated laws.
    pub(super) fn mean(&self, of: impl Fn(usize) -> f64) -> f64 {
        let total: f64 = self.runs().map(|run| self.law_weights[run]).sum();
        self.runs().map(|run| self.law_weights[run] * of(run)).sum::<f64>() / total.max(f64::MIN_POSITIVE)
    }

    pub(super) fn standardised(&self, run: usize) -> f64 {
        (self.values[run] - self.summary.centre) / self.summary.scale
    }

    /// The quantiles at `share` and 1 − `share` of the fitted runs' `read`. `scratch` has a place for each run.
    pub(super) fn quantiles(&self, share: f64, read: impl Fn(usize) -> f64, scratch: &mut [f64]) -> [f64; 2] {
        let count = scratch.iter_mut().zip(self.runs()).map(|(slot, run)| *slot = read(run)).count();
        let place = (share * count as f64) as usize;
        [place, count - 1 - place]
            .map(|place| *scratch[..count].select_nth_unstable_by(place, f64::total_cmp).1)
    }

    /// The weights that the runs outside the fold `without` favour.
    pub(super) fn choose(&self, without: Option<u8>) -> Weights {
        let count = self.predictions.columns;
        let mut gram = [[0.0; MAX_CANDIDATES]; MAX_CANDIDATES];
        for run in self.runs().filter(|&run| Some(self.folds[run]) != without) {
            let mut errors = [0.0; MAX_CANDIDATES];
            (0..count).for_each(|c| errors[c] = self.predictions.at(run, c) - self.standardised(run));
            for (row, error) in gram.iter_mut().zip(&errors[..count]) {
                row.iter_mut()
                    .zip(errors)
                    .for_each(|(sum, other)| *sum += self.law_weights[run] * error * other);
            }
        }
        let mut weights = [0.0; MAX_CANDIDATES];
        let better =
            |best: usize, c: usize| if gram[c][c] < CLEAR_GAIN * gram[best][best] { c } else { best };
        weights[(0..count).fold(0, better)] = 1.0;
        if self.may_blend && count > 0 { blend(&gram[..count], weights) } else { weights }
    }

    /// Each run's prediction, by the weights that the other folds chose. So the choice is validated too.
    pub(super) fn predict_honestly(&self, fold_count: usize, predicted: &mut [f64]) {
        for fold in 0..fold_count as u8 {
            let weights = self.choose(Some(fold));
            for run in self.held_out(fold.into()) {
                predicted[run] =
                    (0..self.predictions.columns).map(|c| weights[c] * self.predictions.at(run, c)).sum();
            }
        }
    }
}

/// The mixture with the least held-out error, drawn towards an even one so that noise does not decide it.
///
/// `gram` holds the products of the candidates' errors, and `weights` starts on the best of them.
fn blend(gram: &[Weights], mut weights: Weights) -> Weights {
    let count = gram.len();
    let least = (0..count).map(|c| gram[c][c]).fold(f64::MAX, f64::min);
    let pull = EVEN_PULL * least + f64::MIN_POSITIVE;
    let entry = |a: usize, b: usize| gram[a][b] + if a == b { pull } else { 0.0 };
    for _ in 0..50 {
        for (a, b) in (0..count).flat_map(|a| (0..a).map(move |b| (a, b))) {
            let slope: f64 = (0..count).map(|c| (entry(a, c) - entry(b, c)) * weights[c]).sum();
            let shift =
                (-slope / (entry(a, a) + entry(b, b) - 2.0 * entry(a, b))).max(-weights[a]).min(weights[b]);
            (weights[a], weights[b]) = (weights[a] + shift, weights[b] - shift);
        }
    }
    // Every candidate in the mixture makes the model larger, so slight ones are left out.
    for position in 0..count {
        let larger = weights.iter().filter(|&&other| other > weights[position]).count();
        if weights[position] < SLIGHT_WEIGHT || larger >= MOST_BLENDED {
            weights[position] = 0.0;
        }
    }
    let total: f64 = weights.iter().sum();
    weights.map(|weight| weight / total)
}

/// √(Σ w (predicted − simulated)² / Σ w simulated²) over (w, predicted, simulated).
pub(super) fn relative_error(runs: impl Iterator<Item = (f64, f64, f64)>) -> f64 {
    let (error, size) = runs.fold((0.0, 0.0), |(error, size), (weight, predicted, simulated)| {
        let root = libm::sqrt(weight);
        (
            libm::hypot(error, root * (0.5 * predicted - 0.5 * simulated)),
            libm::hypot(size, root * 0.5 * simulated),
        )
    });
    if error == 0.0 { 0.0 } else { (error / size).min(f64::MAX) }
}

fn carve<'a>(arena: &mut Arena<'a>, space: &Space<'_>, runs: usize) -> (&'a mut [f64], &'a mut [f64]) {
    (arena.take(product([runs, space.input_count()])), arena.take(runs))
}

/// The words of workspace that [`prediction_error`] needs.
pub fn prediction_error_words(space: &Space<'_>, runs: usize) -> Result<usize> {
    Arena::measure(|arena| carve(arena, space, runs))
}

/// The paper's prediction error over validation runs: the RMS error relative to the output itself,
/// weighted by the Gauss weights if all `points` lie on the grid.
pub fn prediction_error(
    space: &Space<'_>,
    points: &[f64],
    predicted: &[f64],
    simulated: &[f64],
    workspace: &mut [u64],
) -> Result<f64> {
    let (runs, inputs) = (simulated.len(), space.input_count());
    check_shape("points", points.len(), runs, inputs)?;
    check_shape("predicted", predicted.len(), runs, 1)?;
    check_finite_matrix("points", points, runs)?;
    check_finite("predicted", predicted)?;
    check_finite("simulated", simulated)?;
    if simulated.iter().all(|&value| value == 0.0) {
        return Err(Error::new(ErrorKind::InvalidArgument, "simulated", "needs a value that is not 0"));
    }
    let (latent, weights) = Arena::carve("workspace", workspace, |arena| carve(arena, space, runs))?;
    space.physical_to_latent(
        Simd::detect(),
        Mat::new(points, runs, inputs),
        MatMut::new(latent, runs, inputs),
    );
    space.grid_weights(Mat::new(latent, runs, inputs), weights);
    Ok(relative_error((0..runs).map(|run| (weights[run], predicted[run], simulated[run]))))
}
