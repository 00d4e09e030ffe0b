//! Arrays that the solvers, the search and the anchors share.

use super::run_space::COLUMN_BATCH;
use super::search::PARENTS;
use super::sizes::{ANCHORS, BATCH, Dimensions};
use super::{anchors, ridge};
use crate::memory::{Arena, product};

const _: () =
    assert!(anchors::PROBES <= ANCHORS && ANCHORS <= BATCH, "probes and anchors are one batch each");

pub(super) struct Work<'a> {
    /// The system, its inverse factor, and S or ΦᵀΦ.
    pub(super) squares: [&'a mut [f64]; 3],
    pub(super) columns: &'a mut [f64],
    /// The active inputs at each run, and room for their degree 2.
    pub(super) active: &'a mut [f64],
    pub(super) weights: &'a mut [f64],
    pub(super) precisions: &'a mut [f64],
    /// Φᵀy, and then yᵀy.
    pub(super) moments: &'a mut [f64],
    pub(super) scratch: &'a mut [f64],
}

impl<'a> Work<'a> {
    pub(super) fn carve(arena: &mut Arena<'a>, size: &Dimensions) -> Self {
        let (rows, batch, listed) =
            (size.rows + ANCHORS, size.batch(), size.is_large * size.columns(size.pool));
        let widest = ridge::SCRATCH.max(COLUMN_BATCH).max(PARENTS + 1).max(size.active);
        Self {
            squares: [(); 3].map(|()| arena.take(product([rows.max(listed); 2]))),
            columns: arena.take(product([rows, size.columns(size.run_space_pool)]).max(BATCH * listed)),
            active: arena.take(product([batch, 2 * size.active])),
            weights: arena.take(batch),
            precisions: arena.take(batch),
            moments: arena.take(listed + 1),
            scratch: arena.take(product([batch, widest]).max(3 * size.inputs).max(2 * listed)),
        }
    }
}
