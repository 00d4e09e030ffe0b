//! Dense linear algebra on the caller's column-major arrays.

pub(crate) mod checked;
mod cholesky;
mod column_gram;
mod eigen;
mod matrix;
mod product;
#[cfg(test)]
mod tests;
mod vector;

pub(crate) use cholesky::{cholesky, cholesky_solve, invert_cholesky, invert_factor};
pub(crate) use column_gram::column_gram;
pub(crate) use eigen::{symmetric_eigen, tridiagonal_eigen};
pub(crate) use matrix::{Mat, MatMut};
pub(crate) use product::Product;
pub(crate) use vector::{
    axpy, dot, largest, mat_t_vec, mat_vec, multiply, normalised, scale, sum_of_sizes, sum_of_squares,
    upper_gram_vec,
};
