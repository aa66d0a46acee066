"""The paper's worked figure: how the envelopes of `dp` decide most nodes of a small tree.

The root has two *branches*, each a child with two leaves. A *state* is a way to serve part of a
branch, with its flow and its value. A branch's *inside envelope* is a concave bound on its value
at each flow. A state *survives* if it could still reach the target, were the other branch to add
all that its envelope allows with the capacity that is left.

Everything is computed here by enumeration, and not by the kernels of `dp`.
"""

from itertools import combinations, compress, product
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from etkp.plotting.canvas import BLUE, GREEN, GREY, ORANGE, VERMILION
from etkp.problem.arrays import from_arrays
from etkp.problem.evaluation import evaluate
from etkp.problem.instance import Instance
from etkp.problem.units import Floats
from etkp.study.analysis.chart import FIGURE_WIDTH_INCHES, Chart
from etkp.study.analysis.runs import Study

ROOT_CAPACITY = 12
PARENT = (-1, 0, 1, 1, 0, 4, 4)
DEMAND = (0, 2, 3, 4, 3, 2, 5)
PROFIT = (0, 5, 9, 6, 6, 7, 6)
# The links above these nodes have a capacity, and a fixed cost for exceeding it. Others are free.
COSTLY_LINKS = {1: (5, 3), 4: (8, 4)}
# The nodes of each branch, with its top first.
BRANCHES = ((1, 2, 3), (4, 5, 6))
# The nodes of the plan that is supposed to be in hand. The target is to beat its value by 1.
INCUMBENT = (1, 2, 3, 4)
FLOWS = np.arange(ROOT_CAPACITY + 1)

# Where each node is drawn.
PLACES = ((0, 2), (-1, 1), (-1.5, 0), (-0.5, 0), (1, 1), (0.5, 0), (1.5, 0))
# The area of a node's disc, in square points.
NODE_AREA = 190
COLOUR_OF_FATE = {"forced": GREEN, "open": ORANGE, "dropped": GREY}


class State(NamedTuple):
    """The flow and the value of serving these nodes."""

    flow: int
    value: int
    nodes: tuple[int, ...]


class Branch(NamedTuple):
    """A child of the root with its subtree.

    At each flow, `inside` has the inside envelope, and `needed` has the value that a state needs
    to survive.
    """

    nodes: tuple[int, ...]
    states: list[State]
    inside: Floats
    needed: Floats

    @property
    def survivors(self) -> list[State]:
        return [state for state in self.states if state.value >= self.needed[state.flow]]

    def fate(self, node: int) -> str:
        """Say whether all surviving states serve a node, or some do, or none."""
        is_served = [node in state.nodes for state in self.survivors]
        if all(is_served):
            return "forced"
        if any(is_served):
            return "open"
        return "dropped"


def example_tree() -> Instance:
    """Build the instance that the figure shows."""
    free_link = (ROOT_CAPACITY, 0)
    links = [COSTLY_LINKS.get(node, free_link) for node in range(len(PARENT))]
    capacities = [capacity for capacity, _ in links]
    fixed_costs = [fixed_cost for _, fixed_cost in links]
    return from_arrays(PARENT, PROFIT, DEMAND, capacities, fixed_costs)


def state_of(nodes: tuple[int, ...]) -> State:
    """Evaluate the plan that serves the root and these nodes."""
    served = np.isin(range(len(PARENT)), (0, *nodes))
    plan = evaluate(example_tree(), served)
    return State(plan.exchange_flow, plan.value, nodes)


def _undominated_states(nodes: tuple[int, ...]) -> list[State]:
    """List, by rising flow, the states of a branch that are worth more than all before them."""
    top, *leaves = nodes
    states = [state_of(())]
    for is_served in product((False, True), repeat=len(leaves)):
        states.append(state_of((top, *compress(leaves, is_served))))
    undominated: list[State] = []
    for state in sorted(states):
        if not undominated or state.value > undominated[-1].value:
            undominated.append(state)
    return undominated


def _envelope(states: list[State]) -> Floats:
    """Give the lowest concave function of flow that lies over the states and never falls."""
    chords = [
        np.interp(FLOWS, (first.flow, last.flow), (first.value, last.value), left=-np.inf)
        for first, last in combinations(states, 2)
    ]
    return np.asarray(np.max(chords, axis=0))


