"""Several exchanges: methods see one area at a time, and the results are added up."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from etkp.methods.tracker import MAX_HISTORY, Tracker
from etkp.problem.areas import area, span
from etkp.problem.instance import Instance
from etkp.problem.result import Result, Status, Step
from etkp.problem.units import to_number

Listener = Callable[[Step], None]
SolveArea = Callable[[Instance, float | None, Listener | None], Result]
# Why the whole is not proved, if areas differ.
PRECEDENCE: tuple[Status, ...] = ("optimal", "feasible", "time_limit", "interrupted")


def solve_by_area(
    instance: Instance,
    method: str,
    solve_area: SolveArea,
    time_limit: float | None,
    on_progress: Listener | None,
) -> Result:
    """Smallest first, each with its share by nodes of the time that is left."""
    whole, places = Tracker(instance, time_limit), instance.value_places
    served, history = whole.plan.served.copy(), list[Step]()
    areas = {node: area(instance, node) for node in instance.exchanges.tolist()}
    starts = {node: Tracker(part) for node, part in areas.items()}
    value, bound = whole.value, sum(start.bound for start in starts.values())
    nodes_left, statuses = sum(map(len, areas.values())), list[Status]()

    def listen(other_value: int, other_bound: int, step: Step) -> None:
        objective = round(to_number(other_value, places) + step.objective, places)
        highest = round(to_number(other_bound, places) + step.bound, places)
        history.append(Step(whole.elapsed(), objective, highest))
        if on_progress:
            on_progress(history[-1])

    try:
        for node in sorted(areas, key=lambda node: len(areas[node])):
            part, others = areas[node], (value - starts[node].value, bound - starts[node].bound)
            share = None if time_limit is None else whole.remaining() * len(part) / nodes_left
            result = solve_area(part, share, partial(listen, *others))
            assert result.exact is not None
            served[span(instance, node)] = result.exact.plan.served
            value, bound = others[0] + result.exact.plan.value, others[1] + result.exact.bound
            nodes_left -= len(part)
            whole.note = whole.note or result.note
            for name, amount in result.statistics.items():
                whole.count(name, amount)
            statuses.append(result.status)
            if result.status == "interrupted":
                break
    except KeyboardInterrupt:
        statuses.append("interrupted")
    whole.offer(served)
    whole.prove(bound)
    total = whole.result(method, max(statuses, key=PRECEDENCE.index))
    # A bound that was withdrawn on the way must not stay in the history.
    last = total.history[-1]
    kept = history[:: 1 + len(history) // MAX_HISTORY]
    steps = [step._replace(bound=max(step.bound, last.bound)) for step in kept]
    return replace(total, history=[*steps, last])
