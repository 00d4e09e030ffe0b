//! The slopes g and the second derivatives H of the earlier model and of the change, over the active inputs.
//!
//! A *jet* is the matrix [g H]. It maps a point z = (1, x) to the gradient there of the part of degree 2 or less.

use core::f64::consts::SQRT_2;

use libm::sqrt;

use crate::fit::auto::posterior::Posterior;
use crate::fit::auto::prior::Prior;
use crate::fit::auto::scratch::split;
use crate::fit::auto::{directions, earlier};
use crate::fit::training::Training;
use crate::linalg::{Mat, axpy, dot, scale};
use crate::simd::Simd;

#[derive(Clone, Copy)]
pub(super) struct Jet<'a>(pub(super) Mat<'a>);

impl<'a> Jet<'a> {
    pub(super) fn slopes(&self) -> &'a [f64] {
        self.0.column(0)
    }

    pub(super) fn hessian(&self) -> Mat<'a> {
        self.0.block(0..self.0.rows, 1..self.0.columns)
    }
}

pub(super) struct Jets<'a> {
    /// The main source's, scaled to a variance of 1.
    pub(super) earlier: Jet<'a>,
    /// The posterior's, less the multiple of the source's that is nearest to it.
    pub(super) change: Jet<'a>,
}

impl<'a> Jets<'a> {
    pub(super) fn len(active: usize) -> usize {
        2 * active * (active + 1)
    }

    /// Also returns the rest of the scratch. `None` if the source has no part of degree 1 or 2.
    pub(super) fn new(
        data: &Training<'_>,
        prior: &Prior<'_>,
        posterior: &Posterior<'_>,
        scratch: &'a mut [f64],
    ) -> Option<(Self, &'a mut [f64])> {
        let n = prior.active_count();
        let ([earlier, change], scratch) = split(scratch, [n * (n + 1); 2]);
        earlier.fill(0.0);
        for term in earlier::sources(&data.earlier, prior).next()?.terms {
            let mut slots = term.factors().map(|(input, _)| prior.slot_of(input));
            match (term.total_degree(), slots.next().flatten(), slots.next()) {
                (1, Some(i), _) => earlier[i] += term.coefficient,
                (2, Some(i), None) => earlier[n + i * (n + 1)] += SQRT_2 * term.coefficient,
                (2, Some(i), Some(Some(j))) => {
                    [i * n + j, j * n + i].into_iter().for_each(|at| earlier[n + at] += term.coefficient);
                }
                _ => {}
            }
        }
        prior.gather(change, |input| posterior.main_effect(prior, input, 1));
        directions::fill_hessian(data, prior, posterior, &mut change[n..]);
        // The runs say nothing of an input that they hold fixed, so its part stays as it was.
        for (slot, _) in prior.active_inputs().enumerate().filter(|&(_, input)| prior.degrees[input] == 0) {
            for jet in [&mut *earlier, &mut *change] {
                jet[(slot + 1) * n..][..n].fill(0.0);
                jet.iter_mut().skip(slot).step_by(n).for_each(|entry| *entry = 0.0);
            }
        }
        let variance = Some(covariance(data.simd, n, earlier, earlier)).filter(|&own| own > 1e-100)?;
        scale(1.0 / sqrt(variance), earlier);
        axpy(data.simd, -covariance(data.simd, n, earlier, change), earlier, change);
        let [earlier, change] = [earlier, change].map(|jet| Jet(Mat::new(jet, n, n + 1)));
        Some((Self { earlier, change }, scratch))
    }
}

/// Of two quadratics in `n` normal inputs.
fn covariance(simd: Simd, n: usize, first: &[f64], second: &[f64]) -> f64 {
    dot(simd, &first[..n], &second[..n]) + 0.5 * dot(simd, &first[n..], &second[n..])
}
