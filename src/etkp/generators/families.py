"""Seeded instance families. The article describes no generator, so these are the project's own."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from etkp.generators.draws import Draw, Scales
from etkp.generators.shapes import SHAPES, draw_parents
from etkp.generators.site_draws import SiteDraws, SiteType
from etkp.problem.arrays import from_arrays
from etkp.problem.catalogue import CATALOGUE_COLUMNS, catalogue_rows
from etkp.problem.columns import ARTICLE_COLUMNS, PRICE_COLUMNS
from etkp.problem.errors import InputError, quote
from etkp.problem.instance import Instance
from etkp.problem.network import MAX_NODES
from etkp.problem.units import Floats, Integers

# A column's position here picks its *stream*: a seeded sequence of one random number for each node.
DRAWN_COLUMNS = (*ARTICLE_COLUMNS, "length")
# Stream 0 draws the tree, the next ones draw the columns, and all later ones draw the sites.
FIRST_STREAM_OF_SITES = 1 + len(DRAWN_COLUMNS)


@dataclass(frozen=True)
class Family:
    """A recipe for random instances: a draw for each column, perhaps a catalogue and sites.

    `sizes` has the catalogue's rows `(size, capacity, cost_per_length)`. `replace` says whether a
    size must carry a link's whole flow, and not only what exceeds its capacity.
    """

    draws: dict[str, Draw]
    sizes: tuple[tuple[Any, ...], ...] = ()
    replace: bool = False
    sites: SiteDraws | None = None

    def plain(self) -> dict[str, Any]:
        """The family as plain data, in the form that a study's settings hold."""
        plain: dict[str, Any] = {column: draw.plain() for column, draw in self.draws.items()}
        if self.sizes:
            plain["sizes"] = [dict(zip(CATALOGUE_COLUMNS, row, strict=True)) for row in self.sizes]
            plain["replace"] = self.replace
        if self.sites:
            plain["sites"] = self.sites.plain()
        return plain

    @classmethod
    def of(cls, plain: dict[str, Any]) -> "Family":
        """The family that this plain data describes. It is the reverse of the method `plain`."""
        draws = {column: Draw(**plain[column]) for column in plain if column in DRAWN_COLUMNS}
        sizes = tuple(catalogue_rows(plain.get("sizes", ())))
        sites = SiteDraws.of(plain["sites"]) if "sites" in plain else None
        return cls(draws, sizes, plain.get("replace", False), sites)


# Rows of size, capacity and price. Each size carries five times as much as the one before,
# for about twice the price.
SIX_SIZES = (
    ("A", 50, 10),
    ("B", 250, 20),
    ("C", 1_250, 40),
    ("D", 6_250, 85),
    ("E", 31_250, 175),
    ("F", 156_250, 360),
)
FAMILIES = {
    # Profit follows demand closely, as in the knapsacks that are hard for branch and bound.
    "correlated": Family(
        {
            "demand": Draw(1, 1000),
            "profit": Draw(1000, 1000, per_demand=10),
            "capacity": Draw(1, 1000),
            "fixed_cost": Draw(1, 50),
            "unit_cost": Draw(0, 0),
        }
    ),
    # Profits grow with the depth, so that a customer can pay for the links above it.
    "uncorrelated": Family(
        {
            "demand": Draw(1, 50),
            "profit": Draw(1, 200, high_times="mean_depth"),
            "capacity": Draw(1, 100),
            "fixed_cost": Draw(1, 200),
            "unit_cost": Draw(1, 3),
        }
    ),
    # No link has room for all the demand below it, and larger links cost more to expand.
    "congested": Family(
        {
            "demand": Draw(1, 50),
            "profit": Draw(1, 500),
            "capacity": Draw(0.2, 0.9, times="subtree_demand"),
            "fixed_cost": Draw(20, 200, times="link_size"),
            "unit_cost": Draw(1, 3),
        }
    ),
    # Nothing is built yet, and each link that is used needs a size.
    "cabled": Family(
        {
            "demand": Draw(1, 50),
            "profit": Draw(1, 3000),
            "capacity": Draw(0, 0),
            "fixed_cost": Draw(0, 0),
            "unit_cost": Draw(0, 0),
            "length": Draw(10, 100),
        },
        SIX_SIZES,
    ),
    # As a utility charges: demand is a year's kWh, and each earns the same.
    "tariff": Family(
        {
            "demand": Draw(1000, 30_000),
            "profit": Draw(0, 0, per_demand=12),
            "capacity": Draw(0.6, 1.6, times="subtree_demand"),
            "fixed_cost": Draw(2000, 60_000),
            "unit_cost": Draw(0, 0),
        }
    ),
    # The same with tighter links, and with a cost for each unit of added flow.
    "metered": Family(
        {
            "demand": Draw(1000, 30_000),
            "profit": Draw(0, 0, per_demand=1200),
            "capacity": Draw(0.3, 1.3, times="subtree_demand"),
            "fixed_cost": Draw(200_000, 6_000_000),
            "unit_cost": Draw(1, 9),
        }
    ),
}


def _site_type(capacity: float, fixed_cost: float, chance: float) -> SiteType:
    """A type whose mean amounts are these multiples of all demand divided by the site count."""
    return SiteType(
        capacity=Draw(0.75 * capacity, 1.25 * capacity, times="demand_per_site"),
        fixed_cost=Draw(0.75 * fixed_cost, 1.25 * fixed_cost, times="demand_per_site"),
        unit_cost=Draw(0, 2),
        chance=chance,
    )


# A type with twice the capacity costs half as much again.
THREE_TYPES = _site_type(0.5, 2, 0.5), _site_type(1, 3, 1), _site_type(2, 4.5, 0.5)
FAMILIES["sited"] = Family(FAMILIES["uncorrelated"].draws, sites=SiteDraws(THREE_TYPES, share=0.04))


