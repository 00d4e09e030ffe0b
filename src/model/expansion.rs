//! The form of every model: a sparse chaos expansion plus CP terms weighted by total degree.
//!
//! ```text
//! y(ξ) = constant + Σ_α c_α Ψ_α(ξ) + Σ_j Σ_m β_jm [tᵐ] Π_k (1 + Σ_{a≥1} G_jka tᵃ φ_ka(ξ_k))
//! ```
//!
//! `[tᵐ]` takes the part of total degree m. Each CP factor is scaled to start with 1.

use crate::memory::{Arena, plain_struct, product};

/// The most inputs that one sparse term multiplies together.
pub(crate) const MAX_TERM_INPUTS: usize = 6;

plain_struct! {
    /// A coefficient and its multi-index.
    #[derive(Debug, Default, PartialEq)]
    pub(crate) struct Term {
        pub(crate) coefficient: f64,
        /// input · 256 + degree for each input of the term, ascending, then zeros.
        pub(crate) index: [u32; MAX_TERM_INPUTS],
    }
}

impl Term {
    /// A term from (input, degree) pairs in any order, with distinct inputs. Degrees of 0 are skipped.
    pub(crate) fn new(coefficient: f64, factors: impl IntoIterator<Item = (usize, usize)>) -> Self {
        let (mut index, mut len) = ([0; MAX_TERM_INPUTS], 0);
        for (input, degree) in factors.into_iter().filter(|&(_, degree)| degree > 0) {
            index[len] = (input << 8 | degree) as u32;
            len += 1;
        }
        index[..len].sort_unstable();
        Self { coefficient, index }
    }

    /// The (input, degree) pairs, by ascending input.
    #[inline(always)]
    pub(crate) fn factors(&self) -> impl Iterator<Item = (usize, usize)> + Clone + use<> {
        self.index
            .into_iter()
            .take_while(|&code| code != 0)
            .map(|code| ((code >> 8) as usize, (code & 255) as usize))
    }

    /// The derivative along one of its inputs, with φ′_a = √a φ_{a−1} as for a normal input.
    pub(crate) fn normal_derivative(&self, input: usize) -> Self {
        let degree = self.factors().find(|&(own, _)| own == input).map_or(0, |(_, degree)| degree);
        let lowered = self.factors().map(|(other, own)| (other, own - usize::from(other == input)));
        Self::new(libm::sqrt(degree as f64) * self.coefficient, lowered)
    }

    pub(crate) fn total_degree(&self) -> usize {
        self.factors().map(|(_, degree)| degree).sum()
    }
}

/// Steps to the next multi-index of the same total degree, or returns false after the last.
///
/// `listed` holds each of the multi-index's inputs, all below `inputs`, as often as its degree, ascending.
pub(crate) fn next_multi_index(listed: &mut [usize], inputs: usize) -> bool {
    let Some(position) = listed.iter().rposition(|&input| input + 1 < inputs) else { return false };
    let next = listed[position] + 1;
    listed[position..].fill(next);
    true
}

/// One CP term.
#[derive(Clone, Copy)]
pub(crate) struct CpTerm<'a> {
    /// β_m, without the zeros at its end, though never empty.
    pub(crate) weights: &'a [f64],
    /// G_ka, by input and then by degree.
    pub(crate) factors: &'a [f64],
    width: usize,
}

impl<'a> CpTerm<'a> {
    /// The highest total degree.
    pub(crate) fn order(&self) -> usize {
        self.weights.len() - 1
    }

    /// The highest degree in any one input.
    pub(crate) fn degree(&self) -> usize {
        self.order().min(self.width)
    }

    /// G_k1 for each input.
    #[inline(always)]
    pub(crate) fn slopes(&self) -> impl Iterator<Item = f64> + use<'a> {
        self.factors.chunks_exact(self.width.max(1)).map(|factor| factor[0])
    }

    /// G_ka for a = 1, 2, …; zero above the input's highest degree.
    #[inline(always)]
    pub(crate) fn factor(&self, input: usize) -> &'a [f64] {
        &self.factors[input * self.width..][..self.width]
    }

    /// The term's coefficient at a multi-index of (input, degree) pairs with degrees above 0.
    pub(crate) fn coefficient(&self, factors: impl Iterator<Item = (usize, usize)>) -> f64 {
        let (total, product) = factors.fold((0, 1.0), |(total, product), (input, degree)| {
            (total + degree, product * self.factor(input).get(degree - 1).unwrap_or(&0.0))
        });
        self.weights.get(total).map_or(0.0, |weight| weight * product)
    }
}

