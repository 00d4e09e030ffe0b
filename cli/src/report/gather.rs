//! Asks the kernel for all that a report says.

use std::num::NonZero;

use anyhow::{Context, Result};
use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use tensor_recovery::{HeldOut, Method, Model, Output, SampleOptions, YieldOptions};
use tensor_recovery_cli::read::names::quoted;
use tensor_recovery_cli::read::runs::Runs;

use super::data::{self, Report};
use super::devices::Circuit;
use super::questions::{self, Limit, Resolved};
use super::{coefficients, warnings};
use crate::kernel::{self, zeros};
use crate::terminal;

const PROBABILITIES: [f64; 9] = [0.001, 0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99, 0.999];
const PAIRS: usize = 10;
const DENSITY_POINTS: u32 = 161;
const ENTROPY_MOMENTS: usize = 4;
const COEFFICIENTS_SHOWN: usize = 400;

/// A model, and how much to find out about it.
pub struct Inquiry<'a> {
    pub model: &'a Model<'a>,
    pub questions: &'a Resolved,
    pub sampling: SampleOptions,
    /// Quantiles beyond the usual ones. `None` leaves out the distributions.
    pub quantiles: Option<&'a [f64]>,
    pub with_coefficients: bool,
    /// The runs of the fit, which let warnings name files, lines and columns.
    pub runs: Option<&'a Runs>,
}

impl<'a> Inquiry<'a> {
    /// Asks for all that the summary, the JSON and the page show.
    pub fn full(model: &'a Model<'a>, questions: &'a Resolved) -> Self {
        Self {
            model,
            questions,
            sampling: SampleOptions::default(),
            quantiles: Some(&[]),
            with_coefficients: true,
            runs: None,
        }
    }

    pub fn report(&self, threads: Option<NonZero<usize>>) -> Result<Report> {
        let (model, space) = (self.model, self.model.space());
        let input = |(index, input): (usize, tensor_recovery::Input)| {
            let (mean, sd) = space.moments(index)?;
            let named = |(name, value): (&str, f64)| data::NamedValue { name: name.to_owned(), value };
            let named_values = input.named_values().map(named).collect();
            Ok(data::Input {
                name: input.name.to_owned(),
                distribution: input.law.name(),
                mean,
                sd,
                named_values,
            })
        };
        let count = model.output_count();
        let bar = terminal::progress("reporting", (count + self.questions.limits.len()) as u64, false);
        let circuit = Circuit::of(&kernel::input_names(&space));
        let output = |index| {
            let output = model.output(index)?;
            self.output(&output, circuit.as_ref())
                .with_context(|| format!("output {}", quoted(output.name())))
                .inspect(|_| bar.inc(1))
        };
        let pool = thread_pool(kernel::thread_count(threads).min(count + self.questions.limits.len()))?;
        let (outputs, yield_) =
            pool.join(|| in_order((0..count).into_par_iter().map(output)), || self.yields(|| bar.inc(1)));
        let mut covariance = zeros(count * count)?;
        model.covariance(&mut covariance)?;
        Ok(Report {
            outputs: outputs?,
            failed_outputs: Vec::new(),
            yield_: yield_?,
            covariance: covariance.chunks(count).map(<[f64]>::to_vec).collect(),
            inputs: space.inputs().enumerate().map(input).collect::<Result<_>>()?,
            correlated_inputs: space.is_correlated(),
        })
    }

