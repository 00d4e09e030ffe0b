//! One checked input: its moments, its polynomials, and the maps between its coordinates.

use libm::{exp, expm1, log, log1p, sqrt};

use super::special::{Tails, beta_tails, gamma_tails, invert_tails, normal_cdf};
use super::{Definition, Kind, Recurrence, discrete, recurrence};
use crate::limits::{MAX_NODES, MAX_ORDER};
use crate::memory::plain_struct;
use crate::random::Random;

/// From this shape on, a gamma or beta law is a normal with a little skew, to about 1e-6.
const NEARLY_NORMAL: f64 = 1e7;
/// Recurrence coefficients beyond this belong to polynomials that live where no run ever falls.
const LARGEST_COEFFICIENT: f64 = 1e6;
/// A value outside its law's support gets this score.
const FARTHEST_SCORE: f64 = 9.0;

plain_struct! {
    /// What a space stores of an input. The offsets point into the space's arrays.
    pub(super) struct Record {
        kind: u64,
        pub(super) nodes: u64,
        pub(super) distinct: u64,
        pub(super) degree: u64,
        pub(super) parameters: [f64; 4],
        mean: f64,
        sd: f64,
        support: [f64; 2],
        pub(super) recurrence: Recurrence,
        pub(super) name: [u64; 2],
        pub(super) values: [u64; 2],
        pub(super) correlated: u64,
    }
}

impl Record {
    pub(super) fn new(definition: &Definition<'_>) -> Result<Self, &'static str> {
        if let Some(fault) = definition.fault() {
            return Err(fault);
        }
        let [_, _, low, high] = definition.parameters;
        let support = match definition.kind {
            Kind::Normal => (f64::NEG_INFINITY, f64::INFINITY),
            Kind::Lognormal | Kind::Gamma => (0.0, f64::INFINITY),
            Kind::TruncatedNormal | Kind::Uniform | Kind::Beta => (low, high),
            Kind::Discrete | Kind::Empirical => discrete::support(definition),
        };
        let mut recurrence = Recurrence { a: [0.0; _], b: [1.0; _] };
        let (mean, sd) = fill_recurrence(definition, &mut recurrence.a, &mut recurrence.b);
        if !(mean.is_finite() && (sd == 0.0 || sd.is_normal()) && (40.0 * sd + mean.abs()).is_finite()) {
            return Err("has parameters so large or so small that they overflow");
        }
        let distinct = match definition.kind {
            _ if sd == 0.0 => 1,
            Kind::Discrete | Kind::Empirical => discrete::count_distinct(definition),
            _ => MAX_NODES + 1,
        };
        let usable = |&degree: &usize| {
            let (a, b) = (recurrence.a[degree - 1], recurrence.b[degree]);
            degree < distinct && a.abs() < LARGEST_COEFFICIENT && b < LARGEST_COEFFICIENT && b > 1e-8
        };
        Ok(Self {
            kind: definition.kind as u64,
            nodes: definition.nodes.min(distinct) as u64,
            distinct: distinct as u64,
            degree: (1..=MAX_ORDER).take_while(usable).count() as u64,
            parameters: definition.parameters,
            mean,
            sd,
            support: support.into(),
            recurrence,
            name: [0; 2],
            values: [0; 2],
            correlated: 0,
        })
    }

    pub(super) fn kind(&self) -> Kind {
        Kind::from_code(self.kind).unwrap_or(Kind::Normal)
    }
}

/// Fills the recurrence of the standardised law, and returns the law's mean and sd.
fn fill_recurrence(definition: &Definition<'_>, a: &mut [f64], b: &mut [f64]) -> (f64, f64) {
    let [mean, sd, low, high] = definition.parameters;
    match definition.kind {
        Kind::Discrete | Kind::Empirical => return discrete::fill_recurrence(definition, a, b),
        Kind::Uniform => {
            recurrence::jacobi(1.0, 1.0, a, b);
            return (low + 0.5 * (high - low), (high - low) / sqrt(12.0));
        }
        Kind::TruncatedNormal if low == high => return (low, 0.0),
        _ if sd == 0.0 => {}
        Kind::TruncatedNormal => {
            let (shift, shrink) = recurrence::truncated_normal((low - mean) / sd, (high - mean) / sd, a, b);
            return (mean + sd * shift, sd * shrink);
        }
        Kind::Normal => recurrence::hermite(a, b),
        Kind::Lognormal => recurrence::stieltjes_wigert(log_variance(mean, sd), a, b),
        Kind::Gamma => recurrence::laguerre(gamma_shape(mean, sd), a, b),
        Kind::Beta => {
            let (p, q) = beta_shapes(definition.parameters);
            recurrence::jacobi(p, q, a, b);
        }
    }
    (mean, sd)
}

fn gamma_shape(mean: f64, sd: f64) -> f64 {
    ((mean / sd) * (mean / sd)).min(1e100)
}

fn log_variance(mean: f64, sd: f64) -> f64 {
    log1p(1.0 / gamma_shape(mean, sd))
}

fn beta_shapes([mean, sd, low, high]: [f64; 4]) -> (f64, f64) {
    let total = (((mean - low) / sd) * ((high - mean) / sd) - 1.0).min(1e100);
    (total * ((mean - low) / (high - low)), total * ((high - mean) / (high - low)))
}

/// One input on its own, without its correlation. *Standard* values have mean 0 and variance 1.
#[derive(Clone, Copy)]
pub(crate) struct Marginal<'a> {
    record: &'a Record,
    pub(crate) definition: Definition<'a>,
    cumulative: &'a [[f64; 2]],
}

