"""`etkp.report`: a plan for a meeting, as one web page or as a workbook."""

import os
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from etkp.api.budget_curve import BudgetCurve
from etkp.api.checking import accept_plan, is_for
from etkp.files.disk import check_output
from etkp.planning.report import disclosure
from etkp.problem.errors import InputError, Unservable, warn
from etkp.problem.instance import Instance
from etkp.problem.plan import Plan
from etkp.problem.result import Exact, Result
from etkp.solve import solve
from etkp.tracking.clock import check_time_limit

SUFFIXES = (".html", ".xlsx")
# The most nodes that a browser draws smoothly, and that fit into the rows of a sheet.
MAX_NODES = {".html": 100_000, ".xlsx": 1_000_000}
# A plan that is given is compared with the bound of a solve of so many seconds.
BOUND_SECONDS = 10.0


class NoPlan(Unservable):
    """The solve ended without a plan, and its `result` says why."""

    def __init__(self, result: Result) -> None:
        super().__init__(result.note)
        self.result = result


class Written(NamedTuple):
    """In words, what a report discloses and which attributes it omits, if any."""

    contents: str
    omissions: str
    is_interrupted: bool


def report(
    network: Instance,
    plan: Any = None,
    output: str | os.PathLike[str] = "plan.html",
    *,
    show: str | Iterable[str] | None = None,
    **solving: Any,
) -> None:
    """Write a plan as a web page that needs no network, or as a workbook, as `etkp report` does.

    Parameters
    ----------
    network
        The instance that the plan is for.
    plan
        A plan in any form that `check` takes. By default the instance is solved first.
    output
        A path that ends in .html or .xlsx.
    show
        The heading of an attribute to put into the report, or a list of them. "all" stands for
        those that are not hidden in their workbook. By default there is none, and a warning names
        what is left out; an empty list gives no warning.
    **solving
        Keywords for `solve`, such as `budget`. A plan that is no `Result` of this network is
        compared with the bound of that solve, which then gets 10 s unless `time_limit` is given.

    Examples
    --------
    >>> import etkp
    >>> etkp.report(etkp.from_arrays([-1, 0], [0, 9], [0, 4], 5), output="plan.html")
    >>> "This plan serves 1 of 1 customer." in open("plan.html", encoding="utf-8").read()
    True
    """
    path = Path(output)
    check_output(path, SUFFIXES, *network.reading.files, plan)
    is_solved = isinstance(plan, Result) and is_for(plan, network) and not solving
    if plan is not None and not is_solved:
        plan = accept_plan(network, plan, solving.pop("budget", None))
    time_limit = solving.pop("time_limit", None)
    written = write_report(
        network,
        plan,
        path,
        show=() if show is None else show,
        time_limit=time_limit,
        solve_one=lambda instance, seconds: solve(instance, time_limit=seconds, **solving),
    )
    if written.is_interrupted:
        raise KeyboardInterrupt
    if show is None and written.omissions:
        warn(f"the report leaves out {written.omissions}: list those that it may have in show=")


def write_report(
    network: Instance,
    plan: Result | Plan | None,
    path: Path,
    *,
    show: str | Iterable[str],
    time_limit: float | None,
    solve_one: Callable[[Instance, float | None], Result],
) -> Written:
    """Find a plan or a bound on a given one, and write the report.

    After Ctrl-C, the report has what is known by then.

    Parameters
    ----------
    network
        The instance as the user gave it.
    plan
        A result of this very network that has a plan, a checked plan, or None to solve first.
    path
        A checked output that ends in one of `SUFFIXES`.
    show
        The names of the attributes that the report gets.
    time_limit
        The seconds for the solve, and again for the page's curve, or None for the defaults.
    solve_one
        Solves an instance within a time limit, with the user's other settings.
    """
    check_time_limit(time_limit)
    _check_size(network, path)
    headings, named = disclosure.choose_attributes(network, show)
    is_page = path.suffix.lower() == ".html"
    # The writer's libraries load before the solve, so that Ctrl-C need not wait for them.
    if is_page:
        from etkp.planning.report.page import write_page
    else:
        from etkp.planning.report.workbook import write_workbook

    if isinstance(plan, Plan):
        exact, is_interrupted = _compare_with_best(plan, time_limit, solve_one)
    else:
        result = plan or solve_one(network, time_limit)
        if result.exact is None:
            raise NoPlan(result)
        exact = result.exact
        is_interrupted = plan is None and result.status == "interrupted"
    disclosed = disclosure.keep_attributes(exact.plan.instance.revealing(named), headings)
    exact = Exact(replace(exact.plan, instance=disclosed), exact.bound)

    if is_page:
        curve = BudgetCurve(exact, time_limit)
        if not is_interrupted:
            is_interrupted = curve.search()
        write_page(path, exact, curve.points())
    else:
        write_workbook(path, exact)
    contents = disclosure.describe_contents(network, headings, is_page)
    omissions = disclosure.describe_omissions(network.revealing(named), headings)
    return Written(contents, omissions, is_interrupted)


def _check_size(instance: Instance, path: Path) -> None:
    most = MAX_NODES[path.suffix.lower()]
    if len(instance) + instance.unreached.customers > most:
        raise InputError(f"too many nodes for a {path.suffix} report: the limit is {most:,}")


def _compare_with_best(
    plan: Plan,
    time_limit: float | None,
    solve_one: Callable[[Instance, float | None], Result],
) -> tuple[Exact, bool]:
    """A given plan with the bound from a solve of its instance, and whether Ctrl-C ended that."""
    best = solve_one(plan.instance, BOUND_SECONDS if time_limit is None else time_limit)
    bound = best.exact.bound if best.exact else int(plan.instance.profit.clip(0).sum())
    return Exact(plan, max(plan.value, bound)), best.status == "interrupted"
