//! The verification of rare failures.

use core::ffi::c_char;

use super::c_text;
use super::call::{Call, write_defaults};
use super::space::tr_space;
use super::status::*;
use super::to_bytes;
use crate::verify::verdict::{ERRATIC, NO_FAILURE, OUT_OF_REACH, ROUGH, UNSETTLED, VerificationView};
use crate::verify::{Bounded, Evidence, Verification, VerifyOptions, VerifyState};

/// The verification of a rare failure: the host asks for points, simulates them as it likes, and tells the results.
///
/// Points come in batches, and the next batch is planned when a whole one has been told. So neither the
/// order of the results nor the parts that they come in change the answer.
pub struct tr_verification;

/// What a verification needs next.
pub type tr_verify_state = i32;

/// Verification state: it has points to hand out.
pub const TR_VERIFY_ASKING: tr_verify_state = 0;
/// Verification state: all points of the batch are out, and some have not been told.
pub const TR_VERIFY_WAITING: tr_verify_state = 1;
/// Verification state: it is over, because the interval is as narrow as was asked.
pub const TR_VERIFY_PRECISION_REACHED: tr_verify_state = 2;
/// Verification state: it is over, because the budget is spent.
pub const TR_VERIFY_BUDGET_SPENT: tr_verify_state = 3;

/// How far the simulations bear out a verdict.
pub type tr_evidence = i32;

/// Evidence: the interval rests on many simulated failures, and is as narrow as was asked.
pub const TR_EVIDENCE_SETTLED: tr_evidence = 0;
/// Evidence: the interval rests on enough simulated failures, but is wider than was asked.
pub const TR_EVIDENCE_ROUGH: tr_evidence = 1;
/// Evidence: failures were seen, but hardly sampled. Only the upper end holds, for flat regions.
pub const TR_EVIDENCE_UNSETTLED: tr_evidence = 2;
/// Evidence: no run failed. The upper end bounds a flat region that the runs could have missed.
pub const TR_EVIDENCE_NO_FAILURE: tr_evidence = 3;

/// The options of a verification.
#[repr(C)]
pub struct tr_verify_options {
    /// Set by `tr_verify_options_init`.
    pub size: usize,
    /// The most runs, from 50 to 100,000; 1,000 by default.
    pub budget: usize,
    /// The runs that a batch has at least, budget permitting; at most 2,000. With 0 the library chooses.
    pub batch: usize,
    /// It stops once half the interval's width is at most this share of the estimate; 0.1 by default.
    pub precision: f64,
    /// The confidence of the intervals; 0.95 by default.
    pub level: f64,
    /// The number of independent copies for the verdict's `array_yield`; 1 by default.
    pub cells: f64,
    /// 0, or up to 8 to move the limit until it is missed with the probability of this sigma. Then
    /// `tr_verify_value_at` gives it. There must be one finite limit, which only names the output and side.
    pub sigma: f64,
    /// The same seed and results give the same points.
    pub seed: u64,
    /// With 0, a run fails if an output with a limit has no value. Otherwise that output is within its limits.
    pub missing_passes: u64,
    /// If not 0, the budget that an earlier verification with the same options had. The same points are then
    /// asked for again, so that their results can be reused, and the rest of `budget` narrows the interval.
    pub earlier_budget: usize,
}

impl Default for tr_verify_options {
    fn default() -> Self {
        let VerifyOptions { budget, precision, level, cells, seed, .. } = VerifyOptions::default();
        Self {
            size: 0,
            budget,
            batch: 0,
            precision,
            level,
            cells,
            sigma: 0.0,
            seed,
            missing_passes: 0,
            earlier_budget: 0,
        }
    }
}

impl From<tr_verify_options> for VerifyOptions {
    fn from(given: tr_verify_options) -> Self {
        let tr_verify_options { budget, precision, level, cells, seed, .. } = given;
        let (batch, sigma) =
            ((given.batch > 0).then_some(given.batch), (given.sigma != 0.0).then_some(given.sigma));
        let earlier_budget = (given.earlier_budget > 0).then_some(given.earlier_budget);
        Self {
            budget,
            earlier_budget,
            precision,
            level,
            batch,
            seed,
            missing_fails: given.missing_passes == 0,
            cells,
            sigma,
        }
    }
}

