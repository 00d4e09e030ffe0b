//! Models: predicting, saving and loading.

use core::ffi::c_void;

use super::call::Call;
use super::space::tr_space;
use super::status::*;
use super::to_bytes;
use crate::model::Model;

/// A fitted model of one or more outputs. Calls only read it, so threads can share it.
pub struct tr_model;

/// What `tr_model_describe` reports.
#[repr(C)]
pub struct tr_model_info {
    /// `sizeof(tr_model_info)`, set by the caller.
    pub size: usize,
    pub inputs: usize,
    pub outputs: usize,
    /// Enough for every call on this model that takes a workspace and has no size query of its own,
    /// however many points or samples it is given.
    pub workspace_bytes: usize,
    /// The bytes that `tr_model_save` writes.
    pub saved_bytes: usize,
    /// The model's inputs. This points into the model.
    pub space: *const tr_space,
    pub space_bytes: usize,
}

impl<'a> Call<'a> {
    pub(super) unsafe fn model(&self, model: *const tr_model, bytes: usize) -> Checked<Model<'a>> {
        // SAFETY: the contract.
        let model = Model::open(unsafe { self.words("model", model, bytes) }?)?;
        self.context.space.set(Some(model.space()));
        Ok(model)
    }

    pub(super) unsafe fn workspace(&self, workspace: *mut c_void, bytes: usize) -> Checked<&'a mut [u64]> {
        // SAFETY: the contract.
        unsafe { self.words_mut("workspace", workspace, bytes) }
    }
}

/// A model's counts, its space, and the sizes of its workspace and its saved form.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_model_describe(
    model: *const tr_model,
    model_bytes: usize,
    info: *mut tr_model_info,
    error: *mut tr_error,
) -> tr_status {
    export!(error, |call| {
        let model = call.model(model, model_bytes)?;
        let space = model.space().words();
        call.result("info", info)?.set(tr_model_info {
            size: 0,
            inputs: model.space().input_count(),
            outputs: model.output_count(),
            workspace_bytes: to_bytes(model.workspace_words()),
            saved_bytes: model.saved_len(),
            space: space.as_ptr().cast(),
            space_bytes: size_of_val(space),
        });
    })
}

/// Predicts every output at every point: `points` is rows x inputs, and `values` rows x outputs.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_model_predict(
    model: *const tr_model,
    model_bytes: usize,
    points: *const f64,
    points_len: usize,
    values: *mut f64,
    values_len: usize,
    workspace: *mut c_void,
    workspace_bytes: usize,
    error: *mut tr_error,
) -> tr_status {
    export!(error, |call| {
        call.model(model, model_bytes)?.predict(
            call.array("points", points, points_len)?,
            call.array_mut("values", values, values_len)?,
            call.workspace(workspace, workspace_bytes)?,
        )?;
    })
}

/// Predicts as `tr_model_predict` does, and gives for each value the half-width of an interval that
/// holds the simulator's value with probability `level`. It is widened at a point far from all runs.
/// Cut it at the output's `lowest` and `highest`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_model_predict_interval(
    model: *const tr_model,
    model_bytes: usize,
    points: *const f64,
    points_len: usize,
    level: f64,
    values: *mut f64,
    values_len: usize,
    half_widths: *mut f64,
    half_widths_len: usize,
    workspace: *mut c_void,
    workspace_bytes: usize,
    error: *mut tr_error,
) -> tr_status {
    export!(error, |call| {
        call.model(model, model_bytes)?.predict_interval(
            call.array("points", points, points_len)?,
            level,
            call.array_mut("values", values, values_len)?,
            call.array_mut("half_widths", half_widths, half_widths_len)?,
            call.workspace(workspace, workspace_bytes)?,
        )?;
    })
}

/// How far each point lies beyond the region that each output's runs cover, in standard deviations of
/// the inputs; 0 within it. A prediction outside is an extrapolation. `distances` is rows x outputs.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_model_remoteness(
    model: *const tr_model,
    model_bytes: usize,
    points: *const f64,
    points_len: usize,
    distances: *mut f64,
    distances_len: usize,
    workspace: *mut c_void,
    workspace_bytes: usize,
    error: *mut tr_error,
) -> tr_status {
    export!(error, |call| {
        call.model(model, model_bytes)?.remoteness(
            call.array("points", points, points_len)?,
            call.array_mut("distances", distances, distances_len)?,
            call.workspace(workspace, workspace_bytes)?,
        )?;
    })
}

/// Writes the model's `saved_bytes` at the start of `bytes`, which need no alignment. They are the
/// same on every machine, later releases read them, and they are the tool's model file.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_model_save(
    model: *const tr_model,
    model_bytes: usize,
    bytes: *mut c_void,
    bytes_len: usize,
    error: *mut tr_error,
) -> tr_status {
    export!(error, |call| {
        call.model(model, model_bytes)?.save(call.array_mut("bytes", bytes.cast(), bytes_len)?)?;
    })
}

/// The bytes that `tr_model_load` needs for a saved model.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_model_load_size(
    bytes: *const c_void,
    bytes_len: usize,
    model_bytes: *mut usize,
    error: *mut tr_error,
) -> tr_status {
    export!(error, |call| {
        let words = Model::load_words(call.array("bytes", bytes.cast(), bytes_len)?)?;
        *call.out("model_bytes", model_bytes)? = to_bytes(words);
    })
}

/// Checks a saved model, of exactly `bytes_len` bytes, and builds it in `model`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_model_load(
    model: *mut tr_model,
    model_bytes: usize,
    bytes: *const c_void,
    bytes_len: usize,
    error: *mut tr_error,
) -> tr_status {
    export!(error, |call| {
        Model::load(
            call.array("bytes", bytes.cast(), bytes_len)?,
            call.memory("model", model, model_bytes)?,
        )?;
    })
}
