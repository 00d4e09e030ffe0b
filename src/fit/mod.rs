//! From runs to a model: the two estimators, and the cross-validation around them.

mod admm;
mod auto;
mod beyond;
mod choice;
mod diagnosis;
mod driver;
mod estimate;
mod exchange;
mod lasso;
mod learner;
mod loading;
mod options;
mod paper;
mod plan;
mod quick;
mod result;
mod reuse;
mod runs;
mod schedule;
mod shape;
mod state;
mod suspects;
mod task;
mod training;
mod validation;

pub use admm::LassoReport;
pub use driver::Fit;
pub(crate) use driver::{FitView, largest_model_words};
pub use lasso::Lasso;
pub use options::{FitOptions, PaperOptions};
pub use runs::Runs;
pub(crate) use runs::{FEWEST_RUNS, has_failed};
pub use task::Task;
pub use validation::{prediction_error, prediction_error_words};
