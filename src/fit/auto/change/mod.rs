//! The *change fit*: a second posterior over the same columns, for few runs and a good earlier model.
//!
//! The sweeps learn a variance for each column, which few runs do badly. This fit learns only a weight
//! for each of some twenty [`kernels`]. A kernel is a covariance of the change from the earlier model,
//! and is built from that model's [`jets`] and the [`likeness`] of its inputs. The two posteriors err
//! in different ways, so the model is a blend of them.

mod jets;
mod kernels;
mod likeness;
mod mean;
mod metrics;
#[cfg(test)]
mod tests;
mod tuning;
mod weights;

use self::jets::Jets;
use self::kernels::Basis;
use self::mean::Mean;
use self::tuning::{KERNELS, MOST_RUNS, SWEEPS_OPTIMISM};
use self::weights::Solution;
use super::earlier;
use super::features::Design;
use super::posterior::Posterior;
use super::prior::Prior;
use super::rows::Rows;
use super::scratch::{split, total};
use super::sizes::{Dimensions, PSEUDO_OBSERVATIONS};
use super::tuning::CONSTANT_VARIANCE;
use crate::fit::training::Training;
use crate::linalg::{MatMut, dot};

pub(super) fn scratch_len(size: &Dimensions) -> usize {
    if size.inherited() == 0 {
        return 0;
    }
    let rows = size.rows.min(MOST_RUNS) + PSEUDO_OBSERVATIONS;
    let columns = size.columns(size.run_space_pool);
    total([
        Design::scratch_len(size, rows, size.run_space_pool),
        Jets::len(size.active),
        Basis::len(rows, size.active),
        KERNELS.len() * rows * rows + rows + Mean::len(columns, size.active),
        Basis::scratch_len(rows, size.active, columns).max(Solution::len(rows)),
    ])
}

/// Whether the prior started from earlier models, and the runs are few enough.
pub(super) fn applies(data: &Training<'_>, prior: &Prior<'_>) -> bool {
    prior.scalars[0].left_by_sources > 0.0 && data.all_runs <= MOST_RUNS && prior.active_count() > 0
}

/// Moves the posterior's mean and its leave-one-out residuals towards those of the change fit, unless it
/// breaks down.
pub(super) fn blend_in(
    data: &Training<'_>,
    rows: &Rows<'_>,
    prior: &Prior<'_>,
    posterior: &mut Posterior<'_>,
    scratch: &mut [f64],
) -> Option<()> {
    let (simd, all, left) = (data.simd, rows.all(), prior.scalars[0].left_by_sources);
    let (n, first) = (all.y.len(), prior.inherited().start);
    let Design { columns, active, scratch } = Design::new(data, prior, all.x, scratch);
    let (jets, scratch) = Jets::new(data, prior, posterior, scratch)?;
    let (basis, scratch) = Basis::new(data, prior, &jets, (columns, active), scratch)?;
    let ([tables, weights], scratch) = split(scratch, [KERNELS.len() * n * n, n]);
    let (mut mean, scratch) = Mean::new(columns.columns, active.columns, scratch);
    for (entry, table) in KERNELS.iter().zip(tables.chunks_exact_mut(n * n)) {
        basis.tabulate(entry.kernel, MatMut::new(table, n, n), scratch);
    }

    let source = (columns.column(first), prior.variances[first].max(1.0));
    let scales = [left, posterior.totals[0].loo_error];
    let solution = Solution::find(simd, tables, (all, rows.runs()), source, scales, scratch)?;
    let share = share(&solution, &posterior.left_out[..rows.runs()], all.extra_noise)?;
    for (left_out, own) in posterior.left_out[..rows.runs()].iter_mut().zip(solution.left_out) {
        left_out[0] += share * (own - left_out[0]);
    }
    weights.copy_from_slice(solution.weights);
    for (entry, factor) in KERNELS.iter().zip(solution.factors) {
        basis.add_mean(entry.kernel, factor, weights, &mut mean, scratch);
    }
    mean.coefficients[0] += CONSTANT_VARIANCE * weights.iter().sum::<f64>();
    mean.coefficients[first] += source.1 * dot(simd, source.0, weights);
    mean.blend_into(share, prior, posterior);
    earlier::sum_main_effects(&data.earlier, prior, posterior);
    Some(())
}

/// The change fit's share of the blend. It falls quickly enough that an exact fit stays exact.
fn share(solution: &Solution<'_>, left_out: &[[f64; 2]], extra_noise: &[f64]) -> Option<f64> {
    let (mut swept, mut own) = (0.0, 0.0);
    for ((&[residual, variance], other), extra) in left_out.iter().zip(solution.left_out).zip(extra_noise) {
        let counts = (1.0 - extra / variance).max(0.0);
        (swept, own) = (swept + counts * residual * residual, own + counts * other * other);
    }
    Some(SWEEPS_OPTIMISM * swept / (SWEEPS_OPTIMISM * swept + own)).filter(|share| *share > 0.0)
}
