"""`etkp route`."""

from argparse import Namespace

from etkp.api.routing import Routing, route
from etkp.cli.arguments import inputs, read_keywords
from etkp.cli.summary import exit_code, summary
from etkp.cli.terminal import progress, tell
from etkp.files.disk import check_output
from etkp.files.plans import writer as plans
from etkp.planning.routing.choice import UNSOLVED
from etkp.plotting.amounts import gap_shown, proof, readable, scope
from etkp.problem.errors import InputError


def run(arguments: Namespace) -> int:
    output, plan_output = arguments.output, arguments.plan_output
    if output:
        check_output(output, (".csv",), *inputs(arguments))
    if plan_output:
        plans.check_plan_output(plan_output, *inputs(arguments), arguments.start)
        if output and output.resolve() == plan_output.resolve():
            raise InputError(f"{output}: the network and the plan need a file each")
    names = "method", "time_limit", "gap", "budget", "seed", "start"
    settings = {name: getattr(arguments, name) for name in names}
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
            standing = f"{_standing(routing)} ({routing.method}, {routing.seconds:.3g} s)"
            print(summary(routing.exact.plan, standing))
    if routing.note.endswith(UNSOLVED):
        tell("the chosen tree was not solved to the end, so `etkp solve` may find more on it")
    return exit_code(routing)


def _standing(routing: Routing) -> str:
    if not (routing.exact and routing.gap):
        return proof(routing)
    bound = readable(routing.exact.bound_text, round_up=True)
    percent = gap_shown(routing.gap)
    within = scope(routing.exact.plan.instance, is_over_all_trees=True)
    stopped = "interrupted, " * (routing.status == "interrupted")
    return f"{stopped}within {percent} of the best: no tree{within} is worth more than {bound}"
