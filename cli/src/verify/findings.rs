//! All that a verification says. Serialised, it is the output of `verify --json`, so its fields keep their names.

use anyhow::Result;
use serde::Serialize;
use tensor_recovery::{Evidence, Verdict, VerifiedRun};

use super::session::Session;
use crate::kernel::{self, zeros};
use crate::report::data::{Chance, FailingPoint, Interval, Spec, Warning, Yield};
use crate::report::questions::Limit;

/// An input with a smaller share of a region's direction is not named.
const SHARE_WORTH_NAMING: f64 = 0.01;
/// The worst runs that are kept for each limit.
const WORST_RUNS: usize = 5;
/// The most points in one chart.
const CHART_POINTS: usize = 600;

#[derive(Serialize)]
pub struct Findings {
    #[serde(rename = "yield")]
    pub yield_: Yield,
    pub verification: Details,
}

#[derive(Serialize)]
pub struct Details {
    /// `settled`, `rough`, `unsettled` or `no_failure`.
    pub evidence: &'static str,
    pub sigma: Interval,
    /// The answer to the reverse question.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub value_at_sigma: Option<ValueAtSigma>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub array: Option<Array>,
    /// The runs that count as failures of the design. In a fit, the same name counts the runs without a value.
    pub failures: usize,
    pub missing_runs: usize,
    pub missing_fails: bool,
    /// Any flat failure region within this many sigma would have been hit while exploring.
    pub reach: f64,
    pub regions: Vec<Region>,
    pub worst: Vec<WorstRun>,
    pub history: Vec<Progress>,
    /// The names for the values of each point.
    pub inputs: Vec<String>,
    /// One for each of the yield's specs.
    #[serde(skip)]
    pub tails: Vec<Tail>,
}

#[derive(Serialize)]
pub struct ValueAtSigma {
    pub output: String,
    /// Negative for the lower tail.
    pub sigma: f64,
    /// `None` if the runs did not determine it.
    pub value: Option<Interval>,
}

#[derive(Serialize)]
pub struct Array {
    pub cells: f64,
    #[serde(rename = "yield")]
    pub yield_: Interval,
}

#[derive(Serialize)]
pub struct Region {
    /// The index of the spec that is missed; `None` where runs give no measurement.
    pub spec: Option<usize>,
    pub share: f64,
    /// For the page. The JSON has the distance of `most_likely`.
    #[serde(skip)]
    pub distance: f64,
    /// Largest share first.
    pub inputs: Vec<Cause>,
    /// By the model.
    pub most_likely: FailingPoint,
    /// Its failing run that is nearest to the centre, by its number in the table, and that run's inputs.
    pub run: usize,
    pub point: Vec<f64>,
}

#[derive(Serialize)]
pub struct Cause {
    pub name: String,
    pub share: f64,
    /// Its standard normal score in a typical failure.
    pub score: f64,
}

#[derive(Serialize)]
pub struct WorstRun {
    pub spec: usize,
    pub run: usize,
    pub value: f64,
    pub point: Vec<f64>,
}

#[derive(Clone, Copy, Serialize)]
pub struct Progress {
    pub runs: usize,
    pub failure: Interval,
}

/// What the charts show of one limit.
#[derive(Default)]
pub struct Tail {
    /// Simulated values, each with the sigma of the probability beyond it, and whether its interval holds.
    pub points: Vec<(f64, Interval, bool)>,
    /// Predicted and simulated values.
    pub predictions: Vec<(f64, f64)>,
}

/// The runs of a verification, by id.
struct Table {
    records: Vec<VerifiedRun>,
    points: Vec<f64>,
    values: Vec<f64>,
}

impl Table {
    fn point(&self, id: usize) -> Vec<f64> {
        self.points.iter().skip(id).step_by(self.records.len()).copied().collect()
    }

    fn value(&self, id: usize, output: usize) -> f64 {
        self.values[output * self.records.len() + id]
    }

    /// The runs that `is_chosen` and that have a value, the worst for `limit` first.
    fn ranked(&self, limit: &Limit, is_chosen: impl Fn(&VerifiedRun) -> bool) -> Vec<(usize, f64)> {
        let chosen = (0..self.records.len()).filter(|&id| is_chosen(&self.records[id]));
        let mut runs: Vec<_> =
            chosen.map(|id| (id, self.value(id, limit.output))).filter(|run| run.1.is_finite()).collect();
        runs.sort_by(|a, b| if limit.relation == '>' { a.1.total_cmp(&b.1) } else { b.1.total_cmp(&a.1) });
        runs
    }
}

fn code_of(evidence: Evidence) -> &'static str {
    match evidence {
        Evidence::Settled => "settled",
        Evidence::Rough => "rough",
        Evidence::NoFailure => "no_failure",
        _ => "unsettled",
    }
}

