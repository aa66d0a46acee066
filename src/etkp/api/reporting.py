"""`etkp.report`: a plan for a meeting, as one web page or as a workbook."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from etkp.api.checking import is_for
from etkp.api.sweeping import Span, swept
from etkp.files.disk import check_output
from etkp.files.plans.checker import Verdict, check_plan
from etkp.files.plans.stated import StatedPlan, stated_plan
from etkp.methods.solving import solve
from etkp.problem.errors import InputError, Unservable, warn
from etkp.problem.instance import Instance, with_budget
from etkp.problem.plan import Plan
from etkp.problem.result import Exact, Result

SUFFIXES = (".html", ".xlsx")
MAX_NODES = {".html": 100_000, ".xlsx": 1_000_000}
# A plan that is given is compared with the bound of a solve of so many seconds.
BOUND_SECONDS = 10.0
# The chart of value against cost has so many budgets, each solved for so long or to this gap.
CURVE_STEPS, CURVE_SECONDS, CURVE_GAP = 9, 1.0, 0.002


def report(
    network: Instance,
    plan: Any = None,
    output: str | os.PathLike[str] = "plan.html",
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
    check_output(path := Path(output), SUFFIXES)
    check_size(network, path)
    if plan is None:
        plan = solve(network, **solving)
        if plan.exact is None:
            raise Unservable(plan.note)
    elif not (isinstance(plan, Result) and is_for(plan, network) and not solving):
        stated = stated_plan(plan, network.has_sites)
        verdict = checked(network, stated, solving.pop("budget", None))
        if verdict.plan is None:
            raise InputError(f"the plan is infeasible: {'; '.join(verdict.violations[:3])}")
        solving.setdefault("time_limit", BOUND_SECONDS)
        result = solve(verdict.plan.instance, **solving)
        return write_report(path, compared(verdict.plan, verdict.violations, result))
    assert plan.exact is not None
    return write_report(path, plan.exact)


def check_size(instance: Instance, path: Path) -> None:
    if len(instance) > (most := MAX_NODES[path.suffix.lower()]):
        raise InputError(f"too many nodes for a {path.suffix} report: the limit is {most:,}")


def checked(instance: Instance, stated: StatedPlan, budget: object) -> Verdict:
    """Check a plan within the budget that is given, or else within the plan's own."""
    return check_plan(with_budget(instance, stated.budget if budget is None else budget), stated)


def compared(plan: Plan, misstatements: list[str], best: Result) -> Exact:
    """A plan that was given, with the bound from a solve of its instance."""
    if misstatements:
        warn(f"the report has the plan as recomputed, since its file errs: {misstatements[0]}")
    ceiling = int(plan.instance.profit.clip(0).sum())
    return Exact(plan, max(plan.value, best.exact.bound if best.exact else ceiling))


def write_report(path: Path, exact: Exact) -> None:
    if path.suffix.lower() == ".xlsx":
        from etkp.views.report.workbook import write_workbook

        write_workbook(path, exact)
        return
    from etkp.views.report.page import write_page

    curves, is_interrupted = swept(
        replace(exact.plan.instance, budget=None),
        Span("budget", None, None, CURVE_STEPS, None, False),
        lambda each: solve(each, time_limit=CURVE_SECONDS, gap=CURVE_GAP),
    )
    write_page(path, exact, [result.exact for result in curves[""].values() if result.exact])
    if is_interrupted:
        raise KeyboardInterrupt
