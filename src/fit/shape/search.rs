//! The order of the search: the screen, trial passes for its proposals, and full passes for the best.

use super::inherited;
use super::passes::{Pass, Shared};
use super::power::{self, Sizes};
use super::proposal::{Measured, Proposal, loss};
use super::refine;
use super::screen::{self, FAMILIES, Notes, Shortlist};
use super::tuning::*;
use crate::error::{Error, ErrorKind, Result};
use crate::fit::auto::{Dimensions, Estimator};
use crate::limits::MAX_PIECES;
use crate::linalg::{Mat, axpy, sum_of_sizes};
use crate::memory::{Arena, plain_struct, product};
use crate::model::{Expansion, Form, Inner, Outer, Response, Rule, Shape, Transform};

/// Refuses a shape that these values cannot have.
pub(in crate::fit) fn check_request(request: Shape, values: impl Iterator<Item = f64>) -> Result<()> {
    let [least, most] = values.fold([f64::MAX, f64::MIN], |[least, most], y| [least.min(y), most.max(y)]);
    let reason = match (request.inner(), request.outer()) {
        (_, Outer::Power) if Sizes::new(&[least, most]).is_none() => {
            "has zeros or both signs, so it cannot have the shape of a power or a logarithm"
        }
        (Inner::Magnitude, Outer::Linear) if least < 0.0 && most > 0.0 => {
            "has both signs, so it cannot have the shape of an absolute value"
        }
        _ => return Ok(()),
    };
    Err(Error::new(ErrorKind::InvalidArgument, "values", reason))
}

/// The next piece of work.
mod phase {
    pub(super) const SCREEN: usize = 0;
    pub(super) const TRIAL: usize = 1;
    pub(super) const FULL: usize = 2;
    pub(super) const DONE: usize = 3;
}

plain_struct! {
    #[derive(Default)]
    struct Progress {
        phase: usize,
        /// The next family to screen, and then the proposal that is being fitted.
        current: usize,
        /// The passes that it has had in this phase, and its loss before the last of them.
        passes: usize,
        last_loss: f64,
        /// 1 if the folds have chosen the proposal, so that it needs no defence.
        is_chosen: usize,
        /// 1 once the runner-up is the best proposal with two pieces merged, or with a milder power.
        is_revising: usize,
        notes: Notes,
    }
}

pub(in crate::fit) struct Search<'a> {
    inputs: usize,
    runs: usize,
    progress: &'a mut [Progress],
    shortlist: Shortlist<'a>,
    memos: [&'a mut [u64]; 2],
    pass: Pass<'a>,
}

impl<'a> Search<'a> {
    pub(in crate::fit) fn carve(arena: &mut Arena<'a>, size: Dimensions, inputs: usize, runs: usize) -> Self {
        Self {
            inputs,
            runs,
            progress: arena.take(1),
            shortlist: Shortlist {
                proposals: arena.take(2),
                heights: [(); 2].map(|()| arena.take(product([runs, MAX_PIECES]))),
            },
            memos: [(); 2].map(|()| arena.take(product([MAX_PIECES, Estimator::prior_words(&size)]))),
            pass: Pass::carve(arena, size, inputs, runs),
        }
    }

    /// The words of the workspace that the screen takes. It shares them with the estimator.
    pub(in crate::fit) fn screen_words(inputs: usize, runs: usize) -> Result<usize> {
        Arena::measure(|arena| screen::Memory::carve(arena, inputs, runs))
    }

