"""A table's columns of numbers, and what an empty cell or a word means in each."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from decimal import Decimal

from etkp.files.numbers import decimal_mark, is_numeral, joined, number_column
from etkp.files.reading import Reading
from etkp.files.table import NULL_WORDS, Cell, Table
from etkp.problem.errors import InputError, quoted, some, warn
from etkp.problem.instance import COST_COLUMNS, NUMBER_COLUMNS, check_sign
from etkp.problem.units import MAX_PLACES, Column, decimal, millionths, to_text

NO_LIMIT_WORDS = {"inf", "+inf", "infinity", "infinite", "\u221e", "unlimited", "no limit"}
CURRENCY = (
    r"[A-Z]{0,2}\$|[\u00a3\u00a5\u0e3f\u20a0-\u20c0\uffe5]|EUR|USD|GBP|CHF|kr\.?|z\u0142|K\u010d"
)
MONEY = re.compile(rf"([+\-\u2212]?)\s*({CURRENCY})\s*(\S.*)|(.*\d)\s*({CURRENCY})")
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
    present = [name for name in NUMBER_COLUMNS if name in cells]
    no_limit = _tidy(table, present, NULL_WORDS.union(blanks))
    mark = decimal_mark(table, present, reading.decimal)
    columns = {name: Column([0] * count) for name in NUMBER_COLUMNS if name not in present}
    for name in present:
        columns[name] = number_column(table, name, mark)
        check_sign(name, columns[name], table.faults)
    if "profit" in present:
        _check_half_empty(table, columns)
    elif "demand" in present:
        columns["profit"] = _profits(table, columns["demand"], reading.profit_per_demand)
    no_capacity = [cell == "" for cell in cells.get("capacity", [""] * count)]
    return Amounts(columns, no_capacity, no_limit)


def check_links_are_priced(table: Table, is_free: list[bool]) -> None:
    """`is_free` marks the rows that need no cost."""
    empty: list[Cell] = [""] * len(is_free)
    costs = (table.columns.get(name, empty) for name in COST_COLUMNS)
    for index, (free, fixed_cost, unit_cost) in enumerate(zip(is_free, *costs, strict=True)):
        if not free and fixed_cost == "" and unit_cost == "":
            advice = "fill in fixed_cost or unit_cost, or leave the capacity empty for no limit"
            table.faults.add(index, "fixed_cost", f"the link has a capacity but no cost: {advice}")


def _tidy(table: Table, names: list[str], blanks: Collection[str]) -> set[int]:
    """Empty the cells that hold a word for nothing or for no limit, and drop currency signs."""
    no_limit, currencies = set(), set()
    for name in names:
        cells = table.columns[name]
        for index, cell in enumerate(cells if NOT_NUMERAL.search(joined(cells)) else ()):
            if not isinstance(cell, str) or not cell or len(cell) > MAX_MONEY_LENGTH:
                continue
            if cell.casefold() in blanks:
                cells[index] = ""
            elif name == "capacity" and cell.casefold() in NO_LIMIT_WORDS:
                cells[index] = ""
                no_limit.add(index)
            elif name not in ("demand", "capacity") and (money := MONEY.fullmatch(cell)):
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
