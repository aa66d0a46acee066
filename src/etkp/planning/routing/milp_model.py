"""The shrunken graph as one MILP: each link is two arcs, and a served node is entered by one.

Flow leaves only the hub, so served nodes with a demand cannot form a loop of their own. A second
flow, of tokens, ties those that are wanted without a demand to the hub.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from etkp.milp.linear_model import LinearModel, RowBuilder
from etkp.planning.routing.arcs import Arcs
from etkp.planning.routing.graph import FLOW_ROUNDING, Graph, Tree
from etkp.problem.units import Floats, Integers, Mask

# The solver's tolerances are absolute, so flows and values are scaled to about these.
FLOW_RANGE, VALUE_RANGE = 1e4, 1e7


class Choices(NamedTuple):
    """The ways to use an arc: as it is, or with one size. They go by arc, then by rising `most`."""

    arc: Integers
    most: Floats
    cost: Floats


class Variables(NamedTuple):
    """The indices of the model's variables: by node, by choice, and the other three by arc."""

    served: Integers
    chosen: Integers
    flow: Integers
    excess: Integers
    token: Integers


@dataclass(frozen=True, eq=False)
class WholeGraph:
    """The MILP of a graph. Its objective is `value_scale` times a plan's value."""

    graph: Graph
    arcs: Arcs
    choices: Choices
    variables: Variables
    model: LinearModel
    flow_scale: float
    value_scale: float

    def tree_of(self, solution: Floats) -> Tree:
        links = self.arcs.link[self.choices.arc[solution[self.variables.chosen] > 0.5]]
        return self.graph.tree(np.intersect1d(links, self.graph.feeders), links)

    def solution_of(self, tree: Tree, served: Mask) -> Floats:
        graph, arcs, variables = self.graph, self.arcs, self.variables
        used = served[arcs.head] & (tree.link[arcs.head] == arcs.link)
        own = np.c_[graph.nodes["demand"], graph.needs_no_flow] * served[:, None]
        flow, token = (_subtree_sums(tree.parent, own)[arcs.head] * used[:, None]).T
        fits = used[self.choices.arc] & (
            self.choices.most >= flow[self.choices.arc] - FLOW_ROUNDING
        )
        first = np.unique(self.choices.arc[fits], return_index=True)[1]
        solution = np.zeros(len(self.model.objective))
        solution[variables.served] = np.append(served[:-1], True)
        solution[variables.chosen[fits][first]] = 1
        solution[variables.flow] = flow * self.flow_scale
        excess = (flow - graph.links["capacity"][arcs.link]).clip(0)
        solution[variables.excess] = excess * self.flow_scale
        solution[variables.token] = token[: len(variables.token)]
        return solution


def formulate(graph: Graph, arcs: Arcs, budget: str | None = None) -> WholeGraph:
    nodes = graph.nodes
    choices = _choices(graph, arcs)
    links = graph.links[arcs.link]
    tokens = graph.needs_no_flow
    counts = [len(nodes), len(choices.arc), len(links), len(links), len(links) * int(tokens.any())]
    variables = Variables(*np.split(np.arange(sum(counts)), np.cumsum(counts)[:-1]))
    served, chosen, flow, excess, token = variables
    flow_scale = FLOW_RANGE / (arcs.most.max() or 1)
    value_scale = VALUE_RANGE / (abs(nodes["profit"]).sum() + choices.cost.max(initial=0) or 1)
    demand = nodes["demand"] * flow_scale
    rows = RowBuilder()

    entered = rows.open_rows(len(nodes), 0, 0)
    rows.put(entered[arcs.head[choices.arc]], chosen, 1)
    rows.put(entered[:-1], served[:-1], -1)
    # A link is used in one direction at most, and only if both its ends are served.
    for end in ("start", "end"):
        used = rows.open_rows(len(graph.links))
        rows.put(used[arcs.link[choices.arc]], chosen, 1)
        rows.put(used, served[graph.links[end]], -1)
    _conserve(rows, arcs, choices, variables, flow, demand, choices.most * flow_scale)
    if len(token):
        _conserve(rows, arcs, choices, variables, token, tokens.astype(float), tokens.sum())
    beyond = rows.open_rows(len(links))
    rows.put(beyond, flow, 1)
    rows.put(beyond, excess, -1)
    free = np.minimum(links["capacity"], arcs.most) * flow_scale
    rows.put(beyond[choices.arc], chosen, -free[choices.arc])

    objective = np.zeros(sum(counts))
    lower = np.zeros(sum(counts))
    upper = np.ones(sum(counts))
    objective[served] = nodes["profit"]
    objective[chosen] = -choices.cost
    objective[excess] = -links["unit_cost"] / flow_scale
    if budget is not None:
        paid = np.r_[chosen, excess]
        most = float(budget) * value_scale * (1 + 1e-9)
        rows.put(rows.open_rows(1, upper=most), paid, -objective[paid] * value_scale)
    lower[served] = nodes["required"]
    lower[graph.hub] = 1
    upper[flow] = upper[excess] = arcs.most * flow_scale
    upper[token] = tokens.sum()
    binary = np.arange(sum(counts)) < len(served) + len(chosen)
    model = LinearModel(objective * value_scale, lower, upper, binary, *rows.finish(sum(counts)))
    return WholeGraph(graph, arcs, choices, variables, model, flow_scale, value_scale)


