//! Importance sampling from unit normal laws around the most likely failing points.

use libm::{exp, log, sqrt};

use super::nearest::length;
use super::probe::{Probe, Side};
use super::subset::Subset;
use crate::distribution::special::normal_cdf;
use crate::linalg::{Mat, mat_vec};
use crate::memory::{Arena, plain_struct, product};
use crate::random::Random;
use crate::simd::Simd;
use crate::stats::sampler::{ROWS, batches};

const CAPACITY: usize = 64;
/// Points closer than this are in one region.
const SAME_PLACE: f64 = 0.5;
/// The share of the samples that is spread evenly, since a region can hold more than its distance says.
const EVEN_SHARE: f64 = 0.2;

plain_struct! {
    struct Centre {
        output: usize,
        is_upper: usize,
        distance: f64,
    }
}

pub(super) struct Mixture<'a> {
    inputs: usize,
    len: usize,
    centres: &'a mut [Centre],
    /// The scores of each centre in turn.
    scores: &'a mut [f64],
}

impl<'a> Mixture<'a> {
    pub(super) fn carve(arena: &mut Arena<'a>, inputs: usize) -> Self {
        Self {
            inputs,
            len: 0,
            centres: arena.take(CAPACITY),
            scores: arena.take(product([CAPACITY, inputs])),
        }
    }

    pub(super) fn clear(&mut self) {
        self.len = 0;
    }

    /// Whether a centre as near the origin lies close to `point`.
    pub(super) fn covers(&self, point: &[f64]) -> bool {
        let distance = length(point);
        (0..self.len).filter(|&index| self.centres[index].distance <= distance * 1.001).any(|index| {
            let square: f64 = self.scores_of(index).iter().zip(point).map(|(a, b)| (a - b) * (a - b)).sum();
            square < SAME_PLACE * SAME_PLACE
        })
    }

    /// Adds a centre; once full, in place of one that is farther.
    pub(super) fn add(&mut self, side: Side, point: &[f64]) {
        let distance = length(point);
        let farthest =
            (0..self.len).max_by(|&a, &b| self.centres[a].distance.total_cmp(&self.centres[b].distance));
        let slot = match farthest {
            Some(slot) if self.len == CAPACITY && self.centres[slot].distance <= distance => return,
            Some(slot) if self.len == CAPACITY => slot,
            _ => self.len,
        };
        self.len = self.len.max(slot + 1);
        self.centres[slot] = Centre { output: side.output, is_upper: side.is_upper.into(), distance };
        self.scores[slot * self.inputs..][..self.inputs].copy_from_slice(point);
    }

    /// The side, the distance and the scores of the nearest centre.
    pub(super) fn nearest(&self) -> Option<(Side, f64, &[f64])> {
        let centres = self.centres[..self.len].iter().enumerate();
        let (index, centre) = centres.min_by(|a, b| a.1.distance.total_cmp(&b.1.distance))?;
        Some((
            Side { output: centre.output, is_upper: centre.is_upper != 0 },
            centre.distance,
            self.scores_of(index),
        ))
    }

    /// The standard normal density over the mixture's, at each point.
    pub(super) fn weigh(&self, points: Mat<'_>, weights: &mut [f64; ROWS]) {
        let mut projections = [0.0; ROWS];
        weights.fill(0.0);
        for (index, &share) in self.shares()[..self.len].iter().enumerate() {
            let offset = log(share) - 0.5 * self.centres[index].distance * self.centres[index].distance;
            mat_vec(Simd::detect(), points, self.scores_of(index), &mut projections);
            weights
                .iter_mut()
                .zip(projections)
                .for_each(|(sum, projection)| *sum += exp(projection + offset));
        }
        weights.iter_mut().for_each(|weight| *weight = 1.0 / *weight);
    }

    /// The failure probability and its relative standard error.
    ///
    /// Samples that miss a region cannot tell that they did. The subset simulation's failing points
    /// can, since the mean of their weights also gives the estimator's variance; the larger is taken.
    pub(super) fn integrate(
        &self,
        probe: &mut Probe<'_, '_>,
        subset: &mut Subset<'_>,
        random: &mut Random,
        samples: usize,
    ) -> (f64, f64) {
        let (shares, mut sum, mut squares) = (self.shares(), 0.0, 0.0);
        let [mut weights, mut margins] = [[0.0; ROWS]; 2];
        for rows in batches(samples) {
            let trials = &mut subset.trials[..rows * self.inputs];
            random.fill_normal(trials);
            for row in 0..rows {
                let centre = self.scores_of(random.pick(&shares[..self.len]));
                trials[row..].iter_mut().step_by(rows).zip(centre).for_each(|(score, shift)| *score += shift);
            }
            let points = Mat::new(trials, rows, self.inputs);
            probe.margins(points, None, &mut margins[..rows]);
            self.weigh(points, &mut weights);
            for weight in (0..rows).filter(|&row| margins[row] < 0.0).map(|row| weights[row]) {
                (sum, squares) = (sum + weight, squares + weight * weight);
            }
        }
        self.weigh(subset.pool(), &mut weights);
        let witnessed = subset.failing_rows().map(|row| weights[row]).sum::<f64>()
            / subset.failing_rows().count().max(1) as f64;
        let probability = sum / samples as f64;
        (probability, sqrt((witnessed.max(squares / sum) / probability - 1.0).abs() / samples as f64))
    }

    fn scores_of(&self, index: usize) -> &[f64] {
        &self.scores[index * self.inputs..][..self.inputs]
    }

    /// The share of the samples that each centre gets.
    fn shares(&self) -> [f64; CAPACITY] {
        let mut shares = [0.0; CAPACITY];
        for (share, centre) in shares.iter_mut().zip(&self.centres[..self.len]) {
            *share = normal_cdf(-centre.distance).max(1e-300);
        }
        let total: f64 = shares.iter().sum();
        shares.map(|share| (1.0 - EVEN_SHARE) * share / total + EVEN_SHARE / self.len as f64)
    }
}
