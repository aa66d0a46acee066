"""A link's `cost_per_length`, the price of digging it, which becomes a part of its fixed cost."""

import numpy as np

from etkp.files.tables.table import Table
from etkp.problem.columns import MAX_PLACES, Column
from etkp.problem.doubts import doubt
from etkp.problem.units import Mask

DIGGING = "cost_per_length"


def check_digging(table: Table, columns: dict[str, Column], is_link: Mask, has_sizes: bool) -> None:
    if DIGGING not in table.columns:
        return
    price = columns[DIGGING]
    for index in np.flatnonzero(is_link & (price.scaled > 0) & columns["length"].empty).tolist():
        table.faults.add(index, "length", f"is missing, so {DIGGING} gives no cost")
    is_unpriced = price.empty & columns["fixed_cost"].empty & columns["unit_cost"].empty
    is_dug = ~columns["capacity"].empty & (columns["length"].scaled > 0)
    rows = np.flatnonzero(is_link & is_unpriced & is_dug).tolist()
    # Without sizes, such a link has no cost at all, which is an error.
    if rows and has_sizes and not price.empty.all():
        advice = "fill it in, with 0 where digging costs nothing"
        doubt("empty-costs", f"{DIGGING} is empty in {table.places(rows)}: {advice}")


def with_digging(columns: dict[str, Column], has_sizes: bool) -> dict[str, Column]:
    """The columns of `COLUMNS` alone. Without sizes, a length has no further use."""
    columns = dict(columns)
    price, length = columns.pop(DIGGING).reduced(), columns["length"].reduced()
    if len(dug := np.flatnonzero(price.scaled)):
        product = price.scaled[dug].astype(object) * length.scaled[dug].astype(object)
        exact = Column.of(product, price.places + length.places).reduced()
        rounded = price.rounded
        if exact.places > MAX_PLACES:
            rounded = f"length times {DIGGING}"
        terms = (
            each.with_places(MAX_PLACES) for each in (exact, columns["fixed_cost"].picked(dug))
        )
        total = Column.of(sum(each.scaled.astype(object) for each in terms), MAX_PLACES, rounded)
        columns["fixed_cost"] = columns["fixed_cost"].with_entries(dug, total)
    if not has_sizes:
        columns["length"] = Column.blank(len(length.scaled))
    return columns
