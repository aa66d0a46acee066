"""A core: the part of an instance that is still undecided, as a smaller instance of its own.

Each node of a core *holds* one or more nodes of the user's tree, which are served together or not
at all. The root holds those that are known to be served. `contraction` says how cores are made.
"""

from typing import NamedTuple

import numpy as np

from etkp.methods.dp.contraction import FATE, contract_nodes
from etkp.methods.dp.kernel_tables import ABOVE, COST, LEFT_OUT, NODE, Table, copy_of
from etkp.methods.dp.stopping import KernelRunner
from etkp.problem.instance import Instance
from etkp.problem.link_costs import cost_jumps
from etkp.problem.units import Integers


class Core(NamedTuple):
    """An instance in the kernels' form. Each of its plans is a feasible plan of the user's tree.

    All amounts are in the instance's scaled integers: its decimals times a power of ten.

    Attributes
    ----------
    nodes
        A table of `NODE`, in depth-first order.
    jumps
        Shape (jumps, 2): a row (flow, cost) for each *jump*. That is a rise in a link's cost, which
        is paid once the link's flow is above the row's flow.
    cost_divisor
        A unit cost is the cost of this many units of flow.
    holder
        For each of the user's nodes, the core's node that holds it, or `LEFT_OUT`.
    offset
        What a plan is worth in the user's tree beyond its value in the core.
    magnitude
        A bound on the absolute value of any sum of the core's profits and costs.
    largest_jump
        The largest jump in cost that some plans pay and others do not.
    largest_loss
        The most negative profit in the user's tree, as a positive amount. It is at most 0 if no
        profit is negative.
    """

    nodes: Table
    jumps: Integers
    cost_divisor: int
    holder: Integers
    offset: int = 0
    magnitude: float = 0.0
    largest_jump: int = 0
    largest_loss: int = 0

    @property
    def jump_share(self) -> float:
        """The `largest_jump`, as a share of a node's typical profit and cost."""
        return self._share_of_typical_node(self.largest_jump)

    @property
    def dent_share(self) -> float:
        """The largest jump or negative profit, as a share of a node's typical profit and cost.

        Either of them leaves a dent in a subtree's best value as a function of flow.
        """
        return self._share_of_typical_node(max(self.largest_jump, self.largest_loss))

    def _share_of_typical_node(self, amount: int) -> float:
        return amount * len(self.nodes) / max(1.0, self.magnitude)

    def copy(self) -> "Core":
        """A core whose nodes can be changed without harm to this one."""
        return self._replace(nodes=copy_of(self.nodes))

    def contract(self, runner: KernelRunner) -> "Core | None":
        """The core that is left once the nodes' windows have decided what they can.

        A node's *window* is the range of its link's flows that is still of interest, from its `low`
        to its `high`. Returns None if no plan is left.
        """
        # One more fate than there are nodes lets LEFT_OUT, which is -1, serve as an index.
        fates = np.zeros(len(self.nodes) + 1, FATE)
        new_nodes = np.empty(len(self.nodes), NODE)
        # A work of None lets the kernel finish even past a limit.
        size, magnitude, largest_jump = runner.run(
            None, contract_nodes, self.nodes, self.jumps, self.cost_divisor, fates, new_nodes
        )
        if size == 0:
            return None

        # `self.holder` leads from the user's nodes to this core's, and `new_holder` leads from this
        # core's nodes to the new core's.
        new_holder = fates["holder"]
        new_holder[LEFT_OUT] = LEFT_OUT
        # The root's profit moves into the offset, which keeps the floats of the envelopes small.
        root = new_nodes[0]
        offset = self.offset + int(root.profit)
        root.profit = 0
        return Core(
            nodes=new_nodes[:size],
            jumps=self.jumps,
            cost_divisor=self.cost_divisor,
            holder=new_holder[self.holder],
            offset=offset,
            magnitude=magnitude,
            largest_jump=largest_jump,
            largest_loss=self.largest_loss,
        )


def whole_tree(instance: Instance, runner: KernelRunner) -> Core:
    """The first core, in which only the instance's limits and its required nodes have decided."""
    nodes, jumps = tree_tables(instance)
    nodes["forced"] = instance.follows_parent
    holder = np.arange(len(nodes))
    largest_loss = -int(np.minimum.reduce(instance.profit))
    uncontracted = Core(nodes, jumps, instance.cost_divisor, holder, largest_loss=largest_loss)
    core = uncontracted.contract(runner)
    assert core, "the instance has been found feasible"
    return core


def tree_tables(instance: Instance) -> tuple[Table, Integers]:
    """An instance as the `nodes` and the `jumps` of a `Core`, with no node forced yet."""
    jumps = cost_jumps(instance)
    nodes = np.zeros(len(instance.tree), NODE)
    nodes["parent"] = instance.tree.parent
    nodes["count"] = 1
    nodes["profit"] = instance.profit
    nodes["demand"] = instance.demand
    nodes["capacity"] = instance.capacity
    nodes["unit_cost"] = instance.unit_cost
    nodes["first_jump"] = jumps.first[:-1]
    nodes["end_jump"] = jumps.first[1:]
    nodes["limit"] = instance.limit
    # An excluded node gets an empty window, with its `high` below its `low` of 0.
    nodes["high"] = np.where(instance.excluded, -1, instance.limit)

    jump_rows = np.empty((len(jumps.cost), 2), np.int64)
    jump_rows[:, ABOVE] = jumps.above
    jump_rows[:, COST] = jumps.cost
    return nodes, jump_rows
