"""The plain layouts of knapsack benchmarks: the count, the capacity, and a line for each item."""

import re

from etkp.files.tables.delimited import check_line_count
from etkp.files.tables.headers import Layout
from etkp.files.tables.table import Cell, Table
from etkp.problem.errors import Faults, InputError
from etkp.problem.network import check_node_count

# The count is followed by the capacity, or stands alone above a line of numbers.
START = re.compile(
    r"\s*\d{1,18}(?:(?:[ \t]+|[,;][ \t]*)\d[\d.,eE+]*[ \t]*|[ \t]*[\r\n]\s*\d[\d.,;eE+ \t]*)"
    r"(?:[\r\n]|$)",
    re.ASCII,
)
# A line that has a number and its cells.
Line = tuple[int, list[str]]


def is_knapsack(text: str) -> bool:
    """Whether a file's text starts as one of the knapsack layouts does."""
    return START.match(text) is not None


def read_knapsack(text: str, layout: Layout) -> Table:
    """A star: the items are named 1, 2, ... under a root named `root`."""
    if "profit" in layout.ignored:
        raise InputError("a knapsack file has its own profits: leave out --profit-per-demand")
    check_line_count(text)
    (count_row, first), *items = _split_lines(text)
    count = int(first[0])
    check_node_count(count + 1)
    if len(first) > 1:
        capacity_row = count_row
        capacity = first[1]
    elif len(items[0][1]) == 1:
        capacity_row, (capacity,) = items.pop(0)
    elif len(items[-1][1]) == 1:
        capacity_row, (capacity,) = items.pop()
        # The collections that end with the capacity put a number before each item.
        items = [(row, cells[1:] if len(cells) == 3 else cells) for row, cells in items]
    else:
        raise InputError(f"row {count_row} counts a knapsack's items, but no capacity follows")

    # Some collections end with the optimal solution, as a line of zeros and ones.
    last = items[-1][1] if items else []
    if len(items) == count + 1 and len(last) == count and set(last) <= {"0", "1"}:
        items.pop()
    if len(items) != count:
        raise InputError(f"row {count_row} announces {count} items, but {len(items)} follow")
    faults = Faults("row {}".format)
    if len(first) > 2:
        faults.add(count_row, None, f"has {len(first)} numbers in place of two")
    for row, cells in items:
        if len(cells) != 2:
            faults.add(row, None, f"has {len(cells)} numbers in place of two")
    faults.raise_if_any()
    columns: dict[str, list[Cell]] = {
        "node": ["root", *range(1, count + 1)],
        "parent": ["", *["root"] * count],
        "profit": [0, *(profit for _, (profit, _) in items)],
        "demand": [0, *(weight for _, (_, weight) in items)],
        "capacity": [capacity, *[""] * count],
    }
    return Table(layout, columns, [capacity_row, *(row for row, _ in items)], ",")


def _split_lines(text: str) -> list[Line]:
    """The filled lines. The first that has two numbers shows what separates them."""
    found = re.search(r"^[ \t]*\d[\d.]*([,;]|[ \t]+\d)", text.replace("\r", "\n"), re.MULTILINE)
    separator = found[1] if found and found[1] in ",;" else None
    return [
        (row, [cell.strip() for cell in line.split(separator)])
        for row, line in enumerate(text.splitlines(), start=1)
        if line.strip()
    ]
