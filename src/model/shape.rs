//! The shape of an output, as callers ask for it and are told of it.

use core::fmt;
use core::str::FromStr;

use crate::error::{Error, ErrorKind, Result};
use crate::limits::MAX_PIECES;
use crate::memory::plain_struct;

/// How a shape's expansions are put together.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Inner {
    /// Left to the fit.
    Auto,
    Single,
    Magnitude,
    Least,
    Greatest,
    Link,
}

/// The scale on which the output is measured.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Outer {
    /// Left to the fit.
    Auto,
    Linear,
    /// The exponent 0 stands for the logarithm.
    Power,
    Decibels,
}

plain_struct! {
    /// The function that turns one or more smooth expansions into an output.
    ///
    /// It is written as text, which [`str::parse`] reads:
    ///
    /// | Text | The output is |
    /// |---|---|
    /// | `auto` | whatever fits held-out runs best; the default |
    /// | `none` | one expansion P |
    /// | `log`, `power`, `power:-0.5` | smooth in its logarithm, or in a power of it |
    /// | `abs` | \|P\| |
    /// | `db`, `db:-20` | a multiple of log₁₀ \|P\| |
    /// | `min`, `max`, `max:4` | the least or the greatest of 2 to 8 expansions |
    /// | `monotone` | a learned rising function of one expansion, plus another |
    /// | `max+log`, `abs+power:2` | `abs`, `min` or `max`, on the scale of `log`, `power` or `db`; but not `abs+log` |
    ///
    /// The fit chooses any number that is not given.
    #[derive(Default)]
    pub struct Shape {
        inner: u64,
        outer: u64,
        /// 0 if not given.
        pieces: u64,
        has_parameter: u64,
        parameter: f64,
    }
}

impl Shape {
    /// The fit finds the shape.
    pub const AUTO: Self = Self::new(Inner::Auto, Outer::Auto);
    /// One expansion, as it is.
    pub const NONE: Self = Self::new(Inner::Single, Outer::Linear);

    pub(crate) const fn new(inner: Inner, outer: Outer) -> Self {
        Self { inner: inner as u64, outer: outer as u64, pieces: 0, has_parameter: 0, parameter: 0.0 }
    }

    /// The first word of the shape's text, such as `none`, `log` or `max`.
    pub fn name(&self) -> &'static str {
        match (self.inner(), self.outer()) {
            (Inner::Auto, _) => "auto",
            (Inner::Single, _) | (Inner::Magnitude, Outer::Decibels) => self.outer_name().unwrap_or("none"),
            (Inner::Magnitude, _) => "abs",
            (Inner::Least, _) => "min",
            (Inner::Greatest, _) => "max",
            (Inner::Link, _) => "monotone",
        }
    }

    /// The shape in words that complete "The output is ...".
    pub fn description(&self) -> impl fmt::Display + use<> {
        let shape = *self;
        fmt::from_fn(move |f| shape.describe(f))
    }

    pub(crate) fn inner(&self) -> Inner {
        const ALL: [Inner; 6] =
            [Inner::Auto, Inner::Single, Inner::Magnitude, Inner::Least, Inner::Greatest, Inner::Link];
        ALL.get(self.inner as usize).copied().unwrap_or(Inner::Auto)
    }

    pub(crate) fn outer(&self) -> Outer {
        const ALL: [Outer; 4] = [Outer::Auto, Outer::Linear, Outer::Power, Outer::Decibels];
        ALL.get(self.outer as usize).copied().unwrap_or(Outer::Auto)
    }

    pub(crate) fn pieces(&self) -> Option<usize> {
        (self.pieces > 0).then_some(self.pieces as usize)
    }

    /// The exponent of a power, or the decibels in a decade.
    pub(crate) fn parameter(&self) -> Option<f64> {
        (self.has_parameter != 0).then_some(self.parameter)
    }

    pub(crate) fn with_pieces(self, pieces: usize) -> Self {
        Self { pieces: pieces as u64, ..self }
    }

    pub(crate) fn with_parameter(self, parameter: f64) -> Self {
        Self { has_parameter: 1, parameter, ..self }
    }

    fn outer_name(&self) -> Option<&'static str> {
        match self.outer() {
            Outer::Auto | Outer::Linear => None,
            Outer::Power if self.parameter() == Some(0.0) => Some("log"),
            Outer::Power => Some("power"),
            Outer::Decibels => Some("db"),
        }
    }

    fn describe(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let count = fmt::from_fn(|f| match self.pieces() {
            Some(pieces) => write!(f, "{pieces}"),
            None => f.write_str("several"),
        });
        match (self.inner(), self.outer(), self.parameter()) {
            (Inner::Auto, ..) => return f.write_str("of a shape that the fit is to find"),
            (Inner::Magnitude, Outer::Decibels, Some(per_decade)) => {
                return write!(f, "in decibels ({per_decade} log10) of a quantity that crosses zero");
            }
            (Inner::Magnitude, Outer::Decibels, None) => {
                return f.write_str("in decibels of a quantity that crosses zero");
            }
            (Inner::Single, ..) => f.write_str("smooth"),
            (Inner::Magnitude, ..) => f.write_str("the size of a quantity that crosses zero"),
            (Inner::Least, ..) => write!(f, "the least of {count} smooth pieces"),
            (Inner::Greatest, ..) => write!(f, "the greatest of {count} smooth pieces"),
            (Inner::Link, ..) => f.write_str("a saturating or stepping function of a smooth quantity"),
        }?;
        match (self.outer(), self.parameter()) {
            (Outer::Auto | Outer::Linear, _) => Ok(()),
            (Outer::Power, Some(0.0)) => f.write_str(" on a logarithmic scale"),
            (Outer::Power, Some(exponent)) => write!(f, " when raised to the power {exponent}"),
            (Outer::Power, None) => f.write_str(" when raised to a power"),
            (Outer::Decibels, _) => f.write_str(", in decibels"),
        }
    }

    /// Adds one word of the text, such as `max:4`.
    fn with_word(mut self, word: &str) -> Result<Self> {
        let (name, number) = word.split_once(':').map_or((word, None), |(name, number)| (name, Some(number)));
        let number = number.map(|number| number.trim().parse::<f64>()).transpose();
        let number = number.map_err(|_| invalid("has no number after its colon"))?;
        let (inner, outer) = match (name.trim(), number) {
            ("abs", None) => (Some(Inner::Magnitude), None),
            ("monotone", None) => (Some(Inner::Link), None),
            ("min", _) => (Some(Inner::Least), None),
            ("max", _) => (Some(Inner::Greatest), None),
            ("log", None) => return self.with_word("power:0"),
            ("power", _) => (None, Some(Outer::Power)),
            ("db", _) => (None, Some(Outer::Decibels)),
            _ => return Err(invalid(UNKNOWN)),
        };
        match (inner, outer, number) {
            (Some(_), ..) if self.inner() != Inner::Auto => return Err(invalid(CANNOT_COMBINE)),
            (_, Some(_), _) if self.outer() != Outer::Auto => return Err(invalid(CANNOT_COMBINE)),
            (.., None) => {}
            (Some(_), _, Some(count)) if (2..=MAX_PIECES).any(|pieces| pieces as f64 == count) => {
                self = self.with_pieces(count as usize);
            }
            (Some(_), ..) => return Err(invalid("must have from 2 to 8 pieces")),
            (None, Some(Outer::Power), Some(exponent)) if !is_valid_parameter(Outer::Power, exponent) => {
                return Err(invalid("must have an exponent of 0, or of a size from 0.01 to 10"));
            }
            (None, Some(Outer::Decibels), Some(factor)) if !is_valid_parameter(Outer::Decibels, factor) => {
                return Err(invalid("must have a factor of log10 with a size from 0.01 to 1000"));
            }
            (None, _, Some(parameter)) => self = self.with_parameter(parameter),
        }
        self.inner = inner.map_or(self.inner, |inner| inner as u64);
        self.outer = outer.map_or(self.outer, |outer| outer as u64);
        Ok(self)
    }
}

