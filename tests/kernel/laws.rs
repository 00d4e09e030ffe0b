//! Fits of skewed, correlated and named inputs.

use tensor_recovery::blocks::Cp;
use tensor_recovery::{Coordinate, Design, ErrorKind, Input, Law, Model, Space, SuggestOptions};

use crate::common::*;

const LOGNORMAL: Law<'static> = Law::Lognormal { mean: 5e-7, sd: 2.7e-7 };
const UNIT: Law<'static> = Law::Uniform { low: 0.0, high: 1.0 };

fn fit_function(
    space: &Space<'_>,
    seed: u64,
    runs: usize,
    function: impl Fn(&[f64]) -> f64,
) -> Model<'static> {
    let points = draw(space, Design::Random, seed, runs);
    fit(space, &points, &evaluate(&points, space.input_count(), function))
}

fn fresh_error(model: &Model<'_>, function: impl Fn(&[f64]) -> f64) -> f64 {
    let points = draw(&model.space(), Design::Random, 99, 1_000);
    error(&predict(model, &points), &evaluate(&points, model.space().input_count(), function))
}

#[track_caller]
fn assert_moments(model: &Model<'_>, [mean, sd]: [f64; 2], tolerance: f64) {
    let output = model.output(0).unwrap();
    assert_near(output.mean(), mean, tolerance * sd);
    assert_near(output.sd(), sd, tolerance * sd);
}

#[test]
fn a_hold_time_with_a_lognormal_leakage_has_its_moments_and_slopes() {
    let space = space(&[
        LOGNORMAL,
        Law::Normal { mean: 1.0, sd: 0.02 },
        Law::Uniform { low: 0.9e-12, high: 1.1e-12 },
    ]);
    let model = fit_function(&space, 1, 150, |x| x[2] * x[1] / x[0]);
    // With q = 1 + (sd / mean)², E[1/x] = q / mean and E[1/x²] = q³ / mean².
    let q: f64 = 1.0 + 0.54 * 0.54;
    let (mean, square) = (2e-6 * q, 4e-12 * q.powi(3) * (1.0 + 4e-4) * (1.0 + 0.01 / 3.0));
    assert_moments(&model, [mean, (square - mean * mean).sqrt()], 2e-3);
    for (found, expected) in gradient(&model, &[4e-7, 1.0, 1e-12]).into_iter().zip([-6.25, 2.5e-6, 2.5e6]) {
        assert_near(found / expected, 1.0, 2e-3);
    }

    let loaded = load(&save(&model)).unwrap();
    assert_eq!(loaded.space().coordinate(0), Ok(Coordinate::Logarithm));
    let points = draw(&space, Design::Random, 2, 20);
    assert_eq!(predict(&loaded, &points), predict(&model, &points));
}

#[test]
fn the_reciprocal_of_a_gamma_input_has_its_spread_on_every_draw() {
    let space = space(&[Law::Gamma { mean: 9.0, sd: 3.0 }]);
    for seed in 0..4 {
        // For shape 9 and unit scale, E[1/g] = 1/8 and E[1/g²] = 1/56.
        assert_moments(
            &fit_function(&space, seed, 150, |x| 1.0 / x[0]),
            [0.125, (1.0 / 56.0 - 1.0 / 64.0_f64).sqrt()],
            0.01,
        );
    }
}

fn skewed_laws() -> [Law<'static>; 8] {
    let mut dice = Dice::new(4);
    [
        LOGNORMAL,
        Law::LogUniform { low: 1e-2, high: 1e2 },
        Law::Weibull { mean: 2.0, sd: 1.0 },
        Law::Gumbel { mean: 10.0, sd: 2.0 },
        Law::Beta { mean: 0.05, sd: 0.02, low: 0.0, high: 1.0 },
        Law::Triangular { low: 1.0, mode: 1.2, high: 3.0 },
        Law::GaussianMixture { means: &[5.0, 9.0], sds: &[0.4, 0.8], weights: &[2.0, 1.0] },
        Law::Empirical { values: (0..300).map(|_| (0.7 * dice.normal()).exp()).collect::<Vec<_>>().leak() },
    ]
}

