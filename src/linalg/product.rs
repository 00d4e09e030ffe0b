//! The matrix product, with the triangular shortcuts that Cholesky and Gram matrices need.
//!
//! A strip of the left matrix is packed on the stack, where it stays in the first-level cache, and
//! the right matrix streams past it in place. So the product needs no workspace.

use core::ops::Range;

use super::{Mat, MatMut};
use crate::simd::tile::{self, DEPTH};
use crate::simd::{Lanes, MAX_LANES, Simd, vectorised};

/// The most vectors of rows in one strip.
const STRIP_VECTORS: usize = 3;
/// Columns of the right matrix that are kept in the second-level cache.
const WIDTH: usize = 512;

type Strip = tile::Strip<{ STRIP_VECTORS * MAX_LANES * DEPTH }>;

/// factor · left · diag(weights) · right
#[derive(Clone, Copy)]
#[must_use]
pub(crate) struct Product<'a> {
    left: Mat<'a>,
    right: Mat<'a>,
    factor: f64,
    weights: Option<&'a [f64]>,
    lower: bool,
    left_band: usize,
    left_lower: bool,
    /// Whether the first sums of each entry replace it, which saves clearing the result.
    overwrites: bool,
}

impl<'a> Product<'a> {
    pub(crate) fn new(left: Mat<'a>, right: Mat<'a>) -> Self {
        assert_eq!(left.columns, right.rows);
        Self {
            left,
            right,
            factor: 1.0,
            weights: None,
            lower: false,
            left_band: usize::MAX,
            left_lower: false,
            overwrites: false,
        }
    }

    /// The lower triangle of A Aᵀ.
    pub(crate) fn gram(a: Mat<'a>) -> Self {
        Self::new(a, a.t()).lower()
    }

    pub(crate) fn times(self, factor: f64) -> Self {
        Self { factor, ..self }
    }

    pub(crate) fn weighted(self, weights: &'a [f64]) -> Self {
        Self { weights: Some(weights), ..self }
    }

    /// Leaves the result alone above its diagonal.
    pub(crate) fn lower(self) -> Self {
        Self { lower: true, ..self }
    }

    /// Promises that the left matrix is zero more than `band` rows below its diagonal.
    pub(crate) fn left_upper(self, band: usize) -> Self {
        Self { left_band: band, ..self }
    }

    /// Promises that the left matrix is zero above its diagonal.
    pub(crate) fn left_lower(self) -> Self {
        Self { left_lower: true, ..self }
    }

    pub(crate) fn write_to(self, simd: Simd, mut result: MatMut<'_>) {
        // A row with nothing but zeros on the left is never visited.
        let overwrites = self.left.columns > result.rows.saturating_sub(1).saturating_sub(self.left_band);
        for column in (0..result.columns).filter(|_| !overwrites) {
            let first = if self.lower { column.min(result.rows) } else { 0 };
            result.column(column)[first..].fill(0.0);
        }
        Self { overwrites, ..self }.add_to(simd, result);
    }

    pub(crate) fn add_to(self, simd: Simd, mut result: MatMut<'_>) {
        assert_eq!((result.rows, result.columns), (self.left.rows, self.right.columns));
        vectorised!(simd, |lanes| self.accumulate(lanes, &mut result));
    }

    #[inline(always)]
    fn accumulate<L: Lanes>(&self, lanes: L, result: &mut MatMut<'_>) {
        // The sums of 3 × 8 vectors fill the 32 registers of AVX-512 and NEON; with 16, there is room for 2 × 6.
        let (mut strip, is_wide) = (Strip::new(), L::REGISTERS >= 32);
        let depth = self.left.columns.div_ceil(self.left.columns.div_ceil(DEPTH).max(1)).max(1);
        for columns in ranges(0..result.columns, WIDTH) {
            for inner in ranges(0..self.left.columns, depth) {
                let top = if self.lower { columns.start } else { 0 };
                for rows in ranges(top..result.rows, if is_wide { STRIP_VECTORS } else { 2 } * L::LANES) {
                    let end = if self.left_lower { inner.end.min(rows.end) } else { inner.end };
                    let first = rows.start.saturating_sub(self.left_band);
                    let (inner, overwrites) =
                        (inner.start.max(first)..end, self.overwrites && inner.start <= first);
                    let columns =
                        columns.start..if self.lower { columns.end.min(rows.end) } else { columns.end };
                    if inner.is_empty() {
                        continue;
                    }
                    let job = StripJob { product: self, rows, inner, columns, overwrites };
                    match (job.rows.len().div_ceil(L::LANES), is_wide) {
                        (1, _) => job.run::<L, 1, 8>(lanes, &mut strip, result),
                        (_, false) => job.run::<L, 2, 6>(lanes, &mut strip, result),
                        (2, true) => job.run::<L, 2, 8>(lanes, &mut strip, result),
                        (_, true) => job.run::<L, STRIP_VECTORS, 8>(lanes, &mut strip, result),
                    }
                }
            }
        }
    }
}

