"""`etkp.report`: a plan for a meeting, as one web page or as a workbook.

This file finds the plan, its bound and what may be disclosed. `etkp.planning.report` writes them.
An *attribute* is a column of the user's that takes no part in solving, such as an address. Those,
and the columns that are hidden in the user's workbook, go into a report only if `show` asks.
"""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from etkp.api.budget_curve import BudgetCurve
from etkp.api.check import accept_plan, is_result_for
from etkp.api.solving import NoPlan, solve_with
from etkp.files.disk import check_output
from etkp.files.networks.hidden_columns import check_may_disclose, name_hidden_columns
from etkp.problem.errors import InputError, warn
from etkp.problem.instance import Instance
from etkp.problem.plan import Plan
from etkp.problem.result import Exact
from etkp.tracking.clock import check_time_limit

REPORT_SUFFIXES = (".html", ".xlsx")
# The most nodes that a browser draws smoothly, and the most that fit into the rows of a sheet.
MAX_NODES = {".html": 100_000, ".xlsx": 1_000_000}
# The default time limit of the solve whose bound a given plan is compared with. The user has a
# plan already, and should not wait long for the report.
BOUND_SECONDS = 10.0


class ReportCutShort(KeyboardInterrupt):
    """Ctrl-C ended a search, and the report has been written with what was known by then."""


class Disclosure(NamedTuple):
    """In words, what a report tells its readers, and which attributes it omits, if any."""

    contents: str
    omissions: str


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
        what is left out; an empty list gives no warning. A hidden column of ours, such as `profit`,
        must be named here or when the network is read.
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
    from etkp.planning.report import disclosure

    path = Path(output)
    check_output(path, REPORT_SUFFIXES, *network.reading.files, plan)
    time_limit = solving.get("time_limit")
    check_time_limit(time_limit)
    _check_size(network, path)
    wanted = _list_headings(show)
    # `revealed` are the headings that the user gave by name, which alone lets a hidden column in.
    headings, revealed = disclosure.choose_attributes(network, wanted)
    reading, _ = name_hidden_columns(network.reading, wanted)
    check_may_disclose(reading, "page" if _is_page(path) else "workbook")

    # The writer's libraries load before the solve, so that Ctrl-C need not wait for them.
    if _is_page(path):
        from etkp.planning.report.page import write_page
    else:
        from etkp.planning.report.workbook_writer import write_workbook

    exact, is_interrupted = _find_plan_and_bound(network, plan, solving)
    disclosed = disclosure.keep_attributes(exact.plan.instance.revealing(revealed), headings)
    exact = Exact(replace(exact.plan, instance=disclosed), exact.bound)

    if _is_page(path):
        curve = BudgetCurve(exact, time_limit)
        if not is_interrupted:
            is_interrupted = curve.search()
        write_page(path, exact, curve.points())
    else:
        write_workbook(path, exact)

    if is_interrupted:
        raise ReportCutShort
    omissions = describe_disclosure(network, path, wanted).omissions
    if omissions and show is None:
        warn(f"the report leaves out {omissions}: list those that it may have in show=")


def describe_disclosure(network: Instance, path: Path, show: Iterable[str]) -> Disclosure:
    """What `report` discloses and omits, if it is given this network, `output` and `show`."""
    from etkp.planning.report import disclosure

    headings, revealed = disclosure.choose_attributes(network, show)
    return Disclosure(
        contents=disclosure.describe_contents(network, headings, _is_page(path)),
        omissions=disclosure.describe_omissions(network.revealing(revealed), headings),
    )


def _is_page(path: Path) -> bool:
    return path.suffix.lower() == ".html"


def _list_headings(show: str | Iterable[str] | None) -> list[str]:
    if show is None:
        return []
    return [show] if isinstance(show, str) else list(show)


def _check_size(instance: Instance, path: Path) -> None:
    most = MAX_NODES[path.suffix.lower()]
    if len(instance) + instance.unreached.customers > most:
        raise InputError(f"too many nodes for a {path.suffix} report: the limit is {most:,}")


def _find_plan_and_bound(
    network: Instance, plan: Any, solving: Mapping[str, Any]
) -> tuple[Exact, bool]:
    """The plan to report with a bound on all plans, and whether Ctrl-C ended a solve for them."""
    if plan is None:
        result = solve_with(network, solving)
        if result.exact is None:
            raise NoPlan(result)
        return result.exact, result.status == "interrupted"

    if is_result_for(plan, network) and not solving:
        return plan.exact, False

    # The accepted plan's instance has the budget, so the solve is not given it again.
    without_budget = dict(solving)
    budget = without_budget.pop("budget", None)
    return _compare_with_best(accept_plan(network, plan, budget), without_budget)


def _compare_with_best(plan: Plan, solving: dict[str, Any]) -> tuple[Exact, bool]:
    """A given plan with the bound from a solve of its instance, and whether Ctrl-C ended that."""
    if solving.get("time_limit") is None:
        solving = solving | {"time_limit": BOUND_SECONDS}
    result = solve_with(plan.instance, solving)
    sum_of_positive_profits = int(plan.instance.profit.clip(0).sum())
    bound = result.exact.bound if result.exact else sum_of_positive_profits
    return Exact(plan, max(plan.value, bound)), result.status == "interrupted"
