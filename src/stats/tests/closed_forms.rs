use super::*;
use crate::random::Random;
use crate::{ErrorKind, Output};

const INPUTS: usize = 5;

/// Sparse terms that overlap CP terms of several orders, in units that are not the expansion's.
fn tangle(seed: u64, inputs: usize, rank: usize) -> Sketch {
    let mut random = Random::new(seed, 0);
    let indices: [&[(usize, usize)]; 6] = [
        &[(0, 1)],
        &[(2, 4)],
        &[(1, 1), (3, 1)],
        &[(1, 2), (3, 4)],
        &[(0, 1), (2, 1), (4, 2)],
        &[(3, 1), (4, 1)],
    ];
    let mut sketch = Sketch::new(indices.map(|index| Term::new(random.normal(), index.iter().copied())));
    let mut draw = |len: usize, size: f64| (0..len).map(|_| size * random.normal()).collect::<Vec<_>>();
    for term in 0..rank {
        sketch
            .cp_terms
            .push((draw(ORDER + 1 - term % 5, 1.0), draw(inputs * WIDTH, 1.5 / (inputs as f64).sqrt())));
    }
    (sketch.summary.centre, sketch.summary.scale) = (7.0, 3.0);
    sketch
}

/// Every multi-index but the constant, with its coefficient.
fn listing(output: &Output<'_>) -> Vec<([u32; INPUTS], f64)> {
    let degrees =
        (1..5u32.pow(INPUTS as u32)).map(|at| core::array::from_fn(|k| at / 5u32.pow(k as u32) % 5));
    degrees.map(|degrees| (degrees, output.coefficient(&degrees).unwrap())).collect()
}

/// The share of the variance in the terms whose set of inputs, as bits, passes `counts`.
fn share(output: &Output<'_>, counts: impl Fn(u32) -> bool) -> f64 {
    let bits = |degrees: &[u32]| (0..INPUTS).map(|k| u32::from(degrees[k] > 0) << k).sum();
    let squares =
        listing(output).into_iter().filter(|(degrees, _)| counts(bits(degrees))).map(|(_, c)| c * c);
    squares.sum::<f64>() / output.sd().powi(2)
}

fn tangled() -> (Model<'static>, &'static mut [u64]) {
    build(
        &space(&[STANDARD; INPUTS], None),
        &[tangle(1, INPUTS, 7), tangle(2, INPUTS, 0), tangle(3, INPUTS, 2)],
    )
}

#[test]
fn indices_of_inputs_and_groups_match_the_listed_basis() {
    let (model, workspace) = tangled();
    for output in model.outputs() {
        let [mut first, mut total] = [[f64::NAN; INPUTS]; 2];
        output.sobol(&mut first, &mut total, workspace).unwrap();
        for k in 0..INPUTS {
            assert_near(first[k], share(&output, |bits| bits == 1 << k), 1e-13);
            assert_near(total[k], share(&output, |bits| bits & 1 << k != 0), 1e-13);
        }
        output
            .group_sobol(&[2, 0, Output::NO_GROUP, 0, 2], &mut first[..3], &mut total[..3], workspace)
            .unwrap();
        for (group, members) in [0b01010, 0, 0b10001].into_iter().enumerate() {
            assert_near(first[group], share(&output, |bits| bits & !members == 0), 1e-13);
            assert_near(total[group], share(&output, |bits| bits & members != 0), 1e-13);
        }
        let error =
            output.group_sobol(&[0, 0, 0, 3, 0], &mut first[..3], &mut total[..3], workspace).unwrap_err();
        assert_eq!((error.kind(), error.index()), (ErrorKind::IndexOutOfRange, Some(3)));
    }
}

#[test]
fn the_strongest_pairs_match_the_listed_basis() {
    let (model, workspace) = tangled();
    for (output, pairs_in_all) in model.outputs().zip([10, 2, 10]) {
        let pairs = (0..INPUTS).flat_map(|l| (0..l).map(move |k| [k as u32, l as u32]));
        let mut expected: Vec<_> =
            pairs.map(|[k, l]| (share(&output, |bits| bits == 1 << k | 1 << l), [k, l])).collect();
        expected.sort_by(|a, b| b.0.total_cmp(&a.0));
        for rows in [0, 1, 4, 12] {
            let (mut indices, mut pairs) = (vec![f64::NAN; rows], vec![0; 2 * rows]);
            let count = output.strongest_pairs(&mut indices, &mut pairs, workspace).unwrap();
            assert_eq!(count, rows.min(pairs_in_all));
            for (row, (index, pair)) in expected.iter().take(count).enumerate() {
                assert_near(indices[row], *index, 1e-13);
                assert_eq!([pairs[row], pairs[rows + row]], *pair);
            }
        }
    }
}

