"""The paper's worked figure: how the envelopes of `dp` decide most nodes of a small tree."""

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
from etkp.study.analysis.chart import Chart
from etkp.study.analysis.runs import Study

ROOT_CAPACITY = 12
PARENT = (-1, 0, 1, 1, 0, 4, 4)
DEMAND = (0, 2, 3, 4, 3, 2, 5)
PROFIT = (0, 5, 9, 6, 6, 7, 6)
# These links have a capacity and a fixed cost, and the others are free.
COSTLY_LINKS = {1: (5, 3), 4: (8, 4)}
BRANCHES = (1, 2, 3), (4, 5, 6)
PLAN_IN_HAND = 1, 2, 3, 4
PLACES = (0, 2), (-1, 1), (-1.5, 0), (-0.5, 0), (1, 1), (0.5, 0), (1.5, 0)
COLOURS = {"forced": GREEN, "open": ORANGE, "dropped": GREY}
FLOWS = np.arange(ROOT_CAPACITY + 1)


class State(NamedTuple):
    flow: int
    value: int
    nodes: tuple[int, ...]


class Branch(NamedTuple):
    """A child of the root with its subtree. `needed` is the value that a state needs, by flow."""

    nodes: tuple[int, ...]
    states: list[State]
    inside: Floats
    needed: Floats

    @property
    def survivors(self) -> list[State]:
        return [state for state in self.states if state.value >= self.needed[state.flow]]

    def fate(self, node: int) -> str:
        served = [node in state.nodes for state in self.survivors]
        return "forced" if all(served) else "open" if any(served) else "dropped"


def example_tree() -> Instance:
    links = [COSTLY_LINKS.get(node, (ROOT_CAPACITY, 0)) for node in range(len(PARENT))]
    capacity, fixed_cost = zip(*links, strict=True)
    return from_arrays(PARENT, PROFIT, DEMAND, capacity, fixed_cost)


def state_of(nodes: tuple[int, ...]) -> State:
    plan = evaluate(example_tree(), np.isin(range(len(PARENT)), (0, *nodes)))
    return State(plan.exchange_flow, plan.value, nodes)


def _list_of(branch: tuple[int, ...]) -> list[State]:
    top, *leaves = branch
    choices = product((False, True), repeat=len(leaves))
    states = sorted(map(state_of, [(), *((top, *compress(leaves, each)) for each in choices)]))
    return [s for k, s in enumerate(states) if all(s.value > less.value for less in states[:k])]


def _envelope(states: list[State]) -> Floats:
    """The lowest concave function of flow that lies over the states and never falls."""
    chords = [
        np.interp(FLOWS, (first.flow, last.flow), (first.value, last.value), left=-np.inf)
        for first, last in combinations(states, 2)
    ]
    return np.asarray(np.max(chords, axis=0))


def bounded_branches() -> list[Branch]:
    """A branch's outside envelope is the other's inside envelope, at the capacity that is left."""
    target = state_of(PLAN_IN_HAND).value + 1
    lists = [_list_of(nodes) for nodes in BRANCHES]
    return [
        Branch(nodes, own, _envelope(own), target - _envelope(other)[::-1])
        for nodes, own, other in zip(BRANCHES, lists, lists[::-1], strict=True)
    ]


def worked_example(study: Study) -> Chart:
    branches = bounded_branches()
    figure = Figure((8.4, 2.5), layout="constrained")
    tree, *panels = figure.subplots(1, 3, width_ratios=(1.3, 1, 1))
    _draw_tree(tree, {node: each.fate(node) for each in branches for node in each.nodes})
    for axes, branch in zip(panels, branches, strict=True):
        _draw_states(axes, branch)
    entries = (each.get_legend_handles_labels() for each in (tree, panels[0]))
    handles, labels = (first + second for first, second in zip(*entries, strict=True))
    figure.legend(handles, labels, loc="outside lower center", ncols=len(labels), frameon=False)
    value = state_of(PLAN_IN_HAND).value
    caption = (
        f"One round of dp on a small tree. Suppose that a plan worth {value} is in hand, so that "
        f"the target is {value + 1}. A state survives if it reaches the dashed line, which is the "
        "target less the most that the other branch can add. Nodes that all surviving states "
        "serve are forced, and nodes that none serves are dropped."
    )
    return Chart(figure, caption, study.runs[:0])


def _draw_tree(axes: Axes, fates: dict[int, str]) -> None:
    for node, (x, y) in enumerate(PLACES):
        axes.text(x, y, str(node), ha="center", va="center", zorder=4)
        if not node:
            continue
        above_x, above_y = PLACES[PARENT[node]]
        axes.plot((x, above_x), (y, above_y), color="black", linewidth=0.8)
        text_x, text_y = (1.45 * x, y) if node in PARENT else (x, y - 0.35)
        amounts = f"{DEMAND[node]}, {PROFIT[node]}"
        axes.text(text_x, text_y, amounts, ha="center", va="center", size=8)
        if node in COSTLY_LINKS:
            words = "costs {1}\nabove {0}".format(*COSTLY_LINKS[node])
            axes.text(1.1 * x, y + 0.6, words, ha="center", va="center", size=8)
    axes.scatter(*PLACES[0], 190, "white", edgecolors="black", zorder=3)
    for fate, colour in COLOURS.items():
        x_values, y_values = zip(*(PLACES[n] for n in fates if fates[n] == fate), strict=True)
        axes.scatter(x_values, y_values, 190, colour, label=fate, zorder=3)
    title = f"Demand and profit, with H = {ROOT_CAPACITY}"
    axes.set(title=title, xlim=(-1.9, 1.9), ylim=(-0.6, 2.3))
    axes.set_axis_off()


def _draw_states(axes: Axes, branch: Branch) -> None:
    axes.plot(FLOWS, branch.inside, color=BLUE, label="inside envelope")
    axes.plot(FLOWS, branch.needed, "--", color=VERMILION, label="value needed")
    for label, states, face in (
        ("state", branch.states, "white"),
        ("survivor", branch.survivors, "black"),
    ):
        flows, values, _ = zip(*states, strict=True)
        axes.scatter(flows, values, 28, face, edgecolors="black", label=label, zorder=3)
    axes.set(title=f"The subtree of node {branch.nodes[0]}", xlabel="Flow", ylabel="Value")
    axes.set_xticks(FLOWS[::2])
