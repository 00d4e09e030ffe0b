//! A *pass* fits each piece of a proposal with the default estimator, in short steps.

use super::proposal::{Measured, Proposal, moments};
use super::refine;
use super::store;
use super::tuning::{STAGE_JOINS, STAGE_REPLACES};
use crate::error::Result;
use crate::fit::auto::{Dimensions, Estimator, STAGES};
use crate::fit::training::Training;
use crate::limits::MAX_PIECES;
use crate::linalg::{Mat, MatMut};
use crate::memory::{Arena, plain_struct, product};
use crate::model::{ExpansionBuffer, Form, Rule};

/// With fewer pseudo-observations a piece is a constant.
const FEWEST_ROWS: usize = 4;

plain_struct! {
    #[derive(Default)]
    struct Progress {
        /// The pieces that are still to be fitted. They go from the last to the first, so that a link's
        /// remainder is known before its index is fitted.
        left: usize,
        /// 1 if the pass takes all stages, and 0 if only the first.
        is_full: usize,
        /// 0 until the piece's runs are chosen.
        rows: usize,
        stage: usize,
        /// The piece's targets are standardised by these.
        centre: f64,
        scale: f64,
        /// The stages in the piece's blend, and the least squared error among them.
        blended: usize,
        misfit: f64,
        learning_rates: [f64; MAX_PIECES],
    }
}

pub(super) struct Pass<'a> {
    size: Dimensions,
    progress: &'a mut [Progress],
    /// The heights that this pass finds.
    found: &'a mut [f64],
    /// The runs of the piece that is being fitted, and their pseudo-observations.
    runs: &'a mut [u32],
    points: &'a mut [f64],
    targets: &'a mut [f64],
    noise: &'a mut [f64],
    /// Leave-one-out residuals and their variances; between passes, scratch.
    pub(super) left_out: &'a mut [f64],
    /// The piece's leave-one-out predictions, blended as its stages are.
    blended: &'a mut [f64],
    store: &'a mut [u64],
}

/// The memory that a pass shares with the rest of its task.
pub(super) struct Shared<'s> {
    pub(super) estimator: &'s mut [u64],
    /// The prior that each piece ended its last first stage with; all zeros for none.
    pub(super) memos: &'s mut [u64],
    pub(super) table: &'s mut [f64],
}

impl<'a> Pass<'a> {
    pub(super) fn carve(arena: &mut Arena<'a>, size: Dimensions, inputs: usize, runs: usize) -> Self {
        Self {
            size,
            progress: arena.take(1),
            found: arena.take(product([runs, MAX_PIECES])),
            runs: arena.take(runs),
            points: arena.take(product([runs, inputs])),
            targets: arena.take(runs),
            noise: arena.take(runs),
            left_out: arena.take(product([runs, 2])),
            blended: arena.take(runs),
            store: arena.take(store::words(size.capacity())),
        }
    }

    pub(super) fn begin(&mut self, pieces: usize, is_full: bool) {
        self.progress[0] = Progress { left: pieces, is_full: is_full.into(), ..Progress::default() };
    }

