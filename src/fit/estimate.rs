//! The error of the model on all runs, from the held-out errors of its folds. `docs/trust.md` has the steps.

use libm::{cbrt, exp, log, pow};

use super::state::{KEPT_RUNS, State};
use super::task::Status;
use crate::limits::MAX_FOLDS;
use crate::linalg::largest;
use crate::model::{Form, Outer, Rule};

/// Leave-one-out losses flatter a model, and the more so the better it is. On benchmark circuits the true
/// errors of two models were in the ratio of their losses to about this power.
const LOSS_TRUST: f64 = 0.65;
/// Those losses miss some of what more runs bring, so this share of the learning rate is credited besides.
const RATE_TRUST: f64 = 0.4;
/// A fold that missed a structure which all runs show still counts by this much.
const LEAST_GAIN: f64 = 0.05;
/// The largest squared error counts for at most this multiple of the next.
const LARGEST_SHARE: f64 = 2.0;
/// The share of the runs that count as near a null, and the places of the null that they are averaged over.
const NULL_SHARE: f64 = 0.2;
const NULL_PLACES: usize = 100;
/// One wild fold can make all the scatter at the probes. Past this multiple of the mean square on held-out
/// runs, only its cube root counts.
const USUAL_TAIL: f64 = 0.5;

/// For each fold, the model's error over that fold's.
pub(super) type Gains = [f64; MAX_FOLDS];

impl State<'_> {
    pub(super) fn gains(&self, output: usize, status: &Status, is_shaped: bool) -> Gains {
        let (plan, weights) = (&self.header[0].plan, &self.outputs[output].candidates.weights);
        let blended = |loss: &dyn Fn(usize) -> f64| {
            let used = weights.iter().enumerate().filter(|(_, weight)| **weight > 0.0);
            exp(used.map(|(candidate, weight)| weight * log(loss(candidate))).sum())
        };
        let own =
            if is_shaped { status.finding.loss } else { blended(&|candidate| status.losses[candidate]) };
        let credit = pow(1.0 - 1.0 / plan.folds() as f64, 0.5 * RATE_TRUST * status.learning_rate);
        let mut gains = [1.0; MAX_FOLDS];
        for (fold, (gain, finding)) in gains.iter_mut().zip(self.findings(output)).enumerate() {
            let beyond = &self.beyond[self.fold_index(output, fold) * plan.predictions()..];
            let theirs = if is_shaped && finding.exists() {
                finding.loss
            } else {
                blended(&|candidate| beyond[candidate].loss)
            };
            // The paper's solver has no such losses.
            let ratio = pow(own / theirs, LOSS_TRUST);
            *gain = if ratio.is_nan() { 1.0 } else { (credit * ratio.min(1.0)).max(LEAST_GAIN) };
        }
        gains
    }

    /// The standardised mean square error within the runs' reach, and beyond it.
    pub(super) fn mean_squares(&mut self, output: usize, gains: &Gains, form: Option<&Form>) -> [f64; 2] {
        let scratch = core::mem::take(&mut self.scratch);
        let (folds, validated) = (self.folds(output), &self.validated[self.column(output)]);
        let (squares, sizes) = scratch.split_at_mut(validated.len());
        for run in folds.runs() {
            let error = gains[usize::from(folds.folds[run])] * (validated[run] - folds.standardised(run));
            squares[run] = error * error;
        }
        if let Some(form) = form.filter(|form| has_null(form) && folds.summary.runs as usize <= KEPT_RUNS) {
            self.average_over_nulls(output, form, gains, squares, sizes);
        }
        if let [(first, most), (_, next)] = largest::<2>(folds.runs().map(|run| (run, squares[run])))[..] {
            // Rare runs of another kind show as one large error in an exact fit, which must not vanish.
            squares[first] = most.min(LARGEST_SHARE * next).max(0.1 * most);
        }
        let (seen, unseen) = (folds.mean(|run| squares[run]), self.outputs[output].unseen);
        self.scratch = scratch;
        let usual = USUAL_TAIL * seen;
        let is_damped =
            self.header[0].plan.is_default() && !self.header[0].is_off_law() && unseen > usual && usual > 0.0;
        [seen, if is_damped { usual * cbrt(unseen / usual) } else { unseen }]
    }

    /// In decibels, whether one run happens to fall on the null decides the mean square. So each run near
    /// the null lends its error in the piece to all places near it, evenly.
    fn average_over_nulls(
        &self,
        output: usize,
        form: &Form,
        gains: &Gains,
        squares: &mut [f64],
        scratch: &mut [f64],
    ) {
        let (folds, validated) = (self.folds(output), &self.validated[self.column(output)]);
        let (centre, scale) = (folds.summary.centre, folds.summary.scale);
        let sizes =
            |run: usize| [folds.values[run], centre + scale * validated[run]].map(|y| form.inner_value(y));
        let nearness = |run: usize| sizes(run)[0].min(sizes(run)[1]);
        let [edge, _] = folds.quantiles(NULL_SHARE, nearness, scratch);
        for run in folds.runs().filter(|&run| nearness(run) <= edge) {
            let miss = gains[usize::from(folds.folds[run])] * (sizes(run)[0] - sizes(run)[1]);
            let places = (0..NULL_PLACES).map(|place| edge * (place as f64 + 0.5) / NULL_PLACES as f64);
            let errors = places.map(|place| (form.output(&[place + miss]) - form.output(&[place])) / scale);
            let mean = errors.map(|error| error * error).sum::<f64>() / NULL_PLACES as f64;
            squares[run] = if mean.is_finite() { mean } else { squares[run] };
        }
    }
}

/// Whether the output grows without bound as its piece nears 0.
fn has_null(form: &Form) -> bool {
    let transform = &form.transform;
    form.rule() == Rule::Magnitude && (transform.kind() == Outer::Decibels || transform.parameter < 0.0)
}
