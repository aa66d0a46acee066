"""The PLAN that `check`, `plot` and `report` are given.

A plan records the flags with which its network was read. Where the command leaves such a flag out,
the plan *brings* it. So the command line reads the plan first, and the network after it.
"""

from argparse import ArgumentParser, Namespace
from copy import copy

from etkp.api.check import check
from etkp.api.read_plan import read_plan
from etkp.cli.network_flags import read_given_network
from etkp.cli.terminal import tell
from etkp.files.disk import prefix_errors
from etkp.files.plans.checker import Verdict
from etkp.files.plans.plan_reader import StatedPlan
from etkp.files.plans.terms import reading_keywords, spell_flag
from etkp.problem.errors import InputError, Unservable
from etkp.problem.instance import Instance


def add_optional_plan(parser: ArgumentParser) -> None:
    """Add the PLAN of a command that solves the network if it has none."""
    parser.add_argument("plan", metavar="PLAN", nargs="?", help="by default the network is solved")


def check_given_plan(arguments: Namespace) -> Verdict:
    """Check the plan against the network that the arguments name, and say which flags it brings."""
    stated = read_plan(arguments.plan, arguments.encoding)
    network, brought = _read_network_of_plan(arguments, stated)
    with prefix_errors(arguments.plan):
        verdict = check(network, stated, budget=arguments.budget)

    brought += verdict.brought
    if brought:
        tell(f"the plan brings {' '.join(brought)}")
    if verdict.has_network_changed:
        tell("the network has changed since the plan was made: the plan is valued on this one")
    return verdict


def _read_network_of_plan(arguments: Namespace, stated: StatedPlan) -> tuple[Instance, list[str]]:
    """The network as the plan needs it read, and the flags that the plan has brought for that."""
    completed, brought = _add_flags_of_plan(arguments, stated)
    try:
        return read_given_network(completed), brought
    except Unservable:
        raise
    except InputError as error:
        causes = [str(error)]

    # The network may since have been saved in another form, which needs none of the plan's flags.
    # Standard input cannot be read a second time to find that out.
    files = (arguments.file, arguments.links, arguments.sizes, arguments.sites)
    if brought and "-" not in files:
        try:
            return read_given_network(arguments), []
        except InputError:
            causes.append(f"the plan brings {' '.join(brought)}")

    # A plan names no file, so it cannot bring these two flags.
    if "sizes" in stated.record and not completed.sizes:
        causes.append("the plan was made with --sizes")
    if "sites" in stated.record and not (completed.sites or completed.sites_sheet):
        causes.append("the plan was made with --sites")
    raise InputError("\n".join(causes))


def _add_flags_of_plan(arguments: Namespace, stated: StatedPlan) -> tuple[Namespace, list[str]]:
    """A copy of the arguments with the flags that the plan brings, and each such flag as text."""
    with prefix_errors(arguments.plan):
        keywords = reading_keywords(stated.record)
    if arguments.root not in (None, keywords.get("root")):
        # --root names another node than the plan's, which the plan's capacity is not meant for.
        keywords.pop("capacity", None)

    completed = copy(arguments)
    brought = []
    for name, value in keywords.items():
        if name == "columns":
            if arguments.column:
                continue
            completed.column = [(ours, theirs) for ours in value for theirs in value[ours]]
        elif getattr(arguments, name) in (None, []):  # The command has left this flag out.
            setattr(completed, name, value)
        else:
            continue
        brought.append(spell_flag(name, value))
    return completed, brought
