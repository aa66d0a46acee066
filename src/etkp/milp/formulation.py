"""The MILP of the ETKP, written once for every solver, for the LP study and for export.

This is the article's model, with its equation numbers. Link j joins node j to its parent.

    maximise   sum of  c[j] x[j] - F[j] δ[j] - a[j] y2[j]                                (1)
    such that  x[j] <= x[parent of j]                                                    (2)
               x[root] = 1                                                               (3)
               y1[j] + y2[j] = d[j] x[j] + the flows y1 + y2 of the children of j        (4)
               sum of  d[j] x[j] <= H                                                    (5)
               y2[j] <= H δ[j]                                                           (6)
               0 <= y1[j] <= b[j],  0 <= y2[j]                                      (7), (8)
               x and δ are binary                                                  (9), (10)

In the code, x is `serve`, δ is `expand`, y1 is `base_flow` and y2 is `excess_flow`. The data are
the profit c, demand d, capacity b, fixed cost F, unit cost a and root capacity H.

The article's link has one *jump* in its cost, by F at the flow b. With sizes a link has several,
and each jump has its own δ, which needs the δ before it and adds room up to the next jump. For one
link that is as tight as a binary for each size, and a branch on it splits the sizes into smaller
and larger ones.

The *compact* model leaves out the variables that a link does not need: see `link_variables`.
"""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from etkp.milp.conditioning import SolverData, condition
from etkp.milp.cuts import ALL_CUTS, add_cut_2, excess_limits, find_cut_1_pairs
from etkp.milp.linear_model import LinearModel, ModelBuilder
from etkp.milp.link_variables import LinkVariables, all_variables, needed_variables
from etkp.milp.side_constraints import add_side_constraints
from etkp.problem.instance import Instance
from etkp.problem.units import Floats, Integers, Mask

# The column of a variable that the model does not have.
NO_COLUMN = -1


@dataclass(frozen=True, eq=False)
class Formulation:
    """A model, the numbers from which it was built, and which of its columns are which.

    Attributes
    ----------
    expand
        For each jump, the column of its δ, or `NO_COLUMN`.
    base_flow, excess_flow
        For each link, the columns of its y1 and its y2, or `NO_COLUMN`.
    """

    data: SolverData
    model: LinearModel
    expand: Integers
    base_flow: Integers
    excess_flow: Integers

    @property
    def serve(self) -> Integers:
        """The column of each node's x. These come first, so node j has column j."""
        return np.arange(len(self.data.tree))


def formulate_instance(
    instance: Instance, cuts: Collection[int] | None = None, *, compact: bool | None = None
) -> Formulation:
    """The model that a method gives its solver: `formulate` on the conditioned instance."""
    data = condition(instance)
    formulation = formulate(data, cuts, compact=compact)
    return replace(formulation, model=add_side_constraints(formulation.model, data, instance))


def formulate(
    data: SolverData, cuts: Collection[int] | None = None, *, compact: bool | None = None
) -> Formulation:
    """Build the model (1)-(10).

    By default the model is the article's, with no cuts. The article has no model with sizes, so
    with sizes the default is the compact model with all cuts, which solvers finish sooner.

    Parameters
    ----------
    data
        The instance's numbers, from `conditioning`.
    cuts
        Which of the article's valid inequalities 1 to 4 to add.
    compact
        Whether to leave out the variables that a link does not need.
    """
    if compact is None:
        compact = data.has_sizes
    if cuts is None:
        cuts = ALL_CUTS if data.has_sizes else ()
    variables = needed_variables(data) if compact else all_variables(data)
    base_limit, excess_limit = _flow_limits(data, variables, cuts)
    builder = ModelBuilder()

    # The objective (1), with the bounds (3) and (7) to (10).
    serve = builder.add_binaries(
        len(data.tree), _serve_profit(data, variables), lower=data.forced, upper=~data.excluded
    )
    expand = _add_expand_variables(builder, data, variables)
    base_flow = _add_flow_variables(builder, data, variables, base_limit, np.zeros(len(serve)))
    excess_cost = np.where(_is_always_expanded(data, variables), 0.0, data.unit_cost)
    excess_flow = _add_flow_variables(builder, data, variables, excess_limit, -excess_cost)

    # (2) A node is served only if its parent is.
    builder.add_at_most(serve[1:], serve[data.tree.parent[1:]])
    # (4) Flow is conserved.
    _add_flow_balance(builder, data, variables.has_flow, base_flow, excess_flow)
    # (5) The served demand fits the root capacity.
    root_row = builder.open_rows(1, upper=data.root_capacity)
    builder.put(root_row, serve, data.demand)
    # (6) Only an expanded link carries excess flow. Cuts 3 and 4 are in `excess_limit`.
    _add_room(builder, data, variables, expand, excess_flow, base_limit, excess_limit)
    _add_jump_order(builder, data, variables, expand)

    if 1 in cuts:
        nodes, jumps = find_cut_1_pairs(data, _is_jump_with_flow(data, variables))
        builder.add_at_most(serve[nodes], expand[jumps])
    if 2 in cuts:
        add_cut_2(builder, data, expand)

    _add_short_rows(builder, data, variables, expand)
    return Formulation(data, builder.build(), expand, base_flow, excess_flow)


