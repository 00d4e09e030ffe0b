use core::f64::consts::{PI, SQRT_2};

use super::*;
use crate::distribution::special::normal_density;
use crate::{Distribution, ErrorKind, SampleOptions};

fn sample(laws: &[Law<'_>], sketch: Sketch) -> Distribution<'static> {
    let (model, workspace) = build(&space(laws, None), &[sketch]);
    model.output(0).unwrap().distribution(&SampleOptions { samples: 400_000, seed: 1 }, workspace).unwrap()
}

fn table<const N: usize>(fill: impl FnOnce(&mut [f64]) -> crate::Result<()>) -> [f64; N] {
    let mut values = [f64::NAN; N];
    fill(&mut values).unwrap();
    values
}

#[track_caller]
fn assert_all_near<const N: usize>(found: [f64; N], expected: [f64; N], tolerance: f64) {
    found.into_iter().zip(expected).for_each(|(found, expected)| assert_near(found, expected, tolerance));
}

#[test]
fn a_linear_sum_of_normal_inputs_is_normal() {
    let mut sketch = Sketch::linear(&[0.6, 0.8]);
    (sketch.summary.centre, sketch.summary.scale) = (10.0, 2.0);
    let law = sample(&[STANDARD; 2], sketch);
    assert_all_near([law.skewness(), law.kurtosis()], [0.0, 3.0], 0.025);
    let values = [5.347304, 10.0, 12.0];
    assert_all_near(table(|to| law.quantiles(&[0.01, 0.5, 0.841345], to)), values, 0.03);
    assert_all_near(table(|to| law.cdf(&values, to)), [0.01, 0.5, 0.841345], 0.002);
    assert_eq!(table(|to| law.cdf(&[-1e300, 1e300], to)), [0.0, 1.0]);
    let densities = values.map(|value| normal_density((value - 10.0) / 2.0) / 2.0);
    assert_all_near(table(|to| law.density(&values, to)), densities, 0.003);
    for moments in 2..=10 {
        assert_all_near(table(|to| law.max_entropy_density(moments, &values, to)), densities, 0.002);
    }
}

#[test]
fn a_sum_of_squares_is_chi_squared() {
    let squares = (0..8).map(|input| Term::new(SQRT_2, [(input, 2)]));
    let law = sample(&[STANDARD; 8], Sketch::new(squares.chain([Term::new(8.0, [])])));
    assert_near(law.skewness(), 1.0, 0.02);
    assert_near(law.kurtosis(), 4.5, 0.12);
    assert_all_near(table(|to| law.quantiles(&[0.01, 0.5, 0.99], to)), [1.6465, 7.3441, 20.0902], 0.1);
    let values = [2.0, 6.0, 12.0, 20.0];
    let densities = values.map(|x: f64| x.powi(3) * (-0.5 * x).exp() / 96.0);
    assert_all_near(table(|to| law.density(&values, to)), densities, 0.002);
    assert_all_near(table(|to| law.max_entropy_density(4, &values, to)), densities, 0.008);
    assert_all_near(table(|to| law.max_entropy_density(10, &values, to)), densities, 0.002);
}

#[test]
fn the_density_of_greatest_entropy_has_the_moments_of_a_long_tail() {
    for sd in [0.3, 0.6, 1.0] {
        let law = sample(&[Law::Lognormal { mean: 1.0, sd }], Sketch::linear(&[1.0]));
        let [low, high] = table(|to| law.quantiles(&[0.0, 1.0], to));
        let step = 1.02 * (high - low) / 200_000.0;
        let values: Vec<f64> =
            (0..200_000).map(|at| low - 0.01 * (high - low) + step * f64::from(at)).collect();
        let mut densities = vec![0.0; values.len()];
        for moments in [3, 4, 6] {
            law.max_entropy_density(moments, &values, &mut densities).unwrap();
            let moment =
                |power| values.iter().zip(&densities).map(|(x, f)| x.powi(power) * f * step).sum::<f64>();
            assert_all_near([moment(0), moment(1), moment(2)], [1.0, 0.0, 1.0], 0.03);
            assert_near(moment(3) / law.skewness(), 1.0, 0.08);
        }
    }
}

#[test]
fn the_densities_follow_a_law_that_is_far_from_normal() {
    let arcsine = Law::Beta { mean: 0.0, sd: 1.0, low: -SQRT_2, high: SQRT_2 };
    let (law, values) = (sample(&[arcsine], Sketch::linear(&[1.0])), [-1.0, 0.0, 0.6]);
    let densities = values.map(|x: f64| 1.0 / (PI * (2.0 - x * x).sqrt()));
    assert_near(law.kurtosis(), 1.5, 0.01);
    assert_all_near(table(|to| law.density(&values, to)), densities, 0.01);
    assert_all_near(table(|to| law.max_entropy_density(10, &values, to)), densities, 0.05);
}

#[test]
fn two_values_have_quantiles_but_no_smooth_density() {
    let law = sample(&[Law::Empirical { values: &[0.0, 1.0] }], Sketch::linear(&[1.0]));
    assert_all_near(table(|to| law.quantiles(&[0.0, 0.4, 0.6, 1.0], to)), [-1.0, -1.0, 1.0, 1.0], 0.002);
    assert_eq!(
        law.max_entropy_density(4, &[0.0], &mut [0.0]).unwrap_err().kind(),
        ErrorKind::NumericalFailure
    );
}

#[test]
fn a_constant_model_is_a_step() {
    let (law, values) = (sample(&[STANDARD], Sketch::new([Term::new(3.0, [])])), [2.0, 3.0, 4.0]);
    assert_eq!([law.skewness(), law.kurtosis()], [0.0; 2]);
    assert_eq!(table(|to| law.quantiles(&[0.0, 0.3, 1.0], to)), [3.0; 3]);
    assert_eq!(table(|to| law.cdf(&values, to)), [0.0, 1.0, 1.0]);
    assert_eq!(table(|to| law.density(&values, to)), [0.0; 3]);
    assert_eq!(table(|to| law.max_entropy_density(4, &values, to)), [0.0; 3]);
}

#[test]
fn bad_arguments_are_named_and_change_nothing() {
    let (model, workspace) = build(&space(&[STANDARD], None), &[Sketch::linear(&[1.0])]);
    for samples in [0, usize::MAX] {
        let options = SampleOptions { samples, seed: 0 };
        assert_eq!(
            model.output(0).unwrap().distribution(&options, workspace).unwrap_err().argument(),
            "samples"
        );
    }
    let (law, mut results) = (sample(&[STANDARD], Sketch::linear(&[1.0])), [9.0; 2]);
    assert_eq!(law.quantiles(&[0.5, 1.5], &mut results).unwrap_err().index(), Some(1));
    assert_eq!(law.cdf(&[0.5, f64::NAN], &mut results).unwrap_err().index(), Some(1));
    assert_eq!(law.density(&[0.5], &mut results).unwrap_err().argument(), "densities");
    assert_eq!(law.max_entropy_density(11, &[0.5; 2], &mut results).unwrap_err().argument(), "moments");
    assert_eq!(results, [9.0; 2]);
}
