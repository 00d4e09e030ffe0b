//! Statistics of fitted models, against closed forms.

use std::f64::consts::PI;

use tensor_recovery::{Design, Input, Law, Model, SampleOptions, Space, Warning, YieldOptions};

use crate::common::*;

fn model(space: &Space<'_>, runs: usize, function: impl Fn(&[f64]) -> f64) -> Model<'static> {
    let points = draw(space, Design::default(), 1, runs);
    fit(space, &points, &evaluate(&points, space.input_count(), function))
}

#[test]
fn ishigami_gives_its_indices_from_300_runs() {
    let space = space(&[Law::Uniform { low: -PI, high: PI }; 3]);
    let model = model(&space, 300, |x| x[0].sin() * (1.0 + 0.1 * x[2].powi(4)) + 7.0 * x[1].sin().powi(2));
    let [first, total] = sobol(&model);
    assert_all_near(&first, &[0.3139, 0.4424, 0.0], 0.01);
    assert_all_near(&total, &[0.5576, 0.4424, 0.2437], 0.01);
    let (mut index, mut pair) = ([0.0], [0; 2]);
    model.output(0).unwrap().strongest_pairs(&mut index, &mut pair, memory(model.workspace_words())).unwrap();
    assert_eq!(pair, [0, 2]);
    assert_near(index[0], 0.2437, 0.01);
}

#[test]
fn a_linear_limit_fails_as_it_should_at_three_and_six_sigma() {
    let space = space(&[Law::Normal { mean: 1.0, sd: 0.25 }; 16]);
    let (model, mut point) = (model(&space, 80, |x| x.iter().sum()), [0.0; 16]);
    for (sigmas, probability) in [(3.0, 1.349898e-3), (6.0, 9.865876e-10)] {
        let (upper, workspace) = ([16.0 + sigmas], memory(model.workspace_words()));
        let found = model
            .estimate_yield(&[f64::NEG_INFINITY], &upper, &YieldOptions::default(), &mut point, workspace)
            .unwrap();
        assert_near(found.failure / probability, 1.0, 0.1);
        assert!(found.failure_low < 1.02 * probability && probability < 1.02 * found.failure_high);
        assert_all_near(&point, &[1.0 + sigmas / 16.0; 16], 0.01);
    }
    assert!(yield_below(&model, 22.0).extrapolated && !yield_below(&model, 17.0).extrapolated);
}

#[test]
fn the_interval_of_the_yield_holds_what_the_model_misses() {
    // The model never sees the last input, which adds a variance of 0.04 to 1.
    let points = Dice::new(3).normals(300 * 5);
    let values = evaluate(&points, 5, |x| 0.5 * x[..4].iter().sum::<f64>() + 0.2 * x[4]);
    let model = fit(&normal_space(4), &points[..1200], &values);
    for (sigmas, probability) in [(0.0, 0.5), (2.0, 2.275e-2), (4.0, 3.167e-5)] {
        let found = yield_below(&model, sigmas * 1.04f64.sqrt());
        assert!(found.failure_low < probability && probability < found.failure_high, "{found:?}");
    }
}

#[test]
fn a_correlated_sum_has_its_variance_and_its_slopes() {
    let inputs = [1.0, 2.0, 0.5].map(|sd| Input::new("", Law::Normal { mean: 3.0, sd }));
    let space = try_space(&inputs, Some(&[1.0, 0.6, 0.0, 0.6, 1.0, 0.0, 0.0, 0.0, 1.0])).unwrap();
    let model = model(&space, 60, |x| 2.0 * x[0] + x[1] - 4.0 * x[2]);
    assert_near(model.output(0).unwrap().sd().powi(2), 12.0 + 2.0 * 0.6 * 4.0, 1e-3);
    // The two correlated inputs act alike, so they split what they cause together.
    assert_all_near(&sobol(&model)[0], &[6.4 / 16.8, 6.4 / 16.8, 4.0 / 16.8], 1e-4);
    assert_all_near(&gradient(&model, &[2.0, 4.0, 3.1]), &[2.0, 1.0, -4.0], 1e-3);
}

#[test]
fn correlated_lognormal_inputs_keep_their_covariance() {
    let inputs = [Input::new("", Law::Lognormal { mean: 1.0, sd: 0.3 }); 2];
    let space = try_space(&inputs, Some(&[1.0, 0.5, 0.5, 1.0])).unwrap();
    let points = draw(&space, Design::default(), 1, 150);
    let mut covariance = [0.0; 4];
    fit(&space, &points, &points).covariance(&mut covariance).unwrap();
    let shared = 1.09f64.sqrt() - 1.0;
    assert_all_near(&covariance, &[0.09, shared, shared, 0.09], 2e-4);
}

#[test]
fn a_lognormal_input_keeps_its_moments_and_quantiles() {
    let model = model(&space(&[Law::Lognormal { mean: 500.0, sd: 270.0 }]), 60, |x| x[0]);
    let (output, mut quantiles) = (model.output(0).unwrap(), [0.0; 2]);
    assert_all_near(&[output.mean(), output.sd()], &[500.0, 270.0], 0.05);
    let distribution =
        output.distribution(&SampleOptions::default(), memory(model.workspace_words())).unwrap();
    distribution.quantiles(&[0.5, 0.841345], &mut quantiles).unwrap();
    assert_all_near(&quantiles.map(f64::ln), &[6.086667, 6.086667 + 0.505848], 0.008);
    assert_near(distribution.skewness(), 0.54 * (3.0 + 0.54 * 0.54), 0.12);
}

#[test]
fn a_fixed_input_and_a_constant_output_get_indices_of_zero() {
    let space = space(&[STANDARD, Law::Normal { mean: 5.0, sd: 0.0 }, STANDARD]);
    for indices in sobol(&model(&space, 40, |x| 3.0 * x[0] + x[1] + 4.0 * x[2])) {
        assert_all_near(&indices, &[0.36, 0.0, 0.64], 1e-4);
        assert_eq!(indices[1], 0.0);
    }
    let constant = model(&space, 40, |x| 3.0 + 4e-16 * x[0]);
    assert!(constant.output(0).unwrap().warnings().any(|warning| warning == Warning::Constant));
    assert_eq!(sobol(&constant), [[0.0; 3]; 2]);
    assert_eq!([2.0, 4.0].map(|limit| yield_below(&constant, limit).value), [0.0, 1.0]);
}

#[test]
fn a_grid_too_large_to_count_gives_each_input_its_share() {
    let space = normal_space(41);
    let points = draw(&space, Design::Grid, 1, 150);
    let values = evaluate(&points, 41, |x| x.iter().sum());
    for (options, tolerance) in [(Default::default(), 1e-5), (paper_options(), 2e-3)] {
        for indices in sobol(&fit_with(&space, &points, &values, &options)) {
            assert_all_near(&indices, &[1.0 / 41.0; 41], tolerance);
        }
    }
}

#[test]
fn neither_units_nor_other_models_nor_threads_change_an_answer() {
    let answers = |units: [f64; 3]| {
        let space =
            space(&[units[0], units[1]].map(|unit| Law::Uniform { low: 2.0 * unit, high: 5.0 * unit }));
        let model = model(&space, 40, |x| units[2] * (x[0] / units[0] + 1.0) * (x[1] / units[1]));
        [sobol(&model).concat(), vec![yield_below(&model, 25.0 * units[2]).failure]].concat()
    };
    let (plain, scaled) = (answers([1.0; 3]), answers([1e-9, 1e8, 1e-15]));
    assert_all_near(&scaled, &plain, 1e-4);
    std::thread::scope(|scope| {
        let other = scope.spawn(|| answers([1e-9, 1e8, 1e-15]));
        assert_eq!((answers([1.0; 3]), other.join().unwrap()), (plain, scaled));
    });
}

#[test]
fn designs_statistics_and_suggestions_fit_a_small_stack() {
    let space = space(&[STANDARD, Law::Gamma { mean: 2.0, sd: 1.0 }, Law::Uniform { low: 0.0, high: 1.0 }]);
    let model = model(&space, 40, |x| (0.2 * x[0]).exp() + x[1] * x[2]);
    let work = move || {
        let (output, workspace, mut values) =
            (model.output(0).unwrap(), memory(model.workspace_words()), [0.0; 6]);
        assert_eq!(
            output.largest_coefficients(&mut values, &mut vec![0; 6 * output.order()], workspace),
            Ok(6)
        );
        let distribution = output.distribution(&SampleOptions::default(), workspace).unwrap();
        distribution.max_entropy_density(4, &[2.0; 6], &mut values).unwrap();
        let rare = model.estimate_yield(
            &[f64::NEG_INFINITY],
            &[15.0],
            &YieldOptions::default(),
            &mut [0.0; 3],
            workspace,
        );
        assert!(rare.unwrap().failure < 1e-4);
        let runs = [Design::WeightedGrid, Design::SpaceFilling].map(|design| draw(&space, design, 1, 20));
        model
            .suggest(&runs[1], &Default::default(), &mut values, memory(model.suggest_words(20, 2).unwrap()))
            .unwrap();
    };
    std::thread::Builder::new().stack_size(64 << 10).spawn(work).unwrap().join().unwrap();
}
