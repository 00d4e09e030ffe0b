//! How large each part of the estimator may grow.

use super::columns::{FIRST_MAIN, SOURCE_COLUMNS};
use super::monomials;
use super::tuning::{
    FEW_PAIRS, FEWEST_IN_RUN_SPACE, LARGEST_POOL, MAX_ACTIVE, MOST_IN_RUN_SPACE, RUN_SPACE_POOL, SPARE_TERMS,
    TERMS_PER_FIVE_RUNS,
};
use crate::memory::plain_struct;
use crate::model::Capacity;

/// Three stages in run space, and for many runs one in coefficient space.
pub(in crate::fit) const STAGES: usize = 4;
/// The rank of the metric's low-rank part.
pub(super) const MAX_SPIKES: usize = 8;
/// Imagined runs that keep the tails tame.
pub(super) const PSEUDO_OBSERVATIONS: usize = 64;
/// Rows that coefficient space handles in one step.
pub(super) const BATCH: usize = 256;
/// A solve reads each batch's columns twice, so these must stay in the second-level cache.
pub(super) const SOLVE_BATCH: usize = BATCH / 2;
const _: () = assert!(PSEUDO_OBSERVATIONS <= BATCH, "the pseudo-observations are one batch");

plain_struct! {
    /// The sizes that fix an estimator's memory.
    #[derive(Default)]
    pub(in crate::fit) struct Dimensions {
        pub(super) inputs: usize,
        /// The most inputs that take part in interactions.
        pub(super) active: usize,
        pub(super) runs: usize,
        /// The most runs in run space.
        pub(super) rows: usize,
        /// The most sparse terms in run space, and in all.
        pub(super) run_space_pool: usize,
        pub(super) pool: usize,
        /// The most sparse terms and CP terms of an earlier expansion; 0 if there is none.
        earlier_terms: usize,
        earlier_rank: usize,
    }
}

impl Dimensions {
    pub(in crate::fit) fn new(inputs: usize, runs: usize) -> Self {
        let pool = (runs * TERMS_PER_FIVE_RUNS / 5 + SPARE_TERMS).min(RUN_SPACE_POOL);
        let size = Self {
            inputs,
            active: inputs.min(MAX_ACTIVE),
            runs,
            rows: runs,
            run_space_pool: pool,
            pool,
            earlier_terms: 0,
            earlier_rank: 0,
        };
        if size.is_large() { Self { rows: size.run_space_limit(), pool: LARGEST_POOL, ..size } } else { size }
    }

    /// With room for earlier expansions of up to so many sparse terms and CP terms.
    pub(in crate::fit) fn with_earlier(self, terms: usize, rank: usize) -> Self {
        Self { earlier_terms: terms, earlier_rank: rank, ..self }
    }

    pub(super) fn inherited(&self) -> usize {
        if self.earlier_terms > 0 { SOURCE_COLUMNS + self.inputs } else { 0 }
    }

    /// Whether there can be runs enough for coefficient space.
    pub(super) fn is_large(&self) -> bool {
        self.stages(self.runs) == STAGES
    }

    pub(super) fn pairs(&self) -> usize {
        self.active * self.active.saturating_sub(1) / 2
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
        let needs_few = self.stages(all) == STAGES && self.pairs() <= FEW_PAIRS;
        training.min(if needs_few { FEWEST_IN_RUN_SPACE } else { self.rows })
    }

    /// The most rows of run space, with the pseudo-observations.
    pub(super) fn all_rows(&self) -> usize {
        self.rows + PSEUDO_OBSERVATIONS
    }

    /// The columns of Φ with a pool of this size.
    pub(super) fn columns(&self, pool: usize) -> usize {
        FIRST_MAIN + 2 * self.inputs + self.inherited() + pool
    }

    /// Room for a blend of the stages in run space.
    pub(in crate::fit) fn capacity(&self) -> Capacity {
        let terms = 3 * self.inputs + self.pairs() + 3 * self.pool + self.earlier_terms;
        Capacity {
            inputs: self.inputs,
            // A full buffer merges its terms, and drops some only if they still fill three quarters.
            terms: terms * 4 / 3 + 4,
            // A blend holds inherited CP terms once, but a shape may give a piece the room of one stage.
            rank: (STAGES - 1) * (monomials::MAX_CP_TERMS + self.earlier_rank),
            order: monomials::TOP,
            width: monomials::TOP,
        }
    }
}
