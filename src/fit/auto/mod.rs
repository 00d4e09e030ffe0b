//! The default estimator: sparse Bayesian learning, joined to a Gaussian process with a quadratic kernel.
//!
//! ```text
//! y = Φ c + xᵀ Q x + e      c_j ~ N(0, v_j)      cov(xᵀQx, x′ᵀQx′) = κ (xᵀ M x′)²      e ~ N(0, σ²)
//! ```
//!
//! Φ has the listed [`columns`]; the quadratic form stands for all pairs of inputs without listing
//! them. The [`prior`] (v, κ, M, σ² and the choice of columns) is learned from the runs by raising
//! the evidence, which is their marginal likelihood. A sweep adapts the prior to the last
//! [`posterior`] and solves again: in [`run_space`], or for many runs in [`coefficient_space`].
//! With an earlier model and few runs, the [`change`] fit is blended in.
//! [`estimator`] has the main loop, [`tuning`] the constants, and `docs/method.md` the reasoning.

mod change;
mod coefficient_space;
mod columns;
mod directions;
mod earlier;
mod estimator;
mod export;
mod features;
mod inherited_columns;
mod metric;
mod mixture;
mod monomials;
mod posterior;
mod prior;
mod ridge;
mod rows;
mod run_space;
mod schedule;
mod scratch;
mod search;
mod sizes;
mod start;
mod subspace;
mod tails;
mod term_column;
#[cfg(test)]
mod tests;
mod tuning;
mod variances;
mod whole_degrees;

pub(super) use columns::MAX_SOURCES;
pub(super) use estimator::Estimator;
pub(super) use monomials::TOP as RIDGE_DEGREE;
pub(super) use schedule::MAX_SWEEPS;
pub(super) use sizes::{Dimensions, STAGES};
