//! The failing point nearest the origin of the scores, which is the most likely one.
//!
//! There the margin falls fastest straight away from the origin. So, as in Hasofer and Lind's method,
//! each step looks along the ray that the gradient gives. It moves only to a nearer point that fails.

use libm::sqrt;

use super::mixture::Mixture;
use super::probe::{Probe, Side};
use crate::linalg::{Mat, axpy, scale, sum_of_squares};
use crate::memory::{Arena, product};
use crate::model::BLOCK;
use crate::simd::Simd;

/// A failure beyond this distance has a probability of about 1e-33.
const FARTHEST: f64 = 12.0;
const STEPS: usize = 40;
/// The rays that may miss before a search from a passing point gives up.
const MISSES: usize = 5;
/// The times that a step is halved, at most.
const HALVINGS: usize = 6;
/// Each scan of a ray narrows the crossing by a factor of `BLOCK`.
const SCANS: usize = 4;

pub(super) struct Descent<'a> {
    pub(super) point: &'a mut [f64],
    direction: &'a mut [f64],
    best: &'a mut [f64],
    ray: &'a mut [f64],
}

/// Scales a vector to length 1, unless it is 0 or overflows.
fn normalise(vector: &mut [f64]) -> bool {
    let length = length(vector);
    scale(1.0 / length, vector);
    length.is_normal()
}

pub(super) fn length(vector: &[f64]) -> f64 {
    sqrt(sum_of_squares(Simd::detect(), vector))
}

impl<'a> Descent<'a> {
    pub(super) fn carve(arena: &mut Arena<'a>, inputs: usize) -> Self {
        let [point, direction, best] = [(); 3].map(|()| arena.take(inputs));
        Self { point, direction, best, ray: arena.take(product([BLOCK, inputs])) }
    }

    /// Descends from `point`, adds the end to the mixture, and returns whether it is in a new place.
    pub(super) fn run(
        &mut self,
        probe: &mut Probe<'_, '_>,
        side: Side,
        fails: bool,
        mixture: &mut Mixture<'_>,
    ) -> bool {
        if !(fails || self.reach_failure(probe, side)) {
            return false;
        }
        for _ in 0..STEPS {
            if mixture.covers(self.point) {
                return false;
            }
            if !self.come_nearer(probe, side) {
                break;
            }
        }
        mixture.add(side, self.point);
        true
    }

    fn reach_failure(&mut self, probe: &mut Probe<'_, '_>, side: Side) -> bool {
        for _ in 0..MISSES {
            probe.downhill(self.point, side, self.direction);
            if !normalise(self.direction) {
                break;
            }
            let crossing = self.crossing(probe, side, FARTHEST);
            self.point.copy_from_slice(self.direction);
            scale(crossing.unwrap_or(0.5 * FARTHEST), self.point);
            if crossing.is_some() {
                return true;
            }
        }
        false
    }

    /// Tries the gradient's ray, and rays ever closer to the point's own for as long as that helps.
    fn come_nearer(&mut self, probe: &mut Probe<'_, '_>, side: Side) -> bool {
        let radius = length(self.point);
        let mut nearest = None;
        probe.downhill(self.point, side, self.direction);
        if !normalise(self.direction) {
            self.direction.copy_from_slice(self.point);
        }
        for _ in 0..HALVINGS {
            let reach = nearest.unwrap_or(radius * (1.0 - 3e-5));
            match normalise(self.direction).then(|| self.crossing(probe, side, reach)).flatten() {
                Some(crossing) => {
                    self.best.copy_from_slice(self.direction);
                    nearest = Some(crossing);
                }
                None if nearest.is_some() => break,
                None => {}
            }
            axpy(Simd::detect(), 1.0 / radius, self.point, self.direction);
        }
        if let Some(crossing) = nearest {
            self.point.copy_from_slice(self.best);
            scale(crossing, self.point);
        }
        nearest.is_some()
    }

    /// The distance of the first failing point along `direction`, up to `reach`.
    fn crossing(&mut self, probe: &mut Probe<'_, '_>, side: Side, reach: f64) -> Option<f64> {
        let (mut failing, mut step, mut margins) = (reach, reach, [0.0; BLOCK]);
        for scan in 0..SCANS {
            step /= BLOCK as f64;
            let distances: [f64; BLOCK] =
                core::array::from_fn(|row| failing - step * (BLOCK - 1 - row) as f64);
            for (column, along) in self.ray.chunks_exact_mut(BLOCK).zip(&*self.direction) {
                column.copy_from_slice(&distances.map(|distance| distance * along));
            }
            probe.margins(Mat::new(self.ray, BLOCK, self.direction.len()), Some(side), &mut margins);
            match margins.iter().position(|&margin| margin < 0.0) {
                Some(row) => failing = distances[row],
                None if scan == 0 => return None,
                None => break,
            }
        }
        Some(failing)
    }
}
