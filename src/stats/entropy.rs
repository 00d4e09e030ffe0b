//! The density of greatest entropy that has a sample's first moments.
//!
//! It is exp(Σ λ_m p_m(z)) / Z on a little more than the sample's range. With p_m the sample's own
//! orthonormal polynomials, the moments to match are all 0, so λ minimises the convex log Z, and its
//! Hessian is near the identity.

use libm::{exp, log, sqrt};

use super::histogram::Histogram;
use crate::distribution::Recurrence;
use crate::limits::MAX_MOMENTS;
use crate::linalg::{Mat, MatMut, cholesky, cholesky_solve};
use crate::simd::{Portable, Simd};

const CELLS: usize = 4_000;
/// The support reaches past the samples by this share of their range, over the root of their number.
const MARGIN: f64 = 0.5;
const MAX_STEPS: usize = 500;
const TOLERANCE: f64 = 1e-12;

type Vector = [f64; MAX_MOMENTS];

#[derive(Clone, Copy)]
pub(super) struct MaxEntropy {
    polynomials: Recurrence,
    moments: usize,
    support: [f64; 2],
    multipliers: Vector,
    log_mass: f64,
}

impl MaxEntropy {
    /// `None` if no density has these moments, as when the sample takes only a few values.
    pub(super) fn fit(histogram: &Histogram<'_>, moments: usize) -> Option<Self> {
        let polynomials = Recurrence::of_atoms(histogram.atoms());
        if polynomials.b[1..=moments].iter().any(|&coupling| coupling < 1e-2) {
            return None;
        }
        let [low, high] = histogram.range;
        let margin = MARGIN * (high - low) / sqrt(histogram.count());
        // The start is the normal law: (z − mean)² / 2 sd², in the first two polynomials.
        let (Recurrence { a, b }, mut multipliers) = (polynomials, Vector::default());
        multipliers[..2].copy_from_slice(&[-0.5 * (a[1] - a[0]) / b[1], -0.5 * b[2] / b[1]]);
        let mut density =
            Self { polynomials, moments, support: [low - margin, high + margin], multipliers, log_mass: 0.0 };
        density = density.moved(&Vector::default(), 0.0);
        for _ in 0..MAX_STEPS {
            let (step, gain) = density.newton_step()?;
            if gain < TOLERANCE {
                return Some(density);
            }
            let mut trials = (0..100).map(|halvings| density.moved(&step, libm::ldexp(1.0, -halvings)));
            match trials.find(|trial| trial.log_mass < density.log_mass) {
                Some(better) => density = better,
                None => return (gain < 1e-6).then_some(density),
            }
        }
        None
    }

    pub(super) fn at(&self, value: f64) -> f64 {
        let is_inside = (self.support[0]..=self.support[1]).contains(&value);
        if is_inside { exp(self.exponent(&self.basis(value)) - self.log_mass) } else { 0.0 }
    }

    fn basis(&self, value: f64) -> Vector {
        let mut values = [0.0; MAX_MOMENTS + 1];
        self.polynomials.evaluate(value, &mut values[..=self.moments]);
        core::array::from_fn(|m| values[m + 1])
    }

    fn exponent(&self, basis: &Vector) -> f64 {
        self.multipliers.iter().zip(basis).map(|(multiplier, value)| multiplier * value).sum()
    }

    /// The nodes and weights of Simpson's rule. It sees the ends, where the density may turn up.
    fn nodes(&self) -> impl Iterator<Item = (f64, f64)> + Clone + use<> {
        let (low, width) = (self.support[0], (self.support[1] - self.support[0]) / CELLS as f64);
        let weight = |node: usize| if node.is_multiple_of(CELLS) { 1.0 } else { [2.0, 4.0][node % 2] };
        (0..=CELLS).map(move |node| (low + width * node as f64, weight(node) * width / 3.0))
    }

    fn moved(mut self, step: &Vector, length: f64) -> Self {
        self.multipliers.iter_mut().zip(step).for_each(|(multiplier, step)| *multiplier -= length * step);
        let exponents = self.nodes().map(|(value, weight)| (self.exponent(&self.basis(value)), weight));
        let peak = exponents.clone().fold(f64::MIN, |peak, (exponent, _)| peak.max(exponent));
        let mass: f64 = exponents.map(|(exponent, weight)| weight * exp(exponent - peak)).sum();
        Self { log_mass: peak + log(mass), ..self }
    }

    /// The step to subtract from the multipliers, and twice the fall in log Z that it promises.
    fn newton_step(&self) -> Option<(Vector, f64)> {
        let (n, simd) = (self.moments, Simd::Portable(Portable));
        let (mut means, mut hessian) = (Vector::default(), [0.0; MAX_MOMENTS * MAX_MOMENTS]);
        for (value, weight) in self.nodes() {
            let basis = self.basis(value);
            let mass = weight * exp(self.exponent(&basis) - self.log_mass);
            for j in 0..n {
                means[j] += mass * basis[j];
                (j..n).for_each(|i| hessian[j * n + i] += mass * basis[i] * basis[j]);
            }
        }
        for j in 0..n {
            (j..n).for_each(|i| hessian[j * n + i] -= means[i] * means[j]);
            hessian[j * n + j] *= 1.0 + 1e-12;
        }
        cholesky(simd, MatMut::new(&mut hessian, n, n)).ok()?;
        let mut step = means;
        cholesky_solve(simd, Mat::new(&hessian, n, n), &mut step[..n]);
        Some((step, step.iter().zip(means).map(|(step, mean)| step * mean).sum()))
    }
}
