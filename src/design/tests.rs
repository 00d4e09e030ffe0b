//! Suggestions, judged by the variance that they leave in a basis that is listed.

use std::vec;
use std::vec::Vec;

use nalgebra::DMatrix;

use crate::model::Term;
use crate::testing::{STANDARD, Sketch, build, memory, space};
use crate::{DesignOptions, ErrorKind, Law, Model, SuggestOptions};

fn design(model: &Model<'_>, rows: usize, seed: u64) -> Vec<f64> {
    let (space, options) = (model.space(), DesignOptions { seed, ..DesignOptions::default() });
    let mut points = vec![f64::NAN; rows * space.input_count()];
    space.design(&options, &mut points, memory(space.design_words(rows).unwrap())).unwrap();
    points
}

fn suggest(model: &Model<'_>, runs: &[f64], rows: usize) -> Vec<f64> {
    let inputs = model.space().input_count();
    let mut points = vec![f64::NAN; rows * inputs];
    let workspace = memory(model.suggest_words(runs.len() / inputs, rows).unwrap());
    model.suggest(runs, &SuggestOptions::default(), &mut points, workspace).unwrap();
    points
}

/// The variance left in a quadratic with unknown linear terms, whose pair (k, l) has the sd sizes[k] · sizes[l].
fn variance_left(batches: [&[f64]; 2], sizes: &[f64]) -> f64 {
    let inputs = sizes.len();
    let mut rows = Vec::new();
    for batch in batches {
        for x in DMatrix::from_column_slice(batch.len() / inputs, inputs, batch).row_iter() {
            let pairs = (0..inputs).flat_map(|k| (0..k).map(move |l| x[k] * x[l] * sizes[k] * sizes[l]));
            rows.push(pairs.chain(x.iter().chain(&[1.0]).map(|x| 30.0 * x)).collect::<Vec<_>>());
        }
    }
    let pairs = (0..inputs).flat_map(|k| (0..k).map(move |l| sizes[k] * sizes[l]));
    let basis = DMatrix::from_fn(rows.len(), rows[0].len(), |row, column| rows[row][column]);
    let known = basis.transpose() * (&basis * basis.transpose()).try_inverse().unwrap() * &basis;
    pairs.chain(vec![30.0; inputs + 1]).enumerate().map(|(at, sd)| sd * sd * (1.0 - known[(at, at)])).sum()
}

#[test]
fn a_suggested_batch_leaves_less_variance_than_a_designed_one() {
    let sizes: Vec<f64> = (0..20).map(|input| if input % 4 == 1 { 1.0 } else { 0.3 }).collect();
    let pairs = (0..20).flat_map(|k| (0..k).map(move |l| (k, l)));
    let sketch = Sketch::new(pairs.map(|(k, l)| Term::new(sizes[k] * sizes[l], [(k, 1), (l, 1)])));
    let (model, _) = build(&space(&[STANDARD; 20], None), &[sketch]);
    let runs = design(&model, 40, 1);
    let designed =
        (2..6).map(|seed| variance_left([&runs, &design(&model, 30, seed)], &sizes)).fold(f64::MAX, f64::min);
    let suggested = variance_left([&runs, &suggest(&model, &runs, 30)], &sizes);
    assert!(suggested < 0.85 * designed, "{suggested} {designed}");
}

#[test]
fn a_batch_is_a_new_latin_hypercube_whatever_the_model_and_the_runs() {
    let laws = [
        Law::Uniform { low: 0.0, high: 12.0 },
        Law::Normal { mean: 4.0, sd: 0.0 },
        Law::Empirical { values: &[1.0, 2.0] },
    ];
    for sketch in [Sketch::new([]), Sketch::linear(&[1.0, 0.0, 0.5])] {
        let (model, _) = build(&space(&laws, None), &[sketch]);
        for runs in [vec![], vec![1e300; 6], design(&model, 12, 0), design(&model, 1600, 0)] {
            let mut points = suggest(&model, &runs, 12);
            assert!(points[..12].iter().all(|value| !runs.contains(value)));
            points[..12].sort_by(f64::total_cmp);
            assert!(points[..12].iter().zip(0..).all(|(&value, stratum)| value as u32 == stratum));
            assert_eq!((&points[12..24], points[24..].iter().sum()), (&[4.0; 12][..], 18.0));
        }
        assert_eq!([0, 1].map(|rows| suggest(&model, &[3.0, 4.0, 1.0], rows).len()), [0, 3]);
    }
}

#[test]
fn bad_runs_are_named() {
    let (model, _) = build(&space(&[STANDARD; 2], None), &[Sketch::linear(&[1.0])]);
    let (words, mut points) = (model.suggest_words(1, 1).unwrap(), [9.0; 2]);
    let mut fault = |runs: &[f64], words| {
        model.suggest(runs, &SuggestOptions::default(), &mut points, memory(words)).unwrap_err()
    };
    assert_eq!(fault(&[0.0; 3], words).argument(), "runs");
    assert_eq!(fault(&[0.0, f64::NAN], words).column(), Some(1));
    assert_eq!(fault(&[0.0; 2], words - 1).kind(), ErrorKind::BufferTooSmall);
    assert_eq!(points, [9.0; 2]);
}
