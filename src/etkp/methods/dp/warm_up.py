"""Getting the kernels ready, or finding that an instance is quicker without compiling them."""

import contextlib
import math
import sys
from pathlib import Path

from etkp.methods.dp import control
from etkp.methods.dp.compilation import cache_folder
from etkp.methods.dp.fallback import rough_answer
from etkp.methods.dp.options import Options
from etkp.methods.dp.programme import Programme
from etkp.methods.dp.rounds import prove
from etkp.methods.dp.watch import MEGABYTE, watched
from etkp.methods.tracker import Tracker
from etkp.problem.arrays import from_arrays
from etkp.problem.instance import Instance

MAX_INTERPRETED_NODES = 500
# For all trials together, so that a program which solves in a loop soon gets compiled kernels.
TRIAL_SECONDS = 1.0


class Kernels:
    """The state of this process's kernels. Until they are `loaded`, they run as plain Python."""

    def __init__(self) -> None:
        self.loaded, self._seconds_left = False, TRIAL_SECONDS

    def prepare(self, instance: Instance | None = None, time_limit: float | None = None) -> None:
        """Load the kernels, unless that means compiling them for an instance that is easy."""
        if self.loaded:
            return
        folder = cache_folder()
        marker = folder / "ready" if folder else None
        if marker and marker.exists():
            self._load()
        elif instance is None or not self._try_interpreting(instance, time_limit):
            self._compile(marker)

    def _try_interpreting(self, instance: Instance, time_limit: float | None) -> bool:
        if len(instance) > MAX_INTERPRETED_NODES:
            return False
        allowed = math.inf if time_limit is None else time_limit / 2
        trial, options = Tracker(instance, min(self._seconds_left, allowed)), Options()
        reason = watched(
            lambda signals: prove(trial, options, signals, True), trial, options.memory_limit
        )
        self._seconds_left -= trial.elapsed()
        if reason == control.INTERRUPTED:
            raise KeyboardInterrupt
        return trial.proved

    def _compile(self, marker: Path | None) -> None:
        later = "Later runs start at once." if marker else "Set ETKP_CACHE_DIR to keep the result."
        print(f"etkp: compiling the solver, which takes up to a minute. {later}", file=sys.stderr)
        self._load()
        if marker:
            with contextlib.suppress(OSError):
                marker.touch()

    def _load(self) -> None:
        """Run each kernel once."""
        tracker = Tracker(from_arrays([-1, 0, 0], [0, 2, 3], [0, 2, 2], 3))
        options = Options(exact_threshold=0)
        programme = Programme(tracker.instance, options, control.new_control(MEGABYTE))
        relaxed = programme.relax()
        programme.search(relaxed, 0, 4)
        programme.narrow(relaxed, 0)
        rough_answer(tracker)
        self.loaded = True
