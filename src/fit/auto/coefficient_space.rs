//! The posterior for many runs, by conjugate gradients on the coefficients, in time linear in the runs.
//!
//! With √κ M = U diag(λ) Uᵀ, the unknowns θ are c_j / √v_j and the entries of Uᵀ Q U over √(λ_i λ_j),
//! so each has a prior variance of 1. With J the map from θ to the model's values at the runs,
//!
//! ```text
//! (Jᵀ W J + σ² I) θ = Jᵀ W y        W = σ² / (each row's noise)
//! ```
//!
//! J is never stored: one pass over the runs applies it and its transpose. The preconditioner is
//! exact within the listed columns, and for Q takes the pairs to be orthogonal over the runs, as they
//! are on average. The evidence makes the same mean-field approximation: to the listed columns, the
//! quadratic form is a loss of degrees of freedom.

use libm::{log, log1p, sqrt};

use super::features::Design;
use super::posterior::{Breakdown, Posterior, Totals};
use super::prior::Prior;
use super::rows::Batch;
use super::scratch::{split, total};
use super::sizes::{BATCH, Dimensions, PSEUDO_OBSERVATIONS};
use super::tuning::{
    FACTOR_ATTEMPTS, FIRST_PAIR_SHARE, LEAST_STEP_GAIN, LEAST_VARIANCE_SHARE, MOST_ITERATIONS, NOISE_RAISE,
};
use crate::fit::training::Training;
use crate::linalg::{
    Mat, MatMut, Product, axpy, cholesky, dot, invert_factor, mat_t_vec, multiply, scale, sum_of_squares,
    symmetric_eigen, upper_gram_vec,
};
use crate::memory::product;
use crate::simd::Simd;

/// Columns of the inverse factor that are multiplied at once.
const COLUMN_BATCH: usize = 64;

pub(super) struct CoefficientSpace<'a> {
    /// The products made in this solve, gradient · preconditioned gradient, the degrees of freedom of
    /// the listed columns, the share of the runs that Q leaves free, and log det (I + JᵀWJ / σ²).
    iterations: &'a mut f64,
    progress: &'a mut f64,
    listed_freedom: &'a mut f64,
    free_share: &'a mut f64,
    log_determinant: &'a mut f64,
    /// Φᵀ W Φ
    gram: &'a mut [f64],
    /// R, with R Rᵀ = (V^½ ΦᵀWΦ V^½ + I σ² / free share)⁻¹.
    root: &'a mut [f64],
    /// U and λ
    eigenvectors: &'a mut [f64],
    eigenvalues: &'a mut [f64],
    /// θ, the residual of its equations, and the direction of the next step.
    solution: &'a mut [f64],
    gradient: &'a mut [f64],
    direction: &'a mut [f64],
    /// The c and then the Q that the current pass applies, and the sums ΦᵀW t and Xᵀ diag(W t) X that it makes.
    applied: &'a mut [f64],
    sums: &'a mut [f64],
    /// For each row: y − J θ, and J times the direction.
    residuals: &'a mut [f64],
    changes: &'a mut [f64],
}

impl<'a> CoefficientSpace<'a> {
    fn lengths(size: &Dimensions) -> [usize; 11] {
        let (columns, square) = (size.columns(size.pool), size.active * size.active);
        let (gram, unknowns, rows) =
            (product([columns; 2]), columns + square, size.runs + PSEUDO_OBSERVATIONS);
        [gram, gram, square, size.active, unknowns, unknowns, unknowns, unknowns, unknowns, rows, rows]
    }

    pub(super) fn state_len(size: &Dimensions) -> usize {
        total([5, total(Self::lengths(size))])
    }

    pub(super) fn scratch_len(size: &Dimensions) -> usize {
        let (columns, square) = (size.columns(size.pool), size.active * size.active);
        let pass = total([Design::scratch_len(size, BATCH, size.pool), columns]);
        pass.max(product([columns; 2])).max(3 * (columns + square))
    }

