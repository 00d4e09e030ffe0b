//! One run: its deck, its command line and its measurements.

use std::ffi::OsString;
use std::path::{self, Path, PathBuf};
use std::{env, fs};

use anyhow::{Context, Result, bail, ensure};
use tensor_recovery_cli::read::names;
use tensor_recovery_cli::read::number::{Ambiguity, Decimal, Style};
use tensor_recovery_cli::read::runs::Input;

use super::includes;
use super::log::{self, Measurements, Trouble};
use super::options::SimulatorOptions;
use super::supervisor::{Ending, LOG, Supervise};
use super::template::Template;
use crate::files::{self, MAX_TEXT_BYTES};
use crate::kernel;

/// What a run measured, or why it counts as failed.
pub type Outcome = Result<Measurements, String>;

/// ngspice's threads spin while they wait, which makes a run many times slower once all cores are busy.
pub const THREAD_LIMIT: &str = "OMP_THREAD_LIMIT";

pub struct Simulator<'a> {
    pub options: &'a SimulatorOptions,
    pub template: Template,
    pub inputs: &'a [Input<'a>],
    /// The measurements to keep; all of them if empty.
    pub outputs: Vec<String>,
}

/// Simulates a `deck` that has no placeholders in `folder`, which is emptied first and then keeps the log.
pub fn simulate_once(options: &SimulatorOptions, deck: &Path, folder: &Path) -> Result<Outcome> {
    let template = Template::plain(deck, files::read(deck, MAX_TEXT_BYTES, |_| Ok(()))?);
    let simulator = Simulator { options, template, inputs: &[], outputs: options.outputs.to_vec() };
    let ending = simulator.simulate(folder, 1, &[])?.context("the simulator was stopped by a signal")?;
    simulator.collect(folder, &ending)
}

impl Simulator<'_> {
    /// Simulates `point` in a fresh `folder`. `None` means that the run was stopped from outside.
    pub fn simulate(&self, folder: &Path, run: usize, point: &[f64]) -> Result<Option<Ending>> {
        let folder = path::absolute(folder)?;
        let deck = folder.join("deck").with_extension(self.template.path.extension().unwrap_or_default());
        let directory = self.options.chdir.then(|| folder.clone());
        _ = fs::remove_dir_all(&folder);
        let (home, starts) = (self.template.path.with_file_name(""), directory.clone().unwrap_or_default());
        let text = includes::anchor(&self.template.fill(run, self.inputs, point), &home, &starts);
        let written = fs::create_dir_all(&folder).and_then(|()| fs::write(&deck, text));
        written.with_context(|| format!("cannot write {}", deck.display()))?;
        let command = self.command(&deck, &folder, run)?;
        let mut environment = self.options.environment.clone();
        let is_ngspice =
            Path::new(&command[0]).file_stem().is_some_and(|name| name == "ngspice" || name == "ngspice_con");
        if is_ngspice && kernel::thread_count(self.options.jobs) > 1 && env::var_os(THREAD_LIMIT).is_none() {
            environment.insert(0, (THREAD_LIMIT.into(), "1".into()));
        }
        Supervise { folder, timeout: self.options.timeout, directory, command }.start(&environment)
    }

    fn command(&self, deck: &Path, folder: &Path, run: usize) -> Result<Vec<OsString>> {
        let words = &self.options.command;
        ensure!(!words.is_empty(), "name the simulator after --, as in: -- ngspice -b");
        let run = OsString::from(run.to_string());
        let places = [("{deck}", deck.as_os_str()), ("{dir}", folder.as_os_str()), ("{run}", &run)];
        let substitute = |word: &OsString| {
            let Some(mut rest) = word.to_str() else { return word.clone() };
            let mut filled = OsString::new();
            let next = |rest: &str| {
                places.iter().filter_map(|&(mark, value)| Some((rest.find(mark)?, mark, value))).min()
            };
            while let Some((at, mark, value)) = next(rest) {
                filled.extend([rest[..at].as_ref(), value]);
                rest = &rest[at + mark.len()..];
            }
            filled.push(rest);
            filled
        };
        let mut command: Vec<_> = words.iter().map(substitute).collect();
        if !words.iter().any(|word| word.to_string_lossy().contains("{deck}")) {
            command.push(deck.into());
        }
        // On Windows, `ngspice` opens a window and prints nothing. Its twin for the console lies beside it.
        let program = Path::new(&command[0]);
        if cfg!(windows) && program.file_stem().is_some_and(|name| name.eq_ignore_ascii_case("ngspice")) {
            command[0] = program.with_file_name("ngspice_con.exe").into();
        }
        if self.options.chdir && Path::new(&command[0]).components().count() > 1 {
            command[0] = path::absolute(&command[0])?.into();
        }
        Ok(command)
    }

    /// The outcome of the run in `folder`. An ambiguous number is an error, since it would waste every run.
    pub fn collect(&self, folder: &Path, ending: &Ending) -> Result<Outcome> {
        let trouble = Trouble::in_log(&folder.join(LOG)).unwrap_or_default();
        let abort = trouble.abort.as_ref().filter(|_| !self.options.accept_aborted);
        let outcome = match ending {
            // ngspice goes on to measure what there is of the waveform, and can still exit with 0.
            Ending::Exited(_) if abort.is_some() => Err(abort.cloned().unwrap_or_default()),
            Ending::Exited(code) if *code == 0 || self.options.ignore_exit_code => {
                match self.measurements(folder) {
                    Err(error) if error.is::<Ambiguity>() => {
                        bail!("{error:#}. The command then resumes, and keeps what was simulated")
                    }
                    measured => measured.map_err(|error| names::tidy(&format!("{error:#}"))),
                }
            }
            Ending::Exited(code) if self.measurements(folder).is_ok() => {
                Err(format!("exit code {code} after measurements (--ignore-exit-code accepts them)"))
            }
            Ending::Exited(code) => Err(format!("exit code {code}")),
            Ending::TimedOut => Err("timed out".to_owned()),
            Ending::Crashed(cause) | Ending::NotStarted(cause) => Err(cause.clone()),
        };
        Ok(outcome.map_err(|failure| trouble.explain(&failure)))
    }

    fn measurements(&self, folder: &Path) -> Result<Measurements> {
        let mut found = match &self.options.results {
            Some(file) => self.read_results(folder.join(file))?,
            None => self.read_log(&folder.join(LOG))?,
        };
        let wanted = &self.outputs;
        if !wanted.is_empty() {
            let names: Vec<_> = found.iter().map(|(name, _)| name).collect();
            let value =
                |positions: Vec<usize>| positions.last().map_or(f64::NAN, |&position| found[position].1);
            found =
                wanted.iter().cloned().zip(names::matches(wanted, &names).into_iter().map(value)).collect();
        }
        ensure!(found.iter().any(|(_, value)| value.is_finite()), "no measurement");
        Ok(found)
    }

    fn read_log(&self, path: &Path) -> Result<Measurements> {
        let style = Style {
            suffixes: self.options.tables.suffixes,
            comma_is_decimal: self.options.tables.decimal.map(|mark| mark == Decimal::Comma),
            ..Style::default()
        };
        log::measurements(path, style, self.inputs, &self.outputs)
    }

    fn read_results(&self, path: PathBuf) -> Result<Measurements> {
        let bytes = files::read_text(&path, MAX_TEXT_BYTES)?;
        self.options.tables.reader().one_run(&files::label(&path), &bytes, self.inputs)
    }
}