def _conserve(
    rows: RowBuilder,
    arcs: Arcs,
    choices: Choices,
    variables: Variables,
    flow: Integers,
    demand: Floats,
    most: Floats,
) -> None:
    """Each served node takes its demand from a flow that only chosen arcs carry."""
    balance = rows.open_rows(len(demand) - 1, 0, 0)
    inner = arcs.tail < len(demand) - 1
    rows.put(balance[arcs.head], flow, 1)
    rows.put(balance[arcs.tail[inner]], flow[inner], -1)
    rows.put(balance, variables.served[:-1], -demand[:-1])
    for sign, amounts in (1, most), (-1, demand[arcs.head[choices.arc]]):
        carried = rows.open_rows(len(flow))
        rows.put(carried, flow, sign)
        rows.put(carried[choices.arc], variables.chosen, -sign * amounts)


def _choices(graph: Graph, arcs: Arcs) -> Choices:
    """An arc that pays one of its link's jumps pays those before, and has room up to the next."""
    jumps = graph.jumps
    counts = np.diff(jumps.first)[arcs.link]
    arc = np.repeat(np.arange(len(counts)), counts)
    first = jumps.first[arcs.link[arc]]
    rank = np.arange(len(arc)) - (counts.cumsum() - counts)[arc]
    paid = jumps.cost[first + rank]
    for later in range(1, counts.max()):
        paid[rank == later] += paid[np.flatnonzero(rank == later) - 1]
    room = np.where(rank + 1 < counts[arc], np.roll(jumps.above, -1)[first + rank], np.inf)
    useful = jumps.above[first + rank] < arcs.most[arc] - FLOW_ROUNDING
    # A source pays its fixed cost even if it feeds nothing.
    is_feeder = arcs.tail == graph.hub
    useful |= is_feeder[arc]
    capacity = graph.links["capacity"][arcs.link]
    # An arc that is not built is of use only to a node that needs no flow.
    as_it_is = np.flatnonzero(((capacity > 0) | graph.needs_no_flow.any()) & ~is_feeder)
    arc = np.r_[as_it_is, arc[useful]]
    most = np.minimum(np.r_[capacity[as_it_is], room[useful]], arcs.most[arc])
    cost = np.r_[np.zeros(len(as_it_is)), paid[useful]]
    order = np.argsort(arc, kind="stable")
    return Choices(arc[order], most[order], cost[order])


def _subtree_sums(parent: Integers, own: Floats) -> Floats:
    sums = own.copy()
    nodes = np.flatnonzero(own.any(axis=1))
    amounts = own[nodes]
    while len(nodes := parent[nodes]):
        nodes, amounts = nodes[nodes >= 0], amounts[nodes >= 0]
        np.add.at(sums, nodes, amounts)
    return sums
