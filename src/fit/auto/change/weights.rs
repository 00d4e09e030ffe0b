//! Finds the kernels' most probable weights, each under a log-normal prior, and solves with them.

use libm::{exp, log};

use super::tuning::{KERNELS, LARGEST_ROUGHNESS, LARGEST_STEP, LEAST_NOISE_SHARE, STEPS, USUAL_ROUGHNESS};
use crate::fit::auto::rows::Batch;
use crate::fit::auto::scratch::split;
use crate::fit::auto::tuning::{CONSTANT_VARIANCE, LEAST_NOISE};
use crate::linalg::{Mat, MatMut, axpy, cholesky, cholesky_solve, dot, invert_cholesky, mat_vec};
use crate::simd::Simd;

pub(super) struct Solution<'a> {
    /// Each kernel's factor in the covariance C of the rows.
    pub(super) factors: [f64; KERNELS.len()],
    /// α = C⁻¹ y
    pub(super) weights: &'a [f64],
    /// Each row's residual when it is left out.
    pub(super) left_out: &'a [f64],
}

impl<'a> Solution<'a> {
    pub(super) fn len(rows: usize) -> usize {
        2 * rows * (rows + 1)
    }

    /// `tables` has each kernel's covariance of the rows, the first `runs` of which are real. The constant
    /// and the `source`, a column with its variance, are all but free; they leave the variance `left`.
    /// `error` is the sweeps' squared leave-one-out error.
    pub(super) fn find(
        simd: Simd,
        tables: &[f64],
        (rows, runs): (Batch<'_>, usize),
        (source, variance): (&[f64], f64),
        [left, error]: [f64; 2],
        scratch: &'a mut [f64],
    ) -> Option<Self> {
        let n = rows.y.len();
        let [inverse, root, weights, mapped] = split(scratch, [n * n, n * n, n, n]).0;
        let table = |at: usize| &tables[at * n * n..][..n * n];
        let units: [f64; KERNELS.len()] = core::array::from_fn(|at| {
            spread(Mat::new(table(at), n, n).block(0..runs, 0..runs)).map_or(0.0, |spread| left / spread)
        });
        let roughness = (log(error / left) - USUAL_ROUGHNESS).clamp(-LARGEST_ROUGHNESS, LARGEST_ROUGHNESS);
        let centres = KERNELS.map(|entry| entry.level + entry.tilt * roughness);
        let mut levels = centres;
        let factors = |levels: &[f64]| core::array::from_fn(|at| units[at] * exp(levels[at]));
        for step in 0..=STEPS {
            let factors: [f64; KERNELS.len()] = factors(&levels);
            for (j, column) in inverse.chunks_exact_mut(n).enumerate() {
                column.fill(CONSTANT_VARIANCE);
                axpy(simd, variance * source[j], source, column);
                column[j] += rows.noise(j, LEAST_NOISE + LEAST_NOISE_SHARE * left);
            }
            factors.iter().enumerate().for_each(|(at, &factor)| axpy(simd, factor, table(at), inverse));
            cholesky(simd, MatMut::new(inverse, n, n)).ok()?;
            weights.copy_from_slice(rows.y);
            cholesky_solve(simd, Mat::new(inverse, n, n), weights);
            invert_cholesky(simd, MatMut::new(inverse, n, n), MatMut::new(root, n, n));
            for (at, (level, entry)) in levels.iter_mut().zip(&KERNELS).enumerate().filter(|_| step < STEPS) {
                // The log evidence has the slope (shown − expected) / 2, and a curvature of at most half the larger.
                mat_vec(simd, Mat::new(table(at), n, n), weights, mapped);
                let [shown, expected] =
                    [dot(simd, weights, mapped), dot(simd, table(at), inverse)].map(|own| factors[at] * own);
                let pull = 2.0 / (entry.spread * entry.spread);
                let slope = shown - expected - pull * (*level - centres[at]);
                *level += (slope / (shown.max(expected) + pull)).clamp(-LARGEST_STEP, LARGEST_STEP);
            }
        }
        (0..n).for_each(|row| mapped[row] = weights[row] / inverse[row * (n + 1)]);
        let factors = factors(&levels);
        let is_finite = (factors.iter().sum::<f64>() + mapped.iter().sum::<f64>()).is_finite();
        is_finite.then_some(Self { factors, weights, left_out: mapped })
    }
}

/// The variance among the runs that a draw from this covariance is expected to have, unless it is lost in rounding.
fn spread(table: Mat<'_>) -> Option<f64> {
    let (runs, columns) = (table.rows as f64, 0..table.columns);
    let square = columns.clone().map(|j| table.at(j, j)).sum::<f64>() / runs;
    let squared_mean = columns.flat_map(|j| table.column(j)).sum::<f64>() / (runs * runs);
    Some(square - squared_mean).filter(|&spread| spread > 1e-9 * square + 1e-100)
}
