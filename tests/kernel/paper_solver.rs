use tensor_recovery::{ErrorKind, Input, Law, Method, VectorPath, Warning};

use crate::common::*;

/// A CP term in 50 inputs, of which five matter, so that nearly all its chaos coefficients are 0.
fn planted(x: &[f64]) -> f64 {
    let bent = 1.0 + 0.10 * x[3] + 0.003 * (x[3] * x[3] - 1.0);
    10.0 * bent * (1.0 - 0.08 * x[17]) * (1.0 + 0.05 * x[21]) * (1.0 + 0.03 * x[30]) * (1.0 - 0.04 * x[44])
}

#[test]
fn a_planted_sparse_tensor_is_recovered_with_no_settings() {
    let (space, mut dice) = (normal_space(50), Dice::new(1));
    let (points, fresh) = (dice.grid_nodes(250 * 50), dice.normals(500 * 50));
    let model = fit_with(&space, &points, &evaluate(&points, 50, planted), &paper_options());
    // The terms above order 2, which the model cuts off, are 0.006 of the spread.
    let found = error(&predict(&model, &fresh), &evaluate(&fresh, 50, planted));
    assert!(found < 0.012, "{found}");
    let (output, mut degrees) = (model.output(0).unwrap(), [0; 50]);
    (degrees[3], degrees[17]) = (1, 1);
    assert_near(output.coefficient(&degrees).unwrap(), -0.08, 0.001);
    assert_near(output.mean(), 10.0, 0.005);
    assert!(output.warnings().any(|warning| warning == Warning::GridOnly));
}

#[test]
fn a_planted_tensor_of_rank_two_is_recovered_from_rough_factors() {
    let truth =
        |x: &[f64]| 4.0 * (1.0 + 0.3 * x[3]) * (1.0 - 0.2 * x[17]) + (1.0 + x[30]) * (1.0 + 0.8 * x[44]);
    let (space, mut dice) = (normal_space(50), Dice::new(2));
    let (points, fresh) = (dice.grid_nodes(400 * 50), dice.normals(500 * 50));
    // Only the signs of the four slopes are right, and every other input has a wrong slope.
    let mut start = Vec::new();
    for (input, term) in (0..50).flat_map(|input| [(input, 0), (input, 1)]) {
        let slope = match (input, term) {
            (3, 0) | (30 | 44, 1) => 0.5,
            (17, 0) => -0.5,
            _ => 0.01 * dice.normal(),
        };
        start.extend([-1.0, 0.0, 1.0].map(|node| 1.0 + slope * node * 3f64.sqrt()));
    }
    let mut options = paper_options();
    (options.paper.rank, options.paper.lambda, options.paper.start) = (Some(2), Some(0.05), Some(&start[..]));
    (options.paper.max_sweeps, options.paper.tolerance, options.folds) = (300, 1e-5, Some(2));
    let model = fit_with(&space, &points, &evaluate(&points, 50, truth), &options);
    let found = error(&predict(&model, &fresh), &evaluate(&fresh, 50, truth));
    assert!(found < 0.01, "{found}");
}

#[test]
fn the_cost_never_rises_and_is_the_cost_of_the_model() {
    let (space, points) = (normal_space(4), Dice::new(2).normals(60 * 4));
    let values = evaluate(&points, 4, |x| (0.5 * x[0] + 0.3 * x[1]).exp() + x[2] * x[3]);
    let mean = values.iter().sum::<f64>() / 60.0;
    let sd = (values.iter().map(|y| (y - mean).powi(2)).sum::<f64>() / 60.0).sqrt();
    let mut options = paper_options();
    // At order 8 nothing is cut off, so the model is the tensor itself.
    (options.paper.order, options.paper.admm_steps, options.paper.max_sweeps) = (8, 3, 30);
    (options.paper.rank, options.paper.lambda, options.paper.offset) = (Some(5), Some(0.5), Some(5.0));
    let model = fit_with(&space, &points, &values, &options);
    let output = model.output(0).unwrap();
    let history = output.history();
    assert!(history.len() > 5 && history.is_sorted_by(|a, b| a.cost >= b.cost));
    assert_near(history[1].cost_change, 1.0 - history[1].cost / history[0].cost, 1e-12);

    let misfit: f64 = predict(&model, &points).iter().zip(&values).map(|(p, y)| ((p - y) / sd).powi(2)).sum();
    let coefficients =
        (1..81).map(|at| output.coefficient(&[at % 3, at / 3 % 3, at / 9 % 3, at / 27]).unwrap());
    let penalty: f64 = coefficients.clone().map(|c| c.abs() / sd).sum();
    assert_near(history[history.len() - 1].cost, 0.5 * misfit + 0.5 * penalty, 1e-9);
    assert_near(output.sd(), coefficients.map(|c| c * c).sum::<f64>().sqrt(), 1e-9);
}

