//! `run`: simulates each point that the table of runs does not hold yet.

mod journal;
mod simulator;
pub mod supervisor;
mod template;

use std::collections::HashMap;
use std::ffi::OsString;
use std::fs::{self, File, TryLockError};
use std::io::{self, IsTerminal};
use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;
use std::thread;

use anyhow::{Context, Result, bail, ensure};
use clap::Args;
use journal::{Journal, Record};
use simulator::Simulator;
use supervisor::Ending;
use template::Template;
use tensor_recovery_cli::read::runs::Runs;
use tensor_recovery_cli::read::{counted, some_of};

use crate::files::{self, MAX_TEXT_BYTES, Tables};
use crate::terminal::{self, say};
use crate::values::{self, Shard};

pub const EXAMPLES: &str = "\
The simulator prints each measurement as a line `name = value`. In COMMAND, {deck} is the filled
deck (added at the end if absent), {dir} the run's own folder and {run} its number. No shell is
involved. After Ctrl-C or a kill, the same command resumes.

Examples:
  tensor-recovery run params.csv points.csv --template ring.cir -o runs.csv -- ngspice -b
  tensor-recovery run params.csv points.csv --template ring.sp --shard 3/20 --timeout 10m \\
      --results deck.mt0 -- hspice -i {deck} -o {dir}/deck";

#[derive(Args)]
pub struct Run {
    /// Table of parameters
    params: PathBuf,
    /// Points to simulate, from `design` or `suggest`
    points: PathBuf,
    /// Deck with {{name}} where each parameter's value goes
    #[arg(long, value_name = "DECK")]
    template: PathBuf,
    /// Table of runs to write, or to resume [default: POINTS with the extension .runs.csv]
    #[arg(short, long, value_name = "RUNS")]
    output: Option<PathBuf>,
    /// Simulators to run at once [default: one for each core]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZero<usize>>,
    /// Time limit for each run, such as 90, 90s, 10m or 2h
    #[arg(long, value_name = "TIME", value_parser = values::seconds)]
    timeout: Option<f64>,
    /// Take every Nth point, starting from the Ith; I counts from 1
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    /// Measurements to keep [default: all, or those chosen for this table before]
    #[arg(long, value_name = "NAME,...", value_parser = values::names, default_value = "", hide_default_value = true)]
    outputs: values::Names,
    /// Read the measurements from this file in the run's folder, such as deck.mt0
    #[arg(long, value_name = "FILE")]
    results: Option<PathBuf>,
    /// Start the simulator in the run's folder rather than the current one
    #[arg(long)]
    chdir: bool,
    /// Accept measurements from a simulator that exits with an error code
    #[arg(long)]
    ignore_exit_code: bool,
    /// Simulate the failed runs again
    #[arg(long)]
    retry_failed: bool,
    /// Keep the folders of good runs too
    #[arg(long)]
    keep: bool,
    /// The simulator and its arguments
    #[arg(last = true, required = true)]
    command: Vec<OsString>,
    #[command(flatten)]
    tables: Tables,
}

struct Job {
    run: usize,
    point: Vec<f64>,
    folder: PathBuf,
}

impl Run {
    pub fn execute(&self) -> Result<()> {
        let parameters = self.tables.parameters(&self.params)?;
        let inputs = files::inputs_of(&parameters);
        let points = self.tables.points(&[&self.points], &inputs)?;
        let deck = files::read(&self.template, MAX_TEXT_BYTES, |_| Ok(()))?;
        let template = Template::parse(&files::label(&self.template), &deck, &inputs)?;

        let path = self.destination()?;
        let _lock = lock(&path)?;
        let mut journal = Journal::open(&path, &inputs)?;
        let resumes = self.prepare(&mut journal, &deck)?;
        let outputs = self.wanted_outputs(&journal, resumes)?;
        let simulator = Simulator { options: self, template, inputs: &inputs, outputs };
        let jobs = self.jobs_of(&points, &journal);
        let (mut own, pending) = self.sort_out(&mut journal, jobs)?;
        if !own.is_empty() {
            say(format_args!(
                "{}: holds {} already; {} to go",
                path.display(),
                counted(own.len(), "run"),
                pending.len()
            ));
        }
        let first_new = journal.records.len();
        let outcome = self.simulate(&simulator, &mut journal, &pending, resumes);
        own.extend(first_new..journal.records.len());
        let stopped = outcome?;
        self.finish(journal, &own, &stopped)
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
        files::check_destination(&path, [&self.params, &self.points, &self.template])?;
        Ok(path)
    }

