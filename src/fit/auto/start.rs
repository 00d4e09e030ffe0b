//! The prior that the first sweep starts from.

use libm::{pow, sqrt};

use super::columns::{FIRST_DERIVATIVE, FIRST_RIDGE, FIRST_SHIFT, FIRST_TIED, MAX_SOURCES, SOURCE_PARTS};
use super::inherited_columns::source_len;
use super::monomials::{self, AXES};
use super::posterior::Posterior;
use super::prior::{Prior, Scalars};
use super::rows::Batch;
use super::scratch::{split, total};
use super::sizes::Dimensions;
use super::term_column::term_column;
use super::tuning::{
    BLIND_START, CONSTANT_VARIANCE, EARLIER_EVEN, EARLIER_LEAVES, EARLIER_PARTS, EARLIER_SHIFTS,
    EARLIER_SLOPES, EARLIER_SPIKE_SHARE, EARLIER_START, EARLIER_TRUST, EARLIER_WEAK_GAINS, EARLIER_WORTH,
    FIRST_ALONG_GRADIENT, LARGEST_SHIFT, LEAST_NOISE, LEAST_SEEN, PILOT_SHARE, PILOT_START, RIDGE_DECAY,
    ROUGH_NOISE, RUNS_PER_SOURCE, SLOPES_IN_METRIC,
};
use super::{directions, earlier};
use crate::fit::training::Training;
use crate::limits::MAX_ORDER;
use crate::linalg::{
    Mat, MatMut, Product, cholesky, cholesky_solve, dot, largest, mat_t_vec, multiply, sum_of_sizes,
    sum_of_squares,
};
use crate::model::Term;

/// The runs that show which degrees can be seen.
const SAMPLED_RUNS: usize = 1_000;

pub(super) fn scratch_len(size: &Dimensions) -> usize {
    let unknowns = (size.inputs + 1).min(size.rows).max(MAX_SOURCES + 1);
    let pilot = (size.rows + unknowns + 2) * unknowns + (MAX_SOURCES + 2) * size.rows;
    let table = size.runs.min(SAMPLED_RUNS) * (MAX_ORDER + 1);
    let sources = if size.inherited() > 0 { source_len(size.inputs, size.rows) } else { 0 };
    total([pilot.max(table), sources, directions::scratch_len(size), 3 * size.rows + size.inputs])
}

/// Finds the highest degree in each input that the runs can tell from lower ones.
pub(super) fn find_degrees(data: &Training<'_>, prior: &mut Prior<'_>, scratch: &mut [f64]) {
    for (input, degree) in prior.degrees.iter_mut().enumerate() {
        let (latent, mut seen) = (data.x.column(input), heapless::Vec::<f64, { MAX_ORDER + 1 }>::new());
        for &value in latent {
            if seen.iter().all(|other| (other - value).abs() > 1e-4) && seen.push(value).is_err() {
                break;
            }
        }
        // The high polynomials of a heavy-tailed law live where there are no runs, so the runs
        // could give them any coefficient, and the model any variance.
        let (top, rows) = (data.space.max_degree(input).min(seen.len() - 1), latent.len().min(SAMPLED_RUNS));
        let mut table = MatMut::new(scratch, rows, top + 1);
        data.space.recurrence(input).tabulate(data.simd, &latent[..rows], table.all());
        let is_seen = |a: &usize| {
            *a == 1 || sum_of_squares(data.simd, table.view().column(*a)) > LEAST_SEEN * rows as f64
        };
        *degree = (1..=top).take_while(is_seen).count() as u8;
    }
}

/// Starts from nothing, and returns the variance that is expected not to be linear.
pub(super) fn start_cold(
    data: &Training<'_>,
    rows: Batch<'_>,
    prior: &mut Prior<'_>,
    posterior: &mut Posterior<'_>,
    scratch: &mut [f64],
) -> f64 {
    let nonlinear = start_blind(data, prior);
    let ([weights, slopes], scratch) = split(scratch, [rows.y.len(), prior.inputs()]);
    let noise = prior.scalars[0].noise;
    weights.iter_mut().enumerate().for_each(|(row, weight)| *weight = noise / rows.noise(row, noise));
    choose_by_correlation(data, rows, weights, prior, scratch);
    if let Some(residual) = weigh_sources(data, rows, weights, prior, posterior, scratch) {
        adopt_sources(data, residual, prior, posterior, scratch);
        return residual;
    }
    let Some(pilot) = fit_slopes(data, rows, weights, prior, slopes, scratch) else { return nonlinear };
    adopt_slopes(data, &pilot, slopes, prior);
    pilot.residual
}

