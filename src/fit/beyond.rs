//! The error beyond the runs, which no held-out run can show.
//!
//! One point in n lies further out than n runs on each side. If the response steepens there, that
//! sliver can hold most of the squared error. The folds' models are compared at probes in it, and
//! their scatter gives the variance of the model there, as in the jackknife. A heavy-tailed
//! input reaches further than any probe, and there the scatter of the models' spreads shows the error.

use super::validation::Folds;
use crate::distribution::Space;
use crate::linalg::{Mat, MatMut, largest};

/// The runs with the most extreme values that the probes start from, on each side.
const STARTS: usize = 4;
/// A probe is e^depth times rarer than the outermost start. Each stands for one unit of depth.
const DEPTHS: [f64; 6] = [0.4, 1.4, 2.4, 3.4, 4.4, 5.4];
const POINTS: usize = 2 * STARTS * DEPTHS.len();
/// The last probe is not a point: in place of a prediction it holds the default estimator's
/// standard deviation.
pub(super) const PROBES: usize = POINTS + 1;

/// Moves the most extreme runs outwards along the output's trend. `trend` is scratch for each input.
pub(super) fn place_probes(
    space: &Space<'_>,
    latent: Mat<'_>,
    folds: &Folds<'_>,
    trend: &mut [f64],
    mut probes: MatMut<'_>,
) {
    for (input, slope) in trend.iter_mut().enumerate() {
        *slope = folds.runs().map(|run| latent.at(run, input) * folds.standardised(run)).sum();
    }
    let length = libm::sqrt(trend.iter().map(|slope| slope * slope).sum::<f64>()).max(1e-100);
    let along = |run: usize| {
        trend.iter().enumerate().map(|(input, slope)| slope * latent.at(run, input)).sum::<f64>() / length
    };
    let mut row = 0;
    for side in [-1.0, 1.0] {
        let starts = largest::<STARTS>(folds.runs().map(|run| (run, side * folds.standardised(run))));
        let edge = starts.iter().map(|&(run, _)| side * along(run)).fold(0.0, f64::max);
        for (run, depth) in starts.iter().flat_map(|&(run, _)| DEPTHS.map(|depth| (run, depth))) {
            let shift = (side * libm::sqrt(edge * edge + 2.0 * depth) - along(run)) / length;
            for (input, slope) in trend.iter().enumerate() {
                probes.column(input)[row] = space.clamp_latent(input, latent.at(run, input) + shift * slope);
            }
            row += 1;
        }
    }
    (0..trend.len()).for_each(|input| probes.column(input)[POINTS] = 0.0);
}

/// The mean square beyond what `runs` runs have `seen`. `prediction(fold, probe)` is standardised.
pub(super) fn unseen_square(
    seen: f64,
    runs: usize,
    folds: usize,
    prediction: impl Fn(usize, usize) -> f64,
) -> f64 {
    let count = folds as f64;
    let variance = |probe: usize| {
        let mean = (0..folds).map(|fold| prediction(fold, probe)).sum::<f64>() / count;
        let scatter: f64 =
            (0..folds).map(|fold| prediction(fold, probe) - mean).map(|away| away * away).sum();
        scatter * (count - 1.0) / count
    };
    let at_probe = |probe: usize| {
        let from = (probe % DEPTHS.len()) as f64;
        (libm::exp(-from) - libm::exp(-from - 1.0)) * variance(probe)
    };
    let unseen = (0..POINTS).map(at_probe).sum::<f64>() / (STARTS * (runs + 1)) as f64;
    // Two models differ by at least as much as their standard deviations do.
    unseen.max(variance(POINTS) - seen)
}
