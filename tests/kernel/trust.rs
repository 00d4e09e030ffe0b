//! Runs and points that would mislead a plain fit.

use tensor_recovery::{Fit, FitOptions, Law, Model, Shape, Warning};

use crate::common::*;

fn delay(x: &[f64]) -> f64 {
    100.0 + 5.0 * x[0] + 3.0 * x[1] - 2.0 * x[2] + 0.3 * (x[0] * x[3]).sin()
}

fn runs_of(count: usize, seed: u64, function: impl Fn(&[f64]) -> f64) -> (Vec<f64>, Vec<f64>) {
    let points = Dice::new(seed).normals(count * 4);
    let values = evaluate(&points, 4, function);
    (points, values)
}

fn suspects(model: &Model<'_>) -> Vec<u64> {
    model.output(0).unwrap().suspect_runs().iter().map(|suspect| suspect.run).collect()
}

#[test]
fn glitches_of_any_size_are_set_aside_with_any_number_of_folds() {
    let glitches: [&[(u64, f64)]; 4] =
        [&[(7, 0.0)], &[(7, 1e30)], &[(3, 160.0), (20, -1.0), (41, 1e4)], &[(11, 130.0)]];
    for ((seed, glitches), folds) in (0..).zip(glitches).zip([5, 5, 5, 3]) {
        let ((points, mut values), mut options) = (runs_of(80, seed, delay), FitOptions::default());
        let clean = values.clone();
        glitches.iter().for_each(|&(run, value)| values[run as usize] = value);
        options.folds = Some(folds);
        let model = fit_with(&normal_space(4), &points, &values, &options);
        assert!(
            suspects(&model).into_iter().eq(glitches.iter().map(|glitch| glitch.0)),
            "{glitches:?}: {:?}",
            suspects(&model)
        );
        let (output, first) = (model.output(0).unwrap(), glitches[0].0 as usize);
        assert_eq!((warnings(&model), output.runs()), (vec![Warning::SuspectRuns], 80 - glitches.len()));
        assert_near(output.sd(), 38f64.sqrt(), 0.1);
        assert_near(output.suspect_runs()[0].predicted, clean[first], 1.0);
        assert_eq!(suspects(&load(&save(&model)).unwrap()), suspects(&model));
    }
}

#[test]
fn a_flag_keeps_the_glitch_and_the_error_then_shows_it() {
    let ((points, mut values), mut options) = (runs_of(80, 1, delay), FitOptions::default());
    (values[7], options.keep_suspects) = (0.0, true);
    let model = fit_with(&normal_space(4), &points, &values, &options);
    assert!(suspects(&model).is_empty() && model.output(0).unwrap().error() > 0.5);
}

#[test]
fn a_zero_among_leakages_does_not_cost_the_logarithm() {
    let (points, mut values) = runs_of(80, 2, |x| 1e-9 * (1.5 * x[0] + x[1]).exp());
    values[30] = 0.0;
    let model = fit(&normal_space(4), &points, &values);
    assert_eq!((suspects(&model), model.output(0).unwrap().shape().name()), (vec![30], "log"));
}

#[test]
fn a_steep_tail_is_no_glitch() {
    for seed in 0..6 {
        let (points, values) = runs_of(100, seed, |x| x[1] + 0.3 * x[2] + 0.1 * (1.6 * x[0]).exp());
        assert_eq!(suspects(&fit(&normal_space(4), &points, &values)), [], "seed {seed}");
    }
}

#[test]
fn lost_runs_count_against_the_low_end_of_the_yield() {
    let (points, mut values) = runs_of(100, 3, delay);
    let clean = yield_below(&fit(&normal_space(4), &points, &values), 108.0);
    (values[5], values[6], values[7]) = (f64::NAN, 1.11111e36, 300.0);
    let found = yield_below(&fit(&normal_space(4), &points, &values), 108.0);
    assert_eq!((clean.lost_runs, clean.warning(), found.lost_runs), (0, None, 3));
    assert_near(found.value, clean.value, 0.01);
    assert!(found.low < 0.97 * clean.low && found.warning().unwrap().contains("set aside"));
}

#[test]
fn a_limit_far_beyond_the_runs_gets_only_the_bound_that_they_prove() {
    let (points, values) = runs_of(100, 4, |x| x[0]);
    let model = fit(&normal_space(4), &points, &values);
    let (near, far) = (yield_below(&model, 1.5), yield_below(&model, 5.0));
    assert!(near.failure_high < 1.1 * near.failure && !near.extrapolated);
    assert_near(far.failure, 2.8665e-7, 3e-8);
    assert_near(far.failure_high, 1.0 - 0.05f64.powf(0.01), 1e-9);
    assert!(far.warning().unwrap().contains("verify"));
}

