"""The branches off the spine hold no offer, so dp's own upward pass can bound them."""

import numpy as np

from etkp.methods.dp.core import Core, tree_tables
from etkp.methods.dp.programme import Programme
from etkp.methods.dp.stopping import Watch
from etkp.methods.dp.tables import NODE
from etkp.problem.evaluation import area_tops
from etkp.problem.instance import Instance
from etkp.problem.needs import Needs
from etkp.problem.units import Integers

EXACT_PAIRS = 2048


def side_programme(instance: Instance, needs: Needs, watch: Watch) -> tuple[Programme, Integers]:
    """A programme in which each node of the spine hangs from the root, with its side branches.

    Also returns the user's node for each of the programme's nodes after the root.
    """
    tree, jumps = tree_tables(instance)
    order = area_tops(instance, ~instance.in_spine).argsort(kind="stable")
    tree["parent"] = order.argsort()[instance.tree.parent] + 1
    tree["forced"], tree["high"] = needs.is_tied, np.minimum(tree["high"], instance.max_flow)
    free_link = np.zeros(1, NODE)
    free_link["forced"], free_link["high"] = True, instance.max_flow[0]
    for name in "parent", "forced", "high", "unit_cost", "first_jump", "end_jump":
        tree[name][instance.in_spine] = free_link[name]
    # A root with no room spares the work of adding its children up.
    star = np.zeros(len(tree) + 1, NODE)
    star[0].parent, star[0].forced, star[1:] = -1, True, tree[order]
    return Programme(Core(star, jumps, instance.cost_divisor, order), watch, EXACT_PAIRS), order
