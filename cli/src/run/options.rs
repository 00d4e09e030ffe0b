//! The options of every command that starts a simulator.

use std::ffi::OsString;
use std::num::NonZero;
use std::path::PathBuf;

use clap::Args;

use crate::files::Tables;
use crate::values;

/// A template, and the simulator that runs it.
#[derive(Args, Clone)]
pub struct TemplateOptions {
    /// Deck with {{name}} where each parameter's value goes
    #[arg(long, value_name = "DECK")]
    pub template: PathBuf,
    #[command(flatten)]
    pub simulator: SimulatorOptions,
}

#[derive(Args, Clone, Default)]
pub struct SimulatorOptions {
    /// Simulators to run at once [default: one for each core]
    #[arg(short, long, value_name = "N")]
    pub jobs: Option<NonZero<usize>>,
    /// Time limit for each run, such as 90, 90s, 10m or 2h
    #[arg(long, value_name = "TIME", value_parser = values::seconds)]
    pub timeout: Option<f64>,
    /// Measurements to keep [default: all, or those chosen for this table before]
    #[arg(long, value_name = "NAME,...", value_parser = values::names, default_value = "", hide_default_value = true)]
    pub outputs: values::Names,
    /// Read the measurements from this file in the run's folder, such as deck.mt0
    #[arg(long, value_name = "FILE")]
    pub results: Option<PathBuf>,
    /// Start the simulator in the run's folder rather than the current one
    #[arg(long)]
    pub chdir: bool,

    /// Further environment variables for the simulator.
    #[arg(skip)]
    pub environment: Vec<(OsString, OsString)>,
    /// Accept measurements from a simulator that exits with an error code
    #[arg(long)]
    pub ignore_exit_code: bool,
    /// Accept measurements from a run whose log says that an analysis was aborted
    #[arg(long)]
    pub accept_aborted: bool,
    /// Simulate the failed runs again
    #[arg(long)]
    pub retry_failed: bool,
    /// Keep the folders of good runs too
    #[arg(long)]
    pub keep: bool,
    /// The simulator and its arguments
    #[arg(last = true)]
    pub command: Vec<OsString>,
    #[command(flatten)]
    pub tables: Tables,
}
