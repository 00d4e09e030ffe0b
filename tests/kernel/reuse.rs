//! Fits that learn from an earlier model.

use tensor_recovery::{
    ErrorKind, Fit, FitOptions, Input, Law, Model, Runs, Shape, Space, Study, StudyOptions,
};

use crate::common::*;
use crate::tables::Table;

const NAMES: [&str; 16] = ["a", "b", "c", "d", "e", "f", "g", "h", "i", "j", "k", "l", "m", "n", "o", "p"];

fn named_space(names: &[&str], law: Law<'_>) -> Space<'static> {
    try_space(&names.iter().map(|name| Input::new(name, law)).collect::<Vec<_>>(), None).unwrap()
}

fn with_prior(prior: Option<Model<'static>>) -> FitOptions<'static> {
    let mut options = FitOptions::default();
    options.prior = prior;
    options
}

fn fit_named(
    space: &Space<'_>,
    points: &[f64],
    values: &[f64],
    names: &[&str],
    options: &FitOptions<'_>,
) -> Model<'static> {
    let words = Fit::words_needed(space, values.len() / names.len(), names.len(), options).unwrap();
    let mut fit = Fit::new(space, &Runs::new(points, values, names), options, memory(words)).unwrap();
    fit.run().unwrap();
    model_of(&fit)
}

/// A response of 15 inputs in which all matter, and which bends along two directions.
fn smooth(x: &[f64]) -> f64 {
    let along =
        |wave: f64| x[..15].iter().zip(1..).map(|(x, k)| x * (wave * f64::from(k)).sin()).sum::<f64>();
    (0.1 * along(1.0)).exp() + 0.1 * along(2.3) + 0.01 * along(2.3) * along(0.4)
}

/// A weighted sum of 15 inputs, with a variance of about 1. Each `wave` gives another direction.
fn along(x: &[f64], wave: f64) -> f64 {
    x.iter().zip(1..).map(|(x, k)| 0.36 * x * (wave * f64::from(k)).sin()).sum()
}

/// Fits `function` of standard normal inputs, and returns the model and its error at fresh points.
fn fit_function(
    runs: usize,
    function: impl Fn(&[f64]) -> f64,
    prior: Option<Model<'static>>,
) -> (Model<'static>, f64) {
    let (points, fresh) = (Dice::new(runs as u64).normals(runs * 15), Dice::new(0).normals(500 * 15));
    let space = named_space(&NAMES[..15], STANDARD);
    let model = fit_named(&space, &points, &evaluate(&points, 15, &function), &["y"], &with_prior(prior));
    (model, error(&predict(&model, &fresh), &evaluate(&fresh, 15, &function)))
}

#[test]
fn a_prior_more_than_halves_the_error_at_another_corner_of_the_amplifier() {
    let [nominal, hot] =
        ["nominal", "hot"].map(|corner| Table::read(&format!("corners/opamp_{corner}.csv.gz")));
    let (space, outputs) = (normal_space(37), ["ugf", "offset"]);
    let rows = |table: &Table, rows: std::ops::Range<usize>| -> [Vec<f64>; 2] {
        [
            table.points(37, rows.clone()),
            outputs.iter().flat_map(|name| &table.column(name)[rows.clone()]).copied().collect(),
        ]
    };
    let fit = |[points, values]: [Vec<f64>; 2], prior| {
        fit_named(&space, &points, &values, &outputs, &with_prior(prior))
    };
    let prior = fit(rows(&nominal, 0..300), None);
    let ([fresh, truth], [alone, helped]) =
        (rows(&hot, 50..500), [None, Some(prior)].map(|prior| fit(rows(&hot, 0..50), prior)));
    for output in 0..2 {
        let own = output * 450..(output + 1) * 450;
        let [without, with] =
            [alone, helped].map(|model| error(&predict(&model, &fresh)[own.clone()], &truth[own.clone()]));
        assert!(with < 0.5 * without, "{with} against {without}");
        assert_near((helped.output(output).unwrap().error() / with).ln(), 0.0, 0.7);
    }
}

#[test]
fn inputs_and_outputs_are_matched_by_name_and_the_laws_may_differ() {
    let points = Dice::new(1).normals(250 * 16);
    // The prior has an input and an output more, and the fit has its inputs reversed and one that is new.
    let values =
        [evaluate(&points, 16, |x| x[3] * x[4]), evaluate(&points, 16, |x| smooth(x) + 0.01 * x[15])]
            .concat();
    let prior =
        fit_named(&named_space(&NAMES, STANDARD), &points, &values, &["other", "y"], &with_prior(None));
    let names: Vec<_> = NAMES[..15].iter().rev().copied().chain(["new"]).collect();
    let space = named_space(&names, Law::Uniform { low: -0.9, high: 1.5 });
    let function =
        |x: &[f64]| 2.0 * smooth(&x[..15].iter().rev().copied().collect::<Vec<_>>()) + 0.1 * x[15] - 7.0;
    let [points, fresh] = [25, 400].map(|runs| Dice::new(runs as u64).uniforms(runs * 16, -0.9, 1.5));
    let [without, with] = [None, Some(prior)].map(|prior| {
        let model = fit_named(&space, &points, &evaluate(&points, 16, function), &["y"], &with_prior(prior));
        error(&predict(&load(&save(&model)).unwrap(), &fresh), &evaluate(&fresh, 16, function))
    });
    assert!(with < 0.04 && with < 0.3 * without, "{with} against {without}");
}

#[test]
fn the_shape_is_inherited_where_the_runs_are_too_few_to_find_it() {
    let margin = |gain: f64| {
        move |x: &[f64]| {
            let lobe =
                |wave: f64| x.iter().zip(1..).map(|(x, k)| x * (wave * f64::from(k)).cos()).sum::<f64>();
            (gain * lobe(0.7) + 0.02 * x[0] * x[1]).min(lobe(1.9) + gain * x[4] + 0.02 * x[2] * x[2])
        }
    };
    let (prior, _) = fit_function(250, margin(1.0), None);
    // A corner also moves and scales the whole output.
    for (level, factor) in [(0.0, 1.0), (-5.0, 0.4)] {
        let (model, found) = fit_function(36, |x| level + factor * margin(1.2)(x), Some(prior));
        assert_eq!([prior, model].map(|model| model.output(0).unwrap().shape().name()), ["min"; 2]);
        assert!(found < 0.08, "{found}");
    }
}

#[test]
fn a_shift_along_the_curvature_is_learned_from_few_runs() {
    let steep = |shift: f64| {
        move |x: &[f64]| {
            let u = along(x, 1.0) + shift;
            along(x, 2.3) + 0.03 * u.powi(4)
        }
    };
    let (prior, _) = fit_function(250, steep(0.0), None);
    let (_, found) = fit_function(20, steep(0.1), Some(prior));
    assert!(found < 0.01, "{found}");
}

#[test]
fn devices_that_were_alike_are_found_to_change_alike() {
    // Five stages of three kinds of input. Twelve runs could not find fifteen slopes one by one.
    let ring = |slopes: [f64; 3]| {
        move |x: &[f64]| {
            let stage = |own: &[f64]| (0.1 * own.iter().zip(slopes).map(|(x, s)| x * s).sum::<f64>()).exp();
            x.chunks(3).map(stage).sum::<f64>()
        }
    };
    let (prior, _) = fit_function(200, ring([1.0, -0.5, 0.25]), None);
    let (model, found) = fit_function(12, ring([0.9, -0.7, 0.15]), Some(prior));
    assert!(found < 0.07, "{found}");
    assert!(model.output(0).unwrap().error() > 0.4 * found);
}

#[test]
fn a_prior_does_not_keep_a_new_curvature_from_being_found_exactly() {
    let before = |x: &[f64]| along(x, 1.0) + 0.15 * along(x, 2.3).powi(2);
    let (prior, _) = fit_function(200, before, None);
    let (_, found) = fit_function(100, |x| before(x) + 0.1 * along(x, 0.4).powi(2), Some(prior));
    assert!(found < 1e-5, "{found}");
}

#[test]
fn a_prior_serves_at_the_bounds_of_the_change_fits_inputs_and_runs() {
    for (inputs, runs) in [(1, 10), (3, 256), (3, 257), (260, 24)] {
        let space = normal_space(inputs);
        let function = |gain: f64| {
            move |x: &[f64]| (0.3 * gain * x[0]).exp() + 0.2 * x[inputs - 1] + 0.1 * x[inputs / 2]
        };
        let [old, new, fresh] = [150, runs, 200].map(|rows| Dice::new(rows as u64).normals(rows * inputs));
        let mut options = with_prior(None);
        (options.shapes, options.folds) = (&[Shape::NONE], Some(2));
        options.prior =
            Some(fit_named(&space, &old, &evaluate(&old, inputs, function(1.0)), &["y"], &options));
        let model = fit_named(&space, &new, &evaluate(&new, inputs, function(1.1)), &["y"], &options);
        let found = error(&predict(&model, &fresh), &evaluate(&fresh, inputs, function(1.1)));
        assert!(found < 0.1, "{found} with {inputs} inputs and {runs} runs");
    }
}

#[test]
fn an_unrelated_prior_costs_little_and_leaves_the_error_honest() {
    let (prior, _) = fit_function(150, |x| (x[0] - x[7]).max(x[3] * x[9]) + 0.3 * x[12], None);
    let costs = [50, 60, 70].map(|runs| {
        let [(_, without), (model, with)] =
            [None, Some(prior)].map(|prior| fit_function(runs, smooth, prior));
        assert!(model.output(0).unwrap().error() > 0.5 * with);
        with / without
    });
    assert!(costs.iter().product::<f64>().cbrt() < 1.1, "{costs:?}");
}

#[test]
fn a_chain_of_priors_holds_each_inherited_cp_term_once() {
    let (first, _) = fit_function(200, smooth, None);
    let (second, found) = fit_function(30, |x| smooth(x) + 0.02 * x[2], Some(first));
    let mut options = with_prior(Some(second));
    options.shapes = &[Shape::NONE];
    let points = Dice::new(2).normals(30 * 15);
    let third = fit_named(
        &named_space(&NAMES[..15], STANDARD),
        &points,
        &evaluate(&points, 15, smooth),
        &["y"],
        &options,
    );
    let ranks = [first, second, third].map(|model| model.output(0).unwrap().rank());
    assert!(found < 0.01 && ranks[0] > 0 && ranks[2] < 2 * ranks[1], "{found} {ranks:?}");
}

#[test]
fn a_study_with_a_prior_reaches_its_target_in_its_first_batch() {
    let (prior, _) = fit_function(200, smooth, None);
    let (space, mut options) = (named_space(&NAMES[..15], STANDARD), StudyOptions::default());
    (options.fit, options.budget, options.first_batch, options.target_error) =
        (with_prior(Some(prior)), 90, Some(32), 0.02);
    let mut study =
        Study::new(&space, &["y"], &options, memory(Study::words_needed(&space, 1, &options).unwrap()))
            .unwrap();
    let (mut id, mut point) = ([0], [0.0; 15]);
    while study.ask(&mut id, &mut point).unwrap() > 0 {
        study.tell(&id, &[3.0 * smooth(&point) + 0.01 * point[5]]).unwrap();
    }
    assert_eq!(study.run_count(), 32);
}

#[test]
fn a_prior_that_cannot_be_used_is_refused() {
    let (prior, _) = fit_function(20, |x| x[0], None);
    let (points, mut paper) = (Dice::new(1).normals(20), paper_options());
    paper.prior = Some(prior);
    for (name, options) in [("stranger", with_prior(Some(prior))), ("a", paper)] {
        let space = named_space(&[name], STANDARD);
        let error = Fit::words_needed(&space, 20, 1, &options)
            .and_then(|words| Fit::new(&space, &Runs::new(&points, &points, &["y"]), &options, memory(words)))
            .unwrap_err();
        assert_eq!((error.kind(), error.argument()), (ErrorKind::InvalidArgument, "prior"));
    }
}
