//! The Cholesky factorisation as a building block, with its arguments checked.

use super::{Mat, MatMut};
use crate::error::{Error, ErrorKind, Result, check_finite, check_finite_matrix, check_shape};
use crate::simd::Simd;

/// Overwrites the lower triangle of the column-major `n` × `n` matrix A with L, where A = L Lᵀ.
///
/// The upper triangle is neither read nor written. If A is not positive definite, the error's index
/// is the first pivot that fails, and the lower triangle is left partly factored.
pub fn cholesky(matrix: &mut [f64], n: usize) -> Result<()> {
    check_lower("matrix", matrix, n)?;
    super::cholesky(Simd::detect(), MatMut::new(matrix, n, n)).map_err(|pivot| {
        Error::new(ErrorKind::NotPositiveDefinite, "matrix", "is not positive definite at this pivot")
            .at(pivot)
    })
}

/// Overwrites each column of `b`, which has `n` rows, with the x of L Lᵀ x = b.
///
/// A solution that overflows is an error, and the one error after which `b` has changed.
pub fn cholesky_solve(factor: &[f64], n: usize, b: &mut [f64]) -> Result<()> {
    check_lower("factor", factor, n)?;
    check_shape("b", b.len(), n, b.len().div_ceil(n.max(1)))?;
    check_finite_matrix("b", b, n)?;
    if let Some(pivot) = (0..n).find(|&j| factor[j * n + j] <= 0.0) {
        return Err(Error::new(
            ErrorKind::NotPositiveDefinite,
            "factor",
            "has a diagonal that is not positive",
        )
        .at(pivot));
    }
    b.chunks_exact_mut(n.max(1))
        .for_each(|column| super::cholesky_solve(Simd::detect(), Mat::new(factor, n, n), column));
    check_finite_matrix("b", b, n)
        .map_err(|_| Error::new(ErrorKind::NumericalFailure, "b", "has a solution that overflows"))
}

fn check_lower(argument: &'static str, matrix: &[f64], n: usize) -> Result<()> {
    check_shape(argument, matrix.len(), n, n)?;
    (0..n).try_for_each(|j| {
        check_finite(argument, &matrix[j * n..][j..n])
            .map_err(|error| error.at(j + error.index().unwrap_or(0)).in_column(j))
    })
}
