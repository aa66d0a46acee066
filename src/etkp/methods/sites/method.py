"""`dp` with sites: full tables where capacities are small, and else a search over sub-problems."""

import math
from functools import cache

from etkp.methods import default
from etkp.methods.dp.compilation import load_or_compile
from etkp.methods.dp.programme import Resolution
from etkp.methods.dp.search import prove
from etkp.methods.dp.stopping import Watch
from etkp.methods.sites.bounds import MIN_VERTICES, Bounds
from etkp.methods.sites.search import Search, Unproved
from etkp.methods.sites.subproblem import Subproblems
from etkp.methods.sites.tables import Tables, extent
from etkp.methods.sites.tracker import SitesTracker
from etkp.problem.arrays import from_arrays
from etkp.problem.errors import OutOfReach
from etkp.problem.needs import needs_of
from etkp.problem.sites.instance import SitedInstance

# What the tables take at most for a node and a pair, and the search for a node of the spine.
NODE_SECONDS, PAIR_SECONDS, SPINE_SECONDS = 1e-4, 3e-10, 1e-3
# Tables that take less than this are always chosen, since they need nothing compiled.
QUICK_SECONDS = 1.0


def prepare(instance: SitedInstance, options: default.Options, time_limit: float | None) -> None:
    if not _uses_tables(instance, options, math.inf if time_limit is None else time_limit):
        load_kernels()
        module, settings = options.for_subproblems()
        if hasattr(settings, "backend"):
            settings.backend()
        if hasattr(module, "prepare"):
            module.prepare()


def run(tracker: SitesTracker, options: default.Options) -> None:
    if not len(tracker.instance.offers.node):
        tracker.prove(tracker.value)
    elif _uses_tables(tracker.instance, options, tracker.time_limit):
        Tables(tracker).solve()
    else:
        _search(tracker, options)


def _uses_tables(instance: SitedInstance, options: default.Options, time_limit: float) -> bool:
    """Tables give no plan until they are full, so they must be sure to end in time."""
    if options.subproblems not in (default.AUTOMATIC, default.TABLES):
        return False
    pairs, megabytes = extent(instance)
    if options.subproblems == default.TABLES and megabytes > options.memory_limit:
        raise OutOfReach(
            f"the tables need {megabytes:,.0f} MB, and the memory limit is "
            f"{options.memory_limit:,g} MB: raise that, or leave out the option subproblems"
        )
    seconds = NODE_SECONDS * len(instance) + PAIR_SECONDS * pairs
    affordable = min(time_limit, max(QUICK_SECONDS, SPINE_SECONDS * instance.in_spine.sum()))
    fits = seconds <= affordable and megabytes <= options.memory_limit / 2
    return fits or options.subproblems == default.TABLES


def _search(tracker: SitesTracker, options: default.Options) -> None:
    module, settings = options.for_subproblems()
    is_dp = settings is options
    # A sub-problem that is stopped needs none of the rough answers that `run` would add for dp.
    solve = prove if is_dp else module.run
    try:
        watch = Watch(tracker, options.memory_limit)
        bounds = Bounds(tracker.instance, tracker.needs, watch, options.memory_limit)
        Search(tracker, bounds, lambda own: solve(own, settings), is_dp).run()
    except MemoryError:
        tracker.note = f"stopped at the memory limit of {options.memory_limit:g} MB"
    except Unproved as cause:
        tracker.note = f"a sub-problem has no proof: {cause}"


@cache
def load_kernels() -> None:
    """Load or compile the search's kernels, by running each on a tiny instance."""
    default.prepare()
    notice = "compiling the search for sites, which takes about 10 s"
    load_or_compile(_run_kernels, __package__, notice)


def _run_kernels() -> None:
    instance = from_arrays([-1, 0], [0, 2], [0, 1], 1, sites=[(1, 1)])
    assert isinstance(instance, SitedInstance)
    needs = needs_of(instance)
    bounds = Bounds(instance, needs, Watch(SitesTracker(instance, needs), math.inf), math.inf)
    bounds.resolve(Resolution(MIN_VERTICES))
    bounds.refresh(0)
    Subproblems(instance, needs, bounds).of(0, 0)
