//! Means and covariances of expansions, from the orthonormality of the basis.

use super::{CpTerm, Expansion};
use crate::limits::MAX_ORDER;

impl Expansion<'_> {
    pub(crate) fn mean(&self) -> f64 {
        self.constant + self.cp_terms().map(|term| term.weights[0]).sum::<f64>()
    }

    pub(crate) fn variance(&self) -> f64 {
        // Rounding can leave a sum of terms that cancel just below zero. A NaN must stay one.
        let variance = self.covariance(self, |_| true);
        if variance < 0.0 { 0.0 } else { variance }
    }

    /// Σ c_α c'_α over the multi-indices α ≠ 0 whose inputs are all `included`.
    pub(crate) fn covariance(&self, other: &Expansion<'_>, included: impl Fn(usize) -> bool + Copy) -> f64 {
        let mut sum = 0.0;
        for term in self.terms.iter().filter(|term| term.factors().all(|(input, _)| included(input))) {
            sum += term.coefficient * (other.sparse_coefficient(term) + other.cp_coefficient(term.factors()));
        }
        for term in other.terms.iter().filter(|term| term.factors().all(|(input, _)| included(input))) {
            sum += term.coefficient * self.cp_coefficient(term.factors());
        }
        for first in self.cp_terms() {
            for second in other.cp_terms() {
                sum += cp_covariance(&first, &second, (0..self.inputs).filter(|&input| included(input)));
            }
        }
        sum
    }
}

/// Σ_{m≥1} β_m β'_m [tᵐ] Π_k (1 + Σ_a G_ka G'_ka tᵃ)
fn cp_covariance(first: &CpTerm<'_>, second: &CpTerm<'_>, inputs: impl Iterator<Item = usize>) -> f64 {
    let order = first.order().min(second.order());
    let mut slices = [0.0; MAX_ORDER + 1];
    slices[0] = 1.0;
    for input in inputs {
        let overlaps = first.factor(input).iter().zip(second.factor(input));
        for m in (1..=order).rev() {
            let lower = slices[..m].iter().rev();
            slices[m] += overlaps.clone().zip(lower).map(|((g, h), slice)| g * h * slice).sum::<f64>();
        }
    }
    (1..=order).map(|m| first.weights[m] * second.weights[m] * slices[m]).sum()
}
