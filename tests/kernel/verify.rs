//! Rare failures, against closed forms.

use tensor_recovery::{
    Bounded, ErrorKind, Evidence, Input, Law, Space, Verification, VerifyOptions, VerifyState,
};

use crate::common::{STANDARD, memory, normal_space, space, try_space};

const FREE: f64 = f64::INFINITY;

/// 1 − Φ(z)
fn tail(z: f64) -> f64 {
    0.5 * libm::erfc(z * std::f64::consts::FRAC_1_SQRT_2)
}

fn options(change: impl FnOnce(&mut VerifyOptions)) -> VerifyOptions {
    let mut options = VerifyOptions::default();
    change(&mut options);
    options
}

fn start(space: &Space<'_>, lower: &[f64], upper: &[f64], options: &VerifyOptions) -> Verification<'static> {
    let words = Verification::words_needed(space, lower, upper, options).unwrap();
    Verification::new(space, lower, upper, options, memory(words)).unwrap()
}

/// Simulates to the end, and returns the points.
fn finish<const N: usize>(
    verification: &mut Verification<'_>,
    inputs: usize,
    simulate: impl Fn(&[f64]) -> [f64; N],
) -> Vec<Vec<f64>> {
    let (mut id, mut point, mut points) = ([0], vec![0.0; inputs], Vec::new());
    while verification.ask(&mut id, &mut point).unwrap() > 0 {
        assert!(point.iter().all(|value| value.is_finite()));
        verification.tell(&id, &simulate(&point)).unwrap();
        points.push(point.clone());
    }
    points
}

/// Of one output of standard normal inputs, with an upper limit.
fn verified(
    inputs: usize,
    limit: f64,
    options: &VerifyOptions,
    simulate: impl Fn(&[f64]) -> f64,
) -> Verification<'static> {
    let mut verification = start(&normal_space(inputs), &[-FREE], &[limit], options);
    finish(&mut verification, inputs, |x| [simulate(x)]);
    verification
}

#[track_caller]
fn assert_settled_near(verification: &Verification<'_>, truth: f64) {
    let verdict = verification.verdict();
    assert!(matches!(verdict.evidence, Evidence::Settled | Evidence::Rough), "{verdict:?}");
    let Bounded { value, low, high, .. } = verdict.failure;
    assert!((value / truth - 1.0).abs() < 0.15 && high / low < 1.6, "{verdict:?} for {truth}");
}

#[test]
fn one_in_a_billion_is_settled_before_the_budget_and_gives_an_arrays_yield() {
    let verification = verified(20, 6.0, &options(|o| o.cells = 1e8), |x| 0.6 * x[3] - 0.8 * x[11]);
    assert_settled_near(&verification, tail(6.0));
    let verdict = verification.verdict();
    assert!(verification.state() == VerifyState::PrecisionReached && verdict.runs < 700);
    assert!((verdict.sigma.value - 6.0).abs() < 0.02 && verdict.sigma.low < verdict.sigma.high);
    assert!((verdict.array_yield.value - (-1e8 * tail(6.0)).exp()).abs() < 0.01);

    let mut direction = [0.0; 20];
    let region = verification.region(0, &mut direction).unwrap();
    assert!(verdict.regions == 1 && region.is_upper && (region.distance - 6.16).abs() < 0.1);
    assert!((direction[3] - 0.6).abs() < 0.01 && (direction[11] + 0.8).abs() < 0.01);
    assert!(verification.describe_run(region.run).unwrap().failed);
    let mut point = [0.0; 20];
    assert!(
        (verification.failing_point(0, &mut point).unwrap() - 6.0).abs() < 0.02
            && (point[3] - 3.6).abs() < 0.05
    );
    let runs = (0..verdict.runs as u64).map(|id| verification.describe_run(id).unwrap());
    let sum: f64 = runs.filter(|run| run.failed).map(|run| run.weight).sum();
    assert!((sum / verdict.failure.value - 1.0).abs() < 1e-9);
}

