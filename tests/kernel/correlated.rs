//! Correlated inputs with limits, against closed forms.

use std::f64::consts::PI;

use tensor_recovery::{Law, Model, Shape};

use crate::common::*;

const RHO: f64 = 0.6;

/// Two uniform inputs and a normal one, of which the first two are correlated, and runs of that law.
fn fitted(function: fn(&[f64]) -> f64) -> Model<'static> {
    let uniform = Law::Uniform { low: 0.0, high: 1.0 };
    let inputs = [uniform, uniform, STANDARD].map(|law| tensor_recovery::Input::new("", law));
    let space = try_space(&inputs, Some(&[1.0, RHO, 0.0, RHO, 1.0, 0.0, 0.0, 0.0, 1.0])).unwrap();
    let (mut points, cdf) = (Dice::new(1).normals(300), |z: f64| 0.5 * libm::erfc(-z / 2f64.sqrt()));
    for run in 0..100 {
        let (first, second) = (points[run], RHO * points[run] + 0.8 * points[100 + run]);
        (points[run], points[100 + run]) = (cdf(first), cdf(second));
    }
    load(&save(&fit(&space, &points, &evaluate(&points, 3, function)))).unwrap()
}

#[test]
fn a_polynomial_in_the_inputs_is_predicted_up_to_their_limits_and_has_its_gradient() {
    let function: fn(&[f64]) -> f64 = |x| x[0] + 2.0 * x[1] - x[0] * x[1] + 0.1 * x[2];
    let model = fitted(function);
    let corners = [0.0, 0.0, 1.0, 1.0, 0.0, 1.0, 0.0, 1.0, 0.5, 0.5, 0.5, 0.5];
    assert_all_near(&predict(&model, &corners), &evaluate(&corners, 3, function), 0.015);
    assert_all_near(&gradient(&model, &[0.3, 0.6, -1.0]), &[0.4, 1.7, 0.1], 1e-3);
    let output = model.output(0).unwrap();
    assert!(output.shape() == Shape::NONE && output.error() < 1e-3, "{}", output.error());
}

#[test]
fn a_sum_has_the_spread_and_the_yield_of_the_copula() {
    let model = fitted(|x| x[0] + x[1]);
    let (output, rank_correlation) = (model.output(0).unwrap(), 6.0 / PI * (0.5 * RHO).asin());
    assert_near(output.mean(), 1.0, 2e-3);
    assert_near(output.sd(), ((1.0 + rank_correlation) / 6.0).sqrt(), 2e-3);
    let [first, total] = sobol(&model);
    assert!((first[0] - 0.5).abs() < 0.03 && total[2] < 1e-3, "{first:?}");

    assert_near(yield_between(&fitted(|x| x[0]), 0.02, 2.0).failure, 0.02, 0.002);
}
