//! Prior variances for a group of coefficients, by empirical Bayes with a scale mixture of normals.
//!
//! Maximising the evidence over each variance on its own overfits when runs are few, and one
//! variance for all misses sparsity. Here the variances are drawn from a mixture that the group
//! itself reveals: each component is a multiple of one of a few profiles, such as "in proportion to
//! the input's slope". Each variance is then set so that its coefficient shrinks as it would under
//! that mixture.

use super::posterior::Evidence;
use super::tuning::{EM_STEPS, LOWEST_LEVEL, PROFILE_FLOOR};
use crate::fit::quick::{exp, log};
use crate::memory::{Arena, plain_struct, product};
use crate::simd::{Lanes, MAX_LANES, Simd, vectorised};

/// Multiples of each profile, evenly spaced in their logarithm. They fill whole vectors.
const LEVELS: usize = 2 * MAX_LANES;
const MAX_PROFILES: usize = 4;

/// A value for each component.
type Table<const PROFILES: usize> = [[f64; LEVELS]; PROFILES];

/// A coefficient, or `count` of them that share a variance, with the mean of their squares.
#[derive(Clone, Copy)]
pub(super) struct Item<const PROFILES: usize> {
    pub(super) evidence: Evidence,
    pub(super) count: f64,
    pub(super) profiles: [f64; PROFILES],
}

impl<const PROFILES: usize> Item<PROFILES> {
    pub(super) fn single(evidence: Evidence, profiles: [f64; PROFILES]) -> Option<Self> {
        Some(Self { evidence, count: 1.0, profiles })
    }
}

plain_struct! {
    /// An item that the runs see, and its place in the group.
    struct Entry {
        at: usize,
        evidence: Evidence,
        count: f64,
        profiles: [f64; MAX_PROFILES],
    }
}

pub(super) struct Mixture<'a> {
    entries: &'a mut [Entry],
    /// A [`Table`] for each entry.
    likelihoods: &'a mut [[f64; LEVELS]],
    variances: &'a mut [f64],
}

impl<'a> Mixture<'a> {
    pub(super) fn carve(arena: &mut Arena<'a>, items: usize) -> Self {
        Self {
            entries: arena.take(items),
            likelihoods: arena.take(product([items, MAX_PROFILES])),
            variances: arena.take(items),
        }
    }

    /// The variance of each of `len` items; 0 for those that are `None` or that the runs do not see.
    pub(super) fn variances<const PROFILES: usize>(
        &mut self,
        simd: Simd,
        len: usize,
        item: impl Fn(usize) -> Option<Item<PROFILES>>,
    ) -> &[f64] {
        const { assert!(PROFILES <= MAX_PROFILES) };
        let seen = (0..len).filter_map(|at| {
            let Item { evidence, count, profiles } =
                item(at).filter(|item| item.evidence.noise.is_finite())?;
            let profiles = core::array::from_fn(|j| profiles.get(j).copied().unwrap_or(0.0));
            Some(Entry { at, evidence, count, profiles })
        });
        let count = self.entries.iter_mut().zip(seen).map(|(to, entry)| *to = entry).count();
        self.variances[..len].fill(0.0);
        if count > 0 {
            self.shrink::<PROFILES>(simd, count);
        }
        &self.variances[..len]
    }

    fn shrink<const PROFILES: usize>(&mut self, simd: Simd, count: usize) {
        let entries = &mut self.entries[..count];
        let multiples: Table<PROFILES> = core::array::from_fn(|profile| multiples(entries, profile));
        let likelihoods = &mut self.likelihoods.as_chunks_mut::<PROFILES>().0[..count];
        vectorised!(simd, |lanes| {
            for (entry, own) in entries.iter().zip(&mut *likelihoods) {
                fill_likelihoods(entry, &multiples, own);
            }
            let shares = shares(lanes, likelihoods);
            for (entry, own) in entries.iter().zip(&*likelihoods) {
                self.variances[entry.at] = matching_variance(entry, &multiples, &shares, own);
            }
        });
    }
}

/// Floors one profile, and returns its multiples: from well below any item's noise to the largest item.
fn multiples(entries: &mut [Entry], profile: usize) -> [f64; LEVELS] {
    let sum: f64 = entries.iter().map(|entry| entry.profiles[profile]).sum();
    let floor = PROFILE_FLOOR * sum / entries.len() as f64 + 1e-100;
    let (mut least, mut most) = (f64::MAX, 0.0f64);
    for Entry { evidence: Evidence { square, noise }, count, profiles, .. } in entries {
        profiles[profile] += floor;
        least = least.min(*noise / (libm::sqrt(*count) * profiles[profile]));
        most = most.max((*square - *noise) / profiles[profile]);
    }
    let low = LOWEST_LEVEL * least.max(1e-200);
    let ratio = libm::pow((most + least) / low, 1.0 / (LEVELS - 1) as f64);
    let mut multiple = low / ratio;
    [(); LEVELS].map(|()| {
        multiple *= ratio;
        multiple
    })
}

