//! A probability with the interval that sampling leaves around it.

use libm::{exp, sqrt};

#[derive(Clone, Copy)]
pub(super) struct Estimate {
    pub(super) value: f64,
    pub(super) low: f64,
    pub(super) high: f64,
    /// The relative standard error; infinite if no failure was seen.
    pub(super) spread: f64,
}

impl Estimate {
    pub(super) fn exact(value: f64) -> Self {
        Self { value, low: value, high: value, spread: 0.0 }
    }

    /// A share of independent samples, with Wilson's interval.
    pub(super) fn counted(failures: usize, samples: usize, deviations: f64) -> Self {
        let (count, value, prior) =
            (failures as f64, failures as f64 / samples as f64, deviations * deviations);
        let reach = deviations * sqrt(count * (1.0 - value) + 0.25 * prior);
        let [low, high] =
            [-reach, reach].map(|reach| (count + 0.5 * prior + reach) / (samples as f64 + prior));
        Self {
            value,
            low: low.clamp(0.0, value),
            high: high.clamp(value, 1.0),
            spread: sqrt((1.0 - value) / count),
        }
    }

    /// An estimate whose logarithm is about normal.
    pub(super) fn relative(value: f64, spread: f64, deviations: f64) -> Self {
        let (value, factor) = (value.min(1.0), exp(deviations * spread.min(3.0)));
        let spread = if value > 0.0 && spread >= 0.0 { spread } else { f64::INFINITY };
        Self { value, low: value / factor, high: (value * factor).min(1.0), spread }
    }

    pub(super) fn or_better(self, other: Self) -> Self {
        if other.spread < self.spread { other } else { self }
    }
}
