//! Shaped outputs, against closed forms.

use std::f64::consts::{PI, TAU};

use tensor_recovery::{ErrorKind, FitOptions, Model, SampleOptions, Shape};

use crate::common::*;

type Function = fn(&[f64]) -> f64;

fn shape(text: &str) -> Shape {
    text.parse().unwrap()
}

fn fit_function(inputs: usize, runs: usize, seed: u64, function: Function, asked: &str) -> Model<'static> {
    let (points, shapes) = (Dice::new(seed).normals(runs * inputs), [shape(asked)]);
    let mut options = FitOptions::default();
    options.shapes = &shapes;
    fit_with(&normal_space(inputs), &points, &evaluate(&points, inputs, function), &options)
}

fn fresh_error(model: &Model<'_>, function: Function) -> f64 {
    let inputs = model.space().input_count();
    let points = Dice::new(999).normals(1000 * inputs);
    error(&predict(model, &points), &evaluate(&points, inputs, function))
}

#[test]
fn each_shape_is_found_and_fits_far_better_than_a_polynomial() {
    let cases: [(&str, f64, Function); 9] = [
        ("log", 1e-4, |x| -1e-9 * (x[0] - 0.7 * x[1] + 0.1 * x[2] * x[3]).exp()),
        ("power:-1", 1e-4, |x| 1.0 / (6.0 + x[0] + 0.5 * x[1] - 0.1 * x[2] * x[3])),
        ("abs", 1e-4, |x| (0.3 + x[0] - x[1] + 0.5 * x[2] + 0.1 * x[3] * x[4]).abs()),
        ("db:-20", 0.05, |x| 80.0 - 20.0 * (0.5 + x[0] - x[1] + 0.05 * x[2] * x[2]).hypot(0.03).log10()),
        ("db:10", 0.05, |x| 10.0 * (x[0] + x[1] - 0.4 * x[4]).hypot(0.03).log10()),
        ("min:2", 1e-3, |x| (x[0] + 0.1 * x[1] * x[1]).min(x[2] - 0.5 * x[3])),
        ("max:3", 1e-3, |x| (x[0] + x[1]).max(x[2] - x[3]).max(x[4] + 0.5)),
        ("max:2+log", 1e-3, |x| (0.6 * x[0] + 0.2 * x[1]).exp().max((0.5 * x[2] - 0.4 * x[3]).exp())),
        ("monotone", 0.05, |x| (6.0 * (x[0] + 0.5 * x[1])).tanh() + 0.1 * x[2]),
    ];
    for (expected, bound, function) in cases {
        let model = fit_function(5, 130, 1, function, "auto");
        let (found, error) = (model.output(0).unwrap().shape(), fresh_error(&model, function));
        assert!(
            found == shape(expected) && error < bound,
            "{expected}: found {found} with the error {error}"
        );
        assert!(model.output(0).unwrap().suspect_runs().is_empty(), "{expected}");
    }
}

#[test]
fn smooth_outputs_get_no_shape_and_no_suspect_at_any_seed() {
    let functions: [Function; 4] = [
        |x| 5.0 + x[0] + 0.5 * x[1].sin() + 0.2 * x[2] * x[2],
        |x| 1.0 + x[0] * x[0] + x[1] * x[1] + 0.5 * x[2],
        |x| x[0] * x[1] + 0.3 * x[2].powi(3) - x[3],
        // A fast wave is noise to the fit.
        |x| 10.0 + x[0] + 0.2 * x[1] * x[1] + 0.4 * (1e4 * x[3]).sin(),
    ];
    for (seed, function) in (0..40).zip(functions.into_iter().cycle()) {
        let output = fit_function(4, 60, seed, function, "auto").output(0).unwrap();
        assert!(
            output.shape() == Shape::NONE && output.suspect_runs().is_empty(),
            "seed {seed}: {}",
            output.shape()
        );
    }
}

#[test]
fn a_lognormal_output_has_the_statistics_of_its_closed_form() {
    // ln y has the variance 1.44 + 0.81 = 1.5².
    let function: Function = |x| 1e-9 * (1.2 * x[0] + 0.9 * x[1]).exp();
    let model = fit_function(3, 60, 2, function, "auto");
    let (output, workspace) = (model.output(0).unwrap(), memory(model.workspace_words()));
    let mean = 1e-9 * 1.125f64.exp();
    assert_near(output.mean(), mean, 2e-3 * mean);
    assert_near(output.sd(), mean * 2.25f64.exp_m1().sqrt(), 0.02 * mean);
    assert_eq!((output.bounds(), output.coefficient(&[0; 3])), ((0.0, f64::INFINITY), Ok(output.mean())));

    let [first, total] = sobol(&model);
    for (input, own) in [1.44f64, 0.81, 0.0].into_iter().enumerate() {
        assert_near(first[input], own.exp_m1() / 2.25f64.exp_m1(), 0.02);
        assert_near(total[input], 1.0 - (2.25 - own).exp_m1() / 2.25f64.exp_m1(), 0.02);
    }

    let point = [0.5, -1.0, 0.3];
    let value = function(&point);
    assert_all_near(&gradient(&model, &point), &[1.2 * value, 0.9 * value, 0.0], 1e-5 * value);

    let (distribution, mut values) =
        (output.distribution(&SampleOptions::default(), workspace).unwrap(), [0.0; 3]);
    distribution.quantiles(&[0.0, 0.01, 0.5], &mut values).unwrap();
    assert!(values[0] > 0.0);
    assert_near(values[1] / 1e-9, (-2.326348 * 1.5f64).exp(), 0.002);
    assert_near(values[2] / 1e-9, 1.0, 0.02);
    distribution.density(&[-1e-9, 1e-10, 1e-9], &mut values).unwrap();
    let density = |y: f64| (-0.5 * ((y / 1e-9).ln() / 1.5).powi(2)).exp() / (y * 1.5 * TAU.sqrt());
    assert_eq!(values[0], 0.0);
    assert_near(values[1] / density(1e-10), 1.0, 0.06);
    assert_near(values[2] / density(1e-9), 1.0, 0.06);

    let found = yield_between(&model, 0.0, 1e-9 * 3f64.exp());
    assert_near(found.failure, 0.02275, 0.002);
    assert!(found.failure_low <= 0.02275 && 0.02275 <= found.failure_high && found.failure_high < 0.03);
}

