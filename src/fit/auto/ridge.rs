//! Ridge terms: polynomials of degree 3 and up along a few directions, which are sums of CP terms.
//!
//! Along a direction v the terms are the degree slices of Π_k Σ_a (t v_k)ᵃ P_a(ξ_k) / a!, with P_a
//! the monic polynomials. For normal inputs these are the Hermite polynomials of v·ξ. Putting
//! v = Σ t_j u_j and reading off powers of the t_j gives the products across directions.

use super::monomials::{
    COUNT, DIRECTIONS, FIRST_FEATURE, MONOMIALS, Monomial, TOP, factorial, factorials, power, primitive,
    splits, total_degree,
};
use super::prior::Prior;
use super::scratch::split;
use crate::fit::training::Training;
use crate::linalg::{Mat, MatMut, Product, axpy, scale};
use crate::model::ExpansionBuffer;
use crate::simd::vectorised;

/// Columns of scratch that [`fill`] needs.
pub(super) const SCRATCH_COLUMNS: usize = 2 * COUNT + 2 * (TOP + 1);

/// On a grid of n nodes, degree n vanishes and so can follow the direction harmlessly. Any higher
/// degree would pass for a lower one at the nodes, and be wrong between them.
fn highest_degree(data: &Training<'_>, prior: &Prior<'_>, input: usize) -> usize {
    TOP.min(data.space.max_degree(input)).min(usize::from(prior.degrees[input]) + 1)
}

/// P_a / a! = scales[a] · φ_a. It is cut to 0 where a heavy tail makes the monic polynomials huge.
fn scales(data: &Training<'_>, prior: &Prior<'_>, input: usize) -> [f64; TOP + 1] {
    let mut scales = [0.0; TOP + 1];
    scales[0] = 1.0;
    for a in 1..=highest_degree(data, prior, input) {
        let next = scales[a - 1] * data.space.recurrence(input).b[a] / a as f64;
        scales[a] = if next * next * factorial(a) < 30.0 { next } else { 0.0 };
    }
    scales
}

/// Fills the ridge columns. For normal inputs and orthonormal axes they are orthonormal.
pub(super) fn fill(
    data: &Training<'_>,
    prior: &Prior<'_>,
    x: Mat<'_>,
    mut columns: MatMut<'_>,
    scratch: &mut [f64],
) {
    let rows = x.rows;
    let ([logarithm, series], scratch) = split(scratch, [rows * COUNT; 2]);
    let degree = sum_logarithms(data, prior, x, MatMut::new(logarithm, rows, COUNT), scratch);
    // E = exp(T) obeys γ_j E_γ = Σ_β β_j T_β E_{γ−β} along any direction j. The least power gives the fewest terms.
    for (at, monomial) in MONOMIALS.iter().enumerate() {
        let (lower, own) = series[..(at + 1) * rows].split_at_mut(at * rows);
        let j = (0..DIRECTIONS).min_by_key(|&j| monomial[j].wrapping_sub(1)).unwrap_or(0);
        if total_degree(monomial) <= degree {
            own.copy_from_slice(&logarithm[at * rows..][..rows]);
        } else {
            own.fill(0.0);
        }
        let parts = splits(at).iter().take_while(|split| total_degree(&MONOMIALS[split.part]) <= degree);
        for split in parts.filter(|split| MONOMIALS[split.part][j] > 0) {
            let weight = f64::from(MONOMIALS[split.part][j]) / f64::from(monomial[j]);
            add_product(data, weight, &logarithm[split.part * rows..], &lower[split.rest * rows..], own);
        }
        if let Some(column) = at.checked_sub(FIRST_FEATURE) {
            let (norm, pairs) =
                (libm::sqrt(factorials(monomial)), columns.column(column).iter_mut().zip(&*own));
            vectorised!(data.simd, |_lanes| pairs.for_each(|(to, from)| *to = norm * from));
        }
    }
}

/// sum += weight · a · b
fn add_product(data: &Training<'_>, weight: f64, a: &[f64], b: &[f64], sum: &mut [f64]) {
    vectorised!(data.simd, |_lanes| {
        for ((sum, a), b) in sum.iter_mut().zip(a).zip(b) {
            *sum += weight * a * b;
        }
    });
}

