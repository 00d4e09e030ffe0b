//! Verifies the limits that lie beyond the runs, and joins the result to the model's yield for the others.

use std::num::NonZero;

use anyhow::{Context, Result};
use serde::Serialize;
use tensor_recovery::Model;
use tensor_recovery_cli::read::runs::Runs;

use crate::report::data::{Chance, Interval, Report};
use crate::report::gather::Inquiry;
use crate::report::questions::{Limit, Resolved};
use crate::run::runner::Runner;
use crate::verify::findings::Details;
use crate::verify::session::{self, Task};

/// The smallest budget that the kernel accepts for a verification.
pub const LEAST_RUNS: usize = 50;

#[derive(Serialize)]
pub struct Verified {
    verification: Details,
    #[serde(skip)]
    pub summary: String,
    /// Markup for the page.
    #[serde(skip)]
    pub sections: String,
}

/// Whether no run breaks the limit, so that the model can only extrapolate to it.
pub fn is_beyond(limit: &Limit, runs: &Runs) -> bool {
    !runs.values_of(limit.output).iter().any(|&value| limit.margin(value) <= 0.0)
}

/// Verifies those limits of `task` that are beyond its known runs. Together with a limit that often fails, a rare
/// one would get no runs at all.
pub fn verify(
    task: &Task,
    runner: &mut Runner,
    model: &Model,
    threads: Option<NonZero<usize>>,
    report: &mut Report,
) -> Result<Verified> {
    let is_far = |&index: &usize| task.known.is_none_or(|runs| is_beyond(&task.limits[index], runs));
    let (far, near): (Vec<_>, Vec<_>) = (0..task.limits.len()).partition(is_far);
    let limits_at = |indices: &[usize]| indices.iter().map(|&index| task.limits[index]).collect::<Vec<_>>();
    let findings = session::verify(&Task { limits: &limits_at(&far), ..*task }, runner)?;
    let (summary, sections) = (findings.summary(), findings.sections());
    let (rare, mut verification) = (findings.yield_, findings.verification);
    verification.regions.iter_mut().for_each(|region| region.spec = region.spec.map(|spec| far[spec]));
    verification.worst.iter_mut().for_each(|run| run.spec = far[run.spec]);

    let joined = report.yield_.as_mut().context("the report has no yield")?;
    for (&index, mut spec) in far.iter().zip(rare.specs) {
        let modelled = &mut joined.specs[index];
        (spec.cpk, spec.failing_point) = (modelled.cpk, spec.failing_point.or(modelled.failing_point.take()));
        *modelled = spec;
    }
    joined.runs = task.known.map_or(0, Runs::count) + runner.recorded().count();
    joined.verified = rare.verified && near.is_empty();
    joined.all = if near.is_empty() {
        rare.all
    } else {
        let questions = &Resolved { limits: limits_at(&near), groups: Vec::new() };
        let inquiry =
            Inquiry { quantiles: None, with_coefficients: false, ..Inquiry::full(model, questions) };
        either(inquiry.report(threads)?.yield_.context("the report has no yield")?.all, rare.all)
    };
    Ok(Verified { verification, summary, sections })
}

/// The chance of meeting two sets of limits. However their failures overlap, max(p, q) ≤ P(either) ≤ p + q.
fn either(common: Chance, rare: Chance) -> Chance {
    let (p, q) = (&common.failure, &rare.failure);
    let failure = Interval {
        value: p.value + q.value * (1.0 - p.value),
        low: p.low.max(q.low),
        high: (p.high + q.high).min(1.0),
    };
    Chance::of_failure(failure, common.warnings)
}
