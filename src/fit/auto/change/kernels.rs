//! The kernels: each one's covariance of the runs, and its part of the posterior mean.

use core::ops::Range;

use super::jets::{Jet, Jets};
use super::likeness::{Likeness, Traits};
use super::mean::Mean;
use super::metrics::{METRICS, Metric, fill_metrics};
use super::tuning::SLOPE_BANDS;
use crate::fit::auto::columns::{FIRST_DERIVATIVE, FIRST_RIDGE, FIRST_SHIFT, SOURCE_COLUMNS, SOURCE_PARTS};
use crate::fit::auto::monomials::{self, AXES};
use crate::fit::auto::prior::Prior;
use crate::fit::auto::scratch::split;
use crate::fit::training::Training;
use crate::linalg::{Mat, MatMut, Product, axpy, dot, mat_t_vec, mat_vec, multiply};
use crate::simd::Simd;

#[derive(Clone, Copy)]
pub(super) enum Kernel {
    /// Columns of Φ whose coefficients are independent.
    Columns(Group),
    /// The gains, correlated by the inputs' likeness.
    Gains(Likeness),
    /// The same for factors that change the slopes alone.
    SlopeGains(Likeness),
    /// Each earlier pair changes by a factor that depends on the sizes of its inputs' slopes.
    PairGains,
    /// (zᵀ M z′)(zᵀ N z′) for z = (1, x), which is the covariance of a quadratic.
    Product(Metric, Metric),
    Noise,
}

#[derive(Clone, Copy)]
pub(super) enum Group {
    /// The main source's part from this degree up.
    SourceFrom(usize),
    OtherSources,
    /// The main source's derivatives along the axes.
    Derivatives,
    /// The ridge terms of this degree across the axes.
    Ridge(usize),
    GradientCube,
    /// All, with the variances that the sweeps have learned. It covers what no other kernel foresees.
    Swept,
}

/// What the kernels are made of.
pub(super) struct Basis<'a> {
    simd: Simd,
    prior: &'a Prior<'a>,
    /// Φ, the active inputs' gains among its columns, and Z.
    columns: Mat<'a>,
    gains: Mat<'a>,
    points: Mat<'a>,
    earlier: Jet<'a>,
    traits: Traits<'a>,
    bands: Mat<'a>,
    metrics: &'a [f64],
}

impl<'a> Basis<'a> {
    fn lengths(rows: usize, active: usize) -> [usize; 4] {
        [rows * active, rows * (active + 1), active * SLOPE_BANDS, METRICS * (active + 1) * (active + 1)]
    }

    pub(super) fn len(rows: usize, active: usize) -> usize {
        Traits::len(active) + Self::lengths(rows, active).iter().sum::<usize>()
    }

    pub(super) fn scratch_len(rows: usize, active: usize, columns: usize) -> usize {
        let side = (active + 2).max(SLOPE_BANDS);
        columns + 3 * side * side + rows * (side + rows + SLOPE_BANDS * SLOPE_BANDS)
    }

    /// Also returns the rest of the scratch.
    pub(super) fn new(
        data: &Training<'_>,
        prior: &'a Prior<'a>,
        jets: &Jets<'a>,
        (columns, active): (Mat<'a>, Mat<'_>),
        scratch: &'a mut [f64],
    ) -> Option<(Self, &'a mut [f64])> {
        let (rows, n) = (active.rows, active.columns);
        let (traits, scratch) = Traits::new(data, prior, jets.earlier, scratch);
        let ([gains, points, bands, metrics], scratch) = split(scratch, Self::lengths(rows, n));
        points[..rows].fill(1.0);
        for (slot, input) in prior.active_inputs().enumerate() {
            gains[slot * rows..][..rows].copy_from_slice(columns.column(prior.gains().start + input));
            points[(slot + 1) * rows..][..rows].copy_from_slice(columns.column(prior.linear().start + input));
        }
        traits.fill_bands(MatMut::new(bands, n, SLOPE_BANDS));
        fill_metrics(data.simd, jets, traits.strengths, metrics, scratch)?;
        let basis = Self {
            simd: data.simd,
            prior,
            columns,
            gains: Mat::new(gains, rows, n),
            points: Mat::new(points, rows, n + 1),
            earlier: jets.earlier,
            traits,
            bands: Mat::new(bands, n, SLOPE_BANDS),
            metrics,
        };
        Some((basis, scratch))
    }

