"""Branching on a node with a large negative profit, a *loss*.

The bounds are concave functions of flow, called envelopes. They let a plan pass through a fraction
of such a node for a fraction of its loss, which makes the bound weak. Every real plan either serves
the node or does not, so the two cases are searched apart. The sub-problems of sites have such nodes
wherever an area can take over another's.
"""

import numpy as np

from etkp.methods.dp.core import Core
from etkp.methods.dp.stopping import KernelRunner

# A loss is worth a branching if it is at least this share of the gap, and of a node's typical
# profit and cost. It is a rule of thumb.
LEAST_LOSS_SHARE = 0.5


def split_at_loss(core: Core, gap: float, runner: KernelRunner) -> list[Core]:
    """The cores without and with the node that loses most, or no core if no loss is large.

    `gap` is the bound less the incumbent's value. A branch that has no plan is left out.
    """
    nodes = core.nodes
    least_loss = LEAST_LOSS_SHARE * max(gap, core.magnitude / len(nodes))
    if core.largest_loss < least_loss:
        return []
    # What a node's demand would be worth elsewhere, at the `rate` for each unit, counts as lost
    # too. A forced node is served whenever its parent is, and so leaves nothing to branch on.
    losses = np.where(nodes["forced"], 0, nodes["rate"] * nodes["demand"] - nodes["profit"])
    worst_node = int(losses.argmax())
    if losses[worst_node] < least_loss:
        return []

    without_node = core.copy()
    # No flow is as low as this `high`, so contraction leaves the node out.
    without_node.nodes[worst_node].high = -1

    with_node = core.copy()
    node = worst_node
    while node > 0:
        with_node.nodes[node].forced = True
        node = with_node.nodes[node].parent

    branches = [without_node.contract(runner), with_node.contract(runner)]
    return [branch for branch in branches if branch is not None]
