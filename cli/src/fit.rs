//! `fit`: from runs to a model file.

use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::sync::{Condvar, Mutex, PoisonError};
use std::thread;

use anyhow::{Result, anyhow, ensure};
use clap::{Args, ValueEnum};
use indicatif::ProgressBar;
use tensor_recovery::{Fit, FitOptions, Method, Model, Space};
use tensor_recovery_cli::read::names::quoted;
use tensor_recovery_cli::read::runs::Runs;
use tensor_recovery_cli::read::{counted, some_of};

use crate::files::{self, Tables};
use crate::kernel::{self, Inputs, zeros};
use crate::report::{self, Questions};
use crate::{terminal, values};

pub const EXAMPLES: &str = "\
Columns are matched to parameters by name, and the other numeric columns are the outputs.

Examples:
  tensor-recovery fit params.csv runs.csv -o ring.trm
  tensor-recovery fit params.csv shard-*.csv -o ring.trm --spec 'frequency>6G'
  tensor-recovery fit params.csv points.csv sweep.mt0 --outputs delay,power -o adder.trm
  tensor-recovery fit params.csv runs.csv -o ring.trm --method paper --rank 1 --lambda 0.1";

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Estimator {
    /// Low rank plus sparse, with nothing to tune
    Auto,
    /// The alternating minimisation of Zhang, Weng and Daniel (2016)
    Paper,
}

#[derive(Args)]
pub struct FitCommand {
    #[command(flatten)]
    inputs: Inputs,
    /// Tables of runs: shards, or points followed by their results
    #[arg(required = true)]
    runs: Vec<PathBuf>,
    /// Model file to write
    #[arg(short, long, value_name = "MODEL")]
    output: PathBuf,
    /// Columns to fit [default: every numeric one that is not an input or bookkeeping]
    #[arg(long, value_name = "NAME,...", value_parser = values::names)]
    outputs: Option<values::Names>,
    /// The estimator
    #[arg(long, default_value = "auto")]
    method: Estimator,
    /// Folds for the error estimate [default: 5]
    #[arg(long, value_name = "N")]
    folds: Option<usize>,
    /// Seed for the folds
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,
    /// Threads; the model is the same for any number [default: one for each core]
    #[arg(short, long, value_name = "N", visible_alias = "threads")]
    jobs: Option<NonZero<usize>>,
    /// Print no summary
    #[arg(short, long)]
    quiet: bool,
    #[command(flatten)]
    questions: Questions,
    #[command(flatten)]
    paper: Paper,
    #[command(flatten)]
    tables: Tables,
}

#[derive(Args, Default, PartialEq)]
#[command(
    next_help_heading = "With --method paper (cross-validation chooses rank, lambda and offset unless given)"
)]
struct Paper {
    /// Number of CP terms
    #[arg(long, value_name = "R")]
    rank: Option<usize>,
    /// Penalty on the chaos coefficients, for an output scaled to an sd of 1
    #[arg(long, value_name = "L", allow_negative_numbers = true)]
    lambda: Option<f64>,
    /// Standard deviations added to the centred output; not 0
    #[arg(long, value_name = "SD", allow_negative_numbers = true)]
    offset: Option<f64>,
    /// Total degree at which the expansion is cut [default: 2]
    #[arg(long, value_name = "P")]
    order: Option<usize>,
    /// Most sweeps over the inputs [default: 100]
    #[arg(long, value_name = "N")]
    max_sweeps: Option<usize>,
}

impl FitCommand {
    pub fn execute(&self) -> Result<()> {
        let options = self.options()?;
        ensure!(self.output != Path::new("-"), "-o needs the name of a file");
        files::check_destination(&self.output, self.inputs.files().chain(&self.runs))?;
        let (mut space_memory, mut model_memory) = (Vec::new(), Vec::new());
        let space = self.inputs.space(self.tables, &mut space_memory)?;
        let runs = self.tables.runs(&self.runs, &kernel::columns_of(&space), self.outputs.as_deref())?;
        let questions = self.questions.resolve(&kernel::input_names(&space), &runs.outputs)?;
        list_failures(&runs);

        let model = self.fit(&space, &runs, &options, &mut model_memory)?;
        let mut bytes = zeros(model.saved_len())?;
        model.save(&mut bytes)?;
        files::write_bytes(&self.output, bytes)?;
        if self.quiet { Ok(()) } else { report::print_summary(&model, &questions, self.jobs) }
    }