#[test]
fn a_sum_of_skewed_inputs_is_fitted_exactly() {
    let space = space(&skewed_laws());
    let moments: Vec<_> = (0..8).map(|input| space.moments(input).unwrap()).collect();
    let sum = |x: &[f64]| x.iter().zip(&moments).map(|(x, (mean, sd))| (x - mean) / sd).sum::<f64>();
    let model = fit_function(&space, 1, 60, sum);
    assert_moments(&model, [0.0, 8f64.sqrt()], 1e-6);
    assert!(fresh_error(&model, sum) < 1e-6);
}

#[test]
fn a_root_of_each_skewed_law_converges() {
    for law in skewed_laws() {
        let root = |x: &[f64]| x[0].sqrt() * (1.0 + 0.1 * x[1]);
        let found = fresh_error(&fit_function(&space(&[law, STANDARD]), 1, 80, root), root);
        assert!(found < 5e-3, "{}: {found}", law.name());
    }
}

#[test]
fn correlated_bounded_inputs_are_predicted_at_their_limits() {
    let space =
        try_space(&[Input::new("a", UNIT), Input::new("b", UNIT)], Some(&[1.0, 0.5, 0.5, 1.0])).unwrap();
    let model = load(&save(&fit_function(&space, 1, 100, |x| x[0] + x[1]))).unwrap();
    assert_near(predict(&model, &[0.0, 0.0])[0], 0.0, 0.04);
    assert_near(predict(&model, &[1.0, 1.0])[0], 2.0, 0.04);
    // The correlation keeps every run far from this corner.
    assert_near(predict(&model, &[1.0, 0.0])[0], 1.0, 0.1);
    // Uniform inputs whose scores have the correlation ρ have the correlation (6/π) asin(ρ/2).
    let variance = (1.0 + 6.0 / std::f64::consts::PI * 0.25_f64.asin()) / 6.0;
    assert_moments(&model, [1.0, variance.sqrt()], 5e-3);
    gradient(&model, &[0.3, 0.6]).into_iter().for_each(|slope| assert_near(slope, 1.0, 0.03));
    gradient(&model, &[0.0, 0.0]).into_iter().for_each(|slope| assert_near(slope, 1.0, 0.4));
}

#[test]
fn grids_the_papers_solver_and_cp_blocks_keep_linear_coordinates() {
    let space = space(&[Law::Lognormal { mean: 1.0, sd: 0.5 }; 3]);
    let function = |x: &[f64]| x[0] * x[1] + x[2] * x[2];
    let bent = fit_function(&space, 1, 40, |x| 1.0 / (x[0] + x[1] + x[2])).space();
    assert_ne!(bent.coordinate(0), Ok(Coordinate::Linear));

    // A model's own space serves as well as a new one.
    let (grid, random) = (draw(&bent, Design::Grid, 1, 27), draw(&bent, Design::Random, 1, 40));
    assert_eq!(grid, draw(&space, Design::Grid, 1, 27));
    let on_grid = fit(&bent, &grid, &evaluate(&grid, 3, function));
    let mut options = paper_options();
    options.paper.rank = Some(1);
    let paper = fit_with(&bent, &random, &evaluate(&random, 3, function), &options);
    assert_eq!([on_grid, paper].map(|model| model.space().coordinate(0)), [Ok(Coordinate::Linear); 2]);

    let mut nodes = [0.0; 3];
    tensor_recovery::blocks::gauss_rule(space.input(0).unwrap().law, &mut nodes, &mut [0.0; 3]).unwrap();
    let (factors, mut value) = ([nodes; 3].concat(), [0.0]);
    let mut product = Cp::new(&bent, 1, &factors, memory(Cp::words_needed(&bent, 1).unwrap())).unwrap();
    product.at_points(&[0.5, 2.0, 3.0], &mut value).unwrap();
    assert_near(value[0], 3.0, 1e-10);
    assert_near(product.mean(), 1.0, 1e-12);
}

