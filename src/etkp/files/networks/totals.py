"""Finding the rows of a table of nodes that only add up the others.

Such a row would otherwise be a customer with the demand of all others. It is recognised by being
joined to no other row, by its sums, and mostly by a label such as "Total".
"""

import math
import re
from collections.abc import Sequence

from etkp.files.tables.numbers import OTHER_MARK, plain_number, split_currency
from etkp.files.tables.table import Cell, Table
from etkp.problem.errors import quote, warn

# Words for a sum in several languages. An empty name counts as a label too.
TOTALS_LABEL = re.compile(
    r"\b((sub|grand)?-?\s?total[es]?|totaal|totalt|sums?|summ[ea]|somm[ea]|suma|(ins)?gesamt\w*"
    r"|zwischensumme|ergebnis|razem|celkem|итого)\b|合計|合计|总计|Σ|^$",
    re.IGNORECASE,
)
# The share by which a labelled total may be off. A spreadsheet may show and save a total with
# fewer digits than its parts.
LABELLED_TOLERANCE = 1e-3
# The share by which a total with no label may be off, which allows only for adding in floats.
UNLABELLED_TOLERANCE = 1e-9


def may_be_totals(names: Sequence[str], row: int) -> bool:
    """Whether a row is the last one, or has the label of a sum as its name."""
    return row == len(names) - 1 or TOTALS_LABEL.search(names[row]) is not None


def drop_totals(
    table: Table, names: Sequence[str], candidates: Sequence[int], last_needs_no_label: bool
) -> bool:
    """Drop the rows that hold totals, with a warning, and say whether there were any.

    Parameters
    ----------
    table, names
        A table of nodes, and the name in each of its rows.
    candidates
        The rows that `may_be_totals`, and that nothing joins to any other row.
    last_needs_no_label
        Whether the table's last row counts by its sums alone.
    """
    labelled = {row for row in candidates if TOTALS_LABEL.search(names[row])}
    totals = set()
    for row in candidates:
        if row in labelled:
            if _is_labelled_total(table, row, labelled):
                totals.add(row)
            elif names[row]:
                cause = f"{quote(names[row])} looks like a totals row, but is not the sum of all"
                table.faults.add(row, "node", f"{cause}: delete it, or connect it if it is a node")
        elif last_needs_no_label and _is_unlabelled_total(table, row, labelled):
            # A candidate that has no label is the last row.
            totals.add(row)
    table.faults.raise_if_any()
    for row in sorted(totals):
        warn(f"{table.faults.locate(row)}, {quote(names[row])}, holds totals and is left out")
    table.drop(totals)
    return bool(totals)


def _is_labelled_total(table: Table, row: int, labelled: set[int]) -> bool:
    """Whether a labelled row has the sum of the profits or of the demands, or only its label."""
    has_amounts = False
    # The table's decimal mark is not known yet, so both point and comma are tried.
    for mark in OTHER_MARK:
        for stated, parts in _read_sums(table, row, labelled, mark):
            if stated:
                has_amounts = True
                if math.isclose(stated, sum(parts), rel_tol=LABELLED_TOLERANCE):
                    return True
    return not has_amounts and table.columns["node"][row] != ""


def _is_unlabelled_total(table: Table, row: int, labelled: set[int]) -> bool:
    """Whether a row has exactly the sums of both profits and demands, each of several amounts."""
    return any(
        all(
            math.isclose(stated, sum(parts), rel_tol=UNLABELLED_TOLERANCE)
            and len(parts) - parts.count(0) > 1
            for stated, parts in _read_sums(table, row, labelled, mark)
        )
        for mark in OTHER_MARK
    )


def _read_sums(
    table: Table, row: int, labelled: set[int], mark: str
) -> list[tuple[float, list[float]]]:
    """For profit and demand: the amount in this row, and those in the other unlabelled rows."""
    sums = []
    for name in ("profit", "demand"):
        if name in table.columns:
            amounts = [_read_roughly(cell, mark) for cell in table.columns[name]]
            parts = [
                amount
                for other, amount in enumerate(amounts)
                if other != row and other not in labelled
            ]
            sums.append((amounts[row], parts))
    return sums


def _read_roughly(cell: Cell, mark: str) -> float:
    """A cell as a float, or 0 if it is no number, which is reported later."""
    amount, _ = split_currency(cell)
    try:
        return float(str(plain_number(amount, mark)))
    except (ValueError, OverflowError):
        return 0.0