    /// Refuses to mix the results of two decks, and tells whether runs left in the folder of logs are this deck's.
    fn prepare(&self, journal: &mut Journal, deck: &[u8]) -> Result<bool> {
        let copy = journal.logs().join("template");
        let changed = fs::read(&copy).is_ok_and(|old| old != deck);
        let resumes = !changed && journal.path.exists();
        if changed {
            ensure!(
                journal.records.iter().all(|record| record.failure.is_some()),
                "{} has changed since the runs in {} were made; name another file with -o, or delete {} to mix them",
                self.template.display(),
                journal.path.display(),
                copy.display()
            );
            journal.records.clear();
        }
        if !resumes {
            fs::read_dir(journal.logs())?.flatten().for_each(|entry| _ = supervisor::forget(&entry.path()));
        }
        let new: Vec<_> =
            self.outputs.iter().filter(|name| !journal.outputs.contains(name)).cloned().collect();
        journal.outputs.extend(new);
        journal.rewrite()?;
        files::write_bytes(&copy, deck)?;
        Ok(resumes)
    }

    /// A table begun with `--outputs` keeps to its columns, or its earlier runs would all lack the new ones.
    fn wanted_outputs(&self, journal: &Journal, resumes: bool) -> Result<Vec<String>> {
        let marker = journal.logs().join("outputs-chosen");
        if !self.outputs.is_empty() {
            files::write_bytes(&marker, "")?;
        } else if resumes && marker.exists() && journal.records.iter().any(|record| record.failure.is_none())
        {
            say(format_args!("note: keeping only {}, as --outputs chose before", some_of(&journal.outputs)));
            return Ok(journal.outputs.clone());
        } else {
            _ = fs::remove_file(marker);
        }
        Ok(self.outputs.to_vec())
    }

    fn jobs_of(&self, points: &Runs, journal: &Journal) -> Vec<Job> {
        let Shard { index, count } = self.shard.unwrap_or(Shard { index: 1, count: 1 });
        let job = |run| {
            let point = points.point(run - 1);
            Job { run, folder: journal.folder(run, &point), point }
        };
        (index..=points.count()).step_by(count).map(job).collect()
    }

    /// The records that answer `jobs`, and the jobs that are left. A point is known by its values, so that one
    /// table can gather several batches.
    fn sort_out(&self, journal: &mut Journal, jobs: Vec<Job>) -> Result<(Vec<usize>, Vec<Job>)> {
        let bits = |point: &[f64]| point.iter().map(|value| value.to_bits()).collect::<Vec<_>>();
        if self.retry_failed {
            let ours: std::collections::HashSet<_> = jobs.iter().map(|job| bits(&job.point)).collect();
            let mut records = std::mem::take(&mut journal.records);
            records.retain(|record| journal.fault(record).is_none() || !ours.contains(&bits(&record.point)));
            journal.records = records;
            journal.rewrite()?;
        }
        let mut recorded: HashMap<_, Vec<usize>> = HashMap::new();
        for (index, record) in journal.records.iter().enumerate() {
            recorded.entry(bits(&record.point)).or_default().push(index);
        }
        let (mut own, mut pending) = (Vec::new(), jobs);
        // A point may be there twice, so records go first to the jobs with their own number.
        for same_number in [true, false] {
            pending.retain(|job| {
                let Some(found) = recorded.get_mut(&bits(&job.point)) else { return true };
                let position =
                    found.iter().position(|&index| !same_number || journal.records[index].run == job.run);
                position.map(|position| own.push(found.swap_remove(position))).is_none()
            });
        }
        Ok((own, pending))
    }

    /// Runs `jobs` and records each as it ends. Returns the numbers of those that were stopped from outside.
    fn simulate(
        &self,
        simulator: &Simulator,
        journal: &mut Journal,
        jobs: &[Job],
        resumes: bool,
    ) -> Result<Vec<usize>> {
        let next = AtomicUsize::new(0);
        let work = |job: &Job| {
            let left = supervisor::ending(&job.folder)
                .filter(|ending| resumes && !matches!(ending, Ending::NotStarted(_)));
            let ending =
                if left.is_some() { left } else { simulator.simulate(&job.folder, job.run, &job.point)? };
            ending.map(|ending| simulator.collect(&job.folder, &ending)).transpose()
        };
        let workers = crate::kernel::thread_count(self.jobs);
        thread::scope(|scope| {
            let (sender, results) = mpsc::sync_channel(0);
            for _ in 0..workers.min(jobs.len()) {
                let (sender, next, work) = (sender.clone(), &next, &work);
                let worker = move || {
                    while let Some(job) = jobs.get(next.fetch_add(1, Ordering::Relaxed))
                        && sender.send((job, work(job))).is_ok()
                    {}
                };
                thread::Builder::new().spawn_scoped(scope, worker).context("cannot start that many jobs")?;
            }
            drop(sender);
            let bar = terminal::progress("simulating", jobs.len() as u64, true);
            let (mut stopped, mut faults) = (Vec::new(), 0);
            for (job, result) in results {
                match result? {
                    None => stopped.push(job.run),
                    Some(outcome) => {
                        if let Some(fault) = self.record(journal, job, outcome)? {
                            faults += 1;
                            bar.set_message(format!("({faults} failed)"));
                            if faults <= 3 {
                                bar.suspend(|| say(format_args!("warning: run {} failed: {fault}", job.run)));
                            }
                        }
                    }
                }
                bar.inc(1);
            }
            Ok(stopped)
        })
    }

