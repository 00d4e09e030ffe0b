//! AᵀA for a tall matrix of few columns, where packing it for a matrix product would cost more than the sums.

use super::{Mat, MatMut};
use crate::simd::{Lanes, Simd, vectorised};

/// Columns on each side of a tile: six loads then feed nine multiply-adds.
const TILE: usize = 3;

pub(crate) fn column_gram(simd: Simd, a: Mat<'_>, mut gram: MatMut<'_>) {
    // Columns past the edge repeat the last one, and their sums are dropped.
    let tile = |first: usize| core::array::from_fn(|at| a.column((first + at).min(a.columns - 1)));
    for left in (0..a.columns).step_by(TILE) {
        for top in (left..a.columns).step_by(TILE) {
            let sums = vectorised!(simd, |lanes| tile_sums(lanes, tile(left), tile(top), a.rows));
            for (j, sums) in (left..a.columns).zip(sums) {
                gram.column(j)[top..].iter_mut().zip(sums).for_each(|(entry, sum)| *entry = sum);
            }
        }
    }
    gram.mirror();
}

#[inline(always)]
fn tile_sums<L: Lanes>(lanes: L, a: [&[f64]; TILE], b: [&[f64]; TILE], rows: usize) -> [[f64; TILE]; TILE] {
    let (a, b) =
        ([&a[0][..rows], &a[1][..rows], &a[2][..rows]], [&b[0][..rows], &b[1][..rows], &b[2][..rows]]);
    let (mut sums, mut row) = ([[lanes.zero(); TILE]; TILE], 0);
    macro_rules! add {
        ($rows:expr, $load:ident) => {
            for j in 0..TILE {
                for i in 0..TILE {
                    sums[j][i] =
                        lanes.mul_add(lanes.$load(&a[j][$rows]), lanes.$load(&b[i][$rows]), sums[j][i]);
                }
            }
        };
    }
    while row + L::LANES <= rows {
        add!(row..row + L::LANES, load);
        row += L::LANES;
    }
    add!(row.., load_partial);
    let mut totals = [[0.0; TILE]; TILE];
    for (total, &sum) in totals.as_flattened_mut().iter_mut().zip(sums.as_flattened()) {
        *total = lanes.sum(sum);
    }
    totals
}
