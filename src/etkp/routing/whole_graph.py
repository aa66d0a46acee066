"""The whole graph as one MILP: each link is two arcs, and a served node is entered by one.

Flow leaves only the hub, so served nodes with a demand cannot form a loop of their own.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from etkp.methods.solvers.model import LinearModel, RowBuilder
from etkp.problem.graph import Forest
from etkp.problem.units import Floats, Integers, Mask
from etkp.routing.streets import Streets

# The solver's tolerances are absolute, so flows and values are scaled to about these.
FLOW_RANGE, VALUE_RANGE = 1e4, 1e7
FLOW_ROUNDING = 1e-7


class Arcs(NamedTuple):
    link: Integers
    tail: Integers
    head: Integers
    most: Floats


class Choices(NamedTuple):
    """The ways to use an arc: as it is, or with one size. By arc, and then by rising `most`."""

    arc: Integers
    most: Floats
    cost: Floats


class Columns(NamedTuple):
    served: Integers
    chosen: Integers
    flow: Integers
    excess: Integers
    token: Integers


@dataclass(frozen=True, eq=False)
class WholeGraph:
    """The model's objective is `value_scale` times a plan's value."""

    streets: Streets
    arcs: Arcs
    choices: Choices
    columns: Columns
    model: LinearModel
    flow_scale: float
    value_scale: float

    def links_of(self, solution: Floats) -> Integers:
        links = self.arcs.link[self.choices.arc[solution[self.columns.chosen] > 0.5]]
        return np.intersect1d(links, self.streets.usable)

    def solution_of(self, forest: Forest, served: Mask) -> Floats:
        streets, arcs, columns = self.streets, self.arcs, self.columns
        link = np.array([*forest.link, -1])
        link[streets.graph.tops] = streets.feeders
        used = served[arcs.head] & (link[arcs.head] == arcs.link)
        own = np.c_[streets.nodes["demand"], _needs_token(streets)] * served[:, None]
        flow, token = (_subtree_sums(forest.parent, own)[arcs.head] * used[:, None]).T
        fits = used[self.choices.arc] & (
            self.choices.most >= flow[self.choices.arc] - FLOW_ROUNDING
        )
        first = np.unique(self.choices.arc[fits], return_index=True)[1]
        solution = np.zeros(len(self.model.objective))
        solution[columns.served], solution[columns.chosen[fits][first]] = served, 1
        solution[columns.flow] = flow * self.flow_scale
        excess = (flow - streets.links["capacity"][arcs.link]).clip(0)
        solution[columns.excess] = excess * self.flow_scale
        solution[columns.token] = token[: len(columns.token)]
        return solution


def formulate(streets: Streets) -> WholeGraph:
    nodes, arcs = streets.nodes, _arcs(streets)
    choices, links, tokens = (
        _choices(streets, arcs),
        streets.links[arcs.link],
        _needs_token(streets),
    )
    counts = [len(nodes), len(choices.arc), len(links), len(links), len(links) * int(tokens.any())]
    columns = Columns(*np.split(np.arange(sum(counts)), np.cumsum(counts)[:-1]))
    served, chosen, flow, excess, token = columns
    flow_scale = FLOW_RANGE / (arcs.most.max() or 1)
    value_scale = VALUE_RANGE / (abs(nodes["profit"]).sum() + choices.cost.max(initial=0) or 1)
    demand, rows = nodes["demand"] * flow_scale, RowBuilder()

    entered = rows.open_rows(len(nodes), 0, 0)
    rows.put(entered[arcs.head[choices.arc]], chosen, 1)
    rows.put(entered[:-1], served[:-1], -1)
    # A link is used in one direction at most, and only if both its ends are served.
    for end in ("start", "end"):
        used = rows.open_rows(len(streets.links))
        rows.put(used[arcs.link[choices.arc]], chosen, 1)
        rows.put(used, served[streets.links[end]], -1)
    _conserve(rows, arcs, choices, columns, flow, demand, choices.most * flow_scale)
    if len(token):
        _conserve(rows, arcs, choices, columns, token, tokens.astype(float), tokens.sum())
    beyond = rows.open_rows(len(links))
    rows.put(beyond, flow, 1)
    rows.put(beyond, excess, -1)
    free = np.minimum(links["capacity"], arcs.most) * flow_scale
    rows.put(beyond[choices.arc], chosen, -free[choices.arc])

    objective, lower, upper = np.zeros(sum(counts)), np.zeros(sum(counts)), np.ones(sum(counts))
    objective[served], objective[chosen] = nodes["profit"], -choices.cost
    objective[excess] = -links["unit_cost"] / flow_scale
    lower[served], lower[streets.hub] = nodes["required"], 1
    lower[np.setdiff1d(served[:-1], streets.reached)] = 0
    upper[flow] = upper[excess] = arcs.most * flow_scale
    upper[token] = tokens.sum()
    binary = np.arange(sum(counts)) < len(served) + len(chosen)
    model = LinearModel(objective * value_scale, lower, upper, binary, *rows.finish(sum(counts)))
    return WholeGraph(streets, arcs, choices, columns, model, flow_scale, value_scale)


def _conserve(
    rows: RowBuilder,
    arcs: Arcs,
    choices: Choices,
    columns: Columns,
    flow: Integers,
    demand: Floats,
    most: Floats,
) -> None:
    """Each served node takes its demand from a flow that only chosen arcs carry."""
    balance, inner = rows.open_rows(len(demand) - 1, 0, 0), arcs.tail < len(demand) - 1
    rows.put(balance[arcs.head], flow, 1)
    rows.put(balance[arcs.tail[inner]], flow[inner], -1)
    rows.put(balance, columns.served[:-1], -demand[:-1])
    for sign, amounts in (1, most), (-1, demand[arcs.head[choices.arc]]):
        carried = rows.open_rows(len(flow))
        rows.put(carried, flow, sign)
        rows.put(carried[choices.arc], columns.chosen, -sign * amounts)


def _needs_token(streets: Streets) -> Mask:
    """Nodes that are worth serving without a demand. A second flow ties them to an exchange."""
    nodes = streets.nodes
    wanted = (nodes["demand"] == 0) & ((nodes["profit"] > 0) | (nodes["required"] > 0))
    wanted[streets.graph.tops] = False
    return wanted


def _arcs(streets: Streets) -> Arcs:
    """A link into a dead end has one direction, and carries at most what lies behind it."""
    links, feeders, usable = streets.links, streets.feeders, streets.usable
    link = np.r_[feeders, usable, usable]
    tail = np.r_[links["start"][feeders], links["start"][usable], links["end"][usable]]
    head = links["start"][link] + links["end"][link] - tail
    behind = streets.nodes["demand"].copy()
    most = np.minimum(links["limit"][link], min(behind.sum(), links["limit"][feeders].max()))
    kept = (tail == streets.hub) | ~np.isin(head, streets.graph.tops)
    left = np.ones(len(links), dtype=bool)
    while True:
        entries = np.bincount(head[left[link]], minlength=len(behind))
        entries[streets.graph.tops] = 0
        if not len(inward := np.flatnonzero(left[link] & (entries[head] == 1))):
            return Arcs(link[kept], tail[kept], head[kept], most[kept])
        most[inward] = np.minimum(most[inward], behind[head[inward]])
        np.add.at(behind, tail[inward], behind[head[inward]])
        kept[left[link] & (entries[tail] == 1)], left[link[inward]] = False, False


def _choices(streets: Streets, arcs: Arcs) -> Choices:
    links = streets.links[arcs.link]
    capacity = links["capacity"][:, None]
    most = np.c_[capacity, links["kept"][:, None] + streets.size_capacity]
    once = links["fixed_cost"][:, None] + links["length"][:, None] * streets.size_price
    least = np.maximum(most[:, :-1], capacity)
    useful = (most[:, 1:] > capacity) & (least < arcs.most[:, None] - FLOW_ROUNDING)
    # An arc that is not built is of use only to a node that needs no flow.
    as_it_is = (capacity > 0) | _needs_token(streets).any()
    arc, option = np.nonzero(np.c_[as_it_is, useful])
    cost = np.c_[np.zeros(len(links)), once][arc, option]
    return Choices(arc, np.minimum(most[arc, option], arcs.most[arc]), cost)


def _subtree_sums(parent: list[int], own: Floats) -> Floats:
    sums, above = own.copy(), np.array([*parent, -1])
    nodes = np.flatnonzero(own.any(axis=1))
    amounts = own[nodes]
    while len(nodes := above[nodes]):
        nodes, amounts = nodes[nodes >= 0], amounts[nodes >= 0]
        np.add.at(sums, nodes, amounts)
    return sums
