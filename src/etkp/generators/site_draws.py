"""How a family draws its sites."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from etkp.generators.draws import Draw, Scales, checked_draw
from etkp.problem.errors import InputError
from etkp.problem.site_table import SITE_AMOUNTS
from etkp.problem.units import Floats


class SiteType(NamedTuple):
    """The draws of one row of the table of sites. Each site has this row with some `chance`."""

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
        types = [
            {name: getattr(each, name).plain() for name in SITE_AMOUNTS} | {"chance": each.chance}
            for each in self.types
        ]
        number = {"share": self.share} if self.count is None else {"count": self.count}
        return number | {"types": types}

    @classmethod
    def of(cls, plain: dict[str, Any]) -> "SiteDraws":
        types = (
            SiteType(**each | {name: Draw(**each[name]) for name in SITE_AMOUNTS if name in each})
            for each in plain["types"]
        )
        return cls(tuple(types), plain.get("count"), plain.get("share"))

    def formula(self) -> str:
        """The sites in the notation of a report's table of families."""
        where = f"{self.count} nodes" if self.share is None else f"{100 * self.share:g} % of nodes"
        types = (
            f"{each.capacity.formula()} for {each.fixed_cost.formula()} + "
            f"{each.unit_cost.formula()} a unit, with the chance {each.chance:g}"
            for each in self.types
        )
        return f"At {where}: {'; '.join(types)}"

    def count_among(self, nodes: int) -> int:
        wanted = max(1, round((self.share or 0) * nodes)) if self.count is None else self.count
        return min(wanted, nodes - 1)

    def rows(self, uniform: Callable[[int], Floats], scales: Scales) -> list[tuple[Any, ...]]:
        """Draw the table. `uniform(k)` gives the k-th stream of a random number for each node."""
        ranks = uniform(0)[1:]
        nodes = 1 + np.sort(ranks.argsort(kind="stable")[: self.count_among(len(ranks) + 1)])
        rows: list[tuple[Any, ...]] = []
        for index, kind in enumerate(self.types):
            first = 1 + len(SiteType._fields) * index
            offered = nodes[uniform(first)[nodes] < kind.chance]
            amounts = (
                draw.rounded(draw.unrounded(uniform(stream), scales)[offered]).tolist()
                for stream, draw in enumerate(kind[:3], start=first + 1)
            )
            rows += zip(offered.tolist(), *amounts, strict=True)
        return rows


def checked_site_draws(given: dict[str, Any]) -> SiteDraws:
    """The sites that a study file gives a family, whose keys have passed the file's schema."""
    if ("count" in given) == ("share" in given):
        raise InputError("give either count or share")
    types = (
        SiteType(**each | {n: checked_draw(n, each[n]) for n in SITE_AMOUNTS if n in each})
        for each in given["types"]
    )
    count = int(given["count"]) if "count" in given else None
    return SiteDraws(tuple(types), count, given.get("share"))
