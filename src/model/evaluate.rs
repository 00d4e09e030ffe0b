//! Evaluation of an expansion at many points.

use super::table::{BLOCK, Block, Table, VECTORS, mul_add, splat};
use super::{CpTerm, Expansion, Term};
use crate::distribution::Space;
use crate::limits::MAX_ORDER;
use crate::linalg::Mat;
use crate::simd::{Lanes, Simd, vectorised};

/// CP terms that are looked at for a shortcut; more than any fit gives.
const PLANNED_TERMS: usize = 128;

struct Plan {
    /// The highest degree that the table needs.
    degree: usize,
    /// |v|² for each term that is a polynomial of v·ξ.
    spreads: heapless::Vec<Option<f64>, PLANNED_TERMS>,
}

impl Plan {
    fn new(expansion: &Expansion<'_>, space: &Space<'_>) -> Self {
        let mut plan = Self { degree: expansion.sparse_degree(), spreads: heapless::Vec::new() };
        for term in expansion.cp_terms() {
            let spread = hermite_spread(&term, space);
            if plan.spreads.push(spread).is_err() || spread.is_none() {
                plan.degree = plan.degree.max(term.degree());
            }
        }
        plan
    }
}

/// |v|², if the term's inputs are normal and its factors are v_kᵃ / √a!, as a ridge term's are.
fn hermite_spread(term: &CpTerm<'_>, space: &Space<'_>) -> Option<f64> {
    let mut spread = 0.0;
    for input in 0..space.input_count() {
        let (factor, roots) =
            (term.factor(input).get(..term.order().max(1))?, &space.recurrence(input).b[2..]);
        let follows = |(pair, root): (&[f64], &f64)| {
            (pair[1] * root - pair[0] * factor[0]).abs() <= 1e-14 * pair[1].abs()
        };
        if !(factor.windows(2).zip(roots).all(follows)
            && (factor[0] == 0.0 || space.has_normal_latent(input)))
        {
            return None;
        }
        spread += factor[0] * factor[0];
    }
    Some(spread)
}

impl Expansion<'_> {
    /// The scratch values that [`Self::evaluate`] needs for any expansion up to `degree` in each input.
    pub(crate) fn scratch_len(inputs: usize, degree: usize) -> usize {
        (inputs * degree.max(1) + 1) * BLOCK
    }

    /// values[i] = the expansion at row i of `latent`
    pub(crate) fn evaluate(
        &self,
        simd: Simd,
        space: &Space<'_>,
        latent: Mat<'_>,
        values: &mut [f64],
        scratch: &mut [f64],
    ) {
        let plan = Plan::new(self, space);
        vectorised!(simd, |lanes| self.evaluate_blocks(
            Table::new(lanes, self.inputs, scratch),
            space,
            latent,
            values,
            &plan
        ));
    }

    #[inline(always)]
    fn evaluate_blocks<L: Lanes>(
        &self,
        mut table: Table<'_, L>,
        space: &Space<'_>,
        latent: Mat<'_>,
        values: &mut [f64],
        plan: &Plan,
    ) {
        for (block, values) in values[..latent.rows].chunks_mut(Table::<L>::POINTS).enumerate() {
            let first = block * Table::<L>::POINTS;
            table.fill(space, latent.block(first..first + values.len(), 0..self.inputs), plan.degree);
            let mut sum = self.sparse_sum(&table);
            for (at, term) in self.cp_terms().enumerate() {
                sum = match (plan.spreads.get(at), term.order()) {
                    (Some(&Some(spread)), _) => add_hermite_term(&table, &term, spread, sum),
                    (_, 0..=2) => add_cp_term::<L, 2>(&table, &term, sum),
                    (_, 3) => add_cp_term::<L, 3>(&table, &term, sum),
                    (_, 4) => add_cp_term::<L, 4>(&table, &term, sum),
                    (_, 5..=6) => add_cp_term::<L, 6>(&table, &term, sum),
                    _ => add_cp_term::<L, MAX_ORDER>(&table, &term, sum),
                };
            }
            for (values, sum) in values.chunks_mut(L::LANES).zip(sum) {
                table.lanes.store_partial(values, sum);
            }
        }
    }

    /// Sorted terms come in runs with the same first factor, which then multiplies their sum once.
    #[inline(always)]
    fn sparse_sum<L: Lanes>(&self, table: &Table<'_, L>) -> Block<L> {
        let (lanes, zero) = (table.lanes, splat(table.lanes, 0.0));
        let (mut sum, mut rest) = (splat(lanes, self.constant), self.terms);
        while let [Term { index: [first, ..], .. }, ..] = rest {
            let mut run = zero;
            while let [term, others @ ..] = rest
                && term.index[0] == *first
            {
                let mut product = splat(lanes, term.coefficient);
                // Most terms are plain pairs, and take the short way.
                if term.index[2] == 0 && term.index[1] & 255 == 1 {
                    run = mul_add(lanes, table.get((term.index[1] >> 8) as usize, 1), product, run);
                } else {
                    core::hint::cold_path();
                    for &code in term.index[1..].iter().take_while(|&&code| code != 0) {
                        product = mul_add(lanes, table.named(code), product, zero);
                    }
                    run = mul_add(lanes, splat(lanes, 1.0), product, run);
                }
                rest = others;
            }
            sum = mul_add(lanes, table.named(*first), run, sum);
        }
        sum
    }
}