#[test]
fn both_sides_of_several_outputs_share_the_failures_as_they_should() {
    let mut verification =
        start(&normal_space(6), &[-5.0, -FREE, -FREE], &[5.2, FREE, 4.9_f64.exp()], &options(|_| ()));
    finish(&mut verification, 6, |x| [x[0], f64::NAN, x[1].exp()]);
    let total = tail(5.0) + tail(5.2) + tail(4.9);
    assert_settled_near(&verification, total);
    for (index, (output, is_upper, sigma)) in
        [(2, true, 4.9), (0, false, 5.0), (0, true, 5.2)].into_iter().enumerate()
    {
        let region = verification.region(index, &mut []).unwrap();
        assert_eq!((region.output, region.is_upper), (Some(output), is_upper));
        assert!((region.share - tail(sigma) / total).abs() < 0.04);
    }
    assert!((verification.tail(0, -5.0, false).unwrap().sigma.value - 5.0).abs() < 0.04);
}

#[test]
fn a_region_that_the_centre_gives_no_hint_of_is_found() {
    let ambush = |x: &[f64]| x[0].max(10.0 * (0.8 * x[4] + 0.6 * x[7] - 4.0));
    assert_settled_near(&verified(10, 6.0, &options(|_| ()), ambush), tail(4.6) + tail(6.0));
}

#[test]
fn the_slowest_of_six_paths_has_six_regions() {
    let slowest = |x: &[f64]| x.chunks(3).map(|path| 0.8 * path[0] + 0.6 * path[1]).fold(f64::MIN, f64::max);
    let verification = verified(18, 5.0, &options(|_| ()), slowest);
    assert_settled_near(&verification, 6.0 * tail(5.0));
    assert_eq!(verification.verdict().regions, 6);
}

#[test]
fn skewed_bounded_listed_and_correlated_inputs_keep_their_laws() {
    let laws = [
        Law::Lognormal { mean: 0.02_f64.exp(), sd: (0.04_f64.exp() * 0.04_f64.exp_m1()).sqrt() },
        Law::Gamma { mean: 1.0, sd: 1.0 },
        Law::Uniform { low: 0.0, high: 1.0 },
        Law::Discrete { values: &[0.0, 1.0], weights: &[0.75, 0.25] },
    ];
    let mut verification =
        start(&space(&laws), &[-FREE, -FREE, 1e-7], &[1.0_f64.exp(), 16.0, FREE], &options(|_| ()));
    finish(&mut verification, 4, |x| [x[0], x[1] + x[3], x[2]]);
    assert_settled_near(
        &verification,
        tail(5.0) + 0.75 * (-16.0_f64).exp() + 0.25 * (-15.0_f64).exp() + 1e-7,
    );

    let pair =
        try_space(&[Input::new("a", STANDARD), Input::new("b", STANDARD)], Some(&[1.0, 0.62, 0.62, 1.0]))
            .unwrap();
    let mut verification = start(&pair, &[-FREE], &[9.0], &options(|_| ()));
    finish(&mut verification, 2, |x| [x[0] + x[1]]);
    assert_settled_near(&verification, tail(5.0));
}

#[test]
fn a_run_without_a_value_fails_unless_the_options_say_otherwise() {
    let cliff = |x: &[f64]| if x[2] < -4.0 { f64::NAN } else { x[0] };
    let verification = verified(3, 5.0, &options(|_| ()), cliff);
    assert_settled_near(&verification, tail(4.0) + tail(5.0));
    assert_eq!(verification.region(0, &mut []).unwrap().output, None);
    assert_settled_near(&verified(3, 5.0, &options(|o| o.missing_fails = false), cliff), tail(5.0));
}

#[test]
fn a_simulator_that_fails_at_random_is_not_given_a_narrow_interval() {
    let flaky = |x: &[f64]| if (1e5 * x[3]).rem_euclid(1.0) < 0.01 { f64::NAN } else { x[0] };
    let verdict = verified(6, 5.0, &options(|o| o.budget = 400), flaky).verdict();
    assert!(verdict.failure.high > 0.01 && verdict.warning().is_some(), "{verdict:?}");
}

#[test]
fn the_value_at_a_sigma_is_found_on_either_side() {
    let reverse = options(|o| o.sigma = Some(6.0));
    for (lower, upper, sigma) in [(-FREE, 0.0, 6.0), (0.0, FREE, -6.0)] {
        let mut verification = start(&normal_space(5), &[lower], &[upper], &reverse);
        finish(&mut verification, 5, |x| [(0.3 * x[0] + 0.4 * x[1]).exp()]);
        let found = verification.value_at(0, sigma).unwrap().unwrap();
        assert!((2.0 * found.value.ln() - sigma).abs() < 0.02, "{found:?}");
        assert!(found.low < found.value && found.value < found.high && found.high / found.low < 1.03);
        assert_eq!(verification.value_at(0, -sigma), Ok(None));
        assert_eq!(verification.value_at(0, sigma / 2.0), Ok(None));
    }
}

