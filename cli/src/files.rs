//! Opening users' files within limits, and writing files whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use clap::Args;
use encoding_rs::Encoding;
use serde::Serialize;
use tensor_recovery_cli::read::number::{Decimal, Suffixes};
use tensor_recovery_cli::read::params::{Given, Parameter};
use tensor_recovery_cli::read::runs::{Input, Runs};
use tensor_recovery_cli::read::{MAX_TABLE_BYTES, Options, Reader, text};

use crate::{terminal, wildcards};

/// Bytes in a parameter table, a template or a simulator's file of results.
pub const MAX_TEXT_BYTES: u64 = 256 << 20;

/// Settings for what a file cannot say about itself.
#[derive(Args, Clone, Copy, Default)]
#[command(next_help_heading = "Reading files")]
pub struct Tables {
    /// Code page of files that are not Unicode, such as windows-1251 or shift_jis
    #[arg(long, value_name = "NAME", value_parser = encoding)]
    encoding: Option<&'static Encoding>,
    /// The decimal mark, for files in which 1,234 could be read two ways
    #[arg(long, value_name = "MARK")]
    pub decimal: Option<Decimal>,
    /// Whether the suffix M is milli (spice) or mega (spectre)
    #[arg(long, value_name = "DIALECT")]
    pub suffixes: Option<Suffixes>,
}

fn encoding(label: &str) -> Result<&'static Encoding, &'static str> {
    Encoding::for_label_no_replacement(label.as_bytes()).ok_or("not the name of a known encoding")
}

impl Tables {
    pub fn reader(self) -> Reader {
        let options = Options { encoding: self.encoding, decimal: self.decimal, suffixes: self.suffixes };
        Reader { options, notes: Vec::new() }
    }

    /// Runs `job`, and prints its notes even if it fails, since they may explain why.
    pub fn with_reader<T>(self, job: impl FnOnce(&mut Reader) -> Result<T>) -> Result<T> {
        let mut reader = self.reader();
        let result = job(&mut reader);
        terminal::notes(&reader.notes);
        result
    }

    /// Reads a parameter table, and the measured values that it points to.
    pub fn parameters(self, path: &Path) -> Result<Vec<Parameter>> {
        self.with_reader(|reader| {
            let bytes = read_text(path, MAX_TEXT_BYTES)?;
            if let Some(parameters) = reader.draws(&label(path), &bytes)? {
                return Ok(parameters);
            }
            let mut parameters = reader.parameters(&label(path), &bytes)?;
            for parameter in &mut parameters {
                if let Given::Measured { file } = &parameter.law {
                    let file = path.with_file_name(file);
                    let bytes = read_text(&file, MAX_TABLE_BYTES).context(parameter.place.clone())?;
                    parameter.law = Given::Empirical {
                        values: reader.measured_values(&label(&file), &bytes, &parameter.name)?,
                    };
                }
            }
            Ok(parameters)
        })
    }

    /// Whether a parameter table is HSPICE's file of draws, which holds the points as well.
    pub fn holds_draws(self, path: &Path) -> bool {
        let draws = || self.reader().draws("", &read_text(path, MAX_TEXT_BYTES)?);
        path.is_file() && matches!(draws(), Ok(Some(_)))
    }

    pub fn points(self, paths: &[impl AsRef<Path>], inputs: &[Input]) -> Result<Runs> {
        let paths: Vec<_> = paths.iter().map(|path| path.as_ref().to_owned()).collect();
        self.with_reader(|reader| reader.points(contents(&wildcards::expand(&paths)), inputs))
    }

    pub fn runs(self, paths: &[PathBuf], inputs: &[Input], outputs: Option<&[String]>) -> Result<Runs> {
        self.with_reader(|reader| reader.runs(contents(&wildcards::expand(paths)), inputs, outputs))
    }
}

/// Each table's name and bytes, read only when its turn comes.
fn contents(paths: &[PathBuf]) -> impl Iterator<Item = Result<(String, Vec<u8>)>> {
    paths.iter().map(|path| Ok((label(path), read_text(path, MAX_TABLE_BYTES)?)))
}

/// The columns to look for in a table of runs.
pub fn inputs_of(parameters: &[Parameter]) -> Vec<Input<'_>> {
    parameters
        .iter()
        .map(|parameter| Input {
            name: &parameter.name,
            fixed: parameter.fixed_value(),
            named_values: parameter.named_values(),
        })
        .collect()
}

