"""A routing from start to end: from a network to the best tree that the time allows.

`choose_tree` first deals with the networks that need no search. For the others it runs the search,
then the MILP if that was asked for, and then the *finishing*, which solves the best tree exactly
and gives each unserved node its cheapest path to the plan. Last it words what can be claimed.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from etkp.files.networks.earlier_tree import EarlierTree
from etkp.generators.families import generate
from etkp.methods.compilation import load_or_compile
from etkp.planning.routing.annealing import Annealing, JobContext
from etkp.planning.routing.best_tree import BestTree
from etkp.planning.routing.budget_routing import BudgetRouting
from etkp.planning.routing.finishing import Finishing
from etkp.planning.routing.graph import Graph, graph_of
from etkp.planning.routing.start import Start, find_start, restore_plan, value_start
from etkp.planning.routing.tree_bound import BoundSearch
from etkp.planning.routing.tree_search import TreeSearch
from etkp.problem.columns import COLUMNS, Column
from etkp.problem.evaluation import evaluate_again
from etkp.problem.feasibility import lone_obstacle
from etkp.problem.forest import grow_forest
from etkp.problem.instance import Instance, with_budget
from etkp.problem.network import Network
from etkp.problem.result import Result, Status, result_of, take_better_plan
from etkp.problem.tree import NO_PARENT
from etkp.problem.units import Number
from etkp.solve import solve
from etkp.tracking.clock import Clock, DeadlineReached, Listener
from etkp.tracking.tracker import CLOSE_ENOUGH, GapReached

# With the MILP to follow, the search gets this share of the time limit. It only has to give the
# MILP a good start and a smaller graph.
SEARCH_SHARE = 1 / 6
# The seconds for each node that the search leaves to the finishing, which solves a few times.
FINISHING_SECONDS_PER_NODE = 2e-4
# Within a budget each solve takes all the time that it gets, so the finishing has this share.
FINISHING_SHARE_WITH_BUDGET = 0.15
# The finishing's largest share of the time limit, so that the search keeps most on any graph.
MAX_FINISHING_SHARE = 1 / 4
# The finishing may take these seconds even after the deadline or Ctrl-C, so that a small tree has
# the value that `solve` gives for its file.
MIN_FINISHING_SECONDS = 0.5
# The nodes of a tree that is large enough for `dp` to use its compiled kernels.
WARM_UP_NODES = 1000

# The notes of a result.
MAY_EXIST = "a better tree may exist"
UNSOLVED = ", and so may a better plan on this one"
NONE_EXISTS = "no tree lets all required nodes be served"
NONE_FOUND = "no tree was found on which all required nodes can be served, but one may exist"


class Settings(NamedTuple):
    """The arguments of `etkp.route` that are not about reading, after they have been checked.

    Attributes
    ----------
    method
        "search", or "milp" for the search followed by the MILP.
    time_limit
        In seconds. It may be infinite.
    gap
        The routing stops once its relative gap is at most this.
    budget
        The most that a plan may cost, as a decimal with all its digits, or None.
    seed
        The same seed tries the same trees, as far as the time allows.
    start
        An earlier routing to start from, or None.
    on_progress
        Is called with a snapshot whenever the value or the bound improves, unless it is None.
    """

    method: str
    time_limit: float
    gap: float
    budget: str | None
    seed: int
    start: EarlierTree | None
    on_progress: Listener | None


def choose_tree(network: Network, settings: Settings) -> tuple[Instance, Result]:
    """Choose a tree among a network's links, and a plan on it.

    Parameters
    ----------
    network
        Its links may form loops.
    settings
        How to search.

    Returns
    -------
    tree
        The network on the chosen links, without the budget. It holds the plan as `routed_from`.
    result
        The plan, with a bound that holds for all trees.
    """
    graph = graph_of(network)
    start = None if settings.start is None else find_start(graph, settings.start)
    if not graph.has_choices or not graph.can_reach_required:
        tree, result = _solve_only_tree(graph, settings, start)
    else:
        tree, result = _prove_too_narrow(graph, settings) or _route(graph, settings, start)
    return _store_plan(tree, result), result


def _solve_only_tree(
    graph: Graph, settings: Settings, start: Start | None
) -> tuple[Instance, Result]:
    """Solve a network in which the choice of links makes no difference."""
    network = graph.network
    # `closing` lists the links that close loops. If there are any, usable streets must go first.
    forest = graph.forest() if network.forest.closing else network.forest
    tree = network.final_instance(forest)
    instance = with_budget(tree, settings.budget)
    result = solve(
        instance, "dp", settings.time_limit, gap=settings.gap, on_progress=settings.on_progress
    )
    earlier_plan = None if start is None else restore_plan(instance, forest, start)
    if earlier_plan is not None:
        result = take_better_plan(result, earlier_plan)
    return tree, replace(result, method=settings.method)


def _prove_too_narrow(graph: Graph, settings: Settings) -> tuple[Instance, Result] | None:
    """An infeasible result if no path can carry some required node's demand, or else None.

    Each node's *widest way* is tested: the path from an exchange whose least limit on flow is the
    highest.
    """
    largest_demand = graph.nodes["demand"][graph.nodes["required"] > 0].max(initial=0)
    # The widest ways are those from the exchanges, so they prove nothing where there are sites.
    if len(graph.sites) or largest_demand <= graph.links["limit"].min():
        return None
    tree = graph.network.instance(graph.widest_forest())
    cause = lone_obstacle(tree)
    if not cause:
        return None
    note = f"{cause}, and no other way carries more"
    return tree, replace(solve(tree), method=settings.method, note=note)


def _route(graph: Graph, settings: Settings, start: Start | None) -> tuple[Instance, Result]:
    """Run the search, the MILP if it was asked for, and the finishing."""
    _load_kernels(bool(graph.network.sites))
    finishing_seconds = _finishing_seconds(graph, settings)
    if settings.method != "milp":
        best = _start_record(graph, settings, settings.time_limit)
        best.reserve = finishing_seconds
        status = _run_to_status(lambda: _search(best, settings, start))
        return _finish(best, settings, status)

    # HiGHS is loaded only where it is needed, and before the clock starts.
    from etkp.planning.routing.graph_milp import solve_graph_milp

    best = _start_record(graph, settings, SEARCH_SHARE * settings.time_limit)
    status = _run_to_status(lambda: _search(best, settings, start))
    if status != "interrupted":
        best.time_limit = settings.time_limit
        best.reserve = max(best.reserve, finishing_seconds)
        status = _run_to_status(lambda: solve_graph_milp(best))
    return _finish(best, settings, status)


def _start_record(graph: Graph, settings: Settings, seconds: float) -> BestTree:
    return BestTree(graph, seconds, settings.on_progress, settings.gap, settings.budget)


def _finishing_seconds(graph: Graph, settings: Settings) -> float:
    """What the search and the MILP must leave of the time limit."""
    if math.isinf(settings.time_limit):
        return 0.0
    seconds = FINISHING_SECONDS_PER_NODE * len(graph.nodes)
    if settings.budget is not None:
        with_budget_seconds = FINISHING_SHARE_WITH_BUDGET * settings.time_limit
        seconds = max(seconds, with_budget_seconds, MIN_FINISHING_SECONDS)
    return min(seconds, MAX_FINISHING_SHARE * settings.time_limit)


def _search(best: BestTree, settings: Settings, start: Start | None) -> None:
    origin = None if start is None else value_start(best, start)
    if settings.budget is None:
        TreeSearch(best, settings.seed, origin).run()
    else:
        BudgetRouting(best, float(settings.budget), settings.seed).run()


def _run_to_status(phase: Callable[[], bool | None]) -> Status:
    """Run the search or the MILP, and say how it ended.

    The MILP returns whether it has a proof. The search returns None, since a proof of its own shows
    in its bound.
    """
    try:
        return "optimal" if phase() else "feasible"
    except GapReached:
        return "feasible"
    except DeadlineReached:
        return "time_limit"
    except KeyboardInterrupt:
        return "interrupted"


def _finish(best: BestTree, settings: Settings, status: Status) -> tuple[Instance, Result]:
    """Run the finishing on the incumbent, and make the routing's tree and result."""
    finishing = Finishing(best)
    seconds_left = 0.0 if status == "interrupted" else settings.time_limit - best.elapsed()
    last_solve = finishing.run(max(seconds_left, MIN_FINISHING_SECONDS))
    if last_solve.status == "interrupted":
        status = "interrupted"
    tree = best.graph.network.final_instance(finishing.forest)
    statistics: dict[str, Number] = {"trees": best.valuer.tree_count}

    if finishing.plan is None:
        result = replace(
            last_solve, method=settings.method, seconds=best.elapsed(), statistics=statistics
        )
        cause = f". On the last tree that was tried, {last_solve.note}"
        if status == "optimal" or best.is_proved:
            return tree, replace(result, note=NONE_EXISTS + cause)
        return tree, replace(result, status=status, note=NONE_FOUND + cause)

    plan = evaluate_again(with_budget(tree, settings.budget), finishing.plan)
    bound = best.close(plan, finishing.searched_value, is_optimal=status == "optimal")
    result = result_of(
        settings.method, status, plan, bound, best.elapsed(), best.history, statistics=statistics
    )
    if not result.gap:
        return tree, result
    if result.gap <= settings.gap:
        note = CLOSE_ENOUGH
    elif finishing.is_solved:
        note = MAY_EXIST
    else:
        note = MAY_EXIST + UNSOLVED
    return tree, replace(result, note=note)


