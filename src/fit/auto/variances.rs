//! Moves the noise and the columns' variances towards what the posterior shows, and prunes the pool.

use core::ops::Range;

use libm::{exp, log, pow};

use super::columns::{FIRST_RIDGE, FIRST_TIED};
use super::metric::Metric;
use super::mixture::{Item, Mixture};
use super::monomials::{self, AXES, Monomial};
use super::posterior::{Evidence, Posterior};
use super::prior::Prior;
use super::tuning::{
    EARLIER_GRADIENT_DISCOUNT, FIRST_AXES_SHARE, FIRST_VARIANCE_SHARE, GRADIENT_DISCOUNT, IDLE,
    INHERITED_DISCOUNT, LARGEST_VARIANCE, LEAST_NOISE, LEAST_VARIANCE_SHARE, LOG_LARGE_TERMS, LONE_CHANGE,
    MOST_DOUBT, NOISE_FLOOR, POOL_DISCOUNT, RIDGE_DECAY, SEARCH_ROOM, TIED_DISCOUNT, VARIANCE_STEP, WEAK,
};
use crate::simd::Simd;

pub(super) fn adapt(
    simd: Simd,
    prior: &mut Prior<'_>,
    posterior: &Posterior<'_>,
    metric: &Metric<'_>,
    mixture: &mut Mixture<'_>,
) {
    let totals = posterior.totals[0];
    prior.scalars[0].noise =
        totals.next_noise.max(NOISE_FLOOR * totals.runs / totals.precision).clamp(LEAST_NOISE, 10.0);
    adapt_main_effects(simd, prior, posterior, metric, mixture);
    adapt_alone(prior, posterior, FIRST_TIED..FIRST_RIDGE, TIED_DISCOUNT);
    adapt_alone(prior, posterior, prior.inherited().start..prior.gains().start, INHERITED_DISCOUNT);
    adapt_gains(simd, prior, posterior, mixture);
    adapt_ridge(simd, prior, posterior, mixture);
    adapt_pool(simd, prior, posterior, mixture, 0);
}

/// v ← v (target / v)^step
fn approach(variance: &mut f64, target: f64, evidence: Evidence) {
    if evidence.noise.is_finite() {
        let next = if *variance > 0.0 {
            *variance * pow(target / *variance, VARIANCE_STEP)
        } else {
            FIRST_VARIANCE_SHARE * target
        };
        *variance = next.max(LEAST_VARIANCE_SHARE * evidence.noise.min(1.0)).min(LARGEST_VARIANCE);
    }
}

fn approach_all(
    prior: &mut Prior<'_>,
    posterior: &Posterior<'_>,
    first: usize,
    targets: &[f64],
    discount: f64,
) {
    for (column, &target) in (first..).zip(targets).filter(|(_, target)| **target > 0.0) {
        approach(&mut prior.variances[column], discount * target, posterior.evidence[column]);
    }
}

fn adapt_main_effects(
    simd: Simd,
    prior: &mut Prior<'_>,
    posterior: &Posterior<'_>,
    metric: &Metric<'_>,
    mixture: &mut Mixture<'_>,
) {
    let (inputs, linear, squares) = (prior.inputs(), prior.linear().start, prior.squares().start);
    let (has_earlier, evidence) = (prior.uses_sources(), &*posterior.evidence);
    let relevance =
        |prior: &Prior<'_>, input| prior.slot_of(input).map_or(0.0, |slot| metric.relevance(prior, slot));
    let profiles = |input: usize| {
        let (slope, relevance) = (posterior.slope_square(prior, input), relevance(prior, input));
        [slope, slope * slope, relevance * relevance]
    };
    // What an earlier model leaves of a coefficient tends to be in proportion to what it gives.
    let targets = if has_earlier {
        mixture.variances(simd, inputs, |input| {
            let ([a, b, c], [_, bend]) = (profiles(input), posterior.inherited[input]);
            Item::single(evidence[squares + input], [a, b, c, bend * bend])
        })
    } else {
        mixture.variances(simd, inputs, |input| Item::single(evidence[squares + input], profiles(input)))
    };
    approach_sparingly(prior, posterior, squares, targets);
    let targets = if has_earlier {
        mixture.variances(simd, inputs, |input| {
            let [slope, _] = posterior.inherited[input];
            Item::single(evidence[linear + input], [1.0, slope.abs(), slope * slope, relevance(prior, input)])
        })
    } else {
        mixture.variances(simd, inputs, |input| Item::single(evidence[linear + input], [1.0]))
    };
    approach_sparingly(prior, posterior, linear, targets);
}

