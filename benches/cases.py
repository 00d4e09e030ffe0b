"""The benchmark problems: stored simulator runs, and functions. Inputs have mean 0 and variance 1."""

import csv
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
STORED = Path(__file__).resolve().parent / "cases"
HALF_WIDTH = 3**0.5


@dataclass
class Case:
    name: str
    x: Array
    y: Array
    test_x: Array
    test_y: Array
    uniform: Array

    def error(self, predicted: Array) -> float:
        """The RMS error on the test rows over their standard deviation."""
        return float(np.sqrt(np.mean((predicted - self.test_y) ** 2)) / self.test_y.std())


def standardise(runs: Array, parameter: dict[str, str]) -> Array:
    if parameter["distribution"] == "uniform":
        low, high = float(parameter["low"]), float(parameter["high"])
        return (2 * runs[parameter["name"]] - low - high) / (high - low) * HALF_WIDTH
    return (runs[parameter["name"]] - float(parameter["mean"])) / float(parameter["sd"])


def stored(root: Path = STORED) -> Iterator[Case]:
    """Each output of each NAME/train_*.csv under `root`, with NAME/params.csv and NAME/test.csv."""
    for train in sorted(root.glob("*/train_*.csv*")):
        with open(train.parent / "params.csv", newline="") as file:
            parameters = list(csv.DictReader(file))
        files = train, next(train.parent.glob("test.csv*"))
        runs, test = (np.genfromtxt(path, delimiter=",", names=True) for path in files)
        x, test_x = (np.column_stack([standardise(table, row) for row in parameters]) for table in (runs, test))
        uniform = np.array([row["distribution"] == "uniform" for row in parameters])
        label = f"{train.parent.name}/{train.name.removeprefix('train_').split('.')[0]}"
        for output in (runs.dtype.names or ())[len(parameters) :]:
            yield Case(f"{label}/{output}", x, runs[output], test_x, test[output], uniform)


def drawn(name: str, function: Callable[[Array], Array], inputs: int, runs: int, uniform: bool = False) -> Case:
    random, shape = np.random.default_rng(runs + inputs), (runs + 2000, inputs)
    x = random.uniform(-HALF_WIDTH, HALF_WIDTH, shape) if uniform else random.standard_normal(shape)
    y = function(x)
    return Case(f"{name}/mc{runs}", x[:runs], y[:runs], x[runs:], y[runs:], np.full(inputs, uniform))


def twelve_interact(x: Array) -> Array:
    few = x[:, 7:200:17]
    return few @ np.linspace(1, 0.3, 12) + 0.3 * (few * np.roll(few, 5, 1)).sum(1) + np.sin(few[:, 0] + 0.5 * few[:, 1])


def leakage(x: Array) -> Array:
    """29 transistors, each with two parameters of its own and two that all share."""
    return np.exp(0.45 * x[:, :29] + 0.15 * x[:, 29:58] + 0.2 * x[:, 58:59] + 0.1 * x[:, 59:]) @ np.linspace(0.3, 1, 29)


def chain_delay(x: Array) -> Array:
    """Gates in series by the alpha-power law, each with a threshold, oxide, length and width."""
    threshold, oxide, length, width = x.reshape(len(x), -1, 4).transpose(2, 0, 1)
    size = np.linspace(0.6, 1.5, threshold.shape[1])
    area, thickness, aspect = (
        (1 + 0.02 * width) * (1 + 0.03 * length),
        1 + 0.02 * oxide,
        (1 + 0.02 * width) / (1 + 0.03 * length),
    )
    current = size * aspect / thickness * (1 - 0.06 * threshold / size**0.5 + 0.02 * length) ** 1.4
    return ((1 + np.roll(area / thickness, 1, 1)) / current).sum(1)


def slowest_path(x: Array) -> Array:
    return np.max([chain_delay(x[:, first : first + 16]) for first in (0, 16, 32)], 0)


def ishigami(x: Array) -> Array:
    a, b, c = x.T * np.pi / HALF_WIDTH
    return np.sin(a) * (1 + 0.1 * c**4) + 7 * np.sin(b) ** 2


def borehole(x: Array) -> Array:
    low = np.array([0.05, 100, 63070, 990, 63.1, 700, 1120, 9855])
    high = np.array([0.15, 50000, 115600, 1110, 116, 820, 1680, 12045])
    well, reach, upper, upper_head, lower, lower_head, length, flow = (low + (high - low) * (x / HALF_WIDTH + 1) / 2).T
    spread = np.log(reach / well)
    return (
        2
        * np.pi
        * upper
        * (upper_head - lower_head)
        / (spread * (1 + upper / lower) + 2 * length * upper / (well**2 * flow))
    )


def functions() -> Iterator[Case]:
    yield drawn("twelve_of_200", twelve_interact, 200, 300)
    yield drawn("leakage60", leakage, 60, 300)
    yield drawn("chain192", chain_delay, 192, 300)
    yield drawn("slowest_path48", slowest_path, 48, 250)
    yield drawn("ishigami3", ishigami, 3, 300, uniform=True)
    yield drawn("borehole8", borehole, 8, 120, uniform=True)
    yield drawn("saturating2", lambda x: np.tanh(x.sum(1)), 2, 200)
