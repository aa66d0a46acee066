"""Reading a plan out of a solver's solution.

The first columns of every model are binaries that state a plan, its *choices*. In the article's
model they say whether each node is served. With sites, three more blocks follow: whether each link
of the spine feeds downward, whether it feeds upward, and whether each source is built.
"""

from contextlib import suppress

import numpy as np

from etkp.problem.evaluation import InfeasiblePlanError, evaluate, fed_from
from etkp.problem.instance import Instance
from etkp.problem.plan import Plan
from etkp.problem.units import Integers, Mask
from etkp.tracking.tracker import Tracker


def choice_count(instance: Instance) -> int:
    """How many of a model's first columns state a plan."""
    if not instance.has_sites:
        return len(instance.tree)
    return len(instance.tree) + 2 * len(_spine_links(instance)) + len(instance.sources.node)


def plan_of_choices(instance: Instance, choices: Mask) -> Plan:
    """Value a solver's choices exactly, or raise `InfeasiblePlanError`."""
    if not instance.has_sites:
        return evaluate(instance, choices)
    links = _spine_links(instance)
    block_ends = np.cumsum([len(instance.tree), len(links), len(links)])
    served, feeds_down, feeds_up, built = np.split(choices, block_ends)
    in_use = served & ~instance.in_spine
    in_use[links] = feeds_down | feeds_up
    return evaluate(instance, source=fed_from(instance, instance.sources.node[built], in_use))


def offer_choices(tracker: Tracker, choices: Mask) -> None:
    """Offer a solver's plan, which may be feasible only within the solver's tolerances.

    Such a plan is cut down by the tracker, or passed over if it has sites.
    """
    if not tracker.instance.has_sites:
        tracker.offer(choices)
        return
    with suppress(InfeasiblePlanError):
        tracker.keep(plan_of_choices(tracker.instance, choices))


def _spine_links(instance: Instance) -> Integers:
    return np.flatnonzero(instance.in_spine[1:]) + 1
