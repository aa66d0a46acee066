"""Checking a stated plan against an instance."""

from dataclasses import dataclass, field
from decimal import Decimal

import numpy as np

from etkp.files.networks.names import JUNCTION_UNDER, Finder, name_finder
from etkp.files.networks.writer import network_spelling
from etkp.files.plans.sources import misstated_sites, needs_sites, stated_sources
from etkp.files.plans.stated import StatedPlan
from etkp.files.tables.delimited import as_text, without_apostrophe
from etkp.problem.errors import quoted
from etkp.problem.instance import Instance
from etkp.problem.plan import InfeasiblePlanError, Plan, evaluate
from etkp.problem.sites.instance import SitedInstance
from etkp.problem.sites.plan import SitedPlan, evaluate_areas
from etkp.problem.units import Mask, Number, to_number


@dataclass
class Verdict:
    """The plan as we value it, or None if it is infeasible, and what is wrong with the file."""

    plan: Plan | None = field(default=None, repr=False)
    violations: list[str] = field(default_factory=list)

    def __bool__(self) -> bool:
        return not self.violations

    @property
    def feasible(self) -> bool:
        return self.plan is not None

    @property
    def objective(self) -> Number | None:
        return to_number(self.plan.value, self.plan.instance.value_places) if self.plan else None


def _finder(index: dict[str, int], stated: StatedPlan) -> Finder:
    """Look the plan's names up in the network.

    Our CSV files put an apostrophe before a name that looks like a formula, and a network that is
    read back keeps it. So either side may have one more. The spelling that finds most names counts.
    """
    find = name_finder(index)
    plain = without_apostrophe if stated.from_spreadsheet else str
    finders: list[Finder] = [
        lambda name: find(plain(name)),
        lambda name: find(network_spelling(plain(name))),
        lambda name: find(without_apostrophe(plain(name))),
        find,
    ]
    risky = [name for name in stated.served if as_text(name) != name]
    return max(finders, key=lambda finder: len(set(map(finder, risky)) - {None}))


def _evaluated(instance: Instance, served: Mask, stated: StatedPlan, find: Finder) -> Plan:
    if not isinstance(instance, SitedInstance):
        if needs_sites(instance, stated, find):
            raise InfeasiblePlanError(["the plan was made with --sites"])
        return evaluate(instance, served)
    source, faults = stated_sources(instance, served, stated, find)
    if faults:
        raise InfeasiblePlanError(faults)
    return evaluate_areas(instance, source)


def _add_junctions_under_buildings(instance: Instance, served: Mask) -> None:
    """A plan of the release f75b954 lacks them, since the building was the junction then."""
    for node in np.flatnonzero(served).tolist() if instance.geometry else ():
        above = int(instance.tree.parent[node])
        served[above] |= above >= 0 and instance.names[above].startswith(JUNCTION_UNDER)


def check_plan(instance: Instance, stated: StatedPlan) -> Verdict:
    verdict = Verdict()
    index = {name: node for node, name in enumerate(instance.names) if name}
    find = _finder(index, stated)

    def marked(names: list[str]) -> Mask:
        mask = np.zeros(len(instance.tree), dtype=bool)
        for name in names:
            if (node := find(name)) is None:
                verdict.violations.append(f"the network has no node {quoted(name)}")
            else:
                mask[node] = True
        return mask

    served = marked(stated.served)
    served[0] |= instance.supply != "single"
    _add_junctions_under_buildings(instance, served)
    try:
        plan = _evaluated(instance, served, stated, find)
    except InfeasiblePlanError as error:
        verdict.violations += error.violations
        verdict.violations = list(dict.fromkeys(verdict.violations))
        capacity = Decimal(instance.flow_text(instance.root_capacity))
        if (made_for := stated.root_capacity) not in (None, capacity):
            flag = "a total capacity of" if instance.supply == "separate" else "--capacity"
            verdict.violations.append(f"the plan was made with {flag} {made_for}")
        return verdict
    if verdict.violations:
        return verdict

    verdict.plan = plan
    if isinstance(plan, SitedPlan):
        verdict.violations += misstated_sites(plan, stated, find)
    if stated.expanded is not None:
        for node in np.flatnonzero(plan.expanded != marked(stated.expanded)):
            claim = "is not listed as expanded" if plan.expanded[node] else "is listed as expanded"
            flow = instance.flow_text(int(plan.flow[node]))
            fits = "exceeds" if plan.expanded[node] else "fits"
            link = f"the link to {quoted(instance.names[node])}"
            verdict.violations.append(f"{link} {claim}, but its flow {flow} {fits} its capacity")
    value = instance.value_text(plan.value)
    if stated.objective is not None and float(stated.objective) != float(value):
        verdict.violations.append(
            f"the stated objective is {stated.objective}, but the plan is worth {value}"
        )
    if stated.sizes and not instance.has_sizes:
        verdict.violations.append("the plan was made with --sizes")
    elif stated.sizes:
        sizes = dict(enumerate(plan.size_names()))
        needed = {
            name: sizes.get(-1 if (n := find(name)) is None else n, "") for name in stated.sizes
        }
        verdict.violations += [
            f"the link to {quoted(name)} has the size {quoted(size)}, but its flow takes "
            + (quoted(needed[name]) if needed.get(name) else "none")
            for name, size in stated.sizes.items()
            if needed.get(name) != size
        ]
    return verdict
