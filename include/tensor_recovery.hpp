// A thin C++17 wrapper over tensor_recovery.h, which documents each call. Objects own their memory,
// take it from the allocator that they were given, and copy like values. Statuses become exceptions.
// Threads may share a const object if its allocator is thread-safe, as the default one is.
// SPDX-License-Identifier: MIT OR Apache-2.0
#ifndef TENSOR_RECOVERY_HPP
#define TENSOR_RECOVERY_HPP

#include <algorithm>
#include <cstddef>
#include <cstring>
#include <initializer_list>
#include <iterator>
#include <memory_resource>
#include <optional>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "tensor_recovery.h"

namespace tensor_recovery {

using Allocator = std::pmr::polymorphic_allocator<std::byte>;
template <class T> using Vector = std::pmr::vector<T>;

// A refused call. what() names the argument and the cause; the fields are those of tr_error.
struct Error : std::runtime_error {
    explicit Error(const tr_error &error)
        : runtime_error(error.message), status(error.status), index(error.index), column(error.column),
          bound(error.bound) {}
    Error(tr_status code, const std::string &message) : runtime_error(message), status(code) {}
    tr_status status;
    size_t index = SIZE_MAX, column = SIZE_MAX, bound = SIZE_MAX;
};

// Calls any C function that ends in a tr_error, and throws if it fails.
template <class Function, class... Arguments> void call(Function function, Arguments... arguments) {
    tr_error error;
    error.size = sizeof error;
    if (function(arguments..., &error) != TR_OK) throw Error(error);
}

// An argument that is any contiguous container, a braced list, or a pointer with a length.
template <class T> class Span {
public:
    Span() = default;
    Span(const T *start, size_t length) : data_(start), size_(length) {}
    Span(std::initializer_list<T> list) : Span(std::data(list), list.size()) {}
    template <class Container, class = decltype(static_cast<const T *>(std::data(std::declval<const Container &>())))>
    Span(const Container &container) : Span(std::data(container), std::size(container)) {}
    const T *data() const { return data_; }
    size_t size() const { return size_; }

private:
    const T *data_ = nullptr;
    size_t size_ = 0;
};

// Column-major.
template <class T> class BasicMatrix {
public:
    BasicMatrix(size_t rows, size_t columns, Allocator allocator = {})
        : rows_(rows), columns_(columns),
          cells_(columns == 0 || rows <= SIZE_MAX / columns ? rows * columns : SIZE_MAX, allocator) {}
    size_t rows() const { return rows_; }
    size_t columns() const { return columns_; }
    size_t size() const { return cells_.size(); }
    T *data() { return cells_.data(); }
    const T *data() const { return cells_.data(); }
    T &operator()(size_t row, size_t column) { return cells_[row + rows_ * column]; }
    const T &operator()(size_t row, size_t column) const { return cells_[row + rows_ * column]; }

private:
    size_t rows_, columns_;
    Vector<T> cells_;
};
using Matrix = BasicMatrix<double>;
using IndexMatrix = BasicMatrix<uint32_t>;

// A column-major argument. Given a Matrix it knows the shape, and so refuses a transposed one.
class MatrixSpan : public Span<double> {
public:
    using Span::Span;
    MatrixSpan(const Matrix &matrix) : Span(matrix), columns_(matrix.columns()) {}
    size_t rows(const char *argument, size_t columns) const {
        if (columns_.value_or(columns) != columns) {
            throw Error(TR_SHAPE_MISMATCH, argument + (": needs " + std::to_string(columns) + " columns"));
        }
        return columns == 0 ? 0 : size() / columns;
    }

private:
    std::optional<size_t> columns_;
};

namespace detail {

template <class Info> Info sized() {
    Info info{};
    info.size = sizeof info;
    return info;
}

// Calls a C function whose last result is a T.
template <class T, class Function, class... Arguments> T get(Function function, Arguments... arguments) {
    T result{};
    call(function, arguments..., &result);
    return result;
}

template <class Struct, auto init> struct Options : Struct {
    Options() : Struct{} { call(init, static_cast<Struct *>(this), sizeof(Struct)); }
};

template <class T> BasicMatrix<T> first_rows(const BasicMatrix<T> &matrix, size_t rows, Allocator allocator) {
    BasicMatrix<T> result(rows, matrix.columns(), allocator);
    for (size_t j = 0; j < matrix.columns() && rows > 0; j++) std::copy_n(&matrix(0, j), rows, &result(0, j));
    return result;
}

inline Vector<const char *> c_strings(const std::vector<std::string> &names, Allocator allocator) {
    Vector<const char *> result(allocator);
    for (const std::string &name : names) result.push_back(name.c_str());
    return result;
}

// The bytes of a C object. Unlike a vector it leaves them untouched, and a copy keeps the allocator.
template <class T> class Object {
public:
    Object(size_t length, Allocator from)
        : resource_(from.resource()), bytes_(length), memory_(resource_->allocate(length, alignof(double))) {}
    Object(const T *source, size_t length, Allocator from) : Object(length, from) {
        if (length > 0) std::memcpy(memory_, source, length);
    }
    Object(const Object &other) : Object(other.get(), other.bytes_, other.resource_) {}
    Object(Object &&other) noexcept
        : resource_(other.resource_), bytes_(std::exchange(other.bytes_, 0)),
          memory_(std::exchange(other.memory_, nullptr)) {}
    Object &operator=(Object other) noexcept {
        std::swap(resource_, other.resource_);
        std::swap(bytes_, other.bytes_);
        std::swap(memory_, other.memory_);
        return *this;
    }
    ~Object() {
        if (memory_) resource_->deallocate(memory_, bytes_, alignof(double));
    }

    // For calls of the C interface.
    T *get() { return static_cast<T *>(memory_); }
    const T *get() const { return static_cast<const T *>(memory_); }
    size_t bytes() const { return bytes_; }
    Allocator allocator() const { return resource_; }

protected:
    template <class Function, class... Arguments> void read(Function function, Arguments... arguments) const {
        call(function, get(), bytes_, arguments...);
    }
    template <class Function, class... Arguments> void write(Function function, Arguments... arguments) {
        call(function, get(), bytes_, arguments...);
    }
    template <class Function, class... Arguments>
    void read_with(size_t workspace_bytes, Function function, Arguments... arguments) const {
        Object<void> workspace(workspace_bytes, allocator());
        read(function, arguments..., workspace.get(), workspace.bytes());
    }
    template <class Info, class Function> Info describe(Function function) const {
        Info info = sized<Info>();
        read(function, &info);
        return info;
    }
    template <class Element = double> Vector<Element> vector(size_t size) const {
        return Vector<Element>(size, allocator());
    }

private:
    std::pmr::memory_resource *resource_;
    size_t bytes_;
    void *memory_;
};

} // namespace detail

// The C structs, filled with their defaults.
using DesignOptions = detail::Options<tr_design_options, tr_design_options_init>;
using FitOptions = detail::Options<tr_fit_options, tr_fit_options_init>;
using SampleOptions = detail::Options<tr_sample_options, tr_sample_options_init>;
using SuggestOptions = detail::Options<tr_suggest_options, tr_suggest_options_init>;
using StudyOptions = detail::Options<tr_study_options, tr_study_options_init>;

// A tr_input that owns its name and its lists.
struct Input {
    std::string name;
    tr_law law = TR_LAW_NORMAL;
    double mean = 0, sd = 0, low = 0, high = 0;
    std::vector<double> values{}, weights{};
    uint32_t nodes = 0;