#[test]
fn a_size_and_a_maximum_have_the_statistics_of_their_closed_forms() {
    let size = fit_function(3, 60, 3, |x| (0.6 * x[0] + 0.8 * x[1]).abs(), "auto");
    let output = size.output(0).unwrap();
    assert_near(output.mean(), (2.0 / PI).sqrt(), 1e-3);
    assert_near(output.sd(), (1.0 - 2.0 / PI).sqrt(), 1e-3);
    let mut densities = [0.0; 2];
    let distribution =
        output.distribution(&SampleOptions::default(), memory(size.workspace_words())).unwrap();
    distribution.density(&[-0.01, 0.0], &mut densities).unwrap();
    assert_eq!(densities[0], 0.0);
    assert_near(densities[1], 2.0 / TAU.sqrt(), 0.03);
    // Both tails of the quantity count.
    assert_near(yield_below(&size, 4.0).failure, 6.334e-5, 6e-6);

    let greatest = fit_function(3, 80, 4, |x| x[0].max(x[1]), "auto");
    let (output, variance) = (greatest.output(0).unwrap(), 1.0 - 1.0 / PI);
    assert_near(output.mean(), 1.0 / PI.sqrt(), 1e-3);
    assert_near(output.sd(), variance.sqrt(), 1e-3);
    // E[max(a, X)] = a Φ(a) + φ(a), whose variance over a normal a is 1/3 + √3/2π − 1/π.
    let own = (1.0 / 3.0 + 3f64.sqrt() / TAU - 1.0 / PI) / variance;
    let [first, total] = sobol(&greatest);
    assert_all_near(&first, &[own, own, 0.0], 0.01);
    assert_all_near(&total, &[1.0 - own, 1.0 - own, 0.0], 0.01);
    assert_all_near(&gradient(&greatest, &[-0.3, 0.4, 1.0]), &[0.0, 1.0, 0.0], 1e-4);
}

#[test]
fn a_given_shape_overrides_the_search() {
    let size: Function = |x| (x[0] + 0.5 * x[1]).abs();
    let plain = fit_function(2, 60, 5, size, "none");
    assert!(plain.output(0).unwrap().shape() == Shape::NONE && fresh_error(&plain, size) > 0.01);
    let narrow: Function = |x| 100.0 + x[0] + x[1];
    for asked in ["log", "power:0.5"] {
        let model = fit_function(2, 40, 5, narrow, asked);
        assert!(
            model.output(0).unwrap().shape() == shape(asked) && fresh_error(&model, narrow) < 1e-3,
            "{asked}"
        );
    }
    let pieces = fit_function(2, 60, 5, size, "max:2");
    assert!(pieces.output(0).unwrap().shape().name() == "max" && fresh_error(&pieces, size) < 5e-3);
}

#[test]
fn a_shape_that_cannot_be_is_refused_by_name() {
    let points = Dice::new(6).normals(40);
    let refusal = |shapes: &[Shape], mut options: FitOptions<'_>| {
        options.shapes = shapes.to_vec().leak();
        start_fit(&normal_space(1), &points, &points, &options).unwrap_err()
    };
    for asked in ["log", "abs", "max+power"] {
        let error = refusal(&[shape(asked)], FitOptions::default());
        assert!(error.column() == Some(0) && error.reason().contains("both signs"), "{error}");
    }
    assert_eq!(refusal(&[Shape::NONE; 2], FitOptions::default()).kind(), ErrorKind::ShapeMismatch);
    assert!(refusal(&[shape("max")], paper_options()).reason().contains("paper"));
    for text in [
        "",
        "cube",
        "max:9",
        "max:2.5",
        "power:x",
        "power:nan",
        "db:0",
        "min+max",
        "monotone+log",
        "abs+log",
        "log:2",
    ] {
        assert_eq!(text.parse::<Shape>().unwrap_err().argument(), "shape", "{text}");
    }
}

#[test]
fn a_shapes_text_reads_back() {
    for text in [
        "auto",
        "none",
        "log",
        "power",
        "power:-0.5",
        "abs",
        "db",
        "db:-20",
        "min",
        "max:4+log",
        "abs+power:2",
        "monotone",
    ] {
        assert_eq!(shape(text).to_string(), text);
    }
    assert_eq!((shape("log+max:4").name(), shape("db:10").name()), ("max", "db"));
    assert_eq!(shape("min:2").description().to_string(), "the least of 2 smooth pieces");
}

#[test]
fn a_curved_exponent_is_not_taken_for_several_pieces() {
    for seed in 0..3 {
        let model = fit_function(
            3,
            100,
            seed,
            |x| (1.5 * x[0] + 0.6 * (1.0 + x[1] * x[1]).sqrt() + 0.3 * x[2]).exp(),
            "auto",
        );
        assert_eq!(model.output(0).unwrap().shape(), shape("log"), "seed {seed}");
    }
}
