//! Distinct points of a grid of any size, drawn without rejection.
//!
//! Let each point arrive after an exponential time whose rate is its probability. The first to
//! arrive are a sample without replacement. They are found one input at a time, as in the stochastic
//! beam search of Kool, van Hoof and Welling: a set of points with a common prefix arrives when its
//! first point does, so the earliest points have the earliest prefixes.

use libm::{exp, log, log1p};

use crate::distribution::Space;
use crate::error::Result;
use crate::limits::{MAX_NODES, MAX_RUNS};
use crate::memory::{Arena, plain_struct, product};
use crate::random::Random;

/// No exponential value that the generator gives has a logarithm below this.
const LEAST_LOG_WAIT: f64 = -37.0;
const _: () = assert!(MAX_RUNS * MAX_NODES <= u32::MAX as usize);

plain_struct! {
    /// The nodes of the first few inputs. Logarithms keep a grid of 3⁵⁰⁰ points in range.
    struct Prefix {
        log_time: f64,
        log_probability: f64,
        /// parent · MAX_NODES + node
        link: usize,
    }
}

pub(super) struct Race<'a> {
    rows: usize,
    beam: &'a mut [Prefix],
    children: &'a mut [Prefix],
    /// Each prefix's link, for each input; at the end, each point's nodes.
    links: &'a mut [u32],
}

impl<'a> Race<'a> {
    pub(super) fn carve(arena: &mut Arena<'a>, rows: usize, inputs: usize) -> Self {
        Self {
            rows,
            beam: arena.take(rows),
            children: arena.take(2 * rows + MAX_NODES),
            links: arena.take(product([rows, inputs])),
        }
    }

    /// The nodes of the first `rows` points to arrive, in that order. The grid has that many.
    pub(super) fn run(mut self, space: &Space<'_>, weighted: bool, random: &mut Random) -> Result<&'a [u32]> {
        if self.rows == 0 {
            return Ok(&[]);
        }
        self.beam[0] = Prefix { log_time: log_wait(random), log_probability: 0.0, link: 0 };
        let mut len = 1;
        for input in 0..space.input_count() {
            let (count, mut weights) = (space.nodes(input), [0.0; MAX_NODES]);
            if weighted {
                weights[..count].copy_from_slice(space.latent_rule(input)?.weights());
            } else {
                weights.fill(1.0 / count as f64);
            }
            len = self.extend(len, &weights[..count], random);
            for (link, prefix) in self.links[input * self.rows..].iter_mut().zip(&self.beam[..len]) {
                *link = prefix.link as u32;
            }
        }
        self.trace_back();
        Ok(self.links)
    }

    /// Extends the `len` prefixes by one input, keeps the earliest in order, and returns their number.
    fn extend(&mut self, len: usize, weights: &[f64], random: &mut Random) -> usize {
        let by_time = |a: &Prefix, b: &Prefix| a.log_time.total_cmp(&b.log_time).then(a.link.cmp(&b.link));
        let mut log_weights = [0.0; MAX_NODES];
        log_weights.iter_mut().zip(weights).for_each(|(to, &weight)| *to = log(weight));
        // Each prefix hands its time to one child, so a full beam sets a time to beat.
        let latest = if len == self.rows { self.beam[len - 1].log_time } else { f64::INFINITY };
        let mut count = 0;
        for (parent, prefix) in self.beam[..len].iter().enumerate() {
            let heir = random.pick(weights);
            for (node, log_weight) in log_weights[..weights.len()].iter().enumerate() {
                let log_probability = prefix.log_probability + log_weight;
                let log_time = match node == heir {
                    true => prefix.log_time,
                    false if LEAST_LOG_WAIT - log_probability > latest => continue,
                    false => log_sum(prefix.log_time, log_wait(random) - log_probability),
                };
                self.children[count] = Prefix { log_time, log_probability, link: parent * MAX_NODES + node };
                count += 1;
            }
            if count > 2 * self.rows {
                self.children[..count].select_nth_unstable_by(self.rows, by_time);
                count = self.rows;
            }
        }
        self.children[..count].sort_unstable_by(by_time);
        count = count.min(self.rows);
        self.beam[..count].copy_from_slice(&self.children[..count]);
        count
    }

    /// Replaces the links by nodes, from the last input back.
    fn trace_back(&mut self) {
        self.beam.iter_mut().enumerate().for_each(|(row, point)| point.link = row * MAX_NODES);
        for column in self.links.chunks_exact_mut(self.rows).rev() {
            self.beam.iter_mut().for_each(|point| point.link = column[point.link / MAX_NODES] as usize);
            for (node, point) in column.iter_mut().zip(&*self.beam) {
                *node = (point.link % MAX_NODES) as u32;
            }
        }
    }
}

fn log_wait(random: &mut Random) -> f64 {
    log(-log(random.uniform()))
}

/// log(eᵃ + eᵇ)
fn log_sum(a: f64, b: f64) -> f64 {
    a.max(b) + log1p(exp(-(a - b).abs()))
}
