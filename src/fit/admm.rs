//! ADMM for the generalised LASSO, min ½‖Ax − b‖² + λ‖Fx‖₁: the paper's Algorithm 2.
//!
//! The split variable z is never stored. With the multiplier y = s·u, a step is y ← clip(y + sFx, ±λ),
//! and Fᵀ(z − Fx) is the fall in Fᵀy over s. So a step reads F once.

use libm::sqrt;

use crate::error::{Error, ErrorKind, Result};
use crate::linalg::{Mat, MatMut, axpy, cholesky, column_gram, dot, invert_cholesky, mat_vec};
use crate::memory::{Arena, product};
use crate::model::Outcome;
use crate::simd::{Lanes, Simd, vectorised};

/// The penalty s changes when one relative residual is this many times the other.
const IMBALANCE: f64 = 10.0;
/// The residuals cost a fifth of a step, so after the first step they are measured only now and then.
const STEPS_PER_CHECK: usize = 5;
/// The ratio of residuals this small is rounding, and says nothing about s.
const ROUNDING: f64 = 1e-11;
/// ADMM is only sure to converge once s stays fixed.
const MAX_BALANCES: usize = 60;
/// Keeps the system definite where A and F share a null vector. Steps are corrections, so it adds no bias.
const DAMPING: f64 = 1e-11;

/// A problem whose F is block diagonal. Unknowns after the last block are not penalised.
pub(super) struct Problem<'a> {
    /// AᵀA, whole.
    pub(super) gram: Mat<'a>,
    /// Aᵀb
    pub(super) moment: &'a [f64],
    pub(super) blocks: &'a [Mat<'a>],
    pub(super) lambda: f64,
}

#[derive(Clone, Copy)]
pub(super) struct Stopping {
    pub(super) max_steps: usize,
    /// Of both relative residuals. With 0, every step is taken.
    pub(super) tolerance: f64,
}

/// How [`Lasso::solve`](crate::blocks::Lasso::solve) ended.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct LassoReport {
    /// Whether the residuals met the tolerance.
    pub outcome: Outcome,
    /// The steps taken.
    pub steps: usize,
    /// ‖Fx − z‖ over ‖Fx‖.
    pub primal_residual: f64,
    /// s‖Fᵀ(z − z_previous)‖ over ‖Fᵀy‖.
    pub dual_residual: f64,
    /// The last value of ADMM's penalty s, to start a similar problem with.
    pub penalty: f64,
}

pub(super) struct Admm<'a> {
    penalty_gram: &'a mut [f64],
    inverse: &'a mut [f64],
    root: &'a mut [f64],
    /// Fᵀ(z − Fx), and its change in the last step.
    gap: &'a mut [f64],
    gap_change: &'a mut [f64],
    /// Fᵀy
    f_y: &'a mut [f64],
    work: &'a mut [f64],
    step: &'a mut [f64],
}

impl<'a> Admm<'a> {
    pub(super) fn carve(arena: &mut Arena<'a>, unknowns: usize) -> Self {
        let [penalty_gram, inverse, root] = [(); 3].map(|()| arena.take(product([unknowns, unknowns])));
        let [gap, gap_change, f_y, work, step] = [(); 5].map(|()| arena.take(unknowns));
        Self { penalty_gram, inverse, root, gap, gap_change, f_y, work, step }
    }

