//! From normal scores to latent coordinates, by table for the laws whose quantiles are slow.

use crate::distribution::{Kind, Marginal, Space};
use crate::linalg::MatMut;
use crate::memory::{Arena, product};

/// Cubic interpolation over these steps is good to about 1e-5.
const STEP: f64 = 0.1;
const ENTRIES: usize = 261;
const FIRST_SCORE: f64 = -0.5 * STEP * (ENTRIES - 1) as f64;

pub(super) struct ScoreMap<'m, 'w> {
    space: Space<'m>,
    tables: &'w mut [f64],
}

/// The inputs whose latent coordinate is not their score.
fn bent<'a>(space: &Space<'a>) -> impl Iterator<Item = (usize, Marginal<'a>)> + use<'a> {
    let space = *space;
    let independent = (0..space.input_count()).filter(move |&input| space.copula_slot(input).is_none());
    independent.map(move |input| (input, space.marginal(input))).filter(|(_, law)| law.kind() != Kind::Normal)
}

impl<'m, 'w> ScoreMap<'m, 'w> {
    pub(super) fn carve(arena: &mut Arena<'w>, space: Space<'m>) -> Self {
        Self { space, tables: arena.take(product([bent(&space).count(), ENTRIES])) }
    }

    pub(super) fn tabulate(&mut self) {
        for ((_, law), table) in bent(&self.space).zip(self.tables.chunks_exact_mut(ENTRIES)) {
            for (index, entry) in table.iter_mut().enumerate() {
                *entry = law.standard(law.at_score(FIRST_SCORE + STEP * index as f64));
            }
        }
    }

    /// Overwrites scores with the latent coordinates of the same points.
    pub(super) fn to_latent(&self, mut points: MatMut<'_>) {
        for ((input, law), table) in bent(&self.space).zip(self.tables.chunks_exact(ENTRIES)) {
            for value in points.column(input) {
                let tabulated = if law.kind().is_continuous() { interpolate(table, *value) } else { None };
                *value = tabulated.unwrap_or_else(|| law.standard(law.at_score(*value)));
            }
        }
    }

    /// Turns slopes along the latent coordinates into slopes along the scores. A discrete input, whose
    /// steps have none, is treated as a normal one.
    pub(super) fn chain(&self, scores: &[f64], slopes: &mut [f64]) {
        for (input, law) in bent(&self.space).filter(|(_, law)| law.kind().is_continuous() && !law.is_fixed())
        {
            slopes[input] *= law.stretch(scores[input]) / law.sd();
        }
    }
}

/// The cubic through the four nearest entries.
fn interpolate(table: &[f64], score: f64) -> Option<f64> {
    let place = (score - FIRST_SCORE) / STEP;
    let index = place as usize;
    let &[a, b, c, d] = table.get(index.checked_sub(1)?..)?.first_chunk()?;
    let t = place - index as f64;
    let bend = (2.0 - t) * (a - 2.0 * b + c) + (1.0 + t) * (b - 2.0 * c + d);
    Some(b + t * (c - b) - t * (1.0 - t) * bend / 6.0)
}
