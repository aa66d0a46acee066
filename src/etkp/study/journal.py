"""What a run has at its time limit, kept where another process can still read it."""

import math
import os
import pickle
import time
from multiprocessing.sharedctypes import RawArray, RawValue

import numpy as np

from etkp.problem.evaluation import evaluate
from etkp.problem.instance import Instance
from etkp.problem.result import Result, Snapshot, result_of
from etkp.problem.units import to_number
from etkp.tracking.tracker import Observer, Tracker

# The bytes that an entry has beside its plan. The longest history takes about 6 kB of them.
SPARE_BYTES = 2**18
# A plan with sites names each node's source in 64 bits.
BYTES_PER_NODE = 8


def cpu_time() -> float:
    """The CPU seconds of this process, and of the programs that it has started and ended."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


class Journal(Observer):
    """Holds a run's latest plan, bound, history and counters, until its time limit has passed.

    Together these are its one *entry*, which each change overwrites. The entry lies in shared
    memory, since a method that never returns to Python cannot hand it over. Writing it costs
    microseconds and no system call, so that it does not disturb the run's timing.

    One journal serves one run after another, on a network of `node_count` nodes.
    """

    def __init__(self, node_count: int) -> None:
        self._entry = RawArray("B", SPARE_BYTES + BYTES_PER_NODE * node_count)
        self._clock_start = RawValue("d", math.inf)
        self._cpu_start = RawValue("d", 0.0)
        self._tracker: Tracker | None = None
        # The `root_bound` of the run that has just ended. Only the run's own process sees it.
        self.root_bound: int | None = None

    @property
    def seconds(self) -> float:
        """How long the current run has taken. Between runs, this is minus infinity."""
        return time.perf_counter() - self._clock_start.value

    @property
    def cpu_start(self) -> float:
        """The `cpu_time` of the run's process when the run began."""
        return self._cpu_start.value

    def begin_run(self) -> None:
        """Start to count CPU time. The wall clock starts only with the run's tracker."""
        self._cpu_start.value = cpu_time()
        self.root_bound = None

    def end_run(self) -> None:
        """Stop the clock, and leave the entry as it is."""
        self._clock_start.value = math.inf
        if self._tracker is not None:
            with self._tracker.lock:
                self.root_bound = self._tracker.root_bound
                self._tracker = None

    def observe(self, tracker: Tracker) -> None:
        """Renew the entry. The tracker calls this whenever its plan or its bound changes."""
        if self._tracker is None:
            # The first plan counts however short the limit is, since it is not the method's.
            self._write_entry(tracker)
            self._clock_start.value = time.perf_counter() - tracker.elapsed()
            self._tracker = tracker
        elif tracker.elapsed() <= tracker.time_limit:
            self._write_entry(tracker)

    def update_counters(self) -> None:
        """Renew the entry from any thread. Counters change too often to write each change."""
        tracker = self._tracker
        if tracker is None:
            return
        with tracker.lock:
            # The run may have ended while this thread waited for the lock.
            if tracker is self._tracker:
                self.observe(tracker)

    def result_at_limit(
        self, instance: Instance, method: str, seconds: float, least_bound: float = -math.inf
    ) -> Result:
        """The entry, as the result of a run that timed out and took these `seconds` in all.

        `least_bound` is the bound with which the run ended, in scaled integers. If the entry's
        bound is lower, the run has since withdrawn it as false, so it is raised to `least_bound`.
        """
        plan_bytes, bound, steps, statistics = pickle.loads(memoryview(self._entry))
        if instance.has_sites:
            plan = evaluate(instance, source=np.frombuffer(plan_bytes, np.int64).copy())
        else:
            plan = evaluate(instance, np.frombuffer(plan_bytes, np.bool_).copy())
        history = [Snapshot(*step) for step in steps]
        if bound < least_bound:
            bound = int(least_bound)
            unscaled_bound = to_number(bound, instance.value_places)
            history = [step._replace(bound=max(step.bound, unscaled_bound)) for step in history]
        return result_of(method, "time_limit", plan, bound, seconds, history, statistics=statistics)

    def _write_entry(self, tracker: Tracker) -> None:
        plan = tracker.plan
        # Without sites, the served nodes say all, in an eighth of the bytes.
        plan_array = plan.source.astype(np.int64) if plan.instance.has_sites else plan.served
        # Plain tuples are pickled many times faster than named ones.
        steps = list(map(tuple, tracker.history))
        entry = pickle.dumps((plan_array.tobytes(), tracker.bound, steps, tracker.statistics))
        memoryview(self._entry).cast("B")[: len(entry)] = entry