    fn options(&self) -> Result<FitOptions<'static>> {
        let is_paper = self.method == Estimator::Paper;
        ensure!(
            is_paper || self.paper == Paper::default(),
            "--rank, --lambda, --offset, --order and --max-sweeps need --method paper"
        );
        let mut options = FitOptions::default();
        options.method = if is_paper { Method::Paper } else { Method::Auto };
        (options.seed, options.folds) = (self.seed, self.folds);
        let paper = &mut options.paper;
        (paper.rank, paper.lambda, paper.offset) = (self.paper.rank, self.paper.lambda, self.paper.offset);
        paper.order = self.paper.order.unwrap_or(paper.order);
        paper.max_sweeps = self.paper.max_sweeps.unwrap_or(paper.max_sweeps);
        Ok(options)
    }

    fn fit<'a>(
        &self,
        space: &Space,
        runs: &Runs,
        options: &FitOptions,
        memory: &'a mut Vec<u64>,
    ) -> Result<Model<'a>> {
        let explain = |error: tensor_recovery::Error| match error.argument() {
            flag @ ("folds" | "rank" | "lambda" | "offset" | "order" | "max_sweeps") => {
                anyhow!("--{} {}", flag.replace('_', "-"), kernel::cause(error))
            }
            _ => kernel::explain(error, space, runs),
        };
        let names: Vec<_> = runs.outputs.iter().map(String::as_str).collect();
        let mut fit_memory =
            zeros(Fit::words_needed(space, runs.count(), names.len(), options).map_err(explain)?)?;
        let table = tensor_recovery::Runs::new(&runs.points, &runs.values, &names);
        let fit = Fit::new(space, &table, options, &mut fit_memory).map_err(explain)?;
        let fit = Pool::run(fit, kernel::thread_count(self.jobs)).map_err(explain)?;
        *memory = zeros(fit.model_words()?)?;
        Ok(fit.model(memory)?)
    }
}

fn list_failures(runs: &Runs) {
    let note = |(output, name): (usize, &String)| {
        let failed = runs.values_of(output).iter().zip(&runs.places).filter(|(value, _)| value.is_nan());
        let places: Vec<_> = failed.map(|(_, place)| place).collect();
        (!places.is_empty()).then(|| {
            format!(
                "{}: left out {}, at {}",
                quoted(name),
                counted(places.len(), "failed run"),
                some_of(places)
            )
        })
    };
    terminal::notes(&runs.outputs.iter().enumerate().filter_map(note).collect::<Vec<_>>());
}

/// Threads that share the tasks of one fit.
struct Pool<'a> {
    /// The fit, until a task fails.
    fit: Mutex<tensor_recovery::Result<Fit<'a>>>,
    task_finished: Condvar,
    bar: ProgressBar,
}

impl<'a> Pool<'a> {
    const TICKS: f64 = 1000.0;
    const MOST_THREADS: usize = 256;

    fn run(fit: Fit<'a>, threads: usize) -> tensor_recovery::Result<Fit<'a>> {
        let words = fit.task_words();
        let bar = terminal::progress("fitting", Self::TICKS as u64, false);
        let pool = Self { fit: Mutex::new(Ok(fit)), task_finished: Condvar::new(), bar };
        thread::scope(|scope| {
            // Where memory or threads run out, those that started do the work.
            for mut memory in (0..threads.min(Self::MOST_THREADS)).map_while(|_| zeros(words).ok()) {
                let pool = &pool;
                _ = thread::Builder::new()
                    .spawn_scoped(scope, move || while pool.do_task(&mut memory).is_some() {});
            }
        });
        // With no thread started, the fit does its tasks in its own memory.
        let mut fit = pool.fit.into_inner().unwrap_or_else(PoisonError::into_inner)?;
        fit.run().map(|()| fit)
    }

    /// Does one task, or waits for another thread to finish one. `None` means that there is no more to do.
    fn do_task(&self, memory: &mut [u64]) -> Option<()> {
        let mut shared = self.fit.lock().ok()?;
        let taken = shared.as_mut().ok().filter(|fit| !fit.is_done())?.take_task(memory);
        let Some(task) = taken.transpose() else { return self.task_finished.wait(shared).ok().map(drop) };
        drop(shared);
        let task = task.and_then(|mut task| task.run().map(|()| task));
        let mut shared = self.fit.lock().ok()?;
        self.task_finished.notify_all();
        let fit = shared.as_mut().ok()?;
        match task.and_then(|task| fit.finish_task(task)) {
            Ok(()) => self.bar.set_position((Self::TICKS * fit.progress()) as u64),
            Err(error) => *shared = Err(error),
        }
        Some(())
    }
}
