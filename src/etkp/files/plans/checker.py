"""Checking a stated plan against an instance."""

from dataclasses import dataclass, field

import numpy as np

from etkp.files.networks.names import JUNCTION_UNDER, Finder, name_finder
from etkp.files.networks.writer import network_spelling
from etkp.files.plans.links import LinkClaims
from etkp.files.plans.plan_reader import StatedPlan
from etkp.files.plans.record import digest_choice
from etkp.files.plans.sources import misstated_sites, needs_sites, stated_sources
from etkp.files.plans.terms import Terms, settle_terms, with_replacing_sizes
from etkp.files.tables.delimited import as_text, without_apostrophe
from etkp.problem.errors import InputError, quoted
from etkp.problem.evaluation import InfeasiblePlanError, evaluate
from etkp.problem.instance import Instance
from etkp.problem.plan import Plan
from etkp.problem.units import Mask, Number, to_number

SAME_FLAGS_ADVICE = (
    "give the flags that it was made with. To value it under others, keep only its node, served "
    "and fed_by"
)


@dataclass
class Verdict:
    """The plan as we value it, or None if it is infeasible, and what is wrong with the file.

    Of the `violations`, the `conflicts` are those that show the file to mean another plan than the
    one that we value. The rest are figures that an edit has left stale. `brought` has the flags
    that were taken over from the plan.
    """

    plan: Plan | None = field(default=None, repr=False)
    violations: list[str] = field(default_factory=list)
    conflicts: list[str] = field(default_factory=list, repr=False)
    brought: list[str] = field(default_factory=list, repr=False)
    has_network_changed: bool = field(default=False, repr=False)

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


def _evaluate_stated(instance: Instance, served: Mask, stated: StatedPlan, find: Finder) -> Plan:
    if not instance.has_sites:
        if needs_sites(instance, stated, find):
            raise InfeasiblePlanError(["the plan was made with --sites"])
        return evaluate(instance, served)
    source, faults = stated_sources(instance, served, stated, find)
    if faults:
        raise InfeasiblePlanError(faults)
    return evaluate(instance, source=source)


def _add_junctions_under_buildings(instance: Instance, served: Mask) -> None:
    """A plan of the release f75b954 lacks them, since the building was the junction then."""
    for node in np.flatnonzero(served).tolist() if instance.geometry else ():
        above = int(instance.tree.parent[node])
        served[above] |= above >= 0 and instance.names[above].startswith(JUNCTION_UNDER)


def check_plan(instance: Instance, stated: StatedPlan, budget: object = None) -> Verdict:
    """Value a plan with the capacity, budget and flags that it was made with.

    Where those contradict the instance's or the `budget`, a feasible plan is an `InputError`, and
    an infeasible one has the contradictions among its violations.

    Parameters
    ----------
    instance
        The network as the command has read it.
    stated
        What the plan says.
    budget
        The command's budget, in the user's units, or None.
    """
    index = {name: node for node, name in enumerate(instance.names) if name}
    find = _finder(index, stated)
    _refuse_report(instance, stated, find)
    terms = settle_terms(instance, stated, budget, find)
    verdict = _judge(terms, stated, find)
    verdict.has_network_changed = terms.is_same_network is False and not terms.contradictions
    if verdict.plan is None:
        verdict.violations = list(dict.fromkeys(verdict.violations + terms.contradictions))
    elif terms.contradictions:
        raise InputError("\n".join([*terms.contradictions, SAME_FLAGS_ADVICE]))
    elif verdict.conflicts and _may_have_replaced(instance, stated):
        terms.instance = with_replacing_sizes(terms.instance)
        terms.brought = [*terms.brought, "--replace"]
        replacing = _judge(terms, stated, find)
        if replacing.feasible and not replacing.conflicts:
            return replacing
    return verdict


def _may_have_replaced(instance: Instance, stated: StatedPlan) -> bool:
    """Whether only the sizes and costs of a plan's links can show that it had `--replace`."""
    if stated.record or "cost" not in stated.links.amounts:
        return False
    return instance.has_sizes and not instance.sizes.replaces


def _refuse_report(instance: Instance, stated: StatedPlan, find: Finder) -> None:
    """A report's sheet of customers looks like a plan, but lacks the exchanges and junctions."""
    if stated.report_rows is None:
        return
    is_customer = instance.is_customer
    nodes = [node for node in map(find, stated.report_rows) if node is not None]
    if is_customer[nodes].all() and not is_customer[instance.input_order].all():
        raise InputError(
            "a report is no plan, since it lists only the customers: to get a plan that can be "
            "edited and checked, solve with --output plan.csv"
        )


def _mark(instance: Instance, names: list[str], find: Finder) -> tuple[Mask, list[str]]:
    """The nodes of these names, and a sentence for each name that no node has."""
    mask = np.zeros(len(instance.tree), dtype=bool)
    unknown = []
    for name in names:
        node = find(name)
        if node is None:
            unknown.append(f"the network has no node {quoted(name)}")
        else:
            mask[node] = True
    return mask, unknown


def _judge(terms: Terms, stated: StatedPlan, find: Finder) -> Verdict:
    instance = terms.instance
    served, unknown = _mark(instance, stated.served, find)
    served[0] |= instance.supply != "single"
    _add_junctions_under_buildings(instance, served)
    links = LinkClaims(instance, stated, find)
    moved = links.misstated_parents(served)
    try:
        plan = _evaluate_stated(instance, served, stated, find)
    except InfeasiblePlanError as error:
        return Verdict(None, unknown + error.violations + moved, brought=terms.brought)
    if unknown:
        return Verdict(None, unknown, brought=terms.brought)

    if "choice" in stated.record:
        is_edited = stated.record["choice"] != digest_choice(plan)
    else:
        is_edited = not links.has_flows_of(plan)
    conflicts = moved + links.misstated_sizes(plan, is_edited)
    figures = []
    if not (is_edited and stated.may_be_stale):
        figures = _misstated_figures(plan, stated, find)
    if terms.is_same_network is False:
        # The network's file has changed, which explains other costs. A table is not held to them.
        stale = [] if stated.may_be_stale else figures
    else:
        conflicts += links.misstated_amounts(plan, is_edited)
        stale = figures
        if not is_edited:
            conflicts += figures
    violations = list(dict.fromkeys(conflicts + stale))
    return Verdict(plan, violations, conflicts, terms.brought)


def _misstated_figures(plan: Plan, stated: StatedPlan, find: Finder) -> list[str]:
    """What a plan says wrongly of its sites, its expanded links and its value."""
    instance = plan.instance
    faults = []
    if plan.instance.has_sites:
        faults += misstated_sites(plan, stated, find)
    if stated.expanded is not None:
        listed, unknown = _mark(instance, stated.expanded, find)
        faults += unknown
        for node in np.flatnonzero(plan.expanded != listed):
            claim = "is not listed as expanded" if plan.expanded[node] else "is listed as expanded"
            flow = instance.flow_text(int(plan.flow[node]))
            fits = "exceeds" if plan.expanded[node] else "fits"
            link = f"the link to {quoted(instance.names[node])}"
            faults.append(f"{link} {claim}, but its flow {flow} {fits} its capacity")
    value = instance.value_text(plan.value)
    if stated.objective is not None and float(stated.objective) != float(value):
        faults.append(f"the stated objective is {stated.objective}, but the plan is worth {value}")
    return faults
