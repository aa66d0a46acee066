"""`etkp solve`, which prints what `etkp.solve` finds."""

from argparse import ArgumentParser, Namespace

from etkp.api.write_plan import check_can_hold, check_plan_output, write_plan
from etkp.cli.network_flags import add_network_arguments, input_files, read_given_network
from etkp.cli.shared_flags import PLAN_FILE, add_output_flag, add_show_flag
from etkp.cli.solving_flags import add_solving_flags, solve_as_asked
from etkp.cli.summary import format_summary
from etkp.cli.terminal import conclude_solve
from etkp.files.networks.hidden_columns import check_may_disclose
from etkp.files.plans.plan_writer import result_json
from etkp.files.plans.wording import describe_proof

PURPOSE = "find the best plan for a network"


def add_arguments(parser: ArgumentParser) -> None:
    add_network_arguments(parser)
    add_solving_flags(parser)
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    add_output_flag(parser, "PLAN", f"write the plan to {PLAN_FILE}")
    add_show_flag(parser, "a hidden column of your workbook that the plan may disclose")


def run(arguments: Namespace) -> int:
    output = arguments.output
    if output:
        check_plan_output(output, *input_files(arguments))
    network = read_given_network(arguments)
    if output:
        check_can_hold(output, network)
    if arguments.json:
        check_may_disclose(network.reading, "plan")

    result = solve_as_asked(network, arguments)

    try:
        if output and result.exact:
            write_plan(result, output)
    finally:
        # A plan that could not be saved is still shown.
        if arguments.json:
            print(result_json(result), end="")
        elif result.exact:
            standing = f"{describe_proof(result)} ({result.method}, {result.seconds:.3g} s)"
            print(format_summary(result.exact.plan, standing))
    return conclude_solve(result)
