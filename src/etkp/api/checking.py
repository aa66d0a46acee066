"""`etkp.check` and `etkp.plot`, which take a plan in any form that a user may hold it in."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from etkp.files.disk import check_output
from etkp.files.plans.checker import Verdict, check_plan
from etkp.files.plans.stated import stated_plan
from etkp.files.plans.writer import plan_of
from etkp.methods.solving import solve
from etkp.problem.errors import InputError
from etkp.problem.instance import Instance, with_budget
from etkp.problem.result import Result
from etkp.views.amounts import proof

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def check(network: Instance, plan: Any, *, budget: float | str | None = None) -> Verdict:
    """Recompute a plan's feasibility and value in exact arithmetic, as `etkp check` does.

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
    return check_plan(with_budget(network, budget), stated_plan(plan, network.has_sites))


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
    from etkp.views.canvas import SUFFIXES, save
    from etkp.views.plan import draw_plan

    if output is not None:
        check_output(Path(output), SUFFIXES)
    if plan is not None and solving:
        raise InputError(f"a plan is given, so nothing is solved: leave out {', '.join(solving)}")
    plan = solve(network, **solving) if plan is None else plan
    if isinstance(plan, Result) and is_for(plan, network):
        drawn, standing = plan_of(plan), proof(plan)
    elif (verdict := check(network, plan)).plan:
        drawn, standing = verdict.plan, "feasible"
    else:
        raise InputError(f"the plan is infeasible: {'; '.join(verdict.violations[:3])}")
    figure = draw_plan(drawn, standing, None if start is None else str(start))
    if output is not None:
        save(figure, Path(output))
    return figure
