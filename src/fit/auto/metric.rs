//! The prior of the quadratic form: its coefficients are matrix normal with a learned metric M.
//!
//! A diagonal M gives the pair (k, l) the variance M_kk M_ll. Its low-rank part, the spikes, says
//! that curvature gathers along a few directions. The evidence's gradient in M is E − G, with E the
//! energy that the fit spent and G the freedom that it had; each update moves towards E = G.

use libm::{exp, log, pow, sqrt};

use super::adapt::slope_energy;
use super::prior::{Evidence, Posterior, Prior};
use super::shrink::{Item, Shrinker};
use super::subspace::leading_eigenvectors;
use crate::linalg::{
    Mat, MatMut, Product, axpy, cholesky, cholesky_solve, dot, invert_cholesky, invert_factor, mat_t_vec,
    mat_vec, scale, sum_of_squares,
};
use crate::memory::Arena;
use crate::simd::Simd;

pub(super) const MAX_SPIKES: usize = 8;
/// Imagined degrees of freedom that speak against each spike, since its direction is fitted too.
const SPIKE_PENALTY: f64 = 12.0;
/// The size of a new spike, against the metric that it joins.
const FIRST_SPIKE: f64 = 0.7;
/// The shares of the full steps that are taken. All parts move at once, and would overshoot.
const SPIKE_STEP: f64 = 0.55;
const DIAGONAL_STEP: f64 = 0.5;
const SCALE_STEP: f64 = 0.7;

pub(super) struct Metric<'a> {
    matrix: &'a mut [f64],
    /// Σ_n α_n x_n x_nᵀ: the score of every pair.
    scores: &'a mut [f64],
    energy: &'a mut [f64],
    freedom: &'a mut [f64],
    pub(super) spare: [&'a mut [f64]; 3],
    gradient: &'a mut [f64],
    pub(super) vectors: &'a mut [f64],
}

impl<'a> Metric<'a> {
    pub(super) fn carve(arena: &mut Arena<'a>, active: usize) -> Self {
        let [matrix, scores, energy, freedom, spare @ ..] = [(); 7].map(|()| arena.take(active * active));
        Self {
            matrix,
            scores,
            energy,
            freedom,
            spare,
            gradient: arena.take(active),
            vectors: arena.take(2 * active * MAX_SPIKES),
        }
    }