    /// Fills the kernel's covariance of the rows.
    pub(super) fn tabulate(&self, kernel: Kernel, mut table: MatMut<'_>, scratch: &mut [f64]) {
        let (simd, rows, n) = (self.simd, self.gains.rows, self.gains.columns);
        match kernel {
            Kernel::Columns(group) => {
                let columns = self.columns.block(0..rows, self.fill_variances(group, scratch));
                Product::gram(columns).weighted(scratch).write_to(simd, table.all());
                table.mirror();
            }
            Kernel::Gains(likeness) | Kernel::SlopeGains(likeness) => {
                let ([covariance], scratch) = split(scratch, [n * n]);
                let (columns, _) = self.fill_covariance(kernel, likeness, covariance);
                sandwich(simd, columns, Mat::new(covariance, n, n), table, scratch);
            }
            Kernel::PairGains => {
                let size = SLOPE_BANDS * SLOPE_BANDS;
                let ([features, banded], scratch) = split(scratch, [size * rows, n * SLOPE_BANDS]);
                let mut banded = MatMut::new(banded, n, SLOPE_BANDS);
                for (row, own) in features.chunks_exact_mut(size).enumerate() {
                    (0..n).for_each(|slot| scratch[slot] = self.points.at(row, slot + 1));
                    for band in 0..SLOPE_BANDS {
                        multiply(simd, self.bands.column(band), &scratch[..n], banded.column(band));
                    }
                    let own = MatMut::new(own, SLOPE_BANDS, SLOPE_BANDS);
                    sandwich(simd, banded.view().t(), self.earlier.hessian(), own, scratch);
                }
                Product::gram(Mat::new(features, size, rows).t()).write_to(simd, table.all());
                table.mirror();
            }
            Kernel::Product(first, second) => {
                let ([other], scratch) = split(scratch, [rows * rows]);
                sandwich(simd, self.points, self.metric(first), table.all(), scratch);
                sandwich(simd, self.points, self.metric(second), MatMut::new(other, rows, rows), scratch);
                for (j, other) in other.chunks_exact(rows).enumerate() {
                    table.column(j).iter_mut().zip(other).for_each(|(entry, other)| *entry *= other);
                }
            }
            Kernel::Noise => (0..rows).for_each(|j| {
                table.column(j).fill(0.0);
                table.column(j)[j] = 1.0;
            }),
        }
    }

    /// Adds factor · Σ_i weights_i k(x, x_i).
    pub(super) fn add_mean(
        &self,
        kernel: Kernel,
        factor: f64,
        weights: &[f64],
        mean: &mut Mean<'_>,
        scratch: &mut [f64],
    ) {
        let (simd, n, side) = (self.simd, self.gains.columns, self.points.columns);
        match kernel {
            Kernel::Columns(group) => {
                for (column, variance) in self.fill_variances(group, scratch).zip(&*scratch) {
                    mean.coefficients[column] +=
                        factor * variance * dot(simd, self.columns.column(column), weights);
                }
            }
            Kernel::Gains(likeness) | Kernel::SlopeGains(likeness) => {
                let [covariance, scores, own] = split(scratch, [n * n, n, n]).0;
                let (columns, first) = self.fill_covariance(kernel, likeness, covariance);
                mat_t_vec(simd, columns, weights, scores);
                mat_vec(simd, Mat::new(covariance, n, n), scores, own);
                for (input, own) in self.prior.active_inputs().zip(own) {
                    mean.coefficients[first + input] += factor * *own;
                }
            }
            Kernel::PairGains => {
                let ([pairs, by_band], scratch) = split(scratch, [side * side, SLOPE_BANDS * SLOPE_BANDS]);
                let mut moments = self.moments(weights, pairs);
                let mut pairs = moments.block(1..side, 1..side);
                let mut by_band = MatMut::new(by_band, SLOPE_BANDS, SLOPE_BANDS);
                self.multiply_by_hessian(pairs.all());
                sandwich(simd, self.bands.t(), pairs.view(), by_band.all(), scratch);
                sandwich(simd, self.bands, by_band.view(), pairs.all(), scratch);
                self.multiply_by_hessian(pairs.all());
                (0..n).for_each(|j| axpy(simd, factor, pairs.column(j), &mut mean.form.column(j + 1)[1..]));
            }
            Kernel::Product(first, second) => {
                let [moments, half] = split(scratch, [side * side; 2]).0;
                let mut half = MatMut::new(half, side, side);
                Product::new(self.metric(first), self.moments(weights, moments).view())
                    .write_to(simd, half.all());
                Product::new(half.view(), self.metric(second)).times(factor).add_to(simd, mean.form.all());
            }
            Kernel::Noise => {}
        }
    }

