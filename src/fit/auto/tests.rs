//! The two solvers and the metric's gradient, against dense formulas and against each other.

use std::vec;
use std::vec::Vec;

use nalgebra::{DMatrix, DVector};

use super::coefficient_space::CoefficientSpace;
use super::features::{self, Design};
use super::rows::Batch;
use super::run_space::RunSpace;
use super::{Dimensions, Estimator};
use crate::fit::options::Settings;
use crate::fit::training::{Earlier, Training};
use crate::linalg::Mat;
use crate::memory::Arena;
use crate::model::{Expansion, ExpansionBuffer, Outcome};
use crate::random::Random;
use crate::simd::Simd;
use crate::testing::{STANDARD, assert_near, memory, space};
use crate::{FitOptions, Law};

/// Runs of a smooth function of normal and uniform inputs, with noise of sd 0.03.
pub(super) fn training(inputs: usize, runs: usize) -> Training<'static> {
    let laws: Vec<_> = (0..inputs)
        .map(|k| if k % 3 == 2 { Law::Uniform { low: 0.0, high: 1.0 } } else { STANDARD })
        .collect();
    let (space, mut random) = (space(&laws, None), Random::new(1, 0));
    let mut draw =
        |k: usize| if k % 3 == 2 { libm::sqrt(12.0) * (random.uniform() - 0.5) } else { random.normal() };
    let x = Mat::new((0..inputs * runs).map(|at| draw(at / runs)).collect::<Vec<_>>().leak(), runs, inputs);
    let response = |run: usize| {
        let sum = (0..inputs).map(|k| x.at(run, k)).sum::<f64>() / libm::sqrt(inputs as f64);
        libm::expm1(0.4 * sum)
            + 0.5 * x.at(run, 0) * x.at(run, 1)
            + 0.1 * x.at(run, 2) * x.at(run, 3) * x.at(run, 3)
    };
    let y = (0..runs).map(|run| response(run) + 0.03 * random.normal()).collect::<Vec<_>>().leak();
    let settings = &vec![Settings::new(&FitOptions::default(), &space, runs).unwrap()].leak()[0];
    Training {
        simd: Simd::detect(),
        space,
        settings,
        x,
        y,
        noise: &[],
        earlier: Earlier::default(),
        all_runs: runs,
    }
}

pub(super) fn estimator(size: Dimensions) -> Estimator<'static> {
    let words = memory(Arena::measure(|arena| Estimator::carve(arena, size)).unwrap());
    words[..Estimator::prior_words(&size)].fill(0);
    Arena::carve("", words, |arena| Estimator::carve(arena, size)).unwrap()
}

pub(super) fn run_stage(estimator: &mut Estimator<'_>, data: &Training<'_>, stage: usize) -> Outcome {
    estimator.begin(data, stage);
    core::iter::repeat_with(|| estimator.step(data)).find_map(|sweep| sweep?.1).unwrap()
}

fn fitted(data: &Training<'_>, stages: usize) -> (Estimator<'static>, Dimensions) {
    let size = Dimensions::new(data.x.columns, data.x.rows);
    let mut estimator = estimator(size);
    (0..stages).for_each(|stage| _ = run_stage(&mut estimator, data, stage));
    (estimator, size)
}

/// Solves again in run space, with the prior as it is, and returns the log evidence.
fn solve(estimator: &mut Estimator<'_>, data: &Training<'_>, size: &Dimensions) -> f64 {
    let (mut solver, scratch) = RunSpace::open(estimator.memory, size);
    solver
        .solve(
            data,
            &estimator.rows,
            &mut estimator.prior,
            &mut estimator.metric,
            &mut estimator.posterior,
            scratch,
        )
        .unwrap();
    -estimator.posterior.totals[0].cost * estimator.rows.all().y.len() as f64
}

fn predict(estimator: &Estimator<'_>, data: &Training<'_>, size: &Dimensions) -> Vec<f64> {
    let (mut values, mut scratch) =
        (vec![0.0; data.y.len()], vec![f64::NAN; features::predict_len(size, data.y.len())]);
    features::predict(data, &estimator.prior, &estimator.posterior, data.x, &mut values, &mut scratch);
    values
}

