"""The plain knapsack benchmark layout: `count capacity`, then `profit weight` on each line."""

import re

from etkp.files.tables.delimited import check_line_count
from etkp.files.tables.headers import Layout
from etkp.files.tables.table import Cell, Table
from etkp.problem.errors import Faults, InputError
from etkp.problem.network import check_node_count

FIRST_LINE = re.compile(r"\s*\d{1,18}(?:[ \t]+|[,;][ \t]*)\d[\d.,eE+]*[ \t]*(?:[\r\n]|$)", re.ASCII)


def is_knapsack(text: str) -> bool:
    return FIRST_LINE.match(text) is not None


def read_knapsack(text: str, layout: Layout) -> Table:
    """A star: the items are named 1, 2, ... under a root named `root`."""
    check_line_count(text)
    lines = [(row, line) for row, line in enumerate(text.splitlines(), start=1) if line.strip()]
    separator = re.match(r"\s*\d+([,;]?)", text)[1] or None  # type: ignore[index]
    rows = [[cell.strip() for cell in line.split(separator)] for _, line in lines]
    count = int(rows[0][0])
    capacity = rows[0][1]
    items = rows[1:]
    check_node_count(count + 1)
    # Some collections end with the optimal solution, as a line of zeros and ones.
    if len(items) == count + 1 and len(items[-1]) == count and set(items[-1]) <= {"0", "1"}:
        items.pop()
    if len(items) != count:
        raise InputError(f"row {lines[0][0]} announces {count} items, but {len(items)} follow")
    faults = Faults(lambda index: f"row {lines[index][0]}")
    for index, cells in enumerate([rows[0], *items]):
        if len(cells) != 2:
            faults.add(index, None, f"has {len(cells)} numbers in place of two")
    faults.raise_if_any()
    columns: dict[str, list[Cell]] = {
        "node": ["root", *range(1, count + 1)],
        "parent": ["", *["root"] * count],
        "profit": [0, *(profit for profit, _ in items)],
        "demand": [0, *(weight for _, weight in items)],
        "capacity": [capacity, *[""] * count],
    }
    if "profit" in layout.ignored:
        raise InputError("a knapsack file has its own profits: leave out --profit-per-demand")
    return Table(layout, columns, [row for row, _ in lines[: count + 1]], ",")
