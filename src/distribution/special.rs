//! Distribution functions of the normal, gamma and beta laws, accurate in both tails.

use core::f64::consts::{FRAC_1_SQRT_2, TAU};

use libm::{erfc, exp, lgamma, log, log1p, sqrt};

/// Enough terms for shapes up to 1e7, beyond which the laws are treated as nearly normal.
const MAX_TERMS: usize = 20_000;

/// The normal density φ(z).
pub(crate) fn normal_density(z: f64) -> f64 {
    exp(-0.5 * z * z) / sqrt(TAU)
}

/// Φ(z)
pub(crate) fn normal_cdf(z: f64) -> f64 {
    0.5 * erfc(-z * FRAC_1_SQRT_2)
}

/// Φ⁻¹(p). Probabilities of 0 and 1 give ±37, not infinities.
pub(crate) fn normal_quantile(p: f64) -> f64 {
    let tail = p.min(1.0 - p).max(1e-300);
    // Abramowitz and Stegun 26.2.23 is good to 4.5e-4, and each Halley step triples the digits.
    let t = sqrt(-2.0 * log(tail));
    let mut z = (2.515517 + t * (0.802853 + t * 0.010328))
        / (1.0 + t * (1.432788 + t * (0.189269 + t * 0.001308)))
        - t;
    for _ in 0..2 {
        let step = (normal_cdf(z) - tail) / normal_density(z);
        z -= step / (1.0 + 0.5 * z * step);
    }
    if p > 0.5 { -z } else { z }
}

/// The probabilities below and above a value, and their slope along some coordinate of it.
#[derive(Clone, Copy)]
pub(super) struct Tails {
    pub(super) below: f64,
    pub(super) above: f64,
    slope: f64,
}

impl Tails {
    pub(super) fn new(below: f64, above: f64) -> Self {
        Self { below, above, slope: 0.0 }
    }

    /// The standard normal value with these tails.
    pub(super) fn score(self) -> f64 {
        if self.below < self.above { normal_quantile(self.below) } else { -normal_quantile(self.above) }
    }
}

/// The gamma law of unit scale at x = exp(`log_x`).
pub(super) fn gamma_tails(shape: f64, log_x: f64) -> Tails {
    let x = exp(log_x);
    let slope = exp(shape * log_x - x - lgamma(shape));
    if x < shape + 1.0 {
        let (mut term, mut sum) = (1.0 / shape, 1.0 / shape);
        for n in 1..MAX_TERMS {
            term *= x / (shape + n as f64);
            sum += term;
            if term < sum * f64::EPSILON {
                break;
            }
        }
        return Tails { below: slope * sum, above: 1.0 - slope * sum, slope };
    }
    let above = slope / continued_fraction(x + 1.0 - shape, |n| (n * (shape - n), x + 2.0 * n + 1.0 - shape));
    Tails { below: 1.0 - above, above, slope }
}

/// The beta law at x = 1 / (1 + exp(−`logit`)).
pub(super) fn beta_tails(p: f64, q: f64, logit: f64) -> Tails {
    let (log_x, log_rest) = (-log1p(exp(-logit)), -log1p(exp(logit)));
    let slope = exp(p * log_x + q * log_rest + lgamma(p + q) - lgamma(p) - lgamma(q));
    let tail = |p: f64, q: f64, x: f64| {
        let fraction = continued_fraction(1.0, |n| {
            let m = libm::floor(n / 2.0);
            let numerator = if n == 2.0 * m { m * (q - m) } else { -(p + m) * (p + q + m) };
            (numerator * x / ((p + n - 1.0) * (p + n)), 1.0)
        });
        slope / (p * fraction)
    };
    if exp(log_x) < (p + 1.0) / (p + q + 2.0) {
        let below = tail(p, q, exp(log_x));
        Tails { below, above: 1.0 - below, slope }
    } else {
        let above = tail(q, p, exp(log_rest));
        Tails { below: 1.0 - above, above, slope }
    }
}

/// first + a₁ / (b₁ + a₂ / (b₂ + …)) by Lentz's method, where `term(n)` is (aₙ, bₙ).
fn continued_fraction(first: f64, term: impl Fn(f64) -> (f64, f64)) -> f64 {
    let away_from_zero = |value: f64| if value.abs() < 1e-300 { 1e-300 } else { value };
    let (mut value, mut numerators, mut denominators) = (first, first, 0.0);
    for n in 1..MAX_TERMS {
        let (a, b) = term(n as f64);
        denominators = 1.0 / away_from_zero(b + a * denominators);
        numerators = away_from_zero(b + a / numerators);
        value *= numerators * denominators;
        if (numerators * denominators - 1.0).abs() <= 2.0 * f64::EPSILON {
            break;
        }
    }
    value
}

/// The logarithmic coordinate at which `tails` has the given score.
///
/// Newton's method on the logarithm of the smaller tail, kept inside a shrinking bracket.
pub(super) fn invert_tails(score: f64, guess: f64, tails: impl Fn(f64) -> Tails) -> f64 {
    let target = log(normal_cdf(-score.abs()).max(1e-300));
    let (mut low, mut high, mut at) = (-700.0, 700.0, guess.clamp(-700.0, 700.0));
    for _ in 0..200 {
        let found = tails(at);
        let (tail, sign) = if score < 0.0 { (found.below, 1.0) } else { (found.above, -1.0) };
        let excess = sign * (log(tail.max(0.0)) - target);
        *(if excess > 0.0 { &mut high } else { &mut low }) = at;
        let next = at - (excess * tail / found.slope).clamp(-1.0 - at.abs(), 1.0 + at.abs());
        if (next - at).abs() < 1e-11 {
            return next;
        }
        at = if next > low && next < high { next } else { 0.5 * (low + high) };
        if high - low < 1e-13 {
            break;
        }
    }
    at
}
