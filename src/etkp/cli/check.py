"""`etkp check`."""

from argparse import Namespace

from etkp.cli.arguments import read_input
from etkp.cli.summary import summary
from etkp.cli.terminal import CHECK_FAILED, OK, listed
from etkp.files.plans.checker import check_plan, read_plan


def run(arguments: Namespace) -> int:
    instance = read_input(arguments)
    verdict = check_plan(instance, read_plan(arguments.plan, arguments.encoding))
    if verdict.plan is None:
        print(f"The plan is infeasible:\n{listed(verdict.violations)}")
    else:
        print(summary(verdict.plan, "feasible"))
        if verdict.violations:
            print(f"\nThe file misstates this plan:\n{listed(verdict.violations)}")
            print('After an edit of "served", delete "objective", "expanded" and "links".')
    return CHECK_FAILED if verdict.violations else OK
