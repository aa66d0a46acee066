"""The choice of a tree as one MILP in HiGHS, for a tighter bound and perhaps a proof.

The model has only the *arcs* (directions of links) that the search's bound has not ruled out. A
served node is entered by exactly one chosen arc. A single flow leaves the *hub*, the added node
above all sources, and each served node takes its demand from it. So served nodes with a demand
cannot form a loop of their own. A second flow, of *tokens*, ties to the hub in the same way the
nodes that have a profit or are required, but have no demand.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import highspy
import numpy as np

from etkp.milp.linear_model import LinearModel, ModelBuilder
from etkp.milp.solvers.highs import Status, load_model, run_watched
from etkp.milp.solvers.watch import GRACE_SECONDS
from etkp.planning.routing.arcs import Arcs
from etkp.planning.routing.best_tree import BestTree
from etkp.planning.routing.graph import FLOW_ROUNDING, Graph, Tree
from etkp.planning.routing.valuing import MAX_SOLVE_SECONDS
from etkp.problem.units import Floats, Integers, Mask
from etkp.tracking.clock import DeadlineReached

# The solver's tolerances are absolute, so the largest flow is scaled to this.
FLOW_RANGE = 1e4
# For the same reason, all profits and the dearest link together are scaled to this.
VALUE_RANGE = 1e7
# HiGHS computes in floats, so its bound is trusted to this much of the scaled objective.
TOLERANCE = 0.01
# Beyond this ratio of the largest flow to the least demand, a demand drowns in the solver's
# tolerance, and the solver's bound is not used.
MAX_DEMAND_RATIO = 1e8
# The budget is raised by this share, so that rounding excludes no plan which just meets it.
BUDGET_ROUNDING = 1e-9

# On a large model HiGHS overlooks its time limit and is waited for. So its limit comes earlier,
# by these seconds for each arc.
LATE_SECONDS_PER_ARC = 1e-4
# Valuing a solution's tree may take the time that is left divided by this, so HiGHS keeps most.
VALUING_DIVISOR = 10
# These seconds are enough to value the tree of a small graph, for which little is kept back.
MIN_SOLVE_SECONDS = 0.2


def solve_graph_milp(best: BestTree) -> bool:
    """Solve the MILP of `best.arcs` from the incumbent, and report its trees and bounds to `best`.

    Returns whether the incumbent is then proved optimal, or the network infeasible.
    """
    best.check_gap()
    best.reserve += min(GRACE_SECONDS, LATE_SECONDS_PER_ARC * len(best.arcs.link))
    best.check_deadline()
    milp = formulate_graph(best.graph, best.arcs, best.valuer.budget)
    highs = load_model(milp.model)
    is_trusted = bool(milp.arcs.max_flow.max() <= MAX_DEMAND_RATIO * best.graph.least_demand)
    if best.candidate and math.isfinite(best.value):
        start = highspy.HighsSolution()
        start.col_value = milp.solution_of(best.candidate.tree, best.candidate.served)
        highs.setSolution(start)

    def take_bound(scaled_bound: float) -> None:
        bound = (scaled_bound + TOLERANCE) / milp.value_scale
        if is_trusted and bound >= best.value:
            best.prove(bound)
            best.check_gap()

    def take_solution(solution: Floats) -> None:
        # Only the tree is taken from HiGHS. `dp` finds the plan on it, and values that exactly.
        best.keep(best.valuer.solve_tree(milp.tree_of(solution), _valuing_seconds(best), 0.0))
        best.check_gap()

    best.check_deadline()
    run_watched(highs, best.remaining, take_bound, take_solution)
    status = highs.getModelStatus()
    info = highs.getInfo()
    if info.primal_solution_status == highspy.kSolutionStatusFeasible:
        take_solution(np.array(highs.getSolution().col_value))
        take_bound(info.mip_dual_bound)
    if status == Status.kTimeLimit:
        raise DeadlineReached
    if status == Status.kInfeasible:
        return is_trusted and math.isinf(best.value)
    meets_bound = abs(info.mip_dual_bound - best.value * milp.value_scale) <= TOLERANCE
    return bool(is_trusted and status == Status.kOptimal and meets_bound)


def _valuing_seconds(best: BestTree) -> float:
    """The time for valuing the tree of one solution."""
    wanted = max(best.remaining() / VALUING_DIVISOR, MAX_SOLVE_SECONDS)
    # A tree that comes at the deadline may take a part of the time that is kept for what follows.
    available = best.remaining() + max(best.reserve / 2, MIN_SOLVE_SECONDS)
    return min(wanted, available)


class Options(NamedTuple):
    """The ways to use an arc: as it is, or expanded to one size.

    Each has its `arc` as a position in `Arcs`, the most flow that it allows, and its cost apart
    from the unit cost. They are sorted by arc, and then by rising `max_flow`.
    """

    arc: Integers
    max_flow: Floats
    cost: Floats


class Variables(NamedTuple):
    """The column numbers of the model's variables.

    Attributes
    ----------
    served
        A binary for each node.
    chosen
        A binary for each of the `Options`.
    flow, excess
        For each arc, its flow, and the part of that beyond what its link carries for nothing.
    tokens
        For each arc, its flow of tokens. It is empty if no node needs a token.
    """

    served: Integers
    chosen: Integers
    flow: Integers
    excess: Integers
    tokens: Integers


@dataclass(frozen=True, eq=False)
class GraphMilp:
    """The MILP of a graph. It has flows times `flow_scale`, and values times `value_scale`."""

    graph: Graph
    arcs: Arcs
    options: Options
    variables: Variables
    model: LinearModel
    flow_scale: float
    value_scale: float

    def tree_of(self, solution: Floats) -> Tree:
        """A tree that has the links which a solution has chosen."""
        is_chosen = solution[self.variables.chosen] > 0.5
        # Each chosen option gives its arc, and each arc its link.
        links = self.arcs.link[self.options.arc[is_chosen]]
        return self.graph.tree(np.intersect1d(links, self.graph.feeders), links)

    def solution_of(self, tree: Tree, served: Mask) -> Floats:
        """The value of each variable in the plan that serves these nodes along this tree."""
        graph = self.graph
        arcs = self.arcs
        options = self.options
        variables = self.variables
        is_used = served[arcs.head] & (tree.link[arcs.head] == arcs.link)

        def flow_on_arcs(demand: Floats) -> Floats:
            return _subtree_sums(tree.parent, demand * served)[arcs.head] * is_used

        flow = flow_on_arcs(graph.nodes["demand"])
        excess = (flow - graph.links["capacity"][arcs.link]).clip(0)
        # `is_used`, `flow` and `excess` are by arc, and `fits` is by option. `smallest_that_fits`
        # has a position among the fitting options for each arc in use.
        fits = is_used[options.arc] & (options.max_flow >= flow[options.arc] - FLOW_ROUNDING)
        _, smallest_that_fits = np.unique(options.arc[fits], return_index=True)

        solution = np.zeros(self.model.column_count)
        solution[variables.served] = served
        solution[variables.served[graph.hub]] = 1
        solution[variables.chosen[fits][smallest_that_fits]] = 1
        solution[variables.flow] = flow * self.flow_scale
        solution[variables.excess] = excess * self.flow_scale
        if len(variables.tokens):
            solution[variables.tokens] = flow_on_arcs(graph.needs_no_flow.astype(float))
        return solution


def formulate_graph(graph: Graph, arcs: Arcs, budget: str | None = None) -> GraphMilp:
    """The MILP whose solutions are the plans that use only these arcs, within the budget if any."""
    nodes = graph.nodes
    links = graph.links[arcs.link]
    options = _list_options(graph, arcs)
    flow_scale = FLOW_RANGE / (arcs.max_flow.max() or 1)
    value_scale = VALUE_RANGE / (abs(nodes["profit"]).sum() + options.cost.max(initial=0) or 1)
    option_cost = options.cost * value_scale
    unit_cost = links["unit_cost"] / flow_scale * value_scale
    max_flow = arcs.max_flow * flow_scale
    must_be_served = nodes["required"].copy()
    must_be_served[graph.hub] = 1
    token_count = graph.needs_no_flow.sum()

    builder = ModelBuilder()
    variables = Variables(
        served=builder.add_binaries(len(nodes), nodes["profit"] * value_scale, must_be_served),
        chosen=builder.add_binaries(len(options.arc), -option_cost),
        flow=builder.add_continuous(len(links), upper=max_flow),
        excess=builder.add_continuous(len(links), -unit_cost, upper=max_flow),
        tokens=builder.add_continuous(len(links) if token_count else 0, upper=token_count),
    )
    rows = _RowWriter(builder, graph, arcs, options, variables)
    rows.add_tree()
    rows.add_flow(variables.flow, nodes["demand"] * flow_scale, options.max_flow * flow_scale)
    if token_count:
        rows.add_flow(variables.tokens, graph.needs_no_flow.astype(float), token_count)
    rows.add_excess(np.minimum(links["capacity"], arcs.max_flow) * flow_scale)
    if budget is not None:
        spending = builder.open_rows(1, upper=float(budget) * value_scale * (1 + BUDGET_ROUNDING))
        builder.put(spending, variables.chosen, option_cost)
        builder.put(spending, variables.excess, unit_cost)
    return GraphMilp(graph, arcs, options, variables, builder.build(), flow_scale, value_scale)


@dataclass(frozen=True, eq=False)
class _RowWriter:
    """Adds the model's families of rows to a builder that has its columns."""

    builder: ModelBuilder
    graph: Graph
    arcs: Arcs
    options: Options
    variables: Variables

    def add_tree(self) -> None:
        """The chosen arcs give each served node one parent, which is served too."""
        builder = self.builder
        graph = self.graph
        served = self.variables.served
        chosen = self.variables.chosen
        # `entered` has a row for each node. Each option goes into the row of its arc's head.
        entered = builder.open_rows(len(graph.nodes), 0, 0)
        builder.put(entered[self.arcs.head[self.options.arc]], chosen, 1)
        builder.put(entered[: graph.hub], served[: graph.hub], -1)

        # A link is used in one direction at most, and only if both its ends are served.
        for end in ("start", "end"):
            used = builder.open_rows(len(graph.links))
            builder.put(used[self.arcs.link[self.options.arc]], chosen, 1)
            builder.put(used, served[graph.links[end]], -1)

    def add_flow(self, flow: Integers, demand: Floats, max_flow: Floats) -> None:
        """Each served node takes its `demand` from a `flow` that only chosen arcs carry.

        `flow` has a column for each arc, and `demand` is by node. `max_flow` is the most for each
        option, or one number for all of them.
        """
        builder = self.builder
        arcs = self.arcs
        hub = self.graph.hub
        is_street = arcs.tail != hub
        balance = builder.open_rows(hub, 0, 0)
        builder.put(balance[arcs.head], flow, 1)
        builder.put(balance[arcs.tail[is_street]], flow[is_street], -1)
        builder.put(balance, self.variables.served[:hub], -demand[:hub])

        arc = self.options.arc
        at_most = builder.open_rows(len(flow))
        builder.put(at_most, flow, 1)
        builder.put(at_most[arc], self.variables.chosen, -max_flow)
        # A chosen arc carries at least its head's demand. That only tightens the LP relaxation.
        at_least = builder.open_rows(len(flow))
        builder.put(at_least, flow, -1)
        builder.put(at_least[arc], self.variables.chosen, demand[arcs.head[arc]])

    def add_excess(self, free_flow: Floats) -> None:
        """An arc's excess is at least its flow, less the `free_flow` that it has if chosen."""
        builder = self.builder
        arc = self.options.arc
        beyond = builder.open_rows(len(free_flow))
        builder.put(beyond, self.variables.flow, 1)
        builder.put(beyond, self.variables.excess, -1)
        builder.put(beyond[arc], self.variables.chosen, -free_flow[arc])


