// tensor_recovery: uncertainty quantification from few simulations.
// SPDX-License-Identifier: MIT OR Apache-2.0
//
// The main job is tr_space_init, tr_fit_init, tr_fit_run, tr_fit_model and then the tr_model_*
// calls. docs/c.md walks through it. These rules hold for every call:
//
// Memory.   The library never allocates. An object (a space, fit, model and so on) is the caller's
//           bytes: ask for its size, pass memory aligned like a double, and free it when you like.
//           It holds no address, so memcpy copies it. Only the same build of the library may read
//           those bytes, and only the library may change them; tr_model_save gives bytes to keep.
//           A workspace is aligned the same way, and holds nothing between calls.
// Lengths.  `_bytes` and `_size` count bytes; `_len` and `_count` count elements. A pointer must be
//           valid for its length during the call, and may be null if that is 0. None is kept.
//           Strings are UTF-8 and end in a NUL.
// Arrays.   Matrices are column-major and have exactly the length of their shape: entry (i, j) of
//           rows x columns is at [i + rows * j]. Indices start at 0. Values are in physical units.
// Structs.  Options and results start with their own size, so that they can grow. Fill options with
//           their _init function, or pass null for the defaults. Set the size of a result, as in
//           `tr_error error = {.size = sizeof error};`. Arrays of structs come with the element's size.
// Errors.   A call returns TR_OK or a status, and on failure explains itself in `error`, which may be
//           null. A refused call leaves its results untouched, except that TR_NUMERICAL_FAILURE may
//           come halfway through an array, and that memory meant for a new object may be overwritten.
//           NaN marks a failed run in simulated values, and is an error everywhere else.
// Threads.  There is no global state. Any number of threads may share what a call takes as const.
//           One seed on one machine gives the same bits, however the work is spread.

#ifndef TENSOR_RECOVERY_H
#define TENSOR_RECOVERY_H

// Generated from src/ffi by `make header`. Do not edit.

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// The version of this header. `tr_library_version` gives the library's.
#define TR_VERSION "0.1.0"
#define TR_VERSION_MAJOR 0
#define TR_VERSION_MINOR 1
#define TR_VERSION_PATCH 0

// Bytes that hold any name of an input or an output, with its NUL.
#define TR_NAME_BYTES 1025

// The `lambda` that leaves the choice to cross-validation.
#define TR_CHOOSE_LAMBDA -1.0

// The group of an input that belongs to none.
#define TR_NO_GROUP UINT32_MAX

// Stands for no input, in a multi-index or a list of inputs.
#define TR_NO_INPUT UINT32_MAX

// The sampled distribution of one output's model. It leaves out what the model misses. A model
// that does not vary has a step for its CDF, and zeros for its shape and its densities.
typedef struct tr_distribution tr_distribution;

// A fit in progress. It holds copies of its space and its runs.
typedef struct tr_fit tr_fit;

// A fitted model of one or more outputs. Calls only read it, so threads can share it.
typedef struct tr_model tr_model;

// The random inputs of a design: their names, laws and correlation.
typedef struct tr_space tr_space;

// An ask-and-tell loop: the host asks for points, simulates them as it likes, and tells the results.
//
// Points come in batches, and the model is fitted again when a whole batch has been told. So neither
// the order of the results nor the parts that they come in change the model.
typedef struct tr_study tr_study;

// A piece of a fit that needs nothing but its own memory, so any thread can run it.
typedef struct tr_task tr_task;

// The verification of a rare failure: the host asks for points, simulates them as it likes, and tells the results.
//
// Points come in batches, and the next batch is planned when a whole one has been told. So neither the
// order of the results nor the parts that they come in change the answer.
typedef struct tr_verification tr_verification;

// Whether a call was accepted. How an iteration ended is a `tr_outcome`, never a status.
typedef int32_t tr_status;

// The instructions that the hot loops use.
typedef int32_t tr_vector_path;

// The kind of an input's distribution.
typedef int32_t tr_law;

// One random parameter, in its own units. Fields that its law does not take must be 0.
// An `sd` of 0, or `low` equal to `high`, makes a fixed input, which fits leave out.
typedef struct tr_input {
    // Unique within a space. Null or empty becomes "x1", "x2" and so on, by position.
    const char *name;
    // A `TR_LAW_*`.
    tr_law law;
    // Nodes of its Gauss rule, for grid designs and the paper's solver. 0 means 3.
    uint32_t nodes;
    double mean;
    double sd;
    double low;
    double high;
    // `values_len` values.
    const double *values;
    // `values_len` weights.
    const double *weights;
    size_t values_len;
    // Where the density of a triangular law is greatest.
    double mode;
    // `values_len` standard deviations.
    const double *sds;
    // Null, or a name for each value of a discrete law with spaces between them, such as "tt ff ss".
    // Points hold the values, never the names.
    const char *value_names;
} tr_input;

// Why a call failed. Set `size` once; only a call that fails writes the rest.
typedef struct tr_error {
    // `sizeof(tr_error)`.
    size_t size;
    // The element at fault in a list, or the row in a matrix; otherwise `SIZE_MAX`.
    size_t index;
    // The column at fault: an input of `points`, an output of `values`; otherwise `SIZE_MAX`.
    size_t column;
    // The length that was needed, or the limit that was passed; otherwise `SIZE_MAX`.
    size_t bound;
    // What the call returned.
    tr_status status;
    // `argument[index, column]: cause`, with the names of the inputs or outputs concerned. It is
    // UTF-8 and ends in a NUL.
    char message[476];
} tr_error;

// What `tr_space_describe` reports.
typedef struct tr_space_info {
    // `sizeof(tr_space_info)`, set by the caller.
    size_t size;
    // The number of inputs, fixed ones included.
    size_t inputs;
    // The Gauss nodes of all inputs together.
    size_t nodes;
    // The number of inputs that are correlated with another.
    size_t correlated;
} tr_space_info;

// The variable in which an input's polynomials are written, as docs/laws.md defines it.
typedef int32_t tr_coordinate;

// How the points of a design are drawn.
typedef int32_t tr_design;

// The options of a design.
typedef struct tr_design_options {
    // Set by `tr_design_options_init`.
    size_t size;
    // The same seed gives the same points.
    uint64_t seed;
    // A `TR_DESIGN_*`.
    tr_design design;
    // 0.
    uint32_t reserved;
} tr_design_options;

// The estimator of a fit.
typedef int32_t tr_method;

