//! Two-stage importance sampling along the limits.
//!
//! A large pool is drawn from a mixture g of the pieces' tilted laws, so that each candidate has the exact
//! weight w = φ/g. A batch is then picked from the pool with known chances, high where w and the chance of failing are.
//! By Horvitz and Thompson, Σ w / (pool size · chance) over the failing runs is unbiased whatever the model says.

use libm::{exp, log, pow, sqrt};

use super::ledger::{ESTIMATING, Header, LedgerMut, Run};
use super::piece::{FITTED, Pieces};
use super::quadratic::Saddlepoint;
use super::tuning::{
    ALLOWED_ERRORS, CHANCE_POWER, DEFENSIVE_SHARE, IMPLAUSIBLE_RATIO, MOST_COUPLED, MOST_PIECES, PLAIN_SHARE,
    POOL_PER_RUN, POOL_SIZES, SHARE_POWERS, WIDE_SHARE,
};
use crate::distribution::special::normal_cdf;
use crate::linalg::{dot, multiply};
use crate::memory::{Arena, plain_struct, product};
use crate::random::Random;
use crate::simd::Simd;

const POOL_STREAM: u64 = 3 << 60;
/// A piece with less than this share would get no run.
const LEAST_SHARE: f64 = 1e-3;
/// For each piece, a mean and a precision on each axis, and the two coefficients of ln(density/φ).
const LAW_ARRAYS: usize = 4;

plain_struct! {
    /// A piece's part in the mixture: its tilted law, and a wider one.
    struct Component {
        slot: usize,
        share: f64,
        /// The standard deviation of the error that is allowed for.
        error: f64,
        level: f64,
        /// About the mean under φ of the power of P(failure), which makes the pieces' scores comparable.
        probability: f64,
        /// The constant of ln(share · density/φ) for each law.
        constants: [f64; 2],
    }
}

plain_struct! {
    struct Candidate {
        index: u32,
        /// The component that thinks it most likely to fail, and that one's margin in errors.
        stratum: u32,
        margin: f64,
        weight: f64,
        /// First a score, and then its chance of being picked.
        chance: f64,
    }
}

pub(super) struct Sampler<'a> {
    simd: Simd,
    inputs: usize,
    components: &'a mut [Component],
    count: usize,
    laws: &'a mut [f64],
    pool: &'a mut [Candidate],
    points: [&'a mut [f64]; 3],
}

/// Names one batch's pool, so that a candidate can be drawn again in place of being stored.
#[derive(Clone, Copy)]
struct Pool {
    seed: u64,
    stream: u64,
    size: usize,
    offset: f64,
}

impl<'a> Sampler<'a> {
    pub(super) fn carve(arena: &mut Arena<'a>, header: &Header) -> Self {
        let slots = header.limits + MOST_PIECES;
        Self {
            simd: Simd::detect(),
            inputs: header.inputs,
            components: arena.take(slots),
            count: 0,
            laws: arena.take(product([slots, 2, LAW_ARRAYS, header.inputs])),
            pool: arena.take(POOL_SIZES.1),
            points: [(); 3].map(|()| arena.take(header.inputs)),
        }
    }

    /// Plans `count` runs along the limits. `purpose` says whether they learn or estimate.
    pub(super) fn plan(
        &mut self,
        ledger: &mut LedgerMut<'_>,
        pieces: &Pieces<'_>,
        purpose: u8,
        count: usize,
    ) {
        let header = ledger.header[0];
        let stream = POOL_STREAM + (u64::from(header.batches) << 32);
        let mut random = Random::new(header.seed, stream);
        let size =
            (count * POOL_PER_RUN[usize::from(purpose == ESTIMATING)]).clamp(POOL_SIZES.0, POOL_SIZES.1);
        let pool = Pool { seed: header.seed, stream, size, offset: random.uniform() };
        self.choose_components(ledger, pieces, purpose == ESTIMATING);
        (0..size).for_each(|index| self.pool[index] = self.weigh(pieces, pool, index));
        self.set_chances(size, count);
        // Systematic sampling in this order stratifies the batch by piece and by predicted margin.
        self.pool[..size]
            .sort_unstable_by(|a, b| a.stratum.cmp(&b.stratum).then(a.margin.total_cmp(&b.margin)));
        // Later batches come from better models. Their weights are fixed before their results are seen.
        let batch_weight = if purpose == ESTIMATING {
            (count * header.spent()) as f64 * self.credit(header.measured)
        } else {
            0.0
        };
        let (mut due, last) = (random.uniform(), header.planned + count);
        for at in 0..size {
            let Candidate { index, weight, chance, .. } = self.pool[at];
            due -= chance;
            if due < 0.0 && ledger.header[0].planned < last {
                due += 1.0;
                self.draw(pieces, pool, index as usize);
                let (limit, predicted) = self.predict_output(ledger, pieces);
                let mass = weight / (size as f64 * chance);
                let run =
                    Run { limit, predicted, mass, inclusion: chance, batch_weight, ..Run::new(purpose) };
                ledger.plan_run(run, |_, scores| scores.copy_from_slice(self.points[0]));
            }
        }
    }

