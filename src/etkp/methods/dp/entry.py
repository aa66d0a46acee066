"""The method `dp`: running the dynamic programme to its end, and its answer if it is stopped."""

from functools import partial

from etkp.methods.dp import fallback
from etkp.methods.dp.options import Options, check_options
from etkp.methods.dp.search import prove
from etkp.methods.dp.warm_up import Kernels
from etkp.methods.method import Method
from etkp.problem.instance import Instance
from etkp.tracking.clock import DeadlineReached
from etkp.tracking.tracker import Tracker

# A rough answer is seldom closer than this, so a solve that is closer does not wait for one.
ROUGH_GAP = 0.01
_kernels = Kernels()


def prepare(options: Options, instance: Instance | None, time_limit: float | None) -> None:
    _kernels.prepare(instance, time_limit)


def run(tracker: Tracker, options: Options) -> None:
    if options.straight_line and tracker.instance.has_sizes:
        from etkp.methods.wrappers.straight_line import run_on_straight_line

        run_on_straight_line(tracker, partial(_run_exactly, options=options), options.line_per_link)
    else:
        _run_exactly(tracker, options)


def _run_exactly(tracker: Tracker, options: Options) -> None:
    try:
        prove(tracker, options, interpreted=not _kernels.loaded)
    except (DeadlineReached, KeyboardInterrupt):
        _improve_roughly(tracker)
        raise
    except MemoryError:
        tracker.note = f"stopped at the memory limit of {options.memory_limit:g} MB"
    _improve_roughly(tracker)


def _improve_roughly(tracker: Tracker) -> None:
    if tracker.gap > ROUGH_GAP:
        rough_answer(tracker)


def rough_answer(tracker: Tracker) -> None:
    """Give the tracker a plan and a bound that take only linear time."""
    fallback.rough_answer(tracker, interpreted=not _kernels.loaded)


METHOD = Method(
    "dp",
    Options,
    run,
    prepare=prepare,
    check=check_options,
    rough_answer=rough_answer,
    with_sites="etkp.methods.sites.method",
)
