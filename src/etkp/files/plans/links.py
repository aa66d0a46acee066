"""Checking what a plan's file says of its links against an instance.

A plan is its served nodes, and all else about a link follows from them. So a parent, size or amount
that the user has changed is a fault to report. One that an edit of `served` has left stale is not.
"""

import numpy as np

from etkp.files.networks.names import JUNCTION_UNDER, Finder
from etkp.files.plans.plan_reader import StatedPlan, is_same_amount, read_amount
from etkp.files.tables.delimited import without_apostrophe
from etkp.problem.columns import float_text
from etkp.problem.errors import quoted
from etkp.problem.instance import Instance
from etkp.problem.link_costs import link_costs
from etkp.problem.plan import Plan
from etkp.problem.units import UNLIMITED, Floats, Integers, Mask


class LinkClaims:
    """The rows of a plan that describe links of the instance. Row k is about `nodes[k]`."""

    def __init__(self, instance: Instance, stated: StatedPlan, find: Finder) -> None:
        self.instance = instance
        self.stated = stated
        self.find = find
        found = [find(name) for name in stated.links.nodes]
        rows = [row for row, node in enumerate(found) if node is not None]
        self.nodes = np.array([found[row] for row in rows], dtype=np.int64)
        self.parents = [stated.links.parents[row] for row in rows]
        self.sizes = [stated.links.sizes[row] for row in rows]
        # The row of a top node has the amounts of an exchange, and not those of a link.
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
        is_listed[self.nodes[~np.isnan(self.amounts["flow"])]] = True
        is_listed[self.instance.tops] = True
        is_listed[0] = True
        if (plan.in_use & ~is_listed).any():
            return False
        return not self._differs("flow", plan.flow / 10**self.instance.flow_places).any()

    def misstated_parents(self, served: Mask) -> list[str]:
        """A sentence for each served node to which the plan gives another parent."""
        names = (*self.instance.names, "")
        parent = self.instance.tree.parent.tolist()
        faults = []
        for node, claim in zip(self.nodes.tolist(), self.parents, strict=True):
            if not claim or not served[node] or self.find(claim) == parent[node]:
                continue
            true = names[parent[node]]
            # A plan of the release f75b954 lacks the junctions under buildings.
            if true.startswith(JUNCTION_UNDER) and not self.stated.record:
                continue
            # A user's own table may have a word such as "none" for the parent of a top node.
            if not true and self.find(claim) is None:
                continue
            actual = quoted(true) if true else "none"
            faults.append(
                f"{quoted(names[node])} has the parent {quoted(claim)} in the plan, "
                f"but {actual} in the network"
            )
        return faults

    def misstated_sizes(self, plan: Plan, is_edited: bool) -> list[str]:
        """A sentence for each size that follows neither from its link's flow nor a stale one."""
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
            link = f"the link to {quoted(instance.names[node])}"
            size = f"the size {quoted(claim)}" if claim else "no size"
            takes = quoted(needed[node]) if needed[node] else "none"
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
        flow_unit = 10**instance.flow_places
        value_unit = 10**instance.value_places
        capacity = np.where(instance.capacity == UNLIMITED, np.inf, instance.capacity / flow_unit)
        true = {"capacity": capacity, "cost": plan.link_cost / value_unit}
        if instance.has_sizes:
            true["length"] = instance.length / 10**instance.length_places
        if not is_edited:
            true["flow"] = plan.flow / flow_unit
            true["added_capacity"] = plan.added_capacity / flow_unit
            true["expanded"] = plan.expanded.astype(float)
            true["served"] = plan.in_use.astype(float)
        faults = []
        for name in sorted(true.keys() & self.amounts.keys()):
            differs = self._differs(name, true[name])
            if name == "cost" and is_edited:
                stale_cost = link_costs(instance, self._stated_flow(plan))
                differs &= self._differs(name, stale_cost / value_unit)
            for row in np.flatnonzero(differs).tolist():
                node = self.nodes[row]
                faults.append(
                    f"the link to {quoted(instance.names[node])} has {name} "
                    f"{_show(self.amounts[name][row])} in the plan, but "
                    f"{_show(true[name][node])} as recomputed"
                )
        return faults

    def _differs(self, name: str, true: Floats) -> Mask:
        """Which rows state an amount of this name, and not their node's true one."""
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
        instance = self.instance
        needed = instance.sizes.needed(instance.capacity, flow)
        is_laid = (flow > instance.capacity) & instance.has_link
        names = (*instance.sizes.names, "")
        return [names[size] for size in np.where(is_laid, needed, -1).tolist()]

    def _is_too_small(self, claim: str, needed: str) -> bool:
        names = self.instance.sizes.names
        smaller = names[: names.index(needed)] if needed else ()
        return any(_is_same_size(claim, name) for name in smaller)


def _is_same_size(claim: str, name: str) -> bool:
    """A spreadsheet may keep our apostrophe before a size's name, or write 1.50 as 1,5."""
    if name in (claim, without_apostrophe(claim)):
        return True
    number = read_amount(claim, delimiter=";")
    return number is not None and number == read_amount(name, delimiter=";")


def _show(amount: float) -> str:
    return float_text(float(amount)).removesuffix(".0") if np.isfinite(amount) else "no limit"
