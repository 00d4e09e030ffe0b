//! Several files as one table: results beside their points, and shards under one another.

use std::collections::{HashMap, HashSet};

use anyhow::{Context, Result, ensure};
use tensor_recovery::limits::{MAX_OUTPUTS, MAX_RUNS};

use super::names::{self, quoted};
use super::runs::{Input, Part, Runs};
use super::{counted, some_of};

/// Gives each file of results to the file of points before it, or to the first one if none comes before.
pub fn attach_results(parts: Vec<Part>, inputs: &[Input], notes: &mut Vec<String>) -> Result<Vec<Part>> {
    let mut groups: Vec<(Part, Vec<Part>)> = Vec::new();
    let mut early = Vec::new();
    for part in parts {
        match groups.last_mut() {
            _ if part.lacks.is_none() => groups.push((part, std::mem::take(&mut early))),
            Some((_, results)) => results.push(part),
            None => early.push(part),
        }
    }
    if let Some(error) = early.into_iter().find_map(|part| part.lacks) {
        return Err(error);
    }
    let attach = |(mut points, results): (Part, Vec<Part>)| {
        for (column, input) in points.inputs.iter_mut().zip(inputs) {
            *column = column.take().or_else(|| input.fixed.map(|value| vec![value; points.places.len()]));
        }
        for results in stack_alike(results) {
            set_beside(&mut points, results, inputs, notes)?;
        }
        Ok(points)
    };
    groups.into_iter().map(attach).collect()
}

/// Puts files of results with the same columns under one another.
fn stack_alike(mut parts: Vec<Part>) -> Vec<Part> {
    // A shell lists run.mt10 before run.mt2.
    if parts.iter().all(|part| part.is_listing) {
        parts.sort_by_cached_key(|part| in_counting_order(&part.source));
    }
    let alike = |a: &Part, b: &Part| {
        a.outputs.iter().map(|(name, _)| name).eq(b.outputs.iter().map(|(name, _)| name))
            && a.inputs.iter().map(Option::is_some).eq(b.inputs.iter().map(Option::is_some))
    };
    let mut stacks: Vec<Part> = Vec::new();
    for part in parts {
        let Some(stack) = stacks.iter_mut().find(|stack| alike(stack, &part)) else {
            stacks.push(part);
            continue;
        };
        stack.places.extend(part.places);
        stack
            .inputs
            .iter_mut()
            .flatten()
            .zip(part.inputs.into_iter().flatten())
            .for_each(|(all, more)| all.extend(more));
        stack.outputs.iter_mut().zip(part.outputs).for_each(|((_, all), (_, more))| all.extend(more));
        stack.index = stack.index.take().zip(part.index).map(|(all, more)| [all, more].concat());
        stack.source = format!("{} and those like it", stack.source.trim_end_matches(" and those like it"));
    }
    stacks
}

/// A sort key under which numbers within a name compare by value.
fn in_counting_order(name: &str) -> Vec<(usize, Vec<u8>)> {
    let pieces = name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
    pieces.map(|piece| (if piece[0].is_ascii_digit() { piece.len() } else { 0 }, piece.to_vec())).collect()
}

fn set_beside(points: &mut Part, mut results: Part, inputs: &[Input], notes: &mut Vec<String>) -> Result<()> {
    let is_taken = |(name, _): &(String, _)| points.outputs.iter().any(|(known, _)| known == name);
    // With an output that the points have too, this is a shard that lacks an input.
    if let Some(error) =
        results.lacks.take().filter(|_| results.outputs.is_empty() || results.outputs.iter().any(is_taken))
    {
        return Err(error);
    }
    let (rows, rule) = match_rows(points, &results)?;
    for (input, (ours, theirs)) in inputs.iter().zip(points.inputs.iter().zip(&results.inputs)) {
        let (Some(ours), Some(theirs)) = (ours, theirs) else { continue };
        for ((&row, &value), place) in rows.iter().zip(theirs).zip(&results.places) {
            // HSPICE prints four digits unless asked for more.
            let agrees = (value - ours[row]).abs() <= 1e-3 * value.abs().max(ours[row].abs());
            ensure!(
                agrees,
                "{place}: {} is {value:e}, but {:e} at {}, so the rows do not match",
                quoted(input.name),
                ours[row],
                points.places[row]
            );
        }
    }
    notes.push(format!("{}: matched to the points of {} {rule}", results.source, points.source));
    for (name, values) in results.outputs {
        let mut column = vec![f64::NAN; points.places.len()];
        rows.iter().zip(values).for_each(|(&row, value)| column[row] = value);
        points.outputs.push((name, column));
    }
    Ok(())
}