impl<'a> Marginal<'a> {
    pub(super) fn new(record: &'a Record, definition: Definition<'a>) -> Self {
        Self { record, definition, cumulative: &[] }
    }

    pub(super) fn with_cumulative(self, cumulative: &'a [[f64; 2]]) -> Self {
        Self { cumulative, ..self }
    }

    pub(crate) fn kind(&self) -> Kind {
        self.definition.kind
    }

    pub(crate) fn mean(&self) -> f64 {
        self.record.mean
    }

    pub(crate) fn sd(&self) -> f64 {
        self.record.sd
    }

    pub(crate) fn is_fixed(&self) -> bool {
        self.record.sd == 0.0
    }

    pub(super) fn distinct(&self) -> usize {
        self.record.distinct as usize
    }

    pub(super) fn fill_recurrence(&self, a: &mut [f64], b: &mut [f64]) {
        fill_recurrence(&self.definition, a, b);
    }

    pub(super) fn nearest_value(&self, physical: f64) -> f64 {
        let distance = |value: &f64| (value - physical).abs();
        self.definition.values.iter().min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(physical)
    }

    /// The standard value of a physical one; 0 for a fixed input.
    pub(crate) fn standard(&self, physical: f64) -> f64 {
        if self.is_fixed() { 0.0 } else { (physical - self.record.mean) / self.record.sd }
    }

    /// The physical value of a standard one, kept inside the support.
    pub(crate) fn physical(&self, standard: f64) -> f64 {
        let [low, high] = self.record.support;
        (self.record.mean + self.record.sd * standard).max(low).min(high)
    }

    /// The physical value whose probability below is Φ(score).
    pub(crate) fn at_score(&self, score: f64) -> f64 {
        let [mean, sd, low, high] = self.record.parameters;
        if self.is_fixed() {
            return self.record.mean;
        }
        if let Some(skew) = self.slight_skew() {
            return self.physical(score + skew / 6.0 * (score * score - 1.0));
        }
        match self.kind() {
            Kind::Normal => mean + sd * score,
            Kind::Uniform => low + (high - low) * normal_cdf(score),
            Kind::Discrete | Kind::Empirical => discrete::quantile(self.cumulative, normal_cdf(score)),
            Kind::Lognormal => {
                let variance = log_variance(mean, sd);
                mean * exp(sqrt(variance) * score - 0.5 * variance)
            }
            Kind::TruncatedNormal => {
                let (from, to) = ((low - mean) / sd, (high - mean) / sd);
                let mass = normal_mass(from, to);
                let (below, above) = (mass * normal_cdf(score), mass * normal_cdf(-score));
                let tails = Tails::new(normal_cdf(from) + below, normal_cdf(-to) + above);
                (mean + sd * tails.score()).clamp(low, high)
            }
            Kind::Gamma => {
                let shape = gamma_shape(mean, sd);
                let guess = log(shape) + score / sqrt(shape + 1.0);
                mean / shape * exp(invert_tails(score, guess, |at| gamma_tails(shape, at)))
            }
            Kind::Beta => {
                let (p, q) = beta_shapes(self.record.parameters);
                let guess = log(p / q) + score * sqrt(1.0 / p + 1.0 / q);
                let logit = invert_tails(score, guess, |at| beta_tails(p, q, at));
                (low + (high - low) / (1.0 + exp(-logit))).clamp(low, high)
            }
        }
    }

