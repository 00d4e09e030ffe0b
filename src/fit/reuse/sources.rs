//! Rewrites an earlier model's expansions in a fit's inputs.
//!
//! Each input's polynomial of a degree becomes the new law's of that degree, times the ratio of the
//! two laws' spreads to that power. Terms in an input that the fit lacks are averaged away. If the
//! laws' centres have moved, the change that this makes is a source of its own. All this is
//! approximate, and the new runs correct it.

use super::matching::Match;
use crate::distribution::Space;
use crate::fit::auto::{MAX_SOURCES, RIDGE_DEGREE};
use crate::fit::training::Earlier;
use crate::limits::MAX_PIECES;
use crate::linalg::largest;
use crate::memory::{Arena, plain_struct};
use crate::model::{Capacity, CpTerm, Expansion, ExpansionBuffer, Form, Model, Output, Term};

/// The terms that a source keeps besides its main effects. Each costs a pass over the runs in every sweep.
const MOST_TERMS: usize = 3_200;
/// A model inherits its prior's CP terms. Past this many it starts afresh, so that a chain of models stays small.
const MOST_CP_TERMS: usize = 400;
/// The inputs whose pairs are taken from a CP term.
const PAIRED_INPUTS: usize = 128;

/// The output's plain expansion and its pieces, and the other sources.
const MOST_OWN: usize = 1 + MAX_PIECES;
const MOST_OTHERS: usize = MAX_SOURCES;
type List<T> = heapless::Vec<T, { MOST_OWN + MOST_OTHERS }>;

plain_struct! {
    /// The sizes of the sources of any one output. All are 0 without an earlier model.
    #[derive(Default)]
    pub(in crate::fit) struct Room {
        pub(in crate::fit) model_words: usize,
        pub(in crate::fit) model_inputs: usize,
        /// The sparse terms and the CP terms of one source.
        pub(in crate::fit) terms: usize,
        pub(in crate::fit) rank: usize,
        own: usize,
        others: usize,
    }
}

impl Room {
    pub(in crate::fit) fn new(model: &Model<'_>, inputs: usize) -> Self {
        let ranks = model.outputs().flat_map(|output| expansions(&output)).map(|own| own.rank());
        Self {
            model_words: model.words().len(),
            model_inputs: model.space().input_count(),
            terms: 3 * inputs + (inputs * inputs + MOST_TERMS / 4).min(MOST_TERMS),
            rank: ranks.filter(|&rank| rank <= MOST_CP_TERMS).fold(0, usize::max),
            own: model.outputs().map(|output| expansions(&output).count()).fold(0, usize::max),
            others: (1 + model.output_count() * 2).min(MOST_OTHERS),
        }
    }
}

/// The plain expansion, and then the pieces of the shape.
fn expansions<'m>(output: &Output<'m>) -> impl Iterator<Item = Expansion<'m>> + use<'m> {
    let pieces = output.form().map(|_| output.response().pieces).unwrap_or_default();
    [output.expansion()].into_iter().chain(pieces)
}

plain_struct! {
    #[derive(Default)]
    struct Contents {
        own: usize,
        others: usize,
        form: Form,
    }
}

/// A task's sources.
pub(in crate::fit) struct Sources<'a> {
    contents: &'a mut [Contents],
    /// Those of the output itself, which keep their CP terms, and then the others.
    buffers: List<ExpansionBuffer<'a>>,
    first_other: usize,
}

impl<'a> Sources<'a> {
    pub(in crate::fit) fn carve(arena: &mut Arena<'a>, room: &Room, inputs: usize) -> Self {
        let capacity =
            |rank| Capacity { inputs, terms: room.terms, rank, order: RIDGE_DEGREE, width: RIDGE_DEGREE };
        let ranks = (0..room.own + room.others).map(|at| if at < room.own { room.rank } else { 0 });
        Self {
            contents: arena.take(1),
            buffers: ranks.map(|rank| ExpansionBuffer::carve(arena, capacity(rank))).collect(),
            first_other: room.own,
        }
    }

    pub(in crate::fit) fn clear(&mut self) {
        self.contents[0] = Contents::default();
        self.buffers.iter_mut().for_each(ExpansionBuffer::clear);
    }

    /// Adds the sources for the output of this name, after [`Self::clear`].
    pub(in crate::fit) fn fill(
        &mut self,
        model: &Model<'_>,
        matches: &[Match],
        space: &Space<'_>,
        name: &[u8],
    ) {
        let ((own, others), contents) = (self.buffers.split_at_mut(self.first_other), &mut self.contents[0]);
        let varying = model.outputs().filter(|output| !output.is_constant());
        let (mut others, rewriter) = (others.iter_mut(), Rewriter { matches, space });
        if let Some(output) = varying.clone().find(|output| output.name().as_bytes() == name) {
            contents.form = output.form().copied().unwrap_or_default();
            for (expansion, buffer) in expansions(&output).zip(own) {
                rewriter.rewrite(&expansion, expansion.rank() <= MOST_CP_TERMS, buffer);
                contents.own += 1;
            }
            if let Some(buffer) = matches.iter().any(|own| own.shift != 0.0).then(|| others.next()).flatten()
            {
                rewriter.rewrite_shift(&output.response().pieces[0], buffer);
                contents.others += 1;
            }
        }
        // Of a shaped output the pieces are smooth, and so likelier to resemble another output.
        let rest = varying.filter(|output| output.name().as_bytes() != name);
        for (expansion, buffer) in
            rest.flat_map(|output| output.response().pieces.into_iter().take(2)).zip(others)
        {
            rewriter.rewrite(&expansion, false, buffer);
            contents.others += 1;
        }
    }

