//! The table of corners, on the terminal and as a page.

use tensor_recovery_cli::read::{counted, some_of};

use super::PAGE;
use super::comparison::{Comparison, Entry, Row};
use crate::groups::gathered;
use crate::report::format::{beside, cpk, error, probability, shortened, significant};
use crate::report::svg::escape;
use crate::report::{html, summary};
use crate::terminal;

const MARKS: &str = "The worst corner fails a limit most often. For an output without a limit, the widest has the \
    largest standard deviation.";

/// The first two columns hold words, as the blank before their headings tells the page.
const HEADER: [&str; 8] =
    [" Output", " Corner", "Mean", "sd", "Error / sd", "Cpk", "Probability of failure", " "];
const LIMIT_COLUMNS: std::ops::Range<usize> = 5..7;

fn cells(row: &Row, is_first: bool) -> Vec<String> {
    let subject = match (&row.output, &row.limit) {
        _ if !is_first => String::new(),
        (None, _) => "all limits".to_owned(),
        (Some(output), None) => shortened(output, 30),
        (Some(output), Some(limit)) => format!("{} {limit}", shortened(output, 30)),
    };
    let failure = row.failure.as_ref().map(|failure| {
        match [failure.value, failure.low, failure.high].map(probability) {
            [value, low, high] if low == high => value,
            [value, low, high] => format!("{value} ({low} to {high})"),
        }
    });
    let failed = row.output.as_ref().map(|_| "failed".to_owned());
    let figures = [
        row.mean.map(|mean| beside(mean, row.sd.unwrap_or(0.0))).or(failed),
        row.sd.map(|sd| significant(sd, 3)),
        row.error.map(error),
        row.cpk.map(cpk),
        failure,
        row.worst.then(|| if row.failure.is_some() { "worst" } else { "widest" }.to_owned()),
    ];
    [subject, row.corner.clone()].into_iter().chain(figures.map(Option::unwrap_or_default)).collect()
}

/// Without any limit, their columns go.
fn shown<T>(comparison: &Comparison, mut cells: Vec<T>) -> Vec<T> {
    if comparison.groups.iter().flatten().all(|row| row.failure.is_none()) {
        cells.drain(LIMIT_COLUMNS);
    }
    cells
}

fn rows<'c>(comparison: &'c Comparison) -> impl Iterator<Item = (&'c Row, Vec<String>)> {
    let rows = comparison.groups.iter().flat_map(|group| group.iter().enumerate());
    rows.map(|(index, row)| (row, shown(comparison, cells(row, index == 0))))
}

/// Each warning once, after the corners that have it.
fn warnings(comparison: &Comparison, brief: bool) -> Vec<String> {
    let warnings = comparison.corners.iter().flat_map(|Entry { name, analysis, .. }| {
        analysis
            .iter()
            .flat_map(|analysis| analysis.report.warnings(brief))
            .map(move |warning| (warning, name))
    });
    gathered(warnings)
        .iter()
        .map(|(warning, corners)| format!("{warning} (at {})", some_of(corners)))
        .collect()
}

pub fn summary(comparison: &Comparison) -> String {
    let header =
        shown(comparison, HEADER.map(|heading| heading.trim().to_lowercase().replace("cpk", "Cpk")).to_vec());
    let mut table: Vec<_> = [header].into_iter().chain(rows(comparison).map(|(_, cells)| cells)).collect();
    let width = table.iter().map(|cells| cells[1].chars().count()).max().unwrap_or(0);
    table.iter_mut().for_each(|cells| cells[1] = format!("{:width$}", cells[1]));
    let mut lines = summary::aligned(&table);
    let warnings = warnings(comparison, true);
    lines.extend((!warnings.is_empty()).then(String::new));
    lines.extend(warnings.iter().flat_map(|warning| summary::wrapped("warning:", warning.split(' '))));
    terminal::screen(&lines)
}

pub fn page(comparison: &Comparison, title: &str) -> String {
    let markup = |(row, cells): (&Row, Vec<String>)| {
        let entry =
            comparison.corners.iter().find(|entry| entry.name == row.corner && entry.analysis.is_some());
        let class = if row.worst && row.failure.is_some() { " flagged" } else { "" };
        let cell = |(column, text): (usize, &String)| match (column, entry) {
            (0, _) => format!("<td class=\"name\"><b>{}</b></td>", escape(text)),
            (1, Some(entry)) => {
                format!(
                    "<td class=\"name{class}\"><a href=\"{}/{PAGE}\">{}</a></td>",
                    escape(&entry.folder),
                    escape(text)
                )
            }
            (1, None) => format!("<td class=\"name{class}\">{}</td>", escape(text)),
            _ => format!("<td class=\"{}\">{}</td>", class.trim(), escape(text)),
        };
        cells.iter().enumerate().map(cell).collect::<String>()
    };
    let body = format!(
        "<section><h2>Corners</h2>{}<p class=\"remark\">{MARKS} Each corner's name leads to its own report.</p></section>\n{}",
        html::table(&shown(comparison, HEADER.to_vec()), rows(comparison).map(markup)),
        html::notice(warnings(comparison, false).iter().map(String::as_str))
    );
    html::document(
        title,
        &format!("Variation report: {}", counted(comparison.corners.len(), "corner")),
        &body,
    )
}