    /// Near 0 if the batch goes mostly to pieces that claim far more than was measured, and otherwise near 1.
    fn credit(&self, measured: f64) -> f64 {
        let is_wild = |component: &&Component| {
            measured > 0.0 && component.probability > IMPLAUSIBLE_RATIO * IMPLAUSIBLE_RATIO * measured
        };
        let sound = 1.0
            - self.components[..self.count]
                .iter()
                .filter(is_wild)
                .map(|component| component.share)
                .sum::<f64>();
        sound * sound + 0.01
    }

    fn choose_components(&mut self, ledger: &LedgerMut<'_>, pieces: &Pieces<'_>, is_estimating: bool) {
        // A piece that claims far more than has been measured is more likely wrong than right.
        let measured = ledger.header[0].measured;
        let most = if measured > 0.0 { log(3.0 * measured) } else { 0.0 };
        self.count = 0;
        for (slot, head) in pieces.heads.iter().enumerate().filter(|(_, head)| head.state == FITTED) {
            let quadratic = pieces.quadratic(slot);
            let theta = quadratic.saddlepoint(0.0).theta.max(0.1);
            let error = (theta * head.error)
                .clamp(ALLOWED_ERRORS[0], ALLOWED_ERRORS[1 + usize::from(is_estimating)])
                / theta;
            let Saddlepoint { theta: tilt, level, log_probability } = quadratic.saddlepoint(error);
            let trust = ledger.limits[head.limit as usize].trust_in_whole;
            let trust = if pieces.is_whole(slot) { trust } else { (1.0 - trust).max(0.2) };
            let need = (theta * head.error).clamp(0.4, 1.2);
            let log_share =
                SHARE_POWERS[usize::from(is_estimating)] * (log_probability - tilt * level).min(most);
            let share = log(trust * need) + log_share;
            let probability =
                exp(log_probability + 0.5 * (1.0 / CHANCE_POWER - 1.0) * tilt * tilt * error * error);
            let constants = self.set_laws(pieces, slot, tilt);
            self.components[self.count] = Component { slot, share, error, level, probability, constants };
            self.count += 1;
        }
        let components = &mut self.components[..self.count];
        let largest = components.iter().map(|component| component.share).fold(f64::MIN, f64::max);
        for component in components.iter_mut() {
            component.share =
                Some(exp(component.share - largest)).filter(|&share| share > LEAST_SHARE).unwrap_or(0.0);
        }
        let total: f64 = components.iter().map(|component| component.share).sum();
        components.iter_mut().for_each(|component| component.share *= (1.0 - PLAIN_SHARE) / total.max(1.0));
    }

    /// Sets the next component's two laws, and returns their constants.
    fn set_laws(&mut self, pieces: &Pieces<'_>, slot: usize, theta: f64) -> [f64; 2] {
        let (inputs, quadratic) = (self.inputs, pieces.quadratic(slot));
        let laws = self.laws[self.count * 2 * LAW_ARRAYS * inputs..].chunks_exact_mut(LAW_ARRAYS * inputs);
        let mut constants = [0.0; 2];
        for (kind, (law, constant)) in laws.zip(&mut constants).enumerate() {
            let (means, rest) = law.split_at_mut(inputs);
            let (precisions, rest) = rest.split_at_mut(inputs);
            let (linear, quadratic_terms) = rest.split_at_mut(inputs);
            quadratic.tilt(theta, means, precisions);
            if kind == 1 {
                widen(means, precisions, quadratic.coupled);
            }
            // ln(density/φ) = Σ Pμz + (1 − P) z²/2 + (ln P − Pμ²)/2
            for (axis, (&mean, &precision)) in means.iter().zip(&*precisions).enumerate() {
                (linear[axis], quadratic_terms[axis]) = (precision * mean, 0.5 * (1.0 - precision));
                *constant += 0.5 * (log(precision) - precision * mean * mean);
            }
            *constant += log([1.0 - WIDE_SHARE, WIDE_SHARE][kind]);
        }
        constants
    }

    /// Draws a candidate into the first point. The components take their exact shares of the pool.
    fn draw(&mut self, pieces: &Pieces<'_>, pool: Pool, index: usize) {
        let mut random = Random::new(pool.seed, pool.stream + 1 + index as u64);
        let mut rest = (index as f64 + pool.offset) / pool.size as f64;
        for (at, component) in self.components[..self.count].iter().enumerate() {
            if rest < component.share {
                let kind = usize::from(rest < WIDE_SHARE * component.share);
                let (means, precisions) =
                    self.laws[(2 * at + kind) * LAW_ARRAYS * self.inputs..].split_at(self.inputs);
                return pieces.quadratic(component.slot).draw(means, precisions, &mut random, self.points[0]);
            }
            rest -= component.share;
        }
        random.fill_normal(self.points[0]);
    }

