//! Where to simulate: a first design, and the next points given a model.

mod first;
mod grid;
mod latin;
mod suggest;

pub use first::{Design, DesignOptions};
pub use suggest::SuggestOptions;
pub(crate) use suggest::{batch_seed, suggest_words};
