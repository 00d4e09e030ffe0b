use std::f64::consts::PI;

use tensor_recovery::{Design, ErrorKind, FitOptions, Input, Law, Model, Space, VectorPath, Warning};

use crate::common::*;

/// Fits `function` at the first points, and returns the model and its error at the second.
fn fit_and_test(
    space: &Space<'_>,
    [points, fresh]: [Vec<f64>; 2],
    function: impl Fn(&[f64]) -> f64,
) -> (Model<'static>, f64) {
    let inputs = space.input_count();
    let mut options = FitOptions::default();
    options.folds = Some(3);
    let model = fit_with(space, &points, &evaluate(&points, inputs, &function), &options);
    (model, error(&predict(&model, &fresh), &evaluate(&fresh, inputs, &function)))
}

fn normal_points(inputs: usize, runs: usize) -> [Vec<f64>; 2] {
    let mut dice = Dice::new(runs as u64);
    [dice.normals(runs * inputs), dice.normals(400 * inputs)]
}

fn random_points(space: &Space<'_>, runs: usize) -> [Vec<f64>; 2] {
    [draw(space, Design::Random, 1, runs), draw(space, Design::Random, 2, 400)]
}

/// A polynomial in which every term up to `degree` is present, with a random coefficient.
fn dense_polynomial(x: &[f64], degree: usize) -> f64 {
    fn terms(x: &[f64], degree: usize, dice: &mut Dice) -> f64 {
        let own = dice.uniform() - 0.5;
        own + (0..x.len())
            .filter(|_| degree > 0)
            .map(|k| x[k] * terms(&x[k..], degree - 1, dice))
            .sum::<f64>()
    }
    terms(x, degree, &mut Dice::new(9))
}

#[test]
fn the_cube_of_an_input_with_a_slight_slope_and_no_bend_is_found() {
    let function = |x: &[f64]| {
        let sum: f64 = x[1..].iter().zip(1..).map(|(x, k)| 0.25 * x * f64::from(k).sin()).sum();
        sum + 0.15 * sum * sum + 0.05 * (x[0].powi(3) - 2.4 * x[0])
    };
    let (_, found) = fit_and_test(&normal_space(30), normal_points(30, 170), function);
    assert!(found < 0.01, "{found}");
}

#[test]
fn low_order_polynomials_are_exact() {
    for (inputs, degree, runs) in [(30, 1, 70), (10, 2, 140), (6, 3, 220), (3, 5, 200)] {
        let (_, found) =
            fit_and_test(&normal_space(inputs), normal_points(inputs, runs), |x| dense_polynomial(x, degree));
        assert!(found < 1e-6, "{inputs} inputs, degree {degree}: {found:e}");
    }
}

#[test]
fn one_input_reaches_degree_twelve() {
    let space = space(&[Law::Uniform { low: -1.0, high: 1.0 }]);
    let (_, found) = fit_and_test(&space, random_points(&space, 100), |x| (12.0 * x[0].acos()).cos() + x[0]);
    assert!(found < 1e-6, "{found:e}");
}

#[test]
fn a_sparse_polynomial_is_exact_from_fewer_runs_than_terms() {
    let function =
        |x: &[f64]| x[1] - 2.0 * x[7] + x[1] * x[20] + 0.5 * x[7] * x[7] * x[33] + 0.3 * x[12].powi(3);
    let (model, found) = fit_and_test(&normal_space(40), normal_points(40, 150), function);
    assert!(found < 1e-6, "{found:e}");
    assert_near(model.output(0).unwrap().sd(), (1.0f64 + 4.0 + 1.0 + 0.75 + 1.35).sqrt(), 1e-5);
}

#[test]
fn many_runs_are_exact_too() {
    let (_, found) = fit_and_test(&normal_space(5), normal_points(5, 2_000), |x| dense_polynomial(x, 4));
    assert!(found < 1e-6, "{found:e}");
}

#[test]
fn many_noisy_runs_are_averaged() {
    let [mut points, fresh] = normal_points(4, 4_000);
    // As in a table that has been sorted by a column.
    points[..4_000].sort_by(f64::total_cmp);
    let function = |x: &[f64]| (0.4 * x[0] + 0.2 * x[1]).exp() + 0.5 * x[2] * x[3];
    let values: Vec<f64> = evaluate(&points, 4, function)
        .iter()
        .zip(Dice::new(1).normals(4_000))
        .map(|(y, e)| y + 0.2 * e)
        .collect();
    let mut options = FitOptions::default();
    options.folds = Some(2);
    let model = fit_with(&normal_space(4), &points, &values, &options);
    // The 700 runs that run space takes would leave 0.04.
    assert!(error(&predict(&model, &fresh), &evaluate(&fresh, 4, function)) < 0.025);
    assert_near(model.output(0).unwrap().error(), 0.265, 0.02);
    assert_eq!(model.output(0).unwrap().held_out().len(), 2_000);
}

