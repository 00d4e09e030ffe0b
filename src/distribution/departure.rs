//! How runs differ from the laws that were stated for them.

use core::fmt;

use super::Space;
use crate::memory::plain_struct;

/// How an input's runs differ from its law.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum DepartureKind {
    /// They spread further.
    TooWide = 0,
    /// They spread less far.
    TooNarrow = 1,
    /// They lie to one side.
    Shifted = 2,
    /// No shift or scaling makes them follow it.
    OtherShape = 3,
}

const KINDS: [DepartureKind; 4] =
    [DepartureKind::TooWide, DepartureKind::TooNarrow, DepartureKind::Shifted, DepartureKind::OtherShape];

plain_struct! {
    /// The finding that runs do not follow the stated laws, with the input for which that is clearest.
    #[derive(Debug, Default, PartialEq)]
    pub struct Departure {
        input: u64,
        kind: u64,
        inputs: u64,
        shift: f64,
        spread: f64,
    }
}

impl Departure {
    pub(super) fn new(input: usize, kind: DepartureKind, inputs: usize, [shift, spread]: [f64; 2]) -> Self {
        Self { input: input as u64, kind: kind as u64, inputs: inputs as u64, shift, spread }
    }

    /// The index of the input that departs most.
    pub fn input(&self) -> usize {
        self.input as usize
    }

    /// How it departs.
    pub(super) fn kind(&self) -> DepartureKind {
        KINDS.get(self.kind as usize).copied().unwrap_or(DepartureKind::OtherShape)
    }

    /// The mean of its runs less the stated mean, in stated standard deviations.
    ///
    /// For a correlated input this and [`Self::spread`] describe its independent score.
    pub fn shift(&self) -> f64 {
        self.shift
    }

    /// The standard deviation of its runs over the stated one.
    pub fn spread(&self) -> f64 {
        self.spread
    }

    /// About how many inputs depart, this one included.
    pub fn inputs(&self) -> usize {
        self.inputs as usize
    }

    /// The finding as a sentence without a full stop, with the input's name and law from `space`.
    pub fn describe<'a>(&self, space: &Space<'a>) -> impl fmt::Display + use<'a> {
        let (this, space) = (*self, *space);
        fmt::from_fn(move |f| {
            let input = space.input(this.input());
            let (name, law) = input.map_or(("?", "as stated"), |input| (input.name, input.law.name()));
            let side = if this.shift < 0.0 { "below" } else { "above" };
            write!(f, "the runs of \"{name}\" ")?;
            match this.kind() {
                DepartureKind::TooWide | DepartureKind::TooNarrow => {
                    write!(f, "have {:.2} times the stated sd", this.spread)
                }
                DepartureKind::Shifted => {
                    write!(f, "have their mean {:.2} sd {side} the stated one", this.shift.abs())
                }
                DepartureKind::OtherShape => write!(f, "are not {law} as stated"),
            }?;
            if space.copula_slot(this.input().min(space.input_count() - 1)).is_some() {
                f.write_str(" once the stated correlations are taken out")?;
            }
            match this.inputs {
                0 | 1 => Ok(()),
                2 => f.write_str(", and one more input departs from its distribution"),
                inputs => write!(f, ", and about {} more inputs depart from their distributions", inputs - 1),
            }
        })
    }

    pub(crate) fn to_saved(self) -> ([usize; 3], [f64; 2]) {
        ([self.input(), self.kind as usize, self.inputs()], [self.shift, self.spread])
    }

    /// `None` for numbers that [`Self::to_saved`] cannot have given in a space of `input_count` inputs.
    pub(crate) fn from_saved(
        [input, kind, inputs]: [usize; 3],
        numbers: [f64; 2],
        input_count: usize,
    ) -> Option<Self> {
        let is_valid = input < input_count
            && (1..=input_count).contains(&inputs)
            && numbers.iter().all(|number| number.is_finite())
            && numbers[1] >= 0.0;
        is_valid.then_some(Self::new(input, *KINDS.get(kind)?, inputs, numbers))
    }
}
