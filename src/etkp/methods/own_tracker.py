"""The public tracker, `etkp.Tracker`: all that a user's own method sees of a solve.

It wraps the tracker that our methods use. That one trusts its callers, whereas this one checks what
it is given, and hands out nothing through which a method could change how its plans are judged.
"""

import math
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike

from etkp.problem.errors import InputError, quote
from etkp.problem.evaluation import InfeasiblePlanError, evaluate
from etkp.problem.link_costs import link_costs
from etkp.problem.units import Integers, Mask
from etkp.tracking import tracker


class Tracker:
    """Gives a method of your own its tree, and keeps its deadline, its best plan and its bound.

    `etkp.solve` passes one to the method's `run`. docs/own-method.md has an example.

    Every array has an entry for each node, in depth-first order, with the root at 0. A link's data
    stand at the node below it. A plan is an array of booleans that says which nodes are served.
    Amounts are exact integers: the user's flows times `flow_scale`, and the user's profits and
    costs times `value_scale`.

    Attributes
    ----------
    parent, end
        A node's parent, which is -1 for the root. The subtree of node j is `j` to `end[j] - 1`.
    profit, demand
        What a node earns and needs if it is served.
    capacity, limit
        The flow that a link carries for free, and the most that it can carry. Both are the root
        capacity at the root.
    fixed_cost, unit_cost
        What a link pays once its flow exceeds its capacity, and for each unit of the excess, as
        floats. A size is paid on top, which `link_costs` includes.
    required, excluded
        The nodes that every plan serves, and those that none may.
    names, instance
        The nodes' names, and the tree as an `Instance` for the package's other functions.
    """

    def __init__(self, inner: tracker.Tracker) -> None:
        self._inner = inner
        self._has_offered = False
        instance = inner.instance
        self.instance = instance
        self.names = instance.names
        self.parent = instance.tree.parent
        self.end = instance.tree.end
        self.profit = instance.profit
        self.demand = instance.demand
        self.capacity = instance.capacity
        self.fixed_cost = instance.fixed_cost
        self.unit_cost = instance.unit_rate
        self.excluded = instance.excluded
        # These two are copied, since they are writeable and every plan is checked against them.
        self.limit = instance.limit.copy()
        self.required = instance.always_served.copy()
        self.flow_scale = 10**instance.flow_places
        self.value_scale = 10**instance.value_places

    @property
    def served(self) -> Mask:
        """A copy of the best plan so far. The first plan serves only the `required` nodes."""
        return self._inner.plan.served.copy()

    @property
    def value(self) -> int:
        """The value of the best plan so far."""
        return self._inner.plan.value

    @property
    def better_than(self) -> float:
        """The value that `etkp.solve` was asked to beat, or minus infinity."""
        return self._inner.better_than

    @property
    def bound(self) -> int:
        """The lowest bound proved so far."""
        return self._inner.bound

    def flows(self, served: ArrayLike) -> Integers:
        """The flow on each link under a plan: the demand that is served in its subtree."""
        return self.instance.tree.subtree_sums(self.demand * self._copy_plan(served))

    def link_costs(self, flows: ArrayLike) -> Integers:
        """What each link costs at a flow within its `limit`."""
        return link_costs(self.instance, np.asarray(flows))

    def evaluate(self, served: ArrayLike) -> int | None:
        """A plan's value, or None if it is not feasible. The plan is not offered."""
        try:
            return evaluate(self.instance, self._copy_plan(served)).value
        except InfeasiblePlanError:
            return None

    def offer(self, served: ArrayLike) -> None:
        """Keep a plan if it is the best so far. One that is not feasible is repaired first."""
        self._has_offered = True
        # The inner tracker withdraws a bound that a plan beats, so the bound is read first.
        bound_before = self.bound
        self._inner.offer(self._copy_plan(served))
        self._check_bound(bound_before)

    def prove(self, bound: float) -> None:
        """State that no plan has a value above `bound`. A plan that does is an error."""
        if math.isnan(bound):
            raise ValueError("a bound cannot be NaN")
        self._check_bound(bound)
        self._inner.prove(bound)

    def remaining(self) -> float:
        """The seconds that are left, which are infinite without a time limit."""
        return self._inner.remaining()

    def check_deadline(self) -> None:
        """End the run with the status "time_limit" if its time is up, by raising an exception."""
        self._inner.check_deadline()

    def count(self, name: str, amount: float = 1) -> None:
        """Add to a counter, which reaches the result's `statistics` and a study's runs.csv."""
        if not (isinstance(name, str) and name and name.isprintable()):
            raise TypeError(f"a counter's name must be a line of text, not {quote(name)}")
        number = amount.item() if isinstance(amount, np.generic) else amount
        if not (isinstance(number, Real) and math.isfinite(number)):
            raise TypeError(f"the counter {name} takes a finite number, not {quote(amount)}")
        plain_number = int(number) if isinstance(number, Integral) else float(number)
        self._inner.count(name, plain_number)

    @property
    def _has_reported(self) -> bool:
        """Whether the method has reported anything, by itself or through an open model."""
        return self._has_offered or len(self._inner.history) > 1

    def _copy_plan(self, served: ArrayLike) -> Mask:
        """A checked copy, since the method may go on changing its own array."""
        given = np.asarray(served)
        if given.shape == self.parent.shape:
            plan = given.astype(bool)
            if (plan == given).all():
                return plan
        raise ValueError(f"a plan must hold True or False for each of {len(self.parent)} nodes")

    def _check_bound(self, bound: float) -> None:
        """Refuse a bound that lies below the value of the best plan."""
        if bound < self.value:
            raise InputError(
                f"its bound {bound / self.value_scale:.15g} is false, since a plan is worth "
                f"{self.instance.value_text(self.value)}"
            )