#[test]
fn without_a_failure_or_enough_runs_there_is_only_a_bound() {
    let verdict = verified(4, 2.0, &options(|o| o.budget = 300), |x| x[0].tanh()).verdict();
    assert_eq!(
        (verdict.evidence, verdict.failure.value, verdict.failure.low),
        (Evidence::NoFailure, 0.0, 0.0)
    );
    assert!((1e-12..1e-7).contains(&verdict.failure.high), "{verdict:?}");

    let dense =
        |x: &[f64]| x.iter().enumerate().map(|(i, x)| if i % 3 == 0 { -x } else { *x }).sum::<f64>() / 20.0;
    let verdict = verified(400, 4.0, &options(|o| o.budget = 100), dense).verdict();
    assert!(verdict.evidence == Evidence::Unsettled && verdict.failure.high > tail(4.0), "{verdict:?}");
}

#[test]
fn a_failure_beyond_the_explorations_reach_keeps_that_reach_as_its_upper_end() {
    // With this seed no exploring run fails, as is usual so far out.
    let verification = verified(2, 9.5, &options(|o| (o.seed, o.budget) = (1, 150)), |x| x[0]);
    let verdict = verification.verdict();
    assert!(
        (verdict.sigma.value - 9.5).abs() < 0.05 && (verdict.sigma.low - verdict.reach).abs() < 1e-6,
        "{verdict:?}"
    );
    assert_eq!(verification.tail(0, 9.5, true).unwrap().probability, verdict.failure);
}

#[test]
fn intervals_hold_on_a_curved_limit() {
    let holds = |&seed: &u64| {
        let options = options(|o| (o.seed, o.budget) = (seed, 300));
        let found = verified(2, 5.5, &options, |x| x[0].hypot(x[1])).verdict().failure;
        assert!(found.high / found.low < 3.0, "{found:?}");
        (found.low..found.high).contains(&(-0.5 * 5.5_f64.powi(2)).exp())
    };
    assert!((0..20).filter(holds).count() >= 18);
}

#[test]
fn earlier_runs_give_the_slopes_that_the_budget_could_not() {
    const INPUTS: usize = 100;
    let dense = |x: &[f64]| x.iter().sum::<f64>() / 10.0;
    let entry = |index: usize| 1.4 * ((index * index) as f64).sin();
    let points: Vec<f64> = (0..500 * INPUTS).map(entry).collect();
    let values: Vec<f64> = (0..500)
        .map(|run| dense(&(0..INPUTS).map(|input| entry(500 * input + run)).collect::<Vec<_>>()))
        .collect();
    let mut verification = start(&normal_space(INPUTS), &[-FREE], &[4.5], &options(|o| o.budget = 120));
    verification.add_runs(&points, &values).unwrap();
    assert_eq!(verification.add_runs(&points, &values).unwrap_err().kind(), ErrorKind::WrongState);
    assert_eq!(finish(&mut verification, INPUTS, |x| [dense(x)]).len(), 120);
    assert_settled_near(&verification, tail(4.5));
}

#[test]
fn neither_the_order_of_results_nor_a_copy_nor_a_larger_budget_changes_the_points() {
    let (space, small) = (normal_space(3), options(|o| (o.budget, o.precision) = (150, 0.0)));
    let simulate = |x: &[f64]| [x[0] + 0.1 * x[1] * x[1]];
    let mut plain = start(&space, &[-FREE], &[5.0], &small);
    let points = finish(&mut plain, 3, simulate);

    let mut words = vec![0; Verification::words_needed(&space, &[-FREE], &[5.0], &small).unwrap()];
    Verification::new(&space, &[-FREE], &[5.0], &small, &mut words).unwrap();
    let (mut ids, mut batch) = ([0; 200], [0.0; 600]);
    loop {
        words = words.clone();
        let mut copy = Verification::open(&mut words).unwrap();
        copy.ask(&mut ids[..2], &mut batch[..6]).unwrap();
        copy.recall().unwrap();
        let count = copy.ask(&mut ids, &mut batch).unwrap();
        if count == 0 {
            assert_eq!((copy.state(), copy.verdict()), (VerifyState::BudgetSpent, plain.verdict()));
            break;
        }
        assert_eq!(copy.state(), VerifyState::Waiting);
        (0..count)
            .rev()
            .for_each(|row| copy.tell(&ids[row..=row], &simulate(&[batch[row], batch[200 + row]])).unwrap());
    }

    let larger = options(|o| (o.budget, o.earlier_budget, o.precision) = (300, Some(150), 0.0));
    let more = finish(&mut start(&space, &[-FREE], &[5.0], &larger), 3, simulate);
    assert_eq!((more.len(), &more[..150]), (300, &points[..]));
}

