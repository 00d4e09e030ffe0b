//! What each piece is fitted to, and how the form follows the pieces: the two halves of an EM step.

use super::link::{Tangent, fit_link, fit_variances, tangent};
use super::magnitude::{fit_floor, signed_target};
use super::proposal::{Measured, Proposal, correlation, loss, output_at};
use super::tuning::{FEWEST_OWNED, HOLD, SCREEN_RUNS, TWIN_CORRELATION};
use crate::limits::MAX_PIECES;
use crate::linalg::{Mat, largest};
use crate::model::{Form, Rule};

/// A pseudo-observation with more variance than this, of a piece whose own is about 1, is left out.
const USELESS_VARIANCE: f64 = 0.3;
/// A piece that passes a run of another is drawn to at most half of this below it, with this as its sd.
const LARGEST_SLACK: f64 = 0.5;
/// A run that may be another piece's is off by at most this multiple of the error variance.
const LARGEST_DOUBT: f64 = 4.0;

/// The variance of a pseudo-observation that only keeps a piece near its last height: a proximal step.
fn hold(variance: f64) -> f64 {
    (HOLD * variance).min(0.9 * USELESS_VARIANCE)
}

/// The two pieces whose heights are nearest to `inner`, each with minus its distance.
fn nearest_two(heights: Mat<'_>, run: usize, inner: f64) -> heapless::Vec<(usize, f64), 2> {
    let known = (0..heights.columns).filter(|&piece| !heights.at(run, piece).is_nan());
    largest(known.map(|piece| (piece, -(heights.at(run, piece) - inner).abs())))
}

/// The variance that allows for a run being its `rival`'s, although this piece's height is the nearer.
fn doubt(proposal: &Proposal, [own, rival]: [f64; 2], inner: f64) -> f64 {
    let [miss, rival_miss, gap] = [inner - own, inner - rival, own - rival].map(|gap| gap * gap);
    if proposal.is_inherited == 0 {
        return if rival_miss < 4.0 * miss { miss } else { 0.0 };
    }
    // With a prior the runs are few, and one that is given to the wrong piece does much harm.
    let variance = proposal.variances[0].max(f64::MIN_POSITIVE);
    gap.min(LARGEST_DOUBT * variance) / (1.0 + libm::exp(0.5 * (rival_miss - miss) / variance))
}

/// The value that a run with the output `value` gives a piece, and its variance; `None` if it says too little.
pub(super) fn pseudo_observation(
    proposal: &Proposal,
    heights: Mat<'_>,
    piece: usize,
    run: usize,
    value: f64,
) -> Option<(f64, f64)> {
    let (Proposal { form, variances, .. }, own) = (proposal, heights.at(run, piece));
    let inner = form.inner_value(value);
    let observed = match form.rule() {
        Rule::Greatest if form.pieces == 1 => (inner, 0.0),
        Rule::Greatest => {
            let (nearest, miss) = (nearest_two(heights, run, inner), inner - own);
            if nearest.first()?.0 == piece {
                (
                    inner,
                    nearest
                        .get(1)
                        .map_or(0.0, |rival| doubt(proposal, [own, heights.at(run, rival.0)], inner)),
                )
            } else if own > inner {
                // Another piece decides the run. All that this one learns is to stay below it.
                let slack = miss.abs().min(LARGEST_SLACK);
                (inner - 0.5 * slack, slack * slack)
            } else {
                // A piece that saw only its own runs would be wild elsewhere, so some others hold it.
                run.is_multiple_of(form.pieces).then_some((own, hold(variances[0])))?
            }
        }
        Rule::Magnitude => signed_target(form, inner, own, variances[0]),
        Rule::Link => {
            let remainder = if form.pieces > 1 { heights.at(run, 1) } else { 0.0 };
            let Tangent { slope, residual } =
                tangent(&form.link, inner - remainder, heights.at(run, 0), *variances);
            if piece == 0 {
                // A run on a plateau says nothing new, but must hold the piece to its course there.
                let precision = slope * slope / variances[1] + 1.0 / hold(variances[0]);
                (own + slope * residual / (variances[1] * precision), 1.0 / precision)
            } else {
                (own + residual, slope * slope * variances[0])
            }
        }
    };
    (observed.1 < USELESS_VARIANCE && observed.0.is_finite()).then_some(observed)
}

