//! The values of the columns, and of the model, at a batch of points.

use super::columns::{FIRST_MAIN, FIRST_RIDGE, FIRST_TIED, TIES, Tie};
use super::inherited_columns::{self, source_len};
use super::posterior::Posterior;
use super::prior::Prior;
use super::ridge;
use super::scratch::{split, total};
use super::sizes::Dimensions;
use super::term_column::term_column;
use crate::fit::training::Training;
use crate::linalg::{Mat, MatMut, Product, axpy, mat_vec};
use crate::memory::product;
use crate::model::Term;
use crate::simd::{Simd, vectorised};

/// Each input's weight in a tied column. The weights have a norm of 1.
pub(super) fn tied_weights(prior: &Prior<'_>, (degree, follow): Tie) -> impl Iterator<Item = f64> {
    let inputs = prior.gradient().iter().zip(&*prior.degrees);
    let weights =
        inputs.map(move |(&slope, &top)| if usize::from(top) >= degree { follow(slope) } else { 0.0 });
    let reciprocal = 1.0 / libm::sqrt(weights.clone().map(|weight| weight * weight).sum::<f64>()).max(1e-100);
    weights.map(move |weight| weight * reciprocal)
}

pub(super) fn fill_len(size: &Dimensions, rows: usize) -> usize {
    (rows * ridge::SCRATCH_COLUMNS).max(if size.inherited() > 0 { source_len(size.inputs, rows) } else { 0 })
}

/// Fills Φ.
pub(super) fn fill(
    data: &Training<'_>,
    prior: &Prior<'_>,
    x: Mat<'_>,
    mut columns: MatMut<'_>,
    scratch: &mut [f64],
) {
    columns.column(0).fill(1.0);
    ridge::fill(data, prior, x, columns.block(0..x.rows, FIRST_RIDGE..FIRST_MAIN), scratch);
    for (input, &top) in prior.degrees.iter().enumerate() {
        for (degree, first) in [(1, prior.linear().start), (2, prior.squares().start)] {
            match columns.column(first + input) {
                column if degree > usize::from(top) => column.fill(0.0),
                column if degree == 1 => column.copy_from_slice(x.column(input)),
                column => term_column(data, x, &Term::new(1.0, [(input, degree)]), column),
            }
        }
    }
    let (mut first, rest) = columns.split(prior.squares().start);
    fill_tied(data, prior, x, rest.view(), first.block(0..x.rows, FIRST_TIED..FIRST_RIDGE), scratch);
    prior.inherited().for_each(|column| columns.column(column).fill(0.0));
    if prior.uses_sources() {
        inherited_columns::fill(data, prior, x, columns.block(0..x.rows, prior.inherited()), scratch);
    }
    for (column, member) in (prior.first_pooled()..).zip(prior.members()) {
        term_column(data, x, &member.term, columns.column(column));
    }
}

fn fill_tied(
    data: &Training<'_>,
    prior: &Prior<'_>,
    x: Mat<'_>,
    squares: Mat<'_>,
    mut tied: MatMut<'_>,
    scratch: &mut [f64],
) {
    let (cube, mut weights) = (&mut scratch[..x.rows], TIES.map(|tie| tied_weights(prior, tie)));
    (0..TIES.len()).for_each(|column| tied.column(column).fill(0.0));
    for (input, &top) in prior.degrees.iter().enumerate() {
        if top >= 3 {
            term_column(data, x, &Term::new(1.0, [(input, 3)]), cube);
        }
        for (column, ((degree, _), weights)) in TIES.iter().zip(&mut weights).enumerate() {
            if let Some(weight) = weights.next().filter(|&weight| weight != 0.0) {
                axpy(
                    data.simd,
                    weight,
                    if *degree == 2 { squares.column(input) } else { cube },
                    tied.column(column),
                );
            }
        }
    }
}

/// Copies the active inputs' columns of `x` to `active`.
pub(super) fn gather_active<'a>(prior: &Prior<'_>, x: Mat<'_>, active: &'a mut [f64]) -> Mat<'a> {
    for (target, input) in active.chunks_exact_mut(x.rows).zip(prior.active_inputs()) {
        target.copy_from_slice(x.column(input));
    }
    Mat::new(active, x.rows, prior.active_count())
}

/// All that a model is made of, at a batch of points.
pub(super) struct Design<'a> {
    /// Φ
    pub(super) columns: Mat<'a>,
    /// X, the active inputs.
    pub(super) active: Mat<'a>,
    /// What is left of the scratch, which is enough for [`Design::apply`].
    pub(super) scratch: &'a mut [f64],
}

impl<'a> Design<'a> {
    pub(super) fn scratch_len(size: &Dimensions, rows: usize, pool: usize) -> usize {
        total([
            product([rows, size.columns(pool) + size.active]),
            fill_len(size, rows).max(rows * size.active),
        ])
    }

    pub(super) fn new(data: &Training<'_>, prior: &Prior<'_>, x: Mat<'_>, scratch: &'a mut [f64]) -> Self {
        let ([columns, active], scratch) =
            split(scratch, [x.rows * prior.columns(), x.rows * prior.active_count()]);
        fill(data, prior, x, MatMut::new(columns, x.rows, prior.columns()), scratch);
        Self {
            columns: Mat::new(columns, x.rows, prior.columns()),
            active: gather_active(prior, x, active),
            scratch,
        }
    }

    /// values = Φ c + xᵀ Q x
    pub(super) fn apply(&mut self, simd: Simd, coefficients: &[f64], quadratic: &[f64], values: &mut [f64]) {
        let (x, n) = (self.active, self.active.columns);
        mat_vec(simd, self.columns, coefficients, values);
        let mut mapped = MatMut::new(self.scratch, x.rows, n);
        Product::new(x, Mat::new(quadratic, n, n)).write_to(simd, mapped.all());
        vectorised!(simd, |_lanes| {
            for slot in 0..n {
                let parts = mapped.view().column(slot).iter().zip(x.column(slot));
                values.iter_mut().zip(parts).for_each(|(sum, (mapped, x))| *sum += mapped * x);
            }
        });
    }
}

pub(super) fn predict_len(size: &Dimensions, rows: usize) -> usize {
    Design::scratch_len(size, rows, size.pool)
}

/// The posterior mean at a batch of points.
pub(super) fn predict(
    data: &Training<'_>,
    prior: &Prior<'_>,
    posterior: &Posterior<'_>,
    x: Mat<'_>,
    values: &mut [f64],
    scratch: &mut [f64],
) {
    Design::new(data, prior, x, scratch).apply(
        data.simd,
        posterior.coefficients,
        posterior.quadratic,
        values,
    );
}
