"""A fitted model, and its file."""

import os
import uuid
from collections.abc import Iterable, Iterator
from functools import cached_property
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arguments import Array, Limits, Table, data_frame, limit_vector, listing, real, whole
from ._inputs import Inputs, inputs_of
from ._output import SAMPLES, Groups, Output, summary_of
from ._results import Sobol, Yield, warn
from ._text import counted


class Model:
    """A fitted model of one or more outputs. `fit`, `Study` and `load` make one.

    A model never changes, so threads can share it, and it pickles. ``model[name]`` gives an `Output` with more
    statistics. Results have an axis for the outputs unless the model was fitted to a vector of values.

    Attributes
    ----------
    inputs : Inputs
    outputs : tuple of str
        The names of the outputs.
    mean, sd : float or ndarray
        Each output's mean and standard deviation: in closed form, or for a shaped output by cubature.
    error : float or ndarray
        Each output's estimated RMS error at fresh points, over its standard deviation. 0 is exact, and 1 is no better
        than the mean.
    coordinates : dict
        For each input, the variable in which the polynomials are written, such as ``"linear"`` or ``"logarithm"``.
    """

    _core: _core.Model
    _is_vector: bool
    outputs: tuple[str, ...]

    def __init__(self) -> None:
        raise TypeError("a Model is made by fit, Study or load")

    def __getstate__(self) -> dict[str, Any]:
        return {"saved": self._core.save(), "is_vector": self._is_vector}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(vars(wrap(_core.Model(state["saved"]), state["is_vector"])))

    def __getitem__(self, output: str | int) -> Output:
        if isinstance(output, str) and output not in self.outputs:
            raise KeyError(f"the outputs are {listing(self.outputs)}, not {output!r}")
        name = output if isinstance(output, str) else self.outputs[output]
        return Output(self, self.outputs.index(name))

    def __iter__(self) -> Iterator[Output]:
        return (Output(self, index) for index in range(len(self.outputs)))

    def __contains__(self, name: object) -> bool:
        return name in self.outputs

    def __repr__(self) -> str:
        return f"Model of {counted(len(self.inputs), 'input')}\n{summary_of(list(self))}"

    @cached_property
    def inputs(self) -> Inputs:
        return inputs_of(self._core)

    @property
    def coordinates(self) -> dict[str, str]:
        return dict(zip(self.inputs, self._core.coordinates()))

    @property
    def mean(self) -> Any:
        return self._stack(output.mean for output in self)

    @property
    def sd(self) -> Any:
        return self._stack(output.sd for output in self)

    @property
    def error(self) -> Any:
        return self._stack(output.error for output in self)

    def _stack(self, results: Iterable[Any], axis: int = -1) -> Any:
        return next(iter(results)) if self._is_vector else np.stack(list(results), axis)

    def predict(self, points: Table, *, as_frame: bool = False, warn_if_far: bool = True) -> Any:
        """Predict every output at every point.

        Parameters
        ----------
        points : array of shape (points, inputs), data frame or dict
            Named columns are matched by name, and others are ignored. A vector is one point. In a dict, a single
            number fills its column.
        as_frame : bool
            Return a pandas data frame, with the index of `points` if that has one.
        warn_if_far : bool
            Raise an `AccuracyWarning` if a point lies far from all runs; see `remoteness`. Without the check,
            predictions are several times faster.

        Returns
        -------
        ndarray of shape (points, outputs)
            It is a vector if the fitted values were one.
        """
        matrix, is_single = self.inputs._points("points", points)
        [values] = self._core.predict(matrix)
        if warn_if_far:
            self._warn_if_far(matrix)
        if as_frame:
            index = getattr(points, "index", None) if hasattr(points, "columns") else None
            return data_frame(dict(zip(self.outputs, values.T)), index)
        return self._shaped(values, is_single)

    def predict_interval(self, points: Table, level: float = 0.95) -> tuple[Any, Any]:
        """Return the low and the high ends of intervals that hold the simulator's values with probability `level`.

        Both are shaped like the result of `predict`. Far from all runs no probability can be given: there the interval
        is widened, with an `AccuracyWarning`.
        """
        matrix, is_single = self.inputs._points("points", points)
        values, half_widths = self._core.predict_interval(matrix, real("level", level))
        self._warn_if_far(matrix)
        least, most = np.transpose([output.bounds for output in self])
        low, high = np.maximum(values - half_widths, least), np.minimum(values + half_widths, most)
        return self._shaped(low, is_single), self._shaped(high, is_single)

    def remoteness(self, points: Table) -> Any:
        """Return how far each point lies beyond the region that the runs cover, shaped like the result of `predict`.

        It is in standard deviations of the inputs, and 0 within the region. Any other prediction is an extrapolation.
        """
        matrix, is_single = self.inputs._points("points", points)
        return self._shaped(self._core.remoteness(matrix)[0], is_single)

    def _warn_if_far(self, points: Array, beyond: float = 0) -> None:
        far = np.flatnonzero(self._core.remoteness(points)[0].max(1) > beyond)
        if len(far):
            warn(
                f"the predictions far from all runs are extrapolations: {counted(len(far), 'point')}, first in row {far[0]}"
            )

    def _shaped(self, values: Array, is_single: bool) -> Any:
        return values[0 if is_single else slice(None), 0 if self._is_vector else slice(None)]

    def gradient(self, points: Table) -> Array:
        """Return the derivatives at each point, in physical units, in the shape (points, outputs, inputs)."""
        return self._stack((output.gradient(points) for output in self), -2)

    def covariance(self) -> Array:
        """Return the matrix of covariances between the outputs. A shaped output's correlations are approximate."""
        return self._core.covariance()

    def sobol(self, groups: Groups = None) -> Sobol:
        """Return each input's share of each output's variance. `Output.sobol` describes `groups`."""
        each = [output.sobol(groups) for output in self]
        first, total = self._stack((one.first_order for one in each), 0), self._stack((o.total_order for o in each), 0)
        return Sobol(names=each[0].names, outputs=self.outputs, first_order=first, total_order=total)

    def quantile(self, q: ArrayLike, *, samples: int = SAMPLES, seed: int = 0) -> Any:
        """Return `Output.quantile` of every output, with the outputs on the last axis."""
        return self._stack(output.quantile(q, samples=samples, seed=seed) for output in self)

    def cdf(self, x: ArrayLike, *, samples: int = SAMPLES, seed: int = 0) -> Any:
        """Return `Output.cdf` of every output at the same values, with the outputs on the last axis."""
        return self._stack(output.cdf(x, samples=samples, seed=seed) for output in self)

    def pdf(self, x: ArrayLike, *, moments: int | None = None, samples: int = SAMPLES, seed: int = 0) -> Any:
        """Return `Output.pdf` of every output at the same values, with the outputs on the last axis."""
        return self._stack(output.pdf(x, moments=moments, samples=samples, seed=seed) for output in self)

    def estimate_yield(
        self, *, lower: Limits = None, upper: Limits = None, level: float = 0.95, samples: int = SAMPLES, seed: int = 0
    ) -> Yield:
        """Estimate the probability that every output stays within its limits.

        Parameters
        ----------
        lower, upper : dict, list or float
            Limits by the outputs' names, or one for each output in order. A number serves a model of one output.
        level : float
            The confidence of the interval.
        samples, seed : int
            The model is evaluated `samples` times, and up to about twelve times as often if failures are rare.

        Warns
        -----
        AccuracyWarning
            If the fit is poor, or the deciding limit lies beyond the runs.
        """
        limits = limit_vector("lower", lower, self.outputs), limit_vector("upper", upper, self.outputs)
        if np.isinf(limits).all():
            raise ValueError("a yield needs a finite lower or upper limit")
        level = real("level", level)
        fields = self._core.estimate_yield(*limits, level, whole("samples", samples), whole("seed", seed))
        found = Yield(**fields, level=level)
        if found.warning:
            warn(found.warning)
        return found

    def suggest(self, runs: Table, n: int, *, seed: int = 0, as_frame: bool = False) -> Any:
        """Choose the `n` points whose simulation should lower the model's error most.

        `runs` holds the points that have been simulated or are under way, failed ones too. The result is like that
        of `design`.
        """
        points = self._core.suggest(self.inputs._points("runs", runs)[0], whole("n", n, 1), whole("seed", seed))
        return self.inputs._present(points, as_frame)

    def save(self, file: str | os.PathLike[str] | IO[bytes]) -> None:
        """Write the model to a path or a binary file, for `load`, the command-line tool, C and MATLAB.

        A path is written whole or not at all, so a failure leaves the old file.
        """
        if not isinstance(file, str | os.PathLike):
            file.write(self._core.save())
            return
        path = Path(os.path.realpath(file))
        if path.exists() and not path.is_file():
            path.write_bytes(self._core.save())
            return
        partial = path.with_name(f".{uuid.uuid4().hex}.partial")
        try:
            partial.write_bytes(self._core.save())
            partial.replace(path)
        except OSError as error:
            raise OSError(error.errno, error.strerror, os.fspath(file)) from None
        finally:
            if partial.exists():
                partial.unlink()


def wrap(core: _core.Model, is_vector: bool) -> Model:
    model = object.__new__(Model)
    model._core, model._is_vector = core, is_vector
    model.outputs = tuple(_core.Output(core, index).summary()["name"] for index in range(core.output_count()))
    return model


def warn_of(model: Model, prior: Model | None) -> None:
    if prior and not set(prior.outputs) & set(model.outputs):
        warn(f"no output has the name of one of the prior's, {listing(prior.outputs)}, so the prior may help less")
    for output in model:
        for message in output.warnings.values():
            warn(f"{output.name}: {message}")
        if output.failed_runs:
            warn(f"{output.name}: left out {counted(output.failed_runs, 'run')} without a value")


def load(file: str | os.PathLike[str] | IO[bytes]) -> Model:
    """Read a model from a path or a binary file that `Model.save` or another host wrote.

    Unlike unpickling, this runs no code from the file. A model of one output predicts a vector.
    """
    if isinstance(file, str | os.PathLike):
        with open(file, "rb") as opened:
            return load(opened)
    try:
        core = _core.Model(file.read())
    except ValueError as error:
        raise ValueError(f"{getattr(file, 'name', 'the file')}:{str(error).removeprefix('bytes')}") from None
    return wrap(core, core.output_count() == 1)
