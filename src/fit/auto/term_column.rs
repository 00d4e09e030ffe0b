//! The values of one sparse term at a batch of points.

use crate::distribution::Recurrence;
use crate::fit::training::Training;
use crate::linalg::Mat;
use crate::model::{MAX_TERM_INPUTS, Term};
use crate::simd::{Lanes, vectorised};

/// Vectors that go through a recurrence together, to hide its latency.
const GROUP: usize = 4;

/// column = Ψ_α at each point, for the term's multi-index α.
pub(super) fn term_column(data: &Training<'_>, x: Mat<'_>, term: &Term, column: &mut [f64]) {
    let factors: heapless::Vec<Factor<'_>, MAX_TERM_INPUTS> = (term.factors())
        .map(|(input, degree)| Factor {
            recurrence: data.space.recurrence(input),
            degree,
            latent: x.column(input),
        })
        .collect();
    vectorised!(data.simd, |lanes| multiply_factors(lanes, &factors, &mut column[..x.rows]));
}

struct Factor<'a> {
    recurrence: &'a Recurrence,
    degree: usize,
    latent: &'a [f64],
}

#[inline(always)]
fn multiply_factors<L: Lanes>(lanes: L, factors: &[Factor<'_>], column: &mut [f64]) {
    // The recurrences are those of the monic polynomials, so one division serves the whole term.
    let norms = factors.iter().flat_map(|factor| &factor.recurrence.b[1..=factor.degree]);
    let (start, mut first) = (lanes.splat(1.0 / norms.product::<f64>()), 0);
    let mut groups = column.chunks_exact_mut(GROUP * L::LANES);
    for group in &mut groups {
        let mut products = [start; GROUP];
        for factor in factors {
            let (latent, mut points) = (&factor.latent[first..][..GROUP * L::LANES], [start; GROUP]);
            for (v, point) in points.iter_mut().enumerate() {
                *point = lanes.load(&latent[v * L::LANES..]);
            }
            products = factor.times(lanes, points, products);
        }
        for (v, product) in products.into_iter().enumerate() {
            lanes.store(&mut group[v * L::LANES..], product);
        }
        first += GROUP * L::LANES;
    }
    for rest in groups.into_remainder().chunks_mut(L::LANES) {
        let mut product = [start];
        for factor in factors {
            product = factor.times(lanes, [lanes.load_partial(&factor.latent[first..])], product);
        }
        lanes.store_partial(rest, product[0]);
        first += L::LANES;
    }
}

impl Factor<'_> {
    /// `values` times the monic polynomial at `points`. [`Recurrence::raise`] would divide at every degree.
    #[inline(always)]
    fn times<L: Lanes, const V: usize>(
        &self,
        lanes: L,
        points: [L::Vector; V],
        values: [L::Vector; V],
    ) -> [L::Vector; V] {
        let (Recurrence { a, b }, mut previous, mut current) = (self.recurrence, values, values);
        for v in 0..V {
            current[v] = lanes.mul(points[v], values[v]);
        }
        for (&centre, &coupling) in a[1..self.degree].iter().zip(&b[1..]) {
            for v in 0..V {
                let lower = lanes.mul(lanes.splat(-coupling * coupling), previous[v]);
                let next = lanes.mul_add(lanes.sub(points[v], lanes.splat(centre)), current[v], lower);
                (previous[v], current[v]) = (current[v], next);
            }
        }
        current
    }
}
