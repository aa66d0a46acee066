"""`etkp check`."""

from argparse import Namespace

from etkp.cli.given_plan import CONFLICT_ADVICE, check_given_plan
from etkp.cli.summary import summary
from etkp.cli.terminal import CHECK_FAILED, OK, listed


def run(arguments: Namespace) -> int:
    verdict = check_given_plan(arguments)
    if verdict.plan is None:
        print(f"The plan is infeasible:\n{listed(verdict.violations)}")
        return CHECK_FAILED
    if verdict.conflicts:
        print(f"The plan does not fit the network:\n{listed(verdict.violations)}")
        print(CONFLICT_ADVICE)
        return CHECK_FAILED
    print(summary(verdict.plan, "feasible"))
    if not verdict.violations:
        return OK
    print(f"\nThe file misstates this plan:\n{listed(verdict.violations)}")
    if verdict.plan.instance.has_sites:
        print('After an edit of "served" and "fed_by", delete "objective", "expanded" and "sites".')
    else:
        print('After an edit of "served", delete "objective" and "expanded".')
    return CHECK_FAILED
