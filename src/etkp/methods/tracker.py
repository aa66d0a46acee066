"""The state that every method shares: one deadline, the best plan, and a true bound."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from etkp.methods.repair import cut_down
from etkp.problem.instance import Instance
from etkp.problem.plan import InfeasiblePlanError, evaluate, least_plan, names_of
from etkp.problem.result import Exact, Result, Status, Step, relative_gap
from etkp.problem.units import Mask, Number, to_number

MAX_HISTORY = 200
CLOSE_ENOUGH = "stopped within the gap that was asked for"
WITHDRAWN = "a plan beat the solver's bound, which is withdrawn; the method dp needs no solver"


class DeadlineReached(Exception):
    """Unwinds a method. Its best plan and bound are already in the tracker."""


class GapReached(Exception):
    """Unwinds a method, from the very plan or bound that came close enough."""


class Tracker:
    """Methods offer plans and prove bounds here, in the instance's scaled integers."""

    def __init__(
        self,
        instance: Instance,
        time_limit: float | None = None,
        on_progress: Callable[[Step], None] | None = None,
        gap: float = 0.0,
    ) -> None:
        self._start = time.perf_counter()
        self._time_limit = math.inf if time_limit is None else time_limit
        self._on_progress, self._wanted_gap = on_progress, gap
        self.instance = instance
        self.statistics: dict[str, Number] = {}
        self.note = ""
        self.plan = least_plan(instance)
        earning = instance.always_served | ((instance.profit > 0) & ~instance.excluded)
        self._all_profit = int(instance.profit.sum(where=earning))
        self.bound = self._all_profit
        self._trusted = True
        self._history: list[Step] = []
        self._record()

    @property
    def value(self) -> int:
        return self.plan.value

    @property
    def proved(self) -> bool:
        return self.bound <= self.value

    @property
    def gap(self) -> float:
        return relative_gap(self.value, self.bound)

    def check_gap(self) -> None:
        if 0 < self.gap <= self._wanted_gap:
            raise GapReached

    def elapsed(self) -> float:
        return time.perf_counter() - self._start

    def remaining(self) -> float:
        return max(0.0, self._time_limit - self.elapsed())

    def check_deadline(self) -> None:
        if self.remaining() <= 0:
            raise DeadlineReached

    def count(self, name: str, amount: Number = 1) -> None:
        self.statistics[name] = self.statistics.get(name, 0) + amount

    @contextmanager
    def in_solver(self) -> Iterator[None]:
        """Count the time of a call into the solver library."""
        start = time.perf_counter()
        try:
            yield
        finally:
            self.count("solver_seconds", time.perf_counter() - start)

    def offer(self, served: Mask) -> None:
        """Keep a plan if it is the best so far. One that is not quite feasible is cut down."""
        try:
            plan = evaluate(self.instance, served)
        except InfeasiblePlanError:
            plan = evaluate(self.instance, cut_down(self.instance, served))
        if plan.value > self.value:
            self.plan = plan
            if plan.value > self.bound:
                self.withdraw_bound()
            else:
                self._record()
                self.check_gap()

    def prove(self, bound: float) -> None:
        """Record that no plan which beats the best one has a value above `bound`."""
        bound = max(bound, self.value)
        if bound < self.bound and self._trusted:
            self.bound = math.floor(bound)
            self._record()
            self.check_gap()

    def withdraw_bound(self) -> None:
        """A solver was caught out, so none of its bounds counts, earlier or later."""
        self.bound, self._trusted = self._all_profit, False
        bound = self._step().bound
        self._history = [step._replace(bound=bound) for step in self._history]
        self._record()

    def _step(self) -> Step:
        places = self.instance.value_places
        return Step(self.elapsed(), to_number(self.value, places), to_number(self.bound, places))

    def _record(self) -> None:
        if len(self._history) >= MAX_HISTORY:
            self._history = _thinned(self._history)
        self._history.append(self._step())
        if self._on_progress:
            self._on_progress(self._history[-1])

    def result(self, method: str, status_without_proof: Status) -> Result:
        plan, bound = self.plan, self.bound
        served, expanded = (names_of(self.instance, mask) for mask in (plan.served, plan.expanded))
        last = self._step()
        return Result(
            method=method,
            status="optimal" if self.proved else status_without_proof,
            objective=last.objective,
            bound=last.bound,
            gap=self.gap,
            seconds=last.seconds,
            served=served,
            expanded=expanded,
            history=[*self._history, last],
            statistics=self.statistics,
            note="" if self.proved else self.note if self._trusted else WITHDRAWN,
            exact=Exact(plan, bound),
        )


def _thinned(history: list[Step]) -> list[Step]:
    """Every other step, and the first at which the gap is within each power of ten."""
    decades = [math.ceil(math.log10(step.gap)) if step.gap else None for step in history]
    return [
        step
        for index, step in enumerate(history)
        if index % 2 == 0 or decades[index] != decades[index - 1]
    ]