// The options of a fit. The defaults need no tuning. Only `TR_METHOD_PAPER` reads `rank` to `start_len`.
typedef struct tr_fit_options {
    // Set by `tr_fit_options_init`.
    size_t size;
    // A `TR_METHOD_*`.
    tr_method method;
    // A `TR_VECTOR_*`.
    tr_vector_path vector_path;
    // Decides the folds and every other random choice.
    uint64_t seed;
    // Folds of the cross-validation, from 2 to 20. With 0 the library chooses.
    size_t folds;
    // The number of CP terms. With 0 cross-validation chooses.
    size_t rank;
    // The l1 penalty on the chaos coefficients, for an output scaled to a standard deviation of 1;
    // or `TR_CHOOSE_LAMBDA`.
    double lambda;
    // The tensor stands for the centred output plus so many standard deviations. With 0
    // cross-validation chooses.
    double offset;
    // The total degree at which the expansion is cut.
    size_t order;
    // The most sweeps over the inputs.
    size_t max_sweeps;
    // The most ADMM steps for one input in one sweep.
    size_t admm_steps;
    // Sweeps stop once all three relative changes are below this. With 0 nothing stops early.
    double tolerance;
    // Null, or factors to start from, in the output's units and laid out as in `tr_cp`. They need
    // `rank`, and take no `offset`.
    const double *start;
    size_t start_len;
    // Null to let the fit find each output's shape. Otherwise one shape for all outputs, or one for each
    // with commas between them: auto, none, log, power[:EXPONENT], abs, db[:FACTOR], min[:PIECES],
    // max[:PIECES] or monotone, or a pair such as max+log.
    const char *shapes;
    // 1 to fit every run that has a value. With 0 a few glitched runs are set aside.
    uint32_t keep_suspects;
    // Must be 0.
    uint32_t reserved;
    // Null, or an earlier model of the same design to learn from, such as that of another corner. Inputs
    // and outputs are matched by name, and the runs decide how far it is trusted. A fit copies it.
    const struct tr_model *prior;
    size_t prior_bytes;
} tr_fit_options;

// What `tr_fit_describe` reports.
typedef struct tr_fit_info {
    // `sizeof(tr_fit_info)`, set by the caller.
    size_t size;
    // The share of the work that is done, from 0 to 1.
    double progress;
    // The bytes that each task needs.
    size_t task_bytes;
    // The bytes that `tr_fit_model` needs. It is 0 until the fit is done.
    size_t model_bytes;
} tr_fit_info;

// What `tr_model_describe` reports.
typedef struct tr_model_info {
    // `sizeof(tr_model_info)`, set by the caller.
    size_t size;
    size_t inputs;
    size_t outputs;
    // Enough for every call on this model that takes a workspace and has no size query of its own,
    // however many points or samples it is given.
    size_t workspace_bytes;
    // The bytes that `tr_model_save` writes.
    size_t saved_bytes;
    // The model's inputs. This points into the model.
    const struct tr_space *space;
    size_t space_bytes;
} tr_model_info;

// A set of reasons to treat an answer with care, a bit for each.
typedef uint64_t tr_warnings;

// How an iteration ended. Neither way is an error.
typedef int32_t tr_outcome;

// What `tr_model_output` reports.
typedef struct tr_output_info {
    // `sizeof(tr_output_info)`, set by the caller.
    size_t size;
    // The model's mean: in closed form, or for a shaped output by cubature.
    double mean;
    // The model's standard deviation, found as its mean is. It leaves out what the model misses.
    double sd;
    // The estimated RMS error at fresh points, over the output's standard deviation. The mean alone scores 1.
    double error;
    // The paper's error on held-out runs, relative to the output itself. Judge a fit by `error`.
    double prediction_error;
    // What to know before trusting this output; see `tr_warning_message`.
    tr_warnings warnings;
    // The estimator that made the model.
    tr_method method;
    // How the last iteration of the fit ended.
    tr_outcome outcome;
    // The runs that were fitted.
    size_t runs;
    // The runs that were left out for having no value.
    size_t failed_runs;
    // The number of CP terms.
    size_t rank;
    // The highest total degree in the model.
    size_t order;
    // The l1 penalty of the paper's solver; otherwise 0.
    double lambda;
    // The offset of the paper's solver, in standard deviations; otherwise 0.
    double offset;
    // The elements that `tr_model_history` writes.
    size_t sweeps;
    // The elements that `tr_model_held_out` writes.
    size_t held_out;
    // The elements that `tr_model_suspect_runs` writes.
    size_t suspect_runs;
    // The values that the output stays between by its shape: 0 on one side, or infinities.
    double lowest;
    double highest;
    // The shape as `tr_fit_options` takes it, such as "none", "log" or "max:4+log".
    char shape[64];
    // The shape in words that complete "The output is ...".
    char shape_words[192];
    // How the runs depart from the stated laws, in words; empty if they do not.
    char departure[256];
} tr_output_info;

// The state of a fit after one sweep.
typedef struct tr_sweep {
    // The paper's cost; for the default method, the negative log evidence.
    double cost;
    // The relative change of the CP factors.
    double factor_change;
    // The relative change of the chaos coefficients.
    double coefficient_change;
    // The relative change of the cost.
    double cost_change;
} tr_sweep;

// A run, beside the prediction of a model that was fitted without it.
typedef struct tr_held_out {
    // The run's row in the fit's points.
    size_t run;
    double simulated;
    double predicted;
} tr_held_out;

// How a model is sampled, for a distribution or a yield.
typedef struct tr_sample_options {
    // Set by `tr_sample_options_init`.
    size_t size;
    // At least 1,000; 100,000 by default. Rare failures take up to about twelve times as many evaluations.
    size_t samples;
    // The same seed gives the same samples.
    uint64_t seed;
    // The confidence of a yield's interval; 0.95 by default.
    double level;
} tr_sample_options;

// The probability that all limits are met. Its interval includes the model's error and the sampling's.
typedef struct tr_yield_info {
    // `sizeof(tr_yield_info)`, set by the caller.
    size_t size;
    // The model's yield.
    double value;
    // The lower end of its interval.
    double low;
    // The upper end of its interval.
    double high;
    // 1 - `value`, with all its digits.
    double failure;
    // 1 - `high`.
    double failure_low;
    // 1 - `low`.
    double failure_high;
    // The output that misses a limit at the most likely failing point; `SIZE_MAX` if none was found.
    size_t failing_output;
    // That point's distance from the inputs' medians, in standard normal scores; infinite if none.
    double distance;
    // 1 if the limit that decides the answer lies outside the values that were simulated, or else 0.
    uint32_t extrapolated;
    // 1 if an output with a limit has a poor fit or too few runs, or else 0.
    uint32_t poor_fit;
    // Why the runs do not support the answer, in words; empty if they do.
    char warning[256];
    // The runs of the limited outputs that failed or were set aside. They count against `low`.
    size_t lost_runs;
    // An input whose list of measured values is too short to show a failure this rare; `SIZE_MAX` if none.
    size_t sampled_input;
} tr_yield_info;

// The options of a batch of suggestions.
typedef struct tr_suggest_options {
    // Set by `tr_suggest_options_init`.
    size_t size;
    // The same seed, model and runs give the same points.
    uint64_t seed;
} tr_suggest_options;

// The options of a study. The seed of its fit options also decides its points.
typedef struct tr_study_options {
    // Set by `tr_study_options_init`.
    size_t size;
    // The study stops once every output's `error` is at most this; 0.02 by default.
    double target_error;
    // The most runs, failed ones included; 500 by default.
    size_t budget;
    // The runs of the first design. With 0 the library chooses, by the inputs and the budget.
    size_t first_batch;
    // The runs of each later batch. With 0 the batches grow with the runs so far.
    size_t batch;
} tr_study_options;

// What a study needs next.
typedef int32_t tr_study_state;

// What `tr_study_describe` reports.
typedef struct tr_study_info {
    // `sizeof(tr_study_info)`, set by the caller.
    size_t size;
    // A `TR_STUDY_*`.
    tr_study_state state;
    // 0.
    uint32_t reserved;
    // The share of the due fit that is done, from 0 to 1; 1 if none is due.
    double progress;
    // The runs that have been told, failed ones included.
    size_t runs;
    // The latest model, or null before the first. This points into the study, and holds until the
    // next `tr_study_ask` or `tr_study_step`: copy it to keep it.
    const struct tr_model *model;
    size_t model_bytes;
} tr_study_info;