/// A file's name in messages.
pub fn label(path: &Path) -> String {
    if path == "-" { "standard input".to_owned() } else { path.display().to_string() }
}

pub fn read_text(path: &Path, limit: u64) -> Result<Vec<u8>> {
    read(path, limit, |start| text::refuse_binary(&label(path), start))
}

/// Reads a file, or standard input for `-`. `check` sees the first bytes before the rest is read.
pub fn read(path: &Path, limit: u64, check: impl FnOnce(&[u8]) -> Result<()>) -> Result<Vec<u8>> {
    let failure = || format!("cannot read {}", label(path));
    let too_large = || format!("{} is larger than the limit of {} MiB", label(path), limit >> 20);
    let (mut source, size): (Box<dyn Read>, _) = if path == "-" {
        (Box::new(io::stdin()), 0)
    } else {
        let file = File::open(path).with_context(failure)?;
        let size = file.metadata().with_context(failure)?.len();
        (Box::new(file), size)
    };
    ensure!(size <= limit, too_large());
    let mut bytes = Vec::new();
    source.by_ref().take(4096).read_to_end(&mut bytes).with_context(failure)?;
    check(&bytes)?;
    bytes.try_reserve_exact(size as usize).with_context(failure)?;
    source.take(limit + 1 - bytes.len() as u64).read_to_end(&mut bytes).with_context(failure)?;
    ensure!(bytes.len() as u64 <= limit, too_large());
    Ok(bytes)
}

/// Refuses, before any long work, a destination that is one of the command's own inputs or cannot be written.
pub fn check_destination<'a>(path: &Path, inputs: impl IntoIterator<Item = &'a PathBuf>) -> Result<()> {
    if path == "-" {
        return Ok(());
    }
    ensure!(!path.is_dir(), "cannot write {}: it is a folder", path.display());
    let Ok(target) = path.canonicalize() else { return temporary_beside(path).map(drop) };
    let inputs = wildcards::expand(&inputs.into_iter().cloned().collect::<Vec<_>>());
    if inputs.iter().any(|input| input.canonicalize().is_ok_and(|input| input == target)) {
        bail!("{} is an input of this command, and would be overwritten", path.display());
    }
    Ok(())
}

fn temporary_beside(path: &Path) -> Result<tempfile::NamedTempFile> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    ensure!(folder.is_dir(), "cannot write {}: there is no folder {}", path.display(), folder.display());
    // Unlike the crate's default, `create_new` gives the permissions of an ordinary new file.
    let file =
        tempfile::Builder::new().prefix(".tensor-recovery-").make_in(folder, |path| File::create_new(path));
    file.with_context(|| format!("cannot write {}", path.display()))
}

/// Replaces a file in one step, so that a failure or a kill leaves the old one. `-` is standard output.
pub fn write(path: &Path, fill: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let buffered = |sink: &mut dyn Write| {
        let mut sink = BufWriter::new(sink);
        fill(&mut sink)?;
        Ok::<_, anyhow::Error>(sink.flush()?)
    };
    if path == "-" {
        return buffered(&mut io::stdout().lock());
    }
    let failure = || format!("cannot write {}", path.display());
    let old = fs::metadata(path).ok();
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        return buffered(&mut File::create(path).with_context(failure)?);
    }
    let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let mut file = temporary_beside(&target)?;
    buffered(&mut file).with_context(failure)?;
    if let Some(old) = old {
        file.as_file().set_permissions(old.permissions()).with_context(failure)?;
    }
    file.as_file().sync_all().with_context(failure)?;
    file.persist(&target).map(drop).with_context(failure)
}

pub fn write_bytes(path: &Path, bytes: impl AsRef<[u8]>) -> Result<()> {
    write(path, |out| Ok(out.write_all(bytes.as_ref())?))
}

/// Writes to standard output.
pub fn print(fill: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    write(Path::new("-"), fill)
}

pub fn print_text(text: &str) -> Result<()> {
    write_bytes(Path::new("-"), text)
}

pub fn print_json(value: &impl Serialize) -> Result<()> {
    print_text(&(serde_json::to_string_pretty(value)? + "\n"))
}
