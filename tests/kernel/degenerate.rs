//! Seeded problems that are valid but awkward. Each must give a finite model that knows when it is poor.

use std::collections::HashSet;
use std::ops::Range;

use tensor_recovery::{Design, Error, ErrorKind, Law, Model, Space, Study, StudyOptions};

use crate::common::*;

const LAWS: [Law<'static>; 12] = [
    STANDARD,
    Law::Uniform { low: 2e-9, high: 5e-9 },
    Law::Normal { mean: 4.0, sd: 0.0 },
    Law::Discrete { values: &[10.0, 20.0], weights: &[1.0, 1.0] },
    Law::Discrete { values: &[0.0, 1.0, 1e3], weights: &[1.0, 1.0, 1e-4] },
    Law::Empirical { values: &[1.0, 1.0, 1.0 + 1e-9, 2.0, 7.0] },
    Law::Lognormal { mean: 1.0, sd: 1.0 },
    Law::Lognormal { mean: 1.0, sd: 30.0 },
    Law::Gamma { mean: 1.0, sd: 4.0 },
    Law::Beta { mean: 0.5, sd: 0.48, low: 0.0, high: 1.0 },
    Law::TruncatedNormal { mean: 0.0, sd: 1.0, low: 6.0, high: f64::INFINITY },
    Law::Normal { mean: 1e9, sd: 1.0 },
];

/// Of the first and the last input, standardised.
const RESPONSES: [fn(f64, f64) -> f64; 6] = [
    |a, b| a + 0.3 * b,
    |a, b| a * b,
    |a, b| (a - 0.5 * b).tanh(),
    |a, _| f64::from(a > 0.0),
    |a, b| (2.0 * a.min(4.0)).exp() + b,
    |a, b| (1e4 * (a + b)).sin(),
];

fn pick<T: Copy>(dice: &mut Dice, choices: &[T]) -> T {
    choices[(dice.uniform() * choices.len() as f64) as usize]
}

struct Problem {
    space: Space<'static>,
    response: fn(f64, f64) -> f64,
}

impl Problem {
    fn new(dice: &mut Dice, inputs: usize) -> Self {
        let kinds = [pick(dice, &LAWS), pick(dice, &LAWS)];
        let laws: Vec<_> = (0..inputs).map(|_| pick(dice, &kinds)).collect();
        Self { space: space(&laws), response: pick(dice, &RESPONSES) }
    }

    fn simulate(&self, points: &[f64]) -> Vec<f64> {
        let inputs = self.space.input_count();
        let standardised = |point: &[f64], input: usize| {
            let (mean, sd) = self.space.moments(input).unwrap();
            if sd > 0.0 { (point[input] - mean) / sd } else { 0.0 }
        };
        evaluate(points, inputs, |x| (self.response)(standardised(x, 0), standardised(x, inputs - 1)))
    }

    /// Heavy tails make the true RMS error unmeasurable, so the claim is held to nine points in ten of
    /// those that the runs can speak for: of n + 1 points, two lie beyond the other n. No warning excuses a miss.
    fn check(&self, model: &Model<'_>) {
        let model = load(&save(model)).unwrap();
        let (output, points) = (model.output(0).unwrap(), draw(&self.space, Design::Random, u64::MAX, 300));
        let simulated: Vec<_> = output.held_out().iter().map(|run| run.simulated).collect();
        let mean = simulated.iter().sum::<f64>() / simulated.len() as f64;
        let spread =
            (simulated.iter().map(|y| (y - mean).powi(2)).sum::<f64>() / simulated.len() as f64).sqrt();
        let allowed = 10.0 * spread * output.error().max(1e-3);
        let pairs = predict(&model, &points).into_iter().zip(self.simulate(&points));
        let misses = pairs.filter(|(predicted, truth)| (predicted - truth).abs() > allowed).count();
        assert!(output.mean().is_finite() && output.sd().is_finite() && output.error().is_finite());
        assert!(misses <= 30 + 2 * 300 / (output.runs() + 1), "{misses} misses at error {}", output.error());
    }
}

