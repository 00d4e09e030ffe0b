//! The estimator's main loop, cut into short steps.

use libm::sqrt;

use super::coefficient_space::CoefficientSpace;
use super::metric::Metric;
use super::mixture::Mixture;
use super::posterior::{Breakdown, Posterior};
use super::prior::Prior;
use super::rows::{Batch, Rows};
use super::run_space::RunSpace;
use super::schedule::Schedule;
use super::scratch::total;
use super::search::Search;
use super::sizes::{BATCH, Dimensions, SOLVE_BATCH, STAGES};
use super::tuning::{
    BY_HEREDITY, EARLIER_SWEEPS, EXACT, FASTEST_LEARNING, LEAST_NOISE, RUNS_PER_CANDIDATE, SPIKELESS_INERTIA,
    SPIKELESS_INPUTS_PER_RUN, SWEEPS, SWEEPS_BEFORE_AXES, SWEEPS_CHOOSING_ACTIVE, SWEEPS_FOR_BLIND_START,
    SWEEPS_PER_SEARCH, TERMS_PER_FIVE_RUNS, TRIAL_VARIANCE, WARM_SWEEPS,
};
use super::{
    change, directions, earlier, export, features, monomials, start, tails, variances, whole_degrees,
};
use crate::fit::training::Training;
use crate::memory::{Arena, plain_struct};
use crate::model::{ExpansionBuffer, Outcome, Sweep};

/// What the current pass over the runs does, in coefficient space.
mod pass {
    pub(super) const SEARCH: usize = 0;
    pub(super) const GRAM: usize = 1;
    /// Not a pass: the step between two solves.
    pub(super) const FACTOR: usize = 2;
    pub(super) const SOLVE: usize = 3;
}

plain_struct! {
    #[derive(Default)]
    struct Progress {
        /// 1 if the posterior is that of the rows as they are.
        is_solved: usize,
        has_failed: usize,
        /// Spikes that the next adaptation adds.
        pending_spikes: usize,
        /// How far the gradient turned in the last adaptation.
        turned: f64,
        pass: usize,
        next_row: usize,
        /// The sum of the search's weights, and of its weighted squared residuals.
        searched: [f64; 2],
    }
}

pub(in crate::fit) struct Estimator<'a> {
    size: Dimensions,
    pub(super) prior: Prior<'a>,
    pub(super) schedule: &'a mut [Schedule],
    progress: &'a mut [Progress],
    pub(super) posterior: Posterior<'a>,
    /// The main effects after the sweep before, for the history.
    last_mains: &'a mut [f64],
    pub(super) metric: Metric<'a>,
    search: Search<'a>,
    mixture: Mixture<'a>,
    pub(super) rows: Rows<'a>,
    /// The state of the current stage's solver, and after it scratch.
    pub(super) memory: &'a mut [f64],
}

fn memory_len(size: &Dimensions) -> usize {
    let shared = [
        start::scratch_len(size),
        directions::scratch_len(size),
        Metric::scratch_len(size),
        tails::scratch_len(size),
        change::scratch_len(size),
        Search::scratch_len(size, size.all_rows().max(BATCH)),
    ];
    let with = |state: usize, scratch: usize| total([state, shared.into_iter().fold(scratch, usize::max)]);
    let run_space = with(RunSpace::state_len(size), RunSpace::scratch_len(size));
    if size.is_large() {
        run_space.max(with(CoefficientSpace::state_len(size), CoefficientSpace::scratch_len(size)))
    } else {
        run_space
    }
}

impl<'a> Estimator<'a> {
    /// The words at the start of an estimator's memory that hold its prior, for a warm start.
    pub(in crate::fit) fn prior_words(size: &Dimensions) -> usize {
        Arena::measure(|arena| Prior::carve(arena, size)).unwrap_or(usize::MAX)
    }

    pub(in crate::fit) fn carve(arena: &mut Arena<'a>, size: Dimensions) -> Self {
        Self {
            size,
            prior: Prior::carve(arena, &size),
            schedule: arena.take(1),
            progress: arena.take(1),
            posterior: Posterior::carve(arena, &size),
            last_mains: arena.take(2 * size.inputs),
            metric: Metric::carve(arena, &size),
            search: Search::carve(arena, &size),
            mixture: Mixture::carve(arena, size.inputs.max(size.pool).max(monomials::FEATURES)),
            rows: Rows::carve(arena, &size),
            memory: arena.take(memory_len(&size)),
        }
    }