/// The row of `points` that each row of `results` belongs to, and by what rule.
fn match_rows(points: &Part, results: &Part) -> Result<(Vec<usize>, &'static str)> {
    let is_unique = |index: &&Vec<u64>| index.iter().collect::<HashSet<_>>().len() == index.len();
    let (count, found) = (points.places.len(), results.places.len());
    let Some(numbers) = results.index.as_ref().filter(is_unique) else {
        ensure!(
            count == found,
            "{} has {}, but {} has {}; give both a column \"run\" to match them by",
            points.source,
            counted(count, "row"),
            results.source,
            found
        );
        return Ok((
            (0..count).collect(),
            if results.is_listing { "in the order of the numbers in the file names" } else { "row by row" },
        ));
    };
    let first = numbers.iter().copied().min().unwrap_or(1);
    let rows: HashMap<u64, usize> = match points.index.as_ref().filter(is_unique) {
        Some(index) => index.iter().copied().zip(0..).collect(),
        None => (first.min(1)..).zip(0..count).collect(),
    };
    let row = |(number, place): (&u64, &String)| {
        rows.get(number)
            .copied()
            .with_context(|| format!("{place}: run {number} is not among the {count} of {}", points.source))
    };
    Ok((numbers.iter().zip(&results.places).map(row).collect::<Result<_>>()?, "by run number"))
}

/// Puts files that each hold every input under one another.
pub fn stack(parts: Vec<Part>, notes: &mut Vec<String>) -> Result<Runs> {
    let mut runs =
        Runs { places: parts.iter().flat_map(|part| part.places.clone()).collect(), ..Runs::default() };
    ensure!(runs.count() > 0, "{}: has a header but no rows", some_of(parts.iter().map(|part| &part.source)));
    ensure!(runs.count() <= MAX_RUNS, "the files hold {} runs, above the limit of {MAX_RUNS}", runs.count());
    for input in 0..parts[0].inputs.len() {
        runs.points.extend(parts.iter().flat_map(|part| part.inputs[input].iter().flatten()));
    }
    let mut first_row = 0;
    let mut columns_by_part = Vec::new();
    for part in &parts {
        let own: Vec<_> = part.outputs.iter().map(|(name, _)| name).collect();
        let mut filled = Vec::new();
        for (found, (name, values)) in names::matches(&own, &runs.outputs).into_iter().zip(&part.outputs) {
            let same =
                found.into_iter().find(|&output| names::key(&runs.outputs[output]) == names::key(name));
            let output = same.unwrap_or(runs.outputs.len());
            if same.is_none() {
                ensure!(
                    output < MAX_OUTPUTS,
                    "{}: more than {MAX_OUTPUTS} outputs, which is the limit",
                    part.source
                );
                runs.outputs.push(name.clone());
                runs.values.resize(runs.outputs.len() * runs.count(), f64::NAN);
            }
            runs.values[output * runs.places.len() + first_row..][..values.len()].copy_from_slice(values);
            filled.push(output);
        }
        first_row += part.places.len();
        columns_by_part.push(filled);
    }
    for (part, filled) in
        parts.iter().zip(columns_by_part).filter(|(_, filled)| filled.len() < runs.outputs.len())
    {
        let absent = runs.outputs.iter().enumerate().filter(|(output, _)| !filled.contains(output));
        notes.push(format!(
            "{}: has no values for {}",
            part.source,
            some_of(absent.map(|(_, name)| quoted(name)))
        ));
    }
    Ok(runs)
}
