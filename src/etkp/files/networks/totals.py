"""Finding the rows of a table that only add up the others."""

import contextlib
import math
import re
from collections.abc import Sequence

from etkp.files.tables.numbers import OTHER_MARK, plain_number, without_currency
from etkp.files.tables.table import Cell, Table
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
    """Whether a row holds the sums. With a label, one matching sum or none at all is enough."""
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
    """A cell as a float, or 0 if it is no number, which is reported later."""
    with contextlib.suppress(ValueError, OverflowError):
        return float(str(plain_number(without_currency(cell)[0], mark)))
    return 0.0
