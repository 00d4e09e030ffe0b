//! The default estimator: a Bayesian linear model whose prior is learned from the runs.
//!
//! The prior is a sum of independent parts, which `docs/method.md` explains:
//! - a variance for each [`features`] column: main effects, [`ridge`] terms and a pool of sparse terms;
//! - a quadratic form with a diagonal plus low-rank [`metric`], whose coefficients are never listed.
//!
//! A sweep adapts the prior to the last posterior and solves again: in [`run_space`], or for many
//! runs in [`coefficient_space`]. Each stage gives the metric more rank, and ends in a candidate.

mod adapt;
mod anchors;
mod coefficient_space;
mod complete;
mod export;
mod features;
mod metric;
mod prior;
mod ridge;
mod run_space;
mod search;
mod shrink;
mod sizes;
mod stages;
mod subspace;
mod work;

pub(super) use sizes::Dimensions;
pub(super) use stages::{Estimator, MAX_SWEEPS, STAGES};
