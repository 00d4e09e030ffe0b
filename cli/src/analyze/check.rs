//! Checks that the template gives the original deck's result, with every draw pinned to one value in both.
//!
//! This finds a wrong scale, bin or branch, and a draw that was left out but matters. It cannot see which draws are
//! shared, since all have the same value.

use std::fs;
use std::path::{self, Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail, ensure};
use tensor_recovery_cli::netlist::{Environment, Imported};
use tensor_recovery_cli::read::names::quoted;
use tensor_recovery_cli::read::runs::Runs;

use crate::files;
use crate::import::{Disk, STARTUP_FOLDER};
use crate::run::log::Measurements;
use crate::run::options::SimulatorOptions;
use crate::run::simulator::simulate_once;
use crate::run::supervisor::LOG;
use crate::terminal;

/// The simulations that a check takes.
pub const RUNS: usize = 2;

/// ngspice prints six or seven digits unless told otherwise, and the last may round either way.
const PRINTED_PRECISION: f64 = 2e-6;

/// A difference of this many standard deviations is a simulator's noise. A pinned draw that was wrongly left out
/// moves the result by more, unless it holds less than a thousandth of the variance.
const NEGLIGIBLE: f64 = 0.01;

const ORIGINAL: &str = "original";
const TEMPLATE: &str = "template";
const PASSED: &str = "passed";

pub struct Check {
    folder: PathBuf,
    /// What the template measures.
    pub measurements: Measurements,
    /// Each output that differs by more than rounding, with the original's value and the template's.
    differences: Vec<(String, f64, f64)>,
}

impl Check {
    /// `None` if these very decks have passed before.
    pub fn run(
        folder: &Path,
        imported: &Imported,
        options: &SimulatorOptions,
        disk: &Disk,
    ) -> Result<Option<Self>> {
        let decks = [(TEMPLATE, &imported.pinned_template()), (ORIGINAL, &imported.pinned_original)];
        let is_same = |&(name, text): &(&str, &String)| {
            fs::read(deck(folder, name)).is_ok_and(|old| old == text.as_bytes())
        };
        if folder.join(PASSED).exists() && decks.iter().all(is_same) {
            return Ok(None);
        }
        _ = fs::remove_file(folder.join(PASSED));
        fs::create_dir_all(folder).with_context(|| format!("cannot make the folder {}", folder.display()))?;
        decks.iter().try_for_each(|(name, text)| files::write_bytes(&deck(folder, name), text))?;

        let bar = terminal::progress("checking the template against the deck", RUNS as u64, true);
        let template = simulate(folder, TEMPLATE, options)?;
        bar.inc(1);
        let original = simulate(folder, ORIGINAL, &with_search_path(folder, imported, options, disk)?)?;
        match (original, template) {
            (Ok(original), Ok(template)) => Self::compare(folder, &original, template).map(Some),
            (Err(cause), Err(_)) if cause.starts_with("no measurement") => {
                bail!(
                    "{cause}. The deck must print each result as a line `name = value`, as `print` and `meas` do"
                )
            }
            (Err(cause), Err(_)) => bail!("the deck does not run: {cause}"),
            (Err(cause), Ok(_)) => bail!(
                "the template runs, but the deck itself does not: {cause}. --no-check goes on without it"
            ),
            (Ok(_), Err(cause)) => bail!("the deck runs, but the template made from it does not: {cause}"),
        }
    }

    fn compare(folder: &Path, original: &Measurements, template: Measurements) -> Result<Self> {
        let value = |all: &Measurements, name: &str| {
            all.iter().find(|(known, _)| known == name).map_or(f64::NAN, |(_, value)| *value)
        };
        let mut differences = Vec::new();
        for (name, _) in original.iter().chain(&template) {
            let (expected, found) = (value(original, name), value(&template, name));
            if expected.is_nan() != found.is_nan() {
                return Err(disagreement(folder, name, expected, found));
            }
            if (found - expected).abs() > PRINTED_PRECISION * expected.abs() {
                differences.push((name.clone(), expected, found));
            }
        }
        let check = Self { folder: folder.to_owned(), measurements: template, differences };
        if check.differences.is_empty() {
            check.conclude(&Runs::default())?;
        }
        Ok(check)
    }

    /// An output near zero, such as an offset, can differ in all its digits. So the spread of `runs` decides.
    pub fn conclude(&self, runs: &Runs) -> Result<()> {
        for (name, expected, found) in &self.differences {
            let output = runs.outputs.iter().position(|known| known == name);
            let sd = output.map_or(0.0, |output| standard_deviation(runs.values_of(output)));
            ensure!(
                (found - expected).abs() <= NEGLIGIBLE * sd,
                disagreement(&self.folder, name, *expected, *found)
            );
        }
        files::write_bytes(&self.folder.join(PASSED), "")
    }
}

fn deck(folder: &Path, name: &str) -> PathBuf {
    folder.join(name).with_extension("cir")
}

/// Simulates the deck `name` of `folder`. The inner error says why the run failed, and where its log is.
pub fn simulate(
    folder: &Path,
    name: &str,
    options: &SimulatorOptions,
) -> Result<Result<Measurements, String>> {
    let outcome = simulate_once(options, &deck(folder, name), &folder.join(name))?;
    Ok(outcome.map_err(|cause| format!("{cause}; see {}", folder.join(name).join(LOG).display())))
}

/// The original runs away from home, so ngspice may need to be told where its includes are.
fn with_search_path(
    folder: &Path,
    imported: &Imported,
    options: &SimulatorOptions,
    disk: &Disk,
) -> Result<SimulatorOptions> {
    let mut options = options.clone();
    if !imported.search_path.is_empty() {
        let mut list = String::new();
        for searched in &imported.search_path {
            list += &format!(" \"{}\"", path::absolute(Path::new(".").join(searched))?.display());
        }
        files::write_bytes(
            &folder.join(".spiceinit"),
            format!("{}\nsetcs sourcepath = ({list} )\n", disk.startup()),
        )?;
        options.environment.push((STARTUP_FOLDER.into(), path::absolute(folder)?.into()));
    }
    Ok(options)
}

fn disagreement(folder: &Path, name: &str, expected: f64, found: f64) -> anyhow::Error {
    let shown = |value: f64| if value.is_nan() { "no value".to_owned() } else { format!("{value:e}") };
    anyhow!(
        "with every draw pinned, the deck gives {} for {} but the template {}, so the import cannot be trusted. Both \
         decks and their logs are in {}. If the deck has other randomness, such as a noise source, --no-check goes on",
        shown(expected),
        quoted(name),
        shown(found),
        folder.display()
    )
}

fn standard_deviation(values: &[f64]) -> f64 {
    let good = || values.iter().filter(|value| value.is_finite());
    let count = good().count() as f64;
    let mean = good().sum::<f64>() / count;
    (good().map(|value| (value - mean).powi(2)).sum::<f64>() / (count - 1.0)).sqrt()
}
