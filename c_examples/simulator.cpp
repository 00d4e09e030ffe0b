// A circuit simulator that drives the ask-and-tell loop from several threads. It finds the delay and
// the slew of an on-chip wire, then reports their spread, what causes it, and the timing yield.
//
// Usage: simulator [THREADS] [BUDGET] [SAMPLES]
#include <array>
#include <cmath>
#include <condition_variable>
#include <cstdio>
#include <future>
#include <mutex>

#include "tensor_recovery.hpp"

namespace tr = tensor_recovery;

namespace {

// The inputs are each segment's resistance, then each one's capacitance, then the driver and the load.
constexpr size_t SEGMENTS = 8, DRIVER = 2 * SEGMENTS, LOAD = DRIVER + 1, INPUTS = LOAD + 1;
constexpr double PICOSECOND = 1e-12;

tr::Space wire_space() {
    std::vector<tr::Input> inputs;
    for (size_t k = 0; k < SEGMENTS; k++) inputs.push_back(tr::lognormal("r" + std::to_string(k), 120, 18));
    for (size_t k = 0; k < SEGMENTS; k++) inputs.push_back(tr::normal("c" + std::to_string(k), 20e-15, 2e-15));
    inputs.push_back(tr::truncated_normal("driver", 300, 45, 150, 450));
    inputs.push_back(tr::uniform("load", 10e-15, 30e-15));

    // Neighbouring segments share their metal's thickness.
    tr::Matrix correlation(INPUTS, INPUTS);
    for (size_t i = 0; i < INPUTS; i++) correlation(i, i) = 1;
    for (size_t i = 0; i < SEGMENTS; i++) {
        for (size_t j = 0; j < i; j++) correlation(i, j) = correlation(j, i) = std::pow(0.6, i - j);
    }
    return tr::Space(inputs, correlation);
}

// The step response at the far end, by backward Euler: the times to 50%, and from 10% to 90%.
std::array<double, 2> simulate(const double *point) {
    constexpr double STEP = 0.5 * PICOSECOND;
    std::array<double, SEGMENTS + 1> link{}, volts{}, pivot{};
    for (size_t k = 0; k < SEGMENTS; k++) link[k] = 1 / (point[k] + (k == 0 ? point[DRIVER] : 0));
    std::array<double, 3> levels{0.1, 0.5, 0.9}, times{NAN, NAN, NAN};
    for (int step = 0; step < 10'000 && std::isnan(times[2]); step++) {
        const double before = volts[SEGMENTS - 1];
        for (size_t k = 0; k < SEGMENTS; k++) {
            const double storage = (point[SEGMENTS + k] + (k + 1 == SEGMENTS ? point[LOAD] : 0)) / STEP;
            const double share = k == 0 ? 0 : link[k] / pivot[k - 1];
            pivot[k] = storage + link[k] + link[k + 1] - share * link[k];
            volts[k] = storage * volts[k] + (k == 0 ? link[0] : share * volts[k - 1]);
        }
        for (size_t k = SEGMENTS; k-- > 0;) volts[k] = (volts[k] + link[k + 1] * volts[k + 1]) / pivot[k];
        const double after = volts[SEGMENTS - 1];
        for (size_t i = 0; i < levels.size(); i++) {
            const double part = (levels[i] - before) / (after - before);
            if (part > 0 && part <= 1) times[i] = STEP * (step + part);
        }
    }
    // A run that never settles leaves NaN, which the study counts as failed.
    return {times[1], times[2] - times[0]};
}

struct SharedStudy {
    tr::Study study;
    std::mutex lock{};
    std::condition_variable told{};

    // The lock is held to ask and to tell, and not to simulate.
    void work() {
        std::unique_lock held(lock);
        for (;;) {
            told.wait(held, [&] { return study.state() != TR_STUDY_WAITING; });
            const tr::Batch batch = study.ask(1);
            if (batch.ids.empty()) return;
            held.unlock();
            const std::array<double, 2> values = simulate(batch.points.data());
            held.lock();
            study.tell(batch.ids, values);
            told.notify_all();
        }
    }
};

void report_output(const tr::Model &model, size_t index, const tr::SampleOptions &sampling) {
    const tr::Output output = model.output(index);
    std::printf("%s: mean %.1f ps, sd %.2f ps, 99%% below %.1f ps, error %.4f of the sd\n", output.name.c_str(),
                output.mean / PICOSECOND, output.sd / PICOSECOND,
                model.distribution(index, sampling).quantiles({0.99})[0] / PICOSECOND, output.error);
    for (const std::string &warning : output.warning_messages) std::printf("  warning: %s\n", warning.c_str());

    std::array<uint32_t, INPUTS> groups;
    for (size_t k = 0; k < INPUTS; k++) groups[k] = static_cast<uint32_t>(k < DRIVER ? k / SEGMENTS : k - DRIVER + 2);
    const tr::Vector<double> share = model.sobol(index, groups, 4).total;
    std::printf("  variance from resistance %.0f%%, capacitance %.0f%%, driver %.0f%%, load %.0f%%\n",
                100 * share[0], 100 * share[1], 100 * share[2], 100 * share[3]);
}

void report_yield(const tr::Model &model, const tr::SampleOptions &sampling) {
    const double limit = 160 * PICOSECOND;
    const tr::Yield timing = model.yield({-INFINITY, -INFINITY}, {limit, INFINITY}, sampling);
    std::printf("The delay passes %.0f ps with probability %.3g (%.3g to %.3g)\n", limit / PICOSECOND,
                timing.failure, timing.failure_low, timing.failure_high);
    if (timing.warning[0] != '\0') std::printf("  warning: %s\n", timing.warning);
    if (!timing.failing_point.empty()) {
        std::printf("  simulated at the most likely failing point, it is %.1f ps\n",
                    simulate(timing.failing_point.data())[0] / PICOSECOND);
    }
}

} // namespace

int main(int argc, char **argv) try {
    const size_t threads = argc > 1 ? std::stoul(argv[1]) : 4;
    tr::StudyOptions options;
    options.target_error = 0.01;
    options.budget = argc > 2 ? std::stoul(argv[2]) : 300;
    tr::SampleOptions sampling;
    if (argc > 3) sampling.samples = std::stoul(argv[3]);

    SharedStudy shared{tr::Study(wire_space(), {"delay", "slew"}, options)};
    std::vector<std::future<void>> workers;
    while (workers.size() < threads) workers.push_back(std::async(std::launch::async, &SharedStudy::work, &shared));
    for (std::future<void> &worker : workers) worker.get();

    const tr::Model model = shared.study.model().value();
    std::printf("Wire of %zu inputs: %s after %zu runs\n", INPUTS,
                shared.study.state() == TR_STUDY_TARGET_REACHED ? "target reached" : "budget spent",
                shared.study.run_count());
    for (size_t index = 0; index < model.output_count(); index++) report_output(model, index, sampling);
    report_yield(model, sampling);
} catch (const std::exception &error) {
    std::fprintf(stderr, "error: %s\n", error.what());
    return 1;
}
