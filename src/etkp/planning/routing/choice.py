"""From a network to the best tree that the time allows, and what can be claimed of it."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from etkp.files.networks.earlier_tree import EarlierTree
from etkp.generators.families import generate
from etkp.methods.dp.compilation import load_or_compile
from etkp.milp.carrying import take_better_plan
from etkp.planning.routing.annealing import Annealing, Ground
from etkp.planning.routing.best_tree import BestTree
from etkp.planning.routing.bounding import Bounding
from etkp.planning.routing.budget import BudgetRouting
from etkp.planning.routing.finishing import Finishing
from etkp.planning.routing.graph import Graph, graph_of
from etkp.planning.routing.search import Search
from etkp.planning.routing.start import Start, find_start, restore_plan, value_start
from etkp.problem.columns import COLUMNS, Column
from etkp.problem.evaluation import evaluate_again
from etkp.problem.feasibility import lone_obstacle
from etkp.problem.forest import grow
from etkp.problem.instance import Instance, with_budget
from etkp.problem.network import Network
from etkp.problem.result import Result, Status, result_of
from etkp.problem.units import to_number
from etkp.solve import solve
from etkp.tracking.clock import Clock, DeadlineReached, Listener
from etkp.tracking.tracker import CLOSE_ENOUGH, GapReached

# With the MILP to follow, the search gets this share of the time.
SEARCH_SHARE = 1 / 6
# The search leaves so many seconds for each node to the finishing, which takes a few turns.
FINISHING_SECONDS_PER_NODE = 2e-4
# Within a budget each solve takes all the time that it gets, so the finishing has this share.
FINISHING_SHARE_WITH_BUDGET = 0.15
# The search keeps the rest of the time limit on any graph.
MAX_FINISHING_SHARE = 1 / 4
# The finishing may take so many seconds even after the deadline or Ctrl-C, so that a small
# tree has the value that `solve` gives for its file.
MIN_FINISHING_SECONDS = 0.5
MAY_EXIST = "a better tree may exist"
UNSOLVED = ", and so may a better plan on this one"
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
    method = settings.method
    time_limit = settings.time_limit
    graph = graph_of(network)
    start = None if settings.start is None else find_start(graph, settings.start)
    if not graph.has_choices or not graph.can_reach_required:
        return _with_plan_noted(*_solve_only_tree(graph, settings, start))
    if _may_be_too_narrow(graph):
        instance = network.instance(graph.widest_forest())
        if cause := lone_obstacle(instance):
            note = f"{cause}, and no other way carries more"
            return instance, replace(solve(instance), method=method, note=note)
    _prepare(bool(network.sites))
    if method == "milp":
        # HiGHS is loaded only where it is needed, and before the clock starts.
        from etkp.planning.routing.milp import solve_whole_graph
    seconds = time_limit * (SEARCH_SHARE if method == "milp" else 1)
    best = BestTree(graph, seconds, settings.on_progress, settings.gap, settings.budget)
    reserve = _finishing_seconds(graph, settings)
    best.reserve = 0.0 if method == "milp" else reserve
    status = _attempt(lambda: _search(best, settings, start))
    if method == "milp" and status != "interrupted":
        best.time_limit = time_limit
        best.reserve = max(best.reserve, reserve)
        status = _attempt(lambda: solve_whole_graph(best))
    return _with_plan_noted(*_conclude(best, settings, status))


def _solve_only_tree(
    graph: Graph, settings: Settings, start: Start | None
) -> tuple[Instance, Result]:
    """Solve a network in which there are no links to choose from."""
    network = graph.network
    forest = graph.forest() if network.forest.closing else network.forest
    instance = network.final_instance(forest)
    capped = with_budget(instance, settings.budget)
    result = solve(
        capped, "dp", settings.time_limit, gap=settings.gap, on_progress=settings.on_progress
    )
    earlier = None if start is None else restore_plan(capped, forest, start)
    if earlier is not None:
        result = take_better_plan(result, earlier)
    return instance, replace(result, method=settings.method)


def _finishing_seconds(graph: Graph, settings: Settings) -> float:
    """What the search and the MILP must leave of the time limit."""
    if math.isinf(settings.time_limit):
        return 0.0
    seconds = FINISHING_SECONDS_PER_NODE * len(graph.nodes)
    if settings.budget is not None:
        share = FINISHING_SHARE_WITH_BUDGET * settings.time_limit
        seconds = max(seconds, share, MIN_FINISHING_SECONDS)
    return min(seconds, MAX_FINISHING_SHARE * settings.time_limit)


def _search(best: BestTree, settings: Settings, start: Start | None) -> None:
    origin = None if start is None else value_start(best, start)
    if settings.budget is None:
        Search(best, settings.seed, origin).run()
    else:
        BudgetRouting(best, float(settings.budget), settings.seed).run()


def _with_plan_noted(instance: Instance, result: Result) -> tuple[Instance, Result]:
    """The chosen tree with its plan written into it, for a later routing to start from."""
    if result.exact is None:
        return instance, result
    plan = result.exact.plan
    if plan.instance.has_sites:
        source = plan.source
    else:
        is_top = np.isin(np.arange(len(instance.tree)), instance.tops)
        source = instance.tree.path_sums(np.arange(len(is_top)) * is_top)
    names = instance.names
    served = [node for node in np.flatnonzero(plan.served).tolist() if names[node]]
    routed_from = {names[node]: names[source[node]] for node in served}
    return replace(instance, routed_from=routed_from), result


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


def _conclude(best: BestTree, settings: Settings, status: Status) -> tuple[Instance, Result]:
    finishing = Finishing(best)
    seconds = 0.0 if status == "interrupted" else settings.time_limit - best.elapsed()
    last = finishing.run(max(seconds, MIN_FINISHING_SECONDS))
    instance = best.graph.network.final_instance(finishing.forest)
    status = "interrupted" if last.status == "interrupted" else status
    details: dict[str, Any] = {"statistics": {"trees": best.valuer.trees}}
    if finishing.plan is None:
        result = replace(last, method=settings.method, seconds=best.elapsed(), **details)
        cause = f". On the last tree that was tried, {last.note}"
        if status == "optimal" or best.is_proved:
            return instance, replace(
                result, note=f"no tree lets all required nodes be served{cause}"
            )
        return instance, replace(result, status=status, note=NONE_FOUND + cause)

    plan = evaluate_again(with_budget(instance, settings.budget), finishing.plan)
    places = instance.value_places
    ceiling = int(instance.profit.clip(0).sum())
    bound = math.ceil(best.exact_bound * 10**places) if math.isfinite(best.bound) else ceiling
    # A bound on the shrunken graph holds for the plans that are better than the search's.
    if finishing.searched_value is not None:
        bound = max(bound, math.ceil(finishing.searched_value * 10**places))
    bound = min(bound, ceiling)
    # A plan that beats a bound shows that it was wrong.
    if bound < plan.value:
        bound = ceiling
    if status == "optimal":
        bound = plan.value
    best.raise_bounds(to_number(bound, places))
    if to_number(plan.value, places) > best.value:
        best.record(to_number(plan.value, places), to_number(bound, places))
    result = result_of(
        settings.method, status, plan, bound, best.elapsed(), best.history, **details
    )
    if result.gap:
        note = MAY_EXIST
        if not finishing.is_solved:
            note += UNSOLVED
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
