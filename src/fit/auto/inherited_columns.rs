//! The values of the columns that [`super::earlier`] describes.

use super::columns::{FIRST_DERIVATIVE, FIRST_SHIFT, SOURCE_COLUMNS, SOURCE_PARTS};
use super::earlier;
use super::monomials::{AXES, TOP};
use super::prior::Prior;
use super::scratch::split;
use super::term_column::term_column;
use crate::fit::training::Training;
use crate::linalg::{Mat, MatMut, Product, axpy};
use crate::model::Expansion;

pub(super) fn source_len(inputs: usize, rows: usize) -> usize {
    rows + Expansion::scratch_len(inputs, TOP)
}

/// The columns start as zeros.
pub(super) fn fill(
    data: &Training<'_>,
    prior: &Prior<'_>,
    x: Mat<'_>,
    mut columns: MatMut<'_>,
    scratch: &mut [f64],
) {
    let ([values], table) = split(scratch, [x.rows]);
    let (mut parts, mut gains) = columns.split(SOURCE_COLUMNS);
    Product::new(x, Mat::new(prior.directions, x.columns, AXES))
        .add_to(data.simd, parts.block(0..x.rows, FIRST_SHIFT..FIRST_DERIVATIVE));
    if let Some(source) = earlier::sources(&data.earlier, prior).next() {
        fill_derivatives(
            data,
            prior,
            x,
            source,
            parts.block(0..x.rows, FIRST_DERIVATIVE..SOURCE_COLUMNS),
            values,
            table,
        );
    }
    for (source, first) in earlier::sources(&data.earlier, prior).zip((0..).step_by(SOURCE_PARTS)) {
        if source.rank() > 0 {
            let cp_terms = Expansion { constant: 0.0, terms: &[], ..*source };
            cp_terms.evaluate(data.simd, &data.space, x, parts.column(first + SOURCE_PARTS - 1), table);
        }
        for term in source.terms {
            term_column(data, x, term, values);
            axpy(data.simd, term.coefficient, values, parts.column(first + earlier::last_part(term)));
            for (input, degree) in term.factors().filter(|_| first == 0) {
                axpy(data.simd, degree as f64 * term.coefficient, values, gains.column(input));
            }
        }
        for part in (first + 1..first + SOURCE_PARTS).rev() {
            let (mut lower, higher) = parts.split(part);
            axpy(data.simd, 1.0, higher.view().column(0), lower.column(part - 1));
        }
    }
}

/// Adds the source's derivative along each axis.
fn fill_derivatives(
    data: &Training<'_>,
    prior: &Prior<'_>,
    x: Mat<'_>,
    source: &Expansion<'_>,
    mut columns: MatMut<'_>,
    values: &mut [f64],
    table: &mut [f64],
) {
    for (input, term) in earlier::derivative_terms(source) {
        term_column(data, x, &term, values);
        (0..AXES).for_each(|j| {
            axpy(data.simd, prior.direction(j)[input] * term.coefficient, values, columns.column(j))
        });
    }
    for term in source.cp_terms() {
        let (weights, factors) = (&earlier::lowered_weights(&term), term.factors);
        let lowered = Expansion { constant: 0.0, terms: &[], order: TOP, weights, factors, ..*source };
        lowered.evaluate(data.simd, &data.space, x, values, table);
        for j in 0..AXES {
            let slope = earlier::slope_along(&term, |input| prior.direction(j)[input]);
            axpy(data.simd, slope, values, columns.column(j));
        }
    }
}
