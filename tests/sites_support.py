"""An oracle and instances for the tests of sites. The oracle shares no code with the package."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from support import Data

import etkp
from etkp.problem.doubts import DOUBTS, accepting

INF = np.inf


@dataclass
class Sited:
    """`sites` has rows (node, capacity, fixed_cost, unit_cost).

    A top node has the parent -1, and is an exchange unless its capacity is infinite. `inner` has
    the capacity of each exchange that is no top node.
    """

    data: Data
    sites: list
    inner: dict | None = None

    def exchanges(self):
        tops = [node for node, above in enumerate(self.data.parent) if above < 0]
        own = {node: self.data.capacity[node] for node in tops if self.data.capacity[node] < INF}
        return own | (self.inner or {})

    def instance(self):
        """A drawn network has features that would be slips in a real one, and all are meant."""
        with accepting(DOUBTS):
            return self._read()

    def _read(self):
        data = self.data
        if data.parent.count(-1) == 1 and not self.inner:
            return etkp.from_arrays(**vars(data), sites=self.sites)
        import pandas as pd

        given = {name: cells for name, cells in vars(data).items() if cells is not None}
        table = pd.DataFrame({n: given[n] for n in given if n not in ("sizes", "replace")})
        table = table.replace(INF, np.nan).assign(node=range(len(table)))
        options = {"sizes": data.sizes, "replace": data.replace, "sites": self.sites}
        if not self.inner:
            return etkp.from_frame(table, **options)
        of_nodes = table.columns.intersection(["node", "profit", "demand", "required", "excluded"])
        nodes = table[of_nodes].assign(capacity=pd.Series(self.exchanges(), dtype=float))
        links = table[table["parent"] >= 0].rename(columns={"parent": "from", "node": "to"})
        return etkp.from_frame(
            nodes, links=links.drop(columns=of_nodes, errors="ignore"), **options
        )

    def value(self, source):
        """The value of a plan that gives each node's source or None, or None if infeasible."""
        data, exchanges = self.data, self.exchanges()
        if any(source[node] != node for node in exchanges):
            return None
        if any(source[node] is None for node in data.marked("required")):
            return None
        if any(source[node] is not None for node in data.marked("excluded")):
            return None
        flow, load, total = [0] * len(source), dict.fromkeys(set(source) - {None}, 0), 0
        for node, own in enumerate(source):
            if own is not None:
                here, there = self._to_top(node), self._to_top(own)
                links = set(here) ^ set(there)
                ends = [*links, *(data.parent[link] for link in links)]
                if here[-1] != there[-1] or any(source[end] != own for end in ends):
                    return None
                for link in links:
                    flow[link] += data.demand[node]
                load[own] += data.demand[node]
                total += data.profit[node]
        for node, amount in load.items():
            offers = [(node, exchanges[node], 0, 0)] if node in exchanges else self.sites
            costs = [f + u * amount for at, most, f, u in offers if at == node and amount <= most]
            total -= min(costs, default=INF)
        total -= sum(data.link_cost(link, each) for link, each in enumerate(flow) if each)
        return total if total > -INF else None

    def _to_top(self, node):
        way = [node]
        while self.data.parent[way[-1]] >= 0:
            way.append(self.data.parent[way[-1]])
        return way

    def enumerated(self):
        return max((value for value, _ in self.plans()), default=None)

    def plans(self):
        """Every feasible plan, as its value and each node's source or None.

        Try each set of links in use, and each source or none for the pieces that they make.
        """
        parent = self.data.parent
        offered = {row[0] for row in self.sites} | set(self.exchanges())
        for in_use in product(*([False, True] if above >= 0 else [False] for above in parent)):
            top, pieces = [], {}
            for node, above in enumerate(parent):
                top.append(top[above] if in_use[node] else node)
                pieces.setdefault(top[node], []).append(node)
            choices = (
                [*offered.intersection(piece), *[None] * (len(piece) == 1)]
                for piece in pieces.values()
            )
            for chosen in product(*choices):
                of_piece = dict(zip(pieces, chosen, strict=True))
                source = [of_piece[each] for each in top]
                value = self.value(source)
                if value is not None:
                    yield value, source

    def value_of(self, result):
        fed_by = result.fed_by
        nodes = map(str, range(len(self.data.parent)))
        return self.value([int(fed_by[node]) if node in fed_by else None for node in nodes])


def random_sited(seed, count, unit=1, value_unit=1, site_share=0.4):
    """A small network with any mix of the features. With a large `unit`, last digits matter."""
    random = np.random.default_rng([seed, count])

    def amounts(low, high, scale=1, size=count):
        return (
            random.integers(low, high + 1, size) * scale + random.integers(0, 3, size) * (scale > 1)
        ).tolist()

    def sometimes(share):
        return random.random(count) < share * random.integers(0, 2)

    reach = random.choice([2, 4, count])
    parent = [-1, *(random.integers(max(0, node - reach), node) for node in range(1, count))]
    parent = np.where(sometimes(1.5 / count), -1, parent).tolist()
    capacity = np.where(sometimes(0.2), INF, amounts(0, 7, unit)).tolist()
    data = Data(
        parent,
        amounts(-4, 20, value_unit),
        amounts(0, 6, unit),
        [each if each == INF else int(each) for each in capacity],
        amounts(0, 6, value_unit),
        amounts(0, 2),
    )
    if kinds := random.integers(0, 2) * random.integers(1, 4):
        columns = amounts(2, 20, unit, kinds), amounts(0, 3, value_unit, kinds)
        data.sizes = list(zip("abc", *columns, strict=False))
        data.length, data.replace = amounts(0, 3), bool(random.integers(0, 2))
    data.max_capacity = np.where(sometimes(0.3), amounts(0, 14, unit), INF).tolist()
    required = sometimes(random.choice([1.5, 3, count]) / count)
    data.required, data.excluded = required.tolist(), (sometimes(0.15) & ~required).tolist()
    supplies = amounts(5, 24, unit)
    for top in np.flatnonzero(np.array(parent) < 0).tolist():
        data.capacity[top] = supplies[top] if random.random() < 0.6 else INF
        data.fixed_cost[top] = data.unit_cost[top] = 0
        data.max_capacity[top] = INF
        if data.length:
            data.length[top] = 0
    nodes = np.repeat(
        np.arange(count), (random.random(count) < site_share) * random.integers(1, 4, count)
    )
    columns = ((0, 24, unit), (0, 25, value_unit), (0, 2, 1))
    sites = list(
        zip(nodes.tolist(), *(amounts(*each, len(nodes)) for each in columns), strict=True)
    )
    inner = {
        n: supplies[n] for n in np.flatnonzero(sometimes(1 / count)).tolist() if parent[n] >= 0
    }
    return Sited(data, sites, inner)
