//! Generalised approximate message passing (GAMP; Rangan, 2011), with its prior and noise learned by EM.
//!
//! It fits up to eight linear models u_j = b_j + X w_j, of which the runs show only some function: a
//! [`Channel`]. Each iteration costs three matrix products:
//!
//! ```text
//! V = (X ∘ X) v             v holds the weights' variances
//! p = b + X w − V s         the cavity prediction: what the other runs say of each run, with variance V
//! s = ∂ ln Z / ∂p           Z is the channel's likelihood of the run, averaged over u ~ N(p, V + noise)
//! r = w + Xᵀ s / (n τ)      τ is the mean of −∂² ln Z / ∂p²; r is each weight seen with variance 1 / (n τ)
//! w, v = the posterior mean and variance of the weights given r
//! ```
//!
//! Unlike plain EM it never lets a run confirm its own sign or piece, so it is rarely trapped.

use core::ops::Range;

use libm::{exp, log, sqrt};

use super::features::{self, Features};
use super::tuning::{DAMPING, LEADING_INPUTS, LEADING_SHARE, PRIOR_VARIANCES, QUADRATIC_SHARE};
use crate::fit::quick;
use crate::limits::MAX_PIECES;
use crate::linalg::{Mat, MatMut, Product, normalised};
use crate::memory::{Arena, product};
use crate::random::Random;
use crate::simd::Simd;

pub(super) const COLUMNS: usize = MAX_PIECES;
/// The leading inputs, the other inputs, and the quadratic features.
const GROUPS: usize = 3;
/// The variance that a model is expected to have, of an output's 1.
const PRIOR_VARIANCE: f64 = 0.6;
const LEAST_NOISE: f64 = 1e-8;

/// What one run says of one model, in units of the cavity's standard deviation.
#[derive(Clone, Copy, Default)]
pub(super) struct Message {
    /// The shift of the posterior mean.
    pub(super) shift: f64,
    /// 1 − the posterior variance.
    pub(super) shrinkage: f64,
    /// ln Z, up to a constant. A channel that joins the models gives it with the first.
    pub(super) likelihood: f64,
}

pub(super) trait Channel {
    /// Whether the models are alike, and share one prior and one noise. A model that decides few runs could
    /// not learn its own, and would die out before it found its place.
    const ARE_ALIKE: bool = false;

    /// Writes a message for each model, from its cavity mean and standard deviation at this run.
    fn observe(&self, run: usize, means: &[f64], sds: &[f64], messages: &mut [Message]);
}

type Mixture = [f64; PRIOR_VARIANCES.len()];

#[derive(Clone, Copy, Default)]
pub(super) struct Column {
    pub(super) bias: f64,
    /// The mean of V.
    variance: f64,
    noise: f64,
    /// τ; 0 before the first iteration.
    precision: f64,
    /// The prior's weights in each group of features.
    mixtures: [Mixture; GROUPS],
    /// The mean of ln Z.
    pub(super) likelihood: f64,
}

impl Column {
    /// The variance of a run's u about its cavity prediction.
    pub(super) fn spread(&self) -> f64 {
        self.variance + self.noise
    }
}

pub(super) struct Buffers<'a> {
    /// w, its damped copy, v and Xᵀs.
    by_feature: [&'a mut [f64]; 4],
    /// p, s and V.
    by_run: [&'a mut [f64]; 3],
}

impl<'a> Buffers<'a> {
    pub(super) fn carve(arena: &mut Arena<'a>, inputs: usize, runs: usize) -> Self {
        let (rows, columns) = features::dimensions(inputs, runs);
        Self {
            by_feature: [(); 4].map(|()| arena.take(product([columns, COLUMNS]))),
            by_run: [(); 3].map(|()| arena.take(product([rows, COLUMNS]))),
        }
    }
}

pub(super) struct Amp<'a> {
    pub(super) simd: Simd,
    features: &'a Features<'a>,
    x: Mat<'a>,
    buffers: Buffers<'a>,
    /// The features whose weights are learned; the others' stay 0.
    learned: usize,
    pub(super) columns: heapless::Vec<Column, COLUMNS>,
}

