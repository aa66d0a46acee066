"""`bottom-up`: the textbook dynamic programme, with a table of all flows for each subtree.

It is the method that Shaw, Cho and Chang (1997) start from, and the baseline for `dp`. A table
holds a subtree's best value at each flow. Merging two tables takes the product of their lengths,
so the whole takes O(n H^2) at worst, for n nodes and a root capacity H.
"""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from etkp.methods.dp.compilation import allocating_kernel, helper
from etkp.methods.dp.stopping import MEGABYTE, RUNNING, STOP, Watch
from etkp.methods.method import Method
from etkp.methods.option_types import Quantity
from etkp.problem.arrays import from_arrays
from etkp.problem.errors import OutOfReach
from etkp.problem.instance import Instance
from etkp.problem.link_costs import cost_jumps
from etkp.problem.units import Integers, Mask, priced
from etkp.tracking.tracker import Tracker

# The entry of a flow that no plan has. With any value added, it stays below every true entry.
NO_PLAN = -(2**62) - 2**58
LEAST_VALUE = -4 * 10**18
_priced = helper(priced)


@dataclass(frozen=True)
class Options:
    memory_limit: Quantity = 3000.0  # The megabytes that the tables may take.


class _Tree(NamedTuple):
    """An instance for the kernel. Flows count in `unit`, the common divisor of all demands.

    Children are merged into their parent's table last one first. After the merge of child j, that
    table has `length[j]` entries, and the share of each that goes to j is stored from `start[j]`.
    """

    parent: Integers
    profit: Integers
    demand: Integers
    most: Integers  # The most flow of each link, or -1 if its node cannot be served.
    forced: Mask
    unit: int
    capacity: Integers
    unit_cost: Integers
    cost_divisor: int
    first_jump: Integers
    jump_above: Integers
    jump_cost: Integers
    length: Integers
    start: Integers


def prepare(options: Options, instance: Instance | None, time_limit: float | None) -> None:
    """Load or compile the kernel before the clock starts."""
    _run_once()


@cache
def _run_once() -> None:
    run(Tracker(from_arrays([-1, 0], [0, 1], [0, 1], 1)), Options())


def run(tracker: Tracker, options: Options) -> None:
    tree, megabytes = _laid_out(tracker.instance)
    if megabytes > options.memory_limit:
        raise OutOfReach(
            f"bottom-up needs {megabytes:,.0f} MB for its tables of up to {tree.most[0] + 1:,} "
            f"flows, and the memory limit is {options.memory_limit:,g} MB: raise that, or use dp"
        )
    served = np.zeros(len(tree.parent), dtype=bool)
    # The tables are known to fit, so only the clock and Ctrl-C are watched.
    watch = Watch(tracker, np.inf)
    try:
        optimum = watch.run(np.inf, _solve, tree, served, watch.control)
    except MemoryError:
        cause = f"bottom-up needs {megabytes:,.0f} MB, which this machine does not have"
        raise OutOfReach(cause) from None
    tracker.offer(served)
    tracker.prove(int(optimum))


