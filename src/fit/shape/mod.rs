//! The search for an output's shape, on one task's training runs. `docs/shapes.md` explains it.
//!
//! 1. The [`screen`] tries each family of shapes around a sparse quadratic model, which it fits by
//!    approximate message passing ([`amp`]). That is cheap, and finds the hidden signs or pieces.
//! 2. The best one or two [`proposal`]s are fitted with the default estimator, in passes that fit each
//!    piece and then correct the signs, the pieces' runs or the link ([`refine`]).
//!
//! The [`search`] puts those in order. Whether its finding is used is for the folds to say.

mod amp;
mod features;
mod inherited;
mod link;
mod magnitude;
mod passes;
mod pieces;
mod power;
mod proposal;
mod refine;
mod screen;
mod search;
mod store;
mod tuning;

pub(super) use power::is_skewed;
pub(super) use proposal::{Measured, Proposal, loss};
pub(super) use search::{Search, check_request};
pub(super) use store::piece_room;
