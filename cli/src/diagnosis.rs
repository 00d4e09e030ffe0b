//! Flaws in a table of runs that no number of further runs would mend.

use std::collections::{HashMap, HashSet};

use tensor_recovery::{Model, Space};
use tensor_recovery_cli::read::names::quoted;
use tensor_recovery_cli::read::runs::{Runs, bits};
use tensor_recovery_cli::read::{counted, some_of};

use crate::report::format::significant;
use crate::terminal;

/// What HSPICE (with `MEASFAIL=0`) and Xyce write for a measurement that failed.
const FAILURE_MARKS: [f64; 2] = [0.0, -1.0];

/// With fewer distinct values, an output may be a count or a flag, for which 0 and -1 are ordinary.
const CONTINUOUS_VALUES: usize = 8;

/// Where a larger share of the runs has the mark, it is as likely to be one of the circuit's states.
const MOST_MARKED: f64 = 0.3;

/// The finite ones of `values`, ascending, each once.
fn distinct(values: impl IntoIterator<Item = f64>) -> Vec<f64> {
    let mut values: Vec<_> = values.into_iter().filter(|value| value.is_finite()).collect();
    values.sort_by(f64::total_cmp);
    values.dedup();
    values
}

/// The runs whose value is exactly 0 or -1, where all other values lie far to one side of it.
///
/// An output that really falls to 0, as a noise margin does, has values close to 0 too.
fn failure_marks(values: &[f64]) -> Vec<usize> {
    let others = distinct(values.iter().copied().filter(|value| !FAILURE_MARKS.contains(value)));
    if others.len() < CONTINUOUS_VALUES || others.iter().all(|value| value.fract() == 0.0) {
        return Vec::new();
    }
    // The middle half measures the spread, so that a long tail on the far side does not hide the gap.
    let (low, high) = (others[0], others[others.len() - 1]);
    let spread = others[3 * others.len() / 4] - others[others.len() / 4];
    let is_mark = |value: f64| FAILURE_MARKS.contains(&value) && (low - value).max(value - high) > spread;
    (0..values.len()).filter(|&run| is_mark(values[run])).collect()
}

/// A value that [`remove_failure_marks`] took out of the runs.
pub struct FailureMark {
    pub output: usize,
    pub run: usize,
    pub value: f64,
}

/// Turns into failed runs the simulator's marks of failure that are too many for the fit to have set aside.
pub fn remove_failure_marks(runs: &mut Runs, model: &Model) -> Vec<FailureMark> {
    let (count, mut removed) = (runs.count(), Vec::new());
    for (index, output) in model.outputs().enumerate() {
        let marks = failure_marks(runs.values_of(index));
        if marks.iter().all(|&run| output.suspect_runs().iter().any(|suspect| suspect.run == run as u64)) {
            continue;
        }
        let finding = format!(
            "{}: exactly {} in {}, at {}, which is how a simulator may write a failed measurement",
            output.name(),
            runs.values_of(index)[marks[0]],
            counted(marks.len(), "suspect run"),
            some_of(marks.iter().map(|&run| &runs.places[run]))
        );
        if marks.len() as f64 > MOST_MARKED * count as f64 {
            terminal::say(format_args!(
                "warning: {finding}; they are fitted as data, so empty those cells if they failed"
            ));
        } else {
            terminal::say(format_args!(
                "warning: {finding}; they count as failed, unless --keep-suspects is given"
            ));
            for run in marks {
                let value = std::mem::replace(&mut runs.values[index * count + run], f64::NAN);
                removed.push(FailureMark { output: index, run, value });
            }
        }
    }
    removed
}

