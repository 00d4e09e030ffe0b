//! Uncertainty quantification from few simulations.

#![no_std]
#![deny(unsafe_code)]
#![warn(missing_docs, clippy::undocumented_unsafe_blocks)]

#[cfg(test)]
extern crate std;

// Each layer uses only those above it.
mod error;

pub mod limits;

mod memory;

mod random;

mod simd;

mod linalg;

mod distribution;

mod model;

mod fit;

mod stats;

mod design;

mod study;

#[cfg(test)]
mod testing;

#[cfg(feature = "ffi")]
mod ffi;

pub use design::{Design, DesignOptions, SuggestOptions};
pub use distribution::{Input, Law, Space};
pub use error::{Error, ErrorKind, Result};
pub use fit::{Fit, FitOptions, PaperOptions, Runs, Task};
pub use model::{HeldOut, Method, Model, Outcome, Output, Sweep, Warning};
pub use simd::VectorPath;
pub use stats::{Distribution, SampleOptions, Yield, YieldOptions};
pub use study::{Study, StudyOptions, StudyState};

/// The building blocks of the paper's method, for use on their own.
pub mod blocks {
    pub use crate::distribution::gauss_rule;
    pub use crate::fit::{Lasso, LassoReport, prediction_error, prediction_error_words};
    pub use crate::linalg::checked::{cholesky, cholesky_solve};
    pub use crate::model::Cp;
}
