//! Finds sparse terms for the pool without listing the basis.
//!
//! A candidate is a parent, one of the model's larger terms, raised by one or two degrees in one
//! input. It joins by heredity, if its parents are large, or if it correlates with the residual
//! beyond chance. With weights α = C⁻¹y, a column φ has the squared z-score (φᵀα)² / φᵀC⁻¹φ; the
//! search takes only the diagonal of C⁻¹ for it.

use libm::{log, sqrt};

use super::features::gather_active;
use super::metric::Metric;
use super::posterior::Posterior;
use super::prior::{Member, Prior};
use super::scratch::split;
use super::sizes::Dimensions;
use super::term_column::term_column;
use super::tuning::{
    BEND_SHARE, BEYOND_DOUBT, BROAD_PARENTS, BY_CORRELATION, LEAST_SHARE, NOTABLE, PARENTS, POOL_GROWTH,
};
use crate::fit::training::Training;
use crate::linalg::{Mat, MatMut, Product, dot, multiply};
use crate::memory::{Arena, plain_struct};
use crate::model::{MAX_TERM_INPUTS, Term};

plain_struct! {
    struct Candidate {
        /// Its coefficient is the variance that its parents suggest, up to a factor.
        term: Term,
        /// Its squared z-score; [`POOLED`] if it is in the pool already.
        score: f64,
    }
}

const POOLED: f64 = f64::INFINITY;

impl Candidate {
    /// Orders as the multi-index does, in half the comparisons.
    fn key(&self) -> [u64; 3] {
        core::array::from_fn(|at| {
            u64::from(self.term.index[2 * at]) << 32 | u64::from(self.term.index[2 * at + 1])
        })
    }

    /// Its log posterior odds, but for a constant and a factor of 2.
    fn merit(&self) -> f64 {
        self.score + log(self.term.coefficient)
    }
}

plain_struct! {
    struct Counts {
        parents: usize,
        candidates: usize,
    }
}

pub(super) struct Search<'a> {
    counts: &'a mut [Counts],
    /// The model's terms, largest first.
    parents: &'a mut [Term],
    /// φᵀα for each parent times each active input's degrees 1 and 2, and for each pair of active inputs.
    products: &'a mut [f64],
    pair_products: &'a mut [f64],
    /// φᵀC⁻¹φ for each parent, which its children are taken to share.
    precisions: &'a mut [f64],
    /// How much each active input takes part in the model. They sum to 1.
    shares: &'a mut [f64],
    candidates: &'a mut [Candidate],
}

impl<'a> Search<'a> {
    pub(super) fn carve(arena: &mut Arena<'a>, size: &Dimensions) -> Self {
        Self {
            counts: arena.take(1),
            parents: arena.take(2 * size.active + size.pool + size.pairs()),
            products: arena.take(PARENTS * 2 * size.active),
            pair_products: arena.take(size.active * size.active),
            precisions: arena.take(PARENTS),
            shares: arena.take(size.active),
            candidates: arena
                .take((2 * BROAD_PARENTS + 8) * size.active + 8 * size.pool + size.pairs() + 4 * PARENTS),
        }
    }

    pub(super) fn scratch_len(size: &Dimensions, rows: usize) -> usize {
        rows * (PARENTS + 1 + 2 * size.active)
    }

    /// Ranks the model's terms, and clears the sums.
    pub(super) fn begin(&mut self, prior: &Prior<'_>, posterior: &Posterior<'_>, metric: &Metric<'_>) {
        let (n, coefficients) = (prior.active_count(), &*posterior.coefficients);
        let quadratic = |i: usize, j: usize| posterior.quadratic[i * n + j];
        let mains = prior.active_inputs().enumerate().flat_map(|(slot, input)| {
            let bend =
                posterior.main_effect(prior, input, 2) + core::f64::consts::SQRT_2 * quadratic(slot, slot);
            let terms = [
                Term::new(posterior.main_effect(prior, input, 1), [(input, 1)]),
                Term::new(bend, [(input, 2)]),
            ];
            terms.into_iter().take(prior.degrees[input].into())
        });
        let pooled = prior.members().iter().zip(&coefficients[prior.first_pooled()..]);
        let pooled = pooled.map(|(member, &coefficient)| Term { coefficient, ..member.term });
        let pairs = pairs(prior).map(|(i, j, term)| Term { coefficient: 2.0 * quadratic(i, j), ..term });
        let len = self
            .parents
            .iter_mut()
            .zip(mains.chain(pooled).chain(pairs))
            .map(|(to, term)| *to = term)
            .count();

        self.shares.fill(0.0);
        for term in &self.parents[..len] {
            let slots = term.factors().filter_map(|(input, _)| prior.slot_of(input));
            slots.for_each(|slot| self.shares[slot] += term.coefficient * term.coefficient);
        }
        let total = self.shares.iter().map(|&energy| sqrt(energy)).sum::<f64>().max(1e-100);
        for (slot, share) in self.shares[..n].iter_mut().enumerate() {
            *share = 0.5 * (sqrt(*share) / total + metric.relevance(prior, slot));
        }
        let kept = len.min(PARENTS + prior.scalars[0].pool);
        let larger = |a: &Term, b: &Term| b.coefficient.abs().total_cmp(&a.coefficient.abs());
        if kept < len {
            self.parents[..len].select_nth_unstable_by(kept, larger);
        }
        self.parents[..kept].sort_unstable_by(larger);
        self.counts[0] = Counts { parents: kept, candidates: 0 };
        self.products.fill(0.0);
        self.pair_products.fill(0.0);
        self.precisions.fill(0.0);
    }

