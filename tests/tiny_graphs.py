"""Tiny graphs with every feature mixed, and their optima by enumeration."""

from itertools import product

import numpy as np
import pandas as pd
from support import Data

SIZES = [("a", 5, 1), ("b", 11, 2), ("c", 24, 4)]
# A drawn graph has features that would be slips in a real one.
MEANT = ("idle-costs", "idle-sites", "unreached", "twins")
LINK_COLUMNS = ("capacity", "fixed_cost", "unit_cost", "length", "max_capacity")


def tiny_graph(seed):
    """With parallel links, links to self, parts that are cut off, and every kind of column."""
    random = np.random.default_rng(seed)
    count, links, exchanges = 7, 11, 1 + (seed % 4 == 3)
    flag = random.random(count) + (np.arange(count) < exchanges)
    nodes = pd.DataFrame(
        {
            "node": range(count),
            "profit": random.integers(-5, 60, count),
            "demand": random.integers(0, 7, count) * (np.arange(count) >= exchanges),
            "capacity": [*random.integers(6, 25, exchanges), *[None] * (count - exchanges)],
            "required": (flag < 0.1) * 1,
            "excluded": ((flag > 0.1) & (flag < 0.17)) * 1,
        }
    )
    drawn = {
        "from": random.integers(0, count, links),
        "to": random.integers(0, count, links),
        "capacity": random.choice([0, 0, 0, 3, 8], links),
        "fixed_cost": random.integers(0, 30, links),
        "unit_cost": random.integers(0, 3, links),
        "max_capacity": random.choice([np.inf, np.inf, 4, 9], links),
    }
    sized = {"sizes": SIZES, "replace": seed % 2 == 0} if seed % 3 == 0 else {}
    drawn |= {"length": random.integers(0, 9, links)} if sized else {}
    if seed % 5 in (1, 2):
        offers = (exchanges, count), (3, 20), (0, 25), (0, 2)
        sized["sites"] = np.array([random.integers(*each, 3) for each in offers]).T.tolist()
    if seed % 7 < 4:  # Only where all wanted nodes need flow can the bound rule out links.
        nodes["demand"] = nodes["demand"].clip(lower=1) * (nodes.index % 4 > 0)
        nodes.loc[nodes.demand == 0, ["profit", "required"]] = 0
    return nodes, pd.DataFrame(drawn), sized | {"accept": MEANT}


def enumerated(nodes, links, sizes=None, replace=False, sites=(), budget=np.inf, accept=()):
    """The best value over every way to give each node a link to its parent, a site, or none."""
    rows, best = links.to_dict("records"), None
    costs = [None] * 3 + [[row.get(name) for row in rows] for name in LINK_COLUMNS]
    model = Data(*costs, sizes=sizes, replace=replace)
    profit, demand, limit = (nodes[name].tolist() for name in ("profit", "demand", "capacity"))
    tops, options = np.flatnonzero(nodes.capacity.notna()).tolist(), []
    for node in nodes.itertuples():
        own = [
            (k, r["from"] + r["to"] - node.node)
            for k, r in enumerate(rows)
            if node.node in (r["from"], r["to"])
        ]
        own += [tuple(site) for site in sites if site[0] == node.node]
        options.append(
            [()] if node.node in tops else [None] * (not node.required) + own * (not node.excluded)
        )

    def paid(node, way, flow):
        if len(way) == 2:
            return model.link_cost(way[0], flow)
        _, capacity, fixed_cost, unit_cost = way or (node, limit[node], 0, 0)
        return fixed_cost + unit_cost * flow if flow <= capacity else np.inf

    for choice in product(*options):
        flow, served = [0] * len(choice), [n for n, way in enumerate(choice) if way is not None]
        for start in served:
            way = [start]
            while len(choice[way[-1]] or ()) == 2 and len(way) <= len(choice):
                way.append(choice[way[-1]][1])
            if choice[way[-1]] is None or len(way) > len(choice):
                break
            for node in way:
                flow[node] += demand[start]
        else:
            value = sum(profit[node] - paid(node, choice[node], flow[node]) for node in served)
            if value > -np.inf and sum(profit[node] for node in served) - value <= budget:
                best = value if best is None else max(best, value)
    return best