#[test]
fn a_far_point_is_marked_and_its_interval_holds_the_truth() {
    let function = |x: &[f64]| 1.0 + (2.0 * x[0]).sin() + 0.3 * x[1];
    let mut dice = Dice::new(5);
    let points = [dice.uniforms(60, 0.0, 1.0), dice.normals(60)].concat();
    let model = fit(
        &space(&[Law::Uniform { low: 0.0, high: 1.0 }, STANDARD]),
        &points,
        &evaluate(&points, 2, function),
    );
    let asked = [1.0, 0.0, 4.0, 0.5, 0.0, 3.0, 0.0, 9.0];
    for model in [model, load(&save(&model)).unwrap()] {
        let ([mut values, mut widths, mut distances], workspace) =
            ([[0.0; 4]; 3], memory(model.workspace_words()));
        model.predict_interval(&asked, 0.95, &mut values, &mut widths, workspace).unwrap();
        model.remoteness(&asked, &mut distances, workspace).unwrap();
        assert_eq!(distances.map(|distance| distance > 0.0), [false, false, true, true]);
        assert_near(distances[2], 3.0 * 12f64.sqrt(), 0.1);
        assert!(widths[0] < 1e-3 && widths[3] > 1.0);
        assert_near(values[2], function(&[4.0, 0.0]), widths[2]);
    }
}

#[test]
fn the_advice_names_the_cause() {
    let advice = |inputs: usize, points: &[f64], values: &[f64]| {
        let is_cause = |warning: &Warning| !matches!(warning, Warning::PoorFit | Warning::NoSignal);
        warnings(&fit(&normal_space(inputs), points, values)).into_iter().filter(is_cause).collect::<Vec<_>>()
    };
    let (points, values) = runs_of(150, 6, delay);
    let noisy: Vec<_> =
        values.iter().zip(Dice::new(7).normals(150)).map(|(value, noise)| value + 5.0 * noise).collect();
    assert_eq!(advice(4, &points, &noisy), [Warning::Unexplained]);
    let rounded: Vec<_> = values.iter().map(|value| (value / 15.0).round()).collect();
    assert_eq!(advice(4, &points, &rounded), [Warning::Quantised]);
    let twice: Vec<_> = points.chunks(150).flat_map(|column| [column, column].concat()).collect();
    assert_eq!(advice(4, &twice, &[values, noisy].concat()), [Warning::RepeatsDiffer]);
    let wide = Dice::new(8).normals(40 * 60);
    assert_eq!(advice(60, &wide, &evaluate(&wide, 60, |x| x.iter().sum())), [Warning::NeedsRuns]);
}

#[test]
fn a_task_of_a_fit_with_the_same_values_at_other_points_is_refused() {
    let ((points, values), options) = (runs_of(30, 9, delay), FitOptions::default());
    let start =
        |points: &[f64]| -> Fit<'static> { start_fit(&normal_space(4), points, &values, &options).unwrap() };
    let (mut own, mut other) = (start(&points), start(&runs_of(30, 10, delay).0));
    let mut task = other.take_task(memory(other.task_words())).unwrap().unwrap();
    task.run().unwrap();
    assert_eq!(own.finish_task(task).unwrap_err().reason(), "belongs to another fit");
}

#[test]
fn tasks_in_any_order_give_the_same_shaped_model() {
    let (points, mut values) = runs_of(70, 11, |x| x[0].max(x[1] + 0.1 * x[2] * x[3]));
    values[9] = 40.0;
    let whole = fit(&normal_space(4), &points, &values);
    assert!(whole.output(0).unwrap().shape() != Shape::NONE && suspects(&whole) == [9]);
    let mut fit = start_fit(&normal_space(4), &points, &values, &FitOptions::default()).unwrap();
    while !fit.is_done() {
        let words = fit.task_words();
        let tasks: Vec<_> = std::iter::from_fn(|| fit.take_task(memory(words)).unwrap()).collect();
        for mut task in tasks.into_iter().rev() {
            while !task.step().unwrap() {}
            fit.finish_task(task).unwrap();
        }
    }
    assert!(save(&model_of(&fit)) == save(&whole));
}
