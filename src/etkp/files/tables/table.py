"""A table: rows of cells gathered into our columns and the user's other columns."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from itertools import islice
from typing import Any

import numpy as np

from etkp.files.tables.headers import Layout
from etkp.problem.columns import float_text
from etkp.problem.errors import Faults, warn
from etkp.problem.network import MAX_NODES, check_node_count

# Text as it was typed, or a number that a workbook or a DataFrame holds as a number. Only a
# workbook's other columns hold dates, each of which may be a `datetime`.
Cell = str | int | float | Decimal | date
MAX_TITLE_ROWS = 1000
COMMENT_MARKS = ("#", "//")
# How databases and R write an empty cell.
NULL_WORDS = frozenset({"null", "\\n", "na"})
# Beyond this, a float no longer holds every whole number.
MAX_EXACT_ID = 2**53
# So many filled cells are enough to tell whether a column holds numbers.
SAMPLE_SIZE = 200
NUMBER_LIKE = re.compile(r"\W{0,3}\d[\d\W]*([eE][+-]?\d+)?|inf|unlimited", re.IGNORECASE)
DATE = re.compile(r"\d+([-/]\d+[-/]|\.\d\d?\.)\d+.*")


@dataclass
class Shapes:
    """A shapely geometry or None for each row, its length in metres, and the coordinate system.

    The system `is_assumed` if it is only the default of the file's format.
    """

    of_rows: np.ndarray
    metres: np.ndarray
    crs: str | None
    is_assumed: bool = False


@dataclass
class Table:
    """The cells of one table, column by column.

    `columns` has those that we read, under our names, and `others` the rest, under the user's
    headings. `rows` has each entry's row number in the input, or 0 if it has none. `source`
    is the file, for messages. If a network has a GIS layer, all of its tables have `shapes`.
    `labels` has what a DataFrame held for each name, where that was not the name's text.
    `hidden` has the headings of `others` that the user cannot see in their workbook, and
    `struck_out` the numbers of the rows in which a cell that we read is struck out. `currencies`
    are the signs that stood with the amounts of money.
    """

    layout: Layout
    columns: dict[str, list[Cell]]
    rows: list[int]
    delimiter: str = ""
    header: Sequence[Cell] = ()
    others: dict[str, list[Cell]] = field(default_factory=dict)
    hidden: set[str] = field(default_factory=set)
    struck_out: set[int] = field(default_factory=set)
    currencies: set[str] = field(default_factory=set)
    labels: dict[str, object] = field(default_factory=dict)
    source: object = None
    shapes: Shapes | None = None
    is_layer: bool = False
    has_lines: bool = False

    def __post_init__(self) -> None:
        rows = self.rows
        of = self.layout.of
        self.faults = Faults(lambda index: f"row {rows[index]}{of}" if rows[index] else "--root")

    def texts(self, name: str) -> list[str]:
        return [cell if isinstance(cell, str) else cell_text(cell) for cell in self.columns[name]]

    def places(self, indices: Sequence[int]) -> str:
        """In words, the first of these entries and how many more there are."""
        more = f" and {len(indices) - 1:,} more" if len(indices) > 1 else ""
        return self.faults.locate(indices[0]) + more

    def drop(self, indices: Collection[int]) -> None:
        lists: list[list[Any]] = [self.rows, *self.columns.values(), *self.others.values()]
        for cells in lists if indices else ():
            cells[:] = [cell for index, cell in enumerate(cells) if index not in indices]
        if self.shapes:
            self.shapes.of_rows = np.delete(self.shapes.of_rows, list(indices))
            self.shapes.metres = np.delete(self.shapes.metres, list(indices))

    def stated(self, name: str) -> str | None:
        """What a column says of the whole table, in any one row."""
        return next((cell_text(cell) for cell in self.columns.get(name, ()) if cell), None)

    def add_nodes(self, shapes: dict[str, object]) -> None:
        """Add empty rows for nodes that only `--root` or the sites name, each with its shape."""
        self.rows += [0] * len(shapes)
        for cells in [*self.columns.values(), *self.others.values()]:
            cells += shapes if cells is self.columns["node"] else [""] * len(shapes)
        if self.shapes:
            self.shapes.of_rows = np.r_[self.shapes.of_rows, np.fromiter(shapes.values(), object)]
            self.shapes.metres = np.r_[self.shapes.metres, np.full(len(shapes), np.nan)]


def cell_text(cell: Cell) -> str:
    """A cell as a name. pandas and GDAL turn a column of ids into floats if it has a gap."""
    if not isinstance(cell, float):
        return str(cell)
    return str(int(cell)) if cell.is_integer() and abs(cell) < MAX_EXACT_ID else float_text(cell)


def collect(
    layout: Layout,
    header_row: int,
    header: Sequence[Cell],
    rows: Iterable[tuple[int, Sequence[Cell]]],
    delimiter: str = "",
    comments: bool = True,
) -> Table:
    """Gather numbered rows into the layout's columns, leaving out empty rows and comments."""
    layout = layout.fitted_to(header)
    positions = layout.checked_positions(header_row, header)
    table = Table(layout, {}, [], delimiter, header)
    width = len(header)
    numbers = table.rows
    # Spreadsheets save thousands of unnamed columns at the end, if one cell there is coloured.
    kept = 1 + max((place for place, heading in enumerate(header) if heading != ""), default=0)
    essential = max((p for name, p in positions.items() if name not in layout.passive), default=0)
    marks = COMMENT_MARKS if comments and layout.is_network else ()
    short: list[int] = []
    flat: list[Cell] = []
    for number, cells in rows:
        cells = _stripped(cells)
        if cells.count("") == len(cells):
            continue
        if str(cells[0]).startswith(marks) and not _is_record(cells, positions, width):
            continue
        numbers.append(number)
        if len(numbers) > MAX_NODES:
            check_node_count(len(numbers))
        if not len(cells) == width == kept:
            if delimiter and any(cells[width:]):
                cause = f"has {len(cells)} cells, but the header has {width}"
                advice = f"quote any cell that holds {delimiter!r}"
                table.faults.add(len(numbers) - 1, None, f"{cause}: {advice}")
            if len(cells) <= essential:
                short.append(number)
            cells = cells[:kept] + [""] * (kept - len(cells))
        flat += cells
    if delimiter and short:
        others = f" and {len(short) - 1} more have" if len(short) > 1 else " has"
        warn(
            f"row {short[0]}{layout.of}{others} fewer cells than the header: "
            "the rest count as empty"
        )
    table.columns = {name: flat[place::kept] for name, place in positions.items()}
    for place in sorted(set(range(kept)) - set(positions.values())):
        table.others.setdefault(str(header[place]).strip(), flat[place::kept])
    return table