    tr_input view() const {
        if (!weights.empty() && weights.size() != values.size()) {
            throw Error(TR_SHAPE_MISMATCH, "weights: needs one for each value (input '" + name + "')");
        }
        const double *given = weights.empty() ? nullptr : weights.data();
        return {name.c_str(), law, nodes, mean, sd, low, high, values.data(), given, values.size()};
    }
};

inline Input normal(std::string name, double mean, double sd) { return {std::move(name), TR_LAW_NORMAL, mean, sd}; }
inline Input truncated_normal(std::string name, double mean, double sd, double low, double high) {
    return {std::move(name), TR_LAW_TRUNCATED_NORMAL, mean, sd, low, high};
}
inline Input uniform(std::string name, double low, double high) {
    return {std::move(name), TR_LAW_UNIFORM, 0, 0, low, high};
}
inline Input lognormal(std::string name, double mean, double sd) {
    return {std::move(name), TR_LAW_LOGNORMAL, mean, sd};
}
inline Input gamma(std::string name, double mean, double sd) { return {std::move(name), TR_LAW_GAMMA, mean, sd}; }
inline Input beta(std::string name, double mean, double sd, double low, double high) {
    return {std::move(name), TR_LAW_BETA, mean, sd, low, high};
}
inline Input discrete(std::string name, std::vector<double> values, std::vector<double> weights) {
    return {std::move(name), TR_LAW_DISCRETE, 0, 0, 0, 0, std::move(values), std::move(weights)};
}
inline Input empirical(std::string name, std::vector<double> values) {
    return {std::move(name), TR_LAW_EMPIRICAL, 0, 0, 0, 0, std::move(values)};
}

struct GaussRule { Vector<double> nodes, weights; };

inline GaussRule gauss_rule(const Input &input, size_t nodes, Allocator allocator = {}) {
    GaussRule rule{Vector<double>(nodes, allocator), Vector<double>(nodes, allocator)};
    const tr_input view = input.view();
    call(tr_gauss_rule, &view, sizeof view, rule.nodes.data(), nodes, rule.weights.data(), nodes);
    return rule;
}

class Space : public detail::Object<tr_space> {
public:
    explicit Space(const std::vector<Input> &inputs, Span<double> correlation = {}, Allocator from = {})
        : Object(build(inputs, correlation, from)) {}