def _store_plan(tree: Instance, result: Result) -> Instance:
    """The tree with the name of each served node's source, for a later routing to start from."""
    if result.exact is None:
        return tree
    pairs = zip(tree.names, result.exact.plan.source_names(), strict=True)
    return replace(tree, routed_from={node: source for node, source in pairs if source})


@cache
def _load_kernels(has_sites: bool) -> None:
    """Load or compile all kernels before the clock starts, so that it does not count the time."""
    solve(generate("uncorrelated", "random", WARM_UP_NODES))
    if has_sites:
        from etkp.methods.sites.dp_with_sites import load_kernels

        load_kernels()
    notice = "compiling the search for a tree, which takes about 20 s"
    load_or_compile(_run_kernels, __package__, notice)


def _run_kernels() -> None:
    """Run each of routing's kernels once, on a tiny graph."""
    graph = graph_of(_make_tiny_network())
    best = BestTree(graph, math.inf, None)
    random = np.random.default_rng(0)
    BoundSearch(graph, Clock(), random).advance(best.arcs, guess=0.0, work=1)
    start = best.valuer.solve_tree(graph.tree(graph.exchanges), math.inf, gap=0.0)
    context = JobContext(graph, best.arcs, best.unpaid, best.valuer, best)
    annealing = Annealing(context, start, random)
    annealing.lay_anew(work=100)
    annealing.cool_by_swaps(heat=1, work=100)


def _make_tiny_network() -> Network:
    """An exchange and a customer, with two streets between them."""
    names = ["exchange", "customer"]
    streets = np.array([[0, 1], [0, 1]])
    # The third link leads into the exchange from outside, and holds its capacity.
    ends = np.r_[streets, [[NO_PARENT, 0]]]
    columns = {
        name: Column.blank(len(names) if COLUMNS[name].owner == "node" else len(ends))
        for name in COLUMNS
    }
    columns["profit"] = Column.of([0, 5])
    columns["demand"] = Column.of([0, 1])
    columns["capacity"] = Column.of([0, 0, 1])
    columns["fixed_cost"] = Column.of([1, 2, 0])
    return Network(names, ends, columns, grow_forest(len(names), streets, [0]), locate=str)