// The options of a verification.
typedef struct tr_verify_options {
    // Set by `tr_verify_options_init`.
    size_t size;
    // The most runs, from 50 to 100,000; 1,000 by default.
    size_t budget;
    // The runs that a batch has at least, budget permitting; at most 2,000. With 0 the library chooses.
    size_t batch;
    // It stops once half the interval's width is at most this share of the estimate; 0.1 by default.
    double precision;
    // The confidence of the intervals; 0.95 by default.
    double level;
    // The number of independent copies for the verdict's `array_yield`; 1 by default.
    double cells;
    // 0, or up to 8 to move the limit until it is missed with the probability of this sigma. Then
    // `tr_verify_value_at` gives it. There must be one finite limit, which only names the output and side.
    double sigma;
    // The same seed and results give the same points.
    uint64_t seed;
    // With 0, a run fails if an output with a limit has no value. Otherwise that output is within its limits.
    uint64_t missing_passes;
    // If not 0, the budget that an earlier verification with the same options had. The same points are then
    // asked for again, so that their results can be reused, and the rest of `budget` narrows the interval.
    size_t earlier_budget;
} tr_verify_options;

// What a verification needs next.
typedef int32_t tr_verify_state;

// How far the simulations bear out a verdict.
typedef int32_t tr_evidence;

// A verification's state, and its answer from the batches that are complete.
typedef struct tr_verdict {
    // `sizeof(tr_verdict)`, set by the caller.
    size_t size;
    // A `TR_VERIFY_*`.
    tr_verify_state state;
    // A `TR_EVIDENCE_*`.
    tr_evidence evidence;
    // The probability that a limit is missed, and its interval.
    double failure;
    double failure_low;
    double failure_high;
    // The same as a one-sided sigma. A probability of 0 gives 37.
    double sigma;
    double sigma_low;
    double sigma_high;
    // The probability that none of the options' `cells` fails.
    double array_yield;
    double array_yield_low;
    double array_yield_high;
    // Any flat failure region within this many sigma would have been hit while exploring.
    double reach;
    // The runs that have been told, which are the rows of `tr_verify_runs`.
    size_t told;
    // The runs of the complete batches, those that failed, and those without a value.
    size_t runs;
    size_t failures;
    size_t missing;
    // The number of failure regions.
    size_t regions;
    // A static text that says why the answer is not settled, or null if it is.
    const char *warning;
} tr_verdict;

// Failures that miss one limit in about one direction.
typedef struct tr_region {
    // `sizeof(tr_region)`, set by the caller.
    size_t size;
    // The output that misses its limit; `SIZE_MAX` where runs give no value.
    size_t output;
    // 1 for its upper limit, -1 for its lower one, and 0 where runs give no value.
    int64_t side;
    // Its share of the failure probability.
    double share;
    // How far along its direction its failures lie on average, in standard normal scores.
    double distance;
    // The id of its failing run that is nearest to the centre.
    uint64_t run;
} tr_region;

// An output's value at a sigma.
typedef struct tr_tail_value {
    // `sizeof(tr_tail_value)`, set by the caller.
    size_t size;
    // 1 if the samples determine it. Otherwise the rest is 0.
    uint64_t found;
    // The value and its interval.
    double value;
    double low;
    double high;
} tr_tail_value;

// What a verification knows of one of its runs.
typedef struct tr_verified_run {
    // `sizeof(tr_verified_run)`, set by the caller.
    size_t size;
    // 1 if it counts as a failure.
    uint32_t failed;
    // 0.
    uint32_t reserved;
    // The probability that it stands for; 0 if it only explored or taught the model.
    double weight;
    // Its distance from the centre, in standard normal scores.
    double distance;
    // The output that the model expected to come nearest to a limit, and the value that it expected;
    // `SIZE_MAX` and 0 if it made no prediction.
    size_t output;
    double predicted;
} tr_verified_run;

// The options of `tr_lasso_solve`.
typedef struct tr_lasso_options {
    // Set by `tr_lasso_options_init`.
    size_t size;
    // The most steps to take.
    size_t max_steps;
    // For both relative residuals.
    double tolerance;
    // ADMM's first penalty s. 0 scales it to the matrices.
    double penalty;
} tr_lasso_options;

// How `tr_lasso_solve` ended.
typedef struct tr_lasso_info {
    // `sizeof(tr_lasso_info)`, set by the caller.
    size_t size;
    // Whether the residuals met the tolerance.
    tr_outcome outcome;
    // The steps taken, or `UINT32_MAX` if they were more.
    uint32_t steps;
    // `|Fx - z| / |Fx|`.
    double primal_residual;
    // `s |F'(z - z_previous)| / |F'y|`.
    double dual_residual;
    // The last value of ADMM's penalty s, to start a similar problem with.
    double penalty;
} tr_lasso_info;

// The tensor `sum_j u_1j o ... o u_dj`, whose entries are a function's values on a space's Gauss
// grid. Between the nodes it is the polynomial through them. The caller fills every field.
typedef struct tr_cp {
    // `sizeof(tr_cp)`.
    size_t size;
    const struct tr_space *space;
    size_t space_bytes;
    size_t rank;
    // One nodes x rank matrix for each input in turn, with the nodes ascending.
    const double *factors;
    size_t factors_len;
} tr_cp;

// Status: the call succeeded.
#define TR_OK 0

// Status: a pointer is null, and its length is not 0.
#define TR_NULL_POINTER 1

// Status: memory is not aligned like a `double`, or an array like its elements.
#define TR_MISALIGNED 2

// Status: an argument that is written shares memory with another.
#define TR_OVERLAP 3

// Status: a struct's `size`, or the element size of an array of structs, was not set.
#define TR_BAD_STRUCT_SIZE 4

// Status: a buffer is shorter than its size query says.
#define TR_BUFFER_TOO_SMALL 5

// Status: a size overflows, or passes a limit of the library.
#define TR_TOO_LARGE 6

// Status: an array's length disagrees with the other arguments.
#define TR_SHAPE_MISMATCH 7

// Status: a value is NaN or infinite.
#define TR_NOT_FINITE 8

// Status: an index is out of range.
#define TR_INDEX_OUT_OF_RANGE 9

// Status: a value is not allowed for its argument.
#define TR_INVALID_ARGUMENT 10

// Status: an input's distribution or name is not valid.
#define TR_INVALID_INPUT 11

// Status: the runs of an input do not come from its distribution.
#define TR_DISTRIBUTION_MISMATCH 12

// Status: a matrix is not positive definite.
#define TR_NOT_POSITIVE_DEFINITE 13

// Status: there are too few usable runs to fit.
#define TR_TOO_FEW_RUNS 14

// Status: the memory does not hold the object that the call expects.
#define TR_INVALID_OBJECT 15

// Status: the object is not ready for this call.
#define TR_WRONG_STATE 16

// Status: saved bytes are cut short, changed, or not a model.
#define TR_CORRUPT_MODEL 17

// Status: a saved model or a struct's field comes from a later release.
#define TR_UNSUPPORTED_VERSION 18

// Status: a computation overflowed or did not converge.
#define TR_NUMERICAL_FAILURE 19

