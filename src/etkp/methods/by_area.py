"""Several exchanges: methods see one area at a time, and the results are added up."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from etkp.methods.tracker import CLOSE_ENOUGH, MAX_HISTORY, Tracker
from etkp.problem.areas import area, span
from etkp.problem.instance import Instance
from etkp.problem.result import Result, Status, Step, relative_gap
from etkp.problem.units import to_number

Listener = Callable[[Step], None]
SolveArea = Callable[[Instance, float | None, Listener | None, float], Result]
# Why the whole is not proved, if areas differ.
PRECEDENCE: tuple[Status, ...] = ("optimal", "feasible", "time_limit", "interrupted")


def solve_by_area(
    instance: Instance,
    method: str,
    solve_area: SolveArea,
    time_limit: float | None,
    on_progress: Listener | None,
    gap: float,
) -> Result:
    """Smallest first, each with its share by nodes of the time that is left."""
    whole, places = Tracker(instance, time_limit), instance.value_places
    served, history = whole.plan.served.copy(), list[Step]()
    areas = {node: area(instance, node) for node in instance.exchanges.tolist()}
    starts = {node: Tracker(part) for node, part in areas.items()}
    known = {node: (start.value, start.bound) for node, start in starts.items()}
    value, bound = whole.value, sum(own_bound for _, own_bound in known.values())
    results, interrupted = dict[int, Result](), list[Status]()

    def listen(node: int, step: Step) -> None:
        own_value, own_bound = (to_number(amount, places) for amount in known[node])
        objective = to_number(value - known[node][0], places) + max(step.objective, own_value)
        highest = to_number(bound - known[node][1], places) + min(step.bound, own_bound)
        history.append(Step(whole.elapsed(), round(objective, places), round(highest, places)))
        if on_progress:
            on_progress(history[-1])

    def solve_each(nodes: list[int], gap: float) -> None:
        nonlocal value, bound
        nodes_left = sum(len(areas[node]) for node in nodes)
        for node in sorted(nodes, key=lambda node: len(areas[node])):
            part, (old_value, old_bound) = areas[node], known[node]
            share = None if time_limit is None else whole.remaining() * len(part) / nodes_left
            results[node] = result = solve_area(part, share, partial(listen, node), gap)
            assert result.exact is not None
            if result.exact.plan.value > old_value:
                served[span(instance, node)] = result.exact.plan.served
            new_value = max(result.exact.plan.value, old_value)
            new_bound = min(each for each in (result.exact.bound, old_bound) if each >= new_value)
            known[node] = new_value, new_bound
            value, bound = value + new_value - old_value, bound + new_bound - old_bound
            nodes_left -= len(part)
            for name, amount in result.statistics.items():
                whole.count(name, amount)
            if result.status == "interrupted":
                raise KeyboardInterrupt

    try:
        solve_each(list(areas), gap)
        # An area that loses money makes the others' gaps a larger share of the whole.
        ended = all(result.status != "time_limit" for result in results.values())
        if ended and relative_gap(value, bound) > gap:
            solve_each([node for node in results if results[node].note == CLOSE_ENOUGH], 0.0)
    except KeyboardInterrupt:
        interrupted.append("interrupted")
    whole.offer(served)
    whole.prove(bound)
    statuses = interrupted or [result.status for result in results.values()]
    notes = (result.note for result in results.values() if result.note not in ("", CLOSE_ENOUGH))
    whole.note = next(notes, "")
    if whole.gap <= gap and not interrupted:
        statuses, whole.note = ["feasible"], CLOSE_ENOUGH
    total = whole.result(method, max(statuses, key=PRECEDENCE.index))
    # A bound that was withdrawn on the way must not stay in the history.
    last = total.history[-1]
    kept = history[:: 1 + len(history) // MAX_HISTORY]
    steps = [step._replace(bound=max(step.bound, last.bound)) for step in kept]
    return replace(total, history=[*steps, last])
