//! The next points to simulate.

use super::DesignOptions;
use crate::distribution::Space;
use crate::error::{Result, check_limit};
use crate::limits::MAX_RUNS;
use crate::model::Model;

/// The options of a batch of suggestions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct SuggestOptions {
    /// The same seed, model and runs give the same points.
    pub seed: u64,
}

/// The workspace for any model of `space`.
pub(crate) fn suggest_words(space: &Space<'_>, runs: usize, rows: usize) -> Result<usize> {
    check_limit("runs", runs, MAX_RUNS)?;
    space.design_words(rows)
}

/// A seed of its own for the batch that follows so many runs.
pub(crate) fn batch_seed(seed: u64, runs: usize) -> u64 {
    seed ^ (runs as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

impl Model<'_> {
    /// The words of workspace to suggest `rows` points after `runs` runs.
    pub fn suggest_words(&self, runs: usize, rows: usize) -> Result<usize> {
        suggest_words(&self.space(), runs, rows)
    }

    /// Fills `points` with the next points to simulate.
    ///
    /// `runs` holds the points that have been simulated or are under way, failed ones too. Both are
    /// column-major, with a row for each point and a column for each input.
    pub fn suggest(
        &self,
        runs: &[f64],
        options: &SuggestOptions,
        points: &mut [f64],
        workspace: &mut [u64],
    ) -> Result<()> {
        let seed = batch_seed(options.seed, self.check_points(runs)? + 1);
        self.space().design(&DesignOptions { seed, ..DesignOptions::default() }, points, workspace)
    }
}
