"""Oracles and instances for the tests. The oracles share no code with the package."""

import io
import warnings
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np
import openpyxl
from hypothesis import strategies as st

import etkp
from etkp.files.networks.network_writer import instance_columns
from etkp.generators.families import FAMILIES
from etkp.methods.registry import find_method
from etkp.problem.instance import catalogue_of

REPOSITORY = Path(__file__).parents[1]
EXACT = [method for method in etkp.METHODS if find_method(method).is_exact]
# The tables of `bottom-up` are as long as the numbers are large, and give no bound until the end.
UNTABULATED = [method for method in etkp.METHODS if method != "bottom-up"]
UNSITED = [name for name, family in FAMILIES.items() if not family.sites]
# The families whose demands are small enough for a full table of flows.
TABULAR = [name for name in UNSITED if FAMILIES[name].draws["demand"].high <= 1000]
HEADER = "node,parent,profit,demand,capacity,fixed_cost,unit_cost\n"
# Its optimum is 90 + 70 - (9 + 2 * 6) - (5 + 1 * 4) = 130, without the barn.
SMALL = HEADER + (
    "hub,,0,0,30,,\npole,hub,0,0,20,9,2\ninn,pole,90,14,10,5,1\nforge,pole,70,12,12,4,1\n"
    "barn,hub,20,8,8,3,1\n"
)
NAMES = ["NA", "007", "7", "None", "Müller", "a,b;c", 'the "Ship"', "=1+1", "two\nlines", "nan"]


def read(content, **options):
    return etkp.read_instance(
        io.BytesIO(content.encode() if isinstance(content, str) else content), **options
    )


