//! All that a report says. Serialised, it is the output of `report --json`, so its fields keep their names.

use serde::Serialize;
use tensor_recovery::{Bounded, HeldOut, Sweep};

/// A smaller share of the variance would read "<0.1%".
pub const SHARE_WORTH_NAMING: f64 = 1e-3;

#[derive(Serialize)]
pub struct Report {
    pub outputs: Vec<Output>,
    /// Measurements that failed in all runs, or nearly all, and so have no model. Only `analyze` knows of them.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub failed_outputs: Vec<String>,
    #[serde(rename = "yield", skip_serializing_if = "Option::is_none")]
    pub yield_: Option<Yield>,
    /// Between outputs, in their order.
    pub covariance: Vec<Vec<f64>>,
    pub inputs: Vec<Input>,
    pub correlated_inputs: bool,
}

#[derive(Serialize)]
pub struct Input {
    pub name: String,
    pub distribution: &'static str,
    pub mean: f64,
    pub sd: f64,
    /// The numbers that stand for names such as `tt`, here and in a failing point.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub named_values: Vec<NamedValue>,
}

#[derive(Serialize)]
pub struct NamedValue {
    pub name: String,
    pub value: f64,
}

#[derive(Serialize)]
pub struct Output {
    pub name: String,
    pub mean: f64,
    pub sd: f64,
    pub error: f64,
    pub warnings: Vec<Warning>,

    /// The name of the shape, or `none`.
    pub shape: &'static str,
    /// The shape with its numbers, as `--shape` takes it.
    pub shape_option: String,
    /// Words that complete "The output is".
    #[serde(skip)]
    pub shape_words: String,
    pub suspect_runs: Vec<SuspectRun>,
    #[serde(flatten)]
    pub distribution: Option<Distribution>,
    pub sobol: Vec<Sobol>,
    pub pairs: Vec<Pair>,
    pub groups: Vec<Sobol>,
    #[serde(flatten)]
    pub circuit: Option<Devices>,
    pub fit: Fit,
    /// Magnitudes of the largest coefficients but the constant, descending, each with its total degree.
    #[serde(skip)]
    pub coefficients: Vec<(f64, usize)>,
    #[serde(skip)]
    pub held_out: Vec<HeldOut>,
    #[serde(skip)]
    pub history: Vec<Sweep>,
}

impl Output {
    /// The inputs that have any effect, largest first.
    pub fn ranking(&self) -> Vec<&Sobol> {
        let mut ranking: Vec<_> = self.sobol.iter().filter(|sobol| sobol.total > 0.0).collect();
        ranking.sort_by(|a, b| b.total.total_cmp(&a.total));
        ranking
    }

    pub fn is_shaped(&self) -> bool {
        self.shape != "none"
    }

    /// Without it, the Sobol indices describe noise.
    pub fn has_signal(&self) -> bool {
        self.warnings.iter().all(|warning| warning.code != "no_signal")
    }

    /// The inputs worth naming in a line.
    pub fn leaders(&self) -> impl Iterator<Item = &Sobol> {
        self.ranking().into_iter().take_while(|sobol| self.has_signal() && sobol.total >= SHARE_WORTH_NAMING)
    }

    /// The shares by device, if there are devices and the shares mean something.
    pub fn devices(&self) -> Option<&Devices> {
        self.circuit
            .as_ref()
            .filter(|circuit| !circuit.devices.is_empty() && self.has_signal() && self.sd > 0.0)
    }

    /// The devices worth naming in a line, and the process among them; or else the inputs.
    pub fn causes(&self) -> Vec<(&str, f64)> {
        let Some(circuit) = self.devices() else {
            return self.leaders().map(|sobol| (sobol.name.as_str(), sobol.total)).collect();
        };
        let devices = circuit.devices.iter().map(|device| (device.name.as_str(), device.total));
        let mut causes: Vec<_> = devices.chain([("process", circuit.process.total)]).collect();
        causes.retain(|&(_, total)| total >= SHARE_WORTH_NAMING);
        causes.sort_by(|a, b| b.1.total_cmp(&a.1));
        causes
    }

    pub fn quantile(&self, probability: f64) -> Option<f64> {
        let quantiles = &self.distribution.as_ref()?.quantiles;
        quantiles.iter().find(|quantile| quantile.probability == probability).map(|quantile| quantile.value)
    }
}