/// Says what an earlier model lacks, and warns if it has seen these very runs. `source` names it.
pub fn compare_with_prior(prior: &Model, source: &str, space: &Space, runs: &Runs) {
    let known: HashSet<_> = prior.space().inputs().map(|input| input.name).collect();
    let inputs = space.inputs().map(|input| input.name).filter(|name| !known.contains(name));
    let earlier = |name: &str| prior.outputs().find(|output| output.name() == name);
    let outputs = runs.outputs.iter().map(String::as_str).filter(|name| earlier(name).is_none());
    for (kind, names) in [("input", some_of(inputs.map(quoted))), ("output", some_of(outputs.map(quoted)))] {
        if !names.is_empty() {
            terminal::say(format_args!("note: {source} has no {kind} named {names}"));
        }
    }
    // A model keeps its runs' values in their order. Few coincide by chance, even when they are rounded.
    let has_seen = |(index, name): (usize, &String)| {
        let (seen, values) =
            (earlier(name).map_or(&[][..], |output| output.held_out()), runs.values_of(index));
        let same = seen.iter().filter(|run| values.get(run.run as usize) == Some(&run.simulated));
        let same = distinct(same.map(|run| run.simulated)).len();
        same >= CONTINUOUS_VALUES && 2 * same > seen.len().min(values.len())
    };
    if runs.outputs.iter().enumerate().any(has_seen) {
        terminal::say(format_args!(
            "warning: {source} seems to be fitted to some of these runs, which would make the error look smaller \
             than it is; fit all the runs together without --prior"
        ));
    }
}

/// Names two runs with equal inputs and different outputs, and any column that tells them apart.
pub fn unequal_repeats(runs: &Runs) -> Option<String> {
    let mut points: HashMap<Vec<u64>, Vec<usize>> = HashMap::new();
    for run in 0..runs.count() {
        points.entry(bits(&runs.point(run))).or_default().push(run);
    }
    let mut repeats: Vec<_> = points.into_values().filter(|rows| rows.len() > 1).collect();
    repeats.sort_unstable();
    let differs = |output: usize, rows: &[usize]| {
        distinct(rows.iter().map(|&run| runs.values_of(output)[run])).len() > 1
    };
    let example = repeats.iter().find(|rows| (0..runs.outputs.len()).any(|output| differs(output, rows)))?;
    // A swept variable takes the same few values at every point.
    let longest = repeats.iter().map(Vec::len).max()?;
    let is_swept = |&output: &usize| {
        repeats.len() > 1
            && differs(output, example)
            && distinct(runs.values_of(output).iter().copied()).len() <= longest
    };
    let swept = some_of((0..runs.outputs.len()).filter(is_swept).map(|output| quoted(&runs.outputs[output])));
    let advice = if swept.is_empty() {
        "the simulator is noisy, or something varies that the parameter table lacks".to_owned()
    } else {
        format!(
            "they differ in {swept}, which looks like a sweep: make it a parameter, or give each point one row \
             with a column for each step"
        )
    };
    let places = format!("{} and {}", runs.places[example[0]], runs.places[example[1]]);
    Some(format!("equal inputs come with different outputs, as at {places}; {advice}"))
}

/// Says how few distinct `values` there are, and how far apart.
pub fn rounding(values: impl Iterator<Item = f64>) -> Option<String> {
    let levels = distinct(values);
    let step = levels.windows(2).map(|pair| pair[1] - pair[0]).min_by(f64::total_cmp)?;
    Some(format!(
        "the output has only {}, at least {} apart; if it was rounded, have the simulator print more digits",
        counted(levels.len(), "distinct value"),
        significant(step, 2)
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn zero_is_a_failure_mark_only_across_a_gap() {
        let with = |mark: f64, start: f64, step: f64| {
            let values: Vec<_> =
                [mark].into_iter().chain((0..20).map(|at| start + step * f64::from(at))).collect();
            failure_marks(&values)
        };
        assert_eq!(with(0.0, 1e-9, 1e-11), [0]);
        assert_eq!(with(-1.0, -3e-6, 1e-6), [0]);
        assert!(with(0.0, 0.01, 0.01).is_empty(), "a margin that falls to 0");
        assert!(with(0.0, 100.0, 1.0).is_empty(), "a count");
    }
}
