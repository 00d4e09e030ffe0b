//! `analyze`: from a netlist to a report, at one corner or several.

mod case;
mod check;
mod comparison;
mod findings;
mod folder;
mod outputs;
mod schedule;
mod simulator;
mod table;
mod tails;

use std::collections::HashSet;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use case::Case;
use clap::Args;
use clap::builder::RangedU64ValueParser;
use comparison::Comparison;
use findings::Findings;
use tensor_recovery::limits::MAX_RUNS;
use tensor_recovery_cli::netlist::corner::Corner;
use tensor_recovery_cli::netlist::{self, Imported};
use tensor_recovery_cli::read::names::quoted;

use crate::import::{self, Disk};
use crate::report::Questions;
use crate::run::options::SimulatorOptions;
use crate::terminal::{self, say};
use crate::{files, values};

pub const EXAMPLES: &str = "\
The deck makes one run, and prints each measurement as a line `name = value`, as ngspice's `print`
and `meas` do. The simulator is ngspice unless a command follows `--`. After Ctrl-C or a kill, or
with a larger budget, the same command resumes.

Examples:
  tensor-recovery analyze opamp.cir -o opamp
  tensor-recovery analyze opamp.cir -o opamp --spec 'gain>80' --spec '-5m<offset<5m'
  tensor-recovery analyze opamp.cir -o corners --corner 'lib=ss_mm,ff_mm temp=-40,125'
  tensor-recovery analyze opamp.cir -o corners --corner 'slow: lib=ss_mm temp=125 vdd=1.62' \\
      --corner 'fast: lib=ff_mm temp=-40 vdd=1.98'";

/// The page in each corner's folder, and in the folder above them.
const PAGE: &str = "report.html";

#[derive(Args)]
pub struct Analyze {
    /// A netlist in ngspice's language
    deck: PathBuf,
    /// Folder for the runs, the model and report.html
    #[arg(short, long, value_name = "FOLDER")]
    output: PathBuf,
    #[command(flatten)]
    questions: Questions,
    /// A corner, or a list of them: '[NAME:] lib=SECTION,... temp=CELSIUS,... PARAM=VALUE,...'; repeat for more
    #[arg(long, value_name = "SETTINGS")]
    corner: Vec<String>,
    /// The most simulations for each corner, those of the check and of verifying included
    #[arg(long, value_name = "N", default_value_t = schedule::DEFAULT_BUDGET)]
    #[arg(value_parser = RangedU64ValueParser::<usize>::new().range(schedule::LEAST_BUDGET as u64..=MAX_RUNS as u64))]
    budget: usize,
    /// Stop once each output's error is below this share of its standard deviation
    #[arg(long, value_name = "SHARE", default_value_t = schedule::DEFAULT_ERROR, value_parser = values::probability)]
    error: f64,
    /// Do not compare the template with the original deck, which can be slow to load
    #[arg(long)]
    no_check: bool,
    /// Seed for the points and the fits
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,
    /// Print JSON in place of the summary
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    simulator: SimulatorOptions,
}

impl Analyze {
    pub fn execute(&self) -> Result<()> {
        let corners = import::corners(&self.corner)?;
        let disk = Disk::beside(&self.deck)?;
        // Every corner is imported first, so that a slip in the last costs no simulation.
        let imports = self.import_all(&corners, &disk)?;
        let folders = folder::for_corners(&self.output, &corners)?;
        let mut findings = Vec::new();
        // The first corner has the most runs, so its model makes the best prior for the others.
        let mut first_model = None;
        for ((corner, imported), folder) in corners.iter().zip(&imports).zip(&folders) {
            let case = Case::new(self, corner, imported, folder, &disk)?;
            let found = at_corner(corner, case.analyze(first_model.as_deref()))?;
            first_model =
                first_model.or(matches!(found, Findings::Varying(_)).then(|| folder.join(folder::MODEL)));
            findings.push(found);
        }
        match &findings[..] {
            [Findings::Varying(analysis)] if self.corner.is_empty() => analysis.print(self.json)?,
            _ => self.compare(&Comparison::new(&corners, &folders, &findings))?,
        }
        say(format_args!("The report is in {}", self.output.join(PAGE).display()));
        Ok(())
    }

    fn import_all(&self, corners: &[Corner], disk: &Disk) -> Result<Vec<Imported>> {
        let import = |corner| at_corner(corner, netlist::import(&self.deck, disk, corner));
        let imports = corners.iter().map(import).collect::<Result<Vec<_>>>()?;
        let mut seen = HashSet::new();
        let notes = imports.iter().flat_map(|imported| &imported.notes).filter(|&note| seen.insert(note));
        terminal::notes(&notes.cloned().collect::<Vec<_>>());
        ensure!(
            imports.iter().any(|imported| !imported.inputs.is_empty()),
            import::no_variation(&self.deck, &imports[0])
        );
        Ok(imports)
    }

    fn compare(&self, comparison: &Comparison) -> Result<()> {
        files::write_bytes(&self.output.join(PAGE), table::page(comparison, &self.title()))?;
        if self.json { comparison.print_json() } else { files::print_text(&table::summary(comparison)) }
    }

    fn title(&self) -> String {
        self.deck.file_name().unwrap_or_default().to_string_lossy().into_owned()
    }
}

/// Names the corner in an error. The deck as it stands has no name.
fn at_corner<T>(corner: &Corner, result: Result<T>) -> Result<T> {
    if corner.name.is_empty() {
        result
    } else {
        result.with_context(|| format!("corner {}", quoted(&corner.name)))
    }
}
