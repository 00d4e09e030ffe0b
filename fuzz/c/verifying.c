// A verification with odd limits and options, whose simulator need not give the same answer twice.

#include "host.h"

enum { MOST_OUTPUTS = 2, MOST_ROUNDS = 8 };

static tr_verify_options choose_options(void) {
    tr_verify_options options;
    REQUIRE(OK(tr_verify_options_init(&options, sizeof options, &error)));
    options.budget = bent_count(ONE_OF(size_t, 50, 80, 150));
    options.batch = bent_count(ONE_OF(size_t, 0, 1, 30));
    options.precision = bent_number(ONE_OF(double, 0.1, 0.9, 0));
    options.level = bent_number(options.level);
    options.cells = bent_number(ONE_OF(double, 1, 1e9));
    options.sigma = bent_number(ONE_OF(double, 0, 0, 0, 4, -3));
    options.missing_passes = pick(2);
    return options;
}

// Returns whether there were points to simulate.
static bool ask_and_tell(object verification, size_t inputs, size_t outputs) {
    uint64_t ids[64] = {0};
    size_t room = COUNT(ids) - pick(COUNT(ids) + 1), count = 0;
    numbers points = new_numbers(room * inputs);
    if (!OK(tr_verify_ask(WHOLE(verification), ids, room, ALL(points), &count, &error))) return false;
    numbers asked = asked_rows(points, room, count, inputs), values = choose_values(asked, count, outputs);
    ids[0] = bent_count(ids[0]);
    if (!OK(tr_verify_tell(WHOLE(verification), ids, count, ALL(values), &error)) || rarely())
        OK(tr_verify_recall(WHOLE(verification), &error));
    return count > 0;
}

static void check_answers(object verification, size_t inputs, size_t outputs) {
    tr_verdict verdict = {.size = sizeof verdict};
    if (!OK(tr_verify_verdict(WHOLE(verification), &verdict, &error))) return;
    REQUIRE(0 <= verdict.failure_low && verdict.failure_low <= verdict.failure);
    REQUIRE(verdict.failure <= verdict.failure_high && verdict.failure_high <= 1);
    REQUIRE(isfinite(verdict.sigma) && verdict.array_yield >= 0 && verdict.array_yield <= 1);

    tr_region region = {.size = sizeof region};
    numbers direction = new_numbers(inputs);
    if (OK(tr_verify_region(WHOLE(verification), bent_count(pick(verdict.regions)), &region, ALL(direction), &error)))
        REQUIRE(all_finite(direction) && region.share >= 0 && region.share <= 1 + 1e-9);

    tr_tail_value tail = {.size = sizeof tail};
    if (OK(tr_verify_value_at(WHOLE(verification), bent_count(0), bent_number(verdict.sigma), &tail, &error)))
        REQUIRE(tail.low <= tail.value && tail.value <= tail.high);

    tr_verified_run run = {.size = sizeof run};
    if (OK(tr_verify_describe_run(WHOLE(verification), bent_count(pick(verdict.runs)), &run, &error)))
        REQUIRE(run.weight >= 0 && isfinite(run.distance));

    numbers points = new_numbers(verdict.told * inputs), values = new_numbers(verdict.told * outputs);
    if (OK(tr_verify_runs(WHOLE(verification), ALL(points), ALL(values), &error))) REQUIRE(all_finite(points));
}

void verify(object space) {
    size_t inputs = describe_space(space).inputs, outputs = 1 + pick(MOST_OUTPUTS), bytes;
    double lower[MOST_OUTPUTS], upper[MOST_OUTPUTS];
    for (size_t i = 0; i < outputs; i++) {
        lower[i] = bent_number(ONE_OF(double, -INFINITY, -INFINITY, 0.1, -1e300));
        upper[i] = bent_number(ONE_OF(double, 2.5, 0.9, INFINITY, 1e9));
    }
    tr_verify_options options = choose_options();
    if (!OK(tr_verify_size(WHOLE(space), lower, upper, outputs, &options, &bytes, &error))) return;
    object verification = new_object(bytes);
    OK(tr_verify_init(WHOLE(verification), WHOLE(space), lower, upper, outputs, &options, &error));
    if (pick(3) == 1) {
        size_t rows = ONE_OF(size_t, 12, 1, 40);
        numbers points = choose_points(space, rows), values = choose_values(points, rows, outputs);
        OK(tr_verify_add_runs(WHOLE(verification), ALL(points), ALL(values), &error));
    }
    size_t rounds = MOST_ROUNDS - pick(MOST_ROUNDS + 1);
    while (rounds > 0 && ask_and_tell(verification, inputs, outputs)) rounds--;
    check_answers(verification, inputs, outputs);
}