def solved(content, **options):
    """A file's optimum, and the warnings of reading it."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        instance = read(content, **options)
    assert all(each.category is etkp.InputWarning for each in caught)
    return etkp.solve(instance).objective, [str(each.message) for each in caught]


def rows_of(instance):
    return sorted(zip(*instance_columns(instance).values(), strict=True))


def workbook(**sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


@dataclass
class Data:
    """An instance as lists, with each parent before its children. Capacity inf is unlimited."""

    parent: list
    profit: list
    demand: list
    capacity: list
    fixed_cost: list
    unit_cost: list
    length: list | None = None
    max_capacity: list | None = None
    required: list | None = None
    excluded: list | None = None
    sizes: list | None = None
    replace: bool = False

    def instance(self):
        return etkp.from_arrays(**vars(self))

    def link_cost(self, node, flow):
        """Infinite if the link cannot carry the flow."""
        if self.max_capacity and flow > self.max_capacity[node]:
            return np.inf
        if (excess := flow - self.capacity[node]) <= 0:
            return 0
        cost = self.fixed_cost[node] + self.unit_cost[node] * excess
        if self.sizes:
            load = flow if self.replace else excess
            prices = [self.length[node] * price for _, most, price in self.sizes if most >= load]
            cost += min(prices, default=np.inf)
        return cost

    def marked(self, column):
        return [node for node, flag in enumerate(getattr(self, column) or ()) if flag]

    def value(self, served):
        """The value of a plan, or None if it is infeasible."""
        if not all(served[node] for node in [0, *self.marked("required")]):
            return None
        if any(served[node] for node in self.marked("excluded")):
            return None
        flow = [demand * bool(chosen) for demand, chosen in zip(self.demand, served, strict=True)]
        total = self.profit[0]
        for node in range(len(flow) - 1, 0, -1):
            if served[node]:
                if not served[self.parent[node]]:
                    return None
                total += self.profit[node] - self.link_cost(node, flow[node])
                flow[self.parent[node]] += flow[node]
        return total if total > -np.inf and flow[0] <= self.capacity[0] else None

    def enumerated(self):
        plans = product([True], *[(False, True)] * (len(self.parent) - 1))
        return max((value for value in map(self.value, plans) if value is not None), default=None)

    def unpruned(self):
        """The optimum from a full table of the best value at every flow of every subtree."""
        room = int(self.capacity[0]) + 1
        tables = [
            np.r_[np.full(d, -np.inf), p] for d, p in zip(self.demand, self.profit, strict=True)
        ]
        needed, excluded = set(self.marked("required")), set(self.marked("excluded"))
        for node in range(len(tables) - 1, 0, -1):
            table = tables[node][:room]
            table = table - (np.inf if node in excluded else self._costs(node, len(table)))
            if node in needed:
                needed.add(self.parent[node])
            else:
                table[0] = max(table[0], 0)
            short, long = sorted((table, tables[self.parent[node]]), key=len)
            merged = np.full(len(short) + len(long) - 1, -np.inf)
            for flow in np.flatnonzero(np.isfinite(short)):
                span = merged[flow : flow + len(long)]
                np.maximum(span, long + short[flow], out=span)
            tables[self.parent[node]] = merged[:room]
        return int(tables[0][:room].max())

    def _costs(self, node, count):
        flows = np.arange(count)
        excess = (flows - self.capacity[node]).clip(0)
        once = np.full(count, np.inf if self.sizes else 0.0)
        for _, most, price in self.sizes or ():
            fits = (flows if self.replace else excess) <= most
            once[fits] = np.minimum(once[fits], self.length[node] * price)
        costs = np.where(
            excess > 0, self.fixed_cost[node] + once + self.unit_cost[node] * excess, 0
        )
        return (
            np.where(flows > self.max_capacity[node], np.inf, costs) if self.max_capacity else costs
        )


def data_of(instance):
    frame = etkp.to_frame(instance)
    parent = frame["parent"].fillna("-1").astype(int).tolist()
    numbers = frame.fillna({"capacity": np.inf, "max_capacity": np.inf}).iloc[:, 2:].fillna(0)
    data = Data(parent, **{column: numbers[column].tolist() for column in numbers})
    if prices := catalogue_of(instance):
        amounts = prices.capacity.floats(), prices.cost_per_length.floats()
        data.sizes, data.replace = list(zip(prices.names, *amounts, strict=True)), prices.replaces
    return data


def with_real_links(data, seed):
    """Sizes, limits that bind, and a few nodes of each flag, such that a plan exists."""
    random, count = np.random.default_rng(seed), len(data.parent)
    capacities = (random.uniform(0.5, 1.5, 6) * 20 * 3 ** np.arange(6)).astype(int).tolist()
    prices = (random.uniform(0.5, 1.5, 6) * 2 * 1.8 ** np.arange(6)).astype(int).tolist()
    data.sizes, data.replace = list(zip("abcdef", capacities, prices, strict=True)), seed % 3 == 0
    data.length = [0, *random.integers(0, 12, count - 1).tolist()]
    maxima = np.where(random.random(count) < 0.1, random.integers(0, 600, count), np.inf)
    data.max_capacity = [np.inf, *maxima[1:].tolist()]
    data.excluded = [False, *(random.random(count - 1) < 0.03).tolist()]
    data.required, served = [False] * count, [node == 0 for node in range(count)]
    for wanted in random.integers(0, count, 5).tolist():
        tried, node = list(served), wanted
        while node > 0:
            tried[node], node = True, data.parent[node]
        if data.value(tried) is not None:
            data.required[wanted], served = True, tried
    return data


@st.composite
def tiny_trees(draw, unit=1, value_unit=1):
    """Small ranges make ties. With a large `unit`, amounts differ only in their last digits."""
    count = draw(st.integers(1, 9))

    def column(low, high, scale=1):
        jitter = st.integers(0, 2 if scale > 1 else 0)
        return [draw(st.integers(low, high)) * scale + draw(jitter) for _ in range(count)]

    parent = [-1] + [draw(st.integers(0, node - 1)) for node in range(1, count)]
    demand = column(0, 6, unit)
    capacity = [np.inf if amount > 12 * unit else amount for amount in column(0, 14, unit)]
    capacity[0] = demand[0] + column(0, 20, unit)[0]
    profit, fixed_cost = column(-4, 20, value_unit), column(0, 6, value_unit)
    return Data(parent, profit, demand, capacity, fixed_cost, column(0, 2))


@st.composite
def real_trees(draw, unit=1, value_unit=1):
    """With any of: sizes, dominated ones too, zero lengths, limits that bind, and flags."""
    data = draw(tiny_trees(unit, value_unit))
    count = len(data.parent)

    def each(values, size=count):
        return draw(st.lists(values, min_size=size, max_size=size))

    def amounts(low, high, scale):
        jitter = st.integers(0, 2 if scale > 1 else 0)
        return st.builds(lambda whole, rest: whole * scale + rest, st.integers(low, high), jitter)

    data.capacity[0] += draw(st.sampled_from([0, 12 * unit]))
    data.capacity[1:] = [own if own == np.inf else own // 2 for own in data.capacity[1:]]
    if kinds := draw(st.sampled_from([3, 4, 2, 1, 0])):
        columns = each(amounts(1, 14, unit), kinds), each(amounts(0, 5, value_unit), kinds)
        data.sizes = list(zip("abcd", *columns, strict=False))
        data.length, data.replace = [0, *each(st.integers(0, 3), count - 1)], draw(st.booleans())
    if draw(st.booleans()):
        data.max_capacity = [np.inf, *each(st.just(np.inf) | amounts(0, 12, unit), count - 1)]
    if draw(st.booleans()):
        flags = ["", *each(st.sampled_from(["", "", "", "", "required", "excluded"]), count - 1)]
        data.required, data.excluded = (
            [f == name for f in flags] for name in ("required", "excluded")
        )
    return data


def assert_sound(result, data, optimum):
    """The plan is feasible and worth what is said, and every bound along the way is true."""
    assert data.value(result.is_served) == result.objective
    assert all(step.objective <= optimum <= step.bound for step in result.history)
    assert result.history[-1][1:] == (result.objective, result.bound)
    assert (result.status == "optimal") == (result.objective == result.bound)
