//! Prediction intervals, calibrated on the errors of held-out runs.
//!
//! Errors grow towards the tails of the output and away from the centre of the inputs. Each
//! held-out error is divided by that growth, and an interval is a quantile of these scores.

use crate::distribution::special::normal_quantile;
use crate::error::{Error, ErrorKind, Result};
use crate::memory::plain_struct;

plain_struct! {
    /// How the size of the error varies from point to point.
    #[derive(Default)]
    pub(crate) struct ErrorShape {
        pub(crate) tail: f64,
        pub(crate) radius: f64,
    }
}

impl ErrorShape {
    /// The relative size of the error where the prediction lies `deviation` standard deviations from
    /// the mean, and the latent coordinates have the mean square `radius_squared`.
    pub(crate) fn growth(&self, deviation: f64, radius_squared: f64) -> f64 {
        let (u, r) = (deviation * deviation, radius_squared);
        libm::sqrt(1.0 + self.tail * u * (1.0 + 0.25 * u) + self.radius * r * r)
    }

    /// The shape under which the errors are likeliest, given as (error, deviation, radius squared).
    ///
    /// The likelihood is Laplace's, so that a few wild runs do not decide it. No shape is flat.
    pub(crate) fn fit(errors: impl Iterator<Item = (f64, f64, f64)> + Clone) -> Self {
        let cost = |shape: &Self| {
            let (mut count, mut scores, mut logs) = (0.0, f64::MIN_POSITIVE, 0.0);
            for (error, deviation, radius_squared) in errors.clone() {
                let growth = shape.growth(deviation, radius_squared);
                (count, scores, logs) =
                    (count + 1.0, scores + error.abs() / growth, logs + libm::log(growth));
            }
            count * libm::log(scores) + logs
        };
        let shapes = [0.3, 3.0, 30.0].into_iter().flat_map(|radius| {
            [0.003, 0.03, 0.1, 0.3, 1.0].map(|share| Self { tail: share * (1.0 + radius), radius })
        });
        shapes.map(|shape| (cost(&shape), shape)).min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default().1
    }
}

/// Refuses a confidence level that is not a probability.
pub(crate) fn check_level(level: f64) -> Result<()> {
    if !(level > 0.0 && level < 1.0) {
        return Err(Error::new(ErrorKind::InvalidArgument, "level", "must lie between 0 and 1"));
    }
    Ok(())
}

/// The score that a new error stays under with probability `level`, from ascending held-out scores.
pub(crate) fn score_at_level(scores: &[f64], level: f64) -> f64 {
    let Some(&largest) = scores.last() else { return 0.0 };
    let count = scores.len() as f64;
    // A new score is equally likely to fall in each of the count + 1 gaps.
    let position = level * (count + 1.0);
    if position >= count {
        // No run reaches this far, so the tail is continued as a normal one.
        let two_sided = |level: f64| -normal_quantile(0.5 * (1.0 - level));
        return largest * two_sided(level) / two_sided(count / (count + 1.0));
    }
    let gap = position as usize;
    let below = if gap == 0 { 0.0 } else { scores[gap - 1] };
    below + (position - gap as f64) * (scores[gap] - below)
}
