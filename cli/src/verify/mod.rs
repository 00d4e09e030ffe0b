//! `verify`: the probability of a rare failure, from simulations at the limit.

mod charts;
pub mod findings;
mod page;
pub mod session;
mod summary;

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use clap::{ArgGroup, Args, ValueEnum};
use tensor_recovery::VerifyOptions;

use tensor_recovery_cli::read::counted;
use tensor_recovery_cli::read::number::{Cell, Style};

use self::session::{Session, Simulation, Task};
use crate::kernel::{self, Grid, Inputs};

use crate::report::questions::{self, Limit};
use crate::run::options::TemplateOptions;
use crate::run::runner::Runner;
use crate::{files, run, terminal};

pub const EXAMPLES: &str = "\
Takes the simulator out to the limits, and measures how often they are missed, down to one in a billion.
The same command resumes; with a larger --budget or a finer --precision it goes on from where it stopped.

Examples:
  How often a cell fails, and the yield of an array of a million:
    tensor-recovery verify params.csv --template cell.cir --spec 'margin>50m' --cells 1meg \\
        --html cell.html -o runs.csv -- ngspice -b

  The margin that all but one cell in a billion have:
    tensor-recovery verify params.csv --template cell.cir --lowest margin --sigma 6 -o runs.csv -- ngspice -b

  On a cluster, repeat these two until the first prints its answer:
    tensor-recovery verify params.csv --template cell.cir --spec 'margin>50m' --defer -o runs.csv
    tensor-recovery run params.csv runs.pending.csv --template cell.cir --shard 1/8 -- ngspice -b";

/// The runs from which the outputs' names are learned. Exploring runs lie far out, so one alone may measure nothing.
const FIRST_RUNS: usize = 8;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Missing {
    Fail,
    Pass,
}

#[derive(Args)]
#[command(group(ArgGroup::new("question").required(true).args(["spec", "lowest", "highest"])))]
pub struct Verify {
    #[command(flatten)]
    inputs: Inputs,
    /// A limit: 'NAME>VALUE', 'NAME<VALUE' or 'LOW<NAME<HIGH'; repeat for more
    #[arg(long, value_name = "LIMIT", allow_hyphen_values = true)]
    spec: Vec<String>,
    /// Find the value that this output falls below at --sigma
    #[arg(long, value_name = "NAME", requires = "sigma")]
    lowest: Option<String>,
    /// Find the value that this output rises above at --sigma
    #[arg(long, value_name = "NAME", requires = "sigma")]
    highest: Option<String>,
    /// The one-sided sigma for --lowest or --highest; 6 is one in a billion
    #[arg(long, value_name = "S", conflicts_with = "spec")]
    sigma: Option<f64>,
    /// Table that gets every run, and from which the command resumes
    #[arg(short, long, value_name = "RUNS")]
    output: PathBuf,
    /// The most simulations
    #[arg(long, value_name = "N", default_value_t = VerifyOptions::default().budget)]
    budget: usize,
    /// Stop once the 95% interval is within this share of the probability, on either side
    #[arg(long, value_name = "SHARE", default_value_t = VerifyOptions::default().precision)]
    precision: f64,
    /// The least simulations in a batch; set it to the number of cores [default: a sixteenth of the budget]
    #[arg(long, value_name = "N")]
    batch: Option<usize>,
    /// The same seed gives the same points
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,
    /// Also give the yield of an array of this many independent copies, such as 65536 or 1meg
    #[arg(long, value_name = "N", value_parser = cell_count)]
    cells: Option<f64>,
    /// What a run counts as if it gives no measurement
    #[arg(long, value_name = "VERDICT", default_value = "fail")]
    missing: Missing,
    /// A table of runs that you already have, to learn from; repeat for more
    #[arg(long, value_name = "TABLE")]
    runs: Vec<PathBuf>,
    /// Start no simulator: write the next batch beside RUNS and exit, or take its results if they are there
    #[arg(long)]
    defer: bool,
    /// Print JSON in place of the summary
    #[arg(long)]
    json: bool,
    /// Also write a page with charts
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    #[command(flatten)]
    simulation: TemplateOptions,
}