    /// Starts a stage, after the one before it. The first starts warm unless its prior is all zeros.
    pub(in crate::fit) fn begin(&mut self, data: &Training<'_>, stage: usize) {
        match stage {
            0 => self.begin_first_stage(data),
            _ if self.has_failed() => self.schedule[0].open(stage, false),
            _ if stage < STAGES - 1 => self.begin_stage_with_spikes(data),
            _ => self.begin_coefficient_space(data),
        }
    }

    /// Does a little work. After a sweep, returns its measures, and an outcome if the stage is over.
    ///
    /// A stage that would not help is over after one step, with the model of the stage before.
    pub(in crate::fit) fn step(&mut self, data: &Training<'_>) -> Option<(Sweep, Option<Outcome>)> {
        if self.schedule[0].is_skipped() {
            return Some((
                Sweep { cost: self.schedule[0].costs[0], ..Sweep::default() },
                Some(self.outcome()),
            ));
        }
        let has_swept = if self.schedule[0].in_run_space() {
            self.sweep_run_space(data).map(|()| true)
        } else {
            self.step_coefficient_space(data)
        };
        match has_swept {
            Ok(false) => None,
            Ok(true) => {
                earlier::sum_main_effects(&data.earlier, &self.prior, &mut self.posterior);
                let (sweep, has_ended) = (self.record_sweep(), !self.goes_on(data));
                if has_ended && !self.schedule[0].in_run_space() {
                    self.leave_out_in_coefficient_space(data);
                }
                Some((sweep, has_ended.then(|| self.outcome())))
            }
            Err(Breakdown) => {
                self.fail(data);
                self.step(data)
            }
        }
    }

    /// Adds `weight` times the model to `buffer`.
    pub(in crate::fit) fn export(&self, data: &Training<'_>, weight: f64, buffer: &mut ExpansionBuffer<'_>) {
        if !self.has_failed() {
            export::export(data, &self.prior, &self.posterior, weight, buffer);
        }
    }

    /// Whether a solve overflowed or met a NaN. The model is then 0, from that stage on.
    pub(in crate::fit) fn has_failed(&self) -> bool {
        self.progress[0].has_failed == 1
    }

    /// After a stage, for the first training runs, whose number is returned: y minus the prediction
    /// that leaves the run out, and the variance of that difference, the run's noise included.
    ///
    /// The prior was learned with the run, so the residuals are smaller than those of fresh runs.
    pub(in crate::fit) fn leave_one_out(
        &self,
        data: &Training<'_>,
        residuals: &mut [f64],
        variances: &mut [f64],
    ) -> usize {
        let runs = self.rows.runs().min(data.y.len());
        for (run, left_out) in self.posterior.left_out[..runs].iter().enumerate() {
            [residuals[run], variances[run]] = *left_out;
        }
        runs
    }

    /// The power of the runs by which the squared error falls.
    pub(in crate::fit) fn learning_rate(&self) -> f64 {
        let rate = self.posterior.totals[0].learning_rate;
        if rate > 0.0 && !self.has_failed() { rate.min(FASTEST_LEARNING) } else { 0.0 }
    }

    fn outcome(&self) -> Outcome {
        if self.has_failed() { Outcome::StepLimit } else { self.schedule[0].outcome() }
    }

    fn fail(&mut self, data: &Training<'_>) {
        let stage = self.schedule[0].stage;
        self.schedule[0].open(stage, false);
        self.progress[0].has_failed = 1;
        // Nothing may start warm from this prior.
        self.prior.scalars[0].noise = 0.0;
        self.posterior.left_out.iter_mut().zip(data.y).for_each(|(to, &y)| *to = [y, 1.0]);
    }

    fn begin_first_stage(&mut self, data: &Training<'_>) {
        let (runs, scalars) =
            (self.size.rows_in_run_space(data.x.rows, data.all_runs), self.prior.scalars[0]);
        let is_warm = scalars.noise > 0.0;
        self.rows.reset(data, runs);
        start::find_degrees(data, &mut self.prior, self.memory);
        let nonlinear = if is_warm {
            // The runs have changed, so the first adaptation searches.
            self.prior.scalars[0].age = SWEEPS_PER_SEARCH - 1;
            scalars.curvature + scalars.noise
        } else {
            start::start_cold(data, self.rows.all(), &mut self.prior, &mut self.posterior, self.memory)
        };
        let capacity = self.size.run_space_pool.min(runs * TERMS_PER_FIVE_RUNS / 5);
        whole_degrees::admit_whole_degrees(&mut self.prior, capacity, nonlinear);
        self.last_mains.fill(0.0);
        let is_blind = self.prior.scalars[0].age == 0;
        let planned = if is_warm {
            WARM_SWEEPS
        } else if self.prior.scalars[0].inertia > 0.0 {
            (EARLIER_SWEEPS as f64 * (2.0 - self.prior.scalars[0].inertia)) as usize
        } else {
            SWEEPS[0] + usize::from(is_blind) * SWEEPS_FOR_BLIND_START
        };
        (self.schedule[0], self.progress[0]) = (Schedule::first_stage(planned), Progress::default());
    }

