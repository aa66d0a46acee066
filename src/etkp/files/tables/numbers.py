"""Numbers and flags (cells of yes or no) as people type them.

A *mark* is a point or a comma. A table uses one of the two as its decimal mark, and may use the
other to group thousands. Unless the user names the mark, each cell that can be read in only one
way *votes* for it. A cell such as 1,234 can be read in both, and is *ambiguous*.
"""

import contextlib
import math
import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from etkp.files.tables.headers import column_flag
from etkp.files.tables.table import NULL_WORDS, Cell, Table, cell_text
from etkp.problem.columns import (
    LIMIT_COLUMNS,
    MAX_PLACES,
    MONEY_COLUMNS,
    Column,
    exact_column,
    parse_millionths,
)
from etkp.problem.errors import InputError, quote, some, warn
from etkp.problem.units import Floats

OTHER_MARK = {".": ",", ",": "."}
# What a user may give as `--decimal`, and the mark that it stands for.
MARK_NAMES = {"point": ".", "comma": ",", ".": ".", ",": ","}
DECIMAL_FLAGS = "--decimal point or --decimal comma"
AMBIGUOUS_NUMBER = re.compile(r"[+\-\u2212]?[1-9]\d{0,2}(?P<mark>[.,])\d{3}", re.ASCII)
NEITHER_DIGIT_NOR_MARK = re.compile(r"[^0-9.,]")
# A whole number of at most this many digits is below `MAX_MAGNITUDE`.
SAFE_DIGITS = 15

NO_LIMIT_WORDS = {"inf", "+inf", "infinity", "infinite", "\u221e", "unlimited", "no limit"}
# Dollars of any country, the currency symbols of Unicode, and some codes and abbreviations.
CURRENCY = (
    r"[A-Z]{0,2}\$|[\u00a3\u00a5\u0e3f\u20a0-\u20c0\uffe5]|EUR|USD|GBP|CHF|kr\.?|z\u0142|K\u010d"
)
CURRENCY_SIGN = re.compile(CURRENCY)
CURRENCY_FIRST = re.compile(
    rf"(?P<sign>[+\-\u2212]?)\s*(?P<currency>{CURRENCY})\s*(?P<number>\S.*)"
)
CURRENCY_LAST = re.compile(rf"(?P<number>.*\d)\s*(?P<currency>{CURRENCY})")
# The characters of the longest cell that may be money. The patterns are slow on long texts.
MAX_MONEY_LENGTH = 60

# The words of a flag, with those that a German or French spreadsheet writes for true and false.
YES = {"1", "true", "yes", "y", "x", "wahr", "vrai"}
NO = {"0", "false", "no", "n", "", "falsch", "faux"}
FLAG_WORDS = YES | NO | NULL_WORDS
# How a spreadsheet's number formats write 1 and 0.
FORMATTED_FLAG = re.compile(r"[01]([.,]0+)?(e[-+]?0+)?")


def _number_pattern(mark: str) -> re.Pattern[str]:
    """Numbers with this decimal mark. The groups are sign, whole part, fraction and exponent."""
    sign = r"[+\-\u2212]?"
    # Thousands are grouped by the other mark, by an apostrophe, or by a space of any width.
    separator = f"[{OTHER_MARK[mark]} '\u2019\u00a0\u2009\u202f]"
    grouped = rf"[1-9]\d{{0,2}}(?:{separator}\d{{3}})+"
    # The whole part may be empty before a fraction, as in .5.
    whole = rf"{grouped}|\d+|(?=[{mark}]\d)"
    exponent = r"[eE][+-]?\d{1,4}"
    return re.compile(rf"({sign})({whole})(?:[{mark}](\d*))?({exponent})?", re.ASCII)


NUMBER_PATTERNS = {mark: _number_pattern(mark) for mark in OTHER_MARK}


class TableNumbers(NamedTuple):
    """Some columns' exact numbers, and the rows whose capacity is a word like "unlimited".

    The rows are given by their indices in the columns, where such a capacity is an empty entry.
    """

    columns: dict[str, Column]
    unlimited_rows: set[int]


class _Votes(NamedTuple):
    """For each mark, how many cells vote for it, and the index of its first ambiguous cell."""

    counts: dict[str, int]
    first_ambiguous: dict[str, int]

    @property
    def winner(self) -> str | None:
        """The mark with more votes, or the point at a tie. It is None if no cell has voted."""
        if not any(self.counts.values()):
            return None
        return "," if self.counts[","] > self.counts["."] else "."


def read_numbers(
    table: Table, names: Sequence[str], decimal: str | None, blank_words: Collection[str] = ()
) -> TableNumbers:
    """Read columns of amounts. A cell that cannot be read goes to the table's faults.

    Parameters
    ----------
    table
        Its cells lose their currency signs, and words for nothing or for no limit become empty.
    names
        The columns to read, all of which the table has.
    decimal
        The decimal mark as a key of `MARK_NAMES`, or None to let the cells vote.
    blank_words
        Further words that this table is known to write for an empty cell.
    """
    drop_currency_signs(table)
    unlimited_rows = _clear_words(table, names, NULL_WORDS.union(blank_words))
    mark = _choose_decimal_mark(table, names, decimal)
    columns = {name: _read_number_column(table, name, mark) for name in names}
    return TableNumbers(columns, unlimited_rows)


