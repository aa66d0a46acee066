"""`etkp report`, which calls `etkp.report` and says what the report discloses."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from etkp.api.check import accept_verdict
from etkp.api.report import REPORT_SUFFIXES, ReportCutShort, describe_disclosure, report
from etkp.cli.given_plan import add_optional_plan, check_given_plan
from etkp.cli.network_flags import add_network_arguments, input_files, read_given_network
from etkp.cli.shared_flags import add_output_flag, add_show_flag
from etkp.cli.solving_flags import add_solving_flags, solving_keywords
from etkp.cli.terminal import INTERRUPTED, OK, show_progress, tell
from etkp.files.disk import check_output

PURPOSE = "write a plan as one web page, or as a workbook"


def add_arguments(parser: ArgumentParser) -> None:
    add_network_arguments(parser)
    add_optional_plan(parser)
    add_solving_flags(parser)
    add_output_flag(
        parser, "REPORT", "a .html or .xlsx file (default: plan.html)", Path("plan.html")
    )
    add_show_flag(parser, "a column of yours to put into the report, or all that are not hidden")


def run(arguments: Namespace) -> int:
    output = arguments.output
    check_output(output, REPORT_SUFFIXES, *input_files(arguments))
    if arguments.plan:
        plan = accept_verdict(check_given_plan(arguments))
        network = plan.instance
    else:
        plan = None
        network = read_given_network(arguments)
    solving = solving_keywords(arguments)

    code = OK
    try:
        with show_progress() as on_progress:
            report(network, plan, output, show=arguments.show, on_progress=on_progress, **solving)
    except ReportCutShort:
        code = INTERRUPTED

    disclosure = describe_disclosure(network, output, arguments.show)
    tell(f"wrote {output}")
    tell(f"it discloses {disclosure.contents}")
    if disclosure.omissions:
        advice = "give --show COLUMN for each that it may have, or --show all for all not hidden"
        tell(f"it leaves out {disclosure.omissions}: {advice}")
    return code