#[test]
fn cross_validation_finds_the_sign_of_the_curvature() {
    let (space, points) = (normal_space(8), Dice::new(3).normals(120 * 8));
    for sign in [1.0, -1.0] {
        let values = evaluate(&points, 8, |x| sign * (0.035 * x.iter().sum::<f64>()).exp() + 7.0);
        let output = fit_with(&space, &points, &values, &paper_options()).output(0).unwrap();
        assert_eq!((output.method(), output.offset().unwrap().signum()), (Method::Paper, sign));
        // A linear fit scores 0.07, and the wrong sign twice that.
        assert!(output.error() < 0.05, "{}", output.error());
    }
}

#[test]
fn given_factors_are_the_start() {
    // x₁x₂x₃ has no slope and a mean of 0, so the seeded start knows nothing of it.
    let (space, points) = (normal_space(3), Dice::new(4).normals(50 * 3));
    let values = evaluate(&points, 3, |x| 1e6 * x[0] * x[1] * x[2]);
    let start = [-1e6, 0.0, 1e6, -1.0, 0.0, 1.0, -2.0, 0.1, 1.5];
    let mut options = paper_options();
    (options.paper.start, options.paper.order, options.paper.lambda) = (Some(&start[..]), 3, Some(0.0));
    assert_eq!(start_fit(&space, &points, &values, &options).unwrap_err().kind(), ErrorKind::InvalidArgument);
    (options.paper.rank, options.paper.tolerance) = (Some(1), 1e-9);
    assert!(error(&predict(&fit_with(&space, &points, &values, &options), &points), &values) < 1e-6);
}

#[test]
fn a_mean_far_from_zero_keeps_its_spread_at_order_six() {
    let space =
        try_space(&[Input::new("x", Law::Normal { mean: 10.0, sd: 0.1 }).with_nodes(7)], None).unwrap();
    let points: Vec<f64> = Dice::new(5).normals(60).iter().map(|z| 10.0 + 0.1 * z).collect();
    let mut options = paper_options();
    options.paper.order = 6;
    assert_near(fit_with(&space, &points, &points, &options).output(0).unwrap().sd(), 0.1, 1e-4);
}

#[test]
fn all_ones_at_rank_two_is_exact() {
    let (space, points) = (normal_space(6), Dice::new(6).grid_nodes(40 * 6));
    let mut options = paper_options();
    options.paper.rank = Some(2);
    assert_eq!(predict(&fit_with(&space, &points, &[1.0; 40], &options), &points), [1.0; 40]);
}

#[test]
fn every_vector_path_agrees_with_the_portable_one() {
    let (space, points) = (normal_space(7), Dice::new(7).normals(93 * 7));
    let values = evaluate(&points, 7, |x| (0.1 * x.iter().sum::<f64>()).exp() + 0.1 * x[0] * x[1]);
    for rank in [1, 2, 3, 4, 5] {
        let predictions = |path| {
            let mut options = paper_options();
            (options.vector_path, options.paper.max_sweeps, options.paper.tolerance) = (Some(path), 3, 0.0);
            (options.paper.rank, options.paper.lambda, options.paper.offset) =
                (Some(rank), Some(0.1), Some(10.0));
            predict(&fit_with(&space, &points, &values, &options).with_vector_path(path).unwrap(), &points)
        };
        for path in simd_paths() {
            assert!(error(&predictions(path), &predictions(VectorPath::Portable)) < 1e-7);
        }
    }
}
