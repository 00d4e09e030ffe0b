//! Fits and their tasks.

use core::ffi::c_char;

use super::call::{Call, write_defaults};
use super::library::{TR_VECTOR_WIDEST, tr_vector_path, vector_path};
use super::model::tr_model;
use super::space::tr_space;
use super::status::*;
use super::to_bytes;
use crate::error::{Error, ErrorKind, Result, check_limit};
use crate::fit::{Fit, FitOptions, FitView, PaperOptions, Task};
use crate::limits::MAX_OUTPUTS;
use crate::model::{Method, Model};

/// A fit in progress. It holds copies of its space and its runs.
pub struct tr_fit;

/// A piece of a fit that needs nothing but its own memory, so any thread can run it.
pub struct tr_task;

/// The estimator of a fit.
pub type tr_method = i32;

/// Method: low rank plus sparse, with every penalty learned from the runs.
pub const TR_METHOD_AUTO: tr_method = 0;
/// Method: the alternating minimisation of Zhang, Weng and Daniel (2016).
pub const TR_METHOD_PAPER: tr_method = 1;

/// The `lambda` that leaves the choice to cross-validation.
pub const TR_CHOOSE_LAMBDA: f64 = -1.0;

/// The options of a fit. The defaults need no tuning. Only `TR_METHOD_PAPER` reads `rank` to `start_len`.
#[repr(C)]
pub struct tr_fit_options {
    /// Set by `tr_fit_options_init`.
    pub size: usize,
    /// A `TR_METHOD_*`.
    pub method: tr_method,
    /// A `TR_VECTOR_*`.
    pub vector_path: tr_vector_path,
    /// Decides the folds and every other random choice.
    pub seed: u64,
    /// Folds of the cross-validation, from 2 to 20. With 0 the library chooses.
    pub folds: usize,
    /// The number of CP terms. With 0 cross-validation chooses.
    pub rank: usize,
    /// The l1 penalty on the chaos coefficients, for an output scaled to a standard deviation of 1;
    /// or `TR_CHOOSE_LAMBDA`.
    pub lambda: f64,
    /// The tensor stands for the centred output plus so many standard deviations. With 0
    /// cross-validation chooses.
    pub offset: f64,
    /// The total degree at which the expansion is cut.
    pub order: usize,
    /// The most sweeps over the inputs.
    pub max_sweeps: usize,
    /// The most ADMM steps for one input in one sweep.
    pub admm_steps: usize,
    /// Sweeps stop once all three relative changes are below this. With 0 nothing stops early.
    pub tolerance: f64,
    /// Null, or factors to start from, in the output's units and laid out as in `tr_cp`. They need
    /// `rank`, and take no `offset`.
    pub start: *const f64,
    pub start_len: usize,
    /// Null to let the fit find each output's shape. Otherwise one shape for all outputs, or one for each
    /// with commas between them: auto, none, log, power[:EXPONENT], abs, db[:FACTOR], min[:PIECES],
    /// max[:PIECES] or monotone, or a pair such as max+log.
    pub shapes: *const c_char,
    /// 1 to fit every run that has a value. With 0 a few glitched runs are set aside.
    pub keep_suspects: u32,
    /// Must be 0.
    pub reserved: u32,
    /// Null, or an earlier model of the same design to learn from, such as that of another corner. Inputs
    /// and outputs are matched by name, and the runs decide how far it is trusted. A fit copies it.
    pub prior: *const tr_model,
    pub prior_bytes: usize,
}

impl Default for tr_fit_options {
    fn default() -> Self {
        let FitOptions { seed, paper, .. } = FitOptions::default();
        Self {
            size: 0,
            method: TR_METHOD_AUTO,
            vector_path: TR_VECTOR_WIDEST,
            seed,
            folds: 0,
            rank: 0,
            lambda: TR_CHOOSE_LAMBDA,
            offset: 0.0,
            order: paper.order,
            max_sweeps: paper.max_sweeps,
            admm_steps: paper.admm_steps,
            tolerance: paper.tolerance,
            start: core::ptr::null(),
            start_len: 0,
            shapes: core::ptr::null(),
            keep_suspects: 0,
            reserved: 0,
            prior: core::ptr::null(),
            prior_bytes: 0,
        }
    }
}

/// What `tr_fit_describe` reports.
#[repr(C)]
pub struct tr_fit_info {
    /// `sizeof(tr_fit_info)`, set by the caller.
    pub size: usize,
    /// The share of the work that is done, from 0 to 1.
    pub progress: f64,
    /// The bytes that each task needs.
    pub task_bytes: usize,
    /// The bytes that `tr_fit_model` needs. It is 0 until the fit is done.
    pub model_bytes: usize,
}