/// An output's distribution, from samples of the model.
#[derive(Serialize)]
pub struct Distribution {
    pub skewness: f64,
    pub kurtosis: f64,
    pub quantiles: Vec<Quantile>,
    pub density: Density,
}

#[derive(Serialize)]
pub struct Quantile {
    pub probability: f64,
    pub value: f64,
}

/// Each list is empty where there is no such density, as for a constant.
#[derive(Serialize)]
pub struct Density {
    pub values: Vec<f64>,
    pub cdf: Vec<f64>,
    pub sampled: Vec<f64>,
    pub max_entropy: Vec<f64>,
}

#[derive(Clone, PartialEq, Serialize)]
pub struct Warning {
    pub code: &'static str,
    pub message: String,
}

/// A run that the fit set aside.
#[derive(Serialize)]
pub struct SuspectRun {
    /// Counted from 1 among the data rows.
    pub row: u64,
    pub value: f64,
    /// What the other runs predict for it.
    pub predicted: f64,
}

#[derive(Serialize)]
pub struct Sobol {
    pub name: String,
    pub first: f64,
    pub total: f64,
}

/// The shares of an output's variance in a circuit. The lists are ranked by their total index.
#[derive(Serialize)]
pub struct Devices {
    /// Of the draws that the whole circuit shares.
    pub process: Share,
    /// Of the draws that belong to one instance.
    pub mismatch: Share,
    pub devices: Vec<Sobol>,
    pub subcircuits: Vec<Sobol>,
}

impl Devices {
    /// Parts that add up to the whole variance: each kind alone, and their interaction.
    pub fn split(&self) -> [(&'static str, f64); 3] {
        let both = (self.process.total - self.process.first).max(0.0);
        [("process", self.process.first), ("mismatch", self.mismatch.first), ("both together", both)]
    }
}

#[derive(Default, Serialize)]
pub struct Share {
    pub first: f64,
    pub total: f64,
}

#[derive(Serialize)]
pub struct Pair {
    pub names: [String; 2],
    pub index: f64,
}

#[derive(Serialize)]
pub struct Fit {
    pub method: &'static str,
    pub runs: usize,
    pub failed_runs: usize,
    pub rank: usize,
    pub order: usize,
    pub lambda: Option<f64>,
    pub offset: Option<f64>,
    pub sweeps: usize,
    pub prediction_error: f64,
}

#[derive(Serialize)]
pub struct Yield {
    #[serde(flatten)]
    pub all: Chance,
    /// The simulations behind the probability of failure.
    pub runs: usize,
    /// Whether simulations at the limits bear it out, as those of `verify` do.
    pub verified: bool,
    pub specs: Vec<Spec>,
}

/// The chance of meeting one or more limits. `failure` keeps the digits that `value` loses near 1.
#[derive(Clone, Serialize)]
pub struct Chance {
    pub value: f64,
    pub low: f64,
    pub high: f64,
    pub failure: Interval,
    pub warnings: Vec<Warning>,
}

impl Chance {
    pub fn of_failure(failure: Interval, warnings: Vec<Warning>) -> Self {
        let Interval { value, low, high } = failure;
        Self { value: 1.0 - value, low: 1.0 - high, high: 1.0 - low, failure, warnings }
    }
}

/// An estimate and the ends of its 95% interval.
#[derive(Clone, Copy, Serialize)]
pub struct Interval {
    pub value: f64,
    pub low: f64,
    pub high: f64,
}

impl From<Bounded> for Interval {
    fn from(Bounded { value, low, high, .. }: Bounded) -> Self {
        Self { value, low, high }
    }
}

#[derive(Serialize)]
pub struct Spec {
    pub output: String,
    pub relation: char,
    pub limit: f64,
    /// The distance from the mean to the limit over three standard deviations, if the output varies.
    pub cpk: Option<f64>,
    #[serde(flatten)]
    pub chance: Chance,
    pub failing_point: Option<FailingPoint>,
}

/// The most likely point that breaks a limit.
#[derive(Clone, Serialize)]
pub struct FailingPoint {
    /// From the inputs' medians, in standard normal units.
    pub distance: f64,
    /// One for each input, in their order.
    pub values: Vec<f64>,
}
