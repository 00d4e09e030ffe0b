//! From runs to a model: the two estimators, and the cross-validation around them.

mod admm;
mod auto;
mod beyond;
mod driver;
mod lasso;
mod learner;
mod options;
mod paper;
mod result;
mod runs;
mod schedule;
mod state;
mod task;
mod validation;

pub use admm::LassoReport;
pub use driver::Fit;
pub(crate) use driver::FitView;
pub use lasso::Lasso;
pub use options::{FitOptions, PaperOptions};
pub use runs::Runs;
pub(crate) use runs::{FEWEST_RUNS, has_failed};
pub use task::Task;
pub use validation::{prediction_error, prediction_error_words};

/// Room for the model of any fit of up to so many runs, before that fit has memory.
pub(crate) fn largest_model_words(
    space: &crate::Space<'_>,
    runs: usize,
    outputs: usize,
    options: &FitOptions<'_>,
) -> crate::Result<usize> {
    let shape = learner::Shape::new(space, runs, options::Settings::new(options, space, runs)?)?;
    let record_words = outputs.saturating_mul(state::Header::new(shape, outputs)?.record_words);
    Ok(crate::model::ModelWriter::words_needed(space.words().len(), outputs, record_words))
}
