//! Turns an output's folds and its fit on all runs into the record that a model holds.

use libm::sqrt;

use super::estimate::Gains;
use super::state::{FINISHED, KEPT_RUNS, State};
use super::task::{Parts, Status};
use super::validation::{ASIDE, relative_error};
use crate::error::{Error, ErrorKind, Result};
use crate::model::{
    ErrorShape, Expansion, ExpansionSizes, Form, HeldOut, Outer, Record, Response, Shape, Site, Sizes,
    Summary, Sweep,
};

/// The loss of a shape on all runs, over the folds' RMS error, from which the plain model takes its place.
const ASTRAY: f64 = 2.0;
/// So it does if a model with a pole has more than the first error, and the second times the runs' spread.
const ROUGH: f64 = 0.1;
const POLE_SPREAD: f64 = 5.0;

/// What the fit on all runs gave.
struct Fitted<'a> {
    plain: Expansion<'a>,
    shaped: Option<&'a Response<'a>>,
    history: &'a [Sweep],
    status: &'a Status,
}

impl State<'_> {
    pub(super) fn record_constant(&mut self, output: usize) -> Result<()> {
        let (plain, own) = (Expansion::zero(self.header[0].plan.inputs), self.column(output));
        self.validated[own].fill(0.0);
        self.record(output, &Fitted { plain, shaped: None, history: &[], status: &Status::default() })
    }

    pub(super) fn record_task(&mut self, parts: &mut Parts<'_>) -> Result<()> {
        let (order, status) = (&parts.header[0].order, &parts.header[0].status);
        let history = &core::mem::take(&mut parts.work.history)[..status.sweeps];
        // Leave-one-out errors are the smaller kind, so a shape with more has gone astray on all runs.
        let is_astray = status.finding.loss > ASTRAY * sqrt(self.outputs[order.ticket.output].seen) + 1e-3;
        let overflows = !(order.scale * sqrt(status.shaped_moments[1])).is_finite();
        if !status.finding.exists()
            || is_astray
            || overflows
            || self.is_near_pole(order.ticket.output, status)
        {
            if order.chosen.exists() {
                // The shape came to nothing on all runs, so the error must be the plain model's.
                let own =
                    self.fold_index(order.ticket.output, 0)..self.fold_index(order.ticket.output + 1, 0);
                self.findings[own].fill(Default::default());
                self.validate(order.ticket.output);
            }
            let plain = parts.work.buffer.finish();
            return self.record(order.ticket.output, &Fitted { plain, shaped: None, history, status });
        }
        let (mut search, plain) = parts.work.search(&order.plan)?;
        search.with_response(order.centre, order.scale, |shaped| {
            self.record(
                order.ticket.output,
                &Fitted { plain: plain.finished(), shaped: Some(shaped), history, status },
            )
        })?
    }

    /// Whether a negative power that nobody asked for owes nearly all its variance to a pole that it cannot place.
    fn is_near_pole(&self, output: usize, status: &Status) -> bool {
        let (state, transform) = (&self.outputs[output], &status.finding.form.transform);
        let has_pole = transform.kind() == Outer::Power && transform.parameter < 0.0;
        let is_rough = sqrt(state.seen) > ROUGH && state.request == Shape::AUTO;
        has_pole && is_rough && sqrt(status.shaped_moments[1]) > POLE_SPREAD
    }

    /// Writes the output's record, which finishes it.
    fn record(&mut self, output: usize, fitted: &Fitted<'_>) -> Result<()> {
        let form = fitted.shaped.and_then(|shaped| shaped.form);
        let (summary, gains) = self.final_summary(output, fitted, form);
        let (state, pieces) = (&self.outputs[output], fitted.shaped.map_or(&[][..], |shaped| &shaped.pieces));
        let record = Record::new(Sizes {
            inputs: fitted.plain.inputs as u64,
            name: state.name_len as u64,
            plain: ExpansionSizes::of(&[fitted.plain]),
            pieces: pieces.len() as u64,
            shaped: ExpansionSizes::of(pieces),
            held_out: summary.runs.min(KEPT_RUNS as u64),
            suspects: self.marks[self.column(output)].iter().filter(|&&mark| mark == ASIDE).count() as u64,
            reach: fitted.plain.inputs as u64,
            sweeps: fitted.history.len() as u64,
        })?;
        let records = core::mem::take(&mut self.records);
        let words = &mut records[output * self.header[0].record_words..][..record.words];
        words.fill(0);
        record.summary.of_mut(words)[0] = summary;
        record.name.of_mut(words).copy_from_slice(&state.name[..state.name_len]);
        record.plain.write(&[fitted.plain], words);
        record.form.of_mut(words).copy_from_slice(form.map_or(&[][..], core::slice::from_ref));
        record.pieces.write(pieces, words);
        record.sweeps.of_mut(words).copy_from_slice(fitted.history);
        self.record_runs(output, &record, form, &gains, words);
        let mut factors = pieces.iter().chain([&fitted.plain]).flat_map(|expansion| expansion.factors);
        let is_finite = factors.all(|value| value.is_finite()) && record.seal(words);
        self.records = records;
        if !is_finite {
            return Err(Error::new(ErrorKind::NumericalFailure, "values", "gave a fit that overflows")
                .in_column(output));
        }
        self.outputs[output].round = FINISHED;
        let finished =
            self.outputs[self.header[0].first_open..].iter().take_while(|state| state.round == FINISHED);
        self.header[0].first_open += finished.count();
        Ok(())
    }

    /// The summary, and the model's error over that of each fold.
    fn final_summary(&mut self, output: usize, fitted: &Fitted<'_>, form: Option<&Form>) -> (Summary, Gains) {
        let (header, state, status) = (&self.header[0], &self.outputs[output], fitted.status);
        let trial = state.candidates.trials[state.candidates.first];
        let mut summary = Summary {
            outcome: status.outcome,
            lambda: trial.lambda,
            offset: trial.offset,
            shaped_moments: form.map_or([0.0; 2], |_| status.shaped_moments),
            departure: header.departure,
            ..state.summary
        };
        if summary.scale == 0.0 {
            return (summary, [1.0; _]);
        }
        let (is_off_law, learning_rate) =
            (header.is_off_law(), header.plan.is_default().then_some(status.learning_rate));
        let gains = self.gains(output, status, form.is_some());
        let [seen, unseen] = self.mean_squares(output, &gains, form);
        // The runs have the variance 1. Under other laws than theirs, only the model can tell the variance.
        let explained = if form.is_some() { status.shaped_moments[1] } else { fitted.plain.variance() };
        let variance = if is_off_law { explained + seen } else { 1.0 };
        summary.error = sqrt((seen + unseen) / variance.max(f64::MIN_POSITIVE)).min(f64::MAX);
        self.measure_errors(output, &mut summary, form);
        summary.diagnoses = self.diagnose(output, &summary, learning_rate);
        (summary, gains)
    }

    /// Fills in the paper's error, and how the error varies from point to point.
    fn measure_errors(&mut self, output: usize, summary: &mut Summary, form: Option<&Form>) {
        let scratch = core::mem::take(&mut self.scratch);
        let (folds, validated) = (self.folds(output), &self.validated[self.column(output)]);
        let natural = summary.centre / summary.scale;
        let weighted =
            |run| (self.grid_weights[run], natural + validated[run], natural + folds.standardised(run));
        summary.prediction_error = relative_error(folds.runs().map(weighted));
        let sampled = folds.runs().step_by((summary.runs as usize).div_ceil(KEPT_RUNS));
        let places = scratch.as_chunks_mut::<4>().0.iter_mut().zip(sampled);
        let fill = |(place, run): (&mut [f64; 4], usize)| {
            let [deviation, radius, stretch] = self.site(output, run, form).to_array();
            *place = [validated[run] - folds.standardised(run), deviation, radius, stretch];
        };
        let count = places.map(fill).count();
        let errors = scratch.as_chunks::<4>().0[..count].iter();
        summary.error_shape =
            ErrorShape::fit(errors.map(|&[error, ref site @ ..]| (error, Site::from_array(*site))));
        self.scratch = scratch;
    }

    fn site(&self, output: usize, run: usize, form: Option<&Form>) -> Site {
        Site::new(&self.outputs[output].summary, form, self.held_out(output, run).predicted, self.radii[run])
    }

    fn held_out(&self, output: usize, run: usize) -> HeldOut {
        let (Summary { centre, scale, .. }, at) =
            (self.outputs[output].summary, self.column(output).start + run);
        let predicted = (centre + scale * self.validated[at]).clamp(f64::MIN, f64::MAX);
        HeldOut { run: run as u64, simulated: self.values[at], predicted }
    }

    /// Writes the held-out runs with their scores, the suspect runs, and the runs' reach.
    fn record_runs(
        &self,
        output: usize,
        record: &Record,
        form: Option<&Form>,
        gains: &Gains,
        words: &mut [u64],
    ) {
        let (folds, validated) = (self.folds(output), &self.validated[self.column(output)]);
        let (summary, kept) = (record.summary.of(words)[0], record.sizes.held_out);
        let is_kept = |&(_, position): &(usize, u64)| position * kept % summary.runs < kept;
        for (slot, (run, _)) in folds.runs().zip(0..).filter(is_kept).enumerate() {
            if summary.scale > 0.0 {
                let growth = summary.error_shape.growth(self.site(output, run, form));
                record.scores.of_mut(words)[slot] = gains[usize::from(folds.folds[run])]
                    * (validated[run] - folds.standardised(run)).abs()
                    / growth;
            }
            record.held_out.of_mut(words)[slot] = self.held_out(output, run);
        }
        record.scores.of_mut(words).sort_unstable_by(f64::total_cmp);
        let aside = folds.with_values().filter(|&run| folds.marks[run] == ASIDE);
        record
            .suspects
            .of_mut(words)
            .iter_mut()
            .zip(aside)
            .for_each(|(slot, run)| *slot = self.held_out(output, run));
        for (input, ends) in record.reach.of_mut(words).iter_mut().enumerate() {
            let own = folds.runs().map(|run| self.latent().at(run, input));
            *ends = own.fold([f64::MAX, f64::MIN], |[low, high], value| [low.min(value), high.max(value)]);
        }
    }
}