// Status: the library met a bug, or an object whose bytes were changed. Discard what the call wrote.
#define TR_INTERNAL_ERROR 20

// Vector path: the widest that this machine has.
#define TR_VECTOR_WIDEST 0

// Vector path: plain arithmetic, for any processor.
#define TR_VECTOR_PORTABLE 1

// Vector path: AVX2 with fused multiply-add.
#define TR_VECTOR_AVX2 2

// Vector path: AVX-512F.
#define TR_VECTOR_AVX512 3

// Vector path: NEON on 64-bit ARM.
#define TR_VECTOR_NEON 4

// Law: takes `mean` and `sd`.
#define TR_LAW_NORMAL 0

// Law: takes `mean` and `sd` of the normal before the cut, and `low` and `high`, which may be infinite.
#define TR_LAW_TRUNCATED_NORMAL 1

// Law: takes `low` and `high`.
#define TR_LAW_UNIFORM 2

// Law: takes `mean` and `sd` of the variable itself, not of its logarithm.
#define TR_LAW_LOGNORMAL 3

// Law: takes `mean` and `sd`.
#define TR_LAW_GAMMA 4

// Law: takes `mean`, `sd`, `low` and `high`.
#define TR_LAW_BETA 5

// Law: takes `values` and `weights`; each value has a probability in proportion to its weight.
#define TR_LAW_DISCRETE 6

// Law: takes measured `values`, all equally likely.
#define TR_LAW_EMPIRICAL 7

// Law: takes `low`, which is above 0, and `high`. Its logarithm is uniform.
#define TR_LAW_LOG_UNIFORM 8

// Law: takes `low`, `mode` and `high`.
#define TR_LAW_TRIANGULAR 9

// Law: takes `mean` and `sd`. It is the Weibull law of two parameters, which starts at 0.
#define TR_LAW_WEIBULL 10

// Law: takes `mean` and `sd`. It is the Gumbel law of maxima.
#define TR_LAW_GUMBEL 11

// Law: takes the means of its normal components as `values`, and their `sds` and `weights`.
#define TR_LAW_GAUSSIAN_MIXTURE 12

// Coordinate: the input itself.
#define TR_COORDINATE_LINEAR 0

// Coordinate: the logarithm of the input's distance from its origin.
#define TR_COORDINATE_LOGARITHM 1

// Coordinate: the cube root of that distance.
#define TR_COORDINATE_CUBE_ROOT 2

// Coordinate: the input's normal score, made independent of the others if it is correlated.
#define TR_COORDINATE_SCORE 3

// Coordinate: the independent score of a correlated input, mapped back between the input's limits.
#define TR_COORDINATE_BOUNDED_SCORE 4

// Design: a Latin hypercube whose columns are nearly orthogonal.
#define TR_DESIGN_SPACE_FILLING 0

// Design: independent points, which is plain Monte Carlo.
#define TR_DESIGN_RANDOM 1

// Design: distinct points of the Gauss grid, all equally likely.
#define TR_DESIGN_GRID 2

// Design: distinct points of the Gauss grid, each as likely as its Gauss weight.
#define TR_DESIGN_WEIGHTED_GRID 3

// Method: low rank plus sparse, with every penalty learned from the runs.
#define TR_METHOD_AUTO 0

// Method: the alternating minimisation of Zhang, Weng and Daniel (2016).
#define TR_METHOD_PAPER 1

// Outcome: it met its tolerance. For the default estimator: its error was no longer falling quickly.
#define TR_CONVERGED 0

// Outcome: it used all the steps that it was allowed.
#define TR_STEP_LIMIT 1

// Warning: the output does not vary.
#define TR_WARNING_CONSTANT 1

// Warning: the estimated error is at least 0.9 of the standard deviation.
#define TR_WARNING_NO_SIGNAL 2

// Warning: the estimated error is from 0.3 to 0.9 of the standard deviation.
#define TR_WARNING_POOR_FIT 4

// Warning: there are fewer than 30 distinct runs.
#define TR_WARNING_FEW_RUNS 8

// Warning: the runs lie on the Gauss grid, so the error was measured only there.
#define TR_WARNING_GRID_ONLY 16

// Warning: the paper's solver stopped at its limit of sweeps.
#define TR_WARNING_NOT_CONVERGED 32

// Warning: some runs were set aside as glitches; `tr_model_suspect_runs` lists them.
#define TR_WARNING_SUSPECT_RUNS 64

// Warning: the runs do not follow the inputs' stated laws.
#define TR_WARNING_OFF_LAW 128

// Warning: the output takes so few distinct values that rounding limits the fit.
#define TR_WARNING_QUANTISED 256

// Warning: runs at the same point have different values.
#define TR_WARNING_REPEATS_DIFFER 512

// Advice on a poor fit: more runs would improve it.
#define TR_WARNING_NEEDS_RUNS 1024

// Advice on a poor fit: more runs would hardly improve it.
#define TR_WARNING_UNEXPLAINED 2048

// Study state: it has points to hand out.
#define TR_STUDY_ASKING 0

// Study state: all points of the batch are out, and some have not been told.
#define TR_STUDY_WAITING 1

// Study state: the batch is complete, and the model is due to be fitted again.
#define TR_STUDY_FITTING 2

// Study state: it is over, because every output has met the target error.
#define TR_STUDY_TARGET_REACHED 3

// Study state: it is over, because the budget is spent.
#define TR_STUDY_BUDGET_SPENT 4

// Verification state: it has points to hand out.
#define TR_VERIFY_ASKING 0

// Verification state: all points of the batch are out, and some have not been told.
#define TR_VERIFY_WAITING 1

// Verification state: it is over, because the interval is as narrow as was asked.
#define TR_VERIFY_PRECISION_REACHED 2

// Verification state: it is over, because the budget is spent.
#define TR_VERIFY_BUDGET_SPENT 3

// Evidence: the interval rests on many simulated failures, and is as narrow as was asked.
#define TR_EVIDENCE_SETTLED 0

// Evidence: the interval rests on enough simulated failures, but is wider than was asked.
#define TR_EVIDENCE_ROUGH 1

// Evidence: failures were seen, but hardly sampled. Only the upper end holds, for flat regions.
#define TR_EVIDENCE_UNSETTLED 2

// Evidence: no run failed. The upper end bounds a flat region that the runs could have missed.
#define TR_EVIDENCE_NO_FAILURE 3

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// A status in a few words. The string is static, and never null.
const char *tr_status_message(tr_status status);

// The version of the library that is linked, as a static string. `TR_VERSION` is the header's.
const char *tr_library_version(void);

// The static string "portable", "avx2", "avx512" or "neon"; null if this machine cannot run the path.
// `TR_VECTOR_WIDEST` gives the name of the path that is used by default.
const char *tr_vector_path_name(tr_vector_path path);

// The bytes that `tr_space_init` needs for the same arguments.
tr_status tr_space_size(const struct tr_input *inputs,
                        size_t input_count,
                        size_t input_size,
                        const double *correlation,
                        size_t correlation_len,
                        size_t *space_bytes,
                        struct tr_error *error);

