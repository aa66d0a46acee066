"""`etkp.check` and `etkp.plot`, which take a plan in any form that a user may hold it in."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from etkp.files.disk import check_output
from etkp.files.plans.checker import Verdict, check_plan
from etkp.files.plans.stated import stated_plan
from etkp.plotting.amounts import proof
from etkp.problem.errors import InputError, warn
from etkp.problem.instance import Instance
from etkp.problem.plan import Plan
from etkp.problem.result import Result, plan_of
from etkp.solve import solve

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# An error's one line has room for so many faults. `check` lists them all.
MAX_FAULTS_JOINED = 5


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
    return check_plan(network, stated_plan(plan, network.has_sites), budget)


def accept_plan(network: Instance, plan: Any, budget: float | str | None = None) -> Plan:
    """The plan to draw or to report. Its instance has the capacity and budget that it brought.

    The arguments are those of `check`. A plan that is infeasible is an `InputError`.
    """
    verdict = check(network, plan, budget=budget)
    if verdict.plan is None:
        raise InputError(f"the plan is infeasible: {_join_first(verdict.violations)}")
    if verdict.conflicts:
        raise InputError(f"the plan does not fit the network: {_join_first(verdict.conflicts)}")
    warn_of_stale_figures(verdict)
    return verdict.plan


def warn_of_stale_figures(verdict: Verdict) -> None:
    """Say that a plan which is about to be shown has other figures than its file states."""
    if verdict.violations:
        warn(f"the plan is shown as recomputed, since its file errs: {verdict.violations[0]}")


def _join_first(faults: list[str]) -> str:
    rest = len(faults) - MAX_FAULTS_JOINED
    more = [f"and {rest:,} more"] if rest > 0 else []
    return "; ".join([*faults[:MAX_FAULTS_JOINED], *more])


def is_for(result: Result, network: Instance) -> bool:
    """Whether a result's bound speaks of this very network, with a budget or without."""
    solved = plan_of(result).instance
    return solved.tree is network.tree and solved.capacity is network.capacity


def plot(
    network: Instance,
    plan: Any = None,
    output: str | os.PathLike[str] | None = None,
    *,
    start: str | None = None,
    **solving: Any,
) -> "Figure":
    """Draw a plan on its tree or its map, as `etkp plot` does, and return the matplotlib figure.

    Parameters
    ----------
    network
        The instance that the plan is for.
    plan
        A plan in any form that `check` takes. By default the instance is solved first.
    output
        A .png, .svg or .pdf file in which to save the picture too.
    start
        The name of a node, to draw only its subtree.
    **solving
        Keywords for `solve`, such as `method` and `time_limit`, if no plan is given.

    Examples
    --------
    >>> import etkp
    >>> figure = etkp.plot(etkp.from_arrays([-1, 0], [0, 9], [0, 4], 5), output="plan.png")
    >>> figure.axes[0].get_title("left").splitlines()[0]
    'Value 9, proved optimal'
    """
    from etkp.plotting.canvas import SUFFIXES, save
    from etkp.plotting.plan import draw_plan

    if output is not None:
        check_output(Path(output), SUFFIXES, *network.reading.files, plan)
    if plan is not None and solving:
        raise InputError(f"a plan is given, so nothing is solved: leave out {', '.join(solving)}")
    plan = solve(network, **solving) if plan is None else plan
    if isinstance(plan, Result) and is_for(plan, network):
        drawn = plan_of(plan)
        standing = proof(plan)
    else:
        drawn = accept_plan(network, plan)
        standing = "feasible"
    figure = draw_plan(drawn, standing, None if start is None else str(start))
    if output is not None:
        save(figure, Path(output))
    return figure
