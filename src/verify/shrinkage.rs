//! Adaptive shrinkage: a prior for a group of coefficients that is a scale mixture of normal laws.
//!
//! The mixture's weights are learned from the group, so one prior serves sparse and dense slopes. Each
//! coefficient then gets the normal prior under which it would shrink as much as under the mixture.

use libm::{exp, pow, sqrt};

use crate::linalg::normalised;
use crate::memory::plain_struct;

const LEVELS: usize = 11;
/// The ratio between the variances of neighbouring levels.
const LEVEL_RATIO: f64 = 6.0;
/// The coefficients that the starting weights count for, and the steps of expectation–maximisation.
const PSEUDO_COUNT: f64 = 2.0;
const STEPS: usize = 4;

/// What the runs alone say about a coefficient, given the priors of all others.
#[derive(Clone, Copy)]
pub(super) struct Cavity {
    pub(super) estimate: f64,
    pub(super) variance: f64,
}

plain_struct! {
    #[derive(Default)]
    pub(super) struct ScaleMixture {
        smallest: f64,
        /// The ratio between the starting weights of neighbouring levels.
        decay: f64,
        weights: [f64; LEVELS],
    }
}

impl ScaleMixture {
    /// Only `active`, a share of the coefficients, starts above the smallest variance.
    pub(super) fn new(smallest: f64, decay: f64, active: f64) -> Self {
        let mut mixture = Self { smallest, decay, ..Self::default() };
        mixture.weights = mixture.starting_weights().map(|weight| weight * active);
        mixture.weights[0] += 1.0 - active;
        mixture
    }

    fn starting_weights(&self) -> [f64; LEVELS] {
        normalised(core::array::from_fn(|level| pow(self.decay, level as f64)))
    }

    fn variances(&self) -> [f64; LEVELS] {
        let mut next = self.smallest / LEVEL_RATIO;
        [(); LEVELS].map(|()| {
            next *= LEVEL_RATIO;
            next
        })
    }

    /// The posterior probabilities of the levels.
    fn posterior(&self, cavity: Cavity) -> [f64; LEVELS] {
        let totals = self.variances().map(|variance| variance + cavity.variance);
        let half_square = 0.5 * cavity.estimate * cavity.estimate;
        normalised(core::array::from_fn(|level| {
            let exponent = half_square * (1.0 / totals[LEVELS - 1] - 1.0 / totals[level]);
            self.weights[level] * exp(exponent) / sqrt(totals[level])
        }))
    }

    pub(super) fn learn(&mut self, cavities: impl Iterator<Item = Cavity> + Clone) {
        for _ in 0..STEPS {
            let mut counts = self.starting_weights().map(|weight| weight * PSEUDO_COUNT);
            for cavity in cavities.clone() {
                counts.iter_mut().zip(self.posterior(cavity)).for_each(|(count, share)| *count += share);
            }
            self.weights = normalised(counts);
        }
    }

    /// The θ for which θ / (θ + v) = E[σ² / (σ² + v)], with v the cavity's variance.
    pub(super) fn equivalent_variance(&self, cavity: Cavity) -> f64 {
        let (mut kept, mut lost) = (0.0, 0.0);
        for (share, variance) in self.posterior(cavity).into_iter().zip(self.variances()) {
            kept += share * variance / (variance + cavity.variance);
            lost += share / (variance + cavity.variance);
        }
        kept / lost
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    #[test]
    fn noise_is_shrunk_away_in_a_sparse_group_and_the_same_estimate_is_kept_in_a_dense_one() {
        let shrinkage_of_two_errors = |signal: f64| {
            let mut random = Random::new(1, 0);
            let cavities = [(); 300].map(|()| Cavity { estimate: signal * random.normal(), variance: 0.01 });
            let mut mixture = ScaleMixture::new(1e-6, 0.75, 0.1);
            (0..10).for_each(|_| mixture.learn(cavities.iter().copied()));
            let variance = mixture.equivalent_variance(Cavity { estimate: 0.2, variance: 0.01 });
            variance / (variance + 0.01)
        };
        assert!(shrinkage_of_two_errors(0.1) < 0.15);
        assert!(shrinkage_of_two_errors(1.0) > 0.85);
    }
}
