//! Moves the listed columns' variances, and the ridge directions, towards what the posterior shows.

use libm::{exp, log, pow, sqrt};

use super::features::{FIRST_RIDGE, QUADRATIC};
use super::metric::Metric;
use super::prior::{Evidence, LEAST_NOISE, Posterior, Prior};
use super::ridge::{self, AXES, DIRECTIONS};
use super::shrink::{Item, Shrinker};
use super::subspace::leading_eigenvectors;
use crate::linalg::{Mat, MatMut, Product, axpy, dot, scale, sum_of_squares};
use crate::simd::Simd;

/// The share of the way to its target, in the logarithm, that a variance moves in one sweep.
const STEP: f64 = 0.6;
/// A pooled term is dropped once its variance is below this share of its estimate's noise.
const IDLE: f64 = 0.02;
/// The logarithm of how many of all the candidates are expected to be large.
const LOG_LARGE_TERMS: f64 = 1.0;
/// How much smaller than the last each degree of a ridge term is expected to be, in variance.
const RIDGE_DECAY: f64 = 0.2;
/// The gradient's pull on the axes, against the curvature's 1.
const GRADIENT_PULL: f64 = 0.2;

/// The posterior mean square of an input's slope.
pub(super) fn slope_energy(prior: &Prior<'_>, posterior: &Posterior<'_>, input: usize) -> f64 {
    let column = prior.linear().start + input;
    let (slope, variance) = (posterior.coefficients[column], prior.variances[column]);
    slope * slope + variance / (1.0 + variance / posterior.noises[column])
}

fn approach(variance: &mut f64, target: f64, evidence: Evidence) {
    if evidence.noise.is_finite() {
        // From far below the noise a variance would take many sweeps to come back.
        let least = 1e-4 * evidence.noise.min(1.0);
        let next = if *variance > 0.0 { *variance * pow(target / *variance, STEP) } else { 0.5 * target };
        *variance = next.max(least).min(1e3);
    }
}

fn approach_all(prior: &mut Prior<'_>, posterior: &Posterior<'_>, first: usize, targets: &[f64]) {
    for (column, &target) in (first..).zip(targets).filter(|(_, target)| **target > 0.0) {
        approach(&mut prior.variances[column], target, posterior.evidence(column));
    }
}

pub(super) fn adapt_variances(
    simd: Simd,
    prior: &mut Prior<'_>,
    posterior: &Posterior<'_>,
    metric: &Metric<'_>,
    shrinker: &mut Shrinker<'_>,
) {
    prior.scalars[0].noise = posterior.totals[0].next_noise.clamp(LEAST_NOISE, 10.0);
    let (inputs, linear, squares) = (prior.inputs(), prior.linear().start, prior.squares().start);
    let targets = shrinker.variances(simd, inputs, |input| {
        let slope = slope_energy(prior, posterior, input);
        let relevance = prior.slot_of(input).map_or(0.0, |slot| metric.relevance(prior, slot));
        Item::single(posterior.evidence(squares + input), [slope, slope * slope, relevance * relevance])
    });
    approach_all(prior, posterior, squares, targets);
    let targets =
        shrinker.variances(simd, inputs, |input| Item::single(posterior.evidence(linear + input), [1.0]));
    approach_all(prior, posterior, linear, targets);
    for column in (QUADRATIC..FIRST_RIDGE).filter(|&column| posterior.noises[column].is_finite()) {
        let (Evidence { square, noise }, variance) =
            (posterior.evidence(column), &mut prior.variances[column]);
        *variance = (square * *variance / (*variance + noise)).max(1e-3 * noise.min(1.0)).min(1e3);
    }
    adapt_ridge(simd, prior, posterior, shrinker);
    adapt_pool(simd, prior, posterior, shrinker);
}

