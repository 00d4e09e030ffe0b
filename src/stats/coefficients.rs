//! The largest chaos coefficients, by branch and bound over the multi-indices.

use core::iter::repeat_n;

use super::leaders::Leaders;
use super::series::SideBySide;
use crate::error::{Result, check_shape};
use crate::limits::MAX_ORDER;
use crate::linalg::{dot, multiply};
use crate::memory::{Arena, product};
use crate::model::{Expansion, MAX_TERM_INPUTS, Output, Term};
use crate::simd::Simd;

/// The multi-indices of three or more inputs that one search may look at.
const VISITS: usize = 50_000_000;

impl Output<'_> {
    /// The chaos coefficients of largest size, falling, and returns how many are not 0.
    ///
    /// They are in the output's units and leave out the constant, which is the mean. `multi_indices` is
    /// column-major, with a row for each value and [`Output::order`] columns. A row lists each input as
    /// often as its degree, ascending, and then [`Cp::NO_INPUT`](crate::blocks::Cp::NO_INPUT).
    ///
    /// The search is exact, unless over 50 million terms in three or more inputs come close to the
    /// smallest value kept. It then leaves the rest of those terms out.
    pub fn largest_coefficients(
        &self,
        values: &mut [f64],
        multi_indices: &mut [u32],
        workspace: &mut [u64],
    ) -> Result<usize> {
        check_shape("multi_indices", multi_indices.len(), values.len(), self.order())?;
        let expansion = self.expansion();
        let mut tables = Arena::carve("workspace", workspace, |arena| Tables::carve(arena, &expansion))?;
        let mut leaders = Leaders::new(values, multi_indices);
        if !self.varies() {
            return Ok(0);
        }
        for term in expansion.terms {
            leaders
                .offer(term.coefficient + expansion.cp_coefficient(term.factors()), listed(term.factors()));
        }
        tables.load(&expansion);
        let (path, simd) = ([(0, 0); MAX_ORDER], Simd::detect());
        let mut search = Search { expansion, tables, leaders, path, simd, visits: VISITS };
        // Terms in few inputs tend to be the largest, and finding them first prunes the rest.
        for size in 1..=search.tables.terms.order {
            if !search.extend(0, size, 0, 0) {
                break;
            }
        }
        Ok(search.leaders.finish(self.summary().scale))
    }
}

fn listed(factors: impl Iterator<Item = (usize, usize)>) -> impl Iterator<Item = usize> {
    factors.flat_map(|(input, degree)| repeat_n(input, degree))
}

pub(super) struct Tables<'a> {
    terms: SideBySide<'a>,
    /// The inputs by falling size of their factors, so that the bounds fall quickly.
    inputs: &'a mut [u32],
    sizes: &'a mut [f64],
    /// For each position among `inputs`, total degree so far and term: the most that inputs from there
    /// on, and the weight, can multiply the term by.
    reach: &'a mut [f64],
    /// Each term's product of factors along the path, at each depth.
    products: &'a mut [f64],
}

impl<'a> Tables<'a> {
    pub(super) fn carve(arena: &mut Arena<'a>, expansion: &Expansion<'_>) -> Self {
        let terms = SideBySide::carve(arena, expansion);
        Self {
            inputs: arena.take(expansion.inputs),
            sizes: arena.take(expansion.inputs),
            reach: arena.take(product([expansion.inputs + 1, terms.order + 1, terms.rank])),
            products: arena.take(product([terms.order + 1, terms.rank])),
            terms,
        }
    }

    fn load(&mut self, expansion: &Expansion<'_>) {
        self.terms.load(expansion);
        let (terms, SideBySide { rank, order, width, .. }) = (&self.terms, &self.terms);
        for (input, (slot, size)) in self.inputs.iter_mut().zip(self.sizes.iter_mut()).enumerate() {
            let factors = (1..=*width).flat_map(|degree| terms.factors(degree).column(input));
            (*slot, *size) = (input as u32, factors.map(|value| value * value).sum());
        }
        self.inputs.sort_unstable_by(|&a, &b| self.sizes[b as usize].total_cmp(&self.sizes[a as usize]));
        self.products.fill(1.0);
        self.reach.fill(0.0);
        let len = (order + 1) * rank;
        for (position, &input) in self.inputs.iter().enumerate().rev() {
            let (own, later) = self.reach[position * len..][..2 * len].split_at_mut(len);
            own.copy_from_slice(later);
            for (so_far, degree) in
                (0..*order).flat_map(|m| (1..=*width.min(&(order - m))).map(move |a| (m, a)))
            {
                let (factors, total) = (terms.factors(degree).column(input as usize), so_far + degree);
                for (j, (factor, weight)) in factors.iter().zip(terms.weights(total)).enumerate() {
                    let most = factor.abs() * weight.abs().max(later[total * rank + j]);
                    own[so_far * rank + j] = own[so_far * rank + j].max(most);
                }
            }
        }
    }

    fn products(&self, depth: usize) -> &[f64] {
        &self.products[depth * self.terms.rank..][..self.terms.rank]
    }

    /// No coefficient that extends the path with inputs from `position` on is larger than this.
    fn bound(&self, depth: usize, position: usize, so_far: usize) -> f64 {
        let reach = &self.reach[(position * (self.terms.order + 1) + so_far) * self.terms.rank..];
        self.products(depth).iter().zip(reach).map(|(product, reach)| product.abs() * reach).sum()
    }
}

struct Search<'a> {
    expansion: Expansion<'a>,
    tables: Tables<'a>,
    leaders: Leaders<'a>,
    /// The (input, degree) pairs chosen so far.
    path: [(usize, usize); MAX_ORDER],
    simd: Simd,
    visits: usize,
}

impl Search<'_> {
    /// Offers the multi-indices of `size` inputs that extend the first `depth` steps of the path with
    /// inputs from position `from` on. Returns whether one of more inputs could still be kept.
    fn extend(&mut self, depth: usize, size: usize, from: usize, so_far: usize) -> bool {
        let SideBySide { rank, order, width, .. } = self.tables.terms;
        let mut is_open = false;
        for position in from..self.expansion.inputs {
            if self.tables.bound(depth, position, so_far) <= self.leaders.bar() || self.visits == 0 {
                break;
            }
            if depth == size {
                return true;
            }
            let input = self.tables.inputs[position] as usize;
            for degree in 1..=width.min(order - so_far) {
                self.visits = self.visits.saturating_sub(usize::from(size > 2));
                self.path[depth] = (input, degree);
                let (before, after) = self.tables.products[depth * rank..].split_at_mut(rank);
                multiply(self.simd, before, self.tables.terms.factors(degree).column(input), after);
                if depth + 1 == size {
                    self.offer(size, so_far + degree);
                }
                is_open |= self.extend(depth + 1, size, position + 1, so_far + degree);
            }
        }
        is_open
    }

    fn offer(&mut self, size: usize, total: usize) {
        let value = dot(self.simd, self.tables.products(size), self.tables.terms.weights(total));
        if value.abs() > self.leaders.bar() {
            let mut factors = self.path;
            factors[..size].sort_unstable();
            let factors = factors[..size].iter().copied();
            let is_offered = size <= MAX_TERM_INPUTS && {
                let index = Term::new(0.0, factors.clone()).index;
                self.expansion.terms.binary_search_by_key(&index, |term| term.index).is_ok()
            };
            if !is_offered {
                self.leaders.offer(value, listed(factors));
            }
        }
    }
}
