//! Notices runs that were drawn with a correlation that `fit` was not given.
//!
//! The fit is then as good as ever, so nothing else shows that the spread and the yield are wrong.

use std::collections::HashSet;

use tensor_recovery::{Law, Space};
use tensor_recovery_cli::read::names::quoted;
use tensor_recovery_cli::read::runs::{Runs, bits};

use crate::{kernel, terminal};

/// Bounds the work, which grows with the square of the inputs.
const RUNS_USED: usize = 256;

pub fn warn_if_undeclared(space: &Space, runs: &Runs) {
    if space.is_correlated() {
        return;
    }
    let mut seen = HashSet::new();
    let is_new = |point: &Vec<f64>| seen.insert(bits(point));
    let points: Vec<_> =
        (0..runs.count()).map(|run| runs.point(run)).filter(is_new).take(RUNS_USED).collect();
    let is_continuous = |law| !matches!(law, Law::Discrete { .. } | Law::Empirical { .. });
    let columns: Vec<_> = (space.inputs().enumerate())
        .filter(|(_, input)| is_continuous(input.law))
        .filter_map(|(index, _)| {
            Some((index, unit_ranks(points.iter().map(|point| point[index]).collect())?))
        })
        .collect();
    let pairs = columns.iter().enumerate().flat_map(|(at, (second, right))| {
        let product = move |left: &[f64]| left.iter().zip(right).map(|(a, b)| a * b).sum::<f64>();
        columns[..at].iter().map(move |(first, left)| (*first, *second, product(left)))
    });
    let Some((first, second, correlation)) = pairs.max_by(|a, b| a.2.abs().total_cmp(&b.2.abs())) else {
        return;
    };
    // Independent inputs pass this in fewer than one table of a thousand, however many pairs they make.
    let chance = (2.0 * (500.0 * (columns.len() as f64).powi(2)).ln() / points.len() as f64).sqrt();
    if correlation.abs() > chance {
        let names = kernel::input_names(space);
        terminal::say(format_args!(
            "warning: {} and {} have a correlation of {correlation:.2} in the runs, but the statistics take them \
             as independent; if they are not, pass --correlation",
            quoted(names[first]),
            quoted(names[second])
        ));
    }
}

/// The values' ranks, centred and of length 1, so that a dot product is Spearman's correlation.
/// `None` if one value fills most of the column, where a few rows could match by chance.
fn unit_ranks(values: Vec<f64>) -> Option<Vec<f64>> {
    let mut sorted = values.clone();
    sorted.sort_by(f64::total_cmp);
    if sorted.chunk_by(|a, b| a == b).any(|ties| 4 * ties.len() > 3 * values.len()) {
        return None;
    }
    let rank = |value: &f64| {
        let ends =
            sorted.partition_point(|other| other < value) + sorted.partition_point(|other| other <= value);
        ends as f64 - values.len() as f64
    };
    let length = values.iter().map(|value| rank(value).powi(2)).sum::<f64>().sqrt();
    Some(values.iter().map(|value| rank(value) / length).collect())
}
