"""`etkp plot`."""

from argparse import Namespace

from etkp.cli.arguments import inputs, read_input, solved
from etkp.cli.given_plan import read_given_plan
from etkp.cli.summary import exit_code
from etkp.cli.terminal import CHECK_FAILED, OK, tell
from etkp.files.disk import check_output
from etkp.plotting.amounts import proof
from etkp.plotting.canvas import SUFFIXES, save
from etkp.plotting.plan import draw_plan


def run(arguments: Namespace) -> int:
    check_output(arguments.output, SUFFIXES, *inputs(arguments))
    if arguments.plan:
        plan = read_given_plan(arguments)
        if plan is None:
            return CHECK_FAILED
        standing = "feasible"
        code = OK
    else:
        result = solved(read_input(arguments), arguments)
        code = exit_code(result)
        if result.exact is None:
            return code
        plan = result.exact.plan
        standing = proof(result)
    save(draw_plan(plan, standing, arguments.start), arguments.output)
    tell(f"wrote {arguments.output}")
    return code