pub(super) fn is_valid_parameter(outer: Outer, parameter: f64) -> bool {
    match outer {
        Outer::Power => parameter == 0.0 || (0.01..=10.0).contains(&parameter.abs()),
        Outer::Decibels => (0.01..=1000.0).contains(&parameter.abs()),
        Outer::Auto | Outer::Linear => parameter == 0.0,
    }
}

const UNKNOWN: &str = "is not one of auto, none, log, power[:EXPONENT], abs, db[:FACTOR], min[:PIECES], \
                       max[:PIECES] and monotone";
const CANNOT_COMBINE: &str = "can only join one of abs, min and max to one of log, power and db";

fn invalid(reason: &'static str) -> Error {
    Error::new(ErrorKind::InvalidArgument, "shape", reason)
}

/// Shapes are equal if their texts are. The text does not say whether the scale was linear by choice.
impl PartialEq for Shape {
    fn eq(&self, other: &Self) -> bool {
        let parts = |shape: &Self| (shape.inner(), shape.pieces, shape.outer_name(), shape.parameter());
        parts(self) == parts(other)
    }
}

impl FromStr for Shape {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let shape = match text.trim() {
            "auto" => return Ok(Self::AUTO),
            "none" => return Ok(Self::NONE),
            text => text.split('+').try_fold(Self::AUTO, Self::with_word)?,
        };
        let (inner, outer) = match (shape.inner(), shape.outer()) {
            (Inner::Auto, Outer::Decibels) => (Inner::Magnitude, Outer::Decibels),
            (Inner::Auto, outer) => (Inner::Single, outer),
            (inner @ (Inner::Magnitude | Inner::Link), Outer::Auto) => (inner, Outer::Linear),
            (Inner::Link, _) => return Err(invalid(CANNOT_COMBINE)),
            (Inner::Magnitude, Outer::Power) if shape.parameter() == Some(0.0) => {
                return Err(invalid("cannot join abs to log; db is the logarithm of a size"));
            }
            given => given,
        };
        Ok(Self { inner: inner as u64, outer: outer as u64, ..shape })
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())?;
        if let Some(pieces) = self.pieces() {
            write!(f, ":{pieces}")?;
        }
        if let Some(outer) = self.outer_name().filter(|&outer| outer != self.name()) {
            write!(f, "+{outer}")?;
        }
        self.parameter().filter(|&number| number != 0.0).map_or(Ok(()), |number| write!(f, ":{number}"))
    }
}

impl fmt::Debug for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Shape({self})")
    }
}
