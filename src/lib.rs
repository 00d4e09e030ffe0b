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

pub use error::{Error, ErrorKind, Result};