    pub(in crate::fit) fn expansions(&self) -> List<Expansion<'_>> {
        self.buffers.iter().map(ExpansionBuffer::finished).collect()
    }

    /// Sorts out `all` of [`Self::expansions`].
    pub(in crate::fit) fn earlier<'e>(&'e self, all: &'e [Expansion<'e>]) -> Earlier<'e> {
        let Contents { own, others, form } = &self.contents[0];
        Earlier {
            own: &all[..*own],
            others: &all[self.first_other..][..*others],
            form: Some(form).filter(|form| form.pieces > 0),
        }
    }
}

struct Rewriter<'a> {
    matches: &'a [Match],
    space: &'a Space<'a>,
}

impl Rewriter<'_> {
    /// Parts of degree 1 and 2 become sparse terms. The rest of the CP terms is kept only if asked for.
    fn rewrite(&self, expansion: &Expansion<'_>, keeps_cp_terms: bool, buffer: &mut ExpansionBuffer<'_>) {
        buffer.add_constant(expansion.mean());
        for_each_low_term(expansion, |term| self.add(term, buffer));
        for term in expansion.cp_terms().filter(|term| keeps_cp_terms && term.order() > 2) {
            self.add_cp_term(&term, buffer);
        }
        buffer.finish();
    }

    /// Σ_k shift_k ∂f/∂ξ_k over the sparse terms, with ∂φ_a = √a φ_{a−1} as for a normal input. Its norm is 1.
    fn rewrite_shift(&self, expansion: &Expansion<'_>, buffer: &mut ExpansionBuffer<'_>) {
        for_each_low_term(expansion, |term| {
            for (input, _) in term.factors().filter(|&(input, _)| self.matches[input].shift != 0.0) {
                let slope = term.normal_derivative(input);
                self.add(
                    Term { coefficient: self.matches[input].shift * slope.coefficient, ..slope },
                    buffer,
                );
            }
        });
        let norm = buffer.finish().terms.iter().fold(0.0, |norm, term| libm::hypot(norm, term.coefficient));
        buffer.scale(1.0 / norm.max(1e-9));
    }

    /// The place and the factor of an earlier input's polynomial, if the fit has it.
    fn polynomial(&self, input: usize, degree: usize) -> Option<(usize, f64)> {
        let Match { input, ratio, .. } = self.matches[input];
        let exists = input < self.space.input_count() && degree <= self.space.max_degree(input);
        exists.then(|| (input, (0..degree).map(|_| ratio).product()))
    }

    fn add(&self, term: Term, buffer: &mut ExpansionBuffer<'_>) {
        let mut coefficient = term.coefficient;
        let factors = term.factors().map_while(|(input, degree)| {
            let (input, factor) = self.polynomial(input, degree)?;
            coefficient *= factor;
            Some((input, degree))
        });
        let moved = Term::new(0.0, factors);
        if moved.total_degree() == term.total_degree() && coefficient.is_normal() {
            buffer.add_term(Term { coefficient, ..moved });
        }
    }

    fn add_cp_term(&self, term: &CpTerm<'_>, buffer: &mut ExpansionBuffer<'_>) {
        let (weights, factors) = buffer.add_cp_term();
        weights.iter_mut().zip(term.weights).skip(3).for_each(|(to, from)| *to = *from);
        for earlier in 0..self.matches.len() {
            for (degree, value) in (1..=RIDGE_DEGREE).zip(term.factor(earlier)) {
                if let Some((input, factor)) = self.polynomial(earlier, degree) {
                    factors[input * RIDGE_DEGREE + degree - 1] = factor * value;
                }
            }
        }
    }
}

/// The sparse terms, and the CP terms' parts of degrees 1 and 2.
fn for_each_low_term(expansion: &Expansion<'_>, mut visit: impl FnMut(Term)) {
    expansion.terms.iter().copied().for_each(&mut visit);
    for cp in expansion.cp_terms() {
        let has_degree = |degree: usize| cp.weights.get(degree).is_some_and(|&weight| weight != 0.0);
        let mut take = |factors: &[(usize, usize)]| {
            visit(Term::new(cp.coefficient(factors.iter().copied()), factors.iter().copied()));
        };
        for degree in (1..=2).filter(|&degree| has_degree(degree)) {
            (0..expansion.inputs).for_each(|input| take(&[(input, degree)]));
        }
        if has_degree(2) {
            let leading = largest::<PAIRED_INPUTS>(cp.slopes().map(f64::abs).enumerate());
            for (at, &(first, _)) in leading.iter().enumerate() {
                leading[..at].iter().for_each(|&(second, _)| take(&[(first, 1), (second, 1)]));
            }
        }
    }
}
