"""Numbers as people type them. A file has one decimal mark, which its own cells must settle."""

import re
from collections.abc import Iterable
from typing import Any

from etkp.files.table import Cell, Table
from etkp.problem.errors import InputError, quoted, warn
from etkp.problem.units import MAX_PLACES, Column, millionths

OTHER_MARK = {".": ",", ",": "."}
EITHER_WAY = re.compile(r"[+\-\u2212]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
# With no more digits than this, a number is within the limit.
SAFE_DIGITS = 15
FLAGS = "--decimal point or --decimal comma"
RESAVE = "recalculate and save the file in a spreadsheet"
MARK_NAMES = {"point": ".", "comma": ",", ".": ".", ",": ","}


def _pattern(mark: str) -> re.Pattern[str]:
    group = f"[{OTHER_MARK[mark]} '\u2019\u00a0\u2009\u202f]"
    whole = rf"[1-9]\d{{0,2}}(?:{group}\d{{3}})+|\d+|(?=[{mark}]\d)"
    return re.compile(rf"([+\-\u2212]?)({whole})(?:[{mark}](\d*))?([eE][+-]?\d{{1,4}})?", re.ASCII)


PATTERNS = {mark: _pattern(mark) for mark in OTHER_MARK}


def is_numeral(text: str) -> bool:
    return any(pattern.fullmatch(text) for pattern in PATTERNS.values())


def joined(cells: list[Any]) -> str:
    """A column's text in one piece, so that one search shows whether any cell needs a look."""
    try:
        return "".join(cells)
    except TypeError:
        return "".join([cell for cell in cells if isinstance(cell, str)])


def decimal_mark(table: Table, names: Iterable[str], given: str | None) -> str:
    """The mark that was asked for, or that the cells show. Doubt goes to the table's faults."""
    if given is not None:
        if given not in MARK_NAMES:
            raise InputError(f"the decimal mark must be point or comma, not {quoted(given)}")
        return MARK_NAMES[given]
    votes = {".": 0, ",": 0}
    doubtful: dict[str, tuple[int, str, str]] = {}
    for name in names:
        text = joined(table.columns[name])
        for index, cell in enumerate(table.columns[name] if "." in text or "," in text else ()):
            if not isinstance(cell, str) or ("." not in cell and "," not in cell):
                continue
            if EITHER_WAY.fullmatch(cell):
                doubtful.setdefault(cell[-4], (index, name, cell))
            else:
                for mark, pattern in PATTERNS.items():
                    votes[mark] += pattern.fullmatch(cell) is not None
    mark, settled = "," if votes[","] > votes["."] else ".", any(votes.values())
    for sign, (index, name, cell) in doubtful.items():
        if sign == mark and (settled or table.delimiter == ","):
            continue
        readings = f"{cell.replace(sign, '')} or {cell.replace(sign, '.')}"
        if settled or (sign == "." and table.delimiter == "\t"):
            place = f"{table.faults.locate(index)}, column {name}"
            taken = "first" if sign != mark else "second"
            message = f"{place}: {quoted(cell)} could be {readings}, and was read as the {taken}"
            warn(f"{message}; {FLAGS} settles it")
        else:
            table.faults.add(index, name, f"{quoted(cell)} is ambiguous, {readings}: give {FLAGS}")
    return mark


def number_column(table: Table, name: str, mark: str) -> Column:
    """A column's exact numbers, with 0 for empty cells and for those reported as faults."""
    cells = table.columns[name]
    if (whole := _whole_numbers(cells)) is not None:
        return Column(whole)
    scaled, rounded = [], ""
    for index, cell in enumerate(cells):
        amount = _short_decimal(cell, mark) if isinstance(cell, str) else None
        if amount is None:
            try:
                amount, changed = millionths(plain_number(cell, mark))
            except ValueError as error:
                amount, changed = 0, False
                table.faults.add(index, name, str(error))
            if changed and not rounded:
                rounded = f"{table.faults.locate(index)}, column {name}: {quoted(cell)}"
        scaled.append(amount)
    return Column(scaled, MAX_PLACES, rounded)


def _whole_numbers(cells: list[Any]) -> list[int] | None:
    if set(map(type, cells)) != {str} or max(map(len, cells)) > SAFE_DIGITS:
        return None
    if not (text := "".join(cells) or "0").isascii() or not text.isdigit():
        return None
    return [int(cell) if cell else 0 for cell in cells]


def _short_decimal(cell: str, mark: str) -> int | None:
    """The millionths in the usual kind of cell, without the cost of a full parse."""
    whole, _, fraction = cell.partition(mark)
    digits = whole + fraction.ljust(MAX_PLACES, "0")
    is_short = len(whole) <= SAFE_DIGITS and len(fraction) <= MAX_PLACES
    return (
        int(digits) if is_short and cell != mark and digits.isascii() and digits.isdigit() else None
    )


def plain_number(cell: Cell, mark: str) -> Cell:
    """A number with a decimal point and no grouping."""
    if not isinstance(cell, str):
        return cell
    if match := PATTERNS[mark].fullmatch(cell):
        sign, whole, fraction, exponent = match.groups("")
        digits = re.sub(r"\D", "", whole) + (f".{fraction}" if fraction else "")
        return f"{'-' if sign not in '+' else ''}{digits}{exponent}"
    if PATTERNS[OTHER_MARK[mark]].fullmatch(cell):
        raise ValueError(f"{quoted(cell)} does not use the file's decimal mark {mark!r}")
    if cell.startswith("="):
        raise ValueError(f"{quoted(cell)} is a formula that was never calculated: {RESAVE}")
    raise ValueError(f"{quoted(cell)} is not a number")