// Checks the inputs and copies them into `space`. `input_size` is `sizeof(tr_input)`.
//
// `correlation` is null for independent inputs. Otherwise it is the square matrix of a Gaussian
// copula: the correlation of the inputs' normal scores, which for normal inputs is their own.
tr_status tr_space_init(struct tr_space *space,
                        size_t space_bytes,
                        const struct tr_input *inputs,
                        size_t input_count,
                        size_t input_size,
                        const double *correlation,
                        size_t correlation_len,
                        struct tr_error *error);

// Counts a space's inputs.
tr_status tr_space_describe(const struct tr_space *space,
                            size_t space_bytes,
                            struct tr_space_info *info,
                            struct tr_error *error);

// The input at `index`. Its lists and `value_names` point into the space. Its name is copied into
// `name`, which may be null; `TR_NAME_BYTES` is always enough.
tr_status tr_space_input(const struct tr_space *space,
                         size_t space_bytes,
                         size_t index,
                         struct tr_input *input,
                         size_t input_size,
                         char *name,
                         size_t name_bytes,
                         struct tr_error *error);

// The mean and the standard deviation of the input at `index`, after any truncation.
tr_status tr_space_moments(const struct tr_space *space,
                           size_t space_bytes,
                           size_t index,
                           double *mean,
                           double *sd,
                           struct tr_error *error);

// The variable in which the polynomials of the input at `index` are written. The space of a model
// has the coordinates that its fit chose, and the model's chaos coefficients refer to them.
tr_status tr_space_coordinate(const struct tr_space *space,
                              size_t space_bytes,
                              size_t index,
                              tr_coordinate *coordinate,
                              struct tr_error *error);

// The copula's matrix, with a row and a column for each input.
tr_status tr_space_correlation(const struct tr_space *space,
                               size_t space_bytes,
                               double *correlation,
                               size_t correlation_len,
                               struct tr_error *error);

// Fills `options` with the defaults. `size` is `sizeof(tr_design_options)`.
tr_status tr_design_options_init(struct tr_design_options *options, size_t size, struct tr_error *error);

// The workspace of the `tr_design_*` calls for `rows` points, any validation points included.
tr_status tr_design_size(const struct tr_space *space,
                         size_t space_bytes,
                         size_t rows,
                         size_t *workspace_bytes,
                         struct tr_error *error);

// Fills `points`, which is rows x inputs, with points to simulate.
tr_status tr_design_draw(const struct tr_space *space,
                         size_t space_bytes,
                         const struct tr_design_options *options,
                         double *points,
                         size_t points_len,
                         void *workspace,
                         size_t workspace_bytes,
                         struct tr_error *error);

// Draws distinct points of the Gauss grid, and further ones to validate on, as node numbers.
//
// Both matrices have a column for each input, and `validation` may be empty. The design must be one
// of the two grid designs.
tr_status tr_design_grid_indices(const struct tr_space *space,
                                 size_t space_bytes,
                                 const struct tr_design_options *options,
                                 uint32_t *indices,
                                 size_t indices_len,
                                 uint32_t *validation,
                                 size_t validation_len,
                                 void *workspace,
                                 size_t workspace_bytes,
                                 struct tr_error *error);

// The points of the Gauss grid at `indices`, laid out like them. Nodes count from 0, ascending.
tr_status tr_design_grid_points(const struct tr_space *space,
                                size_t space_bytes,
                                const uint32_t *indices,
                                size_t indices_len,
                                double *points,
                                size_t points_len,
                                void *workspace,
                                size_t workspace_bytes,
                                struct tr_error *error);

// Fills `options` with the defaults. `size` is `sizeof(tr_fit_options)`.
tr_status tr_fit_options_init(struct tr_fit_options *options, size_t size, struct tr_error *error);

// The bytes that a fit of so many runs and outputs needs.
tr_status tr_fit_size(const struct tr_space *space,
                      size_t space_bytes,
                      size_t runs,
                      size_t outputs,
                      const struct tr_fit_options *options,
                      size_t *fit_bytes,
                      struct tr_error *error);

// Checks the runs and copies them, with the space, into `fit`. No fitting is done yet.
//
// `points` is runs x inputs, in physical units. `values` is runs x outputs; NaN, an infinity or
// Spectre's 1.11111e36 or 2.22222e36 of either sign marks a failed run, which is left out for that output alone. `names` has
// a name for each output, or is null for "y1", "y2" and so on.
tr_status tr_fit_init(struct tr_fit *fit,
                      size_t fit_bytes,
                      const struct tr_space *space,
                      size_t space_bytes,
                      const double *points,
                      size_t points_len,
                      const double *values,
                      size_t values_len,
                      const char *const *names,
                      size_t outputs,
                      const struct tr_fit_options *options,
                      struct tr_error *error);

// Does all the work that is left.
tr_status tr_fit_run(struct tr_fit *fit, size_t fit_bytes, struct tr_error *error);

// Does a short piece of the work. To cancel, stop calling.
//
// Once no other work is left, it repeats any task that was taken and never finished.
tr_status tr_fit_step(struct tr_fit *fit, size_t fit_bytes, bool *done, struct tr_error *error);

// How far a fit has come, and the sizes of its tasks and its model.
tr_status tr_fit_describe(const struct tr_fit *fit,
                          size_t fit_bytes,
                          struct tr_fit_info *info,
                          struct tr_error *error);

// Writes the model of a fit that is done. The model does not need the fit's memory afterwards.
tr_status tr_fit_model(const struct tr_fit *fit,
                       size_t fit_bytes,
                       struct tr_model *model,
                       size_t model_bytes,
                       struct tr_error *error);

// Puts the next piece of independent work in `task`.
//
// `taken` is false if the fit is done, or if all other work waits for tasks that are out. Threads
// hold a lock around this call and `tr_fit_finish_task`, and none around `tr_task_run`. The model
// has the same bits as after `tr_fit_run`.
tr_status tr_fit_take_task(struct tr_fit *fit,
                           size_t fit_bytes,
                           struct tr_task *task,
                           size_t task_bytes,
                           bool *taken,
                           struct tr_error *error);

// Does all the work that is left in a task.
tr_status tr_task_run(struct tr_task *task, size_t task_bytes, struct tr_error *error);

// Does a short piece of a task's work.
tr_status tr_task_step(struct tr_task *task, size_t task_bytes, bool *done, struct tr_error *error);

// Takes in the result of a task that is done. Its memory can then hold the next task.
tr_status tr_fit_finish_task(struct tr_fit *fit,
                             size_t fit_bytes,
                             struct tr_task *task,
                             size_t task_bytes,
                             struct tr_error *error);

// A model's counts, its space, and the sizes of its workspace and its saved form.
tr_status tr_model_describe(const struct tr_model *model,
                            size_t model_bytes,
                            struct tr_model_info *info,
                            struct tr_error *error);

// Predicts every output at every point: `points` is rows x inputs, and `values` rows x outputs.
tr_status tr_model_predict(const struct tr_model *model,
                           size_t model_bytes,
                           const double *points,
                           size_t points_len,
                           double *values,
                           size_t values_len,
                           void *workspace,
                           size_t workspace_bytes,
                           struct tr_error *error);

// Predicts as `tr_model_predict` does, and gives for each value the half-width of an interval that
// holds the simulator's value with probability `level`. It is widened at a point far from all runs.
// Cut it at the output's `lowest` and `highest`.
tr_status tr_model_predict_interval(const struct tr_model *model,
                                    size_t model_bytes,
                                    const double *points,
                                    size_t points_len,
                                    double level,
                                    double *values,
                                    size_t values_len,
                                    double *half_widths,
                                    size_t half_widths_len,
                                    void *workspace,
                                    size_t workspace_bytes,
                                    struct tr_error *error);

