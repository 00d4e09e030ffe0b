//! Maps between physical, latent and score coordinates. Points are rows; inputs are columns.

use super::axis::Axis;
use super::{Coordinate, Space};
use crate::linalg::{Mat, MatMut, axpy};
use crate::random::Random;
use crate::simd::{Simd, vectorised};

/// Rows that pass through the copula at once, on the stack.
const CHUNK: usize = 64;

impl<'a> Space<'a> {
    pub(crate) fn physical_to_latent(&self, simd: Simd, physical: Mat<'_>, mut latent: MatMut<'_>) {
        for input in self.independent_inputs() {
            let (axis, target) = (self.axis(input), latent.column(input));
            let pairs = target.iter_mut().zip(physical.column(input));
            if axis.marginal.is_fixed() {
                target.fill(0.0);
            } else if axis.coordinate() == Coordinate::Linear {
                let (mean, reciprocal) = (axis.marginal.mean(), 1.0 / axis.marginal.sd());
                vectorised!(simd, |_lanes| pairs.for_each(|(to, from)| *to = (from - mean) * reciprocal));
            } else {
                pairs.for_each(|(to, &from)| *to = axis.latent(from));
            }
        }
        self.mix(simd, self.copula().inverse_root, physical, latent.all(), Axis::finite_score);
        for &input in self.copula().members {
            self.column_to_latent(input as usize, latent.column(input as usize));
        }
    }

    /// The inverse of [`Self::scores_to_physical`], as far as a score of ±9 in any one input.
    ///
    /// A listed value gets the score of the middle of its step, and a fixed input gets 0.
    pub(crate) fn physical_to_scores(&self, simd: Simd, physical: Mat<'_>, mut scores: MatMut<'_>) {
        for input in self.independent_inputs() {
            let marginal = self.marginal(input);
            let pairs = scores.column(input).iter_mut().zip(physical.column(input));
            pairs.for_each(|(to, &from)| *to = marginal.score(from));
        }
        self.mix(simd, self.copula().inverse_root, physical, scores, |axis, value| {
            axis.marginal.score(value)
        });
    }

    /// The value of an input at which to take the gradient for `value`. They differ only at the
    /// limits of a correlated input, where the model is flat.
    pub(crate) fn gradient_value(&self, input: usize, value: f64) -> f64 {
        self.axis(input).steady_value(value)
    }

    /// The chain rule, from the slopes along all latent coordinates to the slope along one input.
    ///
    /// `value` is that input's physical value at the point `latent`.
    pub(crate) fn physical_slope(
        &self,
        input: usize,
        value: f64,
        latent: &[f64],
        latent_slopes: &[f64],
    ) -> f64 {
        let (axis, copula) = (self.axis(input), self.copula());
        let Some(slot) = self.copula_slot(input) else {
            return latent_slopes[input] * axis.latent_per_unit(value);
        };
        let along_score = |other: usize| {
            let axis = self.axis(other);
            latent_slopes[other] * axis.latent_per_score(axis.score(latent[other]))
        };
        let weights = copula.members.iter().zip(copula.inverse_root.column(slot));
        let slope: f64 = weights.map(|(&other, weight)| weight * along_score(other as usize)).sum();
        let stretch = axis.marginal.stretch(axis.finite_score(value));
        if stretch > 0.0 { slope / stretch } else { 0.0 }
    }

    fn independent_inputs(&self) -> impl Iterator<Item = usize> {
        (0..self.input_count()).filter(|&input| self.copula_slot(input).is_none())
    }

    /// Fills the correlated inputs' columns of `to` with `matrix` times map(`from`).
    pub(super) fn mix(
        &self,
        simd: Simd,
        matrix: Mat<'_>,
        from: Mat<'_>,
        mut to: MatMut<'_>,
        map: fn(&Axis<'a>, f64) -> f64,
    ) {
        let members = self.copula().members;
        members.iter().for_each(|&input| to.column(input as usize).fill(0.0));
        for (slot, &input) in members.iter().enumerate() {
            let axis = self.axis(input as usize);
            for (index, chunk) in from.column(input as usize).chunks(CHUNK).enumerate() {
                let mut mapped = [0.0; CHUNK];
                mapped.iter_mut().zip(chunk).for_each(|(mapped, &value)| *mapped = map(&axis, value));
                for (&other, &weight) in members.iter().zip(matrix.column(slot)) {
                    axpy(
                        simd,
                        weight,
                        &mapped[..chunk.len()],
                        &mut to.column(other as usize)[index * CHUNK..],
                    );
                }
            }
        }
    }

    /// Independent standard normal scores, mapped to the inputs' joint law.
    pub(crate) fn scores_to_physical(&self, simd: Simd, scores: Mat<'_>, mut physical: MatMut<'_>) {
        (0..self.input_count())
            .for_each(|input| self.input_at_scores(simd, input, scores, physical.column(input)));
    }

    /// One column of [`Self::scores_to_physical`].
    pub(crate) fn input_at_scores(&self, simd: Simd, input: usize, scores: Mat<'_>, physical: &mut [f64]) {
        let (copula, marginal) = (self.copula(), self.marginal(input));
        if let Some(slot) = self.copula_slot(input) {
            physical.fill(0.0);
            for (&other, &weight) in copula.members.iter().zip(copula.root.column(slot)) {
                axpy(simd, weight, scores.column(other as usize), physical);
            }
        } else {
            physical.copy_from_slice(scores.column(input));
        }
        physical.iter_mut().for_each(|value| *value = marginal.at_score(*value));
    }

    /// Overwrites scores with the latent coordinates of the same points.
    pub(crate) fn scores_to_latent(&self, mut points: MatMut<'_>) {
        (0..self.input_count()).for_each(|input| self.column_to_latent(input, points.column(input)));
    }

    fn column_to_latent(&self, input: usize, scores: &mut [f64]) {
        let axis = self.axis(input);
        if axis.coordinate() != Coordinate::Score {
            scores.iter_mut().for_each(|value| *value = axis.at_score(*value));
        }
    }

    /// The score of one latent coordinate. An input with a list of values has none.
    pub(crate) fn latent_to_score(&self, input: usize, latent: f64) -> Option<f64> {
        let axis = self.axis(input);
        axis.marginal.kind().is_continuous().then(|| axis.score(latent))
    }

    pub(crate) fn score_to_latent(&self, input: usize, score: f64) -> f64 {
        self.axis(input).at_score(score)
    }

    /// The nearest latent value inside the input's support.
    pub(crate) fn clamp_latent(&self, input: usize, latent: f64) -> f64 {
        self.axis(input).clamp(latent)
    }

    /// The mean square of each point's latent coordinates, which is 1 for a typical point.
    pub(crate) fn mean_squares(&self, latent: Mat<'_>, squares: &mut [f64]) {
        let varying = (0..self.input_count()).filter(|&input| self.max_degree(input) > 0);
        let share = 1.0 / varying.clone().count() as f64;
        squares.fill(0.0);
        for input in varying {
            squares
                .iter_mut()
                .zip(latent.column(input))
                .for_each(|(sum, value)| *sum += share * value * value);
        }
    }

    /// Fills `latent` with random points.
    pub(crate) fn draw_latent(&self, random: &mut Random, mut latent: MatMut<'_>) {
        (0..self.input_count()).for_each(|input| self.axis(input).draw(random, latent.column(input)));
    }
}