/// The names of the caller's outputs, each of which has been read once without a fault.
pub(super) struct Names<'c, 'a> {
    call: &'c Call<'a>,
    pointers: &'a [*const c_char],
    count: usize,
}

impl<'c, 'a> Names<'c, 'a> {
    /// # Safety
    /// The array, which may be null, and its strings keep the contract.
    pub(super) unsafe fn new(call: &'c Call<'a>, start: *const *const c_char, count: usize) -> Checked<Self> {
        check_limit("outputs", count, MAX_OUTPUTS)?;
        // SAFETY: the contract.
        let pointers = unsafe { call.array("names", start, if start.is_null() { 0 } else { count }) }?;
        let names = Self { call, pointers, count };
        (0..count).try_for_each(|index| names.get(index).map(drop).map_err(|fault| fault.at(index)))?;
        Ok(names)
    }

    fn get(&self, index: usize) -> Checked<&'a str> {
        // SAFETY: the contract, which `new` was given.
        self.pointers.get(index).map_or(Ok(""), |&name| unsafe { self.call.text("names", name) })
    }

    pub(super) fn iter(&self) -> impl ExactSizeIterator<Item = Result<&'a str>> + Clone {
        (0..self.count).map(|index| self.get(index).map_err(|fault| fault.error))
    }

    pub(super) fn blame(&self, error: &Error) {
        if let ("values", _, Some(output)) | ("names", Some(output), _) =
            (error.argument(), error.index(), error.column())
        {
            self.call.context.mention("output", self.get(output).unwrap_or_default());
        }
    }
}

impl<'a> Call<'a> {
    pub(super) unsafe fn fit_options(&self, options: *const tr_fit_options) -> Checked<FitOptions<'a>> {
        // SAFETY: the contract.
        let given = unsafe { self.options(options) }?;
        let method = match given.method {
            TR_METHOD_AUTO => Method::Auto,
            TR_METHOD_PAPER => Method::Paper,
            _ => return Err(Fault::unknown("method")),
        };
        let paper = PaperOptions {
            rank: Some(given.rank).filter(|&rank| rank > 0),
            lambda: Some(given.lambda).filter(|&lambda| lambda != TR_CHOOSE_LAMBDA),
            offset: Some(given.offset).filter(|&offset| offset != 0.0),
            order: given.order,
            max_sweeps: given.max_sweeps,
            admm_steps: given.admm_steps,
            tolerance: given.tolerance,
            // SAFETY: the contract.
            start: unsafe { self.optional("start", given.start, given.start_len) }?,
        };
        let (folds, vector_path) =
            (Some(given.folds).filter(|&folds| folds > 0), vector_path(given.vector_path)?);
        check_reserved(given.reserved)?;
        let has_prior = !given.prior.is_null() || given.prior_bytes > 0;
        // SAFETY: the contract.
        let prior =
            has_prior.then(|| unsafe { self.words("prior", given.prior, given.prior_bytes) }).transpose()?;
        let not_a_model = |_| Error::new(ErrorKind::InvalidObject, "prior", "does not hold a whole model");
        Ok(FitOptions {
            method,
            seed: given.seed,
            folds,
            vector_path: Some(vector_path),
            paper,
            prior: prior.map(Model::open).transpose().map_err(not_a_model)?,
            shapes: &[],
            keep_suspects: given.keep_suspects != 0,
            // SAFETY: the contract.
            shape_list: unsafe { self.text("shapes", given.shapes) }?,
        })
    }

    unsafe fn fit(&self, fit: *mut tr_fit, bytes: usize) -> Checked<Fit<'a>> {
        // SAFETY: the contract.
        Ok(Fit::open(unsafe { self.words_mut("fit", fit, bytes) }?)?)
    }

    unsafe fn task(&self, task: *mut tr_task, bytes: usize) -> Checked<Task<'a>> {
        // SAFETY: the contract.
        Ok(Task::open(unsafe { self.words_mut("task", task, bytes) }?)?)
    }
}

/// Fills `options` with the defaults. `size` is `sizeof(tr_fit_options)`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_fit_options_init(
    options: *mut tr_fit_options,
    size: usize,
    error: *mut tr_error,
) -> tr_status {
    // SAFETY: the contract.
    unsafe { write_defaults(options, size, error) }
}

/// The bytes that a fit of so many runs and outputs needs.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_fit_size(
    space: *const tr_space,
    space_bytes: usize,
    runs: usize,
    outputs: usize,
    options: *const tr_fit_options,
    fit_bytes: *mut usize,
    error: *mut tr_error,
) -> tr_status {
    export!(error, |call| {
        let (space, options) = (call.space(space, space_bytes)?, call.fit_options(options)?);
        *call.out("fit_bytes", fit_bytes)? = to_bytes(Fit::words_needed(&space, runs, outputs, &options)?);
    })
}

