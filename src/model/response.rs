//! An output as a function of the latent coordinates, with or without a shape.

use super::{Expansion, Form};
use crate::distribution::Space;
use crate::limits::MAX_PIECES;
use crate::linalg::{Mat, MatMut};
use crate::simd::Simd;

/// Rows at which a piece is evaluated at once.
const CHUNK: usize = 1024;
/// Rows that are mapped to direct coordinates at once.
const DIRECT_CHUNK: usize = super::BLOCK;

pub(crate) type Pieces<'a> = heapless::Vec<Expansion<'a>, MAX_PIECES>;

#[derive(Clone)]
pub(crate) struct Response<'a> {
    /// Without a form there is one piece, which is the standardised output.
    pub(crate) form: Option<&'a Form>,
    pub(crate) pieces: Pieces<'a>,
    /// The output is centre + scale · its standardised value.
    pub(crate) centre: f64,
    pub(crate) scale: f64,
}

impl<'a> Response<'a> {
    pub(crate) fn plain(expansion: Expansion<'a>, centre: f64, scale: f64) -> Self {
        Self { form: None, pieces: [expansion].into_iter().collect(), centre, scale }
    }

    /// The scratch values that evaluation needs, for pieces up to `degree` in each input.
    pub(crate) fn scratch_len(inputs: usize, degree: usize) -> usize {
        Expansion::scratch_len(inputs, degree) + CHUNK.max(DIRECT_CHUNK * inputs)
    }

    /// The highest degree of any piece in any one input.
    pub(crate) fn max_degree(&self) -> usize {
        self.pieces.iter().map(Expansion::max_degree).fold(1, usize::max)
    }

    /// The highest total degree of a CP term.
    pub(crate) fn order(&self) -> usize {
        self.pieces.iter().map(|piece| piece.order).fold(0, usize::max)
    }

    /// values[i] = the output at row i of `latent`, in its own units
    pub(crate) fn physical(
        &self,
        simd: Simd,
        space: &Space<'_>,
        latent: Mat<'_>,
        values: &mut [f64],
        scratch: &mut [f64],
    ) {
        let values = &mut values[..latent.rows];
        let Some(form) = self.form else {
            self.pieces[0].evaluate(simd, space, latent, values, scratch);
            return values.iter_mut().for_each(|value| *value = self.centre + self.scale * *value);
        };
        if form.is_direct() {
            let (direct, table) = scratch.split_at_mut(DIRECT_CHUNK * latent.columns);
            for (first, values) in (0..).step_by(DIRECT_CHUNK).zip(values.chunks_mut(DIRECT_CHUNK)) {
                let mut direct = MatMut::new(direct, values.len(), latent.columns);
                space.latent_to_direct(
                    simd,
                    latent.block(first..first + values.len(), 0..latent.columns),
                    direct.all(),
                );
                self.pieces[0].evaluate(simd, space, direct.view(), values, table);
            }
            return values.iter_mut().for_each(|value| *value = form.finish(*value).0);
        }
        let (own, table) = scratch.split_at_mut(CHUNK);
        for (first, sums) in (0..).step_by(CHUNK).zip(values.chunks_mut(CHUNK)) {
            let rows = latent.block(first..first + sums.len(), 0..latent.columns);
            for (index, piece) in self.pieces.iter().enumerate() {
                piece.evaluate(simd, space, rows, own, table);
                sums.iter_mut().zip(&*own).for_each(|(sum, &own)| *sum = form.accumulate(index, *sum, own));
            }
            sums.iter_mut().for_each(|sum| *sum = form.finish(*sum).0);
        }
    }

    /// values[i] = the standardised output at row i of `latent`
    pub(crate) fn standardised(
        &self,
        simd: Simd,
        space: &Space<'_>,
        latent: Mat<'_>,
        values: &mut [f64],
        scratch: &mut [f64],
    ) {
        if self.form.is_none() {
            return self.pieces[0].evaluate(simd, space, latent, values, scratch);
        }
        self.physical(simd, space, latent, values, scratch);
        values[..latent.rows].iter_mut().for_each(|value| *value = (*value - self.centre) / self.scale);
    }

    /// The standardised output's derivative by each piece, at one row of `latent`.
    pub(crate) fn piece_slopes(
        &self,
        simd: Simd,
        space: &Space<'_>,
        point: Mat<'_>,
        scratch: &mut [f64],
    ) -> [f64; MAX_PIECES] {
        let Some(form) = self.form else { return [1.0; MAX_PIECES] };
        let mut values = [0.0; MAX_PIECES];
        for (piece, value) in self.pieces.iter().zip(values.chunks_exact_mut(1)) {
            piece.evaluate(simd, space, point, value, scratch);
        }
        form.slopes(&values[..self.pieces.len()]).map(|slope| slope / self.scale)
    }
}