    /// The state at the start of `memory`, and the rest as scratch.
    pub(super) fn open(memory: &'a mut [f64], size: &Dimensions) -> (Self, &'a mut [f64]) {
        let (scalars, memory) = split(memory, [1; 5]);
        let [iterations, progress, listed_freedom, free_share, log_determinant] =
            scalars.map(|one| &mut one[0]);
        let (arrays, scratch) = split(memory, Self::lengths(size));
        let [
            gram,
            root,
            eigenvectors,
            eigenvalues,
            solution,
            gradient,
            direction,
            applied,
            sums,
            residuals,
            changes,
        ] = arrays;
        let state = Self {
            iterations,
            progress,
            listed_freedom,
            free_share,
            log_determinant,
            gram,
            root,
            eigenvectors,
            eigenvalues,
            solution,
            gradient,
            direction,
            applied,
            sums,
            residuals,
            changes,
        };
        (state, scratch)
    }

    /// Takes over the metric that run space has learned. From here on only its eigenvalues change.
    pub(super) fn begin(
        &mut self,
        data: &Training<'_>,
        prior: &Prior<'_>,
        metric: Mat<'_>,
        scratch: &mut [f64],
    ) -> Result<(), Breakdown> {
        let (n, scalars) = (prior.active_count(), prior.scalars[0]);
        (*self.listed_freedom, *self.free_share) = (0.0, 1.0);
        if n > 0 {
            let ([copy], scratch) = split(scratch, [n * n]);
            copy.chunks_exact_mut(n)
                .enumerate()
                .for_each(|(j, column)| column.copy_from_slice(metric.column(j)));
            let (copy, vectors) = (MatMut::new(copy, n, n), MatMut::new(self.eigenvectors, n, n));
            symmetric_eigen(data.simd, copy, self.eigenvalues, vectors, scratch).map_err(|_| Breakdown)?;
        }
        let least = sqrt(FIRST_PAIR_SHARE * scalars.noise / data.y.len() as f64);
        self.eigenvalues[..n]
            .iter_mut()
            .for_each(|value| *value = (sqrt(scalars.curvature) * *value).max(least));
        Ok(())
    }

    pub(super) fn clear_gram(&mut self, prior: &Prior<'_>) {
        self.gram[..prior.columns() * prior.columns()].fill(0.0);
    }

    pub(super) fn add_to_gram(
        &mut self,
        data: &Training<'_>,
        prior: &Prior<'_>,
        batch: Batch<'_>,
        scratch: &mut [f64],
    ) {
        let (count, columns) = (prior.columns(), Design::new(data, prior, batch.x, scratch).columns);
        Product::gram(columns.t())
            .weighted(&row_weights(prior, batch))
            .add_to(data.simd, MatMut::new(self.gram, count, count));
    }

    /// MacKay's update of each λ_i, from its row of θ. The square root allows for its column.
    pub(super) fn adapt_eigenvalues(
        &mut self,
        data: &Training<'_>,
        prior: &Prior<'_>,
        posterior: &Posterior<'_>,
        scratch: &mut [f64],
    ) {
        let (n, precision) = (prior.active_count(), posterior.totals[0].precision);
        let ([rotated, factors], scratch) = split(scratch, [n * n, n]);
        self.rotate(data.simd, n, posterior.quadratic, rotated, scratch);
        for (i, &own) in self.eigenvalues[..n].iter().enumerate() {
            let (mut squares, mut freedom) = (1e-3, 1e-3);
            for (j, &other) in self.eigenvalues[..n].iter().enumerate() {
                squares += rotated[i * n + j] * rotated[i * n + j] / (own * other);
                let odds = 2.0 * own * other * precision;
                freedom += if i == j { 1.0 } else { 0.5 } * odds / (1.0 + odds);
            }
            factors[i] = sqrt((squares / freedom).clamp(0.1, 10.0));
        }
        self.eigenvalues.iter_mut().zip(factors).for_each(|(value, factor)| *value *= *factor);
    }

    /// 2 λ_i λ_j · precision for each i ≤ j: how much better the runs know that entry than the prior does.
    fn pair_odds(&self, n: usize, precision: f64) -> impl Iterator<Item = f64> {
        let values = &self.eigenvalues[..n];
        (0..n).flat_map(move |i| values[..=i].iter().map(move |other| 2.0 * values[i] * other * precision))
    }

    /// Solves free = runs − listed − Σ odds / (1 + odds) at the precision free / σ², by bisection.
    fn free_runs(&self, prior: &Prior<'_>, runs: f64) -> f64 {
        let (most, mut range) = ((runs - *self.listed_freedom).max(1.0), (0.0, runs));
        for _ in 0..24 {
            let free = 0.5 * (range.0 + range.1);
            let odds = self.pair_odds(prior.active_count(), free / prior.scalars[0].noise);
            let is_too_many = free + odds.map(|odds| odds / (1.0 + odds)).sum::<f64>() > most;
            range = if is_too_many { (range.0, free) } else { (free, range.1) };
        }
        range.1
    }

