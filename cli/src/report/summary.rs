//! The report on a terminal. It keeps to one screen: the more outputs, the less it says of each.

use std::fmt::Write;

use tensor_recovery_cli::read::counted;

use super::data::{Devices, Output, Report, SHARE_WORTH_NAMING, Sobol, Yield};
use super::format::{beside, cpk, error, percent, shortened, significant};
use super::warnings::grouped;
use crate::terminal;

const WIDTH: usize = 80;
const NAME_WIDTH: usize = 20;
/// Hierarchical names can differ anywhere, so inputs keep theirs whole where at all possible.
const INPUT_WIDTH: usize = 60;
const SCREEN_LINES: usize = 24;
pub const OUTPUTS_IN_DETAIL: usize = 4;

/// How much to say.
#[derive(Clone, Copy)]
struct Layout {
    /// Lines for each output's inputs, pairs and groups, in place of a column of the table.
    in_detail: bool,
    brief_warnings: bool,
    specs: usize,
    outputs: usize,
}

/// The fullest layout that fits the terminal, or one of the usual height if that is more.
pub fn summary(report: &Report) -> String {
    let (height, outputs) = (terminal::height().max(SCREEN_LINES), report.outputs.len());
    let wordings = [(false, usize::MAX), (false, 4), (true, 4), (true, 1)];
    let details = [true, false].into_iter().skip(usize::from(outputs > OUTPUTS_IN_DETAIL));
    let whole = details.flat_map(|in_detail| {
        wordings.map(|(brief_warnings, specs)| Layout { in_detail, brief_warnings, specs, outputs })
    });
    // No warning is ever left out, so very many of them can overflow the screen.
    let cut = (OUTPUTS_IN_DETAIL..outputs.min(height)).rev().map(|outputs| Layout {
        in_detail: false,
        brief_warnings: true,
        specs: 1,
        outputs,
    });
    let mut lines = Vec::new();
    for layout in whole.chain(cut) {
        lines = laid_out(report, layout);
        if lines.len() <= height {
            break;
        }
    }
    terminal::screen(&lines)
}

fn laid_out(report: &Report, layout: Layout) -> Vec<String> {
    let in_detail = report.outputs.iter().filter(|_| layout.in_detail);
    let warnings = report.warnings(layout.brief_warnings);
    let paragraphs = [
        vec![report.headline()],
        table(report, layout),
        shape_lines(&outputs_shown(report, layout.outputs), !layout.brief_warnings),
        in_detail.flat_map(details).collect(),
        report.yield_.iter().flat_map(|found| yield_lines(report, found, layout.specs)).collect(),
        warnings.iter().flat_map(|warning| wrapped("warning:", warning.split(' '))).collect(),
    ];
    paragraphs.into_iter().filter(|lines| !lines.is_empty()).collect::<Vec<_>>().join(&String::new())
}

impl Report {
    pub fn headline(&self) -> String {
        let runs = self
            .outputs
            .iter()
            .map(|output| output.fit.runs + output.fit.failed_runs + output.suspect_runs.len())
            .max()
            .unwrap_or(0);
        format!(
            "{} of {}{}, from {}",
            counted(self.outputs.len(), "output"),
            counted(self.inputs.len(), "input"),
            if self.correlated_inputs { " with correlations" } else { "" },
            counted(runs, "run")
        )
    }
}

/// The shapes that the fit found: in words, or on one line by name.
fn shape_lines(outputs: &[&Output], in_words: bool) -> Vec<String> {
    let shaped = outputs.iter().filter(|output| output.is_shaped());
    let name = |output: &Output| shortened(&output.name, NAME_WIDTH);
    if in_words {
        let lines = grouped(shaped.map(|output| (name(output), output.shape_words.as_str())), false);
        return lines.iter().flat_map(|line| wrapped("shape of", line.split(' '))).collect();
    }
    let shapes: Vec<_> = shaped.map(|output| format!("{} {}", name(output), output.shape_option)).collect();
    listing("shapes:", &shapes, 1)
}

/// Up to `count` outputs in their order. Those with a limit or a warning are the last to be left out.
fn outputs_shown(report: &Report, count: usize) -> Vec<&Output> {
    let specs = report.yield_.iter().flat_map(|found| &found.specs);
    let mut outputs: Vec<_> = report.outputs.iter().enumerate().collect();
    outputs.sort_by_cached_key(|(_, output)| {
        (specs.clone().all(|spec| spec.output != output.name), output.warnings.is_empty())
    });
    outputs.truncate(count);
    outputs.sort_by_key(|(index, _)| *index);
    outputs.into_iter().map(|(_, output)| output).collect()
}

