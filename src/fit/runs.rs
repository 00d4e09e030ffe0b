//! The caller's runs: checked, grouped where they repeat, scaled, and dealt into folds.

use crate::distribution::{Space, name_or_default};
use crate::error::{Error, ErrorKind, Result, check_finite_matrix, check_limit, check_shape};
use crate::limits::{MAX_FOLDS, MAX_NAME_BYTES, MAX_OUTPUTS, MAX_RUNS};
use crate::linalg::Mat;
use crate::random::Random;

/// Fewer distinct runs than this leave nothing to validate a fit on.
pub(crate) const FEWEST_RUNS: usize = 5;
/// The fold of a run that has no value.
pub(super) const FAILED: u8 = u8::MAX;
/// What Spectre writes, with either sign, for a measurement that failed.
const SPECTRE_FAILURES: [f64; 2] = [1.11111e36, 2.22222e36];
/// A spread of less than this, relative to the values, is rounding.
const ROUNDING: f64 = 64.0 * f64::EPSILON;

/// Simulated runs. Both matrices are column-major, with a row for each run.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Runs<'a> {
    /// A column for each input, in physical units.
    pub points: &'a [f64],
    /// A column for each output. NaN, an infinity or Spectre's ±1.11111e36 or ±2.22222e36 marks a failed run,
    /// which is left out for that output alone.
    pub values: &'a [f64],
    /// One for each output, and unique. An empty name becomes `y1`, `y2` and so on, by position.
    pub names: &'a [&'a str],
}

impl<'a> Runs<'a> {
    /// Runs of as many outputs as there are names.
    pub const fn new(points: &'a [f64], values: &'a [f64], names: &'a [&'a str]) -> Self {
        Self { points, values, names }
    }
}

pub(crate) fn has_failed(value: f64) -> bool {
    !value.is_finite() || SPECTRE_FAILURES.iter().any(|mark| (value.abs() / mark - 1.0).abs() < 1e-5)
}

pub(super) fn check_counts(runs: usize, outputs: usize) -> Result<()> {
    check_limit("runs", runs, MAX_RUNS)?;
    check_limit("outputs", outputs, MAX_OUTPUTS)?;
    if outputs == 0 {
        return Err(Error::new(ErrorKind::InvalidArgument, "outputs", "must be at least 1"));
    }
    Ok(())
}

/// Returns the number of runs.
pub(super) fn check_arrays(
    space: &Space<'_>,
    points: &[f64],
    values: &[f64],
    outputs: usize,
) -> Result<usize> {
    let runs = space.rows_of(points)?;
    check_counts(runs, outputs)?;
    check_shape("values", values.len(), runs, outputs)?;
    check_finite_matrix("points", points, runs)?;
    space.check_runs(Mat::new(points, runs, space.input_count()))?;
    Ok(runs)
}

pub(super) fn check_names<'n>(names: impl Iterator<Item = Result<&'n str>> + Clone) -> Result<()> {
    let [mut own, mut other] = Default::default();
    for (index, name) in names.clone().enumerate() {
        let name = name_or_default(name?, 'y', index, &mut own);
        check_limit("names", name.len(), MAX_NAME_BYTES).map_err(|error| error.at(index))?;
        for (earlier, earlier_name) in names.clone().take(index).enumerate() {
            if name_or_default(earlier_name?, 'y', earlier, &mut other) == name {
                return Err(Error::new(
                    ErrorKind::InvalidArgument,
                    "names",
                    "is the name of an earlier output",
                )
                .at(index));
            }
        }
    }
    Ok(())
}

/// Sets `groups[run]` to the first run at the same point. `order` is scratch of the same length.
pub(super) fn group_repeats(space: &Space<'_>, latent: Mat<'_>, groups: &mut [u32], order: &mut [u32]) {
    let compare = |a: u32, b: u32| {
        let by_input = (0..latent.columns)
            .map(|input| latent.at(a as usize, input).partial_cmp(&latent.at(b as usize, input)));
        by_input.flatten().find(|order| order.is_ne()).unwrap_or(core::cmp::Ordering::Equal)
    };
    order.iter_mut().zip(0..).for_each(|(slot, run)| *slot = run);
    order.sort_unstable_by(|&a, &b| compare(a, b).then(a.cmp(&b)));
    let mut distinct = 0;
    for same in order.chunk_by(|&a, &b| compare(a, b).is_eq()) {
        same.iter().for_each(|&run| groups[run as usize] = same[0]);
        distinct += 1;
    }
    // Once discrete inputs have shown every combination, any new point is a repeat, so repeats are a fair test.
    if space.distinct_points() == Some(distinct) {
        groups.iter_mut().zip(0..).for_each(|(group, run)| *group = run);
    }
}

/// The centre, the scale and the range of one output. The scale of a constant output is 0.
pub(super) fn summarise(usable: impl Iterator<Item = f64> + Clone) -> (f64, f64, [f64; 2]) {
    let runs = usable.clone().count();
    let [least, most] =
        usable.clone().fold([f64::MAX, f64::MIN], |[least, most], y| [least.min(y), most.max(y)]);
    // In units of the half range, squares neither overflow nor underflow.
    let (middle, half) = (0.5 * least + 0.5 * most, 0.5 * most - 0.5 * least);
    let (mut centre, mut scale) = (middle, 0.0);
    if half > (ROUNDING * middle.abs()).max(1e-300) {
        let scaled = usable.map(|value| (value - middle) / half);
        let mean = scaled.clone().sum::<f64>() / runs as f64;
        let variance = scaled.map(|value| (value - mean) * (value - mean)).sum::<f64>() / runs as f64;
        (centre, scale) = (middle + half * mean, half * libm::sqrt(variance));
    }
    (centre, scale, [least, most])
}

/// Deals one output's distinct runs into folds, and returns their number.
///
/// Each round of the deal is shuffled, and later runs never move earlier ones. `scratch` has a
/// place for each run.
pub(super) fn deal(
    values: &[f64],
    groups: &[u32],
    count: usize,
    seed: u64,
    folds: &mut [u8],
    scratch: &mut [u32],
) -> usize {
    let (mut random, mut dealt) = (Random::new(seed, 1), 0);
    let mut order: [u8; MAX_FOLDS] = core::array::from_fn(|fold| fold as u8);
    scratch.fill(FAILED.into());
    for ((fold, &value), &group) in folds.iter_mut().zip(values).zip(groups) {
        let group_fold = &mut scratch[group as usize];
        if !has_failed(value) && *group_fold == FAILED.into() {
            if dealt % count == 0 {
                random.shuffle(&mut order[..count]);
            }
            *group_fold = order[dealt % count].into();
            dealt += 1;
        }
        *fold = if has_failed(value) { FAILED } else { *group_fold as u8 };
    }
    dealt
}
