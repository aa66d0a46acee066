"""`etkp plot`, which saves the picture of `etkp.plot`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from etkp.api.check import accept_verdict
from etkp.api.plot import check_picture_output, plot
from etkp.cli.given_plan import add_optional_plan, check_given_plan
from etkp.cli.network_flags import add_network_arguments, input_files, read_given_network
from etkp.cli.shared_flags import add_output_flag, add_show_flag
from etkp.cli.solving_flags import add_solving_flags, solve_as_asked, solving_keywords
from etkp.cli.terminal import OK, conclude_solve, tell
from etkp.files.networks.hidden_columns import check_may_disclose

PURPOSE = "draw a plan on the network"


def add_arguments(parser: ArgumentParser) -> None:
    add_network_arguments(parser)
    add_optional_plan(parser)
    add_solving_flags(parser)
    parser.add_argument(
        "--from", dest="start", metavar="NODE", help="draw only from this node down"
    )
    add_output_flag(
        parser, "PICTURE", "a .png, .svg or .pdf file (default: plan.png)", Path("plan.png")
    )
    add_show_flag(parser, "a hidden column of your workbook that the picture may disclose")


def run(arguments: Namespace) -> int:
    output = arguments.output
    check_picture_output(output, *input_files(arguments))

    if arguments.plan:
        plan = accept_verdict(check_given_plan(arguments))
        plot(plan.instance, plan, output, start=arguments.start, **solving_keywords(arguments))
        code = OK
    else:
        # `plot` could solve too, but the exit code must say whether Ctrl-C ended the solve.
        network = read_given_network(arguments)
        check_may_disclose(network.reading, "picture")
        result = solve_as_asked(network, arguments)
        code = conclude_solve(result)
        if result.exact is None:
            return code
        plot(network, result, output, start=arguments.start)

    tell(f"wrote {output}")
    return code
