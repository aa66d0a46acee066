"""The MILP of the ETKP, written once for SCIP, HiGHS, cvxpy and export.

The article's symbols: serve x, expand δ, base flow y1, excess flow y2, profit c, demand d,
capacity b, fixed cost F, unit cost a, root capacity H.
"""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from etkp.methods.linear.conditioning import SolverData
from etkp.methods.linear.cuts import add_cut_2, excess_limits, overloading_pairs
from etkp.methods.linear.links import Links, all_links, compact_links
from etkp.methods.linear.model import LinearModel, RowBuilder
from etkp.problem.units import Floats, Integers, Mask


@dataclass(frozen=True, eq=False)
class Formulation:
    """A model and its columns. Node j's serve variable is column j.

    The other arrays give the column of each link's variable, or -1 where it has none.
    """

    data: SolverData
    model: LinearModel
    expand: Integers
    base_flow: Integers
    excess_flow: Integers

    @property
    def serve(self) -> Integers:
        return np.arange(len(self.data.tree))


def formulate(
    data: SolverData,
    cuts: Collection[int] = (),
    *,
    compact: bool = False,
    strong_rows: bool = False,
) -> Formulation:
    """Model (1)-(10) with the chosen cuts. The keywords are the additions of `partition-tuned`."""
    count = len(data.tree)
    serve = np.arange(count)
    links = compact_links(data) if compact else all_links(data)
    expand = _number(links.optional, count)
    base_flow = _number(links.with_flow, count + links.optional.sum())
    excess_flow = _number(links.with_flow, count + links.optional.sum() + links.with_flow.sum())
    optional, flowing = np.flatnonzero(links.optional), np.flatnonzero(links.with_flow)
    binaries = count + len(optional)

    limits = excess_limits(data, cuts)
    if strong_rows:
        limits = np.minimum(limits, (links.max_flow - data.capacity).clip(0))
    base_limit, excess_limit = (each[flowing] / data.flow_unit for each in (data.capacity, limits))

    rows = RowBuilder()
    rows.add_at_most(serve[1:], data.tree.parent[1:])  # (2)
    _add_flow_balance(rows, data, links.with_flow, base_flow, excess_flow)  # (4)
    rows.put(rows.open_rows(1, upper=data.root_capacity), serve, data.demand)  # (5)
    rows.add_at_most(excess_flow[flowing], expand[flowing], excess_limit)  # (6)
    if 1 in cuts:
        nodes, overloaded = overloading_pairs(data, links.with_flow)
        rows.add_at_most(nodes, expand[overloaded])
    if 2 in cuts:
        add_cut_2(rows, data, expand)
    if strong_rows:
        rows.add_at_most(base_flow[flowing], flowing, base_limit)
        rows.add_at_most(expand[optional], optional)
    _add_short_rows(rows, data, links, expand)

    objective = np.r_[
        _serve_profit(data, links.always),
        -data.fixed_cost[optional],
        np.zeros(len(flowing)),
        -data.unit_cost[flowing] * data.flow_unit,
    ]  # (1)
    lower = np.zeros(len(objective))
    lower[0] = 1  # (3)
    upper = np.r_[np.ones(binaries), base_limit, excess_limit]  # (7)
    binary = np.arange(len(objective)) < binaries  # (9), (10)
    model = LinearModel(objective, lower, upper, binary, *rows.finish(len(objective)))
    return Formulation(data, model, expand, base_flow, excess_flow)


def _number(present: Mask, first: int | np.integer) -> Integers:
    return np.where(present, first + np.cumsum(present) - 1, -1)


def _add_flow_balance(
    rows: RowBuilder, data: SolverData, with_flow: Mask, base_flow: Integers, excess_flow: Integers
) -> None:
    """A link's flow is the demand and the flow for which it is the nearest link with variables."""
    parent, flowing = data.tree.parent, np.flatnonzero(with_flow)
    own_row = np.full(len(parent), -1)
    own_row[flowing] = rows.open_rows(len(flowing), lower=0)
    nearest = own_row.tolist()
    for node, above in enumerate(parent.tolist()):
        if node and nearest[node] < 0:
            nearest[node] = nearest[above]
    row_of = np.array(nearest)
    counted = np.flatnonzero(row_of >= 0)
    rows.put(row_of[counted], counted, data.demand[counted] / data.flow_unit)
    feeding = flowing[row_of[parent[flowing]] >= 0]
    for flow in (base_flow, excess_flow):
        rows.put(row_of[flowing], flow[flowing], -1)
        rows.put(row_of[parent[feeding]], flow[feeding], 1)


def _add_short_rows(rows: RowBuilder, data: SolverData, links: Links, expand: Integers) -> None:
    """For a link with no flow variables: its near nodes fit its capacity, or it is expanded."""
    for link, near in links.near.items():
        surplus = data.demand[near].sum() - data.capacity[link]
        if surplus > 0:
            row = rows.open_rows(1)
            rows.put(row, near, data.demand[near])
            rows.put(row, [link, expand[link]], [-data.capacity[link], -surplus])
    nodes, overloaded = links.far
    rows.add_at_most(nodes, expand[overloaded])


def _serve_profit(data: SolverData, always: Mask) -> Floats:
    """Profits, less the cost of links that are expanded whenever they are used: it is linear."""
    if not always.any():
        return data.profit
    rate = np.where(always, data.unit_cost, 0.0).tolist()
    for node, above in enumerate(data.tree.parent.tolist()):
        if node:
            rate[node] += rate[above]
    own = np.where(always, data.fixed_cost - data.unit_cost * data.capacity, 0.0)
    return data.profit - own - np.array(rate) * data.demand
