"""A mixed-integer linear model as sparse data, tied to no solver, and the builder of such models.

A *column* is a variable, and a *row* is a linear constraint with a lower and an upper *side*.
"""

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

# The fields of a `Row` with Python lists in place of arrays, which solvers' interfaces read faster.
ListedRow = tuple[list[int], list[float], float, float]


class Row(NamedTuple):
    """`lower <= sum(coefficients * variables[columns]) <= upper`."""

    columns: Integers
    coefficients: Floats
    lower: float
    upper: float

    def as_lists(self) -> ListedRow:
        return self.columns.tolist(), self.coefficients.tolist(), self.lower, self.upper


def count_row(columns: Integers, least: float, most: float) -> Row:
    """A row that keeps the sum of the variables in `columns` between `least` and `most`."""
    return Row(columns, np.ones(len(columns)), least, most)


@dataclass(frozen=True, eq=False)
class Region:
    """A subset of a model's solutions. `Region()` is all of them.

    Attributes
    ----------
    rows
        Rows that hold in addition to the model's.
    lower, upper
        A bound for each column in place of the model's, or None to keep the model's bounds.
    """

    rows: tuple[Row, ...] = ()
    lower: Floats | None = None
    upper: Floats | None = None

    def with_row(self, row: Row) -> "Region":
        return replace(self, rows=(*self.rows, row))


@dataclass(frozen=True, eq=False)
class LinearModel:
    """Maximise `objective @ v`, subject to `row_lower <= matrix @ v <= row_upper`.

    Each variable of v lies between its `lower` and its `upper` bound, and is continuous unless it
    is marked as `binary`. A side that a row lacks is infinite.
    """

    objective: Floats
    lower: Floats
    upper: Floats
    binary: Mask
    matrix: sparse.csr_array
    row_lower: Floats
    row_upper: Floats

    @property
    def column_count(self) -> int:
        return len(self.objective)

    def rows(self) -> Iterator[ListedRow]:
        """The rows one at a time, for a solver that cannot take a matrix."""
        starts = self.matrix.indptr.tolist()
        columns = self.matrix.indices.tolist()
        coefficients = self.matrix.data.tolist()
        sides = zip(self.row_lower.tolist(), self.row_upper.tolist(), strict=True)
        for index, (lower, upper) in enumerate(sides):
            entries = slice(starts[index], starts[index + 1])
            yield columns[entries], coefficients[entries], lower, upper

    def cutoff_slack(self) -> float:
        """How far a cutoff must be lowered before a solver gets it.

        Where all objective values are multiples of one unit, a solver takes a cutoff just below a
        multiple for the multiple itself, and skips the plans of exactly that value. The unit is at
        most the largest coefficient of a binary variable.
        """
        return 2 * SOLVER_TOLERANCE * np.abs(self.objective[self.binary]).max()

    def bounds_in(self, region: Region) -> tuple[Floats, Floats]:
        """The lower and the upper bound of each variable within a region."""
        lower = self.lower if region.lower is None else region.lower
        upper = self.upper if region.upper is None else region.upper
        return lower, upper

    def with_rows(self, rows: Sequence[Row]) -> "LinearModel":
        """A copy of the model that has these rows after its own."""
        builder = ModelBuilder()
        for row in rows:
            builder.add_row(row)
        return self.with_rows_of(builder)

    def with_rows_of(self, builder: "ModelBuilder") -> "LinearModel":
        """A copy of the model that has a builder's rows after its own."""
        matrix, lower, upper = builder.build_rows(self.column_count)
        return replace(
            self,
            matrix=sparse.vstack([self.matrix, matrix], format="csr"),
            row_lower=np.r_[self.row_lower, lower],
            row_upper=np.r_[self.row_upper, upper],
        )


def rows_as_matrix(
    rows: Sequence[ListedRow], column_count: int
) -> tuple[sparse.csr_array, Floats, Floats]:
    """The matrix of some rows, their lower sides and their upper sides."""
    columns_by_row, coefficients_by_row, lower, upper = zip(*rows, strict=True)
    starts = np.cumsum([0, *map(len, columns_by_row)])
    columns = np.fromiter(chain.from_iterable(columns_by_row), np.int64)
    coefficients = np.fromiter(chain.from_iterable(coefficients_by_row), float)
    matrix = sparse.csr_array((coefficients, columns, starts), shape=(len(rows), column_count))
    return matrix, np.array(lower), np.array(upper)


class Names:
    """The names of a block of columns or rows, which are spelled out only for a model file.

    `Names("grow", links, flows)` stands for names such as `grow_7_50`. Each array of `numbers` has
    an entry for each column or row of the block.
    """

    def __init__(self, kind: str, *numbers: Integers) -> None:
        self._kind = kind
        self._numbers = numbers

    def __len__(self) -> int:
        return len(self._numbers[0])

    def __iter__(self) -> Iterator[str]:
        number_lists = [array.tolist() for array in self._numbers]
        for numbers in zip(*number_lists, strict=True):
            yield "_".join([self._kind, *map(str, numbers)])


