// The C++ wrapper: every method against a closed form, exceptions, copies, and the allocator.
#include <cmath>
#include <cstdio>
#include <cstdlib>

#include "tensor_recovery.hpp"

namespace tr = tensor_recovery;

#define CHECK(...) check((__VA_ARGS__), __LINE__, #__VA_ARGS__)
#define THROWS(expected, text, ...) throws(expected, text, __LINE__, [&] { __VA_ARGS__; })

namespace {

void check(bool holds, int line, const char *what) {
    if (holds) return;
    std::fprintf(stderr, "%s:%d: %s\n", __FILE__, line, what);
    std::exit(EXIT_FAILURE);
}

bool near(double value, double expected, double tolerance = 0.01) { return std::abs(value - expected) <= tolerance; }

template <class Action> void throws(tr_status expected, const char *text, int line, Action action) {
    try {
        action();
    } catch (const tr::Error &error) {
        return check(error.status == expected && std::strstr(error.what(), text), line, error.what());
    }
    check(false, line, "nothing was thrown");
}

#if TENSOR_RECOVERY_USE_PMR
struct Counting : std::pmr::memory_resource {
    size_t held = 0, calls = 0;
    void *do_allocate(size_t bytes, size_t alignment) override {
        held += bytes, calls++;
        return std::pmr::new_delete_resource()->allocate(bytes, alignment);
    }
    void do_deallocate(void *memory, size_t bytes, size_t alignment) override {
        held -= bytes;
        std::pmr::new_delete_resource()->deallocate(memory, bytes, alignment);
    }
    bool do_is_equal(const memory_resource &other) const noexcept override { return this == &other; }
};
#endif

// For standard normal a, b and c: sum = 3a + 4b, and product = 2a + bc.
tr::Matrix simulate(const tr::Matrix &x, tr::Allocator allocator) {
    tr::Matrix y(x.rows(), 2, allocator);
    for (size_t i = 0; i < x.rows(); i++) y(i, 0) = 3 * x(i, 0) + 4 * x(i, 1), y(i, 1) = 2 * x(i, 0) + x(i, 1) * x(i, 2);
    return y;
}

// Valgrind emulates fused multiply-add a hundred times slower than plain arithmetic.
tr::FitOptions portable() {
    tr::FitOptions options;
    options.vector_path = TR_VECTOR_PORTABLE;
    return options;
}

void inputs(tr::Allocator allocator) {
    const tr::Space space({tr::normal("n", 1, 2), tr::truncated_normal("t", 0, 1, 0, INFINITY), tr::uniform("u", 1, 2),
                           tr::lognormal("l", 5, 1), tr::gamma("g", 5, 1), tr::beta("b", 0.5, 0.1, 0, 1),
                           tr::discrete("d", {1, 2}, {1, 3}), tr::empirical("e", {1, 2, 4})}, {}, allocator);
    CHECK(space.input_count() == 8 && space.input(2).high == 2 && space.input(5).law == TR_LAW_BETA);
    CHECK(space.input(6).weights.size() == 2 && space.input(7).values == std::vector<double>{1, 2, 4});
    CHECK(near(tr::gauss_rule(space.input(0), 3, allocator).nodes[2], 1 + 2 * std::sqrt(3), 1e-12));
    CHECK(tr::Space({tr::normal("", 0, 1), tr::uniform("", 0, 1)}, {1, 0.5, 0.5, 1}, allocator).correlation()(1, 0) == 0.5);
    THROWS(TR_INVALID_INPUT, "'vdd'", tr::Space({tr::uniform("vdd", 2, 1)}, {}, allocator));
    THROWS(TR_SHAPE_MISMATCH, "'d'", tr::Space({tr::discrete("d", {1, 2}, {1})}, {}, allocator));
}

// The mean of a law, by its Gauss rule.
double mean_of(const tr::Input &input, tr::Allocator allocator) {
    const tr::GaussRule rule = tr::gauss_rule(input, 2, allocator);
    return rule.nodes[0] * rule.weights[0] + rule.nodes[1] * rule.weights[1];
}

void more_laws(tr::Allocator allocator) {
    const tr::Space space({tr::log_uniform("l", 1, 10), tr::triangular("t", 0, 1, 5), tr::weibull("w", 5, 1),
                           tr::gumbel("g", 4, 1), tr::gaussian_mixture("m", {0, 8}, {1, 2}, {3, 1}),
                           tr::named("corner", {"tt", "ff", "ss"})}, {}, allocator);
    const double means[] = {9 / std::log(10), 2, 5, 4, 2, 2};
    for (size_t k = 0; k < std::size(means); k++) CHECK(near(mean_of(space.input(k), allocator), means[k], 1e-4));
    CHECK(space.input(4).sds[1] == 2 && space.input(5).value_names == "tt ff ss" && space.input(0).value_names.empty());
    CHECK(space.coordinate(1) == TR_COORDINATE_LINEAR);
    THROWS(TR_INDEX_OUT_OF_RANGE, "", space.coordinate(6));
    THROWS(TR_SHAPE_MISMATCH, "sds", tr::Space({tr::gaussian_mixture("m", {0, 8}, {1}, {3, 1})}, {}, allocator));
    THROWS(TR_INVALID_INPUT, "'c'", tr::Space({tr::named("c", {"two words", "ff"})}, {}, allocator));
}

void answers(const tr::Model &model) {
    CHECK(model.output(1).name == "product" && near(model.output(0).sd, 5) && model.space().input(2).name == "c");
    CHECK(near(model.predict({1, 1, 2})(0, 1), 4, 0.05) && near(model.gradient(0, {0, 0, 0})[1], 4));
    const tr::Intervals intervals = model.predict_interval({1, 1, 2});
    CHECK(near(intervals.values(0, 0), 7, 0.05) && intervals.half_widths(0, 0) < 0.5);
    CHECK(near(model.covariance()(0, 1), 6, 0.05) && near(model.sobol(0).first[1], 0.64));
    CHECK(near(model.sobol(1, {TR_NO_GROUP, 0, 0}, 1).first[0], 0.2) && near(model.coefficient(1, {0, 1, 1}), 1));
    const tr::Ranking pairs = model.strongest_pairs(1, 9), largest = model.largest_coefficients(0, 2);
    CHECK(pairs.inputs.rows() <= 3 && near(pairs.values[0], 0.2) && pairs.inputs(0, 0) == 1 && pairs.inputs(0, 1) == 2);
    CHECK(near(largest.values[1], 3) && largest.inputs(0, 0) == 1 && largest.inputs(1, 0) == 0);
    CHECK(model.held_out(0).size() == model.output(0).runs);

    const tr::Distribution sum = model.distribution(0);
    CHECK(near(sum.skewness(), 0, 0.05) && near(sum.kurtosis(), 3, 0.1) && near(sum.quantiles({0.975})[0], 9.8, 0.2));
    CHECK(near(sum.cdf({5})[0], 0.8413) && near(sum.density({0})[0], 0.0798, 0.003));
    CHECK(near(sum.density({5}, 4)[0], 0.0484, 0.002));
    const tr::Yield found = model.yield({-INFINITY, -INFINITY}, {15, INFINITY});
    CHECK(near(found.failure, 0.00135, 0.0002) && near(found.failing_point[1], 2.4, 0.1));
    CHECK(model.yield({-INFINITY, -INFINITY}, {INFINITY, INFINITY}).failing_point.empty());
}

void fits(const tr::Space &space) {
    const tr::Allocator allocator = space.allocator();
    const tr::Matrix points = space.design(60), values = simulate(points, allocator);
    tr::FitOptions paper = portable();
    paper.method = TR_METHOD_PAPER, paper.rank = 3, paper.lambda = 1e-3, paper.offset = 5;
    const tr::Model model = tr::fit(space, points, values, {"sum", "product"}, paper);
    answers(tr::Model::load(model.save(), allocator));
    CHECK(model.history(1).front().cost > model.history(1).back().cost && model.cp_term(1, 2).factors(0, 1) == 1);
    CHECK(model.suggest(points, 7).rows() == 7);

    // Six runs could not find the product by themselves.
    const tr::Matrix few = space.design(6);
    tr::FitOptions reusing = tr::with_prior(model, portable());
    CHECK(near(tr::fit(space, few, simulate(few, allocator), {"sum", "product"}, reusing).coefficient(1, {0, 1, 1}), 1, 0.1));

    tr::Fit by_tasks(space, points, values, {"sum", "product"}, paper), by_steps = by_tasks;
    while (std::optional<tr::Task> task = by_tasks.take_task()) {
        if (!task->step()) task->run();
        by_tasks.finish_task(std::move(*task));
    }
    CHECK(by_tasks.progress() == 1 && by_steps.progress() == 0);
    while (!by_steps.step()) {}
    CHECK(by_tasks.finish().save() == model.save() && by_steps.finish().save() == model.save());

    THROWS(TR_SHAPE_MISMATCH, "points: needs 3 columns", model.predict(tr::Matrix(3, 2, allocator)));
    THROWS(TR_NOT_FINITE, "(input 'b')", model.predict({0, NAN, 0}));
    THROWS(TR_INDEX_OUT_OF_RANGE, "output", model.output(2));
    THROWS(TR_CORRUPT_MODEL, "not a saved model", tr::Model::load(std::string("text"), allocator));
    tr::Model moved = model, kept = std::move(moved);
    THROWS(TR_INVALID_OBJECT, "model", moved.output(0));
    moved = kept;
    CHECK(moved.save() == model.save());
}

void study(const tr::Space &space) {
    tr::StudyOptions options;
    options.budget = 40, options.first_batch = 20, options.target_error = 0;
    tr::Study study(space, {"sum", "product"}, options, portable());
    const tr::Batch lost = study.ask(5);
    CHECK(!study.model() && lost.points.rows() == 5);
    study.recall();
    for (tr::Batch batch = study.ask(); !batch.ids.empty(); batch = study.ask()) {
        CHECK(study.state() == TR_STUDY_WAITING);
        study.tell(batch.ids, simulate(batch.points, space.allocator()));
        CHECK(study.progress() == 0 && !study.step());
        if (study.run_count() == 20) CHECK(study.runs().points(4, 2) == lost.points(4, 2));
    }
    CHECK(study.state() == TR_STUDY_BUDGET_SPENT && study.runs().values.rows() == 40);
    CHECK(near(study.model()->output(0).sd, 5, 0.05));
    THROWS(TR_INVALID_ARGUMENT, "told already", study.tell({0}, {1, 2}));
}

void shapes_and_suspects(const tr::Space &space) {
    const tr::Matrix points = space.design(60);
    tr::Matrix values = simulate(points, space.allocator());
    for (size_t run = 0; run < values.rows(); run++) values(run, 1) = std::exp(points(run, 2));
    values(7, 0) = 80;
    tr::FitOptions options = portable();
    options.shapes = "none,log";
    const tr::Model model = tr::fit(space, points, values, {"sum", "leak"}, options);
    const tr::Output leak = model.output(1);
    CHECK(std::string(leak.shape) == "log" && leak.lowest == 0 && near(leak.mean, std::exp(0.5)));
    const tr::Vector<tr_held_out> suspects = model.suspect_runs(0);
    CHECK(suspects.size() == 1 && suspects[0].run == 7 && (model.output(0).warnings & TR_WARNING_SUSPECT_RUNS));
    CHECK(model.remoteness({0, 0, 0})(0, 0) == 0 && model.remoteness({9, 0, 0})(0, 0) > 3);
}

void verification(const tr::Space &space) {
    tr::VerifyOptions options;
    options.budget = 200;
    tr::Verification verification(space, {-INFINITY, -INFINITY}, {20, INFINITY}, options);
    const tr::Matrix known = space.design(20);
    verification.add_runs(known, simulate(known, space.allocator()));
    const tr::Batch lost = verification.ask(5);
    const tr_verdict verdict = verification.finish([&](const tr::Matrix &x) { return simulate(x, space.allocator()); });
    CHECK(near(verdict.sigma, 4, 0.15) && verdict.regions == 1 && verification.runs().points(4, 2) == lost.points(4, 2));
    const tr::Region region = verification.region(0);
    CHECK(region.side == 1 && near(region.direction[1], 0.8, 0.1) && verification.describe_run(region.run).failed);
    CHECK(verification.describe_run(0).output == SIZE_MAX);
    CHECK(near(verification.value_at(0, 4).value().value, 20, 0.7) && !verification.value_at(0, -4));
    THROWS(TR_SHAPE_MISMATCH, "as many", tr::Verification(space, {0}, {1, 2}));
}

void everything(tr::Allocator allocator) {
    inputs(allocator);
    more_laws(allocator);
    const tr::Space space({tr::normal("a", 0, 1), tr::normal("b", 0, 1), tr::normal("c", 0, 1)}, {}, allocator);
    fits(space);
    study(space);
    shapes_and_suspects(space);
    verification(space);
}

} // namespace

int main() {
#if TENSOR_RECOVERY_USE_PMR
    // Anything that ignores the given allocator now throws.
    std::pmr::set_default_resource(std::pmr::null_memory_resource());
    Counting memory;
    everything(&memory);
    CHECK(memory.calls > 0 && memory.held == 0);
#else
    everything({});
#endif
}
