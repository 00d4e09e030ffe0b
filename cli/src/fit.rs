//! `fit`: from runs to a model file.

use std::num::NonZero;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};
use clap::{Args, ValueEnum};
use tensor_recovery::{Fit, FitOptions, Law, Method, Model, Shape, Space, Warning};
use tensor_recovery_cli::read::names::quoted;
use tensor_recovery_cli::read::runs::Runs;
use tensor_recovery_cli::read::{counted, some_of};

use crate::diagnosis::FailureMark;
use crate::files::{self, Tables};
use crate::groups::gathered;
use crate::kernel::{self, Grid, Inputs, zeros};
use crate::pool::Pool;
use crate::report::data::{self, Report, SuspectRun};
use crate::report::gather::Inquiry;
use crate::report::{Questions, questions, warnings};
use crate::{dependence, diagnosis, terminal, values, wildcards};

pub const EXAMPLES: &str = "\
Columns are matched to parameters by name, and the other numeric columns are the outputs.

Examples:
  tensor-recovery fit params.csv runs.csv -o ring.trm
  tensor-recovery fit params.csv shard-*.csv -o ring.trm --spec 'frequency>6G'
  tensor-recovery fit params.csv points.csv sweep.mt0 --outputs delay,power -o adder.trm
  tensor-recovery fit params.csv runs.csv -o amp.trm --shape cmrr=db --shape leakage=log
  tensor-recovery fit params.csv hot.csv -o hot.trm --prior typical.trm
  tensor-recovery fit monte.mc0 monte.mt0 -o adder.trm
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
    #[command(flatten)]
    nodes: Grid,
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
    /// The form of every output, or of one: auto, none, log, power, abs, db, min, max or monotone [default: auto]
    #[arg(long, value_name = "[NAME=]SHAPE", value_parser = values::shape)]
    shape: Vec<(Option<String>, Shape)>,
    /// Fit every run as it is, even one that looks like a glitch or a failed measurement
    #[arg(long)]
    keep_suspects: bool,
    /// An earlier model of the same design to learn from, such as that of another corner
    #[arg(long, value_name = "MODEL")]
    prior: Option<PathBuf>,
    /// Folds for the error estimate [default: 5, or 3 from 3,000 runs on]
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
    /// Print the report's JSON in place of the summary
    #[arg(long, conflicts_with = "quiet")]
    json: bool,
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
        let mut options = self.options()?;
        ensure!(self.output != Path::new("-"), "-o needs the name of a file");
        files::check_destination(&self.output, self.inputs.files().chain(&self.runs).chain(&self.prior))?;
        let (mut space_memory, mut model_memory) = (Vec::new(), Vec::new());
        let space = self.inputs.space(self.tables, self.nodes, &mut space_memory)?;
        let mut runs = self.read_runs(&space)?;
        let questions = self.questions.resolve(&kernel::input_names(&space), &runs.outputs)?;
        let shapes = self.shapes(&runs.outputs)?;
        options.shapes = &shapes;
        let mut prior_memory = Vec::new();
        if let Some(path) = &self.prior {
            let prior = kernel::load_model(path, &mut prior_memory)?;
            diagnosis::compare_with_prior(&prior, &files::label(path), &space, &runs);
            options.prior = Some(prior);
        }
        list_failures(&runs);
        dependence::warn_if_undeclared(&space, &runs);

        let mut second_memory = Vec::new();
        let mut model = fit(&space, &runs, &options, self.jobs, &mut model_memory)?;
        let marks =
            if self.keep_suspects { Vec::new() } else { diagnosis::remove_failure_marks(&mut runs, &model) };
        if !marks.is_empty() {
            model = fit(&space, &runs, &options, self.jobs, &mut second_memory)?;
        }
        save(&model, &self.output)?;
        if !self.quiet {
            // The summary shows no distributions, so it samples the model only for a yield.
            let quantiles = self.json.then_some(&[][..]);
            let inquiry = Inquiry {
                quantiles,
                with_coefficients: false,
                runs: Some(&runs),
                ..Inquiry::full(&model, &questions)
            };
            let mut report = inquiry.report(self.jobs)?;
            if self.json {
                list_as_suspects(&marks, &model, &runs, &mut report)?;
            }
            return report.print(self.json);
        }
        for output in model.outputs().filter(|output| !output.suspect_runs().is_empty()) {
            let suspects = warnings::suspects(&output, Some(&runs));
            terminal::say(format_args!("warning: {}: {suspects}", output.name()));
        }
        Ok(())
    }

    fn read_runs(&self, space: &Space) -> Result<Runs> {
        let (params, mut paths) = (&self.inputs.params, wildcards::expand(&self.runs));
        let holds_draws = self.tables.holds_draws(params);
        if holds_draws && !paths.contains(params) {
            paths.insert(0, params.clone());
        }
        let mut runs = self.tables.runs(&paths, &kernel::columns_of(space), self.outputs.as_deref())?;
        // HSPICE's first run is the nominal one. It is a run like any other, but a two-valued draw has no middle.
        let has_no_middle = space.inputs().any(|input| matches!(input.law, Law::Discrete { .. }));
        if holds_draws && has_no_middle && runs.point(0).iter().all(|&draw| draw == 0.0) {
            terminal::say(format_args!("note: {}: left out the nominal run", runs.places[0]));
            runs.remove(0);
        }
        Ok(runs)
    }

    /// One for each output. A shape with a name wins over one without, whatever their order.
    fn shapes(&self, outputs: &[String]) -> Result<Vec<Shape>> {
        let general = self.shape.iter().rfind(|(name, _)| name.is_none());
        let mut shapes = vec![general.map_or(Shape::AUTO, |&(_, shape)| shape); outputs.len()];
        for (name, shape) in self.shape.iter().filter_map(|(name, shape)| Some((name.as_ref()?, *shape))) {
            shapes[questions::output_named(name, outputs).context("--shape")?] = shape;
        }
        Ok(shapes)
    }

    fn options<'a>(&self) -> Result<FitOptions<'a>> {
        let is_paper = self.method == Estimator::Paper;
        ensure!(
            is_paper || self.paper == Paper::default(),
            "--rank, --lambda, --offset, --order and --max-sweeps need --method paper"
        );
        let mut options = FitOptions::default();
        options.method = if is_paper { Method::Paper } else { Method::Auto };
        (options.seed, options.folds, options.keep_suspects) = (self.seed, self.folds, self.keep_suspects);
        let paper = &mut options.paper;
        (paper.rank, paper.lambda, paper.offset) = (self.paper.rank, self.paper.lambda, self.paper.offset);
        paper.order = self.paper.order.unwrap_or(paper.order);
        paper.max_sweeps = self.paper.max_sweeps.unwrap_or(paper.max_sweeps);
        Ok(options)
    }
}