/// All inputs may change by a like factor, or the weaker ones by a larger.
fn adapt_gains(simd: Simd, prior: &mut Prior<'_>, posterior: &Posterior<'_>, mixture: &mut Mixture<'_>) {
    let evidence = &posterior.evidence[prior.gains()];
    let targets = mixture.variances(simd, evidence.len(), |input| {
        Item::single(evidence[input], [1.0, libm::sqrt(evidence[input].noise)])
    });
    approach_sparingly(prior, posterior, prior.gains().start, targets);
}

/// With far more inputs than runs, variances too small to be told from 0 add up to more than the
/// output has, and the sweeps diverge. So targets v become v² / (v + threshold · noise), with the least
/// threshold at which the doubtful share Σ γ (1 − γ), for γ = v / (v + noise), is within a budget.
fn approach_sparingly(prior: &mut Prior<'_>, posterior: &Posterior<'_>, first: usize, targets: &[f64]) {
    let group = || {
        targets.iter().zip(&posterior.evidence[first..]).enumerate().filter(|(_, (target, _))| **target > 0.0)
    };
    let odds =
        |target: f64, noise: f64, threshold: f64| target / noise * target / (target + threshold * noise);
    let is_affordable = |&threshold: &f64| {
        let all = group().map(|(_, (&target, evidence))| odds(target, evidence.noise, threshold));
        let doubt: f64 = all.map(|odds| odds / ((1.0 + odds) * (1.0 + odds))).sum();
        doubt <= MOST_DOUBT * posterior.totals[0].runs
    };
    let threshold = [0.0, 0.01, 0.03, 0.1, 0.3, 1.0, 3.0].into_iter().find(is_affordable).unwrap_or(10.0);
    // With inertia, part of the step is MacKay's for one factor on the whole group.
    let (mut squares, mut freedom, inertia) = (1e-3, 1e-3, prior.scalars[0].inertia);
    for (at, (_, evidence)) in group().filter(|_| inertia > 0.0) {
        let (variance, total) = (prior.variances[first + at], prior.variances[first + at] + evidence.noise);
        (squares, freedom) =
            (squares + variance / total * evidence.square / total, freedom + variance / total);
    }
    for (at, (&target, &evidence)) in group() {
        let (variance, mut target) =
            (&mut prior.variances[first + at], evidence.noise * odds(target, evidence.noise, threshold));
        if inertia > 0.0 {
            target *= pow(*variance * squares / freedom / target.max(1e-300), inertia);
            // One input alone may have changed a great deal.
            target = target.max(spike_and_slab_variance(evidence, log(targets.len() as f64) + LONE_CHANGE));
        }
        approach(variance, target, evidence);
    }
}

/// MacKay's update, v ← mean² / (1 − posterior variance / v), for columns that belong to no group.
fn adapt_alone(prior: &mut Prior<'_>, posterior: &Posterior<'_>, columns: Range<usize>, discount: f64) {
    for column in columns {
        let (Evidence { square, noise }, variance) =
            (posterior.evidence[column], &mut prior.variances[column]);
        if noise.is_finite() {
            let next = discount * square * *variance / (*variance + noise);
            *variance = next.max(10.0 * LEAST_VARIANCE_SHARE * noise.min(1.0)).min(LARGEST_VARIANCE);
        }
    }
}

/// A ridge term's expected variance, up to a factor: `decay` for each degree, times its axes' strengths.
fn ridge_profile(prior: &Prior<'_>, monomial: &Monomial, decay: f64) -> f64 {
    monomials::power(prior.strengths.iter().chain(&[1.0]).map(|strength| decay * strength), monomial)
}

fn adapt_ridge(simd: Simd, prior: &mut Prior<'_>, posterior: &Posterior<'_>, mixture: &mut Mixture<'_>) {
    let of_gradient = if prior.uses_sources() { EARLIER_GRADIENT_DISCOUNT } else { GRADIENT_DISCOUNT };
    for (along_gradient, discount) in [(false, 1.0), (true, of_gradient)] {
        let targets = mixture.variances(simd, monomials::FEATURES, |at| {
            let monomial =
                Some(&monomials::features()[at]).filter(|own| (own[AXES] > 0) == along_gradient)?;
            let decays = [RIDGE_DECAY, RIDGE_DECAY * RIDGE_DECAY];
            Item::single(
                posterior.evidence[FIRST_RIDGE + at],
                decays.map(|decay| ridge_profile(prior, monomial, decay)),
            )
        });
        approach_all(prior, posterior, FIRST_RIDGE, targets, discount);
    }
}

