"""Running the dynamic programme to its end, and what it answers if it is stopped before."""

from etkp.methods.dp import fallback
from etkp.methods.dp.options import Options
from etkp.methods.dp.search import prove
from etkp.methods.dp.warm_up import Kernels
from etkp.tracking.clock import DeadlineReached
from etkp.tracking.tracker import Tracker

# A rough answer is seldom closer than this, so a solve that is closer does not wait for one.
ROUGH_GAP = 0.01
_kernels = Kernels()
prepare = _kernels.prepare


def run(tracker: Tracker, options: Options) -> None:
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
