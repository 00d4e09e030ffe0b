//! Inputs that look alike in the earlier model tend to change alike.
//!
//! The two halves of a differential pair, or the stages of a ring, have slopes of one size at every corner.
//! So the factor by which an input's effect changes is taken to be a smooth function of a few *traits*,
//! none of which depends on the input's name, sign or place.

use libm::{exp, hypot, log, pow, sqrt};

use super::jets::Jet;
use super::tuning::{FAINT_ELSEWHERE, FAINT_SLOPE, LEAST_STRENGTH, SLOPE_BANDS};
use crate::fit::auto::earlier;
use crate::fit::auto::prior::Prior;
use crate::fit::auto::scratch::split;
use crate::fit::training::Training;
use crate::linalg::{Mat, MatMut, dot, sum_of_squares};
use crate::simd::Simd;

/// The logarithm of an input's slope; the share of its gradient that is curvature; the rate at which its
/// slope grows along the gradient; and the logarithm of its typical slope in the other sources.
pub(super) const TRAITS: usize = 4;

/// One way for inputs to be alike.
#[derive(Clone, Copy)]
pub(super) struct Likeness {
    /// The reciprocal of the distance, in each trait, at which two inputs cease to be alike.
    pub(super) sharpness: [f64; TRAITS],
    /// Weak inputs change by larger factors: the factor's spread falls with the strength to this power.
    pub(super) weak_gain: f64,
}

pub(super) struct Traits<'a> {
    /// The RMS derivative in each active input.
    pub(super) strengths: &'a [f64],
    /// A column for each trait.
    values: Mat<'a>,
}

impl<'a> Traits<'a> {
    pub(super) fn len(active: usize) -> usize {
        active * (1 + TRAITS)
    }

    /// Also returns the rest of the scratch.
    pub(super) fn new(
        data: &Training<'_>,
        prior: &Prior<'_>,
        jet: Jet<'_>,
        scratch: &'a mut [f64],
    ) -> (Self, &'a mut [f64]) {
        let (simd, n, slopes) = (data.simd, prior.active_count(), jet.slopes());
        let ([strengths, values], scratch) = split(scratch, [n, n * TRAITS]);
        let [sizes, bends, growths, elsewhere] = split(values, [n; TRAITS]).0;
        for (slot, &slope) in slopes.iter().enumerate() {
            let row = jet.hessian().column(slot);
            let bend = sqrt(sum_of_squares(simd, row));
            strengths[slot] = hypot(slope, bend) + LEAST_STRENGTH;
            sizes[slot] = log(slope.abs() + FAINT_SLOPE);
            bends[slot] = bend / strengths[slot];
            growths[slot] = dot(simd, row, slopes) * slope / (slope * slope + LEAST_STRENGTH);
        }
        standardise(simd, bends, strengths);
        standardise(simd, growths, strengths);
        elsewhere.fill(0.0);
        let others = earlier::sources(&data.earlier, prior).skip(1);
        for source in others.clone() {
            let variance = source.variance().max(1e-100) * others.clone().count() as f64;
            for (sum, input) in elsewhere.iter_mut().zip(prior.active_inputs()) {
                *sum += source.slope(input) * source.slope(input) / variance;
            }
        }
        elsewhere.iter_mut().for_each(|own| *own = log(sqrt(*own) + FAINT_ELSEWHERE));
        (Self { strengths, values: Mat::new(values, n, TRAITS) }, scratch)
    }

    /// The covariance of the factors by which the active inputs' effects change.
    pub(super) fn fill_covariance(&self, likeness: Likeness, mut covariance: MatMut<'_>) {
        for j in 0..self.strengths.len() {
            for (i, entry) in covariance.column(j).iter_mut().enumerate().skip(j) {
                let gaps = (likeness.sharpness.iter().enumerate())
                    .map(|(own, sharpness)| sharpness * (self.values.at(i, own) - self.values.at(j, own)));
                *entry = exp(-0.5 * gaps.map(|gap| gap * gap).sum::<f64>())
                    * pow(self.strengths[i] * self.strengths[j], -likeness.weak_gain);
            }
        }
        covariance.mirror();
    }

    /// How far each input belongs to each of some overlapping bands of the slope's size.
    pub(super) fn fill_bands(&self, mut bands: MatMut<'_>) {
        let width = log(FAINT_SLOPE) / (SLOPE_BANDS - 1) as f64;
        for band in 0..SLOPE_BANDS {
            let gaps = self.values.column(0).iter().map(|size| size / width - band as f64);
            bands.column(band).iter_mut().zip(gaps).for_each(|(to, gap)| *to = exp(-gap * gap));
        }
    }
}

/// To a weighted variance of 1.
fn standardise(simd: Simd, values: &mut [f64], weights: &[f64]) {
    let total: f64 = weights.iter().sum();
    let mean = dot(simd, values, weights) / total;
    let squares = values.iter().zip(weights).map(|(value, weight)| weight * (value - mean) * (value - mean));
    let sd = sqrt(squares.sum::<f64>() / total) + 1e-9;
    values.iter_mut().for_each(|value| *value /= sd);
}
