"""Checking what a plan's file says of sources against an instance."""

import numpy as np

from etkp.files.networks.names import Finder
from etkp.files.plans.plan_reader import StatedPlan, is_same_amount
from etkp.problem.errors import quoted
from etkp.problem.evaluation import area_tops
from etkp.problem.instance import Instance
from etkp.problem.plan import UNSERVED, Plan
from etkp.problem.units import Integers, Mask, priced


def stated_sources(
    instance: Instance, served: Mask, stated: StatedPlan, find: Finder
) -> tuple[Integers, list[str]]:
    """Each node's source, and what is wrong with the file's word on it.

    In a plan with no `fed_by`, each node is fed by the exchange above it.
    """
    source, faults = np.full(len(served), UNSERVED), []
    if stated.fed_by is None:
        above = area_tops(instance, instance.can_be_fed & served & served[instance.tree.parent])
        source = np.where(served & np.isin(above, instance.exchanges), above, UNSERVED)
    built = set(map(find, stated.sites or ()))
    # The exchange that top nodes share has no name, and goes by theirs.
    for_shared = set(instance.tops.tolist()) - built if instance.supply == "shared" else set()
    for name, source_name in (stated.fed_by or {}).items():
        node, feeder = find(name), find(source_name)
        if node is None or feeder is None:
            faults.append(
                f"the network has no node {quoted(name if node is None else source_name)}"
            )
        elif served[node]:
            source[node] = 0 if feeder in for_shared else feeder
    if instance.supply == "shared":
        source[0] = 0
    unfed = served & (source == UNSERVED) & (instance.row < len(instance))
    return source, faults or [
        f"{quoted(instance.names[each])} is served, but fed_by gives it no source"
        for each in np.flatnonzero(unfed)
    ]


def misstated_sites(plan: Plan, stated: StatedPlan, find: Finder) -> list[str]:
    """What a plan says wrongly of the sites and areas that follow from its served nodes."""
    instance = plan.instance
    faults = [
        f"{quoted(name)} is in fed_by, but not among the served"
        for name in stated.fed_by or ()
        if (node := find(name)) is not None and not plan.served[node]
    ]
    if stated.sites is None:
        return faults
    built = {site.node: site for site in plan.sites}
    for name, claims in stated.sites.items():
        if not (site := built.pop(-1 if (node := find(name)) is None else node, None)):
            faults.append(f"{quoted(name)} is listed among the sites, but no site is built there")
            continue
        offers = instance.sources_at(site.node)
        load = np.minimum(offers.capacity, site.load)
        cost = offers.fixed_cost + priced(offers.unit_cost, load, instance.cost_divisor)
        as_cheap = offers.capacity[(cost == site.cost) & (offers.capacity >= site.load)]
        true = {
            "capacity": [instance.flow_text(each) for each in sorted(as_cheap)],
            "flow": [instance.flow_text(site.load)],
            "cost": [instance.value_text(site.cost)],
        }
        faults += [
            f"the site at {quoted(name)} has the {key} {claim}, but its area takes {true[key][0]}"
            for key, claim in claims.items()
            if not is_same_amount(float(claim), np.array(true[key], dtype=float)).any()
        ]
    names = instance.names
    return faults + [
        f"the site at {quoted(names[node])} is built, but not listed" for node in built
    ]


def needs_sites(instance: Instance, stated: StatedPlan, find: Finder) -> bool:
    """Whether a plan names a source that an instance without sites does not have."""
    exchanges = {*instance.tops.tolist(), None}
    return bool(stated.sites) or not exchanges >= set(map(find, (stated.fed_by or {}).values()))
