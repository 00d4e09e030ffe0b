// The building blocks: Gauss rules, grids, Cholesky, the LASSO and CP tensors.

#include "host.h"

static numbers choose_matrix(size_t len) {
    numbers matrix = new_numbers(len);
    double size = bent_number(1), grain = ONE_OF(double, 1e6, 1);
    for (size_t i = 0; i < matrix.len; i++) matrix.at[i] = size * round(grain * (2 * noise() - 1));
    return bent_numbers(matrix);
}

static void gauss_rule(void) {
    tr_input input = choose_input();
    numbers nodes = new_numbers(ONE_OF(size_t, 3, 1, 2, 8, 25, 60, 257)), weights = new_numbers(nodes.len);
    if (OK(tr_gauss_rule(&input, sizeof input, ALL(nodes), ALL(weights), &error)))
        REQUIRE(all_finite(nodes) && all_finite(weights));
}

static void cholesky(void) {
    size_t n = pick(40);
    numbers matrix = choose_matrix(n * n), b = choose_matrix(n * pick(4));
    double diagonal = bent_number(1e8);
    for (size_t i = 0; i < matrix.len; i += n + 1) matrix.at[i] = diagonal;
    OK(tr_cholesky_factor(ALL(matrix), bent_count(n), &error));
    if (OK(tr_cholesky_solve(ALL(matrix), bent_count(n), ALL(b), &error))) REQUIRE(all_finite(b));
}

static void lasso(void) {
    size_t rows = pick(9), unknowns = pick(9), penalised = pick(9), bytes = 0;
    numbers a = choose_matrix(rows * unknowns), b = choose_matrix(rows), f = choose_matrix(penalised * unknowns);
    numbers x = choose_matrix(unknowns), dual = choose_matrix(penalised);
    tr_lasso_options options = {.size = sizeof options, .max_steps = pick(50), .tolerance = bent_number(1e-6)};
    options.penalty = bent_number(0);
    OK(tr_lasso_size(bent_count(0), bent_count(0), &bytes, &error));
    OK(tr_lasso_size(unknowns, penalised, &bytes, &error));
    object workspace = new_object(bytes);
    tr_lasso_info info = {.size = sizeof info};
    if (!OK(tr_lasso_solve(ALL(a), ALL(b), ALL(f), bent_number(1), &options, ALL(x), ALL(dual), &info,
                           WHOLE(workspace), &error)))
        return;
    REQUIRE(all_finite(x) && all_finite(dual));
    REQUIRE(!isnan(info.primal_residual) && !isnan(info.dual_residual) && isfinite(info.penalty));
}

static void grid(object space) {
    size_t inputs = describe_space(space).inputs, rows = pick(30), spare = pick(4), bytes = 0;
    integers indices = new_integers(rows * inputs, 3), validation = new_integers(spare * inputs, 1);
    numbers points = new_numbers(indices.len);
    tr_design_options options = {.size = sizeof options, .design = (tr_design)pick(4)};
    OK(tr_design_size(WHOLE(space), bent_count(0), &bytes, &error));
    OK(tr_design_size(WHOLE(space), rows + spare, &bytes, &error));
    object workspace = new_object(bytes);
    OK(tr_design_grid_indices(WHOLE(space), &options, ALL(indices), ALL(validation), WHOLE(workspace), &error));
    if (OK(tr_design_grid_points(WHOLE(space), ALL(indices), ALL(points), WHOLE(workspace), &error)))
        REQUIRE(all_finite(points));
}

static void prediction_error(object space) {
    size_t rows = pick(9), bytes = 0;
    numbers points = choose_points(space, rows), predicted = choose_matrix(rows), simulated = choose_matrix(rows);
    OK(tr_prediction_error_size(WHOLE(space), bent_count(0), &bytes, &error));
    OK(tr_prediction_error_size(WHOLE(space), rows, &bytes, &error));
    object workspace = new_object(bytes);
    double relative;
    if (OK(tr_prediction_error(WHOLE(space), ALL(points), ALL(predicted), ALL(simulated), &relative,
                               WHOLE(workspace), &error)))
        REQUIRE(isfinite(relative));
}

static void cp_tensor(object space) {
    tr_space_info info = describe_space(space);
    size_t rank = pick(4), order = pick(5), rows = pick(20), bytes = 0, count = 0;
    numbers factors = choose_matrix(info.nodes * rank), points = choose_points(space, rows);
    tr_cp cp = {sizeof cp, WHOLE(space), bent_count(rank), ALL(factors)};
    OK(tr_cp_size(WHOLE(space), bent_count(1), bent_count(1), &bytes, &count, &error));
    if (!OK(tr_cp_size(WHOLE(space), rank, order, &bytes, &count, &error))) return;
    object workspace = new_object(bytes);
    numbers values = new_numbers(rows), coefficients = new_numbers(count);
    integers indices = new_integers(rows * info.inputs, 1 + pick(3)), basis = new_integers(count * order, 1);
    double mean, sd;
    if (OK(tr_cp_at_indices(&cp, ALL(indices), ALL(values), WHOLE(workspace), &error))) REQUIRE(all_finite(values));
    if (OK(tr_cp_at_points(&cp, ALL(points), ALL(values), WHOLE(workspace), &error))) REQUIRE(all_finite(values));
    if (OK(tr_cp_moments(&cp, &mean, &sd, WHOLE(workspace), &error))) REQUIRE(isfinite(mean) && isfinite(sd));
    if (OK(tr_cp_coefficients(&cp, order, ALL(coefficients), ALL(basis), WHOLE(workspace), &error)))
        REQUIRE(all_finite(coefficients));
}

void use_blocks(object space) {
    switch (pick(6)) {
    case 0: gauss_rule(); break;
    case 1: cholesky(); break;
    case 2: lasso(); break;
    case 3: grid(space); break;
    case 4: prediction_error(space); break;
    default: cp_tensor(space);
    }
}
