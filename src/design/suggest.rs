//! The next points to simulate.
//!
//! A batch is a Latin hypercube, so each input keeps its law: the simulator meets nothing unusual, and
//! the new runs can validate the model as the old ones do. What is chosen is which values go together.
//! Gradient steps lower the variance that a Bayesian fit would leave, averaged over the inputs' law.

use libm::sqrt;

use super::DesignOptions;
use super::latin::{Hypercube, Ranker};
use super::prior::Kernel;
use crate::distribution::Space;
use crate::error::{Result, check_finite_matrix, check_limit, check_shape};
use crate::limits::{MAX_ORDER, MAX_RUNS};
use crate::linalg::{Mat, MatMut, Product, cholesky, invert_cholesky, sum_of_squares};
use crate::memory::{Arena, check_words, product};
use crate::model::Model;
use crate::random::Random;
use crate::simd::Simd;
use crate::stats::Shares;

const STREAM: u64 = 0x11;
/// With more points than this, old and new together, a batch is left as a space-filling design.
pub(crate) const MOST_POINTS: usize = 1_500;
const STEPS: usize = 25;
/// The multiply-adds that all steps may take.
const WORK: usize = 25_000_000_000;
/// The first step's RMS move of a latent coordinate. Later ones shrink evenly to 0.
const STRIDE: f64 = 0.25;
/// The share of a point's variance that no other point explains.
const NUGGET: f64 = 1e-5;
/// Latent coordinates are cut here, so that no run's covariance overflows.
const FARTHEST: f64 = 6.0;

/// The options of a batch of suggestions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct SuggestOptions {
    /// The same seed, model and runs give the same points.
    pub seed: u64,
}

/// The workspace for any model of `space`, with up to so many runs and rows.
pub(crate) fn suggest_words(space: &Space<'_>, runs: usize, rows: usize) -> Result<usize> {
    let designing = space.design_words(rows)?;
    let (points, inputs) = (MOST_POINTS.min(runs + rows), space.input_count());
    let arranging = Arena::measure(|arena| Batch::carve(arena, points, rows.min(points), inputs))?;
    Ok(designing.max(arranging))
}

