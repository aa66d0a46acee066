"""`dp` with sites: full tables where capacities are small, and else a search over sub-problems.

The *tables* of `flow_tables` hold each subtree's best value at every flow. The *search* of
`site_search` solves *sub-problems*, each an ordinary ETKP for the area that one source feeds.
"""

import math
from functools import cache, partial

from etkp.methods.compilation import load_or_compile
from etkp.methods.dp import entry as plain_dp
from etkp.methods.dp.options import AUTOMATIC, TABLES, Options
from etkp.methods.dp.programme import Resolution
from etkp.methods.dp.rounds import prove_optimum
from etkp.methods.dp.stopping import KernelRunner
from etkp.methods.method import Method
from etkp.methods.sites.flow_tables import FlowTables, estimate_tables
from etkp.methods.sites.site_search import SiteSearch, UnprovedSubproblem
from etkp.methods.sites.spine_bounds import MIN_VERTICES, SpineBounds
from etkp.methods.sites.subproblem import SubproblemBuilder
from etkp.problem.arrays import from_arrays
from etkp.problem.errors import OutOfReach
from etkp.problem.instance import Instance
from etkp.tracking.tracker import Tracker

# These three estimates of time serve only to choose the quicker algorithm.
# The most seconds that the tables take for a node.
TABLE_SECONDS_PER_NODE = 1e-4
# The most seconds that the tables take to add up a pair of entries.
TABLE_SECONDS_PER_PAIR = 3e-10
# The seconds that the search takes for each node that has a source in its subtree.
SEARCH_SECONDS_PER_PLACE = 1e-3
# Tables that take fewer seconds than this are always chosen, since they need nothing compiled.
QUICK_SECONDS = 1.0
# Tables are chosen only within this share of the memory limit, which is for the whole process.
TABLE_MEMORY_SHARE = 1 / 2


def prepare(options: Options, instance: Instance | None, time_limit: float | None) -> None:
    """Load the search's kernels before the clock starts, unless the tables will be used.

    An `instance` of None stands for any instance, and a `time_limit` of None for no limit.
    """
    seconds = math.inf if time_limit is None else time_limit
    if instance is not None and _uses_tables(instance, options, seconds):
        return
    load_kernels()
    if other_method := options.subproblem_method():
        other_method.prepare()


def run(tracker: Tracker, options: Options) -> None:
    """Solve the tracker's instance, and report the plans and bounds to the tracker."""
    if not len(tracker.instance.sources.node):
        # With no source, the only plan serves nothing.
        tracker.prove(tracker.value)
    elif _uses_tables(tracker.instance, options, tracker.time_limit):
        FlowTables(tracker).solve()
    else:
        _run_search(tracker, options)


def _uses_tables(instance: Instance, options: Options, time_limit: float) -> bool:
    """Whether the tables solve this instance, and not the search."""
    if options.subproblems not in (AUTOMATIC, TABLES):
        return False
    estimate = estimate_tables(instance)
    if options.subproblems == TABLES:
        if estimate.megabytes > options.memory_limit:
            raise OutOfReach(
                f"the tables need {estimate.megabytes:,.0f} MB, and the memory limit is "
                f"{options.memory_limit:,g} MB: raise that, or leave out the option subproblems"
            )
        return True

    table_seconds = TABLE_SECONDS_PER_NODE * len(instance) + TABLE_SECONDS_PER_PAIR * estimate.pairs
    search_seconds = SEARCH_SECONDS_PER_PLACE * int(instance.in_spine.sum())
    is_quick = table_seconds <= max(QUICK_SECONDS, search_seconds)
    # Tables give no plan until they are full, so they must be sure to end in time.
    ends_in_time = table_seconds <= time_limit
    fits_in_memory = estimate.megabytes <= TABLE_MEMORY_SHARE * options.memory_limit
    return is_quick and ends_in_time and fits_in_memory


def _run_search(tracker: Tracker, options: Options) -> None:
    """Search with the sub-problems' method, and leave a note if that ends without a proof."""
    other_method = options.subproblem_method()
    # With no other method, `dp` solves the sub-problems. Its search is called directly, since a
    # sub-problem that is stopped does not need the quick last plan that the method `dp` adds.
    solve = other_method.run if other_method else partial(prove_optimum, options=options)
    try:
        runner = KernelRunner(tracker, options.memory_limit)
        bounds = SpineBounds(tracker.instance, runner, options.memory_limit)
        SiteSearch(tracker, bounds, solve, knows_ties=other_method is None).run()
    except MemoryError:
        tracker.note = f"stopped at the memory limit of {options.memory_limit:g} MB"
    except UnprovedSubproblem as cause:
        tracker.note = f"a sub-problem has no proof: {cause}"


@cache
def load_kernels() -> None:
    """Load or compile all kernels that the search needs, those of `dp` included."""
    # With no instance and no time limit, this gets `dp` ready for any instance.
    plain_dp.prepare(Options(), None, None)
    notice = "compiling the search for sites, which takes about 10 s"
    load_or_compile(_run_kernels, __package__, notice)


def _run_kernels() -> None:
    """Call each kernel of this package once, on a tiny instance."""
    instance = from_arrays([-1, 0], [0, 2], [0, 1], 1, sites=[(1, 1)])
    runner = KernelRunner(Tracker(instance), math.inf)
    bounds = SpineBounds(instance, runner, math.inf)
    bounds.start_envelopes(Resolution(MIN_VERTICES))
    bounds.refresh(0)
    SubproblemBuilder(instance, bounds).build(source=0, top=0)


METHOD = Method("dp", Options, run, prepare=prepare)