    /// A column for each active input, and where Φ has the first input's. `covariance` becomes that of their
    /// coefficients.
    fn fill_covariance(
        &self,
        kernel: Kernel,
        likeness: Likeness,
        covariance: &mut [f64],
    ) -> (Mat<'_>, usize) {
        let (n, slopes) = (self.gains.columns, self.earlier.slopes());
        self.traits.fill_covariance(likeness, MatMut::new(covariance, n, n));
        let is_of_slopes = matches!(kernel, Kernel::SlopeGains(_));
        // An input that the runs hold fixed must not follow those that it seems to resemble.
        let factors = self.prior.active_inputs().zip(slopes).map(|(input, &slope)| {
            if is_of_slopes { slope } else { f64::from(self.prior.degrees[input] > 0) }
        });
        for (column, factor) in covariance.chunks_exact_mut(n).zip(factors.clone()) {
            column.iter_mut().zip(factors.clone()).for_each(|(entry, other)| *entry *= factor * other);
        }
        if is_of_slopes {
            (self.points.block(0..self.points.rows, 1..n + 1), self.prior.linear().start)
        } else {
            (self.gains, self.prior.gains().start)
        }
    }

    /// The group's columns. Their variances, up to a factor, go to the start of `variances`.
    fn fill_variances(&self, group: Group, variances: &mut [f64]) -> Range<usize> {
        let (prior, first) = (self.prior, self.prior.inherited().start);
        let columns = match group {
            Group::SourceFrom(degree) => first + degree - 1..first + degree,
            Group::OtherSources => first + SOURCE_PARTS..first + FIRST_SHIFT,
            Group::Derivatives => first + FIRST_DERIVATIVE..first + SOURCE_COLUMNS,
            Group::Ridge(_) | Group::GradientCube => FIRST_RIDGE..FIRST_RIDGE + monomials::FEATURES,
            Group::Swept => 1..self.columns.columns,
        };
        for (at, (column, variance)) in columns.clone().zip(variances).enumerate() {
            *variance = match group {
                Group::SourceFrom(_) | Group::Derivatives => 1.0,
                Group::OtherSources => f64::from(at.is_multiple_of(SOURCE_PARTS)),
                Group::Ridge(degree) => {
                    let own = &monomials::features()[at];
                    let belongs = monomials::total_degree(own) == degree && own[AXES] == 0;
                    f64::from(belongs) * monomials::power(prior.strengths.iter().copied(), own)
                }
                Group::GradientCube => f64::from(monomials::features()[at][AXES] == 3),
                Group::Swept => f64::from(column != first) * prior.variances[column],
            };
        }
        columns
    }

    fn metric(&self, metric: Metric) -> Mat<'_> {
        let side = self.points.columns;
        Mat::new(&self.metrics[metric as usize * side * side..], side, side)
    }

    /// Zᵀ diag(weights) Z
    fn moments<'s>(&self, weights: &[f64], memory: &'s mut [f64]) -> MatMut<'s> {
        let mut moments = MatMut::new(memory, self.points.columns, self.points.columns);
        Product::gram(self.points.t()).weighted(weights).write_to(self.simd, moments.all());
        moments.mirror();
        moments
    }

    /// Entry by entry.
    fn multiply_by_hessian(&self, mut pairs: MatMut<'_>) {
        let hessian = self.earlier.hessian();
        for j in 0..hessian.columns {
            pairs.column(j).iter_mut().zip(hessian.column(j)).for_each(|(entry, own)| *entry *= own);
        }
    }
}

/// result = A M Aᵀ
fn sandwich(simd: Simd, outer: Mat<'_>, inner: Mat<'_>, result: MatMut<'_>, scratch: &mut [f64]) {
    let mut half = MatMut::new(scratch, outer.rows, inner.columns);
    Product::new(outer, inner).write_to(simd, half.all());
    Product::new(half.view(), outer.t()).write_to(simd, result);
}
