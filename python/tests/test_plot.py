import numpy as np
import pytest
import tensor_recovery as tr
from matplotlib import pyplot
from scipy import stats


@pytest.fixture(autouse=True)
def drawn():
    """Matplotlib parses labels only as it draws, so a bad one raises here."""
    yield
    for number in pyplot.get_fignums():
        pyplot.figure(number).canvas.draw()
    pyplot.close("all")


def test_the_density_is_the_outputs_with_its_limit(line):
    curve, limit = tr.plot.density(line, upper=55).lines
    np.testing.assert_allclose(curve.get_ydata(), stats.norm(30, 10).pdf(curve.get_xdata()), atol=0.002)
    assert limit.get_xdata()[0] == 55


def test_sobol_bars_are_ranked_on_the_given_axes(model):
    ax = pyplot.subplots()[1]
    assert tr.plot.sobol(model["product"], n=2, ax=ax) is ax
    assert [label.get_text() for label in ax.get_yticklabels()] == ["b", "c"]
    assert [bar.get_width() for bar in ax.patches] == pytest.approx([0.8, 0, 0.2, 0.2], abs=1e-3)


def test_a_name_is_never_read_as_a_formula(laws, points):
    ax = tr.plot.held_out(tr.fit(laws, points, points[:, 0], outputs=r"$\nonsense$"))
    np.testing.assert_allclose(*ax.collections[0].get_offsets().T, atol=1e-3)


def test_a_constant_output_can_be_drawn(laws, points):
    with pytest.warns(tr.AccuracyWarning, match="constant"):
        model = tr.fit(laws, points, np.full(60, 2.0))
    assert all(draw(model).has_data() for draw in (tr.plot.density, tr.plot.sobol, tr.plot.held_out))


def test_a_verified_normal_tail_is_a_straight_line():
    verdict = tr.verify([tr.Normal()] * 2, lambda x: 0.6 * x[0] - 0.8 * x[1], lower=-5)
    x, y = tr.plot.tail(verdict).lines[0].get_data()
    assert np.sum(x < -5) > 10
    np.testing.assert_allclose(y[x < -5], x[x < -5], atol=0.15)
    assert tr.plot.history(verdict).lines[0].get_xydata()[-1].tolist() == [verdict.runs, verdict.failure.value]


def test_a_model_of_several_outputs_needs_a_choice(model):
    with pytest.raises(ValueError, match=r"model\['line'\]"):
        tr.plot.density(model)
