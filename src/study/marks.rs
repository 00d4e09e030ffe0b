//! Which runs of an ask-and-tell loop are out, and which have been told.
//!
//! Studies and verifications keep a mark for each run that they have planned. A run's id is its mark's index.

use crate::error::{Error, ErrorKind, Result};

pub(crate) const PLANNED: u8 = 0;
const OUT: u8 = 1;
pub(crate) const TOLD: u8 = 2;
/// Added to a mark while its id is being checked, which finds repeats without scratch memory.
const SEEN: u8 = 4;

/// Fills `ids` with as many planned runs from `first` on as fit, and returns those, which are then out.
pub(crate) fn hand_out<'i>(marks: &mut [u8], first: usize, ids: &'i mut [u64]) -> &'i [u64] {
    let planned = marks.iter_mut().enumerate().skip(first).filter(|(_, mark)| **mark == PLANNED);
    let mut count = 0;
    for (id, (run, mark)) in ids.iter_mut().zip(planned) {
        (*id, *mark, count) = (run as u64, OUT, count + 1);
    }
    &ids[..count]
}

/// Marks all these runs as told, or none. They need not be out, since a recalled run may still report.
pub(crate) fn tell(marks: &mut [u8], ids: &[u64]) -> Result<()> {
    for (row, &id) in ids.iter().enumerate() {
        let (kind, reason) = match usize::try_from(id).ok().and_then(|run| marks.get_mut(run)) {
            None => (ErrorKind::IndexOutOfRange, "was not handed out"),
            Some(&mut TOLD) => (ErrorKind::InvalidArgument, "has been told already"),
            Some(mark) if *mark >= SEEN => (ErrorKind::InvalidArgument, "is given twice"),
            Some(mark) => {
                *mark += SEEN;
                continue;
            }
        };
        ids[..row].iter().for_each(|&id| marks[id as usize] -= SEEN);
        return Err(Error::new(kind, "ids", reason).at(row));
    }
    ids.iter().for_each(|&id| marks[id as usize] = TOLD);
    Ok(())
}

/// Makes the runs that are out planned again.
pub(crate) fn recall(marks: &mut [u8]) {
    marks.iter_mut().filter(|mark| **mark == OUT).for_each(|mark| *mark = PLANNED);
}

/// The ids of the runs that have been told, ascending.
pub(crate) fn told(marks: &[u8]) -> impl Iterator<Item = usize> {
    (0..marks.len()).filter(|&run| marks[run] == TOLD)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_refused_id_leaves_every_mark_as_it_was() {
        let before = [TOLD, OUT, PLANNED];
        for ids in [[1, 2, 0], [1, 2, 1], [2, 1, 2], [1, 2, 3]] {
            let mut marks = before;
            assert_eq!(tell(&mut marks, &ids).unwrap_err().index(), Some(2));
            assert_eq!(marks, before);
        }
    }
}
