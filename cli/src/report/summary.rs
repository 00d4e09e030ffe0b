//! The report on a terminal. It keeps to one screen: the more outputs, the less it says of each.

use std::fmt::Write;

use tensor_recovery_cli::read::{counted, some_of};

use super::data::{Output, Report, Warning, Yield};
use super::format::{beside, error, percent, shortened, significant};
use crate::terminal::printable;

const WIDTH: usize = 80;
const NAME_WIDTH: usize = 20;
/// Hierarchical names can differ anywhere, so inputs keep theirs whole where at all possible.
const INPUT_WIDTH: usize = 60;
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
    let warnings = report.warnings(report.outputs.len() > OUTPUTS_IN_DETAIL);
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

    /// Each warning once, after the outputs that it is about. `brief` keeps only its first clause.
    pub fn warnings(&self, brief: bool) -> Vec<String> {
        let of_outputs =
            self.outputs.iter().map(|output| (shortened(&output.name, 32), &output.warnings[..]));
        let clause =
            |message: &'static str| message.split([':', ',']).next().filter(|_| brief).unwrap_or(message);
        let mut lines = grouped(of_outputs, clause);
        if let Some(found) = &self.yield_ {
            let overall = &found.all.warnings;
            let specs = found.specs.iter().filter(|spec| spec.chance.warnings != *overall);
            let of_specs = specs.map(|spec| (spec.label(), &spec.chance.warnings[..]));
            lines.extend(grouped(
                [("yield".to_owned(), &overall[..])].into_iter().chain(of_specs),
                |message| message,
            ));
        }
        let failed = self.outputs.iter().filter(|output| output.fit.failed_runs > 0);
        let failed = some_of(
            failed.map(|output| format!("{} for {}", output.fit.failed_runs, shortened(&output.name, 40))),
        );
        lines.extend(
            (!failed.is_empty()).then(|| format!("failed runs are left out, even of the yield: {failed}")),
        );
        lines
    }
}

fn grouped<'a>(
    subjects: impl Iterator<Item = (String, &'a [Warning])>,
    text: impl Fn(&'static str) -> &'static str,
) -> Vec<String> {
    let mut groups: Vec<(Warning, Vec<String>)> = Vec::new();
    for (subject, warnings) in subjects {
        for warning in warnings {
            match groups.iter_mut().find(|(known, _)| known == warning) {
                Some((_, subjects)) => subjects.push(subject.clone()),
                None => groups.push((*warning, vec![subject.clone()])),
            }
        }
    }
    groups
        .into_iter()
        .map(|(warning, subjects)| format!("{}: {}", some_of(subjects), text(warning.message)))
        .collect()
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
        row.push(error(output.error));
        row.extend(has_quantiles.then(|| [quantile(0.01), quantile(0.99)]).into_iter().flatten());
        row
    };
    let header = ["output", "mean", "sd", "error/sd", "1%", "99%"].map(str::to_owned);
    let mut rows = vec![header[..if has_quantiles { 6 } else { 4 }].to_vec()];
    rows.extend(report.outputs.iter().take(OUTPUTS_SHOWN).map(row));
    let mut lines = aligned(&rows);
    if !in_detail {
        lines[0].push_str("  matters most");
        for (line, output) in lines[1..].iter_mut().zip(&report.outputs) {
            line.push(' ');
            append_fitting(line, &leaders(output));
        }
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

/// Adds as many of `items` as fit on the line, but at least one, and returns their number.
fn append_fitting(line: &mut String, items: &[String]) -> usize {
    for (index, item) in items.iter().enumerate() {
        if index > 0 && line.chars().count() + item.chars().count() + 2 > WIDTH {
            return index;
        }
        _ = write!(line, "{} {item}", if index > 0 { "," } else { "" });
    }
    items.len()
}

fn share(name: &str, index: f64) -> String {
    format!("{} {}", shortened(name, INPUT_WIDTH), percent(index))
}

fn leaders(output: &Output) -> Vec<String> {
    output.leaders().map(|sobol| share(&sobol.name, sobol.total)).collect()
}

/// `title` and the first few `items`, on as many lines as it takes to show `least` of them.
fn listing(title: &str, items: &[String], least: usize) -> Vec<String> {
    let (mut lines, mut shown) = (Vec::new(), 0);
    while shown < least.min(items.len()) {
        let mut line = if shown == 0 { title.to_owned() } else { "   ".to_owned() };
        shown += append_fitting(&mut line, &items[shown..]);
        lines.push(line);
    }
    lines
}

fn details(output: &Output) -> Vec<String> {
    let pairs = output.pairs.iter().filter(|pair| pair.index >= 0.01 && output.has_signal());
    let pairs = pairs.map(|pair| {
        format!("{} with {}", shortened(&pair.names[0], INPUT_WIDTH), share(&pair.names[1], pair.index))
    });
    let groups = output.groups.iter().map(|group| share(&group.name, group.total));
    [
        listing(&format!("{} varies with", shortened(&output.name, NAME_WIDTH)), &leaders(output), 3),
        listing("  pairs:", &pairs.collect::<Vec<_>>(), 1),
        listing("  groups:", &groups.collect::<Vec<_>>(), 8),
    ]
    .concat()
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
            let shifts = point.shifts(&report.inputs, ' ');
            lines.extend(listing(
                &format!("    most likely {:.1} sigma out, at", point.distance),
                &shifts,
                1,
            ));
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