    /// Factors the preconditioner, and prepares a first pass from the posterior as it stands.
    pub(super) fn start_solve(
        &mut self,
        data: &Training<'_>,
        prior: &mut Prior<'_>,
        posterior: &Posterior<'_>,
        scratch: &mut [f64],
    ) -> Result<(), Breakdown> {
        let (count, n, runs) = (prior.columns(), prior.active_count(), self.gram[0].min(data.y.len() as f64));
        *self.free_share = (self.free_runs(prior, runs) / (runs - *self.listed_freedom).max(1.0)).min(1.0);
        self.factor(data.simd, prior, scratch)?;
        self.applied[..count].copy_from_slice(&posterior.coefficients[..count]);
        self.applied[count..][..n * n].copy_from_slice(&posterior.quadratic[..n * n]);
        let ([rotated], scratch) = split(scratch, [n * n]);
        self.rotate(data.simd, n, posterior.quadratic, rotated, scratch);
        let values = posterior.coefficients[..count].iter().chain(&*rotated);
        for ((to, value), deviation) in
            self.solution.iter_mut().zip(values).zip(deviations(prior, self.eigenvalues))
        {
            *to = value / deviation;
        }
        self.sums.fill(0.0);
        *self.iterations = 0.0;
        Ok(())
    }

    fn factor(&mut self, simd: Simd, prior: &mut Prior<'_>, scratch: &mut [f64]) -> Result<(), Breakdown> {
        let count = prior.columns();
        let (gram, mut system) = (Mat::new(self.gram, count, count), MatMut::new(scratch, count, count));
        // The direction is not in use between two solves.
        let deviations = &mut self.direction[..count];
        for (j, deviation) in deviations.iter_mut().enumerate() {
            // A variance of 0 would hide what the runs say of its column.
            let least = LEAST_VARIANCE_SHARE * prior.scalars[0].noise / gram.at(j, j).max(1.0);
            prior.variances[j] = prior.variances[j].max(least);
            *deviation = sqrt(prior.variances[j]);
        }
        for _ in 0..FACTOR_ATTEMPTS {
            let noise = prior.scalars[0].noise / *self.free_share;
            for j in 0..count {
                let entries = gram.column(j)[j..].iter().zip(&deviations[j..]);
                let column = &mut system.column(j)[j..];
                column.iter_mut().zip(entries).for_each(|(to, (gram, own))| *to = gram * own * deviations[j]);
                column[0] += noise;
            }
            if cholesky(simd, system.all()).is_ok() {
                *self.log_determinant =
                    (0..count).map(|j| 2.0 * log(system.view().at(j, j)) - log(noise)).sum();
                invert_factor(simd, system.view(), MatMut::new(self.root, count, count));
                return Ok(());
            }
            prior.scalars[0].noise *= NOISE_RAISE;
        }
        Err(Breakdown)
    }

    /// Adds the rows from `first` on to the current pass.
    pub(super) fn pass(
        &mut self,
        data: &Training<'_>,
        prior: &Prior<'_>,
        batch: Batch<'_>,
        first: usize,
        scratch: &mut [f64],
    ) {
        let (simd, count, n, rows) = (data.simd, prior.columns(), prior.active_count(), batch.y.len());
        let ([products], scratch) = split(scratch, [count]);
        let (mut design, is_first) = (Design::new(data, prior, batch.x, scratch), *self.iterations == 0.0);
        let values = &mut if is_first { &mut *self.residuals } else { &mut *self.changes }[first..][..rows];
        design.apply(simd, self.applied, &self.applied[count..], values);
        if is_first {
            values.iter_mut().zip(batch.y).for_each(|(value, y)| *value = y - *value);
        }
        let mut weighted = [0.0; BATCH];
        multiply(simd, values, &row_weights(prior, batch), &mut weighted);
        mat_t_vec(simd, design.columns, &weighted, products);
        axpy(simd, 1.0, products, self.sums);
        Product::gram(design.active.t())
            .weighted(&weighted)
            .add_to(simd, MatMut::new(&mut self.sums[count..], n, n));
    }

