"""Checking a stated plan against an instance, for `check`, and before a plan is drawn or reported.

The check has three steps. `terms` gives the instance the capacities and budget that the plan was
made with. The evaluator values the plan's served nodes on that instance. `plan_claims` compares all
else that the file says with the result.

A *flag* is an option of the command line. *Top nodes* have no parent in the input. Unless there is
a single one, they hang from node 0, a nameless *hidden root*, and may share an exchange there.
"""

from dataclasses import dataclass, field

import numpy as np

from etkp.files.networks.names import Finder, name_finder
from etkp.files.networks.network_writer import network_spelling
from etkp.files.plans.earlier_plans import migrate_plan
from etkp.files.plans.plan_claims import LinkClaims, mark_nodes, misstated_figures
from etkp.files.plans.plan_reader import StatedPlan
from etkp.files.plans.record import digest_choice
from etkp.files.plans.terms import Terms, settle_terms, with_replacing_sizes
from etkp.files.tables.delimited import as_text, without_apostrophe
from etkp.problem.errors import InputError, quote
from etkp.problem.evaluation import InfeasiblePlanError, area_tops, evaluate
from etkp.problem.instance import Instance
from etkp.problem.plan import UNSERVED, Plan
from etkp.problem.units import Integers, Mask, Number, to_number

SAME_FLAGS_ADVICE = (
    "give the flags that it was made with. To value it under others, keep only its node, served "
    "and fed_by"
)


@dataclass
class Verdict:
    """What `check` found. A verdict is true if it has no `violations`.

    Attributes
    ----------
    feasible
        Whether the plan keeps all rules.
    objective
        The plan's recomputed value, or None if it is infeasible.
    violations
        A sentence for each rule that the plan breaks, and for each figure that its file misstates.
    plan
        The plan as we value it, or None if it is infeasible.
    conflicts
        Those of the violations that show the file to mean another plan than the one that we value.
        The other violations of a feasible plan are figures that an edit has left stale.
    brought
        The flags that were taken over from the plan.
    has_network_changed
        Whether the network's file was changed after the plan was made.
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
        if self.plan is None:
            return None
        return to_number(self.plan.value, self.plan.instance.value_places)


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
    find = _choose_finder(instance, stated)
    _refuse_report(instance, stated, find)
    stated = migrate_plan(instance, stated, find)
    terms = settle_terms(instance, stated, budget, find)
    verdict = _judge(terms, stated, find)
    verdict.has_network_changed = terms.is_same_network is False and not terms.contradictions
    if verdict.plan is None:
        verdict.violations = _without_repeats(verdict.violations + terms.contradictions)
        return verdict
    if terms.contradictions:
        raise InputError("\n".join([*terms.contradictions, SAME_FLAGS_ADVICE]))
    if verdict.conflicts and _may_have_had_replace(instance, stated):
        terms.instance = with_replacing_sizes(terms.instance)
        terms.brought = [*terms.brought, "--replace"]
        with_replace = _judge(terms, stated, find)
        if with_replace.feasible and not with_replace.conflicts:
            return with_replace
    return verdict


def _choose_finder(instance: Instance, stated: StatedPlan) -> Finder:
    """The function that gives the network's node for a name as the plan spells it, or None.

    Our CSV files put an apostrophe before a name that looks like a formula, and a network that is
    read back keeps it. So either side may have one more. The spelling that finds most names counts.
    """
    node_of_name = {name: node for node, name in enumerate(instance.names) if name}
    find = name_finder(node_of_name)
    unescape = without_apostrophe if stated.from_spreadsheet else str
    finders: list[Finder] = [
        lambda name: find(unescape(name)),
        # The network has one apostrophe more than the plan.
        lambda name: find(network_spelling(unescape(name))),
        # The plan has one apostrophe more than the network.
        lambda name: find(without_apostrophe(unescape(name))),
        find,
    ]
    like_formulas = [name for name in stated.served if as_text(name) != name]

    def count_found(finder: Finder) -> int:
        return len({finder(name) for name in like_formulas} - {None})

    return max(finders, key=count_found)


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


def _may_have_had_replace(instance: Instance, stated: StatedPlan) -> bool:
    """Whether a plan may have been made with `--replace`, though the command lacks that flag.

    A plan without a record of its flags shows that only in the sizes and costs of its links.
    """
    if stated.record or "cost" not in stated.links.amounts:
        return False
    return instance.has_sizes and not instance.sizes.replaces


def _judge(terms: Terms, stated: StatedPlan, find: Finder) -> Verdict:
    """Value the plan on the instance of the `terms`, and sort out what its file misstates."""
    instance = terms.instance
    served, unknown_names = mark_nodes(instance, stated.served, find)
    if instance.supply != "single":
        served[0] = True  # No file names the hidden root.
    links = LinkClaims(instance, stated, find)
    wrong_parents = links.misstated_parents(served)
    try:
        plan = _evaluate_stated(instance, served, stated, find)
    except InfeasiblePlanError as error:
        violations = unknown_names + error.violations + wrong_parents
        return Verdict(None, violations, brought=terms.brought)
    if unknown_names:
        return Verdict(None, unknown_names, brought=terms.brought)

    # The record's `choice` is a digest of the served nodes and their sources as we wrote them.
    if "choice" in stated.record:
        is_edited = stated.record["choice"] != digest_choice(plan)
    else:
        is_edited = not links.has_flows_of(plan)
    has_network_changed = terms.is_same_network is False

    # An edit of the plan or of the network explains why the file's figures differ from ours. A
    # table may then keep its old figures, while those of a JSON plan are reported as stale.
    is_explained = is_edited or has_network_changed
    wrong_figures = []
    if not (is_explained and stated.may_be_stale):
        wrong_figures = misstated_figures(plan, stated, find)
    conflicts = wrong_parents + links.misstated_sizes(plan, is_edited)
    if not has_network_changed:
        conflicts += links.misstated_amounts(plan, is_edited)
    if not is_explained:
        conflicts += wrong_figures
    return Verdict(plan, _without_repeats(conflicts + wrong_figures), conflicts, terms.brought)


def _evaluate_stated(instance: Instance, served: Mask, stated: StatedPlan, find: Finder) -> Plan:
    """The plan that a file states, or an `InfeasiblePlanError`."""
    if instance.has_sites:
        return evaluate(instance, source=_read_sources(instance, served, stated, find))
    if _needs_sites(instance, stated, find):
        raise InfeasiblePlanError(["the plan was made with --sites"])
    return evaluate(instance, served)


def _needs_sites(instance: Instance, stated: StatedPlan, find: Finder) -> bool:
    """Whether a plan names a source that an instance without sites does not have."""
    if stated.sites:
        return True
    sources = {find(name) for name in (stated.fed_by or {}).values()} - {None}
    return not sources <= set(instance.tops.tolist())


def _read_sources(instance: Instance, served: Mask, stated: StatedPlan, find: Finder) -> Integers:
    """Each node's source or `UNSERVED`. A served node without one is an `InfeasiblePlanError`."""
    if stated.fed_by is None:
        source = _feed_from_exchanges(instance, served)
    else:
        source = _read_fed_by(instance, served, stated, find)
    if instance.supply == "shared":
        source[0] = 0
    is_in_input = instance.row < len(instance)
    faults = [
        f"{quote(instance.names[node])} is served, but fed_by gives it no source"
        for node in np.flatnonzero(served & is_in_input & (source == UNSERVED))
    ]
    if faults:
        raise InfeasiblePlanError(faults)
    return source


