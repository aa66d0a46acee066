"""The MILP of the ETKP, written once for every solver, for the LP study and for export.

The article's symbols: serve x, expand δ, base flow y1, excess flow y2, profit c, demand d,
capacity b, fixed cost F, unit cost a, root capacity H. Comments give its equation numbers.

With sizes, each jump in a link's cost has its own δ, which needs the one before it and adds room
up to the next. For one link that is as tight as a binary for each size, and a branch on it splits
the sizes into smaller and larger.
"""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from etkp.milp.conditioning import SolverData, with_budget_row
from etkp.milp.cuts import ALL_CUTS, add_cut_2, excess_limits, overloading_pairs
from etkp.milp.linear_model import LinearModel, RowBuilder
from etkp.milp.link_variables import Links, all_links, compact_links
from etkp.problem.units import Floats, Integers, Mask


@dataclass(frozen=True, eq=False)
class Formulation:
    """A model and its columns. Node j's serve variable is column j.

    The arrays give the column of each jump's or link's variable, or -1 where it has none.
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
    data: SolverData, cuts: Collection[int] | None = None, *, compact: bool | None = None
) -> Formulation:
    """Build the model (1)-(10), with those of the cuts 1 to 4 that are in `cuts`.

    `compact` leaves out the variables that a link does not need. By default the model is the
    article's, with no cuts. The article has no model with sizes, so for an instance with sizes the
    default is the compact model with all cuts.
    """
    compact = data.has_sizes if compact is None else compact
    cuts = (ALL_CUTS if data.has_sizes else ()) if cuts is None else cuts
    count = len(data.tree)
    jumps = data.jumps
    serve = np.arange(count)
    links = compact_links(data) if compact else all_links(data)
    expand = _number(links.optional, count)
    base_flow = _number(links.with_flow, count + links.optional.sum())
    excess_flow = _number(links.with_flow, count + links.optional.sum() + links.with_flow.sum())
    optional = np.flatnonzero(links.optional)
    flowing = np.flatnonzero(links.with_flow)
    binaries = count + len(optional)
    follows = np.diff(jumps.link[optional], prepend=-1) == 0
    leading = optional[~follows]

    # The base flow is that up to the first jump with a variable.
    base = data.limit.copy()
    base[jumps.link[leading]] = np.minimum(jumps.above, data.limit[jumps.link])[leading]
    excess = excess_limits(data, cuts)
    excess = np.where(
        data.limit < data.root_capacity, np.minimum(excess, data.limit - base), excess
    )
    base_limit, excess_limit = (each[flowing] / data.flow_unit for each in (base, excess))

    rows = RowBuilder()
    rows.add_at_most(serve[1:], data.tree.parent[1:])  # (2)
    _add_flow_balance(rows, data, links.with_flow, base_flow, excess_flow)  # (4)
    rows.put(rows.open_rows(1, upper=data.root_capacity), serve, data.demand)  # (5)
    _add_room(rows, data, links, expand, excess_flow, base, excess)  # (6)
    rows.add_at_most(expand[optional[follows]], expand[optional[follows]] - 1)
    if 1 in cuts:
        nodes, passed = overloading_pairs(data, links.optional & links.with_flow[jumps.link])
        rows.add_at_most(nodes, expand[passed])
    if 2 in cuts:
        add_cut_2(rows, data, expand)
    _add_short_rows(rows, data, links, expand)

    is_linear = links.always[jumps.first[:-1]]
    objective = np.r_[
        _serve_profit(data, links.always, is_linear),
        -jumps.cost[optional],
        np.zeros(len(flowing)),
        -(data.unit_cost * ~is_linear)[flowing] * data.flow_unit,
    ]  # (1)
    lower = np.r_[data.forced, np.zeros(len(objective) - count)]  # (3)
    upper = np.r_[~data.excluded, np.ones(len(optional)), base_limit, excess_limit]  # (7)
    binary = np.arange(len(objective)) < binaries  # (9), (10)
    model = LinearModel(objective, lower, upper, binary, *rows.finish(len(objective)))
    return Formulation(data, with_budget_row(model, data), expand, base_flow, excess_flow)


def _number(present: Mask, first: int | np.integer) -> Integers:
    return np.where(present, first + np.cumsum(present) - 1, -1)


def _add_flow_balance(
    rows: RowBuilder, data: SolverData, with_flow: Mask, base_flow: Integers, excess_flow: Integers
) -> None:
    """Make each link's flow variables add up the demands and flows that reach it from below.

    Links without flow variables are skipped over.
    """
    parent = data.tree.parent
    flowing = np.flatnonzero(with_flow)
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


def _add_room(
    rows: RowBuilder,
    data: SolverData,
    links: Links,
    expand: Integers,
    excess_flow: Integers,
    base: Integers,
    excess: Integers,
) -> None:
    """Limit the excess flow: a paid jump makes room up to the next, and the last to `excess`."""
    flowing = np.flatnonzero(links.with_flow)
    row_of = np.full(len(data.tree), -1)
    row_of[flowing] = rows.open_rows(len(flowing))
    rows.put(row_of[flowing], excess_flow[flowing], 1)
    chosen = np.flatnonzero(links.optional & links.with_flow[data.jumps.link])
    link = data.jumps.link[chosen]
    start = np.minimum(data.jumps.above[chosen] - base[link], excess[link])
    stop = np.where(np.diff(link, append=-1) == 0, np.roll(start, -1), excess[link])
    rows.put(row_of[link], expand[chosen], (start - stop) / data.flow_unit)


def _add_short_rows(rows: RowBuilder, data: SolverData, links: Links, expand: Integers) -> None:
    """Make a link with no flow variables pay its jump if the nodes served below it pass that."""
    for jump, near in links.near.items():
        link = data.jumps.link[jump]
        above = data.jumps.above[jump]
        surplus = data.demand[near].sum() - above
        if surplus > 0:
            row = rows.open_rows(1)
            rows.put(row, near, data.demand[near])
            rows.put(row, [link, expand[jump]], [-above, -surplus])
    nodes, passed = links.far
    rows.add_at_most(nodes, expand[passed])


def _serve_profit(data: SolverData, always: Mask, is_linear: Mask) -> Floats:
    """Each node's profit, less the costs of links that are expanded whenever they are used."""
    if not always.any():
        return data.profit
    own_rate = data.unit_cost * is_linear
    rate = own_rate.tolist()
    for node, above in enumerate(data.tree.parent.tolist()):
        if node:
            rate[node] += rate[above]
    own = np.bincount(data.jumps.link, data.jumps.cost * always) - own_rate * data.capacity
    return data.profit - own - np.array(rate) * data.demand
