"""The exact evaluator of plans. Every reported objective comes from here."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from etkp.problem.feasibility import violations
from etkp.problem.instance import Instance
from etkp.problem.link_costs import link_costs, size_costs
from etkp.problem.units import UNLIMITED, Integers, Mask


class Purchase(NamedTuple):
    """A row of the bill of materials: all that a plan buys of one size, without other costs."""

    size: str
    links: int
    length: int
    cost: int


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
    def customers_served(self) -> int:
        return int(np.count_nonzero(self.served & self.instance.is_customer))

    @property
    def demand_served(self) -> int:
        return int(self.instance.demand.dot(self.served))

    @property
    def exchange_flow(self) -> int:
        """The demand that all exchanges feed."""
        return int(self.flow[0])

    @cached_property
    def in_use(self) -> Mask:
        """The links over which a node is served."""
        return self.served

    def ends(self, link: int) -> tuple[int, int]:
        """The node that a link's flow comes from, and the one that it goes to."""
        return int(self.instance.tree.parent[link]), link

    @property
    def expanded(self) -> Mask:
        return self.added_capacity > 0

    @cached_property
    def size(self) -> Integers:
        """The position of each link's size in the catalogue, or -1 if it is not expanded."""
        instance = self.instance
        return np.where(self.expanded, instance.sizes.needed(instance.capacity, self.flow), -1)

    @property
    def spare_room(self) -> Integers:
        """What more each link could carry as the plan builds it, or `UNLIMITED`."""
        instance, sizes = self.instance, self.instance.sizes
        laid = (
            sizes.kept(instance.capacity) + sizes.capacity[self.size]
            if instance.has_sizes
            else self.flow
        )
        most = np.minimum(np.where(self.expanded, laid, instance.capacity), instance.max_capacity)
        return np.where(most < UNLIMITED, most - self.flow, UNLIMITED)

    def size_names(self) -> list[str]:
        names = (*self.instance.sizes.names, "")
        return [names[size] for size in self.size.tolist()]

    def bill_of_materials(self) -> list[Purchase]:
        """What the plan buys of each size, smallest first."""
        instance = self.instance
        bill = []
        for size in np.unique(self.size[self.expanded]) if instance.has_sizes else ():
            links = np.flatnonzero(self.size == size)
            length = sum(instance.length[links].tolist())
            cost = int(size_costs(instance, self.size[links], links).sum())
            bill.append(Purchase(instance.sizes.names[size], len(links), length, cost))
        return bill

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
    """Value a set of served nodes, or raise an error that lists the rules that it breaks.

    The instance's limits on magnitudes keep these 64-bit sums exact.
    """
    flow = instance.tree.subtree_sums(instance.demand * served)
    if found := violations(instance, served, flow):
        raise InfeasiblePlanError(found)
    added = np.maximum(flow - instance.capacity, 0)
    link_cost = link_costs(instance, flow)
    profit = int(instance.profit.dot(served))
    cost = within_budget(instance, int(np.add.reduce(link_cost)))
    return Plan(instance, served, flow, added, link_cost, profit, cost)


def within_budget(instance: Instance, cost: int) -> int:
    """A plan's cost, or an error if the instance has a lower budget."""
    if instance.budget is not None and cost > instance.budget:
        amounts = map(instance.value_text, (cost, instance.budget))
        raise InfeasiblePlanError(["the cost {} exceeds the budget {}".format(*amounts)])
    return cost


def least_plan(instance: Instance) -> Plan:
    """The plan that serves only what every plan must."""
    return evaluate(instance, instance.always_served.copy())


def names_of(instance: Instance, mask: Mask) -> list[str]:
    """The names of the marked nodes, in the order of the input."""
    order, names = instance.input_order, instance.names
    return [names[node] for node in order[mask[order]].tolist()]
