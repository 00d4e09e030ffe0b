//! The analysis of one corner: check, simulate and fit in batches, verify, report.

use std::collections::HashSet;
use std::path::Path;

use anyhow::{Result, anyhow, bail};
use tensor_recovery::{FitOptions, Model, Space, VerifyOptions};
use tensor_recovery_cli::netlist::Imported;
use tensor_recovery_cli::netlist::corner::Corner;
use tensor_recovery_cli::read::names::quoted;
use tensor_recovery_cli::read::runs::Runs;
use tensor_recovery_cli::read::{counted, some_of};

use super::check::{self, Check};
use super::findings::{Analysis, Findings};
use super::schedule::Schedule;
use super::tails::{self, Verified};
use super::{Analyze, PAGE, folder, outputs, simulator};
use crate::import::{self, Disk};
use crate::kernel::{self, Grid, Inputs};
use crate::report::data::Report;
use crate::report::gather::Inquiry;
use crate::report::questions::{self, Limit, Resolved};
use crate::report::warnings::FAILED_OUTPUT;
use crate::report::{format, html};
use crate::run::log::Measurements;
use crate::run::options::TemplateOptions;
use crate::run::runner::Runner;
use crate::terminal::{self, say};
use crate::verify::session::Task;
use crate::{files, fit};

pub struct Case<'a> {
    command: &'a Analyze,
    corner: &'a Corner,
    imported: &'a Imported,
    folder: &'a Path,
    disk: &'a Disk,
    options: TemplateOptions,
}

impl<'a> Case<'a> {
    pub fn new(
        command: &'a Analyze,
        corner: &'a Corner,
        imported: &'a Imported,
        folder: &'a Path,
        disk: &'a Disk,
    ) -> Result<Self> {
        let simulator = simulator::options(command, imported, disk)?;
        let options = TemplateOptions { template: folder.join(import::TEMPLATE), simulator };
        Ok(Self { command, corner, imported, folder, disk, options })
    }

    /// `first_model` is that of the first corner with variation.
    pub fn analyze(&self, first_model: Option<&Path>) -> Result<Findings> {
        folder::prepare(self.folder, self.imported)?;
        if self.imported.inputs.is_empty() {
            return self.constant();
        }
        self.say(&import::describe(self.imported));
        let mut space_memory = Vec::new();
        let inputs = Inputs { params: self.folder.join(import::PARAMS), ..Inputs::default() };
        let space = inputs.space(self.options.simulator.tables, Grid::default(), &mut space_memory)?;
        let prior_path = folder::earlier_model(self.folder).or(first_model.map(Path::to_owned));
        let mut prior_memory = Vec::new();
        let prior = prior_path.map(|path| kernel::load_model(&path, &mut prior_memory)).transpose()?;
        let (runs, failed_outputs) =
            self.learn(&space, prior.filter(|prior| shares_an_input(&prior.space(), &space)))?;
        fit::list_failures(&runs);
        if self.command.json && !failed_outputs.is_empty() {
            // The summary has this among its warnings.
            say(format_args!("warning: {}: {FAILED_OUTPUT}", some_of(&failed_outputs)));
        }

        let mut model_memory = Vec::new();
        let model = kernel::load_model(&self.folder.join(folder::MODEL), &mut model_memory)?;
        let questions = self.questions(&runs.outputs)?;
        let mut report = Inquiry { runs: Some(&runs), ..Inquiry::full(&model, &questions) }
            .report(self.options.simulator.jobs)?;
        report.failed_outputs = failed_outputs;
        let verified = self.verify(&model, &runs, &questions.limits, &mut report)?;
        let title = format!("{} {}", self.command.title(), self.corner.name);
        let sections = verified.as_ref().map_or("", |verified| &verified.sections);
        files::write_bytes(&self.folder.join(PAGE), html::page(&report, title.trim_end(), sections))?;
        Ok(Findings::Varying(Analysis { report, verified }.into()))
    }

    /// Spends the rest of the budget on the limits that no run breaks, and puts the result into `report`.
    fn verify(
        &self,
        model: &Model,
        runs: &Runs,
        limits: &[Limit],
        report: &mut Report,
    ) -> Result<Option<Verified>> {
        let beyond = limits.iter().filter(|limit| tails::is_beyond(limit, runs)).count();
        let budget = self.budget().saturating_sub(runs.count());
        if beyond == 0 {
            return Ok(None);
        }
        let subject = match limits.len() {
            1 => "no run breaks the limit".to_owned(),
            all if all == beyond => "no run breaks any limit".to_owned(),
            all => format!("the runs do not reach {beyond} of the {all} limits"),
        };
        if budget < tails::LEAST_RUNS {
            self.say(&format!(
                "{subject}, and the budget leaves too few runs to verify that; raise --budget"
            ));
            return Ok(None);
        }
        self.say(&format!("{subject}; verifying with up to {budget} more"));
        let columns = kernel::columns_of(&model.space());
        let mut runner = Runner::open(&self.options, &columns, &self.folder.join(folder::TAIL_RUNS))?;
        let mut options = VerifyOptions::default();
        (options.budget, options.seed) = (budget, self.command.seed);
        let task = Task { space: model.space(), outputs: &runs.outputs, limits, known: Some(runs), options };
        tails::verify(&task, &mut runner, model, self.options.simulator.jobs, report).map(Some)
    }

    fn say(&self, message: &str) {
        let subject =
            if self.corner.name.is_empty() { self.command.title() } else { self.corner.name.clone() };
        say(format_args!("{subject}: {message}"));
    }

    fn questions(&self, outputs: &[impl AsRef<str>]) -> Result<Resolved> {
        let inputs: Vec<_> = self.imported.inputs.iter().map(|input| input.name.as_str()).collect();
        self.command.questions.resolve(&inputs, outputs)
    }