def _stripped(cells: Sequence[Any]) -> list[Cell]:
    try:
        return list(map(str.strip, cells))
    except TypeError:
        return [cell.strip() if isinstance(cell, str) else cell for cell in cells]


def _is_record(cells: list[Cell], positions: dict[str, int], width: int) -> bool:
    """Whether a row that starts like a comment holds data. A name may start so, as in `#12`."""
    amounts = [positions[name] for name in ("profit", "demand") if name in positions]
    if amounts and all(place < len(cells) and _is_number(cells[place]) for place in amounts):
        return True
    filled = len(cells) - cells.count("")
    return len(cells) == width and filled > 1 and not re.match(r"(#+|//)(\s|$)", str(cells[0]))


def _is_number(cell: Cell) -> bool:
    if isinstance(cell, str):
        return bool(NUMBER_LIKE.fullmatch(cell)) and not DATE.match(cell)
    return not isinstance(cell, date)


def holds_numbers(cells: Iterable[Cell]) -> bool:
    """Whether most of a column's first filled cells look like numbers."""
    filled = (cell for cell in cells if cell != "" and str(cell).casefold() not in NULL_WORDS)
    sample = list(islice(filled, SAMPLE_SIZE))
    return 2 * sum(map(_is_number, sample)) > len(sample)
