//! Functions for inner loops that need few digits. Unlike libm's they have no branch, so they vectorise.

use core::f64::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};

/// Adding this to a small number leaves its nearest integer in the lowest bits.
const ROUNDER: f64 = (3u64 << 51) as f64;

/// The logarithm of a positive normal number, to 1e-10.
#[inline(always)]
pub(super) fn log(x: f64) -> f64 {
    // x = 2ᵉ m with √½ ≤ m < √2, and log m = 2 artanh((m − 1) / (m + 1)).
    let shifted = x.to_bits().wrapping_add(1f64.to_bits() - FRAC_1_SQRT_2.to_bits());
    let exponent = f64::from_bits(ROUNDER.to_bits() | shifted >> 52) - (ROUNDER + 1023.0);
    let m = f64::from_bits((shifted & ((1 << 52) - 1)) + FRAC_1_SQRT_2.to_bits());
    let s = (m - 1.0) / (m + 1.0);
    let series = [9.0, 7.0, 5.0, 3.0, 1.0].into_iter().fold(1.0 / 11.0, |sum, odd| sum * (s * s) + 1.0 / odd);
    exponent * LN_2 + 2.0 * s * series
}

/// The exponential of x ≤ 0, to 1e-9 of itself, and no less than that of −200.
#[inline(always)]
pub(super) fn exp(x: f64) -> f64 {
    let x = if x > -200.0 { x } else { -200.0 };
    let rounded = x * LOG2_E + ROUNDER;
    let rest = x - (rounded - ROUNDER) * LN_2;
    let series = [8.0, 7.0, 6.0, 5.0, 4.0, 3.0, 2.0, 1.0]
        .into_iter()
        .fold(1.0, |sum, k| 1.0 + sum * (rest * (1.0 / k)));
    series * f64::from_bits(rounded.to_bits().wrapping_add(1023) << 52)
}

/// The standard normal law's hazard φ(a) / Φ(−a) at a ≥ 0. Its excess over a is good to 4e-7 of itself.
#[inline(always)]
pub(super) fn normal_hazard(a: f64) -> f64 {
    // A least-squares rational fit to that excess, which tends to 1 / a.
    let horner = |coefficients: &[f64]| coefficients.iter().fold(1.0, |sum, own| sum * a + own);
    a + horner(&[9.7567962, 47.0540986, 126.184033, 166.799303])
        / horner(&[9.75681977, 49.0515096, 145.788767, 253.35846, 209.051859])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::distribution::special::{normal_cdf, normal_density};
    use crate::testing::assert_near;

    #[test]
    fn the_quick_logarithm_and_exponential_agree_with_libm() {
        for step in 0..2_000 {
            let x = -0.1 * f64::from(step);
            assert_near(exp(x) / libm::exp(x), 1.0, 1e-9);
            assert_near(log(libm::exp(3.0 * x + 300.0)), 3.0 * x + 300.0, 1e-10);
        }
    }

    #[test]
    fn the_quick_hazard_agrees_with_the_error_function() {
        for a in (0..300).map(|step| 0.1 * f64::from(step)) {
            assert_near((normal_hazard(a) - a) / (normal_density(a) / normal_cdf(-a) - a), 1.0, 4e-7);
        }
    }
}
