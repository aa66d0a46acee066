"""Getting the kernels ready, without making a first small solve wait for the compiler.

The kernels are usually loaded from the cache. If they are not there, a large tree has them compiled
before its clock starts. A small tree is given a *trial*: its search starts with the kernels running
as plain Python, which most often ends in a moment. If it does not, the kernels are compiled off the
clock, and the same search goes on with them. Both forms of a kernel give the same results.
"""

import math
from collections.abc import Callable
from typing import Any

from etkp.methods.compilation import as_plain_python, cache_folder, load_or_compile, try_to_load
from etkp.methods.dp.core import whole_tree
from etkp.methods.dp.fallback import offer_rough_answer
from etkp.methods.dp.programme import NodeCharge, Programme, Resolution
from etkp.methods.dp.stopping import KernelRunner
from etkp.problem.arrays import from_arrays
from etkp.problem.instance import Instance
from etkp.tracking.clock import Clock
from etkp.tracking.tracker import Tracker

# A tree with more nodes gets no trial, since plain Python would seldom solve it in time.
MAX_TRIAL_NODES = 500
# The seconds for all trials of a process together, so that a program which solves in a loop soon
# gets compiled kernels.
TRIAL_SECONDS = 1.0
# The share of a time limit that a trial may take. The rest is left for the compiled kernels.
TRIAL_SHARE_OF_LIMIT = 0.5


class Kernels:
    """Whether this process has `dp`'s compiled kernels, and how long it may do without them."""

    def __init__(self, trial_seconds: float = TRIAL_SECONDS) -> None:
        self.are_loaded = False
        self.trial_seconds_left = trial_seconds

    def prepare(self, instance: Instance | None) -> None:
        """Load the kernels. If they are not cached, compile them unless `instance` is small.

        None stands for an instance of any size.
        """
        if self.are_loaded:
            return
        if instance is not None and len(instance) <= MAX_TRIAL_NODES:
            self.are_loaded = try_to_load(_run_each_kernel)
        else:
            self.load()

    def load(self) -> None:
        """Load the kernels, and compile them if need be."""
        if cache_folder():
            outlook = "Later runs start at once."
        else:
            outlook = "Set ETKP_CACHE_DIR to keep the result."
        notice = f"compiling the solver, which takes about 20 s. {outlook}"
        load_or_compile(_run_each_kernel, __package__, notice)
        self.are_loaded = True

    def runner(self, clock: Clock, megabytes: float) -> KernelRunner:
        """A runner for one solve, which starts with a trial if the kernels are not loaded."""
        if self.are_loaded:
            return KernelRunner(clock, megabytes)
        return _TrialRunner(clock, megabytes, self)


class _TrialRunner(KernelRunner):
    """Runs kernels as plain Python until the trial is over, and compiled from then on."""

    def __init__(self, clock: Clock, megabytes: float, kernels: Kernels) -> None:
        super().__init__(clock, megabytes)
        self._kernels = kernels
        seconds = min(kernels.trial_seconds_left, TRIAL_SHARE_OF_LIMIT * clock.remaining())
        self._trial_end = clock.elapsed() + seconds

    def run(self, work: float | None, kernel: Callable[..., Any], *arguments: Any) -> Any:
        self._compile_if_trial_is_over()
        if self._kernels.are_loaded:
            return super().run(work, kernel, *arguments)

        # In plain Python, even a kernel with little work is slow enough to need watching, and
        # infinite work has it watched. None stays, as it marks a kernel that must not be stopped.
        plain_work = None if work is None else math.inf
        start = self._clock.elapsed()
        try:
            return super().run(plain_work, as_plain_python(kernel), *arguments)
        finally:
            self._kernels.trial_seconds_left -= self._clock.elapsed() - start

    def check(self) -> None:
        # A watched kernel runs in a thread of its own. So if the trial ends in the middle of a
        # pass, that pass goes on as plain Python while this thread compiles.
        self._compile_if_trial_is_over()
        super().check()

    def _compile_if_trial_is_over(self) -> None:
        if not self._kernels.are_loaded and self._clock.elapsed() >= self._trial_end:
            self._kernels.load()
            # The compiler's memory counts as held before the solve, as it does for a large tree.
            # None makes the next `check` measure anew what the process holds.
            self._excused_bytes = None


def _run_each_kernel() -> None:
    """Run each kernel once on a tiny instance, which makes numba load or compile it."""
    tracker = Tracker(from_arrays([-1, 0, 0], [0, 2, 3], [0, 2, 2], 3))
    runner = KernelRunner(tracker, math.inf)
    programme = Programme(whole_tree(tracker.instance, runner), runner, exact_pairs=0)
    resolution = Resolution(vertices=4)
    programme.relax(NodeCharge(), resolution)
    programme.sweep(target=0, beam_width=4, resolution=resolution)
    programme.plan_better_than(-1)
    programme.contract(target=0)
    offer_rough_answer(tracker)
