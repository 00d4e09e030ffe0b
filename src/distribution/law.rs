//! How the caller describes an input.

use crate::limits::MAX_NODES;

/// The distribution of an input, in its own units.
///
/// `mean` and `sd` are those of the variable itself, except in a truncated normal. A standard
/// deviation of 0, or `low` equal to `high`, makes a fixed input, which fits leave out.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Law<'a> {
    Normal {
        mean: f64,
        sd: f64,
    },
    /// `mean` and `sd` describe the normal before the cut. Either limit may be infinite.
    TruncatedNormal {
        mean: f64,
        sd: f64,
        low: f64,
        high: f64,
    },
    Uniform {
        low: f64,
        high: f64,
    },
    Lognormal {
        mean: f64,
        sd: f64,
    },
    Gamma {
        mean: f64,
        sd: f64,
    },
    Beta {
        mean: f64,
        sd: f64,
        low: f64,
        high: f64,
    },
    /// Each value has a probability in proportion to its weight.
    Discrete {
        values: &'a [f64],
        weights: &'a [f64],
    },
    /// Measured values, all equally likely.
    Empirical {
        values: &'a [f64],
    },
}

/// One random parameter of a design.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Input<'a> {
    /// Unique within a space. An empty name becomes `x1`, `x2` and so on, by position.
    pub name: &'a str,
    /// Its distribution.
    pub law: Law<'a>,
    /// Nodes of its Gauss rule, for grid designs and the paper's solver. A law with fewer distinct
    /// values gets that many.
    pub nodes: usize,
}

impl<'a> Input<'a> {
    /// An input with three Gauss nodes.
    pub const fn new(name: &'a str, law: Law<'a>) -> Self {
        Self { name, law, nodes: 3 }
    }

    /// The same input with another number of Gauss nodes.
    #[must_use]
    pub const fn with_nodes(self, nodes: usize) -> Self {
        Self { nodes, ..self }
    }
}

/// A law without its parameters. Saved models hold these numbers, so they never change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Normal = 0,
    TruncatedNormal = 1,
    Uniform = 2,
    Lognormal = 3,
    Gamma = 4,
    Beta = 5,
    Discrete = 6,
    Empirical = 7,
}

impl Kind {
    pub(crate) fn from_code(code: u64) -> Option<Self> {
        use Kind::*;
        let all = [Normal, TruncatedNormal, Uniform, Lognormal, Gamma, Beta, Discrete, Empirical];
        all.into_iter().find(|&kind| kind as u64 == code)
    }

    pub(crate) fn is_continuous(self) -> bool {
        !matches!(self, Self::Discrete | Self::Empirical)
    }
}

/// A list of numbers in the caller's array or in a saved model.
#[derive(Clone, Copy)]
pub(crate) enum Numbers<'a> {
    Native(&'a [f64]),
    LittleEndian(&'a [[u8; 8]]),
}

impl Numbers<'_> {
    pub(crate) fn len(self) -> usize {
        match self {
            Self::Native(values) => values.len(),
            Self::LittleEndian(values) => values.len(),
        }
    }

    pub(crate) fn iter(self) -> impl Iterator<Item = f64> {
        (0..self.len()).map(move |index| match self {
            Self::Native(values) => values[index],
            Self::LittleEndian(values) => f64::from_le_bytes(values[index]),
        })
    }
}

/// An input in the flat form that Rust callers, C callers and saved models share. Unchecked.
#[derive(Clone, Copy)]
pub(crate) struct Definition<'a> {
    pub(crate) name: &'a str,
    pub(crate) kind: Kind,
    pub(crate) nodes: usize,
    /// Mean, sd, low and high; 0 where the law has none.
    pub(crate) parameters: [f64; 4],
    pub(crate) values: Numbers<'a>,
    /// `None` for equal weights.
    pub(crate) weights: Option<Numbers<'a>>,
}