def _flow_limits(
    data: SolverData, variables: LinkVariables, cuts: Collection[int]
) -> tuple[Integers, Integers]:
    """The most base flow and the most excess flow of each link: the article's b and H'."""
    # The base flow is the flow up to the link's first jump that has a variable.
    jumps = np.flatnonzero(variables.has_expand)
    first_jumps = jumps[~_follows_on_same_link(data, jumps)]
    links = data.jumps.link[first_jumps]
    base_limit = data.limit.copy()
    base_limit[links] = np.minimum(data.jumps.above[first_jumps], data.limit[links])

    excess_limit = excess_limits(data, cuts)
    has_own_limit = data.limit < data.root_capacity
    within_own_limit = np.minimum(excess_limit, data.limit - base_limit)
    return base_limit, np.where(has_own_limit, within_own_limit, excess_limit)


def _follows_on_same_link(data: SolverData, jumps: Integers) -> Mask:
    """For each of some sorted jumps, whether the one before it in the list has the same link."""
    return np.diff(data.jumps.link[jumps], prepend=-1) == 0


def _is_jump_with_flow(data: SolverData, variables: LinkVariables) -> Mask:
    """The jumps that have a variable, on the links that have flow variables."""
    return variables.has_expand & variables.has_flow[data.jumps.link]


def _is_always_expanded(data: SolverData, variables: LinkVariables) -> Mask:
    """The links that their own node overloads, and whose cost is therefore linear in the flow."""
    return variables.is_always_paid[data.first_jump]


def _serve_profit(data: SolverData, variables: LinkVariables) -> Floats:
    """The coefficient of each node's x. In the article's model, that is the node's profit.

    The compact model charges a node for the jumps that it always passes. On a link that is always
    expanded, it also charges each node below the link the unit cost of its demand, and gives the
    link's own node back the unit cost of the capacity, which is free.
    """
    if not variables.is_always_paid.any():
        return data.profit
    link_rate = np.where(_is_always_expanded(data, variables), data.unit_cost, 0.0)
    # `Tree.path_sums` subtracts partial sums, which would round these floats differently.
    path_rate = link_rate.tolist()
    parent = data.tree.parent.tolist()
    for node in range(1, len(parent)):
        path_rate[node] += path_rate[parent[node]]

    paid_jumps = np.where(variables.is_always_paid, data.jumps.cost, 0.0)
    own_cost = np.bincount(data.jumps.link, paid_jumps) - link_rate * data.capacity
    return data.profit - own_cost - np.array(path_rate) * data.demand


def _add_expand_variables(
    builder: ModelBuilder, data: SolverData, variables: LinkVariables
) -> Integers:
    """Add the variables δ, and return the column of each jump."""
    jumps = np.flatnonzero(variables.has_expand)
    expand = np.full(len(data.jumps.link), NO_COLUMN)
    expand[jumps] = builder.add_binaries(len(jumps), -data.jumps.cost[jumps])
    return expand