def is_numeral(text: str) -> bool:
    """Whether a text is a number with either decimal mark."""
    return any(pattern.fullmatch(text) for pattern in NUMBER_PATTERNS.values())


def plain_number(cell: Cell, mark: str) -> Cell:
    """The cell's number with a decimal point and no grouping, or a ValueError with the cause."""
    if not isinstance(cell, str):
        return cell
    if match := NUMBER_PATTERNS[mark].fullmatch(cell):
        sign, whole, fraction, exponent = match.groups("")
        minus = "" if sign in ("", "+") else "-"
        digits = re.sub(r"\D", "", whole)
        if fraction:
            digits += f".{fraction}"
        return f"{minus}{digits}{exponent}"
    if NUMBER_PATTERNS[OTHER_MARK[mark]].fullmatch(cell):
        raise ValueError(f"{quote(cell)} does not use the file's decimal mark {mark!r}")
    if cell.startswith("="):
        advice = "recalculate and save the file in a spreadsheet"
        raise ValueError(f"{quote(cell)} is a formula that was never calculated: {advice}")
    raise ValueError(f"{quote(cell)} is not a number")


def split_currency(cell: Cell) -> tuple[Cell, str]:
    """An amount of money as a bare number and its currency's sign, or any other cell and ""."""
    if not isinstance(cell, str) or len(cell) > MAX_MONEY_LENGTH:
        return cell, ""
    if money := CURRENCY_FIRST.fullmatch(cell):
        # Excel's accounting format shows 0 as a dash.
        number = "0" if money["number"] == "-" else money["number"]
        amount = money["sign"] + number
    elif money := CURRENCY_LAST.fullmatch(cell):
        amount = money["number"]
    else:
        return cell, ""
    return (amount, money["currency"]) if is_numeral(amount) else (cell, "")


def drop_currency_signs(table: Table) -> None:
    """Make the table's amounts of money bare numbers, and note their currencies in the table."""
    for name in table.columns.keys() & MONEY_COLUMNS:
        cells = table.columns[name]
        if not CURRENCY_SIGN.search(_join_texts(cells)):
            continue
        for index, cell in enumerate(cells):
            amount, currency = split_currency(cell)
            if currency:
                cells[index] = amount
                table.currencies.add(currency)


def _join_texts(cells: list[Any]) -> str:
    """A column's text in one piece, so that one search shows whether any cell needs a look."""
    try:
        return "".join(cells)
    except TypeError:
        return "".join([cell for cell in cells if isinstance(cell, str)])


def _clear_words(table: Table, names: Sequence[str], blank_words: Collection[str]) -> set[int]:
    """Empty the cells that hold a word for nothing or for no limit.

    Returns the rows in which the capacity was a word for no limit.
    """
    unlimited_rows = set()
    for name in names:
        cells = table.columns[name]
        if not NEITHER_DIGIT_NOR_MARK.search(_join_texts(cells)):
            continue
        for index, cell in enumerate(cells):
            if not isinstance(cell, str) or not cell:
                continue
            word = cell.casefold()
            if word in blank_words:
                cells[index] = ""
            elif name in LIMIT_COLUMNS and word in NO_LIMIT_WORDS:
                cells[index] = ""
                if name == "capacity":
                    unlimited_rows.add(index)
    return unlimited_rows


def _count_votes(cells: Iterable[Cell]) -> _Votes:
    counts = {".": 0, ",": 0}
    first_ambiguous: dict[str, int] = {}
    for index, cell in enumerate(cells):
        if not isinstance(cell, str) or ("." not in cell and "," not in cell):
            continue
        if ambiguous := AMBIGUOUS_NUMBER.fullmatch(cell):
            first_ambiguous.setdefault(ambiguous["mark"], index)
            continue
        for mark, pattern in NUMBER_PATTERNS.items():
            if pattern.fullmatch(cell):
                counts[mark] += 1
    return _Votes(counts, first_ambiguous)