fn adapt_ridge(simd: Simd, prior: &mut Prior<'_>, posterior: &Posterior<'_>, shrinker: &mut Shrinker<'_>) {
    for along_gradient in [false, true] {
        let targets = shrinker.variances(simd, ridge::FEATURES, |at| {
            let monomial = &ridge::features()[at];
            let decay = pow(RIDGE_DECAY, ridge::total_degree(monomial) as f64);
            let law = decay * ridge::power(prior.strengths.iter().copied().chain([1.0]), monomial);
            Item::single(posterior.evidence(FIRST_RIDGE + at), [law, law * decay])
                .filter(|_| (monomial[AXES] > 0) == along_gradient)
        });
        approach_all(prior, posterior, FIRST_RIDGE, targets);
    }
}

/// A term earns its variance as one of a family, or alone by being too large for chance.
fn adapt_pool(simd: Simd, prior: &mut Prior<'_>, posterior: &Posterior<'_>, shrinker: &mut Shrinker<'_>) {
    let (first, len) = (prior.first_pooled(), prior.scalars[0].pool);
    for is_pair in [false, true] {
        let in_family = |prior: &Prior<'_>, at: usize| (prior.pool[at].term.total_degree() == 2) == is_pair;
        let targets = shrinker.variances(simd, len, |at| {
            let member = &prior.pool[at];
            Item::single(posterior.evidence(first + at), [member.term.coefficient])
                .filter(|_| member.inherited == 1 && in_family(prior, at))
        });
        for (at, target) in targets.iter().enumerate() {
            if in_family(prior, at) {
                let (evidence, variance) = (posterior.evidence(first + at), &mut prior.variances[first + at]);
                let member = &mut prior.pool[at];
                if core::mem::take(&mut member.is_new) == 1 {
                    *variance = 0.0;
                }
                approach(variance, target.max(lone_variance(evidence, member.surprise)), evidence);
            }
        }
    }
}

/// The variance that shrinks a coefficient by the chance that it is real.
fn lone_variance(Evidence { square, noise }: Evidence, surprise: f64) -> f64 {
    let ratio = square / noise;
    if ratio.is_nan() || ratio <= 1.0 {
        return 0.0;
    }
    let odds_against = exp((surprise - LOG_LARGE_TERMS + 0.5 * log(ratio) - 0.5 * (ratio - 1.0)).min(50.0));
    (square - noise) / (1.0 + odds_against * ratio)
}

/// Drops the pooled terms that do nothing. The posterior's columns move with them.
pub(super) fn prune_pool(prior: &mut Prior<'_>, posterior: &mut Posterior<'_>) {
    let (first, mut kept) = (prior.first_pooled(), 0);
    for at in 0..prior.scalars[0].pool {
        if prior.variances[first + at] > IDLE * posterior.noises[first + at] {
            prior.pool[kept] = prior.pool[at];
            for values in [&mut *prior.variances, posterior.coefficients, posterior.squares, posterior.noises]
            {
                values[first + kept] = values[first + at];
            }
            kept += 1;
        }
    }
    prior.scalars[0].pool = kept;
}

/// The gradient is the direction of the slopes. Returns how far it turned.
pub(super) fn adapt_gradient(simd: Simd, prior: &mut Prior<'_>, posterior: &Posterior<'_>) -> f64 {
    let (slopes, inputs) = (&posterior.coefficients[prior.linear()], prior.inputs());
    let reciprocal = 1.0 / sqrt(sum_of_squares(simd, slopes)).max(1e-100);
    let gradient = prior.directions[AXES * inputs..].iter_mut().zip(slopes);
    let moves = gradient.map(|(old, slope)| core::mem::replace(old, slope * reciprocal) - *old);
    sqrt(moves.map(|change| change * change).sum())
}

