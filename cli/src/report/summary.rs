//! The report on a terminal. It keeps to one screen: the more outputs, the less it says of each.

use std::fmt::Write;

use tensor_recovery_cli::read::{counted, some_of};

use super::data::{Output, Report, Warning, Yield};
use super::format::{beside, percent, shortened, significant};
use crate::terminal::printable;

const WIDTH: usize = 80;
const NAME_WIDTH: usize = 20;
const OUTPUTS_SHOWN: usize = 20;
pub const OUTPUTS_IN_DETAIL: usize = 4;
const SPECS_SHOWN: usize = 4;

pub fn summary(report: &Report) -> String {
    let mut lines = vec![report.headline(), String::new()];
    lines.extend(table(report));
    if report.outputs.len() <= OUTPUTS_IN_DETAIL {
        let details: Vec<_> = report.outputs.iter().flat_map(details).collect();
        lines.extend((!details.is_empty()).then(String::new).into_iter().chain(details));
    }
    lines.extend(report.yield_.iter().flat_map(|found| yield_lines(report, found)));
    let warnings = report.warnings();
    lines.extend((!warnings.is_empty()).then(String::new));
    lines.extend(warnings.iter().flat_map(|warning| wrapped("warning:", warning.split(' '))));
    lines.iter().map(|line| printable(line.trim_end()) + "\n").collect()
}

impl Report {
    pub fn headline(&self) -> String {
        let runs =
            self.outputs.iter().map(|output| output.fit.runs + output.fit.failed_runs).max().unwrap_or(0);
        let inputs =
            counted(self.inputs.len(), if self.correlated_inputs { "correlated input" } else { "input" });
        format!("{} of {inputs}, from {}", counted(self.outputs.len(), "output"), counted(runs, "run"))
    }

    /// Each warning once, after the outputs or limits that it is about.
    pub fn warnings(&self) -> Vec<String> {
        let of_outputs = self.outputs.iter().map(|output| (shortened(&output.name, 40), &output.warnings));
        let of_yield = self.yield_.iter().flat_map(|found| {
            let of_specs = found.specs.iter().map(|spec| (spec.label(), &spec.chance.warnings));
            (found.specs.len() > 1)
                .then(|| ("yield".to_owned(), &found.all.warnings))
                .into_iter()
                .chain(of_specs)
        });
        let mut grouped: Vec<(Warning, Vec<String>)> = Vec::new();
        for (subject, warnings) in of_outputs.chain(of_yield) {
            for warning in warnings {
                match grouped.iter_mut().find(|(known, _)| known == warning) {
                    Some((_, subjects)) => subjects.push(subject.clone()),
                    None => grouped.push((*warning, vec![subject.clone()])),
                }
            }
        }
        let mut lines: Vec<_> = grouped
            .into_iter()
            .map(|(warning, subjects)| format!("{}: {}", some_of(subjects), warning.message))
            .collect();
        let failed = self.outputs.iter().filter(|output| output.fit.failed_runs > 0);
        let failed = some_of(
            failed.map(|output| format!("{} for {}", output.fit.failed_runs, shortened(&output.name, 40))),
        );
        lines.extend((!failed.is_empty()).then(|| {
            format!("failed runs are left out, and no figure here counts them as failures: {failed}")
        }));
        lines
    }
}

fn table(report: &Report) -> Vec<String> {
    let in_detail = report.outputs.len() <= OUTPUTS_IN_DETAIL;
    let has_quantiles = in_detail && report.outputs.iter().all(|output| output.shape.is_some());
    let row = |output: &Output| {
        let quantile = |probability| {
            output.quantile(probability).map(|value| beside(value, output.sd)).unwrap_or_default()
        };
        let mut row = vec![
            shortened(&output.name, NAME_WIDTH),
            beside(output.mean, output.sd),
            significant(output.sd, 3),
        ];
        row.push(format!("{:.3}", output.error));
        row.extend(has_quantiles.then(|| [quantile(0.01), quantile(0.99)]).into_iter().flatten());
        row
    };
    let header = ["output", "mean", "sd", "error/sd", "1%", "99%"].map(str::to_owned);
    let mut rows = vec![header[..if has_quantiles { 6 } else { 4 }].to_vec()];
    rows.extend(report.outputs.iter().take(OUTPUTS_SHOWN).map(row));
    let mut lines = aligned(&rows);
    if !in_detail {
        lines[0].push_str("  matters most");
        lines[1..].iter_mut().zip(&report.outputs).for_each(|(line, output)| append_ranking(line, output));
    }
    if report.outputs.len() > OUTPUTS_SHOWN {
        lines.push(format!("and {} more: --json and --html show all", report.outputs.len() - OUTPUTS_SHOWN));
    }
    lines
}