/// A response in latent coordinates and standardised units.
#[derive(Clone, Copy)]
pub(crate) struct Expansion<'a> {
    pub(crate) inputs: usize,
    pub(crate) constant: f64,
    /// Sorted by `index`, distinct, and without the constant.
    pub(crate) terms: &'a [Term],
    /// The highest total degree of a CP term.
    pub(crate) order: usize,
    /// The highest degree of a CP factor.
    pub(crate) width: usize,
    /// `order + 1` weights for each CP term.
    pub(crate) weights: &'a [f64],
    /// `width` values for each input of each CP term.
    pub(crate) factors: &'a [f64],
}

impl<'a> Expansion<'a> {
    pub(crate) const fn zero(inputs: usize) -> Self {
        Self { inputs, constant: 0.0, terms: &[], order: 0, width: 0, weights: &[], factors: &[] }
    }

    /// The coefficient of an input's polynomial of degree 1, which is its mean slope if it is normal.
    pub(crate) fn slope(&self, input: usize) -> f64 {
        self.main_effect(input, 1)
    }

    /// The coefficient of one input's polynomial of a degree above 0.
    pub(crate) fn main_effect(&self, input: usize, degree: usize) -> f64 {
        let term = Term::new(0.0, [(input, degree)]);
        self.sparse_coefficient(&term) + self.cp_coefficient(term.factors())
    }

    pub(crate) fn rank(&self) -> usize {
        self.weights.len() / (self.order + 1)
    }

    #[inline]
    pub(crate) fn cp_term(&self, term: usize) -> CpTerm<'a> {
        let weights = &self.weights[term * (self.order + 1)..][..=self.order];
        let order = weights.iter().rposition(|&weight| weight != 0.0).unwrap_or(0);
        let size = self.inputs * self.width;
        CpTerm {
            weights: &weights[..=order],
            factors: &self.factors[term * size..][..size],
            width: self.width,
        }
    }

    pub(crate) fn cp_terms(&self) -> impl Iterator<Item = CpTerm<'a>> + Clone + use<'a> {
        let expansion = *self;
        (0..self.rank()).map(move |term| expansion.cp_term(term))
    }

    /// The highest degree in any one input; at least 1.
    pub(crate) fn max_degree(&self) -> usize {
        self.cp_terms().map(|term| term.degree()).fold(self.sparse_degree(), usize::max)
    }

    /// [`Self::max_degree`] of the sparse terms alone.
    pub(crate) fn sparse_degree(&self) -> usize {
        self.terms
            .iter()
            .fold(1, |most, term| term.index.iter().fold(most, |most, code| most.max(code & 255)))
            as usize
    }

    /// The coefficient of the sparse part at the multi-index of `term`.
    pub(crate) fn sparse_coefficient(&self, term: &Term) -> f64 {
        self.terms
            .binary_search_by_key(&term.index, |own| own.index)
            .map_or(0.0, |at| self.terms[at].coefficient)
    }

    /// The coefficient of the CP part at a multi-index.
    pub(crate) fn cp_coefficient(&self, factors: impl Iterator<Item = (usize, usize)> + Clone) -> f64 {
        self.cp_terms().map(|term| term.coefficient(factors.clone())).sum()
    }
}

plain_struct! {
    /// The most that an [`ExpansionBuffer`] holds.
    pub(crate) struct Capacity {
        pub(crate) inputs: usize,
        pub(crate) terms: usize,
        pub(crate) rank: usize,
        pub(crate) order: usize,
        pub(crate) width: usize,
    }
}

plain_struct! {
    #[derive(Default)]
    struct Fill {
        constant: f64,
        terms: u64,
        rank: u64,
    }
}

/// An expansion that is being added up. It keeps its contents from one carving to the next.
pub(crate) struct ExpansionBuffer<'a> {
    capacity: Capacity,
    fill: &'a mut [Fill],
    terms: &'a mut [Term],
    weights: &'a mut [f64],
    factors: &'a mut [f64],
}

