//! How long each stage goes on, judged on the estimator's own runs.

use super::sizes::STAGES;
use super::tuning::{
    CLEAR_EXCESS, CLEAR_GAIN, FALL_BY_CHANCE, GAIN_BY_CHANCE, GAIN_TO_GO_ON, LEAST_NOISE, MOST_SWEEPS,
    NEW_SPIKES, QUICK_FALL, QUICK_FALL_IN_FOLD, QUICK_GAIN, SWEEPS, SWEEPS_KEPT_FOR_TAILS, SWEEPS_PER_SEARCH,
    SWEEPS_PER_TAMING,
};
use crate::memory::plain_struct;
use crate::model::Outcome;

pub(in crate::fit) const MAX_SWEEPS: usize = 128;
const _: () = assert!(MOST_SWEEPS[0] + MOST_SWEEPS[1] + MOST_SWEEPS[2] + MOST_SWEEPS[3] <= MAX_SWEEPS);

plain_struct! {
    #[derive(Default)]
    pub(super) struct Schedule {
        pub(super) stage: usize,
        /// Sweeps that are done, and that are planned, in this stage. A skipped stage plans none.
        pub(super) sweeps: usize,
        planned: usize,
        /// The spikes that this stage adds.
        pub(super) new_spikes: usize,
        /// The squared leave-one-out error after each of the last three sweeps, latest first.
        errors: [f64; 3],
        /// The cost after each of the last four sweeps, which span one search, and when the stage began.
        pub(super) costs: [f64; 4],
        first_cost: f64,
        /// 1 if the last stage that ran was stopped by its limit.
        was_stopped: usize,
    }
}

impl Schedule {
    pub(super) fn first_stage(planned: usize) -> Self {
        Self { planned, ..Self::default() }
    }

    /// Plans a stage that may add spikes. `excess` is that of the best direction, over √inputs.
    pub(super) fn next_stage(&mut self, excess: f64, inputs_per_run: f64, must_solve: bool) {
        let (stage, had_spikes) = (self.stage + 1, self.new_spikes > 0);
        let spikes_paid = had_spikes && self.first_cost - self.costs[0] > CLEAR_GAIN * inputs_per_run;
        let adds_spikes = excess > CLEAR_EXCESS[stage] || spikes_paid;
        let is_gaining = !self.is_skipped() && !had_spikes && self.costs[1] - self.costs[0] >= GAIN_TO_GO_ON;
        self.open(stage, adds_spikes || is_gaining || must_solve);
        self.new_spikes = if adds_spikes { NEW_SPIKES[stage] } else { 0 };
    }

    /// Plans a stage with no new spikes, or skips it.
    pub(super) fn open(&mut self, stage: usize, is_run: bool) {
        let planned = if is_run { SWEEPS[stage] } else { 0 };
        *self = Self { stage, sweeps: 0, planned, new_spikes: 0, first_cost: self.costs[0], ..*self };
    }

    pub(super) fn in_run_space(&self) -> bool {
        self.stage < STAGES - 1
    }

    pub(super) fn is_skipped(&self) -> bool {
        self.planned == 0
    }

    pub(super) fn record(&mut self, cost: f64, error: f64) {
        self.costs = [cost, self.costs[0], self.costs[1], self.costs[2]];
        self.errors = [error, self.errors[0], self.errors[1]];
        self.sweeps += 1;
    }

    /// Whether another sweep is due: as planned, or because the error or the cost is still falling quickly.
    ///
    /// `spiked_per_run` is the inputs for each run if the metric has spikes, and otherwise 0.
    pub(super) fn goes_on(&mut self, spiked_per_run: f64, is_fold: bool) -> bool {
        if self.sweeps < self.planned {
            return true;
        }
        let quick = if is_fold && !self.in_run_space() { QUICK_FALL_IN_FOLD } else { QUICK_FALL[self.stage] };
        let fall = quick * libm::exp(-FALL_BY_CHANCE * spiked_per_run);
        // A few far runs can hold the error up while all the others gain, which the evidence shows.
        let gains = self.costs[3] - self.costs[0] > QUICK_GAIN + GAIN_BY_CHANCE * spiked_per_run;
        let is_falling =
            (gains || self.errors[0] < fall * self.errors[2]) && self.errors[0] > 1e-3 * LEAST_NOISE;
        self.was_stopped = 0;
        is_falling && self.extend(1, SWEEPS_KEPT_FOR_TAILS)
    }

    /// Whether there are sweeps left to take in new pseudo-observations.
    pub(super) fn goes_on_for_tails(&mut self) -> bool {
        self.extend(SWEEPS_PER_TAMING, 0)
    }

    /// `Converged` only if the error had stopped falling quickly and the tails were tame.
    pub(super) fn outcome(&self) -> Outcome {
        if self.was_stopped == 1 { Outcome::StepLimit } else { Outcome::Converged }
    }

    fn extend(&mut self, sweeps: usize, kept: usize) -> bool {
        // Coefficient space changes its columns and its rows only at a search.
        let sweeps = if self.in_run_space() { sweeps } else { SWEEPS_PER_SEARCH };
        let has_room = self.sweeps + sweeps + kept <= MOST_SWEEPS[self.stage];
        if has_room {
            self.planned += sweeps;
        } else {
            self.was_stopped = 1;
        }
        has_room
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A first stage whose error shrinks by `fall` in each sweep.
    fn run(fall: f64) -> Schedule {
        let (mut schedule, mut error) = (Schedule::first_stage(SWEEPS[0]), 1e3);
        loop {
            error *= fall;
            schedule.record(0.0, error);
            if !schedule.goes_on(0.0, false) {
                return schedule;
            }
        }
    }

    #[test]
    fn a_stage_has_converged_only_if_its_error_has_settled_and_its_tails_are_tame() {
        let (mut settled, falling) = (run(0.95), run(0.6));
        assert_eq!((settled.sweeps, settled.outcome()), (SWEEPS[0], Outcome::Converged));
        assert_eq!(
            (falling.sweeps, falling.outcome()),
            (MOST_SWEEPS[0] - SWEEPS_KEPT_FOR_TAILS, Outcome::StepLimit)
        );
        while settled.goes_on_for_tails() {
            settled.sweeps = settled.planned;
        }
        assert_eq!(settled.outcome(), Outcome::StepLimit);
    }

    #[test]
    fn a_stage_goes_on_while_the_evidence_rises_though_the_error_does_not_fall() {
        let mut schedule = Schedule::first_stage(SWEEPS[0]);
        let last = (1..).find(|&sweep| {
            schedule.record(-0.3 * f64::from(sweep.min(20)), 1.0);
            !schedule.goes_on(0.0, false)
        });
        assert_eq!(last, Some(22));
    }

    #[test]
    fn a_stage_is_skipped_unless_a_direction_stands_out() {
        for (excess, is_skipped) in [(0.5, true), (2.0, false)] {
            let mut schedule = run(0.95);
            schedule.next_stage(excess, 0.2, false);
            assert_eq!((schedule.is_skipped(), schedule.new_spikes == 0), (is_skipped, is_skipped));
        }
    }
}
