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
from etkp.files.instances import instance_columns
from etkp.methods.registry import INEXACT

REPOSITORY = Path(__file__).parents[1]
EXACT = [method for method in etkp.METHODS if method not in INEXACT]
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

    def instance(self):
        return etkp.from_arrays(**vars(self))

    def link_cost(self, node, flow):
        excess = flow - self.capacity[node]
        return self.fixed_cost[node] + self.unit_cost[node] * excess if excess > 0 else 0

    def value(self, served):
        """The value of a plan, or None if it is infeasible."""
        flow = [demand * bool(chosen) for demand, chosen in zip(self.demand, served, strict=True)]
        total = self.profit[0]
        for node in range(len(flow) - 1, 0, -1):
            if served[node]:
                if not served[self.parent[node]]:
                    return None
                total += self.profit[node] - self.link_cost(node, flow[node])
                flow[self.parent[node]] += flow[node]
        return total if served[0] and flow[0] <= self.capacity[0] else None

    def enumerated(self):
        plans = product([True], *[(False, True)] * (len(self.parent) - 1))
        return max(value for value in map(self.value, plans) if value is not None)

    def unpruned(self):
        """The optimum from a full table of the best value at every flow of every subtree."""
        room = int(self.capacity[0]) + 1
        tables = [
            np.r_[np.full(d, -np.inf), p] for d, p in zip(self.demand, self.profit, strict=True)
        ]
        for node in range(len(tables) - 1, 0, -1):
            table = tables[node][:room]
            excess = (np.arange(len(table)) - self.capacity[node]).clip(0)
            table = table - self.fixed_cost[node] * (excess > 0) - self.unit_cost[node] * excess
            table[0] = max(table[0], 0)
            short, long = sorted((table, tables[self.parent[node]]), key=len)
            merged = np.full(len(short) + len(long) - 1, -np.inf)
            for flow in np.flatnonzero(np.isfinite(short)):
                span = merged[flow : flow + len(long)]
                np.maximum(span, long + short[flow], out=span)
            tables[self.parent[node]] = merged[:room]
        return int(tables[0][:room].max())


def data_of(instance):
    frame = etkp.to_frame(instance)
    parent = frame["parent"].fillna("-1").astype(int).tolist()
    numbers = frame.fillna({"capacity": np.inf, "fixed_cost": 0, "unit_cost": 0}).iloc[:, 2:]
    return Data(parent, *(numbers[column].tolist() for column in numbers))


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


def assert_sound(result, data, optimum):
    """The plan is feasible and worth what is said, and every bound along the way is true."""
    assert data.value(result.is_served) == result.objective
    assert all(step.objective <= optimum <= step.bound for step in result.history)
    assert result.history[-1][1:] == (result.objective, result.bound)
    assert (result.status == "optimal") == (result.objective == result.bound)