    /// The limits, which must all be on outputs that can be fitted.
    fn limits(&self, fitted: &[String], failed: &[String]) -> Result<Vec<Limit>> {
        let all = [fitted, failed].concat();
        let limits = self.questions(&all)?.limits;
        if let Some(limit) = limits.iter().find(|limit| limit.output >= fitted.len()) {
            bail!("--spec: {} {FAILED_OUTPUT}", quoted(&all[limit.output]));
        }
        Ok(limits)
    }

    /// `measured`, with NaN for each `meas` of the deck that gave no value, unless `--outputs` chooses among them.
    fn with_failed(&self, mut measured: Measurements) -> Measurements {
        if self.options.simulator.outputs.is_empty() {
            let names: Vec<_> = measured.iter().map(|(name, _)| name).collect();
            let absent = outputs::absent(&self.imported.measurements, &names);
            measured.extend(absent.into_iter().map(|name| (name, f64::NAN)));
        }
        measured
    }

    fn constant(&self) -> Result<Findings> {
        self.say(&format!("one run, as there is no variation: {}", self.imported.why_constant()));
        self.check()?.map(|check| check.conclude(&Runs::default())).transpose()?;
        let values = check::simulate(self.folder, "template", &self.options.simulator)?
            .map_err(|cause| anyhow!(cause))?;
        let values = self.with_failed(values);
        let names: Vec<_> = values.iter().map(|(name, _)| name).collect();
        let limits = questions::limits(&self.command.questions.spec, &names)?;
        Ok(Findings::Constant { values, limits })
    }

    fn check(&self) -> Result<Option<Check>> {
        if self.command.no_check {
            return Ok(None);
        }
        Check::run(&self.folder.join(folder::CHECK), self.imported, &self.options.simulator, self.disk)
    }

    /// The runs that the budget leaves after the check, which counts even if an earlier command made it.
    fn budget(&self) -> usize {
        self.command.budget - if self.command.no_check { 0 } else { check::RUNS }
    }

    /// The runs that the fit may take. While a limit may need verifying, half are kept for that.
    fn budget_for_fit(&self, may_verify: bool) -> usize {
        let half = self.budget() / 2;
        if may_verify && half >= tails::LEAST_RUNS { half } else { self.budget() }
    }

    /// Simulates and fits until the error is small or the budget is spent. Saves the model, and returns its runs
    /// and the measurements that failed too often to be fitted.
    fn learn(&self, space: &Space, prior: Option<Model>) -> Result<(Runs, Vec<String>)> {
        let columns = kernel::columns_of(space);
        let mut runner = Runner::open(&self.options, &columns, &self.folder.join(folder::RUNS))?;
        let mut check = self.check()?;
        if let Some(check) = &check {
            // A slip in a limit shows before the runs are spent.
            let measured = self.with_failed(check.measurements.clone());
            self.questions(&measured.iter().map(|(name, _)| name).collect::<Vec<_>>())?;
        }
        let recorded = runner.recorded().count();
        let mut schedule = Schedule::new(space, self.design_seed(), prior.is_some());
        let mut options = FitOptions::default();
        (options.seed, options.prior) = (self.command.seed, prior);
        let mut limit = self.budget_for_fit(!self.command.questions.spec.is_empty()).max(recorded);
        loop {
            let points = schedule.next(limit)?;
            let bar = terminal::progress("simulating", (points.len() / columns.len()) as u64, true);
            let batch = runner.simulate(&points, &bar)?;
            drop(bar);
            check.take().map(|check| check.conclude(&batch)).transpose()?;
            let mut runs = runner.recorded();
            if schedule.taken < recorded && runs.count() == recorded {
                // An earlier command went on from here.
                continue;
            }
            let mut failed = outputs::absent(&self.imported.measurements, &runs.outputs);
            failed.retain(|_| !runner.has_chosen_outputs());
            failed.extend(outputs::remove_failed(&mut runs));
            let limits = self.limits(&runs.outputs, &failed)?;
            let mut memory = Vec::new();
            let model = fit::fit(space, &runs, &options, self.options.simulator.jobs, &mut memory)?;
            fit::save(&model, &self.folder.join(folder::MODEL))?;
            let worst = model.outputs().max_by(|one, other| one.error().total_cmp(&other.error()));
            let (error, name) = worst.map_or((0.0, ""), |output| (output.error(), output.name()));
            self.say(&format!(
                "{}, error / sd at most {} ({name})",
                counted(runs.count(), "run"),
                format::error(error)
            ));
            if error <= self.command.error {
                return Ok((runs, failed));
            }
            let budget = self.budget_for_fit(limits.iter().any(|limit| tails::is_beyond(limit, &runs)));
            limit = schedule.taken + budget.saturating_sub(runs.count());
            if limit == schedule.taken {
                self.say(&format!("the fit's budget is spent, with the error above {}", self.command.error));
                return Ok((runs, failed));
            }
        }
    }

    /// Each corner, and each version of the deck, has points of its own. At the points that a prior was fitted to, it
    /// is better than elsewhere, and the error would come out too low.
    fn design_seed(&self) -> u64 {
        const FNV_PRIME: u64 = 0x0100_0000_01b3;
        let salt = self.corner.name.bytes().map(u64::from).chain(1..=folder::versions(self.folder) as u64);
        salt.fold(self.command.seed, |seed, part| (seed ^ part).wrapping_mul(FNV_PRIME))
    }
}

fn shares_an_input(one: &Space, other: &Space) -> bool {
    let names: HashSet<_> = kernel::input_names(one).into_iter().collect();
    kernel::input_names(other).iter().any(|name| names.contains(name))
}
