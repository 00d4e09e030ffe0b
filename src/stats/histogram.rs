//! A fine histogram of standardised values, in memory that does not grow with their number.
//!
//! Bins are even in asinh(4z): 0.0004 sd wide at the mean, and 0.14% of the distance in the tails.

use libm::{asinh, sinh};

pub(super) const BINS: usize = 16_384;
const SHARPNESS: f64 = 4.0;
/// The end bins take in everything beyond about 7,000 sd.
const BINS_PER_UNIT: f64 = BINS as f64 / 22.0;

#[derive(Clone, Copy)]
pub(super) struct Histogram<'a> {
    /// The values in each bin and in those below it.
    pub(super) cumulative: &'a [u32],
    /// The least and the greatest value.
    pub(super) range: [f64; 2],
}

/// A value's place, in bins from the lowest edge.
fn place(value: f64) -> f64 {
    0.5 * BINS as f64 + BINS_PER_UNIT * asinh(SHARPNESS * value)
}

fn bin_of(value: f64) -> usize {
    (place(value) as usize).min(BINS - 1)
}

impl<'a> Histogram<'a> {
    /// Counts the values that `source` passes to its argument, of which there must be one.
    pub(super) fn new(counts: &'a mut [u32], source: impl FnOnce(&mut dyn FnMut(f64))) -> Self {
        let mut range = [f64::MAX, f64::MIN];
        counts.fill(0);
        source(&mut |value| {
            counts[bin_of(value)] += 1;
            range = [range[0].min(value), range[1].max(value)];
        });
        (1..BINS).for_each(|bin| counts[bin] += counts[bin - 1]);
        Self { cumulative: counts, range }
    }

    pub(super) fn count(&self) -> f64 {
        self.cumulative[BINS - 1].into()
    }

    /// The share of the values that are at most `value`, taken as even within a bin.
    pub(super) fn cdf(&self, value: f64) -> f64 {
        if !(self.range[0]..self.range[1]).contains(&value) {
            return f64::from(value >= self.range[1]);
        }
        let bin = bin_of(value);
        let ([from, to], [below, within]) = (self.edges(bin), self.counts(bin));
        let part = if to > from { ((value - from) / (to - from)).clamp(0.0, 1.0) } else { 0.0 };
        (below + within * part) / self.count()
    }

    /// The inverse of [`Self::cdf`].
    pub(super) fn quantile(&self, probability: f64) -> f64 {
        let rank = probability * self.count();
        let bin = self.cumulative.partition_point(|&count| count == 0 || f64::from(count) < rank);
        let ([from, to], [below, within]) = (self.edges(bin), self.counts(bin));
        from + (to - from) * (rank - below) / within
    }

    /// The middle and the share of each bin that is not empty.
    pub(super) fn atoms(&self) -> impl Iterator<Item = (f64, f64)> {
        let filled = (0..BINS).filter(|&bin| self.counts(bin)[1] > 0.0);
        filled.map(|bin| (0.5 * self.edges(bin).iter().sum::<f64>(), self.counts(bin)[1] / self.count()))
    }

    /// The values below a bin, and in it.
    fn counts(&self, bin: usize) -> [f64; 2] {
        let below = bin.checked_sub(1).map_or(0, |lower| self.cumulative[lower]);
        [below, self.cumulative[bin] - below].map(f64::from)
    }

    fn edges(&self, bin: usize) -> [f64; 2] {
        [bin, bin + 1].map(|edge| match edge {
            0 => self.range[0],
            BINS => self.range[1],
            _ => {
                let value = sinh((edge as f64 - 0.5 * BINS as f64) / BINS_PER_UNIT) / SHARPNESS;
                value.max(self.range[0]).min(self.range[1])
            }
        })
    }
}