    size_t input_count() const { return describe<tr_space_info>(tr_space_describe).inputs; }
    Input input(size_t index) const {
        tr_input found;
        char name[TR_NAME_BYTES];
        read(tr_space_input, index, &found, sizeof found, name, sizeof name);
        auto list = [&](const double *start) { return std::vector(start, start + (start ? found.values_len : 0)); };
        return {name, found.law, found.mean, found.sd, found.low, found.high,
                list(found.values), list(found.weights), found.nodes};
    }
    Matrix correlation() const {
        Matrix matrix(input_count(), input_count(), allocator());
        read(tr_space_correlation, matrix.data(), matrix.size());
        return matrix;
    }
    Matrix design(size_t rows, const DesignOptions &options = {}) const {
        const size_t workspace = detail::get<size_t>(tr_design_size, get(), bytes(), rows);
        Matrix points(rows, input_count(), allocator());
        read_with(workspace, tr_design_draw, &options, points.data(), points.size());
        return points;
    }

private:
    friend class Model;
    explicit Space(Object object) : Object(std::move(object)) {}

    static Object build(const std::vector<Input> &inputs, Span<double> correlation, Allocator from) {
        Vector<tr_input> views(from);
        for (const Input &input : inputs) views.push_back(input.view());
        Object space(detail::get<size_t>(tr_space_size, views.data(), views.size(), sizeof(tr_input),
                                         correlation.data(), correlation.size()), from);
        call(tr_space_init, space.get(), space.bytes(), views.data(), views.size(), sizeof(tr_input),
             correlation.data(), correlation.size());
        return space;
    }
};

class Distribution : public detail::Object<tr_distribution> {
public:
    double skewness() const { return shape().first; }
    double kurtosis() const { return shape().second; }
    Vector<double> quantiles(Span<double> probabilities) const { return at(probabilities, tr_distribution_quantiles); }
    Vector<double> cdf(Span<double> values) const { return at(values, tr_distribution_cdf); }
    // From the samples; or, given a number of moments, by maximum entropy.
    Vector<double> density(Span<double> values, size_t moments = 0) const {
        return at(values, tr_distribution_density, moments);
    }

private:
    friend class Model;
    Distribution(size_t length, Allocator from) : Object(length, from) {}

