"""Building a model from named blocks of columns and rows. The names are spelled out on demand."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from etkp.milp.linear_model import LinearModel, RowBuilder
from etkp.problem.units import Floats, Integers

# Arrays with an entry for each column or row of a block. The first holds nodes.
Places = tuple[Integers, ...]


class Block(NamedTuple):
    """Columns or rows that are named by their `kind` and their `numbers`, as in `grow_7_50`."""

    kind: str
    numbers: Places


@dataclass(frozen=True, eq=False)
class NamedModel:
    model: LinearModel
    columns: list[Block]
    rows: list[Block]


def names_in(blocks: list[Block]) -> list[str]:
    return [
        "_".join([kind, *map(str, own)])
        for kind, numbers in blocks
        for own in zip(*(each.tolist() for each in numbers), strict=True)
    ]


class BlockBuilder:
    """In a name, node j has the number `node_numbers[j]`."""

    def __init__(self, node_numbers: Integers) -> None:
        self._node_numbers = node_numbers
        self._rows = RowBuilder()
        self.put = self._rows.put
        self._columns: list[Floats] = []
        self._column_blocks: list[Block] = []
        self._row_blocks: list[Block] = []

    def binaries(
        self, kind: str, places: Places, gain: ArrayLike, lower: ArrayLike = 0, upper: ArrayLike = 1
    ) -> Integers:
        return self._add_columns(kind, places, True, gain, lower, upper)

    def amounts(self, kind: str, places: Places, gain: ArrayLike, upper: ArrayLike) -> Integers:
        return self._add_columns(kind, places, False, gain, 0, upper)

    def rows(self, kind: str, places: Places, is_equation: bool = False) -> Integers:
        """Start rows whose terms, which `put` adds, sum to at most 0 or to exactly 0."""
        self._row_blocks.append(self._block(kind, places))
        return self._rows.open_rows(len(places[0]), 0 if is_equation else -np.inf)

    def at_most(
        self, kind: str, places: Places, left: Integers, right: Integers, factor: ArrayLike = 1
    ) -> Integers:
        """Start rows that say `v[left] <= factor * v[right]`."""
        rows = self.rows(kind, places)
        self.put(rows, left, 1)
        self.put(rows, right, np.negative(factor))
        return rows

    def finish(self) -> NamedModel:
        binary, objective, lower, upper = np.concatenate(self._columns, axis=1)
        model = LinearModel(objective, lower, upper, binary > 0, *self._rows.finish(len(binary)))
        return NamedModel(model, self._column_blocks, self._row_blocks)

    def _add_columns(self, kind: str, places: Places, *properties: ArrayLike) -> Integers:
        first = sum(each.shape[1] for each in self._columns)
        self._columns.append(np.array(np.broadcast_arrays(places[0], *properties)[1:], float))
        self._column_blocks.append(self._block(kind, places))
        return first + np.arange(len(places[0]))

    def _block(self, kind: str, places: Places) -> Block:
        return Block(kind, (self._node_numbers[places[0]], *places[1:]))