def generate(
    family: str, shape: str, nodes: int, capacity_ratio: float = 0.5, seed: int = 1
) -> Instance:
    """Draw a random instance of a built-in family. config/README.md defines families and shapes.

    Parameters
    ----------
    family
        "correlated", "uncorrelated", "congested", "cabled", "tariff", "metered" or "sited".
    shape
        The kind of tree: "bushy", "random", "binary", "deep" or "streets".
    nodes
        The number of nodes, the root included.
    capacity_ratio
        The root capacity, as a share of all demand. All ratios of a seed share the tree and data.
    seed
        The same seed gives the same instance, in every release.

    Examples
    --------
    >>> import etkp
    >>> len(etkp.generate("congested", "deep", nodes=200, seed=3))
    200
    """
    if family not in FAMILIES:
        raise InputError(f"unknown family {quote(family)}: choose from {', '.join(FAMILIES)}")
    return at_capacity_ratio(draw_instance(FAMILIES[family], shape, nodes, seed), capacity_ratio)


def at_capacity_ratio(instance: Instance, ratio: float | None) -> Instance:
    """The instance with the share `ratio` of all demand as its root capacity.

    The capacity is rounded down, and covers at least the root's own demand. None changes nothing.
    """
    if ratio is None:
        return instance
    if not 0 <= ratio <= 1:
        raise InputError(f"the capacity ratio must be between 0 and 1, not {ratio}")
    share = math.floor(Fraction(str(ratio)) * int(instance.subtree_demand[0]))
    return instance.with_capacity(instance.flow_text(max(share, int(instance.demand[0]))))


def draw_instance(
    family: Family, shape: str, nodes: int, seed: int, parent: Integers | None = None
) -> Instance:
    """Draw an instance whose root has room for all demand.

    Parameters
    ----------
    family
        The recipe for its numbers.
    shape, nodes, seed
        One of `SHAPES`, the number of nodes, and a whole number from 0 up. Together they seed all
        random numbers.
    parent
        A tree to use in place of a drawn one, in which each parent comes before its children.
    """
    parent, unrounded = unrounded_draws(family, shape, nodes, seed, parent)
    columns: dict[str, Any] = {
        name: family.draws[name].round_numbers(values) for name, values in unrounded.items()
    }
    total = columns["demand"].sum().round(family.draws["demand"].decimals)
    columns["capacity"] = np.r_[total, columns["capacity"][1:]]
    for name in columns.keys() & PRICE_COLUMNS:
        columns[name][0] = 0
    if family.sites:
        streams = partial(_random_stream, shape, nodes, seed, FIRST_STREAM_OF_SITES)
        columns["sites"] = family.sites.rows(streams, _scales(family, parent, columns["demand"]))
    return from_arrays(parent, **columns, sizes=family.sizes or None, replace=family.replace)


def unrounded_draws(
    family: Family, shape: str, nodes: int, seed: int, parent: Integers | None = None
) -> tuple[Integers, dict[str, Floats]]:
    """Each node's parent, and each of a family's columns before it is rounded.

    `shape`, `nodes` and `seed` together seed the random numbers. The tree is drawn too, unless
    `parent` gives one in which each parent comes before its children.
    """
    if shape not in SHAPES:
        raise InputError(f"unknown shape {quote(shape)}: choose from {', '.join(SHAPES)}")
    if not 1 <= nodes <= MAX_NODES:
        raise InputError(f"the number of nodes must be between 1 and {MAX_NODES:,}, not {nodes}")
    if seed < 0:
        raise InputError(f"the seed must not be negative, but is {seed}")
    stream = partial(_random_stream, shape, nodes, seed, 0)
    if parent is None:
        parent = draw_parents(shape, stream(0))
    uniform = {name: stream(1 + DRAWN_COLUMNS.index(name)) for name in family.draws}
    # The demands come first, since the other columns may be scaled by them.
    demand = family.draws["demand"].sample(uniform["demand"], {"demand": 0})
    scales = _scales(family, parent, family.draws["demand"].round_numbers(demand))
    columns = {name: draw.sample(uniform[name], scales) for name, draw in family.draws.items()}
    return parent, columns | {"demand": demand}


def _random_stream(shape: str, nodes: int, seed: int, first_stream: int, stream: int) -> Floats:
    """A number in [0, 1) for each node, from the stream numbered `first_stream + stream`."""
    # NumPy keeps a bit generator's raw stream the same in all versions, but not its distributions.
    bits = np.random.PCG64([seed, SHAPES.index(shape), nodes, first_stream + stream])
    # A float takes the highest 53 of the 64 random bits.
    return (bits.random_raw(nodes) >> np.uint64(11)) / 2.0**53


def _scales(family: Family, parent: Integers, demand: Floats | Integers) -> Scales:
    """The amounts that a draw can be multiplied by. Parents must come before their children."""
    above = parent.tolist()
    depth = [0] * len(parent)
    for node in range(1, len(above)):
        depth[node] = depth[above[node]] + 1
    demand_below = demand.tolist()
    for node in range(len(above) - 1, 0, -1):
        demand_below[above[node]] += demand_below[node]
    subtree_demand = np.array(demand_below, dtype=float)
    site_count = family.sites.count_among(len(parent)) if family.sites else 0
    return {
        "demand": demand,
        "demand_per_site": float(subtree_demand[0]) / max(1, site_count),
        "mean_depth": max(1.0, sum(depth) / len(depth)),
        "subtree_demand": subtree_demand,
        # This is about 1 for a link to one customer with a demand of 25.
        "link_size": np.sqrt(subtree_demand.clip(0) / 25),
    }
