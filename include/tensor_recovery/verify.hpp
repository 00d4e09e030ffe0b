// The verification of rare failures. Include tensor_recovery.hpp, not this file.
// SPDX-License-Identifier: MIT OR Apache-2.0
#ifndef TENSOR_RECOVERY_VERIFY_HPP
#define TENSOR_RECOVERY_VERIFY_HPP

#include "fit.hpp"

namespace tensor_recovery {

using VerifyOptions = detail::Options<tr_verify_options, tr_verify_options_init>;

// The direction has an entry for each input, whose square is that input's share in the failure.
struct Region : tr_region { Vector<double> direction; };

// An ask-and-tell loop like Study, with a lower and an upper limit for each output. It takes the
// allocator of its space. Threads need a lock around it.
class Verification : public detail::Object<tr_verification> {
public:
    Verification(const Space &space, Span<double> lower, Span<double> upper, const VerifyOptions &options = {})
        : Object(detail::get<size_t>(tr_verify_size, space.get(), space.bytes(), lower.data(), upper.data(),
                                     count_outputs(lower, upper), &options), space.allocator()),
          inputs_(space.input_count()), outputs_(lower.size()), budget_(options.budget) {
        write(tr_verify_init, space.get(), space.bytes(), lower.data(), upper.data(), outputs_, &options);
    }

    // Runs that you already have; once, before any ask.
    void add_runs(MatrixSpan points, MatrixSpan values) {
        points.rows("points", inputs_);
        values.rows("values", outputs_);
        write(tr_verify_add_runs, points.data(), points.size(), values.data(), values.size());
    }
    // Up to `most` points, by default the whole batch; none if the verification is over or is waiting.
    Batch ask(size_t most = SIZE_MAX) { return detail::ask(*this, tr_verify_ask, most, budget_, inputs_); }
    void tell(Span<uint64_t> ids, MatrixSpan values) {
        values.rows("values", outputs_);
        write(tr_verify_tell, ids.data(), ids.size(), values.data(), values.size());
    }
    void recall() { write(tr_verify_recall); }
    // Does all the rest with a function from a Matrix of points to their values, starting with any
    // points that are out. If the function throws, only its own batch is lost.
    template <class Simulate> tr_verdict finish(Simulate &&simulate) {
        recall();
        for (Batch batch = ask(); !batch.ids.empty(); batch = ask()) tell(batch.ids, simulate(batch.points));
        return verdict();
    }

    tr_verdict verdict() const { return describe<tr_verdict>(tr_verify_verdict); }
    Region region(size_t index) const {
        Region found{detail::sized<tr_region>(), vector(inputs_)};
        read(tr_verify_region, index, &found, found.direction.data(), inputs_);
        return found;
    }
    // None if the samples do not determine it.
    std::optional<tr_tail_value> value_at(size_t output, double sigma) const {
        const auto value = describe<tr_tail_value>(tr_verify_value_at, output, sigma);
        return value.found ? std::optional(value) : std::nullopt;
    }
    tr_verified_run describe_run(uint64_t id) const { return describe<tr_verified_run>(tr_verify_describe_run, id); }
    Runs runs() const {
        const size_t count = verdict().told;
        Runs told{Matrix(count, inputs_, allocator()), Matrix(count, outputs_, allocator())};
        read(tr_verify_runs, told.points.data(), told.points.size(), told.values.data(), told.values.size());
        return told;
    }

private:
    static size_t count_outputs(Span<double> lower, Span<double> upper) {
        if (lower.size() != upper.size()) throw Error(TR_SHAPE_MISMATCH, "upper: needs as many limits as lower");
        return lower.size();
    }

    size_t inputs_, outputs_, budget_;
};

} // namespace tensor_recovery

#endif
