//! The greatest of several pieces: max-affine regression, with the number of pieces and the scale chosen.

use libm::log;

use super::amp::{Amp, Buffers, COLUMNS, Channel, Message};
use super::power::{Sizes, fill_targets, keep_from_pole, price, standardising};
use super::proposal::{Proposal, loss};
use super::tuning::{
    EMERGING_ITERATIONS, EXPONENTS, FEWEST_OWNED, LOWEST_PIECE_EXPONENT, PIECE_GAIN, SETTLING_ITERATIONS,
    START_SIZE,
};
use crate::fit::quick;
use crate::linalg::largest;
use crate::model::{Form, Outer};
use crate::random::Random;
use crate::simd::{Simd, vectorised};

const LOG_ROOT_TAU: f64 = 0.918_938_533_204_672_7;

/// The runs show v = max_j u_j, so Z = Σ_j N(v; p_j, sd_j²) Π_{l≠j} Φ((v − p_l) / sd_l).
struct Greatest<'a>(Simd, &'a [f64]);

/// φ(z)/Φ(z) and ln Φ(z)
#[inline(always)]
fn mills_ratio(z: f64) -> (f64, f64) {
    let (hazard, log_density) = (quick::normal_hazard(z.abs()), -0.5 * z * z - LOG_ROOT_TAU);
    let density = quick::exp(log_density);
    let below = 1.0 - density / hazard;
    let logarithm = quick::log(if z > 0.0 { below } else { hazard });
    if z > 0.0 { (density / below, logarithm) } else { (hazard, log_density - logarithm) }
}

/// For each piece: z, φ(z)/Φ(z), ln Φ(z), and its chance of deciding the run, up to a factor.
#[inline(always)]
fn weigh(value: f64, means: [f64; COLUMNS], sds: [f64; COLUMNS]) -> [[f64; COLUMNS]; 4] {
    let [mut zs, mut ratios, mut logs_below, mut hazards] = [[0.0; COLUMNS]; 4];
    for j in 0..COLUMNS {
        zs[j] = (value - means[j]) / sds[j];
        (ratios[j], logs_below[j]) = mills_ratio(zs[j]);
        // A run far above every piece goes to the nearest, and costs as one at 5 sd does.
        hazards[j] = ratios[j] / sds[j] + 1e-6 * quick::exp(if zs[j] > 0.0 { -0.1 * zs[j] } else { 0.0 });
    }
    [zs, ratios, logs_below, hazards]
}

impl Channel for Greatest<'_> {
    const ARE_ALIKE: bool = true;

    fn observe(&self, run: usize, means: &[f64], sds: &[f64], messages: &mut [Message]) {
        let whole = |own: &[f64]| core::array::from_fn(|j| own.get(j).copied().unwrap_or(1.0));
        let (count, means, sds) = (means.len(), whole(means), whole(sds));
        let [zs, ratios, logs_below, hazards] = vectorised!(self.0, |_lanes| weigh(self.1[run], means, sds));
        let total: f64 = hazards[..count].iter().sum();
        for (j, message) in messages.iter_mut().enumerate() {
            // With its chance the piece equals v. Otherwise it is a normal value cut off at v.
            let (z, ratio, chance) = (zs[j], ratios[j], hazards[j] / total);
            let shift = chance * z - (1.0 - chance) * ratio;
            let square = chance * z * z + (1.0 - chance) * (1.0 - z * ratio);
            *message = Message { shift, shrinkage: 1.0 - (square - shift * shift), likelihood: 0.0 };
        }
        messages[0].likelihood = logs_below[..count].iter().sum::<f64>() + log(total);
    }
}

pub(super) struct PieceScreen<'s, 'a> {
    pub(super) amp: &'s mut Amp<'a>,
    pub(super) spare: &'s mut Buffers<'a>,
    pub(super) values: &'s [f64],
    pub(super) scale: f64,
    pub(super) targets: &'s mut [f64],
    pub(super) random: &'s mut Random,
}

impl PieceScreen<'_, '_> {
    /// A quick fit of a few pieces: its log likelihood and its loss.
    pub(super) fn glance(&mut self, form: &Form) -> (f64, f64) {
        let likelihood = self.fit_anew(form, COLUMNS / 2, EMERGING_ITERATIONS / 3);
        (likelihood, self.loss(form))
    }

