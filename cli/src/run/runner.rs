//! Simulates batch after batch of points into one table of runs, from which a later command can resume.

use std::collections::{HashMap, HashSet};
use std::fs::{self, File, TryLockError};
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;
use std::thread;

use anyhow::{Context, Result, bail, ensure};
use indicatif::ProgressBar;
use tensor_recovery_cli::read::runs::{Input, Runs, bits};
use tensor_recovery_cli::read::some_of;

use super::journal::{Journal, Record, logs_of};
use super::options::TemplateOptions;
use super::simulator::{Outcome, Simulator};
use super::supervisor::{self, Ending};
use super::template::Template;
use crate::files::{self, MAX_TEXT_BYTES};
use crate::terminal::say;

/// Failed runs that get a warning as they happen.
const FAULTS_SHOWN: usize = 3;

pub struct Runner<'a> {
    pub(super) journal: Journal<'a>,
    pub(super) simulator: Simulator<'a>,
    /// Whether runs left in the folder of logs are this deck's.
    resumes: bool,
    /// The points of all batches so far, which number the next batch's runs.
    pub(super) asked: usize,
    faults: usize,
    _lock: File,
}

pub(super) struct Job {
    pub run: usize,
    pub point: Vec<f64>,
}

impl<'a> Runner<'a> {
    /// Locks `table` for as long as the result lives, and reads the runs that it holds.
    pub fn open(options: &'a TemplateOptions, inputs: &'a [Input<'a>], table: &Path) -> Result<Self> {
        let deck = files::read(&options.template, MAX_TEXT_BYTES, |_| Ok(()))?;
        let template = Template::parse(&options.template, deck, inputs)?;
        let _lock = lock(table)?;
        let mut journal = Journal::open(table, inputs)?;
        let resumes = prepare(&mut journal, options, template.text())?;
        let outputs = wanted_outputs(&journal, &options.simulator.outputs, resumes)?;
        let simulator = Simulator { options: &options.simulator, template, inputs, outputs };
        Ok(Self { journal, simulator, resumes, asked: 0, faults: 0, _lock })
    }

    /// Simulates those of the column-major `points` that the table lacks. `bar` advances by one for every point.
    ///
    /// The runs come back in the points' order, with a column for each output that the table has so far.
    /// A failed run is no error, unless no run of the whole table has measured anything.
    pub fn simulate(&mut self, points: &[f64], bar: &ProgressBar) -> Result<Runs> {
        let jobs = self.jobs_of(points);
        self.asked += jobs.len();
        let rows = self.work_through(&jobs, bar)?;
        self.journal.require_a_measurement(&self.journal.rows())?;
        Ok(self.journal.runs(&rows))
    }

    /// Whether `--outputs` has chosen among the measurements, in this command or in an earlier one.
    pub fn has_chosen_outputs(&self) -> bool {
        !self.simulator.outputs.is_empty()
    }

    /// Every run in the table.
    pub fn recorded(&self) -> Runs {
        self.journal.runs(&self.journal.rows())
    }

    pub(super) fn jobs_of(&self, points: &[f64]) -> Vec<Job> {
        let count = points.len() / self.simulator.inputs.len();
        let point = |row| points.iter().skip(row).step_by(count).copied().collect();
        (0..count).map(|row| Job { run: self.asked + row + 1, point: point(row) }).collect()
    }

    /// The row that answers each of `jobs`, if there is one. A point is known by its values, so that one table can
    /// gather several batches.
    pub(super) fn look_up(&self, jobs: &[Job]) -> Vec<Option<usize>> {
        let records = &self.journal.records;
        let mut recorded: HashMap<_, Vec<usize>> = HashMap::new();
        for (row, record) in records.iter().enumerate() {
            recorded.entry(bits(&record.point)).or_default().push(row);
        }
        let mut rows = vec![None; jobs.len()];
        // A point may be there twice, so records go first to the jobs with their own number.
        for same_number in [true, false] {
            for (job, row) in jobs.iter().zip(&mut rows).filter(|(_, row)| row.is_none()) {
                let Some(found) = recorded.get_mut(&bits(&job.point)) else { continue };
                let position = found.iter().position(|&row| !same_number || records[row].run == job.run);
                *row = position.map(|position| found.swap_remove(position));
            }
        }
        rows
    }

    /// Brings every job into the table, and returns their rows.
    pub(super) fn work_through(&mut self, jobs: &[Job], bar: &ProgressBar) -> Result<Vec<usize>> {
        if self.simulator.options.retry_failed {
            self.forget_failures(jobs)?;
        }
        let missing = jobs.iter().zip(self.look_up(jobs)).filter(|(_, row)| row.is_none());
        let pending: Vec<_> = missing.map(|(job, _)| job).collect();
        bar.inc((jobs.len() - pending.len()) as u64);
        let stopped = self.run_all(&pending, bar)?;
        let rows = self.journal.put_in_order(self.look_up(jobs).into_iter().flatten().collect())?;
        let good = rows.iter().map(|&row| &self.journal.records[row]);
        for record in
            good.filter(|record| !self.simulator.options.keep && self.journal.fault(record).is_none())
        {
            _ = fs::remove_dir_all(self.journal.folder(record.run, &record.point));
        }
        ensure!(
            stopped.is_empty(),
            "run {} was stopped by a signal, perhaps for lack of memory; the same command tries again",
            some_of(stopped)
        );
        Ok(rows)
    }

    fn forget_failures(&mut self, jobs: &[Job]) -> Result<()> {
        let ours: HashSet<_> = jobs.iter().map(|job| bits(&job.point)).collect();
        let mut records = std::mem::take(&mut self.journal.records);
        records.retain(|record| self.journal.fault(record).is_none() || !ours.contains(&bits(&record.point)));
        self.journal.records = records;
        self.journal.rewrite()
    }

    /// Runs `jobs` and records each as it ends. Returns the numbers of those that were stopped from outside.
    fn run_all(&mut self, jobs: &[&Job], bar: &ProgressBar) -> Result<Vec<usize>> {
        let Self { journal, simulator, resumes, faults, .. } = self;
        let (simulator, resumes, next) = (&*simulator, *resumes, AtomicUsize::new(0));
        let jobs: Vec<_> = jobs.iter().map(|&job| (job, journal.folder(job.run, &job.point))).collect();
        let work = |job: &Job, folder: &Path| {
            let left = supervisor::ending(folder)
                .filter(|ending| resumes && !matches!(ending, Ending::NotStarted(_)));
            let ending =
                if left.is_some() { left } else { simulator.simulate(folder, job.run, &job.point)? };
            ending.map(|ending| simulator.collect(folder, &ending)).transpose()
        };
        let workers = crate::kernel::thread_count(simulator.options.jobs);
        thread::scope(|scope| {
            let (sender, results) = mpsc::sync_channel(0);
            for _ in 0..workers.min(jobs.len()) {
                let (sender, next, work, jobs) = (sender.clone(), &next, &work, &jobs);
                let worker = move || {
                    while let Some((job, folder)) = jobs.get(next.fetch_add(1, Ordering::Relaxed))
                        && sender.send((job, work(job, folder))).is_ok()
                    {}
                };
                thread::Builder::new().spawn_scoped(scope, worker).context("cannot start that many jobs")?;
            }
            drop(sender);
            let mut stopped = Vec::new();
            for (job, result) in results {
                match result? {
                    None => stopped.push(job.run),
                    Some(outcome) => {
                        if let Some(fault) = record(journal, job, outcome, simulator.options.keep)? {
                            *faults += 1;
                            bar.set_message(format!("({faults} failed)"));
                            if *faults <= FAULTS_SHOWN {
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
}

/// Refuses to mix the results of two decks, and tells whether runs left in the folder of logs are this deck's.
fn prepare(journal: &mut Journal, options: &TemplateOptions, deck: &[u8]) -> Result<bool> {
    let copy = journal.logs().join("template");
    let changed = fs::read(&copy).is_ok_and(|old| old != deck);
    let resumes = !changed && journal.path.exists();
    if changed {
        ensure!(
            journal.records.iter().all(|record| record.failure.is_some()),
            "{} has changed since the runs in {} were made; name another file with -o, or delete {} to mix them",
            options.template.display(),
            journal.path.display(),
            copy.display()
        );
        journal.records.clear();
    }
    if !resumes {
        fs::read_dir(journal.logs())?.flatten().for_each(|entry| _ = supervisor::forget(&entry.path()));
    }
    let new: Vec<_> =
        options.simulator.outputs.iter().filter(|name| !journal.outputs.contains(name)).cloned().collect();
    journal.outputs.extend(new);
    journal.rewrite()?;
    files::write_bytes(&copy, deck)?;
    Ok(resumes)
}

/// A table begun with `--outputs` keeps to its columns, or its earlier runs would all lack the new ones.
fn wanted_outputs(journal: &Journal, chosen: &[String], resumes: bool) -> Result<Vec<String>> {
    let marker = journal.logs().join("outputs-chosen");
    if !chosen.is_empty() {
        files::write_bytes(&marker, "")?;
    } else if resumes && marker.exists() && journal.records.iter().any(|record| record.failure.is_none()) {
        say(format_args!("note: keeping only {}, as --outputs chose before", some_of(&journal.outputs)));
        return Ok(journal.outputs.clone());
    } else {
        _ = fs::remove_file(marker);
    }
    Ok(chosen.to_vec())
}

/// Adds a run to the table, and returns what is wrong with it.
fn record(journal: &mut Journal, job: &Job, outcome: Outcome, keep: bool) -> Result<Option<String>> {
    let record =
        Record { run: job.run, point: job.point.clone(), values: Vec::new(), failure: outcome.clone().err() };
    journal.add(record, outcome.unwrap_or_default())?;
    let folder = journal.folder(job.run, &job.point);
    supervisor::forget(&folder)?;
    let record = &journal.records[journal.records.len() - 1];
    let fault = journal.fault(record).map(|fault| format!("{fault}; see {}", journal.log(record).display()));
    if fault.is_none() && !keep {
        // Waveforms go now. The log stays to the end, as a later run may show that this one lacked an output.
        let spare = fs::read_dir(&folder)?.flatten().filter(|entry| entry.file_name() != supervisor::LOG);
        spare.for_each(|entry| {
            _ = fs::remove_file(entry.path()).or_else(|_| fs::remove_dir_all(entry.path()))
        });
    }
    Ok(fault)
}

/// Keeps a second command from the same table for as long as the result lives.
fn lock(table: &Path) -> Result<File> {
    let logs = logs_of(table);
    let file = fs::create_dir_all(&logs).and_then(|()| File::create(logs.join("lock")));
    let file = file.with_context(|| format!("cannot write in {}", logs.display()))?;
    // Any other error means a file system without locks.
    if let Err(TryLockError::WouldBlock) = file.try_lock() {
        bail!("another `run` is writing {}; give each shard its own file", table.display());
    }
    Ok(file)
}