/// Moves the `marks` from the failed runs, of which a model keeps only the number, to the suspect ones.
fn list_as_suspects(marks: &[FailureMark], model: &Model, runs: &Runs, report: &mut Report) -> Result<()> {
    let (mut predicted, mut workspace) = (vec![0.0; runs.outputs.len()], zeros(model.workspace_words())?);
    for &FailureMark { output, run, value } in marks {
        model.predict(&runs.point(run), &mut predicted, &mut workspace)?;
        let suspect = SuspectRun { row: run as u64 + 1, value, predicted: predicted[output] };
        report.outputs[output].suspect_runs.push(suspect);
        report.outputs[output].fit.failed_runs -= 1;
    }
    for output in report.outputs.iter_mut().filter(|output| !output.suspect_runs.is_empty()) {
        output.suspect_runs.sort_by_key(|suspect| suspect.row);
        let (code, message) = (warnings::code(Warning::SuspectRuns), Warning::SuspectRuns.message().into());
        if output.warnings.iter().all(|warning| warning.code != code) {
            output.warnings.push(data::Warning { code, message });
        }
    }
    Ok(())
}

/// Fits every output of `runs` on `threads` threads, under a progress bar.
pub fn fit<'a>(
    space: &Space,
    runs: &Runs,
    options: &FitOptions,
    threads: Option<NonZero<usize>>,
    memory: &'a mut Vec<u64>,
) -> Result<Model<'a>> {
    let explain = |error: tensor_recovery::Error| match error.argument() {
        flag @ ("folds" | "rank" | "lambda" | "offset" | "prior" | "order" | "max_sweeps") => {
            anyhow!("--{} {}", flag.replace('_', "-"), kernel::cause(error))
        }
        "shapes" | "shape" => anyhow!("--shape {}", kernel::cause(error)),
        _ => kernel::explain(error, space, runs),
    };
    let names: Vec<_> = runs.outputs.iter().map(String::as_str).collect();
    let mut fit_memory =
        zeros(Fit::words_needed(space, runs.count(), names.len(), options).map_err(explain)?)?;
    let table = tensor_recovery::Runs::new(&runs.points, &runs.values, &names);
    let fit = Fit::new(space, &table, options, &mut fit_memory).map_err(explain)?;
    let fit = Pool::run(fit, kernel::thread_count(threads)).map_err(explain)?;
    *memory = zeros(fit.model_words()?)?;
    Ok(fit.model(memory)?)
}

pub fn save(model: &Model, path: &Path) -> Result<()> {
    let mut bytes = zeros(model.saved_len())?;
    model.save(&mut bytes)?;
    files::write_bytes(path, bytes)
}

/// Outputs that failed in the same runs share a note.
pub fn list_failures(runs: &Runs) {
    let failed =
        |output| (0..runs.count()).filter(|&run| runs.values_of(output)[run].is_nan()).collect::<Vec<_>>();
    let groups =
        gathered(runs.outputs.iter().enumerate().map(|(output, name)| (failed(output), quoted(name))));
    let note = |(failed, names): &(Vec<usize>, Vec<String>)| {
        let places = some_of(failed.iter().map(|&run| &runs.places[run]));
        format!("{}: left out {}, at {places}", some_of(names), counted(failed.len(), "failed run"))
    };
    terminal::notes(&groups.iter().filter(|(failed, _)| !failed.is_empty()).map(note).collect::<Vec<_>>());
}
