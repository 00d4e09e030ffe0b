//! The size of a quantity that crosses zero, as it is or in decibels. Finding the lost signs is phase
//! retrieval.

use libm::{exp, log, log1p, sqrt, tanh};

use super::amp::{Amp, COLUMNS, Channel, Message};
use super::power::{Sizes, fill_targets};
use super::proposal::{Proposal, loss, moments};
use super::tuning::{
    EMERGING_ITERATIONS, FEW_INPUTS, FLOOR_GAIN, LONGEST_TAIL, NEAR_ZERO, SETTLING_ITERATIONS, START_SIZE,
};
use crate::linalg::{Mat, largest};
use crate::model::{Form, Outer, Rule, Shape, Transform};
use crate::random::Random;

/// Decibels of an amplitude and of a power, as a gain and as a rejection.
const DECIBELS: [f64; 4] = [20.0, -20.0, 10.0, -10.0];
/// Each scale that is tried gets a start with each of these biases.
const BIASES: [f64; 4] = [0.0, 0.0, 0.3, 0.8];
const SCALES: usize = COLUMNS / BIASES.len();

/// Each model sees a size m = |u|, so Z = N(m; p, sd²) + N(−m; p, sd²).
struct Folded<'a>(Mat<'a>);

impl Channel for Folded<'_> {
    fn observe(&self, run: usize, means: &[f64], sds: &[f64], messages: &mut [Message]) {
        for (j, message) in messages.iter_mut().enumerate() {
            let (size, mean) = (self.0.at(run, j / BIASES.len()) / sds[j], means[j] / sds[j]);
            let odds = exp(-2.0 * size * mean.abs());
            let sign = ((1.0 - odds) / (1.0 + odds)).copysign(mean);
            let miss = size - mean.abs();
            *message = Message {
                shift: sign * size - mean,
                shrinkage: 1.0 - size * size * (1.0 - sign * sign),
                likelihood: log((1.0 + odds) / sds[j]) - 0.5 * miss * miss,
            };
        }
    }
}

/// The scales on which `request` lets the output be a size.
fn transforms(request: Shape, values: &[f64]) -> impl Iterator<Item = Transform> {
    let wants = move |outer: Outer| request.outer() == outer || request.outer() == Outer::Auto;
    let (centre, _) = moments(values.iter().copied());
    let has_one_sign = values.iter().all(|value| value * centre.signum() >= 0.0);
    let linear = (wants(Outer::Linear) && has_one_sign).then_some(Transform::LINEAR);
    let given = request.parameter();
    let factors = DECIBELS.into_iter().filter(move |_| given.is_none()).chain(given);
    let decibels = factors.filter(move |_| wants(Outer::Decibels));
    // A rejection ratio is the reciprocal of a size. A square is a polynomial, and needs no shape.
    let squares = [0.5].into_iter().filter(move |_| request.outer() == Outer::Power);
    let exponents =
        squares.chain([-1.0]).filter(move |_| given.is_none()).chain(given.filter(|&own| own != 0.0));
    let has_sizes = wants(Outer::Power) && Sizes::new(values).is_some();
    (linear.into_iter())
        .chain(decibels.map(move |factor| Transform::new(Outer::Decibels, factor, centre)))
        .chain(exponents.filter(move |_| has_sizes).map(move |own| Transform::new(Outer::Power, own, centre)))
}

/// The form in which the sizes have an RMS of 1.
fn normalising(transform: Transform, values: &[f64]) -> Option<Form> {
    let (mean, sd) = moments(values.iter().map(|&value| transform.forward(value)));
    sd.is_normal()
        .then(|| Form::new(Rule::Magnitude, 1, transform, 0.0, libm::hypot(mean, sd).copysign(mean)))
}

/// The mean log likelihood of sizes with an RMS of 1, under the folded normal law that suits them best.
fn folded_normal_likelihood(sizes: &[f64]) -> f64 {
    let at = |mean: f64| {
        let variance = 1.0 - mean * mean;
        let own = |&size: &f64| {
            log1p(exp(-2.0 * size * mean / variance)) - 0.5 * (size - mean) * (size - mean) / variance
        };
        sizes.iter().map(own).sum::<f64>() / sizes.len() as f64 - 0.5 * log(variance)
    };
    [0.0, 0.8, 0.9, 0.96].map(at).into_iter().fold(f64::MIN, f64::max)
}