impl<'a> From<Input<'a>> for Definition<'a> {
    fn from(Input { name, law, nodes }: Input<'a>) -> Self {
        let (kind, parameters) = match law {
            Law::Normal { mean, sd } => (Kind::Normal, [mean, sd, 0.0, 0.0]),
            Law::TruncatedNormal { mean, sd, low, high } => (Kind::TruncatedNormal, [mean, sd, low, high]),
            Law::Uniform { low, high } => (Kind::Uniform, [0.0, 0.0, low, high]),
            Law::Lognormal { mean, sd } => (Kind::Lognormal, [mean, sd, 0.0, 0.0]),
            Law::Gamma { mean, sd } => (Kind::Gamma, [mean, sd, 0.0, 0.0]),
            Law::Beta { mean, sd, low, high } => (Kind::Beta, [mean, sd, low, high]),
            Law::Discrete { .. } => (Kind::Discrete, [0.0; 4]),
            Law::Empirical { .. } => (Kind::Empirical, [0.0; 4]),
        };
        let (values, weights) = match law {
            Law::Discrete { values, weights } => (values, Some(Numbers::Native(weights))),
            Law::Empirical { values } => (values, None),
            _ => (&[][..], None),
        };
        Self { name, kind, nodes, parameters, values: Numbers::Native(values), weights }
    }
}

impl Definition<'_> {
    /// The values with their weights.
    pub(super) fn atoms(&self) -> impl Iterator<Item = (f64, f64)> {
        let weights = self.weights.into_iter().flat_map(Numbers::iter).chain(core::iter::repeat(1.0));
        self.values.iter().zip(weights)
    }

    /// What is wrong with the law's parameters, if anything.
    pub(super) fn fault(&self) -> Option<&'static str> {
        let [mean, sd, low, high] = self.parameters;
        let open_ended = self.kind == Kind::TruncatedNormal && !low.is_nan() && !high.is_nan();
        let within = (low..=high).contains(&mean);
        let faults = [
            (!(mean.is_finite() && sd.is_finite()), "has a mean or sd that is NaN or infinite"),
            (!(open_ended || (high - low).is_finite()), "has a low or high that is NaN or infinite"),
            (sd < 0.0, "has a negative sd"),
            (low > high, "has its low above its high"),
            (!(1..=MAX_NODES).contains(&self.nodes), "needs from 1 to 256 nodes"),
        ];
        let own_fault = match self.kind {
            Kind::Normal | Kind::Uniform => None,
            Kind::TruncatedNormal => ((low - mean).max(mean - high) > 30.0 * sd)
                .then_some("has its limits more than 30 sd to one side of its mean"),
            Kind::Lognormal | Kind::Gamma if mean <= 0.0 => Some("needs a mean above 0"),
            Kind::Lognormal | Kind::Gamma => {
                (sd > 30.0 * mean).then_some("has an sd of more than 30 times its mean")
            }
            Kind::Beta if !within => Some("has its mean outside low and high"),
            Kind::Beta => (sd > 0.999 * libm::sqrt(mean - low) * libm::sqrt(high - mean))
                .then_some("has an sd too large for a beta law: sd² must be below (mean - low)(high - mean)"),
            Kind::Discrete | Kind::Empirical => self.fault_in_atoms(),
        };
        faults.into_iter().find_map(|(holds, fault)| holds.then_some(fault)).or(own_fault)
    }

    fn fault_in_atoms(&self) -> Option<&'static str> {
        let total: f64 = self.atoms().map(|(_, weight)| weight).sum();
        if self.values.len() == 0 {
            Some("has no values")
        } else if self.weights.is_some_and(|weights| weights.len() != self.values.len()) {
            Some("does not have one weight for each value")
        } else if self.values.iter().any(|value| !(2.0 * value).is_finite()) {
            Some("has a value that is NaN or infinite")
        } else if self.atoms().any(|(_, weight)| weight < 0.0) || !(total.is_normal() && total > 0.0) {
            Some("needs finite weights that are not negative and not all 0")
        } else {
            None
        }
    }
}