    /// Starts a search. `plain_loss` is the leave-one-out loss of the `plain` fit's first stage.
    pub(in crate::fit) fn begin(
        &mut self,
        measured: &Measured<'_>,
        request: Shape,
        (plain, plain_loss): (&Expansion<'_>, f64),
        workspace: &mut [u64],
    ) -> Result<()> {
        let [linear_loss, heaviness] = self.linear_loss(measured, plain);
        let has_many_runs = measured.values.len() > RUNS_PER_INPUT * self.inputs;
        let notes = Notes {
            request,
            plain_loss,
            linear_loss,
            heaviness,
            kink_share: KINK_SHARE[usize::from(has_many_runs)],
            best_loss: f64::INFINITY,
            transform: Transform::LINEAR,
        };
        let phase = if notes.has_work(measured.values) { phase::SCREEN } else { phase::DONE };
        self.progress[0] = Progress { phase, notes, ..Progress::default() };
        self.shortlist.proposals.fill(Proposal::default());
        if phase == phase::SCREEN {
            self.screen_memory(workspace)?.prepare(measured.data.x, plain);
        } else if inherited::form(measured, request).is_some() || notes.may_be_direct(measured) {
            (self.progress[0].phase, self.progress[0].current) = (phase::SCREEN, FAMILIES);
        }
        Ok(())
    }

    /// The finding's heights, or the place for those of [`Self::adopt`]: a column of the training runs
    /// for each piece.
    pub(in crate::fit) fn heights(&mut self) -> &mut [f64] {
        self.shortlist.heights[0]
    }

    /// Starts from another task's finding, in place of a search.
    pub(in crate::fit) fn adopt(&mut self, measured: &Measured<'_>, proposal: Proposal) {
        self.progress[0] = Progress { is_chosen: 1, ..Progress::default() };
        let variances = proposal.variances.map(|variance| ADOPTED_VARIANCE * variance);
        self.shortlist.proposals.copy_from_slice(&[Proposal { variances, ..proposal }, Proposal::default()]);
        self.start_trials(measured, 0);
    }

    /// Does a little work, and returns whether the search is over.
    pub(in crate::fit) fn step(
        &mut self,
        measured: &Measured<'_>,
        workspace: &mut [u64],
        table: &mut [f64],
    ) -> Result<bool> {
        let Progress { phase, current, .. } = self.progress[0];
        if phase == phase::SCREEN && current < FAMILIES {
            let memory = self.screen_memory(workspace)?;
            memory.screen(current, measured, &mut self.progress[0].notes, &mut self.shortlist);
            self.progress[0].current += 1;
            let best = &self.shortlist.proposals[0];
            self.progress[0].notes.best_loss = if best.exists() { best.loss } else { f64::INFINITY };
        } else if phase == phase::SCREEN {
            self.end_screen(measured, table);
        } else if phase != phase::DONE {
            let shared = Shared { estimator: workspace, memos: self.memos[current], table };
            if self.pass.step(
                measured,
                &self.shortlist.proposals[current],
                self.shortlist.heights[current],
                shared,
            )? {
                self.end_pass(measured);
            }
        }
        Ok(self.progress[0].phase == phase::DONE)
    }

    /// What the search found. It has no pieces if that is nothing.
    pub(in crate::fit) fn finding(&self) -> Proposal {
        self.shortlist.proposals[0]
    }

    /// The power of the runs by which the finding's squared error falls.
    pub(in crate::fit) fn learning_rate(&self) -> f64 {
        self.pass.learning_rate(self.finding().form.pieces)
    }

    /// Passes the finding, as a function, to `read`.
    pub(in crate::fit) fn with_response<T>(
        &mut self,
        centre: f64,
        scale: f64,
        read: impl FnOnce(&Response<'_>) -> T,
    ) -> Result<T> {
        let form = &self.shortlist.proposals[0].form;
        let buffers = self.pass.buffers(form.pieces)?;
        let pieces = buffers.iter().map(|buffer| buffer.finished()).collect();
        Ok(read(&Response { form: Some(form), pieces, centre, scale }))
    }

    fn screen_memory<'w>(&self, workspace: &'w mut [u64]) -> Result<screen::Memory<'w>> {
        Arena::carve("task", workspace, |arena| screen::Memory::carve(arena, self.inputs, self.runs))
    }

    /// The loss of the plain fit's constant and slopes alone, and their RMS error over their mean absolute error.
    fn linear_loss(&mut self, measured: &Measured<'_>, plain: &Expansion<'_>) -> [f64; 2] {
        let (data, mean) = (measured.data, plain.mean());
        let residuals = &mut self.pass.left_out[..data.y.len()];
        residuals.iter_mut().zip(data.y).for_each(|(residual, y)| *residual = y - mean);
        (0..self.inputs)
            .for_each(|input| axpy(data.simd, -plain.slope(input), data.x.column(input), residuals));
        let own = loss(residuals.iter().copied());
        let ratio = own * residuals.len() as f64 / sum_of_sizes(data.simd, residuals).max(f64::MIN_POSITIVE);
        [own, ratio * ratio]
    }

