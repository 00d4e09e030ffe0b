//! Direct coordinates, in which each correlated input stands for itself.
//!
//! A simulator is smooth in its own inputs. A correlated input with limits is no polynomial in the independent
//! latent coordinates, least of all at those limits. With w their scores and z = R^½ w, its direct coordinate is
//! linear in its value at z. The polynomials are not orthogonal there, so statistics come from samples.

use super::copula::Copula;
use super::{Coordinate, Space};
use crate::linalg::{Mat, MatMut};
use crate::simd::Simd;

impl Space<'_> {
    /// Whether direct coordinates can follow the inputs better than latent ones do.
    pub(crate) fn has_bounded_scores(&self) -> bool {
        self.copula()
            .members
            .iter()
            .any(|&input| self.axis(input as usize).coordinate() == Coordinate::BoundedScore)
    }

    pub(crate) fn latent_to_direct(&self, simd: Simd, latent: Mat<'_>, mut direct: MatMut<'_>) {
        (0..latent.columns).for_each(|input| direct.column(input).copy_from_slice(latent.column(input)));
        let Copula { members, root, .. } = self.copula();
        self.mix(simd, root, latent, direct.all(), |axis, latent| axis.score(latent));
        for &input in members {
            let axis = self.axis(input as usize);
            let scores = direct.column(input as usize).iter_mut();
            scores.for_each(|value| *value = axis.at_score(axis.direct_factor() * *value));
        }
    }

    /// The chain rule: turns the slopes along the direct coordinates at the point `latent` into those along the
    /// latent ones. `scratch` has two values for each input.
    pub(crate) fn direct_slopes_to_latent(&self, latent: &[f64], slopes: &mut [f64], scratch: &mut [f64]) {
        let Copula { members, root, .. } = self.copula();
        let (scores, along_scores) = scratch.split_at_mut(members.len());
        let inputs = || members.iter().map(|&input| (input as usize, self.axis(input as usize))).enumerate();
        let mixed = |slot: usize, values: &[f64]| {
            root.column(slot).iter().zip(values).map(|(a, b)| a * b).sum::<f64>()
        };
        inputs().for_each(|(slot, (input, axis))| scores[slot] = axis.score(latent[input]));
        for (slot, (input, axis)) in inputs() {
            let factor = axis.direct_factor();
            along_scores[slot] = slopes[input] * factor * axis.latent_per_score(factor * mixed(slot, scores));
        }
        for (slot, (input, axis)) in inputs() {
            // Far out a bounded score no longer moves, and neither does the model.
            let stretch = axis.latent_per_score(scores[slot]);
            slopes[input] = if stretch > 0.0 { mixed(slot, along_scores) / stretch } else { 0.0 };
        }
    }
}
