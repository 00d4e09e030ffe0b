//! Where to simulate first.

use core::ffi::c_void;

use super::call::{Call, write_defaults};
use super::space::tr_space;
use super::status::*;
use super::to_bytes;
use crate::design::{Design, DesignOptions};

/// How the points of a design are drawn.
pub type tr_design = i32;

/// Design: a Latin hypercube whose columns are nearly orthogonal.
pub const TR_DESIGN_SPACE_FILLING: tr_design = 0;
/// Design: independent points, which is plain Monte Carlo.
pub const TR_DESIGN_RANDOM: tr_design = 1;
/// Design: distinct points of the Gauss grid, all equally likely.
pub const TR_DESIGN_GRID: tr_design = 2;
/// Design: distinct points of the Gauss grid, each as likely as its Gauss weight.
pub const TR_DESIGN_WEIGHTED_GRID: tr_design = 3;

/// The options of a design.
#[repr(C)]
pub struct tr_design_options {
    /// Set by `tr_design_options_init`.
    pub size: usize,
    /// The same seed gives the same points.
    pub seed: u64,
    /// A `TR_DESIGN_*`.
    pub design: tr_design,
    /// 0.
    pub reserved: u32,
}

impl Default for tr_design_options {
    fn default() -> Self {
        let DesignOptions { design, seed } = DesignOptions::default();
        Self { size: 0, seed, design: design as tr_design, reserved: 0 }
    }
}

pub(super) fn design(design: tr_design) -> Checked<Design> {
    match design {
        TR_DESIGN_SPACE_FILLING => Ok(Design::SpaceFilling),
        TR_DESIGN_RANDOM => Ok(Design::Random),
        TR_DESIGN_GRID => Ok(Design::Grid),
        TR_DESIGN_WEIGHTED_GRID => Ok(Design::WeightedGrid),
        _ => Err(Fault::unknown("design")),
    }
}

impl Call<'_> {
    unsafe fn design_options(&self, options: *const tr_design_options) -> Checked<DesignOptions> {
        // SAFETY: the contract.
        let given = unsafe { self.options(options) }?;
        check_reserved(given.reserved)?;
        Ok(DesignOptions { design: design(given.design)?, seed: given.seed })
    }
}

/// Fills `options` with the defaults. `size` is `sizeof(tr_design_options)`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_design_options_init(
    options: *mut tr_design_options,
    size: usize,
    error: *mut tr_error,
) -> tr_status {
    // SAFETY: the contract.
    unsafe { write_defaults(options, size, error) }
}

/// The workspace of the `tr_design_*` calls for `rows` points, any validation points included.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_design_size(
    space: *const tr_space,
    space_bytes: usize,
    rows: usize,
    workspace_bytes: *mut usize,
    error: *mut tr_error,
) -> tr_status {
    export!(error, |call| {
        let words = call.space(space, space_bytes)?.design_words(rows)?;
        *call.out("workspace_bytes", workspace_bytes)? = to_bytes(words);
    })
}

/// Fills `points`, which is rows x inputs, with points to simulate.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_design_draw(
    space: *const tr_space,
    space_bytes: usize,
    options: *const tr_design_options,
    points: *mut f64,
    points_len: usize,
    workspace: *mut c_void,
    workspace_bytes: usize,
    error: *mut tr_error,
) -> tr_status {
    export!(error, |call| {
        call.space(space, space_bytes)?.design(
            &call.design_options(options)?,
            call.array_mut("points", points, points_len)?,
            call.workspace(workspace, workspace_bytes)?,
        )?;
    })
}

/// Draws distinct points of the Gauss grid, and further ones to validate on, as node numbers.
///
/// Both matrices have a column for each input, and `validation` may be empty. The design must be one
/// of the two grid designs.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_design_grid_indices(
    space: *const tr_space,
    space_bytes: usize,
    options: *const tr_design_options,
    indices: *mut u32,
    indices_len: usize,
    validation: *mut u32,
    validation_len: usize,
    workspace: *mut c_void,
    workspace_bytes: usize,
    error: *mut tr_error,
) -> tr_status {
    export!(error, |call| {
        call.space(space, space_bytes)?.grid_indices(
            &call.design_options(options)?,
            call.array_mut("indices", indices, indices_len)?,
            call.array_mut("validation", validation, validation_len)?,
            call.workspace(workspace, workspace_bytes)?,
        )?;
    })
}

/// The points of the Gauss grid at `indices`, laid out like them. Nodes count from 0, ascending.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_design_grid_points(
    space: *const tr_space,
    space_bytes: usize,
    indices: *const u32,
    indices_len: usize,
    points: *mut f64,
    points_len: usize,
    workspace: *mut c_void,
    workspace_bytes: usize,
    error: *mut tr_error,
) -> tr_status {
    export!(error, |call| {
        call.space(space, space_bytes)?.grid_points(
            call.array("indices", indices, indices_len)?,
            call.array_mut("points", points, points_len)?,
            call.workspace(workspace, workspace_bytes)?,
        )?;
    })
}
