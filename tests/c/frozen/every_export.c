// A caller of the first release, with that release's header beside it. It uses every export, and must
// keep linking and running. Never edit either file: a failure here is a broken promise.
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tensor_recovery.h"

static tr_error error = {.size = sizeof error};

#define EXPECT(condition) ((condition) ? (void)0 : stop(__LINE__, #condition))
#define CLOSE(value, expected, tolerance) EXPECT(fabs((value) - (expected)) <= (tolerance))
#define CALL(function, ...) (function(__VA_ARGS__, &error) == TR_OK ? (void)0 : stop(__LINE__, error.message))
// An array with its length, and a buffer with its bytes.
#define ALL(array) array, sizeof array / sizeof *array
#define USE(buffer) buffer.start, buffer.bytes

static void stop(int line, const char *what) {
    fprintf(stderr, "every_export.c:%d: %s\n", line, what);
    exit(EXIT_FAILURE);
}

typedef struct {
    size_t bytes;
    void *start;
} buffer;

static void *owned[32];
static size_t owned_count;

static void reserve(buffer *memory) {
    memory->start = owned[owned_count++] = malloc(memory->bytes);
    EXPECT(memory->start != NULL);
}

// With a and b standard normal and c uniform on (0, 6): sum = 3a + 4b, and mixed = 10 + c + ab.
enum { ROWS = 64 };
static const tr_input INPUTS[] = {
    {"a", TR_LAW_NORMAL, 0, 0, 1, 0, 0, NULL, NULL, 0},
    {"b", TR_LAW_NORMAL, 0, 0, 1, 0, 0, NULL, NULL, 0},
    {"c", TR_LAW_UNIFORM, 2, 0, 0, 0, 6, NULL, NULL, 0},
};
static const char *const OUTPUTS[] = {"sum", "mixed"};
static double points[ROWS * 3], values[ROWS * 2];
static buffer space, model, work;

static void simulate(const double *x, size_t rows, double *y) {
    for (size_t i = 0; i < rows; i++) {
        y[i] = 3 * x[i] + 4 * x[rows + i];
        y[rows + i] = 10 + x[2 * rows + i] + x[i] * x[rows + i];
    }
}

static void library(void) {
    EXPECT(strchr(tr_library_version(), '.') && strcmp(tr_vector_path_name(TR_VECTOR_PORTABLE), "portable") == 0);
    EXPECT(strstr(tr_status_message(TR_NULL_POINTER), "null") && strstr(tr_warning_message(TR_WARNING_CONSTANT), "constant"));
    EXPECT(tr_fit_run(NULL, 8, &error) == TR_NULL_POINTER && error.status == TR_NULL_POINTER && error.message[0]);
}

static void spaces(void) {
    CALL(tr_space_size, ALL(INPUTS), sizeof(tr_input), NULL, 0, &space.bytes);
    reserve(&space);
    CALL(tr_space_init, USE(space), ALL(INPUTS), sizeof(tr_input), NULL, 0);
    tr_space_info info = {.size = sizeof info};
    CALL(tr_space_describe, USE(space), &info);
    EXPECT(info.inputs == 3 && info.nodes == 8 && info.correlated == 0);
    tr_input input;
    char name[TR_NAME_BYTES];
    CALL(tr_space_input, USE(space), 2, &input, sizeof input, ALL(name));
    EXPECT(strcmp(input.name, "c") == 0 && input.law == TR_LAW_UNIFORM && input.nodes == 2 && input.high == 6);
    double mean, sd;
    CALL(tr_space_moments, USE(space), 2, &mean, &sd);
    CLOSE(mean + sd * sd, 6, 1e-12);
}

static void every_law(void) {
    const double atoms[] = {1, 2, 6}, weights[] = {1, 1, 2}, means[] = {0.797885, 5, 5, 0.4, 3.75, 3};
    const tr_input inputs[] = {
        {.law = TR_LAW_TRUNCATED_NORMAL, .sd = 1, .high = INFINITY},
        {.law = TR_LAW_LOGNORMAL, .mean = 5, .sd = 1},
        {.law = TR_LAW_GAMMA, .mean = 5, .sd = 1},
        {.law = TR_LAW_BETA, .mean = 0.4, .sd = 0.1, .high = 1},
        {.law = TR_LAW_DISCRETE, .values = atoms, .weights = weights, .values_len = 3},
        {.law = TR_LAW_EMPIRICAL, .values = atoms, .values_len = 3},
    };
    for (size_t k = 0; k < 6; k++) {
        double x[2], w[2];
        CALL(tr_gauss_rule, &inputs[k], sizeof *inputs, ALL(x), ALL(w));
        CLOSE(w[0] * x[0] + w[1] * x[1], means[k], 1e-6);
    }
    buffer pair;
    double matrix[] = {1, -0.5, -0.5, 1}, found[4];
    CALL(tr_space_size, inputs, 2, sizeof *inputs, ALL(matrix), &pair.bytes);
    reserve(&pair);
    CALL(tr_space_init, USE(pair), inputs, 2, sizeof *inputs, ALL(matrix));
    CALL(tr_space_correlation, USE(pair), ALL(found));
    EXPECT(memcmp(matrix, found, sizeof found) == 0);
}

