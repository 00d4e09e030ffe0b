//! From runs to a model: the two estimators, and the cross-validation around them.

mod admm;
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
#[cfg(feature = "ffi")]
pub(crate) use driver::FitView;
pub use lasso::Lasso;
pub use options::{FitOptions, PaperOptions};
pub use runs::Runs;
pub use task::Task;
pub use validation::{prediction_error, prediction_error_words};