    /// Takes a step of conjugate gradients after a pass over so many `rows`. Returns whether it was the last.
    pub(super) fn end_pass(
        &mut self,
        data: &Training<'_>,
        prior: &Prior<'_>,
        rows: usize,
        ends_round: bool,
        scratch: &mut [f64],
    ) -> bool {
        let (simd, count, n, noise) =
            (data.simd, prior.columns(), prior.active_count(), prior.scalars[0].noise);
        let len = count + n * n;
        let ([product], scratch) = split(scratch, [len]);
        MatMut::new(&mut self.sums[count..], n, n).mirror();
        product[..count].copy_from_slice(&self.sums[..count]);
        self.rotate(simd, n, &self.sums[count..], &mut product[count..], scratch);
        product.iter_mut().zip(deviations(prior, self.eigenvalues)).for_each(|(value, own)| *value *= own);
        let mut gain = f64::INFINITY;
        if *self.iterations == 0.0 {
            axpy(simd, -noise, &self.solution[..len], product);
            self.gradient[..len].copy_from_slice(product);
            self.direction.fill(0.0);
            *self.progress = 1.0;
        } else {
            axpy(simd, noise, &self.direction[..len], product);
            let step = *self.progress / dot(simd, product, self.direction);
            axpy(simd, step, &self.direction[..len], self.solution);
            axpy(simd, -step, product, self.gradient);
            axpy(simd, -step, &self.changes[..rows], self.residuals);
            gain = 0.5 * step * *self.progress / noise;
        }
        let preconditioned = product;
        self.precondition(simd, prior, preconditioned);
        let progress = dot(simd, preconditioned, self.gradient);
        scale(progress / core::mem::replace(self.progress, progress), &mut self.direction[..len]);
        axpy(simd, 1.0, preconditioned, self.direction);
        *self.iterations += 1.0;
        let goes_on =
            gain > LEAST_STEP_GAIN[usize::from(ends_round)] * data.y.len() as f64 && progress > 1e-100;
        let is_last = !goes_on || *self.iterations > MOST_ITERATIONS as f64;
        self.prepare(simd, prior, is_last, scratch);
        is_last
    }

    /// Turns the direction, or at the end the solution, into a c and a Q.
    fn prepare(&mut self, simd: Simd, prior: &Prior<'_>, is_last: bool, scratch: &mut [f64]) {
        let (count, n) = (prior.columns(), prior.active_count());
        let scaled = if is_last { &*self.solution } else { &*self.direction };
        for ((to, value), own) in self.applied.iter_mut().zip(scaled).zip(deviations(prior, self.eigenvalues))
        {
            *to = value * own;
        }
        let (vectors, mut half) = (Mat::new(self.eigenvectors, n, n), MatMut::new(scratch, n, n));
        Product::new(vectors, Mat::new(&self.applied[count..], n, n)).write_to(simd, half.all());
        Product::new(half.view(), vectors.t()).write_to(simd, MatMut::new(&mut self.applied[count..], n, n));
        self.sums.fill(0.0);
    }

    /// rotated = Uᵀ A U
    fn rotate(&self, simd: Simd, n: usize, matrix: &[f64], rotated: &mut [f64], scratch: &mut [f64]) {
        let (vectors, mut half) = (Mat::new(self.eigenvectors, n, n), MatMut::new(scratch, n, n));
        Product::new(Mat::new(matrix, n, n), vectors).write_to(simd, half.all());
        Product::new(vectors.t(), half.view()).write_to(simd, MatMut::new(rotated, n, n));
    }

    /// Applies the approximate inverse of JᵀWJ + σ² I to the gradient.
    fn precondition(&self, simd: Simd, prior: &Prior<'_>, result: &mut [f64]) {
        let (count, runs, noise) = (prior.columns(), self.gram[0], prior.scalars[0].noise);
        upper_gram_vec(simd, Mat::new(self.root, count, count), self.gradient, result);
        let entries = result.iter_mut().zip(&*self.gradient).zip(deviations(prior, self.eigenvalues));
        entries
            .skip(count)
            .for_each(|((to, gradient), own)| *to = gradient / (2.0 * runs * own * own + noise));
    }