/// The values of the exported model at the runs.
fn evaluate(estimator: &Estimator<'_>, data: &Training<'_>, size: &Dimensions) -> Vec<f64> {
    let carve = |arena: &mut Arena<'static>| ExpansionBuffer::carve(arena, size.capacity());
    let mut buffer = Arena::carve("", memory(Arena::measure(carve).unwrap()), carve).unwrap();
    buffer.clear();
    estimator.export(data, 1.0, &mut buffer);
    let (mut values, mut table) =
        (vec![0.0; data.y.len()], vec![0.0; Expansion::scratch_len(data.x.columns, 20)]);
    buffer.finish().evaluate(data.simd, &data.space, data.x, &mut values, &mut table);
    values
}

fn distance(a: &[f64], b: &[f64]) -> f64 {
    libm::sqrt(a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum::<f64>() / a.len() as f64)
}

#[test]
fn the_gradient_in_the_metric_is_that_of_finite_differences() {
    let data = training(6, 70);
    let (mut estimator, size) = fitted(&data, 1);
    estimator.prior.scalars[0].spikes = 1;
    estimator.prior.spikes[..6].copy_from_slice(&[0.3, -0.2, 0.1, 0.4, 0.0, -0.1]);
    solve(&mut estimator, &data, &size);
    let [data_term, trace_term] = [&estimator.metric.data_term, &estimator.metric.trace_term]
        .map(|term| DMatrix::from_column_slice(6, 6, term));
    let by_metric = 0.5 * (data_term - trace_term);
    let by_spike = 2.0 * &by_metric * DVector::from_column_slice(&estimator.prior.spikes[..6]);
    for (k, is_spike) in (0..6).flat_map(|k| [(k, false), (k, true)]) {
        let [above, below, _] = [1e-6, -2e-6, 1e-6].map(|step| {
            *if is_spike { &mut estimator.prior.spikes[k] } else { &mut estimator.prior.diagonal[k] } += step;
            solve(&mut estimator, &data, &size)
        });
        let expected = if is_spike { by_spike[k] } else { by_metric[(k, k)] };
        assert_near((above - below) / 2e-6, expected, 1e-3 * (1.0 + expected.abs()));
    }
}

#[test]
fn leaving_out_a_run_or_a_column_is_the_same_as_solving_without_it() {
    let extra: Vec<f64> = (0..60).map(|run| if run % 7 == 0 { 0.02 } else { 0.0 }).collect();
    let data = Training { noise: &extra, ..training(5, 60) };
    let (estimator, size) = fitted(&data, 2);
    let (prior, rows) = (&estimator.prior, estimator.rows.all());
    let (n, mut scratch) = (rows.y.len(), vec![0.0; features::predict_len(&size, rows.y.len())]);
    let dense = |m: Mat<'_>| DMatrix::from_fn(m.rows, m.columns, |i, j| m.at(i, j));
    let (columns, x) = (dense(Design::new(&data, prior, rows.x, &mut scratch).columns), dense(rows.x));
    let inner = &x * dense(estimator.metric.matrix(prior)) * x.transpose();
    let variances = DMatrix::from_diagonal(&DVector::from_column_slice(&prior.variances[..prior.columns()]));
    let covariance = &columns * variances * columns.transpose()
        + prior.scalars[0].curvature * inner.component_mul(&inner)
        + DMatrix::from_diagonal(&DVector::from_fn(n, |row, _| rows.noise(row, prior.scalars[0].noise)));
    let y = DVector::from_column_slice(rows.y);

    let (mut residuals, mut spreads) = ([0.0; 60], [0.0; 60]);
    assert_eq!(estimator.leave_one_out(&data, &mut residuals, &mut spreads), 60);
    for run in [0, 1, 31] {
        let cross = covariance.column(run).into_owned().remove_row(run);
        let weights = covariance.clone().remove_row(run).remove_column(run).cholesky().unwrap().solve(&cross);
        assert_near(residuals[run], y[run] - weights.dot(&y.clone().remove_row(run)), 1e-7);
        assert_near(spreads[run], covariance[(run, run)] - weights.dot(&cross), 1e-8);
    }
    for column in [prior.linear().start, prior.squares().start + 3] {
        let own = columns.column(column).into_owned();
        let weights =
            (&covariance - prior.variances[column] * &own * own.transpose()).cholesky().unwrap().solve(&own);
        let (evidence, estimate) =
            (estimator.posterior.evidence[column], weights.dot(&y) / weights.dot(&own));
        assert_near(evidence.noise * weights.dot(&own), 1.0, 1e-6);
        assert_near(evidence.square / (estimate * estimate), 1.0, 1e-6);
    }
}

