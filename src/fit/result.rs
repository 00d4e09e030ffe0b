//! Turns an output's folds and its fit on all runs into the record that a model holds.

use super::beyond;
use super::state::{FINISHED, Header, KEPT_RUNS, State};
use super::validation::{Weights, relative_error};
use crate::error::{Error, ErrorKind, Result};
use crate::model::{ErrorShape, Expansion, HeldOut, Record, Sizes, Sweep};

impl State<'_> {
    /// Estimates the output's error. Its first column of predictions becomes the validated one.
    pub(super) fn validate(&mut self, output: usize, weights: &Weights) {
        let Header { shape, runs, .. } = self.header[0];
        let predicted = core::mem::take(&mut self.predicted);
        let folds = self.folds(output);
        folds.predict_honestly(shape.settings.folds as usize, predicted);
        let errors = folds
            .runs()
            .map(|run| (predicted[run] - folds.standardised(run), predicted[run], self.radii[run]));
        let mut summary = *folds.summary;
        let seen = errors.clone().map(|(error, ..)| error * error).sum::<f64>() / summary.runs as f64;
        let unseen = beyond::unseen_square(
            seen,
            summary.distinct_runs as usize,
            shape.settings.folds as usize,
            |fold, probe| {
                let blended = weights.iter().enumerate().filter(|(_, weight)| **weight > 0.0);
                blended
                    .map(|(candidate, weight)| {
                        weight * self.at_probes[self.first_probe(output, fold, candidate) + probe]
                    })
                    .sum()
            },
        );
        summary.error = libm::sqrt(seen);
        summary.error_shape = ErrorShape::fit(errors.step_by((summary.runs as usize).div_ceil(KEPT_RUNS)));
        let natural = summary.centre / summary.scale;
        let weighted =
            |run| (self.grid_weights[run], natural + predicted[run], natural + folds.standardised(run));
        summary.prediction_error = relative_error(folds.runs().map(weighted));
        (self.outputs[output].summary, self.outputs[output].unseen) = (summary, unseen);
        self.predictions[output * shape.candidates() * runs..][..runs].copy_from_slice(&predicted[..runs]);
        self.predicted = predicted;
    }

    pub(super) fn record_constant(&mut self, output: usize) -> Result<()> {
        let inputs = self.header[0].shape.inputs;
        let nothing =
            Expansion { inputs, constant: 0.0, terms: &[], order: 0, width: 0, weights: &[], factors: &[] };
        self.record(output, nothing, &[], 0, 1.0)
    }

    /// Writes the output's record, which finishes it. `gain` is its error over that of its folds.
    pub(super) fn record(
        &mut self,
        output: usize,
        expansion: Expansion<'_>,
        history: &[Sweep],
        outcome: u64,
        gain: f64,
    ) -> Result<()> {
        let (state, record_words) = (&self.outputs[output], self.header[0].record_words);
        let (mut summary, trial) = (state.summary, state.candidates.trials[state.candidates.first]);
        (summary.constant, summary.outcome, summary.lambda, summary.offset) =
            (expansion.constant, outcome, trial.lambda, trial.offset);
        if summary.scale > 0.0 {
            summary.error = libm::hypot(gain * summary.error, libm::sqrt(state.unseen));
        }
        let record = Record::new(Sizes {
            inputs: expansion.inputs as u64,
            name: state.name_len as u64,
            terms: expansion.terms.len() as u64,
            rank: expansion.rank() as u64,
            order: expansion.order as u64,
            width: expansion.width as u64,
            held_out: summary.runs.min(KEPT_RUNS as u64),
            sweeps: history.len() as u64,
        })?;
        let records = core::mem::take(&mut self.records);
        let words = &mut records[output * record_words..][..record.words];
        words.fill(0);
        record.summary.of_mut(words)[0] = summary;
        record.name.of_mut(words).copy_from_slice(&state.name[..state.name_len]);
        record.terms.of_mut(words).copy_from_slice(expansion.terms);
        record.weights.of_mut(words).copy_from_slice(expansion.weights);
        record.factors.of_mut(words).copy_from_slice(expansion.factors);
        record.sweeps.of_mut(words).copy_from_slice(history);
        self.record_held_out(output, &record, words);
        crate::linalg::scale(gain, record.scores.of_mut(words));
        let is_finite = expansion.factors.iter().all(|value| value.is_finite()) && record.seal(words);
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

    fn record_held_out(&self, output: usize, record: &Record, words: &mut [u64]) {
        let folds = self.folds(output);
        let (summary, kept) = (folds.summary, record.sizes.held_out);
        let is_kept = |&(_, position): &(usize, u64)| position * kept % summary.runs < kept;
        for (slot, (run, _)) in folds.runs().zip(0..).filter(is_kept).enumerate() {
            let mut predicted = summary.centre;
            if summary.scale > 0.0 {
                let standard = folds.predictions.at(run, 0);
                let growth = summary.error_shape.growth(standard, self.radii[run]);
                record.scores.of_mut(words)[slot] = (standard - folds.standardised(run)).abs() / growth;
                predicted = (predicted + summary.scale * standard).clamp(f64::MIN, f64::MAX);
            }
            record.held_out.of_mut(words)[slot] =
                HeldOut { run: run as u64, simulated: folds.values[run], predicted };
        }
        record.scores.of_mut(words).sort_unstable_by(f64::total_cmp);
    }
}
