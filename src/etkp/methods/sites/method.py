"""`dp` with sites: full tables where capacities are small, and else a search over sub-problems."""

import math
from functools import cache, partial

from etkp.methods.dp import entry as dp
from etkp.methods.dp.compilation import load_or_compile
from etkp.methods.dp.options import AUTOMATIC, TABLES, Options
from etkp.methods.dp.programme import Resolution
from etkp.methods.dp.search import prove
from etkp.methods.dp.stopping import Watch
from etkp.methods.method import Method
from etkp.methods.sites.bounds import MIN_VERTICES, Bounds
from etkp.methods.sites.search import Search, Unproved
from etkp.methods.sites.subproblem import Subproblems
from etkp.methods.sites.tables import Tables, extent
from etkp.problem.arrays import from_arrays
from etkp.problem.errors import OutOfReach
from etkp.problem.instance import Instance
from etkp.problem.needs import needs_of
from etkp.tracking.tracker import Tracker

# What the tables take at most for a node and a pair, and the search for a node of the spine.
NODE_SECONDS, PAIR_SECONDS, SPINE_SECONDS = 1e-4, 3e-10, 1e-3
# Tables that take less than this are always chosen, since they need nothing compiled.
QUICK_SECONDS = 1.0


def prepare(options: Options, instance: Instance | None, time_limit: float | None) -> None:
    seconds = math.inf if time_limit is None else time_limit
    if instance is not None and _uses_tables(instance, options, seconds):
        return
    load_kernels()
    if other_method := options.subproblem_method():
        other_method.prepare()


def run(tracker: Tracker, options: Options) -> None:
    if not len(tracker.instance.sources.node):
        tracker.prove(tracker.value)
    elif _uses_tables(tracker.instance, options, tracker.time_limit):
        Tables(tracker).solve()
    else:
        _search(tracker, options)


def _uses_tables(instance: Instance, options: Options, time_limit: float) -> bool:
    """Tables give no plan until they are full, so they must be sure to end in time."""
    if options.subproblems not in (AUTOMATIC, TABLES):
        return False
    pairs, megabytes = extent(instance)
    if options.subproblems == TABLES and megabytes > options.memory_limit:
        raise OutOfReach(
            f"the tables need {megabytes:,.0f} MB, and the memory limit is "
            f"{options.memory_limit:,g} MB: raise that, or leave out the option subproblems"
        )
    seconds = NODE_SECONDS * len(instance) + PAIR_SECONDS * pairs
    affordable = min(time_limit, max(QUICK_SECONDS, SPINE_SECONDS * instance.in_spine.sum()))
    fits = seconds <= affordable and megabytes <= options.memory_limit / 2
    return fits or options.subproblems == TABLES


def _search(tracker: Tracker, options: Options) -> None:
    other_method = options.subproblem_method()
    # A sub-problem that is stopped needs none of the rough answers that `dp.run` would add.
    solve = other_method.run if other_method else partial(prove, options=options)
    try:
        watch = Watch(tracker, options.memory_limit)
        bounds = Bounds(tracker.instance, needs_of(tracker.instance), watch, options.memory_limit)
        Search(tracker, bounds, solve, other_method is None).run()
    except MemoryError:
        tracker.note = f"stopped at the memory limit of {options.memory_limit:g} MB"
    except Unproved as cause:
        tracker.note = f"a sub-problem has no proof: {cause}"


@cache
def load_kernels() -> None:
    """Load or compile the search's kernels, by running each on a tiny instance."""
    dp.prepare(Options(), None, None)
    notice = "compiling the search for sites, which takes about 10 s"
    load_or_compile(_run_kernels, __package__, notice)


def _run_kernels() -> None:
    instance = from_arrays([-1, 0], [0, 2], [0, 1], 1, sites=[(1, 1)])
    needs = needs_of(instance)
    bounds = Bounds(instance, needs, Watch(Tracker(instance), math.inf), math.inf)
    bounds.resolve(Resolution(MIN_VERTICES))
    bounds.refresh(0)
    Subproblems(instance, needs, bounds).of(0, 0)


METHOD = Method("dp", Options, run, prepare=prepare)
