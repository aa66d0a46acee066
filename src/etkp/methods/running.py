"""Running a method on an instance: whole, area by area, with sites, or within a budget."""

import math
from collections.abc import Container
from dataclasses import dataclass, replace
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from etkp.methods.sites.tracker import SitesTracker
from etkp.methods.wrappers.budget.pricing import weighted
from etkp.methods.wrappers.budget.search import BudgetSearch
from etkp.methods.wrappers.by_area import AreaSearch
from etkp.problem.feasibility import obstacle, unaffordable
from etkp.problem.instance import Instance
from etkp.problem.needs import least_areas, needs_of
from etkp.problem.result import Result, Status
from etkp.problem.sites.instance import SitedInstance
from etkp.problem.sites.plan import SitedPlan, evaluate_areas
from etkp.tracking.clock import DeadlineReached, Listener
from etkp.tracking.tracker import CLOSE_ENOUGH, GapReached, Tracker

NONE_FOUND = "no plan within the budget was found, but one may exist"


class Start(NamedTuple):
    """The customers of a first plan, and the value below which the best plan is of no interest."""

    customers: Container[str]
    wanted: float

    def offer_to(self, tracker: Tracker) -> None:
        instance = tracker.instance
        served = np.fromiter(map(self.customers.__contains__, instance.names), bool)
        tracker.offer(instance.tree.subtree_sums(served | instance.always_served) > 0)


@dataclass(frozen=True)
class Method:
    """A method's module with its checked options. With sites, the module is the one for them."""

    name: str
    module: ModuleType
    settings: Any
    is_exact: bool
    start: Start | None = None

    def solve(
        self,
        instance: Instance,
        time_limit: float | None,
        gap: float,
        on_progress: Listener | None = None,
        better_than: float = -math.inf,
    ) -> Result:
        """Solve an instance. `better_than` is in its scaled integers."""
        if isinstance(instance, SitedInstance):
            return self._with_sites(instance, time_limit, gap, on_progress, better_than)
        if note := obstacle(instance):
            return self._no_plan("infeasible", note)
        if hasattr(self.module, "prepare"):
            # The many solves within a budget must not come to compile while the clock runs.
            is_many = instance.budget is not None and time_limit is not None
            self.module.prepare(None if is_many else instance, time_limit)
        if instance.supply != "single" and instance.budget is None:
            search = AreaSearch(instance, self._run, time_limit, on_progress, better_than)
            return search.solve(self.name, gap, getattr(self.module, "rough_answer", None))
        tracker = Tracker(instance, time_limit, on_progress, gap)
        tracker.better_than = better_than
        if self.start:
            tracker.wanted_value = self.start.wanted * 10**instance.value_places
        return tracker.result(self.name, self._run(tracker))

    def _with_sites(
        self,
        instance: SitedInstance,
        time_limit: float | None,
        gap: float,
        on_progress: Listener | None,
        better_than: float,
    ) -> Result:
        if (needs := needs_of(instance)).obstacle:
            return self._no_plan("infeasible", needs.obstacle)
        if hasattr(self.module, "prepare"):
            self.module.prepare(instance, self.settings, time_limit)
        first = None
        if instance.budget is not None:
            free = replace(instance, budget=None)
            if (first := least_areas(free, needs)).cost > instance.budget:
                # Other sites may feed the required nodes for less.
                found = self.solve(weighted(free, 0).instance, time_limit, 0.0)
                assert found.exact and isinstance(found.exact.plan, SitedPlan)
                if -found.exact.bound > instance.budget:
                    return self._no_plan("infeasible", unaffordable(instance, -found.exact.bound))
                if (first := found.exact.plan).cost > instance.budget:
                    return self._no_plan(found.status, NONE_FOUND)
                time_limit = time_limit and max(0.0, time_limit - found.seconds)
            first = evaluate_areas(instance, first.source)
        tracker = SitesTracker(instance, needs, time_limit, on_progress, gap, first)
        tracker.better_than = better_than
        return tracker.result(self.name, self._run(tracker))

    def _no_plan(self, status: Status, note: str) -> Result:
        return Result(self.name, status, None, None, None, 0.0, note=note)

    def _run(self, tracker: Tracker) -> Status:
        """Run the method, and return the status that applies unless its plan is proved optimal."""
        has_rows = hasattr(self.settings, "backend")
        try:
            if self.start:
                self.start.offer_to(tracker)
            tracker.check_gap()
            if tracker.instance.budget is None or has_rows:
                self.module.run(tracker, self.settings)
            else:
                BudgetSearch(tracker, replace(self, start=None).solve, self.is_exact).run()
        except GapReached:
            tracker.note = CLOSE_ENOUGH
        except DeadlineReached:
            return "time_limit"
        except KeyboardInterrupt:
            return "interrupted"
        return "feasible"