    /// Improves `x`, and `dual` with a value for each row of F, starting from what they hold.
    pub(super) fn solve(
        &mut self,
        simd: Simd,
        problem: &Problem<'_>,
        stopping: Stopping,
        mut penalty: f64,
        x: &mut [f64],
        dual: &mut [f64],
    ) -> Result<LassoReport> {
        let n = x.len();
        self.form_penalty_gram(simd, problem, n);
        self.factor(simd, problem, penalty)?;
        self.gap.fill(0.0);
        self.step.fill(0.0);
        update_dual::<false>(simd, problem, &self.step[..n], dual, self.f_y);

        // A solution with Fx = 0, or with λ = 0, has no size of its own to judge residuals by.
        let gradient = sqrt(dot(simd, problem.moment, problem.moment));
        let trace = |matrix: Mat<'_>| (0..n).map(|i| matrix.at(i, i)).sum::<f64>() + f64::MIN_POSITIVE;
        let typical_fx = gradient / trace(problem.gram) * sqrt(trace(Mat::new(self.penalty_gram, n, n)));
        let (least_gradient, least_fx) =
            (1e-6 * gradient + f64::MIN_POSITIVE, 1e-3 * typical_fx + f64::MIN_POSITIVE);
        let mut report = LassoReport {
            outcome: Outcome::StepLimit,
            steps: 0,
            primal_residual: 0.0,
            dual_residual: 0.0,
            penalty,
        };
        let mut balances = 0;
        while report.steps < stopping.max_steps {
            self.update_x(simd, problem, penalty, x);
            report.steps += 1;
            let is_due = report.steps.is_multiple_of(STEPS_PER_CHECK);
            if !(is_due || report.steps == 1 || report.steps == stopping.max_steps) {
                self.update_z::<false>(simd, problem, penalty, x, dual);
                continue;
            }
            let primal = self.update_z::<true>(simd, problem, penalty, x, dual);
            let (fx, f_z_change) = self.measure(simd, x);
            let dual_change = penalty * f_z_change;
            report.primal_residual = primal / fx.max(least_fx);
            report.dual_residual =
                dual_change / sqrt(dot(simd, &self.f_y[..n], self.f_y)).max(least_gradient);
            if !(primal + dual_change + fx).is_finite() {
                return Err(overflow());
            }
            let residual = report.primal_residual.max(report.dual_residual);
            if residual < stopping.tolerance {
                report.outcome = Outcome::Converged;
                break;
            }
            let ratio = report.primal_residual / report.dual_residual;
            let may_balance = is_due && balances < MAX_BALANCES;
            if may_balance && residual > ROUNDING && !(1.0 / IMBALANCE..=IMBALANCE).contains(&ratio) {
                penalty *= if ratio > 1.0 { 2.0 } else { 0.5 };
                balances += 1;
                self.factor(simd, problem, penalty)?;
            }
        }
        Ok(LassoReport { penalty, ..report })
    }

    fn form_penalty_gram(&mut self, simd: Simd, problem: &Problem<'_>, n: usize) {
        self.penalty_gram[..n * n].fill(0.0);
        let (mut gram, mut first) = (MatMut::new(self.penalty_gram, n, n), 0);
        for block in problem.blocks {
            let own = first..first + block.columns;
            first = own.end;
            column_gram(simd, *block, gram.block(own.clone(), own));
        }
    }

    /// inverse = (AᵀA + s FᵀF)⁻¹, damped
    fn factor(&mut self, simd: Simd, problem: &Problem<'_>, penalty: f64) -> Result<()> {
        let n = problem.gram.rows;
        let mut system = MatMut::new(self.inverse, n, n);
        for j in 0..n {
            let column = system.column(j);
            column.copy_from_slice(problem.gram.column(j));
            column.iter_mut().zip(&self.penalty_gram[j * n..]).for_each(|(sum, part)| *sum += penalty * part);
            column[j] = if column[j] == 0.0 { 1.0 } else { column[j] * (1.0 + DAMPING) };
        }
        cholesky(simd, system.all()).map_err(|_| overflow())?;
        invert_cholesky(simd, system, MatMut::new(self.root, n, n));
        Ok(())
    }

    /// x += inverse · (Aᵀb − AᵀA x + s Fᵀ(z − Fx) − Fᵀy)
    fn update_x(&mut self, simd: Simd, problem: &Problem<'_>, penalty: f64, x: &mut [f64]) {
        let n = x.len();
        mat_vec(simd, problem.gram, x, self.work);
        for i in 0..n {
            self.work[i] = problem.moment[i] - self.work[i] + penalty * self.gap[i] - self.f_y[i];
        }
        mat_vec(simd, Mat::new(self.inverse, n, n), self.work, self.step);
        x.iter_mut().zip(&*self.step).for_each(|(x, step)| *x += step);
    }

    /// Updates y, and with `MEASURE` returns the primal residual ‖Fx − z‖.
    fn update_z<const MEASURE: bool>(
        &mut self,
        simd: Simd,
        problem: &Problem<'_>,
        penalty: f64,
        x: &[f64],
        dual: &mut [f64],
    ) -> f64 {
        let (n, reciprocal) = (x.len(), 1.0 / penalty);
        self.work.iter_mut().zip(x).for_each(|(scaled, x)| *scaled = penalty * x);
        let moved = update_dual::<MEASURE>(simd, problem, &self.work[..n], dual, self.gap_change);
        for i in 0..n {
            let f_y = self.gap_change[i];
            let gap = (self.f_y[i] - f_y) * reciprocal;
            (self.gap_change[i], self.gap[i], self.f_y[i]) = (gap - self.gap[i], gap, f_y);
        }
        sqrt(moved) * reciprocal
    }

    /// ‖Fx‖, and how far the last step moved Fᵀz.
    fn measure(&mut self, simd: Simd, x: &[f64]) -> (f64, f64) {
        let (n, penalty_gram) = (x.len(), Mat::new(self.penalty_gram, x.len(), x.len()));
        mat_vec(simd, penalty_gram, x, self.work);
        let fx = sqrt(dot(simd, x, self.work).abs());
        mat_vec(simd, penalty_gram, self.step, self.work);
        axpy(simd, 1.0, &self.gap_change[..n], self.work);
        (fx, sqrt(dot(simd, &self.work[..n], self.work)))
    }
}

