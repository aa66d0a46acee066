"""From a link graph to the best tree that the time allows, and what can be claimed of it."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache

from etkp.files.link_graph import LinkGraph
from etkp.methods.clock import DeadlineReached
from etkp.methods.solving import solve
from etkp.problem.errors import warn
from etkp.problem.families import generate
from etkp.problem.graph import Forest
from etkp.problem.instance import Instance
from etkp.problem.result import Exact, Result, Status, Step, relative_gap
from etkp.problem.units import to_number
from etkp.routing.record import Record
from etkp.routing.search import Search, load_kernels
from etkp.routing.streets import streets_of

# With the MILP to follow, the search gets this share of the time.
SEARCH_SHARE = 1 / 6
MIN_FINAL_SECONDS = 1.0
MAY_EXIST = "a better tree may exist"
NONE_FOUND = "no tree was found on which all required nodes can be served, but one may exist"


def choose_tree(
    graph: LinkGraph,
    method: str,
    time_limit: float,
    seed: int,
    on_progress: Callable[[Step], None] | None,
) -> tuple[Instance, Result]:
    told: set[str] = set()

    def instance_on(forest: Forest) -> Instance:
        instance, messages = graph.quiet_instance(forest)
        for message in messages:
            if message not in told:
                told.add(message)
                warn(message)
        return instance

    forest = graph.first_forest()
    instance = instance_on(forest)
    streets = streets_of(graph, forest, instance)
    if not streets.has_choices or not streets.can_reach_required:
        instance = instance_on(streets.any_forest()) if forest.closing else instance
        result = solve(instance, time_limit=time_limit, on_progress=on_progress)
        return instance, replace(result, method=method)
    _prepare()
    record = Record(streets, time_limit * (SEARCH_SHARE if method == "milp" else 1), on_progress)
    status = _attempt(lambda: Search(record, seed).run())
    if method == "milp" and status != "interrupted":
        from etkp.routing.milp import solve_whole_graph

        record.time_limit = time_limit
        status = _attempt(lambda: solve_whole_graph(record))
    forest = record.best.forest if record.best else streets.any_forest()
    # Solved to the end, the tree has the value that `solve` gives for its file.
    seconds = max(MIN_FINAL_SECONDS, time_limit - record.elapsed())
    last = record.solved(forest, instance_on(forest), seconds, gap=0.0)
    return last.instance, _concluded(record, method, status, last.result.status == "optimal")


@cache
def _prepare() -> None:
    """Compiling must not count against the time limit."""
    solve(generate("uncorrelated", "random", 1000))
    load_kernels()


def _attempt(work: Callable[[], bool | None]) -> Status:
    try:
        return "optimal" if work() else "feasible"
    except DeadlineReached:
        return "time_limit"
    except KeyboardInterrupt:
        return "interrupted"


def _concluded(record: Record, method: str, status: Status, is_best_on_tree: bool) -> Result:
    assert record.best is not None
    instance = record.best.instance
    result = replace(record.best.result, method=method, seconds=record.elapsed())
    result = replace(result, statistics={"trees": record.trees})
    if result.exact is None:
        if status == "optimal":
            return replace(result, note="no tree lets all required nodes be served")
        return replace(result, status=status, note=NONE_FOUND)

    plan, places = result.exact.plan, instance.value_places
    ceiling = int(instance.profit.clip(0).sum())
    bound = min(ceiling, math.ceil(record.bound * 10**places))
    # A plan that beats the solver's bound shows that it was wrong.
    bound = plan.value if status == "optimal" else bound if bound >= plan.value else ceiling
    note = "" if bound == plan.value else MAY_EXIST
    if note and not is_best_on_tree:
        note = f"{note}, and so may a better plan on this one"
    step = Step(result.seconds, record.value, to_number(bound, places))
    history = [each._replace(bound=max(each.bound, step.bound)) for each in record.history]
    return replace(
        result,
        status=status if note else "optimal",
        bound=step.bound,
        gap=relative_gap(plan.value, bound),
        history=[*history, step],
        note=note,
        exact=Exact(plan, bound),
    )
