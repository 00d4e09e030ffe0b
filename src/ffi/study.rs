//! Where to simulate next: suggestions, and the ask-and-tell loop.

use core::ffi::{c_char, c_void};

use super::call::{Call, write_defaults};
use super::fit::{Names, tr_fit_options};
use super::model::tr_model;
use super::space::tr_space;
use super::status::*;
use super::to_bytes;
use crate::design::SuggestOptions;
use crate::study::{Study, StudyOptions, StudyState, StudyView};

/// An ask-and-tell loop: the host asks for points, simulates them as it likes, and tells the results.
///
/// Points come in batches, and the model is fitted again when a whole batch has been told. So neither
/// the order of the results nor the parts that they come in change the model.
pub struct tr_study;

/// What a study needs next.
pub type tr_study_state = i32;

/// Study state: it has points to hand out.
pub const TR_STUDY_ASKING: tr_study_state = 0;
/// Study state: all points of the batch are out, and some have not been told.
pub const TR_STUDY_WAITING: tr_study_state = 1;
/// Study state: the batch is complete, and the model is due to be fitted again.
pub const TR_STUDY_FITTING: tr_study_state = 2;
/// Study state: it is over, because every output has met the target error.
pub const TR_STUDY_TARGET_REACHED: tr_study_state = 3;
/// Study state: it is over, because the budget is spent.
pub const TR_STUDY_BUDGET_SPENT: tr_study_state = 4;

/// The options of a batch of suggestions.
#[derive(Default)]
#[repr(C)]
pub struct tr_suggest_options {
    /// Set by `tr_suggest_options_init`.
    pub size: usize,
    /// The same seed, model and runs give the same points.
    pub seed: u64,
}

/// The options of a study. The seed of its fit options also decides its points.
#[repr(C)]
pub struct tr_study_options {
    /// Set by `tr_study_options_init`.
    pub size: usize,
    /// The study stops once every output's `error` is at most this; 0.02 by default.
    pub target_error: f64,
    /// The most runs, failed ones included; 500 by default.
    pub budget: usize,
    /// The runs of the first design. With 0 the library chooses, by the inputs and the budget.
    pub first_batch: usize,
    /// The runs of each later batch. With 0 the batches grow with the runs so far.
    pub batch: usize,
}

impl Default for tr_study_options {
    fn default() -> Self {
        let StudyOptions { target_error, budget, .. } = StudyOptions::default();
        Self { size: 0, target_error, budget, first_batch: 0, batch: 0 }
    }
}

/// What `tr_study_describe` reports.
#[repr(C)]
pub struct tr_study_info {
    /// `sizeof(tr_study_info)`, set by the caller.
    pub size: usize,
    /// A `TR_STUDY_*`.
    pub state: tr_study_state,
    /// 0.
    pub reserved: u32,
    /// The share of the due fit that is done, from 0 to 1; 1 if none is due.
    pub progress: f64,
    /// The runs that have been told, failed ones included.
    pub runs: usize,
    /// The latest model, or null before the first. This points into the study, and holds until the
    /// next `tr_study_ask` or `tr_study_step`: copy it to keep it.
    pub model: *const tr_model,
    pub model_bytes: usize,
}

impl From<StudyView<'_>> for tr_study_info {
    fn from(study: StudyView<'_>) -> Self {
        let state = match study.state() {
            StudyState::Asking => TR_STUDY_ASKING,
            StudyState::Waiting => TR_STUDY_WAITING,
            StudyState::Fitting => TR_STUDY_FITTING,
            StudyState::TargetReached => TR_STUDY_TARGET_REACHED,
            StudyState::BudgetSpent => TR_STUDY_BUDGET_SPENT,
        };
        let words = study.model().map(|model| model.words());
        let (model, model_bytes) =
            words.map(|words| (words.as_ptr().cast(), size_of_val(words))).unwrap_or_default();
        Self {
            size: 0,
            state,
            reserved: 0,
            progress: study.progress(),
            runs: study.run_count(),
            model,
            model_bytes,
        }
    }
}

impl<'a> Call<'a> {
    unsafe fn study(&self, study: *mut tr_study, bytes: usize) -> Checked<Study<'a>> {
        // SAFETY: the contract.
        Ok(Study::open(unsafe { self.words_mut("study", study, bytes) }?)?)
    }

    unsafe fn study_options(
        &self,
        options: *const tr_study_options,
        fit: *const tr_fit_options,
    ) -> Checked<StudyOptions<'a>> {
        // SAFETY: the contract.
        let (given, fit) = unsafe { (self.options(options)?, self.fit_options(fit)?) };
        let [first_batch, batch] = [given.first_batch, given.batch].map(|runs| (runs > 0).then_some(runs));
        Ok(StudyOptions { target_error: given.target_error, budget: given.budget, first_batch, batch, fit })
    }
}

/// Fills `options` with the defaults. `size` is `sizeof(tr_suggest_options)`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_suggest_options_init(
    options: *mut tr_suggest_options,
    size: usize,
    error: *mut tr_error,
) -> tr_status {
    // SAFETY: the contract.
    unsafe { write_defaults(options, size, error) }
}

/// The workspace of `tr_model_suggest` for `rows` points after `runs` runs.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_model_suggest_size(
    model: *const tr_model,
    model_bytes: usize,
    runs: usize,
    rows: usize,
    workspace_bytes: *mut usize,
    error: *mut tr_error,
) -> tr_status {
    export!(error, |call| {
        let words = call.model(model, model_bytes)?.suggest_words(runs, rows)?;
        *call.out("workspace_bytes", workspace_bytes)? = to_bytes(words);
    })
}

