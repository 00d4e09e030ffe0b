//! Takes a caller's inputs, options and runs into a fit's memory.

use super::reuse::match_inputs;
use super::runs::{self, FEWEST_RUNS, has_failed};
use super::shape::check_request;
use super::state::{Header, State};
use super::suspects;
use super::task::Candidates;
use crate::distribution::{Space, choose_coordinates, name_or_default, reset_coordinates};
use crate::error::{Error, ErrorKind, Result};
use crate::linalg::{Mat, MatMut};
use crate::memory::bytes_of;
use crate::model::{Model, Shape, Summary, project_factor};

impl State<'_> {
    /// Stores what does not depend on the runs.
    pub(super) fn set_up<'n>(
        &mut self,
        space: &Space<'_>,
        names: impl Iterator<Item = Result<&'n str>>,
        shapes: impl Iterator<Item = Result<Shape>>,
        start: &[f64],
    ) -> Result<()> {
        self.space.copy_from_slice(space.words());
        reset_coordinates(self.space)?;
        self.memos.fill(0);
        for ((index, output), (name, shape)) in self.outputs.iter_mut().enumerate().zip(names.zip(shapes)) {
            let buffer = &mut Default::default();
            let name = name_or_default(name?, 'y', index, buffer).as_bytes();
            output.name[..name.len()].copy_from_slice(name);
            (output.name_len, output.request) = (name.len(), shape?);
        }
        let (rank, mut first) = (self.header[0].plan.settings.rank as usize, 0);
        for input in (0..space.input_count()).take_while(|_| !start.is_empty()) {
            let own = first..first + space.nodes(input) * rank;
            first = own.end;
            project_factor(space, input, &start[own.clone()], &mut self.start[own])?;
        }
        Ok(())
    }

    pub(super) fn load_prior(&mut self, prior: &Model<'_>, space: &Space<'_>) -> Result<()> {
        self.prior.copy_from_slice(prior.words());
        match_inputs(&prior.space(), space, self.matches)
    }

    /// Takes in checked runs, and opens every output's first round.
    pub(super) fn load_runs(&mut self, points: Mat<'_>, values: Mat<'_>) -> Result<()> {
        (self.header[0].runs, self.header[0].first_open) = (points.rows, 0);
        let on_grid = self.load_points(points, values)?;
        for output in 0..self.outputs.len() {
            self.load_values(output, values.column(output), on_grid)
                .map_err(|error| error.in_column(output))?;
        }
        self.header[0].identity = self.identity();
        (0..self.outputs.len()).try_for_each(|output| self.open_round(output, 0))
    }

    /// Returns whether the runs lie on the Gauss grid.
    fn load_points(&mut self, points: Mat<'_>, values: Mat<'_>) -> Result<bool> {
        let (plan, runs) = (self.header[0].plan, points.rows);
        let latent = &mut self.latent[..runs * plan.inputs];
        let has_moved =
            plan.is_default() && choose_coordinates(self.space, points, values, latent, self.scratch)?;
        // How far to trust an earlier model is settled at a cold start, and more runs may judge it otherwise.
        if has_moved || plan.earlier.model_words > 0 {
            self.memos.fill(0);
        }
        let (space, mut latent) = (Space::open(self.space)?, MatMut::new(latent, runs, plan.inputs));
        space.physical_to_latent(plan.settings.simd(), points, latent.all());
        let (latent, groups) = (latent.view(), &mut self.groups[..runs]);
        runs::group_repeats(&space, latent, groups, &mut self.order[..runs]);
        space.mean_squares(latent, &mut self.radii[..runs]);
        let (is_counted, weights) = (|run: usize| groups[run] as usize == run, &mut self.law_weights[..runs]);
        let departure = space.departure(latent, is_counted, &mut self.scratch[..runs]);
        weights.fill(1.0);
        let coverage =
            departure.map_or(1.0, |_| space.importance_weights(latent, is_counted, weights).coverage);
        self.header[0] = Header { departure: departure.unwrap_or_default(), coverage, ..self.header[0] };
        Ok(space.grid_weights(latent, &mut self.grid_weights[..runs]) && space.distinct_points().is_none())
    }

    fn load_values(&mut self, output: usize, values: &[f64], on_grid: bool) -> Result<()> {
        let (plan, own) = (self.header[0].plan, self.column(output));
        let (groups, order) = (&self.groups[..values.len()], &mut self.order[..values.len()]);
        self.values[own.clone()].copy_from_slice(values);
        let distinct =
            runs::deal(values, groups, plan.folds(), plan.settings.seed, &mut self.folds[own.clone()], order);
        if distinct < FEWEST_RUNS {
            let reason = "has too few distinct runs with a value; a fit needs";
            return Err(Error::new(ErrorKind::TooFewRuns, "values", reason).with_bound(FEWEST_RUNS));
        }
        if values.iter().any(|&value| !has_failed(value) && value.abs() > 1e300) {
            return Err(Error::new(ErrorKind::TooLarge, "values", "has a value beyond 1e300"));
        }
        suspects::mark_at_first(values, plan.sets_aside(distinct), &mut self.marks[own], self.scratch);
        let state = &mut self.outputs[output];
        state.summary =
            Summary { method: plan.settings.method, on_grid: on_grid.into(), ..Summary::default() };
        // Finishing a constant output looks at the later ones, before their rounds are opened.
        (state.candidates, state.round) = (Candidates::default(), 0);
        self.summarise(output);
        check_request(self.outputs[output].request, self.folds(output).runs().map(|run| values[run]))
    }

    /// Finds the centre, the scale, the range and the counts of the runs that are fitted.
    pub(super) fn summarise(&mut self, output: usize) {
        let order = core::mem::take(&mut self.order);
        let folds = self.folds(output);
        order.fill(0);
        folds.runs().for_each(|run| order[self.groups[run] as usize] = 1);
        let (centre, scale, range) = runs::summarise(folds.runs().map(|run| folds.values[run]));
        self.outputs[output].summary = Summary {
            centre,
            scale,
            range,
            runs: folds.runs().count() as u64,
            distinct_runs: order.iter().map(|&is_seen| u64::from(is_seen)).sum(),
            failed_runs: folds.values.iter().filter(|&&value| has_failed(value)).count() as u64,
            ..*folds.summary
        };
        self.order = order;
    }

    /// A hash of all that a task's result depends on, so that another fit's task is refused.
    fn identity(&self) -> u64 {
        let Header { runs, plan, outputs, .. } = self.header[0];
        let numbers = self.latent[..runs * plan.inputs]
            .iter()
            .chain(&self.values[..runs * outputs])
            .chain(&*self.start);
        let requests = self.outputs.iter().flat_map(|output| bytes_of(&output.request));
        let bytes = bytes_of(&plan).iter().chain(requests).map(|&byte| u64::from(byte));
        let words = numbers
            .map(|number| number.to_bits())
            .chain(self.space.iter().chain(&*self.prior).copied())
            .chain(bytes);
        words.fold(0, |hash: u64, word| (hash.rotate_left(23) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15))
    }
}
