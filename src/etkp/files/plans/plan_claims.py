"""Comparing what a plan's file claims with what follows from its served nodes.

A plan is its served nodes and their sources. All else in its file, such as a link's flow, size or
cost, is a *claim*, which we recompute. Each comparison here gives a sentence for each false claim,
and `checker` decides what those mean.

A user may edit `served` and leave the other cells as they were. Such cells are *stale*: they are
true of the flows that the file states, though not of the edited plan. They are no fault, whereas
a parent, size or amount that the user has changed is one.

Claims are in the user's units, while an instance and a plan have *scaled* integers: with two
decimal places, 1.25 is 125. `find` gives the node for a name as the file spells it, or None.
"""

import numpy as np

from etkp.files.networks.names import Finder
from etkp.files.plans.plan_reader import StatedPlan, is_same_amount, read_amount
from etkp.files.tables.delimited import without_apostrophe
from etkp.problem.columns import float_text
from etkp.problem.errors import quote
from etkp.problem.instance import Instance
from etkp.problem.link_costs import link_costs
from etkp.problem.plan import Area, Plan
from etkp.problem.units import UNLIMITED, Floats, Integers, Mask, cost_at_rate


class LinkClaims:
    """The rows of a plan's file that describe links of the instance.

    Row k is about the link above `nodes[k]`, and claims `parents[k]`, `sizes[k]` and entry k of
    each of the `amounts`. An empty text or a NaN claims nothing. Where a method is told that the
    plan `is_edited`, it lets stale claims pass.
    """

    def __init__(self, instance: Instance, stated: StatedPlan, find: Finder) -> None:
        self.instance = instance
        self.find = find
        found = [find(name) for name in stated.links.nodes]
        rows = [row for row, node in enumerate(found) if node is not None]
        self.nodes = np.array([found[row] for row in rows], dtype=np.int64)
        self.parents = [stated.links.parents[row] for row in rows]
        self.sizes = [stated.links.sizes[row] for row in rows]
        # A top node has no parent, and its row has the amounts of an exchange and not of a link.
        is_top = np.isin(self.nodes, instance.tops)
        self.amounts = {
            name: np.where(is_top, np.nan, amounts[rows])
            for name, amounts in stated.links.amounts.items()
        }

    def has_flows_of(self, plan: Plan) -> bool:
        """Whether the rows have the flow of each link that the plan uses, and no other flow."""
        if "flow" not in self.amounts:
            return False
        is_listed = np.zeros(len(plan.served), dtype=bool)
        has_flow = ~np.isnan(self.amounts["flow"])
        is_listed[self.nodes[has_flow]] = True
        # The top nodes, and the node 0 that joins several, have no link that a file would list.
        is_listed[self.instance.tops] = True
        is_listed[0] = True
        if (plan.in_use & ~is_listed).any():
            return False
        true_flow = plan.flow / 10**self.instance.flow_places
        return not self._differs("flow", true_flow).any()

    def misstated_parents(self, served: Mask) -> list[str]:
        """A sentence for each served node to which the plan gives another parent."""
        # The root's parent is -1, which picks the empty name at the end.
        names = (*self.instance.names, "")
        parent = self.instance.tree.parent.tolist()
        faults = []
        for node, claim in zip(self.nodes.tolist(), self.parents, strict=True):
            if not claim or not served[node] or self.find(claim) == parent[node]:
                continue
            true_parent = names[parent[node]]
            # A user's own table may have a word such as "none" for the parent of a top node.
            if not true_parent and self.find(claim) is None:
                continue
            actual = quote(true_parent) if true_parent else "none"
            faults.append(
                f"{quote(names[node])} has the parent {quote(claim)} in the plan, "
                f"but {actual} in the network"
            )
        return faults

    def misstated_sizes(self, plan: Plan, is_edited: bool) -> list[str]:
        """A sentence for each claimed size that fits neither its link's flow nor its stale flow."""
        instance = self.instance
        if not (instance.has_sizes and any(self.sizes)):
            return []
        needed = self._size_names(plan.flow)
        stale = self._size_names(self._stated_flow(plan)) if is_edited else needed
        faults = []
        for node, claim in zip(self.nodes.tolist(), self.sizes, strict=True):
            if is_edited and not claim:
                continue
            if _is_same_size(claim, needed[node]) or _is_same_size(claim, stale[node]):
                continue
            link = f"the link to {quote(instance.names[node])}"
            size = f"the size {quote(claim)}" if claim else "no size"
            takes = quote(needed[node]) if needed[node] else "none"
            if self._is_too_small(claim, needed[node]):
                flow = instance.flow_text(plan.flow[node])
                faults.append(
                    f"{link} has {size}, which cannot carry {flow}: its flow takes {takes}"
                )
            else:
                faults.append(f"{link} has {size}, but its flow takes {takes}")
        return faults

    def misstated_amounts(self, plan: Plan, is_edited: bool) -> list[str]:
        """A sentence for each amount that is not the link's, at its flow or at a stale one."""
        instance = self.instance
        true = _true_link_amounts(plan, is_edited)
        faults = []
        for name in sorted(true.keys() & self.amounts.keys()):
            differs = self._differs(name, true[name])
            if name == "cost" and is_edited:
                stale_cost = link_costs(instance, self._stated_flow(plan))
                differs &= self._differs(name, stale_cost / 10**instance.value_places)
            for row in np.flatnonzero(differs).tolist():
                node = self.nodes[row]
                faults.append(
                    f"the link to {quote(instance.names[node])} has {name} "
                    f"{_format_claim(self.amounts[name][row])} in the plan, but "
                    f"{_format_claim(true[name][node])} as recomputed"
                )
        return faults

    def _differs(self, name: str, true: Floats) -> Mask:
        """Whether each row states an amount of this name other than `true`, which goes by node."""
        claims = self.amounts[name]
        return ~np.isnan(claims) & ~is_same_amount(claims, true[self.nodes])

    def _stated_flow(self, plan: Plan) -> Integers:
        """Each link's scaled flow as the rows have it, or else as the plan has it."""
        flow = plan.flow.copy()
        if "flow" in self.amounts:
            is_stated = ~np.isnan(self.amounts["flow"])
            scaled = self.amounts["flow"][is_stated] * 10**self.instance.flow_places
            most = self.instance.subtree_demand[0]
            flow[self.nodes[is_stated]] = scaled.clip(0, most).round()
        return flow

    def _size_names(self, flow: Integers) -> list[str]:
        """The name of the size that each link takes for this flow, or "" if it needs none."""
        instance = self.instance
        needed = instance.sizes.size_for(instance.capacity, flow)
        is_laid = (flow > instance.capacity) & instance.has_link
        names = (*instance.sizes.names, "")
        return [names[size] for size in np.where(is_laid, needed, -1).tolist()]

    def _is_too_small(self, claim: str, needed: str) -> bool:
        """Whether the claimed size comes before the needed one in the catalogue."""
        names = self.instance.sizes.names
        smaller = names[: names.index(needed)] if needed else ()
        return any(_is_same_size(claim, name) for name in smaller)


