//! Products of power series in t, cut at a CP term's order, and CP terms laid side by side.

use crate::limits::MAX_ORDER;
use crate::linalg::Mat;
use crate::memory::{Arena, product};
use crate::model::Expansion;

/// Multiplies 1 + Σ series[m − 1] tᵐ by 1 + Σ factor[a − 1] tᵃ.
#[inline]
pub(super) fn multiply(series: &mut [f64], factor: &[f64]) {
    for m in (0..series.len()).rev() {
        let lower: f64 = factor.iter().zip(series[..m].iter().rev()).map(|(u, slice)| u * slice).sum();
        series[m] += lower + factor.get(m).unwrap_or(&0.0);
    }
}

/// The derivatives of F = Σ_{m≥1} weights[m − 1] [tᵐ] Π_k (1 + Σ_a u_ka tᵃ), in time linear in k.
///
/// `factors` holds `width` values u_k1, u_k2, … for each k, and `visit(k, u_k, ∂F/∂u_k)` is called
/// for each. `prefixes` is scratch: as many values for each k as there are weights.
pub(super) fn differentiate(
    weights: &[f64],
    (factors, width): (&[f64], usize),
    prefixes: &mut [f64],
    mut visit: impl FnMut(usize, &[f64], &[f64]),
) {
    let order = weights.len();
    let [mut running, mut pulled, mut slopes] = [[0.0; MAX_ORDER]; 3];
    for (factor, prefix) in factors.chunks_exact(width).zip(prefixes.chunks_exact_mut(order)) {
        prefix.copy_from_slice(&running[..order]);
        multiply(&mut running[..order], factor);
    }
    // `pulled` holds the weights that the product of the factors before k meets.
    let pulled = &mut pulled[..order];
    pulled.copy_from_slice(weights);
    let through = |pulled: &[f64], series: &[f64]| {
        pulled[0] + series.iter().zip(&pulled[1..]).map(|(slice, weight)| slice * weight).sum::<f64>()
    };
    for (k, factor) in factors.chunks_exact(width).enumerate().rev() {
        let prefix = &prefixes[k * order..][..order];
        (0..width.min(order)).for_each(|a| slopes[a] = through(&pulled[a..], prefix));
        visit(k, factor, &slopes[..width]);
        (0..order).for_each(|m| pulled[m] = through(&pulled[m..], factor));
    }
}

/// An expansion's CP terms with the term as the fastest index, so that a coefficient is a dot product.
pub(super) struct SideBySide<'a> {
    inputs: usize,
    pub(super) rank: usize,
    pub(super) order: usize,
    pub(super) width: usize,
    weights: &'a mut [f64],
    factors: &'a mut [f64],
}

impl<'a> SideBySide<'a> {
    pub(super) fn carve(arena: &mut Arena<'a>, expansion: &Expansion<'_>) -> Self {
        let (inputs, rank) = (expansion.inputs, expansion.rank());
        let order = expansion.cp_terms().map(|term| term.order()).max().unwrap_or(0);
        let width = expansion.width.min(order);
        let (weights, factors) =
            (arena.take(product([order + 1, rank])), arena.take(product([width, inputs, rank])));
        Self { inputs, rank, order, width, weights, factors }
    }

    pub(super) fn load(&mut self, expansion: &Expansion<'_>) {
        for (j, term) in expansion.cp_terms().enumerate() {
            for degree in 0..=self.order {
                self.weights[degree * self.rank + j] = *term.weights.get(degree).unwrap_or(&0.0);
            }
            for input in 0..self.inputs {
                for (a, &value) in term.factor(input)[..self.width].iter().enumerate() {
                    self.factors[(a * self.inputs + input) * self.rank + j] = value;
                }
            }
        }
    }

    /// Each term's weight at a total degree.
    pub(super) fn weights(&self, degree: usize) -> &[f64] {
        &self.weights[degree * self.rank..][..self.rank]
    }

    /// The factors at a degree above 0: a row for each term and a column for each input.
    pub(super) fn factors(&self, degree: usize) -> Mat<'_> {
        Mat::new(&self.factors[(degree - 1) * self.inputs * self.rank..], self.rank, self.inputs)
    }
}
