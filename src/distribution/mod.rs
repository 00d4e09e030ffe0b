//! The inputs: their laws, orthonormal polynomials, Gauss rules and correlation.
//!
//! A point has three sets of coordinates. *Physical* ones are the user's. *Latent* ones are
//! independent with mean 0 and variance 1, and the polynomials are written in them; each input's
//! [`Coordinate`] says how its own is made. *Scores* are independent standard normal values, from
//! which either can be drawn.

mod axis;
mod choice;
mod conformity;
mod coordinates;
mod copula;
mod definition;
mod departure;
mod direct;
mod discrete;
mod extreme;
mod gauss;
mod grid;
mod law;
mod marginal;
mod matching;
mod mixture;
mod plan;
mod recurrence;
mod score_map;
mod space;
pub(crate) mod special;
#[cfg(test)]
mod tests;

pub use axis::Coordinate;
pub(crate) use choice::{choice_scratch_len, choose_coordinates};
pub(crate) use definition::{Definition, Kind, Numbers};
pub use departure::Departure;
use departure::DepartureKind;
pub use gauss::gauss_rule;
pub use law::{Input, Law};
pub(crate) use marginal::Marginal;
pub(crate) use plan::{SpacePlan, name_or_default, reset_coordinates};
pub(crate) use recurrence::Recurrence;
pub(crate) use score_map::ScoreMap;
pub use space::Space;