/// The axes are the leading eigenvectors of H², for H the model's second derivatives.
pub(super) fn adapt_axes(
    simd: Simd,
    prior: &mut Prior<'_>,
    posterior: &Posterior<'_>,
    metric: &mut Metric<'_>,
    x: Mat<'_>,
) {
    let (n, inputs, [hessian, squared, _]) = (prior.active_count(), prior.inputs(), &mut metric.spare);
    if n == 0 {
        return;
    }
    hessian
        .iter_mut()
        .zip(&posterior.quadratic[..n * n])
        .for_each(|(to, from)| *to = 2.0 * posterior.coefficients[QUADRATIC] * from);
    for (slot, input) in prior.active_inputs().enumerate() {
        hessian[slot * (n + 1)] +=
            core::f64::consts::SQRT_2 * posterior.coefficients[prior.squares().start + input];
    }
    for (member, coefficient) in prior.members().iter().zip(&posterior.coefficients[prior.first_pooled()..]) {
        let mut slots = member.term.factors().filter_map(|(input, _)| prior.slot_of(input));
        if let (2, Some(i), Some(j)) = (member.term.total_degree(), slots.next(), slots.next()) {
            hessian[i * n + j] += coefficient;
            hessian[j * n + i] += coefficient;
        }
    }
    let (vectors, scratch) = metric.vectors.split_at_mut(n * DIRECTIONS);
    for (j, vector) in vectors.chunks_exact_mut(n).enumerate() {
        vector
            .iter_mut()
            .zip(prior.active_inputs())
            .for_each(|(to, input)| *to = prior.directions[j * inputs + input]);
        if j < AXES && sum_of_squares(simd, vector) < 0.5 {
            vector
                .iter_mut()
                .zip(prior.active_inputs())
                .for_each(|(to, input)| *to = x.at(j % x.rows, input));
        }
    }
    let (axes, gradient) = vectors.split_at_mut(n * AXES);
    scale(1.0 / sqrt(dot(simd, &hessian[..n * n], hessian)).max(1e-100), &mut hessian[..n * n]);
    let (hessian, mut squared) = (Mat::new(hessian, n, n), MatMut::new(squared, n, n));
    Product::new(hessian, hessian).write_to(simd, squared.all());
    (0..n).for_each(|k| axpy(simd, GRADIENT_PULL * gradient[k], gradient, squared.column(k)));
    let values = leading_eigenvectors(simd, squared.view(), 6, MatMut::new(axes, n, AXES), scratch);

    let total: f64 = values.iter().map(|value| sqrt(value.abs())).sum();
    prior
        .strengths
        .iter_mut()
        .zip(values)
        .for_each(|(to, value)| *to = sqrt(value.abs()) / total.max(1e-100));
    prior.directions[..AXES * inputs].fill(0.0);
    for (j, axis) in axes.chunks_exact(n).enumerate() {
        axis.iter()
            .zip(&prior.active[..n])
            .for_each(|(&value, &input)| prior.directions[j * inputs + input as usize] = value);
    }
}

/// With more inputs than may interact, keeps those with the largest main effects. `scratch` holds
/// three values for each input.
pub(super) fn choose_active(prior: &mut Prior<'_>, posterior: &Posterior<'_>, scratch: &mut [f64]) {
    let (n, inputs) = (prior.active_count(), prior.inputs());
    if n < prior.active.len() || n == inputs {
        return;
    }
    let typical = exp(prior.diagonal.iter().map(|&own| log(own)).sum::<f64>() / n as f64);
    let entries = &mut scratch.as_chunks_mut::<3>().0[..inputs];
    for (input, entry) in entries.iter_mut().enumerate() {
        let bend = posterior.coefficients[prior.squares().start + input];
        let effect = if prior.degrees[input] == 0 {
            -1.0
        } else {
            slope_energy(prior, posterior, input) + 4.0 * bend * bend
        };
        *entry = [effect, input as f64, prior.slot_of(input).map_or(typical, |slot| prior.diagonal[slot])];
    }
    entries.select_nth_unstable_by(n, |a, b| b[0].total_cmp(&a[0]));
    entries[..n].sort_unstable_by(|a, b| a[1].total_cmp(&b[1]));
    for (slot, &[_, input, own]) in entries[..n].iter().enumerate() {
        (prior.active[slot], prior.diagonal[slot]) = (input as u32, own);
    }
}
