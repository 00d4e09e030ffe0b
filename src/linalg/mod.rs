//! Dense linear algebra on the caller's column-major arrays.

pub(crate) mod checked;
mod cholesky;
mod eigen;
mod matrix;
mod product;
#[cfg(test)]
mod tests;
mod vector;

pub(crate) use cholesky::{cholesky, cholesky_solve, invert_cholesky, invert_factor};
pub(crate) use eigen::{symmetric_eigen, tridiagonal_eigen};
pub(crate) use matrix::{Mat, MatMut};
pub(crate) use product::Product;
pub(crate) use vector::{
    axpy, dot, dot_lanes, largest, mat_t_vec, mat_vec, multiply, scale, sum_of_sizes, sum_of_squares,
};