/// `DEGENERATE_SEEDS=100..2000` tries others than the usual ones.
fn for_each_seed(usual: Range<u64>, test: fn(u64, &mut Dice)) {
    let seeds = std::env::var("DEGENERATE_SEEDS").map_or(usual, |text| {
        let (first, end) = text.split_once("..").unwrap();
        first.parse().unwrap()..end.parse().unwrap()
    });
    let fails = |&seed: &u64| std::panic::catch_unwind(|| test(seed, &mut Dice::new(seed))).is_err();
    assert_eq!(seeds.filter(fails).collect::<Vec<_>>(), [0u64; 0], "these seeds failed");
}

/// The one fair refusal: fewer than five distinct points have a value.
fn assert_too_few(error: Error, points: &[f64], values: &[f64]) {
    let row =
        |run: usize| points[run..].iter().step_by(values.len()).map(|x| x.to_bits()).collect::<Vec<_>>();
    let distinct: HashSet<_> = (0..values.len()).filter(|&run| !values[run].is_nan()).map(row).collect();
    assert!(error.kind() == ErrorKind::TooFewRuns && distinct.len() < 5, "{error}");
}

fn fit_problem(seed: u64, dice: &mut Dice, inputs: &[usize], runs: &[usize]) {
    let (inputs, runs) = (pick(dice, inputs), pick(dice, runs));
    let problem = Problem::new(dice, inputs);
    let points = draw(&problem.space, Design::Random, seed, runs);
    let mut values = problem.simulate(&points);
    values[1] += pick(dice, &[0.0, 0.0, 0.0, 1e3, -1e25]);
    match start_fit(&problem.space, &points, &values, &Default::default()) {
        Err(error) => assert_too_few(error, &points, &values),
        Ok(mut fit) => {
            fit.run().unwrap();
            problem.check(&model_of(&fit));
        }
    }
}

#[test]
fn few_runs_of_odd_laws_give_an_honest_model() {
    for_each_seed(0..40, |seed, dice| fit_problem(seed, dice, &[1, 2, 3, 8], &[5, 6, 8, 12, 25, 40, 70]));
}

#[test]
fn more_inputs_than_may_interact_give_an_honest_model() {
    for_each_seed(0..1, |seed, dice| fit_problem(seed, dice, &[257, 300], &[5, 12, 40]));
}

#[test]
fn more_runs_than_run_space_holds_give_an_honest_model() {
    for_each_seed(0..1, |seed, dice| fit_problem(seed, dice, &[1, 2, 4], &[710, 900]));
}

#[test]
fn a_study_of_odd_laws_runs_to_its_end() {
    for_each_seed(0..8, |_, dice| {
        let inputs = pick(dice, &[1, 2, 5]);
        let (problem, mut options) = (Problem::new(dice, inputs), StudyOptions::default());
        (options.budget, options.first_batch, options.batch) = (40, Some(pick(dice, &[5, 12])), Some(9));
        let words = Study::words_needed(&problem.space, 1, &options).unwrap();
        let mut study = Study::new(&problem.space, &[""], &options, memory(words)).unwrap();
        let (mut id, mut point) = ([0], vec![0.0; inputs]);
        while study.ask(&mut id, &mut point).is_ok_and(|count| count > 0) {
            let failed = dice.uniform() < 0.1;
            study.tell(&id, &[if failed { f64::NAN } else { problem.simulate(&point)[0] }]).unwrap();
        }
        let (mut points, mut values) = (vec![0.0; study.run_count() * inputs], vec![0.0; study.run_count()]);
        study.runs(&mut points, &mut values).unwrap();
        match study.step() {
            Ok(_) => problem.check(&study.model().unwrap()),
            Err(error) => assert_too_few(error, &points, &values),
        }
    });
}
