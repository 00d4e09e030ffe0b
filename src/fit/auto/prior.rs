//! What the estimator has learned: the columns, their variances, the metric and the noise.

use core::ops::Range;

use super::columns::{FIRST_MAIN, SOURCE_COLUMNS};
use super::monomials::{AXES, DIRECTIONS};
use super::sizes::{Dimensions, MAX_SPIKES};
use crate::memory::{Arena, plain_struct, product};
use crate::model::Term;

plain_struct! {
    #[derive(Default)]
    pub(super) struct Scalars {
        /// σ², the variance of what nothing else explains. It is 0 until a fit has begun.
        pub(super) noise: f64,
        /// κ, in the quadratic form's covariance κ (xᵀ M x′)².
        pub(super) curvature: f64,
        /// The gradient's weight in M.
        pub(super) along_gradient: f64,
        /// How many active inputs, spikes and pooled terms there are.
        pub(super) active: usize,
        pub(super) spikes: usize,
        pub(super) pool: usize,
        /// 1 unless there are no earlier models, or the runs have shown them to be of no use.
        pub(super) uses_sources: usize,
        /// Which of the output's earlier expansions is the main source.
        pub(super) main_source: usize,
        /// From 0 to 1: how far the variances within a group keep the proportions that earlier models gave them.
        pub(super) inertia: f64,
        /// The variance that the best sum of the sources leaves; 0 unless the prior started from it.
        pub(super) left_by_sources: f64,
        /// How often the prior has been adapted.
        pub(super) age: usize,
    }
}

plain_struct! {
    /// A sparse term of the pool.
    pub(super) struct Member {
        /// Its coefficient is the variance that the term's parents suggest, up to a factor.
        pub(super) term: Term,
        /// The log of the prior odds against this term, among all candidates, being large.
        pub(super) log_odds: f64,
        /// 1 if it was chosen for its parents, not for its own correlation with the residual.
        pub(super) by_heredity: u32,
        /// 1 until its variance has been learned.
        pub(super) is_new: u32,
    }
}

/// The prior. It lies in one block of words, which is all that a warm start needs.
pub(super) struct Prior<'a> {
    pub(super) scalars: &'a mut [Scalars],
    /// v, for each column.
    pub(super) variances: &'a mut [f64],
    pub(super) pool: &'a mut [Member],
    /// Unit vectors over all inputs: the axes of curvature, and last the gradient g.
    pub(super) directions: &'a mut [f64],
    /// The curvature along each axis, as a share.
    pub(super) strengths: &'a mut [f64],
    /// The inputs that take part in interactions, ascending. An input's place among them is its slot.
    pub(super) active: &'a mut [u32],
    /// M = diag(diagonal) + spikes spikesᵀ + along_gradient · g gᵀ, over the active inputs.
    pub(super) diagonal: &'a mut [f64],
    pub(super) spikes: &'a mut [f64],
    /// The highest degree in each input that the runs can tell from lower ones.
    pub(super) degrees: &'a mut [u8],
    /// The number of inherited columns.
    inherited: usize,
}

impl<'a> Prior<'a> {
    pub(super) fn carve(arena: &mut Arena<'a>, size: &Dimensions) -> Self {
        Self {
            scalars: arena.take(1),
            variances: arena.take(size.columns(size.pool)),
            pool: arena.take(size.pool),
            directions: arena.take(product([size.inputs, DIRECTIONS])),
            strengths: arena.take(AXES),
            active: arena.take(size.active),
            diagonal: arena.take(size.active),
            spikes: arena.take(size.active * MAX_SPIKES),
            degrees: arena.take(size.inputs),
            inherited: size.inherited(),
        }
    }

    pub(super) fn admit(&mut self, member: Member, variance: f64) {
        self.variances[self.columns()] = variance;
        self.pool[self.scalars[0].pool] = member;
        self.scalars[0].pool += 1;
    }

    pub(super) fn inputs(&self) -> usize {
        self.degrees.len()
    }

    pub(super) fn linear(&self) -> Range<usize> {
        FIRST_MAIN..FIRST_MAIN + self.inputs()
    }

    pub(super) fn squares(&self) -> Range<usize> {
        self.linear().end..FIRST_MAIN + 2 * self.inputs()
    }

    pub(super) fn inherited(&self) -> Range<usize> {
        self.squares().end..self.first_pooled()
    }

    /// The inherited columns that change how strongly each input acts.
    pub(super) fn gains(&self) -> Range<usize> {
        (self.squares().end + SOURCE_COLUMNS).min(self.first_pooled())..self.first_pooled()
    }

    pub(super) fn uses_sources(&self) -> bool {
        self.scalars[0].uses_sources == 1
    }

    pub(super) fn first_pooled(&self) -> usize {
        FIRST_MAIN + 2 * self.inputs() + self.inherited
    }

    pub(super) fn columns(&self) -> usize {
        self.first_pooled() + self.scalars[0].pool
    }

    pub(super) fn members(&self) -> &[Member] {
        &self.pool[..self.scalars[0].pool]
    }

    pub(super) fn active_count(&self) -> usize {
        self.scalars[0].active
    }

    pub(super) fn active_inputs(&self) -> impl Iterator<Item = usize> + Clone {
        self.active[..self.active_count()].iter().map(|&input| input as usize)
    }

    pub(super) fn slot_of(&self, input: usize) -> Option<usize> {
        if self.active_count() == self.inputs() {
            return Some(input);
        }
        self.active[..self.active_count()].binary_search(&(input as u32)).ok()
    }

    /// `by_slot` becomes `value` of each active input.
    pub(super) fn gather(&self, by_slot: &mut [f64], value: impl Fn(usize) -> f64) {
        by_slot.iter_mut().zip(self.active_inputs()).for_each(|(to, input)| *to = value(input));
    }

    pub(super) fn direction(&self, j: usize) -> &[f64] {
        &self.directions[j * self.inputs()..][..self.inputs()]
    }

    pub(super) fn gradient(&self) -> &[f64] {
        self.direction(AXES)
    }
}