def _true_link_amounts(plan: Plan, is_edited: bool) -> dict[str, Floats]:
    """The amounts that claims are held to, by node and in the user's units.

    For an edited plan, those that any edit of `served` would leave stale are left out.
    """
    instance = plan.instance
    flow_unit = 10**instance.flow_places
    true = {
        "capacity": np.where(instance.capacity == UNLIMITED, np.inf, instance.capacity / flow_unit),
        "cost": plan.link_cost / 10**instance.value_places,
    }
    if instance.has_sizes:
        true["length"] = instance.length / 10**instance.length_places
    if not is_edited:
        true["flow"] = plan.flow / flow_unit
        true["added_capacity"] = plan.added_capacity / flow_unit
        true["expanded"] = plan.expanded.astype(float)
        # In a map's layer of links, `served` says whether the link is used.
        true["served"] = plan.in_use.astype(float)
    return true


def _is_same_size(claim: str, name: str) -> bool:
    """Whether a claim names this size, in any spelling that a spreadsheet may have given it.

    A spreadsheet may write 1.50 as 1,5, or keep the apostrophe that we put before a name that looks
    like a formula.
    """
    if name in (claim, without_apostrophe(claim)):
        return True
    number = read_amount(claim, delimiter=";")
    return number is not None and number == read_amount(name, delimiter=";")