static void designs(void) {
    tr_design_options options;
    buffer scratch;
    CALL(tr_design_options_init, &options, sizeof options);
    CALL(tr_design_size, USE(space), ROWS, &scratch.bytes);
    reserve(&scratch);
    CALL(tr_design_draw, USE(space), &options, ALL(points), USE(scratch));
    simulate(points, ROWS, values);

    uint32_t first[3], second[3];
    double point[3];
    options.design = TR_DESIGN_GRID;
    CALL(tr_design_grid_indices, USE(space), &options, ALL(first), ALL(second), USE(scratch));
    EXPECT(memcmp(first, second, sizeof first) != 0);
    CALL(tr_design_grid_points, USE(space), ALL(first), ALL(point), USE(scratch));
    CLOSE(point[0], sqrt(3) * (first[0] - 1.0), 1e-12);
}

static void fits(void) {
    tr_fit_options options;
    CALL(tr_fit_options_init, &options, sizeof options);
    EXPECT(options.method == TR_METHOD_AUTO && options.lambda == TR_CHOOSE_LAMBDA);
    options.method = TR_METHOD_PAPER;
    options.rank = 3;
    options.lambda = 1e-3;
    options.offset = 5;
    buffer fit, task;
    CALL(tr_fit_size, USE(space), ROWS, 2, &options, &fit.bytes);
    reserve(&fit);
    CALL(tr_fit_init, USE(fit), USE(space), ALL(points), ALL(values), ALL(OUTPUTS), &options);

    tr_fit_info info = {.size = sizeof info};
    bool taken, done;
    CALL(tr_fit_describe, USE(fit), &info);
    task.bytes = info.task_bytes;
    reserve(&task);
    CALL(tr_fit_take_task, USE(fit), USE(task), &taken);
    CALL(tr_task_step, USE(task), &done);
    CALL(tr_task_run, USE(task));
    CALL(tr_fit_finish_task, USE(fit), USE(task));
    CALL(tr_fit_step, USE(fit), &done);
    CALL(tr_fit_describe, USE(fit), &info);
    EXPECT(taken && !done && info.progress > 0 && info.progress < 1 && info.model_bytes == 0);
    CALL(tr_fit_run, USE(fit));
    CALL(tr_fit_describe, USE(fit), &info);
    model.bytes = info.model_bytes;
    reserve(&model);
    CALL(tr_fit_model, USE(fit), USE(model));
}

static void saving(void) {
    tr_model_info info = {.size = sizeof info};
    CALL(tr_model_describe, USE(model), &info);
    EXPECT(info.inputs == 3 && info.outputs == 2 && info.space != NULL && info.space_bytes > 0);
    buffer saved = {info.saved_bytes, NULL};
    work.bytes = info.workspace_bytes;
    reserve(&work);
    reserve(&saved);
    CALL(tr_model_save, USE(model), USE(saved));
    CALL(tr_model_load_size, USE(saved), &model.bytes);
    reserve(&model);
    CALL(tr_model_load, USE(model), USE(saved));
}

static void outputs(void) {
    tr_output_info info = {.size = sizeof info};
    char name[TR_NAME_BYTES];
    CALL(tr_model_output, USE(model), 1, &info, ALL(name));
    EXPECT(strcmp(name, "mixed") == 0 && info.method == TR_METHOD_PAPER && info.runs == ROWS && info.rank == 3);
    EXPECT(info.order == 2 && info.lambda == 1e-3 && info.offset == 5 && info.held_out == ROWS && info.error < 0.1);
    CLOSE(info.mean, 13, 0.02);
    CLOSE(info.sd, 2, 0.02);

    static tr_sweep sweeps[10000];
    tr_held_out runs[ROWS];
    CALL(tr_model_history, USE(model), 1, ALL(sweeps), sizeof *sweeps);
    EXPECT(sweeps[0].cost >= sweeps[info.sweeps - 1].cost && sweeps[0].cost > 0);
    CALL(tr_model_held_out, USE(model), 1, ALL(runs), sizeof *runs);
    EXPECT(runs[9].run == 9 && runs[9].simulated == values[ROWS + 9]);
    CLOSE(runs[9].predicted, runs[9].simulated, 0.5);

    double point[] = {1, 2, 3}, y[2], widths[2], weights[3], factors[9], slopes[3];
    CALL(tr_model_predict, USE(model), ALL(point), ALL(y), USE(work));
    CLOSE(y[1], 15, 0.1);
    CALL(tr_model_predict_interval, USE(model), ALL(point), 0.9, ALL(y), ALL(widths), USE(work));
    EXPECT(fabs(y[0] - 11) < 0.1 && widths[0] >= 0 && widths[0] < 1);
    CALL(tr_model_gradient, USE(model), 1, ALL(point), ALL(slopes), USE(work));
    CLOSE(slopes[0], 2, 0.1);
    CALL(tr_model_cp_term, USE(model), 1, 0, ALL(weights), ALL(factors));
    EXPECT(factors[0] == 1 && factors[3] == 1 && weights[0] != 0);
}