/// Fits the floor or the link to the heights, and measures the loss. `points` is scratch for each run.
pub(super) fn update_form(
    proposal: &mut Proposal,
    measured: &Measured<'_>,
    heights: Mat<'_>,
    points: &mut [[f64; 2]],
) {
    let (form, values) = (&mut proposal.form, &measured.values[..heights.rows.min(SCREEN_RUNS)]);
    match form.rule() {
        Rule::Greatest => {
            let misses = values.iter().enumerate().filter_map(|(run, &value)| {
                nearest_two(heights, run, form.inner_value(value)).first().map(|own| own.1)
            });
            proposal.variances[0] = misses.map(|miss| miss * miss).sum::<f64>() / values.len() as f64;
        }
        Rule::Magnitude => {
            fit_floor(form, heights.column(0), values);
            let misses = heights
                .column(0)
                .iter()
                .zip(values)
                .map(|(&height, &value)| libm::hypot(height, form.floor) - form.inner_value(value));
            proposal.variances[0] = misses.map(|miss| miss * miss).sum::<f64>() / values.len() as f64;
        }
        Rule::Link => {
            let points = &mut points[..values.len()];
            for (run, (point, &value)) in points.iter_mut().zip(values).enumerate() {
                let remainder = if form.pieces > 1 { heights.at(run, 1) } else { 0.0 };
                *point = [heights.at(run, 0), form.inner_value(value) - remainder];
            }
            form.link = fit_link(points, Some(&form.link), proposal.variances).unwrap_or(form.link);
            let [index, remainder] = fit_variances(&form.link, points, proposal.variances);
            let misfit = points.iter().map(|&[u, target]| form.link.at(u).0 - target).map(|miss| miss * miss);
            // A pure step says next to nothing of either variance, and they must not run away.
            let least = 1e-3 * misfit.sum::<f64>() / values.len() as f64;
            proposal.variances = [
                index.max(0.1 * proposal.variances[0]).min(3.0 * proposal.variances[0]),
                remainder.max(least),
            ];
            form.link = fit_link(points, Some(&form.link), proposal.variances).unwrap_or(form.link);
        }
    }
    let misses = values.iter().enumerate().map(|(run, value)| output_at(form, heights, run) - value);
    proposal.loss = loss(misses.map(|miss| miss / measured.scale));
}

/// A piece that decides too few runs to be fitted, if there is one.
pub(super) fn idle_piece(form: &Form, heights: Mat<'_>, values: &[f64]) -> Option<usize> {
    if form.rule() != Rule::Greatest || form.pieces == 1 {
        return None;
    }
    let mut owned = [0; MAX_PIECES];
    for (run, &value) in values.iter().enumerate() {
        nearest_two(heights, run, form.inner_value(value))
            .iter()
            .take(1)
            .for_each(|&(piece, _)| owned[piece] += 1);
    }
    (0..form.pieces).min_by_key(|&piece| owned[piece]).filter(|&piece| owned[piece] < FEWEST_OWNED)
}

/// The two pieces whose heights are most correlated, the earlier first, if they are much alike.
pub(super) fn twin_pieces(form: &Form, heights: Mat<'_>) -> Option<[usize; 2]> {
    let column = |piece: usize| heights.column(piece).iter().copied();
    let likeness = |pair: [usize; 2]| (pair, correlation(column(pair[0]), column(pair[1])));
    let pairs = (0..form.pieces).flat_map(|second| (0..second).map(move |first| [first, second]));
    let twins = pairs.map(likeness).filter(|pair| form.rule() == Rule::Greatest && pair.1 > TWIN_CORRELATION);
    twins.max_by(|a, b| a.1.total_cmp(&b.1)).map(|pair| pair.0)
}
