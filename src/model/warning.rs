//! What a user should know before trusting a fit.

/// A reason to treat an output's model with care.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Warning {
    /// The output does not vary.
    Constant,
    /// The estimated error is at least 0.9 of the standard deviation.
    NoSignal,
    /// The estimated error is from 0.3 to 0.9 of the standard deviation.
    PoorFit,
    /// Fewer than 30 distinct runs.
    FewRuns,
    /// The runs lie on the Gauss grid, so the error was measured only there.
    GridOnly,
    /// The paper's solver stopped at its limit of sweeps.
    NotConverged,
}

impl Warning {
    /// The warning in words.
    pub const fn message(self) -> &'static str {
        match self {
            Self::Constant => "the output is constant over the runs, so the model is a constant",
            Self::NoSignal => {
                "the fit is no better than the mean: the output is noise, depends on inputs that are not listed, \
                 or needs far more runs"
            }
            Self::PoorFit => {
                "the fit is poor: its error is over 0.3 of the standard deviation, so the spread is understated \
                 and the sensitivities and the yield are rough; add runs"
            }
            Self::FewRuns => "there are too few runs to trust the model or its error estimate",
            Self::GridOnly => {
                "the runs lie on the Gauss grid, so the error estimate holds there; between and beyond the nodes \
                 the error may be several times larger"
            }
            Self::NotConverged => "the paper's solver reached its limit of sweeps before its tolerance",
        }
    }
}