/// A verification's state, and its answer from the batches that are complete.
#[repr(C)]
pub struct tr_verdict {
    /// `sizeof(tr_verdict)`, set by the caller.
    pub size: usize,
    /// A `TR_VERIFY_*`.
    pub state: tr_verify_state,
    /// A `TR_EVIDENCE_*`.
    pub evidence: tr_evidence,
    /// The probability that a limit is missed, and its interval.
    pub failure: f64,
    pub failure_low: f64,
    pub failure_high: f64,
    /// The same as a one-sided sigma. A probability of 0 gives 37.
    pub sigma: f64,
    pub sigma_low: f64,
    pub sigma_high: f64,
    /// The probability that none of the options' `cells` fails.
    pub array_yield: f64,
    pub array_yield_low: f64,
    pub array_yield_high: f64,
    /// Any flat failure region within this many sigma would have been hit while exploring.
    pub reach: f64,
    /// The runs that have been told, which are the rows of `tr_verify_runs`.
    pub told: usize,
    /// The runs of the complete batches, those that failed, and those without a value.
    pub runs: usize,
    pub failures: usize,
    pub missing: usize,
    /// The number of failure regions.
    pub regions: usize,
    /// A static text that says why the answer is not settled, or null if it is.
    pub warning: *const c_char,
}

impl From<VerificationView<'_>> for tr_verdict {
    fn from(view: VerificationView<'_>) -> Self {
        let verdict = view.verdict();
        let (evidence, warning) = match verdict.evidence {
            Evidence::Settled => (TR_EVIDENCE_SETTLED, core::ptr::null()),
            Evidence::Rough if verdict.is_out_of_reach => (TR_EVIDENCE_ROUGH, c_text!(OUT_OF_REACH)),
            Evidence::Rough => (TR_EVIDENCE_ROUGH, c_text!(ROUGH)),
            Evidence::Unsettled if verdict.is_erratic => (TR_EVIDENCE_UNSETTLED, c_text!(ERRATIC)),
            Evidence::Unsettled => (TR_EVIDENCE_UNSETTLED, c_text!(UNSETTLED)),
            Evidence::NoFailure => (TR_EVIDENCE_NO_FAILURE, c_text!(NO_FAILURE)),
        };
        Self {
            size: 0,
            state: match view.state() {
                VerifyState::Asking => TR_VERIFY_ASKING,
                VerifyState::Waiting => TR_VERIFY_WAITING,
                VerifyState::PrecisionReached => TR_VERIFY_PRECISION_REACHED,
                VerifyState::BudgetSpent => TR_VERIFY_BUDGET_SPENT,
            },
            evidence,
            failure: verdict.failure.value,
            failure_low: verdict.failure.low,
            failure_high: verdict.failure.high,
            sigma: verdict.sigma.value,
            sigma_low: verdict.sigma.low,
            sigma_high: verdict.sigma.high,
            array_yield: verdict.array_yield.value,
            array_yield_low: verdict.array_yield.low,
            array_yield_high: verdict.array_yield.high,
            reach: verdict.reach,
            told: view.run_count(),
            runs: verdict.runs,
            failures: verdict.failures,
            missing: verdict.missing,
            regions: verdict.regions,
            warning,
        }
    }
}

/// Failures that miss one limit in about one direction.
#[repr(C)]
pub struct tr_region {
    /// `sizeof(tr_region)`, set by the caller.
    pub size: usize,
    /// The output that misses its limit; `SIZE_MAX` where runs give no value.
    pub output: usize,
    /// 1 for its upper limit, -1 for its lower one, and 0 where runs give no value.
    pub side: i64,
    /// Its share of the failure probability.
    pub share: f64,
    /// How far along its direction its failures lie on average, in standard normal scores.
    pub distance: f64,
    /// The id of its failing run that is nearest to the centre.
    pub run: u64,
}

/// What a verification knows of one of its runs.
#[repr(C)]
pub struct tr_verified_run {
    /// `sizeof(tr_verified_run)`, set by the caller.
    pub size: usize,
    /// 1 if it counts as a failure.
    pub failed: u32,
    /// 0.
    pub reserved: u32,
    /// The probability that it stands for; 0 if it only explored or taught the model.
    pub weight: f64,
    /// Its distance from the centre, in standard normal scores.
    pub distance: f64,
    /// The output that the model expected to come nearest to a limit, and the value that it expected;
    /// `SIZE_MAX` and 0 if it made no prediction.
    pub output: usize,
    pub predicted: f64,
}

