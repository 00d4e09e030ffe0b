//! Brings an earlier model into a fit. `docs/reuse.md` explains it.
//!
//! A fit keeps a copy of the earlier model and the [`matching`] of its inputs. Each task gets the
//! expansions that bear on its output, rewritten in the fit's inputs as [`sources`].

mod matching;
mod sources;

pub(super) use matching::{Match, match_inputs};
pub(super) use sources::{Room, Sources};