/// The best magnitude, and its model among `amp`'s. Unless it `is_forced`, only scales on which the
/// values look like a folded normal law are tried.
pub(super) fn screen(
    amp: &mut Amp<'_>,
    (values, scale): (&[f64], f64),
    (request, is_forced): (Shape, bool),
    targets: &mut [f64],
    random: &mut Random,
) -> Option<(Proposal, usize)> {
    let rows = amp.rows();
    let forms =
        || transforms(request, values).filter_map(|transform| normalising(transform, values)).enumerate();
    let plausibility = |(index, form): (usize, Form)| {
        let sizes = &mut targets[..rows];
        let likelihood = fill_targets(&form, values, sizes) + folded_normal_likelihood(sizes);
        let crosses =
            sizes.iter().any(|&size| size < NEAR_ZERO) && sizes.iter().all(|&size| size < LONGEST_TAIL);
        // A normal law of the output as it is has the likelihood −ln(scale) − 1/2, and sizes should not lag far behind.
        (is_forced || (crosses && likelihood > -log(scale) - 0.65)).then_some((index, likelihood))
    };
    let likeliest = largest::<SCALES>(forms().filter_map(plausibility).filter(|own| own.1.is_finite()));
    let (mut tried, mut biases) =
        (heapless::Vec::<Form, SCALES>::new(), heapless::Vec::<f64, COLUMNS>::new());
    for (&(index, _), targets) in likeliest.iter().zip(targets.chunks_exact_mut(rows)) {
        let (_, form) = forms().nth(index)?;
        fill_targets(&form, values, targets);
        tried.push(form).ok()?;
        biases.extend(BIASES);
    }
    tried.first()?;
    let channel = Folded(Mat::new(targets, rows, tried.len()));
    amp.start(&biases, START_SIZE, random);
    // With few inputs the quantity may be a pure product, which has no linear part to start from.
    if amp.inputs() > FEW_INPUTS {
        amp.run(&channel, SETTLING_ITERATIONS, EMERGING_ITERATIONS / 2);
    }
    amp.admit_quadratics();
    amp.run(&channel, SETTLING_ITERATIONS, EMERGING_ITERATIONS / 2);
    let best_start = |scale: usize| {
        let starts = (scale * BIASES.len()..).take(BIASES.len()).map(|j| (j, amp.columns[j].likelihood));
        largest::<1>(starts.filter(|own| own.1.is_finite())).first().map(|own| own.0)
    };
    let propose = |(index, mut form): (usize, Form)| {
        let j = best_start(index)?;
        fit_floor(&mut form, amp.cavity(j), values);
        let errors =
            amp.cavity(j).iter().zip(values).map(|(&own, value)| (form.output(&[own]) - value) / scale);
        Some((
            Proposal { form, loss: loss(errors), variances: [amp.columns[j].spread(), 0.0], is_inherited: 0 },
            j,
        ))
    };
    tried.into_iter().enumerate().filter_map(propose).min_by(|a, b| a.0.loss.total_cmp(&b.0.loss))
}

/// Sets the floor at which predictions that did not see their runs have the least squared error.
///
/// Besides a true floor, such as an imaginary part, it stands for the doubt about where the zero lies.
pub(super) fn fit_floor(form: &mut Form, predictions: &[f64], values: &[f64]) {
    let unit = values.iter().fold(f64::MIN_POSITIVE, |most, value| most.max(value.abs()));
    let mut cost = |floor: f64| {
        form.floor = floor;
        let errors = predictions.iter().zip(values).map(|(&own, value)| (form.output(&[own]) - value) / unit);
        (errors.map(|error| error * error).sum::<f64>(), floor)
    };
    let mut best = (f64::INFINITY, 1e-3);
    for step in [10.0, 3.2, 1.8, 1.33, 1.15] {
        let (centre, reach) = (best.1, if step == 10.0 { 3 } else { 1 });
        let floors = (-reach..=reach).map(|power| centre * libm::pow(step, f64::from(power)));
        best = floors.map(&mut cost).fold(best, |best, own| if own.0 < best.0 { own } else { best });
    }
    let is_needless = FLOOR_GAIN * FLOOR_GAIN * cost(0.0).0 <= best.0;
    form.floor = if is_needless && form.transform.kind() == Outer::Linear { 0.0 } else { best.1 };
}

/// The signed value of the piece at a run of this size, and that value's variance.
///
/// `prediction` did not see the run, and has about the error `variance`.
pub(super) fn signed_target(form: &Form, size: f64, prediction: f64, variance: f64) -> (f64, f64) {
    let floor_squared = form.floor * form.floor;
    let target = sqrt((size * size - floor_squared).max(0.0));
    let miss = target - prediction.abs();
    let sign = tanh(target * prediction / variance.max(miss * miss).max(f64::MIN_POSITIVE));
    // A floor that varies by half of itself moves the target by floor² / (2 · size).
    let from_floor =
        0.25 * floor_squared * floor_squared / (size * size + floor_squared).max(f64::MIN_POSITIVE);
    (sign * target, target * target * (1.0 - sign * sign) + from_floor)
}
