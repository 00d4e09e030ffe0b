//! `suggest`: the next points to simulate.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use tensor_recovery::SuggestOptions;

use crate::design::Batch;
use crate::files::{self, Tables};
use crate::kernel::{self, zeros};

pub const EXAMPLES: &str = "\
Chooses the batch that should lower the model's error most, given the points already simulated.

Example:
  tensor-recovery suggest ring.trm runs.csv -n 50 > next.csv
  tensor-recovery run params.csv next.csv --template ring.cir -o runs.csv -- ngspice -b
  tensor-recovery fit params.csv runs.csv -o ring.trm";

#[derive(Args)]
pub struct Suggest {
    /// Model file, from `fit`
    model: PathBuf,
    /// Tables with the points that are simulated or under way
    #[arg(required = true)]
    runs: Vec<PathBuf>,
    #[command(flatten)]
    batch: Batch,
    #[command(flatten)]
    tables: Tables,
}

impl Suggest {
    pub fn execute(&self) -> Result<()> {
        files::check_destination(&self.batch.output, self.runs.iter().chain([&self.model]))?;
        let mut memory = Vec::new();
        let model = kernel::load_model(&self.model, &mut memory)?;
        let space = model.space();
        let runs = self.tables.points(&self.runs, &kernel::columns_of(&space))?;
        let explain = |error| kernel::explain(error, &space, &runs);
        let mut options = SuggestOptions::default();
        options.seed = self.batch.seed;
        let mut workspace = zeros(model.suggest_words(runs.count(), self.batch.count).map_err(explain)?)?;
        let mut points = zeros(self.batch.count.saturating_mul(space.input_count()))?;
        model.suggest(&runs.points, &options, &mut points, &mut workspace).map_err(explain)?;
        self.batch.write(&space, &points)
    }
}