/// A mostly linear response, with every input alike.
fn start_blind(data: &Training<'_>, prior: &mut Prior<'_>) -> f64 {
    let [slopes, squares, tied, curvature, noise] = BLIND_START;
    let varying = (0..prior.inputs()).filter(|&input| data.space.max_degree(input) > 0);
    let share = 1.0 / varying.clone().count().max(1) as f64;
    let active = prior.active.iter_mut().zip(varying).map(|(slot, input)| *slot = input as u32).count();
    prior.scalars[0] =
        Scalars { noise, curvature, along_gradient: FIRST_ALONG_GRADIENT, active, ..Scalars::default() };
    prior.diagonal.fill(1.0 / active.max(1) as f64);
    prior.directions.fill(0.0);
    prior.strengths.fill(0.0);
    prior.variances.fill(0.0);
    prior.variances[0] = CONSTANT_VARIANCE;
    for (columns, variance) in [
        (FIRST_TIED..FIRST_RIDGE, tied),
        (prior.linear(), slopes * share),
        (prior.squares(), squares * share),
    ] {
        prior.variances[columns].fill(variance);
    }
    curvature + noise
}

/// The first active inputs are those that correlate most with the output, wherever they stand in the table.
fn choose_by_correlation(
    data: &Training<'_>,
    rows: Batch<'_>,
    weights: &[f64],
    prior: &mut Prior<'_>,
    scratch: &mut [f64],
) {
    let ([weighted, square], scratch) = split(scratch, [rows.y.len(); 2]);
    multiply(data.simd, rows.y, weights, weighted);
    let effects = |prior: &Prior<'_>, input: usize| {
        let slope = dot(data.simd, rows.x.column(input), weighted);
        if prior.degrees[input] < 2 {
            return (slope * slope, 0.0);
        }
        term_column(data, rows.x, &Term::new(1.0, [(input, 2)]), square);
        // Both are equally noisy here, so the bend gets no more weight than the slope.
        (slope * slope, 0.5 * dot(data.simd, square, weighted))
    };
    directions::choose_active(prior, effects, scratch);
}

/// A least-squares fit that shows where to start.
struct Pilot<'a> {
    coefficients: &'a [f64],
    /// The variance of its residuals, and of the estimate for a column of variance 1.
    residual: f64,
    noise: f64,
}

/// Fits the columns and a constant, with a `ridge`. It needs clearly more runs than columns.
fn fit_pilot<'c, 's>(
    data: &Training<'_>,
    rows: Batch<'_>,
    weights: &[f64],
    columns: impl Iterator<Item = &'c [f64]> + Clone,
    ridge: f64,
    scratch: &'s mut [f64],
) -> Option<Pilot<'s>> {
    let (simd, n, counted) = (data.simd, rows.y.len(), weights.iter().sum::<f64>());
    let unknowns = columns.clone().count() + 1;
    if (unknowns + 4) as f64 > PILOT_SHARE * counted {
        return None;
    }
    let ([design, gram, moments, solution, weighted], _) =
        split(scratch, [n * unknowns, unknowns * unknowns, unknowns, unknowns, n]);
    design.fill(1.0);
    design.chunks_exact_mut(n).zip(columns).for_each(|(to, from)| to.copy_from_slice(from));
    let (design, mut gram) = (Mat::new(design, n, unknowns), MatMut::new(gram, unknowns, unknowns));
    Product::gram(design.t()).weighted(weights).write_to(simd, gram.all());
    (0..unknowns).for_each(|j| gram.column(j)[j] += ridge);
    cholesky(simd, gram.all()).ok()?;
    multiply(simd, rows.y, weights, weighted);
    mat_t_vec(simd, design, weighted, moments);
    solution.copy_from_slice(moments);
    cholesky_solve(simd, gram.view(), solution);
    let squares =
        dot(simd, rows.y, weighted) - dot(simd, solution, moments) - ridge * sum_of_squares(simd, solution);
    let free = counted - unknowns as f64;
    let residual = (squares / free).max(1e3 * LEAST_NOISE);
    squares.is_finite().then_some(Pilot {
        coefficients: &solution[..unknowns - 1],
        residual,
        noise: residual / free,
    })
}

/// A linear fit costs a small part of a sweep, and saves two.
fn fit_slopes<'s>(
    data: &Training<'_>,
    rows: Batch<'_>,
    weights: &[f64],
    prior: &Prior<'_>,
    slopes: &mut [f64],
    scratch: &'s mut [f64],
) -> Option<Pilot<'s>> {
    let varying = (0..prior.inputs()).filter(|&input| prior.degrees[input] > 0);
    // The slight ridge is for two inputs that move together.
    let pilot =
        fit_pilot(data, rows, weights, varying.clone().map(|input| rows.x.column(input)), 1e-3, scratch)?;
    slopes.fill(0.0);
    varying.zip(pilot.coefficients).for_each(|(input, &slope)| slopes[input] = slope);
    Some(pilot)
}

