"""Numbers and flags as people type them. A file has one decimal mark, which its cells settle."""

import contextlib
import math
import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from etkp.files.tables.headers import flag
from etkp.files.tables.table import NULL_WORDS, Cell, Table, cell_text
from etkp.problem.columns import MAX_PLACES, Column, columns_with, exact_column, millionths
from etkp.problem.errors import InputError, quoted, some, warn
from etkp.problem.units import Floats

OTHER_MARK = {".": ",", ",": "."}
MARK_NAMES = {"point": ".", "comma": ",", ".": ".", ",": ","}
EITHER_WAY = re.compile(r"[+\-\u2212]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
NOT_NUMERAL = re.compile(r"[^0-9.,]")
# With no more digits than this, a number is within the limit.
SAFE_DIGITS = 15
FLAGS = "--decimal point or --decimal comma"

NO_LIMIT_WORDS = {"inf", "+inf", "infinity", "infinite", "\u221e", "unlimited", "no limit"}
CURRENCY = (
    r"[A-Z]{0,2}\$|[\u00a3\u00a5\u0e3f\u20a0-\u20c0\uffe5]|EUR|USD|GBP|CHF|kr\.?|z\u0142|K\u010d"
)
CURRENCY_SIGN = re.compile(CURRENCY)
MONEY = re.compile(rf"([+\-\u2212]?)\s*({CURRENCY})\s*(\S.*)|(.*\d)\s*({CURRENCY})")
MONEY_COLUMNS = (*columns_with(unit="value"), *columns_with(unit="rate"), "cost_per_length")
LIMIT_COLUMNS = columns_with(empty="no limit")
MAX_MONEY_LENGTH = 60

YES = {"1", "true", "yes", "y", "x", "wahr", "vrai"}
NO = {"0", "false", "no", "n", "", "falsch", "faux"}
# How a spreadsheet's number formats write 1 and 0.
FORMATTED_FLAG = re.compile(r"[01]([.,]0+)?(e[-+]?0+)?")


def _pattern(mark: str) -> re.Pattern[str]:
    group = f"[{OTHER_MARK[mark]} '\u2019\u00a0\u2009\u202f]"
    whole = rf"[1-9]\d{{0,2}}(?:{group}\d{{3}})+|\d+|(?=[{mark}]\d)"
    return re.compile(rf"([+\-\u2212]?)({whole})(?:[{mark}](\d*))?([eE][+-]?\d{{1,4}})?", re.ASCII)


PATTERNS = {mark: _pattern(mark) for mark in OTHER_MARK}


def is_numeral(text: str) -> bool:
    return any(pattern.fullmatch(text) for pattern in PATTERNS.values())


def plain_number(cell: Cell, mark: str) -> Cell:
    """The cell's number with a decimal point and no grouping, or a ValueError with the cause."""
    if not isinstance(cell, str):
        return cell
    if match := PATTERNS[mark].fullmatch(cell):
        sign, whole, fraction, exponent = match.groups("")
        digits = re.sub(r"\D", "", whole) + (f".{fraction}" if fraction else "")
        return f"{'-' if sign not in '+' else ''}{digits}{exponent}"
    if PATTERNS[OTHER_MARK[mark]].fullmatch(cell):
        raise ValueError(f"{quoted(cell)} does not use the file's decimal mark {mark!r}")
    if cell.startswith("="):
        advice = "recalculate and save the file in a spreadsheet"
        raise ValueError(f"{quoted(cell)} is a formula that was never calculated: {advice}")
    raise ValueError(f"{quoted(cell)} is not a number")


def without_currency(cell: Cell) -> tuple[Cell, str]:
    """An amount of money as a bare number, and its currency's sign. Other cells stay the same."""
    if isinstance(cell, str) and len(cell) <= MAX_MONEY_LENGTH and (money := MONEY.fullmatch(cell)):
        sign, before, number, other_number, after = money.groups("")
        # Excel's accounting format shows 0 as a dash.
        if is_numeral(amount := sign + ("0" if number == "-" else number or other_number)):
            return amount, before or after
    return cell, ""


def read_numbers(
    table: Table, names: Sequence[str], decimal: str | None, blanks: Collection[str] = ()
) -> tuple[dict[str, Column], set[int]]:
    """The named columns' exact numbers, and the rows whose capacity is a word like "unlimited".

    `blanks` are further words that this table is known to write for an empty cell. A cell that
    cannot be read goes to the table's faults.
    """
    boundless = _tidy(table, names, NULL_WORDS.union(blanks))
    mark = _decimal_mark(table, names, decimal)
    return {name: _number_column(table, name, mark) for name in names}, boundless


def _joined(cells: list[Any]) -> str:
    """A column's text in one piece, so that one search shows whether any cell needs a look."""
    try:
        return "".join(cells)
    except TypeError:
        return "".join([cell for cell in cells if isinstance(cell, str)])


def drop_currency_signs(table: Table) -> None:
    """Make the table's amounts of money bare numbers, and note their signs in the table."""
    for name in table.columns.keys() & MONEY_COLUMNS:
        cells = table.columns[name]
        for index, cell in enumerate(cells if CURRENCY_SIGN.search(_joined(cells)) else ()):
            cells[index], sign = without_currency(cell)
            if sign:
                table.currencies.add(sign)


def _tidy(table: Table, names: Sequence[str], blanks: Collection[str]) -> set[int]:
    """Empty the cells that hold a word for nothing or for no limit, and drop currency signs."""
    drop_currency_signs(table)
    boundless = set()
    for name in names:
        cells = table.columns[name]
        for index, cell in enumerate(cells if NOT_NUMERAL.search(_joined(cells)) else ()):
            if not isinstance(cell, str) or not cell:
                continue
            if cell.casefold() in blanks:
                cells[index] = ""
            elif name in LIMIT_COLUMNS and cell.casefold() in NO_LIMIT_WORDS:
                cells[index] = ""
                if name == "capacity":
                    boundless.add(index)
    return boundless


def _votes(cells: Iterable[Cell]) -> tuple[dict[str, int], dict[str, int]]:
    """How many cells show each mark to be decimal, and the first cell that leaves each in doubt."""
    votes = {".": 0, ",": 0}
    doubtful: dict[str, int] = {}
    for index, cell in enumerate(cells):
        if not isinstance(cell, str) or ("." not in cell and "," not in cell):
            continue
        if EITHER_WAY.fullmatch(cell):
            doubtful.setdefault(cell[-4], index)
        else:
            for mark, pattern in PATTERNS.items():
                votes[mark] += pattern.fullmatch(cell) is not None
    return votes, doubtful


def _decimal_mark(table: Table, names: Iterable[str], given: str | None) -> str:
    """The mark that was asked for, or that the cells show. Doubt goes to the table's faults."""
    if given is not None:
        if given not in MARK_NAMES:
            raise InputError(f"the decimal mark must be point or comma, not {quoted(given)}")
        return MARK_NAMES[given]
    marked = [name for name in names if re.search("[.,]", _joined(table.columns[name]))]
    votes, doubtful = _votes(cell for name in marked for cell in table.columns[name])
    mark = "," if votes[","] > votes["."] else "."
    is_settled = any(votes.values())
    for sign, position in doubtful.items():
        if sign == mark and (is_settled or table.delimiter == ","):
            continue
        column, index = divmod(position, len(table.rows))
        name = marked[column]
        cell = str(table.columns[name][index])
        readings = f"{cell.replace(sign, '')} or {cell.replace(sign, '.')}"
        if is_settled:
            place = f"{table.faults.locate(index)}, column {name}"
            taken = "first" if sign != mark else "second"
            message = f"{place}: {quoted(cell)} could be {readings}, and was read as the {taken}"
            warn(f"{message}; {FLAGS} settles it")
        else:
            table.faults.add(index, name, f"{quoted(cell)} is ambiguous, {readings}: give {FLAGS}")
    return mark


def _number_column(table: Table, name: str, mark: str) -> Column:
    def parse(cell: Cell) -> tuple[int, bool]:
        # The usual kind of cell is spared the cost of a full parse.
        if isinstance(cell, str) and cell != mark:
            whole, _, fraction = cell.partition(mark)
            digits = whole + fraction.ljust(MAX_PLACES, "0")
            is_short = len(whole) <= SAFE_DIGITS and len(fraction) <= MAX_PLACES
            if is_short and digits.isascii() and digits.isdigit():
                return int(digits), False
        return millionths(plain_number(cell, mark))

    cells: list[Any] = table.columns[name]
    is_text = set(map(type, cells)) == {str} and max(map(len, cells)) <= SAFE_DIGITS
    if is_text and (text := "".join(cells) or "0").isascii() and text.isdigit():
        column = Column.of([int(cell) if cell else 0 for cell in cells])
    else:
        column = exact_column(name, cells, table.faults, parse)
    return replace(column, empty=np.array(cells, dtype=object) == "") if "" in cells else column


def read_points(table: Table, decimal: str | None) -> Floats:
    """A row (x, y) for each of the table's rows, with NaN where either is no number.

    Coordinates are often pasted from elsewhere, so they show their own decimal mark. Only where
    they do not does `decimal` count.
    """
    cells: list[Any] = [*table.columns["x"], *table.columns["y"]]
    try:
        if decimal and MARK_NAMES.get(decimal) == ",":
            raise ValueError
        numbers = np.array([math.nan if cell == "" else float(cell) for cell in cells])
    except ValueError:
        votes, doubtful = _votes(cells)
        mark = MARK_NAMES.get(decimal or "") or next(iter(doubtful), ".")
        mark = max(votes, key=votes.__getitem__) if any(votes.values()) else mark
        numbers = np.array([_coordinate(cell, mark) for cell in cells])
    points = numbers.reshape(2, -1).T
    points[~np.isfinite(points).all(axis=1)] = np.nan
    return points


def _coordinate(cell: Cell, mark: str) -> float:
    for each in mark, OTHER_MARK[mark]:
        with contextlib.suppress(ValueError):
            return float(str(plain_number(cell, each)))
    return math.nan


def flag_word(cell: Cell) -> str:
    """A cell as a word to look up in `YES` and `NO`."""
    word = cell_text(cell).casefold()
    return word[0] if len(word) > 1 and FORMATTED_FLAG.fullmatch(word) else word


def read_flags(table: Table, name: str) -> Column:
    """A column of yes and no. One of notes may have our name by chance, or hold reasons."""
    words = [flag_word(cell) for cell in table.columns[name]]
    known = YES | NO | NULL_WORDS
    odd = [index for index, word in enumerate(words) if word not in known]
    kinds = list(dict.fromkeys(words[index] for index in odd))
    is_notes = len(kinds) > 1 and 2 * len(odd) > len(words) - words.count("")
    if is_notes and name not in table.layout.renamed:
        cause = (
            f"holds {some(kinds)} in place of 1 or 0: write 1 in each row that is {name}, "
            f"or give {flag(name, '')} if the column holds only notes"
        )
        table.faults.add(None, name, cause)
        return Column.blank(len(words))
    for index in odd:
        cause = f"{quoted(table.columns[name][index])} is not 1, yes, 0, no or empty"
        table.faults.add(index, name, cause)
    return Column.of([word in YES for word in words])