impl<'a> Amp<'a> {
    pub(super) fn new(simd: Simd, features: &'a Features<'a>, buffers: Buffers<'a>) -> Self {
        Self { simd, features, x: features.matrix(), buffers, learned: 0, columns: heapless::Vec::new() }
    }

    pub(super) fn inputs(&self) -> usize {
        self.features.linear()
    }

    pub(super) fn rows(&self) -> usize {
        self.x.rows
    }

    /// Starts models with these biases, and with weights of about the norm `size` in random directions.
    /// They are linear until [`Self::admit_quadratics`], since hidden signs and pieces emerge best so.
    pub(super) fn start(&mut self, biases: &[f64], size: f64, random: &mut Random) {
        let (groups, typical) = (self.groups(), self.typical_variances());
        let mixtures = typical.map(|typical| {
            normalised(PRIOR_VARIANCES.map(|own| exp(-0.25 * log(own / typical) * log(own / typical))))
        });
        self.columns =
            biases.iter().map(|&bias| Column { bias, noise: 0.1, mixtures, ..Column::default() }).collect();
        self.learned = self.features.linear();
        self.buffers
            .by_feature
            .iter_mut()
            .chain(&mut self.buffers.by_run)
            .for_each(|buffer| buffer.fill(0.0));
        let [weights, damped, variances, _] = &mut self.buffers.by_feature;
        for start in (0..biases.len()).map(|j| j * self.x.columns) {
            for (group, typical) in groups[..GROUPS - 1].iter().zip(typical) {
                let own = start + group.start..start + group.end;
                variances[own.clone()].fill(typical);
                if size > 0.0 {
                    random.fill_normal(&mut weights[own.clone()]);
                    crate::linalg::scale(size * sqrt(typical / PRIOR_VARIANCE), &mut weights[own]);
                }
            }
        }
        damped.copy_from_slice(weights);
    }

    pub(super) fn admit_quadratics(&mut self) {
        self.learned = self.x.columns;
    }

    /// The variance that a weight of each group is expected to have.
    fn typical_variances(&self) -> [f64; GROUPS] {
        let groups = self.groups();
        let leading = LEADING_SHARE + (1.0 - LEADING_SHARE) * groups[0].len() as f64 / groups[1].end as f64;
        let shares = [leading, 1.0 - leading, QUADRATIC_SHARE];
        core::array::from_fn(|group| {
            (PRIOR_VARIANCE * shares[group] / groups[group].len().max(1) as f64).max(1e-6)
        })
    }

    /// Iterates until the likelihood has settled, or `most` times. Returns the sum of the likelihoods.
    pub(super) fn run<C: Channel>(&mut self, channel: &C, least: usize, most: usize) -> f64 {
        let (mut last, mut calm) = (f64::NEG_INFINITY, 0);
        for iteration in 1..=most {
            self.observe(channel);
            let likelihood = self.likelihood();
            calm = if (likelihood - last).abs() < 1e-3 { calm + 1 } else { 0 };
            if iteration == most || (calm >= 3 && iteration >= least) || !likelihood.is_finite() {
                break;
            }
            last = likelihood;
            self.update_weights(C::ARE_ALIKE);
        }
        self.likelihood()
    }

    /// The cavity predictions of one model at the screen's runs.
    pub(super) fn cavity(&self, column: usize) -> &[f64] {
        &self.buffers.by_run[0][column * self.x.rows..][..self.x.rows]
    }

    /// One model at any training run: its cavity prediction if the screen saw the run.
    pub(super) fn prediction(&self, column: usize, x: Mat<'_>, run: usize) -> f64 {
        self.cavity(column).get(run).copied().unwrap_or_else(|| {
            let weights = &self.buffers.by_feature[0][column * self.x.columns..][..self.x.columns];
            self.columns[column].bias + self.features.combine(weights, x, run)
        })
    }

    /// Moves a model to the end of the list, and the last one to its place.
    pub(super) fn swap_with_last(&mut self, column: usize) {
        let last = self.columns.len() - 1;
        self.columns.swap(column, last);
        let by_feature = self.buffers.by_feature.iter_mut().map(|buffer| (buffer, self.x.columns));
        for (buffer, len) in
            by_feature.chain(self.buffers.by_run.iter_mut().map(|buffer| (buffer, self.x.rows)))
        {
            (0..len).for_each(|at| buffer.swap(column * len + at, last * len + at));
        }
    }

