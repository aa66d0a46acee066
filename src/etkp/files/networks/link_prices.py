"""The prices in a table of links: whether each link has one, and the cost of digging.

A link is paid for only when its flow exceeds its capacity. A capacity without a price would
therefore make a link free by an oversight, and a price without a capacity would never be paid.

*Digging* is what a link pays for its length, at its own `cost_per_length`. A *doubt* is an error
that the user can turn into a warning with `--accept`.
"""

import numpy as np

from etkp.files.tables.headers import heading_key
from etkp.files.tables.numbers import TableNumbers
from etkp.files.tables.table import Table
from etkp.problem.columns import COST_PER_LENGTH, MAX_PLACES, Column
from etkp.problem.doubts import doubt, is_accepted
from etkp.problem.units import Mask


def check_links_are_priced(
    table: Table, columns: dict[str, Column], is_link: Mask, has_sizes: bool
) -> None:
    """Add a fault for each link whose flow may exceed its capacity, and which has no price.

    Parameters
    ----------
    table, columns
        The table and all its `INPUT_COLUMNS`.
    is_link
        Whether each row is a link that a plan may use. The row of a node with no parent is none.
    has_sizes
        Whether a catalogue of sizes prices the links by their lengths.
    """
    if COST_PER_LENGTH in table.columns:
        _check_digging(table, columns, is_link, has_sizes)

    if has_sizes:
        is_unpriced = columns["length"].empty
        name = "length"
        cause = "is empty, so a size has no price: write 0 if it is free"
    else:
        is_unpriced = _has_no_costs(columns)
        name = "fixed_cost"
        advice = "fill in fixed_cost or unit_cost, or leave the capacity empty for no limit"
        if any(heading_key(heading).startswith("length") for heading in table.header):
            advice = f"give --sizes to price its length, or {advice}"
        cause = f"the link has a capacity but no cost: {advice}"

    capacity = columns["capacity"]
    limit = columns["max_capacity"]
    may_grow = ~capacity.empty & (limit.empty | (limit.floats() > capacity.floats()))
    for row in np.flatnonzero(is_link & may_grow & is_unpriced).tolist():
        table.faults.add(row, name, cause)


def _has_no_costs(columns: dict[str, Column]) -> Mask:
    """Whether all three costs of each row are empty."""
    return columns["fixed_cost"].empty & columns["unit_cost"].empty & columns[COST_PER_LENGTH].empty


def _check_digging(
    table: Table, columns: dict[str, Column], is_link: Mask, has_sizes: bool
) -> None:
    """Check that a price of digging and a length come together."""
    price = columns[COST_PER_LENGTH]
    length = columns["length"]
    for row in np.flatnonzero(is_link & (price.scaled > 0) & length.empty).tolist():
        table.faults.add(row, "length", f"is missing, so {COST_PER_LENGTH} gives no cost")

    # Without sizes, a link that lacks this price has no cost at all, which is a fault of its own.
    if not has_sizes or price.empty.all():
        return
    may_be_dug = ~columns["capacity"].empty & (length.scaled > 0)
    rows = np.flatnonzero(is_link & may_be_dug & _has_no_costs(columns)).tolist()
    if rows:
        advice = "fill it in, with 0 where digging costs nothing"
        doubt("empty-costs", f"{COST_PER_LENGTH} is empty in {table.describe_rows(rows)}: {advice}")


def check_costs_can_apply(
    table: Table, numbers: TableNumbers, is_link: Mask, has_sizes: bool
) -> None:
    """Raise a doubt for a cost beside an empty capacity, which may be meant as "not yet built".

    A capacity that is a word like "unlimited" leaves no doubt.

    Parameters
    ----------
    table, numbers
        The table, and all its `INPUT_COLUMNS` with the rows that have such a word.
    is_link
        Whether each row is a link that a plan may use.
    has_sizes
        Whether a catalogue of sizes prices the links by their lengths.
    """
    # Where the doubt is accepted, the finished tree has a warning of its own.
    if is_accepted("idle-costs"):
        return
    columns = numbers.columns
    is_length_priced = has_sizes | (columns[COST_PER_LENGTH].scaled > 0)
    is_priced = (columns["fixed_cost"].scaled > 0) | (columns["unit_cost"].scaled > 0)
    is_priced |= (columns["length"].scaled > 0) & is_length_priced
    is_idle = is_link & is_priced & columns["capacity"].empty
    is_idle[list(numbers.unlimited_rows)] = False
    if is_idle.any():
        # Plain faults come first, since one of them may be the cause.
        table.faults.raise_if_any()
        rows = table.describe_rows(np.flatnonzero(is_idle).tolist())
        doubt(
            "idle-costs",
            f"a link's costs would never be paid in {rows}, since an empty capacity means no "
            "limit. Write a capacity of 0 if the link is not yet built, "
            "or unlimited if it carries any flow",
        )


def add_digging_to_fixed_cost(columns: dict[str, Column], has_sizes: bool) -> dict[str, Column]:
    """Turn a table's `INPUT_COLUMNS` into the `COLUMNS` of an instance.

    Each link's fixed cost gains its length times its `cost_per_length`. Without sizes, the length
    has no further use, and is dropped.
    """
    columns = dict(columns)
    price = columns.pop(COST_PER_LENGTH).with_fewest_places()
    length = columns["length"].with_fewest_places()
    rows = np.flatnonzero(price.scaled)
    if len(rows):
        # Python's own integers keep the product and the sum exact, however large they are.
        product = price.scaled[rows].astype(object) * length.scaled[rows].astype(object)
        digging = Column.of(product, price.places + length.places).with_fewest_places()
        rounded = price.rounded
        if digging.places > MAX_PLACES:
            rounded = f"length times {COST_PER_LENGTH}"
        digging = digging.with_places(MAX_PLACES)
        fixed_cost = columns["fixed_cost"].take(rows).with_places(MAX_PLACES)
        total = digging.scaled.astype(object) + fixed_cost.scaled.astype(object)
        columns["fixed_cost"] = columns["fixed_cost"].with_entries(
            rows, Column.of(total, MAX_PLACES, rounded)
        )
    if not has_sizes:
        columns["length"] = Column.blank(len(length.scaled))
    return columns
