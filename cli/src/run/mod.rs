//! `run`: simulates each point that the table of runs does not hold yet.

mod includes;
mod journal;
pub mod log;
pub mod options;
mod pending;
mod processes;
pub mod runner;
pub mod simulator;
pub mod supervisor;
mod template;

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use clap::Args;
use journal::Journal;
pub use journal::logs_of;
use options::TemplateOptions;
use runner::{Job, Runner};
use tensor_recovery_cli::read::{counted, some_of};

use crate::files;
use crate::terminal::{self, say};
use crate::values::Shard;

pub const EXAMPLES: &str = "\
The simulator prints each measurement as a line `name = value`. In COMMAND, {deck} is the filled
deck (added at the end if absent), {dir} the run's own folder and {run} its number. No shell is
involved. After Ctrl-C or a kill, the same command resumes.

Examples:
  tensor-recovery run params.csv points.csv --template ring.cir -o runs.csv -- ngspice -b
  tensor-recovery run params.csv points.csv --template ring.sp --shard 3/20 --timeout 10m \\
      --results deck.mt0 -- hspice -i {deck} -o {dir}/deck";

#[derive(Args)]
#[command(mut_arg("command", |command| command.required(true)))]
pub struct Run {
    /// Table of parameters
    params: PathBuf,
    /// Points to simulate, from `design` or `suggest`
    points: PathBuf,
    /// Table of runs to write, or to resume [default: POINTS with the extension .runs.csv]
    #[arg(short, long, value_name = "RUNS")]
    output: Option<PathBuf>,
    /// Take every Nth point, starting from the Ith; I counts from 1
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    #[command(flatten)]
    options: TemplateOptions,
}

impl Run {
    pub fn execute(&self) -> Result<()> {
        let tables = self.options.simulator.tables;
        let parameters = tables.parameters(&self.params)?;
        let inputs = files::inputs_of(&parameters);
        let points = tables.points(&[&self.points], &inputs)?;
        let Shard { index, count } = self.shard.unwrap_or(Shard { index: 1, count: 1 });
        let job = |run| Job { run, point: points.point(run - 1) };
        let jobs: Vec<_> = (index..=points.count()).step_by(count).map(job).collect();

        let path = self.destination()?;
        let mut runner = Runner::open(&self.options, &inputs, &path)?;
        let journal = &runner.journal;
        let is_done = |&row: &usize| {
            !self.options.simulator.retry_failed || journal.fault(&journal.records[row]).is_none()
        };
        let done = runner.look_up(&jobs).into_iter().flatten().filter(is_done).count();
        if done > 0 {
            let (held, left) = (counted(done, "run"), jobs.len() - done);
            say(format_args!("{}: holds {held} already; {left} to go", path.display()));
        }
        let rows = runner.work_through(&jobs, &terminal::progress("simulating", jobs.len() as u64, true))?;
        self.finish(&runner.journal, &rows)
    }

    fn destination(&self) -> Result<PathBuf> {
        ensure!(
            self.output.is_some() || self.points != Path::new("-"),
            "with points from standard input, name the table of runs with -o"
        );
        let shard =
            self.shard.map(|shard| format!("-{}-of-{}", shard.index, shard.count)).unwrap_or_default();
        let path =
            self.output.clone().unwrap_or_else(|| self.points.with_extension(format!("runs{shard}.csv")));
        ensure!(
            path != Path::new("-"),
            "-o needs a file to resume from; without -o, the table also goes to standard output"
        );
        files::check_destination(&path, [&self.params, &self.points, &self.options.template])?;
        Ok(path)
    }

    fn finish(&self, journal: &Journal, rows: &[usize]) -> Result<()> {
        let own = rows.iter().map(|&row| &journal.records[row]);
        let failed: Vec<_> = own.filter(|record| journal.fault(record).is_some()).collect();
        let outputs = if journal.outputs.is_empty() {
            String::new()
        } else {
            format!(" of {}", some_of(&journal.outputs))
        };
        say(format_args!(
            "{}: {}{outputs}, {} failed",
            journal.path.display(),
            counted(rows.len(), "run"),
            failed.len()
        ));
        if !failed.is_empty() {
            let (runs, logs) = (some_of(failed.iter().map(|record| record.run)), journal.logs());
            let noun = if failed.len() == 1 { "run" } else { "runs" };
            say(format_args!(
                "warning: {noun} {runs} failed; the logs are in {}, and --retry-failed tries again",
                logs.display()
            ));
        }
        journal.require_a_measurement(rows)?;
        if self.output.is_none() && !io::stdout().is_terminal() {
            files::print(|out| journal.write_to(out))?;
        }
        Ok(())
    }
}
