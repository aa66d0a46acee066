"""One run of a search on a tracker: its limits, and the ways in which it can end."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from etkp.problem.instance import Instance
from etkp.problem.plan import Plan
from etkp.problem.result import Status
from etkp.tracking.clock import DeadlineReached, Listener
from etkp.tracking.tracker import CLOSE_ENOUGH, GapReached, Tracker


@dataclass(frozen=True)
class Request:
    """What a caller asks of a solve, beside its instance and its method.

    Attributes
    ----------
    time_limit, gap, on_progress
        As for `etkp.solve`.
    better_than
        As for `etkp.solve`, but in the instance's scaled integers.
    wanted_value
        The solve gives up once its bound is below this scaled value. Unlike `better_than`, it
        does not prune, so the plan is the best that the method has found by then.
    start
        A function that offers a first plan to a tracker, before the method runs on it.
    """

    time_limit: float | None = None
    gap: float = 0.0
    on_progress: Listener | None = None
    better_than: float = -math.inf
    wanted_value: float = -math.inf
    start: Callable[[Tracker], None] | None = None

    def new_tracker(self, instance: Instance, first_plan: Plan | None = None) -> Tracker:
        """Start the clock. By default the first plan serves only what every plan must."""
        tracker = Tracker(instance, self.time_limit, self.on_progress, self.gap, first_plan)
        tracker.better_than = self.better_than
        tracker.wanted_value = self.wanted_value
        return tracker

    def run(self, search: Callable[[Tracker], None], tracker: Tracker) -> Status:
        """Run a search until it ends or is stopped, and return its status if it has no proof."""
        try:
            if self.start:
                self.start(tracker)
            tracker.check_gap()
            search(tracker)
        except GapReached:
            tracker.note = CLOSE_ENOUGH
        except DeadlineReached:
            return "time_limit"
        except KeyboardInterrupt:
            return "interrupted"
        return "feasible"