fn cell_count(text: &str) -> Result<f64, &'static str> {
    match Style::default().read(text) {
        Cell::Number(count) if count >= 1.0 => Ok(count.round()),
        _ => Err("expected a count of at least 1, such as 65536, 64k or 1meg"),
    }
}

impl Verify {
    pub fn execute(&self) -> Result<()> {
        self.check_destinations()?;
        let (tables, mut memory) = (self.simulation.simulator.tables, Vec::new());
        let space = self.inputs.space(tables, Grid::default(), &mut memory)?;
        let columns = kernel::columns_of(&space);
        let known = (!self.runs.is_empty()).then(|| tables.runs(&self.runs, &columns, None)).transpose()?;
        let mut options = self.options();
        // A slip in an option shows before any file is written.
        session::first_points(&space, &options, 1)?;
        if !self.simulation.simulator.outputs.is_empty() {
            self.limits(&self.simulation.simulator.outputs)?;
        }

        let mut runner = Runner::open(&self.simulation, &columns, &self.output)?;
        options.earlier_budget = self.earlier_budget(runner.recorded().count() > 0)?;
        let mut simulation = Simulation::new(&mut runner, self.defer, self.budget);
        // Only runs show which outputs there are, and the first points do not depend on the limits.
        let first =
            session::first_points(&space, &options, if self.defer { self.budget } else { FIRST_RUNS })?;
        let Some(first) = simulation.results(&first)? else { return Ok(()) };
        let limits = self.limits(&first.outputs)?;
        let task = Task { space, outputs: &first.outputs, limits: &limits, known: known.as_ref(), options };
        let mut memory = Vec::new();
        let mut session = Session::start(&task, &mut memory)?;
        session.take(&first)?;
        if !session.finish(&mut simulation)? {
            return Ok(());
        }
        drop(simulation);

        let findings = session.findings()?;
        self.note_other_runs(runner.recorded().count().saturating_sub(findings.yield_.runs));
        if let Some(path) = &self.html {
            let title = self.simulation.template.file_stem().unwrap_or_default().to_string_lossy();
            files::write_bytes(path, findings.page(&title))?;
        }
        if self.json { files::print_json(&findings) } else { files::print_text(&findings.summary()) }
    }

    fn check_destinations(&self) -> Result<()> {
        ensure!(self.output != Path::new("-"), "-o needs a file, from which the command can resume");
        let sources = || self.inputs.files().chain(&self.runs).chain([&self.simulation.template]);
        files::check_destination(&self.output, sources())?;
        if let Some(path) = &self.html {
            ensure!(path != Path::new("-"), "--html needs the name of a file");
            ensure!(*path != self.output, "--html and -o name the same file");
            files::check_destination(path, sources().chain([&self.output]))?;
        }
        Ok(())
    }

    fn options(&self) -> VerifyOptions {
        let mut options = VerifyOptions::default();
        (options.budget, options.precision, options.batch) = (self.budget, self.precision, self.batch);
        (options.seed, options.sigma, options.cells) = (self.seed, self.sigma, self.cells.unwrap_or(1.0));
        options.missing_fails = self.missing == Missing::Fail;
        options
    }

    fn limits(&self, outputs: &[String]) -> Result<Vec<Limit>> {
        let (name, relation) = match (&self.lowest, &self.highest) {
            (Some(name), _) => (name, '>'),
            (_, Some(name)) => (name, '<'),
            _ => return questions::limits(&self.spec, outputs),
        };
        // The verification seeks the limit's value.
        Ok(vec![Limit { output: questions::output_named(name, outputs)?, relation, value: 0.0 }])
    }

    /// The budget with which the table was begun. Keeping to its schedule lets a larger budget reuse every run.
    fn earlier_budget(&self, resumes: bool) -> Result<Option<usize>> {
        let path = run::logs_of(&self.output).join("first-budget");
        let earlier =
            fs::read_to_string(&path).ok().and_then(|text| text.trim().parse().ok()).filter(|_| resumes);
        if earlier.is_none() {
            files::write_bytes(&path, format!("{}\n", self.budget))?;
        }
        Ok(earlier)
    }

    fn note_other_runs(&self, count: usize) {
        if count > 0 {
            terminal::say(format_args!(
                "note: {} also holds {} that this answer does not use, as from other limits or options",
                self.output.display(),
                counted(count, "run")
            ));
        }
    }
}
