//! What samples of a model say: an output's distribution, and yield.

use core::ffi::{c_char, c_void};

use super::call::{Call, write_defaults};
use super::model::tr_model;
use super::status::*;
use super::to_bytes;
use crate::memory::check_words;
use crate::stats::{Distribution, SampleOptions, Yield, YieldOptions, check_samples};

/// The sampled distribution of one output's model. It leaves out what the model misses. A model
/// that does not vary has a step for its CDF, and zeros for its shape and its densities.
pub struct tr_distribution;

/// How a model is sampled, for a distribution or a yield.
#[repr(C)]
pub struct tr_sample_options {
    /// Set by `tr_sample_options_init`.
    pub size: usize,
    /// At least 1,000; 100,000 by default. Rare failures take up to about twelve times as many evaluations.
    pub samples: usize,
    /// The same seed gives the same samples.
    pub seed: u64,
    /// The confidence of a yield's interval; 0.95 by default.
    pub level: f64,
}

impl Default for tr_sample_options {
    fn default() -> Self {
        let YieldOptions { samples, seed, level } = YieldOptions::default();
        Self { size: 0, samples, seed, level }
    }
}

/// The probability that all limits are met. Its interval includes the model's error and the sampling's.
#[repr(C)]
pub struct tr_yield_info {
    /// `sizeof(tr_yield_info)`, set by the caller.
    pub size: usize,
    /// The model's yield.
    pub value: f64,
    /// The lower end of its interval.
    pub low: f64,
    /// The upper end of its interval.
    pub high: f64,
    /// 1 - `value`, with all its digits.
    pub failure: f64,
    /// 1 - `high`.
    pub failure_low: f64,
    /// 1 - `low`.
    pub failure_high: f64,
    /// The output that misses a limit at the most likely failing point; `SIZE_MAX` if none was found.
    pub failing_output: usize,
    /// That point's distance from the inputs' medians, in standard normal scores; infinite if none.
    pub distance: f64,
    /// 1 if the limit that decides the answer lies outside the values that were simulated, or else 0.
    pub extrapolated: u32,
    /// 1 if an output with a limit has a poor fit or too few runs, or else 0.
    pub poor_fit: u32,
    /// Why the runs do not support the answer, in words; empty if they do.
    pub warning: [c_char; 256],
    /// The runs of the limited outputs that failed or were set aside. They count against `low`.
    pub lost_runs: usize,
    /// An input whose list of measured values is too short to show a failure this rare; `SIZE_MAX` if none.
    pub sampled_input: usize,
}

impl From<Yield> for tr_yield_info {
    fn from(found: Yield) -> Self {
        let Yield { value, low, high, failure, failure_low, failure_high, distance, .. } = found;
        Self {
            size: 0,
            value,
            low,
            high,
            failure,
            failure_low,
            failure_high,
            failing_output: found.failing_output.unwrap_or(usize::MAX),
            distance,
            extrapolated: found.extrapolated.into(),
            poor_fit: found.poor_fit.into(),
            warning: c_string(found.warning().unwrap_or_default()),
            lost_runs: found.lost_runs,
            sampled_input: found.sampled_input.unwrap_or(usize::MAX),
        }
    }
}

impl<'a> Call<'a> {
    unsafe fn distribution(&self, start: *const tr_distribution, bytes: usize) -> Checked<Distribution<'a>> {
        // SAFETY: the contract.
        Ok(Distribution::open(unsafe { self.words("distribution", start, bytes) }?)?)
    }
}

/// Fills `options` with the defaults. `size` is `sizeof(tr_sample_options)`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_sample_options_init(
    options: *mut tr_sample_options,
    size: usize,
    error: *mut tr_error,
) -> tr_status {
    // SAFETY: the contract.
    unsafe { write_defaults(options, size, error) }
}

/// The bytes that `tr_distribution_init` needs. They do not grow with the number of samples.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_distribution_size(
    options: *const tr_sample_options,
    distribution_bytes: *mut usize,
    error: *mut tr_error,
) -> tr_status {
    export!(error, |call| {
        check_samples(call.options(options)?.samples)?;
        *call.out("distribution_bytes", distribution_bytes)? = to_bytes(Distribution::WORDS);
    })
}