/// Of the output's earlier expansions, the main source is the one that correlates most with these runs.
fn choose_main_source(data: &Training<'_>, rows: Batch<'_>, weights: &[f64], scratch: &mut [f64]) -> usize {
    let ([values, weighted], table) = split(scratch, [rows.y.len(); 2]);
    let correlations = data.earlier.own.iter().map(|source| {
        source.evaluate(data.simd, &data.space, rows.x, values, table);
        let mean = dot(data.simd, values, weights) / weights.iter().sum::<f64>();
        values.iter_mut().for_each(|value| *value -= mean);
        multiply(data.simd, values, weights, weighted);
        dot(data.simd, weighted, rows.y).abs() / sqrt(dot(data.simd, weighted, values)).max(1e-100)
    });
    largest::<1>(correlations.enumerate()).first().map_or(0, |best| best.0)
}

/// Makes the posterior the best sum of the sources. Returns the variance that it leaves, if that is little.
fn weigh_sources(
    data: &Training<'_>,
    rows: Batch<'_>,
    weights: &[f64],
    prior: &mut Prior<'_>,
    posterior: &mut Posterior<'_>,
    scratch: &mut [f64],
) -> Option<f64> {
    let (n, first) = (rows.y.len(), prior.inherited().start);
    prior.scalars[0].uses_sources = usize::from(data.earlier.own.len() + data.earlier.others.len() > 0);
    prior.scalars[0].main_source = choose_main_source(data, rows, weights, scratch);
    let sources = earlier::sources(&data.earlier, prior);
    let count = Some(sources.clone().count()).filter(|&count| count > 0)?;
    let ([columns], scratch) = split(scratch, [n * count]);
    for (source, values) in sources.zip(columns.chunks_exact_mut(n)) {
        source.evaluate(data.simd, &data.space, rows.x, values, scratch);
    }
    // With too few runs for a pilot, the main source is taken to be about right.
    let inherited = prior.inherited();
    prior.variances[inherited].fill(1e-4);
    prior.variances[first] = 1.0;
    let pilot =
        fit_pilot(data, rows, weights, columns.chunks_exact(n).take(n / RUNS_PER_SOURCE + 1), 0.1, scratch)?;
    if pilot.residual >= EARLIER_LEAVES {
        prior.scalars[0].uses_sources = 0;
        return None;
    }
    posterior.coefficients.fill(0.0);
    posterior.quadratic.fill(0.0);
    for (column, &weight) in (first..).step_by(SOURCE_PARTS).zip(pilot.coefficients) {
        posterior.coefficients[column] = weight;
        prior.variances[column] = (weight * weight - pilot.noise).max(EARLIER_TRUST * pilot.noise);
        prior.variances[column + 1..column + SOURCE_PARTS].fill(EARLIER_PARTS * weight * weight + 1e-6);
    }
    earlier::sum_main_effects(&data.earlier, prior, posterior);
    Some(pilot.residual)
}