    /// Writes the posterior, after the last pass.
    pub(super) fn conclude(
        &mut self,
        data: &Training<'_>,
        prior: &Prior<'_>,
        posterior: &mut Posterior<'_>,
        scratch: &mut [f64],
    ) -> Result<(), Breakdown> {
        let (simd, count, n, noise) =
            (data.simd, prior.columns(), prior.active_count(), prior.scalars[0].noise);
        let ([remaining, left], _) = split(scratch, [count; 2]);
        // A weak column is far from converged against its own size, so its evidence takes the next step in.
        self.precondition(simd, prior, remaining);
        left.fill(0.0);
        for j in 0..count {
            let column = &Mat::new(self.root, count, count).column(j)[..=j];
            left.iter_mut().zip(column).for_each(|(sum, value)| *sum += value * value);
        }
        *self.listed_freedom = 0.0;
        for j in 0..count {
            // The runs determine the share 1 − posterior variance / v of a coefficient.
            let (variance, own) = (prior.variances[j], self.gram[j * (count + 1)]);
            let share = if own > 0.0 { (1.0 - noise / *self.free_share * left[j]).max(1e-12) } else { 0.0 };
            let score = (self.solution[j] + remaining[j]) / sqrt(variance);
            posterior.set(j, variance, share / variance, score, noise / own);
            *self.listed_freedom += share;
        }
        posterior.coefficients[..count].copy_from_slice(&self.applied[..count]);
        posterior.quadratic[..n * n].copy_from_slice(&self.applied[count..][..n * n]);

        let (mut runs, mut squares) = (0.0, 0.0);
        for (run, residual) in self.residuals[..data.y.len()].iter().enumerate() {
            let weight = noise / (noise + data.extra_noise(run));
            (runs, squares) = (runs + weight, squares + weight * residual * residual);
        }
        let free = self.free_runs(prior, runs);
        let log_determinant = *self.log_determinant + self.pair_odds(n, free / noise).map(log1p).sum::<f64>();
        let penalty = sum_of_squares(simd, &self.solution[..count + n * n]);
        let totals = Totals {
            runs,
            cost: 0.5 * ((squares / noise + penalty + log_determinant) / runs + log(noise)),
            next_noise: squares / free,
            precision: free / noise,
            // Generalised cross-validation.
            loo_error: squares * runs / (free * free),
            learning_rate: runs / free - 1.0,
        };
        posterior.totals[0] = totals.checked()?;
        Ok(())
    }

    /// Leaves out each run of a batch that starts at `first`: with h its leverage, its residual and its
    /// noise are divided by 1 − h.
    pub(super) fn leave_one_out(
        &self,
        data: &Training<'_>,
        prior: &Prior<'_>,
        batch: Batch<'_>,
        first: usize,
        left_out: &mut [[f64; 2]],
        scratch: &mut [f64],
    ) {
        let (count, rows, noise) = (prior.columns(), batch.y.len(), prior.scalars[0].noise);
        let ([scales], scratch) = split(scratch, [count]);
        scales.iter_mut().zip(&*prior.variances).for_each(|(to, &variance)| *to = sqrt(variance));
        let (design, mut squares) = (Design::new(data, prior, batch.x, scratch), [0.0; BATCH]);
        for start in (0..count).step_by(COLUMN_BATCH) {
            let end = count.min(start + COLUMN_BATCH);
            let root = Mat::new(self.root, count, count).block(0..end, start..end);
            let mut whitened = MatMut::new(design.scratch, rows, end - start);
            Product::new(design.columns.block(0..rows, 0..end), root)
                .weighted(scales)
                .write_to(data.simd, whitened.all());
            for j in 0..end - start {
                squares.iter_mut().zip(whitened.column(j)).for_each(|(sum, value)| *sum += *value * *value);
            }
        }
        for (row, target) in left_out.iter_mut().skip(first).take(rows).enumerate() {
            let (own, weight) = (batch.noise(row, noise), noise / batch.noise(row, noise));
            let free = (1.0 - weight * squares[row]).max(1e-6) * (1.0 - weight * (1.0 - *self.free_share));
            *target = [self.residuals[first + row] / free, own / free];
        }
    }
}

/// The prior standard deviation of each unknown.
fn deviations<'s>(prior: &'s Prior<'_>, eigenvalues: &'s [f64]) -> impl Iterator<Item = f64> {
    let values = &eigenvalues[..prior.active_count()];
    let pairs = values.iter().flat_map(move |own| values.iter().map(move |other| own * other));
    prior.variances[..prior.columns()].iter().copied().chain(pairs).map(sqrt)
}

/// The diagonal of W.
fn row_weights(prior: &Prior<'_>, batch: Batch<'_>) -> [f64; BATCH] {
    core::array::from_fn(|row| prior.scalars[0].noise / batch.noise(row, prior.scalars[0].noise))
}