#[test]
fn ishigami_is_fitted_to_a_hundredth_from_300_runs() {
    let space = space(&[Law::Uniform { low: -PI, high: PI }; 3]);
    let function = |x: &[f64]| x[0].sin() * (1.0 + 0.1 * x[2].powi(4)) + 7.0 * x[1].sin().powi(2);
    let (model, found) = fit_and_test(&space, random_points(&space, 300), function);
    assert!(found < 0.01 && model.output(0).unwrap().order() >= 10, "{found}");
}

#[test]
fn every_law_carries_a_cubic_along_a_direction() {
    let laws = [
        Law::Normal { mean: 1.0, sd: 0.3 },
        Law::TruncatedNormal { mean: 1.0, sd: 0.4, low: 0.8, high: f64::INFINITY },
        Law::Uniform { low: 0.5, high: 1.5 },
        Law::Lognormal { mean: 1.0, sd: 0.2 },
        Law::Gamma { mean: 1.0, sd: 0.3 },
        Law::Beta { mean: 1.0, sd: 0.3, low: 0.0, high: 1.5 },
        Law::Discrete { values: &[0.5, 1.5], weights: &[1.0, 2.0] },
        Law::Empirical { values: &[0.6, 0.7, 0.9, 1.0, 1.0, 1.3, 1.7] },
        Law::Normal { mean: 1.0, sd: 0.0 },
    ];
    let space = space(&[laws, laws].concat());
    // The runs are a quarter of the cubic's terms, so only the ridge terms can carry it.
    let (model, found) =
        fit_and_test(&space, random_points(&space, 200), |x| (x.iter().sum::<f64>() - 16.0).powi(3));
    assert!(found < 0.03 && model.output(0).unwrap().rank() > 0, "{found}");
}

#[test]
fn a_thousand_inputs_need_far_fewer_runs_when_few_matter() {
    let function = |x: &[f64]| 3.0 * x[999] - 2.0 * x[500] + x[3] + 0.7 * x[999] * x[500] + 0.5 * x[3] * x[3];
    let (_, found) = fit_and_test(&normal_space(1_000), normal_points(1_000, 120), function);
    assert!(found < 0.01, "{found}");
}

#[test]
fn a_few_slopes_are_found_among_thirty_inputs_for_each_run() {
    let function = |x: &[f64]| x[2] - x[4] + 0.3 * x[1_999] + 0.2 * x[9];
    let (_, found) = fit_and_test(&normal_space(3_000), normal_points(3_000, 100), function);
    assert!(found < 0.01, "{found}");
}

#[test]
fn the_order_of_more_inputs_than_may_interact_changes_nothing() {
    let function =
        |x: &[f64]| (0.02 * x.iter().sum::<f64>() + 0.3 * x[290]).exp() + x[3] + 0.5 * x[3] * x[280];
    let given = normal_points(300, 90);
    let values = evaluate(&given[0], 300, function);
    let reversed = given.each_ref().map(|all| all.chunks(all.len() / 300).rev().flatten().copied().collect());
    let mut options = FitOptions::default();
    options.folds = Some(2);
    let [first, second] = [given, reversed]
        .map(|[points, fresh]| predict(&fit_with(&normal_space(300), &points, &values, &options), &fresh));
    assert_near(error(&first, &second), 0.0, 1e-6);
}

#[test]
fn pure_noise_scores_one_and_says_so() {
    let (points, values) = (Dice::new(1).normals(150 * 20), Dice::new(2).normals(150));
    let model = fit(&normal_space(20), &points, &values);
    assert_near(model.output(0).unwrap().error(), 1.0, 0.1);
    assert_eq!(warnings(&model), [Warning::NoSignal, Warning::Unexplained]);
}

#[test]
fn the_error_and_the_intervals_are_honest() {
    let [points, fresh] = normal_points(12, 160);
    let rough = |x: &[f64]| x[0] + 0.5 * x[1] * x[2] + (x[3] + x[4]).abs() + 0.3 * (40.0 * x[5]).sin();
    let model = fit(&normal_space(12), &points, &evaluate(&points, 12, rough));
    let (truth, mut values, mut widths) = (evaluate(&fresh, 12, rough), vec![0.0; 400], vec![0.0; 400]);
    for (level, tolerance) in [(0.5, 0.1), (0.95, 0.04)] {
        model
            .predict_interval(&fresh, level, &mut values, &mut widths, memory(model.workspace_words()))
            .unwrap();
        let covered = (0..400).filter(|&i| (values[i] - truth[i]).abs() <= widths[i]).count();
        assert_near(covered as f64 / 400.0, level, tolerance);
    }
    assert_near(model.output(0).unwrap().error() / error(&values, &truth), 1.05, 0.3);
}

#[test]
fn repeated_runs_change_nothing() {
    let (space, points) = (normal_space(6), Dice::new(3).normals(60 * 6));
    let twice: Vec<f64> = points.chunks(60).flat_map(|column| [column, column].concat()).collect();
    let [once, repeated] = [&points, &twice]
        .map(|points| fit(&space, points, &evaluate(points, 6, |x| x[0] + (9.0 * x[1]).sin())));
    assert_near(repeated.output(0).unwrap().error(), once.output(0).unwrap().error(), 0.01);
    assert!(warnings(&repeated)[0] == Warning::PoorFit && warnings(&repeated) == warnings(&once));
}