    std::pair<double, double> shape() const {
        std::pair<double, double> found;
        read(tr_distribution_shape, &found.first, &found.second);
        return found;
    }
    template <class Function, class... Leading>
    Vector<double> at(Span<double> arguments, Function function, Leading... leading) const {
        auto results = vector(arguments.size());
        read(function, leading..., arguments.data(), arguments.size(), results.data(), results.size());
        return results;
    }
};

struct Output : tr_output_info {
    std::string name;
    std::vector<std::string> warning_messages;
};
struct Intervals { Matrix values, half_widths; };
struct Sobol { Vector<double> first, total; };
// Values of falling size, each with a row of inputs that TR_NO_INPUT pads.
struct Ranking { Vector<double> values; IndexMatrix inputs; };
struct CpTerm { Vector<double> weights; Matrix factors; };
// The point is empty if none was found.
struct Yield : tr_yield_info { Vector<double> failing_point; };

class Model : public detail::Object<tr_model> {
public:
    static Model load(Span<char> saved, Allocator from = {}) {
        Object model(detail::get<size_t>(tr_model_load_size, saved.data(), saved.size()), from);
        call(tr_model_load, model.get(), model.bytes(), saved.data(), saved.size());
        return Model(std::move(model));
    }
    Vector<char> save() const {
        auto saved = vector<char>(info().saved_bytes);
        read(tr_model_save, saved.data(), saved.size());
        return saved;
    }

    size_t input_count() const { return inputs_; }
    size_t output_count() const { return outputs_; }
    Space space() const {
        const tr_model_info found = info();
        return Space(detail::Object<tr_space>(found.space, found.space_bytes, allocator()));
    }
    Output output(size_t index) const {
        Output found{detail::sized<tr_output_info>(), {}, {}};
        char name[TR_NAME_BYTES];
        read(tr_model_output, index, &found, name, sizeof name);
        found.name = name;
        for (tr_warnings rest = found.warnings; rest != 0; rest &= rest - 1) {
            found.warning_messages.push_back(tr_warning_message(rest));
        }
        return found;
    }
    Vector<tr_sweep> history(size_t index) const {
        return list<tr_sweep>(tr_model_history, index, output(index).sweeps);
    }
    Vector<tr_held_out> held_out(size_t index) const {
        return list<tr_held_out>(tr_model_held_out, index, output(index).held_out);
    }

    Matrix predict(MatrixSpan points) const {
        Matrix values = values_at(points);
        work(tr_model_predict, points.data(), points.size(), values.data(), values.size());
        return values;
    }
    Intervals predict_interval(MatrixSpan points, double level = 0.95) const {
        Intervals found{values_at(points), values_at(points)};
        work(tr_model_predict_interval, points.data(), points.size(), level, found.values.data(),
             found.values.size(), found.half_widths.data(), found.half_widths.size());
        return found;
    }
    Vector<double> gradient(size_t index, Span<double> point) const {
        auto slopes = vector(inputs_);
        work(tr_model_gradient, index, point.data(), point.size(), slopes.data(), slopes.size());
        return slopes;
    }

