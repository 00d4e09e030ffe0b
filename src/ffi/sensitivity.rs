//! What drives a model: covariances, Sobol indices, coefficients and gradients.

use core::ffi::c_void;

use super::model::tr_model;
use super::status::*;
use crate::model::Output;

/// The group of an input that belongs to none.
pub const TR_NO_GROUP: u32 = u32::MAX;
const _: () = assert!(TR_NO_GROUP == Output::NO_GROUP);

/// The covariances between a model's outputs, outputs x outputs. A shaped output has its own variance,
/// but takes its correlations from a plain expansion that is kept beside the shape.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_model_covariance(
    model: *const tr_model,
    model_bytes: usize,
    covariance: *mut f64,
    covariance_len: usize,
    error: *mut tr_error,
) -> tr_status {
    export!(error, |call| {
        call.model(model, model_bytes)?.covariance(call.array_mut(
            "covariance",
            covariance,
            covariance_len,
        )?)?;
    })
}

/// First-order and total Sobol indices: the share of an output's variance that an input causes alone,
/// and with all its interactions. A model that does not vary gets zeros.
///
/// With null `groups`, `first` and `total` have a place for each input. Otherwise `groups` gives each
/// input's group, counted from 0, or `TR_NO_GROUP`, and they have a place for each group. The
/// variance that correlated inputs share is split between them. The indices of a shaped output are
/// sampled, and are good to about 0.01.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_model_sobol(
    model: *const tr_model,
    model_bytes: usize,
    output: usize,
    groups: *const u32,
    groups_len: usize,
    first: *mut f64,
    first_len: usize,
    total: *mut f64,
    total_len: usize,
    workspace: *mut c_void,
    workspace_bytes: usize,
    error: *mut tr_error,
) -> tr_status {
    export!(error, |call| {
        let output = call.model(model, model_bytes)?.output(output)?;
        let (first, total) =
            (call.array_mut("first", first, first_len)?, call.array_mut("total", total, total_len)?);
        let workspace = call.workspace(workspace, workspace_bytes)?;
        match call.optional("groups", groups, groups_len)? {
            Some(groups) => output.group_sobol(groups, first, total, workspace)?,
            None => output.sobol(first, total, workspace)?,
        }
    })
}

/// An output's largest second-order Sobol indices, falling. `found` of them are above 0.
///
/// `pairs` is `indices_len` x 2: the lower input and the higher. Rows past `found` hold 0 and
/// `TR_NO_INPUT`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_model_strongest_pairs(
    model: *const tr_model,
    model_bytes: usize,
    output: usize,
    indices: *mut f64,
    indices_len: usize,
    pairs: *mut u32,
    pairs_len: usize,
    found: *mut usize,
    workspace: *mut c_void,
    workspace_bytes: usize,
    error: *mut tr_error,
) -> tr_status {
    export!(error, |call| {
        let found = call.out("found", found)?;
        *found = call.model(model, model_bytes)?.output(output)?.strongest_pairs(
            call.array_mut("indices", indices, indices_len)?,
            call.array_mut("pairs", pairs, pairs_len)?,
            call.workspace(workspace, workspace_bytes)?,
        )?;
    })
}

/// An output's chaos coefficients of largest size, falling, without the constant. `found` of them
/// are not 0.
///
/// `multi_indices` is `values_len` x the output's `order`. A row lists each input as often as its
/// degree, ascending, and then `TR_NO_INPUT`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_model_largest_coefficients(
    model: *const tr_model,
    model_bytes: usize,
    output: usize,
    values: *mut f64,
    values_len: usize,
    multi_indices: *mut u32,
    multi_indices_len: usize,
    found: *mut usize,
    workspace: *mut c_void,
    workspace_bytes: usize,
    error: *mut tr_error,
) -> tr_status {
    export!(error, |call| {
        let found = call.out("found", found)?;
        *found = call.model(model, model_bytes)?.output(output)?.largest_coefficients(
            call.array_mut("values", values, values_len)?,
            call.array_mut("multi_indices", multi_indices, multi_indices_len)?,
            call.workspace(workspace, workspace_bytes)?,
        )?;
    })
}

/// The derivative of an output by each input at one point, all in physical units. The other inputs
/// stay where they are, correlated or not. A fixed input gets 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_model_gradient(
    model: *const tr_model,
    model_bytes: usize,
    output: usize,
    point: *const f64,
    point_len: usize,
    gradient: *mut f64,
    gradient_len: usize,
    workspace: *mut c_void,
    workspace_bytes: usize,
    error: *mut tr_error,
) -> tr_status {
    export!(error, |call| {
        call.model(model, model_bytes)?.output(output)?.gradient(
            call.array("point", point, point_len)?,
            call.array_mut("gradient", gradient, gradient_len)?,
            call.workspace(workspace, workspace_bytes)?,
        )?;
    })
}
