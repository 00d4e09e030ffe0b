//! Means and covariances of expansions, from the orthonormality of the basis.

use super::{CpTerm, Expansion, Term};
use crate::limits::MAX_ORDER;

impl Expansion<'_> {
    pub(crate) fn mean(&self) -> f64 {
        self.constant + self.cp_terms().map(|term| term.weights[0]).sum::<f64>()
    }

    pub(crate) fn variance(&self) -> f64 {
        // Σ (s + c)² over the sparse part s and the CP part c is Σ s (s + 2c) + Σ c².
        let sparse = self.terms.iter().map(|term| self.added_square(term));
        let mut variance: f64 = sparse.sum();
        for (j, first) in self.cp_terms().enumerate() {
            for (i, second) in self.cp_terms().enumerate().take(j + 1) {
                variance += if i == j { 1.0 } else { 2.0 } * cp_covariance(&first, &second, self.inputs);
            }
        }
        // Rounding can leave a sum of terms that cancel just below zero. A NaN must stay one.
        if variance <= 0.0 { 0.0 } else { variance }
    }

    /// What a sparse term adds to the square of the CP part's coefficient at its multi-index.
    pub(crate) fn added_square(&self, term: &Term) -> f64 {
        term.coefficient * (term.coefficient + 2.0 * self.cp_coefficient(term.factors()))
    }

    /// Σ c_α c'_α over the multi-indices α ≠ 0.
    pub(crate) fn covariance(&self, other: &Expansion<'_>) -> f64 {
        let mut sum = 0.0;
        for term in self.terms {
            sum += term.coefficient * (other.sparse_coefficient(term) + other.cp_coefficient(term.factors()));
        }
        for term in other.terms {
            sum += term.coefficient * self.cp_coefficient(term.factors());
        }
        for first in self.cp_terms() {
            for second in other.cp_terms() {
                sum += cp_covariance(&first, &second, self.inputs);
            }
        }
        sum
    }
}

/// Σ_{m≥1} β_m β'_m [tᵐ] Π_k (1 + Σ_a G_ka G'_ka tᵃ)
fn cp_covariance(first: &CpTerm<'_>, second: &CpTerm<'_>, inputs: usize) -> f64 {
    let order = first.order().min(second.order());
    let mut slices = [0.0; MAX_ORDER + 1];
    slices[0] = 1.0;
    for input in 0..inputs {
        let overlaps = first.factor(input).iter().zip(second.factor(input));
        for m in (1..=order).rev() {
            let lower = slices[..m].iter().rev();
            slices[m] += overlaps.clone().zip(lower).map(|((g, h), slice)| g * h * slice).sum::<f64>();
        }
    }
    (1..=order).map(|m| first.weights[m] * second.weights[m] * slices[m]).sum()
}
