// The main job from C with both methods: design, fit, save, load, predict.
#include "check.h"

static tr_error error = {.size = sizeof error};

static object load(object saved) {
    size_t bytes;
    OK(tr_model_load_size(saved.memory, saved.bytes, &bytes, &error));
    object model = new_object(bytes);
    OK(tr_model_load(model.memory, model.bytes, saved.memory, saved.bytes, &error));
    return model;
}

static void check_model(object model, const example *fresh) {
    tr_output_info output = {.size = sizeof output};
    char name[TR_NAME_BYTES];
    OK(tr_model_output(model.memory, model.bytes, 0, &output, name, sizeof name, &error));
    CHECK(strcmp(name, "y") == 0 && output.runs == RUNS - 1 && output.failed_runs == 1);
    NEAR(output.mean, EXAMPLE_MEAN, 0.02);
    NEAR(output.sd, sqrt(EXAMPLE_VARIANCE), 0.02);
    CHECK(output.error < 0.01);

    double predicted[RUNS];
    object workspace = new_object(describe(model).workspace_bytes);
    OK(tr_model_predict(model.memory, model.bytes, fresh->points, RUNS * INPUTS, predicted, RUNS,
                        workspace.memory, workspace.bytes, &error));
    for (size_t run = 0; run < RUNS; run++) NEAR(predicted[run], fresh->values[run], 0.1);
    free(workspace.memory);
}

// Steps, and moves the fit to another address after each step.
static object step_and_move(object fit) {
    for (bool done = false; !done;) {
        OK(tr_fit_step(fit.memory, fit.bytes, &done, &error));
        void *moved = memcpy(allocate(fit.bytes), fit.memory, fit.bytes);
        free(fit.memory);
        fit.memory = moved;
    }
    return fit;
}

int main(void) {
    CHECK(strcmp(tr_library_version(), TR_VERSION) == 0);
    example runs = new_example(1), fresh = new_example(2);
    runs.values[7] = NAN;
    const tr_fit_options paper = paper_options(), *methods[] = {NULL, &paper};
    for (size_t method = 0; method < COUNT(methods); method++) {
        object saved = save(finish(new_fit(&runs, methods[method]))), model = load(saved);
        check_model(model, &fresh);
        object stepped = save(finish(step_and_move(new_fit(&runs, methods[method]))));
        CHECK(same(saved, stepped));
        free(stepped.memory);
        free(model.memory);
        free(saved.memory);
    }
    free(runs.space.memory);
    free(fresh.space.memory);
    printf("smoke test passed on the %s path\n", tr_vector_path_name(TR_VECTOR_WIDEST));
}
