"""`etkp solve`."""

from argparse import Namespace

from etkp.cli.arguments import inputs, read_input, solved
from etkp.cli.summary import exit_code, summary
from etkp.files.plans import writer as plans
from etkp.plotting.amounts import proof


def run(arguments: Namespace) -> int:
    if arguments.output:
        plans.check_plan_output(arguments.output, *inputs(arguments))
    instance = read_input(arguments)
    if arguments.output:
        plans.check_can_hold(arguments.output, instance)
    result = solved(instance, arguments)
    plan = result.exact.plan if result.exact else None
    try:
        if arguments.output and plan is not None:
            plans.write_plan(result, arguments.output)
    finally:
        # A plan that could not be saved is still shown.
        if arguments.json:
            print(plans.result_json(result), end="")
        elif plan is not None:
            print(summary(plan, f"{proof(result)} ({result.method}, {result.seconds:.3g} s)"))
    return exit_code(result)
