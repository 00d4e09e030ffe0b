import pickle

import numpy as np
import pandas as pd
import pytest
import tensor_recovery as tr
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

CONTINUOUS = [
    stats.norm(),
    stats.norm(scale=3e-9, loc=-2e-8),
    stats.truncnorm(-1, 2.5, 4, 0.5),
    stats.truncnorm(a=0.5, b=np.inf, scale=2),
    stats.halfnorm(1, 2),
    stats.uniform(0.9e-9, 0.2e-9),
    stats.lognorm(0.6, scale=5),
    stats.gamma(2.5, scale=3),
    stats.expon(scale=2),
    stats.chi2(5),
    stats.erlang(3),
    stats.beta(2, 5, loc=-1, scale=4),
    stats.arcsine(1, 2),
    stats.powerlaw(3),
    stats.loguniform(0.1, 10, scale=2),
    stats.triang(0.2, 1, 3),
    stats.weibull_min(1.7, scale=4),
    stats.rayleigh(scale=2),
    stats.gumbel_r(-3, 0.5),
]
DISCRETE = [
    stats.bernoulli(0.3),
    stats.binom(12, 0.4, loc=2),
    stats.randint(-2, 3),
    stats.poisson(30),
    stats.rv_discrete(values=([0.5, 1.25, 4], [0.2, 0.5, 0.3]))(loc=1),
]


@pytest.mark.parametrize("law", CONTINUOUS + DISCRETE, ids=lambda law: law.dist.name)
def test_a_scipy_law_keeps_its_moments(law):
    inputs, (nodes, weights) = tr.Inputs([law]), tr.gauss_rule(law, 2)
    assert_allclose([(inputs.mean[0] - law.mean()) / law.std(), inputs.sd[0] / law.std()], [0, 1], atol=1e-8)
    assert weights @ ((nodes - law.mean()) / law.std()) ** 3 == pytest.approx(law.stats("s"), abs=1e-6)


@pytest.mark.parametrize("law", CONTINUOUS, ids=lambda law: law.dist.name)
def test_a_design_has_one_point_in_each_of_scipys_equally_likely_bins(law):
    assert_array_equal(np.sort(law.cdf(tr.design([law], 50)[:, 0]) * 50).astype(int), np.arange(50))


def test_scipys_random_variables_and_plain_numbers_are_laws():
    inputs = tr.Inputs([stats.Normal(mu=1, sigma=2), stats.Uniform(a=3, b=5), 7, stats.norm(8, 0)])
    assert dict(inputs) == {"x1": tr.Normal(1, 2), "x2": tr.Uniform(3, 5), "x3": tr.Normal(7, 0), "x4": tr.Normal(8, 0)}


@pytest.mark.parametrize(
    ("law", "cause"),
    [
        (stats.cauchy(), "no law for SciPy's cauchy"),
        (stats.lognorm(1, loc=3), "loc=0"),
        (stats.norm(0, -1), "does not allow"),
        (stats.norm([0, 1]), "arrays"),
        (stats.norm, "frozen"),
        (stats.randint(0, 10**9), "more than"),
        (stats.Normal() ** 2, "no law"),
        ((0, 1), "a law is"),
        (tr.Normal(0, -1), "negative sd"),
        (tr.Uniform(2, 1), "low above its high"),
        (tr.Discrete([1, 2], [1]), "one weight for each value"),
        (np.nan, "NaN"),
    ],
)
def test_a_bad_law_is_refused_with_its_name(law, cause):
    with pytest.raises((TypeError, ValueError), match=f"input 'bad'.*{cause}"):
        tr.Inputs({"good": tr.Normal(), "bad": law})


def test_a_mixture_of_scipys_normals_is_a_law():
    law = stats.Mixture([stats.Normal(mu=-2, sigma=0.5), stats.Normal()], weights=[0.3, 0.7])
    assert_array_equal(np.sort(law.cdf(tr.design([law], 50)[:, 0]) * 50).astype(int), np.arange(50))


def test_named_values_go_in_and_out_of_tables():
    inputs = {"corner": tr.Categorical(["tt", "ff", "ss"], [2, 1, 1]), "mode": ["on", "off"], "v": tr.Normal()}
    frame = tr.design(inputs, 60, as_frame=True)
    assert frame["corner"].value_counts().to_dict() == {"tt": 30, "ff": 15, "ss": 15}
    model = tr.fit(inputs, frame, frame["corner"].map({"tt": 0, "ff": 4, "ss": -8}) + frame["v"])
    assert model.inputs == tr.Inputs(inputs) and model.mean == pytest.approx(-1, abs=1e-4)
    assert_allclose(model.predict([["FF", "on", 1], [3, 2, 0]]), [5, -8], atol=1e-4)
    for unknown in "sf", 0:
        with pytest.raises(ValueError, match=f"input 'corner' has {unknown!r}, but its values are 'tt'"):
            model.predict({"corner": unknown, "mode": "on", "v": 0})


def test_three_ways_to_give_a_correlation_agree(laws):
    matrix = [[1, 0, 0.8], [0, 1, 0], [0.8, 0, 1]]
    frame = pd.DataFrame([[0.8, 1], [1, 0.8]], index=["a", "c"], columns=["c", "a"])
    first, *others = (tr.Inputs(laws, given) for given in (matrix, {("c", "a"): 0.8}, frame))
    assert others == [first, first] and first != tr.Inputs(laws)
    assert_allclose(np.corrcoef(tr.design(first, 2000).T), matrix, atol=0.03)
    assert pickle.loads(pickle.dumps(first)) == first


@pytest.mark.parametrize(
    ("correlation", "cause"),
    [
        ({("a", "z"): 0.5}, "'z'"),
        ({("a", "b"): 1.5}, "input '[ab]' and input '[ab]'"),
        ({("a", "b"): 0.5, ("b", "a"): 0.6}, "two values"),
        ({("a", "b"): 0.9, ("a", "c"): 0.9, ("b", "c"): -0.9}, "positive definite"),
        (np.eye(2), r"\(3, 3\)"),
    ],
)
def test_a_bad_correlation_is_refused(laws, correlation, cause):
    with pytest.raises(ValueError, match=cause):
        tr.Inputs(laws, correlation)


def test_a_grid_design_lies_on_numpys_gauss_nodes():
    inputs = tr.Inputs({"n": tr.Normal(), "u": tr.Uniform(-1, 1)}, nodes={"n": 4})
    frame = tr.design(inputs, 12, method="grid", as_frame=True)
    assert_allclose(np.unique(frame["n"]), np.polynomial.hermite_e.hermegauss(4)[0], atol=1e-12)
    assert_allclose(np.unique(frame["u"]), np.polynomial.legendre.leggauss(3)[0], atol=1e-12)


def test_the_seed_decides_a_design(laws):
    first, again, other = (tr.design(laws, 5, method="random", seed=seed) for seed in (1, 1, 2))
    assert (first == again).all() and (first != other).all()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [({"n": -1}, "n must"), ({"n": 2.5}, "integer"), ({"n": 10**12}, "limit"), ({"n": 5, "method": "lhs"}, "'random'")],
)
def test_a_bad_design_is_refused(laws, arguments, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        tr.design(laws, **arguments)


def test_inputs_made_from_others_keep_their_nodes():
    inputs = tr.Inputs(tr.Inputs([tr.Normal()] * 2, nodes=5), nodes={"x2": 2})
    assert [len(np.unique(column)) for column in tr.design(inputs, 10, method="grid").T] == [5, 2]