/// With t = component + noise, the likelihood is exp(−count (log t + square / t) / 2). The largest becomes 1.
#[inline(always)]
fn fill_likelihoods<const PROFILES: usize>(
    entry: &Entry,
    multiples: &Table<PROFILES>,
    own: &mut Table<PROFILES>,
) {
    let mut largest = [f64::MIN; LEVELS];
    for j in 0..PROFILES {
        for level in 0..LEVELS {
            let total = multiples[j][level] * entry.profiles[j] + entry.evidence.noise;
            let value = -0.5 * entry.count * (log(total) + entry.evidence.square / total);
            own[j][level] = value;
            largest[level] = if value > largest[level] { value } else { largest[level] };
        }
    }
    let largest = largest.into_iter().fold(f64::MIN, |a, b| if b > a { b } else { a });
    own.as_flattened_mut().iter_mut().for_each(|value| *value = exp(*value - largest));
}

/// The components' shares, by EM from equal ones, with one imagined item spread over them all.
#[inline(always)]
fn shares<L: Lanes, const PROFILES: usize>(lanes: L, likelihoods: &[Table<PROFILES>]) -> Table<PROFILES> {
    let even = 1.0 / (PROFILES * LEVELS) as f64;
    let mut shares = [[even; LEVELS]; PROFILES];
    for _ in 0..EM_STEPS {
        let mut support = [[0.0; LEVELS]; PROFILES];
        for own in likelihoods {
            let (own, mut total) = (own.as_flattened(), lanes.zero());
            for (own, shares) in own.chunks_exact(L::LANES).zip(shares.as_flattened().chunks_exact(L::LANES))
            {
                total = lanes.mul_add(lanes.load(own), lanes.load(shares), total);
            }
            let reciprocal = lanes.splat(1.0 / lanes.sum(total));
            for (own, sum) in
                own.chunks_exact(L::LANES).zip(support.as_flattened_mut().chunks_exact_mut(L::LANES))
            {
                lanes.store(sum, lanes.mul_add(lanes.load(own), reciprocal, lanes.load(sum)));
            }
        }
        let reciprocal = 1.0 / (likelihoods.len() as f64 + 1.0);
        for (share, support) in shares.as_flattened_mut().iter_mut().zip(support.as_flattened()) {
            *share = (*share * support + even) * reciprocal;
        }
    }
    shares
}

/// The v for which v / (v + noise) is the posterior mean of that ratio over the components.
#[inline(always)]
fn matching_variance<const PROFILES: usize>(
    entry: &Entry,
    multiples: &Table<PROFILES>,
    shares: &Table<PROFILES>,
    likelihoods: &Table<PROFILES>,
) -> f64 {
    let [mut kept, mut all] = [[0.0; LEVELS]; 2];
    for j in 0..PROFILES {
        for level in 0..LEVELS {
            let variance = multiples[j][level] * entry.profiles[j];
            let weight = shares[j][level] * likelihoods[j][level] / (variance + entry.evidence.noise);
            kept[level] += weight * variance;
            all[level] += weight;
        }
    }
    kept.iter().sum::<f64>() / (all.iter().sum::<f64>() + f64::MIN_POSITIVE)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;
    use crate::testing::memory;

    /// The variances for estimates with unit noise, whose true variances are `truth`.
    fn learn(truth: fn(usize) -> f64) -> [f64; 400] {
        let mut random = Random::new(1, 0);
        let estimates: [f64; 400] = core::array::from_fn(|at| libm::sqrt(truth(at) + 1.0) * random.normal());
        let mut mixture = Arena::carve("", memory(40_000), |arena| Mixture::carve(arena, 400)).unwrap();
        let item =
            |at: usize| Item::single(Evidence { square: estimates[at] * estimates[at], noise: 1.0 }, [1.0]);
        mixture.variances(Simd::detect(), 400, item).try_into().unwrap()
    }

    #[test]
    fn a_dense_group_shares_one_variance_and_a_sparse_one_does_not() {
        assert!(learn(|_| 4.0).iter().filter(|&variance| !(0.7..8.0).contains(variance)).count() < 10);
        let sparse = learn(|at| if at < 5 { 1e6 } else { 0.0 });
        assert!(sparse[..5].iter().all(|&variance| variance > 1e3));
        assert!(sparse[5..].iter().filter(|&&variance| variance > 0.3).count() < 10);
    }
}
