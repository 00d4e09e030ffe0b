//! The inputs' polynomials at a block of points, a point to each vector lane.

use crate::distribution::Space;
use crate::linalg::Mat;
use crate::simd::{Lanes, MAX_LANES};

/// Vectors of points in a block: enough to hide latencies, and to spread the cost of reading a term.
pub(super) const VECTORS: usize = 4;

/// Points that are evaluated together. Batches of a multiple of this waste no lanes.
pub(crate) const BLOCK: usize = VECTORS * MAX_LANES;

/// A value at each point of a block.
pub(super) type Block<L> = [<L as Lanes>::Vector; VECTORS];

/// a · b + c
#[inline(always)]
pub(super) fn mul_add<L: Lanes>(lanes: L, a: Block<L>, b: Block<L>, mut c: Block<L>) -> Block<L> {
    for v in 0..VECTORS {
        c[v] = lanes.mul_add(a[v], b[v], c[v]);
    }
    c
}

#[inline(always)]
pub(super) fn splat<L: Lanes>(lanes: L, value: f64) -> Block<L> {
    [lanes.splat(value); VECTORS]
}

/// φ_ka for a ≥ 1. Low degrees, which are read most, lie together.
pub(super) struct Table<'a, L> {
    pub(super) lanes: L,
    pub(super) inputs: usize,
    values: &'a mut [f64],
}

impl<'a, L: Lanes> Table<'a, L> {
    pub(super) const POINTS: usize = VECTORS * L::LANES;

    /// A vector that straddles two cache lines loads at half the rate. `scratch` holds no state, so
    /// starting on a line changes no result.
    #[inline(always)]
    pub(super) fn new(lanes: L, inputs: usize, scratch: &'a mut [f64]) -> Self {
        let skip = scratch.as_ptr().align_offset(64).min(BLOCK);
        Self { lanes, inputs, values: &mut scratch[skip..] }
    }

    #[inline(always)]
    fn start(&self, input: usize, degree: usize) -> usize {
        ((degree - 1) * self.inputs + input) * Self::POINTS
    }

    #[inline(always)]
    pub(super) fn get(&self, input: usize, degree: usize) -> Block<L> {
        let (start, mut block) = (self.start(input, degree), splat(self.lanes, 0.0));
        for (vector, values) in
            block.iter_mut().zip(self.values[start..start + Self::POINTS].chunks_exact(L::LANES))
        {
            *vector = self.lanes.load(values);
        }
        block
    }

    /// The polynomial that an entry of [`Term::index`](super::Term::index) names.
    #[inline(always)]
    pub(super) fn named(&self, code: u32) -> Block<L> {
        self.get((code >> 8) as usize, (code & 255) as usize)
    }

    #[inline(always)]
    pub(super) fn fill(&mut self, space: &Space<'_>, latent: Mat<'_>, top: usize) {
        let lanes = self.lanes;
        for input in 0..self.inputs {
            let (recurrence, cap, column) =
                (space.recurrence(input), space.max_degree(input), latent.column(input));
            let (mut points, mut last_two) = (splat(lanes, 0.0), [[lanes.zero(), lanes.splat(1.0)]; VECTORS]);
            for (v, point) in points.iter_mut().enumerate() {
                *point = lanes.load_partial(&column[(v * L::LANES).min(column.len())..]);
            }
            for degree in 1..=top {
                let start = self.start(input, degree);
                let targets = self.values[start..start + Self::POINTS].chunks_exact_mut(L::LANES);
                for (v, target) in targets.enumerate() {
                    let next = match degree {
                        _ if degree > cap => lanes.zero(),
                        1 => points[v],
                        _ => recurrence.raise(lanes, degree, points[v], last_two[v]),
                    };
                    last_two[v] = [last_two[v][1], next];
                    lanes.store(target, next);
                }
            }
        }
    }
}
