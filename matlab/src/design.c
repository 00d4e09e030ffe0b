// Where to simulate.
#include "gateway.h"

// (inputs, n, options)
mxArray *draw_design(const mxArray *const arguments[]) {
    static const char *const DESIGNS[] = {
        [TR_DESIGN_SPACE_FILLING] = "space-filling",
        [TR_DESIGN_RANDOM] = "random",
        [TR_DESIGN_GRID] = "grid",
        [TR_DESIGN_WEIGHTED_GRID] = "weighted-grid",
    };
    loaded_space space = read_space(arguments[0], arguments[2]);
    size_t rows = read_whole(arguments[1], "n", 0, MAX_COUNT), workspace_bytes;
    tr_design_options options;
    CALL(tr_design_options_init, &options, sizeof options);
    option_seed(arguments[2], &options.seed);
    const mxArray *design = option(arguments[2], "Design");
    if (design) options.design = read_choice(design, "Design", DESIGNS, COUNT_OF(DESIGNS));

    CALL(tr_design_size, SPACE(space), rows, &workspace_bytes);
    block workspace = new_block(workspace_bytes);
    mxArray *points = new_matrix(rows, space.inputs);
    CALL(tr_design_draw, SPACE(space), &options, ARRAY(points), BLOCK(workspace));
    return points;
}

// (model, X, n, options)
mxArray *suggest_points(const mxArray *const arguments[]) {
    loaded_model model = read_model(arguments[0]);
    matrix runs = read_rows(arguments[1], "X", model.info.inputs, "input");
    size_t rows = read_whole(arguments[2], "n", 0, MAX_COUNT), workspace_bytes;
    tr_suggest_options options;
    CALL(tr_suggest_options_init, &options, sizeof options);
    option_seed(arguments[3], &options.seed);

    CALL(tr_model_suggest_size, MODEL(model), runs.rows, rows, &workspace_bytes);
    block workspace = new_block(workspace_bytes);
    mxArray *points = new_matrix(rows, model.info.inputs);
    CALL(tr_model_suggest, MODEL(model), MATRIX(runs), &options, ARRAY(points), BLOCK(workspace));
    return points;
}
