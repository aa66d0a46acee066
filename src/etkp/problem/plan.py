"""The exact evaluator of plans. Every reported objective comes from here."""

from dataclasses import dataclass

import numpy as np

from etkp.problem.errors import quoted
from etkp.problem.instance import Instance
from etkp.problem.units import Integers, Mask


@dataclass(frozen=True, eq=False)
class Plan:
    """A feasible plan with its flows and costs, by node, in the instance's order and units."""

    instance: Instance
    served: Mask
    flow: Integers
    added_capacity: Integers
    link_cost: Integers
    profit: int
    cost: int

    @property
    def value(self) -> int:
        return self.profit - self.cost

    @property
    def expanded(self) -> Mask:
        return self.added_capacity > 0

    def expansions_by_cost(self) -> Integers:
        """The nodes whose link is expanded, costliest first."""
        expanded = np.flatnonzero(self.expanded)
        return expanded[np.argsort(-self.link_cost[expanded], kind="stable")]


class InfeasiblePlanError(ValueError):
    def __init__(self, violations: list[str]) -> None:
        super().__init__("; ".join(violations))
        self.violations = violations


def evaluate(instance: Instance, served: Mask) -> Plan:
    """Value a set of served nodes by equation (11), or raise with what it violates.

    The instance's limits on magnitudes keep these 64-bit sums exact.
    """
    flow = instance.tree.subtree_sums(instance.demand * served)
    if violations := _violations(instance, served, int(flow[0])):
        raise InfeasiblePlanError(violations)
    added = np.maximum(flow - instance.capacity, 0)
    link_cost = instance.fixed_cost * (added > 0) + instance.unit_cost * added
    profit = int((instance.profit * served).sum())
    return Plan(instance, served, flow, added, link_cost, profit, int(link_cost.sum()))


def _violations(instance: Instance, served: Mask, root_flow: int) -> list[str]:
    names, parent = instance.names, instance.tree.parent
    found = [] if served[0] else [f"the root {quoted(names[0])} is not served"]
    for node in np.flatnonzero(served[1:] & ~served[parent[1:]]) + 1:
        found.append(
            f"{quoted(names[node])} is served, but its parent {quoted(names[parent[node]])} is not"
        )
    if root_flow > instance.root_capacity:
        found.append(
            f"the served demand {instance.flow_text(root_flow)} exceeds "
            f"the root capacity {instance.flow_text(instance.root_capacity)}"
        )
    return found


def names_of(instance: Instance, mask: Mask) -> list[str]:
    """The names of the marked nodes, in the order of the input."""
    order, names = instance.input_order, instance.names
    return [names[node] for node in order[mask[order]].tolist()]
