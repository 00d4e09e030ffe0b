// From a design to a model, for a simulator that is a C function: the bandwidth of a photonic filter
// whose 20 effective indices and 21 gaps vary.
//
// Usage: photonic [RUNS]
#include <stdio.h>
#include <stdlib.h>

#include "common.h"
#include "filter.h"

enum { INPUTS = RINGS + GAPS };
static const char *const OUTPUTS[] = {"bandwidth"};
static char names[INPUTS][8];

static block filter_space(void) {
    tr_input inputs[INPUTS];
    for (int k = 0; k < INPUTS; k++) {
        bool is_ring = k < RINGS;
        snprintf(names[k], sizeof names[k], "%s%d", is_ring ? "neff" : "gap", is_ring ? k : k - RINGS);
        inputs[k] = (tr_input){.name = names[k],
                               .law = TR_LAW_NORMAL,
                               .mean = is_ring ? FILTER_INDEX : FILTER_GAP,
                               .sd = is_ring ? 5e-6 : 1e-3};
    }
    return make_space(inputs, INPUTS);
}

// Draws points into `cells` and simulates them into its last column.
static runs simulate(block space, tr_design design, size_t rows, double *cells) {
    tr_design_options options;
    check(tr_design_options_init(&options, sizeof options, &error));
    options.design = design;
    options.seed = (uint64_t)design;
    size_t bytes;
    check(tr_design_size(space.memory, space.bytes, rows, &bytes, &error));
    block workspace = allocate(bytes);
    check(tr_design_draw(space.memory, space.bytes, &options, cells, rows * INPUTS, workspace.memory,
                         workspace.bytes, &error));
    free(workspace.memory);

    double *values = cells + rows * INPUTS;
    for (size_t row = 0; row < rows; row++) {
        double point[INPUTS];
        for (size_t input = 0; input < INPUTS; input++) point[input] = cells[row + rows * input];
        values[row] = filter_bandwidth(point, point + RINGS);
    }
    return (runs){rows, INPUTS, 1, cells, values, OUTPUTS};
}

int main(int argc, char **argv) {
    size_t rows = argc > 1 ? strtoul(argv[1], NULL, 10) : 500, fit_bytes;
    printf("Photonic filter: %d inputs, %zu runs\n", INPUTS, rows);
    block space = filter_space();
    double *cells = allocate(2 * rows * (INPUTS + 1) * sizeof(double)).memory;
    runs training = simulate(space, TR_DESIGN_SPACE_FILLING, rows, cells);
    runs test = simulate(space, TR_DESIGN_RANDOM, rows, cells + rows * (INPUTS + 1));

    block model = fit_model(space, training, TR_METHOD_AUTO, &fit_bytes);
    print_outputs(model, test);
    free(model.memory);
    free(cells);
    free(space.memory);
}
