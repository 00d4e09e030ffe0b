//! The change fit's kernels and constants.
//!
//! The table was set by gradient descent on the test error of 50 runs, over the corners that `docs/reuse.md`
//! names as tuned. Leaving out any one kernel costs about 2% or less in the mean.

use super::kernels::Group::{Derivatives, GradientCube, OtherSources, Ridge, SourceFrom, Swept};
use super::kernels::Kernel::{self, Columns, Gains, Noise, PairGains, Product, SlopeGains};
use super::likeness::{Likeness, TRAITS};
use super::metrics::Metric::{
    Bends, ChangedGradient, ChangedSlopes, One, RootOfBends, Slopes, SquaredBends, Strengths,
};

/// A kernel, and the prior of its weight.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub(super) kernel: Kernel,
    /// The logarithm of the kernel's share of what the sources leave is expected to be level + tilt · roughness,
    /// with this standard deviation.
    pub(super) level: f64,
    pub(super) tilt: f64,
    pub(super) spread: f64,
}

const fn entry(kernel: Kernel, level: f64, tilt: f64, spread: f64) -> Entry {
    Entry { kernel, level, tilt, spread }
}

const fn gains(sharpness: [f64; TRAITS], weak_gain: f64) -> Kernel {
    Gains(Likeness { sharpness, weak_gain })
}

pub(super) const KERNELS: [Entry; 24] = [
    entry(Columns(SourceFrom(2)), -5.2, -0.8, 1.8),
    entry(Columns(SourceFrom(3)), -6.0, -0.8, 1.2),
    entry(Columns(OtherSources), -4.1, 0.8, 3.6),
    entry(Columns(Derivatives), -4.5, 0.8, 2.1),
    entry(Columns(Ridge(3)), -6.4, 1.0, 1.1),
    entry(Columns(Ridge(4)), -8.1, 1.0, 2.5),
    entry(Columns(GradientCube), -8.7, 1.0, 3.0),
    entry(Columns(Swept), -8.0, 0.0, 2.1),
    entry(gains([6.0, 0.0, 0.0, 0.0], 0.1), -2.9, -0.8, 1.6),
    entry(gains([7.4, 0.7, 0.0, 0.0], 0.5), -3.5, -0.8, 2.1),
    entry(gains([0.5, 0.3, 1.8, 0.6], 0.5), -3.3, 1.0, 2.1),
    entry(gains([0.7, 0.0, 0.0, 6.7], 0.1), -1.6, 1.0, 2.0),
    entry(SlopeGains(Likeness { sharpness: [5.0, 0.0, 0.0, 0.0], weak_gain: 0.5 }), -4.0, 0.7, 2.9),
    entry(PairGains, -5.6, -0.8, 1.1),
    entry(Product(One, Bends), -3.5, 0.6, 2.8),
    entry(Product(One, SquaredBends), -6.3, -0.6, 2.6),
    entry(Product(RootOfBends, RootOfBends), -4.0, 1.0, 2.0),
    entry(Product(Bends, Slopes), -4.1, 1.0, 3.3),
    entry(Product(Slopes, Slopes), -6.3, -0.1, 3.0),
    entry(Product(Strengths, Bends), -5.9, -0.8, 2.0),
    entry(Product(Bends, ChangedSlopes), -4.8, -0.1, 2.8),
    entry(Product(Strengths, ChangedSlopes), -7.5, -0.8, 1.6),
    entry(Product(ChangedGradient, ChangedGradient), -6.4, 0.7, 2.2),
    entry(Noise, -6.3, 1.0, 2.2),
];

/// The *roughness* is the logarithm of the sweeps' squared leave-one-out error over what the sources leave,
/// less this usual value, and is cut at this size.
pub(super) const USUAL_ROUGHNESS: f64 = -3.5;
pub(super) const LARGEST_ROUGHNESS: f64 = 3.0;

/// With more runs this fit gains under 4%, and each kernel takes their square in memory.
pub(super) const MOST_RUNS: usize = 256;
/// The steps that the weights take, and the most that one moves a logarithm.
pub(super) const STEPS: usize = 6;
pub(super) const LARGEST_STEP: f64 = 1.5;
/// Keeps the covariance definite: a share of what the sources leave.
pub(super) const LEAST_NOISE_SHARE: f64 = 1e-6;
/// The sweeps fit many more parameters, so the two fits count alike when the change fit's squared
/// leave-one-out error is so many times theirs.
pub(super) const SWEEPS_OPTIMISM: f64 = 5.0;

/// Slopes below these, in the main source and in the others, are mostly the earlier fit's error, and count as alike.
pub(super) const FAINT_SLOPE: f64 = 0.015;
pub(super) const FAINT_ELSEWHERE: f64 = 0.03;
/// Every input is taken to act a little.
pub(super) const LEAST_STRENGTH: f64 = 1e-3;
/// The bands, even in the logarithm, into which the slopes from faint to 1 are sorted for the pairs' gains.
pub(super) const SLOPE_BANDS: usize = 24;
