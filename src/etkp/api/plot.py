"""`etkp.plot`: a picture of a plan."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from etkp.api.check import accept_plan, is_result_for
from etkp.api.solving import NoPlan, solve_with
from etkp.files.disk import check_output
from etkp.files.networks.hidden_columns import check_may_disclose
from etkp.files.plans.wording import describe_proof
from etkp.problem.errors import warn
from etkp.problem.instance import Instance
from etkp.problem.result import plan_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure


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
        Keywords for `solve`, such as `method` and `time_limit`, if no plan is given. A plan that is
        given is held to the `budget`, and the other keywords are ignored with a warning.

    Examples
    --------
    >>> import etkp
    >>> figure = etkp.plot(etkp.from_arrays([-1, 0], [0, 9], [0, 4], 5), output="plan.png")
    >>> figure.axes[0].get_title("left").splitlines()[0]
    'Value 9, proved optimal'
    """
    from etkp.plotting.canvas import save_figure
    from etkp.plotting.plan_picture import draw_plan

    if output is not None:
        check_picture_output(Path(output), *network.reading.files, plan)
        check_may_disclose(network.reading, "picture")

    budget = None
    if plan is None:
        plan = solve_with(network, solving)
        if plan.exact is None:
            raise NoPlan(plan)
    else:
        budget = solving.pop("budget", None)
        if solving:
            warn(f"a plan is given, so nothing is solved: leave out {', '.join(solving)}")

    if budget is None and is_result_for(plan, network):
        plan_to_draw = plan_of(plan)
        standing = describe_proof(plan)
    else:
        plan_to_draw = accept_plan(network, plan, budget)
        standing = "feasible"

    figure = draw_plan(plan_to_draw, standing, None if start is None else str(start))
    if output is not None:
        save_figure(figure, Path(output))
    return figure


def check_picture_output(path: Path, *inputs: object) -> None:
    """Refuse a picture's file that cannot be written, or is one of the `inputs`."""
    from etkp.plotting.canvas import SUFFIXES

    check_output(path, SUFFIXES, *inputs)
