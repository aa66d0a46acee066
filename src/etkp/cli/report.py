"""`etkp report`."""

from argparse import Namespace

from etkp.api.reporting import BOUND_SECONDS, SUFFIXES, check_size, compared, write_report
from etkp.cli.arguments import inputs, read_input, solved
from etkp.cli.summary import exit_code
from etkp.cli.terminal import CHECK_FAILED, INTERRUPTED, OK, listed, tell
from etkp.files.disk import check_output
from etkp.files.plans.checker import check_plan
from etkp.files.plans.stated import read_plan
from etkp.problem.instance import with_budget


def run(arguments: Namespace) -> int:
    check_output(arguments.output, SUFFIXES, *inputs(arguments))
    instance = read_input(arguments)
    check_size(instance, arguments.output)
    if arguments.plan:
        stated = read_plan(arguments.plan, arguments.encoding)
        budget = stated.budget if arguments.budget is None else arguments.budget
        verdict = check_plan(with_budget(instance, budget), stated)
        if verdict.plan is None:
            tell(f"the plan is infeasible:\n{listed(verdict.violations)}")
            return CHECK_FAILED
        if arguments.time_limit is None:
            arguments.time_limit = BOUND_SECONDS
        result = solved(verdict.plan.instance, arguments)
        exact = compared(verdict.plan, verdict.violations, result)
    else:
        result = solved(instance, arguments)
        if result.exact is None:
            return exit_code(result)
        exact = result.exact
    write_report(arguments.output, exact)
    tell(f"wrote {arguments.output}")
    return INTERRUPTED if result.status == "interrupted" else OK
