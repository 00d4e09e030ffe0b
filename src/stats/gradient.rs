//! The gradient of a model at a point.

use super::series::differentiate;
use crate::distribution::Space;
use crate::error::{Error, ErrorKind, Result, check_finite, check_shape};
use crate::linalg::{Mat, MatMut};
use crate::memory::{Arena, product};
use crate::model::{Expansion, Form, Output, Response};
use crate::simd::Simd;

impl Output<'_> {
    /// The derivative of the output by each input at `point`, all in physical units.
    ///
    /// The other inputs stay where they are, correlated or not. A fixed input gets 0. At a kink it is
    /// the derivative on one side.
    pub fn gradient(&self, point: &[f64], gradient: &mut [f64], workspace: &mut [u64]) -> Result<()> {
        let (space, inputs) = (&self.space, self.space.input_count());
        check_shape("point", point.len(), inputs, 1)?;
        check_shape("gradient", gradient.len(), inputs, 1)?;
        check_finite("point", point)?;
        let (mut slopes, latent, physical) =
            Arena::carve("workspace", workspace, |arena| carve(arena, self))?;
        physical
            .iter_mut()
            .enumerate()
            .for_each(|(input, to)| *to = space.gradient_value(input, point[input]));
        space.physical_to_latent(
            Simd::detect(),
            Mat::new(physical, 1, inputs),
            MatMut::new(latent, 1, inputs),
        );
        let slopes = slopes.at(space, &self.response(), latent);
        for (input, slope) in physical.iter_mut().enumerate() {
            *slope = self.summary().scale * space.physical_slope(input, *slope, latent, slopes);
        }
        if physical.iter().any(|slope| !slope.is_finite()) {
            let reason = "lies so far outside the inputs' distributions that the gradient overflows";
            return Err(Error::new(ErrorKind::NumericalFailure, "point", reason));
        }
        gradient.copy_from_slice(physical);
        Ok(())
    }
}

pub(super) fn carve<'a>(
    arena: &mut Arena<'a>,
    output: &Output<'_>,
) -> (Slopes<'a>, &'a mut [f64], &'a mut [f64]) {
    let (inputs, response) = (output.space.input_count(), output.response());
    (
        Slopes::carve(arena, inputs, response.max_degree(), response.order()),
        arena.take(inputs),
        arena.take(inputs),
    )
}

/// Finds the slopes of a standardised response along the latent coordinates.
pub(super) struct Slopes<'a> {
    degree: usize,
    /// φ_ka and its derivative, for a from 1 to `degree`.
    basis: &'a mut [[f64; 2]],
    factors: &'a mut [f64],
    prefixes: &'a mut [f64],
    slopes: &'a mut [f64],
    table: &'a mut [f64],
    /// The point in direct coordinates, and then scratch.
    direct: &'a mut [f64],
}

impl<'a> Slopes<'a> {
    /// Room for expansions up to `degree` in each input, with CP terms up to `order`.
    pub(super) fn carve(arena: &mut Arena<'a>, inputs: usize, degree: usize, order: usize) -> Self {
        Self {
            degree,
            basis: arena.take(product([inputs, degree])),
            factors: arena.take(product([inputs, degree])),
            prefixes: arena.take(product([inputs, order])),
            slopes: arena.take(inputs),
            table: arena.take(Expansion::scratch_len(inputs, degree)),
            direct: arena.take(product([inputs, 2])),
        }
    }

    /// The chain rule: Σ_j ∂y/∂P_j · ∇P_j over the pieces.
    pub(super) fn at(&mut self, space: &Space<'_>, response: &Response<'_>, latent: &[f64]) -> &mut [f64] {
        let (is_direct, direct) =
            (response.form.is_some_and(Form::is_direct), core::mem::take(&mut self.direct));
        if is_direct {
            space.latent_to_direct(
                Simd::detect(),
                Mat::new(latent, 1, latent.len()),
                MatMut::new(direct, 1, latent.len()),
            );
        }
        self.tabulate(space, if is_direct { direct } else { latent });
        self.slopes.fill(0.0);
        let weights =
            response.piece_slopes(Simd::detect(), space, Mat::new(latent, 1, latent.len()), self.table);
        for (piece, weight) in response.pieces.iter().zip(weights).filter(|(_, weight)| *weight != 0.0) {
            self.add(piece, weight);
        }
        if is_direct {
            space.direct_slopes_to_latent(latent, self.slopes, direct);
        }
        self.direct = direct;
        self.slopes
    }

    fn add(&mut self, expansion: &Expansion<'_>, weight: f64) {
        let basis = |input: usize, degree: usize| self.basis[input * self.degree + degree - 1];
        for term in expansion.terms {
            for (along, _) in term.factors() {
                let factors =
                    term.factors().map(|(input, degree)| basis(input, degree)[usize::from(input == along)]);
                self.slopes[along] += weight * term.coefficient * factors.product::<f64>();
            }
        }
        for term in expansion.cp_terms().filter(|term| term.order().min(expansion.width) > 0) {
            let width = term.order().min(expansion.width);
            let factors = &mut self.factors[..expansion.inputs * width];
            for (input, values) in factors.chunks_exact_mut(width).enumerate() {
                (0..width).for_each(|a| values[a] = term.factor(input)[a] * basis(input, a + 1)[0]);
            }
            differentiate(&term.weights[1..], (factors, width), self.prefixes, |input, _, by_value| {
                let parts = by_value.iter().zip(term.factor(input)).zip(1..);
                self.slopes[input] +=
                    weight * parts.map(|((slope, g), a)| slope * g * basis(input, a)[1]).sum::<f64>();
            });
        }
    }

    /// The three-term recurrence, and its derivative.
    fn tabulate(&mut self, space: &Space<'_>, latent: &[f64]) {
        self.basis.fill([0.0; 2]);
        for (input, values) in self.basis.chunks_exact_mut(self.degree).enumerate() {
            let (recurrence, mut previous, mut current) = (space.recurrence(input), [0.0; 2], [1.0, 0.0]);
            for (n, next) in values.iter_mut().take(space.max_degree(input)).enumerate() {
                let step = |at: usize| {
                    (latent[input] - recurrence.a[n]) * current[at] - recurrence.b[n] * previous[at]
                };
                *next = [step(0), step(1) + current[0]].map(|value| value / recurrence.b[n + 1]);
                (previous, current) = (current, *next);
            }
        }
    }
}