def example_branches() -> list[Branch]:
    """Compute the states and the envelopes of both branches."""
    target = state_of(INCUMBENT).value + 1
    branches = []
    for nodes, other_nodes in zip(BRANCHES, reversed(BRANCHES), strict=True):
        states = _undominated_states(nodes)
        # Reversed, the other branch's envelope gives the most that it can add at each flow of this.
        outside = _envelope(_undominated_states(other_nodes))[::-1]
        branches.append(Branch(nodes, states, _envelope(states), target - outside))
    return branches


def worked_example(study: Study) -> Chart:
    """Draw the tree with the fate of each node, and beside it the states of each branch."""
    branches = example_branches()
    figure = Figure((FIGURE_WIDTH_INCHES, 2.5), layout="constrained")
    tree_axes, *branch_axes = figure.subplots(1, 3, width_ratios=(1.3, 1, 1))
    fates = {node: branch.fate(node) for branch in branches for node in branch.nodes}
    _draw_tree(tree_axes, fates)
    for axes, branch in zip(branch_axes, branches, strict=True):
        _draw_states(axes, branch)

    tree_handles, tree_labels = tree_axes.get_legend_handles_labels()
    branch_handles, branch_labels = branch_axes[0].get_legend_handles_labels()
    handles = tree_handles + branch_handles
    labels = tree_labels + branch_labels
    figure.legend(handles, labels, loc="outside lower center", ncols=len(labels), frameon=False)

    value = state_of(INCUMBENT).value
    caption = (
        f"One round of dp on a small tree. Suppose that a plan worth {value} is in hand, so that "
        f"the target is {value + 1}. A state survives if it reaches the dashed line, which is the "
        "target less the most that the other branch can add. Nodes that all surviving states "
        "serve are forced, and nodes that none serves are dropped."
    )
    no_runs = study.runs[:0]
    return Chart(figure, caption, no_runs)


def _draw_tree(axes: Axes, fates: dict[int, str]) -> None:
    for node, (x, y) in enumerate(PLACES):
        axes.text(x, y, str(node), ha="center", va="center", zorder=4)
        if node > 0:
            _draw_link_and_amounts(axes, node)
    root_x, root_y = PLACES[0]
    axes.scatter(root_x, root_y, NODE_AREA, "white", edgecolors="black", zorder=3)
    for fate, colour in COLOUR_OF_FATE.items():
        places = np.array([PLACES[node] for node in fates if fates[node] == fate])
        axes.scatter(places[:, 0], places[:, 1], NODE_AREA, colour, label=fate, zorder=3)
    title = f"Demand and profit, with H = {ROOT_CAPACITY}"
    axes.set(title=title, xlim=(-1.9, 1.9), ylim=(-0.6, 2.3))
    axes.set_axis_off()


def _draw_link_and_amounts(axes: Axes, node: int) -> None:
    """Draw the link above a node with any cost that it has, and the node's demand and profit."""
    x, y = PLACES[node]
    parent_x, parent_y = PLACES[PARENT[node]]
    axes.plot((x, parent_x), (y, parent_y), color="black", linewidth=0.8)
    amounts = f"{DEMAND[node]}, {PROFIT[node]}"
    has_children = node in PARENT
    if has_children:
        axes.text(1.45 * x, y, amounts, ha="center", va="center", size=8)
    else:
        axes.text(x, y - 0.35, amounts, ha="center", va="center", size=8)
    if node in COSTLY_LINKS:
        capacity, fixed_cost = COSTLY_LINKS[node]
        cost = f"costs {fixed_cost}\nabove {capacity}"
        axes.text(1.1 * x, y + 0.6, cost, ha="center", va="center", size=8)


def _draw_states(axes: Axes, branch: Branch) -> None:
    axes.plot(FLOWS, branch.inside, color=BLUE, label="inside envelope")
    axes.plot(FLOWS, branch.needed, "--", color=VERMILION, label="value needed")
    _scatter_states(axes, branch.states, "white", "state")
    _scatter_states(axes, branch.survivors, "black", "survivor")
    axes.set(title=f"The subtree of node {branch.nodes[0]}", xlabel="Flow", ylabel="Value")
    axes.set_xticks(FLOWS[::2])


def _scatter_states(axes: Axes, states: list[State], colour: str, label: str) -> None:
    flows = [state.flow for state in states]
    values = [state.value for state in states]
    axes.scatter(flows, values, s=28, c=colour, edgecolors="black", label=label, zorder=3)
