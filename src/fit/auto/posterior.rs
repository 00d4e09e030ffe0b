//! What one solve makes of the runs under the prior. C is the covariance of the runs, and α = C⁻¹y.

use super::prior::Prior;
use super::sizes::Dimensions;
use super::tuning::TYPICAL_ERROR_CAP;
use crate::memory::{Arena, plain_struct};

/// A solve overflowed, or met a value that is not a number.
#[derive(Debug)]
pub(super) struct Breakdown;

plain_struct! {
    /// What the runs say of one coefficient if its own prior is set aside and all others are kept.
    pub(super) struct Evidence {
        /// The square of the unshrunk estimate.
        pub(super) square: f64,
        /// That estimate's variance; infinite for a column of zeros.
        pub(super) noise: f64,
    }
}

plain_struct! {
    #[derive(Default)]
    pub(super) struct Totals {
        /// n, in which a run with extra noise counts for less.
        pub(super) runs: f64,
        /// Minus the log evidence for each run, (yᵀα + log det C) / 2n.
        pub(super) cost: f64,
        /// MacKay's update of the noise, σ² αᵀα / tr C⁻¹.
        pub(super) next_noise: f64,
        /// tr C⁻¹, the precision of a typical new coefficient.
        pub(super) precision: f64,
        /// The mean square error of leaving one run out, with the prior kept. It is optimistic.
        pub(super) loo_error: f64,
        /// With the prior kept, the squared error falls as the runs to this power.
        pub(super) learning_rate: f64,
    }
}

impl Totals {
    /// The leave-one-out error, unless a few far runs make it much larger than that of a typical run.
    pub(super) fn typical_error(&self) -> f64 {
        self.loo_error.min(TYPICAL_ERROR_CAP * self.runs / self.precision)
    }

    pub(super) fn checked(self) -> Result<Self, Breakdown> {
        let sum = self.cost + self.next_noise + self.precision + self.loo_error;
        if sum.is_finite() { Ok(self) } else { Err(Breakdown) }
    }
}

pub(super) struct Posterior<'a> {
    /// The posterior mean of c, and of Q over the active inputs.
    pub(super) coefficients: &'a mut [f64],
    pub(super) quadratic: &'a mut [f64],
    /// Each input's coefficients of degrees 1 and 2 that come from earlier models.
    pub(super) inherited: &'a mut [[f64; 2]],
    /// For each column.
    pub(super) evidence: &'a mut [Evidence],
    /// For each run of run space: its residual when it is left out, and that residual's variance
    /// under the sweeps' prior.
    pub(super) left_out: &'a mut [[f64; 2]],
    pub(super) totals: &'a mut [Totals],
}

impl<'a> Posterior<'a> {
    pub(super) fn carve(arena: &mut Arena<'a>, size: &Dimensions) -> Self {
        Self {
            coefficients: arena.take(size.columns(size.pool)),
            quadratic: arena.take(size.active * size.active),
            inherited: arena.take(size.inputs),
            evidence: arena.take(size.columns(size.pool)),
            left_out: arena.take(size.rows),
            totals: arena.take(1),
        }
    }

    /// Records a column φ of variance v from its `precision` S = φᵀC⁻¹φ and its `score` q = φᵀα, which
    /// Tipping and Faul call sparsity and quality. The mean is v q; with its own prior set aside, the
    /// estimate is q / S and its variance 1 / S − v, which rounding may not take below `least_noise`.
    pub(super) fn set(&mut self, column: usize, variance: f64, precision: f64, score: f64, least_noise: f64) {
        self.coefficients[column] = variance * score;
        self.evidence[column] = if precision > 1e-100 {
            let estimate = score / precision;
            Evidence { square: estimate * estimate, noise: (1.0 / precision - variance).max(least_noise) }
        } else {
            Evidence { square: 0.0, noise: f64::INFINITY }
        };
    }

    /// An input's coefficient of degree 1 or 2, with what is inherited.
    pub(super) fn main_effect(&self, prior: &Prior<'_>, input: usize, degree: usize) -> f64 {
        self.coefficients[prior.linear().start + (degree - 1) * prior.inputs() + input]
            + self.inherited[input][degree - 1]
    }

    /// The posterior mean square of an input's slope.
    pub(super) fn slope_square(&self, prior: &Prior<'_>, input: usize) -> f64 {
        let column = prior.linear().start + input;
        let (slope, variance) = (self.main_effect(prior, input, 1), prior.variances[column]);
        slope * slope + variance / (1.0 + variance / self.evidence[column].noise)
    }
}
