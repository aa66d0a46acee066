"""A table: rows of cells gathered into our columns and the user's other columns.

A row's *index* is its place among the rows that were kept, counted from 0. Its *number* is the one
that the user sees in the file, and is used only in messages.
"""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from itertools import islice
from typing import Any

import numpy as np

from etkp.files.tables.headers import Layout
from etkp.problem.columns import float_text
from etkp.problem.errors import Faults, warn
from etkp.problem.extras import HiddenColumn
from etkp.problem.network import MAX_NODES, check_node_count

# Text as it was typed, or a number that a workbook or a DataFrame holds as a number. Only a
# workbook's other columns hold dates, each of which may be a `datetime`.
Cell = str | int | float | Decimal | date
# The rows at the top of a file among which the header is looked for.
MAX_TITLE_ROWS = 1000
COMMENT_MARKS = ("#", "//")
# A comment mark that is followed by a space or by nothing cannot be the start of a name.
SURE_COMMENT = re.compile(r"(#+|//)(\s|$)")
# How databases and R write an empty cell.
NULL_WORDS = frozenset({"null", "\\n", "na"})
# Beyond this, a float does not hold every whole number.
MAX_EXACT_ID = 2**53
# The filled cells that are looked at to tell whether a column holds numbers.
SAMPLE_SIZE = 200
NUMBER_LIKE = re.compile(r"\W{0,3}\d[\d\W]*([eE][+-]?\d+)?|inf|unlimited", re.IGNORECASE)
DATE_LIKE = re.compile(r"\d+([-/]\d+[-/]|\.\d\d?\.)\d+.*")
# A user's text as `errors.quote` writes it. An apostrophe within a word starts no such text.
QUOTED = r"""(?<!\w)(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""
# Where a fault's message shows cells: as quoted texts, or as an amount at its start.
CELLS_IN_CAUSE = re.compile(rf"{QUOTED}(?:, {QUOTED})*|^-?\d[\d.]*")


class _TableFaults(Faults):
    """Faults whose messages quote no cell of a hidden column."""

    def __init__(self, locate: Callable[[int], str], hidden: dict[str, HiddenColumn]) -> None:
        super().__init__(locate)
        self._hidden = hidden

    def add(self, index: int | None, column: str | None, cause: str) -> None:
        if column in self._hidden and not self._hidden[column].is_named:
            cause = CELLS_IN_CAUSE.sub("(hidden)", cause)
        super().add(index, column, cause)


@dataclass
class Shapes:
    """The shapes of a table's rows on a map.

    Attributes
    ----------
    of_rows
        A shapely geometry or None for each row.
    metres
        The length of each shape, in metres once the tables are in one plane.
    crs
        The coordinate system, if one is known.
    is_assumed
        Whether that system is only the default of the file's format.
    """

    of_rows: np.ndarray
    metres: np.ndarray
    crs: str | None
    is_assumed: bool = False


@dataclass
class Table:
    """The cells of one table, column by column.

    Attributes
    ----------
    layout
        The kind of table that this is.
    columns
        The columns that we read, under our names.
    rows
        Each row's number in the input, or 0 for a row that `add_nodes` added.
    delimiter
        What separates the cells of a text file. It is "" for any other table.
    header
        The headings as the user wrote them.
    others
        The remaining columns, under the user's headings.
    hidden
        The headings of the `others` that the user cannot see in their workbook.
    hidden_columns
        Those of the `columns` that the user cannot see in their workbook, under our names.
    number_formats
        For each of the `columns`, the number formats that a workbook gives its amounts.
    struck_out
        The numbers of the rows in which a cell that we read is struck out.
    currencies
        The signs that stood with the amounts of money.
    labels
        What a DataFrame held for each name of a node, where that was not the name's text.
    file
        What the table was read from, for messages.
    shapes
        The rows' shapes. If the nodes or the links are a GIS layer, both tables have shapes.
    is_layer, has_lines
        Whether the table is a *layer*, which is one from a GIS file, and whether any of that
        layer's shapes is a line.
    faults
        The faults that have been found in the rows, to be raised together.
    """

    layout: Layout
    columns: dict[str, list[Cell]]
    rows: list[int]
    delimiter: str = ""
    header: Sequence[Cell] = ()
    others: dict[str, list[Cell]] = field(default_factory=dict)
    hidden: set[str] = field(default_factory=set)
    hidden_columns: dict[str, HiddenColumn] = field(default_factory=dict)
    number_formats: dict[str, list[str]] = field(default_factory=dict)
    struck_out: set[int] = field(default_factory=set)
    currencies: set[str] = field(default_factory=set)
    labels: dict[str, object] = field(default_factory=dict)
    file: object = None
    shapes: Shapes | None = None
    is_layer: bool = False
    has_lines: bool = False

    def __post_init__(self) -> None:
        # A network keeps `locate`, which therefore holds only the row numbers and not the cells.
        row_numbers = self.rows
        of_table = self.layout.of

        def locate(index: int) -> str:
            number = row_numbers[index]
            return f"row {number}{of_table}" if number else "--root"

        self.faults = _TableFaults(locate, self.hidden_columns)

    def hides(self, name: str) -> bool:
        """Whether one of our columns is hidden, so that no message may quote its cells."""
        return name in self.hidden_columns and not self.hidden_columns[name].is_named

    def texts(self, name: str) -> list[str]:
        """The cells of one of our columns as text."""
        return [cell if isinstance(cell, str) else cell_text(cell) for cell in self.columns[name]]

    def first_text(self, name: str) -> str | None:
        """The first filled cell of a column about the whole table, such as `crs`, or None."""
        return next((cell_text(cell) for cell in self.columns.get(name, ()) if cell), None)

    def describe_rows(self, indices: Sequence[int]) -> str:
        """The rows at these indices in words, as in "row 7 and 2 more"."""
        more = f" and {len(indices) - 1:,} more" if len(indices) > 1 else ""
        return self.faults.locate(indices[0]) + more

    def drop(self, indices: Collection[int]) -> None:
        """Remove the rows at these indices. The lists change in place."""
        if not indices:
            return
        lists: list[list[Any]] = [self.rows, *self.columns.values(), *self.others.values()]
        for cells in lists:
            cells[:] = [cell for index, cell in enumerate(cells) if index not in indices]
        if self.shapes:
            self.shapes.of_rows = np.delete(self.shapes.of_rows, list(indices))
            self.shapes.metres = np.delete(self.shapes.metres, list(indices))

    def add_nodes(self, shape_of_name: dict[str, object]) -> None:
        """Add empty rows for nodes that only `--root` or the sites name, each with its shape."""
        count = len(shape_of_name)
        self.rows.extend([0] * count)
        for name, cells in self.columns.items():
            cells.extend(shape_of_name if name == "node" else [""] * count)
        for cells in self.others.values():
            cells.extend([""] * count)
        if self.shapes:
            new_shapes = np.fromiter(shape_of_name.values(), object)
            self.shapes.of_rows = np.r_[self.shapes.of_rows, new_shapes]
            self.shapes.metres = np.r_[self.shapes.metres, np.full(count, np.nan)]


def cell_text(cell: Cell) -> str:
    """A cell as a name. pandas and GDAL turn a column of ids into floats if it has a gap."""
    if not isinstance(cell, float):
        return str(cell)
    if cell.is_integer() and abs(cell) < MAX_EXACT_ID:
        return str(int(cell))
    return float_text(cell)


def collect_table(
    layout: Layout,
    header_row: int,
    header: Sequence[Cell],
    rows: Iterable[tuple[int, Sequence[Cell]]],
    delimiter: str = "",
    comments: bool = True,
) -> Table:
    """Gather rows into a table, leaving out empty rows and comments.

    Parameters
    ----------
    layout
        The columns to look for.
    header_row, header
        The header's row number, or 0 if it has none, and its cells.
    rows
        The number and the cells of each row below the header.
    delimiter
        What separates the cells, if the table is a text file.
    comments
        Whether the format can have comments. A DataFrame or a layer cannot.
    """
    layout = layout.for_header(header)
    layout.check_header(header_row, header)
    positions = layout.first_positions(header)
    table = Table(layout, {}, [], delimiter, header)

    header_width = len(header)
    # Spreadsheets save thousands of unnamed columns at the end, if one cell there is coloured.
    named_positions = [position for position, heading in enumerate(header) if heading != ""]
    kept_width = 1 + max(named_positions, default=0)
    # A row may end early unnoticed if it lacks only columns that do not bear on the plan.
    active_positions = [positions[name] for name in positions if name not in layout.passive]
    last_active_position = max(active_positions, default=0)
    comment_marks = COMMENT_MARKS if comments and layout.is_network else ()

    # All cells go into one list, row after row, from which a slice takes a column quickly.
    all_cells: list[Cell] = []
    short_rows: list[int] = []
    for number, cells in rows:
        cells = _strip_cells(cells)
        if cells.count("") == len(cells):
            continue
        starts_like_comment = str(cells[0]).startswith(comment_marks)
        if starts_like_comment and not _holds_data(cells, positions, header_width):
            continue
        table.rows.append(number)
        if len(table.rows) > MAX_NODES:
            check_node_count(len(table.rows))
        if len(cells) != header_width or header_width != kept_width:
            if delimiter and any(cells[header_width:]):
                cause = f"has {len(cells)} cells, but the header has {header_width}"
                advice = f"quote any cell that holds {delimiter!r}"
                table.faults.add(len(table.rows) - 1, None, f"{cause}: {advice}")
            if len(cells) <= last_active_position:
                short_rows.append(number)
            cells = cells[:kept_width] + [""] * (kept_width - len(cells))
        all_cells += cells
    if delimiter and short_rows:
        _warn_of_short_rows(short_rows, layout)

    for name, position in positions.items():
        table.columns[name] = all_cells[position::kept_width]
    for position in sorted(set(range(kept_width)) - set(positions.values())):
        table.others.setdefault(str(header[position]).strip(), all_cells[position::kept_width])
    return table


def _warn_of_short_rows(numbers: list[int], layout: Layout) -> None:
    rows = f"row {numbers[0]}{layout.of}"
    subject = f"{rows} and {len(numbers) - 1} more have" if len(numbers) > 1 else f"{rows} has"
    warn(f"{subject} fewer cells than the header: the rest count as empty")


def _strip_cells(cells: Sequence[Any]) -> list[Cell]:
    try:
        # A row of a text file has only text, for which this is quicker than a test of each cell.
        return list(map(str.strip, cells))
    except TypeError:
        return [cell.strip() if isinstance(cell, str) else cell for cell in cells]


def _holds_data(cells: list[Cell], positions: dict[str, int], header_width: int) -> bool:
    """Whether a row that starts like a comment holds data. A name may start so, as in `#12`."""
    amount_positions = [positions[name] for name in ("profit", "demand") if name in positions]
    if amount_positions and all(
        position < len(cells) and _looks_like_number(cells[position])
        for position in amount_positions
    ):
        return True
    filled_count = len(cells) - cells.count("")
    return len(cells) == header_width and filled_count > 1 and not SURE_COMMENT.match(str(cells[0]))


def _looks_like_number(cell: Cell) -> bool:
    if isinstance(cell, str):
        return bool(NUMBER_LIKE.fullmatch(cell)) and not DATE_LIKE.match(cell)
    return not isinstance(cell, date)


def holds_numbers(cells: Iterable[Cell]) -> bool:
    """Whether most of a column's first filled cells look like numbers."""
    filled = (cell for cell in cells if cell != "" and str(cell).casefold() not in NULL_WORDS)
    sample = list(islice(filled, SAMPLE_SIZE))
    return sum(map(_looks_like_number, sample)) > len(sample) / 2
