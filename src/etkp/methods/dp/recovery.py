"""The plan behind the root's best state, found by walking the lists back down."""

import numpy as np

from etkp.methods.dp.compilation import kernel
from etkp.methods.dp.pareto import COUNT, FLOW, VALUE, States, first_at
from etkp.methods.dp.schedule import MERGE, NOTHING, Steps
from etkp.problem.units import Mask


@kernel
def recover(steps: Steps, lists: list[States], kept: list[States], nodes: int) -> Mask:
    served = np.zeros(nodes, np.bool_)
    # A list has one state for each flow, so the flow names the chosen state. -1 is none.
    flows = np.full(len(steps), -1)
    flows[-1] = kept[-1][-1, FLOW]
    for index in range(len(steps) - 1, NOTHING, -1):
        step, flow = steps[index], flows[index]
        if flow < 0:
            continue
        states = lists[index] if step.exact else kept[step.slot]
        chosen = first_at(states, len(states), flow)
        if states[chosen, COUNT] == 0:
            continue
        if step.node != MERGE:
            served[step.node] = True
            flows[step.left] = flow - step.demand
            continue
        left = lists[step.left] if step.exact else kept[steps[step.left].slot]
        right = lists[step.right] if step.exact else kept[steps[step.right].slot]
        partner = len(right) - 1
        for state in range(len(left)):
            while partner > 0 and left[state, FLOW] + right[partner, FLOW] > flow:
                partner -= 1
            if (
                left[state, FLOW] + right[partner, FLOW] == flow
                and left[state, VALUE] + right[partner, VALUE] == states[chosen, VALUE]
            ):
                flows[step.left], flows[step.right] = left[state, FLOW], right[partner, FLOW]
                break
    return served
