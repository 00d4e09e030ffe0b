"""The answers that have several parts, and the warning that goes with a doubtful one."""

import inspect
import os
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._arguments import Array, data_frame
from ._text import MOST_ROWS, table


class AccuracyWarning(UserWarning):
    """The runs do not fully support a model or an answer. The message says why."""


def warn(message: str) -> None:
    """Warns at the first caller outside this package."""
    level, frame = 1, inspect.currentframe()
    while frame and os.path.dirname(frame.f_code.co_filename) == os.path.dirname(__file__):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, AccuracyWarning, stacklevel=level)


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Sobol:
    """Sobol indices, laid out like those of `scipy.stats.sobol_indices`.

    Attributes
    ----------
    names : tuple of str
        The inputs, or the groups.
    outputs : tuple of str
        The outputs.
    first_order : ndarray of shape (names,) or (outputs, names)
        The share of the variance that each causes alone.
    total_order : ndarray of the same shape
        The share that each causes with all its interactions.
    """

    names: tuple[str, ...]
    outputs: tuple[str, ...]
    first_order: Array
    total_order: Array

    def to_frame(self) -> Any:
        """Return a pandas data frame with a row for each name. Several outputs add a level to the columns."""
        orders = {"first_order": self.first_order, "total_order": self.total_order}
        columns: dict[Any, Array] = dict(orders)
        if self.total_order.ndim == 2:
            columns = {(name, order): orders[order][row] for row, name in enumerate(self.outputs) for order in orders}
        return data_frame(columns, list(self.names))

    def __repr__(self) -> str:
        parts = []
        for output, first, total in zip(self.outputs, *np.atleast_2d(self.first_order, self.total_order)):
            ranked = np.argsort(-total, kind="stable")
            rows = [[self.names[place], f"{first[place]:.4f}", f"{total[place]:.4f}"] for place in ranked]
            parts.append(f"Sobol indices of {output}\n" + table([["", "first order", "total order"], *rows], MOST_ROWS))
        return "\n".join(parts)


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Yield:
    """The probability that all limits are met.

    Attributes
    ----------
    value : float
        The yield.
    interval : (float, float)
        Its confidence interval, which includes the model's error and that of sampling.
    failure, failure_interval : float and (float, float)
        The same for 1 - `value`, with all its digits.
    level : float
        The confidence of the intervals.
    failing_point : ndarray or None
        The most likely point that fails, if one was found. Simulate it to check the model there.
    failing_output : str or None
        The output that misses its limit at that point.
    distance : float
        That point's distance from the inputs' medians, in standard normal scores.
    extrapolated : bool
        Whether the deciding limit lies outside the values that were simulated.
    lost_runs : int
        The runs that had no value or were set aside. They count against the low end of `interval`.
    warning : str or None
        Why the runs do not support the answer, if they do not.
    """

    value: float
    interval: tuple[float, float]
    failure: float
    failure_interval: tuple[float, float]
    level: float
    failing_point: Array | None
    failing_output: str | None
    distance: float
    extrapolated: bool
    lost_runs: int
    warning: str | None

    def __repr__(self) -> str:
        low, high = self.failure_interval
        text = (
            f"Yield {self.value:.4%}: failure {self.failure:.3g}, from {low:.3g} to {high:.3g} at {100 * self.level:g}%"
        )
        return text + (f"\nWarning: {self.warning}" if self.warning else "")
