//! Batches that are simulated elsewhere, as on a cluster: their points go out in a file, and their runs come back.

use std::collections::HashSet;
use std::fs;
use std::path::PathBuf;

use anyhow::Result;
use tensor_recovery_cli::read::runs::{Runs, bits};
use tensor_recovery_cli::read::{counted, names};

use super::journal::Journal;
use super::runner::Runner;
use crate::{csv_out, files, terminal};

impl Runner<'_> {
    /// Where [`Self::collect_or_defer`] writes points: `runs.pending.csv` for the table `runs.csv`.
    pub fn pending_path(&self) -> PathBuf {
        self.journal.path.with_extension("pending.csv")
    }

    /// Like [`Self::simulate`], but starts no simulator. If results are missing, it writes the batch's points to
    /// [`Self::pending_path`], says so, and returns `None`.
    ///
    /// Results are taken from the table itself, and from those that `run` writes for that file when it has no `-o`.
    pub fn collect_or_defer(&mut self, points: &[f64]) -> Result<Option<Runs>> {
        let jobs = self.jobs_of(points);
        if self.look_up(&jobs).contains(&None) {
            self.gather_shards()?;
        }
        let rows = self.look_up(&jobs);
        if let Some(rows) = rows.iter().copied().collect::<Option<Vec<_>>>() {
            self.asked += jobs.len();
            self.journal.require_a_measurement(&self.journal.rows())?;
            return Ok(Some(self.journal.runs(&rows)));
        }
        // The whole batch goes out again, so that a shard that is started twice gets the same points.
        let path = self.pending_path();
        files::write(&path, |out| csv_out::points(out, self.simulator.inputs, points))?;
        terminal::say(format_args!(
            "{}: waiting for {} of its {}; simulate them with `run`, without -o, then repeat this command",
            path.display(),
            rows.iter().filter(|row| row.is_none()).count(),
            counted(rows.len(), "point"),
        ));
        Ok(None)
    }

    fn gather_shards(&mut self) -> Result<()> {
        let pending = std::path::absolute(self.pending_path())?;
        let start = pending.with_extension("runs");
        let is_shard = |path: &PathBuf| {
            path.as_os_str().as_encoded_bytes().starts_with(start.as_os_str().as_encoded_bytes())
                && path.extension().is_some_and(|extension| extension == "csv")
        };
        let entries = fs::read_dir(pending.with_file_name(""))?.flatten();
        let mut shards: Vec<_> = entries.map(|entry| entry.path()).filter(is_shard).collect();
        shards.sort();
        for path in shards {
            self.merge(Journal::open(&path, self.simulator.inputs)?)?;
        }
        Ok(())
    }

    /// Adds to the table those runs of a `shard` whose points it lacks.
    fn merge(&mut self, shard: Journal) -> Result<()> {
        let Journal { outputs, records, .. } = shard;
        let journal = &mut self.journal;
        let known: HashSet<_> = journal.records.iter().map(|record| bits(&record.point)).collect();
        let mut names = vec![None; outputs.len()];
        for (name, found) in journal.outputs.iter().zip(names::matches(&journal.outputs, &outputs)) {
            found.last().inspect(|&&column| names[column] = Some(name.clone()));
        }
        for (name, output) in names.iter_mut().zip(outputs).filter(|_| self.simulator.outputs.is_empty()) {
            name.get_or_insert(output);
        }
        for mut record in records.into_iter().filter(|record| !known.contains(&bits(&record.point))) {
            let values = names.iter().cloned().zip(std::mem::take(&mut record.values));
            journal.push(record, values.filter_map(|(name, value)| Some((name?, value))).collect())?;
        }
        journal.rewrite()
    }
}
