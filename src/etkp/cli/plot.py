"""`etkp plot`."""

from argparse import Namespace

from etkp.cli.arguments import inputs, read_input, solved
from etkp.cli.summary import exit_code
from etkp.cli.terminal import CHECK_FAILED, OK, listed, tell
from etkp.files.disk import check_output
from etkp.files.plans.checker import check_plan
from etkp.files.plans.stated import read_plan
from etkp.problem.instance import with_budget
from etkp.views.amounts import proof
from etkp.views.canvas import SUFFIXES, save
from etkp.views.plan import draw_plan


def run(arguments: Namespace) -> int:
    check_output(arguments.output, SUFFIXES, *inputs(arguments))
    instance = read_input(arguments)
    if arguments.plan:
        verdict = check_plan(
            with_budget(instance, arguments.budget), read_plan(arguments.plan, arguments.encoding)
        )
        plan, standing, code = verdict.plan, "feasible", OK
        if plan is None:
            tell(f"the plan is infeasible:\n{listed(verdict.violations)}")
            return CHECK_FAILED
    else:
        result = solved(instance, arguments)
        code = exit_code(result)
        if result.exact is None:
            return code
        plan, standing = result.exact.plan, proof(result)
    save(draw_plan(plan, standing, arguments.start), arguments.output)
    tell(f"wrote {arguments.output}")
    return code