fn overflow() -> Error {
    Error::new(ErrorKind::NumericalFailure, "lasso", "has numbers so large that the iteration overflows")
}

/// y = clip(y + Fx, ±λ) and f_y = Fᵀy. With `MEASURE`, returns the squared change of y.
fn update_dual<const MEASURE: bool>(
    simd: Simd,
    problem: &Problem<'_>,
    mut x: &[f64],
    mut dual: &mut [f64],
    f_y: &mut [f64],
) -> f64 {
    let (mut f_y, mut moved, lambda) = (&mut f_y[..x.len()], 0.0, problem.lambda);
    for &block in problem.blocks {
        let (own_x, own_dual, own_sums);
        (own_x, x) = x.split_at(block.columns);
        (own_dual, dual) = dual.split_at_mut(block.rows);
        (own_sums, f_y) = f_y.split_at_mut(block.columns);
        moved += match block.columns {
            1..=4 => vectorised!(simd, |lanes| match block.columns {
                1 => narrow_block::<_, 1, MEASURE>(lanes, block, lambda, own_x, own_dual, own_sums),
                2 => narrow_block::<_, 2, MEASURE>(lanes, block, lambda, own_x, own_dual, own_sums),
                3 => narrow_block::<_, 3, MEASURE>(lanes, block, lambda, own_x, own_dual, own_sums),
                _ => narrow_block::<_, 4, MEASURE>(lanes, block, lambda, own_x, own_dual, own_sums),
            }),
            _ => wide_block(simd, block, lambda, own_x, own_dual, own_sums),
        };
    }
    f_y.fill(0.0);
    moved
}

/// [`update_dual`] for a block of `R` columns, in one pass with the sums in registers.
#[inline(always)]
fn narrow_block<L: Lanes, const R: usize, const MEASURE: bool>(
    lanes: L,
    block: Mat<'_>,
    lambda: f64,
    x: &[f64],
    dual: &mut [f64],
    f_y: &mut [f64],
) -> f64 {
    let (mut columns, mut weights, mut sums) = ([&[][..]; R], [lanes.zero(); R], [lanes.zero(); R]);
    for j in 0..R {
        (columns[j], weights[j]) = (&block.column(j)[..dual.len()], lanes.splat(x[j]));
    }
    let (mut moved, low, high) = (lanes.zero(), lanes.splat(-lambda), lanes.splat(lambda));
    macro_rules! advance {
        ($rows:expr, $load:ident, $store:ident) => {{
            let (mut entries, old) = ([lanes.zero(); R], lanes.$load(&dual[$rows]));
            let mut new = old;
            for j in 0..R {
                entries[j] = lanes.$load(&columns[j][$rows]);
                new = lanes.mul_add(entries[j], weights[j], new);
            }
            new = lanes.min(lanes.max(new, low), high);
            lanes.$store(&mut dual[$rows], new);
            for j in 0..R {
                sums[j] = lanes.mul_add(entries[j], new, sums[j]);
            }
            if MEASURE {
                moved = lanes.mul_add(lanes.sub(new, old), lanes.sub(new, old), moved);
            }
        }};
    }
    let mut row = 0;
    while row + L::LANES <= dual.len() {
        advance!(row..row + L::LANES, load, store);
        row += L::LANES;
    }
    advance!(row.., load_partial, store_partial);
    for j in 0..R {
        f_y[j] = lanes.sum(sums[j]);
    }
    lanes.sum(moved)
}

/// [`update_dual`] for any block, in runs of rows that stay in cache between the two products.
fn wide_block(simd: Simd, block: Mat<'_>, lambda: f64, x: &[f64], dual: &mut [f64], f_y: &mut [f64]) -> f64 {
    const ROWS: usize = 256;
    let (mut change, mut moved) = ([0.0; ROWS], 0.0);
    f_y.fill(0.0);
    for (run, dual) in dual.chunks_mut(ROWS).enumerate() {
        let (rows, change) =
            (block.block(run * ROWS..run * ROWS + dual.len(), 0..block.columns), &mut change[..dual.len()]);
        mat_vec(simd, rows, x, change);
        change
            .iter_mut()
            .zip(&*dual)
            .for_each(|(change, old)| *change = (old + *change).clamp(-lambda, lambda) - old);
        axpy(simd, 1.0, change, dual);
        moved += dot(simd, change, change);
        f_y.iter_mut().enumerate().for_each(|(j, sum)| *sum += dot(simd, rows.column(j), dual));
    }
    moved
}
