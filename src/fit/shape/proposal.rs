//! What the parts of the search pass to each other.

use libm::sqrt;

use crate::fit::training::Training;
use crate::limits::MAX_PIECES;
use crate::linalg::Mat;
use crate::memory::plain_struct;
use crate::model::Form;

/// Training runs, with their values in the output's own units.
#[derive(Clone, Copy)]
pub(in crate::fit) struct Measured<'a> {
    pub(in crate::fit) data: &'a Training<'a>,
    pub(in crate::fit) values: &'a [f64],
    /// The standardised values are (values − centre) / scale.
    pub(in crate::fit) centre: f64,
    pub(in crate::fit) scale: f64,
}

plain_struct! {
    /// A shape that the runs suggest. Its *heights* go with it: each piece's value at each run,
    /// predicted without that run, or NaN if that is not known.
    #[derive(Debug, Default)]
    pub(in crate::fit) struct Proposal {
        /// It has no pieces if there is no proposal.
        pub(in crate::fit) form: Form,
        pub(in crate::fit) loss: f64,
        /// The error variance of the deciding piece, and of a link's remainder.
        pub(super) variances: [f64; 2],
        /// 1 if an earlier model had this shape, and follows the runs.
        pub(in crate::fit) is_inherited: usize,
    }
}

impl Proposal {
    pub(in crate::fit) fn exists(&self) -> bool {
        self.form.pieces > 0
    }
}

/// What the form makes of a run's heights.
pub(super) fn output_at(form: &Form, heights: Mat<'_>, run: usize) -> f64 {
    let own: heapless::Vec<f64, MAX_PIECES> = (0..form.pieces).map(|piece| heights.at(run, piece)).collect();
    form.output(&own)
}

/// The geometric mean of the RMS error and the mean absolute error. The first is what counts in the end,
/// but on a long tail one or two runs decide it. A NaN gives infinity.
pub(in crate::fit) fn loss(errors: impl Iterator<Item = f64>) -> f64 {
    let [count, sizes, squares] = errors.fold([0.0; 3], |[count, sizes, squares], error| {
        [count + 1.0, sizes + error.abs(), squares + error * error]
    });
    let loss = sqrt(sizes / count * sqrt(squares / count));
    if loss.is_nan() { f64::INFINITY } else { loss }
}

/// The mean and the standard deviation.
pub(super) fn moments(values: impl Iterator<Item = f64> + Clone) -> (f64, f64) {
    let count = values.clone().count() as f64;
    let mean = values.clone().sum::<f64>() / count;
    let reach = values.clone().map(|value| (value - mean).abs()).fold(f64::MIN_POSITIVE, f64::max);
    let squares: f64 = values.map(|value| (value - mean) / reach).map(|scaled| scaled * scaled).sum();
    (mean, reach * sqrt(squares / count))
}

/// NaN if either does not vary.
pub(super) fn correlation(
    first: impl Iterator<Item = f64> + Clone,
    second: impl Iterator<Item = f64> + Clone,
) -> f64 {
    let ((a, a_sd), (b, b_sd), count) =
        (moments(first.clone()), moments(second.clone()), first.clone().count());
    first.zip(second).map(|(x, y)| (x - a) * (y - b)).sum::<f64>() / (count as f64 * a_sd * b_sd)
}
