//! Powers and the logarithm (Box and Cox, 1964).

use libm::{exp, log};

use super::amp::{Amp, COLUMNS, Channel, Message};
use super::proposal::{loss, moments};
use super::tuning::{
    EDGE_REACH, EXPONENTS, LOGARITHM_FAVOUR, POLE_REACH, POWER_GAIN, SETTLING_ITERATIONS, SKEWED_RANGE,
    WIDE_RANGE,
};
use crate::linalg::Mat;
use crate::model::{Form, Outer, Rule, Transform};
use crate::random::Random;

/// Each model sees its own column of targets as they are.
pub(super) struct Direct<'a>(pub(super) Mat<'a>);

impl Channel for Direct<'_> {
    fn observe(&self, run: usize, means: &[f64], sds: &[f64], messages: &mut [Message]) {
        for (j, message) in messages.iter_mut().enumerate() {
            let shift = (self.0.at(run, j) - means[j]) / sds[j];
            // Callers judge these models by their residuals, so the factor 1/sd of Z is left out.
            *message = Message { shift, shrinkage: 1.0, likelihood: -0.5 * shift * shift };
        }
    }
}

/// The sizes of values that all have one sign.
#[derive(Clone, Copy)]
pub(super) struct Sizes {
    /// The geometric mean, with the sign.
    unit: f64,
    /// The logarithms of the least and the greatest size, over the unit.
    ends: [f64; 2],
}

impl Sizes {
    pub(super) fn new(values: &[f64]) -> Option<Self> {
        let sign = values.first()?.signum();
        if !values.iter().all(|value| (sign * value) > 0.0 && value.is_normal()) {
            return None;
        }
        let logs = values.iter().map(|value| log(sign * value));
        let centre = logs.clone().sum::<f64>() / values.len() as f64;
        let ends = logs.fold([0.0f64; 2], |[low, high], own| [low.min(own - centre), high.max(own - centre)]);
        Some(Self { unit: sign * exp(centre), ends })
    }

    /// The greatest size over the least.
    pub(super) fn range(&self) -> f64 {
        exp(self.ends[1] - self.ends[0])
    }

    /// The power, whose edge lies well past the values. The exponent 1 leaves the output as it is.
    pub(super) fn transform(&self, exponent: f64) -> Transform {
        if exponent == 1.0 {
            return Transform::LINEAR;
        }
        let reach = EDGE_REACH * self.ends[usize::from(exponent <= 0.0)];
        let edge = if exponent == 0.0 { reach } else { exp(exponent * reach).max(f64::MIN_POSITIVE) };
        let mut transform = Transform::new(Outer::Power, exponent, self.unit);
        transform.edge = edge;
        transform
    }
}

/// The form in which the transformed values have mean 0 and variance 1, and rise with the output
/// times `direction`. `None` if they overflow or do not vary.
pub(super) fn standardising(transform: Transform, direction: f64, values: &[f64]) -> Option<Form> {
    let (mean, sd) = moments(values.iter().map(|&value| transform.forward(value)));
    let sign = if transform.rises() { direction } else { -direction };
    (sd.is_normal() && sd > 1e-12 * mean.abs())
        .then(|| Form::new(Rule::Greatest, 1, transform, mean, sign * sd))
}

/// Whether values of one sign span so much that a polynomial's errors gather in their tail.
pub(in crate::fit) fn is_skewed(values: &[f64]) -> bool {
    Sizes::new(values).is_some_and(|sizes| sizes.range() > SKEWED_RANGE)
}

/// Draws in the edge of a negative power, as several pieces need.
pub(super) fn keep_from_pole(form: &mut Form) {
    if form.transform.kind() == Outer::Power && form.transform.parameter < 0.0 {
        form.transform.edge = libm::pow(form.transform.edge, POLE_REACH / EDGE_REACH);
    }
}

/// The next power up the ladder, if the values span so much that `form` magnifies its errors at the largest.
pub(super) fn milder(form: &Form, values: &[f64]) -> Option<Form> {
    let sizes = Sizes::new(values).filter(|sizes| sizes.range() > WIDE_RANGE && form.is_plain_power())?;
    let exponent =
        EXPONENTS.into_iter().find(|&own| own > form.transform.parameter).filter(|&own| own < 1.0)?;
    standardising(sizes.transform(exponent), 1.0, values)
}

/// Fills the inner values, and returns the mean of ln |dv/dy|, by which likelihoods on two scales compare.
pub(super) fn fill_targets(form: &Form, values: &[f64], targets: &mut [f64]) -> f64 {
    let mut sum = 0.0;
    for (target, &value) in targets.iter_mut().zip(values) {
        let t = form.transform.forward(value);
        *target = (t - form.offset) / form.scale;
        sum -= log((form.transform.inverse(t).1 * form.scale).abs());
    }
    sum / targets.len() as f64
}

/// What an exponent must gain, in log likelihood for each run, to be preferred to the output as it is.
pub(super) fn price(exponent: f64) -> f64 {
    match exponent {
        1.0 => 0.0,
        0.0 => POWER_GAIN,
        _ => POWER_GAIN + LOGARITHM_FAVOUR,
    }
}

/// The best of `exponents` under a quadratic model: its form, and its model among `amp`'s.
pub(super) fn screen(
    amp: &mut Amp<'_>,
    values: &[f64],
    sizes: Sizes,
    exponents: impl Iterator<Item = f64>,
    targets: &mut [f64],
) -> Option<(Form, usize)> {
    const { assert!(EXPONENTS.len() <= COLUMNS) };
    let rows = amp.rows();
    let forms = exponents
        .filter_map(|exponent| Some((standardising(sizes.transform(exponent), 1.0, values)?, exponent)));
    let mut tried = heapless::Vec::<(Form, f64, f64), COLUMNS>::new();
    for ((form, exponent), targets) in forms.zip(targets.chunks_exact_mut(rows)) {
        tried.push((form, fill_targets(&form, values, targets), exponent)).ok()?;
    }
    amp.start(&[0.0; COLUMNS][..tried.len()], 0.0, &mut Random::new(0, 0));
    amp.admit_quadratics();
    let targets = Mat::new(targets, rows, tried.len());
    amp.run(&Direct(targets), SETTLING_ITERATIONS, SETTLING_ITERATIONS);
    // The profile likelihood is that of normal errors with the cavity residuals' own variance. It counts relative
    // errors, and the model is judged in the output's units, so the logarithm of that loss has an equal say.
    let merit = |j: usize| {
        let ((form, stretch, exponent), cavity) = (&tried[j], amp.cavity(j));
        let residuals = targets.column(j).iter().zip(cavity).map(|(target, own)| target - own);
        let likelihood = stretch - 0.5 * log(residuals.map(|residual| residual * residual).sum::<f64>());
        let errors =
            cavity.iter().zip(values).map(|(&own, value)| (form.output(&[own]) - value) / sizes.unit);
        0.5 * (likelihood - log(loss(errors))) - price(*exponent)
    };
    let scored = (0..tried.len()).map(|j| (merit(j), j)).filter(|(score, _)| !score.is_nan());
    scored.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, j)| (tried[j].0, j))
}
