//! Drives the kernel's verification with a simulator.
//!
//! Nothing but the table of runs is saved. A verification resumes by starting again: it asks for the same
//! points, and the table answers those that it has.

use anyhow::{Context, Error, Result, anyhow};
use indicatif::ProgressBar;
use tensor_recovery::{Evidence, Space, Verification, VerifyOptions};
use tensor_recovery_cli::read::names::{self, quoted};
use tensor_recovery_cli::read::runs::Runs;

use super::findings::{Findings, Progress};
use crate::kernel::{self, zeros};
use crate::report::format::probability;
use crate::report::questions::{self, Limit};
use crate::run::runner::Runner;
use crate::terminal;

/// What to verify.
pub struct Task<'a> {
    pub space: Space<'a>,
    /// The names of the outputs that `limits` count through.
    pub outputs: &'a [String],
    pub limits: &'a [Limit],
    /// Runs to learn from. They must be the same when the verification is resumed.
    pub known: Option<&'a Runs>,
    pub options: VerifyOptions,
}

/// Verifies `task` with the runner's simulator.
pub fn verify(task: &Task, runner: &mut Runner) -> Result<Findings> {
    let mut memory = Vec::new();
    let mut session = Session::start(task, &mut memory)?;
    session.finish(&mut Simulation::new(runner, false, task.options.budget))?;
    session.findings()
}

/// Where results come from: a simulator, or tables that a cluster fills.
pub(super) struct Simulation<'s, 'r> {
    runner: &'s mut Runner<'r>,
    defers: bool,
    bar: ProgressBar,
}

impl<'s, 'r> Simulation<'s, 'r> {
    pub(super) fn new(runner: &'s mut Runner<'r>, defers: bool, budget: usize) -> Self {
        let bar =
            if defers { ProgressBar::hidden() } else { terminal::progress("verifying", budget as u64, true) };
        Self { runner, defers, bar }
    }

    /// `None` if the points have been written out to be simulated elsewhere.
    pub(super) fn results(&mut self, points: &[f64]) -> Result<Option<Runs>> {
        if self.defers {
            self.runner.collect_or_defer(points)
        } else {
            self.runner.simulate(points, &self.bar).map(Some)
        }
    }
}

pub(super) struct Session<'a> {
    pub(super) task: &'a Task<'a>,
    pub(super) verification: Verification<'a>,
    /// The estimate after each batch that gave one.
    pub(super) history: Vec<Progress>,
}

impl<'a> Session<'a> {
    pub(super) fn start(task: &'a Task<'a>, memory: &'a mut Vec<u64>) -> Result<Self> {
        let (lower, upper) = questions::bounds(task.limits, task.outputs.len());
        let mut verification = begin(&task.space, &lower, &upper, &task.options, memory)?;
        if let Some(known) = task.known {
            for name in task.limits.iter().map(|limit| &task.outputs[limit.output]) {
                names::position(name, &known.outputs)
                    .with_context(|| format!("the earlier runs have no output {}", quoted(name)))?;
            }
            let explain = |error| kernel::explain(error, &task.space, known);
            verification.add_runs(&known.points, &values_of(known, task.outputs)).map_err(explain)?;
        }
        Ok(Self { task, verification, history: Vec::new() })
    }

    /// Takes the results of the next points, in their order.
    pub(super) fn take(&mut self, runs: &Runs) -> Result<()> {
        let (ids, _) = ask(&mut self.verification, &self.task.space, runs.count())?;
        self.tell(&ids, runs)
    }

    fn tell(&mut self, ids: &[u64], runs: &Runs) -> Result<()> {
        self.verification.tell(ids, &values_of(runs, self.task.outputs))?;
        let verdict = self.verification.verdict();
        if matches!(verdict.evidence, Evidence::Settled | Evidence::Rough) {
            self.history.push(Progress { runs: verdict.runs, failure: verdict.failure.into() });
        }
        Ok(())
    }

    /// Simulates batch after batch. Returns whether the verification is over, rather than waiting for a cluster.
    pub(super) fn finish(&mut self, simulation: &mut Simulation) -> Result<bool> {
        loop {
            let (ids, points) = ask(&mut self.verification, &self.task.space, self.task.options.budget)?;
            if ids.is_empty() {
                return Ok(true);
            }
            let Some(runs) = simulation.results(&points)? else { return Ok(false) };
            self.tell(&ids, &runs)?;
            if let Some(latest) = self.history.last() {
                simulation.bar.set_message(format!("(failure about {})", probability(latest.failure.value)));
            }
        }
    }
}

/// Up to `count` of the points with which any verification under `options` begins.
pub(super) fn first_points(space: &Space, options: &VerifyOptions, count: usize) -> Result<Vec<f64>> {
    let mut memory = Vec::new();
    Ok(ask(&mut begin(space, &[0.0], &[f64::INFINITY], options, &mut memory)?, space, count)?.1)
}

fn begin<'a>(
    space: &Space,
    lower: &[f64],
    upper: &[f64],
    options: &VerifyOptions,
    memory: &'a mut Vec<u64>,
) -> Result<Verification<'a>> {
    *memory = zeros(Verification::words_needed(space, lower, upper, options).map_err(explain)?)?;
    Verification::new(space, lower, upper, options, memory).map_err(explain)
}

fn explain(error: tensor_recovery::Error) -> Error {
    match error.argument() {
        flag @ ("budget" | "batch" | "precision" | "sigma" | "cells") => {
            anyhow!("--{flag} {}", kernel::cause(error))
        }
        _ => error.into(),
    }
}

/// The ids and the column-major points of up to `most` runs.
fn ask(verification: &mut Verification, space: &Space, most: usize) -> Result<(Vec<u64>, Vec<f64>)> {
    let (mut ids, mut rows) = (Vec::new(), Vec::new());
    let (mut id, mut point) = ([0], vec![0.0; space.input_count()]);
    while ids.len() < most && verification.ask(&mut id, &mut point)? > 0 {
        ids.extend(id);
        rows.push(point.clone());
    }
    Ok((ids, (0..point.len()).flat_map(|input| rows.iter().map(move |row| row[input])).collect()))
}

/// A column for each of `outputs`, with NaN for one that `runs` lacks.
fn values_of(runs: &Runs, outputs: &[String]) -> Vec<f64> {
    let column = |name: &String| match names::position(name, &runs.outputs) {
        Some(output) => runs.values_of(output).to_vec(),
        None => vec![f64::NAN; runs.count()],
    };
    outputs.iter().flat_map(column).collect()
}
