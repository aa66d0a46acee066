"""The tracker of a solve with sites."""

from contextlib import suppress

import numpy as np

from etkp.problem.needs import Needs, least_areas
from etkp.problem.plan import InfeasiblePlanError
from etkp.problem.sites.instance import SitedInstance
from etkp.problem.sites.plan import SitedPlan, evaluate_areas, fed_from
from etkp.problem.units import Integers, Mask
from etkp.tracking.clock import Listener
from etkp.tracking.tracker import Tracker


class SitesTracker(Tracker):
    """A solver states a plan by its *choices*, which are four blocks of booleans.

    They say whether each node is served; whether each link of the spine feeds downward, and
    whether it feeds upward; and whether each offer is built.
    """

    instance: SitedInstance
    plan: SitedPlan

    def __init__(
        self,
        instance: SitedInstance,
        needs: Needs,
        time_limit: float | None = None,
        on_progress: Listener | None = None,
        gap: float = 0.0,
        first: SitedPlan | None = None,
    ) -> None:
        self.needs, self._first = needs, first
        self.spine_links = np.flatnonzero(instance.in_spine[1:]) + 1
        super().__init__(instance, time_limit, on_progress, gap)

    def start(self) -> tuple[SitedPlan, Mask]:
        return self._first or least_areas(self.instance, self.needs), self.needs.must_serve

    @property
    def choice_count(self) -> int:
        return len(self.instance.tree) + 2 * len(self.spine_links) + len(self.instance.offers.node)

    def valued(self, choices: Mask) -> SitedPlan:
        instance, links = self.instance, self.spine_links
        blocks = np.cumsum([len(instance.tree), len(links), len(links)])
        served, down, up, built = np.split(choices, blocks)
        in_use = served & ~instance.in_spine
        in_use[links] = down | up
        return evaluate_areas(instance, fed_from(instance, instance.offers.node[built], in_use))

    def offer(self, choices: Mask) -> None:
        """A solver's plan may be feasible only within its tolerances, and is then passed over."""
        with suppress(InfeasiblePlanError):
            self.keep(self.valued(choices))

    def offer_areas(self, source: Integers) -> None:
        self.keep(evaluate_areas(self.instance, source))
