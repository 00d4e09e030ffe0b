//! Sums over vectors, and matrix-vector products.

use super::Mat;
use crate::simd::{Lanes, MAX_LANES, Simd, vectorised};

/// Σ a_i b_i
pub(crate) fn dot(simd: Simd, a: &[f64], b: &[f64]) -> f64 {
    vectorised!(simd, |lanes| dot_lanes(lanes, a, b))
}

/// Σ a_i²
pub(crate) fn sum_of_squares(simd: Simd, a: &[f64]) -> f64 {
    dot(simd, a, a)
}

/// y += factor · x
pub(crate) fn axpy(simd: Simd, factor: f64, x: &[f64], y: &mut [f64]) {
    vectorised!(simd, |lanes| axpy_lanes(lanes, factor, x, y));
}

/// x *= factor
pub(crate) fn scale(factor: f64, x: &mut [f64]) {
    x.iter_mut().for_each(|value| *value *= factor);
}

/// The weights over their sum.
#[inline(always)]
pub(crate) fn normalised<const N: usize>(weights: [f64; N]) -> [f64; N] {
    let sum: f64 = weights.iter().sum();
    weights.map(|weight| weight / sum)
}

/// product_i = a_i b_i
pub(crate) fn multiply(simd: Simd, a: &[f64], b: &[f64], product: &mut [f64]) {
    vectorised!(simd, |_lanes| {
        for ((product, a), b) in product.iter_mut().zip(a).zip(b) {
            *product = a * b;
        }
    });
}

/// y = A x, for an A that is not transposed.
pub(crate) fn mat_vec(simd: Simd, a: Mat<'_>, x: &[f64], y: &mut [f64]) {
    vectorised!(simd, |lanes| {
        if a.rows <= 2 * MAX_LANES {
            return short_mat_vec(lanes, a, x, y);
        }
        y[..a.rows].fill(0.0);
        // Four columns at a time load and store y a quarter as often.
        let (fours, rest) = x[..a.columns].as_chunks::<4>();
        for (factors, first) in fours.iter().zip((0..).step_by(4)) {
            let [p, q, r, s] = [0, 1, 2, 3].map(|j| a.column(first + j));
            for ((((y, p), q), r), s) in y.iter_mut().zip(p).zip(q).zip(r).zip(s) {
                *y += (factors[0] * p + factors[1] * q) + (factors[2] * r + factors[3] * s);
            }
        }
        for (&factor, column) in rest.iter().zip(4 * fours.len()..) {
            axpy_lanes(lanes, factor, a.column(column), y);
        }
    });
}

/// y = R Rᵀ x for an upper triangular R, which is read once.
pub(crate) fn upper_gram_vec(simd: Simd, r: Mat<'_>, x: &[f64], y: &mut [f64]) {
    y[..r.rows].fill(0.0);
    vectorised!(simd, |lanes| {
        for j in 0..r.columns {
            let column = &r.column(j)[..=j];
            axpy_lanes(lanes, dot_lanes(lanes, column, x), column, y);
        }
    });
}

/// With few rows the sums stay in registers, and do not wait on memory for each column.
#[inline(always)]
fn short_mat_vec<L: Lanes>(lanes: L, a: Mat<'_>, x: &[f64], y: &mut [f64]) {
    for (chunk, y) in y[..a.rows].chunks_mut(L::LANES).enumerate() {
        let mut sum = lanes.zero();
        for (column, &factor) in x[..a.columns].iter().enumerate() {
            // Rows past the chunk's end are read, where there are any, and dropped with their lanes.
            let entries = lanes.load_partial(&a.data[column * a.column_step + chunk * L::LANES..]);
            sum = lanes.mul_add(entries, lanes.splat(factor), sum);
        }
        if y.len() == L::LANES { lanes.store(y, sum) } else { lanes.store_partial(y, sum) }
    }
}

/// y = Aᵀ x, for an A that is not transposed.
pub(crate) fn mat_t_vec(simd: Simd, a: Mat<'_>, x: &[f64], y: &mut [f64]) {
    vectorised!(simd, |lanes| {
        for (column, sum) in y[..a.columns].iter_mut().enumerate() {
            *sum = dot_lanes(lanes, a.column(column), x);
        }
    });
}

/// Σ a_i b_i over the length of `a`.
#[inline(always)]
pub(super) fn dot_lanes<L: Lanes>(lanes: L, a: &[f64], b: &[f64]) -> f64 {
    // Four running sums hide the latency of the multiply-add.
    let mut sums = [lanes.zero(); 4];
    let (mut a, mut b) = (a.chunks_exact(4 * L::LANES), b[..a.len()].chunks_exact(4 * L::LANES));
    for (a, b) in (&mut a).zip(&mut b) {
        for (v, sum) in sums.iter_mut().enumerate() {
            *sum = lanes.mul_add(lanes.load(&a[v * L::LANES..]), lanes.load(&b[v * L::LANES..]), *sum);
        }
    }
    let mut sum = lanes.add(lanes.add(sums[0], sums[1]), lanes.add(sums[2], sums[3]));
    for (a, b) in a.remainder().chunks(L::LANES).zip(b.remainder().chunks(L::LANES)) {
        sum = lanes.mul_add(lanes.load_partial(a), lanes.load_partial(b), sum);
    }
    lanes.sum(sum)
}

/// y += factor · x over the length of `x`.
#[inline(always)]
pub(super) fn axpy_lanes<L: Lanes>(lanes: L, factor: f64, x: &[f64], y: &mut [f64]) {
    let factors = lanes.splat(factor);
    let (mut y, mut x) = (y[..x.len()].chunks_exact_mut(L::LANES), x.chunks_exact(L::LANES));
    for (x, y) in (&mut x).zip(&mut y) {
        lanes.store(y, lanes.mul_add(factors, lanes.load(x), lanes.load(y)));
    }
    for (x, y) in x.remainder().iter().zip(y.into_remainder()) {
        *y += factor * x;
    }
}

/// Σ |v|
pub(crate) fn sum_of_sizes(simd: Simd, values: &[f64]) -> f64 {
    vectorised!(simd, |lanes| sum_of_sizes_lanes(lanes, values))
}

#[inline(always)]
fn sum_of_sizes_lanes<L: Lanes>(lanes: L, values: &[f64]) -> f64 {
    let mut sum = lanes.zero();
    for chunk in values.chunks(L::LANES) {
        let value = lanes.load_partial(chunk);
        sum = lanes.add(sum, lanes.max(value, lanes.sub(lanes.zero(), value)));
    }
    lanes.sum(sum)
}

/// The `N` entries with the largest values, descending. Of equal ones the earlier come first.
pub(crate) fn largest<const N: usize>(
    entries: impl Iterator<Item = (usize, f64)>,
) -> heapless::Vec<(usize, f64), N> {
    let mut top = heapless::Vec::<(usize, f64), N>::new();
    for entry in entries {
        let at = top.partition_point(|other| other.1 >= entry.1);
        if at < N {
            top.truncate(N - 1);
            top.insert(at, entry).ok();
        }
    }
    top
}