static void sensitivities(void) {
    double covariance[4], first[3], total[3], two[2], coefficient;
    const uint32_t groups[] = {0, 0, TR_NO_GROUP}, degrees[] = {1, 1, 0};
    uint32_t inputs[4];
    size_t found;
    CALL(tr_model_covariance, USE(model), ALL(covariance));
    CLOSE(covariance[0], 25, 0.2);
    CALL(tr_model_sobol, USE(model), 1, NULL, 0, ALL(first), ALL(total), USE(work));
    EXPECT(first[0] < 0.01 && fabs(total[0] - 0.25) < 0.01 && fabs(first[2] - 0.75) < 0.01);
    CALL(tr_model_sobol, USE(model), 1, ALL(groups), first, 1, total, 1, USE(work));
    CLOSE(first[0], 0.25, 0.01);
    CALL(tr_model_strongest_pairs, USE(model), 1, two, 1, inputs, 2, &found, USE(work));
    EXPECT(found == 1 && fabs(two[0] - 0.25) < 0.01 && inputs[0] == 0 && inputs[1] == 1);
    CALL(tr_model_largest_coefficients, USE(model), 0, ALL(two), ALL(inputs), &found, USE(work));
    EXPECT(found == 2 && fabs(two[0] - 4) < 0.02 && inputs[0] == 1 && inputs[2] == TR_NO_INPUT);
    CALL(tr_model_coefficient, USE(model), 1, ALL(degrees), &coefficient);
    CLOSE(coefficient, 1, 0.02);
}

static void samples(void) {
    tr_sample_options options;
    buffer sum;
    CALL(tr_sample_options_init, &options, sizeof options);
    CALL(tr_distribution_size, &options, &sum.bytes);
    reserve(&sum);
    CALL(tr_distribution_init, USE(sum), USE(model), 0, &options, USE(work));
    double skewness, kurtosis, probability = 0.841345, value, result;
    CALL(tr_distribution_shape, USE(sum), &skewness, &kurtosis);
    EXPECT(fabs(skewness) < 0.1 && fabs(kurtosis - 3) < 0.2);
    CALL(tr_distribution_quantiles, USE(sum), &probability, 1, &value, 1);
    CLOSE(value, 5, 0.15);
    CALL(tr_distribution_cdf, USE(sum), &value, 1, &result, 1);
    CLOSE(result, probability, 1e-3);
    for (size_t moments = 0; moments <= 4; moments += 4) {
        CALL(tr_distribution_density, USE(sum), moments, &value, 1, &result, 1);
        CLOSE(result, 0.0484, 0.004);
    }

    double lower[] = {-INFINITY, -INFINITY}, upper[] = {20, INFINITY}, point[3];
    tr_yield_info info = {.size = sizeof info};
    CALL(tr_model_yield, USE(model), ALL(lower), ALL(upper), &options, &info, ALL(point), USE(work));
    CLOSE(info.failure, 3.167e-5, 1e-5);
    EXPECT(info.low <= info.value && info.value <= info.high && info.failure_low <= info.failure_high);
    EXPECT(info.failing_output == 0 && info.extrapolated == 1 && info.poor_fit == 0 && info.warning[0]);
    EXPECT(fabs(info.distance - 4) < 0.1 && fabs(point[1] - 3.2) < 0.1);
}

static void suggestions(void) {
    tr_suggest_options options;
    buffer scratch;
    double next[3] = {0, 0, -1};
    CALL(tr_suggest_options_init, &options, sizeof options);
    CALL(tr_model_suggest_size, USE(model), ROWS, 1, &scratch.bytes);
    reserve(&scratch);
    CALL(tr_model_suggest, USE(model), ALL(points), &options, ALL(next), USE(scratch));
    EXPECT(next[2] >= 0 && next[2] <= 6);
}