    pub(super) fn matrix(&self, prior: &Prior<'_>) -> Mat<'_> {
        square(self.matrix, prior)
    }

    pub(super) fn scores(&mut self, prior: &Prior<'_>) -> MatMut<'_> {
        MatMut::new(self.scores, prior.active_count(), prior.active_count())
    }

    /// How much an active input takes part in curvature: M_kk, where the trace of M is 1.
    pub(super) fn relevance(&self, prior: &Prior<'_>, slot: usize) -> f64 {
        self.matrix[slot * (prior.active_count() + 1)]
    }

    pub(super) fn assemble(&mut self, simd: Simd, prior: &Prior<'_>) {
        let (n, scalars) = (prior.active_count(), prior.scalars[0]);
        self.gradient
            .iter_mut()
            .zip(prior.active_inputs())
            .for_each(|(to, input)| *to = prior.gradient()[input]);
        let (spikes, mut matrix) =
            (Mat::new(prior.spikes, n, scalars.spikes), MatMut::new(self.matrix, n, n));
        Product::new(spikes, spikes.t()).write_to(simd, matrix.all());
        for k in 0..n {
            axpy(simd, scalars.along_gradient * self.gradient[k], &self.gradient[..n], matrix.column(k));
            matrix.column(k)[k] += prior.diagonal[k];
        }
    }

    /// Forms E, G and the posterior quadratic form. Xᵀ `half_freedom` and its transpose sum to Xᵀ(C⁻¹ ∘ S)X.
    pub(super) fn take_moments(
        &mut self,
        simd: Simd,
        prior: &Prior<'_>,
        x: Mat<'_>,
        weights: &[f64],
        half_freedom: Mat<'_>,
        quadratic: &mut [f64],
    ) {
        let (n, curvature) = (prior.active_count(), prior.scalars[0].curvature);
        let mut scores = MatMut::new(self.scores, n, n);
        Product::gram(x.t()).weighted(weights).write_to(simd, scores.all());
        scores.mirror();
        let (matrix, mut mixed) = (square(self.matrix, prior), MatMut::new(self.spare[0], n, n));
        Product::new(matrix, scores.view()).times(curvature).write_to(simd, mixed.all());
        Product::new(mixed.view(), matrix).write_to(simd, MatMut::new(quadratic, n, n));
        Product::new(scores.view(), mixed.view()).times(2.0).write_to(simd, MatMut::new(self.energy, n, n));
        Product::new(x.t(), half_freedom).times(2.0 * curvature).write_to(simd, mixed.all());
        for (i, j) in (0..n).flat_map(|j| (0..n).map(move |i| (i, j))) {
            self.freedom[j * n + i] = mixed.view().at(i, j) + mixed.view().at(j, i);
        }
    }

    /// One step for all of M and its scale. `new_spikes` are seeded from the runs in `x`.
    pub(super) fn adapt(
        &mut self,
        simd: Simd,
        prior: &mut Prior<'_>,
        posterior: &Posterior<'_>,
        shrinker: &mut Shrinker<'_>,
        x: Mat<'_>,
        new_spikes: usize,
    ) {
        let (n, scalars) = (prior.active_count(), prior.scalars[0]);
        // Once the fit is nearly exact, G is lost in the rounding of C⁻¹, and M no longer matters.
        let has_digits = posterior.totals[0].precision * scalars.curvature < 1e11;
        if n == 0 || !has_digits || (0..n).any(|k| self.freedom[k * (n + 1)] < 1e-100) {
            return;
        }
        let [spent, free] =
            [&self.energy, &self.freedom].map(|moment| 0.5 * dot(simd, &self.matrix[..n * n], moment));
        prior.scalars[0].curvature *=
            pow((spent + 1e-12) / (free.max(0.0) + 1e-6), SCALE_STEP).clamp(1e-3, 1e2);
        let [spent, free] = [&self.energy, &self.freedom].map(|moment| {
            mat_t_vec(simd, square(moment, prior), self.gradient, self.vectors);
            scalars.along_gradient * dot(simd, &self.gradient[..n], self.vectors).max(0.0) + 1e-3
        });
        prior.scalars[0].along_gradient *= pow((spent / free).clamp(0.25, 4.0), SCALE_STEP);
        self.adapt_diagonal(simd, prior, posterior, shrinker);
        let new_spikes = new_spikes.min(n.min(MAX_SPIKES) - scalars.spikes).min(x.rows);
        if scalars.spikes + new_spikes > 0 && self.factor_penalised_freedom(simd, prior) {
            self.adapt_spikes(simd, prior);
            self.add_spikes(simd, prior, x, new_spikes);
        }
        normalise(simd, prior);
    }

    /// Each input's pairs are treated as so many equal coefficients that share a variance.
    fn adapt_diagonal(
        &mut self,
        simd: Simd,
        prior: &mut Prior<'_>,
        posterior: &Posterior<'_>,
        shrinker: &mut Shrinker<'_>,
    ) {
        let (n, reach) =
            (prior.active_count(), 2.0 * prior.scalars[0].curvature * posterior.totals[0].precision);
        for k in 0..n {
            let shrinkages = (0..n)
                .map(|l| reach * prior.diagonal[k] * self.relevance(prior, l))
                .map(|odds| odds / (1.0 + odds));
            let (sum, squares) = shrinkages.fold((0.0, f64::MIN_POSITIVE), |(sum, squares), share| {
                (sum + share, squares + share * share)
            });
            self.vectors[k] =
                (sum * sum / squares).max(1.05 * prior.diagonal[k] * self.freedom[k * (n + 1)]).max(1.0);
        }
        let targets = shrinker.variances(simd, n, |k| {
            let (input, own, count) = (prior.active[k] as usize, prior.diagonal[k], self.vectors[k]);
            let (spent, free) = (self.energy[k * (n + 1)].max(0.0), self.freedom[k * (n + 1)]);
            let slope = slope_energy(prior, posterior, input);
            let in_spikes =
                if prior.scalars[0].spikes > 0 { (self.relevance(prior, k) - own).max(0.0) } else { 1.0 };
            Some(Item {
                evidence: Evidence { square: count / free * spent / free, noise: count / free - own },
                count,
                laws: [sqrt(slope), slope, sqrt(prior.variances[prior.squares().start + input]), in_spikes],
            })
        });
        // The curvature already answers for the overall scale, so the diagonal changes only in shape,
        // except that it may slowly give way to the spikes.
        let step = |k: usize, own: f64| DIAGONAL_STEP * log(targets[k].max(1e-12) / own);
        let (mut drift, mut total) = (0.0, f64::MIN_POSITIVE);
        for (k, &own) in prior.diagonal[..n].iter().enumerate() {
            let free = own * self.freedom[k * (n + 1)];
            (drift, total) = (drift + free * step(k, own), total + free);
        }
        let drift = drift / total * if prior.scalars[0].spikes > 0 { 0.5 } else { 1.0 };
        for (k, own) in prior.diagonal[..n].iter_mut().enumerate() {
            *own = (*own * exp(step(k, *own) - drift)).clamp(1e-10, 1e3);
        }
    }

    /// spare[0] = M⁻¹, and spare[1] = the Cholesky factor of G + penalty · M⁻¹.
    fn factor_penalised_freedom(&mut self, simd: Simd, prior: &Prior<'_>) -> bool {
        let (n, [inverse, factor, _]) = (prior.active_count(), &mut self.spare);
        inverse[..n * n].copy_from_slice(&self.matrix[..n * n]);
        if cholesky(simd, MatMut::new(inverse, n, n)).is_err() {
            return false;
        }
        invert_cholesky(simd, MatMut::new(inverse, n, n), MatMut::new(factor, n, n));
        factor[..n * n].copy_from_slice(&self.freedom[..n * n]);
        axpy(simd, SPIKE_PENALTY, &inverse[..n * n], factor);
        cholesky(simd, MatMut::new(factor, n, n)).is_ok()
    }

    /// The length of a vector as M measures it.
    fn length(&self, simd: Simd, prior: &Prior<'_>, vector: &[f64]) -> f64 {
        let inverse = square(self.spare[0], prior);
        sqrt(
            vector
                .iter()
                .enumerate()
                .map(|(k, value)| value * dot(simd, inverse.column(k), vector))
                .sum::<f64>()
                .abs(),
        )
    }

    fn adapt_spikes(&mut self, simd: Simd, prior: &mut Prior<'_>) {
        let n = prior.active_count();
        for own in (0..prior.scalars[0].spikes).map(|spike| spike * n..(spike + 1) * n) {
            mat_t_vec(simd, square(self.energy, prior), &prior.spikes[own.clone()], self.vectors);
            cholesky_solve(simd, square(self.spare[1], prior), self.vectors);
            axpy(simd, -1.0, &prior.spikes[own.clone()], self.vectors);
            let step = SPIKE_STEP.min(1.0 / self.length(simd, prior, &self.vectors[..n]));
            axpy(simd, step, &self.vectors[..n], &mut prior.spikes[own]);
        }
    }

    /// New spikes start along the directions in which E most exceeds the penalised G.
    fn add_spikes(&mut self, simd: Simd, prior: &mut Prior<'_>, x: Mat<'_>, count: usize) {
        if count == 0 {
            return;
        }
        let (n, [_, factor, root]) = (prior.active_count(), &mut self.spare);
        invert_factor(simd, square(factor, prior), MatMut::new(root, n, n));
        let root = square(root, prior);
        Product::new(square(self.energy, prior), root).write_to(simd, MatMut::new(factor, n, n));
        Product::new(root.t(), square(factor, prior)).write_to(simd, MatMut::new(self.energy, n, n));
        let (vectors, scratch) = self.vectors.split_at_mut(n * MAX_SPIKES);
        // Starting from runs, not from fixed vectors, keeps the result free of the inputs' order.
        let mut whitened = MatMut::new(vectors, n, count);
        for run in 0..count {
            scratch.iter_mut().zip(prior.active_inputs()).for_each(|(to, input)| *to = x.at(run, input));
            mat_t_vec(simd, root, scratch, whitened.column(run));
        }
        leading_eigenvectors(simd, square(self.energy, prior), 30, whitened, scratch);
        for new in 0..count {
            let own = prior.scalars[0].spikes * n..(prior.scalars[0].spikes + 1) * n;
            mat_vec(
                simd,
                square(self.spare[2], prior),
                &self.vectors[new * n..],
                &mut prior.spikes[own.clone()],
            );
            let length = self.length(simd, prior, &prior.spikes[own.clone()]);
            scale(FIRST_SPIKE / length.max(1e-100), &mut prior.spikes[own]);
            prior.scalars[0].spikes += 1;
        }
    }
}

fn square<'a>(values: &'a [f64], prior: &Prior<'_>) -> Mat<'a> {
    Mat::new(values, prior.active_count(), prior.active_count())
}

/// Scales M to a trace of 1, and the curvature to match.
fn normalise(simd: Simd, prior: &mut Prior<'_>) {
    let (n, scalars) = (prior.active_count(), &mut prior.scalars[0]);
    let spikes = &mut prior.spikes[..n * scalars.spikes];
    let trace =
        prior.diagonal[..n].iter().sum::<f64>() + sum_of_squares(simd, spikes) + scalars.along_gradient;
    scale(1.0 / trace, prior.diagonal);
    scale(1.0 / sqrt(trace), spikes);
    scalars.along_gradient /= trace;
    scalars.curvature = (scalars.curvature * trace * trace).clamp(1e-20, 1e4);
}