    /// Adds a batch of runs, with their entries of α and of the diagonal of C⁻¹.
    pub(super) fn scan(
        &mut self,
        data: &Training<'_>,
        prior: &Prior<'_>,
        x: Mat<'_>,
        [weights, precisions]: [&[f64]; 2],
        scratch: &mut [f64],
    ) {
        let (simd, rows, n, parents) =
            (data.simd, x.rows, prior.active_count(), self.counts[0].parents.min(PARENTS));
        let ([weighted, values, factors], _) = split(scratch, [rows * parents, rows, rows * 2 * n]);
        for (at, column) in weighted.chunks_exact_mut(rows).enumerate() {
            term_column(data, x, &self.parents[at], values);
            multiply(simd, values, precisions, column);
            self.precisions[at] += dot(simd, column, values);
            multiply(simd, values, weights, column);
        }
        let active = gather_active(prior, x, factors);
        Product::gram(active.t()).weighted(weights).add_to(simd, MatMut::new(self.pair_products, n, n));
        for (column, input) in factors[rows * n..].chunks_exact_mut(rows).zip(prior.active_inputs()) {
            term_column(data, x, &Term::new(1.0, [(input, prior.degrees[input].min(2).into())]), column);
        }
        Product::new(Mat::new(factors, rows, 2 * n).t(), Mat::new(weighted, rows, parents))
            .add_to(simd, MatMut::new(self.products, 2 * n, parents));
    }

    /// Adds the best candidates to the pool with the given variance, up to `capacity`. Heredity brings
    /// `least` or more. `precision` is the trace of C⁻¹.
    pub(super) fn select(
        &mut self,
        prior: &mut Prior<'_>,
        precision: f64,
        capacity: usize,
        least: usize,
        variance: f64,
    ) {
        let unlisted = self.list_pairs(prior, precision);
        self.list_children(prior);
        let candidates = merge(&mut self.candidates[..self.counts[0].candidates]);
        // A candidate's chance of being large is in proportion to the size that its parents suggest.
        let total =
            unlisted + candidates.iter().map(|candidate| sqrt(candidate.term.coefficient)).sum::<f64>();
        let log_odds = |term: &Term| log(total / sqrt(term.coefficient));
        let pooled = prior.scalars[0].pool;
        for member in &mut prior.pool[..pooled] {
            if let Ok(at) =
                candidates.binary_search_by_key(&member.term.index, |candidate| candidate.term.index)
            {
                (member.term, member.log_odds) = (candidates[at].term, log_odds(&candidates[at].term));
            }
        }
        let higher = prior.members().iter().filter(|member| member.term.total_degree() > 2).count();
        let by_correlation = BY_CORRELATION.max(pooled / 8);
        let room = capacity.saturating_sub(pooled + by_correlation.min(capacity / 10));
        let by_heredity = least.max((POOL_GROWTH * higher as f64) as usize).min(room);
        let mut admit = |chosen: &mut [Candidate], by_heredity: u32| {
            for candidate in chosen.iter_mut().take(capacity.saturating_sub(prior.scalars[0].pool)) {
                let term = candidate.term;
                prior.admit(Member { term, log_odds: log_odds(&term), by_heredity, is_new: 1 }, variance);
                candidate.score = POOLED;
            }
        };
        // The quadratic form already covers the pairs that heredity suggests.
        let is_higher = |candidate: &Candidate| candidate.term.total_degree() > 2;
        admit(best(candidates, by_heredity, is_higher, |candidate| candidate.term.coefficient), 1);
        admit(best(candidates, by_correlation, |candidate| candidate.score > NOTABLE, Candidate::merit), 0);
    }

    fn push(&mut self, term: Term, score: f64) {
        if let Some(slot) = self.candidates.get_mut(self.counts[0].candidates) {
            *slot = Candidate { term: Term { coefficient: term.coefficient + 1e-60, ..term }, score };
            self.counts[0].candidates += 1;
        }
    }

    /// Lists the pool and the notable pairs. Returns the sum of the other pairs' suggested sizes.
    fn list_pairs(&mut self, prior: &Prior<'_>, precision: f64) -> f64 {
        let (n, mut unlisted) = (prior.active_count(), 0.0);
        for member in prior.members() {
            let slots = member.term.factors().filter_map(|(input, _)| prior.slot_of(input));
            let is_pair = member.term.total_degree() == 2;
            let coefficient = if is_pair { slots.map(|slot| self.shares[slot]).product() } else { 0.0 };
            self.push(Term { coefficient, ..member.term }, POOLED);
        }
        for (i, j, term) in pairs(prior) {
            let (product, coefficient) = (self.pair_products[j * n + i], self.shares[i] * self.shares[j]);
            match product * product / precision {
                score if score > NOTABLE => self.push(Term { coefficient, ..term }, score.min(f64::MAX)),
                _ => unlisted += sqrt(coefficient),
            }
        }
        unlisted
    }