#[test]
fn the_largest_coefficients_match_the_listed_basis() {
    let (model, workspace) = tangled();
    for output in model.outputs() {
        let mut expected: Vec<_> = listing(&output).into_iter().filter(|&(_, value)| value != 0.0).collect();
        expected.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
        for rows in [0, 1, 10, 50, 400] {
            let (mut values, mut inputs) = (vec![f64::NAN; rows], vec![0; rows * output.order()]);
            let count = output.largest_coefficients(&mut values, &mut inputs, workspace).unwrap();
            assert_eq!(count, rows.min(expected.len()));
            for (row, (degrees, value)) in expected.iter().take(count).enumerate() {
                let listed = (0..).zip(degrees).flat_map(|(input, &degree)| vec![input; degree as usize]);
                let padded = listed.chain([u32::MAX; 6]).take(output.order());
                assert!(inputs[row..].iter().step_by(rows).copied().eq(padded));
                assert_near(values[row], *value, 1e-12);
            }
        }
    }
}

#[test]
fn covariances_match_the_listed_basis() {
    let (model, mut matrix) = (tangled().0, [f64::NAN; 9]);
    model.covariance(&mut matrix).unwrap();
    let listings: Vec<_> = model.outputs().map(|output| listing(&output)).collect();
    for (at, found) in matrix.into_iter().enumerate() {
        assert_near(
            found,
            listings[at % 3].iter().zip(&listings[at / 3]).map(|(a, b)| a.1 * b.1).sum(),
            1e-10,
        );
    }
}

#[test]
fn the_gradient_matches_differences_of_predictions() {
    let laws = [
        Law::Normal { mean: 2.0, sd: 0.5 },
        Law::Uniform { low: 1.0, high: 4.0 },
        Law::Lognormal { mean: 2.0, sd: 0.4 },
        Law::Gamma { mean: 2.0, sd: 0.7 },
        Law::Beta { mean: 2.0, sd: 0.5, low: 0.0, high: 5.0 },
        Law::Normal { mean: 2.0, sd: 0.0 },
    ];
    let matrix: Vec<f64> = (0..36)
        .map(|at| [at % 6, at / 6])
        .map(|[i, j]| match i.max(j) {
            _ if i == j => 1.0,
            0..4 => 0.4,
            _ => 0.0,
        })
        .collect();
    for correlation in [None, Some(&matrix[..])] {
        let (model, workspace) = build(&space(&laws, correlation), &[tangle(4, 6, 6)]);
        let (point, mut gradient) = ([2.3, 1.6, 2.5, 1.2, 2.9, 2.0], [f64::NAN; 6]);
        model.output(0).unwrap().gradient(&point, &mut gradient, workspace).unwrap();
        for input in 0..6 {
            let [below, above] = [-1e-5, 1e-5].map(|step| {
                let (mut moved, mut value) = (point, [0.0]);
                moved[input] += step;
                model.predict(&moved, &mut value, workspace).unwrap();
                value[0]
            });
            assert_near(gradient[input], (above - below) / 2e-5, 1e-6 * (1.0 + gradient[input].abs()));
        }
        let error = model.output(0).unwrap().gradient(&[1e300; 6], &mut gradient, workspace).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::NumericalFailure);
    }
}

#[test]
fn a_thousand_inputs_need_no_listing() {
    let (model, workspace) = build(&space(&[STANDARD; 1000], None), &[tangle(5, 1000, 20)]);
    let (output, mut first, mut total) = (model.output(0).unwrap(), vec![0.0; 1000], vec![0.0; 1000]);
    output.sobol(&mut first, &mut total, workspace).unwrap();
    // No sparse term has this input, so zeroing its CP factors takes it out of the expansion.
    let expansion = output.expansion();
    let mut factors = expansion.factors.to_vec();
    factors.chunks_exact_mut(expansion.width).skip(700).step_by(1000).for_each(|factor| factor.fill(0.0));
    let without = crate::model::Expansion { factors: &factors, ..expansion };
    assert_near(total[700], 1.0 - without.variance() / expansion.variance(), 1e-12);
    let (mut values, mut inputs) = ([0.0; 20], [0; 20 * 6]);
    assert_eq!(output.strongest_pairs(&mut values, &mut inputs[..40], workspace), Ok(20));
    assert_eq!(output.largest_coefficients(&mut values, &mut inputs, workspace), Ok(20));
    assert!(values.is_sorted_by(|a, b| a.abs() >= b.abs()));
}

#[test]
fn a_constant_model_gets_zeros() {
    let (model, workspace) = build(&space(&[STANDARD; 2], None), &[Sketch::new([Term::new(3.0, [])])]);
    let (output, [mut first, mut total, mut gradient, mut pairs]) =
        (model.output(0).unwrap(), [[f64::NAN; 2]; 4]);
    output.sobol(&mut first, &mut total, workspace).unwrap();
    output.gradient(&[1.0, 2.0], &mut gradient, workspace).unwrap();
    assert_eq!(output.strongest_pairs(&mut pairs, &mut [0; 4], workspace), Ok(0));
    assert_eq!(output.largest_coefficients(&mut [0.0; 2], &mut [], workspace), Ok(0));
    assert_eq!([first, total, gradient, pairs], [[0.0; 2]; 4]);
}
