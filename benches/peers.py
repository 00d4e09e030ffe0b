"""Other tools. Each fits standardised runs and returns its predictor."""

import warnings
from collections.abc import Callable

import numpy as np
import openturns as ot
from cases import HALF_WIDTH, Array, Case
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, ConstantKernel, WhiteKernel
from sklearn.linear_model import LassoLarsCV, RidgeCV

Predictor = Callable[[Array], Array]
warnings.filterwarnings("ignore")
ot.Log.Show(ot.Log.NONE)
ot.TBB.Disable()


def standardised(case: Case) -> Array:
    return (case.y - case.y.mean()) / case.y.std()


def linear(case: Case) -> Predictor:
    return RidgeCV(np.logspace(-6, 2, 17)).fit(case.x, standardised(case)).predict


def lasso(case: Case) -> Predictor:
    """LassoLarsCV on the whole basis of order 2."""
    first, second = np.triu_indices(case.x.shape[1], 1)

    def basis(x: Array) -> Array:
        return np.hstack([x, (x * x - 1) / np.where(case.uniform, 0.8, 2.0) ** 0.5, x[:, first] * x[:, second]])

    model = LassoLarsCV(cv=5).fit(basis(case.x), standardised(case))
    return lambda x: model.predict(basis(x))


def gaussian_process(case: Case) -> Predictor:
    """A length scale for each input."""
    inputs = case.x.shape[1]
    smooth = ConstantKernel(10, (1e-2, 1e6)) * RBF(np.full(inputs, 3 * inputs**0.5), (0.1, 1e5))
    return GaussianProcessRegressor(smooth + WhiteKernel(1e-2, (1e-9, 1))).fit(case.x, standardised(case)).predict


def openturns_model(case: Case) -> ot.Function:
    """Sparse chaos by LARS and corrected leave-one-out: all pairs, and degrees to 4 in each input."""
    inputs = case.x.shape[1]
    laws = [ot.Uniform(-HALF_WIDTH, HALF_WIDTH) if flat else ot.Normal() for flat in case.uniform]
    families = [ot.LegendreFactory() if flat else ot.HermiteFactory() for flat in case.uniform]
    basis = ot.OrthogonalProductPolynomialFactory(families, ot.HyperbolicAnisotropicEnumerateFunction(inputs, 0.6))
    algorithm = ot.FunctionalChaosAlgorithm(
        ot.Sample(case.x),
        ot.Sample(standardised(case)[:, None]),
        ot.JointDistribution(laws),
        ot.FixedStrategy(basis, 1 + 4 * inputs + inputs * (inputs - 1) // 2),
        ot.LeastSquaresStrategy(ot.LeastSquaresMetaModelSelectionFactory(ot.LARS(), ot.CorrectedLeaveOneOut())),
    )
    algorithm.run()
    return algorithm.getResult().getMetaModel()


def openturns(case: Case) -> Predictor:
    model = openturns_model(case)
    return lambda x: np.array(model(ot.Sample(x)))[:, 0]


PEERS = {"linear": linear, "lasso": lasso, "gp": gaussian_process, "openturns": openturns}
