//! The matrices over z = (1, x) whose products are the covariances of quadratics.

use libm::sqrt;

use super::jets::Jets;
use crate::fit::auto::scratch::split;
use crate::linalg::{Mat, MatMut, Product, symmetric_eigen};
use crate::simd::Simd;

/// g and H are the earlier model's.
#[derive(Clone, Copy)]
pub(super) enum Metric {
    /// zᵀ M z′ = 1, so that a product with it is linear.
    One,
    /// A diagonal, of the inputs' strengths.
    Strengths,
    /// g gᵀ
    Slopes,
    /// |H|^½, |H| and H²
    RootOfBends,
    Bends,
    SquaredBends,
    /// b bᵀ, for the change's slopes b.
    ChangedSlopes,
    /// The dot product of the change's gradients at the two points.
    ChangedGradient,
}

pub(super) const METRICS: usize = Metric::ChangedGradient as usize + 1;

/// Writes each metric, in their order. `None` if the eigenvalues are not found.
pub(super) fn fill_metrics(
    simd: Simd,
    jets: &Jets<'_>,
    strengths: &[f64],
    metrics: &mut [f64],
    scratch: &mut [f64],
) -> Option<()> {
    let (n, side) = (strengths.len(), strengths.len() + 1);
    let ([hessian, vectors, sizes], scratch) = split(scratch, [n * n, n * n, n]);
    (0..n).for_each(|j| hessian[j * n..][..n].copy_from_slice(jets.earlier.hessian().column(j)));
    symmetric_eigen(simd, MatMut::new(hessian, n, n), sizes, MatMut::new(vectors, n, n), scratch).ok()?;
    metrics.fill(0.0);
    metrics[Metric::One as usize * side * side] = 1.0;
    for (j, &strength) in (1..).zip(strengths) {
        metrics[Metric::Strengths as usize * side * side + j * (side + 1)] = strength;
    }
    // A metric that leaves the constant out lies in the last rows and columns.
    let mut write = |metric: Metric, gram: Product<'_>, first: usize| {
        let mut whole = MatMut::new(&mut metrics[metric as usize * side * side..], side, side);
        gram.write_to(simd, whole.block(first..side, first..side));
        whole.mirror();
    };
    write(Metric::Slopes, Product::gram(Mat::new(jets.earlier.slopes(), n, 1)), 1);
    write(Metric::ChangedSlopes, Product::gram(Mat::new(jets.change.slopes(), n, 1)), 1);
    write(Metric::ChangedGradient, Product::gram(jets.change.0.t()), 0);
    sizes.iter_mut().for_each(|size| *size = sqrt(size.abs()));
    for metric in [Metric::RootOfBends, Metric::Bends, Metric::SquaredBends] {
        write(metric, Product::gram(Mat::new(vectors, n, n)).weighted(sizes), 1);
        sizes.iter_mut().for_each(|size| *size *= *size);
    }
    Some(())
}
