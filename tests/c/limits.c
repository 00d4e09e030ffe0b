// Each limit is accepted, and one more is refused by name. With `RUNS INPUTS` as arguments it instead
// starts a fit of that size in exactly the memory that the size query asks for.
#include "check.h"

static tr_error error = {.size = sizeof error};
static size_t bytes;
static object space;

static void try_limit(tr_status (*query)(size_t), size_t limit, int line) {
    check(query(limit) == TR_OK, __FILE__, line, error.message);
    check(query(limit + 1) != TR_OK, __FILE__, line, "one more than the limit was accepted");
    char number[24];
    snprintf(number, sizeof number, "%zu", limit);
    check(strstr(error.message, number) != NULL, __FILE__, line, error.message);
}

#define LIMIT(query, limit) try_limit(query, limit, __LINE__)

static tr_input *normal_inputs(size_t count) {
    tr_input *inputs = allocate(count * sizeof *inputs);
    for (size_t i = 0; i < count; i++) inputs[i] = (tr_input){.sd = 1};
    return inputs;
}

static object normal_space(size_t count) {
    tr_input *inputs = normal_inputs(count);
    OK(tr_space_size(inputs, count, sizeof *inputs, NULL, 0, &bytes, &error));
    object made = new_object(bytes);
    OK(tr_space_init(made.memory, made.bytes, inputs, count, sizeof *inputs, NULL, 0, &error));
    free(inputs);
    return made;
}

static tr_status space_size(size_t count, const double *correlation) {
    tr_input *inputs = normal_inputs(count);
    size_t len = correlation ? count * count : 0;
    tr_status status = tr_space_size(inputs, count, sizeof *inputs, correlation, len, &bytes, &error);
    free(inputs);
    return status;
}

static tr_status inputs(size_t count) { return space_size(count, NULL); }

static tr_status correlated(size_t count) {
    double *matrix = allocate(count * count * sizeof *matrix);
    for (size_t i = 0; i < count * count; i++) matrix[i] = i % (count + 1) ? 0.1 : 1;
    tr_status status = space_size(count, matrix);
    free(matrix);
    return status;
}

static tr_status one_input(tr_input input) { return tr_space_size(&input, 1, sizeof input, NULL, 0, &bytes, &error); }

static tr_status nodes(size_t count) { return one_input((tr_input){.sd = 1, .nodes = (uint32_t)count}); }

static tr_status name_bytes(size_t count) {
    char name[TR_NAME_BYTES + 1] = {0};
    return one_input((tr_input){.sd = 1, .name = memset(name, 'x', count)});
}

static tr_status runs(size_t count) { return tr_fit_size(space.memory, space.bytes, count, 1, NULL, &bytes, &error); }

static tr_status outputs(size_t count) {
    return tr_fit_size(space.memory, space.bytes, 9, count, NULL, &bytes, &error);
}

static tr_status rows(size_t count) { return tr_design_size(space.memory, space.bytes, count, &bytes, &error); }

static tr_status budget(size_t count) {
    tr_study_options options = {.size = sizeof options, .budget = count};
    return tr_study_size(space.memory, space.bytes, 1, &options, NULL, &bytes, &error);
}

static tr_status samples(size_t count) {
    tr_sample_options options = {.size = sizeof options, .samples = count, .level = 0.95};
    return tr_distribution_size(&options, &bytes, &error);
}

#define FIT_OPTION(field)                                                                  \
    static tr_status field(size_t count) {                                                 \
        tr_fit_options options = paper_options();                                          \
        options.field = count;                                                             \
        return tr_fit_size(space.memory, space.bytes, 100, 1, &options, &bytes, &error); \
    }
FIT_OPTION(folds)
FIT_OPTION(rank)
FIT_OPTION(order)
FIT_OPTION(max_sweeps)
FIT_OPTION(admm_steps)

static void try_all_limits(void) {
    space = normal_space(2);
    LIMIT(inputs, 10000);
    LIMIT(correlated, 2000);
    LIMIT(nodes, 256);
    LIMIT(name_bytes, 1024);
    LIMIT(runs, 1000000);
    LIMIT(rows, 1000000);
    LIMIT(budget, 1000000);
    LIMIT(outputs, 1000);
    LIMIT(samples, 10000000);
    LIMIT(folds, 20);
    LIMIT(rank, 64);
    LIMIT(order, 20);
    LIMIT(max_sweeps, 10000);
    LIMIT(admm_steps, 10000);
    free(space.memory);

    // The paper's basis has 2 million functions at order 2, and over a billion at order 3.
    space = normal_space(2000);
    OK(order(2));
    CHECK(order(3) == TR_TOO_LARGE && error.bound == 4000000);
    free(space.memory);
}

static void start_large_fit(size_t run_count, size_t input_count) {
    space = normal_space(input_count);
    size_t len = run_count * input_count;
    double *points = allocate(len * sizeof *points), *values = allocate(run_count * sizeof *values);
    srand(1);
    for (size_t i = 0; i < len; i++) points[i] = 3.4 * (rand() / (double)RAND_MAX - 0.5);
    for (size_t run = 0; run < run_count; run++) values[run] = exp(0.2 * points[run]) + points[len - run_count + run];

    OK(runs(run_count));
    object fit = new_object(bytes);
    printf("%zu runs of %zu inputs: %.0f MB\n", run_count, input_count, (double)fit.bytes / 1e6);
    for (size_t missing = 2; missing-- > 0;) {
        tr_status status = tr_fit_init(fit.memory, fit.bytes - missing, space.memory, space.bytes, points, len, values,
                                       run_count, NULL, 1, NULL, &error);
        check(status == (missing ? TR_BUFFER_TOO_SMALL : TR_OK), __FILE__, __LINE__, error.message);
    }
    free(points);
    free(values);
    bool done;
    for (int step = 0; step < 5; step++) OK(tr_fit_step(fit.memory, fit.bytes, &done, &error));
    free(fit.memory);
    free(space.memory);
}

int main(int argc, char **argv) {
    if (argc == 3) {
        start_large_fit(strtoul(argv[1], NULL, 10), strtoul(argv[2], NULL, 10));
    } else {
        try_all_limits();
    }
    return 0;
}