    /// The squared z-score of a parent times the polynomial of degree `step` in one of `n` active inputs.
    fn score(&self, n: usize, rank: usize, step: usize, slot: usize) -> f64 {
        let product = self.products[(2 * rank + step - 1) * n + slot];
        (product * product / self.precisions[rank].max(1e-100)).min(f64::MAX)
    }

    fn list_children(&mut self, prior: &Prior<'_>) {
        let n = prior.active_count();
        for rank in 0..self.counts[0].parents {
            let parent = self.parents[rank];
            for (input, degree) in parent.factors() {
                let slot = prior.slot_of(input);
                let share = slot.map_or(0.0, |slot| self.shares[slot]).max(LEAST_SHARE);
                // For a normal input, φ_a φ_step = √C(a + step, step) φ_{a + step} + lower degrees. Those blur the score.
                for (step, ways) in [(1, degree + 1), (2, (degree + 1) * (degree + 2) / 2)] {
                    let score = slot
                        .filter(|_| rank < PARENTS)
                        .map(|slot| self.score(n, rank, step, slot) / ways as f64);
                    if let Some(term) = child(prior, &parent, input, step, share) {
                        self.push(term, score.filter(|&score| score > BEYOND_DOUBT).unwrap_or(0.0));
                    }
                }
            }
            for (slot, input) in prior.active_inputs().enumerate().take_while(|_| rank < PARENTS) {
                for step in (1..=2).filter(|_| parent.factors().all(|(own, _)| own != input)) {
                    let score = self.score(n, rank, step, slot);
                    if rank < BROAD_PARENTS || score > 2.0 * NOTABLE {
                        child(prior, &parent, input, step, self.shares[slot])
                            .into_iter()
                            .for_each(|term| self.push(term, score));
                    }
                }
            }
        }
    }
}

/// Up to `count` candidates outside the pool that qualify, by descending merit.
fn best(
    candidates: &mut [Candidate],
    count: usize,
    qualifies: impl Fn(&Candidate) -> bool,
    merit: impl Fn(&Candidate) -> f64,
) -> &mut [Candidate] {
    let mut len = 0;
    for at in 0..candidates.len() {
        if candidates[at].score != POOLED && qualifies(&candidates[at]) {
            candidates.swap(len, at);
            len += 1;
        }
    }
    let better = |a: &Candidate, b: &Candidate| merit(b).total_cmp(&merit(a));
    if count < len {
        candidates[..len].select_nth_unstable_by(count, better);
    }
    let chosen = &mut candidates[..count.min(len)];
    chosen.sort_unstable_by(better);
    chosen
}

/// Each pair of active inputs: their slots, the first above the second, and their product.
fn pairs(prior: &Prior<'_>) -> impl Iterator<Item = (usize, usize, Term)> {
    let inputs = prior.active_inputs().enumerate().filter(|&(_, input)| prior.degrees[input] > 0);
    inputs.clone().flat_map(move |(i, first)| {
        inputs
            .clone()
            .take_while(move |&(j, _)| j < i)
            .map(move |(j, second)| (i, j, Term::new(0.0, [(first, 1), (second, 1)])))
    })
}

/// `parent` with `step` more degrees in `input`, if that is a term of degree 3 or more that the runs can tell.
fn child(prior: &Prior<'_>, parent: &Term, input: usize, step: usize, share: f64) -> Option<Term> {
    let others = parent.factors().filter(move |&(own, _)| own != input);
    let degree = step + parent.factors().find(|&(own, _)| own == input).map_or(0, |(_, degree)| degree);
    let total = parent.total_degree() + step;
    if total < 3 || degree > prior.degrees[input].into() || others.clone().count() == MAX_TERM_INPUTS {
        return None;
    }
    let fall = if step == 1 { share } else { 0.5 * share * share.max(LEAST_SHARE) };
    let fall = if parent.total_degree() == 1 { fall * BEND_SHARE } else { fall };
    Some(Term::new(parent.coefficient * parent.coefficient * fall, others.chain([(input, degree)])))
}

/// Sorts the candidates by multi-index, and joins those that several parents gave.
fn merge(candidates: &mut [Candidate]) -> &mut [Candidate] {
    candidates.sort_unstable_by_key(Candidate::key);
    let mut len = 0;
    for at in 0..candidates.len() {
        let own = candidates[at];
        match candidates[..len].last_mut().filter(|last| last.term.index == own.term.index) {
            Some(last) => {
                (last.term.coefficient, last.score) =
                    (last.term.coefficient + own.term.coefficient, last.score.max(own.score))
            }
            None => (candidates[len], len) = (own, len + 1),
        }
    }
    &mut candidates[..len]
}
