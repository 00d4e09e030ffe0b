//! The order of the columns of Φ.
//!
//! The constant; tied main effects; ridge terms; each input's degree 1; each input's degree 2; the
//! columns inherited from earlier models, if there are any; the pool of sparse terms.

use super::monomials;

pub(super) const FIRST_TIED: usize = 1;
pub(super) const FIRST_RIDGE: usize = FIRST_TIED + TIES.len();
pub(super) const FIRST_MAIN: usize = FIRST_RIDGE + monomials::FEATURES;

/// The earlier expansions that a fit can learn from, and the columns that each gives.
pub(in crate::fit) const MAX_SOURCES: usize = 8;
pub(super) const SOURCE_PARTS: usize = 3;
/// After those columns come a linear one along each axis, and the main source's derivative along each.
pub(super) const FIRST_SHIFT: usize = MAX_SOURCES * SOURCE_PARTS;
pub(super) const FIRST_DERIVATIVE: usize = FIRST_SHIFT + monomials::AXES;
pub(super) const SOURCE_COLUMNS: usize = FIRST_DERIVATIVE + monomials::AXES;

/// A degree, and how its coefficient follows an input's slope.
pub(super) type Tie = (usize, fn(f64) -> f64);

/// Devices of one kind bend alike, so one coefficient can serve a degree of all inputs at once.
pub(super) const TIES: [Tie; 6] = [
    (2, |slope| slope),
    (2, |slope| slope.abs()),
    (2, |slope| slope * slope),
    (2, |slope| slope * slope.abs()),
    (3, |slope| slope),
    (3, |slope| slope * slope * slope),
];
