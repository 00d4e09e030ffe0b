//! Takes in runs that the user already has. They teach the model, and never enter the estimate.

use libm::sqrt;

use super::ledger::{Header, KNOWN, Run, stored};
use super::rounds::Parts;
use super::tuning::MOST_KNOWN;
use crate::distribution::Space;
use crate::error::{Error, ErrorKind, Result, check_finite_matrix, check_shape};
use crate::linalg::{Mat, MatMut, largest};
use crate::simd::Simd;
use crate::study::marks::PLANNED;

impl Parts<'_> {
    pub(super) fn add_known(&mut self, points: &[f64], values: &[f64]) -> Result<()> {
        let Header { inputs, outputs, known, .. } = self.ledger.header[0];
        if known > 0 || self.ledger.planned_marks().iter().any(|&mark| mark != PLANNED) {
            let reason = "takes earlier runs only once, and before any point is asked for";
            return Err(Error::new(ErrorKind::WrongState, "verification", reason));
        }
        let rows = Space::open(self.ledger.space)?.rows_of(points)?;
        check_shape("values", values.len(), rows, outputs)?;
        check_finite_matrix("points", points, rows)?;
        let (points, values) = (Mat::new(points, rows, inputs), Mat::new(values, rows, outputs));
        let chosen = self.most_telling(values);
        let header = &mut self.ledger.header[0];
        (header.planned, header.batches) = (0, 0);
        for &row in &chosen {
            let (space, scores) = (Space::open(self.ledger.space)?, &mut self.scratch[..inputs]);
            space.physical_to_scores(
                Simd::detect(),
                points.block(row..row + 1, 0..inputs),
                MatMut::new(scores, 1, inputs),
            );
            let first = self.ledger.header[0].planned * outputs;
            (0..outputs)
                .for_each(|output| self.ledger.values[first + output] = stored(values.at(row, output)));
            self.ledger.plan_run(Run::new(KNOWN), |_, place| place.copy_from_slice(scores));
        }
        let header = &mut self.ledger.header[0];
        (header.known, header.complete) = (chosen.len(), chosen.len());
        self.plan_exploration();
        Ok(())
    }

    /// As many rows as there is room for: half of them those nearest to a limit, and then the first.
    fn most_telling(&mut self, values: Mat<'_>) -> heapless::Vec<usize, MOST_KNOWN> {
        let limits = self.ledger.view().value_limits();
        for (limit, spread) in limits.iter().zip(&mut *self.scratch) {
            let finite = values.column(limit.output).iter().filter(|&&value| stored(value).is_finite());
            let count = finite.clone().count().max(1) as f64;
            let mean = finite.clone().sum::<f64>() / count;
            *spread = sqrt(finite.map(|value| (value - mean) * (value - mean)).sum::<f64>() / count)
                .max(f64::MIN_POSITIVE);
        }
        let danger = |row: usize| {
            let excesses = limits.iter().zip(&*self.scratch).map(|(limit, spread)| {
                let excess = limit.side * (limit.bound - stored(values.at(row, limit.output))) / spread;
                if excess.is_nan() { 0.0 } else { excess }
            });
            excesses.fold(f64::MIN, f64::max)
        };
        let nearest = largest::<{ MOST_KNOWN / 2 }>((0..values.rows).map(|row| (row, danger(row))));
        let others = (0..values.rows).filter(|row| nearest.iter().all(|(other, _)| other != row));
        nearest.iter().map(|&(row, _)| row).chain(others).take(MOST_KNOWN).collect()
    }
}