#[test]
fn wild_outputs_end_within_the_budget_with_an_ordered_interval() {
    let simulators: [fn(&[f64]) -> f64; 9] = [
        |_| 0.0,
        |_| 2.0,
        |_| f64::NAN,
        |x| f64::MAX * x[0].signum(),
        |x| 1e307 * x[0],
        |x| 1e-310 * x[0],
        |x| (100.0 * x[0]).exp(),
        |x| 1.0 / x[1],
        |x| (1e6 * x[0]).sin() * 1.001,
    ];
    for (seed, simulate) in simulators.into_iter().enumerate() {
        for (budget, batch, sigma) in [(50, Some(1), None), (120, Some(2_000), None), (80, None, Some(5.0))] {
            let options =
                options(|o| (o.seed, o.budget, o.batch, o.sigma) = (seed as u64, budget, batch, sigma));
            let verification = verified(2, 1.0, &options, simulate);
            let verdict = verification.verdict();
            let Bounded { value, low, high, .. } = verdict.failure;
            assert!(0.0 <= low && low <= value && value <= high && high <= 1.0, "{seed}: {verdict:?}");
            assert!(
                verdict.runs <= budget
                    && matches!(
                        verification.state(),
                        VerifyState::PrecisionReached | VerifyState::BudgetSpent
                    )
            );
            assert!(
                (0..verdict.regions).all(|index| verification
                    .region(index, &mut [])
                    .unwrap()
                    .distance
                    .is_finite())
            );
        }
    }
}

#[test]
fn spectres_mark_of_a_failed_run_is_no_value() {
    let [marked, missing] = [1.11111e36, f64::NAN].map(|failed| {
        let mut verification = start(&normal_space(2), &[-5.0], &[FREE], &options(|o| o.budget = 150));
        verification.add_runs(&[0.0, 1.0, 0.0, 4.0], &[0.0, failed]).unwrap();
        finish(&mut verification, 2, |x| [if x[1] > 3.0 { failed } else { x[0] }]);
        verification.verdict()
    });
    assert!(marked.missing > 0 && marked == missing, "{marked:?}");
}

#[test]
fn bad_arguments_are_named() {
    let space = normal_space(2);
    let refusal = |lower: f64, upper: f64, change: fn(&mut VerifyOptions)| {
        Verification::words_needed(&space, &[lower], &[upper], &options(change)).unwrap_err().argument()
    };
    assert_eq!(refusal(-FREE, FREE, |_| ()), "lower");
    assert_eq!(refusal(2.0, 1.0, |_| ()), "lower");
    assert_eq!(refusal(0.0, f64::NAN, |_| ()), "upper");
    assert_eq!(refusal(0.0, 1.0, |o| o.budget = 49), "budget");
    assert_eq!(refusal(0.0, 1.0, |o| o.batch = Some(0)), "batch");
    assert_eq!(refusal(0.0, 1.0, |o| o.precision = f64::NAN), "precision");
    assert_eq!(refusal(0.0, 1.0, |o| o.cells = 0.5), "cells");
    assert_eq!(refusal(0.0, 1.0, |o| o.sigma = Some(6.0)), "sigma");
    assert_eq!(Verification::open(&mut [0; 99]).unwrap_err().kind(), ErrorKind::InvalidObject);

    let mut verification = start(&space, &[0.0], &[1.0], &options(|_| ()));
    verification.ask(&mut [0; 2], &mut [0.0; 4]).unwrap();
    for ids in [[0, 0], [1, 9_999]] {
        assert_eq!(verification.tell(&ids, &[0.5; 2]).unwrap_err().index(), Some(1));
    }
    assert_eq!(verification.run_count(), 0);
}