fn table(report: &Report, Layout { in_detail, outputs, .. }: Layout) -> Vec<String> {
    let shown = outputs_shown(report, outputs);
    let has_quantiles = in_detail && report.outputs.iter().all(|output| output.distribution.is_some());
    let has_mismatch = !in_detail && shown.iter().any(|output| output.devices().is_some());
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
        let mismatch = output.devices().map(|circuit| percent(circuit.mismatch.first));
        row.extend(has_mismatch.then(|| mismatch.unwrap_or_default()));
        row.extend(has_quantiles.then(|| [quantile(0.01), quantile(0.99)]).into_iter().flatten());
        row
    };
    let header = ["output", "mean", "sd", "error/sd", "1%", "99%"].map(str::to_owned);
    let mut rows = vec![header[..if has_quantiles { 6 } else { 4 }].to_vec()];
    rows[0].extend(has_mismatch.then(|| "mismatch".to_owned()));
    rows.extend(shown.iter().copied().map(row));
    let mut lines = aligned(&rows);
    if !in_detail {
        lines[0].push_str("  matters most");
        for (line, output) in lines[1..].iter_mut().zip(&shown) {
            line.push(' ');
            let causes: Vec<_> = output.causes().iter().map(|&(name, total)| share(name, total)).collect();
            append_fitting(line, &causes);
        }
    }
    if report.outputs.len() > shown.len() {
        lines.push(format!(
            "and {} more: `report` shows all with --json or --html",
            report.outputs.len() - shown.len()
        ));
    } else if !in_detail && shown.iter().any(|output| !output.groups.is_empty()) {
        lines.push("`report` shows the groups with --json or --html".to_owned());
    }
    lines
}

/// The first column to the left, the others to the right.
pub fn aligned(rows: &[Vec<String>]) -> Vec<String> {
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
pub fn listing(title: &str, items: &[String], least: usize) -> Vec<String> {
    let (mut lines, mut shown) = (Vec::new(), 0);
    while shown < least.min(items.len()) {
        let mut line = if shown == 0 { title.to_owned() } else { "   ".to_owned() };
        shown += append_fitting(&mut line, &items[shown..]);
        lines.push(line);
    }
    lines
}

fn details(output: &Output) -> Vec<String> {
    // A pair that explains less than the model misses may be an artefact of the fit.
    let least = f64::max(0.01, output.error.powi(2));
    let pairs = output.pairs.iter().filter(|pair| pair.index >= least && output.has_signal());
    let pairs = pairs.map(|pair| {
        format!("{} with {}", shortened(&pair.names[0], INPUT_WIDTH), share(&pair.names[1], pair.index))
    });
    let groups = output.groups.iter().map(|group| share(&group.name, group.total));
    let title = format!("{} varies with", shortened(&output.name, NAME_WIDTH));
    let causes = match output.devices() {
        Some(circuit) => [device_lines(&title, circuit), listing("  inputs:", &leaders(output), 1)].concat(),
        None => listing(&title, &leaders(output), 3),
    };
    [
        causes,
        listing("  pairs:", &pairs.collect::<Vec<_>>(), 1),
        listing("  groups:", &groups.collect::<Vec<_>>(), 8),
    ]
    .concat()
}

fn device_lines(title: &str, circuit: &Devices) -> Vec<String> {
    let ranked = |ranking: &[Sobol]| {
        let leaders = ranking.iter().take_while(|sobol| sobol.total >= SHARE_WORTH_NAMING);
        leaders.map(|sobol| share(&sobol.name, sobol.total)).collect::<Vec<_>>()
    };
    let split = circuit.split().into_iter().filter(|&(_, part)| part >= SHARE_WORTH_NAMING);
    [
        listing(title, &split.map(|(kind, part)| share(kind, part)).collect::<Vec<_>>(), 3),
        listing("  devices:", &ranked(&circuit.devices), 2),
        listing("  subcircuits:", &ranked(&circuit.subcircuits), 1),
    ]
    .concat()
}

fn yield_lines(report: &Report, found: &Yield, shown: usize) -> Vec<String> {
    let [value, low, high] = found.all.percents();
    let mut lines = vec![format!("yield {value} ({low} to {high})")];
    let mut specs: Vec<_> = found.specs.iter().collect();
    specs.sort_by(|a, b| b.chance.failure.value.total_cmp(&a.chance.failure.value));
    for (rank, spec) in specs.iter().take(shown).enumerate() {
        let cpk = spec.cpk.map(|index| format!(", Cpk {}", cpk(index))).unwrap_or_default();
        let verdict = format!("fails with probability {}{cpk}", spec.chance.failures());
        let room = WIDTH.saturating_sub(verdict.len() + 3).max(12);
        lines.push(format!("  {} {verdict}", shortened(&spec.label(), room)));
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
        (specs.len() > shown)
            .then(|| format!("  and {}, less likely to fail", counted(specs.len() - shown, "more limit"))),
    );
    lines.extend(report.advice().map(|advice| format!("  {advice}")));
    lines
}

pub fn wrapped<'a>(start: &str, words: impl Iterator<Item = &'a str>) -> Vec<String> {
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
