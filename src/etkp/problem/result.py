"""The one result type of all methods.

Methods work in *scaled integers*: the user's amounts times a power of ten. A `Result` shows amounts
in the user's units, and keeps the scaled ones in `exact`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np

from etkp.problem.errors import InputError
from etkp.problem.plan import Plan, names_of
from etkp.problem.units import Mask, Number, to_number

Status = Literal["optimal", "feasible", "time_limit", "interrupted", "infeasible"]


def relative_gap(value: Number, bound: Number) -> float:
    """How far a value is below its bound, as a share of the larger of the two in size."""
    return (bound - value) / max(abs(bound), abs(value)) if bound > value else 0.0


class Snapshot(NamedTuple):
    """The best value and the bound at one moment of a solve, in the user's units.

    Attributes
    ----------
    seconds
        The time since the solve began.
    objective
        The value of the best plan found by then.
    bound
        The lowest upper bound proved by then.
    gap
        `(bound - objective) / max(|bound|, |objective|)`, and 0 if they are equal.
    """

    seconds: float
    objective: Number
    bound: Number

    @property
    def gap(self) -> float:
        return relative_gap(self.objective, self.bound)


class Exact(NamedTuple):
    """A plan and a bound in scaled integers, which keep digits that a float cannot."""

    plan: Plan
    bound: int

    def amount(self, scaled: int) -> Number:
        """A scaled profit, cost or value in the user's units."""
        return to_number(scaled, self.plan.instance.value_places)

    @property
    def value_text(self) -> str:
        return self.plan.instance.value_text(self.plan.value)

    @property
    def bound_text(self) -> str:
        return self.plan.instance.value_text(self.bound)


@dataclass(frozen=True)
class Result:
    """What a method found, in the user's units.

    Attributes
    ----------
    status
        "optimal" (proved), "feasible" (finished without a proof), "time_limit", "interrupted",
        or "infeasible", in which case `objective`, `bound` and `gap` are None.
    objective, bound
        The plan's recomputed value and a proved upper bound: ints if whole, else floats.
    profit, cost
        The two parts of `objective`.
    gap
        `(bound - objective) / max(|bound|, |objective|)`, and 0 if they are equal.
    seconds
        Wall time to build and solve, without imports, reading or compilation.
    served, expanded
        Names of the nodes served, and of those whose link to the parent is expanded.
    fed_by, sites
        With sites: the name of each served node's source, by the node's name; and a dict with the
        `node`, `capacity`, `flow` and `cost` of each site that is built. Otherwise both are empty.
        The capacity of a site that has no limit is None.
    history
        Snapshots `(seconds, objective, bound)`, from each moment at which one of the two moved.
    statistics
        The method's counters, such as the LPs solved. For reports; the keys may change.
    note
        Why there is no plan or no proof, where the status does not say.
    exact
        The plan and the bound with every digit, for the package's own writers. None if infeasible.

    Examples
    --------
    >>> import etkp
    >>> result = etkp.solve(etkp.from_arrays([-1, 0, 0], [0, 9, 7], [0, 4, 3], capacity=5))
    >>> result.status, result.objective, result.is_served.tolist()
    ('optimal', 9, [True, True, False])
    """

    method: str
    status: Status
    objective: Number | None
    bound: Number | None
    gap: float | None
    seconds: float
    served: list[str] = field(default_factory=list, repr=False)
    expanded: list[str] = field(default_factory=list, repr=False)
    history: list[Snapshot] = field(default_factory=list, repr=False)
    statistics: dict[str, Number] = field(default_factory=dict, repr=False)
    note: str = ""
    exact: Exact | None = field(default=None, repr=False, compare=False)
    # Whether the bound holds for every tree of a network, as in the result of `route`.
    is_over_all_trees: ClassVar[bool] = False

    def __post_init__(self) -> None:
        if self.seconds < 0:
            raise ValueError("a result cannot take negative time")
        if self.exact and self.exact.plan.value > self.exact.bound:
            raise ValueError("a result's bound cannot be below its objective")

    @property
    def profit(self) -> Number | None:
        """What the served nodes earn, or None if there is no plan."""
        return self.exact.amount(self.exact.plan.profit) if self.exact else None

    @property
    def cost(self) -> Number | None:
        """What the expanded links and the built sites cost, or None if there is no plan."""
        return self.exact.amount(self.exact.plan.cost) if self.exact else None

    @cached_property
    def fed_by(self) -> dict[str, str]:
        """With sites, the name of each served node's source, by the node's name."""
        if not (self.exact and self.exact.plan.instance.has_sites):
            return {}
        plan = self.exact.plan
        names = plan.instance.names
        sources = plan.source_names()
        order = plan.instance.input_order.tolist()
        return {names[node]: sources[node] for node in order if sources[node]}

    @property
    def sites(self) -> list[dict[str, str | Number | None]]:
        """The `node`, `capacity`, `flow` and `cost` of each site that is built."""
        if self.exact is None:
            return []
        instance = self.exact.plan.instance
        sites: list[dict[str, str | Number | None]] = []
        for site in self.exact.plan.sites:
            capacity = None
            if not instance.is_unlimited(site.node, site.capacity):
                capacity = to_number(site.capacity, instance.flow_places)
            sites.append(
                {
                    "node": instance.names[site.node],
                    "capacity": capacity,
                    "flow": to_number(site.load, instance.flow_places),
                    "cost": self.exact.amount(site.cost),
                }
            )
        return sites

    @property
    def is_served(self) -> Mask:
        """A boolean for each node, in the order of the input. Empty if there is no plan."""
        if self.exact is None:
            return np.zeros(0, dtype=bool)
        return self.exact.plan.served[self.exact.plan.instance.input_order]