    /// The pieces' expansions, as the last pass of so many pieces left them.
    pub(super) fn buffers(&mut self, pieces: usize) -> Result<store::Buffers<'_>> {
        let capacity = self.size.capacity();
        Arena::carve("task", self.store, |arena| store::carve(arena, capacity, pieces))
    }

    pub(super) fn learning_rate(&self, pieces: usize) -> f64 {
        self.progress[0].learning_rates[..pieces].iter().sum::<f64>() / pieces as f64
    }

    /// Does a little work, and returns whether the pass is over. The heights are then the new ones.
    pub(super) fn step(
        &mut self,
        measured: &Measured<'_>,
        proposal: &Proposal,
        heights: &mut [f64],
        shared: Shared<'_>,
    ) -> Result<bool> {
        let (all, pieces) = (measured.values.len(), proposal.form.pieces);
        let piece = self.progress[0].left - 1;
        let is_fitted = if self.progress[0].rows == 0 {
            self.start_piece(
                measured,
                (proposal, Mat::new(heights, all, pieces)),
                piece,
                shared.estimator,
                shared.memos,
            )?
        } else {
            self.advance_piece(measured.data, pieces, piece, shared.estimator, shared.memos)?
        };
        if !is_fitted {
            return Ok(false);
        }
        self.find_heights(measured.data, &proposal.form, piece, shared.table)?;
        // The pieces of a maximum share out the runs once for each pass. The others build on each other.
        let changed = if piece == 0 {
            0..pieces
        } else if proposal.form.rule() == Rule::Link {
            piece..pieces
        } else {
            0..0
        };
        let changed = changed.start * all..changed.end * all;
        heights[changed.clone()].copy_from_slice(&self.found[changed]);
        (self.progress[0].left, self.progress[0].rows) = (piece, 0);
        Ok(piece == 0)
    }

    /// Chooses a piece's runs and starts its estimator. Returns whether the piece is a mere constant.
    fn start_piece(
        &mut self,
        measured: &Measured<'_>,
        (proposal, heights): (&Proposal, Mat<'_>),
        piece: usize,
        memory: &mut [u64],
        memos: &[u64],
    ) -> Result<bool> {
        let (data, mut rows) = (measured.data, 0);
        for (run, &value) in measured.values.iter().enumerate() {
            if let Some((target, noise)) = refine::pseudo_observation(proposal, heights, piece, run, value) {
                (self.runs[rows], self.targets[rows], self.noise[rows]) = (run as u32, target, noise);
                rows += 1;
            }
        }
        let (centre, scale) = weighted_moments(&self.targets[..rows], &self.noise[..rows]);
        let is_constant = rows < FEWEST_ROWS || scale < 1e-12;
        let rows = if is_constant { 0 } else { rows };
        self.progress[0] = Progress { rows, stage: 0, centre, scale, blended: 0, ..self.progress[0] };
        if is_constant {
            blend(&mut self.buffers(proposal.form.pieces)?[piece], 1.0, |buffer| buffer.add_constant(centre));
            return Ok(true);
        }
        self.standardise(data.x, rows, centre, scale);
        if proposal.form.is_direct() {
            // Its one piece has every run.
            data.space.latent_to_direct(data.simd, data.x, MatMut::new(self.points, rows, data.x.columns));
        }
        let words = Estimator::prior_words(&self.size);
        memory[..words].copy_from_slice(&memos[piece * words..][..words]);
        Arena::carve("task", memory, |arena| Estimator::carve(arena, self.size))?
            .begin(&self.training(data), 0);
        Ok(false)
    }

    fn standardise(&mut self, x: Mat<'_>, rows: usize, centre: f64, scale: f64) {
        let mut points = MatMut::new(self.points, rows, x.columns);
        for input in 0..x.columns {
            points
                .column(input)
                .iter_mut()
                .zip(&*self.runs)
                .for_each(|(to, &run)| *to = x.at(run as usize, input));
        }
        for (target, noise) in self.targets[..rows].iter_mut().zip(&mut *self.noise) {
            (*target, *noise) = ((*target - centre) / scale, (*noise / (scale * scale)).min(1e6));
        }
    }

    fn training<'t>(&'t self, all: &Training<'t>) -> Training<'t> {
        let rows = self.progress[0].rows;
        let x = Mat::new(self.points, rows, all.x.columns);
        Training { x, y: &self.targets[..rows], noise: &self.noise[..rows], all_runs: rows, ..*all }
    }

    /// One step of the estimator. Returns whether the piece's last stage has ended.
    fn advance_piece(
        &mut self,
        all: &Training<'_>,
        pieces: usize,
        piece: usize,
        memory: &mut [u64],
        memos: &mut [u64],
    ) -> Result<bool> {
        let Progress { stage, is_full, rows, .. } = self.progress[0];
        let mut estimator = Arena::carve("task", memory, |arena| Estimator::carve(arena, self.size))?;
        let Some((_, Some(_))) = estimator.step(&self.training(all)) else { return Ok(false) };
        self.take_stage(all, &estimator, pieces, piece)?;
        let is_last = is_full == 0 || stage + 1 == self.size.stages(rows);
        if stage == 0 {
            let words = Estimator::prior_words(&self.size);
            memos[piece * words..][..words].copy_from_slice(&memory[..words]);
        }
        if !is_last {
            self.progress[0].stage += 1;
            Arena::carve("task", memory, |arena| Estimator::carve(arena, self.size))?
                .begin(&self.training(all), stage + 1);
        }
        Ok(is_last)
    }

    /// Lets the stage that has ended replace the piece's blend, join it, or be forgotten.
    fn take_stage(
        &mut self,
        all: &Training<'_>,
        estimator: &Estimator<'_>,
        pieces: usize,
        piece: usize,
    ) -> Result<()> {
        let (left_out, store) = (core::mem::take(&mut self.left_out), core::mem::take(&mut self.store));
        let (data, mut progress) = (self.training(all), self.progress[0]);
        let (residuals, variances) = left_out.split_at_mut(data.y.len());
        let known = estimator.leave_one_out(&data, residuals, variances);
        let misfit = misfit(&residuals[..known], data.noise);
        // The last stage of a large fit is the only one that sees all runs.
        let has_room = progress.blended < store::blended_stages(pieces);
        let is_better = misfit < STAGE_JOINS * progress.misfit;
        let replaces = progress.blended == 0
            || progress.stage == STAGES - 1
            || misfit < STAGE_REPLACES * progress.misfit
            || (is_better && !has_room);
        let mut share = None;
        if replaces || is_better {
            progress.blended = if replaces { 1 } else { progress.blended + 1 };
            let own = 1.0 / progress.blended as f64;
            let capacity = self.size.capacity();
            let buffer =
                &mut Arena::carve("task", store, |arena| store::carve(arena, capacity, pieces))?[piece];
            blend(buffer, own, |buffer| {
                estimator.export(&data, own * progress.scale, buffer);
                buffer.add_constant(own * progress.centre);
            });
            (progress.misfit, progress.learning_rates[piece], share) =
                (misfit, estimator.learning_rate(), Some(own));
        }
        if let Some(share) = share {
            // Past the runs that the estimator can leave out, NaN asks for the fitted value.
            residuals[known..].fill(f64::NAN);
            for ((blended, target), residual) in self.blended.iter_mut().zip(&*self.targets).zip(&*residuals)
            {
                let own = progress.centre + progress.scale * (target - residual);
                *blended = if replaces { own } else { *blended + share * (own - *blended) };
            }
        }
        (self.progress[0], self.left_out, self.store) = (progress, left_out, store);
        Ok(())
    }

    fn find_heights(
        &mut self,
        data: &Training<'_>,
        form: &Form,
        piece: usize,
        table: &mut [f64],
    ) -> Result<()> {
        let (capacity, pieces) = (self.size.capacity(), form.pieces);
        let x = if form.is_direct() { Mat::new(self.points, data.x.rows, data.x.columns) } else { data.x };
        let buffer =
            &mut Arena::carve("task", self.store, |arena| store::carve(arena, capacity, pieces))?[piece];
        let found = &mut self.found[piece * data.x.rows..][..data.x.rows];
        buffer.finish().evaluate(data.simd, &data.space, x, found, table);
        let left_out = self.runs.iter().zip(&self.blended[..self.progress[0].rows]);
        left_out.filter(|(_, own)| own.is_finite()).for_each(|(&run, &own)| found[run as usize] = own);
        Ok(())
    }
}

