"""The plain files of knapsack benchmarks, which are read as a star of items under a root.

Such a file starts with the number of items, and has a line with the profit and the weight of each.
The capacity stands beside the number of items, on the next line, or on the last line.
"""

import re
from typing import NamedTuple

from etkp.files.tables.delimited import check_line_count
from etkp.files.tables.headers import Layout
from etkp.files.tables.table import Cell, Table
from etkp.problem.errors import Faults, InputError
from etkp.problem.network import check_node_count

KNAPSACK_START = re.compile(
    r"""
    \s*\d{1,18}                                     # The number of items,
    (?: (?:[ \t]+|[,;][ \t]*) \d[\d.,eE+]*[ \t]*    # and the capacity beside it
      | [ \t]*[\r\n]\s* \d[\d.,;eE+ \t]*            # or a line of numbers below it.
    )
    (?:[\r\n]|$)
    """,
    re.ASCII | re.VERBOSE,
)
# A line that starts with two numbers. The group is what follows the first number.
TWO_NUMBERS = re.compile(r"^[ \t]*\d[\d.]*([,;]|[ \t]+\d)", re.MULTILINE)


class _Line(NamedTuple):
    row: int
    cells: list[str]


def is_knapsack(text: str) -> bool:
    """Whether a file's text starts as a knapsack file does."""
    return KNAPSACK_START.match(text) is not None


def read_knapsack(text: str, layout: Layout) -> Table:
    """The table of a star, in which the items are named 1, 2, ... under a root named `root`."""
    if "profit" in layout.ignored:
        raise InputError("a knapsack file has its own profits: leave out --profit-per-demand")
    check_line_count(text)
    first, *rest = _split_lines(text)
    count = int(first.cells[0])
    check_node_count(count + 1)
    capacity, items = _separate_capacity(first, rest)

    if len(items) == count + 1 and _is_solution(items[-1], count):
        items.pop()
    if len(items) != count:
        raise InputError(f"row {first.row} announces {count} items, but {len(items)} follow")
    faults = Faults("row {}".format)
    if len(first.cells) > 2:
        faults.add(first.row, None, f"has {len(first.cells)} numbers in place of two")
    for item in items:
        if len(item.cells) != 2:
            faults.add(item.row, None, f"has {len(item.cells)} numbers in place of two")
    faults.raise_if_any()

    columns: dict[str, list[Cell]] = {
        "node": ["root", *range(1, count + 1)],
        "parent": ["", *["root"] * count],
        "profit": [0, *(item.cells[0] for item in items)],
        "demand": [0, *(item.cells[1] for item in items)],
        "capacity": [capacity.cells[0], *[""] * count],
    }
    rows = [capacity.row, *(item.row for item in items)]
    return Table(layout, columns, rows, delimiter=",")


def _split_lines(text: str) -> list[_Line]:
    """The filled lines. The first that has two numbers shows what separates them."""
    pair = TWO_NUMBERS.search(text.replace("\r", "\n"))
    # None splits at any white space.
    separator = pair[1] if pair and pair[1] in ",;" else None
    return [
        _Line(row, [cell.strip() for cell in line.split(separator)])
        for row, line in enumerate(text.splitlines(), start=1)
        if line.strip()
    ]


def _separate_capacity(first: _Line, rest: list[_Line]) -> tuple[_Line, list[_Line]]:
    """A line whose first cell is the capacity, and the lines of the items."""
    if len(first.cells) > 1:
        return _Line(first.row, first.cells[1:]), rest
    if len(rest[0].cells) == 1:
        return rest[0], rest[1:]
    if len(rest[-1].cells) == 1:
        # The collections that end with the capacity put a running number before each item.
        items = [_Line(row, cells[1:] if len(cells) == 3 else cells) for row, cells in rest[:-1]]
        return rest[-1], items
    raise InputError(f"row {first.row} counts a knapsack's items, but no capacity follows")


def _is_solution(line: _Line, item_count: int) -> bool:
    """Whether a line has a 0 or 1 for each item. Some files end with such an optimal choice."""
    return len(line.cells) == item_count and set(line.cells) <= {"0", "1"}
