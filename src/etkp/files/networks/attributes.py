"""The user's other columns, out of a table and into the file of a routed tree.

That file has one row for a node and its link, so it heads them `node:address` and `link:street`.
"""

import datetime
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from etkp.files.tables.delimited import as_text, without_apostrophe
from etkp.files.tables.headers import LINK_MARK
from etkp.files.tables.table import Table
from etkp.problem.errors import MAX_NAMES_SHOWN, InputError, quoted, some
from etkp.problem.extras import Attributes
from etkp.problem.units import Integers

# A whole number with a leading zero or sign, as in 007 or +358, is a code and stays text.
WHOLE = re.compile(r"0|-?[1-9]\d{0,30}", re.ASCII)
# A fraction with the decimal mark M. Up to 15 digits, a float holds all that was typed.
FRACTION = r"(?=(?:\D*\d){1,15}\Z)-?(?:0|[1-9]\d*)M\d+"
FRACTIONS = {mark: re.compile(FRACTION.replace("M", re.escape(mark)), re.ASCII) for mark in ".,"}
# Text like 1,234 may be a fraction or a grouped whole number.
MAY_BE_GROUPED = re.compile(r"-?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
# How Python prints a float, a date and a time of day, and so how a routed tree's file has them.
PRINTED_NUMBER = re.compile(r"-?\d+(\.\d+)?(e[-+]\d+)?", re.ASCII)
PRINTED_DATE = re.compile(r"\d{4}-\d\d-\d\d( \d\d:\d\d:\d\d)?", re.ASCII)


def attributes_of(
    table: Table, rows: Integers | slice = slice(-1), mark: str | None = None
) -> Attributes:
    """The cells of the table's other columns in these rows. The row -1 is empty.

    Of a table that has both nodes and links, `mark` says whose are wanted.
    """
    attributes = Attributes()
    for heading, cells in table.others.items():
        if not heading:
            continue
        if mark and heading.startswith(LINK_MARK) != (mark == LINK_MARK):
            continue
        is_hidden = heading in table.hidden
        if mark and heading.startswith(mark) and heading != mark:
            heading = heading.removeprefix(mark)
            cells = list(map(read_attribute, cells))
        elif table.delimiter:
            cells = _as_numbers(cells, table.delimiter)
        columns = attributes.hidden if is_hidden else attributes.visible
        columns[heading] = np.array([*cells, ""], dtype=object)[rows]
    return attributes


def find_attributes(wanted: str | Iterable[str], *owners: Attributes) -> list[str]:
    """The headings that `--show` names, as the user's tables spell them.

    Parameters
    ----------
    wanted
        Headings in any case and spacing. "all" stands for every column that is not hidden.
    owners
        The attributes to look among: those of the nodes, and those of the links.
    """
    visible = [heading for owner in owners for heading in owner.visible]
    headings = [*visible, *(heading for owner in owners for heading in owner.hidden)]
    found = []
    for name in [wanted] if isinstance(wanted, str) else map(str, wanted):
        if name == "all":
            found += visible
        elif name in headings:
            found.append(name)
        else:
            found.append(_only_match(name, headings))
    return list(dict.fromkeys(found))


def _only_match(name: str, headings: list[str]) -> str:
    def plain(text: str) -> list[str]:
        return text.casefold().replace("_", " ").split()

    matches = {heading for heading in headings if plain(heading) == plain(name)}
    if len(matches) == 1:
        return matches.pop()
    if not headings:
        raise InputError(f"--show {quoted(name)}: the network has no further columns")
    choices = some(list(dict.fromkeys(headings)), MAX_NAMES_SHOWN)
    raise InputError(f"--show {quoted(name)}: the network's further columns are {choices}")


def attribute_columns(attributes: Mapping[str, np.ndarray], mark: str) -> dict[str, list[str]]:
    """Attributes as columns of a routed tree's file, with `mark` in front of each heading."""
    return {mark + heading: list(map(_spell, cells)) for heading, cells in attributes.items()}


def read_attribute(cell: Any) -> Any:
    """The value of a cell that `attribute_columns` wrote."""
    if not isinstance(cell, str):
        return cell
    if cell.startswith("'"):
        return cell[1:] if _looks_typed(cell[1:]) else without_apostrophe(cell)
    if PRINTED_DATE.fullmatch(cell):
        return _as_date(cell)
    return _as_printed_number(cell)


def _as_numbers(cells: list[Any], delimiter: str) -> list[Any]:
    """A text file's column as numbers if all its filled cells are numbers, or else as it is."""
    filled = (cell for cell in cells if cell != "" and not WHOLE.fullmatch(cell))
    if (first := next(filled, None)) is None:
        return [int(cell) if cell else cell for cell in cells]
    mark = "," if "," in first else "."
    if not _is_fraction(first, mark):
        return cells
    fractions = {first, *filled}
    if not all(_is_fraction(cell, mark) for cell in fractions):
        return cells
    # Between commas, a point is the decimal mark. Elsewhere one cell must show that it is.
    is_usual_mark = mark == "." and delimiter != ";"
    if not is_usual_mark and all(map(MAY_BE_GROUPED.fullmatch, fractions)):
        return cells
    numbers = {cell: float(cell.replace(mark, ".")) for cell in fractions}
    # Numbered items such as 1.1 and 1.10 would become the same number.
    if len(set(numbers.values())) < len(numbers):
        return cells
    return [numbers[cell] if cell in numbers else cell and int(cell) for cell in cells]


def _is_fraction(cell: str, mark: str) -> bool:
    if FRACTIONS[mark].fullmatch(cell):
        return True
    return mark == "." and isinstance(_as_printed_number(cell), float)


def _as_printed_number(cell: str) -> str | int | float:
    """The number that Python prints as this text, or the text if there is none."""
    if WHOLE.fullmatch(cell):
        return int(cell)
    if PRINTED_NUMBER.fullmatch(cell) and repr(float(cell)) == cell:
        return float(cell)
    return cell


def _as_date(cell: str) -> str | datetime.date:
    kind = datetime.datetime if " " in cell else datetime.date
    try:
        return kind.fromisoformat(cell)
    except ValueError:
        return cell


def _looks_typed(text: str) -> bool:
    return bool(PRINTED_NUMBER.fullmatch(text) or PRINTED_DATE.fullmatch(text))


def _spell(cell: object) -> str:
    """A cell as a routed tree's file has it. Text such as "12" is marked, so that it stays text."""
    if not isinstance(cell, str):
        return str(cell)
    return f"'{cell}" if _looks_typed(cell) else as_text(cell)
