"""The random inputs of a design, and the first points to simulate."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal, TypeAlias

import numpy as np

from . import _core
from ._arguments import Array, Table, column_names, data_frame, join_columns, listing, reals, require_columns, whole
from ._laws import Categorical, Law, from_fields, to_fields
from ._scipy import as_law
from ._text import MOST_ROWS, table

# Laws by the inputs' names, or in a list. Each is a frozen SciPy distribution, a `Law`, or a number.
Laws: TypeAlias = Mapping[str, Any] | Sequence[Any]
Correlation: TypeAlias = Table | Mapping[tuple[str, str], float] | None

_DEFAULT_NODES = 3


class Inputs(Mapping[str, Law]):
    """The random inputs of a design: a read-only mapping from their names to their laws.

    Every function that takes inputs also takes a plain dict. This class adds correlation and Gauss nodes.

    Parameters
    ----------
    laws : dict, list or Inputs
        Frozen `scipy.stats` distributions or `Law` objects. A number fixes an input, and a list of strings is a
        `Categorical`. The inputs of a list are named ``x1``, ``x2`` and so on. Other `Inputs` also pass on their
        correlation and nodes, unless those are given.
    correlation : dict, matrix or data frame, optional
        The correlation of the inputs' normal scores (a Gaussian copula), which for normal inputs is their own.
        A dict maps pairs of names to numbers, and a data frame may cover only some inputs.
    nodes : int or dict, optional
        The number of Gauss nodes, for grid designs and the paper's solver; 3 by default. A dict gives it by name.

    Attributes
    ----------
    correlation : ndarray or None
        The whole matrix, if there is one.
    mean, sd : ndarray
        Each input's mean and standard deviation.

    Examples
    --------
    >>> inputs = tr.Inputs({"r1": tr.Normal(1e3, 20), "r2": tr.Normal(9e3, 180)}, correlation={("r1", "r2"): 0.9})
    >>> inputs.correlation.tolist()
    [[1.0, 0.9], [0.9, 1.0]]
    """

    def __init__(
        self, laws: Laws, correlation: Correlation = None, nodes: int | Mapping[str, int] | None = None
    ) -> None:
        if isinstance(laws, list | tuple):
            laws = {f"x{number + 1}": law for number, law in enumerate(laws)}
        if not isinstance(laws, Mapping):
            raise TypeError(f"inputs must be a dict of laws by name, or a list of laws, not {type(laws).__name__}")
        self._laws: dict[str, Law] = {}
        for name, law in laws.items():
            if not (isinstance(name, str) and name):
                raise TypeError(f"the name of an input must be a string that is not empty, not {name!r}")
            self._laws[name] = as_law(f"input {name!r}", law)
        self._places = {name: place for place, name in enumerate(self._laws)}
        self._nodes: dict[str, int] = (
            dict(laws._nodes) if isinstance(laws, Inputs) else dict.fromkeys(self, _DEFAULT_NODES)
        )
        given = {} if nodes is None else nodes if isinstance(nodes, Mapping) else dict.fromkeys(self, nodes)
        for name, count in given.items():
            self._place("nodes", name)
            self._nodes[name] = whole("nodes", count)
        if correlation is None and isinstance(laws, Inputs):
            correlation = laws.correlation
        self.correlation: Array | None = self._correlation_matrix(correlation)
        described = [(name, to_fields(law), self._nodes[name]) for name, law in self._laws.items()]
        self._space = _core.Space(described, self.correlation)
        moments = np.array(self._space.moments())
        moments.flags.writeable = False
        self.mean: Array = moments[:, 0]
        self.sd: Array = moments[:, 1]

    def __getitem__(self, name: str) -> Law:
        return self._laws[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._laws)

    def __len__(self) -> int:
        return len(self._laws)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Inputs):
            return NotImplemented
        has_same_laws = list(self.items()) == list(other.items())
        return has_same_laws and np.array_equal(np.asarray(self.correlation), np.asarray(other.correlation))

    def __reduce__(self) -> tuple[Any, ...]:
        return Inputs, (self._laws, self.correlation, self._nodes)

    def __repr__(self) -> str:
        title = "Inputs" if self.correlation is None else "Correlated inputs"
        return f"{title}\n" + table([[name, repr(law)] for name, law in self.items()], MOST_ROWS)

    def _place(self, argument: str, name: str) -> int:
        if name not in self._places:
            raise ValueError(f"{argument} names {name!r}, but the inputs are {listing(self)}")
        return self._places[name]

    def _correlation_matrix(self, given: Any) -> Array | None:
        if given is None:
            return None
        matrix = np.eye(len(self))
        if isinstance(given, Mapping):
            for pair, value in given.items():
                if not (isinstance(pair, tuple) and len(pair) == 2):
                    raise TypeError(f"the keys of correlation must be pairs of names, not {pair!r}")
                if given.get(pair[::-1], value) is not value and given[pair[::-1]] != value:
                    raise ValueError(f"correlation has two values for {listing(pair)}")
                first, second = (self._place("correlation", name) for name in pair)
                matrix[first, second] = matrix[second, first] = reals("correlation", value)
        else:
            names, block = column_names(given) or list(self), reals("correlation", given)
            if block.shape != (len(names),) * 2:
                raise ValueError(f"correlation must have the shape {(len(names),) * 2}, not {block.shape}")
            rows = list(getattr(given, "index", ())) if hasattr(given, "columns") else []
            columns = [self._place("correlation", name) for name in names]
            matrix[np.ix_([self._places[row] for row in rows] if set(rows) == set(names) else columns, columns)] = block
        matrix.flags.writeable = False
        return None if np.array_equal(matrix, np.eye(len(self))) else matrix

    def _points(self, argument: str, points: Any) -> tuple[Array, bool]:
        """A matrix with a column for each input, and whether `points` was a single point."""
        present = column_names(points)
        if present and (len(self) > 1 or not hasattr(points, "to_frame") or hasattr(points, "columns")):
            fixed = {name: mean for name, mean, sd in zip(self, self.mean, self.sd) if sd == 0 and name not in present}
            require_columns(argument, points, "input", self.keys() - fixed.keys())
            columns = {name: fixed[name] if name in fixed else points[name] for name in self}
            array = join_columns(argument, {name: self._column(argument, name, columns[name]) for name in self})
        elif any(isinstance(law, Categorical) for law in self.values()) and np.shape(points)[-1:] == (len(self),):
            cells = np.moveaxis(np.asarray(points, getattr(points, "dtype", object)), -1, 0)
            array = join_columns(argument, {name: self._column(argument, name, x) for name, x in zip(self, cells)})
        else:
            array = reals(argument, points)
            array = array[..., None] if len(self) == 1 and array.ndim < 2 else array
        if array.ndim not in (1, 2) or array.shape[-1] != len(self):
            hint = "; transpose it" if array.ndim == 2 and len(array) == len(self) else ""
            raise ValueError(
                f"{argument} must have a row for each point and a column for each of the {len(self)} inputs, "
                f"but its shape is {array.shape}{hint}"
            )
        return np.atleast_2d(array), array.ndim == 1

    def _column(self, argument: str, name: str, values: Any) -> Array:
        subject, law = f"{argument}: input {name!r}", self[name]
        return law._numbers_of(subject, values) if isinstance(law, Categorical) else reals(subject, values)

    def _present(self, points: Array, as_frame: bool) -> Any:
        if not as_frame:
            return points
        columns = zip(self, self.values(), points.T)
        return data_frame({name: law._names_of(x) if isinstance(law, Categorical) else x for name, law, x in columns})


def as_inputs(inputs: Laws) -> Inputs:
    return inputs if isinstance(inputs, Inputs) else Inputs(inputs)


def inputs_of(model: _core.Model) -> Inputs:
    described, correlation = model.inputs()
    laws = {name: from_fields(fields) for name, fields, _ in described}
    return Inputs(laws, correlation, {name: nodes for name, _, nodes in described})


def design(
    inputs: Laws,
    n: int,
    *,
    method: Literal["space_filling", "random", "grid", "weighted_grid"] = "space_filling",
    seed: int = 0,
    as_frame: bool = False,
) -> Any:
    """Draw the first points to simulate.

    Parameters
    ----------
    inputs : dict, list or Inputs
        The laws of the inputs.
    n : int
        The number of points.
    method : {"space_filling", "random", "grid", "weighted_grid"}
        A Latin hypercube with nearly orthogonal columns; independent points, as in plain Monte Carlo; or distinct
        points of the Gauss grid, drawn evenly or by their weights.
    seed : int
        The same seed gives the same points.
    as_frame : bool
        Return a pandas data frame.

    Returns
    -------
    ndarray of shape (n, inputs)
    """
    inputs = as_inputs(inputs)
    return inputs._present(inputs._space.design(whole("n", n, 1), method, whole("seed", seed)), as_frame)


def gauss_rule(law: Any, n: int) -> tuple[Array, Array]:
    """Return the `n` nodes of a law's Gauss rule, ascending, and their weights, which sum to 1.

    >>> nodes, weights = tr.gauss_rule(tr.Normal(0, 1), 2)
    >>> nodes.round(12).tolist(), weights.round(12).tolist()
    ([-1.0, 1.0], [0.5, 0.5])
    """
    return _core.gauss_rule(to_fields(as_law("law", law)), whole("n", n, 1))