    fn begin_stage_with_spikes(&mut self, data: &Training<'_>) {
        let (inputs, scratch) =
            (self.prior.active_count().max(1) as f64, RunSpace::open(self.memory, &self.size).1);
        let (inputs_per_run, must_solve) =
            (inputs / self.rows.runs() as f64, self.progress[0].is_solved == 0);
        if self.prior.scalars[0].inertia > SPIKELESS_INERTIA
            && inputs_per_run > SPIKELESS_INPUTS_PER_RUN
            && !must_solve
        {
            let stage = self.schedule[0].stage + 1;
            return self.schedule[0].open(stage, false);
        }
        let excess = self.metric.excess(data, &self.prior, &self.posterior, scratch) / sqrt(inputs);
        self.schedule[0].next_stage(excess, inputs_per_run, must_solve);
        self.progress[0].pending_spikes = self.schedule[0].new_spikes;
    }

    fn sweep_run_space(&mut self, data: &Training<'_>) -> Result<(), Breakdown> {
        if self.progress[0].is_solved == 1 {
            self.prior.scalars[0].age += 1;
            self.adapt_metric(data);
            self.adapt_variances(data);
            variances::prune_pool(&mut self.prior, &mut self.posterior);
            self.adapt_directions(data);
            if self.prior.scalars[0].age.is_multiple_of(SWEEPS_PER_SEARCH) {
                self.search_run_space(data);
            }
            if self.prior.scalars[0].spikes == 0
                && self.schedule[0].stage == 0
                && self.schedule[0].sweeps < SWEEPS_CHOOSING_ACTIVE
            {
                self.choose_active();
            }
        }
        self.progress[0].is_solved = 1;
        let (mut solver, scratch) = RunSpace::open(self.memory, &self.size);
        solver.solve(data, &self.rows, &mut self.prior, &mut self.metric, &mut self.posterior, scratch)
    }

    fn adapt_metric(&mut self, data: &Training<'_>) {
        let spikes = core::mem::take(&mut self.progress[0].pending_spikes);
        let scratch = scratch(self.memory, &self.size, &self.schedule[0]);
        self.metric.adapt(data, &mut self.prior, &self.posterior, &mut self.mixture, spikes, scratch);
    }

    fn adapt_variances(&mut self, data: &Training<'_>) {
        variances::adapt(data.simd, &mut self.prior, &self.posterior, &self.metric, &mut self.mixture);
    }

    fn adapt_directions(&mut self, data: &Training<'_>) {
        let scratch = scratch(self.memory, &self.size, &self.schedule[0]);
        self.progress[0].turned =
            directions::adapt_gradient(data.simd, &mut self.prior, &self.posterior, scratch);
        if self.prior.scalars[0].age >= SWEEPS_BEFORE_AXES {
            let are_new = self.prior.strengths[0] == 0.0;
            directions::adapt_axes(data, &mut self.prior, &self.posterior, scratch);
            if are_new {
                variances::start_axes(&mut self.prior, &self.posterior);
            }
        }
    }

