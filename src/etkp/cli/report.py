"""`etkp report`."""

from argparse import Namespace

from etkp.api.reporting import SUFFIXES, NoPlan, write_report
from etkp.cli.arguments import inputs, read_input, solved
from etkp.cli.given_plan import read_given_plan
from etkp.cli.summary import exit_code
from etkp.cli.terminal import CHECK_FAILED, INTERRUPTED, OK, tell
from etkp.files.disk import check_output
from etkp.problem.instance import Instance
from etkp.problem.result import Result


def run(arguments: Namespace) -> int:
    def solve_one(instance: Instance, seconds: float | None) -> Result:
        return solved(instance, Namespace(**vars(arguments) | {"time_limit": seconds}))

    check_output(arguments.output, SUFFIXES, *inputs(arguments))
    if arguments.plan:
        plan = read_given_plan(arguments)
        if plan is None:
            return CHECK_FAILED
        network = plan.instance
    else:
        plan = None
        network = read_input(arguments)
    try:
        written = write_report(
            network,
            plan,
            arguments.output,
            show=arguments.show,
            time_limit=arguments.time_limit,
            solve_one=solve_one,
        )
    except NoPlan as error:
        return exit_code(error.result)
    tell(f"wrote {arguments.output}")
    tell(f"it discloses {written.contents}")
    if written.omissions:
        advice = "give --show COLUMN for each that it may have, or --show all for all not hidden"
        tell(f"it leaves out {written.omissions}: {advice}")
    return INTERRUPTED if written.is_interrupted else OK
