//! The order of a fit's tasks: for each output, rounds of folds and then one fit on all runs.
//!
//! A task's result depends only on its ticket, so neither the order in which tasks come back nor
//! the thread that ran them changes the model.

use super::paper;
use super::state::{FINAL, FINISHED, Header, OutputState, PLAIN, State};
use super::task::{Candidates, Ticket};
use crate::error::Result;
use crate::model::Shape;

impl State<'_> {
    /// The bits of the folds that an output's current round needs.
    fn wanted(&self, output: usize) -> u64 {
        let folds = self.header[0].plan.folds();
        match self.outputs[output].round {
            FINISHED => 0,
            FINAL => 1 << folds,
            _ => (1 << folds) - 1,
        }
    }

    /// Opens the first round from `round` on that has anything to try.
    pub(super) fn open_round(&mut self, output: usize, round: usize) -> Result<()> {
        let state = &mut self.outputs[output];
        (state.taken, state.returned, state.round, state.shaped_fold) = (0, 0, round, PLAIN);
        state.sought = if round == 0 { state.request } else { state.sought };
        if state.summary.scale == 0.0 {
            return self.record_constant(output);
        }
        if self.header[0].plan.is_default() {
            self.open_default_round(output, round)
        } else {
            self.open_paper_round(output, round)
        }
    }

    /// One round is enough, unless the folds disagree on the shape, or runs are set aside.
    fn open_default_round(&mut self, output: usize, round: usize) -> Result<()> {
        if round > 0 {
            self.validate(output);
            if self.repeat_dissenting_folds(output) {
                return Ok(());
            }
            if !self.review_suspects(output, round) {
                // The candidates grow out of one another.
                self.open_final(output, |_| 0);
                return Ok(());
            }
            self.summarise(output);
            let memos = self.memo_of(output, 0).start..self.memo_of(output + 1, 0).start;
            self.memos[memos].fill(0);
        }
        let state = &mut self.outputs[output];
        let end = self.header[0].plan.auto.stages(state.summary.distinct_runs as usize);
        (state.candidates, state.shaped_fold) = (Candidates { end, ..Candidates::default() }, PLAIN);
        state.sought = state.request;
        if state.summary.scale == 0.0 { self.record_constant(output) } else { Ok(()) }
    }

    /// The error must be that of the chosen shape on all runs, not only on those of the folds that found
    /// it. So the other folds are told its name, and look again. Returns whether there are any.
    fn repeat_dissenting_folds(&mut self, output: usize) -> bool {
        let (dissenting, all) = (self.dissenting_folds(output), self.wanted(output));
        // Every fold has tried the direct form already.
        let chosen =
            self.chosen(output).filter(|chosen| !chosen.form.is_direct()).map(|chosen| chosen.form.shape());
        let state = &mut self.outputs[output];
        let Some(shape) = chosen.filter(|_| dissenting != 0 && state.sought == Shape::AUTO) else {
            return false;
        };
        (state.sought, state.shaped_fold) = (shape, PLAIN);
        (state.taken, state.returned) = (all & !dissenting, all & !dissenting);
        true
    }

    fn open_paper_round(&mut self, output: usize, round: usize) -> Result<()> {
        let (plan, OutputState { summary, mut candidates, .. }) = (self.header[0].plan, self.outputs[output]);
        if round == plan.rounds {
            self.validate(output);
            self.open_final(output, |last_chosen| last_chosen);
            return Ok(());
        }
        let best = candidates.trials[last_chosen(&self.folds(output).choose(None))];
        candidates.first = candidates.end;
        paper::plan_round(&plan.settings, round, best, summary.centre / summary.scale, |trial| {
            candidates.trials[candidates.end] = trial;
            candidates.end += 1;
        });
        self.outputs[output].candidates = candidates;
        if candidates.first == candidates.end { self.open_round(output, round + 1) } else { Ok(()) }
    }

    /// The fit on all runs makes the candidates from `first(last chosen)` to the last that was chosen.
    fn open_final(&mut self, output: usize, first: impl FnOnce(usize) -> usize) {
        let OutputState { candidates, round, .. } = &mut self.outputs[output];
        let last = last_chosen(&candidates.weights);
        (candidates.first, candidates.end, *round) = (first(last), last + 1, FINAL);
    }

    pub(super) fn memo_of(&self, output: usize, fold: usize) -> core::ops::Range<usize> {
        let plan = &self.header[0].plan;
        let start = (output * (plan.folds() + 1) + fold) * plan.memo_words;
        start..start + plan.memo_words
    }

    /// The next task that nobody has; failing that, with `reissue`, one that has not come back.
    pub(super) fn next_ticket(&self, reissue: bool) -> Option<Ticket> {
        let find = |busy: fn(&OutputState) -> u64| {
            (self.header[0].first_open..self.outputs.len()).find_map(|output| {
                let free = self.wanted(output) & !busy(&self.outputs[output]);
                let (fit, round) = (self.header[0].identity, self.outputs[output].round);
                (free != 0).then_some(Ticket { fit, output, round, fold: free.trailing_zeros() as usize })
            })
        };
        find(|state| state.taken).or_else(|| find(|state| state.returned).filter(|_| reissue))
    }

    /// Notes that a fold has come back, and opens the next round if it was the last.
    pub(super) fn mark_returned(&mut self, Ticket { output, round, fold, .. }: Ticket) -> Result<()> {
        self.outputs[output].taken |= 1 << fold;
        self.outputs[output].returned |= 1 << fold;
        if self.outputs[output].returned == self.wanted(output) {
            self.open_round(output, round + 1)
        } else {
            Ok(())
        }
    }

    /// The share of the tasks that have come back, counting `running` of one more. A round that is
    /// repeated was not foreseen, and counts for nothing.
    pub(super) fn progress(header: &Header, outputs: &[OutputState], running: Option<(Ticket, f64)>) -> f64 {
        let (folds, rounds) = (header.plan.folds(), header.plan.rounds);
        let returned = outputs.iter().map(|state| match state.round {
            FINISHED => rounds * folds + 1,
            round if round >= rounds => rounds * folds,
            round => round * folds + state.returned.count_ones() as usize,
        });
        let running =
            running.filter(|(ticket, _)| !(rounds..FINAL).contains(&ticket.round)).map_or(0.0, |own| own.1);
        ((returned.sum::<usize>() as f64 + running) / ((rounds * folds + 1) * outputs.len()) as f64).min(1.0)
    }
}

fn last_chosen(weights: &[f64]) -> usize {
    weights.iter().rposition(|&weight| weight > 0.0).unwrap_or(0)
}
