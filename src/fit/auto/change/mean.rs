//! The change fit's posterior mean, and its blend with that of the sweeps.

use crate::fit::auto::posterior::Posterior;
use crate::fit::auto::prior::Prior;
use crate::fit::auto::scratch::split;
use crate::linalg::MatMut;

/// Φ c + zᵀ F z, for z = (1, x).
pub(super) struct Mean<'a> {
    pub(super) coefficients: &'a mut [f64],
    pub(super) form: MatMut<'a>,
}

impl<'a> Mean<'a> {
    pub(super) fn len(columns: usize, active: usize) -> usize {
        columns + (active + 1) * (active + 1)
    }

    /// 0, and the rest of the scratch.
    pub(super) fn new(columns: usize, active: usize, scratch: &'a mut [f64]) -> (Self, &'a mut [f64]) {
        scratch[..Self::len(columns, active)].fill(0.0);
        let ([coefficients, form], scratch) = split(scratch, [columns, (active + 1) * (active + 1)]);
        (Self { coefficients, form: MatMut::new(form, active + 1, active + 1) }, scratch)
    }

    pub(super) fn blend_into(self, share: f64, prior: &Prior<'_>, posterior: &mut Posterior<'_>) {
        let (form, n) = (self.form.view(), prior.active_count());
        let blend = |to: &mut f64, own: f64| *to += share * (own - *to);
        self.coefficients[0] += form.at(0, 0);
        for (j, input) in (1..).zip(prior.active_inputs()) {
            self.coefficients[prior.linear().start + input] += form.at(0, j) + form.at(j, 0);
            for (i, to) in (1..).zip(&mut posterior.quadratic[(j - 1) * n..][..n]) {
                blend(to, 0.5 * (form.at(i, j) + form.at(j, i)));
            }
        }
        posterior.coefficients.iter_mut().zip(&*self.coefficients).for_each(|(to, &own)| blend(to, own));
    }
}