    /// Copies the state, with `other` as the place that holds it.
    pub(super) fn save(&self, other: &mut Buffers<'_>) -> heapless::Vec<Column, COLUMNS> {
        copy(&self.buffers, other);
        self.columns.clone()
    }

    pub(super) fn restore(&mut self, other: &Buffers<'_>, columns: &[Column]) {
        copy(other, &mut self.buffers);
        self.columns = columns.iter().copied().collect();
    }

    fn groups(&self) -> [Range<usize>; GROUPS] {
        let linear = self.features.linear();
        let leading = linear.min(LEADING_INPUTS);
        [0..leading, leading..linear, linear..self.x.columns]
    }

    fn likelihood(&self) -> f64 {
        let sum: f64 = self.columns.iter().map(|column| column.likelihood).sum();
        if sum.is_nan() { f64::NEG_INFINITY } else { sum }
    }

    /// Finds V and p, and from them s, τ, the bias and the noise.
    fn observe<C: Channel>(&mut self, channel: &C) {
        let (rows, count) = (self.x.rows, self.columns.len());
        let [cavity, scores, spreads] = &mut self.buffers.by_run;
        for (matrix, at, result) in [(self.x, 0, &mut *cavity), (self.features.squares(), 2, &mut *spreads)] {
            let factors =
                Mat::new(self.buffers.by_feature[at], matrix.columns, count).block(0..self.learned, 0..count);
            Product::new(matrix.block(0..rows, 0..self.learned), factors)
                .write_to(self.simd, MatMut::new(result, rows, count));
        }
        let [mut means, mut sds] = [[0.0; COLUMNS]; 2];
        let (mut messages, mut sums) = ([Message::default(); COLUMNS], [Sums::default(); COLUMNS]);
        for run in 0..rows {
            for (j, column) in self.columns.iter().enumerate() {
                let at = j * rows + run;
                cavity[at] += column.bias - spreads[at] * scores[at];
                (means[j], sds[j]) = (cavity[at], sqrt(spreads[at] + column.noise));
            }
            channel.observe(run, &means[..count], &sds[..count], &mut messages[..count]);
            for (j, (message, sums)) in messages[..count].iter().zip(&mut sums).enumerate() {
                let (at, reciprocal) = (j * rows + run, 1.0 / sds[j]);
                scores[at] += DAMPING * (message.shift * reciprocal - scores[at]);
                sums.add(message, scores[at], spreads[at], reciprocal * reciprocal);
            }
        }
        let pooled = sums.iter().fold([0.0; 2], |[shifts, shrinkage], own| {
            [shifts + own.shifts[0], shrinkage + own.shrinkage[0]]
        });
        let runs = rows as f64;
        for (column, sums) in self.columns.iter_mut().zip(sums) {
            // Where signs or pieces are in doubt the curvature is too small, and a step by it overshoots.
            // The mean square of s estimates the same thing, and is never negative.
            let precision = sums.shrinkage[1].max(sums.shifts[1]) / runs + 1e-4;
            let share = if column.precision == 0.0 { 1.0 } else { DAMPING };
            column.precision += share * (precision - column.precision);
            column.bias += (DAMPING * sums.scores / runs / column.precision).clamp(-0.2, 0.2);
            // At the best noise the shifts' mean square equals the mean shrinkage.
            let [shifts, shrinkage] = if C::ARE_ALIKE { pooled } else { [sums.shifts[0], sums.shrinkage[0]] };
            column.noise =
                (column.noise * sqrt((shifts / shrinkage.max(1e-9)).clamp(0.5, 2.0))).max(LEAST_NOISE);
            (column.variance, column.likelihood) = (sums.spreads / runs, sums.likelihood / runs);
        }
    }

