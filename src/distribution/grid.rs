//! The Gauss grid: every combination of the inputs' nodes.

use super::gauss::rule_from_recurrence;
use super::{Space, recurrence};
use crate::error::Result;
use crate::limits::MAX_NODES;
use crate::linalg::Mat;

/// One input's Gauss rule, in its latent coordinate.
pub(crate) struct LatentRule {
    nodes: [f64; MAX_NODES],
    weights: [f64; MAX_NODES],
    len: usize,
}

impl LatentRule {
    pub(crate) fn nodes(&self) -> &[f64] {
        &self.nodes[..self.len]
    }

    pub(crate) fn weights(&self) -> &[f64] {
        &self.weights[..self.len]
    }
}

impl Space<'_> {
    /// The grid of correlated inputs is laid out in their independent coordinates.
    pub(crate) fn latent_rule(&self, input: usize) -> Result<LatentRule> {
        let len = self.nodes(input);
        let mut rule = LatentRule { nodes: [0.0; _], weights: [0.0; _], len };
        let (nodes, weights) = (&mut rule.nodes[..len], &mut rule.weights[..len]);
        if self.copula_slot(input).is_some() {
            let [mut a, mut b] = [[0.0; MAX_NODES]; 2];
            recurrence::hermite(&mut a[..len], &mut b[..len]);
            rule_from_recurrence(&a[..len], &b[..len], true, nodes, weights)?;
        } else {
            let marginal = self.marginal(input);
            marginal.gauss_rule(nodes, weights).map_err(|error| error.at(input))?;
            nodes.iter_mut().for_each(|node| *node = marginal.standard(*node));
        }
        Ok(rule)
    }

    /// Whether all points lie on the grid. If so `weights` gets their Gauss weights, scaled so that
    /// the largest is 1; if not, ones.
    pub(crate) fn grid_weights(&self, latent: Mat<'_>, weights: &mut [f64]) -> bool {
        weights.fill(0.0);
        let on_grid =
            (0..self.input_count()).all(|input| self.add_log_weights(input, latent.column(input), weights));
        let largest = weights.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        weights
            .iter_mut()
            .for_each(|weight| *weight = if on_grid { libm::exp(*weight - largest) } else { 1.0 });
        on_grid
    }

    fn add_log_weights(&self, input: usize, latent: &[f64], log_weights: &mut [f64]) -> bool {
        let Ok(rule) = self.latent_rule(input) else { return false };
        // Simulators print about seven digits of the physical value.
        let marginal = self.marginal(input);
        let tolerance = (1e-4 + 1e-6 * marginal.standard(0.0).abs()).min(0.2);
        latent.iter().zip(log_weights).all(|(value, log_weight)| {
            let distance = |&node: &usize| (rule.nodes[node] - value).abs();
            let nearest = (0..rule.len).min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(0);
            *log_weight += libm::log(rule.weights[nearest]);
            distance(&nearest) <= tolerance
        })
    }
}
