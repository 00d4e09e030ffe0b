import _thread
import io
import signal
import threading
import time

import numpy as np
import pandas as pd
import pytest
import tensor_recovery as tr
from numpy.testing import assert_allclose, assert_array_equal


def saved(model):
    file = io.BytesIO()
    model.save(file)
    return file.getvalue()


def test_a_vector_of_values_gives_vectors_and_a_matrix_gives_columns(laws, points, simulate, model, line):
    fresh = tr.design(laws, 1300, seed=1)
    assert_allclose(model.predict(fresh), simulate(fresh), atol=1e-4)
    assert_allclose(line.predict(fresh), simulate(fresh)[:, 0], atol=1e-4)
    assert tr.fit(laws, points, simulate(points)[:, :1]).predict(fresh).shape == (1300, 1)
    assert (model.predict(fresh[0]).shape, line.predict(fresh[0]).shape) == ((2,), ())
    assert model.predict(fresh[:0]).shape == (0, 2)


def test_one_input_takes_a_vector_of_points():
    x = np.linspace(0, 1, 40)
    assert_allclose(tr.fit([tr.Uniform(0, 1)], pd.Series(x), x * x).predict([0.2, 0.5]), [0.04, 0.25], atol=1e-4)


def test_any_layout_of_an_array_gives_the_same_predictions(model, points):
    packed = np.zeros(len(points), [("flag", "i1"), ("point", "f8", 3)])
    packed["point"] = points
    spaced = np.repeat(points, 2, 1)[:, ::2]
    for layout in np.ascontiguousarray(points), spaced, points.astype(">f8"), packed["point"], points.tolist():
        assert_array_equal(model.predict(layout), model.predict(points))


def test_tables_are_matched_by_name(laws, points, simulate, model):
    frame = pd.DataFrame(np.hstack([points, simulate(points)]), columns=[*laws, "line", "product"])
    frame = frame.assign(note="text").iloc[:, ::-1].set_axis([f"run{row}" for row in range(60)])
    assert saved(tr.fit(laws, frame, frame, outputs=["line", "product"])) == saved(model)
    for table in frame, frame.to_dict("list"), frame.to_records():
        assert_array_equal(model.predict(table), model.predict(points))
    assert_allclose(model.predict(frame.iloc[3]), model.predict(points)[3])
    assert_allclose(model.predict({"a": [9, 11], "b": 0, "c": 0})[:, 0], [27, 33], atol=1e-4)
    pd.testing.assert_frame_equal(model.predict(frame, as_frame=True), frame[["line", "product"]], atol=1e-4)
    by_series = tr.fit(list(laws.values()), frame[list(laws)], frame["line"])
    assert (list(by_series.inputs), by_series.outputs, by_series.predict(frame).shape) == (list(laws), ("line",), (60,))


def test_a_fixed_input_needs_no_column(laws, points, simulate):
    model = tr.fit({**laws, "supply": 1.8}, dict(zip(laws, points.T)), simulate(points)[:, 0])
    assert model.predict([10, 0, 0, 1.8]) == pytest.approx(30)


@pytest.mark.parametrize("form", ["nan", "masked", "nullable", "none"])
def test_runs_without_a_value_are_left_out(laws, points, simulate, form):
    values, is_lost = simulate(points)[:, 0], np.arange(60) < 3
    given = {
        "nan": np.where(is_lost, np.nan, values),
        "masked": np.ma.array(np.where(is_lost, 1e6, values), mask=is_lost),
        "nullable": pd.Series(values, dtype="Float64").mask(is_lost),
        "none": [None] * 3 + values[3:].tolist(),
    }[form]
    with pytest.warns(tr.AccuracyWarning, match="3 runs"):
        output = tr.fit(laws, points, given)[0]
    assert (output.runs, output.failed_runs, output.mean) == (57, 3, pytest.approx(30))


def test_noise_gets_a_warning_at_the_callers_line(laws, points):
    with pytest.warns(tr.AccuracyWarning) as caught:
        model = tr.fit(laws, points, np.random.default_rng(0).standard_normal(60))
    assert caught[0].filename == __file__ and str(caught[0].message).startswith("y1: ")
    assert "no_signal" in model[0].warnings and "no better than the mean" in repr(model)


def test_the_size_of_an_offset_gets_its_shape_and_stays_positive(laws, points):
    def size(x):
        return abs(x[:, 0] - 10 + 1.5 * x[:, 2])

    model, fresh = tr.fit(laws, points, {"size": size(points), "a": points[:, 0]}), tr.design(laws, 200, seed=1)
    assert [output.shape for output in model] == ["abs", "none"] and "size is " in repr(model)
    assert_allclose(model.predict(fresh)[:, 0], size(fresh), atol=0.01)
    assert model["size"].mean == pytest.approx(2.5 * (2 / np.pi) ** 0.5, rel=0.01)
    assert model.predict_interval([10, 0, 0], 0.9999)[0][0] >= 0


def test_shapes_can_be_given_by_name(laws, points):
    values = {"p": np.exp(points[:, 2] / 9), "q": np.exp(points[:, 2] / 3)}
    assert [output.shape for output in tr.fit(laws, points, values, shape={"q": "none", "p": "log"})] == ["log", "none"]
    with pytest.raises(ValueError, match="output 'y1'"):
        tr.fit(laws, points, points[:, 2], shape="log")


