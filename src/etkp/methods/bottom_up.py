"""`bottom-up`: the textbook dynamic programme, with a table of all flows for each subtree.

It is the method that Shaw, Cho and Chang (1997) start from, and the baseline for `dp`. A *table*
holds a subtree's best value at each flow. From the leaves up, each node's table is taken through
its link and merged into its parent's. Merging two tables takes the product of their lengths, so
the whole takes O(n H^2) at worst, for n nodes and a root capacity H.

For each flow of a merged table, the child's *share* of that flow is stored. Following the shares
down from the root gives the plan.

A merge skips an entry if a smaller flow is worth as much. So a table may understate the value at a
flow that no best plan needs.
"""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from etkp.methods.compilation import allocating_kernel, helper
from etkp.methods.dp.stopping import MEGABYTE, RUNNING, STOP, KernelRunner
from etkp.methods.method import Method
from etkp.methods.option_types import Quantity
from etkp.problem.arrays import from_arrays
from etkp.problem.errors import OutOfReach
from etkp.problem.instance import Instance
from etkp.problem.link_costs import cost_jumps
from etkp.problem.units import Integers, Mask, cost_at_rate
from etkp.tracking.tracker import Tracker

# The entry of a flow that no plan has. Adding any true value to it does not overflow 64 bits.
NO_PLAN = -(2**62) - 2**58
# Every true entry of a table is at least this.
LEAST_VALUE = -4 * 10**18
BYTES_PER_SHARE = 4
BYTES_PER_ENTRY = 8

_flow_cost = helper(cost_at_rate)


@dataclass(frozen=True)
class Options:
    """`memory_limit` is the megabytes that the tables and the shares may take."""

    memory_limit: Quantity = 3000.0


class _Tree(NamedTuple):
    """An instance in the form that the kernel takes. Arrays have an entry for each node.

    Attributes
    ----------
    flow_unit
        The greatest common divisor of all demands. Tables have an entry for each multiple of it.
    demand, most_flow
        In multiples of `flow_unit`. A link's most flow is -1 if its node cannot be served.
    first_jump, jump_above, jump_cost
        A *jump* is a rise of a link's cost by `jump_cost` once its flow is above `jump_above`, as
        for a fixed cost or a larger size. A node's jumps run from its `first_jump` to the next's.
    merged_length
        The length of the parent's table once the node is merged in. The last child is merged first.
    share_start
        The node's shares are stored from this index up to the next node's.
    parent, profit, always_served
        The node's parent and profit, and whether every plan serves the node.
    capacity, unit_cost, cost_divisor
        Above its capacity, a link pays `unit_cost` for each `cost_divisor` units of flow. These
        flows, and `jump_above`, are not divided by `flow_unit`.
    """

    parent: Integers
    profit: Integers
    always_served: Mask
    flow_unit: int
    demand: Integers
    most_flow: Integers
    capacity: Integers
    unit_cost: Integers
    cost_divisor: int
    first_jump: Integers
    jump_above: Integers
    jump_cost: Integers
    merged_length: Integers
    share_start: Integers


def run(tracker: Tracker, options: Options) -> None:
    """Solve the tracker's instance, or raise `OutOfReach` if its tables do not fit in memory."""
    tree, share_counts = _kernel_input(tracker.instance)
    megabytes = _megabytes_needed(tracker.instance, tree, share_counts)
    if megabytes > options.memory_limit:
        flow_count = tree.most_flow[0] + 1
        raise OutOfReach(
            f"bottom-up needs {megabytes:,.0f} MB for its tables of up to {flow_count:,} "
            f"flows, and the memory limit is {options.memory_limit:,g} MB: raise that, or use dp"
        )

    served = np.zeros(len(tree.parent), dtype=bool)
    # The tables are known to fit, so only the clock and Ctrl-C are watched.
    runner = KernelRunner(tracker, megabytes=np.inf)
    try:
        # The kernel's work is given as infinite, so that the runner always watches it.
        optimum = runner.run(np.inf, _solve, tree, served, runner.control)
    except MemoryError:
        cause = f"bottom-up needs {megabytes:,.0f} MB, which this machine does not have"
        raise OutOfReach(cause) from None
    tracker.offer(served)
    tracker.prove(int(optimum))


def prepare(options: Options, instance: Instance | None, time_limit: float | None) -> None:
    """Load or compile the kernel before the clock starts."""
    _solve_a_tiny_instance()


@cache
def _solve_a_tiny_instance() -> None:
    run(Tracker(from_arrays([-1, 0], [0, 1], [0, 1], 1)), Options())