def _choose_decimal_mark(table: Table, names: Iterable[str], decimal: str | None) -> str:
    """The mark that the user named, or else the one for which the cells vote.

    An ambiguous cell is a fault if no cell votes. If it is read as grouped, it gets a warning.
    """
    if decimal is not None:
        if decimal not in MARK_NAMES:
            raise InputError(f"the decimal mark must be point or comma, not {quote(decimal)}")
        return MARK_NAMES[decimal]

    voting = [name for name in names if re.search("[.,]", _join_texts(table.columns[name]))]
    votes = _count_votes(cell for name in voting for cell in table.columns[name])
    mark = votes.winner or "."
    for cell_mark, position in votes.first_ambiguous.items():
        # In a file whose cells are separated by commas, a point is the decimal mark by custom.
        if cell_mark == mark and (votes.winner or table.delimiter == ","):
            continue
        # `position` counts through the cells of the voting columns, one column after another.
        column, index = divmod(position, len(table.rows))
        name = voting[column]
        cell = str(table.columns[name][index])
        readings = f"{cell.replace(cell_mark, '')} or {cell.replace(cell_mark, '.')}"
        shown = quote(cell)
        if table.hides(name):
            shown = "the hidden cell"
            readings = "a whole number or a fraction"
        if votes.winner:
            warn(
                f"{table.faults.locate(index)}, column {name}: {shown} could be {readings}, "
                f"and was read as the first; {DECIMAL_FLAGS} settles it"
            )
        else:
            cause = f"{shown} is ambiguous, {readings}: give {DECIMAL_FLAGS}"
            table.faults.add(index, name, cause)
    return mark


def _read_number_column(table: Table, name: str, mark: str) -> Column:
    def parse(cell: Cell) -> tuple[int, bool]:
        """The cell's number in millionths, and whether digits that matter were rounded away."""
        # A cell of plain digits, with or without a fraction, is spared the cost of a full parse.
        # An empty cell is one too, and counts as 0.
        if isinstance(cell, str) and cell != mark:
            whole, _, fraction = cell.partition(mark)
            digits = whole + fraction.ljust(MAX_PLACES, "0")
            is_short = len(whole) <= SAFE_DIGITS and len(fraction) <= MAX_PLACES
            if is_short and digits.isascii() and digits.isdigit():
                return int(digits), False
        return parse_millionths(plain_number(cell, mark))

    cells: list[Any] = table.columns[name]
    if _has_only_digits(cells):
        column = Column.of([int(cell) if cell else 0 for cell in cells])
    else:
        column = exact_column(name, cells, table.faults, parse)
    if "" in cells:
        column = replace(column, empty=np.array(cells, dtype=object) == "")
    return column


def _has_only_digits(cells: list[Any]) -> bool:
    """Whether each cell is empty, or is the text of a whole number that needs no check."""
    if set(map(type, cells)) != {str} or max(map(len, cells)) > SAFE_DIGITS:
        return False
    text = "".join(cells)
    return text == "" or (text.isascii() and text.isdigit())


def read_points(table: Table, decimal: str | None) -> Floats:
    """The table's columns x and y, with the shape (rows, 2), and NaN where either is no number.

    Coordinates are often pasted from elsewhere, so they vote on their own decimal mark. The mark
    that the user named as `decimal` counts only if none of them votes.
    """
    cells: list[Any] = [*table.columns["x"], *table.columns["y"]]
    named_mark = MARK_NAMES.get(decimal or "")
    coordinates = None
    if named_mark != ",":
        # Most coordinates are written as Python reads them, which is far quicker.
        with contextlib.suppress(ValueError):
            coordinates = [math.nan if cell == "" else float(cell) for cell in cells]
    if coordinates is None:
        votes = _count_votes(cells)
        mark = votes.winner or named_mark or next(iter(votes.first_ambiguous), ".")
        coordinates = [_read_coordinate(cell, mark) for cell in cells]
    points = np.array(coordinates).reshape(2, -1).T
    points[~np.isfinite(points).all(axis=1)] = np.nan
    return points


def _read_coordinate(cell: Cell, preferred_mark: str) -> float:
    for mark in (preferred_mark, OTHER_MARK[preferred_mark]):
        with contextlib.suppress(ValueError):
            return float(str(plain_number(cell, mark)))
    return math.nan


def flag_word(cell: Cell) -> str:
    """A cell as a word to look up in `YES` and `NO`."""
    word = cell_text(cell).casefold()
    return word[0] if len(word) > 1 and FORMATTED_FLAG.fullmatch(word) else word


def read_flags(table: Table, name: str) -> Column:
    """A column of yes and no, as 1 and 0. Any other word goes to the table's faults."""
    words = [flag_word(cell) for cell in table.columns[name]]
    odd_rows = [index for index, word in enumerate(words) if word not in FLAG_WORDS]
    odd_words = list(dict.fromkeys(words[index] for index in odd_rows))

    # A column of notes may have our name by chance, or hold reasons. It gets one message in all.
    filled_count = len(words) - words.count("")
    holds_notes = len(odd_words) > 1 and len(odd_rows) > filled_count / 2
    if holds_notes and name not in table.layout.renamed:
        cause = (
            f"holds {some(odd_words)} in place of 1 or 0: write 1 in each row that is {name}, "
            f"or give {column_flag(name, '')} if the column holds only notes"
        )
        table.faults.add(None, name, cause)
        return Column.blank(len(words))

    for index in odd_rows:
        cause = f"{quote(table.columns[name][index])} is not 1, yes, 0, no or empty"
        table.faults.add(index, name, cause)
    return Column.of([word in YES for word in words])