/// A seed of its own for the batch that follows so many runs.
pub(crate) fn batch_seed(seed: u64, runs: usize) -> u64 {
    seed ^ (runs as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

impl Model<'_> {
    /// The words of workspace to suggest `rows` points after `runs` runs.
    pub fn suggest_words(&self, runs: usize, rows: usize) -> Result<usize> {
        check_limit("runs", runs, MAX_RUNS)?;
        let designing = self.space().design_words(rows)?;
        if runs + rows > MOST_POINTS { Ok(designing) } else { suggest_words(&self.space(), runs, rows) }
    }

    /// Fills `points` with the batch that should lower this model's error most.
    ///
    /// `runs` holds the points that have been simulated or are under way, failed ones too. Both are
    /// column-major, with a row for each point and a column for each input. Past 1,500 points in all,
    /// the batch is a new space-filling design.
    pub fn suggest(
        &self,
        runs: &[f64],
        options: &SuggestOptions,
        points: &mut [f64],
        workspace: &mut [u64],
    ) -> Result<()> {
        let (space, inputs) = (self.space(), self.space().input_count());
        let (done, rows) = (runs.len() / inputs, space.rows_of(points)?);
        check_shape("runs", runs.len(), done, inputs)?;
        check_finite_matrix("runs", runs, done)?;
        check_words("workspace", workspace, self.suggest_words(done, rows)?)?;
        let seed = batch_seed(options.seed, done + 1);
        if rows == 0 || done + rows > MOST_POINTS {
            return space.design(&DesignOptions { seed, ..DesignOptions::default() }, points, workspace);
        }
        let mut batch =
            Arena::carve("workspace", workspace, |arena| Batch::carve(arena, done + rows, rows, inputs))?;
        batch.start(self, Mat::new(runs, done, inputs), &mut Random::new(seed, STREAM));
        batch.improve(self.simd);
        space.scores_to_physical(
            self.simd,
            Mat::new(batch.scores, rows, inputs),
            MatMut::new(points, rows, inputs),
        );
        Ok(())
    }
}

struct Batch<'a> {
    /// The runs and the batch together, the batch alone, and the inputs.
    count: usize,
    rows: usize,
    inputs: usize,
    /// The prior, and its square.
    kernels: [Kernel<'a>; 2],
    shares: Shares<'a>,
    hypercube: Hypercube<'a>,
    ranker: Ranker<'a>,
    /// The runs, and below them the batch.
    latent: &'a mut [f64],
    scores: &'a mut [f64],
    /// The batch as it would lie if its values were free. Their order follows it.
    free: &'a mut [f64],
    slopes: &'a mut [f64],
    scratch: &'a mut [f64],
    squares: [&'a mut [f64]; 2],
    /// A row for each point and a column for each of the batch's.
    strips: [&'a mut [f64]; 4],
}

impl<'a> Batch<'a> {
    fn carve(arena: &mut Arena<'a>, count: usize, rows: usize, inputs: usize) -> Self {
        let [scores, free, slopes, scratch] = [(); 4].map(|()| arena.take(product([rows, inputs])));
        Self {
            count,
            rows,
            inputs,
            kernels: [(); 2].map(|()| Kernel::carve(arena, inputs)),
            shares: Shares::carve(arena, inputs, MAX_ORDER),
            hypercube: Hypercube::carve(arena, rows, inputs),
            ranker: Ranker::carve(arena, rows),
            latent: arena.take(product([count, inputs])),
            scores,
            free,
            slopes,
            scratch,
            squares: [(); 2].map(|()| arena.take(count * count)),
            strips: [(); 4].map(|()| arena.take(count * rows)),
        }
    }

    fn start(&mut self, model: &Model<'_>, runs: Mat<'_>, random: &mut Random) {
        let (space, &mut Self { count, rows, inputs, .. }) = (model.space(), &mut *self);
        let [prior, squared] = &mut self.kernels;
        prior.learn(model, &mut self.shares);
        squared.square(prior);
        self.hypercube.draw(random, MatMut::new(self.scores, rows, inputs), self.scratch);
        self.free.copy_from_slice(self.scores);
        space.scores_to_latent(MatMut::new(self.free, rows, inputs));
        let mut latent = MatMut::new(self.latent, count, inputs);
        space.physical_to_latent(model.simd, runs, latent.block(0..runs.rows, 0..inputs));
        for (input, column) in self.free.chunks_exact(rows).enumerate() {
            latent.column(input)[runs.rows..].copy_from_slice(column);
        }
        self.latent.iter_mut().for_each(|value| *value = value.clamp(-FARTHEST, FARTHEST));
    }

    fn improve(&mut self, simd: Simd) {
        let Self { count, rows, inputs, .. } = *self;
        let cost = product([count, count, count / 2 + 2 * (rows + inputs)])
            .saturating_add(product([4, count, rows, inputs]));
        let steps = STEPS.min(WORK / cost);
        for step in 0..steps {
            if self.find_slopes(simd).is_err() {
                break;
            }
            for input in 0..inputs {
                self.move_column(simd, input, STRIDE * (steps - step) as f64 / steps as f64);
            }
        }
    }

    /// With K the prior's covariance of the points and Q its square's, the runs explain tr(K⁻¹Q) of the
    /// variance. That changes by tr(K⁻¹ dQ) − tr(K⁻¹QK⁻¹ dK).
    fn find_slopes(&mut self, simd: Simd) -> core::result::Result<(), usize> {
        let Self { count, rows, inputs, .. } = *self;
        let (points, [prior, squared]) = (Mat::new(self.latent, count, inputs), &self.kernels);
        let [mut inverse, mut other] =
            self.squares.each_mut().map(|square| MatMut::new(square, count, count));
        let [mut curved, mut curved_square, mut half, mut sandwich] =
            self.strips.each_mut().map(|strip| MatMut::new(strip, count, rows));
        prior.tabulate(simd, points, inverse.all(), curved.all());
        (0..count).for_each(|point| inverse.column(point)[point] *= 1.0 + NUGGET);
        cholesky(simd, inverse.all())?;
        invert_cholesky(simd, inverse.all(), other.all());
        squared.tabulate(simd, points, other.all(), curved_square.all());
        let own = inverse.view().block(0..count, count - rows..count);
        Product::new(other.view(), own).write_to(simd, half.all());
        Product::new(inverse.view(), half.view()).times(-1.0).write_to(simd, sandwich.all());
        self.slopes.fill(0.0);
        let (mut slopes, mut scratch) =
            (MatMut::new(self.slopes, rows, inputs), MatMut::new(self.scratch, rows, inputs));
        squared.add_slopes(simd, points, (own, curved_square), (slopes.all(), scratch.all()));
        prior.add_slopes(simd, points, (sandwich.view(), curved), (slopes, scratch));
        Ok(())
    }

    /// Moves one input's free values uphill, and puts its real ones in their order.
    fn move_column(&mut self, simd: Simd, input: usize, stride: f64) {
        let own = input * self.rows..(input + 1) * self.rows;
        let (slopes, free) = (&self.slopes[own.clone()], &mut self.free[own.clone()]);
        let size = sqrt(sum_of_squares(simd, slopes) / self.rows as f64);
        if size.is_normal() {
            let latent = &mut self.latent[input * self.count..][self.count - self.rows..self.count];
            for ((free, slope), real) in free.iter_mut().zip(slopes).zip(&*latent) {
                *free = 0.5 * (*free + real) + stride * slope / size;
            }
            self.ranker.follow(free);
            self.ranker.arrange(latent);
            self.ranker.arrange(&mut self.scores[own]);
        }
    }
}
