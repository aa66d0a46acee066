"""Recovering the plan behind the root's best state, by walking the lists back down.

Only the inputs of merges are looked up. A link's state determines the state below it, so the passes
free the list that feeds a link as soon as they have used it.
"""

import numpy as np

from etkp.methods.dp.compilation import helper, kernel
from etkp.methods.dp.pareto import COUNT, FLOW, VALUE, States
from etkp.methods.dp.schedule import ABOVE, COST, MERGE, NOTHING, cost_of_excess
from etkp.methods.dp.workspace import Workspace
from etkp.problem.units import Integers, Mask


@kernel
def recover(workspace: Workspace, kept: list[States], nodes: int) -> Mask:
    steps = workspace.steps
    lists = workspace.lists
    served = np.zeros(nodes, np.bool_)
    chosen = np.zeros((len(steps), 3), np.int64)
    _choose(chosen, len(steps) - 1, kept[-1], len(kept[-1]) - 1)
    for index in range(len(steps) - 1, NOTHING, -1):
        step = steps[index]
        flow = chosen[index, FLOW]
        value = chosen[index, VALUE]
        if chosen[index, COUNT] == 0:
            continue
        if step.node != MERGE:
            served[step.node] = True
            chosen[step.left, FLOW] = flow - step.demand
            chosen[step.left, VALUE] = value - step.profit + _cost(step, workspace.jumps, flow)
            chosen[step.left, COUNT] = chosen[index, COUNT] - 1
            continue
        left = lists[step.left] if step.exact else kept[steps[step.left].slot]
        right = lists[step.right] if step.exact else kept[steps[step.right].slot]
        first, second = _summands(left, right, flow, value)
        _choose(chosen, step.left, left, first)
        _choose(chosen, step.right, right, second)
    return served


@helper
def _choose(chosen: States, index: int, states: States, state: int) -> None:
    for column in range(3):
        chosen[index, column] = states[state, column]


@helper
def _cost(link: np.record, jumps: Integers, flow: int) -> int:
    cost = cost_of_excess(link, flow)
    for jump in range(link.first_jump, link.first_jump + link.jumps):
        if jumps[jump, ABOVE] < flow:
            cost += jumps[jump, COST]
    return cost


@helper
def _summands(left: States, right: States, flow: int, value: int) -> tuple[int, int]:
    second = len(right) - 1
    for first in range(len(left)):
        while second > 0 and left[first, FLOW] + right[second, FLOW] > flow:
            second -= 1
        if (
            left[first, FLOW] + right[second, FLOW] == flow
            and left[first, VALUE] + right[second, VALUE] == value
        ):
            return first, second
    raise AssertionError("a state is no sum of its inputs")