// How far each point lies beyond the region that each output's runs cover, in standard deviations of
// the inputs; 0 within it. A prediction outside is an extrapolation. `distances` is rows x outputs.
tr_status tr_model_remoteness(const struct tr_model *model,
                              size_t model_bytes,
                              const double *points,
                              size_t points_len,
                              double *distances,
                              size_t distances_len,
                              void *workspace,
                              size_t workspace_bytes,
                              struct tr_error *error);

// Writes the model's `saved_bytes` at the start of `bytes`, which need no alignment. They are the
// same on every machine, later releases read them, and they are the tool's model file.
tr_status tr_model_save(const struct tr_model *model,
                        size_t model_bytes,
                        void *bytes,
                        size_t bytes_len,
                        struct tr_error *error);

// The bytes that `tr_model_load` needs for a saved model.
tr_status tr_model_load_size(const void *bytes,
                             size_t bytes_len,
                             size_t *model_bytes,
                             struct tr_error *error);

// Checks a saved model, of exactly `bytes_len` bytes, and builds it in `model`.
tr_status tr_model_load(struct tr_model *model,
                        size_t model_bytes,
                        const void *bytes,
                        size_t bytes_len,
                        struct tr_error *error);

// The lowest warning of a set, in words, as a static string; null if the set is empty. To list all:
// `for (tr_warnings w = info.warnings; w; w &= w - 1) puts(tr_warning_message(w));`
const char *tr_warning_message(tr_warnings warnings);

// The moments, the error and the warnings of one output. Its name is copied into `name`, which may
// be null; `TR_NAME_BYTES` is always enough.
tr_status tr_model_output(const struct tr_model *model,
                          size_t model_bytes,
                          size_t output,
                          struct tr_output_info *info,
                          char *name,
                          size_t name_bytes,
                          struct tr_error *error);

// The sweeps of an output's fit on all runs. `sweep_size` is `sizeof(tr_sweep)`.
tr_status tr_model_history(const struct tr_model *model,
                           size_t model_bytes,
                           size_t output,
                           struct tr_sweep *sweeps,
                           size_t sweep_count,
                           size_t sweep_size,
                           struct tr_error *error);

// An output's runs, or 2,000 of them evenly spaced, each beside its held-out prediction.
// `run_size` is `sizeof(tr_held_out)`.
tr_status tr_model_held_out(const struct tr_model *model,
                            size_t model_bytes,
                            size_t output,
                            struct tr_held_out *runs,
                            size_t run_count,
                            size_t run_size,
                            struct tr_error *error);

// The runs that were set aside as glitches, each beside what the others predict.
// `run_size` is `sizeof(tr_held_out)`.
tr_status tr_model_suspect_runs(const struct tr_model *model,
                                size_t model_bytes,
                                size_t output,
                                struct tr_held_out *runs,
                                size_t run_count,
                                size_t run_size,
                                struct tr_error *error);

// The chaos coefficient, in the output's units, of the basis function with one degree for each input.
tr_status tr_model_coefficient(const struct tr_model *model,
                               size_t model_bytes,
                               size_t output,
                               const uint32_t *degrees,
                               size_t degrees_len,
                               double *coefficient,
                               struct tr_error *error);

// One of an output's `rank` CP terms, which is
// `sum_m weights[m] * [t^m] prod_k sum_a factors[a, k] t^a phi_ka(x_k)`.
//
// `weights` has the output's `order` + 1 values, in its units. `factors` has that many rows of chaos
// coefficients, the first all ones, and a column for each input.
tr_status tr_model_cp_term(const struct tr_model *model,
                           size_t model_bytes,
                           size_t output,
                           size_t term,
                           double *weights,
                           size_t weights_len,
                           double *factors,
                           size_t factors_len,
                           struct tr_error *error);

// The covariances between a model's outputs, outputs x outputs. A shaped output has its own variance,
// but takes its correlations from a plain expansion that is kept beside the shape.
tr_status tr_model_covariance(const struct tr_model *model,
                              size_t model_bytes,
                              double *covariance,
                              size_t covariance_len,
                              struct tr_error *error);

// First-order and total Sobol indices: the share of an output's variance that an input causes alone,
// and with all its interactions. A model that does not vary gets zeros.
//
// With null `groups`, `first` and `total` have a place for each input. Otherwise `groups` gives each
// input's group, counted from 0, or `TR_NO_GROUP`, and they have a place for each group. The
// variance that correlated inputs share is split between them. The indices of a shaped output are
// sampled, and are good to about 0.01.
tr_status tr_model_sobol(const struct tr_model *model,
                         size_t model_bytes,
                         size_t output,
                         const uint32_t *groups,
                         size_t groups_len,
                         double *first,
                         size_t first_len,
                         double *total,
                         size_t total_len,
                         void *workspace,
                         size_t workspace_bytes,
                         struct tr_error *error);

// An output's largest second-order Sobol indices, falling. `found` of them are above 0.
//
// `pairs` is `indices_len` x 2: the lower input and the higher. Rows past `found` hold 0 and
// `TR_NO_INPUT`.
tr_status tr_model_strongest_pairs(const struct tr_model *model,
                                   size_t model_bytes,
                                   size_t output,
                                   double *indices,
                                   size_t indices_len,
                                   uint32_t *pairs,
                                   size_t pairs_len,
                                   size_t *found,
                                   void *workspace,
                                   size_t workspace_bytes,
                                   struct tr_error *error);

// An output's chaos coefficients of largest size, falling, without the constant. `found` of them
// are not 0.
//
// `multi_indices` is `values_len` x the output's `order`. A row lists each input as often as its
// degree, ascending, and then `TR_NO_INPUT`.
tr_status tr_model_largest_coefficients(const struct tr_model *model,
                                        size_t model_bytes,
                                        size_t output,
                                        double *values,
                                        size_t values_len,
                                        uint32_t *multi_indices,
                                        size_t multi_indices_len,
                                        size_t *found,
                                        void *workspace,
                                        size_t workspace_bytes,
                                        struct tr_error *error);

// The derivative of an output by each input at one point, all in physical units. The other inputs
// stay where they are, correlated or not. A fixed input gets 0.
tr_status tr_model_gradient(const struct tr_model *model,
                            size_t model_bytes,
                            size_t output,
                            const double *point,
                            size_t point_len,
                            double *gradient,
                            size_t gradient_len,
                            void *workspace,
                            size_t workspace_bytes,
                            struct tr_error *error);

// Fills `options` with the defaults. `size` is `sizeof(tr_sample_options)`.
tr_status tr_sample_options_init(struct tr_sample_options *options, size_t size, struct tr_error *error);

// The bytes that `tr_distribution_init` needs. They do not grow with the number of samples.
tr_status tr_distribution_size(const struct tr_sample_options *options,
                               size_t *distribution_bytes,
                               struct tr_error *error);

// Samples one output of a model at random inputs. The distribution does not need the model afterwards.
tr_status tr_distribution_init(struct tr_distribution *distribution,
                               size_t distribution_bytes,
                               const struct tr_model *model,
                               size_t model_bytes,
                               size_t output,
                               const struct tr_sample_options *options,
                               void *workspace,
                               size_t workspace_bytes,
                               struct tr_error *error);