/// Fills `points` with the next points to simulate. `runs` holds the points that have been simulated
/// or are under way, failed ones too. Both have a column for each input.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_model_suggest(
    model: *const tr_model,
    model_bytes: usize,
    runs: *const f64,
    runs_len: usize,
    options: *const tr_suggest_options,
    points: *mut f64,
    points_len: usize,
    workspace: *mut c_void,
    workspace_bytes: usize,
    error: *mut tr_error,
) -> tr_status {
    export!(error, |call| {
        call.model(model, model_bytes)?.suggest(
            call.array("runs", runs, runs_len)?,
            &SuggestOptions { seed: call.options(options)?.seed },
            call.array_mut("points", points, points_len)?,
            call.workspace(workspace, workspace_bytes)?,
        )?;
    })
}

/// Fills `options` with the defaults. `size` is `sizeof(tr_study_options)`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_study_options_init(
    options: *mut tr_study_options,
    size: usize,
    error: *mut tr_error,
) -> tr_status {
    // SAFETY: the contract.
    unsafe { write_defaults(options, size, error) }
}

/// The bytes that a study of so many outputs needs.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_study_size(
    space: *const tr_space,
    space_bytes: usize,
    outputs: usize,
    options: *const tr_study_options,
    fit_options: *const tr_fit_options,
    study_bytes: *mut usize,
    error: *mut tr_error,
) -> tr_status {
    export!(error, |call| {
        let (space, options) = (call.space(space, space_bytes)?, call.study_options(options, fit_options)?);
        *call.out("study_bytes", study_bytes)? = to_bytes(Study::words_needed(&space, outputs, &options)?);
    })
}

/// Starts a study, with its first batch ready to be asked for. `names` is as in `tr_fit_init`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_study_init(
    study: *mut tr_study,
    study_bytes: usize,
    space: *const tr_space,
    space_bytes: usize,
    names: *const *const c_char,
    outputs: usize,
    options: *const tr_study_options,
    fit_options: *const tr_fit_options,
    error: *mut tr_error,
) -> tr_status {
    export!(error, |call| {
        let memory = call.memory("study", study, study_bytes)?;
        let (space, options) = (call.space(space, space_bytes)?, call.study_options(options, fit_options)?);
        let names = Names::new(call, names, outputs)?;
        Study::from_names(&space, names.iter(), &options, memory).inspect_err(|error| names.blame(error))?;
    })
}

/// Hands out up to `ids_len` points, each with its id. A fit that is due is finished first.
///
/// `points` is `ids_len` x inputs, whatever the `count`; rows past it are left alone. A count of 0
/// means that the study is over, or is waiting for results.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_study_ask(
    study: *mut tr_study,
    study_bytes: usize,
    ids: *mut u64,
    ids_len: usize,
    points: *mut f64,
    points_len: usize,
    count: *mut usize,
    error: *mut tr_error,
) -> tr_status {
    export!(error, |call| {
        let (ids, points) =
            (call.array_mut("ids", ids, ids_len)?, call.array_mut("points", points, points_len)?);
        let count = call.out("count", count)?;
        *count = call.study(study, study_bytes)?.ask(ids, points)?;
    })
}

/// Takes the results of points that were handed out, in any order and in any parts.
///
/// `values` is `ids_len` x outputs, with NaN for a run that failed or was lost. After an error, none
/// of the results has been taken.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_study_tell(
    study: *mut tr_study,
    study_bytes: usize,
    ids: *const u64,
    ids_len: usize,
    values: *const f64,
    values_len: usize,
    error: *mut tr_error,
) -> tr_status {
    export!(error, |call| {
        let (ids, values) = (call.array("ids", ids, ids_len)?, call.array("values", values, values_len)?);
        call.study(study, study_bytes)?.tell(ids, values)?;
    })
}

/// Does a short piece of any fit that is due; `done` says that none is left. To cancel, stop calling.
///
/// If the runs cannot be fitted, each call gives the error, and the runs and the last model remain.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_study_step(
    study: *mut tr_study,
    study_bytes: usize,
    done: *mut bool,
    error: *mut tr_error,
) -> tr_status {
    export!(error, |call| {
        let done = call.out("done", done)?;
        *done = call.study(study, study_bytes)?.step()?;
    })
}

/// Lets `tr_study_ask` hand out again the points that are out, as after a crash of the host. They
/// keep their ids, and a late result for one is still taken.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_study_recall(
    study: *mut tr_study,
    study_bytes: usize,
    error: *mut tr_error,
) -> tr_status {
    export!(error, |call| {
        call.study(study, study_bytes)?.recall()?;
    })
}

/// A study's state, and its latest model.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_study_describe(
    study: *const tr_study,
    study_bytes: usize,
    info: *mut tr_study_info,
    error: *mut tr_error,
) -> tr_status {
    export!(error, |call| {
        let study = StudyView::open(call.words("study", study, study_bytes)?)?;
        call.result("info", info)?.set(study.into());
    })
}

/// Copies out the `runs` that have been told, by ascending id, as the matrices of `tr_fit_init`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_study_runs(
    study: *const tr_study,
    study_bytes: usize,
    points: *mut f64,
    points_len: usize,
    values: *mut f64,
    values_len: usize,
    error: *mut tr_error,
) -> tr_status {
    export!(error, |call| {
        StudyView::open(call.words("study", study, study_bytes)?)?.runs(
            call.array_mut("points", points, points_len)?,
            call.array_mut("values", values, values_len)?,
        )?;
    })
}