/// What the sources leave is expected to be shaped like them: it slopes and bends where they do.
fn adopt_sources(
    data: &Training<'_>,
    residual: f64,
    prior: &mut Prior<'_>,
    posterior: &Posterior<'_>,
    scratch: &mut [f64],
) {
    let [slopes, squares, gains, curvature, noise] = EARLIER_START.map(|share| share * residual);
    let effects = |_: &Prior<'_>, input: usize| {
        let [slope, bend] = posterior.inherited[input];
        (slope * slope, bend)
    };
    directions::choose_active(prior, effects, scratch);
    directions::adapt_gradient(data.simd, prior, posterior, scratch);
    directions::adapt_axes(data, prior, posterior, scratch);
    let (n, inputs, trust) = (prior.active_count(), prior.inputs(), 1.0 - residual / EARLIER_LEAVES);
    let (spike_share, even) = (EARLIER_SPIKE_SHARE * trust, (EARLIER_EVEN + 1.0 - trust) / inputs as f64);
    // An input that the sources lack may well account for all that they leave.
    let is_new = |input: usize| posterior.inherited[input] == [0.0; 2];
    let new_share =
        1.0 / (0..inputs).filter(|&input| is_new(input) && prior.degrees[input] > 0).count().max(1) as f64;
    let ([hessian, bends], _) = split(scratch, [n * n, n]);
    directions::fill_hessian(data, prior, posterior, hessian);
    (0..n).for_each(|slot| bends[slot] = sqrt(sum_of_squares(data.simd, &hessian[slot * n..][..n])) + 1e-12);
    let (all_bends, all_slopes) =
        (bends.iter().sum::<f64>(), sum_of_sizes(data.simd, prior.gradient()).max(1e-100));
    for (input, ((linear, square), gain)) in
        prior.linear().zip(prior.squares()).zip(prior.gains()).enumerate()
    {
        let (slope, slot) = (prior.gradient()[input].abs(), prior.slot_of(input));
        let (bend, even) =
            (slot.map_or(0.0, |slot| bends[slot] / all_bends), if is_new(input) { new_share } else { even });
        let share = |of_slope: f64| of_slope * slope / all_slopes + (1.0 - of_slope) * bend + even;
        prior.variances[linear] = if is_new(input) { residual } else { slopes } * share(EARLIER_SLOPES[0]);
        prior.variances[square] = squares * share(EARLIER_SLOPES[1]);
        prior.variances[gain] =
            gains * pow(share(EARLIER_SLOPES[0]) * all_slopes * all_slopes, -EARLIER_WEAK_GAINS);
        if let Some(slot) = slot {
            prior.diagonal[slot] = (1.0 - spike_share) * share(EARLIER_SLOPES[1]);
        }
    }
    let spikes = prior.strengths.iter().take(n).take_while(|&&strength| strength > 0.0).count();
    for (j, slot) in (0..spikes).flat_map(|j| (0..n).map(move |slot| (j, slot))) {
        prior.spikes[j * n + slot] =
            sqrt(spike_share * prior.strengths[j]) * prior.direction(j)[prior.active[slot] as usize];
    }
    start_shifts(prior, residual, Mat::new(hessian, n, n));
    start_series(prior, residual);
    let inertia = trust * EARLIER_WORTH / (EARLIER_WORTH + data.y.len() as f64);
    prior.scalars[0] =
        Scalars { noise, curvature, spikes, inertia, left_by_sources: residual, age: 1, ..prior.scalars[0] };
}

/// Starts the linear columns along the axes, and the derivatives along them, whose slopes are H u.
fn start_shifts(prior: &mut Prior<'_>, residual: f64, hessian: Mat<'_>) {
    for j in 0..AXES {
        let slope = |slot: usize| -> f64 {
            prior
                .active_inputs()
                .zip(hessian.column(slot))
                .map(|(input, own)| own * prior.direction(j)[input])
                .sum()
        };
        let square = (0..hessian.columns).map(slope).map(|slope| slope * slope).sum::<f64>() + 1e-12;
        let [linear, derivative] = EARLIER_SHIFTS.map(|share| share * residual * prior.strengths[j] + 1e-12);
        let first = prior.inherited().start + j;
        prior.variances[first + FIRST_SHIFT] = linear;
        prior.variances[first + FIRST_DERIVATIVE] = (derivative / square).min(LARGEST_SHIFT * LARGEST_SHIFT);
    }
}

fn adopt_slopes(data: &Training<'_>, pilot: &Pilot<'_>, slopes: &[f64], prior: &mut Prior<'_>) {
    let [squares, _, _, curvature, noise] = PILOT_START.map(|share| share * pilot.residual);
    let slope_square =
        |input: usize| (slopes[input] * slopes[input] - pilot.noise).max(0.0) + 0.5 * pilot.noise;
    let total: f64 = prior.active_inputs().map(|input| sqrt(slope_square(input))).sum();
    let even = 1.0 / prior.active_count().max(1) as f64;
    let share = |input: usize| {
        SLOPES_IN_METRIC * sqrt(slope_square(input)) / total.max(1e-100) + (1.0 - SLOPES_IN_METRIC) * even
    };
    for (input, (linear, square)) in prior.linear().zip(prior.squares()).enumerate() {
        (prior.variances[linear], prior.variances[square]) =
            (slope_square(input), squares * share(input).min(1.0));
    }
    for slot in 0..prior.active_count() {
        prior.diagonal[slot] = share(prior.active[slot] as usize);
    }
    directions::set_gradient(data.simd, prior, slopes);
    start_series(prior, pilot.residual);
    let noise = noise + ROUGH_NOISE * pilot.residual * sqrt(pilot.residual.min(1.0));
    prior.scalars[0] = Scalars { noise, curvature, age: 1, ..prior.scalars[0] };
}

/// Starts the tied columns and the powers of the gradient, for a pilot that left so much.
fn start_series(prior: &mut Prior<'_>, residual: f64) {
    let [_, tied, mut variance, ..] = PILOT_START.map(|share| share * residual);
    prior.variances[FIRST_TIED..FIRST_RIDGE].fill(tied);
    for (column, _) in (FIRST_RIDGE..).zip(monomials::features()).filter(|(_, monomial)| monomial[AXES] > 0) {
        prior.variances[column] = variance;
        // A response that is nearly linear has a series that falls quickly.
        variance *= residual.min(RIDGE_DECAY);
    }
}