    fn end_screen(&mut self, measured: &Measured<'_>, table: &mut [f64]) {
        if !self.progress[0].notes.is_forced()
            && inherited::rules_out_power(measured, self.pass.left_out, table)
        {
            let powers = self.shortlist.proposals.iter_mut().filter(|own| own.form.is_plain_power());
            powers.for_each(|own| *own = Proposal::default());
            if !self.finding().exists() {
                self.shortlist.swap();
            }
        }
        let proposals = &mut *self.shortlist.proposals;
        if proposals[1].loss > RUNNER_UP_LAG * proposals[0].loss {
            proposals[1] = Proposal::default();
        }
        if self.progress[0].notes.may_be_direct(measured) {
            let place = usize::from(proposals[0].exists());
            let form = Form::direct(measured.centre, measured.scale);
            // No screen has judged it, so its loss must not keep it from its trial.
            proposals[place] = Proposal { form, ..Proposal::default() };
            self.shortlist.heights[place].fill(0.0);
        }
        inherited::propose(measured, self.progress[0].notes.request, &mut self.shortlist, table);
        if self.finding().exists() {
            self.start_trials(measured, 0)
        } else {
            self.progress[0].phase = phase::DONE
        }
    }

    fn start_trials(&mut self, measured: &Measured<'_>, proposal: usize) {
        self.memos[proposal].fill(0);
        self.start_phase(measured, phase::TRIAL, proposal);
    }

    fn start_phase(&mut self, measured: &Measured<'_>, phase: usize, proposal: usize) {
        let (progress, loss) = (&mut self.progress[0], self.shortlist.proposals[proposal].loss);
        (progress.phase, progress.current, progress.passes, progress.last_loss) = (phase, proposal, 0, loss);
        self.begin_pass(measured);
    }

    fn begin_pass(&mut self, measured: &Measured<'_>) {
        let (Progress { phase, current, .. }, runs) = (self.progress[0], measured.values.len());
        let (Proposal { form, is_inherited, .. }, heights) =
            (&mut self.shortlist.proposals[current], &mut *self.shortlist.heights[current]);
        while let Some(idle) = refine::idle_piece(form, Mat::new(heights, runs, form.pieces), measured.values)
        {
            let (last, words) = (form.pieces - 1, self.memos[current].len() / MAX_PIECES);
            heights.copy_within(last * runs..form.pieces * runs, idle * runs);
            self.memos[current].copy_within(last * words..form.pieces * words, idle * words);
            form.pieces = last;
        }
        // An earlier piece is a better start than what a pass has learned from a few misplaced runs.
        if *is_inherited == 1 && has_hidden_part(form) {
            self.memos[current].fill(0);
        }
        self.pass.begin(form.pieces, phase == phase::FULL);
    }

    /// Corrects the form by the new heights, and goes on to the next pass, proposal or phase.
    fn end_pass(&mut self, measured: &Measured<'_>) {
        let (progress, runs) = (&mut self.progress[0], measured.values.len());
        let proposal = &mut self.shortlist.proposals[progress.current];
        let heights = Mat::new(self.shortlist.heights[progress.current], runs, proposal.form.pieces);
        refine::update_form(proposal, measured, heights, self.pass.left_out.as_chunks_mut().0);
        let before = core::mem::replace(&mut progress.last_loss, proposal.loss);
        progress.passes += 1;
        let has_hidden_part = has_hidden_part(&proposal.form);
        let (gain, most) = match progress.phase {
            phase::FULL => (FULL_PASS_GAIN, MOST_FULL_PASSES),
            _ => (PASS_GAIN, MOST_PASSES),
        };
        // A first pass that is worse than its start has been misled by a few runs, which the next may mend.
        let may_gain =
            proposal.loss < gain * before || (progress.passes == 1 && proposal.loss > before / gain);
        let is_early = proposal.is_inherited == 1
            && progress.phase == phase::TRIAL
            && progress.passes < INHERITED_PASSES;
        let (own, is_exact) = (proposal.loss, proposal.loss < EXACT_LOSS / 100.0);
        let runner_up = &self.shortlist.proposals[1];
        if has_hidden_part && (may_gain || is_early) && !is_exact && progress.passes < most {
            self.begin_pass(measured);
        } else if progress.phase == phase::FULL {
            self.finish();
        } else if progress.current == 0 && runner_up.exists() && own > RUNNER_UP_HOPE * runner_up.loss {
            self.start_trials(measured, 1);
        } else {
            self.end_trials(measured);
        }
    }