    /// The slope of [`Self::at_score`].
    pub(crate) fn stretch(&self, score: f64) -> f64 {
        const STEP: f64 = 1e-4;
        match self.kind() {
            Kind::Normal => self.sd(),
            _ => (self.at_score(score + STEP) - self.at_score(score - STEP)) / (2.0 * STEP),
        }
    }

    /// The inverse of [`Self::at_score`], for a continuous law.
    pub(crate) fn score(&self, physical: f64) -> f64 {
        let [mean, sd, low, high] = self.record.parameters;
        let standard = self.standard(physical);
        if self.is_fixed() || self.kind() == Kind::Normal {
            return standard;
        }
        if let Some(skew) = self.slight_skew() {
            // The correction would turn back for a value thousands of sd away.
            let standard = standard.clamp(-FARTHEST_SCORE, FARTHEST_SCORE);
            return standard - skew / 6.0 * (standard * standard - 1.0);
        }
        let [from, to] = self.record.support;
        // Rounding in a file can put a value on a limit, where its score would be infinite.
        let margin =
            if self.kind() == Kind::Uniform || self.kind() == Kind::TruncatedNormal { 1e-9 } else { 0.0 };
        let x = physical.max(from + margin * self.sd()).min(to - margin * self.sd());
        let score = match self.kind() {
            Kind::Uniform => Tails::new((x - low) / (high - low), (high - x) / (high - low)).score(),
            Kind::Lognormal => {
                let variance = log_variance(mean, sd);
                (log(x / mean) + 0.5 * variance) / sqrt(variance)
            }
            Kind::TruncatedNormal => {
                let [from, at, to] = [low, x, high].map(|value| (value - mean) / sd);
                let mass = normal_mass(from, to);
                Tails::new(normal_mass(from, at) / mass, normal_mass(at, to) / mass).score()
            }
            Kind::Gamma => {
                let shape = gamma_shape(mean, sd);
                gamma_tails(shape, log(x / mean * shape).clamp(-700.0, 700.0)).score()
            }
            Kind::Beta => {
                let (p, q) = beta_shapes(self.record.parameters);
                beta_tails(p, q, log((x - low) / (high - x)).clamp(-700.0, 700.0)).score()
            }
            Kind::Normal | Kind::Discrete | Kind::Empirical => standard,
        };
        score.clamp(-FARTHEST_SCORE, FARTHEST_SCORE)
    }

    /// Fills `values` with random standard values. Quicker than mapping scores.
    pub(crate) fn draw(&self, random: &mut Random, values: &mut [f64]) {
        let [mean, sd, low, high] = self.record.parameters;
        if self.is_fixed() {
            return values.fill(0.0);
        }
        if self.kind() == Kind::Normal {
            return random.fill_normal(values);
        }
        let (shape, (p, q)) = (gamma_shape(mean, sd), beta_shapes(self.record.parameters));
        for value in values {
            *value = self.standard(match self.kind() {
                Kind::Uniform => low + (high - low) * random.uniform(),
                Kind::Discrete | Kind::Empirical => discrete::quantile(self.cumulative, random.uniform()),
                Kind::Gamma if shape < NEARLY_NORMAL => mean / shape * exp(random.log_gamma(shape)),
                Kind::Beta if p.min(q) < NEARLY_NORMAL => {
                    low + (high - low) / (2.0 + expm1(random.log_gamma(q) - random.log_gamma(p)))
                }
                _ => self.at_score(random.normal()),
            });
        }
    }

    fn slight_skew(&self) -> Option<f64> {
        let [mean, sd, ..] = self.record.parameters;
        let shape = match self.kind() {
            Kind::Gamma => gamma_shape(mean, sd),
            Kind::Beta => {
                let (p, q) = beta_shapes(self.record.parameters);
                p.min(q)
            }
            _ => return None,
        };
        // E[ξ³] is a₁, since φ₁ = ξ.
        (shape >= NEARLY_NORMAL).then_some(self.record.recurrence.a[1])
    }
}

/// Φ(to) − Φ(from), taken in the tail where it does not cancel.
fn normal_mass(from: f64, to: f64) -> f64 {
    if from > 0.0 { normal_cdf(-from) - normal_cdf(-to) } else { normal_cdf(to) - normal_cdf(from) }
}
