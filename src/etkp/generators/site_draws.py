"""How a family draws its sites: the sources of flow that a plan may build at some nodes."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from etkp.generators.draws import Draw, Scales, make_draw
from etkp.problem.errors import InputError
from etkp.problem.site_table import SITE_AMOUNTS
from etkp.problem.units import Floats


class SiteType(NamedTuple):
    """The draws for one kind of site. Each node chosen for sites gets it with a `chance`."""

    capacity: Draw
    fixed_cost: Draw = Draw(0, 0)
    unit_cost: Draw = Draw(0, 0)
    chance: float = 1


@dataclass(frozen=True)
class SiteDraws:
    """Sites lie at a `count` of nodes other than the root, or else at a `share` of all nodes."""

    types: tuple[SiteType, ...]
    count: int | None = None
    share: float | None = None

    def plain(self) -> dict[str, Any]:
        """The sites as plain data, in the form that a study's settings hold."""
        types = []
        for site_type in self.types:
            draws = {name: getattr(site_type, name).plain() for name in SITE_AMOUNTS}
            types.append(draws | {"chance": site_type.chance})
        number = {"share": self.share} if self.count is None else {"count": self.count}
        return number | {"types": types}

    @classmethod
    def of(cls, plain: dict[str, Any]) -> "SiteDraws":
        """The sites that this plain data describes. It is the reverse of the method `plain`."""
        types = _read_types(plain["types"], lambda _, fields: Draw(**fields))
        return cls(types, plain.get("count"), plain.get("share"))

    def formula(self) -> str:
        """The sites in the notation of a report's table of families."""
        where = f"{self.count} nodes" if self.share is None else f"{100 * self.share:g} % of nodes"
        types = (
            f"{site_type.capacity.formula()} for {site_type.fixed_cost.formula()} + "
            f"{site_type.unit_cost.formula()} a unit, with the chance {site_type.chance:g}"
            for site_type in self.types
        )
        return f"At {where}: {'; '.join(types)}"

    def count_among(self, nodes: int) -> int:
        """At how many of a tree's `nodes` there are sites."""
        wanted = self.count
        if wanted is None:
            wanted = max(1, round((self.share or 0) * nodes))
        return min(wanted, nodes - 1)

    def rows(self, uniform: Callable[[int], Floats], scales: Scales) -> list[tuple[Any, ...]]:
        """Draw the table of sites, as rows of `(node, capacity, fixed_cost, unit_cost)`.

        `uniform(k)` gives stream k, which has a random number in [0, 1) for each node.
        """
        # The nodes with the lowest numbers of stream 0 get the sites. The root takes no part.
        ranks = uniform(0)[1:]
        count = self.count_among(len(ranks) + 1)
        nodes = 1 + np.sort(ranks.argsort(kind="stable")[:count])

        rows: list[tuple[Any, ...]] = []
        for index, site_type in enumerate(self.types):
            # Each type has a stream for its chance, and then one for each of its amounts.
            first_stream = 1 + len(SiteType._fields) * index
            with_type = nodes[uniform(first_stream)[nodes] < site_type.chance]
            amounts = []
            for stream, name in enumerate(SITE_AMOUNTS, start=first_stream + 1):
                draw = getattr(site_type, name)
                numbers = draw.sample(uniform(stream), scales)[with_type]
                amounts.append(draw.round_numbers(numbers).tolist())
            rows += zip(with_type.tolist(), *amounts, strict=True)
        return rows


def make_site_draws(given: dict[str, Any]) -> SiteDraws:
    """The sites that a study file gives a family, whose keys have passed the file's schema."""
    if ("count" in given) == ("share" in given):
        raise InputError("give either count or share")
    count = int(given["count"]) if "count" in given else None
    return SiteDraws(_read_types(given["types"], make_draw), count, given.get("share"))


def _read_types(
    types: list[dict[str, Any]], read_draw: Callable[[str, dict[str, Any]], Draw]
) -> tuple[SiteType, ...]:
    """Site types from plain data. `read_draw` takes a column's name and its draw's fields."""
    site_types = []
    for fields in types:
        draws: dict[str, Any] = {
            name: read_draw(name, fields[name]) for name in SITE_AMOUNTS if name in fields
        }
        site_types.append(SiteType(**fields | draws))
    return tuple(site_types)
