// Usage: ring_predict_cpp DIRECTORY. Prints what `tensor-recovery fit` and `predict` would.
#include <cstdio>
#include <cstdlib>

#include "table.h"
#include "tensor_recovery.hpp"

namespace tr = tensor_recovery;

int main(int argc, char **argv) {
    if (argc != 2) return EXIT_FAILURE;
    static parameters ring;
    static table training, test;
    read_normal_parameters(argv[1], "params.csv", &ring);
    read_table(argv[1], "train.csv", &training);
    read_table(argv[1], "test.csv", &test);

    std::vector<tr::Input> inputs;
    for (size_t k = 0; k < ring.count; k++) {
        inputs.push_back(tr::normal(ring.names[k], ring.inputs[k].mean, ring.inputs[k].sd));
    }
    const size_t point_cells = training.rows * ring.count;
    const tr::Model model = tr::fit(tr::Space(inputs), {training.cells, point_cells},
                                    {training.cells + point_cells, 2 * training.rows}, {"frequency", "power"});
    const tr::Matrix values = model.predict({test.cells, test.rows * ring.count});
    std::printf("%s,%s\n", model.output(0).name.c_str(), model.output(1).name.c_str());
    for (size_t row = 0; row < values.rows(); row++) std::printf("%.17g,%.17g\n", values(row, 0), values(row, 1));
    std::free(training.cells);
    std::free(test.cells);
}
