// What the C tests share: assertions, and one small problem with known answers.
#ifndef CHECK_H
#define CHECK_H

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tensor_recovery.h"

#define COUNT(array) (sizeof(array) / sizeof *(array))

#define CHECK(condition) check(condition, __FILE__, __LINE__, #condition)
#define NEAR(value, expected, tolerance) near(value, expected, tolerance, __FILE__, __LINE__)
// The call passes `&error` last.
#define OK(call) check((call) == TR_OK, __FILE__, __LINE__, error.message)

static inline void check(bool holds, const char *file, int line, const char *what) {
    if (!holds) {
        fprintf(stderr, "%s:%d: %s\n", file, line, what);
        exit(EXIT_FAILURE);
    }
}

static inline void near(double value, double expected, double tolerance, const char *file, int line) {
    char what[80];
    snprintf(what, sizeof what, "%.9g is not within %g of %.9g", value, tolerance, expected);
    check(fabs(value - expected) <= tolerance, file, line, what);
}

static inline void *allocate(size_t bytes) {
    void *memory = malloc(bytes);
    CHECK(memory != NULL);
    return memory;
}

typedef struct {
    void *memory;
    size_t bytes;
} object;

static inline object new_object(size_t bytes) {
    return (object){allocate(bytes), bytes};
}

// Three inputs, and y = 1 + 2a + ab + c^2 for a ~ N(0, 1), b ~ U(-1, 1), c ~ N(0, 0.5).
enum { INPUTS = 3, RUNS = 60 };
static const tr_input EXAMPLE_INPUTS[INPUTS] = {
    {.name = "a", .law = TR_LAW_NORMAL, .sd = 1},
    {.name = "b", .law = TR_LAW_UNIFORM, .low = -1, .high = 1},
    {.name = "c", .law = TR_LAW_NORMAL, .sd = 0.5},
};
static const double EXAMPLE_MEAN = 1.25, EXAMPLE_VARIANCE = 4 + 1.0 / 3 + 0.125;

typedef struct {
    object space;
    double points[RUNS * INPUTS], values[RUNS];
} example;

static inline example new_example(uint64_t seed) {
    tr_error error = {.size = sizeof error};
    example runs;
    size_t bytes;
    OK(tr_space_size(EXAMPLE_INPUTS, INPUTS, sizeof(tr_input), NULL, 0, &bytes, &error));
    object space = runs.space = new_object(bytes);
    OK(tr_space_init(space.memory, space.bytes, EXAMPLE_INPUTS, INPUTS, sizeof(tr_input), NULL, 0, &error));

    tr_design_options options;
    OK(tr_design_options_init(&options, sizeof options, &error));
    options.seed = seed;
    OK(tr_design_size(space.memory, space.bytes, RUNS, &bytes, &error));
    void *workspace = allocate(bytes);
    OK(tr_design_draw(space.memory, space.bytes, &options, runs.points, RUNS * INPUTS, workspace, bytes, &error));
    free(workspace);
    for (size_t run = 0; run < RUNS; run++) {
        double a = runs.points[run], b = runs.points[RUNS + run], c = runs.points[2 * RUNS + run];
        runs.values[run] = 1 + 2 * a + a * b + c * c;
    }
    return runs;
}

// The paper's solver with nothing left to choose, which is quick even under valgrind.
static inline tr_fit_options paper_options(void) {
    tr_error error = {.size = sizeof error};
    tr_fit_options options;
    OK(tr_fit_options_init(&options, sizeof options, &error));
    options.method = TR_METHOD_PAPER;
    options.rank = 3;
    options.lambda = 1e-3;
    options.offset = 5;
    return options;
}

static inline object new_fit(const example *runs, const tr_fit_options *options) {
    tr_error error = {.size = sizeof error};
    const char *name = "y";
    size_t bytes;
    OK(tr_fit_size(runs->space.memory, runs->space.bytes, RUNS, 1, options, &bytes, &error));
    object fit = new_object(bytes);
    OK(tr_fit_init(fit.memory, fit.bytes, runs->space.memory, runs->space.bytes, runs->points, RUNS * INPUTS,
                   runs->values, RUNS, &name, 1, options, &error));
    return fit;
}

// Does any work that is left, and frees the fit.
static inline object finish(object fit) {
    tr_error error = {.size = sizeof error};
    tr_fit_info info = {.size = sizeof info};
    OK(tr_fit_run(fit.memory, fit.bytes, &error));
    OK(tr_fit_describe(fit.memory, fit.bytes, &info, &error));
    object model = new_object(info.model_bytes);
    OK(tr_fit_model(fit.memory, fit.bytes, model.memory, model.bytes, &error));
    free(fit.memory);
    return model;
}

static inline tr_model_info describe(object model) {
    tr_error error = {.size = sizeof error};
    tr_model_info info = {.size = sizeof info};
    OK(tr_model_describe(model.memory, model.bytes, &info, &error));
    return info;
}

// Frees the model.
static inline object save(object model) {
    tr_error error = {.size = sizeof error};
    object saved = new_object(describe(model).saved_bytes);
    OK(tr_model_save(model.memory, model.bytes, saved.memory, saved.bytes, &error));
    free(model.memory);
    return saved;
}

static inline bool same(object first, object second) {
    return first.bytes == second.bytes && memcmp(first.memory, second.memory, first.bytes) == 0;
}

#endif