/// buffer ← (1 − share) · buffer + what `add` adds
fn blend(buffer: &mut ExpansionBuffer<'_>, share: f64, add: impl FnOnce(&mut ExpansionBuffer<'_>)) {
    if share == 1.0 {
        buffer.clear()
    } else {
        buffer.scale(1.0 - share)
    }
    add(buffer);
}

/// The mean square of the residuals, in which noisy pseudo-observations count for less.
fn misfit(residuals: &[f64], noise: &[f64]) -> f64 {
    let weighted = |floor: f64| {
        let weights = noise.iter().map(|noise| floor / (floor + noise));
        let (squares, total) =
            residuals.iter().zip(weights).fold((0.0, 0.0), |(squares, total), (own, weight)| {
                (squares + weight * own * own, total + weight)
            });
        squares / total
    };
    (0..3).fold(1.0, |floor, _| weighted(floor).max(1e-30))
}

/// The mean and the standard deviation of the targets, without those that are mostly noise.
fn weighted_moments(targets: &[f64], noise: &[f64]) -> (f64, f64) {
    if targets.is_empty() {
        return (0.0, 0.0);
    }
    let mean_noise = noise.iter().sum::<f64>() / noise.len() as f64;
    let sure = targets.iter().zip(noise).filter(|(_, noise)| **noise <= 4.0 * mean_noise);
    moments(sure.map(|(&target, _)| target))
}
