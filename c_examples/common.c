#include "common.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

tr_error error = {.size = sizeof error};

void check(tr_status status) {
    if (status != TR_OK) {
        fprintf(stderr, "error: %s\n", error.message);
        exit(EXIT_FAILURE);
    }
}

block allocate(size_t bytes) {
    block result = {malloc(bytes), bytes};
    if (result.memory == NULL) {
        fprintf(stderr, "error: no memory for %zu bytes\n", bytes);
        exit(EXIT_FAILURE);
    }
    return result;
}

block make_space(const tr_input *inputs, size_t count) {
    size_t bytes;
    check(tr_space_size(inputs, count, sizeof *inputs, NULL, 0, &bytes, &error));
    block space = allocate(bytes);
    check(tr_space_init(space.memory, space.bytes, inputs, count, sizeof *inputs, NULL, 0, &error));
    return space;
}

block fit_model(block space, runs training, tr_method method, size_t *fit_bytes) {
    tr_fit_options options;
    check(tr_fit_options_init(&options, sizeof options, &error));
    options.method = method;

    check(tr_fit_size(space.memory, space.bytes, training.rows, training.outputs, &options, fit_bytes, &error));
    block fit = allocate(*fit_bytes);
    check(tr_fit_init(fit.memory, fit.bytes, space.memory, space.bytes,
                      training.points, training.rows * training.inputs,
                      training.values, training.rows * training.outputs,
                      training.names, training.outputs, &options, &error));
    check(tr_fit_run(fit.memory, fit.bytes, &error));

    tr_fit_info info = {.size = sizeof info};
    check(tr_fit_describe(fit.memory, fit.bytes, &info, &error));
    block model = allocate(info.model_bytes);
    check(tr_fit_model(fit.memory, fit.bytes, model.memory, model.bytes, &error));
    free(fit.memory);
    return model;
}

double *predict(block model, runs at) {
    tr_model_info info = {.size = sizeof info};
    check(tr_model_describe(model.memory, model.bytes, &info, &error));
    block workspace = allocate(info.workspace_bytes);
    double *values = allocate(at.rows * at.outputs * sizeof(double)).memory;
    check(tr_model_predict(model.memory, model.bytes, at.points, at.rows * at.inputs, values,
                           at.rows * at.outputs, workspace.memory, workspace.bytes, &error));
    free(workspace.memory);
    return values;
}

static void print_test_error(const double *predicted, const double *simulated, size_t rows) {
    double mean = 0, misfit = 0, spread = 0, size = 0;
    for (size_t row = 0; row < rows; row++) mean += simulated[row] / (double)rows;
    for (size_t row = 0; row < rows; row++) {
        misfit += pow(predicted[row] - simulated[row], 2);
        spread += pow(simulated[row] - mean, 2);
        size += pow(simulated[row], 2);
    }
    printf("    error on %zu test runs: %.4f of the sd, %.3f%% of the output\n", rows, sqrt(misfit / spread),
           100 * sqrt(misfit / size));
}

void print_outputs(block model, runs test) {
    double *predicted = predict(model, test);
    for (size_t output = 0; output < test.outputs; output++) {
        tr_output_info info = {.size = sizeof info};
        char name[TR_NAME_BYTES];
        check(tr_model_output(model.memory, model.bytes, output, &info, name, sizeof name, &error));
        printf("  %s: mean %.5g, sd %.4g, rank %zu, estimated error %.4f of the sd\n", name, info.mean, info.sd,
               info.rank, info.error);
        print_test_error(predicted + output * test.rows, test.values + output * test.rows, test.rows);
        for (tr_warnings rest = info.warnings; rest != 0; rest &= rest - 1) {
            printf("    warning: %s\n", tr_warning_message(rest));
        }
    }
    free(predicted);
}
