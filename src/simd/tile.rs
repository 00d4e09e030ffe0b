//! The innermost loop of a matrix product: one tile of the result, held in registers.

use core::mem::MaybeUninit;

use super::Lanes;

/// Inner indices that are packed at once. More would outgrow the 64 KiB stack that a fit promises.
pub(crate) const DEPTH: usize = 112;
static ZEROS: [f64; DEPTH] = [0.0; DEPTH];

/// Room for `N` packed values of a left matrix. It is never cleared, which would cost as much as a small product.
#[repr(align(64))]
pub(crate) struct Strip<const N: usize>([MaybeUninit<f64>; N]);

impl<const N: usize> Strip<N> {
    #[inline(always)]
    pub(crate) fn new() -> Self {
        Self([const { MaybeUninit::uninit() }; N])
    }

    /// Packs the `V` vectors that `column` gives for each k below `depth`.
    #[inline(always)]
    pub(crate) fn pack_vectors<L: Lanes, const V: usize>(
        &mut self,
        depth: usize,
        column: impl Fn(usize) -> [L::Vector; V],
    ) -> &[f64] {
        const { assert!(size_of::<L::Vector>() == L::LANES * size_of::<f64>()) };
        let packed = &mut self.0[..V * L::LANES * depth];
        for (k, place) in packed.chunks_exact_mut(V * L::LANES).enumerate() {
            // SAFETY: the place is as large as `V` vectors.
            unsafe { place.as_mut_ptr().cast::<[L::Vector; V]>().write_unaligned(column(k)) };
        }
        // SAFETY: the loop has written every value, and a vector holds nothing but values.
        unsafe { packed.assume_init_ref() }
    }

    /// Packs a column of `height` for each weight, from the `rows`, times that weight. Missing rows are zeros.
    #[inline(always)]
    pub(crate) fn pack_rows<'r>(
        &mut self,
        height: usize,
        weights: &[f64],
        mut rows: impl Iterator<Item = &'r [f64]>,
    ) -> &[f64] {
        let (depth, packed) = (weights.len(), &mut self.0[..height * weights.len()]);
        assert!(height.is_multiple_of(2));
        for first in (0..height).step_by(2) {
            let [upper, lower] = [rows.next(), rows.next()].map(|row| &row.unwrap_or(&ZEROS)[..depth]);
            for (((places, weight), upper), lower) in
                packed.chunks_exact_mut(height).zip(weights).zip(upper).zip(lower)
            {
                places[first..first + 2]
                    .copy_from_slice(&[upper, lower].map(|own| MaybeUninit::new(weight * own)));
            }
        }
        // SAFETY: the loops have written every value, since each row has `depth` of them.
        unsafe { packed.assume_init_ref() }
    }
}

/// The sums Σ_k left[i, k] · right[k·step + columns[j]] for `V` vectors of rows and `N` columns.
///
/// `left` is packed: `V` vectors for each k, one k after another. `right` is read in place.
#[inline(always)]
pub(crate) fn multiply<L: Lanes, const V: usize, const N: usize>(
    lanes: L,
    left: &[f64],
    right: &[f64],
    step: usize,
    columns: [usize; N],
) -> [[L::Vector; V]; N] {
    let mut sums = [[lanes.zero(); V]; N];
    let Some(last) = (left.len() / (V * L::LANES)).checked_sub(1) else { return sums };
    let reach = last.saturating_mul(step);
    assert!(columns.iter().all(|column| column.saturating_add(reach) < right.len()));
    for (k, packed) in left.chunks_exact(V * L::LANES).enumerate() {
        let mut rows = [lanes.zero(); V];
        for (v, row) in rows.iter_mut().enumerate() {
            *row = lanes.load(&packed[v * L::LANES..]);
        }
        for j in 0..N {
            // SAFETY: k is at most `last`, so the assertion above keeps the index inside `right`.
            let factor = lanes.splat(unsafe { *right.as_ptr().add(k * step).add(columns[j]) });
            for v in 0..V {
                sums[j][v] = lanes.mul_add(rows[v], factor, sums[j][v]);
            }
        }
    }
    sums
}
