//! The posterior from the covariance of the runs, whose size does not depend on the basis.
//!
//! ```text
//! C = Φ diag(v) Φᵀ + κ S ∘ S + diag(noise) = L Lᵀ        S = X M Xᵀ        α = C⁻¹ y
//! ```

use super::features::Design;
use super::metric::Metric;
use super::posterior::{Breakdown, Posterior, Totals};
use super::prior::Prior;
use super::rows::{Batch, Rows};
use super::scratch::{split, total};
use super::sizes::Dimensions;
use super::term_column::term_column;
use super::tuning::{FACTOR_ATTEMPTS, LEAST_NOISE, NOISE_RAISE};
use crate::fit::training::Training;
use crate::linalg::{Mat, MatMut, Product, cholesky, cholesky_solve, dot, invert_factor, sum_of_squares};
use crate::simd::{Simd, vectorised};

/// Columns whose precision is found in one product.
const COLUMN_BATCH: usize = 128;

/// What a solve leaves for the search that may follow it.
pub(super) struct RunSpace<'a> {
    /// L⁻ᵀ
    root: &'a mut [f64],
    /// α
    pub(super) weights: &'a mut [f64],
    /// The diagonal of C⁻¹.
    pub(super) precisions: &'a mut [f64],
}

impl<'a> RunSpace<'a> {
    fn lengths(size: &Dimensions) -> [usize; 3] {
        [size.all_rows() * size.all_rows(), size.all_rows(), size.all_rows()]
    }

    pub(super) fn state_len(size: &Dimensions) -> usize {
        total(Self::lengths(size))
    }

    pub(super) fn scratch_len(size: &Dimensions) -> usize {
        let rows = size.all_rows();
        let design = Design::scratch_len(size, rows, size.run_space_pool);
        total([2 * rows * rows, design, 2 * size.active * size.active])
    }

    /// The state at the start of `memory`, and the rest as scratch.
    pub(super) fn open(memory: &'a mut [f64], size: &Dimensions) -> (Self, &'a mut [f64]) {
        let ([root, weights, precisions], scratch) = split(memory, Self::lengths(size));
        (Self { root, weights, precisions }, scratch)
    }

    /// Finds the posterior, and the metric's data and trace terms.
    pub(super) fn solve(
        &mut self,
        data: &Training<'_>,
        rows: &Rows<'_>,
        prior: &mut Prior<'_>,
        metric: &mut Metric<'_>,
        posterior: &mut Posterior<'_>,
        scratch: &mut [f64],
    ) -> Result<(), Breakdown> {
        let (simd, all) = (data.simd, rows.all());
        let n = all.y.len();
        let ([system, inner], scratch) = split(scratch, [n * n; 2]);
        let [mut system, mut inner] = [system, inner].map(|square| MatMut::new(square, n, n));
        let Design { columns, active: x, scratch } = Design::new(data, prior, all.x, scratch);

        metric.assemble(simd, prior);
        let mut mapped = MatMut::new(scratch, n, x.columns);
        Product::new(x, metric.matrix(prior)).write_to(simd, mapped.all());
        Product::new(mapped.view(), x.t()).lower().write_to(simd, inner.all());
        factor_covariance(simd, prior, columns, inner.view(), all, system.all())?;
        self.weights[..n].copy_from_slice(all.y);
        cholesky_solve(simd, system.view(), self.weights);
        let log_determinant: f64 = (0..n).map(|i| 2.0 * libm::log(system.column(i)[i])).sum();
        invert_factor(simd, system.view(), MatMut::new(self.root, n, n));
        self.judge(simd, prior, columns, 0, posterior, scratch);

        let mut inverse = system;
        Product::gram(Mat::new(self.root, n, n)).left_upper(0).write_to(simd, inverse.all());
        (0..n).for_each(|i| self.precisions[i] = inverse.column(i)[i]);
        let cost = 0.5 * (dot(simd, all.y, self.weights) + log_determinant) / n as f64;
        let totals = self.totals(simd, prior, rows, inverse.view(), posterior.left_out);
        posterior.totals[0] = Totals { cost, ..totals }.checked()?;

        metric.set_data_term(simd, prior, x, self.weights, posterior.quadratic, scratch);
        halve_product(simd, inverse.all(), inner.view());
        metric.set_trace_term(simd, prior, x, inverse.view(), scratch);
        Ok(())
    }

    /// Finds the evidence for the columns from `first` on, which joined the pool with no variance after the solve.
    pub(super) fn judge_new_terms(
        &self,
        data: &Training<'_>,
        x: Mat<'_>,
        prior: &Prior<'_>,
        first: usize,
        posterior: &mut Posterior<'_>,
        scratch: &mut [f64],
    ) {
        let members = &prior.members()[first - prior.first_pooled()..];
        let ([columns], scratch) = split(scratch, [x.rows * members.len()]);
        for (column, member) in columns.chunks_exact_mut(x.rows).zip(members) {
            term_column(data, x, &member.term, column);
        }
        self.judge(data.simd, prior, Mat::new(columns, x.rows, members.len()), first, posterior, scratch);
    }

