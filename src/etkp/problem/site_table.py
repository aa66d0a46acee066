"""The table of sites, in the user's units."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from etkp.problem.columns import Column
from etkp.problem.doubts import doubt
from etkp.problem.errors import InputError, quoted, warn
from etkp.problem.units import Integers, Mask

SITE_AMOUNTS = ("capacity", "fixed_cost", "unit_cost")
SITE_COLUMNS = ("node", *SITE_AMOUNTS)
# Words for a site that is no choice, as a heading or in a cell, without spaces or other marks.
SETTLED = re.compile(
    r"(is|already)?(required|mandatory|compulsory|obligatory|must\w*|forced?\w*|fixed|committed"
    r"|exist(s|ing)?|built|build|open(ed)?|installed|operating|locked|bestand|vorhanden)"
    r"(already|site|plant)?"
)
# Words that leave a site a choice.
UNSETTLED = re.compile(
    r"candidate|optional|option|planned|proposed|possible|potential|new|available|free|geplant"
    r"|no?|0|false|falsch|faux|null|na|nan|none|"
)


@dataclass(frozen=True, eq=False)
class SiteTable:
    """Row k offers a site at `node[k]`, and `columns` has its `SITE_AMOUNTS`.

    With sites, a tree may hold several exchanges. Only one can be its top node, so each of the
    others is a row that `is_exchange`, and costs nothing. `unlimited` names the nodes of the sites
    that have no limit, and therefore all demand as their capacity.
    """

    node: Integers
    columns: dict[str, Column]
    is_exchange: Mask
    unlimited: frozenset[str] = frozenset()

    def picked(self, rows: Integers) -> "SiteTable":
        columns = {name: column.picked(rows) for name, column in self.columns.items()}
        return SiteTable(self.node[rows], columns, self.is_exchange[rows], self.unlimited)

    def with_exchanges(self, nodes: Integers, capacity: Column) -> "SiteTable":
        count = len(self.node)
        longer = np.r_[np.arange(count), np.full(len(nodes), -1)]
        columns = {name: column.picked(longer) for name, column in self.columns.items()}
        is_new = longer < 0
        columns["capacity"] = columns["capacity"].with_entries(np.flatnonzero(is_new), capacity)
        is_exchange = np.r_[self.is_exchange, is_new[count:]]
        return SiteTable(np.r_[self.node, nodes], columns, is_exchange, self.unlimited)

    def renumbered(self, number: Integers) -> "SiteTable":
        """The table for nodes that have new numbers, with its rows in the order of those."""
        node = number[self.node]
        return replace(self, node=node).picked(node.argsort(kind="stable"))


def check_site_status(
    heading: str,
    words: Sequence[str],
    is_free: Sequence[bool],
    locate: Callable[[Sequence[int]], str],
) -> None:
    """Refuse a column of the sites that says that one must be built, or exists already.

    Parameters
    ----------
    heading, words
        A column that is not read, and its cells as text in lower case.
    is_free
        For each row, whether it has no fixed cost, which is how a plant that exists is stated.
    locate
        Puts the indices of some rows into words.
    """
    name = _strip_marks(heading.casefold())
    kinds = {word: _strip_marks(word) for word in set(words)}
    is_status = name.endswith("status") or SETTLED.fullmatch(name) is not None
    if is_status:
        telling = {word for word, bare in kinds.items() if not UNSETTLED.fullmatch(bare)}
    else:
        telling = {word for word, bare in kinds.items() if SETTLED.fullmatch(bare)}
    column = f"the column {quoted(heading)} of the sites is not used"
    if rows := [row for row, word in enumerate(words) if word in telling and not is_free[row]]:
        doubt(
            "unused-columns",
            f"{column}, though it may say that the site in {locate(rows)} exists or must be "
            "built. Give such a site a fixed_cost of 0, since that is paid whatever the plan, and "
            "no other row for its node",
        )
    elif is_status:
        warn(f"{column}: each row is a site that the plan may build or not")


def _strip_marks(text: str) -> str:
    return re.sub(r"[\W_]+", "", text)


def site_records(sites: Any) -> list[dict[str, Any]]:
    """The sites' rows, from a DataFrame, a mapping of columns, or rows as tuples or mappings."""
    try:
        if isinstance(sites, Mapping) or hasattr(sites, "columns"):
            cells = zip(*(sites[name] for name in sites), strict=True)
            return [dict(zip(sites, row, strict=True)) for row in cells]
        return [dict(row if isinstance(row, Mapping) else _named(row)) for row in sites]
    except (TypeError, ValueError):
        columns = ", ".join(SITE_COLUMNS)
        raise InputError(f"each of the sites is a row of {columns}; costs may be absent") from None


def _named(row: Any) -> list[tuple[str, Any]]:
    if isinstance(row, str):
        raise TypeError
    return list(zip(SITE_COLUMNS[: max(2, len(row))], row, strict=True))