/// The series T of the product's logarithm, which is a sum over the inputs. Returns its highest degree;
/// the columns past that are left alone.
fn sum_logarithms(
    data: &Training<'_>,
    prior: &Prior<'_>,
    x: Mat<'_>,
    mut sums: MatMut<'_>,
    scratch: &mut [f64],
) -> usize {
    let (rows, directions) = (x.rows, Mat::new(prior.directions, x.columns, DIRECTIONS));
    let loadings = |input: usize| -> [f64; DIRECTIONS] { core::array::from_fn(|j| directions.at(input, j)) };
    let multinomial = |monomial: &Monomial| factorial(total_degree(monomial)) / factorials(monomial);
    Product::new(x, directions).write_to(data.simd, sums.block(0..rows, 0..DIRECTIONS));
    // A normal input's logarithm is v ξ − v² / 2, and no more.
    let is_normal =
        |input: usize| data.space.has_normal_latent(input) && highest_degree(data, prior, input) == TOP;
    let mut products = [[0.0; DIRECTIONS]; DIRECTIONS];
    for own in (0..x.columns).filter(|&input| is_normal(input)).map(loadings) {
        for (sums, factor) in products.iter_mut().zip(own) {
            sums.iter_mut().zip(own).for_each(|(sum, other)| *sum += factor * other);
        }
    }
    for (at, monomial) in MONOMIALS[..=FIRST_FEATURE].iter().enumerate().skip(DIRECTIONS) {
        let mut used = (0..DIRECTIONS).filter(|&j| monomial[j] > 0);
        let first = used.next().unwrap_or(0);
        sums.column(at).fill(-0.5 * multinomial(monomial) * products[first][used.next().unwrap_or(first)]);
    }
    if (0..x.columns).all(is_normal) {
        return 2;
    }
    (FIRST_FEATURE + 1..COUNT).for_each(|at| sums.column(at).fill(0.0));
    let multinomials: [f64; COUNT] = core::array::from_fn(|at| multinomial(&MONOMIALS[at]));
    for input in (0..x.columns).filter(|&input| !is_normal(input)) {
        let logarithm = input_logarithm(data, prior, input, x.column(input), scratch);
        for (at, monomial) in MONOMIALS.iter().enumerate().skip(DIRECTIONS) {
            let weight = multinomials[at] * power(loadings(input), monomial);
            axpy(data.simd, weight, logarithm.column(total_degree(monomial)), sums.column(at));
        }
    }
    TOP
}

/// Column m holds the coefficient of vᵐ in log Σ_a vᵃ P_a / a!.
fn input_logarithm<'s>(
    data: &Training<'_>,
    prior: &Prior<'_>,
    input: usize,
    latent: &[f64],
    scratch: &'s mut [f64],
) -> Mat<'s> {
    let (rows, scales) = (latent.len(), scales(data, prior, input));
    let (factor, logarithm) = scratch.split_at_mut(rows * (TOP + 1));
    let known = scales.iter().take_while(|&&scale| scale != 0.0).count();
    factor.fill(0.0);
    data.space.recurrence(input).tabulate(data.simd, latent, MatMut::new(factor, rows, known));
    factor.chunks_exact_mut(rows).zip(scales).for_each(|(column, factor)| scale(factor, column));
    for m in 1..=TOP {
        let (lower, own) = logarithm[..(m + 1) * rows].split_at_mut(m * rows);
        own.copy_from_slice(&factor[m * rows..][..rows]);
        for i in 1..m {
            add_product(data, -(i as f64) / m as f64, &lower[i * rows..], &factor[(m - i) * rows..], own);
        }
    }
    Mat::new(logarithm, rows, TOP + 1)
}

/// Adds Σ coefficient · ridge column to `buffer`, as CP terms.
///
/// A product of powers is a finite difference of pure powers: u^γ = Σ_{β≤γ} ± C(γ, β) (β·u)^m / m!.
pub(super) fn export(
    data: &Training<'_>,
    prior: &Prior<'_>,
    coefficients: impl Iterator<Item = f64>,
    buffer: &mut ExpansionBuffer<'_>,
) {
    let mut weights = [[0.0; TOP + 1]; COUNT];
    for (whole, coefficient) in (FIRST_FEATURE..).zip(coefficients).filter(|&(_, own)| own != 0.0) {
        let (m, norm) = (total_degree(&MONOMIALS[whole]), libm::sqrt(factorials(&MONOMIALS[whole])));
        let parts = splits(whole).iter().map(|split| (split.part, MONOMIALS[split.rest]));
        for (part, rest) in parts.chain([(whole, [0; DIRECTIONS])]) {
            let sign = if total_degree(&rest).is_multiple_of(2) { 1.0 } else { -1.0 };
            let difference = sign * norm / (factorials(&MONOMIALS[part]) * factorials(&rest));
            let (along, multiple) = primitive(part);
            weights[along][m] += coefficient * difference * f64::from(u32::from(multiple).pow(m as u32));
        }
    }
    let directions = Mat::new(prior.directions, prior.inputs(), DIRECTIONS);
    for (mix, own) in MONOMIALS.iter().zip(weights).filter(|(_, own)| own.iter().any(|&weight| weight != 0.0))
    {
        let (weights, factors) = buffer.add_cp_term();
        weights.copy_from_slice(&own);
        for (input, factor) in factors.chunks_exact_mut(TOP).enumerate() {
            let loading: f64 =
                mix.iter().enumerate().map(|(j, &count)| f64::from(count) * directions.at(input, j)).sum();
            let mut power = 1.0;
            for (value, scale) in factor.iter_mut().zip(&scales(data, prior, input)[1..]) {
                power *= loading;
                *value = scale * power;
            }
        }
    }
}