class ModelBuilder:
    """Builds a `LinearModel` a block of columns or of rows at a time, with array operations.

    A *block* is given by its size or by its `Names`. Adding one returns the indices of its columns
    or rows. A coefficient, bound or side is either one number for the whole block or an array.

    Attributes
    ----------
    column_names, row_names
        The blocks that were given by their names, in order. They name the whole model if no block
        was given by its size.
    """

    def __init__(self) -> None:
        self.column_names: list[Names] = []
        self.row_names: list[Names] = []

        self._column_count = 0
        self._objective: list[Floats] = []
        self._lower: list[Floats] = []
        self._upper: list[Floats] = []
        self._binary: list[Mask] = []

        # Each of these lists starts with an empty array, since a builder may get no row at all.
        self._row_count = 0
        self._row_lower: list[Floats] = [np.zeros(0)]
        self._row_upper: list[Floats] = [np.zeros(0)]
        self._entry_rows: list[Integers] = [np.zeros(0, dtype=np.int64)]
        self._entry_columns: list[Integers] = [np.zeros(0, dtype=np.int64)]
        self._entry_coefficients: list[Floats] = [np.zeros(0)]

    def add_binaries(
        self,
        block: int | Names,
        objective: ArrayLike = 0,
        lower: ArrayLike = 0,
        upper: ArrayLike = 1,
    ) -> Integers:
        """Add binary variables. A `lower` bound of 1 or an `upper` bound of 0 fixes a variable."""
        return self._add_columns(block, objective, lower, upper, is_binary=True)

    def add_continuous(
        self, block: int | Names, objective: ArrayLike = 0, *, upper: ArrayLike
    ) -> Integers:
        """Add continuous variables that range from 0 to `upper`."""
        return self._add_columns(block, objective, 0, upper, is_binary=False)

    def open_rows(
        self, block: int | Names, lower: ArrayLike = -np.inf, upper: ArrayLike = 0
    ) -> Integers:
        """Add empty rows, for `put` to fill. By default a row's terms sum to at most 0."""
        size = _register_block(block, self.row_names)
        self._row_lower.append(np.full(size, lower, dtype=float))
        self._row_upper.append(np.full(size, upper, dtype=float))
        first = self._row_count
        self._row_count += size
        return np.arange(first, self._row_count)

    def put(self, rows: ArrayLike, columns: ArrayLike, coefficients: ArrayLike) -> None:
        """Add the term `coefficients[i] * v[columns[i]]` to the row `rows[i]`, for each i.

        The three arguments are broadcast together. Terms in the same row and column add up.
        """
        entry_rows, entry_columns, entry_coefficients = np.broadcast_arrays(
            rows, columns, coefficients
        )
        self._entry_rows.append(entry_rows)
        self._entry_columns.append(entry_columns)
        self._entry_coefficients.append(entry_coefficients)

    def add_row(self, row: Row) -> None:
        index = self.open_rows(1, row.lower, row.upper)
        self.put(index, row.columns, row.coefficients)

    def add_at_most(
        self, left: Integers, right: Integers, factor: ArrayLike = 1, names: Names | None = None
    ) -> Integers:
        """Add the row `v[left[i]] <= factor[i] * v[right[i]]` for each i."""
        rows = self.open_rows(len(left) if names is None else names)
        self.put(rows, left, 1)
        self.put(rows, right, np.negative(factor))
        return rows

    def build(self) -> LinearModel:
        """The model with all columns and rows so far."""
        matrix, row_lower, row_upper = self.build_rows(self._column_count)
        return LinearModel(
            objective=np.concatenate(self._objective),
            lower=np.concatenate(self._lower),
            upper=np.concatenate(self._upper),
            binary=np.concatenate(self._binary),
            matrix=matrix,
            row_lower=row_lower,
            row_upper=row_upper,
        )

    def build_rows(self, column_count: int) -> tuple[sparse.csr_array, Floats, Floats]:
        """The matrix, the lower sides and the upper sides, for a model that has its columns."""
        rows = np.concatenate(self._entry_rows)
        columns = np.concatenate(self._entry_columns)
        coefficients = np.concatenate(self._entry_coefficients, dtype=float)
        shape = (self._row_count, column_count)
        matrix = sparse.csr_array((coefficients, (rows, columns)), shape=shape)
        matrix.eliminate_zeros()
        return matrix, np.concatenate(self._row_lower), np.concatenate(self._row_upper)

    def _add_columns(
        self,
        block: int | Names,
        objective: ArrayLike,
        lower: ArrayLike,
        upper: ArrayLike,
        is_binary: bool,
    ) -> Integers:
        size = _register_block(block, self.column_names)
        self._objective.append(np.full(size, objective, dtype=float))
        self._lower.append(np.full(size, lower, dtype=float))
        self._upper.append(np.full(size, upper, dtype=float))
        self._binary.append(np.full(size, is_binary))
        first = self._column_count
        self._column_count += size
        return np.arange(first, self._column_count)


def _register_block(block: int | Names, known_names: list[Names]) -> int:
    """Append a block's names, if it has any, to `known_names`, and return the block's size."""
    if isinstance(block, Names):
        known_names.append(block)
        return len(block)
    return block
