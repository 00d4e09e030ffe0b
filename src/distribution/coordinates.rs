//! Maps between physical, latent and score coordinates. Points are rows; inputs are columns.

use super::Space;
use crate::linalg::{Mat, MatMut, axpy};
use crate::random::Random;
use crate::simd::{Simd, vectorised};

/// Rows that pass through the copula at once, on the stack.
const CHUNK: usize = 64;

impl Space<'_> {
    pub(crate) fn physical_to_latent(&self, simd: Simd, physical: Mat<'_>, mut latent: MatMut<'_>) {
        for input in 0..self.input_count() {
            let (marginal, target) = (self.marginal(input), latent.column(input));
            if marginal.is_fixed() || self.copula_slot(input).is_some() {
                target.fill(0.0);
            } else {
                let (mean, reciprocal) = (marginal.mean(), 1.0 / marginal.sd());
                let pairs = target.iter_mut().zip(physical.column(input));
                vectorised!(simd, |_lanes| pairs.for_each(|(to, from)| *to = (from - mean) * reciprocal));
            }
        }
        let copula = self.copula();
        for (slot, &input) in copula.members.iter().enumerate() {
            let marginal = self.marginal(input as usize);
            for (index, chunk) in physical.column(input as usize).chunks(CHUNK).enumerate() {
                let mut scores = [0.0; CHUNK];
                scores.iter_mut().zip(chunk).for_each(|(score, &value)| *score = marginal.score(value));
                for (&other, &weight) in copula.members.iter().zip(copula.inverse_root.column(slot)) {
                    axpy(
                        simd,
                        weight,
                        &scores[..chunk.len()],
                        &mut latent.column(other as usize)[index * CHUNK..],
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
        // The latent coordinate of a correlated input is its score.
        for input in (0..self.input_count()).filter(|&input| self.copula_slot(input).is_none()) {
            let marginal = self.marginal(input);
            points
                .column(input)
                .iter_mut()
                .for_each(|value| *value = marginal.standard(marginal.at_score(*value)));
        }
    }

    /// The score of one latent coordinate. An input with a list of values has none.
    pub(crate) fn latent_to_score(&self, input: usize, latent: f64) -> Option<f64> {
        let marginal = self.marginal(input);
        match self.copula_slot(input) {
            Some(_) => Some(latent),
            None => marginal.kind().is_continuous().then(|| marginal.score(marginal.physical(latent))),
        }
    }

    pub(crate) fn score_to_latent(&self, input: usize, score: f64) -> f64 {
        let marginal = self.marginal(input);
        if self.copula_slot(input).is_some() { score } else { marginal.standard(marginal.at_score(score)) }
    }

    /// The nearest latent value inside the input's support.
    pub(crate) fn clamp_latent(&self, input: usize, latent: f64) -> f64 {
        let marginal = self.marginal(input);
        if self.copula_slot(input).is_some() { latent } else { marginal.standard(marginal.physical(latent)) }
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
        for input in 0..self.input_count() {
            match self.copula_slot(input) {
                Some(_) => random.fill_normal(latent.column(input)),
                None => self.marginal(input).draw(random, latent.column(input)),
            }
        }
    }
}
