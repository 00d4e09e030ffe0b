//! The shape that an earlier model gave the output, as a proposal.

use super::power::{Sizes, keep_from_pole};
use super::proposal::{Measured, Proposal, correlation, moments, output_at};
use super::screen::Shortlist;
use crate::linalg::Mat;
use crate::model::{Form, Outer, Rule, Shape};

/// The error variance that an earlier piece is first taken to have.
const FIRST_VARIANCE: f64 = 0.01;
/// An earlier model that follows the runs less closely gives its shape no favour.
const LEAST_CORRELATION: f64 = 0.55;
/// Up to so many runs that follow it this closely cannot overrule its having no power.
const FEW_RUNS: usize = 100;
const CLOSE_CORRELATION: f64 = 0.8;

/// The earlier form, if the request allows it and it can give these values.
pub(super) fn form<'a>(measured: &Measured<'a>, request: Shape) -> Option<&'a Form> {
    let can_give =
        |form: &Form, value: f64| form.inner_value(value).is_finite() && form.sign() * value >= 0.0;
    let allowed = measured.data.earlier.form.filter(|form| request == Shape::AUTO || request == form.shape());
    allowed.filter(|form| !form.is_direct() && measured.values.iter().all(|&value| can_give(form, value)))
}

/// Whether the runs are few, and closely follow an earlier output that has no shape.
///
/// A new power would then be undone on that output's polynomial, and could blow its tail up where no run shows it.
pub(super) fn rules_out_power(measured: &Measured<'_>, values: &mut [f64], table: &mut [f64]) -> bool {
    let data = measured.data;
    let ([plain], true) = (data.earlier.own, data.all_runs <= FEW_RUNS) else { return false };
    plain.evaluate(data.simd, &data.space, data.x, values, table);
    correlation(values[..data.y.len()].iter().copied(), data.y.iter().copied()) > CLOSE_CORRELATION
}

/// Puts it first on the shortlist, with the earlier pieces' values as its heights.
pub(super) fn propose(
    measured: &Measured<'_>,
    request: Shape,
    shortlist: &mut Shortlist<'_>,
    table: &mut [f64],
) {
    let (Some(form), data) = (form(measured, request), measured.data) else { return };
    shortlist.swap();
    for (piece, heights) in
        data.earlier.own[1..].iter().zip(shortlist.heights[0].chunks_exact_mut(data.x.rows))
    {
        piece.evaluate(data.simd, &data.space, data.x, heights, table);
    }
    let heights = Mat::new(shortlist.heights[0], data.x.rows, form.pieces);
    let earlier = (0..heights.rows).map(|run| form.inner_value(output_at(form, heights, run)));
    let moved = aligned(form, earlier.clone(), measured.values).unwrap_or(*form);
    let now = measured.values.iter().map(|&value| moved.inner_value(value));
    let is_inherited = usize::from(correlation(earlier, now) > LEAST_CORRELATION);
    shortlist.proposals[0] =
        Proposal { form: moved, loss: 1.0, variances: [FIRST_VARIANCE; 2], is_inherited };
}

/// A corner moves and scales the whole output. This is the form in which the runs have the level and the
/// spread of its `inner` values, so that each run is nearest to the piece that decides it.
fn aligned(earlier: &Form, inner: impl Iterator<Item = f64> + Clone, values: &[f64]) -> Option<Form> {
    let mut form = *earlier;
    if form.transform.kind() == Outer::Power && form.rule() == Rule::Greatest {
        form.transform = Sizes::new(values)?.transform(form.transform.parameter);
        if form.pieces > 1 {
            keep_from_pole(&mut form);
        }
    }
    let (old_mean, old_sd) = moments(inner);
    let (mean, sd) = moments(values.iter().map(|&value| form.transform.forward(value)));
    if form.rule() == Rule::Magnitude {
        form.scale = mean / old_mean;
    } else {
        form.scale = (sd / old_sd).copysign(earlier.scale);
        form.offset = mean - form.scale * old_mean;
    }
    (form.scale.is_normal() && form.offset.is_finite()).then_some(form)
}
