//! Uncertainty quantification from few simulations.
//!
//! From a few hundred runs of a simulator with many random inputs, this crate fits a low-rank plus
//! sparse polynomial-chaos model, and reads from it the mean, spread, density, sensitivities and
//! yield, with an estimate of its own error.
//!
//! It is `no_std` and never allocates. Every object lives in words that the caller provides, after a
//! size query, and holds no address. Matrices are column-major, with a row for each run.
//!
//! ```
//! use tensor_recovery::{DesignOptions, Fit, FitOptions, Input, Law, Runs, Space};
//!
//! let inputs = [
//!     Input::new("volts", Law::Normal { mean: 1.0, sd: 0.05 }),
//!     Input::new("amperes", Law::Uniform { low: 1.0, high: 3.0 }),
//! ];
//! let mut memory = vec![0; Space::words_needed(&inputs, None)?];
//! let space = Space::new(&inputs, None, &mut memory)?;
//!
//! let mut points = [0.0; 40 * 2];
//! space.design(&DesignOptions::default(), &mut points, &mut vec![0; space.design_words(40)?])?;
//! let watts: Vec<f64> = (0..40).map(|run| points[run] * points[40 + run]).collect();
//!
//! let options = FitOptions::default();
//! let mut memory = vec![0; Fit::words_needed(&space, 40, 1, &options)?];
//! let mut fit = Fit::new(&space, &Runs::new(&points, &watts, &["watts"]), &options, &mut memory)?;
//! fit.run()?;
//! let mut memory = vec![0; fit.model_words()?];
//! let power = fit.model(&mut memory)?.output(0)?;
//! assert!((power.mean() - 2.0).abs() < 1e-6 && power.error() < 1e-5);
//! # Ok::<(), tensor_recovery::Error>(())
//! ```
//!
//! [`Output`] and [`Model`] give the statistics, a [`Study`] chooses the runs too, and a
//! [`Verification`] measures rare failures with the simulator.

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

mod verify;

mod interop;

#[cfg(test)]
mod testing;

#[cfg(feature = "ffi")]
mod ffi;

pub use design::{Design, DesignOptions, SuggestOptions};
pub use distribution::{Coordinate, Departure, Input, Law, Space};
pub use error::{Error, ErrorKind, Result};
pub use fit::{Fit, FitOptions, PaperOptions, Runs, Task};
pub use model::{HeldOut, Method, Model, Outcome, Output, Shape, Sweep, Warning};
pub use simd::VectorPath;
pub use stats::{Distribution, SampleOptions, Yield, YieldOptions};
pub use study::{Study, StudyOptions, StudyState};
pub use verify::{
    Bounded, Evidence, Region, Tail, Verdict, Verification, VerifiedRun, VerifyOptions, VerifyState,
};

/// The building blocks of the paper's method, for use on their own.
pub mod blocks {
    pub use crate::distribution::gauss_rule;
    pub use crate::fit::{Lasso, LassoReport, prediction_error, prediction_error_words};
    pub use crate::linalg::checked::{cholesky, cholesky_solve};
    pub use crate::model::Cp;
}
