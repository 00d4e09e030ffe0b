//! `design`: the first points to simulate.

use std::path::PathBuf;

use anyhow::{Result, anyhow, bail};
use clap::builder::RangedU64ValueParser;
use clap::{Args, ValueEnum};
use tensor_recovery::limits::MAX_RUNS;
use tensor_recovery::{Design, DesignOptions, Space};
use tensor_recovery_cli::read::names::quoted;

use crate::csv_out;
use crate::files::{self, Tables};
use crate::kernel::{self, Grid, Inputs, zeros};

pub const EXAMPLES: &str = "\
The default design fills the space evenly.

Examples:
  tensor-recovery design params.csv -n 300 > points.csv
  tensor-recovery design params.csv -n 500 --grid --seed 7 > points.csv
  tensor-recovery design params.csv -n 300 --correlation pairs.csv --format data > points.data";

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Csv,
    /// An HSPICE .DATA block named "points"
    Data,
}

/// How many points to write, and how.
#[derive(Args)]
pub struct Batch {
    /// Number of points
    #[arg(short = 'n', long, value_name = "N", value_parser = RangedU64ValueParser::<usize>::new().range(1..=MAX_RUNS as u64))]
    pub count: usize,
    /// The same seed gives the same points
    #[arg(long, value_name = "S", default_value_t = 0)]
    pub seed: u64,
    /// Form of the table
    #[arg(long, default_value = "csv")]
    format: Format,
    /// Write to this file rather than to standard output
    #[arg(short, long, value_name = "FILE", default_value = "-", hide_default_value = true)]
    pub output: PathBuf,
}

impl Batch {
    pub fn write(&self, space: &Space, points: &[f64]) -> Result<()> {
        let names = kernel::input_names(space);
        if let (Format::Data, Some(named)) =
            (self.format, space.inputs().find(|input| !input.value_names.is_empty()))
        {
            bail!(
                "{} has named values, which a .DATA block cannot hold; use --format csv",
                quoted(named.name)
            );
        }
        files::write(&self.output, |out| match self.format {
            Format::Csv => csv_out::points(out, &kernel::columns_of(space), points),
            Format::Data => csv_out::data_block(out, &names, points),
        })
    }
}

#[derive(Args)]
pub struct DesignCommand {
    #[command(flatten)]
    batch: Batch,
    /// Draw distinct points of the Gauss grid, as the paper does
    #[arg(long)]
    grid: bool,
    /// With --grid, draw each point as often as its Gauss weight says rather than evenly
    #[arg(long, requires = "grid")]
    weighted: bool,
    /// Draw independent points: plain Monte Carlo
    #[arg(long, conflicts_with = "grid")]
    random: bool,
    #[command(flatten)]
    inputs: Inputs,
    #[command(flatten)]
    nodes: Grid,
    #[command(flatten)]
    tables: Tables,
}

impl DesignCommand {
    pub fn execute(&self) -> Result<()> {
        files::check_destination(&self.batch.output, self.inputs.files())?;
        let mut memory = Vec::new();
        let space = self.inputs.space(self.tables, self.nodes, &mut memory)?;
        let mut options = DesignOptions::default();
        options.seed = self.batch.seed;
        options.design = match (self.grid, self.weighted, self.random) {
            (true, true, _) => Design::WeightedGrid,
            (true, false, _) => Design::Grid,
            (false, _, true) => Design::Random,
            (false, _, false) => options.design,
        };
        let explain = |error| anyhow!("-n {}: the design {}", self.batch.count, kernel::cause(error));
        let mut workspace = zeros(space.design_words(self.batch.count).map_err(explain)?)?;
        let mut points = zeros(self.batch.count.saturating_mul(space.input_count()))?;
        space.design(&options, &mut points, &mut workspace).map_err(explain)?;
        self.batch.write(&space, &points)
    }
}