impl Session<'_> {
    pub(super) fn findings(&self) -> Result<Findings> {
        let (task, verdict) = (self.task, self.verification.verdict());
        let (table, value_at_sigma) = (self.table(&verdict)?, self.value_at_sigma()?);
        let mut limits = task.limits.to_vec();
        let mut verified = matches!(verdict.evidence, Evidence::Settled | Evidence::Rough);
        let mut evidence = code_of(verdict.evidence);
        let mut warnings: Vec<_> = verdict
            .warning()
            .map(|message| Warning { code: evidence, message: message.into() })
            .into_iter()
            .collect();
        match value_at_sigma.as_ref().map(|sought| sought.value) {
            Some(Some(found)) => limits[0].value = found.value,
            Some(None) => {
                let message = "the runs did not determine the value at this sigma; raise the budget";
                (verified, evidence, limits) = (false, "unsettled", Vec::new());
                warnings = vec![Warning { code: evidence, message: message.into() }];
            }
            None => {}
        }
        let regions = (0..verdict.regions)
            .map(|index| self.region(index, &limits, &table))
            .collect::<Result<Vec<_>>>()?;
        let specs = limits
            .iter()
            .enumerate()
            .map(|(index, limit)| self.spec(index, limit, &regions))
            .collect::<Result<_>>()?;
        let verification = Details {
            evidence,
            sigma: verdict.sigma.into(),
            value_at_sigma,
            array: Some(Array { cells: task.options.cells, yield_: verdict.array_yield.into() })
                .filter(|array| array.cells > 1.0),
            failures: verdict.failures,
            missing_runs: verdict.missing,
            missing_fails: task.options.missing_fails,
            reach: verdict.reach,
            regions,
            worst: limits
                .iter()
                .enumerate()
                .flat_map(|(spec, limit)| self.worst(spec, limit, &table))
                .collect(),
            history: self.history.clone(),
            inputs: kernel::input_names(&task.space).into_iter().map(str::to_owned).collect(),
            tails: limits.iter().map(|limit| self.tail(limit, &table)).collect::<Result<_>>()?,
        };
        let yield_ = Yield {
            all: Chance::of_failure(verdict.failure.into(), warnings),
            runs: verdict.runs,
            verified,
            specs,
        };
        Ok(Findings { yield_, verification })
    }

    fn table(&self, verdict: &Verdict) -> Result<Table> {
        let mut points = zeros(verdict.runs * self.task.space.input_count())?;
        let mut values = zeros(verdict.runs * self.task.outputs.len())?;
        self.verification.runs(&mut points, &mut values)?;
        let records = (0..verdict.runs as u64)
            .map(|id| self.verification.describe_run(id))
            .collect::<Result<_, _>>()?;
        Ok(Table { records, points, values })
    }

    fn value_at_sigma(&self) -> Result<Option<ValueAtSigma>> {
        let (Some(sigma), [limit]) = (self.task.options.sigma, self.task.limits) else { return Ok(None) };
        let sigma = if limit.relation == '>' { -sigma } else { sigma };
        let value = self.verification.value_at(limit.output, sigma)?.map(Interval::from);
        Ok(Some(ValueAtSigma { output: self.task.outputs[limit.output].clone(), sigma, value }))
    }

    fn spec(&self, index: usize, limit: &Limit, regions: &[Region]) -> Result<Spec> {
        let tail = self.verification.tail(limit.output, limit.value, limit.relation == '<')?;
        let message = "few of the sampled runs miss this limit, so its own probability is only bounded";
        let warnings = (!tail.is_sampled).then_some(Warning { code: "bound_only", message: message.into() });
        let points =
            regions.iter().filter(|region| region.spec == Some(index)).map(|region| &region.most_likely);
        let nearest = points.min_by(|a, b| a.distance.total_cmp(&b.distance));
        Ok(Spec {
            output: self.task.outputs[limit.output].clone(),
            relation: limit.relation,
            limit: limit.value,
            cpk: None,
            chance: Chance::of_failure(tail.probability.into(), warnings.into_iter().collect()),
            failing_point: nearest.cloned(),
        })
    }

    fn region(&self, index: usize, limits: &[Limit], table: &Table) -> Result<Region> {
        let names = kernel::input_names(&self.task.space);
        let mut direction = vec![0.0; names.len()];
        let region = self.verification.region(index, &mut direction)?;
        let cause = |(name, entry): (&str, f64)| Cause {
            name: name.to_owned(),
            share: entry * entry,
            score: entry * region.distance,
        };
        let mut inputs: Vec<_> = names.into_iter().zip(direction).map(cause).collect();
        inputs.sort_by(|a, b| b.share.total_cmp(&a.share));
        inputs.truncate(inputs.partition_point(|cause| cause.share >= SHARE_WORTH_NAMING).max(3));
        let is_missed =
            |limit: &Limit| Some(limit.output) == region.output && (limit.relation == '<') == region.is_upper;
        let mut values = vec![0.0; self.task.space.input_count()];
        let most_likely =
            FailingPoint { distance: self.verification.failing_point(index, &mut values)?, values };
        Ok(Region {
            most_likely,
            spec: limits.iter().position(is_missed),
            share: region.share,
            distance: region.distance,
            inputs,
            run: region.run as usize + 1,
            point: table.point(region.run as usize),
        })
    }

    /// Of the runs that estimate, if there are any with a value: exploring runs are worse, but far less likely.
    fn worst(&self, spec: usize, limit: &Limit, table: &Table) -> Vec<WorstRun> {
        let sampled = table.ranked(limit, |run| run.weight > 0.0);
        let runs = if sampled.is_empty() { table.ranked(limit, |_| true) } else { sampled };
        let describe = |(id, value)| WorstRun { spec, run: id + 1, value, point: table.point(id) };
        runs.into_iter().take(WORST_RUNS).map(describe).collect()
    }

    fn tail(&self, limit: &Limit, table: &Table) -> Result<Tail> {
        let (mut tail, sampled) = (Tail::default(), table.ranked(limit, |run| run.weight > 0.0));
        for &(id, value) in sampled.iter().step_by(sampled.len().div_ceil(CHART_POINTS).max(1)) {
            let found = self.verification.tail(limit.output, value, limit.relation == '<')?;
            // Well inside the limit the samples thin out, and no longer add up to the probability.
            if (found.is_sampled || found.probability.high < 1.0) && found.probability.value > 0.0 {
                tail.points.push((value, found.sigma.into(), found.is_sampled));
            }
            let predicted = table.records[id].predicted.filter(|&(output, _)| output == limit.output);
            tail.predictions.extend(predicted.map(|(_, predicted)| (predicted, value)));
        }
        Ok(tail)
    }
}
