"""Named columns out of rows of cells."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from etkp.files.headers import Layout
from etkp.problem.errors import Faults, quoted, warn
from etkp.problem.geometry import Geometry
from etkp.problem.instance import MAX_NODES, check_node_count
from etkp.problem.units import float_text

# Text as it was typed, or a number that a workbook or a DataFrame holds as a number.
Cell = str | int | float
MAX_TITLE_ROWS = 1000
COMMENT_MARKS = ("#", "//")
# How databases and R write an empty cell.
NULL_WORDS = frozenset({"null", "\\n", "na"})
# Filled cells of an unused column that are enough to tell whether it holds numbers.
SAMPLE_SIZE = 200
NUMBER_LIKE = re.compile(r"\W{0,3}\d[\d\W]*([eE][+-]?\d+)?|inf|unlimited", re.IGNORECASE)
DATE = re.compile(r"\d+([-/]\d+[-/]|\.\d\d?\.)\d+.*")


@dataclass
class Table:
    """`rows` has each entry's row in the input, or 0 if it has none.

    `unused` are the headings of other columns of numbers, looked for only if one of ours is absent.
    """

    layout: Layout
    columns: dict[str, list[Cell]]
    rows: list[int]
    delimiter: str = ""
    header: Sequence[Cell] = ()
    unused: list[str] = field(default_factory=list)
    is_from_layer: bool = False  # so its x and y have been moved into a plane of our choice
    joined: int = 0  # as in `Geometry`

    def __post_init__(self) -> None:
        rows, of = self.rows, self.layout.of
        self.faults = Faults(lambda index: f"row {rows[index]}{of}" if rows[index] else "--root")

    def texts(self, name: str) -> list[str]:
        return [cell if isinstance(cell, str) else cell_text(cell) for cell in self.columns[name]]

    def drop(self, indices: Collection[int]) -> None:
        lists: list[list[Any]] = [self.rows, *self.columns.values()]
        for cells in lists if indices else ():
            cells[:] = [cell for index, cell in enumerate(cells) if index not in indices]

    def stated_crs(self) -> str | None:
        """It may stand in any row."""
        return next((str(cell) for cell in self.columns.get("crs", ()) if cell), None)

    def geometry(self, links: "Table", crs: str | None) -> Geometry | None:
        if not {"x", "y"} <= self.columns.keys():
            if crs:
                warn("--crs is ignored, since the nodes have no x and y")
            return None
        stated = self.stated_crs() or crs or ""
        if crs and crs != stated and not self.is_from_layer:
            warn(f"--crs is not used, since the file states {quoted(stated)}")
        courses = links.columns.get("geometry", ())
        return Geometry(self.columns["x"], self.columns["y"], courses, stated, self.joined)

    def add_node(self, name: str) -> None:
        self.rows.append(0)
        for column, cells in self.columns.items():
            cells.append(name if column == "node" else "")


def cell_text(cell: Cell) -> str:
    return float_text(cell) if isinstance(cell, float) else str(cell)


def collect(
    layout: Layout,
    header_row: int,
    header: Sequence[Cell],
    rows: Iterable[tuple[int, Sequence[Cell]]],
    delimiter: str = "",
    comments: bool = True,
) -> Table:
    """Gather numbered rows into the layout's columns, leaving out empty rows and comments."""
    positions = layout.checked_positions(header_row, header)
    table = Table(layout, {name: [] for name in positions}, [], delimiter, header)
    targets = [(table.columns[name].append, position) for name, position in positions.items()]
    width, needed, numbers = len(header), max(positions.values(), default=0) + 1, table.rows
    short: list[int] = []
    essential = max((p for name, p in positions.items() if name not in layout.passive), default=0)
    spare = set(range(width)) - set(positions.values()) if layout.absent(positions) else set()
    samples: dict[int, list[Cell]] = {place: [] for place in sorted(spare)}
    marks = COMMENT_MARKS if comments and layout.is_network else ()
    for number, cells in rows:
        cells = _stripped(cells)
        if cells.count("") == len(cells):
            continue
        if str(cells[0]).startswith(marks) and not _is_record(cells, positions, width):
            continue
        numbers.append(number)
        if len(numbers) > MAX_NODES:
            check_node_count(len(numbers))
        if delimiter and len(cells) > width and any(cells[width:]):
            cause = f"has {len(cells)} cells, but the header has {width}"
            advice = f"quote any cell that holds {delimiter!r}"
            table.faults.add(len(numbers) - 1, None, f"{cause}: {advice}")
        if len(cells) < needed:
            short += [number] * (len(cells) <= essential)
            cells += [""] * (needed - len(cells))
        for append, position in targets:
            append(cells[position])
        if spare:
            _sample(cells, spare, samples)
    if delimiter and short:
        others = f" and {len(short) - 1} more have" if len(short) > 1 else " has"
        warn(
            f"row {short[0]}{layout.of}{others} fewer cells than the header: "
            "the rest count as empty"
        )
    table.unused = [str(header[place]).strip() for place in samples if _are_numbers(samples[place])]
    return table


def _stripped(cells: Sequence[Any]) -> list[Cell]:
    try:
        return list(map(str.strip, cells))
    except TypeError:
        return [cell.strip() if isinstance(cell, str) else cell for cell in cells]


def _is_record(cells: list[Cell], positions: dict[str, int], width: int) -> bool:
    """A name may start like a comment, as in `#12`."""
    amounts = [positions[name] for name in ("profit", "demand") if name in positions]
    if amounts and all(place < len(cells) and _is_number(cells[place]) for place in amounts):
        return True
    filled = len(cells) - cells.count("")
    return len(cells) == width and filled > 1 and not re.match(r"(#+|//)(\s|$)", str(cells[0]))


def _sample(cells: list[Cell], spare: set[int], samples: dict[int, list[Cell]]) -> None:
    for place in [place for place in spare if place < len(cells) and cells[place] != ""]:
        samples[place].append(cells[place])
        if len(samples[place]) == SAMPLE_SIZE:
            spare.remove(place)


def _is_number(cell: Cell) -> bool:
    return not isinstance(cell, str) or bool(NUMBER_LIKE.fullmatch(cell) and not DATE.match(cell))


def _are_numbers(cells: list[Cell]) -> bool:
    filled = [cell for cell in cells if str(cell).casefold() not in NULL_WORDS]
    return 2 * sum(map(_is_number, filled)) > len(filled)