def _kernel_input(instance: Instance) -> tuple[_Tree, Integers]:
    """The instance as a `_Tree`, and the number of shares that are stored for each node."""
    parent = instance.tree.parent
    subtree_end = instance.tree.end
    flow_unit = max(1, int(np.gcd.reduce(instance.demand)))
    demand = instance.demand // flow_unit
    most_flow = np.where(instance.headroom >= instance.demand, instance.max_flow // flow_unit, -1)

    # A parent's table counts the flow of its children alone. Once a node is merged in, that is at
    # most the demand of the node's subtree and those of its later siblings.
    demand_before = np.r_[0, demand.cumsum()]
    merged_demand = demand_before[subtree_end[parent]] - demand_before[:-1]
    room_in_parent = (most_flow - demand)[parent]
    merged_length = 1 + np.minimum(merged_demand, room_in_parent).clip(0)

    # The last child is merged first and gets the whole flow, so its shares need not be stored.
    has_later_sibling = subtree_end < subtree_end[parent]
    share_counts = np.where(has_later_sibling & (most_flow >= 0), merged_length, 0)

    jumps = cost_jumps(instance)
    tree = _Tree(
        parent=parent,
        profit=instance.profit,
        always_served=instance.always_served,
        flow_unit=flow_unit,
        demand=demand,
        most_flow=most_flow,
        capacity=instance.capacity,
        unit_cost=instance.unit_cost,
        cost_divisor=instance.cost_divisor,
        first_jump=jumps.first,
        jump_above=jumps.above,
        jump_cost=jumps.cost,
        merged_length=merged_length,
        share_start=np.r_[0, share_counts.cumsum()],
    )
    return tree, share_counts


def _megabytes_needed(instance: Instance, tree: _Tree, share_counts: Integers) -> float:
    """The most memory that the kernel takes. Counts are floats here, which cannot overflow."""
    root_flow = float(tree.most_flow[0])
    # The tables that are in use at one time belong to the nodes on one path from the root, and they
    # cover subtrees that do not overlap. Each fact gives a bound. A merge needs two more tables.
    path_length = int(instance.tree.depths().max()) + 1
    by_path = path_length * (root_flow + 1)
    by_demand = float(tree.demand.sum()) + len(tree.parent)
    entries = min(by_path, by_demand) + 2 * root_flow
    shares = share_counts.sum(dtype=float)
    return (BYTES_PER_SHARE * shares + BYTES_PER_ENTRY * entries) / MEGABYTE


@allocating_kernel
def _solve(tree: _Tree, served: Mask, control: Integers) -> int:
    """Fill the tables from the leaves up, mark the best plan in `served`, and return its value.

    The runner stops the kernel through `control`, and the result then means nothing.
    """
    node_count = len(tree.parent)
    shares = np.empty(tree.share_start[-1], np.int32)
    # `tables[node]` is the table of those of the node's children that have been merged so far.
    no_children = np.zeros(1, np.int64)
    tables = [no_children for _ in range(node_count)]
    is_served_at_no_flow = np.zeros(node_count, np.bool_)
    for node in range(node_count - 1, 0, -1):
        if tree.most_flow[node] >= 0:
            own_table, is_served_at_no_flow[node] = _through_link(tree, node, tables[node])
            parent = tree.parent[node]
            own_shares = shares[tree.share_start[node] : tree.share_start[node + 1]]
            length = tree.merged_length[node]
            tables[parent] = _merge(tables[parent], own_table, length, own_shares, control)
        # The node's table is not needed again, and this frees it.
        tables[node] = no_children
        if control[STOP] != RUNNING:
            return 0

    # This is the flow that each served node has yet to share out among its remaining children.
    flow_to_share = np.zeros(node_count, np.int64)
    flow_to_share[0] = np.argmax(tables[0])
    served[0] = True
    for node in range(1, node_count):
        parent = tree.parent[node]
        if served[parent] and tree.most_flow[node] >= 0:
            flow = flow_to_share[parent]
            if tree.share_start[node + 1] > tree.share_start[node]:
                flow = shares[tree.share_start[node] + flow]
            flow_to_share[parent] -= flow
            served[node] = flow > 0 or is_served_at_no_flow[node]
            flow_to_share[node] = flow - tree.demand[node]
    return int(tree.profit[0] + tables[0].max())


@helper
def _through_link(tree: _Tree, node: int, children: Integers) -> tuple[Integers, bool]:
    """A subtree's table, from that of its node's `children`, with the node's profit and link cost.

    Also returns whether the entry for no flow serves the node, or else leaves the subtree out.
    """
    demand = tree.demand[node]
    table = np.full(demand + len(children), NO_PLAN)
    jump = tree.first_jump[node]
    jumps_paid = 0
    for flow_below in range(len(children)):
        link_flow = (demand + flow_below) * tree.flow_unit
        while jump < tree.first_jump[node + 1] and link_flow > tree.jump_above[jump]:
            jumps_paid += tree.jump_cost[jump]
            jump += 1
        if children[flow_below] >= LEAST_VALUE:
            excess = max(0, link_flow - tree.capacity[node])
            cost = jumps_paid + _flow_cost(tree.unit_cost[node], excess, tree.cost_divisor)
            table[demand + flow_below] = children[flow_below] + tree.profit[node] - cost
    is_served = tree.always_served[node] or table[0] > 0
    if not is_served:
        table[0] = 0
    return table, is_served


@helper
def _merge(
    siblings: Integers, own: Integers, length: int, shares: np.ndarray, control: Integers
) -> Integers:
    """The best sum of an entry of `siblings` and one of `own`, at each of `length` total flows.

    `shares` gets the flow of `own` in each sum. It is empty if there are no siblings yet.
    """
    merged = np.full(length, NO_PLAN)
    if len(shares) == 0:
        merged[: len(own)] = own[:length]
        return merged

    best_value = NO_PLAN
    for flow in range(min(len(own), length)):
        value = own[flow]
        # An entry is of no use if a smaller flow is worth as much.
        if value > best_value and value >= LEAST_VALUE and control[STOP] == RUNNING:
            best_value = value
            sums = merged[flow : flow + len(siblings)]
            shares_of_sums = shares[flow:]
            # Every entry is written, changed or not, so that the compiler can vectorise the loop.
            for other in range(len(sums)):
                total = siblings[other] + value
                is_better = siblings[other] >= LEAST_VALUE and total > sums[other]
                sums[other] = total if is_better else sums[other]
                shares_of_sums[other] = flow if is_better else shares_of_sums[other]
    return merged


METHOD = Method("bottom-up", Options, run, prepare=prepare)