    /// Records `columns` as those from `first` on. φᵀC⁻¹φ is taken as ‖L⁻¹φ‖², which keeps its digits
    /// when the fit is nearly exact; through C⁻¹ it would not.
    fn judge(
        &self,
        simd: Simd,
        prior: &Prior<'_>,
        columns: Mat<'_>,
        first: usize,
        posterior: &mut Posterior<'_>,
        scratch: &mut [f64],
    ) {
        let n = columns.rows;
        for start in (0..columns.columns).step_by(COLUMN_BATCH) {
            let batch = columns.block(0..n, start..columns.columns.min(start + COLUMN_BATCH));
            let mut whitened = MatMut::new(scratch, n, batch.columns);
            Product::new(Mat::new(self.root, n, n).t(), batch).left_lower().write_to(simd, whitened.all());
            for (j, column) in (0..batch.columns).zip(first + start..) {
                let (own, precision) = (batch.column(j), sum_of_squares(simd, whitened.column(j)));
                let least_noise = prior.scalars[0].noise / sum_of_squares(simd, own);
                posterior.set(
                    column,
                    prior.variances[column],
                    precision,
                    dot(simd, own, self.weights),
                    least_noise,
                );
            }
        }
    }

    /// All but the cost. Leaving run i out gives the residual α_i / C⁻¹_ii, of variance 1 / C⁻¹_ii.
    fn totals(
        &self,
        simd: Simd,
        prior: &Prior<'_>,
        rows: &Rows<'_>,
        inverse: Mat<'_>,
        left_out: &mut [[f64; 2]],
    ) -> Totals {
        let (runs, extra_noise) = (rows.runs(), rows.all().extra_noise);
        let (mut errors, mut counted) = (0.0, f64::MIN_POSITIVE);
        for run in 0..runs {
            let (residual, variance) = (self.weights[run] / self.precisions[run], 1.0 / self.precisions[run]);
            left_out[run] = [residual, variance];
            // A run counts as far as its own extra noise does not explain its error.
            let share = (1.0 - extra_noise[run] / variance).max(0.0);
            (errors, counted) = (errors + share * residual * residual, counted + share);
        }
        let precision: f64 = self.precisions[..runs].iter().sum();
        let lower_squares: f64 = (0..runs).map(|j| sum_of_squares(simd, &inverse.column(j)[j..runs])).sum();
        let squares = 2.0 * lower_squares - sum_of_squares(simd, &self.precisions[..runs]);
        Totals {
            runs: counted,
            cost: 0.0,
            next_noise: prior.scalars[0].noise * sum_of_squares(simd, &self.weights[..runs]) / precision,
            precision,
            loo_error: errors / counted,
            // n tr C⁻² / (tr C⁻¹)² − 1
            learning_rate: counted * squares / (precision * precision) - 1.0,
        }
    }
}

/// Makes `system` L, with the noise raised if it has to be. `inner` is S.
fn factor_covariance(
    simd: Simd,
    prior: &mut Prior<'_>,
    columns: Mat<'_>,
    inner: Mat<'_>,
    rows: Batch<'_>,
    mut system: MatMut<'_>,
) -> Result<(), Breakdown> {
    let scalars = &mut prior.scalars[0];
    for _ in 0..FACTOR_ATTEMPTS {
        let (curvature, noise) = (scalars.curvature, scalars.noise);
        vectorised!(simd, |_lanes| {
            for j in 0..inner.rows {
                let column = &mut system.column(j)[j..];
                let entries = column.iter_mut().zip(&inner.column(j)[j..]);
                entries.for_each(|(value, inner)| *value = curvature * inner * inner);
                column[0] += rows.noise(j, noise);
            }
        });
        Product::gram(columns).weighted(prior.variances).add_to(simd, system.all());
        if cholesky(simd, system.all()).is_ok() {
            return Ok(());
        }
        scalars.noise = (NOISE_RAISE * noise).max(LEAST_NOISE);
    }
    Err(Breakdown)
}

/// A becomes the lower triangle of A ∘ B with its diagonal halved, which sums with its transpose to the whole.
fn halve_product(simd: Simd, mut a: MatMut<'_>, b: Mat<'_>) {
    vectorised!(simd, |_lanes| {
        for j in 0..a.columns {
            let column = a.column(j);
            column[..j].fill(0.0);
            column[j..].iter_mut().zip(&b.column(j)[j..]).for_each(|(value, factor)| *value *= factor);
            column[j] *= 0.5;
        }
    });
}
