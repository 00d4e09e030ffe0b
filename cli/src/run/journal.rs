//! The table of runs that `run` writes. It is also the record from which `run` resumes.

use std::fs::{self, File};
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use tensor_recovery::limits::MAX_OUTPUTS;
use tensor_recovery_cli::read::runs::{Input, Runs};
use tensor_recovery_cli::read::{MAX_TABLE_BYTES, Reader, Table, names, some_of};

use super::supervisor::LOG;
use crate::{csv_out, files};

const OK: &str = "ok";
const NO_VALUE: &str = "no value for ";

#[derive(Default)]
pub struct Record {
    /// The point's row in the table of points, from 1.
    pub run: usize,
    pub point: Vec<f64>,
    /// One for each output that was known when the run ended, NaN where it gave none.
    pub values: Vec<f64>,
    pub failure: Option<String>,
}

/// The folder of logs and unfinished runs that belongs to a table.
pub fn logs_of(table: &Path) -> PathBuf {
    table.with_added_extension("logs")
}

pub struct Journal<'a> {
    pub path: PathBuf,
    pub outputs: Vec<String>,
    pub records: Vec<Record>,
    inputs: &'a [Input<'a>],
}

impl<'a> Journal<'a> {
    /// Reads what earlier commands recorded.
    pub fn open(path: &Path, inputs: &'a [Input<'a>]) -> Result<Self> {
        let mut journal = Self { path: path.to_owned(), outputs: Vec::new(), records: Vec::new(), inputs };
        let bytes = match fs::metadata(path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(journal),
            Ok(file) if file.is_file() => files::read_text(path, MAX_TABLE_BYTES)?,
            _ => anyhow::bail!("{} is not a plain file; name another with -o", path.display()),
        };
        if !bytes.is_empty() {
            let loaded = journal.load(&bytes);
            loaded.with_context(|| {
                format!("cannot resume from {}; name another file with -o", path.display())
            })?;
        }
        Ok(journal)
    }

    fn load(&mut self, bytes: &[u8]) -> Result<()> {
        let expected: Vec<_> = self.inputs.iter().map(|input| input.name).collect();
        let read = |bytes| Reader::default().table(&files::label(&self.path), bytes, &expected);
        // A power cut can leave half of the last line, which then lacks the status that ends a row.
        let whole_lines =
            &bytes[..bytes.iter().rposition(|&byte| byte == b'\n').map_or(bytes.len(), |end| end + 1)];
        let table = match read(bytes) {
            Ok(table) if table.require_full_rows().is_ok() => table,
            _ => read(whole_lines)?,
        };
        let first_output = 1 + self.inputs.len();
        let status = table.names.len().saturating_sub(2).max(first_output);
        self.outputs = table.names.get(first_output..status).unwrap_or_default().to_vec();
        ensure!(
            table.names == self.header(),
            "its columns are not those that `run` writes for these parameters"
        );
        table.require_full_rows()?;
        let values =
            (first_output..status).map(|column| table.results(column)).collect::<Result<Vec<_>>>()?;
        self.records =
            (0..table.len()).map(|row| self.record(&table, row, &values)).collect::<Result<_>>()?;
        Ok(())
    }

    fn record(&self, table: &Table, row: usize, values: &[Vec<f64>]) -> Result<Record> {
        let status = table.text(row, table.names.len() - 2);
        Ok(Record {
            run: table.number(row, 0)? as usize,
            point: self
                .inputs
                .iter()
                .zip(1..)
                .map(|(input, column)| input.read(table, row, column))
                .collect::<Result<_>>()?,
            values: values.iter().map(|column| column[row]).collect(),
            failure: (status != OK && !status.starts_with(NO_VALUE)).then(|| status.to_owned()),
        })
    }

    /// Our own columns take a `#` where the user has one of the same name.
    fn header(&self) -> Vec<String> {
        let theirs =
            self.inputs.iter().map(|input| input.name).chain(self.outputs.iter().map(String::as_str));
        let own = |name: &str| {
            format!(
                "{name}{}",
                if theirs.clone().any(|theirs| names::key(theirs) == name) { "#" } else { "" }
            )
        };
        [own("run")]
            .into_iter()
            .chain(theirs.clone().map(str::to_owned))
            .chain([own("status"), own("log")])
            .collect()
    }

    pub fn logs(&self) -> PathBuf {
        logs_of(&self.path)
    }

    /// A run's folder. The hash (FNV-1a, which no release of Rust can change) tells apart batches of points.
    pub fn folder(&self, run: usize, point: &[f64]) -> PathBuf {
        let bytes = point.iter().flat_map(|value| value.to_le_bytes());
        let hash =
            bytes.fold(0x811c_9dc5_u32, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193));
        self.logs().join(format!("run-{run}-{hash:08x}"))
    }

    pub fn log(&self, record: &Record) -> PathBuf {
        self.folder(record.run, &record.point).join(LOG)
    }

    /// What is wrong with a run, if anything.
    pub fn fault(&self, record: &Record) -> Option<String> {
        let has_value = |output: usize| record.values.get(output).is_some_and(|value| value.is_finite());
        let missing = some_of(
            self.outputs.iter().enumerate().filter(|&(output, _)| !has_value(output)).map(|(_, name)| name),
        );
        record.failure.clone().or_else(|| (!missing.is_empty()).then(|| format!("{NO_VALUE}{missing}")))
    }

    pub fn rows(&self) -> Vec<usize> {
        (0..self.records.len()).collect()
    }

    /// Refuses `rows` that have all failed, which points to the deck or the command and not to the points.
    pub fn require_a_measurement(&self, rows: &[usize]) -> Result<()> {
        let Some(first) = rows.first().map(|&row| &self.records[row]) else { return Ok(()) };
        ensure!(
            rows.iter().any(|&row| self.records[row].failure.is_none()),
            "every run failed, the first with: {}; see {}",
            self.fault(first).unwrap_or_default(),
            self.log(first).display()
        );
        Ok(())
    }

    pub fn runs(&self, rows: &[usize]) -> Runs {
        let records = || rows.iter().map(|&row| &self.records[row]);
        let coordinates = |input| records().map(move |record| record.point[input]);
        let values =
            |output| records().map(move |record| record.values.get(output).copied().unwrap_or(f64::NAN));
        Runs {
            points: (0..self.inputs.len()).flat_map(coordinates).collect(),
            outputs: self.outputs.clone(),
            values: (0..self.outputs.len()).flat_map(values).collect(),
            places: rows.iter().map(|row| format!("{}:{}", self.path.display(), row + 2)).collect(),
        }
    }

    /// Moves the records in `rows` among those rows into the order given, so that a fit does not depend on which
    /// run ended first. Returns their new rows.
    pub fn put_in_order(&mut self, mut rows: Vec<usize>) -> Result<Vec<usize>> {
        if !rows.is_sorted() {
            let records: Vec<_> = rows.iter().map(|&row| std::mem::take(&mut self.records[row])).collect();
            rows.sort_unstable();
            rows.iter().zip(records).for_each(|(&row, record)| self.records[row] = record);
            self.rewrite()?;
        }
        Ok(rows)
    }

    fn line(&self, record: &Record) -> String {
        let value = |output: usize| record.values.get(output).filter(|value| value.is_finite()).copied();
        let values =
            (0..self.outputs.len()).map(|output| value(output).map(csv_out::shortest).unwrap_or_default());
        let ending = match self.fault(record) {
            Some(fault) => {
                [csv_out::text(&fault), csv_out::text(&names::tidy(&files::label(&self.log(record))))]
            }
            None => [OK.to_owned(), String::new()],
        };
        let point = csv_out::point(self.inputs, record.point.iter().copied());
        csv_out::line([record.run.to_string()].into_iter().chain(point).chain(values).chain(ending))
    }

    pub fn write_to(&self, out: &mut dyn Write) -> Result<()> {
        out.write_all(csv_out::header(&self.header()).as_bytes())?;
        self.records.iter().try_for_each(|record| Ok(out.write_all(self.line(record).as_bytes())?))
    }

    pub fn rewrite(&self) -> Result<()> {
        files::write(&self.path, |out| self.write_to(out))
    }

    /// Adds a run in memory alone.
    pub fn push(&mut self, mut record: Record, measurements: Vec<(String, f64)>) -> Result<()> {
        for (name, value) in measurements {
            let output = self.outputs.iter().position(|output| *output == name).unwrap_or(self.outputs.len());
            if output == self.outputs.len() {
                ensure!(
                    output < MAX_OUTPUTS,
                    "the simulator prints more than {MAX_OUTPUTS} measurements; pick some with --outputs"
                );
                self.outputs.push(name);
            }
            record.values.resize(self.outputs.len(), f64::NAN);
            record.values[output] = value;
        }
        self.records.push(record);
        Ok(())
    }

    /// Puts a run on disk: as one more line, or by a rewrite if it brings a new output.
    pub fn add(&mut self, record: Record, measurements: Vec<(String, f64)>) -> Result<()> {
        let known = self.outputs.len();
        self.push(record, measurements)?;
        if self.outputs.len() > known {
            return self.rewrite();
        }
        let line = self.line(&self.records[self.records.len() - 1]);
        let append = |mut file: File| file.write_all(line.as_bytes()).and_then(|()| file.sync_data());
        File::options()
            .append(true)
            .open(&self.path)
            .and_then(append)
            .with_context(|| format!("cannot write {}", self.path.display()))
    }
}
