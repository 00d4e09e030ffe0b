//! Subset simulation (Au and Beck): a rare event as a chain of likely ones.
//!
//! Each level keeps the tenth of its points with the least margins, and Markov chains from those fill
//! the next level. The chains' moves keep the normal law, so they work in any dimension.

use libm::{exp, sqrt};

use super::probe::Probe;
use crate::linalg::{Mat, MatMut};
use crate::memory::{Arena, product};
use crate::random::Random;
use crate::stats::sampler::ROWS;

/// The moves of each chain in one level.
const MOVES: usize = 10;
const LEVEL_POINTS: usize = MOVES * ROWS;
/// The descent gives up at this probability.
const FLOOR: f64 = 1e-13;
const BEST_ACCEPTANCE: f64 = 0.4;
/// The fewest repeats whose scatter says anything.
const FEWEST_REPEATS: usize = 5;

pub(super) struct Run {
    /// 0 if no failure was reached.
    pub(super) probability: f64,
    /// If none was, about the most that could have been missed.
    pub(super) ceiling: f64,
    evaluations: usize,
}

pub(super) struct Subset<'a> {
    inputs: usize,
    chains: &'a mut [f64],
    /// The proposed moves, and free for other use between runs.
    pub(super) trials: &'a mut [f64],
    /// The level's points of least margin; after a run, failing points from all the regions reached.
    pool: &'a mut [f64],
    chain_margins: &'a mut [f64],
    pool_margins: &'a mut [f64],
}

impl<'a> Subset<'a> {
    pub(super) fn carve(arena: &mut Arena<'a>, inputs: usize) -> Self {
        let [chains, trials, pool] = [(); 3].map(|()| arena.take(product([ROWS, inputs])));
        Self { inputs, chains, trials, pool, chain_margins: arena.take(ROWS), pool_margins: arena.take(ROWS) }
    }

    pub(super) fn pool(&self) -> Mat<'_> {
        Mat::new(self.pool, ROWS, self.inputs)
    }

    pub(super) fn failing_rows(&self) -> impl Iterator<Item = usize> {
        (0..ROWS).filter(|&row| self.pool_margins[row] < 0.0)
    }

    pub(super) fn run(&mut self, probe: &mut Probe<'_, '_>, random: &mut Random) -> Run {
        // With no threshold and a stride of 1, the first level's points are independent.
        let (mut threshold, mut stride, mut share, mut evaluations) = (f64::INFINITY, 1.0, 1.0, 0);
        self.chains.fill(0.0);
        self.pool.fill(0.0);
        self.chain_margins.fill(f64::INFINITY);
        loop {
            self.pool_margins.fill(f64::INFINITY);
            let mut failures = 0;
            for _ in 0..MOVES {
                let acceptance = self.move_chains(probe, random, threshold, stride);
                stride = (stride * exp(acceptance - BEST_ACCEPTANCE)).min(1.0);
                failures += self.chain_margins.iter().filter(|&&margin| margin < 0.0).count();
                self.collect();
            }
            evaluations += LEVEL_POINTS;
            threshold = self.pool_margins[self.worst_row()];
            // Only points strictly inside count, so that ties, as discrete inputs give, cause no bias.
            let inside = self.pool_margins.iter().filter(|&&margin| margin < threshold).count();
            if failures >= inside || share < FLOOR {
                let [probability, ceiling] =
                    [failures, 4].map(|count| share * count as f64 / LEVEL_POINTS as f64);
                return Run {
                    probability,
                    ceiling: if share < FLOOR { share } else { ceiling },
                    evaluations,
                };
            }
            share *= inside as f64 / LEVEL_POINTS as f64;
            self.restart_chains(threshold);
        }
    }

    /// The mean of independent runs and its relative standard error, once that or the budget is reached.
    pub(super) fn repeat(
        &mut self,
        probe: &mut Probe<'_, '_>,
        random: &mut Random,
        budget: usize,
        goal: f64,
    ) -> (f64, f64) {
        let (mut repeats, mut evaluations, mut sum, mut squares) = (0, 0, 0.0, 0.0);
        loop {
            let run = self.run(probe, random);
            (repeats, evaluations) = (repeats + 1, evaluations + run.evaluations);
            (sum, squares) = (sum + run.probability, squares + run.probability * run.probability);
            let count = repeats as f64;
            let spread = sqrt((count * squares / (sum * sum) - 1.0).abs() / (count - 1.0));
            if repeats >= FEWEST_REPEATS
                && (evaluations >= budget || (spread <= goal && repeats >= 2 * FEWEST_REPEATS))
            {
                return (sum / count, spread);
            }
        }
    }

    /// Moves each chain unless that takes it to the threshold or above. Returns the share that moved.
    fn move_chains(
        &mut self,
        probe: &mut Probe<'_, '_>,
        random: &mut Random,
        threshold: f64,
        stride: f64,
    ) -> f64 {
        let (kept, mut margins) = (sqrt(1.0 - stride * stride), [0.0; ROWS]);
        random.fill_normal(self.trials);
        self.trials
            .iter_mut()
            .zip(&*self.chains)
            .for_each(|(trial, score)| *trial = stride * *trial + kept * score);
        probe.margins(Mat::new(self.trials, ROWS, self.inputs), None, &mut margins);
        let moved = (0..ROWS).filter(|&row| margins[row] < threshold);
        for row in moved.clone() {
            copy_row(self.trials, row, MatMut::new(self.chains, ROWS, self.inputs), row);
            self.chain_margins[row] = margins[row];
        }
        moved.count() as f64 / ROWS as f64
    }

    /// Offers the chains' points to the pool. Failing points are all as good as each other.
    fn collect(&mut self) {
        let mut worst = self.worst_row();
        for row in 0..ROWS {
            if self.pool_margins[worst] >= 0.0 && self.chain_margins[row] < self.pool_margins[worst] {
                copy_row(self.chains, row, MatMut::new(self.pool, ROWS, self.inputs), worst);
                self.pool_margins[worst] = self.chain_margins[row];
                worst = self.worst_row();
            }
        }
    }

    fn worst_row(&self) -> usize {
        (0..ROWS).max_by(|&a, &b| self.pool_margins[a].total_cmp(&self.pool_margins[b])).unwrap_or(0)
    }

    fn restart_chains(&mut self, threshold: f64) {
        let seeds = (0..ROWS).filter(|&row| self.pool_margins[row] < threshold).cycle();
        for (row, seed) in (0..ROWS).zip(seeds) {
            copy_row(self.pool, seed, MatMut::new(self.chains, ROWS, self.inputs), row);
            self.chain_margins[row] = self.pool_margins[seed];
        }
    }
}

fn copy_row(source: &[f64], from: usize, mut target: MatMut<'_>, to: usize) {
    (0..target.columns).for_each(|input| target.column(input)[to] = source[input * ROWS + from]);
}
