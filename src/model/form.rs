//! A fitted shape: the function from the values of an output's pieces to the output.
//!
//! ```text
//! y = T⁻¹(offset + scale · v)
//!
//! Greatest    v = max_j P_j               one piece for a plain power; a negative scale for the least
//! Magnitude   v = √(Σ_j P_j² + floor²)
//! Link        v = g(P_0) + P_1 + …        g is a rising spline
//! ```
//!
//! A *direct* form is no shape: it has one piece and T(y) = y, but the piece is a polynomial in the correlated
//! inputs themselves, not in the independent coordinates.

use super::shape::{Inner, Outer, Shape};
use super::spline::Spline;
use super::transform::Transform;
use crate::limits::MAX_PIECES;
use crate::memory::plain_struct;

/// How the pieces make v.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rule {
    Greatest,
    Magnitude,
    Link,
}

/// The code of the direct form, after those of the rules. It counts as the greatest of one piece.
const DIRECT: u64 = 3;

plain_struct! {
    #[derive(Debug, Default, PartialEq)]
    pub(crate) struct Form {
        pub(super) rule: u64,
        /// 0 for an output without a shape.
        pub(crate) pieces: usize,
        pub(crate) transform: Transform,
        pub(crate) offset: f64,
        pub(crate) scale: f64,
        pub(crate) floor: f64,
        pub(crate) link: Spline,
    }
}

impl Form {
    pub(crate) fn new(rule: Rule, pieces: usize, transform: Transform, offset: f64, scale: f64) -> Self {
        Self { rule: rule as u64, pieces, transform, offset, scale, ..Self::default() }
    }

    pub(crate) fn direct(offset: f64, scale: f64) -> Self {
        Self { rule: DIRECT, ..Self::new(Rule::Greatest, 1, Transform::LINEAR, offset, scale) }
    }

    pub(crate) fn is_direct(&self) -> bool {
        self.rule == DIRECT
    }

    /// Whether a plain expansion would be the same.
    pub(crate) fn is_plain(&self) -> bool {
        self.shape() == Shape::NONE && !self.is_direct()
    }

    /// Whether it is a power or a logarithm of one piece, and no more.
    pub(crate) fn is_plain_power(&self) -> bool {
        self.pieces == 1 && self.rule() == Rule::Greatest && self.transform.kind() == Outer::Power
    }

    pub(crate) fn rule(&self) -> Rule {
        [Rule::Magnitude, Rule::Link]
            .into_iter()
            .find(|&rule| rule as u64 == self.rule)
            .unwrap_or(Rule::Greatest)
    }

    /// Whether this release has its rule and its transform.
    pub(super) fn is_known(&self) -> bool {
        self.rule <= DIRECT && self.transform.kind() as u64 == self.transform.kind
    }

    pub(super) fn is_valid(&self) -> bool {
        let has_link = if self.rule() == Rule::Link { self.link.is_valid() } else { self.link.count == 0 };
        (1..=MAX_PIECES).contains(&self.pieces)
            && self.transform.is_valid()
            && self.scale != 0.0
            && self.floor >= 0.0
            && has_link
            && (!self.is_direct() || self.shape() == Shape::NONE)
    }

    pub(crate) fn shape(&self) -> Shape {
        let outer = self.transform.kind();
        let shape = match self.rule() {
            _ if self.pieces == 0 => return Shape::NONE,
            Rule::Magnitude => Shape::new(Inner::Magnitude, outer),
            Rule::Link => Shape::new(Inner::Link, outer),
            Rule::Greatest if self.pieces == 1 => Shape::new(Inner::Single, outer),
            Rule::Greatest => {
                let rises = self.transform.rises() == (self.scale > 0.0);
                Shape::new(if rises { Inner::Greatest } else { Inner::Least }, outer).with_pieces(self.pieces)
            }
        };
        if outer == Outer::Linear { shape } else { shape.with_parameter(self.transform.parameter) }
    }

    /// The sign that the output keeps by its shape; 0 if it may take either.
    pub(crate) fn sign(&self) -> f64 {
        match (self.transform.kind(), self.rule()) {
            (Outer::Power, _) => self.transform.unit.signum(),
            (Outer::Linear, Rule::Magnitude) if self.offset == 0.0 => self.scale.signum(),
            _ => 0.0,
        }
    }

    /// Takes the value of the next piece into `sum`, which the first piece overwrites.
    #[inline]
    pub(crate) fn accumulate(&self, piece: usize, sum: f64, value: f64) -> f64 {
        match (self.rule(), piece) {
            (Rule::Greatest, 0) => value,
            // Unlike `max`, this passes on a NaN.
            (Rule::Greatest, _) if value > sum || value.is_nan() => value,
            (Rule::Greatest, _) => sum,
            (Rule::Magnitude, 0) => self.floor * self.floor + value * value,
            (Rule::Magnitude, _) => sum + value * value,
            (Rule::Link, 0) => self.link.at(value).0,
            (Rule::Link, _) => sum + value,
        }
    }

    /// y and dy/dv, from the sum of all pieces.
    #[inline]
    pub(crate) fn finish(&self, sum: f64) -> (f64, f64) {
        let inner = if self.rule() == Rule::Magnitude { libm::sqrt(sum) } else { sum };
        let (y, slope) = self.transform.inverse(self.offset + self.scale * inner);
        (if inner.is_finite() { y } else { inner }, slope * self.scale)
    }

    /// y at the pieces' values.
    pub(crate) fn output(&self, values: &[f64]) -> f64 {
        self.finish(self.sum(values)).0
    }

    /// ∂y/∂P_j at the pieces' values. At a kink it is that of one side.
    pub(crate) fn slopes(&self, values: &[f64]) -> [f64; MAX_PIECES] {
        let (sum, mut slopes) = (self.sum(values), [0.0; MAX_PIECES]);
        let outer = self.finish(sum).1;
        for (piece, (slope, &value)) in slopes.iter_mut().zip(values).enumerate() {
            let inner = match self.rule() {
                Rule::Greatest => f64::from(values.iter().position(|&other| other == sum) == Some(piece)),
                Rule::Magnitude if sum > 0.0 => value / libm::sqrt(sum),
                Rule::Link if piece == 0 => self.link.at(value).1,
                Rule::Magnitude | Rule::Link => 1.0,
            };
            *slope = outer * inner;
        }
        slopes
    }

    /// The v that gives y.
    pub(crate) fn inner_value(&self, y: f64) -> f64 {
        (self.transform.forward(y) - self.offset) / self.scale
    }

    /// How much the shape magnifies an error of the deciding piece where the output is y.
    pub(crate) fn stretch(&self, y: f64) -> f64 {
        let outer = (self.transform.inverse(self.transform.forward(y)).1 * self.scale).abs();
        if self.rule() == Rule::Link {
            outer * self.link.at(self.link.invert(self.inner_value(y))).1
        } else {
            outer
        }
    }

    fn sum(&self, values: &[f64]) -> f64 {
        values.iter().enumerate().fold(0.0, |sum, (piece, &value)| self.accumulate(piece, sum, value))
    }
}