    fn end_trials(&mut self, measured: &Measured<'_>) {
        let (progress, losses) =
            (self.progress[0], [0, 1].map(|at| handicapped(&self.shortlist.proposals[at])));
        let gain =
            if progress.is_revising == 1 && self.finding().form.is_plain_power() { MILDER_GAIN } else { 1.0 };
        let winner = usize::from(progress.current == 1 && losses[1] < losses[0] * gain);
        if winner == 1 {
            let [memos, others] = &mut self.memos;
            memos.copy_from_slice(others);
            self.shortlist.swap();
        }
        let may_revise = progress.is_chosen == 0 && (winner == 1 || progress.is_revising == 0);
        if may_revise && let Some(form) = self.merged_form(measured).or_else(|| self.milder_form(measured)) {
            (self.shortlist.proposals[1], self.progress[0].is_revising) =
                (Proposal { form, ..self.finding() }, 1);
            return self.start_trials(measured, 1);
        }
        // A polynomial of high degree flatters itself too much to be compared with the direct form here.
        let is_wanted =
            progress.is_chosen == 1 || progress.notes.is_forced() || self.finding().form.is_direct();
        let promise = match self.finding() {
            own if own.is_inherited == 1 => INHERITED_PROMISE,
            own if has_hidden_part(&own.form) => PROMISE,
            _ => POWER_PROMISE[usize::from(power::is_skewed(measured.values))],
        };
        let is_promising = is_wanted || self.finding().loss < promise * progress.notes.plain_loss;
        if is_promising && !self.finding().form.is_plain() {
            self.start_phase(measured, phase::FULL, 0);
        } else {
            (self.shortlist.proposals[0], self.progress[0].phase) = (Proposal::default(), phase::DONE);
        }
    }

    /// The screen may spend two pieces on the curvature of one. If two are much alike, this is the finding's
    /// form with those two as one, and the runner-up gets its heights.
    fn merged_form(&mut self, measured: &Measured<'_>) -> Option<Form> {
        let (mut form, runs, [heights, others]) =
            (self.finding().form, measured.values.len(), &mut self.shortlist.heights);
        let is_free = self.progress[0].notes.request.pieces().is_none();
        let [kept, dropped] =
            refine::twin_pieces(&form, Mat::new(heights, runs, form.pieces)).filter(|_| is_free)?;
        others.copy_from_slice(heights);
        let pairs = others[kept * runs..][..runs].iter_mut().zip(&heights[dropped * runs..]);
        pairs.for_each(|(height, other)| *height = height.max(*other));
        others.copy_within((dropped + 1) * runs..form.pieces * runs, dropped * runs);
        form.pieces -= 1;
        Some(form)
    }

    /// The screen's crude model needs a stronger power than the estimator does, as for a sum of leakages.
    fn milder_form(&self, measured: &Measured<'_>) -> Option<Form> {
        let (best, request) = (self.finding(), self.progress[0].notes.request);
        power::milder(&best.form, measured.values)
            .filter(|_| request.parameter().is_none() && best.loss > KINK_LOSS)
    }

    fn finish(&mut self) {
        let proposal = &mut self.shortlist.proposals[0];
        if proposal.form.is_plain() || !proposal.loss.is_finite() {
            *proposal = Proposal::default();
        }
        self.progress[0].phase = phase::DONE;
    }
}

/// Whether the runs hide signs, pieces or a link, which passes must uncover. A plain power hides nothing.
fn has_hidden_part(form: &Form) -> bool {
    form.pieces > 1 || form.rule() != Rule::Greatest
}

/// A trial's loss, with a price for its flexibility. Nearly exact fits of hidden parts differ only by chance.
fn handicapped(proposal: &Proposal) -> f64 {
    let price = match proposal.form.rule() {
        Rule::Link => LINK_HANDICAP,
        _ => libm::pow(PIECES_HANDICAP, proposal.form.pieces.saturating_sub(1) as f64),
    };
    price * if has_hidden_part(&proposal.form) { proposal.loss.max(KINK_LOSS) } else { proposal.loss }
}