def _add_flow_variables(
    builder: ModelBuilder,
    data: SolverData,
    variables: LinkVariables,
    limit: Integers,
    profit_per_demand: Floats,
) -> Integers:
    """Add the variables y1 or y2, and return the column of each link."""
    links = np.flatnonzero(variables.has_flow)
    flow = np.full(len(data.tree), NO_COLUMN)
    flow[links] = builder.add_continuous(
        len(links), profit_per_demand[links] * data.flow_unit, upper=limit[links] / data.flow_unit
    )
    return flow


def _add_flow_balance(
    builder: ModelBuilder,
    data: SolverData,
    has_flow: Mask,
    base_flow: Integers,
    excess_flow: Integers,
) -> None:
    """Constraint (4): a link's flow is the sum of the demands and flows that reach it from below.

    Where a link has no flow variables, its terms go to the nearest link above that has them.
    """
    parent = data.tree.parent
    links = np.flatnonzero(has_flow)
    own_row = np.full(len(parent), -1)
    own_row[links] = builder.open_rows(len(links), lower=0, upper=0)

    nearest_row = own_row.tolist()
    for node, node_above in enumerate(parent[1:].tolist(), start=1):
        if nearest_row[node] < 0:
            nearest_row[node] = nearest_row[node_above]
    row_of = np.array(nearest_row)

    nodes = np.flatnonzero(row_of >= 0)
    builder.put(row_of[nodes], nodes, data.demand[nodes] / data.flow_unit)
    links_below_a_row = links[row_of[parent[links]] >= 0]
    for flow in (base_flow, excess_flow):
        builder.put(row_of[links], flow[links], -1)
        builder.put(row_of[parent[links_below_a_row]], flow[links_below_a_row], 1)


def _add_room(
    builder: ModelBuilder,
    data: SolverData,
    variables: LinkVariables,
    expand: Integers,
    excess_flow: Integers,
    base_limit: Integers,
    excess_limit: Integers,
) -> None:
    """Constraint (6): a link's excess flow is at most the room that its paid jumps make.

    A jump makes room up to the next jump, and a link's last jump up to its `excess_limit`.
    """
    links = np.flatnonzero(variables.has_flow)
    row_of = np.full(len(data.tree), -1)
    row_of[links] = builder.open_rows(len(links))
    builder.put(row_of[links], excess_flow[links], 1)

    jumps = np.flatnonzero(_is_jump_with_flow(data, variables))
    link = data.jumps.link[jumps]
    room_start = np.minimum(data.jumps.above[jumps] - base_limit[link], excess_limit[link])
    has_next_jump = np.diff(link, append=-1) == 0
    room_end = np.where(has_next_jump, np.roll(room_start, -1), excess_limit[link])
    builder.put(row_of[link], expand[jumps], (room_start - room_end) / data.flow_unit)


def _add_jump_order(
    builder: ModelBuilder, data: SolverData, variables: LinkVariables, expand: Integers
) -> None:
    """Let a link pay a jump only if it pays the jump before. Without sizes, this adds no row."""
    jumps = np.flatnonzero(variables.has_expand)
    later_columns = expand[jumps[_follows_on_same_link(data, jumps)]]
    builder.add_at_most(later_columns, later_columns - 1)


def _add_short_rows(
    builder: ModelBuilder, data: SolverData, variables: LinkVariables, expand: Integers
) -> None:
    """Make a link without flow variables pay its jump if the served nodes below it pass the jump.

    Only the compact model has such links. The *short row* of link j, whose jump is at the flow b,
    is `sum of demand * serve over the near nodes <= b * serve[j] + surplus * expand`.
    """
    for jump, near_nodes in variables.near_nodes.items():
        link = data.jumps.link[jump]
        jump_flow = data.jumps.above[jump]
        surplus = data.demand[near_nodes].sum() - jump_flow
        if surplus > 0:
            row = builder.open_rows(1)
            builder.put(row, near_nodes, data.demand[near_nodes])
            builder.put(row, [link, expand[jump]], [-jump_flow, -surplus])

    far_pairs = np.array(variables.far_pairs, dtype=np.int64).reshape(-1, 2)
    builder.add_at_most(far_pairs[:, 0], expand[far_pairs[:, 1]])
