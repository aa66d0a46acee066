"""Running `dp` from a plan that routing already has."""

from collections.abc import Container

import numpy as np

from etkp.methods.registry import DEFAULT_METHOD, configure
from etkp.methods.running import Request
from etkp.problem.instance import Instance
from etkp.problem.result import Result
from etkp.solve import run_method, solve
from etkp.tracking.tracker import Tracker


def improve(
    instance: Instance, customers: Container[str], seconds: float, gap: float, wanted: float
) -> Result:
    """Run `dp` from the plan for these customers, or for as many of them as fit.

    With one source, it gives up as soon as no plan can be worth as much as is `wanted`.
    """
    if instance.has_sites:
        return solve(instance, time_limit=seconds, gap=gap)

    def offer_customers(tracker: Tracker) -> None:
        part = tracker.instance
        served = np.fromiter(map(customers.__contains__, part.names), bool)
        tracker.offer(part.tree.subtree_sums(served | part.always_served) > 0)

    wanted_value = wanted * 10**instance.value_places
    request = Request(seconds, gap, wanted_value=wanted_value, start=offer_customers)
    return run_method(configure(DEFAULT_METHOD, {}), instance, request)
