"""A table's columns of numbers, and what an empty cell or a word means in each."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from decimal import Decimal

from etkp.files.flags import flag_column
from etkp.files.headers import key
from etkp.files.numbers import decimal_mark, is_numeral, joined, number_column
from etkp.files.reading import Reading
from etkp.files.table import NULL_WORDS, Cell, Table
from etkp.problem.errors import InputError, quoted, some, warn
from etkp.problem.instance import (
    COST_COLUMNS,
    FLAG_COLUMNS,
    NUMBER_COLUMNS,
    check_flags,
    check_sign,
)
from etkp.problem.units import MAX_PLACES, Column, decimal, millionths, to_text

NO_LIMIT_WORDS = {"inf", "+inf", "infinity", "infinite", "\u221e", "unlimited", "no limit"}
CURRENCY = (
    r"[A-Z]{0,2}\$|[\u00a3\u00a5\u0e3f\u20a0-\u20c0\uffe5]|EUR|USD|GBP|CHF|kr\.?|z\u0142|K\u010d"
)
MONEY = re.compile(rf"([+\-\u2212]?)\s*({CURRENCY})\s*(\S.*)|(.*\d)\s*({CURRENCY})")
MONEY_COLUMNS = ("profit", *COST_COLUMNS, "cost_per_length")
MAX_MONEY_LENGTH = 60
NOT_NUMERAL = re.compile(r"[^0-9.,]")


@dataclass(frozen=True)
class Amounts:
    """Empty cells are 0. `no_capacity` marks empty capacities, `no_limit` those that say so."""

    columns: dict[str, Column]
    no_capacity: list[bool]
    no_limit: set[int]


def read_amounts(table: Table, reading: Reading, blanks: Collection[str] = ()) -> Amounts:
    """`blanks` are further words that this table is known to write for an empty cell."""
    cells, count = table.columns, len(table.rows)
    present = [name for name in (*NUMBER_COLUMNS, "length", "max_capacity") if name in cells]
    columns, no_limit = read_numbers(table, present, reading.decimal, blanks)
    for name in present:
        check_sign(name, columns[name], table.faults)
    columns |= {name: Column([0] * count) for name in NUMBER_COLUMNS if name not in present}
    columns |= {name: flag_column(table, name) for name in FLAG_COLUMNS if name in cells}
    check_flags(columns, table.faults)
    if "max_capacity" in cells:
        columns["has_maximum"] = Column([int(cell != "") for cell in cells["max_capacity"]])
    if "profit" in present:
        _check_half_empty(table, columns)
    elif "demand" in present:
        columns["profit"] = _profits(table, columns["demand"], reading.profit_per_demand)
    no_capacity = [cell == "" for cell in cells.get("capacity", [""] * count)]
    return Amounts(columns, no_capacity, no_limit)


def read_numbers(
    table: Table, names: Sequence[str], decimal: str | None, blanks: Collection[str] = ()
) -> tuple[dict[str, Column], set[int]]:
    """The columns, and the rows whose capacity says that there is no limit."""
    no_limit = _tidy(table, names, NULL_WORDS.union(blanks))
    mark = decimal_mark(table, names, decimal)
    return {name: number_column(table, name, mark) for name in names}, no_limit


def check_links_are_priced(table: Table, amounts: Amounts, is_free: list[bool]) -> None:
    """`is_free` marks the rows that need no cost. Nor does a link that may not grow."""
    columns, empty = amounts.columns, list[Cell]([""]) * len(is_free)
    advice = "fill in fixed_cost or unit_cost, or leave the capacity empty for no limit"
    if any(key(heading).startswith("length") for heading in table.header):
        advice = f"give --sizes to price its length, or {advice}"
    column, cause = "fixed_cost", f"the link has a capacity but no cost: {advice}"
    costs = [table.columns.get(name, empty) for name in COST_COLUMNS]
    if "length" in columns:
        column, cause = "length", "is empty, so a size has no price: write 0 if it is free"
        costs = [table.columns["length"], empty]
    for index, (free, first, second) in enumerate(zip(is_free, *costs, strict=True)):
        if not free and first == "" and second == "" and _may_grow(columns, index):
            table.faults.add(index, column, cause)


def _may_grow(columns: dict[str, Column], index: int) -> bool:
    if "has_maximum" not in columns or not columns["has_maximum"].scaled[index]:
        return True
    most, own = columns["max_capacity"], columns["capacity"]
    return bool(most.scaled[index] * 10**own.places > own.scaled[index] * 10**most.places)


def _tidy(table: Table, names: Sequence[str], blanks: Collection[str]) -> set[int]:
    """Empty the cells that hold a word for nothing or for no limit, and drop currency signs."""
    no_limit, currencies = set(), set()
    for name in names:
        cells = table.columns[name]
        for index, cell in enumerate(cells if NOT_NUMERAL.search(joined(cells)) else ()):
            if not isinstance(cell, str) or not cell or len(cell) > MAX_MONEY_LENGTH:
                continue
            if cell.casefold() in blanks:
                cells[index] = ""
            elif name.endswith("capacity") and cell.casefold() in NO_LIMIT_WORDS:
                cells[index] = ""
                if name == "capacity":
                    no_limit.add(index)
            elif name in MONEY_COLUMNS and (money := MONEY.fullmatch(cell)):
                sign, before, number, other_number, after = money.groups("")
                # Excel's accounting format shows 0 as a dash.
                amount = sign + ("0" if number == "-" else number or other_number)
                if is_numeral(amount):
                    cells[index] = amount
                    currencies.add(before or after)
    if len(currencies) > 1:
        warn(f"amounts in {some(sorted(currencies))} are added up as if in one currency")
    return no_limit


def _check_half_empty(table: Table, columns: dict[str, Column]) -> None:
    for name, other in ("profit", "demand"), ("demand", "profit"):
        for index, cell in enumerate(table.columns[name] if "" in table.columns[name] else ()):
            if cell == "" and columns[other].scaled[index]:
                cause = f"is empty, though {other} is not: write 0 if there is none"
                table.faults.add(index, name, cause)


def _profits(table: Table, demand: Column, profit_per_demand: object) -> Column:
    try:
        price = decimal(profit_per_demand)
        exact = [price * Decimal(amount).scaleb(-demand.places) for amount in demand.scaled]
        profits = [millionths(profit) for profit in exact]
    except ValueError as error:
        raise InputError(f"profit per demand: {error}") from None
    rounded = ""
    if (first := next((i for i, (_, changed) in enumerate(profits) if changed), None)) is not None:
        amount = to_text(demand.scaled[first], demand.places)
        rounded = f"{table.faults.locate(first)}, column profit: {quoted(f'{price} * {amount}')}"
    return Column([profit for profit, _ in profits], MAX_PLACES, rounded)