    Matrix covariance() const {
        Matrix matrix(outputs_, outputs_, allocator());
        read(tr_model_covariance, matrix.data(), matrix.size());
        return matrix;
    }
    Sobol sobol(size_t index) const { return sobol(index, {}, inputs_); }
    Sobol sobol(size_t index, Span<uint32_t> groups, size_t count) const {
        Sobol found{vector(count), vector(count)};
        work(tr_model_sobol, index, groups.data(), groups.size(), found.first.data(), count, found.total.data(), count);
        return found;
    }
    Ranking strongest_pairs(size_t index, size_t most) const { return rank(tr_model_strongest_pairs, index, most, 2); }
    Ranking largest_coefficients(size_t index, size_t most) const {
        return rank(tr_model_largest_coefficients, index, most, output(index).order);
    }
    double coefficient(size_t index, Span<uint32_t> degrees) const {
        return detail::get<double>(tr_model_coefficient, get(), bytes(), index, degrees.data(), degrees.size());
    }
    CpTerm cp_term(size_t index, size_t term) const {
        const size_t rows = output(index).order + 1;
        CpTerm found{vector(rows), Matrix(rows, inputs_, allocator())};
        read(tr_model_cp_term, index, term, found.weights.data(), rows, found.factors.data(), found.factors.size());
        return found;
    }

    Distribution distribution(size_t index, const SampleOptions &options = {}) const {
        Distribution sampled(detail::get<size_t>(tr_distribution_size, &options), allocator());
        detail::Object<void> workspace(workspace_, allocator());
        call(tr_distribution_init, sampled.get(), sampled.bytes(), get(), bytes(), index, &options, workspace.get(),
             workspace.bytes());
        return sampled;
    }
    Yield yield(Span<double> lower, Span<double> upper, const SampleOptions &options = {}) const {
        Yield found{detail::sized<tr_yield_info>(), vector(inputs_)};
        work(tr_model_yield, lower.data(), lower.size(), upper.data(), upper.size(), &options, &found,
             found.failing_point.data(), inputs_);
        if (found.failing_output == SIZE_MAX) found.failing_point.clear();
        return found;
    }
    Matrix suggest(MatrixSpan runs, size_t rows, const SuggestOptions &options = {}) const {
        const size_t workspace = detail::get<size_t>(tr_model_suggest_size, get(), bytes(), runs.rows("runs", inputs_), rows);
        Matrix points(rows, inputs_, allocator());
        read_with(workspace, tr_model_suggest, runs.data(), runs.size(), &options, points.data(), points.size());
        return points;
    }

private:
    friend class Fit;
    friend class Study;
    explicit Model(Object object) : Object(std::move(object)) {
        const tr_model_info found = info();
        inputs_ = found.inputs, outputs_ = found.outputs, workspace_ = found.workspace_bytes;
    }

    tr_model_info info() const { return describe<tr_model_info>(tr_model_describe); }
    Matrix values_at(MatrixSpan points) const { return Matrix(points.rows("points", inputs_), outputs_, allocator()); }
    template <class... Arguments> void work(Arguments... arguments) const { read_with(workspace_, arguments...); }
    template <class Element, class Function> Vector<Element> list(Function function, size_t index, size_t count) const {
        auto elements = vector<Element>(count);
        read(function, index, elements.data(), count, sizeof(Element));
        return elements;
    }
    template <class Function> Ranking rank(Function function, size_t index, size_t most, size_t columns) const {
        auto values = vector(most);
        IndexMatrix inputs(most, columns, allocator());
        size_t found = 0;
        work(function, index, values.data(), most, inputs.data(), inputs.size(), &found);
        values.resize(found);
        return {std::move(values), detail::first_rows(inputs, found, allocator())};
    }

    size_t inputs_, outputs_, workspace_;
};

class Task : public detail::Object<tr_task> {
public:
    void run() { write(tr_task_run); }
    // Returns whether the task is done.
    bool step() { return detail::get<bool>(tr_task_step, get(), bytes()); }

private:
    friend class Fit;
    Task(size_t length, Allocator from) : Object(length, from) {}
};

// A fit of one output for each name. It takes the allocator of its space, and passes it to its model.
class Fit : public detail::Object<tr_fit> {
public:
    Fit(const Space &space, MatrixSpan points, MatrixSpan values, const std::vector<std::string> &names,
        const FitOptions &options = {})
        : Object(detail::get<size_t>(tr_fit_size, space.get(), space.bytes(), points.rows("points", space.input_count()),
                                     names.size(), &options), space.allocator()) {
        values.rows("values", names.size());
        write(tr_fit_init, space.get(), space.bytes(), points.data(), points.size(), values.data(), values.size(),
              detail::c_strings(names, allocator()).data(), names.size(), &options);
    }

