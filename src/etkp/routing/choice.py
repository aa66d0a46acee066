"""From a network to the best tree that the time allows, and what can be claimed of it."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache

from etkp.methods.clock import DeadlineReached, Listener
from etkp.methods.solving import solve
from etkp.problem.families import generate
from etkp.problem.feasibility import lone_obstacle, obstacle
from etkp.problem.instance import Instance
from etkp.problem.network import Network
from etkp.problem.result import Result, Status, result_of
from etkp.problem.units import to_number
from etkp.routing.best_tree import BestTree
from etkp.routing.graph import graph_of
from etkp.routing.search import Search, load_kernels

# With the MILP to follow, the search gets this share of the time.
SEARCH_SHARE = 1 / 6
MIN_FINAL_SECONDS = 1.0
MAY_EXIST = "a better tree may exist"
NONE_FOUND = "no tree was found on which all required nodes can be served, but one may exist"


def choose_tree(
    network: Network, method: str, time_limit: float, seed: int, on_progress: Listener | None
) -> tuple[Instance, Result]:
    graph = graph_of(network)
    if not graph.has_choices or not graph.can_reach_required:
        instance = network.final_instance(graph.any_forest() if network.forest.closing else None)
        result = solve(instance, time_limit=time_limit, on_progress=on_progress)
        return instance, replace(result, method=method)
    if network.columns["demand"].floats()[network.columns["required"].scaled > 0].max(initial=0) > (
        graph.links["limit"].min()
    ):
        instance = network.instance(graph.widest_forest())
        if cause := lone_obstacle(instance):
            note = f"{cause}, and no other way carries more"
            return instance, replace(solve(instance), method=method, note=note)
    _prepare()
    best = BestTree(graph, time_limit * (SEARCH_SHARE if method == "milp" else 1), on_progress)
    status = _attempt(lambda: Search(best, seed).run())
    if method == "milp" and status != "interrupted":
        from etkp.routing.milp import solve_whole_graph

        best.time_limit = time_limit
        status = _attempt(lambda: solve_whole_graph(best))
    forest = best.candidate.forest if best.candidate else graph.any_forest()
    # Solved to the end, the tree has the value that `solve` gives for its file.
    seconds = max(MIN_FINAL_SECONDS, time_limit - best.elapsed())
    last = best.solved(forest, network.final_instance(forest), seconds, gap=0.0)
    return last.instance, _concluded(best, method, status, last.result.status == "optimal")


@cache
def _prepare() -> None:
    """Compile before the clock starts, so that it does not count against the time limit."""
    solve(generate("uncorrelated", "random", 1000))
    load_kernels()


def _attempt(work: Callable[[], bool | None]) -> Status:
    try:
        return "optimal" if work() else "feasible"
    except DeadlineReached:
        return "time_limit"
    except KeyboardInterrupt:
        return "interrupted"


def _concluded(best: BestTree, method: str, status: Status, is_best_on_tree: bool) -> Result:
    assert best.candidate is not None
    instance = best.candidate.instance
    result = replace(best.candidate.result, method=method, seconds=best.elapsed())
    result = replace(result, statistics={"trees": best.trees})
    if result.exact is None:
        cause = f". On the last tree that was tried, {text}" if (text := obstacle(instance)) else ""
        if status == "optimal":
            return replace(result, note=f"no tree lets all required nodes be served{cause}")
        return replace(result, status=status, note=NONE_FOUND + cause)

    plan = result.exact.plan
    places = instance.value_places
    ceiling = int(instance.profit.clip(0).sum())
    bound = min(ceiling, math.ceil(best.bound * 10**places))
    # A plan that beats the solver's bound shows that it was wrong.
    bound = plan.value if status == "optimal" else bound if bound >= plan.value else ceiling
    note = "" if bound == plan.value else MAY_EXIST
    if note and not is_best_on_tree:
        note = f"{note}, and so may a better plan on this one"
    best.raise_bounds(to_number(bound, places))
    details = {"statistics": result.statistics, "note": note}
    return result_of(method, status, plan, bound, result.seconds, best.history, **details)
