"""`etkp route`."""

from argparse import Namespace

from etkp.cli.arguments import inputs, read_keywords
from etkp.cli.summary import exit_code, summary
from etkp.cli.terminal import progress
from etkp.files.disk import check_output
from etkp.files.plans import writer as plans
from etkp.problem.errors import InputError
from etkp.routing.route import route
from etkp.views.amounts import proof


def run(arguments: Namespace) -> int:
    if arguments.sites is not None or arguments.sites_sheet is not None:
        raise InputError(
            "route cannot take sites: route without them, then solve its tree with them"
        )
    output, plan_output = arguments.output, arguments.plan_output
    if output:
        check_output(output, (".csv",), *inputs(arguments))
    if plan_output:
        plans.check_plan_output(plan_output, *inputs(arguments))
        if output and output.resolve() == plan_output.resolve():
            raise InputError(f"{output}: the network and the plan need a file each")
    settings = {name: getattr(arguments, name) for name in ("method", "time_limit", "seed")}
    settings |= {key: given for key, given in read_keywords(arguments).items() if given is not None}
    with progress() as listener:
        routing = route(arguments.file, arguments.links, on_progress=listener, **settings)
    try:
        if output and routing.exact:
            routing.write_network(output)
        if plan_output and routing.exact:
            plans.write_plan(routing, plan_output)
    finally:
        if arguments.json:
            print(plans.result_json(routing), end="")
        elif routing.exact:
            standing = proof(routing)
            if routing.note and routing.method == "search":
                standing = f"not proved: {routing.note}"
            elif routing.note and routing.note not in standing:
                standing += f", and {routing.note}"
            standing += f" ({routing.method}, {routing.seconds:.3g} s)"
            print(summary(routing.exact.plan, standing))
    return exit_code(routing)