    fn output(&self, output: &Output, circuit: Option<&Circuit>) -> Result<data::Output> {
        let names = kernel::input_names(&self.model.space());
        let workspace = &mut zeros(self.model.workspace_words())?;
        let (mut first, mut total) = (vec![0.0; names.len()], vec![0.0; names.len()]);
        output.sobol(&mut first, &mut total, workspace)?;
        let sobol = |(index, &name): (usize, &&str)| data::Sobol {
            name: name.to_owned(),
            first: first[index],
            total: total[index],
        };
        let terms = if self.with_coefficients {
            coefficients::largest(output, COEFFICIENTS_SHOWN, workspace)?
        } else {
            Vec::new()
        };
        let suspect = |run: &HeldOut| data::SuspectRun {
            row: run.run + 1,
            value: run.simulated,
            predicted: run.predicted,
        };
        Ok(data::Output {
            name: output.name().to_owned(),
            mean: output.mean(),
            sd: output.sd(),
            error: output.error(),
            warnings: warnings::of_output(output, &self.model.space(), self.runs),
            shape: output.shape().name(),
            shape_option: output.shape().to_string(),
            shape_words: output.shape().description().to_string(),
            suspect_runs: output.suspect_runs().iter().map(suspect).collect(),
            distribution: self
                .quantiles
                .map(|extra| self.distribution(output, extra, workspace))
                .transpose()?,
            sobol: names.iter().enumerate().map(sobol).collect(),
            pairs: pairs(output, &names, workspace)?,
            groups: self.groups(output, workspace)?,
            circuit: circuit.map(|circuit| circuit.shares(output, workspace)).transpose()?,
            fit: fit(output),
            coefficients: terms.iter().map(|term| (term.coefficient.abs(), term.inputs.len())).collect(),
            held_out: output.held_out().to_vec(),
            history: output.history().to_vec(),
        })
    }

    /// One group at a time, so that groups may overlap.
    fn groups(&self, output: &Output, workspace: &mut [u64]) -> Result<Vec<data::Sobol>> {
        let group = |(name, members): &(String, Vec<usize>)| {
            let mut labels = vec![Output::NO_GROUP; self.model.space().input_count()];
            members.iter().for_each(|&input| labels[input] = 0);
            let (mut first, mut total) = ([0.0], [0.0]);
            output.group_sobol(&labels, &mut first, &mut total, workspace)?;
            Ok(data::Sobol { name: name.clone(), first: first[0], total: total[0] })
        };
        self.questions.groups.iter().map(group).collect()
    }

    fn distribution(
        &self,
        output: &Output,
        extra: &[f64],
        workspace: &mut [u64],
    ) -> Result<data::Distribution> {
        let distribution = output.distribution(&self.sampling, workspace)?;
        let mut probabilities = [&PROBABILITIES, extra].concat();
        probabilities.sort_by(f64::total_cmp);
        probabilities.dedup();
        let quantiles = evaluated(&probabilities, |at, values| distribution.quantiles(at, values))?;
        let quantiles = probabilities
            .iter()
            .zip(quantiles)
            .map(|(&probability, value)| data::Quantile { probability, value });

        let ends = evaluated(&[0.001, 0.999], |at, values| distribution.quantiles(at, values))?;
        let between = |step| ends[0] + (ends[1] - ends[0]) * f64::from(step) / f64::from(DENSITY_POINTS - 1);
        let values: Vec<_> = (0..DENSITY_POINTS).filter(|_| ends[1] > ends[0]).map(between).collect();
        let density = data::Density {
            cdf: evaluated(&values, |at, values| distribution.cdf(at, values))?,
            sampled: evaluated(&values, |at, values| distribution.density(at, values))?,
            // Moments such as those of two spikes have no density, which is no reason to withhold the rest.
            max_entropy: evaluated(&values, |at, values| {
                distribution.max_entropy_density(ENTROPY_MOMENTS, at, values)
            })
            .unwrap_or_default(),
            values,
        };
        Ok(data::Distribution {
            skewness: distribution.skewness(),
            kurtosis: distribution.kurtosis(),
            quantiles: quantiles.collect(),
            density,
        })
    }