#[test]
fn coefficient_space_finds_the_posterior_of_run_space() {
    let extra: Vec<f64> = (0..250).map(|run| if run % 9 == 0 { 0.01 } else { 0.0 }).collect();
    let data = Training { noise: &extra, ..training(10, 250) };
    let (mut estimator, size) = fitted(&data, 1);
    estimator.rows.reset(&data, 250);
    estimator.prior.scalars[0].curvature = 0.05;
    estimator.prior.diagonal.fill(0.1);
    solve(&mut estimator, &data, &size);
    let (expected, totals, left_out) = (
        predict(&estimator, &data, &size),
        estimator.posterior.totals[0],
        estimator.posterior.left_out.to_vec(),
    );
    estimator.posterior.coefficients.fill(0.0);
    estimator.posterior.quadratic.fill(0.0);

    let mut memory =
        vec![f64::NAN; CoefficientSpace::state_len(&size) + CoefficientSpace::scratch_len(&size)];
    let (mut solver, scratch) = CoefficientSpace::open(&mut memory, &size);
    let (prior, batch) = (&mut estimator.prior, Batch { x: data.x, y: data.y, extra_noise: data.noise });
    solver.begin(&data, prior, estimator.metric.matrix(prior), scratch).unwrap();
    solver.clear_gram(prior);
    solver.add_to_gram(&data, prior, batch, scratch);
    for _ in 0..4 {
        solver.start_solve(&data, prior, &estimator.posterior, scratch).unwrap();
        while {
            solver.pass(&data, prior, batch, 0, scratch);
            !solver.end_pass(&data, prior, 250, true, scratch)
        } {}
        solver.conclude(&data, prior, &mut estimator.posterior, scratch).unwrap();
    }
    solver.leave_one_out(&data, prior, batch, 0, estimator.posterior.left_out, scratch);
    // The mean agrees to a small part of the noise; the rest is a mean-field approximation.
    let error = libm::sqrt(totals.loo_error);
    assert_near(distance(&predict(&estimator, &data, &size), &expected), 0.0, 0.05 * error);
    assert_near(estimator.posterior.totals[0].next_noise / totals.next_noise, 1.0, 0.25);
    let residuals = |all: &[[f64; 2]]| all.iter().map(|own| own[0]).collect::<Vec<_>>();
    assert_near(distance(&residuals(estimator.posterior.left_out), &residuals(&left_out)), 0.0, 0.35 * error);
}

#[test]
fn the_exported_model_is_the_posterior_mean() {
    let data = training(12, 150);
    let (estimator, size) = fitted(&data, 3);
    let error = libm::sqrt(estimator.posterior.totals[0].loo_error);
    assert_near(
        distance(&evaluate(&estimator, &data, &size), &predict(&estimator, &data, &size)),
        0.0,
        0.15 * error,
    );
}

#[test]
fn a_run_with_much_extra_noise_is_set_aside_in_both_spaces() {
    for (runs, stages) in [(120, 2), (720, 4)] {
        let clean = training(4, runs);
        let (mut y, mut noise) = (clean.y.to_vec(), vec![0.0; runs]);
        (y[5], noise[5]) = (y[5] + 30.0, 1e6);
        let data = Training { y: &y, noise: &noise, ..clean };
        let (estimator, size) = fitted(&data, stages);
        assert_near(distance(&evaluate(&estimator, &data, &size), clean.y), 0.03, 0.01);
        let (mut residuals, mut variances) = (vec![0.0; runs], vec![0.0; runs]);
        estimator.leave_one_out(&data, &mut residuals, &mut variances);
        assert_near(residuals[5], 30.0, 0.2);
        assert_near(libm::sqrt(estimator.posterior.totals[0].loo_error), 0.032, 0.01);
    }
}

#[test]
fn a_value_that_is_not_a_number_is_a_failure_and_not_a_perfect_fit() {
    // The last of 720 runs is seen only in coefficient space.
    for (runs, bad, failing_stage) in [(40, f64::NAN, 0), (40, 1e200, 0), (720, f64::NAN, 3), (720, 1e200, 3)]
    {
        let clean = training(4, runs);
        let y = [&clean.y[1..], &[bad]].concat();
        let (data, size) = (Training { y: &y, ..clean }, Dimensions::new(4, runs));
        let mut estimator = estimator(size);
        for stage in 0..size.stages(runs) {
            let outcome = run_stage(&mut estimator, &data, stage);
            assert_eq!(estimator.has_failed(), stage >= failing_stage, "{runs} runs, stage {stage}");
            assert!(outcome == Outcome::StepLimit || !estimator.has_failed());
        }
        assert!(evaluate(&estimator, &data, &size).iter().all(|&value| value == 0.0));
    }
}
