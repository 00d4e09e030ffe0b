//! Every output and limit at every corner, and which corner is the worst for each.

use std::cmp::Ordering;
use std::path::PathBuf;

use anyhow::{Context, Result};
use serde::Serialize;
use tensor_recovery_cli::netlist::corner::Corner;

use super::findings::{Analysis, Findings};
use crate::files;
use crate::groups::gathered;
use crate::report::data::{Interval, Report};
use crate::report::format::exact;
use crate::report::questions::Limit;

/// An output at one corner, against one of its limits if it has any.
#[derive(Clone, Default, Serialize)]
pub struct Row {
    /// `None` for the row of all limits together.
    pub output: Option<String>,
    pub limit: Option<String>,
    pub corner: String,
    pub mean: Option<f64>,
    pub sd: Option<f64>,
    pub error: Option<f64>,
    pub cpk: Option<f64>,
    pub failure: Option<Interval>,
    /// Whether no other corner fails this limit more often, or without a limit, has a larger standard deviation.
    pub worst: bool,
    /// How far the mean is on the good side of the limit, which tells apart corners that never fail.
    #[serde(skip)]
    margin: f64,
}

pub struct Entry<'a> {
    pub name: &'a str,
    /// Within the folder of the analysis.
    pub folder: String,
    pub analysis: Option<&'a Analysis>,
}

pub struct Comparison<'a> {
    pub corners: Vec<Entry<'a>>,
    /// The rows of one output and limit stand together, in the order of the corners.
    pub groups: Vec<Vec<Row>>,
}

impl Row {
    fn new(corner: &str) -> Self {
        Self { corner: corner.to_owned(), ..Self::default() }
    }

    fn against(&self, relation: char, limit: f64, cpk: Option<f64>, failure: Interval) -> Self {
        let margin = (self.mean.unwrap_or(f64::NAN) - limit) * if relation == '>' { 1.0 } else { -1.0 };
        Self {
            limit: Some(format!("{relation} {}", exact(limit))),
            cpk,
            failure: Some(failure),
            margin,
            ..self.clone()
        }
    }

    /// Greater is worse.
    fn severity(&self, other: &Self) -> Ordering {
        let key = |row: &Self| match &row.failure {
            Some(failure) => [failure.value, -row.cpk.unwrap_or(f64::INFINITY), -row.margin],
            None => [row.sd.unwrap_or(0.0), 0.0, 0.0],
        };
        key(self).partial_cmp(&key(other)).unwrap_or(Ordering::Equal)
    }
}

fn certain(fails: bool) -> Interval {
    Interval { value: fails.into(), low: fails.into(), high: fails.into() }
}

/// The rows of an output: one for each of its limits, or else one alone.
fn with_limits(plain: Row, limited: Vec<Row>) -> Vec<Row> {
    if limited.is_empty() { vec![plain] } else { limited }
}

fn varying_rows(corner: &str, report: &Report) -> (Vec<Row>, Option<Interval>) {
    let rows = report.outputs.iter().flat_map(|output| {
        let (mean, sd, error) = (Some(output.mean), Some(output.sd), Some(output.error));
        let plain = Row { output: Some(output.name.clone()), mean, sd, error, ..Row::new(corner) };
        let specs =
            report.yield_.iter().flat_map(|found| &found.specs).filter(|spec| spec.output == output.name);
        let limited = specs
            .map(|spec| plain.against(spec.relation, spec.limit, spec.cpk, spec.chance.failure))
            .collect();
        with_limits(plain, limited)
    });
    (rows.collect(), report.yield_.as_ref().map(|found| found.all.failure))
}

/// A measurement that failed meets no limit.
fn constant_rows(corner: &str, values: &[(String, f64)], limits: &[Limit]) -> (Vec<Row>, Option<Interval>) {
    let meets = |limit: &Limit| limit.margin(values[limit.output].1) > 0.0;
    let rows = values.iter().enumerate().flat_map(|(index, (name, value))| {
        let mean = Some(*value).filter(|value| value.is_finite());
        let plain = Row { output: Some(name.clone()), mean, sd: mean.and(Some(0.0)), ..Row::new(corner) };
        let own = limits.iter().filter(|limit| limit.output == index);
        let limited = own
            .map(|limit| plain.against(limit.relation, limit.value, None, certain(!meets(limit))))
            .collect();
        with_limits(plain, limited)
    });
    (rows.collect(), (!limits.is_empty()).then(|| certain(!limits.iter().all(meets))))
}

impl<'a> Comparison<'a> {
    pub fn new(corners: &'a [Corner], folders: &[PathBuf], findings: &'a [Findings]) -> Self {
        let (mut entries, mut all_rows, mut overall) = (Vec::new(), Vec::new(), Vec::new());
        for ((Corner { name, .. }, folder), found) in corners.iter().zip(folders).zip(findings) {
            let (analysis, (rows, failure)) = match found {
                Findings::Varying(analysis) => (Some(&**analysis), varying_rows(name, &analysis.report)),
                Findings::Constant { values, limits } => (None, constant_rows(name, values, limits)),
            };
            if failure.is_some() {
                let margin = rows.iter().filter_map(|row| row.cpk).fold(f64::INFINITY, f64::min);
                overall.push(Row { failure, margin, ..Row::new(name) });
            }
            all_rows.extend(rows.into_iter().map(|row| ((row.output.clone(), row.limit.clone()), row)));
            entries.push(Entry {
                name,
                folder: folder.file_name().unwrap_or_default().to_string_lossy().into_owned(),
                analysis,
            });
        }
        let mut groups: Vec<_> = gathered(all_rows).into_iter().map(|(_, rows)| rows).collect();
        groups.extend((!overall.is_empty()).then_some(overall));
        for group in &mut groups {
            // Of equals, the first.
            if let Some(row) = group.iter_mut().rev().max_by(|one, other| one.severity(other)) {
                row.worst = true;
            }
        }
        Self { corners: entries, groups }
    }

    /// The corner whose report stands for all: of those with variation, the one with the lowest yield, or the first.
    pub fn leading(&self) -> Option<(&Entry<'a>, &'a Analysis)> {
        let overall = self.groups.last().filter(|group| group[0].output.is_none());
        let varying = self
            .corners
            .iter()
            .enumerate()
            .rev()
            .filter_map(|(index, entry)| Some((index, entry, entry.analysis?)));
        let worst = varying.max_by(|one, other| {
            overall.map_or(Ordering::Equal, |rows| rows[one.0].severity(&rows[other.0]))
        });
        worst.map(|(_, entry, report)| (entry, report))
    }

    /// Prints the leading corner's report, with every corner's report and the table beside its own fields.
    pub fn print_json(&self) -> Result<()> {
        #[derive(Serialize)]
        struct Named<'r> {
            name: &'r str,
            folder: &'r str,
            #[serde(flatten)]
            report: Option<&'r Analysis>,
        }
        #[derive(Serialize)]
        struct All<'r> {
            corner: &'r str,
            #[serde(flatten)]
            report: &'r Analysis,
            corners: Vec<Named<'r>>,
            corner_table: Vec<&'r Row>,
        }
        let (entry, report) = self.leading().context("no corner has any variation")?;
        let corners = self.corners.iter().map(|entry| Named {
            name: entry.name,
            folder: &entry.folder,
            report: entry.analysis,
        });
        let all = All {
            corner: entry.name,
            report,
            corners: corners.collect(),
            corner_table: self.groups.iter().flatten().collect(),
        };
        files::print_json(&all)
    }
}