    // Returns whether the fit is done.
    bool step() { return detail::get<bool>(tr_fit_step, get(), bytes()); }
    double progress() const { return info().progress; }
    std::optional<Task> take_task() {
        Task task(info().task_bytes, allocator());
        if (!detail::get<bool>(tr_fit_take_task, get(), bytes(), task.get(), task.bytes())) return std::nullopt;
        return task;
    }
    void finish_task(Task task) { write(tr_fit_finish_task, task.get(), task.bytes()); }
    // Does any work that is left.
    Model finish() {
        write(tr_fit_run);
        detail::Object<tr_model> model(info().model_bytes, allocator());
        read(tr_fit_model, model.get(), model.bytes());
        return Model(std::move(model));
    }

private:
    tr_fit_info info() const { return describe<tr_fit_info>(tr_fit_describe); }
};

inline Model fit(const Space &space, MatrixSpan points, MatrixSpan values, const std::vector<std::string> &names,
                 const FitOptions &options = {}) {
    return Fit(space, points, values, names, options).finish();
}

struct Batch { Vector<uint64_t> ids; Matrix points; };
struct Runs { Matrix points, values; };

// The ask-and-tell loop. It takes the allocator of its space. Threads need a lock around it.
class Study : public detail::Object<tr_study> {
public:
    Study(const Space &space, const std::vector<std::string> &names, const StudyOptions &options = {},
          const FitOptions &fit_options = {})
        : Object(detail::get<size_t>(tr_study_size, space.get(), space.bytes(), names.size(), &options, &fit_options),
                 space.allocator()),
          inputs_(space.input_count()), outputs_(names.size()), budget_(options.budget) {
        write(tr_study_init, space.get(), space.bytes(), detail::c_strings(names, allocator()).data(), outputs_,
              &options, &fit_options);
    }

    // Up to `most` points, by default the whole batch; none if the study is over or is waiting.
    Batch ask(size_t most = SIZE_MAX) {
        auto ids = vector<uint64_t>(std::min(most, budget_));
        Matrix points(ids.size(), inputs_, allocator());
        ids.resize(detail::get<size_t>(tr_study_ask, get(), bytes(), ids.data(), ids.size(), points.data(), points.size()));
        const size_t count = ids.size();
        return {std::move(ids), detail::first_rows(points, count, allocator())};
    }
    void tell(Span<uint64_t> ids, MatrixSpan values) {
        values.rows("values", outputs_);
        write(tr_study_tell, ids.data(), ids.size(), values.data(), values.size());
    }
    void recall() { write(tr_study_recall); }
    // Returns whether no fit is due.
    bool step() { return detail::get<bool>(tr_study_step, get(), bytes()); }
    double progress() const { return info().progress; }
    tr_study_state state() const { return info().state; }
    size_t run_count() const { return info().runs; }
    Runs runs() const {
        Runs told{Matrix(run_count(), inputs_, allocator()), Matrix(run_count(), outputs_, allocator())};
        read(tr_study_runs, told.points.data(), told.points.size(), told.values.data(), told.values.size());
        return told;
    }
    // A copy of the latest model; none before the first batch has been fitted.
    std::optional<Model> model() const {
        const tr_study_info found = info();
        if (!found.model) return std::nullopt;
        return Model(detail::Object<tr_model>(found.model, found.model_bytes, allocator()));
    }

private:
    tr_study_info info() const { return describe<tr_study_info>(tr_study_describe); }

    size_t inputs_, outputs_, budget_;
};

} // namespace tensor_recovery

#endif