/// Gives the ridge terms across new axes a share of the error, so that the next solve already uses them.
pub(super) fn start_axes(prior: &mut Prior<'_>, posterior: &Posterior<'_>) {
    let error = posterior.totals[0].loo_error;
    let across = (FIRST_RIDGE..).zip(monomials::features()).filter(|(_, monomial)| monomial[AXES] == 0);
    let profile = |prior: &Prior<'_>, monomial| ridge_profile(prior, monomial, 0.5 * RIDGE_DECAY);
    let total = across.clone().map(|(_, monomial)| profile(prior, monomial)).sum::<f64>() + 1e-100;
    for (column, monomial) in across {
        prior.variances[column] = FIRST_AXES_SHARE * error * profile(prior, monomial) / total;
    }
}

/// Adapts the members from `start` on. A term earns its variance as one of the family that heredity
/// chose, or alone by being too large for chance.
pub(super) fn adapt_pool(
    simd: Simd,
    prior: &mut Prior<'_>,
    posterior: &Posterior<'_>,
    mixture: &mut Mixture<'_>,
    start: usize,
) {
    let first = prior.first_pooled();
    let targets = mixture.variances(simd, prior.scalars[0].pool, |at| {
        let member = &prior.pool[at];
        Item::single(posterior.evidence[first + at], [member.term.coefficient])
            .filter(|_| member.by_heredity == 1)
    });
    for (at, target) in targets.iter().enumerate().skip(start) {
        let (evidence, variance) = (posterior.evidence[first + at], &mut prior.variances[first + at]);
        if core::mem::take(&mut prior.pool[at].is_new) == 1 {
            *variance = 0.0;
        }
        let alone = spike_and_slab_variance(evidence, prior.pool[at].log_odds);
        approach(variance, alone.max(POOL_DISCOUNT * target), evidence);
    }
}

/// The variance that shrinks a coefficient as a spike-and-slab prior would, with the slab that fits it best.
///
/// With z² = square / noise, the Bayes factor for the slab is exp((z² − 1) / 2) / z.
fn spike_and_slab_variance(Evidence { square, noise }: Evidence, log_odds: f64) -> f64 {
    let ratio = square / noise;
    if ratio.is_nan() || ratio <= 1.0 {
        return 0.0;
    }
    let odds_against = exp((log_odds - LOG_LARGE_TERMS + 0.5 * log(ratio) - 0.5 * (ratio - 1.0)).min(50.0));
    (square - noise) / (1.0 + odds_against * ratio)
}

/// Drops the pooled terms that do nothing.
pub(super) fn prune_pool(prior: &mut Prior<'_>, posterior: &mut Posterior<'_>) {
    drop_up_to(IDLE, prior, posterior);
}

/// Drops the weakest terms of a pool that leaves a search too little of its `capacity`.
pub(super) fn make_room(
    prior: &mut Prior<'_>,
    posterior: &mut Posterior<'_>,
    capacity: usize,
    scratch: &mut [f64],
) {
    let (len, kept) = (prior.scalars[0].pool, capacity - (capacity / 3).min(SEARCH_ROOM));
    if len > kept {
        let strengths = &mut scratch[..len];
        strengths.iter_mut().enumerate().for_each(|(at, own)| *own = strength(prior, posterior, at));
        drop_up_to(
            strengths.select_nth_unstable_by(len - kept - 1, f64::total_cmp).1.min(WEAK),
            prior,
            posterior,
        );
    }
}

/// A pooled term's variance over its estimate's.
fn strength(prior: &Prior<'_>, posterior: &Posterior<'_>, at: usize) -> f64 {
    prior.variances[prior.first_pooled() + at] / posterior.evidence[prior.first_pooled() + at].noise
}

/// The posterior's columns move with the members that stay.
fn drop_up_to(least: f64, prior: &mut Prior<'_>, posterior: &mut Posterior<'_>) {
    let (first, mut kept) = (prior.first_pooled(), 0);
    for at in 0..prior.scalars[0].pool {
        if strength(prior, posterior, at) > least {
            prior.pool[kept] = prior.pool[at];
            prior.variances[first + kept] = prior.variances[first + at];
            posterior.coefficients[first + kept] = posterior.coefficients[first + at];
            posterior.evidence[first + kept] = posterior.evidence[first + at];
            kept += 1;
        }
    }
    prior.scalars[0].pool = kept;
}
