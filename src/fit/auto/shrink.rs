//! Prior variances for a group of coefficients, by empirical Bayes.
//!
//! Maximising the evidence over each variance on its own overfits when runs are few, and one
//! variance for all misses sparsity. Here the variances are drawn from a mixture that the group
//! itself reveals: each component is a multiple of one of a few laws, such as "in proportion to the
//! input's slope". Each variance is then set so that its coefficient shrinks as it would under that mixture.

use super::prior::Evidence;
use crate::linalg::{Mat, mat_t_vec, mat_vec};
use crate::memory::{Arena, product};
use crate::simd::Simd;

/// Multiples of each law, evenly spaced in their logarithm.
const LEVELS: usize = 14;
/// The lowest multiple, against the least variance that the runs could reveal.
const LOWEST_LEVEL: f64 = 1e-2;
const MAX_LAWS: usize = 4;
const MAX_COMPONENTS: usize = LEVELS * MAX_LAWS;
/// Stopping the mixture's EM early keeps it smooth.
const EM_STEPS: usize = 50;
/// No member's law is below this share of the average, so that any can turn out large.
const LAW_FLOOR: f64 = 1e-4;

/// A coefficient, or `count` of them that share a variance, with the mean of their squares.
#[derive(Clone, Copy)]
pub(super) struct Item<const LAWS: usize> {
    pub(super) evidence: Evidence,
    pub(super) count: f64,
    pub(super) laws: [f64; LAWS],
}

impl<const LAWS: usize> Item<LAWS> {
    pub(super) fn single(evidence: Evidence, laws: [f64; LAWS]) -> Option<Self> {
        Some(Self { evidence, count: 1.0, laws })
    }
}

pub(super) struct Shrinker<'a> {
    likelihoods: &'a mut [f64],
    totals: &'a mut [f64],
    variances: &'a mut [f64],
}

impl<'a> Shrinker<'a> {
    pub(super) fn carve(arena: &mut Arena<'a>, items: usize) -> Self {
        Self {
            likelihoods: arena.take(product([items, MAX_COMPONENTS])),
            totals: arena.take(items),
            variances: arena.take(items),
        }
    }

    /// The variance of each of `len` items; 0 for those that are `None` or that the runs do not see.
    pub(super) fn variances<const LAWS: usize>(
        &mut self,
        simd: Simd,
        len: usize,
        item: impl Fn(usize) -> Option<Item<LAWS>>,
    ) -> &[f64] {
        const { assert!(LAWS <= MAX_LAWS) };
        let items =
            (0..len).filter_map(|at| Some((at, item(at).filter(|item| item.evidence.noise.is_finite())?)));
        let (components, count) =
            (Components::new(items.clone().map(|(_, item)| item)), items.clone().count());
        let columns = LAWS * LEVELS;
        for (row, (_, item)) in items.clone().enumerate() {
            let mut logs = [0.0; MAX_COMPONENTS];
            for (log, variance) in logs.iter_mut().zip(components.variances(&item)) {
                let total = variance + item.evidence.noise;
                *log = -0.5 * item.count * (libm::log(total) + item.evidence.square / total);
            }
            let largest = logs[..columns].iter().copied().fold(f64::MIN, f64::max);
            for (column, log) in logs[..columns].iter().enumerate() {
                self.likelihoods[column * count + row] =
                    if log - largest < -60.0 { 0.0 } else { libm::exp(log - largest) };
            }
        }
        let likelihoods = Mat::new(self.likelihoods, count, columns);
        let shares = mixture(simd, likelihoods, &mut self.totals[..count]);
        self.variances[..len].fill(0.0);
        for (row, (at, item)) in items.enumerate() {
            let (mut kept, mut all) = (0.0, f64::MIN_POSITIVE);
            for (column, variance) in components.variances(&item).enumerate() {
                let weight = shares[column] * likelihoods.at(row, column) / (variance + item.evidence.noise);
                (kept, all) = (kept + weight * variance, all + weight);
            }
            self.variances[at] = kept / all;
        }
        &self.variances[..len]
    }
}

/// The variances that the mixture is made of.
struct Components<const LAWS: usize> {
    floors: [f64; LAWS],
    multiples: [[f64; LEVELS]; LAWS],
}

impl<const LAWS: usize> Components<LAWS> {
    /// Each law's multiples run from well below any item's noise to the largest item.
    fn new(items: impl Iterator<Item = Item<LAWS>> + Clone) -> Self {
        let (mut floors, mut count) = ([0.0; LAWS], f64::MIN_POSITIVE);
        for item in items.clone() {
            floors.iter_mut().zip(item.laws).for_each(|(sum, law)| *sum += law);
            count += 1.0;
        }
        let floors = floors.map(|sum| LAW_FLOOR * sum / count + 1e-100);
        let (mut least, mut most) = ([f64::MAX; LAWS], [0.0f64; LAWS]);
        for Item { evidence: Evidence { square, noise }, count, laws } in items {
            for j in 0..LAWS {
                least[j] = least[j].min(noise / libm::sqrt(count) / (laws[j] + floors[j]));
                most[j] = most[j].max((square - noise) / (laws[j] + floors[j]));
            }
        }
        let multiples = core::array::from_fn(|j| {
            let low = LOWEST_LEVEL * least[j].max(1e-200);
            let ratio = libm::pow((most[j] + least[j]) / low, 1.0 / (LEVELS - 1) as f64);
            let mut multiple = low / ratio;
            [(); LEVELS].map(|()| {
                multiple *= ratio;
                multiple
            })
        });
        Self { floors, multiples }
    }

    fn variances(&self, item: &Item<LAWS>) -> impl Iterator<Item = f64> {
        (0..LAWS)
            .flat_map(move |j| self.multiples[j].map(|multiple| multiple * (item.laws[j] + self.floors[j])))
    }
}

/// The components' shares, by EM from equal ones, with one imagined item spread over them all.
fn mixture(simd: Simd, likelihoods: Mat<'_>, totals: &mut [f64]) -> [f64; MAX_COMPONENTS] {
    let even = 1.0 / likelihoods.columns as f64;
    let (mut shares, mut support) = ([even; MAX_COMPONENTS], [0.0; MAX_COMPONENTS]);
    for _ in 0..EM_STEPS {
        mat_vec(simd, likelihoods, &shares, totals);
        totals.iter_mut().for_each(|total| *total = 1.0 / *total);
        mat_t_vec(simd, likelihoods, totals, &mut support);
        for (share, support) in shares.iter_mut().zip(support) {
            *share = (*share * support + even) / (likelihoods.rows as f64 + 1.0);
        }
    }
    shares
}