def plan_of(result: Result) -> Plan:
    """A result's plan, or an error that says why it has none."""
    if result.exact is None:
        raise InputError(f"the result has no plan: {result.note}")
    return result.exact.plan


def result_without_plan(method: str, status: Status, note: str) -> Result:
    """The result of a solve that has no plan to show, for the reason that `note` gives."""
    return Result(method, status, objective=None, bound=None, gap=None, seconds=0.0, note=note)


def result_of(
    method: str,
    status_without_proof: Status,
    plan: Plan,
    bound: int,
    seconds: float,
    history: Sequence[Snapshot] = (),
    **others: Any,
) -> Result:
    """The result of a solve that has a plan.

    Parameters
    ----------
    method
        The method's name.
    status_without_proof
        The status, unless the bound shows that the plan is optimal.
    plan, bound
        The best plan, and an upper bound in its instance's scaled integers.
    seconds, history
        How long the solve took, and its snapshots. One more is added for its end.
    **others
        Further fields of `Result`.
    """
    exact = Exact(plan, bound)
    last = Snapshot(seconds, exact.amount(plan.value), exact.amount(bound))
    return Result(
        method=method,
        status="optimal" if bound <= plan.value else status_without_proof,
        objective=last.objective,
        bound=last.bound,
        gap=relative_gap(plan.value, bound),
        seconds=seconds,
        served=names_of(plan.instance, plan.served),
        expanded=names_of(plan.instance, plan.expanded),
        history=[*history, last],
        exact=exact,
        **others,
    )


def take_better_plan(result: Result, plan: Plan) -> Result:
    """The result as it is, or with `plan` in place of its own if that is worth more.

    Parameters
    ----------
    result
        The result of a solve, which may have found no plan.
    plan
        A feasible plan of the instance that was solved.
    """
    if result.exact and result.exact.plan.value >= plan.value:
        return result
    # The sum of positive profits stands in if the result has no bound, or one that `plan` beats.
    bound = int(plan.instance.profit.clip(0).sum())
    if result.exact and result.exact.bound >= plan.value:
        bound = result.exact.bound
    # The note of a result without a plan says why it has none, which is not true of the new one.
    note = result.note if result.exact else ""
    return result_of(
        result.method,
        result.status,
        plan,
        bound,
        result.seconds,
        statistics=result.statistics,
        note=note,
    )