/// Samples one output of a model at random inputs. The distribution does not need the model afterwards.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_distribution_init(
    distribution: *mut tr_distribution,
    distribution_bytes: usize,
    model: *const tr_model,
    model_bytes: usize,
    output: usize,
    options: *const tr_sample_options,
    workspace: *mut c_void,
    workspace_bytes: usize,
    error: *mut tr_error,
) -> tr_status {
    export!(error, |call| {
        let memory = call.words_mut("distribution", distribution, distribution_bytes)?;
        check_words("distribution", memory, Distribution::WORDS)?;
        let tr_sample_options { samples, seed, .. } = call.options(options)?;
        let output = call.model(model, model_bytes)?.output(output)?;
        output
            .distribution(&SampleOptions { samples, seed }, call.workspace(workspace, workspace_bytes)?)?
            .keep(memory);
    })
}

/// The skewness, and the kurtosis, which is 3 for a normal law.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_distribution_shape(
    distribution: *const tr_distribution,
    distribution_bytes: usize,
    skewness: *mut f64,
    kurtosis: *mut f64,
    error: *mut tr_error,
) -> tr_status {
    export!(error, |call| {
        let distribution = call.distribution(distribution, distribution_bytes)?;
        let (skewness, kurtosis) = (call.out("skewness", skewness)?, call.out("kurtosis", kurtosis)?);
        (*skewness, *kurtosis) = (distribution.skewness(), distribution.kurtosis());
    })
}

/// The value below which each probability lies. 0 and 1 give the least and the greatest sample.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_distribution_quantiles(
    distribution: *const tr_distribution,
    distribution_bytes: usize,
    probabilities: *const f64,
    probabilities_len: usize,
    values: *mut f64,
    values_len: usize,
    error: *mut tr_error,
) -> tr_status {
    export!(error, |call| {
        call.distribution(distribution, distribution_bytes)?.quantiles(
            call.array("probabilities", probabilities, probabilities_len)?,
            call.array_mut("values", values, values_len)?,
        )?;
    })
}

/// The probability of each value or less.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_distribution_cdf(
    distribution: *const tr_distribution,
    distribution_bytes: usize,
    values: *const f64,
    values_len: usize,
    probabilities: *mut f64,
    probabilities_len: usize,
    error: *mut tr_error,
) -> tr_status {
    export!(error, |call| {
        let probabilities = call.array_mut("probabilities", probabilities, probabilities_len)?;
        let values = call.array("values", values, values_len)?;
        call.distribution(distribution, distribution_bytes)?.cdf(values, probabilities)?;
    })
}

/// The density at each value. With `moments` 0 it is that of the samples, smoothed. With 2 to 10 it
/// is the density of greatest entropy that has so many of their moments; 4 suit most outputs.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_distribution_density(
    distribution: *const tr_distribution,
    distribution_bytes: usize,
    moments: usize,
    values: *const f64,
    values_len: usize,
    densities: *mut f64,
    densities_len: usize,
    error: *mut tr_error,
) -> tr_status {
    export!(error, |call| {
        let distribution = call.distribution(distribution, distribution_bytes)?;
        let values = call.array("values", values, values_len)?;
        let densities = call.array_mut("densities", densities, densities_len)?;
        match moments {
            0 => distribution.density(values, densities)?,
            _ => distribution.max_entropy_density(moments, values, densities)?,
        }
    })
}

/// The probability that every output lies from its `lower` to its `upper` limit, down to failures of
/// one in a billion.
///
/// Both have a value for each output, infinite where there is no limit. `failing_point` is empty, or
/// has a place for each input: it gets the most likely failing point, if one is found.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tr_model_yield(
    model: *const tr_model,
    model_bytes: usize,
    lower: *const f64,
    lower_len: usize,
    upper: *const f64,
    upper_len: usize,
    options: *const tr_sample_options,
    info: *mut tr_yield_info,
    failing_point: *mut f64,
    failing_point_len: usize,
    workspace: *mut c_void,
    workspace_bytes: usize,
    error: *mut tr_error,
) -> tr_status {
    export!(error, |call| {
        let (tr_sample_options { samples, seed, level, .. }, info) =
            (call.options(options)?, call.result("info", info)?);
        let found = call.model(model, model_bytes)?.estimate_yield(
            call.array("lower", lower, lower_len)?,
            call.array("upper", upper, upper_len)?,
            &YieldOptions { samples, seed, level },
            call.array_mut("failing_point", failing_point, failing_point_len)?,
            call.workspace(workspace, workspace_bytes)?,
        )?;
        info.set(found.into());
    })
}
