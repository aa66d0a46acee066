"""`etkp check`."""

from argparse import Namespace

from etkp.cli.arguments import read_input
from etkp.cli.summary import summary
from etkp.cli.terminal import CHECK_FAILED, OK, listed
from etkp.files.plans.checker import check_plan
from etkp.files.plans.stated import read_plan
from etkp.problem.instance import with_budget


def run(arguments: Namespace) -> int:
    instance = with_budget(read_input(arguments), arguments.budget)
    verdict = check_plan(instance, read_plan(arguments.plan, arguments.encoding))
    if verdict.plan is None:
        print(f"The plan is infeasible:\n{listed(verdict.violations)}")
    else:
        print(summary(verdict.plan, "feasible"))
        if verdict.violations:
            print(f"\nThe file misstates this plan:\n{listed(verdict.violations)}")
            edited = '"served"' + ' and "fed_by"' * instance.has_sites
            derived = '"objective", "expanded"' + ', "sites"' * instance.has_sites
            print(f'After an edit of {edited}, delete {derived} and "links".')
    return CHECK_FAILED if verdict.violations else OK
