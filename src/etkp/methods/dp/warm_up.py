"""Getting the kernels ready, or finding that an instance is quicker without compiling them."""

import math
import sys
from contextlib import suppress

from etkp.methods.dp.compilation import NotCompiled, cache_folder, only_from_cache, showing_progress
from etkp.methods.dp.core import whole_tree
from etkp.methods.dp.fallback import rough_answer
from etkp.methods.dp.options import Options
from etkp.methods.dp.programme import Charge, Programme, Resolution
from etkp.methods.dp.search import prove
from etkp.methods.dp.stopping import Watch
from etkp.problem.arrays import from_arrays
from etkp.problem.instance import Instance
from etkp.tracking.clock import DeadlineReached
from etkp.tracking.tracker import Tracker

MAX_INTERPRETED_NODES = 500
# The time for all tries in plain Python together, so that a program which solves in a loop soon
# gets compiled kernels.
TRIAL_SECONDS = 1.0


class Kernels:
    """The state of this process's kernels. Until they are `loaded`, they run as plain Python."""

    def __init__(self) -> None:
        self.loaded = False
        self._seconds_left = TRIAL_SECONDS

    def prepare(self, instance: Instance | None = None, time_limit: float | None = None) -> None:
        """Load the kernels, unless that means compiling them for an instance that is easy."""
        if self.loaded or self._load_cached() or (instance and self._is_easy(instance, time_limit)):
            return
        later = "Later runs start at once."
        if not cache_folder():
            later = "Set ETKP_CACHE_DIR to keep the result."
        print(f"etkp: compiling the solver, which takes about 20 s. {later}", file=sys.stderr)
        with showing_progress(__package__):
            self._load()

    def _load_cached(self) -> bool:
        try:
            with only_from_cache():
                self._load()
        except NotCompiled:
            return False
        return True

    def _is_easy(self, instance: Instance, time_limit: float | None) -> bool:
        """Whether plain Python proves this instance's optimum in a moment."""
        if len(instance) > MAX_INTERPRETED_NODES:
            return False
        allowed = math.inf if time_limit is None else time_limit / 2
        trial = Tracker(instance, min(self._seconds_left, allowed))
        with suppress(DeadlineReached):
            prove(trial, Options(), interpreted=True)
        self._seconds_left -= trial.elapsed()
        return trial.proved

    def _load(self) -> None:
        """Run each kernel once on a tiny instance, which makes numba load or compile it."""
        tracker = Tracker(from_arrays([-1, 0, 0], [0, 2, 3], [0, 2, 2], 3))
        watch = Watch(tracker, math.inf)
        programme = Programme(whole_tree(tracker.instance, watch), watch, exact_pairs=0)
        programme.relax(Charge(), Resolution(4))
        programme.sweep(0, 4, Resolution(4))
        programme.better_plan(-1)
        programme.contracted(0)
        rough_answer(tracker)
        self.loaded = True
