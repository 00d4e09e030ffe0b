//! The paper's solver: alternating minimisation over the CP factors, with an ℓ1 penalty on the
//! chaos coefficients. `docs/method.md` lists where it departs from the paper.

mod basis;
mod search;
mod seed;
mod solver;

pub(super) use search::{ROUNDS, Trial, plan_round};
pub(super) use solver::{Dimensions, Solver};