/// The first column to the left, the others to the right.
fn aligned(rows: &[Vec<String>]) -> Vec<String> {
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let line = |row: &Vec<String>| {
        let mut line = format!("{:1$}", row[0], width(0));
        (1..row.len()).for_each(|column| _ = write!(line, "  {:>1$}", row[column], width(column)));
        line
    };
    rows.iter().map(line).collect()
}

/// Adds as many of `items` as fit on the line, and at least one.
fn append_fitting(line: &mut String, items: impl Iterator<Item = String>) {
    for (index, item) in items.enumerate() {
        if index > 0 && line.chars().count() + item.chars().count() + 2 > WIDTH {
            break;
        }
        _ = write!(line, "{} {item}", if index > 0 { "," } else { "" });
    }
}

fn share(name: &str, index: f64) -> String {
    format!("{} {}", shortened(name, NAME_WIDTH), percent(index))
}

fn append_ranking(line: &mut String, output: &Output) {
    line.push(' ');
    append_fitting(
        line,
        output
            .ranking()
            .into_iter()
            .take_while(|sobol| sobol.total >= 1e-3)
            .map(|sobol| share(&sobol.name, sobol.total)),
    );
}

fn details(output: &Output) -> Vec<String> {
    let name = shortened(&output.name, NAME_WIDTH);
    let listing = |title: String, items: Vec<String>| {
        let mut line = title;
        append_fitting(&mut line, items.iter().cloned());
        (!items.is_empty()).then_some(line)
    };
    let inputs = output
        .ranking()
        .into_iter()
        .take_while(|sobol| sobol.total >= 1e-3)
        .map(|sobol| share(&sobol.name, sobol.total));
    let pairs = output.pairs.iter().filter(|pair| pair.index >= 0.01);
    let pairs = pairs.map(|pair| {
        format!("{} with {}", shortened(&pair.names[0], NAME_WIDTH), share(&pair.names[1], pair.index))
    });
    let groups = output.groups.iter().map(|group| share(&group.name, group.total));
    [
        listing(format!("{name} varies with"), inputs.collect()),
        listing("  pairs:".to_owned(), pairs.collect()),
        listing("  groups:".to_owned(), groups.collect()),
    ]
    .into_iter()
    .flatten()
    .collect()
}

fn yield_lines(report: &Report, found: &Yield) -> Vec<String> {
    let [value, low, high] = found.all.percents();
    let mut lines = vec![String::new(), format!("yield {value} ({low} to {high})")];
    let mut specs: Vec<_> = found.specs.iter().collect();
    specs.sort_by(|a, b| b.chance.failure.value.total_cmp(&a.chance.failure.value));
    for (rank, spec) in specs.iter().take(SPECS_SHOWN).enumerate() {
        lines.push(format!(
            "  {} fails with probability {}",
            shortened(&spec.label(), 32),
            spec.chance.failures()
        ));
        if let Some(point) = spec.failing_point.as_ref().filter(|point| rank == 0 && point.distance > 0.0) {
            let mut line = format!("    most likely {:.1} sigma out, at", point.distance);
            let shifts =
                point.shifts(&report.inputs).into_iter().take_while(|(.., shift)| shift.abs() >= 0.05);
            append_fitting(
                &mut line,
                shifts.map(|(input, _, shift)| {
                    format!("{} {shift:+.1} sd", shortened(&input.name, NAME_WIDTH))
                }),
            );
            lines.push(line);
        }
    }
    lines.extend(
        (specs.len() > SPECS_SHOWN)
            .then(|| format!("  and {} that fail less often", counted(specs.len() - SPECS_SHOWN, "limit"))),
    );
    lines
}

fn wrapped<'a>(start: &str, words: impl Iterator<Item = &'a str>) -> Vec<String> {
    let (mut lines, mut line) = (Vec::new(), start.to_owned());
    for word in words {
        if line.chars().count() + 1 + word.chars().count() > WIDTH {
            lines.push(std::mem::replace(&mut line, " ".to_owned()));
        }
        _ = write!(line, " {word}");
    }
    lines.push(line);
    lines
}
