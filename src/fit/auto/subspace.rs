//! The leading eigenvectors of a positive semidefinite matrix, by subspace iteration.

use crate::linalg::{Mat, MatMut, axpy, dot, mat_t_vec, mat_vec, scale, sum_of_squares, symmetric_eigen};
use crate::simd::Simd;

const MAX_VECTORS: usize = 8;

/// Turns `vectors` towards the leading eigenvectors, and returns their eigenvalues, descending.
///
/// A vector that the matrix's rank has no room for becomes 0. `scratch` is as large as `vectors`.
pub(super) fn leading_eigenvectors(
    simd: Simd,
    matrix: Mat<'_>,
    iterations: usize,
    mut vectors: MatMut<'_>,
    scratch: &mut [f64],
) -> [f64; MAX_VECTORS] {
    let (rows, count) = (vectors.rows, vectors.columns);
    let mut images = MatMut::new(scratch, rows, count);
    for iteration in 0..=iterations {
        orthonormalise(simd, &mut vectors);
        for j in 0..count {
            mat_t_vec(simd, matrix, vectors.column(j), images.column(j));
            if iteration < iterations {
                vectors.column(j).copy_from_slice(images.column(j));
            }
        }
    }
    let [mut small, mut rotation] = [[0.0; MAX_VECTORS * MAX_VECTORS]; 2];
    let mut small = MatMut::new(&mut small, count, count);
    (0..count).for_each(|j| mat_t_vec(simd, vectors.view(), images.column(j), small.column(j)));
    small.mirror();
    let mut values = [0.0; MAX_VECTORS];
    let work = &mut [0.0; 2 * MAX_VECTORS];
    if symmetric_eigen(simd, small, &mut values, MatMut::new(&mut rotation, count, count), work).is_err() {
        return [0.0; MAX_VECTORS];
    }
    (0..count).for_each(|j| images.column(j).copy_from_slice(vectors.column(j)));
    for (j, mix) in rotation[..count * count].chunks_exact(count).rev().enumerate() {
        mat_vec(simd, images.view(), mix, vectors.column(j));
    }
    values[..count].reverse();
    values
}

fn orthonormalise(simd: Simd, vectors: &mut MatMut<'_>) {
    for j in 0..vectors.columns {
        let (done, mut rest) = vectors.split(j);
        let own = rest.column(0);
        let before = sum_of_squares(simd, own);
        for earlier in (0..j).chain(0..j).map(|i| done.view().column(i)) {
            axpy(simd, -dot(simd, earlier, own), earlier, own);
        }
        let after = sum_of_squares(simd, own);
        if after > 1e-20 * before && after.is_normal() {
            scale(1.0 / libm::sqrt(after), own)
        } else {
            own.fill(0.0)
        }
    }
}
