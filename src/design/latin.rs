//! Latin hypercubes of normal scores, with nearly orthogonal columns.
//!
//! Each column has one value in each of `rows` equally likely strata. Chance correlations between
//! columns blur one input's effect into another's, so the matrix is whitened and each column is put
//! in the order of its whitened self, a few times over.

use crate::distribution::special::normal_quantile;
use crate::linalg::{Mat, MatMut, Product, cholesky, invert_cholesky};
use crate::memory::{Arena, product};
use crate::random::Random;
use crate::simd::Simd;

const ROUNDS: usize = 4;
/// The multiply-adds that all rounds may take. Designs too large for one have little to gain.
const WORK: usize = 30_000_000_000;
/// No design with more rows and more inputs than this gets a round.
const LARGEST_SIDE: usize = 2_500;
const _: () = assert!(2 * LARGEST_SIDE.pow(3) > WORK);
/// Keeps the Gram matrix of a square design positive definite, as a share of its diagonal.
const RIDGE: f64 = 1e-3;

pub(super) struct Hypercube<'a> {
    rounds: usize,
    gram: &'a mut [f64],
    root: &'a mut [f64],
    ranker: Ranker<'a>,
}

impl<'a> Hypercube<'a> {
    pub(super) fn carve(arena: &mut Arena<'a>, rows: usize, inputs: usize) -> Self {
        let side = rows.min(inputs);
        let rounds = if side < 2 { 0 } else { ROUNDS.min(WORK / product([2, rows, inputs, side])) };
        // The size never falls as rows are added, so one workspace serves every smaller design.
        let square = side.min(LARGEST_SIDE).pow(2);
        Self {
            rounds,
            gram: arena.take(square),
            root: arena.take(square),
            ranker: Ranker::carve(arena, rows),
        }
    }

    /// Fills `scores`. `scratch` is as large.
    pub(super) fn draw(&mut self, random: &mut Random, mut scores: MatMut<'_>, scratch: &mut [f64]) {
        let (rows, inputs) = (scores.rows, scores.columns);
        for input in 0..inputs {
            fill_strata(random, scores.column(input));
        }
        let mut whitened = MatMut::new(scratch, rows, inputs);
        for _ in 0..self.rounds {
            if self.whiten(scores.view(), whitened.all()).is_err() {
                break;
            }
            for input in 0..inputs {
                self.ranker.follow(whitened.column(input));
                self.ranker.arrange(scores.column(input));
            }
        }
    }

    /// Makes the columns orthogonal, or the rows if they are fewer.
    fn whiten(&mut self, scores: Mat<'_>, whitened: MatMut<'_>) -> Result<(), usize> {
        let (simd, tall) = (Simd::detect(), scores.rows >= scores.columns);
        let wide = if tall { scores.t() } else { scores };
        let side = wide.rows;
        Product::gram(wide).write_to(simd, MatMut::new(self.gram, side, side));
        self.gram.iter_mut().step_by(side + 1).for_each(|diagonal| *diagonal *= 1.0 + RIDGE);
        cholesky(simd, MatMut::new(self.gram, side, side))?;
        invert_cholesky(simd, MatMut::new(self.gram, side, side), MatMut::new(self.root, side, side));
        let root = Mat::new(self.root, side, side);
        if tall { Product::new(scores, root) } else { Product::new(root.t(), scores) }
            .write_to(simd, whitened);
        Ok(())
    }
}

/// Puts values in the order of a pattern.
pub(super) struct Ranker<'a> {
    sorted: &'a mut [f64],
    order: &'a mut [u32],
}

impl<'a> Ranker<'a> {
    pub(super) fn carve(arena: &mut Arena<'a>, rows: usize) -> Self {
        Self { sorted: arena.take(rows), order: arena.take(rows) }
    }

    pub(super) fn follow(&mut self, pattern: &[f64]) {
        self.order.iter_mut().zip(0..).for_each(|(slot, row)| *slot = row);
        self.order.sort_unstable_by(|&a, &b| pattern[a as usize].total_cmp(&pattern[b as usize]));
    }

    pub(super) fn arrange(&mut self, values: &mut [f64]) {
        self.sorted.copy_from_slice(values);
        self.sorted.sort_unstable_by(f64::total_cmp);
        self.order.iter().zip(&*self.sorted).for_each(|(&row, &value)| values[row as usize] = value);
    }
}

/// One normal score from each of `column.len()` equally likely strata, in random order.
fn fill_strata(random: &mut Random, column: &mut [f64]) {
    let count = column.len() as f64;
    for (stratum, score) in column.iter_mut().enumerate() {
        *score = normal_quantile(((stratum as f64 + random.uniform()) / count).min(1.0 - f64::EPSILON));
    }
    random.shuffle(column);
}
