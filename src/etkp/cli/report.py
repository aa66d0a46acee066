"""`etkp report`."""

from argparse import Namespace

from etkp.api.reporting import BOUND_SECONDS, SUFFIXES, check_size, checked, compared, write_report
from etkp.cli.arguments import inputs, read_input, solved
from etkp.cli.summary import exit_code
from etkp.cli.terminal import CHECK_FAILED, INTERRUPTED, OK, listed, tell
from etkp.files.disk import check_output
from etkp.files.plans.stated import read_plan


def run(arguments: Namespace) -> int:
    check_output(arguments.output, SUFFIXES, *inputs(arguments))
    instance = read_input(arguments)
    check_size(instance, arguments.output)
    if arguments.plan:
        stated = read_plan(arguments.plan, arguments.encoding)
        verdict = checked(instance, stated, arguments.budget)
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