/// Adds a CP term whose slices are Hermite polynomials of v·ξ: one multiply-add for each input.
#[inline(always)]
fn add_hermite_term<L: Lanes>(
    table: &Table<'_, L>,
    term: &CpTerm<'_>,
    spread: f64,
    mut sum: Block<L>,
) -> Block<L> {
    let (lanes, zero) = (table.lanes, splat(table.lanes, 0.0));
    let mut along = zero;
    for (input, slope) in term.slopes().enumerate() {
        along = mul_add(lanes, splat(lanes, slope), table.get(input, 1), along);
    }
    let (mut previous, mut current) = (zero, splat(lanes, 1.0));
    for (m, &weight) in term.weights.iter().enumerate() {
        sum = mul_add(lanes, splat(lanes, weight), current, sum);
        let next = mul_add(lanes, along, current, mul_add(lanes, splat(lanes, -spread), previous, zero));
        (previous, current) = (current, mul_add(lanes, next, splat(lanes, 1.0 / (m + 1) as f64), zero));
    }
    sum
}

/// Adds a CP term of order at most `P`: the product of its factors as a polynomial in t, then its weights.
#[inline(always)]
fn add_cp_term<L: Lanes, const P: usize>(
    table: &Table<'_, L>,
    term: &CpTerm<'_>,
    mut sum: Block<L>,
) -> Block<L> {
    table.lanes.enable(
        #[inline(always)]
        || {
            // The slices of more than two vectors would not fit in the registers.
            const { assert!(VECTORS == 4) };
            add_to_pair::<L, P, 0>(table, term, &mut sum);
            add_to_pair::<L, P, 2>(table, term, &mut sum);
            sum
        },
    )
}

#[inline(always)]
fn add_to_pair<L: Lanes, const P: usize, const FIRST: usize>(
    table: &Table<'_, L>,
    term: &CpTerm<'_>,
    sum: &mut Block<L>,
) {
    let (lanes, degree) = (table.lanes, term.degree());
    // slices[m - 1] is the part of total degree m; that of degree 0 stays 1.
    let mut slices = [[lanes.zero(); 2]; P];
    for input in 0..table.inputs {
        let (factor, mut parts) = (&term.factor(input)[..degree], [[lanes.zero(); 2]; P]);
        for (a, part) in parts.iter_mut().enumerate() {
            if let Some(&weight) = factor.get(a) {
                let (basis, weight) = (table.get(input, a + 1), lanes.splat(weight));
                *part = [lanes.mul(basis[FIRST], weight), lanes.mul(basis[FIRST + 1], weight)];
            }
        }
        let before = slices;
        for m in 0..P {
            for half in 0..2 {
                let mut slice = lanes.add(before[m][half], parts[m][half]);
                for a in 0..m {
                    slice = lanes.mul_add(parts[a][half], before[m - 1 - a][half], slice);
                }
                slices[m][half] = slice;
            }
        }
    }
    for half in 0..2 {
        let mut total = lanes.add(sum[FIRST + half], lanes.splat(term.weights[0]));
        for (m, slice) in slices.into_iter().enumerate() {
            if let Some(&weight) = term.weights.get(m + 1) {
                total = lanes.mul_add(lanes.splat(weight), slice[half], total);
            }
        }
        sum[FIRST + half] = total;
    }
}
