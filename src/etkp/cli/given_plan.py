"""A plan that a command is given, and its network as it was read when the plan was made."""

from argparse import Namespace
from copy import copy

from etkp.api.checking import warn_of_stale_figures
from etkp.cli.arguments import read_input
from etkp.cli.terminal import listed, tell
from etkp.files.disk import naming
from etkp.files.plans.checker import Verdict, check_plan
from etkp.files.plans.stated import StatedPlan, read_plan
from etkp.files.plans.terms import reading_keywords, spell_flag
from etkp.problem.errors import InputError, Unservable
from etkp.problem.instance import Instance
from etkp.problem.plan import Plan

CONFLICT_ADVICE = (
    "A plan is its served nodes: parents, sizes and costs follow from the network and the flags. "
    "Change those, or delete these entries from the plan."
)


def check_given_plan(arguments: Namespace) -> Verdict:
    """Read the plan and the network that the arguments name, and say which flags the plan adds."""
    stated = read_plan(arguments.plan, arguments.encoding)
    instance, brought = _read_network(arguments, stated)
    with naming(arguments.plan):
        verdict = check_plan(instance, stated, arguments.budget)
    brought += verdict.brought
    if brought:
        tell(f"the plan brings {' '.join(brought)}")
    if verdict.has_network_changed:
        tell("the network has changed since the plan was made: the plan is valued on this one")
    return verdict


def read_given_plan(arguments: Namespace) -> Plan | None:
    """The plan to draw or to report, or None after saying why it cannot be shown."""
    verdict = check_given_plan(arguments)
    if verdict.plan is None:
        tell(f"the plan is infeasible:\n{listed(verdict.violations)}")
        return None
    if verdict.conflicts:
        tell(f"the plan does not fit the network:\n{listed(verdict.conflicts)}\n{CONFLICT_ADVICE}")
        return None
    warn_of_stale_figures(verdict)
    return verdict.plan


def _read_network(arguments: Namespace, stated: StatedPlan) -> tuple[Instance, list[str]]:
    """The network, read with those of the plan's flags that the command leaves open, and these."""
    with naming(arguments.plan):
        keywords = reading_keywords(stated.record)
    if arguments.root not in (None, keywords.get("root")):
        # The plan's capacity would go to another exchange.
        keywords.pop("capacity", None)
    completed = copy(arguments)
    brought = []
    for name, value in keywords.items():
        if name == "columns" and not arguments.column:
            completed.column = [(ours, heading) for ours in value for heading in value[ours]]
        elif name != "columns" and getattr(arguments, name) in (None, []):
            setattr(completed, name, value)
        else:
            continue
        brought.append(spell_flag(name, value))

    try:
        return read_input(completed), brought
    except Unservable:
        raise
    except InputError as error:
        causes = [str(error)]
    # The network may have been saved in another form since, which needs none of those flags.
    if brought and "-" not in (arguments.file, arguments.links, arguments.sizes, arguments.sites):
        try:
            return read_input(arguments), []
        except InputError:
            causes.append(f"the plan brings {' '.join(brought)}")
    for name in "sizes", "sites":
        is_given = getattr(completed, name) or getattr(completed, f"{name}_sheet", None)
        if name in stated.record and not is_given:
            causes.append(f"the plan was made with --{name}")
    raise InputError("\n".join(causes))