/// An output's value at a sigma.
#[derive(Default)]
#[repr(C)]
pub struct tr_tail_value {
    /// `sizeof(tr_tail_value)`, set by the caller.
    pub size: usize,
    /// 1 if the samples determine it. Otherwise the rest is 0.
    pub found: u64,
    /// The value and its interval.
    pub value: f64,
    pub low: f64,
    pub high: f64,
}

impl<'a> Call<'a> {
    unsafe fn verification(
        &self,
        verification: *mut tr_verification,
        bytes: usize,
    ) -> Checked<Verification<'a>> {
        // SAFETY: the contract.
        Ok(Verification::open(unsafe { self.words_mut("verification", verification, bytes) }?)?)
    }

    unsafe fn verification_view(
        &self,
        verification: *const tr_verification,
        bytes: usize,
    ) -> Checked<VerificationView<'a>> {
        // SAFETY: the contract.
        Ok(VerificationView::open(unsafe { self.words("verification", verification, bytes) }?)?)
    }
}

/// Fills `options` with the defaults. `size` is `sizeof(tr_verify_options)`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_verify_options_init(
    options: *mut tr_verify_options,
    size: usize,
    error: *mut tr_error,
) -> tr_status {
    // SAFETY: the contract.
    unsafe { write_defaults(options, size, error) }
}

/// The bytes that `tr_verify_init` needs.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_verify_size(
    space: *const tr_space,
    space_bytes: usize,
    lower: *const f64,
    upper: *const f64,
    outputs: usize,
    options: *const tr_verify_options,
    verification_bytes: *mut usize,
    error: *mut tr_error,
) -> tr_status {
    export!(error, |call| {
        let (space, options) = (call.space(space, space_bytes)?, call.options(options)?.into());
        let (lower, upper) = (call.array("lower", lower, outputs)?, call.array("upper", upper, outputs)?);
        let words = Verification::words_needed(&space, lower, upper, &options)?;
        *call.out("verification_bytes", verification_bytes)? = to_bytes(words);
    })
}

/// Starts a verification, with its first batch ready to be asked for.
///
/// `lower` and `upper` have a value for each output, infinite where there is no limit. A run fails if any
/// output is outside its limits.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_verify_init(
    verification: *mut tr_verification,
    verification_bytes: usize,
    space: *const tr_space,
    space_bytes: usize,
    lower: *const f64,
    upper: *const f64,
    outputs: usize,
    options: *const tr_verify_options,
    error: *mut tr_error,
) -> tr_status {
    export!(error, |call| {
        let memory = call.memory("verification", verification, verification_bytes)?;
        let (space, options) = (call.space(space, space_bytes)?, call.options(options)?.into());
        let (lower, upper) = (call.array("lower", lower, outputs)?, call.array("upper", upper, outputs)?);
        Verification::new(&space, lower, upper, &options, memory)?;
    })
}

/// Takes runs that the caller already has, as the matrices of `tr_fit_init`: once, before any `tr_verify_ask`.
///
/// Up to 400 of them teach the model. They cost none of the budget and do not enter the estimate, so they
/// may come from any distribution.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_verify_add_runs(
    verification: *mut tr_verification,
    verification_bytes: usize,
    points: *const f64,
    points_len: usize,
    values: *const f64,
    values_len: usize,
    error: *mut tr_error,
) -> tr_status {
    export!(error, |call| {
        let (points, values) =
            (call.array("points", points, points_len)?, call.array("values", values, values_len)?);
        call.verification(verification, verification_bytes)?.add_runs(points, values)?;
    })
}

/// Hands out up to `ids_len` points, each with its id. Ids count from 0.
///
/// `points` is `ids_len` x inputs, whatever the `count`; rows past it are left alone. A count of 0
/// means that the verification is over, or is waiting for results.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_verify_ask(
    verification: *mut tr_verification,
    verification_bytes: usize,
    ids: *mut u64,
    ids_len: usize,
    points: *mut f64,
    points_len: usize,
    count: *mut usize,
    error: *mut tr_error,
) -> tr_status {
    export!(error, |call| {
        let (ids, points) =
            (call.array_mut("ids", ids, ids_len)?, call.array_mut("points", points, points_len)?);
        let count = call.out("count", count)?;
        *count = call.verification(verification, verification_bytes)?.ask(ids, points)?;
    })
}

