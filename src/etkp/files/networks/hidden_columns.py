"""Columns of ours, such as `profit`, that the user has hidden in their workbook.

A hidden column goes into no output unless the user has *named* it, with `--show` or `--column`. An
attribute, which is a further column of the user's, can simply be left out. But no output is right
without the columns of the problem, so an output that would hold a hidden one is refused.
"""

import shlex
from collections.abc import Iterable
from dataclasses import replace

from etkp.files.networks.read_options import GEOMETRY_COLUMNS
from etkp.files.tables.headers import heading_key
from etkp.files.tables.table import Table
from etkp.problem.errors import InputError, some
from etkp.problem.extras import Attributes, HiddenColumn, Reading

# For each kind of output, the columns whose values it does not hold. It counts as holding all the
# others: a plan's flows give the demands away, and its costs give the prices away.
CONSTRAINT_COLUMNS = ("max_capacity", "required", "excluded")
COLUMNS_LEFT_OUT: dict[str, tuple[str, ...]] = {
    "plan": ("profit", *CONSTRAINT_COLUMNS, *GEOMETRY_COLUMNS),
    "map": CONSTRAINT_COLUMNS,
    "picture": ("profit", *CONSTRAINT_COLUMNS),
    "workbook": GEOMETRY_COLUMNS,
    "model": GEOMETRY_COLUMNS,
    "page": (),
    "network": (),
}


def find_hidden_columns(tables: Iterable[Table]) -> tuple[HiddenColumn, ...]:
    """Our columns that are hidden in any of a network's tables."""
    return tuple(column for table in tables for column in table.hidden_columns.values())


def name_hidden_columns(
    reading: Reading, show: Iterable[str], *owners: Attributes
) -> tuple[Reading, list[str]]:
    """The reading with the hidden columns in `show` marked as named, and the rest of `show`.

    Parameters
    ----------
    reading
        How the network was read.
    show
        What the user gave as `--show`. A column goes by its heading or by our name for it.
    owners
        The attributes of the nodes and links. A name that fits one of them stays in the rest.
    """
    headings = [heading for owner in owners for heading in (*owner.visible, *owner.hidden)]
    attribute_keys = set(map(heading_key, headings))
    columns = list(reading.hidden_columns)
    rest = []
    for given in show:
        key = heading_key(given)
        is_ours = False
        for index, column in enumerate(columns):
            if key in (heading_key(column.name), heading_key(column.heading)):
                columns[index] = replace(column, is_named=True)
                is_ours = True
        if not is_ours or key in attribute_keys:
            rest.append(given)
    return replace(reading, hidden_columns=tuple(columns)), rest


def check_may_disclose(reading: Reading, output: str) -> None:
    """Refuse an output that would hold a hidden column of ours which the user has not named.

    Parameters
    ----------
    reading
        How the network was read.
    output
        The kind of output: a key of `COLUMNS_LEFT_OUT`.
    """
    headings = dict.fromkeys(
        column.heading
        for column in reading.hidden_columns
        if not column.is_named and column.name not in COLUMNS_LEFT_OUT[output]
    )
    if headings:
        flags = " ".join(f"--show {shlex.quote(heading)}" for heading in headings)
        raise InputError(
            f"the {output} would disclose what is hidden in your workbook under "
            f"{some(list(headings), len(headings))}: if it may, give {flags}"
        )
