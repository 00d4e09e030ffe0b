"""One output of a model, with its statistics."""

import operator
from collections.abc import Iterable, Mapping
from fnmatch import fnmatchcase
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._arguments import Array, Table, listing, reals, whole, whole_or_none
from ._results import Sobol
from ._text import MOST_ROWS, table

if TYPE_CHECKING:
    from ._model import Model

# Each group's inputs, as names or as patterns with * and ?.
Groups: TypeAlias = Mapping[str, str | Iterable[str]] | None

SAMPLES = 100_000
_RUN = np.dtype([("row", np.int64), ("simulated", float), ("predicted", float)])


class Output:
    """One output of a `Model`, which ``model[name]`` or ``model[index]`` gives.

    The methods with `samples` and `seed` evaluate the model at so many random points on each call, so ask for
    many values at once. No statistic includes what the model misses: look at `error` first.

    Attributes
    ----------
    name : str
    mean, sd : float
        The mean and the standard deviation: in closed form, or for a shaped output by cubature.
    error : float
        The estimated RMS error at fresh points, over the standard deviation. 0 is exact, and the mean alone scores 1.
    warnings : dict
        What to know before trusting this output, most serious first: messages by their codes.
    shape, shape_description : str
        The shape that the fit found or was given, in the form that `fit` takes, and in words.
    bounds : (float, float)
        The values that the output stays between by its shape.
    suspect_runs : structured array
        The runs that were set aside as glitches, with the fields of `held_out`.
    runs, failed_runs : int
        The runs that were fitted, and those that had no value.
    method : {"auto", "paper"}
        The estimator.
    rank, order : int
        The number of CP terms, and the highest total degree.
    penalty, offset : float or None
        The settings that the paper's solver used.
    """

    name: str
    mean: float
    sd: float
    error: float
    warnings: dict[str, str]
    shape: str
    shape_description: str
    bounds: tuple[float, float]
    runs: int
    failed_runs: int
    method: str
    rank: int
    order: int
    penalty: float | None
    offset: float | None

    def __init__(self, model: "Model", index: int) -> None:
        self._model, self._index, self._core = model, index, _core.Output(model._core, index)
        summary = self._core.summary()
        departure = summary.pop("departure")
        vars(self).update(summary, warnings=dict(summary["warnings"]))
        self.suspect_runs = np.array(self._core.suspect_runs(), _RUN)
        for code, detail in (
            ("off_law", departure),
            ("suspect_runs", f"rows {listing(self.suspect_runs['row'].tolist())}"),
        ):
            if detail and code in self.warnings:
                self.warnings[code] += f" ({detail})"

    def __reduce__(self) -> tuple[Any, ...]:
        return operator.getitem, (self._model, self._index)

    def __repr__(self) -> str:
        return summary_of([self])

    def gradient(self, points: Table) -> Array:
        """Return the derivative by each input at each point, in the shape of `points` and in physical units."""
        matrix, is_single = self._model.inputs._points("points", points)
        gradients = self._core.gradient(matrix).T
        return gradients[0] if is_single else gradients

    def sobol(self, groups: Groups = None) -> Sobol:
        """Return each input's share of the variance. Those of a shaped output are sampled, and good to about 0.01.

        Parameters
        ----------
        groups : dict, optional
            Gives the indices of groups of inputs instead. Each value is a name, a pattern such as ``"*_m1"``, or a
            list of these. Groups may overlap.
        """
        if groups is None:
            names, (first, total) = tuple(self._model.inputs), self._core.sobol()
        else:
            indices = [self._core.group_sobol(self._members(group, patterns)) for group, patterns in groups.items()]
            names, (first, total) = tuple(groups), np.reshape(indices, (-1, 2)).T
        return Sobol(names=names, outputs=(self.name,), first_order=first, total_order=total)

    def _members(self, group: str, patterns: str | Iterable[str]) -> list[bool]:
        inputs, members = self._model.inputs, set()
        for pattern in [patterns] if isinstance(patterns, str) else patterns:
            # Brackets are common in the names of buses, so they are not wildcards here.
            matched = [name for name in inputs if fnmatchcase(name, str(pattern).replace("[", "[[]"))]
            if not matched:
                raise ValueError(f"group {group!r}: {pattern!r} matches none of the inputs {listing(inputs)}")
            members.update(matched)
        return [name in members for name in inputs]

    def interactions(self, n: int = 10) -> dict[tuple[str, str], float]:
        """Return up to `n` pairs of inputs, strongest first, with the share of the variance that they add together."""
        names = list(self._model.inputs)
        pairs = self._core.strongest_pairs(min(whole("n", n, 1), len(names) ** 2))
        return {(names[first], names[second]): index for first, second, index in pairs}

    def quantile(self, q: ArrayLike, *, samples: int = SAMPLES, seed: int = 0) -> Any:
        """Return the value below which each probability `q` lies. Beyond about 0.001, ask for the yield instead."""
        return self._curve("quantile", reals("q", q), None, samples, seed)

    def cdf(self, x: ArrayLike, *, samples: int = SAMPLES, seed: int = 0) -> Any:
        """Return the probability of each value `x` or less."""
        return self._curve("cdf", reals("x", x), None, samples, seed)

    def pdf(self, x: ArrayLike, *, moments: int | None = None, samples: int = SAMPLES, seed: int = 0) -> Any:
        """Return the density at each value `x`.

        It is a kernel estimate, or with `moments` (2 to 10) the density of greatest entropy that has so many of the
        output's moments.
        """
        return self._curve("pdf", reals("x", x), whole_or_none("moments", moments), samples, seed)

    def _curve(self, name: str, at: Array, moments: int | None, samples: int, seed: int) -> Any:
        return self._core.curve(name, at.ravel(), moments, _sampling(samples, seed)).reshape(at.shape)[()]

    def skew(self, *, samples: int = SAMPLES, seed: int = 0) -> float:
        """Return the skewness."""
        return self._core.skewness_and_kurtosis(_sampling(samples, seed))[0]

    def kurtosis(self, *, fisher: bool = True, samples: int = SAMPLES, seed: int = 0) -> float:
        """Return the kurtosis. As in SciPy, a normal law has 0, or 3 if `fisher` is false."""
        return self._core.skewness_and_kurtosis(_sampling(samples, seed))[1] - (3 if fisher else 0)

    def held_out(self) -> NDArray[np.void]:
        """Return the runs, or 2,000 of them, each with its prediction by a fit that did not see it.

        The structured array has the fields ``row``, ``simulated`` and ``predicted``.
        """
        return np.array(self._core.held_out(), _RUN)

    def costs(self) -> Array:
        """Return the cost after each sweep of the fit on all runs."""
        return np.array(self._core.costs())

    def coefficients(self, n: int = 100) -> tuple[Array, NDArray[np.int64]]:
        """Return up to `n` polynomial-chaos coefficients, largest first, without the constant, which is `mean`.

        Returns
        -------
        values : ndarray of shape (terms,)
            The coefficients of the orthonormal polynomials, in the output's units. The polynomials are in
            the model's `coordinates`.
        degrees : ndarray of shape (terms, inputs)
            Each term's degree in each input.
        """
        return self._core.largest_coefficients(whole("n", n, 1))

    def cp_terms(self) -> list[tuple[Array, Array]]:
        """Return the terms of the low-rank part, each as `weights` and `factors`.

        A term is the sum over m of ``weights[m]`` times the part of total degree m of a product over the inputs.
        Input k's factor in that product has the chaos coefficients ``factors[:, k]``.
        """
        return [self._core.cp_term(term) for term in range(self.rank)]


def _sampling(samples: int, seed: int) -> tuple[int, int]:
    return whole("samples", samples), whole("seed", seed)


def summary_of(outputs: list[Output]) -> str:
    rows = [[out.name, f"{out.mean:.6g}", f"{out.sd:.4g}", f"{out.error:.2g}", f"{out.runs:,}"] for out in outputs]
    notes = [f"{out.name} is {out.shape_description}" for out in outputs if out.shape != "none"]
    notes += [f"Warning: {out.name}: {message}" for out in outputs for message in out.warnings.values()]
    return "\n".join([table([["output", "mean", "sd", "error/sd", "runs"], *rows], MOST_ROWS), *notes[:MOST_ROWS]])
