//! How one output lies in memory.

use super::{ErrorShape, Expansion, HeldOut, Sweep, Term};
use crate::error::Result;
use crate::memory::{Layout, Span, cast, plain_struct, product};

plain_struct! {
    /// The lengths of an output's arrays.
    #[derive(Default)]
    pub(crate) struct Sizes {
        pub(crate) inputs: u64,
        pub(crate) name: u64,
        pub(crate) terms: u64,
        pub(crate) rank: u64,
        pub(crate) order: u64,
        pub(crate) width: u64,
        pub(crate) held_out: u64,
        pub(crate) sweeps: u64,
    }
}

plain_struct! {
    /// The numbers that describe an output's fit.
    #[derive(Default)]
    pub(crate) struct Summary {
        /// The output is centre + scale · expansion.
        pub(crate) centre: f64,
        pub(crate) scale: f64,
        pub(crate) constant: f64,
        pub(crate) error: f64,
        pub(crate) prediction_error: f64,
        pub(crate) error_shape: ErrorShape,
        /// The least and the greatest value that was simulated.
        pub(crate) range: [f64; 2],
        pub(crate) lambda: f64,
        pub(crate) offset: f64,
        pub(crate) runs: u64,
        pub(crate) distinct_runs: u64,
        pub(crate) failed_runs: u64,
        pub(crate) method: u64,
        pub(crate) outcome: u64,
        pub(crate) on_grid: u64,
    }
}

/// The places of an output's arrays in its words.
#[derive(Clone, Copy)]
pub(crate) struct Record {
    pub(crate) sizes: Sizes,
    header: Span<Sizes>,
    pub(crate) summary: Span<Summary>,
    /// The mean and the variance of the expansion.
    moments: Span<f64>,
    pub(crate) name: Span<u8>,
    pub(crate) terms: Span<Term>,
    pub(crate) weights: Span<f64>,
    pub(crate) factors: Span<f64>,
    pub(crate) held_out: Span<HeldOut>,
    /// Held-out errors over their growth, ascending, in the expansion's units.
    pub(crate) scores: Span<f64>,
    pub(crate) sweeps: Span<Sweep>,
    pub(crate) words: usize,
}

impl Record {
    pub(crate) fn new(sizes: Sizes) -> Result<Self> {
        let mut layout = Layout::default();
        let rank = sizes.rank as usize;
        Ok(Self {
            sizes,
            header: layout.span(1),
            summary: layout.span(1),
            moments: layout.span(2),
            name: layout.span(sizes.name as usize),
            terms: layout.span(sizes.terms as usize),
            weights: layout.span(product([rank, sizes.order as usize + 1])),
            factors: layout.span(product([rank, sizes.inputs as usize, sizes.width as usize])),
            held_out: layout.span(sizes.held_out as usize),
            scores: layout.span(sizes.held_out as usize),
            sweeps: layout.span(sizes.sweeps as usize),
            words: layout.words()?,
        })
    }

    /// The record that `words` holds, once it is sealed.
    pub(crate) fn read(words: &[u64]) -> Result<Self> {
        Self::new(cast::<Sizes>(words)[0])
    }

    /// Writes the header and the moments, after the arrays. Returns whether the moments are finite.
    pub(crate) fn seal(&self, words: &mut [u64]) -> bool {
        self.header.of_mut(words)[0] = self.sizes;
        let (expansion, summary) = (self.expansion(words), self.summary.of(words)[0]);
        let moments = [expansion.mean(), expansion.variance()];
        self.moments.of_mut(words).copy_from_slice(&moments);
        (summary.centre + summary.scale * moments[0]).is_finite()
            && (summary.scale * libm::sqrt(moments[1])).is_finite()
    }

    pub(crate) fn moments(&self, words: &[u64]) -> (f64, f64) {
        let moments = self.moments.of(words);
        (moments[0], moments[1])
    }

    pub(crate) fn expansion<'a>(&self, words: &'a [u64]) -> Expansion<'a> {
        Expansion {
            inputs: self.sizes.inputs as usize,
            constant: self.summary.of(words)[0].constant,
            terms: self.terms.of(words),
            order: self.sizes.order as usize,
            width: self.sizes.width as usize,
            weights: self.weights.of(words),
            factors: self.factors.of(words),
        }
    }
}