static void studies(void) {
    tr_study_options options;
    buffer study;
    CALL(tr_study_options_init, &options, sizeof options);
    options.budget = options.first_batch = ROWS;
    options.target_error = 0.9;
    CALL(tr_study_size, USE(space), 2, &options, NULL, &study.bytes);
    reserve(&study);
    CALL(tr_study_init, USE(study), USE(space), ALL(OUTPUTS), &options, NULL);

    uint64_t ids[ROWS];
    size_t count;
    double x[ROWS * 3], y[ROWS * 2], told_x[ROWS * 3], told_y[ROWS * 2];
    tr_study_info info = {.size = sizeof info};
    CALL(tr_study_ask, USE(study), ALL(ids), ALL(x), &count);
    CALL(tr_study_describe, USE(study), &info);
    EXPECT(info.state == TR_STUDY_WAITING && info.model == NULL);
    CALL(tr_study_recall, USE(study));
    CALL(tr_study_ask, USE(study), ALL(ids), ALL(x), &count);
    EXPECT(count == ROWS);
    simulate(x, ROWS, y);
    CALL(tr_study_tell, USE(study), ALL(ids), ALL(y));
    for (bool done = false; !done;) CALL(tr_study_step, USE(study), &done);
    CALL(tr_study_describe, USE(study), &info);
    EXPECT(info.state == TR_STUDY_TARGET_REACHED && info.runs == ROWS && info.progress == 1);
    CALL(tr_study_runs, USE(study), ALL(told_x), ALL(told_y));
    EXPECT(memcmp(x, told_x, sizeof x) == 0 && memcmp(y, told_y, sizeof y) == 0);
    tr_output_info sum = {.size = sizeof sum};
    CALL(tr_model_output, info.model, info.model_bytes, 0, &sum, NULL, 0);
    CLOSE(sum.sd, 5, 0.1);
}

static void linear_algebra(void) {
    double matrix[] = {4, 2, 2, 5}, b[] = {8, 12};
    CALL(tr_cholesky_factor, ALL(matrix), 2);
    CALL(tr_cholesky_solve, ALL(matrix), 2, ALL(b));
    EXPECT(fabs(matrix[3] - 2) < 1e-12 && fabs(b[0] - 1) < 1e-12 && fabs(b[1] - 2) < 1e-12);

    // With A = F = I, the LASSO shrinks b by lambda.
    double identity[] = {1, 0, 0, 1}, x[2] = {0}, dual[2] = {0};
    tr_lasso_options options;
    tr_lasso_info info = {.size = sizeof info};
    buffer scratch;
    CALL(tr_lasso_options_init, &options, sizeof options);
    CALL(tr_lasso_size, 2, 2, &scratch.bytes);
    reserve(&scratch);
    CALL(tr_lasso_solve, ALL(identity), ALL(b), ALL(identity), 1.5, &options, ALL(x), ALL(dual), &info, USE(scratch));
    EXPECT(info.outcome == TR_CONVERGED && info.steps > 0 && fabs(x[0]) < 1e-6 && fabs(x[1] - 0.5) < 1e-6);

    double predicted[ROWS], relative;
    for (size_t i = 0; i < ROWS; i++) predicted[i] = 1.1 * values[i];
    CALL(tr_prediction_error_size, USE(space), ROWS, &scratch.bytes);
    reserve(&scratch);
    CALL(tr_prediction_error, USE(space), ALL(points), ALL(predicted), values, ROWS, &relative, USE(scratch));
    CLOSE(relative, 0.1, 1e-12);
}

static void tensors(void) {
    // 2 (1 + a), by its values at the nodes.
    const double factors[] = {1 - sqrt(3), 1, 1 + sqrt(3), 1, 1, 1, 2, 2}, point[] = {0.5, 1, 1};
    const tr_cp cp = {sizeof cp, USE(space), 1, ALL(factors)};
    const uint32_t nodes[] = {1, 2, 0};
    buffer scratch;
    size_t count;
    double at_nodes, at_point, mean, sd, coefficients[4];
    uint32_t inputs[4];
    CALL(tr_cp_size, USE(space), 1, 1, &scratch.bytes, &count);
    reserve(&scratch);
    CALL(tr_cp_at_indices, &cp, ALL(nodes), &at_nodes, 1, USE(scratch));
    CALL(tr_cp_at_points, &cp, ALL(point), &at_point, 1, USE(scratch));
    CALL(tr_cp_moments, &cp, &mean, &sd, USE(scratch));
    CALL(tr_cp_coefficients, &cp, 1, ALL(coefficients), ALL(inputs), USE(scratch));
    EXPECT(count == 4 && at_nodes == 2 && inputs[0] == TR_NO_INPUT && inputs[1] == 0);
    CLOSE(fabs(at_point - 3) + fabs(mean - 2) + fabs(sd - 2) + fabs(coefficients[1] - 2), 0, 1e-12);
}

int main(void) {
    library();
    spaces();
    every_law();
    designs();
    fits();
    saving();
    outputs();
    sensitivities();
    samples();
    suggestions();
    studies();
    linear_algebra();
    tensors();
    while (owned_count > 0) free(owned[--owned_count]);
}
