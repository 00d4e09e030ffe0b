// Usage: ring_predict_c DIRECTORY. Prints what `tensor-recovery fit` and `predict` would.
#include <stdio.h>
#include <stdlib.h>

#include "ring_data.h"

int main(int argc, char **argv) {
    if (argc != 2) return EXIT_FAILURE;
    static parameters ring;
    static table training, test;
    read_normal_parameters(argv[1], "params.csv", &ring);
    read_table(argv[1], "train.csv", &training);
    read_table(argv[1], "test.csv", &test);

    size_t fit_bytes;
    block space = make_space(ring.inputs, ring.count);
    block model = fit_model(space, as_runs(&training), TR_METHOD_AUTO, &fit_bytes);
    double *values = predict(model, as_runs(&test));
    printf("%s,%s\n", RING_OUTPUTS[0], RING_OUTPUTS[1]);
    for (size_t row = 0; row < test.rows; row++) printf("%.17g,%.17g\n", values[row], values[test.rows + row]);
    free(values);
    free(model.memory);
    free(space.memory);
    free(training.cells);
    free(test.cells);
}
