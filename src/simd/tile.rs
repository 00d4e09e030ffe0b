//! The innermost loop of a matrix product: one tile of the result, held in registers.

use super::Lanes;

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
