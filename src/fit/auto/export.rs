//! Writes the posterior mean in the model's form.

use super::columns::{FIRST_MAIN, FIRST_RIDGE, FIRST_TIED, TIES};
use super::features::tied_weights;
use super::posterior::Posterior;
use super::prior::Prior;
use super::tuning::NEGLIGIBLE;
use super::{earlier, monomials, ridge};
use crate::fit::training::Training;
use crate::model::{ExpansionBuffer, Term};

/// Adds `weight` times the posterior mean to `buffer`.
pub(super) fn export(
    data: &Training<'_>,
    prior: &Prior<'_>,
    posterior: &Posterior<'_>,
    weight: f64,
    buffer: &mut ExpansionBuffer<'_>,
) {
    let (n, coefficients) = (prior.active_count(), &*posterior.coefficients);
    let allowance = NEGLIGIBLE * posterior.totals[0].typical_error();
    let least_pair = least_kept(posterior.quadratic, n, allowance);
    let mut add = |term: Term| buffer.add_term(Term { coefficient: weight * term.coefficient, ..term });
    add(Term::new(coefficients[0], []));
    for (&factor, tie) in coefficients[FIRST_TIED..].iter().zip(TIES) {
        for (input, weight) in tied_weights(prior, tie).enumerate().filter(|&(_, weight)| weight != 0.0) {
            add(Term::new(factor * weight, [(input, tie.0)]));
        }
    }
    for (input, &top) in prior.degrees.iter().enumerate() {
        for (degree, first) in
            [(1, prior.linear().start), (2, prior.squares().start)].into_iter().take(top.into())
        {
            add(Term::new(coefficients[first + input], [(input, degree)]));
        }
    }
    for (member, &coefficient) in prior.members().iter().zip(&coefficients[prior.first_pooled()..]) {
        add(Term { coefficient, ..member.term });
    }
    let least_inherited = allowance
        / earlier::sources(&data.earlier, prior).map(|source| source.terms.len()).sum::<usize>().max(1)
            as f64;
    earlier::for_each_term(&data.earlier, prior, coefficients, |term| {
        if term.coefficient * term.coefficient > least_inherited {
            add(term);
        }
    });
    for (i, input) in prior.active_inputs().enumerate() {
        // ξ² = 1 + a₁ φ₁ + b₂ φ₂
        let (own, recurrence) = (posterior.quadratic[i * (n + 1)], data.space.recurrence(input));
        for (degree, factor) in [1.0, recurrence.a[1], recurrence.b[2]]
            .into_iter()
            .enumerate()
            .take(data.space.max_degree(input) + 1)
        {
            add(Term::new(own * factor, [(input, degree)]));
        }
        for (j, other) in prior.active_inputs().enumerate().take(i) {
            let coefficient = 2.0 * posterior.quadratic[i * n + j];
            if coefficient * coefficient > least_pair {
                add(Term::new(coefficient, [(input, 1), (other, 1)]));
            }
        }
    }
    let is_needed = |coefficient: f64| coefficient * coefficient * monomials::FEATURES as f64 > allowance;
    let ridge = coefficients[FIRST_RIDGE..FIRST_MAIN]
        .iter()
        .map(|&own| if is_needed(own) { weight * own } else { 0.0 });
    ridge::export(data, prior, ridge, buffer);
    earlier::export_cp_terms(&data.earlier, prior, coefficients, weight, buffer);
}

/// A square such that the pairs at or below it sum to at most `allowance`.
fn least_kept(quadratic: &[f64], n: usize, allowance: f64) -> f64 {
    let squares = (0..n).flat_map(|i| &quadratic[i * n..][..i]).map(|value| 4.0 * value * value);
    let is_affordable =
        |least: &f64| squares.clone().filter(|square| square <= least).sum::<f64>() <= allowance;
    let sure = allowance / (n * n / 2).max(1) as f64;
    core::iter::successors(Some(sure), |least| Some(1.5 * least))
        .take(12)
        .take_while(is_affordable)
        .last()
        .unwrap_or(0.0)
}