def _format_claim(amount: float) -> str:
    if not np.isfinite(amount):
        return "no limit"
    return float_text(float(amount)).removesuffix(".0")


def misstated_figures(plan: Plan, stated: StatedPlan, find: Finder) -> list[str]:
    """A sentence for each false claim about the plan's sites, its expanded links and its value."""
    faults = []
    if plan.instance.has_sites:
        faults += _fed_but_unserved(plan, stated, find)
        faults += _misstated_sites(plan, stated, find)
    if stated.expanded is not None:
        faults += _misstated_expansions(plan, stated.expanded, find)
    value = plan.instance.value_text(plan.value)
    if stated.objective is not None and float(stated.objective) != float(value):
        faults.append(f"the stated objective is {stated.objective}, but the plan is worth {value}")
    return faults


def mark_nodes(instance: Instance, names: list[str], find: Finder) -> tuple[Mask, list[str]]:
    """Whether each node has one of these names, and a sentence for each name that no node has."""
    is_named = np.zeros(len(instance.tree), dtype=bool)
    unknown = []
    for name in names:
        node = find(name)
        if node is None:
            unknown.append(f"the network has no node {quote(name)}")
        else:
            is_named[node] = True
    return is_named, unknown


def _misstated_expansions(plan: Plan, names: list[str], find: Finder) -> list[str]:
    instance = plan.instance
    is_listed, faults = mark_nodes(instance, names, find)
    for node in np.flatnonzero(plan.expanded != is_listed):
        link = f"the link to {quote(instance.names[node])}"
        flow = instance.flow_text(int(plan.flow[node]))
        if is_listed[node]:
            faults.append(f"{link} is listed as expanded, but its flow {flow} fits its capacity")
        else:
            faults.append(
                f"{link} is not listed as expanded, but its flow {flow} exceeds its capacity"
            )
    return faults


def _fed_but_unserved(plan: Plan, stated: StatedPlan, find: Finder) -> list[str]:
    faults = []
    for name in stated.fed_by or ():
        node = find(name)
        if node is not None and not plan.served[node]:
            faults.append(f"{quote(name)} is in fed_by, but not among the served")
    return faults


def _misstated_sites(plan: Plan, stated: StatedPlan, find: Finder) -> list[str]:
    """Compare the file's list of sites, if it has one, with the sites that its areas need."""
    if stated.sites is None:
        return []
    instance = plan.instance
    faults = []
    unlisted = {site.node: site for site in plan.sites}
    for name, claims in stated.sites.items():
        node = find(name)
        if node is None or node not in unlisted:
            faults.append(f"{quote(name)} is listed among the sites, but no site is built there")
            continue
        true_amounts = _true_site_amounts(instance, unlisted.pop(node))
        for key, claim in claims.items():
            accepted = true_amounts[key]
            if not is_same_amount(float(claim), np.array(accepted, dtype=float)).any():
                faults.append(
                    f"the site at {quote(name)} has the {key} {claim}, "
                    f"but its area takes {accepted[0]}"
                )
    for node in unlisted:
        faults.append(f"the site at {quote(instance.names[node])} is built, but not listed")
    return faults


def _true_site_amounts(instance: Instance, site: Area) -> dict[str, list[str]]:
    """The texts that are true of a built site's capacity, flow and cost.

    Several sites at one node may feed the area for the same cost. The file may have any of them.
    """
    choices = instance.sources_at(site.node)
    load = np.minimum(choices.capacity, site.load)
    cost = choices.fixed_cost + cost_at_rate(choices.unit_cost, load, instance.cost_divisor)
    is_as_good = (cost == site.cost) & (choices.capacity >= site.load)
    capacities = sorted(choices.capacity[is_as_good])
    return {
        "capacity": [instance.flow_text(capacity) for capacity in capacities],
        "flow": [instance.flow_text(site.load)],
        "cost": [instance.value_text(site.cost)],
    }
