//! `report`: what a model says, on the terminal, as JSON, as a page or as tables.

pub mod charts;
mod coefficients;
pub mod data;
mod devices;
pub mod format;
pub mod gather;
pub mod html;
pub mod questions;
pub mod summary;
pub mod svg;
pub mod warnings;

use std::io::Write;
use std::num::NonZero;
use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::Args;
use clap::builder::RangedU64ValueParser;
use data::Report;
use gather::Inquiry;
pub use questions::Questions;

use tensor_recovery::limits::MAX_SAMPLES;
use tensor_recovery::{Model, SampleOptions};

use crate::{csv_out, files, kernel, terminal, values};

pub const EXAMPLES: &str = "\
Examples:
  tensor-recovery report ring.trm --spec 'frequency>6G' --spec 'power<130u' --html ring.html
  tensor-recovery report ring.trm --spec 'frequency>5.4G' --failing-points worst.csv
  tensor-recovery report ring.trm --group 'nmos=*_n?' --group 'pmos=*_p?' --json
  tensor-recovery report ring.trm --coefficients terms.csv";

#[derive(Args)]
pub struct ReportCommand {
    /// Model file, from `fit`
    model: PathBuf,
    #[command(flatten)]
    questions: Questions,
    /// Print JSON in place of the summary
    #[arg(long)]
    json: bool,
    /// Write a page with charts, which works offline
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Write the chaos expansion as CSV; without FILE, print it in place of the summary
    #[arg(long, value_name = "FILE", num_args = 0..=1, default_missing_value = "-")]
    coefficients: Option<PathBuf>,
    /// The most terms that --coefficients writes for an output, largest first
    #[arg(long, value_name = "N", default_value_t = 5000, value_parser = RangedU64ValueParser::<usize>::new().range(1..=1_000_000))]
    terms: usize,
    /// Write the most likely failing point of each limit as CSV, for `run`
    #[arg(long, value_name = "FILE", requires = "spec")]
    failing_points: Option<PathBuf>,
    /// Further quantiles for --json
    #[arg(long, value_name = "P,...", value_delimiter = ',', value_parser = values::probability, requires = "json")]
    quantiles: Vec<f64>,
    /// Samples of the model for densities, quantiles and yield
    #[arg(long, value_name = "N", default_value_t = SampleOptions::default().samples)]
    #[arg(value_parser = RangedU64ValueParser::<usize>::new().range(1000..=MAX_SAMPLES as u64))]
    samples: usize,
    /// Seed for those samples
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,
    /// Threads; the figures are the same for any number [default: one for each core]
    #[arg(short, long, value_name = "N", visible_alias = "threads")]
    jobs: Option<NonZero<usize>>,
}

impl ReportCommand {
    pub fn execute(&self) -> Result<()> {
        let prints_a_file = self.check_destinations()?;
        let mut memory = Vec::new();
        let model = &kernel::load_model(&self.model, &mut memory)?;
        let outputs: Vec<_> = model.outputs().map(|output| output.name()).collect();
        let questions = &self.questions.resolve(&kernel::input_names(&model.space()), &outputs)?;
        let mut sampling = SampleOptions::default();
        (sampling.samples, sampling.seed) = (self.samples, self.seed);
        let shows_distributions = self.json
            || self.html.is_some()
            || (!prints_a_file && outputs.len() <= summary::OUTPUTS_IN_DETAIL);
        let quantiles = shows_distributions.then_some(&self.quantiles[..]);
        let report = Inquiry {
            model,
            questions,
            sampling,
            quantiles,
            with_coefficients: self.html.is_some(),
            runs: None,
        }
        .report(self.jobs)?;

        if let Some(path) = &self.html {
            let title = self.model.file_stem().unwrap_or_default().to_string_lossy();
            files::write_bytes(path, html::page(&report, &title, ""))?;
        }
        if let Some(path) = &self.failing_points {
            files::write(path, |out| failing_points(out, model, &report))?;
        }
        if let Some(path) = &self.coefficients {
            files::write(path, |out| coefficients::write(out, model, self.terms))?;
        }
        if prints_a_file {
            return Ok(());
        }
        report.print(self.json)
    }

    /// Returns whether one of the files goes to standard output.
    fn check_destinations(&self) -> Result<bool> {
        let paths = [&self.html, &self.coefficients, &self.failing_points].into_iter().flatten();
        let (printed, written): (Vec<_>, Vec<_>) = paths.partition(|path| path.as_path() == "-");
        ensure!(
            printed.len() + usize::from(self.json) <= 1,
            "only one result can go to standard output; give the others a file"
        );
        for (index, path) in written.iter().enumerate() {
            ensure!(!written[..index].contains(path), "{} is named for two results", path.display());
            files::check_destination(path, [&self.model])?;
        }
        Ok(!printed.is_empty())
    }
}

impl Report {
    /// Prints the summary, or the JSON.
    pub fn print(&self, json: bool) -> Result<()> {
        if json { files::print_json(self) } else { files::print_text(&summary::summary(self)) }
    }
}

fn failing_points(out: &mut dyn Write, model: &Model, report: &Report) -> Result<()> {
    let inputs = kernel::columns_of(&model.space());
    let mut names: Vec<_> = report.inputs.iter().map(|input| input.name.as_str()).collect();
    names.push(if names.contains(&"limit") { "limit#" } else { "limit" });
    out.write_all(csv_out::header(&names).as_bytes())?;
    for spec in report.yield_.iter().flat_map(|found| &found.specs) {
        let Some(point) = &spec.failing_point else {
            terminal::say(format_args!("note: found no point at which the model breaks {}", spec.label()));
            continue;
        };
        let cells = csv_out::point(&inputs, point.values.iter().copied());
        out.write_all(csv_out::line(cells.chain([csv_out::text(&spec.label())])).as_bytes())?;
    }
    Ok(())
}
