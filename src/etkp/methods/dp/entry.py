"""The method `dp`: its record, and `run`, which searches to the end or until it is stopped.

The package's docstring explains the algorithm, and `rounds` has the search itself.
"""

from functools import partial

from etkp.methods.dp.fallback import offer_rough_answer
from etkp.methods.dp.options import Options, check_options
from etkp.methods.dp.rounds import prove_optimum
from etkp.methods.dp.warm_up import Kernels
from etkp.methods.method import Method
from etkp.problem.instance import Instance
from etkp.tracking.clock import DeadlineReached
from etkp.tracking.tracker import Tracker

# A rough answer is a plan and a bound in linear time. It seldom has a smaller relative gap than
# this, so a solve that is stopped with a smaller gap does not wait for one.
ROUGH_GAP = 0.01

_kernels = Kernels()


def run(tracker: Tracker, options: Options) -> None:
    """Solve the tracker's instance, and report the plans and bounds to the tracker."""
    if options.straight_line and tracker.instance.has_sizes:
        from etkp.methods.wrappers.straight_line import run_on_straight_line

        run_on_straight_line(tracker, partial(_run_exactly, options=options), options.line_per_link)
    else:
        _run_exactly(tracker, options)


def _run_exactly(tracker: Tracker, options: Options) -> None:
    try:
        prove_optimum(tracker, options, _kernels.runner(tracker, options.memory_limit))
    except (DeadlineReached, KeyboardInterrupt):
        _narrow_a_wide_gap(tracker)
        raise
    except MemoryError:
        tracker.note = f"stopped at the memory limit of {options.memory_limit:g} MB"
    _narrow_a_wide_gap(tracker)


def _narrow_a_wide_gap(tracker: Tracker) -> None:
    """A search that was stopped early may have no good plan yet, so try a rough one."""
    if tracker.gap > ROUGH_GAP:
        rough_answer(tracker)


def rough_answer(tracker: Tracker) -> None:
    """Give the tracker a plan and a bound that take only linear time."""
    offer_rough_answer(tracker, in_plain_python=not _kernels.are_loaded)


def prepare(options: Options, instance: Instance | None, time_limit: float | None) -> None:
    """Before the clock starts, get the kernels ready for an instance, or with None for any."""
    _kernels.prepare(instance)


METHOD = Method(
    "dp",
    Options,
    run,
    prepare=prepare,
    check=check_options,
    rough_answer=rough_answer,
    with_sites="etkp.methods.sites.dp_with_sites",
)
