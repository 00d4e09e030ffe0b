//! The inputs: their laws, orthonormal polynomials, Gauss rules and correlation.
//!
//! A point has three sets of coordinates. *Physical* ones are the user's. *Latent* ones are
//! independent with mean 0 and variance 1, and the polynomials are written in them. *Scores* are
//! independent standard normal values, from which either can be drawn.

mod coordinates;
mod copula;
mod discrete;
mod gauss;
mod grid;
mod law;
mod marginal;
mod matching;
mod plan;
mod recurrence;
mod space;
pub(crate) mod special;
#[cfg(test)]
mod tests;

pub use gauss::gauss_rule;
pub(crate) use law::{Definition, Kind, Numbers};
pub use law::{Input, Law};
pub(crate) use marginal::Marginal;
pub(crate) use plan::{SpacePlan, name_or_default};
pub(crate) use recurrence::Recurrence;
pub use space::Space;
