//! Evaluation of an expansion at many points, a point to each vector lane.

use super::{CpTerm, Expansion};
use crate::distribution::Space;
use crate::limits::MAX_ORDER;
use crate::linalg::Mat;
use crate::simd::{Lanes, Simd, vectorised};

/// Points that are evaluated together. Batches of a multiple of this waste no lanes.
pub(crate) const BLOCK: usize = 2 * crate::simd::MAX_LANES;

/// Two vectors of points, so that one's arithmetic hides the other's latency.
type Pair<L> = [<L as Lanes>::Vector; 2];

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
        // A vector that straddles two cache lines loads at half the rate. Scratch holds no state, so
        // moving it to a line's start changes no result.
        let skip = scratch.as_ptr().align_offset(64).min(BLOCK);
        let (table, degree) = (&mut scratch[skip..], self.max_degree());
        vectorised!(simd, |lanes| self.evaluate_lanes(lanes, space, latent, values, table, degree));
    }

    #[inline(always)]
    fn evaluate_lanes<L: Lanes>(
        &self,
        lanes: L,
        space: &Space<'_>,
        latent: Mat<'_>,
        values: &mut [f64],
        table: &mut [f64],
        degree: usize,
    ) {
        let mut table = Table { lanes, values: table, inputs: self.inputs };
        for (block, values) in values[..latent.rows].chunks_mut(2 * L::LANES).enumerate() {
            let first = block * 2 * L::LANES;
            table.fill(space, latent.block(first..first + values.len(), 0..self.inputs), degree);
            let mut sum = self.sparse_sum(&table);
            for term in self.cp_terms() {
                let part = match term.order() {
                    0..=2 => cp_sum::<L, 2>(&table, &term),
                    3 => cp_sum::<L, 3>(&table, &term),
                    4 => cp_sum::<L, 4>(&table, &term),
                    5..=6 => cp_sum::<L, 6>(&table, &term),
                    7..=8 => cp_sum::<L, 8>(&table, &term),
                    _ => cp_sum::<L, MAX_ORDER>(&table, &term),
                };
                sum = [lanes.add(sum[0], part[0]), lanes.add(sum[1], part[1])];
            }
            for (values, sum) in values.chunks_mut(L::LANES).zip(sum) {
                lanes.store_partial(values, sum);
            }
        }
    }

    #[inline(always)]
    fn sparse_sum<L: Lanes>(&self, table: &Table<'_, L>) -> Pair<L> {
        let lanes = table.lanes;
        let mut sum = [lanes.splat(self.constant); 2];
        for term in self.terms {
            let mut product = [lanes.splat(term.coefficient); 2];
            for &code in &term.index {
                if code == 0 {
                    break;
                }
                let basis = table.get((code >> 8) as usize, (code & 255) as usize);
                product = [lanes.mul(product[0], basis[0]), lanes.mul(product[1], basis[1])];
            }
            sum = [lanes.add(sum[0], product[0]), lanes.add(sum[1], product[1])];
        }
        sum
    }
}

/// φ_ka at a block of points, for a ≥ 1. Low degrees, which are read most, lie together.
struct Table<'a, L> {
    lanes: L,
    values: &'a mut [f64],
    inputs: usize,
}

impl<L: Lanes> Table<'_, L> {
    #[inline(always)]
    fn start(&self, input: usize, degree: usize) -> usize {
        ((degree - 1) * self.inputs + input) * 2 * L::LANES
    }

    #[inline(always)]
    fn get(&self, input: usize, degree: usize) -> Pair<L> {
        let start = self.start(input, degree);
        let values = &self.values[start..start + 2 * L::LANES];
        [self.lanes.load(values), self.lanes.load(&values[L::LANES..])]
    }

    #[inline(always)]
    fn fill(&mut self, space: &Space<'_>, latent: Mat<'_>, top: usize) {
        let lanes = self.lanes;
        for input in 0..self.inputs {
            let (recurrence, cap, column) =
                (space.recurrence(input), space.max_degree(input), latent.column(input));
            for half in [0, L::LANES] {
                let point = lanes.load_partial(&column[half.min(column.len())..]);
                let mut last_two = [lanes.zero(), lanes.splat(1.0)];
                for degree in 1..=top {
                    let next = if degree > cap {
                        lanes.zero()
                    } else {
                        recurrence.raise(lanes, degree, point, last_two)
                    };
                    last_two = [last_two[1], next];
                    let start = self.start(input, degree) + half;
                    lanes.store(&mut self.values[start..], next);
                }
            }
        }
    }
}

/// A CP term of order at most `P`: the product of its factors as a polynomial in t, then its weights.
#[inline(always)]
fn cp_sum<L: Lanes, const P: usize>(table: &Table<'_, L>, term: &CpTerm<'_>) -> Pair<L> {
    let lanes = table.lanes;
    lanes.enable(
        #[inline(always)]
        || {
            // slices[m - 1] is the part of total degree m; that of degree 0 stays 1.
            let mut slices = [[lanes.zero(); 2]; P];
            for input in 0..table.inputs {
                let factor = term.factor(input);
                let mut parts = [[lanes.zero(); 2]; P];
                for (a, part) in parts.iter_mut().enumerate() {
                    if a < factor.len().min(term.order()) {
                        let (basis, weight) = (table.get(input, a + 1), lanes.splat(factor[a]));
                        *part = [lanes.mul(basis[0], weight), lanes.mul(basis[1], weight)];
                    }
                }
                let before = slices;
                for m in 0..P {
                    for half in 0..2 {
                        let mut sum = lanes.add(before[m][half], parts[m][half]);
                        for a in 0..m {
                            sum = lanes.mul_add(parts[a][half], before[m - 1 - a][half], sum);
                        }
                        slices[m][half] = sum;
                    }
                }
            }
            let mut sum = [lanes.splat(term.weights[0]); 2];
            for (m, slice) in slices.into_iter().enumerate() {
                if let Some(&weight) = term.weights.get(m + 1) {
                    let weight = lanes.splat(weight);
                    sum = [lanes.mul_add(weight, slice[0], sum[0]), lanes.mul_add(weight, slice[1], sum[1])];
                }
            }
            sum
        },
    )
}
