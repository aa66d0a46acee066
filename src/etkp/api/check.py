"""`etkp.check`, and the test that a user's plan must pass before it is drawn or reported."""

from typing import Any

from etkp.api.read_plan import take_plan
from etkp.files.plans.checker import Verdict, check_plan
from etkp.problem.errors import InputError, warn
from etkp.problem.instance import Instance
from etkp.problem.plan import Plan
from etkp.problem.result import Result, plan_of

# The number of faults that an error's one line names. `check` lists them all.
MAX_FAULTS_IN_ERROR = 5


class RefusedPlan(InputError):
    """A plan cannot be shown, because it is infeasible or its file means another plan.

    A file means another plan if what it says of parents, sizes or costs does not follow from its
    served nodes. The `cause` says which of the two it is, and the `faults` have a sentence each.
    """

    def __init__(self, cause: str, faults: list[str], is_feasible: bool) -> None:
        named = faults[:MAX_FAULTS_IN_ERROR]
        if len(faults) > len(named):
            named.append(f"and {len(faults) - len(named):,} more")
        super().__init__(f"{cause}: {'; '.join(named)}")
        self.cause = cause
        self.faults = faults
        self.is_feasible = is_feasible


def check(network: Instance, plan: Any, *, budget: float | str | None = None) -> Verdict:
    """Recompute a plan's feasibility and value in exact arithmetic, as `etkp check` does.

    A file, a `Result` or its DataFrame brings the capacity, the budget and `replace` that it was
    made with. If the network was given others, or was read with other keywords, a feasible plan
    raises `InputError`. A list of names brings nothing, and is valued on the network as it is.

    Parameters
    ----------
    network
        The instance that the plan is for.
    plan
        A plan's file, a `Result`, a DataFrame with the columns `node` and `served`, or a list of
        the names of the served nodes. With sites, a DataFrame needs `fed_by` too, and a dict of
        each served node's source takes the place of the list.
    budget
        The most that the plan may cost.

    Returns
    -------
    Verdict
        `.feasible`, `.objective` (None if the plan is infeasible) and the list `.violations`, which
        also has what a file misstates. The verdict itself is true if that list is empty.

    Examples
    --------
    >>> import etkp
    >>> network = etkp.from_arrays([-1, 0, 0], [0, 9, 7], [0, 4, 3], 5, names=["hub", "a", "b"])
    >>> etkp.check(network, ["hub", "b"]).objective
    7
    >>> etkp.check(network, ["hub", "a", "b"]).violations
    ['the served demand 7 exceeds the root capacity 5']
    """
    return check_plan(network, take_plan(plan, network.has_sites), budget)


def accept_plan(network: Instance, plan: Any, budget: float | str | None = None) -> Plan:
    """The plan to draw or to report, or else `RefusedPlan`.

    `plan` has any form that `check` takes, and is valued on `network` within the `budget`, if one
    is given. The returned plan's instance has the capacity and budget that the plan was made with.
    A `Plan` has been checked already, and is taken as it is.
    """
    if isinstance(plan, Plan):
        return plan
    return accept_verdict(check(network, plan, budget=budget))


def accept_verdict(verdict: Verdict) -> Plan:
    """The plan that `check` has valued, or else `RefusedPlan`.

    Figures in its file that an edit has left out of date get only a warning.
    """
    if verdict.plan is None:
        raise RefusedPlan("the plan is infeasible", verdict.violations, is_feasible=False)
    if verdict.conflicts:
        raise RefusedPlan("the plan does not fit the network", verdict.conflicts, is_feasible=True)
    if verdict.violations:
        warn(f"the plan is shown as recomputed, since its file errs: {verdict.violations[0]}")
    return verdict.plan


def is_result_for(plan: Any, network: Instance) -> bool:
    """Whether a plan is a `Result` whose bound speaks of this very network, under any budget."""
    if not isinstance(plan, Result):
        return False
    instance = plan_of(plan).instance
    return instance.tree is network.tree and instance.capacity is network.capacity
