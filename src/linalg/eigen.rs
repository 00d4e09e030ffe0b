//! Eigenvalues and eigenvectors of symmetric matrices.

use super::{MatMut, axpy, dot, mat_t_vec, scale, sum_of_squares};
use crate::error::{Error, ErrorKind, Result};
use crate::simd::{Simd, vectorised};

/// Far more than the two or three shifts that an eigenvalue takes; only a NaN gets here.
const MAX_SHIFTS: usize = 200;

/// Diagonalises a symmetric tridiagonal matrix by the implicit QL method.
///
/// `diagonal` becomes the eigenvalues, ascending. `beside[i]` couples i and i + 1; it is as long as
/// `diagonal`, and is destroyed. `vectors` is multiplied on the right by the eigenvectors.
pub(crate) fn tridiagonal_eigen(
    simd: Simd,
    diagonal: &mut [f64],
    beside: &mut [f64],
    mut vectors: MatMut<'_>,
) -> Result<()> {
    let n = diagonal.len();
    for first in 0..n {
        for shifts in 0.. {
            let splits = |&i: &usize| {
                beside[i].abs()
                    <= 0.5 * f64::EPSILON * (diagonal[i].abs() + diagonal[i + 1].abs()) + f64::MIN_POSITIVE
            };
            let last = (first..n - 1).find(splits).unwrap_or(n - 1);
            if last == first {
                break;
            }
            if shifts == MAX_SHIFTS {
                return Err(Error::new(
                    ErrorKind::NumericalFailure,
                    "matrix",
                    "has eigenvalues that overflow",
                ));
            }
            let rows = vectors.rows;
            let block = vectors.block(0..rows, first..last + 1);
            chase_bulge(simd, &mut diagonal[first..=last], &mut beside[first..=last], block);
        }
    }
    for first in 0..n {
        let least = (first..n).min_by(|&a, &b| diagonal[a].total_cmp(&diagonal[b])).unwrap_or(first);
        if least != first {
            diagonal.swap(first, least);
            let (mut before, mut after) = vectors.split(least);
            before.column(first).swap_with_slice(after.column(0));
        }
    }
    Ok(())
}

/// One QL step with Wilkinson's shift, on a block that does not split.
fn chase_bulge(simd: Simd, diagonal: &mut [f64], beside: &mut [f64], mut vectors: MatMut<'_>) {
    let last = diagonal.len() - 1;
    let gap = (diagonal[1] - diagonal[0]) / (2.0 * beside[0]);
    let shift = diagonal[0] - beside[0] / (gap + libm::copysign(libm::hypot(gap, 1.0), gap));
    let (mut carried, mut sine, mut cosine, mut correction) = (diagonal[last] - shift, 1.0, 1.0, 0.0);
    for i in (0..last).rev() {
        let (bulge, coupling) = (sine * beside[i], cosine * beside[i]);
        let length = libm::hypot(bulge, carried);
        beside[i + 1] = length;
        (sine, cosine) = if length > 0.0 { (bulge / length, carried / length) } else { (0.0, 1.0) };
        let below = diagonal[i + 1] - correction;
        let mixed = (diagonal[i] - below) * sine + 2.0 * cosine * coupling;
        correction = sine * mixed;
        diagonal[i + 1] = below + correction;
        carried = cosine * mixed - coupling;
        let (mut before, mut after) = vectors.split(i + 1);
        vectorised!(simd, |_lanes| {
            for (a, b) in before.column(i).iter_mut().zip(after.column(0)) {
                (*a, *b) = (cosine * *a - sine * *b, sine * *a + cosine * *b);
            }
        });
    }
    diagonal[0] -= correction;
    beside[0] = carried;
    beside[last] = 0.0;
}

/// The eigenvalues, ascending, and the eigenvectors of a symmetric matrix, which is destroyed.
///
/// `scratch` holds two columns.
pub(crate) fn symmetric_eigen(
    simd: Simd,
    mut a: MatMut<'_>,
    values: &mut [f64],
    mut vectors: MatMut<'_>,
    scratch: &mut [f64],
) -> Result<()> {
    let n = a.rows;
    let (beside, work) = scratch[..2 * n].split_at_mut(n);
    for j in 0..n {
        let (mut done, mut rest) = a.split(j + 1);
        values[j] = done.column(j)[j];
        let normal = &mut done.column(j)[j + 1..];
        beside[j] = householder(simd, normal);
        reflect_both_sides(simd, normal, rest.block(j + 1..n, 0..n - j - 1), work);
    }
    for j in (0..n).rev() {
        vectors.column(j).fill(0.0);
        vectors.column(j)[j] = 1.0;
        let normal = &a.view().column(j)[j + 1..];
        for column in j + 1..n {
            let target = &mut vectors.column(column)[j + 1..];
            axpy(simd, -dot(simd, normal, target), normal, target);
        }
    }
    tridiagonal_eigen(simd, &mut values[..n], beside, vectors)
}

/// Overwrites x with the h for which (I − h hᵀ) x is a multiple of e₁, and returns that multiple.
fn householder(simd: Simd, x: &mut [f64]) -> f64 {
    let squares = sum_of_squares(simd, x);
    if squares < f64::MIN_POSITIVE / f64::EPSILON {
        x.fill(0.0);
        return 0.0;
    }
    let image = -libm::copysign(libm::sqrt(squares), x[0]);
    x[0] -= image;
    scale(1.0 / libm::sqrt(-image * x[0]), x);
    image
}

/// A = (I − h hᵀ) A (I − h hᵀ)
fn reflect_both_sides(simd: Simd, h: &[f64], mut a: MatMut<'_>, work: &mut [f64]) {
    let work = &mut work[..h.len()];
    mat_t_vec(simd, a.view(), h, work);
    axpy(simd, -0.5 * dot(simd, h, work), h, work);
    for j in 0..h.len() {
        axpy(simd, -work[j], h, a.column(j));
        axpy(simd, -h[j], work, a.column(j));
    }
}
