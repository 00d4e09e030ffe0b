//! Where to simulate: a first design, and the next points given a model.

mod first;
mod grid;
mod latin;

pub use first::{Design, DesignOptions};
