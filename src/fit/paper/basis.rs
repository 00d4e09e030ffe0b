//! The multi-indices up to a total order, arranged so that one input's rows are quick to reach.
//!
//! Rows ascend by total degree, so those up to any lower order are a prefix of the list.

use crate::distribution::Space;
use crate::error::{Result, check_limit};
use crate::limits::{MAX_ORDER, MAX_PAPER_BASIS};
use crate::memory::{Arena, plain_struct};

plain_struct! {
    /// A multi-index: an earlier row's, with one more input after those that it has.
    #[derive(PartialEq, Eq, PartialOrd, Ord)]
    pub(super) struct Row {
        pub(super) total: u32,
        pub(super) parent: u32,
        pub(super) input: u32,
        pub(super) degree: u32,
    }
}

plain_struct! {
    /// A row in which some input has `degree` above 0, and the row that is `rest` without that input.
    pub(super) struct Use {
        pub(super) row: u32,
        pub(super) rest: u32,
        pub(super) degree: u32,
    }
}

/// The rows and the uses of a basis.
pub(super) fn count(space: &Space<'_>, order: usize) -> Result<(usize, usize)> {
    // By total degree: the multi-indices, and the sum of their numbers of inputs.
    let mut counts = [(0usize, 0usize); MAX_ORDER + 1];
    counts[0].0 = 1;
    for input in 0..space.input_count() {
        for total in (1..=order).rev() {
            for degree in 1..=space.grid_degree(input).min(total) {
                let (rows, uses) = counts[total - degree];
                counts[total] = (counts[total].0 + rows, counts[total].1 + uses + rows);
            }
        }
        check_limit("the paper's basis", counts.iter().map(|count| count.0).sum(), MAX_PAPER_BASIS)?;
    }
    Ok(counts.iter().fold((0, 0), |sum, count| (sum.0 + count.0, sum.1 + count.1)))
}

pub(super) struct Basis<'a> {
    pub(super) rows: &'a mut [Row],
    uses: &'a mut [Use],
    /// Where each input's uses end.
    ends: &'a mut [u32],
}

impl<'a> Basis<'a> {
    pub(super) fn carve(arena: &mut Arena<'a>, inputs: usize, rows: usize, uses: usize) -> Self {
        Self { rows: arena.take(rows), uses: arena.take(uses), ends: arena.take(inputs) }
    }

    pub(super) fn build(&mut self, space: &Space<'_>, order: usize) {
        self.rows[0] = Row { total: 0, parent: 0, input: 0, degree: 0 };
        let mut len = 1;
        for total in 1..=order as u32 {
            let lower = len;
            for parent in 0..lower {
                let (degree, first) = (
                    total - self.rows[parent].total,
                    self.rows[parent].input as usize + usize::from(parent > 0),
                );
                for input in
                    (first..space.input_count()).filter(|&input| space.grid_degree(input) >= degree as usize)
                {
                    self.rows[len] = Row { total, parent: parent as u32, input: input as u32, degree };
                    len += 1;
                }
            }
        }
        self.ends.fill(0);
        for row in 0..len {
            chain(self.rows, row).for_each(|link| self.ends[link.input as usize] += 1);
        }
        self.ends.iter_mut().fold(0, |start, end| start + core::mem::replace(end, start));
        for row in 0..len {
            for link in chain(self.rows, row) {
                let end = &mut self.ends[link.input as usize];
                self.uses[*end as usize] =
                    Use { row: row as u32, rest: without(self.rows, row, link.input), degree: link.degree };
                *end += 1;
            }
        }
    }

    /// The rows of total degree at most `order`.
    pub(super) fn count_up_to(&self, order: usize) -> usize {
        self.rows.partition_point(|row| row.total as usize <= order)
    }

    /// The rows that hold `input`, ascending, so each comes after its parent.
    pub(super) fn uses(&self, input: usize) -> &[Use] {
        let start = input.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.uses[start as usize..self.ends[input] as usize]
    }
}

/// A row and its ancestors, short of the constant: one for each of its inputs.
fn chain(rows: &[Row], row: usize) -> impl Iterator<Item = Row> {
    core::iter::successors(Some(rows[row]), |link| Some(rows[link.parent as usize]))
        .take_while(|link| link.total > 0)
}

fn without(rows: &[Row], row: usize, input: u32) -> u32 {
    let own = rows[row];
    if own.input == input {
        return own.parent;
    }
    let parent = without(rows, own.parent as usize, input);
    rows.partition_point(|other| {
        *other < Row { total: rows[parent as usize].total + own.degree, parent, ..own }
    }) as u32
}