def _feed_from_exchanges(instance: Instance, served: Mask) -> Integers:
    """The sources of a plan with no `fed_by`: each node is fed by the exchange above it, if any."""
    is_link_used = instance.can_be_fed & served & served[instance.tree.parent]
    # For each node, the highest node that the used links join it to.
    top = area_tops(instance, is_link_used)
    return np.where(served & np.isin(top, instance.exchanges), top, UNSERVED)


def _read_fed_by(instance: Instance, served: Mask, stated: StatedPlan, find: Finder) -> Integers:
    """The sources that `fed_by` names, or an `InfeasiblePlanError` if it has an unknown name."""
    assert stated.fed_by is not None
    # The exchange that top nodes share has no name. A file names a top node in its place, unless
    # a site is built there.
    means_shared_exchange: set[int | None] = set()
    if instance.supply == "shared":
        built = {find(name) for name in stated.sites or ()}
        means_shared_exchange = set(instance.tops.tolist()) - built

    source = np.full(len(served), UNSERVED)
    faults = []
    for name, source_name in stated.fed_by.items():
        node = find(name)
        source_node = find(source_name)
        if node is None:
            faults.append(f"the network has no node {quote(name)}")
        elif source_node is None:
            faults.append(f"the network has no node {quote(source_name)}")
        elif served[node]:
            source[node] = 0 if source_node in means_shared_exchange else source_node
    if faults:
        raise InfeasiblePlanError(faults)
    return source


def _without_repeats(sentences: list[str]) -> list[str]:
    return list(dict.fromkeys(sentences))
