//! Earlier models of the same design, as columns whose weights the runs decide.
//!
//! A source is one earlier expansion f. It gives three nested columns: all of it, its part of degree
//! 2 and up, and its part of degree 3 and up. The main source, which is the earlier form of the
//! output itself, also gives a column for each input k, Σ_α α_k c_α Ψ_α ≈ ξ_k ∂f/∂ξ_k. That is how f
//! changes when the input acts more or less strongly, as it does at another corner or size.
//! A corner may also act like a shift δ of the inputs, which adds δ·∇f. So each axis of curvature gives
//! f's derivative along it, and a linear column for when the slopes move and the curvature does not.

use super::columns::{FIRST_DERIVATIVE, FIRST_SHIFT, MAX_SOURCES, SOURCE_COLUMNS, SOURCE_PARTS};
use super::monomials::TOP;
use super::posterior::Posterior;
use super::prior::Prior;
use crate::fit::training::Earlier;
use crate::model::{CpTerm, Expansion, ExpansionBuffer, Term};

/// The main source, and then the others.
pub(super) fn sources<'e>(
    earlier: &Earlier<'e>,
    prior: &Prior<'_>,
) -> impl Iterator<Item = &'e Expansion<'e>> + Clone + use<'e> {
    let main = earlier.own.get(prior.scalars[0].main_source);
    main.into_iter().chain(earlier.others).take(if prior.uses_sources() { MAX_SOURCES } else { 0 })
}

/// The last of its source's columns that a term is part of.
pub(super) fn last_part(term: &Term) -> usize {
    term.total_degree().min(SOURCE_PARTS) - 1
}

/// Each input with each sparse term of the derivative along it, but for constants.
pub(super) fn derivative_terms(source: &Expansion<'_>) -> impl Iterator<Item = (usize, Term)> {
    let bent = source.terms.iter().filter(|term| term.total_degree() > 1);
    bent.flat_map(|term| term.factors().map(|(input, _)| (input, term.normal_derivative(input))))
}

/// For normal inputs, a CP term's derivative along a direction is the term with these weights, times
/// [`slope_along`] it.
pub(super) fn lowered_weights(term: &CpTerm<'_>) -> [f64; TOP + 1] {
    core::array::from_fn(|degree| term.weights.get(degree + 1).copied().unwrap_or(0.0))
}

pub(super) fn slope_along(term: &CpTerm<'_>, direction: impl Fn(usize) -> f64) -> f64 {
    term.slopes().enumerate().map(|(input, slope)| slope * direction(input)).sum()
}

/// δ in one input.
fn shift(prior: &Prior<'_>, coefficients: &[f64], input: usize) -> f64 {
    let along_axes = coefficients[prior.inherited()][FIRST_DERIVATIVE..SOURCE_COLUMNS].iter().enumerate();
    along_axes.map(|(j, along)| along * prior.direction(j)[input]).sum()
}

/// Every sparse term that the model inherits through these columns, with its posterior mean.
pub(super) fn for_each_term(
    earlier: &Earlier<'_>,
    prior: &Prior<'_>,
    coefficients: &[f64],
    mut visit: impl FnMut(Term),
) {
    if !prior.uses_sources() {
        return;
    }
    let (parts, gains) = coefficients[prior.inherited()].split_at(SOURCE_COLUMNS);
    for input in (0..prior.inputs()).filter(|&input| prior.degrees[input] > 0) {
        let shifts = parts[FIRST_SHIFT..FIRST_DERIVATIVE].iter().enumerate();
        visit(Term::new(shifts.map(|(j, shift)| shift * prior.direction(j)[input]).sum(), [(input, 1)]));
    }
    for (input, term) in sources(earlier, prior).take(1).flat_map(derivative_terms) {
        visit(Term { coefficient: shift(prior, coefficients, input) * term.coefficient, ..term });
    }
    for (at, (source, parts)) in sources(earlier, prior).zip(parts.chunks_exact(SOURCE_PARTS)).enumerate() {
        for term in source.terms {
            let mut weight: f64 = parts[..=last_part(term)].iter().sum();
            if at == 0 {
                weight += term.factors().map(|(input, degree)| degree as f64 * gains[input]).sum::<f64>();
            }
            visit(Term { coefficient: weight * term.coefficient, ..*term });
        }
    }
}

/// Adds `weight` times the inherited CP terms to `buffer`.
pub(super) fn export_cp_terms(
    earlier: &Earlier<'_>,
    prior: &Prior<'_>,
    coefficients: &[f64],
    weight: f64,
    buffer: &mut ExpansionBuffer<'_>,
) {
    let parts = coefficients[prior.inherited()].chunks_exact(SOURCE_PARTS);
    for (place, (source, parts)) in sources(earlier, prior).zip(parts).enumerate() {
        let factor: f64 = parts.iter().sum();
        for term in source.cp_terms() {
            let weights = buffer.cp_weights(term.factors);
            weights.iter_mut().zip(term.weights).for_each(|(sum, own)| *sum += weight * factor * own);
            if place == 0 {
                let slope = weight * slope_along(&term, |input| shift(prior, coefficients, input));
                weights.iter_mut().zip(lowered_weights(&term)).for_each(|(sum, own)| *sum += slope * own);
            }
        }
    }
}

/// Sums the inherited main effects, after the coefficients have changed.
pub(super) fn sum_main_effects(earlier: &Earlier<'_>, prior: &Prior<'_>, posterior: &mut Posterior<'_>) {
    posterior.inherited.fill([0.0; 2]);
    for_each_term(earlier, prior, posterior.coefficients, |term| {
        if let (0, Some((input, degree @ 1..=2))) = (term.index[1], term.factors().next()) {
            posterior.inherited[input][degree - 1] += term.coefficient;
        }
    });
}
