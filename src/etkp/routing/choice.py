"""From a network to the best tree that the time allows, and what can be claimed of it."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from etkp.files.networks.earlier_tree import EarlierTree
from etkp.methods.clock import Clock, DeadlineReached, Listener
from etkp.methods.dp.compilation import load_or_compile
from etkp.methods.solving import improve, solve
from etkp.methods.tracker import CLOSE_ENOUGH, GapReached
from etkp.problem.columns import COLUMNS, Column
from etkp.problem.families import generate
from etkp.problem.feasibility import lone_obstacle
from etkp.problem.forest import grow
from etkp.problem.instance import Instance, with_budget
from etkp.problem.network import Network
from etkp.problem.plan import InfeasiblePlanError, Plan
from etkp.problem.result import Result, Status, result_of
from etkp.problem.units import to_number
from etkp.routing.annealing import MAX_SOLVE_SECONDS, Annealing, Ground
from etkp.routing.best_tree import BestTree
from etkp.routing.bounding import Bounding
from etkp.routing.budget import BudgetRouting
from etkp.routing.graph import Graph, graph_of
from etkp.routing.search import Search
from etkp.routing.start import start_links
from etkp.routing.valuing import plan_on

# With the MILP to follow, the search gets this share of the time.
SEARCH_SHARE = 1 / 6
MIN_FINAL_SECONDS = 1.0
FINAL_SHARE_WITH_BUDGET = 0.15
MAY_EXIST = "a better tree may exist"
NONE_FOUND = "no tree was found on which all required nodes can be served, but one may exist"


class Settings(NamedTuple):
    """The arguments of `route` that are not about reading."""

    method: str
    time_limit: float
    gap: float
    budget: str | None
    seed: int
    start: EarlierTree | None
    on_progress: Listener | None


def choose_tree(network: Network, settings: Settings) -> tuple[Instance, Result]:
    method, time_limit, gap, budget, seed, earlier, on_progress = settings
    graph = graph_of(network)
    start = None if earlier is None else start_links(graph, earlier)
    if not graph.has_choices or not graph.can_reach_required:
        instance = network.final_instance(graph.forest() if network.forest.closing else None)
        result = solve(instance, "dp", time_limit, gap=gap, budget=budget, on_progress=on_progress)
        return instance, replace(result, method=method)
    if _may_be_too_narrow(graph):
        instance = network.instance(graph.widest_forest())
        if cause := lone_obstacle(instance):
            note = f"{cause}, and no other way carries more"
            return instance, replace(solve(instance), method=method, note=note)
    _prepare(bool(network.sites))
    seconds = time_limit * (SEARCH_SHARE if method == "milp" else 1)
    best = BestTree(graph, seconds, on_progress, gap, budget)
    if budget is None:
        status = _attempt(Search(best, seed, start).run)
    else:
        best.reserve = FINAL_SHARE_WITH_BUDGET * seconds
        status = _attempt(BudgetRouting(best, float(budget), seed, start).run)
    if method == "milp" and status != "interrupted":
        from etkp.routing.milp import solve_whole_graph

        best.time_limit = time_limit
        status = _attempt(lambda: solve_whole_graph(best))
    return _concluded(best, settings, status)


def _may_be_too_narrow(graph: Graph) -> bool:
    most = graph.nodes["demand"][graph.nodes["required"] > 0].max(initial=0)
    return not len(graph.sites) and most > graph.links["limit"].min()


def _attempt(work: Callable[[], bool | None]) -> Status:
    try:
        return "optimal" if work() else "feasible"
    except GapReached:
        return "feasible"
    except DeadlineReached:
        return "time_limit"
    except KeyboardInterrupt:
        return "interrupted"


def _concluded(best: BestTree, settings: Settings, status: Status) -> tuple[Instance, Result]:
    graph, candidate = best.graph, best.candidate
    forest = (
        graph.forest(candidate.links_in_use, candidate.tree.links) if candidate else graph.forest()
    )
    instance = graph.network.final_instance(forest)
    capped = with_budget(instance, settings.budget)
    plans: list[Plan] = []
    if candidate and math.isfinite(candidate.value):
        # Another tree's instance may round a cost the other way.
        with suppress(InfeasiblePlanError):
            plans.append(plan_on(capped, forest, candidate))
    # Solved to the end, the tree has the value that `solve` gives for its file.
    seconds = max(MIN_FINAL_SECONDS, settings.time_limit - best.elapsed())
    seconds = MAX_SOLVE_SECONDS / 2 if status == "interrupted" else seconds
    last = improve(capped, best.valuer.customers(candidate), seconds, 0.0, -math.inf)
    status = "interrupted" if last.status == "interrupted" else status
    details: dict[str, Any] = {"statistics": {"trees": best.valuer.trees}}
    if last.exact is None:
        result = replace(last, method=settings.method, seconds=best.elapsed(), **details)
        cause = f". On the last tree that was tried, {last.note}"
        if status == "optimal" or best.is_proved:
            return instance, replace(
                result, note=f"no tree lets all required nodes be served{cause}"
            )
        return instance, replace(result, status=status, note=NONE_FOUND + cause)

    plan = max([last.exact.plan, *plans], key=lambda each: each.value)
    places = instance.value_places
    ceiling = int(instance.profit.clip(0).sum())
    bound = math.ceil(best.exact_bound * 10**places) if math.isfinite(best.bound) else ceiling
    # A bound on the shrunken graph holds for the plans that are better than the search's.
    bound = min(ceiling, max([bound, *(each.value for each in plans)]))
    # A plan that beats a bound shows that it was wrong.
    bound = plan.value if status == "optimal" else bound if bound >= plan.value else ceiling
    best.raise_bounds(to_number(bound, places))
    result = result_of(
        settings.method, status, plan, bound, best.elapsed(), best.history, **details
    )
    if result.gap:
        note = MAY_EXIST + ", and so may a better plan on this one" * (last.status != "optimal")
        result = replace(result, note=CLOSE_ENOUGH if result.gap <= settings.gap else note)
    return instance, result


@cache
def _prepare(has_sites: bool) -> None:
    """Compile before the clock starts, so that it does not count against the time limit."""
    solve(generate("uncorrelated", "random", 1000))
    if has_sites:
        from etkp.methods.sites.method import load_kernels

        load_kernels()
    notice = "compiling the search for a tree, which takes about 20 s"
    load_or_compile(_run_kernels, __package__, notice)


def _run_kernels() -> None:
    """Run each kernel on an exchange and a customer, with two links between them."""
    ends = np.array([[0, 1], [0, 1], [-1, 0]])
    columns = {name: Column.blank(3) for name in COLUMNS}
    columns |= {name: Column.blank(2) for name in COLUMNS if COLUMNS[name].owner == "node"}
    columns |= {"profit": Column.of([0, 5]), "demand": Column.of([0, 1])}
    columns |= {"capacity": Column.of([0, 0, 1]), "fixed_cost": Column.of([1, 2, 0])}
    graph = graph_of(Network(["a", "b"], ends, columns, grow(2, ends[:2], [0]), str))
    best, random = BestTree(graph, math.inf, None), np.random.default_rng(0)
    Bounding(graph, Clock(), random).advance(best.arcs, 0.0, 1)
    start = best.valuer.solved(graph.tree(graph.exchanges), math.inf, 0.0)
    annealing = Annealing(Ground(graph, best.arcs, best.unpaid, best.valuer, best), start, random)
    annealing.lay_anew(100)
    annealing.cool_all(1, 100)
