// What drives a model: covariances, Sobol indices, coefficients and gradients.
#include "gateway.h"

// (model)
mxArray *model_covariance(const mxArray *const arguments[]) {
    loaded_model model = read_model(arguments[0]);
    mxArray *covariance = new_matrix(model.info.outputs, model.info.outputs);
    CALL(tr_model_covariance, MODEL(model), ARRAY(covariance));
    return covariance;
}

// (model, output, options): the first-order indices beside the total ones.
mxArray *sobol_indices(const mxArray *const arguments[]) {
    loaded_model model = read_model(arguments[0]);
    size_t output = read_output(&model, arguments[1]), count = model.info.inputs;
    const mxArray *given = option(arguments[2], "Groups");
    matrix numbers = given ? read_vector(given, "Groups") : (matrix){0};
    uint32_t *groups = given ? read_wholes(numbers, "Groups", model.info.inputs) : NULL;
    if (groups) count = 0;
    for (size_t k = 0; k < numbers.len; k++) {
        if (groups[k] > count) count = groups[k];
        groups[k] = groups[k] == 0 ? TR_NO_GROUP : groups[k] - 1;
    }
    if (count == 0) fail("invalidArgument", "Groups puts no input in a group.");

    mxArray *indices = new_matrix(count, 2);
    CALL(tr_model_sobol, MODEL(model), output, groups, numbers.len, mxGetPr(indices), count, mxGetPr(indices) + count,
         count, WORKSPACE(model));
    return indices;
}

// The first `found` of `room` values, each with its row of inputs. Those count from 1, and 0 is none.
static mxArray *write_leaders(const double *values, const uint32_t *inputs, size_t room, size_t width, size_t found) {
    mxArray *numbers = new_matrix(found, width), *result = new_struct();
    for (size_t column = 0; column < width; column++) {
        for (size_t row = 0; row < found; row++) {
            uint32_t input = inputs[row + room * column];
            mxGetPr(numbers)[row + found * column] = input == TR_NO_INPUT ? 0 : input + 1.0;
        }
    }
    set_field(result, "values", new_copy(values, found, 1));
    set_field(result, "inputs", numbers);
    return result;
}

// The longest list of pairs or coefficients.
#define MAX_LEADERS 1000000

// (model, output, n)
mxArray *strongest_pairs(const mxArray *const arguments[]) {
    loaded_model model = read_model(arguments[0]);
    size_t output = read_output(&model, arguments[1]), room = read_whole(arguments[2], "n", 0, MAX_LEADERS), found;
    double *indices = new_block(room * sizeof *indices).memory;
    uint32_t *pairs = new_block(room * 2 * sizeof *pairs).memory;
    CALL(tr_model_strongest_pairs, MODEL(model), output, indices, room, pairs, room * 2, &found, WORKSPACE(model));
    return write_leaders(indices, pairs, room, 2, found);
}

// (model, output, n)
mxArray *largest_coefficients(const mxArray *const arguments[]) {
    loaded_model model = read_model(arguments[0]);
    size_t output = read_output(&model, arguments[1]), room = read_whole(arguments[2], "n", 0, MAX_LEADERS), found;
    size_t order = describe_output(&model, output).order;
    double *values = new_block(room * sizeof *values).memory;
    uint32_t *inputs = new_block(room * order * sizeof *inputs).memory;
    CALL(tr_model_largest_coefficients, MODEL(model), output, values, room, inputs, room * order, &found,
         WORKSPACE(model));
    return write_leaders(values, inputs, room, order, found);
}

// (model, output, degrees)
mxArray *one_coefficient(const mxArray *const arguments[]) {
    loaded_model model = read_model(arguments[0]);
    size_t output = read_output(&model, arguments[1]);
    matrix degrees = read_rows(arguments[2], "degrees", model.info.inputs, "input");
    const uint32_t *all = read_wholes(degrees, "degrees", MAX_COUNT);
    uint32_t *one = new_block(degrees.columns * sizeof *one).memory;
    mxArray *values = new_matrix(degrees.rows, 1);
    for (size_t row = 0; row < degrees.rows; row++) {
        for (size_t k = 0; k < degrees.columns; k++) one[k] = all[row + degrees.rows * k];
        CALL(tr_model_coefficient, MODEL(model), output, one, degrees.columns, mxGetPr(values) + row);
    }
    return values;
}

// (model, output, x)
mxArray *model_gradient(const mxArray *const arguments[]) {
    loaded_model model = read_model(arguments[0]);
    size_t output = read_output(&model, arguments[1]);
    matrix point = read_vector(arguments[2], "x");
    mxArray *gradient = new_matrix(model.info.inputs, 1);
    CALL(tr_model_gradient, MODEL(model), output, MATRIX(point), ARRAY(gradient), WORKSPACE(model));
    return gradient;
}
