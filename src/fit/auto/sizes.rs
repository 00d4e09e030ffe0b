//! How large each part of the estimator may grow.

use super::features::FIRST_MAIN;
use super::ridge;
use super::stages::STAGES;
use crate::memory::plain_struct;
use crate::model::Capacity;

/// Inputs that take part in interactions. The others keep their main effects and the gradient's ridge.
const MAX_ACTIVE: usize = 256;
/// Sparse terms in run space, where each costs a pass over the runs' covariance.
const RUN_SPACE_POOL: usize = 600;
/// In coefficient space: pairs of inputs, and terms of higher degree.
pub(super) const LISTED_PAIRS: usize = 1_600;
const LISTED_HIGHER: usize = 800;
/// Run space costs the cube of the runs. Past this it only learns the structure, on some of them.
const MOST_IN_RUN_SPACE: usize = 1_400;
const FEWEST_IN_RUN_SPACE: usize = 700;
/// Imagined runs that keep the tails tame.
pub(super) const ANCHORS: usize = 64;
/// Rows that coefficient space handles in one step.
pub(super) const BATCH: usize = 256;

plain_struct! {
    /// The sizes that fix an estimator's memory.
    #[derive(Default)]
    pub(in crate::fit) struct Dimensions {
        pub(super) inputs: usize,
        pub(super) active: usize,
        pub(super) runs: usize,
        /// The most runs in run space.
        pub(super) rows: usize,
        /// The most sparse terms in run space, and in all.
        pub(super) run_space_pool: usize,
        pub(super) pool: usize,
        /// 1 if there can be runs enough for coefficient space.
        pub(super) is_large: usize,
    }
}

impl Dimensions {
    pub(in crate::fit) fn new(inputs: usize, runs: usize) -> Self {
        let active = inputs.min(MAX_ACTIVE);
        let run_space_pool = (runs * 3 / 5 + 16).min(RUN_SPACE_POOL);
        let size =
            Self { inputs, active, runs, rows: runs, run_space_pool, pool: run_space_pool, is_large: 0 };
        if runs <= size.run_space_limit() {
            return size;
        }
        Self {
            rows: size.run_space_limit(),
            pool: size.pairs().min(LISTED_PAIRS) + LISTED_HIGHER,
            is_large: 1,
            ..size
        }
    }

    pub(super) fn pairs(&self) -> usize {
        self.active * (self.active - 1) / 2
    }

    /// Beyond so many runs, coefficient space is the smaller system, or run space too slow.
    fn run_space_limit(&self) -> usize {
        (self.pairs() + FEWEST_IN_RUN_SPACE).min(MOST_IN_RUN_SPACE)
    }

    /// The stages of a fit of so many distinct runs. A last one in coefficient space takes them all.
    pub(in crate::fit) fn stages(&self, runs: usize) -> usize {
        STAGES - usize::from(runs <= self.run_space_limit())
    }

    /// The runs that run space takes, of `training` out of `all`.
    pub(super) fn rows_in_run_space(&self, training: usize, all: usize) -> usize {
        let lists_every_pair = self.pairs() <= LISTED_PAIRS;
        let limit =
            if self.stages(all) == STAGES && lists_every_pair { FEWEST_IN_RUN_SPACE } else { self.rows };
        training.min(limit)
    }

    /// The columns of the features with a pool of this size.
    pub(super) fn columns(&self, pool: usize) -> usize {
        FIRST_MAIN + 2 * self.inputs + pool
    }

    /// The most rows that are handled at once.
    pub(super) fn batch(&self) -> usize {
        (self.rows + ANCHORS).max(self.is_large * BATCH)
    }

    /// Room for a blend of the stages in run space.
    pub(in crate::fit) fn capacity(&self) -> Capacity {
        let terms = 3 * self.inputs + self.pairs() + 3 * self.pool;
        Capacity {
            inputs: self.inputs,
            // A full buffer merges its terms, and drops some only if they still fill three quarters.
            terms: terms * 4 / 3 + 4,
            rank: (STAGES - 1) * ridge::MAX_CP_TERMS,
            order: ridge::TOP,
            width: ridge::TOP,
        }
    }
}
