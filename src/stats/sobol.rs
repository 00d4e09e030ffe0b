//! Shares of the variance. The basis is orthonormal, so without a shape each is a sum of squared
//! coefficients.

use super::pick_freeze::PickFreeze;
use super::series::{differentiate, multiply};
use crate::error::{Error, ErrorKind, Result, check_index, check_limit, check_shape};
use crate::limits::MAX_ORDER;
use crate::memory::{Arena, product};
use crate::model::{CpTerm, Expansion, Model, Output, Shape};

impl Model<'_> {
    /// Fills the square matrix of covariances between the outputs, in closed form.
    ///
    /// A shaped output has its own variance, but takes its correlations from its plain expansion.
    pub fn covariance(&self, matrix: &mut [f64]) -> Result<()> {
        let count = self.output_count();
        check_shape("covariance", matrix.len(), count, count)?;
        if let Some(index) = self.outputs().position(|output| !(2.0 * output.sd() * output.sd()).is_finite())
        {
            return Err(
                Error::new(ErrorKind::NumericalFailure, "output", "has a variance that overflows").at(index)
            );
        }
        for (i, first) in self.outputs().enumerate() {
            matrix[i * count + i] = first.sd() * first.sd();
            for (j, second) in self.outputs().enumerate().take(i) {
                let standard = first.expansion().covariance(&second.expansion());
                let covariance = first.plain_scale() * standard * second.plain_scale();
                (matrix[i * count + j], matrix[j * count + i]) = (covariance, covariance);
            }
        }
        Ok(())
    }
}

impl Output<'_> {
    /// The label of an input that belongs to no group in [`Output::group_sobol`].
    pub const NO_GROUP: u32 = u32::MAX;

    /// Each input's first-order and total Sobol index: the share of the variance that it causes alone,
    /// and with all its interactions. A model that does not vary gets zeros.
    ///
    /// The indices of correlated inputs are those of the independent coordinates closest to them, so
    /// the variance that two inputs share is split between them. Those of a shaped output are sampled,
    /// and are good to about 0.01.
    pub fn sobol(&self, first: &mut [f64], total: &mut [f64], workspace: &mut [u64]) -> Result<()> {
        check_shape("first", first.len(), self.space.input_count(), 1)?;
        self.sobol_by(|input| input, first, total, workspace)
    }

    /// The indices of groups of inputs. A group's first-order index includes the interactions within it.
    ///
    /// `groups` gives each input's group, counted from 0, or [`Output::NO_GROUP`]. `first` and `total`
    /// have a place for each group, and there are no more groups than inputs.
    pub fn group_sobol(
        &self,
        groups: &[u32],
        first: &mut [f64],
        total: &mut [f64],
        workspace: &mut [u64],
    ) -> Result<()> {
        let count = first.len();
        check_shape("groups", groups.len(), self.space.input_count(), 1)?;
        check_limit("first", count, groups.len())?;
        for (input, &group) in groups.iter().enumerate().filter(|&(_, &group)| group != Self::NO_GROUP) {
            check_index("groups", group as usize, count).map_err(|error| error.at(input))?;
        }
        self.sobol_by(|input| count.min(groups[input] as usize), first, total, workspace)
    }

    /// What turns a part of the plain expansion's variance into a share; 0 if there is nothing to share.
    pub(super) fn share_factor(&self) -> f64 {
        let variance = self.standard_moments().1.max(self.plain_moments()[1]);
        if self.varies() { 1.0 / variance } else { 0.0 }
    }

    /// The factor that gives the plain expansion the output's standard deviation.
    fn plain_scale(&self) -> f64 {
        match (self.form(), self.plain_moments()[1]) {
            (None, _) => self.summary().scale,
            (Some(_), variance) if variance > 1e-200 => self.sd() / libm::sqrt(variance),
            (Some(_), _) => 0.0,
        }
    }

    /// Whether the model, which may have found nothing in runs that vary, is more than a constant.
    pub(crate) fn varies(&self) -> bool {
        self.sd() > 0.0 && self.standard_moments().1 > 1e-200
    }

    fn sobol_by(
        &self,
        group_of: impl Fn(usize) -> usize,
        first: &mut [f64],
        total: &mut [f64],
        workspace: &mut [u64],
    ) -> Result<()> {
        check_shape("total", total.len(), first.len(), 1)?;
        if self.shape() != Shape::NONE && self.varies() {
            Arena::carve("workspace", workspace, |arena| PickFreeze::carve(arena, self))?
                .estimate(self, group_of, first, total);
        } else {
            let expansion = self.expansion();
            let mut shares = Arena::carve("workspace", workspace, |arena| {
                Shares::carve(arena, expansion.inputs, expansion.order)
            })?;
            shares.add_up(&expansion, first.len(), group_of);
            let factor = self.share_factor();
            for (group, (first, total)) in first.iter_mut().zip(total.iter_mut()).enumerate() {
                (*first, *total) = (shares.first[group] * factor, shares.total[group] * factor);
            }
        }
        if first.iter().chain(&*total).any(|index| index.is_nan()) {
            return Err(Error::new(ErrorKind::NumericalFailure, "output", "has samples that overflow"));
        }
        for (first, total) in first.iter_mut().zip(total) {
            *first = first.clamp(0.0, 1.0);
            *total = total.clamp(*first, 1.0);
        }
        Ok(())
    }
}