    /// Finds r, and from it w, v and the prior.
    fn update_weights(&mut self, are_alike: bool) {
        let (groups, rows, count, len) = (self.groups(), self.x.rows, self.columns.len(), self.x.columns);
        let [weights, damped, variances, field] = &mut self.buffers.by_feature;
        let (scores, x) =
            (Mat::new(self.buffers.by_run[1], rows, count), self.x.block(0..rows, 0..self.learned));
        // With the transposes this way round, the product reads X in place.
        Product::new(scores.t(), x).write_to(self.simd, MatMut::new(field, count, self.learned));
        for (j, column) in self.columns.iter_mut().enumerate() {
            let seen_variance = 1.0 / (rows as f64 * column.precision);
            for (group, mixture) in
                groups.iter().zip(&mut column.mixtures).filter(|own| own.0.end <= self.learned)
            {
                let mut denoiser = Denoiser::new(mixture, seen_variance);
                for (feature, at) in group.clone().map(|feature| (feature, j * len + feature)) {
                    damped[at] += DAMPING * (weights[at] - damped[at]);
                    let (mean, variance) =
                        denoiser.posterior(damped[at] + seen_variance * field[feature * count + j]);
                    (weights[at], variances[at]) =
                        (mean, variances[at] + DAMPING * (variance - variances[at]));
                }
                let learned =
                    normalised(denoiser.counts.map(|count| count + 1e-3 * group.len().max(1) as f64));
                mixture.iter_mut().zip(learned).for_each(|(old, new)| *old += DAMPING * (new - *old));
            }
        }
        if are_alike {
            let mean = |group: usize, c: usize| {
                self.columns.iter().map(|own| own.mixtures[group][c]).sum::<f64>() / count as f64
            };
            let pooled = core::array::from_fn(|group| core::array::from_fn(|c| mean(group, c)));
            self.columns.iter_mut().for_each(|column| column.mixtures = pooled);
        }
    }
}

/// One model's sums over the runs.
#[derive(Clone, Copy, Default)]
struct Sums {
    scores: f64,
    spreads: f64,
    likelihood: f64,
    /// The squared shifts and the shrinkages: as they are, and over the cavity's variance.
    shifts: [f64; 2],
    shrinkage: [f64; 2],
}

impl Sums {
    fn add(&mut self, message: &Message, score: f64, spread: f64, precision: f64) {
        (self.scores, self.spreads) = (self.scores + score, self.spreads + spread);
        self.likelihood += message.likelihood;
        for (at, weight) in [1.0, precision].into_iter().enumerate() {
            self.shifts[at] += weight * message.shift * message.shift;
            self.shrinkage[at] += weight * message.shrinkage;
        }
    }
}

fn copy(from: &Buffers<'_>, to: &mut Buffers<'_>) {
    let sources = from.by_feature.iter().chain(&from.by_run);
    to.by_feature
        .iter_mut()
        .chain(&mut to.by_run)
        .zip(sources)
        .for_each(|(to, from)| to.copy_from_slice(from));
}

/// The posterior of a weight that is seen with Gaussian noise, under a mixture of centred normal laws.
struct Denoiser {
    seen_variance: f64,
    heights: Mixture,
    /// Each component's rate of decay in r², less that of the widest.
    rates: Mixture,
    gains: Mixture,
    /// The weights that each component has explained.
    counts: Mixture,
}

impl Denoiser {
    fn new(mixture: &Mixture, seen_variance: f64) -> Self {
        let totals = PRIOR_VARIANCES.map(|own| own + seen_variance);
        Self {
            seen_variance,
            heights: core::array::from_fn(|c| mixture[c] / sqrt(totals[c])),
            rates: totals.map(|total| 0.5 / total - 0.5 / totals[totals.len() - 1]),
            gains: PRIOR_VARIANCES.map(|own| own / (own + seen_variance)),
            counts: Mixture::default(),
        }
    }

    /// The mean and the variance.
    fn posterior(&mut self, seen: f64) -> (f64, f64) {
        let square = seen * seen;
        let shares: Mixture =
            normalised(core::array::from_fn(|c| self.heights[c] * quick::exp(-self.rates[c] * square)));
        let (mut gain, mut squared_gain) = (0.0, 0.0);
        for ((count, share), own) in self.counts.iter_mut().zip(shares).zip(self.gains) {
            (*count, gain, squared_gain) =
                (*count + share, gain + share * own, squared_gain + share * own * own);
        }
        (gain * seen, gain * self.seen_variance + (squared_gain - gain * gain) * square)
    }
}
