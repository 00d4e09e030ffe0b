//! Plain CP tensors on the Gauss grid.

use core::ffi::c_void;

use super::call::Call;
use super::space::tr_space;
use super::status::*;
use super::to_bytes;
use crate::model::Cp;

/// Stands for no input, in a multi-index or a list of inputs.
pub const TR_NO_INPUT: u32 = u32::MAX;
const _: () = assert!(TR_NO_INPUT == Cp::NO_INPUT);

/// The tensor `sum_j u_1j o ... o u_dj`, whose entries are a function's values on a space's Gauss
/// grid. Between the nodes it is the polynomial through them. The caller fills every field.
#[derive(Default)]
#[repr(C)]
pub struct tr_cp {
    /// `sizeof(tr_cp)`.
    pub size: usize,
    pub space: *const tr_space,
    pub space_bytes: usize,
    pub rank: usize,
    /// One nodes x rank matrix for each input in turn, with the nodes ascending.
    pub factors: *const f64,
    pub factors_len: usize,
}

impl<'a> Call<'a> {
    unsafe fn cp(&self, cp: *const tr_cp, workspace: *mut c_void, workspace_bytes: usize) -> Checked<Cp<'a>> {
        // SAFETY: the contract.
        unsafe {
            let tr_cp { space, space_bytes, rank, factors, factors_len, .. } = self.sized("cp", cp)?;
            let (space, factors) =
                (self.space(space, space_bytes)?, self.array("factors", factors, factors_len)?);
            Ok(Cp::new(&space, rank, factors, self.workspace(workspace, workspace_bytes)?)?)
        }
    }
}

/// The workspace of the calls on a `tr_cp` of this rank, and the number of its chaos coefficients up
/// to total degree `order`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_cp_size(
    space: *const tr_space,
    space_bytes: usize,
    rank: usize,
    order: usize,
    workspace_bytes: *mut usize,
    coefficients: *mut usize,
    error: *mut tr_error,
) -> tr_status {
    export!(error, |call| {
        let space = call.space(space, space_bytes)?;
        let (bytes, count) =
            (call.out("workspace_bytes", workspace_bytes)?, call.out("coefficients", coefficients)?);
        (*bytes, *count) = (to_bytes(Cp::words_needed(&space, rank)?), Cp::coefficient_count(&space, order)?);
    })
}

/// The tensor's entries at `indices`, which is `values_len` x inputs and holds node numbers.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_cp_at_indices(
    cp: *const tr_cp,
    indices: *const u32,
    indices_len: usize,
    values: *mut f64,
    values_len: usize,
    workspace: *mut c_void,
    workspace_bytes: usize,
    error: *mut tr_error,
) -> tr_status {
    export!(error, |call| {
        let indices = call.array("indices", indices, indices_len)?;
        let values = call.array_mut("values", values, values_len)?;
        call.cp(cp, workspace, workspace_bytes)?.at_indices(indices, values)?;
    })
}

/// The tensor's polynomial at any `points`, which is `values_len` x inputs.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_cp_at_points(
    cp: *const tr_cp,
    points: *const f64,
    points_len: usize,
    values: *mut f64,
    values_len: usize,
    workspace: *mut c_void,
    workspace_bytes: usize,
    error: *mut tr_error,
) -> tr_status {
    export!(error, |call| {
        let points = call.array("points", points, points_len)?;
        let values = call.array_mut("values", values, values_len)?;
        call.cp(cp, workspace, workspace_bytes)?.at_points(points, values)?;
    })
}

/// The tensor's mean and standard deviation, by the Gauss weights.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_cp_moments(
    cp: *const tr_cp,
    mean: *mut f64,
    sd: *mut f64,
    workspace: *mut c_void,
    workspace_bytes: usize,
    error: *mut tr_error,
) -> tr_status {
    export!(error, |call| {
        let (mean, sd) = (call.out("mean", mean)?, call.out("sd", sd)?);
        let cp = call.cp(cp, workspace, workspace_bytes)?;
        (*mean, *sd) = (cp.mean(), cp.sd());
    })
}

/// The tensor's chaos coefficients up to total degree `order`, by ascending degree.
///
/// `multi_indices` is `values_len` x `order`. A row lists each input as often as its degree,
/// ascending, and then `TR_NO_INPUT`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_cp_coefficients(
    cp: *const tr_cp,
    order: usize,
    values: *mut f64,
    values_len: usize,
    multi_indices: *mut u32,
    multi_indices_len: usize,
    workspace: *mut c_void,
    workspace_bytes: usize,
    error: *mut tr_error,
) -> tr_status {
    export!(error, |call| {
        let values = call.array_mut("values", values, values_len)?;
        let multi_indices = call.array_mut("multi_indices", multi_indices, multi_indices_len)?;
        call.cp(cp, workspace, workspace_bytes)?.coefficients(order, values, multi_indices)?;
    })
}
