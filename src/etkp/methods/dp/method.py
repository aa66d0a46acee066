"""`dp` as a method: what it answers when it is stopped, and planning with a straight line."""

from etkp.methods.clock import DeadlineReached
from etkp.methods.dp import control, fallback
from etkp.methods.dp.options import Options
from etkp.methods.dp.rounds import prove
from etkp.methods.dp.warm_up import Kernels
from etkp.methods.dp.watch import watched
from etkp.methods.straight_line import straightened
from etkp.methods.tracker import Tracker

_kernels = Kernels()
prepare = _kernels.prepare


def run(tracker: Tracker, options: Options) -> None:
    if not (options.straight_line and tracker.instance.has_sizes):
        _optimise(tracker, options)
        return
    straight = Tracker(straightened(tracker.instance, options.line_per_link), tracker.remaining())
    try:
        _optimise(straight, options)
    finally:
        tracker.offer(straight.plan.served)
        tracker.note = "planned with a straight line through the prices"


def rough_answer(tracker: Tracker) -> None:
    fallback.rough_answer(tracker, interpreted=not _kernels.loaded)


def _optimise(tracker: Tracker, options: Options) -> None:
    interpreted = not _kernels.loaded
    reason = watched(
        lambda signals: prove(tracker, options, signals, interpreted), tracker, options.memory_limit
    )
    if tracker.proved:
        return
    rough_answer(tracker)
    if reason == control.OUT_OF_TIME:
        raise DeadlineReached
    if reason == control.INTERRUPTED:
        raise KeyboardInterrupt
    tracker.note = f"stopped at the memory limit of {options.memory_limit:g} MB"
