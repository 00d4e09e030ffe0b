// The verification of a rare failure: its start and its answers.
#include <math.h>

#include "gateway.h"

// Limits that are not given are infinite.
static const double *read_limits(const mxArray *given, const char *name, size_t outputs, double none) {
    const mxArray *array = option(given, name);
    if (array) {
        matrix limits = read_vector(array, name);
        if (limits.len != outputs) fail("wrongShape", "Lower and Upper must each have a limit for each output.");
        return limits.values;
    }
    double *limits = new_block(outputs * sizeof *limits).memory;
    for (size_t k = 0; k < outputs; k++) limits[k] = none;
    return limits;
}

static tr_verify_options read_verify_options(const mxArray *given) {
    tr_verify_options options;
    CALL(tr_verify_options_init, &options, sizeof options);
    option_count(given, "budget", &options.budget);
    option_count(given, "Batch", &options.batch);
    option_number(given, "Precision", &options.precision);
    option_number(given, "Level", &options.level);
    option_number(given, "Cells", &options.cells);
    option_number(given, "Sigma", &options.sigma);
    option_seed(given, &options.seed);
    options.missing_passes = option_flag(given, "MissingPasses");
    return options;
}

// (inputs, outputs, options)
mxArray *open_verification(const mxArray *const arguments[]) {
    const mxArray *given = arguments[2], *known_points = option(given, "X"), *known_values = option(given, "Y");
    loaded_space space = read_space(arguments[0], given);
    size_t outputs = read_whole(arguments[1], "The number of outputs", 1, MAX_COUNT), bytes;
    const double *lower = read_limits(given, "Lower", outputs, -INFINITY);
    const double *upper = read_limits(given, "Upper", outputs, INFINITY);
    tr_verify_options options = read_verify_options(given);

    CALL(tr_verify_size, SPACE(space), lower, upper, outputs, &options, &bytes);
    block verification = new_block(bytes);
    CALL(tr_verify_init, BLOCK(verification), SPACE(space), lower, upper, outputs, &options);
    if (known_points && known_values) {
        matrix points = read_rows(known_points, "X", space.inputs, "input");
        matrix values = read_results(known_values, points.rows);
        CALL(tr_verify_add_runs, BLOCK(verification), MATRIX(points), MATRIX(values));
    } else if (known_points || known_values) {
        fail("invalidOption", "The options X and Y go together.");
    }
    return keep_job(VERIFY_JOB, verification, space.inputs, outputs);
}

tr_verdict verdict_of(const job *verification) {
    tr_verdict verdict = {.size = sizeof verdict};
    CALL(tr_verify_verdict, BLOCK(verification->state), &verdict);
    return verdict;
}

static mxArray *write_regions(const job *verification, size_t count) {
    const char *fields[] = {"output", "side", "share", "distance", "direction", "run"};
    mxArray *regions = mxCreateStructMatrix((mwSize)count, 1, (int)COUNT_OF(fields), fields);
    for (size_t k = 0; k < count; k++) {
        tr_region region = {.size = sizeof region};
        mxArray *direction = new_matrix(1, verification->inputs);
        CALL(tr_verify_region, BLOCK(verification->state), k, &region, ARRAY(direction));
        mxArray *values[] = {
            new_index(region.output),
            new_text(region.side > 0 ? "upper" : region.side < 0 ? "lower" : "missing"),
            mxCreateDoubleScalar(region.share),
            mxCreateDoubleScalar(region.distance),
            direction,
            new_index((size_t)region.run),
        };
        for (size_t f = 0; f < COUNT_OF(fields); f++) mxSetField(regions, (mwIndex)k, fields[f], values[f]);
    }
    return regions;
}

// (verification)
mxArray *describe_verification(const mxArray *const arguments[]) {
    static const char *const STATES[] = {
        [TR_VERIFY_ASKING] = "asking",
        [TR_VERIFY_WAITING] = "waiting",
        [TR_VERIFY_PRECISION_REACHED] = "precision reached",
        [TR_VERIFY_BUDGET_SPENT] = "budget spent",
    };
    static const char *const EVIDENCE[] = {
        [TR_EVIDENCE_SETTLED] = "settled",
        [TR_EVIDENCE_ROUGH] = "rough",
        [TR_EVIDENCE_UNSETTLED] = "unsettled",
        [TR_EVIDENCE_NO_FAILURE] = "no failure",
    };
    const job *verification = read_job(arguments[0], VERIFY_JOB);
    tr_verdict verdict = verdict_of(verification);
    mxArray *result = new_struct();
    set_number(result, "failure", verdict.failure);
    set_interval(result, "failureInterval", verdict.failure_low, verdict.failure_high);
    set_number(result, "sigma", verdict.sigma);
    set_interval(result, "sigmaInterval", verdict.sigma_low, verdict.sigma_high);
    set_number(result, "arrayYield", verdict.array_yield);
    set_interval(result, "arrayYieldInterval", verdict.array_yield_low, verdict.array_yield_high);
    set_field(result, "state", NAME_IN(STATES, verdict.state));
    set_field(result, "evidence", NAME_IN(EVIDENCE, verdict.evidence));
    set_field(result, "warning", new_text(verdict.warning ? verdict.warning : ""));
    set_number(result, "reach", verdict.reach);
    set_number(result, "runs", (double)verdict.runs);
    set_number(result, "failures", (double)verdict.failures);
    set_number(result, "missing", (double)verdict.missing);
    set_field(result, "regions", write_regions(verification, verdict.regions));
    return result;
}

// (verification, output, sigma): NaN where the samples do not determine it.
mxArray *tail_value(const mxArray *const arguments[]) {
    const job *verification = read_job(arguments[0], VERIFY_JOB);
    size_t output = read_whole(arguments[1], "Output", 1, verification->outputs) - 1;
    double sigma = read_number(arguments[2], "sigma");
    tr_tail_value tail = {.size = sizeof tail};
    CALL(tr_verify_value_at, BLOCK(verification->state), output, sigma, &tail);
    if (!tail.found) tail.value = tail.low = tail.high = mxGetNaN();
    mxArray *result = new_struct();
    set_number(result, "value", tail.value);
    set_interval(result, "interval", tail.low, tail.high);
    return result;
}

// (verification): a row for each run of the complete batches.
mxArray *verified_runs(const mxArray *const arguments[]) {
    const job *verification = read_job(arguments[0], VERIFY_JOB);
    size_t count = verdict_of(verification).runs;
    mxArray *result = new_struct(), *failed = mxCreateLogicalMatrix((mwSize)count, 1);
    set_field(result, "failed", failed);
    double *weight = add_column(result, "weight", count), *distance = add_column(result, "distance", count);
    double *output = add_column(result, "output", count), *predicted = add_column(result, "predicted", count);
    for (size_t k = 0; k < count; k++) {
        tr_verified_run run = {.size = sizeof run};
        CALL(tr_verify_describe_run, BLOCK(verification->state), k, &run);
        mxGetLogicals(failed)[k] = run.failed != 0;
        weight[k] = run.weight;
        distance[k] = run.distance;
        output[k] = run.output != SIZE_MAX ? (double)run.output + 1 : mxGetNaN();
        predicted[k] = run.output != SIZE_MAX ? run.predicted : mxGetNaN();
    }
    return result;
}