#[inline(always)]
fn ranges(whole: Range<usize>, size: usize) -> impl Iterator<Item = Range<usize>> {
    let end = whole.end;
    whole.step_by(size).map(move |start| start..end.min(start + size))
}

/// One packed strip of the left matrix against a run of the right matrix's columns.
struct StripJob<'a> {
    product: &'a Product<'a>,
    rows: Range<usize>,
    inner: Range<usize>,
    columns: Range<usize>,
    overwrites: bool,
}

impl StripJob<'_> {
    #[inline(always)]
    fn run<L: Lanes, const V: usize, const N: usize>(
        &self,
        lanes: L,
        strip: &mut Strip,
        result: &mut MatMut<'_>,
    ) {
        lanes.enable(
            #[inline(always)]
            || {
                let packed = self.pack::<L, V>(lanes, strip);
                for columns in ranges(self.columns.clone(), N) {
                    let right = self.product.right.block(self.inner.clone(), columns.clone());
                    // Columns past the edge repeat the last one, and their sums are dropped.
                    let offsets = core::array::from_fn(|j| j.min(columns.len() - 1) * right.column_step);
                    let sums = tile::multiply::<L, V, N>(lanes, packed, right.data, right.row_step, offsets);
                    self.add_tile(lanes, sums, columns, result);
                }
            },
        );
    }

    #[inline(always)]
    fn pack<'s, L: Lanes, const V: usize>(&self, lanes: L, strip: &'s mut Strip) -> &'s [f64] {
        let left = self.product.left.block(self.rows.clone(), self.inner.clone());
        let (factor, weights) =
            (self.product.factor, self.product.weights.map(|all| &all[self.inner.clone()]));
        let weight = |k: usize| factor * weights.map_or(1.0, |weights| weights[k]);
        if left.row_step != 1 {
            let mut all = [factor; DEPTH];
            all.iter_mut().zip(weights.unwrap_or_default()).for_each(|(own, weight)| *own *= weight);
            let rows = (0..left.rows).map(|row| &left.data[row * left.row_step..]);
            return strip.pack_rows(V * L::LANES, &all[..left.columns], rows);
        }
        strip.pack_vectors::<L, V>(
            left.columns,
            #[inline(always)]
            |k| {
                let (column, mut vectors) = (left.column(k), [lanes.splat(weight(k)); V]);
                for (v, vector) in vectors.iter_mut().enumerate() {
                    let rest = &column[v * L::LANES..];
                    *vector = lanes
                        .mul(if v + 1 < V { lanes.load(rest) } else { lanes.load_partial(rest) }, *vector);
                }
                vectors
            },
        )
    }

    #[inline(always)]
    fn add_tile<L: Lanes, const V: usize, const N: usize>(
        &self,
        lanes: L,
        sums: [[L::Vector; V]; N],
        columns: Range<usize>,
        result: &mut MatMut<'_>,
    ) {
        let crosses_diagonal = self.product.lower && columns.end > self.rows.start + 1;
        if columns.len() == N && self.rows.len() == V * L::LANES && !crosses_diagonal {
            for (j, sums) in sums.iter().enumerate() {
                let target = &mut result.column(columns.start + j)[self.rows.start..][..V * L::LANES];
                for (v, &sum) in sums.iter().enumerate() {
                    let target = &mut target[v * L::LANES..];
                    let old = if self.overwrites { lanes.zero() } else { lanes.load(target) };
                    lanes.store(target, lanes.add(old, sum));
                }
            }
            return;
        }
        let mut edge = [[0.0; STRIP_VECTORS * MAX_LANES]; N];
        for (edge, sums) in edge.iter_mut().zip(&sums) {
            for (v, &sum) in sums.iter().enumerate() {
                lanes.store(&mut edge[v * L::LANES..], sum);
            }
        }
        for (edge, column) in edge.iter().zip(columns) {
            let first = if self.product.lower { column.max(self.rows.start) } else { self.rows.start };
            let targets = result.column(column)[first..self.rows.end].chunks_mut(L::LANES);
            for (target, sums) in targets.zip(edge[first - self.rows.start..].chunks(L::LANES)) {
                let old = if self.overwrites { lanes.zero() } else { lanes.load_partial(target) };
                lanes.store_partial(target, lanes.add(old, lanes.load_partial(sums)));
            }
        }
    }
}
