"""`etkp check`, which prints the verdict of `etkp.check`."""

from argparse import ArgumentParser, Namespace

from etkp.cli.given_plan import check_given_plan
from etkp.cli.network_flags import add_network_arguments
from etkp.cli.shared_flags import add_budget_flag
from etkp.cli.summary import format_summary
from etkp.cli.terminal import CHECK_FAILED, CONFLICT_ADVICE, OK, format_list

PURPOSE = "recompute a plan's feasibility and value"


def add_arguments(parser: ArgumentParser) -> None:
    add_network_arguments(parser)
    parser.add_argument("plan", metavar="PLAN", help="a JSON, CSV, xlsx or GIS plan")
    add_budget_flag(parser)


def run(arguments: Namespace) -> int:
    verdict = check_given_plan(arguments)
    violations = format_list(verdict.violations)
    if verdict.plan is None:
        print(f"The plan is infeasible:\n{violations}")
        return CHECK_FAILED
    if verdict.conflicts:  # The file describes another plan than its served nodes give.
        print(f"The plan does not fit the network:\n{violations}")
        print(CONFLICT_ADVICE)
        return CHECK_FAILED

    print(format_summary(verdict.plan, "feasible"))
    if not verdict.violations:
        return OK

    print(f"\nThe file misstates this plan:\n{violations}")
    if verdict.plan.instance.has_sites:
        print('After an edit of "served" and "fed_by", delete "objective", "expanded" and "sites".')
    else:
        print('After an edit of "served", delete "objective" and "expanded".')
    return CHECK_FAILED