/// Each group's parts of an expansion's variance. One more group holds the inputs that are in none.
pub(crate) struct Shares<'a> {
    pub(crate) first: &'a mut [f64],
    pub(crate) total: &'a mut [f64],
    series: &'a mut [f64],
    prefixes: &'a mut [f64],
}

impl<'a> Shares<'a> {
    pub(crate) fn carve(arena: &mut Arena<'a>, inputs: usize, order: usize) -> Self {
        let groups = inputs + 1;
        let len = product([groups, order]);
        Self {
            first: arena.take(groups),
            total: arena.take(groups),
            series: arena.take(len),
            prefixes: arena.take(len),
        }
    }

    /// `group_of` gives a group below `count`, or `count` for none.
    pub(crate) fn add_up(
        &mut self,
        expansion: &Expansion<'_>,
        count: usize,
        group_of: impl Fn(usize) -> usize,
    ) {
        self.first.fill(0.0);
        self.total.fill(0.0);
        for term in expansion.terms {
            let (square, groups) =
                (expansion.added_square(term), term.factors().map(|(input, _)| group_of(input)));
            for (at, group) in groups.clone().enumerate() {
                if groups.clone().take(at).all(|earlier| earlier != group) {
                    self.total[group] += square;
                    self.first[group] +=
                        if groups.clone().all(|other| other == group) { square } else { 0.0 };
                }
            }
        }
        for (j, left) in expansion.cp_terms().enumerate() {
            for (i, right) in expansion.cp_terms().enumerate().take(j + 1) {
                let times = if i == j { 1.0 } else { 2.0 };
                self.add_overlap([left, right], times, (expansion.inputs, count + 1), &group_of);
            }
        }
    }

    /// Adds the products of two CP terms' coefficients. A group acts as one input, whose factor is the
    /// product of its members' factors.
    fn add_overlap(
        &mut self,
        [left, right]: [CpTerm<'_>; 2],
        times: f64,
        (inputs, groups): (usize, usize),
        group_of: impl Fn(usize) -> usize,
    ) {
        let order = left.order().min(right.order());
        if order == 0 {
            return;
        }
        let [mut weights, mut overlap] = [[0.0; MAX_ORDER]; 2];
        (0..order).for_each(|m| weights[m] = times * left.weights[m + 1] * right.weights[m + 1]);
        let series = &mut self.series[..groups * order];
        series.fill(0.0);
        for input in 0..inputs {
            let (g, h) = (left.factor(input), right.factor(input));
            let overlap = &mut overlap[..g.len().min(order)];
            overlap.iter_mut().zip(g.iter().zip(h)).for_each(|(to, (g, h))| *to = g * h);
            multiply(&mut series[group_of(input) * order..][..order], overlap);
        }
        differentiate(&weights[..order], (series, order), self.prefixes, |group, own, slopes| {
            for ((own, weight), slope) in own.iter().zip(&weights).zip(slopes) {
                self.first[group] += own * weight;
                self.total[group] += own * slope;
            }
        });
    }
}
