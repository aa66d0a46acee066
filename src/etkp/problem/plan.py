"""The exact evaluator of plans. Every reported objective comes from here."""

from dataclasses import dataclass

import numpy as np

from etkp.problem.errors import quoted
from etkp.problem.instance import Instance
from etkp.problem.units import Integers, Mask, priced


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
    def nodes_served(self) -> int:
        return int(self.served[self.instance.input_order].sum())

    @property
    def expanded(self) -> Mask:
        return self.added_capacity > 0

    def subtree_values(self) -> Integers:
        """For each node, what it and its descendants earn, less the cost of their links."""
        return self.instance.tree.subtree_sums(self.instance.profit * self.served - self.link_cost)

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
    if violations := _violations(instance, served, flow):
        raise InfeasiblePlanError(violations)
    added = np.maximum(flow - instance.capacity, 0)
    link_cost = instance.fixed_cost * (added > 0)
    link_cost += priced(instance.unit_cost, added, instance.cost_divisor)
    profit = int((instance.profit * served).sum())
    return Plan(instance, served, flow, added, link_cost, profit, int(link_cost.sum()))


def least_plan(instance: Instance) -> Plan:
    """The plan that serves only what every plan must."""
    served = np.zeros(len(instance.tree), dtype=bool)
    served[0] = served[instance.exchanges] = True
    return evaluate(instance, served)


def _violations(instance: Instance, served: Mask, flow: Integers) -> list[str]:
    names, parent, exchanges = instance.names, instance.tree.parent, instance.exchanges
    found = [
        f"the root {quoted(names[node])} is not served" for node in exchanges[~served[exchanges]]
    ]
    for node in np.flatnonzero(served[1:] & ~served[parent[1:]]) + 1:
        found.append(
            f"{quoted(names[node])} is served, but its parent {quoted(names[parent[node]])} is not"
        )
    for node in exchanges[flow[exchanges] > instance.capacity[exchanges]]:
        found.append(
            f"the served demand {instance.flow_text(flow[node])} exceeds the root capacity "
            f"{instance.flow_text(instance.capacity[node])}{at_exchange(instance, node)}"
        )
    return found


def at_exchange(instance: Instance, node: int) -> str:
    return f" at {quoted(instance.names[node])}" if instance.supply == "separate" else ""


def names_of(instance: Instance, mask: Mask) -> list[str]:
    """The names of the marked nodes, in the order of the input."""
    order, names = instance.input_order, instance.names
    return [names[node] for node in order[mask[order]].tolist()]