#[test]
fn each_output_has_its_own_failed_runs() {
    let (space, points) = (normal_space(3), Dice::new(4).normals(50 * 3));
    let clean =
        [evaluate(&points, 3, |x| x[0] + x[1] * x[2]), evaluate(&points, 3, |x| x[2] * x[2])].concat();
    let mut values = clean.clone();
    (values[0], values[7], values[49], values[53]) = (f64::NAN, -1.11111e36, f64::INFINITY, f64::NAN);
    let model = fit(&space, &points, &values);
    assert_eq!(
        model.outputs().map(|output| (output.runs(), output.failed_runs())).collect::<Vec<_>>(),
        [(47, 3), (49, 1)]
    );
    assert!(error(&predict(&model, &points), &clean) < 1e-6);
    assert!(
        model
            .output(0)
            .unwrap()
            .held_out()
            .iter()
            .all(|run| run.simulated == clean[run.run as usize] && run.run != 7)
    );
}

#[test]
fn a_constant_output_is_said_to_be_one() {
    let points = Dice::new(5).normals(40 * 2);
    let model = fit(&normal_space(2), &points, &evaluate(&points, 2, |x| (3.0 + x[0]) - x[0]));
    let output = model.output(0).unwrap();
    assert_near(output.mean(), 3.0, 1e-15);
    assert_eq!((output.sd(), output.error(), warnings(&model)), (0.0, 0.0, vec![Warning::Constant]));
}

#[test]
fn too_few_runs_are_refused_or_warned_of() {
    let (space, points) = (normal_space(57), Dice::new(6).normals(8 * 57));
    let error = start_fit(&space, &points[..3 * 57], &points[..3], &FitOptions::default()).unwrap_err();
    assert_eq!((error.kind(), error.column()), (ErrorKind::TooFewRuns, Some(0)));
    assert!(warnings(&fit(&space, &points, &points[..8])).contains(&Warning::FewRuns));
}

#[test]
fn an_input_of_two_values_is_fitted_at_degree_one() {
    let space = try_space(&[Input::new("", Law::Empirical { values: &[10.0, 20.0] })], None).unwrap();
    let points: Vec<f64> = (0..40).map(|run| if run % 3 == 0 { 10.0 } else { 20.0 }).collect();
    let output = fit(&space, &points, &evaluate(&points, 1, |x| x[0] * x[0])).output(0).unwrap();
    assert_near(output.mean(), 250.0, 1e-4);
    assert_near(output.sd(), 150.0, 1e-4);
    assert_eq!(output.coefficient(&[2]), Ok(0.0));
    assert!(output.error() < 1e-6);
}

#[test]
fn a_mean_far_from_zero_keeps_its_spread() {
    let points: Vec<f64> = Dice::new(7).normals(30).iter().map(|z| 10.0 + 0.1 * z).collect();
    let model = fit(&space(&[Law::Normal { mean: 10.0, sd: 0.1 }]), &points, &points);
    assert_near(model.output(0).unwrap().sd(), 0.1, 1e-8);
}

#[test]
fn every_vector_path_agrees_with_the_portable_one() {
    let [points, fresh] = normal_points(7, 75);
    let values = evaluate(&points, 7, |x| (0.2 * x.iter().sum::<f64>()).exp() + (x[0] * x[1]).abs());
    let predictions = |path| {
        let mut options = FitOptions::default();
        options.vector_path = Some(path);
        predict(
            &fit_with(&normal_space(7), &points, &values, &options).with_vector_path(path).unwrap(),
            &fresh,
        )
    };
    let portable = predictions(VectorPath::Portable);
    for path in simd_paths() {
        assert!(error(&predictions(path), &portable) < 1e-6);
    }
}

#[test]
fn a_response_that_saturates_keeps_its_spread_beyond_the_runs() {
    // A high degree fits tanh well within the runs, and left alone is wild just past them.
    let (model, found) = fit_and_test(&normal_space(4), normal_points(4, 200), |x| x[0].tanh());
    assert_near(model.output(0).unwrap().sd(), 0.627929, 0.02);
    assert!(found < 0.06, "{found}");
}

#[test]
fn a_fit_on_the_grid_invents_no_degree_that_the_nodes_hide() {
    let mut dice = Dice::new(8);
    let points = [dice.grid_nodes(200 * 20), dice.normals(400 * 20)];
    let rough = |x: &[f64]| {
        (0.1 * x[0] + 0.01 * x.iter().sum::<f64>()).exp() + 0.001 * (9.0 * x[1] + x[2] * x[3]).sin()
    };
    let (model, found) = fit_and_test(&normal_space(20), points, rough);
    let mut degrees = [0; 20];
    for degree in 4..=6 {
        degrees[0] = degree;
        assert_eq!(model.output(0).unwrap().coefficient(&degrees), Ok(0.0));
    }
    assert!(found < 0.02, "{found}");
}
