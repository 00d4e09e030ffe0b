//! The seeded generator behind every random choice.

use rand_core::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

pub(crate) struct Random(Xoshiro256PlusPlus);

impl Random {
    /// Each `stream` of a seed gives its own sequence.
    pub(crate) fn new(seed: u64, stream: u64) -> Self {
        let base = Xoshiro256PlusPlus::seed_from_u64(seed).next_u64();
        Self(Xoshiro256PlusPlus::seed_from_u64(base ^ stream.wrapping_mul(0xd134_2543_de82_ef95)))
    }

    /// Uniform on (0, 1), ends excluded so that a quantile of it is finite.
    pub(crate) fn uniform(&mut self) -> f64 {
        ((self.0.next_u64() >> 12) as f64 + 0.5) / (1u64 << 52) as f64
    }

    /// Uniform on `0..count`.
    pub(crate) fn below(&mut self, count: usize) -> usize {
        ((u128::from(self.0.next_u64()) * count as u128) >> 64) as usize
    }

    /// An index, with the probabilities `weights`.
    pub(crate) fn pick(&mut self, weights: &[f64]) -> usize {
        let mut rest = self.uniform();
        let is_reached = |weight: &f64| {
            rest -= weight;
            rest <= 0.0
        };
        weights.iter().position(is_reached).unwrap_or(weights.len() - 1)
    }

    pub(crate) fn shuffle<T>(&mut self, items: &mut [T]) {
        for last in (1..items.len()).rev() {
            items.swap(last, self.below(last + 1));
        }
    }

    pub(crate) fn normal(&mut self) -> f64 {
        let mut value = [0.0];
        self.fill_normal(&mut value);
        value[0]
    }

    /// The logarithm of a gamma value of unit scale, by Marsaglia and Tsang's method.
    pub(crate) fn log_gamma(&mut self, shape: f64) -> f64 {
        if shape < 1.0 {
            return self.log_gamma(shape + 1.0) + libm::log(self.uniform()) / shape;
        }
        let mode = shape - 1.0 / 3.0;
        loop {
            let z = self.normal();
            let log_cube = 3.0 * libm::log1p(z / libm::sqrt(9.0 * mode));
            if libm::log(self.uniform()) < 0.5 * z * z + mode * (log_cube - libm::expm1(log_cube)) {
                return libm::log(mode) + log_cube;
            }
        }
    }

    /// Standard normal values, by Marsaglia's polar method.
    pub(crate) fn fill_normal(&mut self, values: &mut [f64]) {
        for pair in values.chunks_mut(2) {
            let (u, v, radius) = loop {
                let (u, v) = (2.0 * self.uniform() - 1.0, 2.0 * self.uniform() - 1.0);
                let radius = u * u + v * v;
                if radius < 1.0 {
                    break (u, v, radius);
                }
            };
            let scale = libm::sqrt(-2.0 * libm::log(radius) / radius);
            for (value, coordinate) in pair.iter_mut().zip([u, v]) {
                *value = coordinate * scale;
            }
        }
    }
}
