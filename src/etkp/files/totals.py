"""Rows that only add up the others."""

import contextlib
import math
import re
from collections.abc import Sequence

from etkp.files.amounts import MONEY
from etkp.files.numbers import OTHER_MARK, plain_number
from etkp.files.table import Cell, Table
from etkp.problem.errors import quoted, warn

LABEL = re.compile(
    r"\b((sub|grand)?-?\s?total[es]?|totaal|totalt|sums?|summ[ea]|somm[ea]|suma|(ins)?gesamt\w*"
    r"|zwischensumme|ergebnis|razem|celkem|итого)\b|合計|合计|总计|Σ|^$",
    re.IGNORECASE,
)
# A spreadsheet may show and save a total with fewer digits than its parts.
SHOWN_TOLERANCE = 1e-3


def may_be_totals(names: Sequence[str], index: int) -> bool:
    return index == len(names) - 1 or LABEL.search(names[index]) is not None


def drop_totals(table: Table, names: Sequence[str], loose: Sequence[int], last: bool) -> bool:
    """Drop the totals among the `loose` rows, which nothing joins to any other, and say if any.

    With `last`, the last row counts by its sums alone, whatever its label.
    """
    labelled = {index for index in loose if LABEL.search(names[index])}
    totals = set()
    for index in loose:
        if index in labelled and _adds_up(table, index, labelled, labelled=True):
            totals.add(index)
        elif index in labelled and names[index]:
            cause = f"{quoted(names[index])} looks like a totals row, but is not the sum of all"
            table.faults.add(index, "node", f"{cause}: delete it, or connect it if it is a node")
        elif last and index == len(names) - 1 and _adds_up(table, index, labelled, labelled=False):
            totals.add(index)
    table.faults.raise_if_any()
    for index in sorted(totals):
        warn(f"{table.faults.locate(index)}, {quoted(names[index])}, holds totals and is left out")
    table.drop(totals)
    return bool(totals)


def _adds_up(table: Table, index: int, others: set[int], labelled: bool) -> bool:
    """A label needs one sum to match, or none to be stated. Without one, all must match."""
    columns = [table.columns[name] for name in ("profit", "demand") if name in table.columns]
    left_out = others | {index}
    for mark in OTHER_MARK:
        matches = []
        for cells in columns:
            parts = [_rough(cell, mark) for at, cell in enumerate(cells) if at not in left_out]
            stated = _rough(cells[index], mark)
            tolerance = SHOWN_TOLERANCE if labelled else 1e-9
            if stated or not labelled:
                close = math.isclose(stated, sum(parts), rel_tol=tolerance)
                matches.append(close and (labelled or sum(map(bool, parts)) > 1))
        if any(matches) if labelled else all(matches):
            return True
    is_blank = not any(_rough(cells[index], mark) for cells in columns for mark in OTHER_MARK)
    return labelled and is_blank and table.columns["node"][index] != ""


def _rough(cell: Cell, mark: str) -> float:
    """0 for what is not a number, which is reported later."""
    if isinstance(cell, str) and len(cell) < 60 and (money := MONEY.fullmatch(cell)):
        cell = money[4] or money[1] + money[3]
    with contextlib.suppress(ValueError, OverflowError):
        return float(plain_number(cell, mark))
    return 0.0
