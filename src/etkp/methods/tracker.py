"""The state that every method shares: one deadline, the best plan, and a true bound."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

from etkp.methods.clock import Clock, Listener
from etkp.methods.repair import cut_down
from etkp.problem.instance import Instance
from etkp.problem.plan import InfeasiblePlanError, evaluate, least_plan, names_of
from etkp.problem.result import Exact, Result, Status, Step, relative_gap
from etkp.problem.units import Mask, Number, to_number

CLOSE_ENOUGH = "stopped within the gap that was asked for"
WITHDRAWN = "a plan beat the solver's bound, which is withdrawn; the method dp needs no solver"


class GapReached(Exception):
    """Unwinds a method, from the very plan or bound that came close enough."""


class Tracker(Clock):
    """Methods offer plans and prove bounds here, in the instance's scaled integers."""

    def __init__(
        self,
        instance: Instance,
        time_limit: float | None = None,
        on_progress: Listener | None = None,
        gap: float = 0.0,
    ) -> None:
        super().__init__(time_limit, on_progress)
        self._wanted_gap = gap
        self.instance = instance
        self.statistics: dict[str, Number] = {}
        self.note = ""
        self.plan = least_plan(instance)
        earning = instance.always_served | ((instance.profit > 0) & ~instance.excluded)
        self.possible_profit = instance.profit * earning
        self.bound = self.first_bound = int(self.possible_profit.sum())
        self._trusted = True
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

    @property
    def why_unproved(self) -> str:
        return "" if self.proved else self.note if self._trusted else WITHDRAWN

    def check_gap(self) -> None:
        if 0 < self.gap <= self._wanted_gap:
            raise GapReached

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
        self.bound = self.first_bound
        self._trusted = False
        self.raise_bounds(self._amounts()[1])
        self._record()

    def _amounts(self) -> tuple[Number, Number]:
        """The best value and the bound, in the user's units."""
        places = self.instance.value_places
        return to_number(self.value, places), to_number(self.bound, places)

    def _record(self) -> None:
        self.record(*self._amounts())

    def result(self, method: str, status_without_proof: Status) -> Result:
        plan, bound = self.plan, self.bound
        served, expanded = (names_of(self.instance, mask) for mask in (plan.served, plan.expanded))
        last = Step(self.elapsed(), *self._amounts())
        return Result(
            method=method,
            status="optimal" if self.proved else status_without_proof,
            objective=last.objective,
            bound=last.bound,
            gap=self.gap,
            seconds=last.seconds,
            served=served,
            expanded=expanded,
            history=[*self.history, last],
            statistics=self.statistics,
            note=self.why_unproved,
            exact=Exact(plan, bound),
        )