    /// Fits `count` pieces, or as many as pay. With `sizes` it also looks for the best power.
    pub(super) fn fit(&mut self, mut form: Form, count: Option<usize>, sizes: Option<Sizes>) -> Proposal {
        self.fit_anew(&form, count.map_or(COLUMNS, |count| (count + 2).min(COLUMNS)), EMERGING_ITERATIONS);
        self.amp.admit_quadratics();
        let mut likelihood = self.settle(&form, 2 * SETTLING_ITERATIONS);
        likelihood = self.prune(&form, likelihood, count);
        if let Some(sizes) = sizes {
            let before = form;
            (form, likelihood) = self.climb_ladder(form, likelihood, sizes);
            if form != before {
                self.prune(&form, likelihood, count);
            }
        }
        form.pieces = self.amp.columns.len();
        keep_from_pole(&mut form);
        let variance = self.amp.columns.iter().map(|column| column.spread()).fold(f64::MAX, f64::min);
        Proposal { form, loss: self.loss(&form), variances: [variance, 0.0], is_inherited: 0 }
    }

    fn fit_anew(&mut self, form: &Form, count: usize, iterations: usize) -> f64 {
        // The greatest of k normal values lies about √(2 ln k) above their mean.
        let bias = -0.7 * libm::sqrt(2.0 * log(count as f64));
        self.amp.start(&[bias; COLUMNS][..count], START_SIZE, self.random);
        self.settle(form, iterations)
    }

    /// Iterates on the scale of `form`, and returns the log likelihood of the output in its own units.
    fn settle(&mut self, form: &Form, iterations: usize) -> f64 {
        let targets = &mut self.targets[..self.amp.rows()];
        fill_targets(form, self.values, targets)
            + self.amp.run(&Greatest(self.amp.simd, targets), iterations / 2, iterations)
    }

    /// Backward elimination: drops the piece that is missed least, while it is hardly missed.
    fn prune(&mut self, form: &Form, mut likelihood: f64, wanted: Option<usize>) -> f64 {
        while self.amp.columns.len() > wanted.unwrap_or(1) {
            let (weakest, owned) = self.weakest_piece(form);
            let saved = self.amp.save(self.spare);
            self.amp.swap_with_last(weakest);
            self.amp.columns.pop();
            let without = self.settle(form, if owned == 0 { 3 } else { SETTLING_ITERATIONS });
            if wanted.is_none() && owned >= FEWEST_OWNED && without < likelihood - PIECE_GAIN {
                self.amp.restore(self.spare, &saved);
                break;
            }
            likelihood = without;
        }
        likelihood
    }

    /// The piece without which the squared error would grow least, and the runs that it decides.
    fn weakest_piece(&self, form: &Form) -> (usize, usize) {
        let (mut harms, mut owned) = ([0.0; COLUMNS], [0; COLUMNS]);
        for run in 0..self.amp.rows() {
            let top = largest::<2>((0..self.amp.columns.len()).map(|j| (j, self.amp.cavity(j)[run])));
            let [(piece, first), (_, second)] = top[..] else { continue };
            let value = form.inner_value(self.values[run]);
            harms[piece] += (value - second) * (value - second) - (value - first) * (value - first);
            owned[piece] += 1;
        }
        let harm = |j: usize| if owned[j] < FEWEST_OWNED { f64::MIN } else { harms[j] };
        let weakest = (0..self.amp.columns.len()).min_by(|&a, &b| harm(a).total_cmp(&harm(b))).unwrap_or(0);
        (weakest, owned[weakest])
    }

    /// Moves along the ladder of powers, up and then down, while the likelihood rises.
    fn climb_ladder(&mut self, mut form: Form, mut likelihood: f64, sizes: Sizes) -> (Form, f64) {
        let direction = if form.transform.rises() == (form.scale > 0.0) { 1.0 } else { -1.0 };
        let exponent_of =
            |form: &Form| if form.transform.kind() == Outer::Power { form.transform.parameter } else { 1.0 };
        let start = exponent_of(&form);
        let upwards = EXPONENTS.into_iter().filter(|&own| own > start && own != 0.25);
        let downwards = EXPONENTS
            .into_iter()
            .rev()
            .filter(|&own| (LOWEST_PIECE_EXPONENT..start).contains(&own) && own != 0.25);
        for steps in [&mut upwards.clone() as &mut dyn Iterator<Item = f64>, &mut downwards.clone()] {
            for exponent in steps {
                let Some(next) = standardising(sizes.transform(exponent), direction, self.values) else {
                    break;
                };
                let saved = self.amp.save(self.spare);
                let own = self.settle(&next, SETTLING_ITERATIONS);
                if own - price(exponent) <= likelihood - price(exponent_of(&form)) || own.is_nan() {
                    self.amp.restore(self.spare, &saved);
                    break;
                }
                (form, likelihood) = (next, own);
            }
            if exponent_of(&form) != start {
                break;
            }
        }
        (form, likelihood)
    }

    fn loss(&self, form: &Form) -> f64 {
        loss((0..self.amp.rows()).map(|run| {
            let top = (0..self.amp.columns.len()).map(|j| self.amp.cavity(j)[run]).fold(f64::MIN, f64::max);
            (form.output(&[top]) - self.values[run]) / self.scale
        }))
    }
}
