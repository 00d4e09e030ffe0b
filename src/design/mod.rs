//! Where to simulate: a first design, and the next points given a model.

mod first;
mod grid;
mod latin;
mod prior;
mod suggest;
#[cfg(test)]
mod tests;

pub use first::{Design, DesignOptions};
pub use suggest::SuggestOptions;
pub(crate) use suggest::{MOST_POINTS, batch_seed, suggest_words};
