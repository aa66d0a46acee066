"""Running the dynamic programme to its end, and what it answers if it is stopped before."""

from etkp.methods.clock import DeadlineReached
from etkp.methods.dp import fallback
from etkp.methods.dp.options import Options
from etkp.methods.dp.rounds import prove
from etkp.methods.dp.stopping import INTERRUPTED, OUT_OF_TIME, watched
from etkp.methods.dp.warm_up import Kernels
from etkp.methods.tracker import Tracker

_kernels = Kernels()
prepare = _kernels.prepare


def run(tracker: Tracker, options: Options) -> None:
    interpreted = not _kernels.loaded
    reason = watched(
        lambda control: prove(tracker, options, control, interpreted), tracker, options.memory_limit
    )
    if tracker.proved:
        return
    rough_answer(tracker)
    if reason == OUT_OF_TIME:
        raise DeadlineReached
    if reason == INTERRUPTED:
        raise KeyboardInterrupt
    tracker.note = f"stopped at the memory limit of {options.memory_limit:g} MB"


def rough_answer(tracker: Tracker) -> None:
    """Give the tracker a plan and a bound that take only linear time."""
    fallback.rough_answer(tracker, interpreted=not _kernels.loaded)
