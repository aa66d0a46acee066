"""The user's other columns, out of a table and into the file of a routed tree.

These columns are the *attributes* of the nodes and links. No method reads them, but they come back
in plans and maps, where a number should be a number and a code such as 007 should stay as it is.

A *routed tree* is one that `etkp route` chose in a network. Its file has one row for a node and
its link, and therefore puts a *mark* before each heading, as in `node:address` and `link:street`.
"""

import datetime
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from etkp.files.tables.delimited import as_text, without_apostrophe
from etkp.files.tables.headers import LINK_MARK, NODE_MARK
from etkp.files.tables.table import Table
from etkp.problem.errors import MAX_NAMES_SHOWN, InputError, quote, some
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
    """The attributes in a table's other columns.

    Parameters
    ----------
    table
        A table of nodes, of links, or of both.
    rows
        The row of each node or link, with -1 for one that has no row. The default is all rows.
    mark
        For a table of both, `NODE_MARK` or `LINK_MARK`, to say whose attributes are wanted. A
        heading without a mark belongs to the nodes.
    """
    attributes = Attributes()
    for heading, cells in table.others.items():
        if not heading:
            continue
        owner = LINK_MARK if heading.startswith(LINK_MARK) else NODE_MARK
        if mark and owner != mark:
            continue
        is_hidden = heading in table.hidden
        if mark and heading.startswith(mark) and heading != mark:
            heading = heading.removeprefix(mark)
            cells = list(map(read_attribute, cells))
        elif table.delimiter:
            cells = _as_numbers(cells, table.delimiter)
        columns = attributes.hidden if is_hidden else attributes.visible
        # The empty cell at the end is the row -1, and the default slice leaves it out.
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
    names = [wanted] if isinstance(wanted, str) else [str(name) for name in wanted]
    found = []
    for name in names:
        if name == "all":
            found += visible
        elif name in headings:
            found.append(name)
        else:
            found.append(_find_only_match(name, headings))
    return list(dict.fromkeys(found))


def _find_only_match(name: str, headings: list[str]) -> str:
    """The one heading that has the words of this name, whatever their case and spacing."""

    def words_of(text: str) -> list[str]:
        return text.casefold().replace("_", " ").split()

    matches = {heading for heading in headings if words_of(heading) == words_of(name)}
    if len(matches) == 1:
        return matches.pop()
    if not headings:
        raise InputError(f"--show {quote(name)}: the network has no further columns")
    choices = some(list(dict.fromkeys(headings)), MAX_NAMES_SHOWN)
    raise InputError(f"--show {quote(name)}: the network's further columns are {choices}")


def attribute_columns(attributes: Mapping[str, np.ndarray], mark: str) -> dict[str, list[str]]:
    """Attributes as columns of a routed tree's file, with `mark` in front of each heading.

    `read_attribute` gives each cell its type back.
    """
    return {
        mark + heading: list(map(_write_attribute, cells)) for heading, cells in attributes.items()
    }


def read_attribute(cell: Any) -> Any:
    """The value of a cell that `attribute_columns` wrote."""
    if not isinstance(cell, str):
        return cell
    if cell.startswith("'"):
        return cell[1:] if _looks_like_a_value(cell[1:]) else without_apostrophe(cell)
    if PRINTED_DATE.fullmatch(cell):
        return _as_date(cell)
    return _as_printed_number(cell)


def _as_numbers(cells: list[Any], delimiter: str) -> list[Any]:
    """A text file's column as numbers if all its filled cells are numbers, or else as it is."""
    # The cells are looked at lazily, since the first one shows most columns to be text.
    not_whole = (cell for cell in cells if cell != "" and not WHOLE.fullmatch(cell))
    first = next(not_whole, None)
    if first is None:
        return [int(cell) if cell else cell for cell in cells]
    decimal_mark = "," if "," in first else "."
    if not _is_fraction(first, decimal_mark):
        return cells
    fractions = {first, *not_whole}
    if not all(_is_fraction(cell, decimal_mark) for cell in fractions):
        return cells

    # A point is the decimal mark by custom, except between semicolons. Otherwise some cell must
    # show that the mark does not group thousands.
    is_customary = decimal_mark == "." and delimiter != ";"
    if not is_customary and all(map(MAY_BE_GROUPED.fullmatch, fractions)):
        return cells
    values: dict[str, Any] = {cell: float(cell.replace(decimal_mark, ".")) for cell in fractions}
    # Numbered items such as 1.1 and 1.10 would become the same number.
    if len(set(values.values())) < len(values):
        return cells
    values[""] = ""
    return [values[cell] if cell in values else int(cell) for cell in cells]


def _is_fraction(cell: str, decimal_mark: str) -> bool:
    """Whether a text is a fraction that a float holds without loss."""
    if FRACTIONS[decimal_mark].fullmatch(cell):
        return True
    return decimal_mark == "." and isinstance(_as_printed_number(cell), float)


def _as_printed_number(cell: str) -> str | int | float:
    """The number that Python prints as this text, or the text if there is none."""
    if WHOLE.fullmatch(cell):
        return int(cell)
    if PRINTED_NUMBER.fullmatch(cell) and repr(float(cell)) == cell:
        return float(cell)
    return cell


def _as_date(cell: str) -> str | datetime.date:
    """The date that this text is, or the text if the calendar has no such day."""
    kind = datetime.datetime if " " in cell else datetime.date
    try:
        return kind.fromisoformat(cell)
    except ValueError:
        return cell


def _looks_like_a_value(text: str) -> bool:
    """Whether a text would be read back as a number or a date."""
    return bool(PRINTED_NUMBER.fullmatch(text) or PRINTED_DATE.fullmatch(text))


def _write_attribute(cell: object) -> str:
    """A cell as a routed tree's file has it. An apostrophe keeps a text such as "12" a text."""
    if not isinstance(cell, str):
        return str(cell)
    return f"'{cell}" if _looks_like_a_value(cell) else as_text(cell)
