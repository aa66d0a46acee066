"""Named columns out of rows of cells, wherever the header is and however it is spelled."""

import difflib
import re
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from etkp.problem.errors import Faults, InputError, InputWarning, quoted
from etkp.problem.instance import MAX_NODES, check_node_count
from etkp.problem.units import float_text

# Text as it was typed, or a number that a workbook or a DataFrame holds as a number.
Cell = str | int | float
MAX_TITLE_ROWS = 1000


@dataclass(frozen=True)
class Layout:
    required: tuple[str, ...]
    optional: tuple[str, ...] = ()

    def positions(self, header: Sequence[Cell]) -> dict[str, list[int]]:
        """Where each known column is. `demand (kW)` counts unless there is a plain `demand`."""
        known = {_key(name): name for name in self.required + self.optional}
        exact: dict[str, list[int]] = {}
        with_unit: dict[str, list[int]] = {}
        for position, cell in enumerate(header):
            heading = str(cell)[:100]
            for found, text in (exact, heading), (with_unit, re.split(r"[(\[]", heading)[0]):
                if name := known.get(_key(text)):
                    found.setdefault(name, []).append(position)
        return with_unit | exact

    def fit(self, header: Sequence[Cell]) -> int:
        """How much a row looks like the header: 0 if not at all, `len(required)` at best."""
        found = self.positions(header)
        return sum(name in found for name in self.required) if len(found) > 1 else 0

    def no_header(self) -> InputError:
        return InputError(f"there is no header row with the columns {', '.join(self.required)}")


@dataclass(frozen=True)
class Table:
    columns: dict[str, list[Cell]]
    faults: Faults
    delimiter: str = ""


def cell_text(cell: Cell) -> str:
    return float_text(cell) if isinstance(cell, float) else str(cell)


def collect(
    layout: Layout,
    header_row: int,
    header: Sequence[Cell],
    rows: Iterable[tuple[int, Sequence[Cell]]],
    delimiter: str = "",
) -> Table:
    """Gather numbered rows into the layout's columns, leaving out empty rows."""
    positions = _checked_positions(layout, header_row, header)
    columns: dict[str, list[Cell]] = {name: [] for name in positions}
    targets = [(columns[name].append, position) for name, position in positions.items()]
    numbers: list[int] = []
    faults = Faults(lambda index: f"row {numbers[index]}")
    width, needed, short = len(header), max(positions.values()) + 1, []
    for number, cells in rows:
        cells = [cell.strip() if isinstance(cell, str) else cell for cell in cells]
        if cells.count("") == len(cells):
            continue
        numbers.append(number)
        if len(numbers) > MAX_NODES:
            check_node_count(len(numbers))
        if delimiter and len(cells) > width and any(cells[width:]):
            cause = f"has {len(cells)} cells, but the header has {width}"
            faults.add(len(numbers) - 1, None, f"{cause}: quote any cell that holds {delimiter!r}")
        if len(cells) < needed:
            cells += [""] * (needed - len(cells))
            short.append(number)
        for append, position in targets:
            append(cells[position])
    if delimiter and short:
        others = f" and {len(short) - 1} more have" if len(short) > 1 else " has"
        message = f"row {short[0]}{others} fewer cells than the header: the rest count as empty"
        warnings.warn(message, InputWarning, stacklevel=1)
    return Table(columns, faults, delimiter)


def _key(heading: str) -> str:
    return re.sub(r"[\s_.\-\ufeff]+", "", heading).casefold()


def _checked_positions(layout: Layout, row: int, header: Sequence[Cell]) -> dict[str, int]:
    found, faults = layout.positions(header), Faults(lambda _: f"row {row}")
    taken = {position for positions in found.values() for position in positions}
    others = {_key(str(cell)): cell for place, cell in enumerate(header) if place not in taken}
    for name in layout.required + layout.optional:
        if len(found.get(name, ())) > 1:
            faults.add(0, name, "appears more than once in the header")
        elif name not in found:
            # A misspelt optional column would otherwise be skipped as an extra one.
            if close := difflib.get_close_matches(_key(name), others, 1, cutoff=0.8):
                faults.add(0, name, f"is missing: is {quoted(others[close[0]])} a typo for it?")
            elif name in layout.required:
                faults.add(0, name, "is missing from the header")
    faults.raise_if_any()
    return {name: positions[0] for name, positions in found.items()}
