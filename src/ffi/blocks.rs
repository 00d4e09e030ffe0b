//! The building blocks: Gauss rules, Cholesky, the generalised LASSO and the paper's error.

use core::ffi::c_void;

use super::call::write_defaults;
use super::output::{outcome_code, tr_outcome};
use super::space::{tr_input, tr_space};
use super::status::*;
use super::to_bytes;
use crate::blocks::{
    Lasso, LassoReport, cholesky, cholesky_solve, gauss_rule, prediction_error, prediction_error_words,
};

/// The options of `tr_lasso_solve`.
#[repr(C)]
pub struct tr_lasso_options {
    /// Set by `tr_lasso_options_init`.
    pub size: usize,
    /// The most steps to take.
    pub max_steps: usize,
    /// For both relative residuals.
    pub tolerance: f64,
    /// ADMM's first penalty s. 0 scales it to the matrices.
    pub penalty: f64,
}

impl Default for tr_lasso_options {
    fn default() -> Self {
        let Lasso { max_steps, tolerance, .. } = Lasso::new(&[], &[], &[], 0.0);
        Self { size: 0, max_steps, tolerance, penalty: 0.0 }
    }
}

/// How `tr_lasso_solve` ended.
#[repr(C)]
pub struct tr_lasso_info {
    /// `sizeof(tr_lasso_info)`, set by the caller.
    pub size: usize,
    /// Whether the residuals met the tolerance.
    pub outcome: tr_outcome,
    /// The steps taken, or `UINT32_MAX` if they were more.
    pub steps: u32,
    /// `|Fx - z| / |Fx|`.
    pub primal_residual: f64,
    /// `s |F'(z - z_previous)| / |F'y|`.
    pub dual_residual: f64,
    /// The last value of ADMM's penalty s, to start a similar problem with.
    pub penalty: f64,
}

impl From<LassoReport> for tr_lasso_info {
    fn from(LassoReport { outcome, steps, primal_residual, dual_residual, penalty }: LassoReport) -> Self {
        let (outcome, steps) = (outcome_code(outcome), steps.try_into().unwrap_or(u32::MAX));
        Self { size: 0, outcome, steps, primal_residual, dual_residual, penalty }
    }
}

/// The Gauss rule of an input's law with `nodes_len` nodes, ascending and in the law's own units.
/// The weights sum to 1. `input_size` is `sizeof(tr_input)`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_gauss_rule(
    input: *const tr_input,
    input_size: usize,
    nodes: *mut f64,
    nodes_len: usize,
    weights: *mut f64,
    weights_len: usize,
    error: *mut tr_error,
) -> tr_status {
    export!(error, |call| {
        let nodes = call.array_mut("nodes", nodes, nodes_len)?;
        let weights = call.array_mut("weights", weights, weights_len)?;
        gauss_rule(
            call.list("input", input, 1, input_size)?.get(0)?.read(call, "input")?.law,
            nodes,
            weights,
        )?;
    })
}

/// Overwrites the lower triangle of the n x n matrix A with L, where `A = L L'`.
///
/// The upper triangle is neither read nor written. If A is not positive definite, the error's index
/// is the first pivot that fails, and the lower triangle is left partly factored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_cholesky_factor(
    matrix: *mut f64,
    matrix_len: usize,
    n: usize,
    error: *mut tr_error,
) -> tr_status {
    export!(error, |call| {
        cholesky(call.array_mut("matrix", matrix, matrix_len)?, n)?;
    })
}

/// Overwrites each column of `b`, which has n rows, with the x of `L L' x = b`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_cholesky_solve(
    factor: *const f64,
    factor_len: usize,
    n: usize,
    b: *mut f64,
    b_len: usize,
    error: *mut tr_error,
) -> tr_status {
    export!(error, |call| {
        cholesky_solve(call.array("factor", factor, factor_len)?, n, call.array_mut("b", b, b_len)?)?;
    })
}

/// Fills `options` with the defaults. `size` is `sizeof(tr_lasso_options)`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_lasso_options_init(
    options: *mut tr_lasso_options,
    size: usize,
    error: *mut tr_error,
) -> tr_status {
    // SAFETY: the contract.
    unsafe { write_defaults(options, size, error) }
}

/// The workspace of `tr_lasso_solve` for so many unknowns and rows of F.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_lasso_size(
    unknowns: usize,
    penalised: usize,
    workspace_bytes: *mut usize,
    error: *mut tr_error,
) -> tr_status {
    export!(error, |call| {
        *call.out("workspace_bytes", workspace_bytes)? = to_bytes(Lasso::words_needed(unknowns, penalised)?);
    })
}

/// Solves `min 0.5 |Ax - b|^2 + lambda |Fx|_1` by ADMM with residual balancing.
///
/// `a` is `b_len` x `x_len`, and `f` is `dual_len` x `x_len`. `dual` is the multiplier of each row of
/// F. It and `x` are read as the start: zeros for a cold one, or a similar problem's solution.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_lasso_solve(
    a: *const f64,
    a_len: usize,
    b: *const f64,
    b_len: usize,
    f: *const f64,
    f_len: usize,
    lambda: f64,
    options: *const tr_lasso_options,
    x: *mut f64,
    x_len: usize,
    dual: *mut f64,
    dual_len: usize,
    info: *mut tr_lasso_info,
    workspace: *mut c_void,
    workspace_bytes: usize,
    error: *mut tr_error,
) -> tr_status {
    export!(error, |call| {
        let (a, b, f) = (call.array("a", a, a_len)?, call.array("b", b, b_len)?, call.array("f", f, f_len)?);
        let tr_lasso_options { max_steps, tolerance, penalty, .. } = call.options(options)?;
        let lasso =
            Lasso { a, b, f, lambda, max_steps, tolerance, penalty: Some(penalty).filter(|&s| s != 0.0) };
        let (x, dual) = (call.array_mut("x", x, x_len)?, call.array_mut("dual", dual, dual_len)?);
        call.result("info", info)?
            .set(lasso.solve(x, dual, call.workspace(workspace, workspace_bytes)?)?.into());
    })
}

/// The workspace of `tr_prediction_error` for so many runs.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_prediction_error_size(
    space: *const tr_space,
    space_bytes: usize,
    runs: usize,
    workspace_bytes: *mut usize,
    error: *mut tr_error,
) -> tr_status {
    export!(error, |call| {
        let words = prediction_error_words(&call.space(space, space_bytes)?, runs)?;
        *call.out("workspace_bytes", workspace_bytes)? = to_bytes(words);
    })
}

/// The paper's prediction error over validation runs: the RMS error relative to the output itself,
/// weighted by the Gauss weights if all `points` lie on the grid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_prediction_error(
    space: *const tr_space,
    space_bytes: usize,
    points: *const f64,
    points_len: usize,
    predicted: *const f64,
    predicted_len: usize,
    simulated: *const f64,
    simulated_len: usize,
    relative_error: *mut f64,
    workspace: *mut c_void,
    workspace_bytes: usize,
    error: *mut tr_error,
) -> tr_status {
    export!(error, |call| {
        let relative_error = call.out("relative_error", relative_error)?;
        *relative_error = prediction_error(
            &call.space(space, space_bytes)?,
            call.array("points", points, points_len)?,
            call.array("predicted", predicted, predicted_len)?,
            call.array("simulated", simulated, simulated_len)?,
            call.workspace(workspace, workspace_bytes)?,
        )?;
    })
}