// The skewness, and the kurtosis, which is 3 for a normal law.
tr_status tr_distribution_shape(const struct tr_distribution *distribution,
                                size_t distribution_bytes,
                                double *skewness,
                                double *kurtosis,
                                struct tr_error *error);

// The value below which each probability lies. 0 and 1 give the least and the greatest sample.
tr_status tr_distribution_quantiles(const struct tr_distribution *distribution,
                                    size_t distribution_bytes,
                                    const double *probabilities,
                                    size_t probabilities_len,
                                    double *values,
                                    size_t values_len,
                                    struct tr_error *error);

// The probability of each value or less.
tr_status tr_distribution_cdf(const struct tr_distribution *distribution,
                              size_t distribution_bytes,
                              const double *values,
                              size_t values_len,
                              double *probabilities,
                              size_t probabilities_len,
                              struct tr_error *error);

// The density at each value. With `moments` 0 it is that of the samples, smoothed. With 2 to 10 it
// is the density of greatest entropy that has so many of their moments; 4 suit most outputs.
tr_status tr_distribution_density(const struct tr_distribution *distribution,
                                  size_t distribution_bytes,
                                  size_t moments,
                                  const double *values,
                                  size_t values_len,
                                  double *densities,
                                  size_t densities_len,
                                  struct tr_error *error);

// The probability that every output lies from its `lower` to its `upper` limit, down to failures of
// one in a billion.
//
// Both have a value for each output, infinite where there is no limit. `failing_point` is empty, or
// has a place for each input: it gets the most likely failing point, if one is found.
tr_status tr_model_yield(const struct tr_model *model,
                         size_t model_bytes,
                         const double *lower,
                         size_t lower_len,
                         const double *upper,
                         size_t upper_len,
                         const struct tr_sample_options *options,
                         struct tr_yield_info *info,
                         double *failing_point,
                         size_t failing_point_len,
                         void *workspace,
                         size_t workspace_bytes,
                         struct tr_error *error);

// Fills `options` with the defaults. `size` is `sizeof(tr_suggest_options)`.
tr_status tr_suggest_options_init(struct tr_suggest_options *options, size_t size, struct tr_error *error);

// The workspace of `tr_model_suggest` for `rows` points after `runs` runs.
tr_status tr_model_suggest_size(const struct tr_model *model,
                                size_t model_bytes,
                                size_t runs,
                                size_t rows,
                                size_t *workspace_bytes,
                                struct tr_error *error);

// Fills `points` with the next points to simulate. `runs` holds the points that have been simulated
// or are under way, failed ones too. Both have a column for each input.
tr_status tr_model_suggest(const struct tr_model *model,
                           size_t model_bytes,
                           const double *runs,
                           size_t runs_len,
                           const struct tr_suggest_options *options,
                           double *points,
                           size_t points_len,
                           void *workspace,
                           size_t workspace_bytes,
                           struct tr_error *error);

// Fills `options` with the defaults. `size` is `sizeof(tr_study_options)`.
tr_status tr_study_options_init(struct tr_study_options *options, size_t size, struct tr_error *error);

// The bytes that a study of so many outputs needs.
tr_status tr_study_size(const struct tr_space *space,
                        size_t space_bytes,
                        size_t outputs,
                        const struct tr_study_options *options,
                        const struct tr_fit_options *fit_options,
                        size_t *study_bytes,
                        struct tr_error *error);

// Starts a study, with its first batch ready to be asked for. `names` is as in `tr_fit_init`.
tr_status tr_study_init(struct tr_study *study,
                        size_t study_bytes,
                        const struct tr_space *space,
                        size_t space_bytes,
                        const char *const *names,
                        size_t outputs,
                        const struct tr_study_options *options,
                        const struct tr_fit_options *fit_options,
                        struct tr_error *error);

// Hands out up to `ids_len` points, each with its id. A fit that is due is finished first.
//
// `points` is `ids_len` x inputs, whatever the `count`; rows past it are left alone. A count of 0
// means that the study is over, or is waiting for results.
tr_status tr_study_ask(struct tr_study *study,
                       size_t study_bytes,
                       uint64_t *ids,
                       size_t ids_len,
                       double *points,
                       size_t points_len,
                       size_t *count,
                       struct tr_error *error);

// Takes the results of points that were handed out, in any order and in any parts.
//
// `values` is `ids_len` x outputs, with NaN for a run that failed or was lost. After an error, none
// of the results has been taken.
tr_status tr_study_tell(struct tr_study *study,
                        size_t study_bytes,
                        const uint64_t *ids,
                        size_t ids_len,
                        const double *values,
                        size_t values_len,
                        struct tr_error *error);

// Does a short piece of any fit that is due; `done` says that none is left. To cancel, stop calling.
//
// If the runs cannot be fitted, each call gives the error, and the runs and the last model remain.
tr_status tr_study_step(struct tr_study *study, size_t study_bytes, bool *done, struct tr_error *error);

// Lets `tr_study_ask` hand out again the points that are out, as after a crash of the host. They
// keep their ids, and a late result for one is still taken.
tr_status tr_study_recall(struct tr_study *study, size_t study_bytes, struct tr_error *error);

// A study's state, and its latest model.
tr_status tr_study_describe(const struct tr_study *study,
                            size_t study_bytes,
                            struct tr_study_info *info,
                            struct tr_error *error);

// Copies out the `runs` that have been told, by ascending id, as the matrices of `tr_fit_init`.
tr_status tr_study_runs(const struct tr_study *study,
                        size_t study_bytes,
                        double *points,
                        size_t points_len,
                        double *values,
                        size_t values_len,
                        struct tr_error *error);

// Fills `options` with the defaults. `size` is `sizeof(tr_verify_options)`.
tr_status tr_verify_options_init(struct tr_verify_options *options, size_t size, struct tr_error *error);

// The bytes that `tr_verify_init` needs.
tr_status tr_verify_size(const struct tr_space *space,
                         size_t space_bytes,
                         const double *lower,
                         const double *upper,
                         size_t outputs,
                         const struct tr_verify_options *options,
                         size_t *verification_bytes,
                         struct tr_error *error);

// Starts a verification, with its first batch ready to be asked for.
//
// `lower` and `upper` have a value for each output, infinite where there is no limit. A run fails if any
// output is outside its limits.
tr_status tr_verify_init(struct tr_verification *verification,
                         size_t verification_bytes,
                         const struct tr_space *space,
                         size_t space_bytes,
                         const double *lower,
                         const double *upper,
                         size_t outputs,
                         const struct tr_verify_options *options,
                         struct tr_error *error);

// Takes runs that the caller already has, as the matrices of `tr_fit_init`: once, before any `tr_verify_ask`.
//
// Up to 400 of them teach the model. They cost none of the budget and do not enter the estimate, so they
// may come from any distribution.
tr_status tr_verify_add_runs(struct tr_verification *verification,
                             size_t verification_bytes,
                             const double *points,
                             size_t points_len,
                             const double *values,
                             size_t values_len,
                             struct tr_error *error);