impl<'a> ExpansionBuffer<'a> {
    pub(crate) fn carve(arena: &mut Arena<'a>, capacity: Capacity) -> Self {
        Self {
            capacity,
            fill: arena.take(1),
            terms: arena.take(capacity.terms),
            weights: arena.take(product([capacity.rank, capacity.order + 1])),
            factors: arena.take(product([capacity.rank, capacity.inputs, capacity.width])),
        }
    }

    pub(crate) fn clear(&mut self) {
        self.fill[0] = Fill::default();
    }

    /// Multiplies all that has been added.
    pub(crate) fn scale(&mut self, factor: f64) {
        let fill = &mut self.fill[0];
        fill.constant *= factor;
        self.terms[..fill.terms as usize].iter_mut().for_each(|term| term.coefficient *= factor);
        crate::linalg::scale(factor, &mut self.weights[..fill.rank as usize * (self.capacity.order + 1)]);
    }

    pub(crate) fn add_constant(&mut self, value: f64) {
        self.fill[0].constant += value;
    }

    /// Adds a sparse term. A full buffer makes room by dropping its smallest quarter.
    pub(crate) fn add_term(&mut self, term: Term) {
        if term.index[0] == 0 {
            return self.add_constant(term.coefficient);
        }
        if self.fill[0].terms as usize == self.terms.len() {
            self.merge();
            let keep = self.terms.len() * 3 / 4;
            if self.fill[0].terms as usize > keep {
                let terms = &mut self.terms[..self.fill[0].terms as usize];
                terms
                    .select_nth_unstable_by(keep, |a, b| b.coefficient.abs().total_cmp(&a.coefficient.abs()));
                self.fill[0].terms = keep as u64;
            }
        }
        self.terms[self.fill[0].terms as usize] = term;
        self.fill[0].terms += 1;
    }

    /// Adds a CP term of zeros, and returns its weights and its factors to be filled.
    pub(crate) fn add_cp_term(&mut self) -> (&mut [f64], &mut [f64]) {
        let Capacity { inputs, order, width, .. } = self.capacity;
        let term = self.fill[0].rank as usize;
        self.fill[0].rank += 1;
        let weights = &mut self.weights[term * (order + 1)..][..=order];
        let factors = &mut self.factors[term * inputs * width..][..inputs * width];
        weights.fill(0.0);
        factors.fill(0.0);
        (weights, factors)
    }

    /// The weights of the CP term with these factors, which is added with weights of 0 if it is new.
    pub(crate) fn cp_weights(&mut self, factors: &[f64]) -> &mut [f64] {
        let (rank, weights) = (self.fill[0].rank as usize, self.capacity.order + 1);
        let found = self.factors.chunks_exact(factors.len()).take(rank).position(|own| own == factors);
        if found.is_none() {
            self.add_cp_term().1.copy_from_slice(factors);
        }
        &mut self.weights[found.unwrap_or(rank) * weights..][..weights]
    }

    /// The sum of all that has been added.
    pub(crate) fn finish(&mut self) -> Expansion<'_> {
        self.merge();
        self.finished()
    }

    /// What [`Self::finish`] last returned, if nothing has been added since.
    pub(crate) fn finished(&self) -> Expansion<'_> {
        let (Capacity { inputs, order, width, .. }, fill) = (self.capacity, self.fill[0]);
        Expansion {
            inputs,
            constant: fill.constant,
            terms: &self.terms[..fill.terms as usize],
            order,
            width,
            weights: &self.weights[..fill.rank as usize * (order + 1)],
            factors: &self.factors[..fill.rank as usize * inputs * width],
        }
    }

    fn merge(&mut self) {
        let terms = &mut self.terms[..self.fill[0].terms as usize];
        terms.sort_unstable_by_key(|term| term.index);
        let mut len = 0;
        for at in 0..terms.len() {
            if len > 0 && terms[len - 1].index == terms[at].index {
                terms[len - 1].coefficient += terms[at].coefficient;
            } else if terms[at].coefficient != 0.0 {
                terms[len] = terms[at];
                len += 1;
            }
        }
        self.fill[0].terms = len as u64;
    }
}
