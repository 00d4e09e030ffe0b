//! The scale on which an output is smooth: itself, a power of it, or what its decibels measure.

use libm::{exp, exp10, log, log10, pow};

use super::shape::{Outer, is_valid_parameter};
use crate::memory::plain_struct;

plain_struct! {
    /// A monotone map from an output y to a transformed value t.
    ///
    /// | Kind | t |
    /// |---|---|
    /// | Linear | y |
    /// | Power | (y / unit)^parameter, or ln(y / unit) for the parameter 0: Box and Cox's family |
    /// | Decibels | 10^((y − unit) / parameter) |
    #[derive(Debug, Default, PartialEq)]
    pub(crate) struct Transform {
        pub(super) kind: u64,
        pub(crate) parameter: f64,
        pub(crate) unit: f64,
        /// The t past which the inverse is continued gently, so that it has no pole and no wild tail.
        pub(crate) edge: f64,
    }
}

impl Transform {
    pub(crate) const LINEAR: Self = Self::new(Outer::Linear, 0.0, 0.0);

    pub(crate) const fn new(kind: Outer, parameter: f64, unit: f64) -> Self {
        let edge = if parameter == 0.0 { f64::MAX } else { f64::MIN_POSITIVE };
        Self { kind: kind as u64, parameter, unit, edge }
    }

    pub(crate) fn kind(&self) -> Outer {
        let kinds = [Outer::Power, Outer::Decibels];
        kinds.into_iter().find(|&kind| kind as u64 == self.kind).unwrap_or(Outer::Linear)
    }

    pub(super) fn is_valid(&self) -> bool {
        let has_unit = self.kind() != Outer::Power || self.unit != 0.0;
        let has_edge = self.parameter == 0.0 || self.edge > 0.0;
        is_valid_parameter(self.kind(), self.parameter) && has_unit && has_edge
    }

    /// t at y. A y of the wrong sign for a power counts as next to 0.
    pub(crate) fn forward(&self, y: f64) -> f64 {
        let ratio = || (y / self.unit).max(f64::MIN_POSITIVE);
        match self.kind() {
            Outer::Power if self.parameter == 0.0 => log(ratio()),
            Outer::Power => pow(ratio(), self.parameter),
            Outer::Decibels => exp10((y - self.unit) / self.parameter),
            _ => y,
        }
    }

    /// y and dy/dt at t. Past the edge a growing y goes on along its tangent, and a vanishing one decays
    /// exponentially, so that it keeps its sign.
    pub(crate) fn inverse(&self, t: f64) -> (f64, f64) {
        let Self { parameter, unit, edge, .. } = *self;
        let within = if parameter == 0.0 { t.min(edge) } else { t.max(edge) };
        let (y, slope) = match self.kind() {
            Outer::Power if parameter == 0.0 => {
                let y = unit * exp(within).max(f64::MIN_POSITIVE);
                (y, y)
            }
            Outer::Power => {
                let y = unit * pow(within, 1.0 / parameter);
                if parameter > 0.0 && t < edge {
                    let y = y * exp(((t - edge) / (parameter * edge)).max(-200.0));
                    return (y, y / (parameter * edge));
                }
                (y, y / (parameter * within))
            }
            Outer::Decibels => {
                (unit + parameter * log10(within), parameter * core::f64::consts::LOG10_E / within)
            }
            _ => return (t, 1.0),
        };
        (if t == within { y } else { y + slope * (t - within) }, slope)
    }

    /// Whether t rises with y.
    pub(crate) fn rises(&self) -> bool {
        match self.kind() {
            Outer::Power => (self.parameter >= 0.0) == (self.unit > 0.0),
            Outer::Decibels => self.parameter > 0.0,
            _ => true,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_near;

    fn all() -> impl Iterator<Item = Transform> {
        let powers = [-1.0, 0.0, 0.5, 2.0].map(|exponent| Transform::new(Outer::Power, exponent, 3.0));
        let decibels = [-20.0, 10.0].map(|factor| Transform::new(Outer::Decibels, factor, 3.0));
        powers.into_iter().chain(decibels).chain([Transform::LINEAR])
    }

    #[test]
    fn the_inverse_undoes_the_map_and_has_the_slope_of_its_differences() {
        for (transform, y) in all().flat_map(|transform| [0.4, 7.0].map(|y| (transform, y))) {
            let t = transform.forward(y);
            let (back, slope) = transform.inverse(t);
            let difference = (transform.inverse(t + 1e-7).0 - transform.inverse(t - 1e-7).0) / 2e-7;
            assert_near(back, y, 1e-13);
            assert_near(slope, difference, 1e-6 * slope.abs());
            assert_eq!(slope > 0.0, transform.rises());
        }
    }

    #[test]
    fn a_power_stays_positive_and_finite_past_its_edge() {
        for exponent in [-1.0, 0.0, 0.5] {
            let transform = Transform { edge: 0.2, ..Transform::new(Outer::Power, exponent, 1e-9) };
            for t in [-1e3, -1.0, 0.0, 0.2, 1e3] {
                let y = transform.inverse(t).0;
                assert!(y > 0.0 && y.is_finite(), "{y} at {t} for the exponent {exponent}");
            }
            assert_near(transform.inverse(0.2 - 1e-9).0, transform.inverse(0.2 + 1e-9).0, 1e-15);
        }
    }
}