    /// Adds a run to the table, and returns what is wrong with it.
    fn record(
        &self,
        journal: &mut Journal,
        job: &Job,
        outcome: simulator::Outcome,
    ) -> Result<Option<String>> {
        let record = Record {
            run: job.run,
            point: job.point.clone(),
            values: Vec::new(),
            failure: outcome.clone().err(),
        };
        journal.add(record, outcome.unwrap_or_default())?;
        supervisor::forget(&job.folder)?;
        let record = &journal.records[journal.records.len() - 1];
        let fault =
            journal.fault(record).map(|fault| format!("{fault}; see {}", journal.log(record).display()));
        if fault.is_none() && !self.keep {
            // Waveforms go now. The log stays to the end, as a later run may show that this one lacked an output.
            let spare =
                fs::read_dir(&job.folder)?.flatten().filter(|entry| entry.file_name() != supervisor::LOG);
            spare.for_each(|entry| {
                _ = fs::remove_file(entry.path()).or_else(|_| fs::remove_dir_all(entry.path()))
            });
        }
        Ok(fault)
    }

    /// Puts this command's rows in the order of the points, so that a fit does not depend on timing.
    fn finish(&self, mut journal: Journal, own: &[usize], stopped: &[usize]) -> Result<()> {
        let mut records: Vec<_> = journal.records.drain(..).map(|record| (None, record)).collect();
        own.iter().for_each(|&index| records[index].0 = Some(records[index].1.run));
        records.sort_by_key(|(run, _)| *run);
        journal.records.extend(records.into_iter().map(|(_, record)| record));
        journal.rewrite()?;

        let own = &journal.records[journal.records.len() - own.len()..];
        let (good, failed): (Vec<_>, Vec<_>) = own.iter().partition(|record| journal.fault(record).is_none());
        for record in good.iter().filter(|_| !self.keep) {
            _ = fs::remove_dir_all(journal.folder(record.run, &record.point));
        }
        let outputs = if journal.outputs.is_empty() {
            String::new()
        } else {
            format!(" of {}", some_of(&journal.outputs))
        };
        say(format_args!(
            "{}: {}{outputs}, {} failed",
            journal.path.display(),
            counted(own.len(), "run"),
            failed.len()
        ));
        if let Some(first) = failed.first() {
            let (runs, logs) = (some_of(failed.iter().map(|record| record.run)), journal.logs());
            let noun = if failed.len() == 1 { "run" } else { "runs" };
            say(format_args!(
                "warning: {noun} {runs} failed; the logs are in {}, and --retry-failed tries again",
                logs.display()
            ));
            let fault = journal.fault(first).unwrap_or_default();
            ensure!(
                own.iter().any(|record| record.failure.is_none()),
                "every run failed, the first with: {fault}; see {}",
                journal.log(first).display()
            );
        }
        ensure!(
            stopped.is_empty(),
            "run {} was stopped by a signal, perhaps for lack of memory; the same command tries again",
            some_of(stopped)
        );
        if self.output.is_none() && !io::stdout().is_terminal() {
            files::print(|out| journal.write_to(out))?;
        }
        Ok(())
    }
}

/// Keeps a second command from the same table for as long as the result lives.
fn lock(table: &Path) -> Result<File> {
    let logs = Journal::logs_of(table);
    let file = fs::create_dir_all(&logs).and_then(|()| File::create(logs.join("lock")));
    let file = file.with_context(|| format!("cannot write in {}", logs.display()))?;
    // Any other error means a file system without locks.
    if let Err(TryLockError::WouldBlock) = file.try_lock() {
        bail!("another `run` is writing {}; give each shard its own file", table.display());
    }
    Ok(file)
}