def _laid_out(instance: Instance) -> tuple[_Tree, float]:
    """The kernel's input, and the megabytes that the kernel will take."""
    parent, end = instance.tree.parent, instance.tree.end
    unit = max(1, int(np.gcd.reduce(instance.demand)))
    demand = instance.demand // unit
    most = np.where(instance.headroom >= instance.demand, instance.max_flow // unit, -1)
    # A parent's table counts the flow of its children alone, and grows with each of them.
    running = np.r_[0, demand.cumsum()]
    from_here_on = running[end[parent]] - running[:-1]
    length = 1 + np.minimum(from_here_on, (most - demand)[parent]).clip(0)
    # The first child to be merged gets the whole flow, which need not be stored.
    is_stored = (end < end[parent]) & (most >= 0)
    stored = length * is_stored
    depth = int(instance.tree.depths().max())
    in_use = min(float(running[-1]) + len(parent), (depth + 1) * (most[0] + 1.0)) + 2.0 * most[0]
    megabytes = (4 * stored.sum(dtype=float) + 8 * in_use) / MEGABYTE
    jumps = cost_jumps(instance)
    nodes = parent, instance.profit, demand, most, instance.always_served, unit
    links = instance.capacity, instance.unit_cost, instance.cost_divisor
    start = np.r_[0, stored.cumsum()]
    return _Tree(*nodes, *links, jumps.first, jumps.above, jumps.cost, length, start), megabytes


@allocating_kernel
def _solve(tree: _Tree, served: Mask, control: Integers) -> int:
    """Fill the tables from the leaves up, mark the best plan, and return its value."""
    count = len(tree.parent)
    shares = np.empty(tree.start[-1], np.int32)
    no_children = np.zeros(1, np.int64)
    tables = [no_children for _ in range(count)]
    earns_at_no_flow = np.zeros(count, np.bool_)
    for node in range(count - 1, 0, -1):
        if tree.most[node] >= 0:
            own, earns_at_no_flow[node] = _above_link(tree, node, tables[node])
            parent = tree.parent[node]
            share = shares[tree.start[node] : tree.start[node + 1]]
            tables[parent] = _merged(tables[parent], own, tree.length[node], share, control)
        tables[node] = no_children
        if control[STOP] != RUNNING:
            return 0

    left = np.zeros(count, np.int64)  # The flow that a node's remaining children must add up to.
    served[0], left[0] = True, np.argmax(tables[0])
    for node in range(1, count):
        parent = tree.parent[node]
        if served[parent] and tree.most[node] >= 0:
            flow = left[parent]
            if tree.start[node + 1] > tree.start[node]:
                flow = shares[tree.start[node] + flow]
            left[parent] -= flow
            served[node] = flow > 0 or earns_at_no_flow[node]
            left[node] = flow - tree.demand[node]
    return int(tree.profit[0] + tables[0].max())


@helper
def _above_link(tree: _Tree, node: int, children: Integers) -> tuple[Integers, bool]:
    """A subtree's table with its node and link, and whether the node is served at no flow."""
    demand = tree.demand[node]
    table = np.full(demand + len(children), NO_PLAN)
    jump, paid = tree.first_jump[node], 0
    for below in range(len(children)):
        flow = (demand + below) * tree.unit
        while jump < tree.first_jump[node + 1] and flow > tree.jump_above[jump]:
            paid += tree.jump_cost[jump]
            jump += 1
        if children[below] >= LEAST_VALUE:
            excess = max(0, flow - tree.capacity[node])
            cost = paid + _priced(tree.unit_cost[node], excess, tree.cost_divisor)
            table[demand + below] = children[below] + tree.profit[node] - cost
    is_served = tree.forced[node] or table[0] > 0
    if not is_served:
        table[0] = 0
    return table, is_served


@helper
def _merged(
    siblings: Integers, own: Integers, length: int, share: np.ndarray, control: Integers
) -> Integers:
    """The best sum at each total flow. `share` gets the flow of `own` in it, if it has room."""
    merged = np.full(length, NO_PLAN)
    if not len(share):
        merged[: len(own)] = own[:length]
        return merged
    best = NO_PLAN
    for flow in range(min(len(own), length)):
        value = own[flow]
        # An entry is of no use if a smaller flow is worth as much.
        if value > best and value >= LEAST_VALUE and control[STOP] == RUNNING:
            best = value
            sums, shares = merged[flow : flow + len(siblings)], share[flow:]
            for other in range(len(sums)):
                total = siblings[other] + value
                is_better = siblings[other] >= LEAST_VALUE and total > sums[other]
                sums[other] = total if is_better else sums[other]
                shares[other] = flow if is_better else shares[other]
    return merged


METHOD = Method("bottom-up", Options, run, prepare=prepare)
