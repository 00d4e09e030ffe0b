//! The one error type: what went wrong, in which argument, at which index.

use core::fmt;

/// The result of a call that can be refused.
pub type Result<T> = core::result::Result<T, Error>;

/// The class of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A buffer is shorter than its size query says.
    BufferTooSmall,
    /// A size overflows, or passes one of the [`limits`](crate::limits).
    TooLarge,
    /// An array's length disagrees with the other arguments.
    ShapeMismatch,
    /// A value is NaN or infinite.
    NotFinite,
    /// An index is out of range.
    IndexOutOfRange,
    /// A value is not allowed for its argument.
    InvalidArgument,
    /// An input's distribution or name is not valid.
    InvalidInput,
    /// The runs of an input do not come from its distribution.
    DistributionMismatch,
    /// A matrix is not positive definite.
    NotPositiveDefinite,
    /// Too few usable runs to fit.
    TooFewRuns,
    /// The memory does not hold the object that the call expects.
    InvalidObject,
    /// The object is not ready for this call.
    WrongState,
    /// Saved bytes are cut short, changed, or not a model.
    CorruptModel,
    /// A saved model comes from a later release.
    UnsupportedVersion,
    /// A computation overflowed or did not converge.
    NumericalFailure,
}

/// Why a call was refused. Its `Display` form reads `argument[index]: reason`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Error {
    kind: ErrorKind,
    argument: &'static str,
    reason: &'static str,
    index: Option<usize>,
    column: Option<usize>,
    bound: Option<usize>,
}

impl Error {
    pub(crate) const fn new(kind: ErrorKind, argument: &'static str, reason: &'static str) -> Self {
        Self { kind, argument, reason, index: None, column: None, bound: None }
    }

    #[cfg(feature = "ffi")]
    pub(crate) const fn of_argument(mut self, argument: &'static str) -> Self {
        self.argument = argument;
        self
    }

    pub(crate) const fn at(mut self, index: usize) -> Self {
        self.index = Some(index);
        self
    }

    pub(crate) const fn in_column(mut self, column: usize) -> Self {
        self.column = Some(column);
        self
    }

    pub(crate) const fn with_bound(mut self, bound: usize) -> Self {
        self.bound = Some(bound);
        self
    }

    /// The class of the error.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The name of the argument at fault.
    pub fn argument(&self) -> &'static str {
        self.argument
    }

    /// What is wrong with the argument, in words.
    pub fn reason(&self) -> &'static str {
        self.reason
    }

    /// The element at fault in a list, or the row in a matrix.
    pub fn index(&self) -> Option<usize> {
        self.index
    }

    /// The column at fault in a matrix: an input of `points`, an output of `values`.
    pub fn column(&self) -> Option<usize> {
        self.column
    }

    /// The length that was needed, or the limit that was passed.
    pub fn bound(&self) -> Option<usize> {
        self.bound
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.argument)?;
        match (self.index, self.column) {
            (Some(row), Some(column)) => write!(f, "[{row}, {column}]")?,
            (Some(index), None) => write!(f, "[{index}]")?,
            (None, Some(column)) => write!(f, "[:, {column}]")?,
            (None, None) => {}
        }
        write!(f, ": {}", self.reason)?;
        self.bound.map_or(Ok(()), |bound| write!(f, " ({bound})"))
    }
}

impl core::error::Error for Error {}

/// Refuses a count above its limit.
pub(crate) fn check_limit(argument: &'static str, count: usize, limit: usize) -> Result<()> {
    if count > limit {
        return Err(Error::new(ErrorKind::TooLarge, argument, "is above the limit").with_bound(limit));
    }
    Ok(())
}

/// Refuses an index that is not below `count`.
pub(crate) fn check_index(argument: &'static str, index: usize, count: usize) -> Result<()> {
    if index >= count {
        return Err(
            Error::new(ErrorKind::IndexOutOfRange, argument, "must be below the count").with_bound(count)
        );
    }
    Ok(())
}

/// Refuses an array that does not hold exactly `rows` × `columns` elements.
pub(crate) fn check_shape(argument: &'static str, len: usize, rows: usize, columns: usize) -> Result<()> {
    let needed = rows.checked_mul(columns).ok_or(Error::new(
        ErrorKind::TooLarge,
        argument,
        "has a size that overflows",
    ))?;
    if len != needed {
        return Err(Error::new(ErrorKind::ShapeMismatch, argument, "does not have the length needed")
            .with_bound(needed));
    }
    Ok(())
}

/// Refuses a NaN or an infinity in a list.
pub(crate) fn check_finite(argument: &'static str, values: &[f64]) -> Result<()> {
    // A fold has no early exit, so it vectorises; the search runs only once it is sure to succeed.
    if values.iter().fold(true, |finite, value| finite & (value.abs() <= f64::MAX)) {
        return Ok(());
    }
    let index = values.iter().position(|value| !value.is_finite()).unwrap_or(0);
    Err(Error::new(ErrorKind::NotFinite, argument, "is NaN or infinite").at(index))
}

/// Refuses a NaN or an infinity in a column-major matrix of `rows` rows.
pub(crate) fn check_finite_matrix(argument: &'static str, values: &[f64], rows: usize) -> Result<()> {
    check_finite(argument, values).map_err(|error| {
        let (index, rows) = (error.index.unwrap_or(0), rows.max(1));
        error.at(index % rows).in_column(index / rows)
    })
}

/// Refuses a number that is negative, NaN or infinite.
pub(crate) fn check_not_negative(argument: &'static str, value: f64) -> Result<()> {
    match value {
        0.0..=f64::MAX => Ok(()),
        f64::MIN..0.0 => Err(Error::new(ErrorKind::InvalidArgument, argument, "must not be negative")),
        _ => Err(Error::new(ErrorKind::NotFinite, argument, "is NaN or infinite")),
    }
}

/// Refuses limits that are not a `lower` and an `upper` one for each output, in order and infinite where there is none.
pub(crate) fn check_output_limits(lower: &[f64], upper: &[f64], outputs: usize) -> Result<()> {
    for (argument, limits, wrong_end) in
        [("lower", lower, f64::INFINITY), ("upper", upper, f64::NEG_INFINITY)]
    {
        check_shape(argument, limits.len(), outputs, 1)?;
        if let Some(index) = limits.iter().position(|&limit| limit.is_nan() || limit == wrong_end) {
            let reason = "is NaN or an infinity of the wrong sign";
            return Err(Error::new(ErrorKind::NotFinite, argument, reason).at(index));
        }
    }
    match lower.iter().zip(upper).position(|(low, high)| low > high) {
        Some(index) => {
            Err(Error::new(ErrorKind::InvalidArgument, "lower", "is above the upper limit").at(index))
        }
        None => Ok(()),
    }
}