// Hands out up to `ids_len` points, each with its id. Ids count from 0.
//
// `points` is `ids_len` x inputs, whatever the `count`; rows past it are left alone. A count of 0
// means that the verification is over, or is waiting for results.
tr_status tr_verify_ask(struct tr_verification *verification,
                        size_t verification_bytes,
                        uint64_t *ids,
                        size_t ids_len,
                        double *points,
                        size_t points_len,
                        size_t *count,
                        struct tr_error *error);

// Takes the results of points that were handed out, in any order and in any parts.
//
// `values` is `ids_len` x outputs, with NaN for an output without a value. The call that completes a batch
// plans the next. After an error, none of the results has been taken.
tr_status tr_verify_tell(struct tr_verification *verification,
                         size_t verification_bytes,
                         const uint64_t *ids,
                         size_t ids_len,
                         const double *values,
                         size_t values_len,
                         struct tr_error *error);

// Lets `tr_verify_ask` hand out again the points that are out, as after a crash of the host. They
// keep their ids, and a late result for one is still taken.
tr_status tr_verify_recall(struct tr_verification *verification,
                           size_t verification_bytes,
                           struct tr_error *error);

// A verification's state, and its answer so far.
tr_status tr_verify_verdict(const struct tr_verification *verification,
                            size_t verification_bytes,
                            struct tr_verdict *verdict,
                            struct tr_error *error);

// One of the verdict's regions; the largest share comes first.
//
// `direction` is empty, or has a place for each input. It gets the unit vector, in standard normal scores,
// that leads into the region. The square of an entry is that input's share in the failure.
tr_status tr_verify_region(const struct tr_verification *verification,
                           size_t verification_bytes,
                           size_t index,
                           struct tr_region *region,
                           double *direction,
                           size_t direction_len,
                           struct tr_error *error);

// The value that an output passes with the probability of `sigma`: upwards if that is positive, and
// downwards if it is negative.
//
// It is read off the simulated samples, which lie along the limits. So it is found only if the output has a
// limit on that side, within a few tenths of a sigma. The options' `sigma` puts the limit there.
tr_status tr_verify_value_at(const struct tr_verification *verification,
                             size_t verification_bytes,
                             size_t output,
                             double sigma,
                             struct tr_tail_value *value,
                             struct tr_error *error);

// What is known of the run with an id below the verdict's `runs`.
tr_status tr_verify_describe_run(const struct tr_verification *verification,
                                 size_t verification_bytes,
                                 uint64_t id,
                                 struct tr_verified_run *run,
                                 struct tr_error *error);

// Copies out the runs that have been `told`, by ascending id, as the matrices of `tr_fit_init`.
tr_status tr_verify_runs(const struct tr_verification *verification,
                         size_t verification_bytes,
                         double *points,
                         size_t points_len,
                         double *values,
                         size_t values_len,
                         struct tr_error *error);

// The Gauss rule of an input's law with `nodes_len` nodes, ascending and in the law's own units.
// The weights sum to 1. `input_size` is `sizeof(tr_input)`.
tr_status tr_gauss_rule(const struct tr_input *input,
                        size_t input_size,
                        double *nodes,
                        size_t nodes_len,
                        double *weights,
                        size_t weights_len,
                        struct tr_error *error);

// Overwrites the lower triangle of the n x n matrix A with L, where `A = L L'`.
//
// The upper triangle is neither read nor written. If A is not positive definite, the error's index
// is the first pivot that fails, and the lower triangle is left partly factored.
tr_status tr_cholesky_factor(double *matrix, size_t matrix_len, size_t n, struct tr_error *error);

// Overwrites each column of `b`, which has n rows, with the x of `L L' x = b`.
tr_status tr_cholesky_solve(const double *factor,
                            size_t factor_len,
                            size_t n,
                            double *b,
                            size_t b_len,
                            struct tr_error *error);

// Fills `options` with the defaults. `size` is `sizeof(tr_lasso_options)`.
tr_status tr_lasso_options_init(struct tr_lasso_options *options, size_t size, struct tr_error *error);

// The workspace of `tr_lasso_solve` for so many unknowns and rows of F.
tr_status tr_lasso_size(size_t unknowns, size_t penalised, size_t *workspace_bytes, struct tr_error *error);

// Solves `min 0.5 |Ax - b|^2 + lambda |Fx|_1` by ADMM with residual balancing.
//
// `a` is `b_len` x `x_len`, and `f` is `dual_len` x `x_len`. `dual` is the multiplier of each row of
// F. It and `x` are read as the start: zeros for a cold one, or a similar problem's solution.
tr_status tr_lasso_solve(const double *a,
                         size_t a_len,
                         const double *b,
                         size_t b_len,
                         const double *f,
                         size_t f_len,
                         double lambda,
                         const struct tr_lasso_options *options,
                         double *x,
                         size_t x_len,
                         double *dual,
                         size_t dual_len,
                         struct tr_lasso_info *info,
                         void *workspace,
                         size_t workspace_bytes,
                         struct tr_error *error);

// The workspace of `tr_prediction_error` for so many runs.
tr_status tr_prediction_error_size(const struct tr_space *space,
                                   size_t space_bytes,
                                   size_t runs,
                                   size_t *workspace_bytes,
                                   struct tr_error *error);

// The paper's prediction error over validation runs: the RMS error relative to the output itself,
// weighted by the Gauss weights if all `points` lie on the grid.
tr_status tr_prediction_error(const struct tr_space *space,
                              size_t space_bytes,
                              const double *points,
                              size_t points_len,
                              const double *predicted,
                              size_t predicted_len,
                              const double *simulated,
                              size_t simulated_len,
                              double *relative_error,
                              void *workspace,
                              size_t workspace_bytes,
                              struct tr_error *error);

// The workspace of the calls on a `tr_cp` of this rank, and the number of its chaos coefficients up
// to total degree `order`.
tr_status tr_cp_size(const struct tr_space *space,
                     size_t space_bytes,
                     size_t rank,
                     size_t order,
                     size_t *workspace_bytes,
                     size_t *coefficients,
                     struct tr_error *error);

// The tensor's entries at `indices`, which is `values_len` x inputs and holds node numbers.
tr_status tr_cp_at_indices(const struct tr_cp *cp,
                           const uint32_t *indices,
                           size_t indices_len,
                           double *values,
                           size_t values_len,
                           void *workspace,
                           size_t workspace_bytes,
                           struct tr_error *error);

// The tensor's polynomial at any `points`, which is `values_len` x inputs.
tr_status tr_cp_at_points(const struct tr_cp *cp,
                          const double *points,
                          size_t points_len,
                          double *values,
                          size_t values_len,
                          void *workspace,
                          size_t workspace_bytes,
                          struct tr_error *error);

// The tensor's mean and standard deviation, by the Gauss weights.
tr_status tr_cp_moments(const struct tr_cp *cp,
                        double *mean,
                        double *sd,
                        void *workspace,
                        size_t workspace_bytes,
                        struct tr_error *error);

// The tensor's chaos coefficients up to total degree `order`, by ascending degree.
//
// `multi_indices` is `values_len` x `order`. A row lists each input as often as its degree,
// ascending, and then `TR_NO_INPUT`.
tr_status tr_cp_coefficients(const struct tr_cp *cp,
                             size_t order,
                             double *values,
                             size_t values_len,
                             uint32_t *multi_indices,
                             size_t multi_indices_len,
                             void *workspace,
                             size_t workspace_bytes,
                             struct tr_error *error);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* TENSOR_RECOVERY_H */