/// Checks the runs and copies them, with the space, into `fit`. No fitting is done yet.
///
/// `points` is runs x inputs, in physical units. `values` is runs x outputs; NaN, an infinity or
/// Spectre's 1.11111e36 or 2.22222e36 of either sign marks a failed run, which is left out for that output alone. `names` has
/// a name for each output, or is null for "y1", "y2" and so on.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_fit_init(
    fit: *mut tr_fit,
    fit_bytes: usize,
    space: *const tr_space,
    space_bytes: usize,
    points: *const f64,
    points_len: usize,
    values: *const f64,
    values_len: usize,
    names: *const *const c_char,
    outputs: usize,
    options: *const tr_fit_options,
    error: *mut tr_error,
) -> tr_status {
    export!(error, |call| {
        let memory = call.memory("fit", fit, fit_bytes)?;
        let (space, options) = (call.space(space, space_bytes)?, call.fit_options(options)?);
        let (points, values) =
            (call.array("points", points, points_len)?, call.array("values", values, values_len)?);
        let names = Names::new(call, names, outputs)?;
        Fit::from_arrays(&space, points, values, names.iter(), &options, memory)
            .inspect_err(|e| names.blame(e))?;
    })
}

/// Does all the work that is left.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_fit_run(fit: *mut tr_fit, fit_bytes: usize, error: *mut tr_error) -> tr_status {
    export!(error, |call| {
        call.fit(fit, fit_bytes)?.run()?;
    })
}

/// Does a short piece of the work. To cancel, stop calling.
///
/// Once no other work is left, it repeats any task that was taken and never finished.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_fit_step(
    fit: *mut tr_fit,
    fit_bytes: usize,
    done: *mut bool,
    error: *mut tr_error,
) -> tr_status {
    export!(error, |call| {
        let done = call.out("done", done)?;
        *done = call.fit(fit, fit_bytes)?.step()?;
    })
}

/// How far a fit has come, and the sizes of its tasks and its model.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_fit_describe(
    fit: *const tr_fit,
    fit_bytes: usize,
    info: *mut tr_fit_info,
    error: *mut tr_error,
) -> tr_status {
    export!(error, |call| {
        let fit = FitView::open(call.words("fit", fit, fit_bytes)?)?;
        call.result("info", info)?.set(tr_fit_info {
            size: 0,
            progress: fit.progress(),
            task_bytes: to_bytes(fit.task_words()),
            model_bytes: if fit.is_done() { to_bytes(fit.model_words()?) } else { 0 },
        });
    })
}

/// Writes the model of a fit that is done. The model does not need the fit's memory afterwards.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_fit_model(
    fit: *const tr_fit,
    fit_bytes: usize,
    model: *mut tr_model,
    model_bytes: usize,
    error: *mut tr_error,
) -> tr_status {
    export!(error, |call| {
        FitView::open(call.words("fit", fit, fit_bytes)?)?.model(call.memory(
            "model",
            model,
            model_bytes,
        )?)?;
    })
}

/// Puts the next piece of independent work in `task`.
///
/// `taken` is false if the fit is done, or if all other work waits for tasks that are out. Threads
/// hold a lock around this call and `tr_fit_finish_task`, and none around `tr_task_run`. The model
/// has the same bits as after `tr_fit_run`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_fit_take_task(
    fit: *mut tr_fit,
    fit_bytes: usize,
    task: *mut tr_task,
    task_bytes: usize,
    taken: *mut bool,
    error: *mut tr_error,
) -> tr_status {
    export!(error, |call| {
        let (memory, taken) = (call.memory("task", task, task_bytes)?, call.out("taken", taken)?);
        *taken = call.fit(fit, fit_bytes)?.take_task(memory)?.is_some();
    })
}

/// Does all the work that is left in a task.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_task_run(
    task: *mut tr_task,
    task_bytes: usize,
    error: *mut tr_error,
) -> tr_status {
    export!(error, |call| {
        call.task(task, task_bytes)?.run()?;
    })
}

/// Does a short piece of a task's work.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_task_step(
    task: *mut tr_task,
    task_bytes: usize,
    done: *mut bool,
    error: *mut tr_error,
) -> tr_status {
    export!(error, |call| {
        let done = call.out("done", done)?;
        *done = call.task(task, task_bytes)?.step()?;
    })
}

/// Takes in the result of a task that is done. Its memory can then hold the next task.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_fit_finish_task(
    fit: *mut tr_fit,
    fit_bytes: usize,
    task: *mut tr_task,
    task_bytes: usize,
    error: *mut tr_error,
) -> tr_status {
    export!(error, |call| {
        call.fit(fit, fit_bytes)?.finish_task(call.task(task, task_bytes)?)?;
    })
}
