//! From one batch of a study to the next.

use super::ledger::{FIT_DUE, FITTING, Header, Parts, REACHED, SIMULATING, SPENT};
use super::marks::{PLANNED, TOLD};
use crate::design::{DesignOptions, SuggestOptions, batch_seed};
use crate::distribution::Space;
use crate::error::{ErrorKind, Result};
use crate::fit::{Fit, has_failed};
use crate::linalg::Mat;
use crate::memory::cast_mut;
use crate::model::{Model, Output, Warning};

impl Parts<'_> {
    /// Chooses the next batch: by the model if there is one, and otherwise by a design.
    pub(super) fn plan_batch(&mut self) -> Result<()> {
        let header @ Header { inputs, budget, complete, seed, .. } = self.header[0];
        let planned = budget.min(complete + header.batch_after(complete));
        let (matrices, workspace) = self.scratch.split_at_mut(planned * inputs);
        let (runs, batch) = cast_mut::<f64>(matrices).split_at_mut(complete * inputs);
        if header.has_model == 0 {
            let options = DesignOptions { seed: batch_seed(seed, complete), ..DesignOptions::default() };
            Space::open(self.space)?.design(&options, batch, workspace)?;
        } else {
            for (to, from) in runs.chunks_exact_mut(complete).zip(self.points.chunks_exact(budget)) {
                to.copy_from_slice(&from[..complete]);
            }
            Model::open(self.model)?.suggest(runs, &SuggestOptions { seed }, batch, workspace)?;
        }
        for (to, from) in self.points.chunks_exact_mut(budget).zip(batch.chunks_exact(planned - complete)) {
            to[complete..planned].copy_from_slice(from);
        }
        self.marks[complete..planned].fill(PLANNED);
        (self.header[0].planned, self.header[0].phase) = (planned, SIMULATING);
        Ok(())
    }

    pub(super) fn close_batch_if_told(&mut self) {
        let header = &mut self.header[0];
        if header.phase == SIMULATING
            && self.marks[header.complete..header.planned].iter().all(|&mark| mark == TOLD)
        {
            (header.complete, header.phase) = (header.planned, FIT_DUE);
        }
    }

    pub(super) fn step(&mut self) -> Result<()> {
        match self.header[0].phase {
            FIT_DUE => self.start_fit(),
            FITTING => self.advance_fit().inspect_err(|_| self.header[0].phase = FIT_DUE),
            _ => Ok(()),
        }
    }

    fn start_fit(&mut self) -> Result<()> {
        let Header { inputs, outputs, budget, complete, .. } = self.header[0];
        let points = Mat::new(self.points, budget, inputs).block(0..complete, 0..inputs);
        let values = Mat::new(self.values, budget, outputs).block(0..complete, 0..outputs);
        // More runs can make up for some that failed, but would be wasted on an output that always does.
        let can_go_on = complete < budget
            && (0..outputs).all(|output| values.column(output).iter().any(|&y| !has_failed(y)));
        match Fit::open(self.fit)?.restart(points, values) {
            Err(error) if error.kind() == ErrorKind::TooFewRuns && can_go_on => self.plan_batch(),
            started => started.map(|()| self.header[0].phase = FITTING),
        }
    }

    fn advance_fit(&mut self) -> Result<()> {
        let (mut fit, header) = (Fit::open(self.fit)?, &mut self.header[0]);
        if !fit.is_done() {
            return fit.step().map(drop);
        }
        let meets_target = |output: Output<'_>| {
            output.error() <= header.target_error
                && output.warnings().all(|warning| warning != Warning::FewRuns)
        };
        let is_reached = fit.model(self.model)?.outputs().all(meets_target);
        header.has_model = 1;
        if !is_reached && header.complete < header.budget {
            return self.plan_batch();
        }
        header.phase = if is_reached { REACHED } else { SPENT };
        Ok(())
    }
}
