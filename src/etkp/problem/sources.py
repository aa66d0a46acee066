"""The sources of an instance: the exchanges that it has, and the sites that a plan may build."""

from typing import NamedTuple

import numpy as np

from etkp.problem.units import Integers, Mask


class Sources(NamedTuple):
    """A table with a row for each source, in an instance's scaled integers.

    An exchange is a source that costs nothing and is built in every plan. A node may have several
    sites, such as cabinets of three sizes, of which a plan builds at most one.

    Attributes
    ----------
    node
        Where the source stands.
    capacity
        The most demand that it can feed.
    fixed_cost, unit_cost
        What it costs to build, and for each unit of demand that it feeds.
    is_exchange
        Whether it is an exchange, and not a site.
    """

    node: Integers
    capacity: Integers
    fixed_cost: Integers
    unit_cost: Integers
    is_exchange: Mask

    @classmethod
    def of_exchanges(cls, node: Integers, capacity: Integers) -> "Sources":
        """The table of exchanges at these nodes, with these capacities."""
        free = np.zeros(len(node), dtype=np.int64)
        return cls(node, capacity, free, free, np.ones(len(node), dtype=bool))

    def take(self, rows: Integers | Mask) -> "Sources":
        """The table with only these rows."""
        return Sources._make(column[rows] for column in self)

    def join(self, other: "Sources") -> "Sources":
        """The rows of both tables, sorted by node. At one node, this table's rows come first."""
        both = Sources._make(np.concatenate(pair) for pair in zip(self, other, strict=True))
        return both.take(both.node.argsort(kind="stable"))