    /// The yield for each limit alone, and for all together.
    fn yields(&self, tick: impl Fn() + Sync) -> Result<Option<data::Yield>> {
        let limits = &self.questions.limits;
        let spec = |limit: &Limit| {
            let (chance, failing_point) = self.chance(&[*limit]).inspect(|_| tick())?;
            let output = self.model.output(limit.output)?;
            let (cpk, output) = (limit.cpk(output.mean(), output.sd()), output.name().to_owned());
            Ok(data::Spec {
                output,
                relation: limit.relation,
                limit: limit.value,
                cpk,
                chance,
                failing_point,
            })
        };
        let specs = in_order(limits.par_iter().map(spec))?;
        let all = match &specs[..] {
            [] => return Ok(None),
            [only] => only.chance.clone(),
            _ => self.chance(limits)?.0,
        };
        let runs = self
            .model
            .outputs()
            .map(|output| output.runs() + output.failed_runs() + output.suspect_runs().len())
            .max()
            .unwrap_or(0);
        Ok(Some(data::Yield { all, runs, verified: false, specs }))
    }

    fn chance(&self, limits: &[Limit]) -> Result<(data::Chance, Option<data::FailingPoint>)> {
        let (lower, upper) = questions::bounds(limits, self.model.output_count());
        let mut options = YieldOptions::default();
        (options.samples, options.seed) = (self.sampling.samples, self.sampling.seed);
        let mut values = vec![0.0; self.model.space().input_count()];
        let found = self.model.estimate_yield(
            &lower,
            &upper,
            &options,
            &mut values,
            &mut zeros(self.model.workspace_words())?,
        )?;
        let code = match found {
            _ if found.poor_fit => "poor_fit",
            _ if found.sampled_input.is_some() => "sampled_input",
            _ if found.extrapolated => "extrapolated",
            _ => "lost_runs",
        };
        let chance = data::Chance {
            value: found.value,
            low: found.low,
            high: found.high,
            failure: data::Interval {
                value: found.failure,
                low: found.failure_low,
                high: found.failure_high,
            },
            warnings: found
                .warning()
                .map(|message| data::Warning { code, message: message.into() })
                .into_iter()
                .collect(),
        };
        Ok((chance, found.failing_output.map(|_| data::FailingPoint { distance: found.distance, values })))
    }
}

/// Where no thread can start, the caller's does the work.
fn thread_pool(threads: usize) -> Result<ThreadPool> {
    let alone = |_| ThreadPoolBuilder::new().num_threads(1).use_current_thread().build();
    Ok(ThreadPoolBuilder::new().num_threads(threads).build().or_else(alone)?)
}

/// The results, or the first error in their order, which does not depend on the threads.
fn in_order<T: Send>(results: impl IndexedParallelIterator<Item = Result<T>>) -> Result<Vec<T>> {
    results.collect::<Vec<_>>().into_iter().collect()
}

fn evaluated(
    at: &[f64],
    function: impl FnOnce(&[f64], &mut [f64]) -> tensor_recovery::Result<()>,
) -> Result<Vec<f64>> {
    let mut values = vec![0.0; at.len()];
    function(at, &mut values)?;
    Ok(values)
}

fn pairs(output: &Output, names: &[&str], workspace: &mut [u64]) -> Result<Vec<data::Pair>> {
    let (mut indices, mut inputs) = ([0.0; PAIRS], [0; 2 * PAIRS]);
    let count = output.strongest_pairs(&mut indices, &mut inputs, workspace)?;
    let names = |row: usize| [row, PAIRS + row].map(|at| names[inputs[at] as usize].to_owned());
    Ok((0..count).map(|row| data::Pair { names: names(row), index: indices[row] }).collect())
}

fn fit(output: &Output) -> data::Fit {
    data::Fit {
        method: if output.method() == Method::Paper { "paper" } else { "auto" },
        runs: output.runs(),
        failed_runs: output.failed_runs(),
        rank: output.rank(),
        order: output.order(),
        lambda: output.lambda(),
        offset: output.offset(),
        sweeps: output.history().len(),
        prediction_error: output.prediction_error(),
    }
}
