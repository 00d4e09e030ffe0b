//! The order of a fit's tasks: for each output, rounds of folds and then one fit on all runs.
//!
//! A task's result depends only on its ticket, so neither the order in which tasks come back nor
//! the thread that ran them changes the model.

use super::beyond::{self, PROBES};
use super::paper;
use super::runs::FAILED;
use super::state::{FINAL, FINISHED, Header, OutputState, State};
use super::task::{self, Task, Ticket};
use crate::distribution::Space;
use crate::error::{Error, ErrorKind, Result};
use crate::linalg::{Mat, MatMut, scale};
use crate::memory::{Arena, bytes_of};
use crate::random::Random;

impl State<'_> {
    /// The bits of the folds that an output's current round needs.
    fn wanted(&self, output: usize) -> u64 {
        let folds = self.header[0].shape.settings.folds;
        match self.outputs[output].round {
            FINISHED => 0,
            FINAL => 1 << folds,
            _ => (1 << folds) - 1,
        }
    }

    fn memo_of(&self, ticket: Ticket) -> core::ops::Range<usize> {
        let shape = self.header[0].shape;
        let start = (ticket.output * (shape.settings.folds as usize + 1) + ticket.fold) * shape.memo_words();
        start..start + shape.memo_words()
    }

    /// Opens the first round from `round` on that has anything to try.
    pub(super) fn open_round(&mut self, output: usize, round: usize) -> Result<()> {
        let (shape, summary) = (self.header[0].shape, self.outputs[output].summary);
        (self.outputs[output].taken, self.outputs[output].returned) = (0, 0);
        if summary.scale == 0.0 {
            return self.record_constant(output);
        }
        let mut candidates = self.outputs[output].candidates;
        candidates.weights = self.folds(output).choose(None);
        let last_chosen = candidates.weights.iter().rposition(|&weight| weight > 0.0).unwrap_or(0);
        candidates.first = candidates.end;
        if round == shape.rounds() {
            self.validate(output, &candidates.weights);
            // The default estimator's candidates grow out of one another; the paper's stand alone.
            candidates.first = if shape.settings.is_paper() { last_chosen } else { 0 };
            candidates.end = last_chosen + 1;
        } else if shape.settings.is_paper() {
            paper::plan_round(
                &shape.settings,
                round,
                candidates.trials[last_chosen],
                summary.centre / summary.scale,
                |trial| {
                    candidates.trials[candidates.end] = trial;
                    candidates.end += 1;
                },
            );
        } else {
            candidates.end = shape.stages(summary.distinct_runs as usize);
        }
        self.outputs[output].round = if round == shape.rounds() { FINAL } else { round };
        self.outputs[output].candidates = candidates;
        if candidates.first == candidates.end { self.open_round(output, round + 1) } else { Ok(()) }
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

    /// Copies all that the task needs into `memory`.
    pub(super) fn issue<'t>(&mut self, ticket: Ticket, memory: &'t mut [u64]) -> Result<Task<'t>> {
        let Header { shape, runs, .. } = self.header[0];
        let mut parts = Arena::carve("memory", memory, |arena| task::Parts::carve(arena, &shape))?;
        let (state, folds) = (&self.outputs[ticket.output], self.folds(ticket.output));
        let is_held_out = |run: &usize| usize::from(folds.folds[*run]) == ticket.fold;

        let training = self.list_training_runs(ticket, &mut parts);
        let (space, latent) = (Space::open(self.space)?, Mat::new(self.latent, runs, shape.inputs));
        let held_out = folds.runs().filter(is_held_out).count() + PROBES;
        let (training_points, rest) = parts.points.split_at_mut(training * shape.inputs);
        let mut held_out_points = MatMut::new(rest, held_out, shape.inputs);
        for (input, column) in training_points.chunks_exact_mut(training).enumerate() {
            column
                .iter_mut()
                .zip(&*parts.rows[1])
                .for_each(|(to, &run)| *to = latent.at(run as usize, input));
            let own = held_out_points.column(input).iter_mut().zip(folds.runs().filter(is_held_out));
            own.for_each(|(to, run)| *to = latent.at(run, input));
        }
        let probes = held_out_points.block(held_out - PROBES..held_out, 0..shape.inputs);
        beyond::place_probes(&space, latent, &folds, &mut parts.table[..shape.inputs], probes);

        parts.space.copy_from_slice(self.space);
        parts.start.copy_from_slice(self.start);
        if !self.start.is_empty() {
            let first_input = space.nodes(0) * shape.settings.rank as usize;
            scale(1.0 / state.summary.scale, &mut parts.start[..first_input]);
        }
        parts.buffer.clear();
        parts.learner[..shape.memo_words()].copy_from_slice(&self.memos[self.memo_of(ticket)]);
        let (magic, candidates, first) = (task::MAGIC, state.candidates, state.candidates.first);
        parts.header[0] = task::Header {
            magic,
            shape,
            ticket,
            candidates,
            all_runs: state.summary.distinct_runs as usize,
            training,
            held_out,
            current: first,
            begun: first,
            sweeps: 0,
            outcome: 0,
            learning_rate: 0.0,
        };
        self.outputs[ticket.output].taken |= 1 << ticket.fold;
        Ok(Task { memory })
    }

    /// Fills a task's targets and the runs that they come from, and returns their number.
    fn list_training_runs(&self, ticket: Ticket, parts: &mut task::Parts<'_>) -> usize {
        let (folds, [row_of_group, run_of_row], mut rows) = (self.folds(ticket.output), &mut parts.rows, 0);
        // Repeats become one training run with their mean value. `predictions` counts them meanwhile.
        let (targets, counts) = (&mut *parts.targets, &mut *parts.predictions);
        row_of_group.fill(u32::MAX);
        for run in folds.runs().filter(|&run| usize::from(folds.folds[run]) != ticket.fold) {
            let row = &mut row_of_group[self.groups[run] as usize];
            if *row == u32::MAX {
                (*row, run_of_row[rows], counts[rows], targets[rows]) = (rows as u32, run as u32, 0.0, 0.0);
                rows += 1;
            }
            let row = *row as usize;
            counts[row] += 1.0;
            targets[row] += (folds.standardised(run) - targets[row]) / counts[row];
        }
        // Of many runs the first stand for all while the structure is learned, and a table may be sorted.
        let shape = self.header[0].shape;
        if shape.learns_on_some_runs(folds.summary.distinct_runs as usize) {
            Random::new(shape.settings.seed, 2).shuffle(&mut run_of_row[..rows]);
            Random::new(shape.settings.seed, 2).shuffle(&mut targets[..rows]);
        }
        rows
    }

    /// Takes in a task's result. One that has already come back changes nothing.
    pub(super) fn collect(&mut self, task: &mut Task<'_>) -> Result<()> {
        let (header, Header { shape, runs, identity, .. }) = (*task.header(), self.header[0]);
        let Ticket { fit, output, round, fold } = header.ticket;
        let same_sizes = bytes_of(&header.shape) == bytes_of(&shape);
        if fit != identity || !same_sizes || self.outputs.get(output).is_none_or(|state| state.round < round)
        {
            return Err(Error::new(ErrorKind::InvalidArgument, "task", "belongs to another fit"));
        }
        if !header.is_done() {
            return Err(Error::new(ErrorKind::WrongState, "task", "is not done"));
        }
        if round != self.outputs[output].round || self.outputs[output].returned & 1 << fold != 0 {
            return Ok(());
        }
        let (mut parts, memo) = (task.parts()?, self.memo_of(header.ticket));
        self.memos[memo].copy_from_slice(parts.memo);
        if round == FINAL {
            let folds = shape.settings.folds as f64;
            let gain = libm::pow(1.0 - 1.0 / folds, 0.5 * header.learning_rate);
            return self.record(
                output,
                parts.buffer.finish(),
                &parts.history[..header.sweeps],
                header.outcome,
                gain,
            );
        }
        let folds = &self.folds[output * runs..][..runs];
        for candidate in header.candidates.first..header.candidates.end {
            let (own, first) = (
                &parts.predictions[..(candidate + 1) * header.held_out],
                self.first_probe(output, fold, candidate),
            );
            self.at_probes[first..][..PROBES].copy_from_slice(&own[own.len() - PROBES..]);
            let column = &mut self.predictions[(output * shape.candidates() + candidate) * runs..][..runs];
            let targets =
                column.iter_mut().zip(folds).filter(|(_, own)| **own != FAILED && usize::from(**own) == fold);
            targets
                .zip(&parts.predictions[candidate * header.held_out..])
                .for_each(|((to, _), from)| *to = *from);
        }
        self.outputs[output].taken |= 1 << fold;
        self.outputs[output].returned |= 1 << fold;
        if self.outputs[output].returned == self.wanted(output) {
            self.open_round(output, round + 1)
        } else {
            Ok(())
        }
    }

    /// The share of the tasks that have come back, counting `running` of one more.
    pub(super) fn progress(header: &Header, outputs: &[OutputState], running: f64) -> f64 {
        let (folds, rounds) = (header.shape.settings.folds as usize, header.shape.rounds());
        let returned = outputs.iter().map(|state| match state.round {
            FINISHED => rounds * folds + 1,
            FINAL => rounds * folds,
            round => round * folds + state.returned.count_ones() as usize,
        });
        ((returned.sum::<usize>() as f64 + running) / ((rounds * folds + 1) * outputs.len()) as f64).min(1.0)
    }
}