def test_a_glitch_is_named_and_set_aside_unless_it_is_kept(laws, points, simulate):
    values = simulate(points)[:, 0] + 500 * (np.arange(60) == 17)
    with pytest.warns(tr.AccuracyWarning, match="rows 17"):
        output = tr.fit(laws, points, values)[0]
    assert output.suspect_runs.tolist() == [(17, values[17], pytest.approx(values[17] - 500, abs=0.1))]
    with pytest.warns(tr.AccuracyWarning):
        assert tr.fit(laws, points, values, keep_suspects=True)[0].runs == 60


def test_runs_from_another_law_name_the_input(laws, simulate):
    x = tr.design({**laws, "c": tr.Normal(0, 3)}, 100)
    with pytest.warns(tr.AccuracyWarning, match=r"do not follow.*\(.*\bc\b"):
        tr.fit(laws, x, simulate(x)[:, 0])


def test_a_prediction_far_from_the_runs_is_a_warning(line):
    x = [[10, 0, 0], [10, 0, 9]]
    with pytest.warns(tr.AccuracyWarning, match="1 point, first in row 1"):
        assert_array_equal(line.predict(x), line.predict(x, warn_if_far=False))
    assert line.remoteness(x)[0] == 0 < line.remoteness(x)[1]


def with_nan(points, row, column):
    points = points.copy()
    points[row, column] = np.nan
    return points


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda x, y: (x.T, y), "transpose"),
        (lambda x, y: (x, y[1:]), "60 rows, but values has 59"),
        (lambda x, y: (with_nan(x, 7, 1), y), "input 'b' in row 7 is NaN"),
        (lambda x, y: (x * [1e3, 1, 1], y), "input 'a'.*units"),
        (lambda x, y: (x[:3], y[:3]), "runs"),
        (lambda x, y: (x, y * np.nan), "output 'y1'"),
        (lambda x, y: (x, y + 1j), "real numbers"),
        (lambda x, y: (x, ["fail"] * 60), "real numbers"),
        (lambda x, y: (x, y[:, None, None]), "shape"),
        (lambda x, y: (pd.DataFrame(x, columns=["a", "B", "c"]), y), "nothing for input 'b'"),
        (lambda x, y: ({"a": x[:, 0], "b": x[1:, 1], "c": 0}, y), "'b' has 59 rows"),
        (lambda x, y: (pd.DataFrame(x), pd.Series(y).sort_values()), "different orders"),
    ],
)
def test_bad_runs_are_refused_by_cause(laws, points, simulate, spoil, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        tr.fit(laws, *spoil(points, simulate(points)[:, 0]))


@pytest.mark.parametrize(
    "option",
    [
        {"method": "lasso"},
        {"shape": "square"},
        {"shape": {"z": "log"}},
        {"folds": 1},
        {"seed": -1},
        {"n_jobs": 0},
        {"vector_path": "mmx"},
        {"outputs": ["p", "q"]},
    ],
    ids=str,
)
def test_a_bad_option_is_named(laws, points, option):
    with pytest.raises(ValueError, match=next(iter(option))):
        tr.fit(laws, points, points[:, 0], **option)


def test_a_bad_point_is_found_beyond_the_first_block(model, laws):
    with pytest.raises(ValueError, match="input 'c' in row 1234 is NaN"):
        model.predict(with_nan(tr.design(laws, 2000), 1234, 2))


def test_the_model_does_not_depend_on_the_threads(laws, points, simulate):
    values = np.sin(simulate(points) / 10)
    assert len({saved(tr.fit(laws, points, values, n_jobs=jobs)) for jobs in (1, 3, 100, -1)}) == 1


def test_the_papers_solver_takes_its_settings():
    inputs = [tr.Normal()] * 5
    x = tr.design(inputs, 80, method="grid")
    solver = tr.PaperSolver(rank=1, penalty=1e-4, offset=30, max_sweeps=7, tolerance=0)
    with pytest.warns(tr.AccuracyWarning):
        output = tr.fit(inputs, x, 5 + x.sum(1), method=solver)[0]
    assert (output.method, output.rank, output.penalty, output.offset) == ("paper", 1, 1e-4, 30)
    assert len(output.costs()) == 7 and output.sd == pytest.approx(5**0.5, rel=0.02)


def test_progress_rises_to_one_and_a_bar_is_wiped(laws, points, capsys):
    shares = []
    tr.fit(laws, points, points[:, 0], progress=shares.append)
    assert shares == sorted(shares) and shares[0] < shares[-1] == 1
    tr.fit(laws, points, points[:, 0])
    assert capsys.readouterr().err == ""
    tr.fit(laws, points, points[:, 0], progress=True)
    assert (bar := capsys.readouterr().err).startswith("\rfitting [") and bar.endswith(" \r")


@pytest.fixture(scope="module")
def long_fit():
    """It would take minutes."""
    x = np.random.default_rng(0).standard_normal((600, 40))
    return lambda **options: tr.fit([tr.Normal()] * 40, x, np.sin(np.tile(x, 2) + x[:, :1]), **options)


def test_an_exception_from_the_callback_stops_a_fit(long_fit):
    with pytest.raises(ZeroDivisionError):
        long_fit(progress=lambda share: 1 / 0)


def test_another_thread_runs_during_a_fit_and_ctrl_c_stops_it(long_fit, request):
    # A shell starts a background job with this signal ignored.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    # The callback is a built-in, so no bytecode runs in this thread that could yield the GIL or see the signal.
    shares = []

    def interrupt():
        while not shares:
            time.sleep(0.01)
        _thread.interrupt_main()

    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        long_fit(progress=shares.append)
    assert shares[-1] < 0.5
