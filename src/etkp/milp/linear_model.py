"""A mixed-integer linear model as sparse data, tied to no solver."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from etkp.problem.units import Floats, Integers, Mask

# How far a solver lets a row be violated, and a binary variable be from 0 or 1.
SOLVER_TOLERANCE = 1e-6
# A `Row` with Python lists in place of arrays, which solvers' interfaces read faster.
ListedRow = tuple[list[int], list[float], float, float]


class Row(NamedTuple):
    """`lower <= sum(coefficients * variables[columns]) <= upper`."""

    columns: Integers
    coefficients: Floats
    lower: float
    upper: float

    def listed(self) -> ListedRow:
        return self.columns.tolist(), self.coefficients.tolist(), self.lower, self.upper


def count_row(columns: Integers, least: float, most: float) -> Row:
    """A row that keeps the sum of some variables between `least` and `most`."""
    return Row(columns, np.ones(len(columns)), least, most)


@dataclass(frozen=True, eq=False)
class Region:
    """A subset of a model's solutions, given by extra rows and tighter bounds on the variables."""

    rows: tuple[Row, ...] = ()
    lower: Floats | None = None
    upper: Floats | None = None

    def with_row(self, row: Row) -> "Region":
        return replace(self, rows=(*self.rows, row))


@dataclass(frozen=True, eq=False)
class LinearModel:
    """Maximise `objective @ v` with `row_lower <= matrix @ v <= row_upper` and bounds on v."""

    objective: Floats
    lower: Floats
    upper: Floats
    binary: Mask
    matrix: sparse.csr_array
    row_lower: Floats
    row_upper: Floats

    def rows(self) -> Iterator[ListedRow]:
        starts = self.matrix.indptr.tolist()
        columns, coefficients = self.matrix.indices.tolist(), self.matrix.data.tolist()
        sides = zip(self.row_lower.tolist(), self.row_upper.tolist(), strict=True)
        for index, (lower, upper) in enumerate(sides):
            span = slice(starts[index], starts[index + 1])
            yield columns[span], coefficients[span], lower, upper

    def cutoff_slack(self) -> float:
        """How far a cut-off must be lowered before a solver gets it.

        Where all values are multiples of one unit, a solver takes a cut-off just below a multiple
        for that multiple, and skips the plans on it. The unit is at most the largest coefficient.
        """
        return 2 * SOLVER_TOLERANCE * np.abs(self.objective[self.binary]).max()

    def bounds_in(self, region: Region) -> tuple[Floats, Floats]:
        lower = self.lower if region.lower is None else region.lower
        return lower, self.upper if region.upper is None else region.upper

    def with_rows(self, rows: Sequence[Row]) -> "LinearModel":
        builder = RowBuilder()
        for row in rows:
            builder.add_row(row)
        return self.with_built_rows(builder)

    def with_built_rows(self, builder: "RowBuilder") -> "LinearModel":
        matrix, lower, upper = builder.finish(len(self.objective))
        return replace(
            self,
            matrix=sparse.vstack([self.matrix, matrix], format="csr"),
            row_lower=np.r_[self.row_lower, lower],
            row_upper=np.r_[self.row_upper, upper],
        )


def packed(rows: Sequence[ListedRow], columns: int) -> tuple[sparse.csr_array, Floats, Floats]:
    """Some rows as a matrix with this many columns, and their lower and upper sides."""
    indices, values, lower, upper = zip(*rows, strict=True)
    starts = np.cumsum([0, *map(len, indices)])
    entries = np.fromiter(chain(*values), float), np.fromiter(chain(*indices), np.int64), starts
    return sparse.csr_array(entries, (len(rows), columns)), np.array(lower), np.array(upper)


class RowBuilder:
    """Collects a model's rows a block at a time."""

    def __init__(self) -> None:
        self._count = 0
        self._entries: list[Sequence[np.ndarray]] = [[np.zeros(0, dtype=np.int64)] * 3]
        self._sides: list[Floats] = [np.zeros((0, 2))]

    def open_rows(self, count: int, lower: ArrayLike = -np.inf, upper: ArrayLike = 0) -> Integers:
        """Start `count` empty rows and return their indices, for `put`."""
        sides = np.empty((count, 2))
        sides[:, 0], sides[:, 1] = lower, upper
        self._sides.append(sides)
        self._count += count
        return np.arange(self._count - count, self._count)

    def put(self, rows: ArrayLike, columns: ArrayLike, coefficients: ArrayLike) -> None:
        self._entries.append(np.broadcast_arrays(rows, columns, coefficients))

    def add_row(self, row: Row) -> None:
        self.put(self.open_rows(1, row.lower, row.upper), row.columns, row.coefficients)

    def add_at_most(self, left: Integers, right: Integers, factor: ArrayLike = 1) -> None:
        """Add `v[left[i]] <= factor[i] * v[right[i]]` for each i."""
        rows = self.open_rows(len(left))
        self.put(rows, left, 1)
        self.put(rows, right, np.negative(factor))

    def finish(self, columns: int) -> tuple[sparse.csr_array, Floats, Floats]:
        row, column, value = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        matrix = sparse.csr_array((value.astype(float), (row, column)), (self._count, columns))
        matrix.eliminate_zeros()
        sides = np.concatenate(self._sides)
        return matrix, sides[:, 0].copy(), sides[:, 1].copy()