#[test]
fn suggested_points_follow_the_laws() {
    let space = space(&[LOGNORMAL, UNIT, STANDARD]);
    let function = |x: &[f64]| (3.0 * x[1] * x[2]).sin() + 1e-7 / x[0];
    let mut points = draw(&space, Design::SpaceFilling, 1, 20);
    let model = fit(&space, &points, &evaluate(&points, 3, function));
    for seed in 0..3 {
        let (runs, mut batch, mut options) = (points.len() / 3, [0.0; 3 * 30], SuggestOptions::default());
        options.seed = seed;
        model.suggest(&points, &options, &mut batch, memory(model.suggest_words(runs, 30).unwrap())).unwrap();
        points =
            points.chunks(runs).zip(batch.chunks(30)).flat_map(|(old, new)| [old, new].concat()).collect();
    }
    let model = fit(&space, &points, &evaluate(&points, 3, function));
    assert_eq!(model.output(0).unwrap().departure(), None);
}

const CORNERS: Law<'static> = Law::Discrete { values: &[1.0, 2.0, 3.0, 4.0, 5.0], weights: &[1.0; 5] };

#[test]
fn each_named_value_has_its_own_effect_and_keeps_its_name() {
    let corner = Input::new("corner", CORNERS).with_value_names("tt ff ss fs sf");
    let space = try_space(&[corner, Input::new("z", STANDARD)], None).unwrap();
    let delay = |x: &[f64]| {
        [100.0, 90.0, 112.0, 103.0, 98.0][x[0] as usize - 1]
            + [3.0, 2.0, 5.0, 3.0, 3.0][x[0] as usize - 1] * x[1]
    };
    let model = load(&save(&fit_function(&space, 1, 100, delay))).unwrap();
    assert_moments(&model, [100.6, (51.04 + 11.2_f64).sqrt()], 1e-4);

    let found = model.space().input(0).unwrap();
    assert_eq!(found, corner.with_nodes(5));
    assert_eq!(
        (found.value_named("SS"), found.value_named("s"), found.name_of(5.0)),
        (Some(3.0), None, Some("sf"))
    );
    assert!(draw(&space, Design::Grid, 1, 15)[..15].iter().all(|&value| found.name_of(value).is_some()));
}

#[test]
fn bad_names_are_refused() {
    let many: Vec<_> = (0..22).map(f64::from).collect();
    let names: String = many.iter().map(|value| format!("n{value} ")).collect();
    let bad = [
        (CORNERS, "tt ff", "one name for each"),
        (CORNERS, "tt ff ss fs TT", "twice"),
        (CORNERS, "tt ff ss fs s\0f", "control"),
        (Law::Discrete { values: &[1.0, 1.0], weights: &[1.0; 2] }, "tt ff", "twice"),
        (Law::Discrete { values: &many, weights: &many }, &names, "more than 21"),
        (STANDARD, "tt", "only a discrete law"),
    ];
    for (law, names, reason) in bad {
        let error = try_space(&[Input::new("corner", law).with_value_names(names)], None).unwrap_err();
        assert!(error.kind() == ErrorKind::InvalidInput && error.reason().contains(reason), "{error}");
    }
}

#[test]
fn every_law_survives_saving() {
    let space = space(&skewed_laws());
    let model = fit_function(&space, 1, 20, |x| x[2] * x[3]);
    let loaded = load(&save(&model)).unwrap();
    assert!(loaded.space().inputs().eq(space.inputs()));
    assert!((0..8).all(|input| loaded.space().coordinate(input) == model.space().coordinate(input)));
    assert_eq!(save(&loaded), save(&model));
}
