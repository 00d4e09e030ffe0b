// Recovers a ring oscillator's frequency and power, as functions of 57 process parameters, from
// ngspice runs: first with the paper's solver, then with the default method.
//
// Usage: ring DIRECTORY
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "ring_data.h"

static void recover(const char *title, tr_method method, block space, runs training, runs test) {
    size_t fit_bytes;
    clock_t start = clock();
    block model = fit_model(space, training, method, &fit_bytes);
    printf("\n%s: %.2f s, in a workspace of %zu bytes\n", title, (double)(clock() - start) / CLOCKS_PER_SEC,
           fit_bytes);
    print_outputs(model, test);
    free(model.memory);
}

int main(int argc, char **argv) {
    if (argc != 2) {
        fputs("usage: ring DIRECTORY\n", stderr);
        return EXIT_FAILURE;
    }
    static parameters ring;
    static table training, test;
    read_normal_parameters(argv[1], "params.csv", &ring);
    read_table(argv[1], "train.csv", &training);
    read_table(argv[1], "test.csv", &test);
    printf("Ring oscillator: %zu inputs, %zu runs; vector path %s\n", ring.count, training.rows,
           tr_vector_path_name(TR_VECTOR_WIDEST));

    block space = make_space(ring.inputs, ring.count);
    recover("The paper's solver", TR_METHOD_PAPER, space, as_runs(&training), as_runs(&test));
    recover("The default method", TR_METHOD_AUTO, space, as_runs(&training), as_runs(&test));
    free(space.memory);
    free(training.cells);
    free(test.cells);
}