/// Takes the results of points that were handed out, in any order and in any parts.
///
/// `values` is `ids_len` x outputs, with NaN for an output without a value. The call that completes a batch
/// plans the next. After an error, none of the results has been taken.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_verify_tell(
    verification: *mut tr_verification,
    verification_bytes: usize,
    ids: *const u64,
    ids_len: usize,
    values: *const f64,
    values_len: usize,
    error: *mut tr_error,
) -> tr_status {
    export!(error, |call| {
        let (ids, values) = (call.array("ids", ids, ids_len)?, call.array("values", values, values_len)?);
        call.verification(verification, verification_bytes)?.tell(ids, values)?;
    })
}

/// Lets `tr_verify_ask` hand out again the points that are out, as after a crash of the host. They
/// keep their ids, and a late result for one is still taken.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_verify_recall(
    verification: *mut tr_verification,
    verification_bytes: usize,
    error: *mut tr_error,
) -> tr_status {
    export!(error, |call| {
        call.verification(verification, verification_bytes)?.recall()?;
    })
}

/// A verification's state, and its answer so far.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_verify_verdict(
    verification: *const tr_verification,
    verification_bytes: usize,
    verdict: *mut tr_verdict,
    error: *mut tr_error,
) -> tr_status {
    export!(error, |call| {
        let view = call.verification_view(verification, verification_bytes)?;
        call.result("verdict", verdict)?.set(view.into());
    })
}

/// One of the verdict's regions; the largest share comes first.
///
/// `direction` is empty, or has a place for each input. It gets the unit vector, in standard normal scores,
/// that leads into the region. The square of an entry is that input's share in the failure.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_verify_region(
    verification: *const tr_verification,
    verification_bytes: usize,
    index: usize,
    region: *mut tr_region,
    direction: *mut f64,
    direction_len: usize,
    error: *mut tr_error,
) -> tr_status {
    export!(error, |call| {
        let (view, result) =
            (call.verification_view(verification, verification_bytes)?, call.result("region", region)?);
        let found = view.region(index, call.array_mut("direction", direction, direction_len)?)?;
        let (output, side) =
            found.output.map_or((usize::MAX, 0), |output| (output, if found.is_upper { 1 } else { -1 }));
        result.set(tr_region {
            size: 0,
            output,
            side,
            share: found.share,
            distance: found.distance,
            run: found.run,
        });
    })
}

/// The value that an output passes with the probability of `sigma`: upwards if that is positive, and
/// downwards if it is negative.
///
/// It is read off the simulated samples, which lie along the limits. So it is found only if the output has a
/// limit on that side, within a few tenths of a sigma. The options' `sigma` puts the limit there.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_verify_value_at(
    verification: *const tr_verification,
    verification_bytes: usize,
    output: usize,
    sigma: f64,
    value: *mut tr_tail_value,
    error: *mut tr_error,
) -> tr_status {
    export!(error, |call| {
        let found = call.verification_view(verification, verification_bytes)?.value_at(output, sigma)?;
        let found =
            found.map(|Bounded { value, low, high }| tr_tail_value { size: 0, found: 1, value, low, high });
        call.result("value", value)?.set(found.unwrap_or_default());
    })
}

/// What is known of the run with an id below the verdict's `runs`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_verify_describe_run(
    verification: *const tr_verification,
    verification_bytes: usize,
    id: u64,
    run: *mut tr_verified_run,
    error: *mut tr_error,
) -> tr_status {
    export!(error, |call| {
        let found = call.verification_view(verification, verification_bytes)?.describe_run(id)?;
        let (output, predicted) = found.predicted.unwrap_or((usize::MAX, 0.0));
        call.result("run", run)?.set(tr_verified_run {
            size: 0,
            failed: found.failed.into(),
            reserved: 0,
            weight: found.weight,
            distance: found.distance,
            output,
            predicted,
        });
    })
}

/// Copies out the runs that have been `told`, by ascending id, as the matrices of `tr_fit_init`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_verify_runs(
    verification: *const tr_verification,
    verification_bytes: usize,
    points: *mut f64,
    points_len: usize,
    values: *mut f64,
    values_len: usize,
    error: *mut tr_error,
) -> tr_status {
    export!(error, |call| {
        call.verification_view(verification, verification_bytes)?.runs(
            call.array_mut("points", points, points_len)?,
            call.array_mut("values", values, values_len)?,
        )?;
    })
}
