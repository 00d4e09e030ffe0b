//! The Gaussian copula over the inputs that are correlated with another.
//!
//! With R the correlation matrix of their normal scores z, the latent coordinates are R^(−1/2) z.
//! Of all the independent coordinates these lie closest to z, and the inputs' order does not matter.

use crate::error::{Error, ErrorKind, Result};
use crate::linalg::{Mat, MatMut, Product, cholesky, symmetric_eigen};
use crate::memory::{Arena, product};
use crate::simd::{Portable, Simd};

/// A pivot below this leaves no digits in the latent coordinates.
const SMALLEST_PIVOT: f64 = 1e-10;

/// The copula's arrays, in the order in which a space stores them.
pub(super) struct Parts<'a> {
    pub(super) members: &'a mut [u64],
    pub(super) matrix: &'a mut [f64],
    root: &'a mut [f64],
    inverse_root: &'a mut [f64],
    vectors: &'a mut [f64],
    scratch: &'a mut [f64],
}

impl<'a> Parts<'a> {
    pub(super) fn carve(arena: &mut Arena<'a>, size: usize) -> Self {
        let square = product([size, size]);
        Self {
            members: arena.take(size),
            matrix: arena.take(square),
            root: arena.take(square),
            inverse_root: arena.take(square),
            vectors: arena.take(square),
            scratch: arena.take(3 * size),
        }
    }

    /// Takes the roots of `matrix`, or names an input and its strongest partner where it fails.
    pub(super) fn take_roots(&mut self) -> Result<()> {
        let n = self.members.len();
        // Small copulas get the same bits on every machine; large ones need the speed.
        let simd = if n < 200 { Simd::Portable(Portable) } else { Simd::detect() };
        self.root.copy_from_slice(self.matrix);
        (0..n).for_each(|i| self.root[i * n + i] -= SMALLEST_PIVOT);
        cholesky(simd, MatMut::new(self.root, n, n)).map_err(|pivot| {
            let strength = |i: &usize| self.matrix[pivot * n + i].abs();
            let partner = (0..pivot).max_by(|a, b| strength(a).total_cmp(&strength(b))).unwrap_or(0);
            let reason = "is not positive definite: the correlations of these two inputs, with each other and \
                          with the inputs before them, cannot all hold";
            Error::new(ErrorKind::NotPositiveDefinite, "correlation", reason)
                .at(self.members[pivot] as usize)
                .in_column(self.members[partner] as usize)
        })?;
        self.root.copy_from_slice(self.matrix);
        let (values, scratch) = self.scratch.split_at_mut(n);
        symmetric_eigen(
            simd,
            MatMut::new(self.root, n, n),
            values,
            MatMut::new(self.vectors, n, n),
            scratch,
        )?;
        for (result, power) in [(&mut *self.root, 0.5), (&mut *self.inverse_root, -0.5)] {
            scratch.iter_mut().zip(&*values).for_each(|(weight, &value)| *weight = libm::pow(value, power));
            let mut result = MatMut::new(result, n, n);
            Product::gram(Mat::new(self.vectors, n, n)).weighted(scratch).write_to(simd, result.all());
            result.mirror();
        }
        Ok(())
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Copula<'a> {
    /// The correlated inputs, ascending. The matrices have a row and a column for each.
    pub(crate) members: &'a [u64],
    pub(crate) matrix: Mat<'a>,
    pub(crate) root: Mat<'a>,
    pub(crate) inverse_root: Mat<'a>,
}

impl<'a> Copula<'a> {
    pub(super) fn new(words: &'a [u64], size: usize) -> Self {
        let (members, matrices) = words.split_at(size);
        let matrix =
            |index: usize| Mat::new(crate::memory::cast(&matrices[index * size * size..]), size, size);
        Self { members, matrix: matrix(0), root: matrix(1), inverse_root: matrix(2) }
    }
}
