"""The tracker, through which every method reports its plans and its bounds."""

import math
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from etkp.problem.evaluation import InfeasiblePlanError, evaluate
from etkp.problem.feasibility import least_plan
from etkp.problem.instance import Instance
from etkp.problem.needs import needs_of
from etkp.problem.plan import Plan
from etkp.problem.result import Result, Snapshot, Status, relative_gap, result_of
from etkp.problem.units import Mask, Number, to_number
from etkp.tracking.clock import Clock, Listener
from etkp.tracking.repair import repair_plan

CLOSE_ENOUGH = "stopped within the gap that was asked for"
NONE_BETTER = "no plan is worth more than the value that was to be beaten"
WITHDRAWN = "a plan beat the solver's bound, which is withdrawn; the method dp needs no solver"


class GapReached(Exception):
    """Ends a method once the gap is small enough, or the bound rules out a wanted value."""


class Observer(ABC):
    """A listener to a solve's progress that needs the plans too, and so is shown the tracker."""

    def __call__(self, snapshot: Snapshot) -> None:  # noqa: B027
        """Do nothing, since `observe` can find each snapshot in the tracker's history."""

    @abstractmethod
    def observe(self, tracker: "Tracker") -> None:
        """Look at a tracker that has just been made, or whose plan or bound has just moved."""


class Tracker(Clock):
    """Keeps the deadline, the best plan and a true bound while a method solves `instance`.

    A method reports a plan with `offer` or `keep`, and a bound with `prove`. Several threads may
    report at once, since each report holds the `lock`. Values and bounds are in the instance's
    scaled integers: the user's amounts times a power of ten.

    Parameters
    ----------
    instance
        What is being solved. It must have a plan.
    time_limit
        The seconds until the deadline, or None for no limit.
    on_progress
        Is called with a snapshot of the value and the bound whenever either moves.
    gap
        A report raises `GapReached` once the relative gap is at most this.
    first_plan
        The plan to start from. By default it serves only what every plan must.

    Attributes
    ----------
    plan, bound
        The incumbent, and the lowest upper bound so far.
    root_bound
        The bound at the moment when a solver first branched, or None if none has.
    possible_profit, first_bound
        The most that each node can add to a plan, and the sum of that over all nodes.
    better_than
        Only plans above this value are of interest. Methods prune by `value`, which is at least
        this much, so they skip the other plans and prove no bound below it. It is -inf if all
        plans are of interest.
    wanted_value
        A report raises `GapReached` once the bound is below this value, which is -inf by default.
    statistics
        The method's counters.
    note
        Where a method that ends without a proof says why.
    """

    def __init__(
        self,
        instance: Instance,
        time_limit: float | None = None,
        on_progress: Listener | None = None,
        gap: float = 0.0,
        first_plan: Plan | None = None,
    ) -> None:
        super().__init__(time_limit, on_progress)
        self.lock = threading.RLock()
        self.wanted_gap = gap
        self.wanted_value = -math.inf
        self.better_than = -math.inf
        self.instance = instance
        self.statistics: dict[str, Number] = {}
        self.note = ""
        self.plan = first_plan or least_plan(instance)
        forced = needs_of(instance).must_serve if instance.has_sites else instance.always_served
        counts_in_bound = forced | ((instance.profit > 0) & ~instance.excluded)
        self.possible_profit = instance.profit * counts_in_bound
        self.first_bound = int(np.add.reduce(self.possible_profit))
        self.bound = self.first_bound
        self.root_bound: int | None = None
        # This turns False once a method has reported a false bound.
        self._trusted = True
        self._record()

    @property
    def value(self) -> int:
        """The value that a plan must beat to be of interest."""
        return int(max(self.plan.value, self.better_than))

    @property
    def proved(self) -> bool:
        return self.bound <= self.value

    @property
    def gap(self) -> float:
        return relative_gap(self.value, self.bound)

    @property
    def why_unproved(self) -> str:
        """The note for the result, which is empty if the plan is proved optimal."""
        if self.plan.value < self.bound <= self.better_than:
            return NONE_BETTER
        if self.proved:
            return ""
        return self.note if self._trusted else WITHDRAWN

    def is_close_enough(self, bound: float) -> bool:
        """Whether a bound is above the best plan, but within the gap that was asked for."""
        if bound == math.inf or self.plan.value <= self.better_than:
            return False
        return 0 < relative_gap(self.value, bound) <= self.wanted_gap

    def check_gap(self) -> None:
        """Raise `GapReached` if the caller has all that was asked for."""
        is_close_enough = self.is_close_enough(self.bound)
        if is_close_enough or self.bound < self.wanted_value or self.bound <= self.better_than:
            raise GapReached

    def count(self, name: str, amount: Number = 1) -> None:
        """Add to one of the counters in the result's `statistics`."""
        with self.lock:
            self.statistics[name] = self.statistics.get(name, 0) + amount

    @contextmanager
    def in_solver(self) -> Iterator[None]:
        """Add the time spent in this block to the counter `solver_seconds`."""
        start = time.perf_counter()
        try:
            yield
        finally:
            self.count("solver_seconds", time.perf_counter() - start)

    def offer(self, served: Mask) -> None:
        """Keep a set of served nodes if it is the best plan so far, repaired first if need be."""
        try:
            plan = evaluate(self.instance, served)
        except InfeasiblePlanError:
            self.count("repaired_plans")
            plan = evaluate(self.instance, repair_plan(self.instance, served))
        self.keep(plan)

    def keep(self, plan: Plan) -> None:
        """Make a plan of this instance the incumbent, if it is the best so far."""
        with self.lock:
            # A plan that does not reach `better_than` can still be a method's starting point.
            if plan.value > self.value or self.plan.value < plan.value <= self.better_than:
                self.plan = plan
                if plan.value > self.bound:
                    self.withdraw_bound()
                else:
                    self._record()
                    self.check_gap()

    def prove(self, bound: float) -> None:
        """Record that no plan which beats the best one has a value above `bound`."""
        with self.lock:
            bound = max(bound, self.value)
            if bound < self.bound and self._trusted:
                self.bound = math.floor(bound)
                self._record()
                self.check_gap()

    def mark_branching(self) -> None:
        """Note that a solver has left its root node. The first call fixes the `root_bound`."""
        with self.lock:
            if self.root_bound is None and self._trusted:
                self.root_bound = self.bound

    def withdraw_bound(self) -> None:
        """Discard every bound, earlier or later, because the solver has given a false one."""
        with self.lock:
            self.bound = self.first_bound
            self.root_bound = None
            self._trusted = False
            self.raise_bounds(self._in_users_units(self.bound))
            self._record()

    def _in_users_units(self, scaled: int) -> Number:
        return to_number(scaled, self.instance.value_places)

    def _record(self) -> None:
        self.record(self._in_users_units(self.plan.value), self._in_users_units(self.bound))
        if isinstance(self._on_progress, Observer):
            self._on_progress.observe(self)

    def result(self, method: str, status_without_proof: Status) -> Result:
        """What the named method has found until now."""
        return result_of(
            method,
            status_without_proof,
            self.plan,
            self.bound,
            self.elapsed(),
            self.history,
            statistics=self.statistics,
            note=self.why_unproved,
        )