    fn choose_active(&mut self) {
        let posterior = &self.posterior;
        let effects = |prior: &Prior<'_>, input: usize| {
            (posterior.slope_square(prior, input), posterior.main_effect(prior, input, 2))
        };
        directions::choose_active(
            &mut self.prior,
            effects,
            scratch(self.memory, &self.size, &self.schedule[0]),
        );
    }

    /// New terms are judged with the last solve's factor, so the next solve gets only those worth having.
    fn search_run_space(&mut self, data: &Training<'_>) {
        let ((solver, scratch), x) = (RunSpace::open(self.memory, &self.size), self.rows.all().x);
        let (prior, posterior, capacity) = (&mut self.prior, &mut self.posterior, self.size.run_space_pool);
        variances::make_room(prior, posterior, capacity, scratch);
        self.search.begin(prior, posterior, &self.metric);
        self.search.scan(data, prior, x, [solver.weights, solver.precisions], scratch);
        let (first_column, first_member) = (prior.columns(), prior.members().len());
        self.search.select(prior, posterior.totals[0].precision, capacity, BY_HEREDITY, 0.0);
        solver.judge_new_terms(data, x, prior, first_column, posterior, scratch);
        variances::adapt_pool(data.simd, prior, posterior, &mut self.mixture, first_member);
        variances::prune_pool(prior, posterior);
    }

    fn begin_coefficient_space(&mut self, data: &Training<'_>) {
        self.schedule[0].open(STAGES - 1, true);
        self.progress[0] = Progress::default();
        // The runs that are new to the model have its error, not its noise.
        self.prior.scalars[0].noise = self.posterior.totals[0].loo_error.max(LEAST_NOISE);
        let (mut solver, scratch) = CoefficientSpace::open(self.memory, &self.size);
        if solver.begin(data, &self.prior, self.metric.matrix(&self.prior), scratch).is_err() {
            self.fail(data);
        }
    }

    /// Handles one batch of the current pass, or what follows the last. Returns whether a sweep has ended.
    ///
    /// The columns change only every few sweeps, since each change costs a search and a Gram matrix.
    fn step_coefficient_space(&mut self, data: &Training<'_>) -> Result<bool, Breakdown> {
        let Progress { pass, next_row, .. } = self.progress[0];
        if pass != pass::FACTOR && next_row < data.y.len() + self.rows.pseudo_observations().y.len() {
            self.progress[0].next_row += self.visit_batch(data, pass, next_row);
            return Ok(false);
        }
        self.progress[0].next_row = 0;
        self.progress[0].pass = match pass {
            pass::SEARCH => {
                self.renew_columns(data);
                pass::GRAM
            }
            pass::GRAM => pass::FACTOR,
            pass::FACTOR => {
                self.start_solve(data)?;
                pass::SOLVE
            }
            _ => return self.end_solve_pass(data, next_row),
        };
        Ok(false)
    }

    /// Returns the rows of the batch.
    fn visit_batch(&mut self, data: &Training<'_>, pass: usize, first: usize) -> usize {
        let (mut solver, scratch) = CoefficientSpace::open(self.memory, &self.size);
        let is_runs = first < data.y.len();
        let batch = if is_runs {
            batch_of(data, first, if pass == pass::SOLVE { SOLVE_BATCH } else { BATCH })
        } else {
            self.rows.pseudo_observations()
        };
        match pass {
            pass::SEARCH => {
                if first == 0 {
                    self.search.begin(&self.prior, &self.posterior, &self.metric);
                    self.progress[0].searched = [0.0; 2];
                }
                let [mut weights, mut precisions] = [[0.0; BATCH]; 2];
                features::predict(data, &self.prior, &self.posterior, batch.x, &mut weights, scratch);
                let (noise, error) = (self.prior.scalars[0].noise, self.posterior.totals[0].loo_error);
                for (row, y) in batch.y.iter().enumerate() {
                    let (residual, own) = (y - weights[row], batch.noise(row, noise));
                    (weights[row], precisions[row]) =
                        (residual / own, 1.0 / batch.noise(row, error.max(noise)));
                    self.progress[0].searched[0] += 1.0 / own;
                    self.progress[0].searched[1] += residual * residual / own;
                }
                self.search.scan(data, &self.prior, batch.x, [&weights, &precisions], scratch);
            }
            pass::GRAM => {
                if first == 0 {
                    solver.clear_gram(&self.prior);
                }
                solver.add_to_gram(data, &self.prior, batch, scratch);
            }
            _ => solver.pass(data, &self.prior, batch, first, scratch),
        }
        batch.y.len()
    }

    fn renew_columns(&mut self, data: &Training<'_>) {
        let (runs, is_first) = (data.y.len(), self.schedule[0].sweeps == 0);
        let precision = runs as f64 / self.posterior.totals[0].loo_error.max(LEAST_NOISE);
        self.adapt_variances(data);
        variances::prune_pool(&mut self.prior, &mut self.posterior);
        self.adapt_directions(data);
        let scratch = scratch(self.memory, &self.size, &self.schedule[0]);
        variances::make_room(&mut self.prior, &mut self.posterior, self.size.pool, scratch);
        let first_new = self.prior.columns();
        self.search.select(
            &mut self.prior,
            precision,
            self.size.pool,
            runs / RUNS_PER_CANDIDATE,
            TRIAL_VARIANCE / precision,
        );
        if is_first {
            let [weights, squares] = self.progress[0].searched;
            let error = (squares / weights).max(LEAST_NOISE);
            whole_degrees::admit_whole_degrees(
                &mut self.prior,
                self.size.pool.min(runs * 3 / 4),
                error.max(1e-3),
            );
            self.prior.scalars[0].noise = error;
        }
        self.posterior.coefficients[first_new..].fill(0.0);
    }

    fn start_solve(&mut self, data: &Training<'_>) -> Result<(), Breakdown> {
        let sweeps = self.schedule[0].sweeps;
        if !sweeps.is_multiple_of(SWEEPS_PER_SEARCH) {
            self.adapt_variances(data);
        }
        let (mut solver, scratch) = CoefficientSpace::open(self.memory, &self.size);
        if sweeps > 0 {
            solver.adapt_eigenvalues(data, &self.prior, &self.posterior, scratch);
        }
        solver.start_solve(data, &mut self.prior, &self.posterior, scratch)
    }

    fn end_solve_pass(&mut self, data: &Training<'_>, rows: usize) -> Result<bool, Breakdown> {
        let (mut solver, scratch) = CoefficientSpace::open(self.memory, &self.size);
        let ends_round = (self.schedule[0].sweeps + 1).is_multiple_of(SWEEPS_PER_SEARCH);
        if !solver.end_pass(data, &self.prior, rows, ends_round, scratch) {
            return Ok(false);
        }
        solver.conclude(data, &self.prior, &mut self.posterior, scratch)?;
        self.progress[0].pass = if ends_round { pass::SEARCH } else { pass::FACTOR };
        Ok(true)
    }

    /// Run space leaves runs out in every solve. Here it takes a pass, so it waits for the stage's end.
    fn leave_out_in_coefficient_space(&mut self, data: &Training<'_>) {
        let (solver, scratch) = CoefficientSpace::open(self.memory, &self.size);
        for first in (0..self.rows.runs()).step_by(BATCH) {
            let batch = batch_of(data, first, BATCH);
            solver.leave_one_out(data, &self.prior, batch, first, self.posterior.left_out, scratch);
        }
    }

    fn record_sweep(&mut self) -> Sweep {
        let (schedule, totals) = (&mut self.schedule[0], self.posterior.totals[0]);
        schedule.record(totals.cost, totals.loo_error);
        let mains = &self.posterior.coefficients[self.prior.linear().start..self.prior.squares().end];
        let (mut moved, mut size) = (0.0, f64::MIN_POSITIVE);
        for (last, &main) in self.last_mains.iter_mut().zip(mains) {
            (moved, size, *last) = (moved + (main - *last) * (main - *last), size + main * main, main);
        }
        let [cost, before, ..] = schedule.costs;
        Sweep {
            cost,
            factor_change: self.progress[0].turned,
            coefficient_change: sqrt(moved / size).min(f64::MAX),
            cost_change: (cost - before).abs() / cost.abs().max(before.abs()).max(f64::MIN_POSITIVE),
        }
    }

    /// A stage ends after its planned sweeps, unless the error is still falling or the tails are wild. The
    /// change fit is blended in between the two checks, so that the tails are those of the blend.
    fn goes_on(&mut self, data: &Training<'_>) -> bool {
        let runs = if self.schedule[0].in_run_space() { self.rows.runs() } else { data.y.len() };
        let spiked = if self.prior.scalars[0].spikes > 0 { self.prior.active_count() } else { 0 };
        if self.schedule[0].goes_on(spiked as f64 / runs as f64, data.y.len() < data.all_runs) {
            return true;
        }
        if change::applies(data, &self.prior) {
            let scratch = scratch(self.memory, &self.size, &self.schedule[0]);
            change::blend_in(data, &self.rows, &self.prior, &mut self.posterior, scratch);
        }
        let (is_exact, scratch) =
            (self.posterior.totals[0].loo_error < EXACT, scratch(self.memory, &self.size, &self.schedule[0]));
        if is_exact || !tails::tame(data, runs, &self.prior, &self.posterior, &mut self.rows, scratch) {
            return false;
        }
        self.progress[0].is_solved = 0;
        self.schedule[0].goes_on_for_tails()
    }
}

/// The memory that the current stage's solver leaves free.
fn scratch<'m>(memory: &'m mut [f64], size: &Dimensions, schedule: &Schedule) -> &'m mut [f64] {
    if schedule.in_run_space() {
        RunSpace::open(memory, size).1
    } else {
        CoefficientSpace::open(memory, size).1
    }
}

/// The batch of training runs that starts at `first`.
fn batch_of<'d>(data: &Training<'d>, first: usize, most: usize) -> Batch<'d> {
    let rows = first..data.y.len().min(first + most);
    Batch {
        x: data.x.block(rows.clone(), 0..data.x.columns),
        y: &data.y[rows.clone()],
        extra_noise: data.noise.get(rows).unwrap_or_default(),
    }
}
