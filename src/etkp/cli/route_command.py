"""`etkp route`, which prints and saves what `etkp.route` finds."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from etkp.api.route import ROUTING_METHODS, Routing, is_tree_unsolved, route_with
from etkp.api.write_plan import check_plan_output, kind_of_plan, write_plan
from etkp.cli.network_flags import add_network_arguments, input_files, network_keywords
from etkp.cli.shared_flags import (
    PLAN_FILE,
    add_budget_flag,
    add_gap_flag,
    add_output_flag,
    add_show_flag,
)
from etkp.cli.summary import format_summary
from etkp.cli.terminal import conclude_solve, show_progress, tell
from etkp.files.disk import check_output
from etkp.files.networks.read_options import ReadOptions
from etkp.files.plans.plan_writer import result_json
from etkp.files.plans.wording import describe_routing_gap
from etkp.problem.errors import InputError

PURPOSE = "choose the tree too, where the links form loops"


def add_arguments(parser: ArgumentParser) -> None:
    add_network_arguments(parser)
    parser.add_argument(
        "--method",
        choices=ROUTING_METHODS,
        default="search",
        help="search (the default), or milp, which goes on to a tighter bound or a proof",
    )
    parser.add_argument(
        "--time-limit", type=float, metavar="S", help="seconds (default: 10, or 60 with milp)"
    )
    add_gap_flag(parser)
    add_budget_flag(parser)
    parser.add_argument("--seed", type=int, default=0, metavar="K", help="default: 0")
    parser.add_argument(
        "--start", metavar="NETWORK", help="begin from the tree of an earlier route"
    )
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    add_output_flag(parser, "NETWORK", "write the tree to a .csv file, for the other commands")
    parser.add_argument("--plan-output", type=Path, metavar="PLAN", help=f"write to {PLAN_FILE}")
    add_show_flag(parser, "a hidden column of your workbook that the outputs may disclose")


def run(arguments: Namespace) -> int:
    _check_outputs(arguments)

    with show_progress() as on_progress:
        routing = route_with(
            arguments.file,
            arguments.links,
            ReadOptions(**network_keywords(arguments)),
            method=arguments.method,
            time_limit=arguments.time_limit,
            gap=arguments.gap,
            budget=arguments.budget,
            seed=arguments.seed,
            start=arguments.start,
            on_progress=on_progress,
            outputs=_list_outputs(arguments),
        )

    try:
        if arguments.output and routing.exact:
            routing.write_network(arguments.output)
        if arguments.plan_output and routing.exact:
            write_plan(routing, arguments.plan_output)
    finally:
        # A plan that could not be saved is still shown.
        _print_routing(routing, arguments.json)
    if is_tree_unsolved(routing):
        tell("the chosen tree was not solved to the end, so `etkp solve` may find more on it")
    return conclude_solve(routing)


def _list_outputs(arguments: Namespace) -> list[str]:
    """The kinds of output that are asked for, so that each can be checked for hidden columns."""
    outputs = []
    if arguments.output:
        outputs.append("network")
    if arguments.plan_output:
        outputs.append(kind_of_plan(arguments.plan_output))
    if arguments.json:
        outputs.append("plan")
    return outputs


def _check_outputs(arguments: Namespace) -> None:
    tree_path = arguments.output
    plan_path = arguments.plan_output
    if tree_path:
        # The new tree may replace the one of --start, which it improves on.
        check_output(tree_path, [".csv"], *input_files(arguments))
    if plan_path:
        check_plan_output(plan_path, *input_files(arguments), arguments.start)
    if tree_path and plan_path and tree_path.resolve() == plan_path.resolve():
        raise InputError(f"{tree_path}: the network and the plan need a file each")


def _print_routing(routing: Routing, as_json: bool) -> None:
    if as_json:
        print(result_json(routing), end="")
    elif routing.exact:
        standing = f"{describe_routing_gap(routing)} ({routing.method}, {routing.seconds:.3g} s)"
        print(format_summary(routing.exact.plan, standing))