    fn weigh(&mut self, pieces: &Pieces<'_>, pool: Pool, index: usize) -> Candidate {
        self.draw(pieces, pool, index);
        let (simd, inputs, [point, on_axes, squares]) = (self.simd, self.inputs, &mut self.points);
        let components = &self.components[..self.count];
        let mut density = 1.0 - components.iter().map(|component| component.share).sum::<f64>();
        let (mut score, mut best) = (0.0, (0.0, 0, 0.0));
        for (at, component) in components.iter().enumerate().filter(|(_, component)| component.share > 0.0) {
            let quadratic = pieces.quadratic(component.slot);
            on_axes.copy_from_slice(point);
            quadratic.onto_axes(on_axes);
            multiply(simd, on_axes, on_axes, squares);
            let evaluate =
                |linear: &[f64], square: &[f64]| dot(simd, on_axes, linear) + dot(simd, squares, square);
            for (kind, constant) in component.constants.into_iter().enumerate() {
                let (linear, square) =
                    self.laws[((2 * at + kind) * LAW_ARRAYS + 2) * inputs..].split_at(inputs);
                density += component.share * exp(constant + evaluate(linear, square));
            }
            let margin =
                quadratic.constant + evaluate(quadratic.slopes, quadratic.curvatures) - component.level;
            let margin = margin / component.error;
            let chance = match margin {
                ..-5.0 => 1.0,
                12.0.. => 0.0,
                _ => pow(normal_cdf(-margin), CHANCE_POWER),
            };
            let term = component.share * chance / component.probability;
            score += term;
            if term > best.0 {
                best = (term, at as u32, margin);
            }
        }
        let weight = 1.0 / density;
        Candidate { index: index as u32, stratum: best.1, margin: best.2, weight, chance: weight * score }
    }

    /// Turns the scores into chances that add up to `count`.
    fn set_chances(&mut self, size: usize, count: usize) {
        let pool = &mut self.pool[..size];
        // The defensive picks follow the weights, up to that of a typical candidate on the limit.
        let total: f64 = pool.iter().map(|candidate| candidate.chance).sum::<f64>() + f64::MIN_POSITIVE;
        let logarithms = pool.iter().map(|candidate| candidate.chance * log(candidate.weight.max(1e-300)));
        let typical = exp(logarithms.sum::<f64>() / total);
        let defence = |candidate: &Candidate| (candidate.weight / typical).clamp(1e-6, 1.0);
        let total_defence: f64 = pool.iter().map(defence).sum();
        for candidate in pool.iter_mut() {
            candidate.chance = (1.0 - DEFENSIVE_SHARE) * candidate.chance / total
                + DEFENSIVE_SHARE * defence(candidate) / total_defence;
        }
        // No chance may pass 1, and what is cut from one goes to the others.
        loop {
            let certain = pool.iter().filter(|candidate| candidate.chance >= 1.0).count();
            let open: f64 =
                pool.iter().map(|candidate| candidate.chance).filter(|&chance| chance < 1.0).sum();
            let factor = count.saturating_sub(certain) as f64 / open;
            if !(factor > 1.0 + 1e-9 && factor.is_finite()) {
                return;
            }
            pool.iter_mut().for_each(|candidate| candidate.chance = (candidate.chance * factor).min(1.0));
        }
    }

    /// The limit that the first point is expected to come nearest to, and the value of its output.
    fn predict_output(&mut self, ledger: &LedgerMut<'_>, pieces: &Pieces<'_>) -> (u16, f64) {
        let [point, scratch, _] = &mut self.points;
        let margins = ledger.limits.iter().enumerate().filter(|(_, limit)| limit.is_label == 0).filter_map(
            |(index, limit)| Some((index, pieces.predict(index, limit.trust_in_whole, point, scratch)?.1)),
        );
        let nearest = margins.min_by(|a, b| a.1.total_cmp(&b.1));
        nearest.map_or((0, f64::NAN), |(index, margin)| (index as u16, ledger.limits[index].value_at(margin)))
    }
}

/// Makes a law defensive: nearer to the centre, and wider, above all where the model has widened it already.
fn widen(means: &mut [f64], precisions: &mut [f64], coupled: &[u32]) {
    for (mean, precision) in means.iter_mut().zip(&mut *precisions) {
        let variance = 1.0 / *precision;
        *mean *= 0.9;
        *precision =
            1.0 / if variance < 1.0 { sqrt(variance) } else { variance + 0.5 * (variance - 1.0).min(3.0) };
    }
    // Inflating n variances by 1 + ε costs a factor of about exp(nε²/2) in the weights' second moment.
    let inflation = 1.0 + sqrt(1.0 / coupled.len().clamp(2, MOST_COUPLED) as f64);
    coupled.iter().for_each(|&axis| precisions[axis as usize] /= inflation);
}
