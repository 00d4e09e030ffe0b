//! `name = value` lines, as ngspice and Xyce print them.

use std::collections::HashMap;

use anyhow::Result;

use super::Table;
use super::number::{Cell, Style};

/// The name and the value's text, if `line` is a measurement.
///
/// Simulators follow the value with details such as `from= 1n to= 2n`. Other text after it, as in
/// `Stack = 0 bytes.`, or a name of several words, marks a line of their own chatter.
pub fn parse_line(line: &str) -> Option<(&str, &str)> {
    let (name, rest) = line.split_once('=')?;
    let (name, rest) = (name.trim(), rest.trim());
    let is_value = |text: &str| !text.is_empty() && Style::default().read(text) != Cell::Text;
    if !name.starts_with(|c: char| c.is_alphabetic() || c == '_' || c == '@')
        || name.contains(char::is_whitespace)
    {
        return None;
    }
    if is_value(rest) {
        return Some((name, rest));
    }
    let (value, details) = rest.split_once(char::is_whitespace)?;
    (is_value(value) && details.contains('=')).then_some((name, value))
}

/// Whether a file holds measurements and nothing else.
pub(super) fn is_listing(text: &str) -> bool {
    let mut lines = text.lines().filter(|line| !line.trim().is_empty()).peekable();
    lines.peek().is_some() && lines.all(|line| parse_line(line).is_some())
}

/// A name that comes again starts the next run.
pub(super) fn read_listing(source: &str, text: &str) -> Result<Table> {
    let measurements = || (1..).zip(text.lines()).filter_map(|(line, text)| Some((line, parse_line(text)?)));
    let mut columns = HashMap::new();
    let names = measurements().map(|(_, (name, _))| name).filter(|&name| {
        let next = columns.len();
        *columns.entry(name).or_insert(next) == next
    });
    let mut table = Table::new(source, 1, names)?;
    table.is_listing = true;
    let mut runs: Vec<(usize, HashMap<usize, &str>)> = Vec::new();
    for (line, (name, value)) in measurements() {
        let column = columns[name];
        match runs.last_mut().filter(|(_, values)| !values.contains_key(&column)) {
            Some((_, values)) => _ = values.insert(column, value),
            None => runs.push((line, HashMap::from([(column, value)]))),
        }
    }
    for (line, values) in runs {
        anyhow::ensure!(
            values.len() == columns.len(),
            "{source}:{line}: the run that starts here lacks a measurement that others have, so the runs cannot be \
             told apart; write `name = failed` for it"
        );
        table.push(line, (0..columns.len()).map(|column| values[&column]).collect())?;
    }
    Ok(table)
}
