//! The default fit on the benchmark cases, held near its published errors.

use tensor_recovery::Law;

use crate::common::*;
use crate::tables::{Table, bench_file};

/// Each output's error on the test rows is at most an eighth above its `published` one, and is estimated fairly.
/// Returns the shapes that were found.
fn check(case: &str, runs: &str, published: &[(&str, f64)]) -> Vec<String> {
    let parameters = std::fs::read_to_string(bench_file(&format!("cases/{case}/params.csv"))).unwrap();
    let normal = |line: &str| match line.split(',').collect::<Vec<_>>()[1..4] {
        ["normal", mean, sd] => Law::Normal { mean: mean.parse().unwrap(), sd: sd.parse().unwrap() },
        _ => panic!("{line} is not normal"),
    };
    let laws: Vec<_> = parameters.lines().skip(1).map(normal).collect();
    let [train, test] = [format!("train_{runs}"), "test".into()]
        .map(|name| Table::read(&format!("cases/{case}/{name}.csv.gz")));
    let [points, fresh] = [&train, &test].map(|table| table.columns[..laws.len()].concat());
    let mut shapes = Vec::new();
    let misses: Vec<_> = published
        .iter()
        .map(|&(output, published)| {
            let model = fit(&space(&laws), &points, train.column(output));
            let found = error(&predict(&model, &fresh), test.column(output));
            shapes.push(model.output(0).unwrap().shape().to_string());
            (output, found, published, model.output(0).unwrap().error() / found)
        })
        .filter(|&(_, found, published, honesty)| found > 1.125 * published || !(0.6..1.8).contains(&honesty))
        .collect();
    assert_eq!(misses, [], "output, error, published error, estimate over error");
    shapes
}

#[test]
fn the_ring_oscillator_has_its_published_error() {
    check("ring57", "mc500", &[("frequency", 0.023)]);
    check("ring57", "mc150", &[("power", 0.019)]);
}

#[test]
fn the_ring_oscillator_on_the_grid_has_its_published_error() {
    check("ring57", "grid500", &[("power", 0.0166)]);
}

#[test]
fn the_amplifiers_have_their_published_errors() {
    check(
        "opamp37",
        "mc200",
        &[("gain_db", 0.111), ("ugf", 0.018), ("phase_margin", 0.024), ("offset", 0.0024)],
    );
}

#[test]
fn the_foundry_amplifier_has_its_published_errors() {
    check("gf_opamp40", "mc300", &[("vos", 0.00075), ("gain_db", 0.0016)]);
}

#[test]
fn the_switch_has_its_published_error() {
    check("mems46", "mc300", &[("c_20v", 0.0032)]);
}

#[test]
fn the_filter_has_its_published_error() {
    check("photonic41", "mc500", &[("bandwidth", 0.225)]);
}

#[test]
fn a_margin_and_a_ratio_in_decibels_have_their_shapes_and_published_errors() {
    assert_eq!(check("cell24", "mc250", &[("read_margin", 0.025)]), ["min:2"]);
    assert_eq!(check("ota40", "mc300", &[("cmrr_db", 0.078)]), ["db:-20"]);
}

#[test]
fn the_leakage_of_a_cell_gets_a_milder_power_than_the_logarithm() {
    let shapes = check("cell24", "mc250", &[("standby", 0.052)]);
    assert!(shapes[0].starts_with("power:0."), "{shapes:?}");
}

#[test]
fn a_rough_fit_of_few_runs_keeps_away_from_a_pole() {
    let table = Table::read("corners/cell_cold.csv.gz");
    let model = fit(&normal_space(24), &table.points(24, 0..50), &table.column("standby")[..50]);
    assert!(error(&predict(&model, &table.points(24, 50..500)), &table.column("standby")[50..]) < 1.0);
}
