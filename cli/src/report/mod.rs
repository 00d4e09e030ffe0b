//! `report`: what a model says, on the terminal, as JSON, as a page or as tables.

mod charts;
mod data;
mod format;
mod gather;
mod html;
mod questions;
mod summary;
mod svg;

use std::num::NonZero;
use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
pub use questions::Questions;
use questions::Resolved;
use tensor_recovery::Model;

use crate::{files, kernel};

pub const EXAMPLES: &str = "\
Examples:
  tensor-recovery report ring.trm --spec 'frequency>3.3G' --spec 'power<68u' --html ring.html
  tensor-recovery report ring.trm --group 'nmos=*_n?' --group 'pmos=*_p?' --json";

#[derive(Args)]
pub struct ReportCommand {
    /// Model file, from `fit`
    model: PathBuf,
    /// Print JSON in place of the summary
    #[arg(long)]
    json: bool,
    /// Write a page with charts, which works offline
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    #[command(flatten)]
    questions: Questions,
    /// Threads; the figures are the same for any number [default: one for each core]
    #[arg(short, long, value_name = "N", visible_alias = "threads")]
    jobs: Option<NonZero<usize>>,
}

impl ReportCommand {
    pub fn execute(&self) -> Result<()> {
        let mut memory = Vec::new();
        let model = kernel::load_model(&self.model, &mut memory)?;
        let outputs: Vec<_> = model.outputs().map(|output| output.name()).collect();
        let questions = self.questions.resolve(&kernel::input_names(&model.space()), &outputs)?;
        let report = gather::report(&model, &questions, self.jobs)?;
        if let Some(path) = &self.html {
            files::check_destination(path, [&self.model])?;
            let title = self.model.file_stem().unwrap_or_default().to_string_lossy();
            files::write(path, |out| Ok(out.write_all(html::page(&report, &title).as_bytes())?))?;
        }
        let text =
            if self.json { serde_json::to_string_pretty(&report)? + "\n" } else { summary::summary(&report) };
        files::print(|out| Ok(out.write_all(text.as_bytes())?))
    }
}

pub fn print_summary(model: &Model, questions: &Resolved, threads: Option<NonZero<usize>>) -> Result<()> {
    let report = gather::report(model, questions, threads)?;
    files::print(|out| Ok(out.write_all(summary::summary(&report).as_bytes())?))
}