def _list_options(graph: Graph, arcs: Arcs) -> Options:
    """The options of all arcs, of which those that no plan would choose are left out."""
    expansions = _list_expansions(graph, arcs)
    capacity = graph.links["capacity"][arcs.link]
    # A street with no capacity of its own is of use as it is only to a node that needs no flow.
    is_of_use = (capacity > 0) | graph.needs_no_flow.any()
    as_it_is = np.flatnonzero(is_of_use & (arcs.tail != graph.hub))

    arc = np.r_[as_it_is, expansions.arc]
    max_flow = np.minimum(np.r_[capacity[as_it_is], expansions.max_flow], arcs.max_flow[arc])
    cost = np.r_[np.zeros(len(as_it_is)), expansions.cost]
    order = np.argsort(arc, kind="stable")
    return Options(arc[order], max_flow[order], cost[order])


def _list_expansions(graph: Graph, arcs: Arcs) -> Options:
    """An option for each jump of each arc. It pays the jumps before too, and ends at the next.

    A *jump* is a cost that a link pays once its flow is above `jumps.above`.
    """
    jumps = graph.jumps
    jump_counts = np.diff(jumps.first)[arcs.link]
    # `jump_counts` and `first_option` are by arc. The others are by option: its `arc`, its `rank`
    # among that arc's options, and its `jump` as a position in `jumps`.
    arc = np.repeat(np.arange(len(jump_counts)), jump_counts)
    first_option = jump_counts.cumsum() - jump_counts
    rank = np.arange(len(arc)) - first_option[arc]
    jump = jumps.first[arcs.link[arc]] + rank

    cost = jumps.cost[jump]
    for later_rank in range(1, jump_counts.max()):
        later = np.flatnonzero(rank == later_rank)
        cost[later] += cost[later - 1]
    has_next = rank + 1 < jump_counts[arc]
    # The last option of an arc has no next jump to end at. The arc's `max_flow` caps it later.
    max_flow = np.where(has_next, np.roll(jumps.above, -1)[jump], np.inf)

    can_be_reached = jumps.above[jump] < arcs.max_flow[arc] - FLOW_ROUNDING
    # A source pays its fixed cost even if it feeds nothing.
    is_kept = can_be_reached | (arcs.tail[arc] == graph.hub)
    return Options(arc[is_kept], max_flow[is_kept], cost[is_kept])


def _subtree_sums(parent: Integers, amounts: Floats) -> Floats:
    """For each node, the sum of `amounts` over it and its descendants."""
    sums = amounts.copy()
    # All amounts climb towards the hub together, one link at a time.
    nodes = np.flatnonzero(amounts)
    climbing = amounts[nodes]
    while len(nodes):
        has_parent = parent[nodes] >= 0
        nodes = parent[nodes[has_parent]]
        climbing = climbing[has_parent]
        np.add.at(sums, nodes, climbing)
    return sums
