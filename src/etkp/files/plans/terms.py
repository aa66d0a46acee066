"""A plan's *terms*: the capacities, budget and flags (command-line options) that it was made with.

A plan has its value only under its own terms, so a command that reads a plan must use them. A term
that the command leaves open is *brought* by the plan: it is applied as if the user had typed it.
A term that the command gives otherwise is a *contradiction*, which is reported.

The terms come from the plan's *record*, which is the entry `made_with` of its file. A plan without
one, such as a user's own table, has only the capacities and the budget that it states.
"""

import json
import shlex
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any

from etkp.files.networks.names import Finder
from etkp.files.plans.plan_reader import StatedPlan, is_same_amount, read_amount
from etkp.files.plans.plan_tables import exchange_capacities
from etkp.files.plans.record import (
    READING_KEYWORDS,
    SYSTEM_CODE,
    Record,
    describe_instance,
    is_capacity_given,
)
from etkp.files.tables.headers import column_flag
from etkp.problem.errors import InputError, quote
from etkp.problem.instance import Instance, with_budget

# These keywords change no amount of a network's nodes and links.
HARMLESS_KEYWORDS = ("encoding", "accept", "sites_sheet")
# The entries of a record that are JSON. The others are plain text.
JSON_ENTRIES = ("tolerance", "accept", "columns", "capacities")


@dataclass
class Terms:
    """What comparing a plan's terms with those of a command has found.

    Attributes
    ----------
    instance
        The instance on which the plan is to be valued.
    brought
        The flags that were taken over from the plan, as they would be typed.
    contradictions
        A sentence for each of the plan's terms that could not be taken over.
    is_same_network
        Whether the network is the one that the plan was made for, or None without a record.
    """

    instance: Instance
    brought: list[str] = field(default_factory=list)
    contradictions: list[str] = field(default_factory=list)
    is_same_network: bool | None = None

    def contradict(self, made_with: str) -> None:
        """Note a contradiction. `made_with` ends the sentence, as in "with --sizes"."""
        self.contradictions.append(f"the plan was made {made_with}")


def settle_terms(instance: Instance, stated: StatedPlan, budget: object, find: Finder) -> Terms:
    """Give an instance the plan's capacities, budget and `--replace`, and compare the other flags.

    Parameters
    ----------
    instance
        The network as the command has read it.
    stated
        What the plan says.
    budget
        The command's budget, in the user's units, or None.
    find
        Gives the node for a name as the plan spells it.
    """
    terms = Terms(instance)
    if stated.record:
        _settle_recorded_capacities(terms, stated, find)
        of_command = describe_instance(instance)
        _settle_sizes_and_sites(terms, stated.record, of_command)
        _compare_reading(terms, stated.record, of_command)
    else:
        _settle_stated_capacities(terms, stated, find)
        if stated.links.is_ours and any(stated.links.sizes) and not instance.has_sizes:
            terms.contradict("with --sizes")
    _settle_budget(terms, stated, budget)
    return terms


def with_replacing_sizes(instance: Instance) -> Instance:
    """The instance as with `--replace`, where a new cable or pipe replaces a link's capacity."""
    changed = replace(instance, sizes=replace(instance.sizes, replaces=True))
    if cause := changed.too_large():
        raise InputError(cause)
    return changed


def reading_keywords(record: Record) -> dict[str, Any]:
    """The keywords of `read_instance` with which to read the network of a plan's `record` again.

    A plan from `route` has none, since the file of its tree has their effects built in.
    """
    if "route" in record:
        return {}
    keywords: dict[str, Any] = {}
    for name in ("capacity", *READING_KEYWORDS):
        if name in record:
            keywords[name] = _read_keyword(name, record[name])
    return keywords


def spell_flag(name: str, value: Any) -> str:
    """A keyword of `read_instance` and its value, as they would be typed on the command line.

    Parameters
    ----------
    name
        The keyword.
    value
        Its value. A list repeats the flag. For "columns", a dict of the user's headings by ours.
    """
    words = []
    if name == "columns":
        for ours, headings in value.items():
            words += [column_flag(ours, heading) for heading in headings]
    else:
        option = "--" + name.replace("_", "-")
        items = value if isinstance(value, list) else [value]
        words = [f"{option} {shlex.quote(str(item))}" for item in items]
    return " ".join(words)


def _read_keyword(name: str, text: str) -> Any:
    """The value of an entry of a record, which anybody may have edited."""
    damaged = InputError(f"the plan's made_with is damaged: its {name} is {quote(text)}")
    if name == "crs" and not SYSTEM_CODE.fullmatch(text):
        raise damaged
    if name not in JSON_ENTRIES:
        return text
    try:
        value = json.loads(text)
    except (ValueError, RecursionError):
        raise damaged from None
    if not _has_expected_type(name, value):
        raise damaged
    return value


def _has_expected_type(name: str, value: object) -> bool:
    """Whether one of the `JSON_ENTRIES` has the type that we write it with."""
    if name == "tolerance":
        return isinstance(value, int | float)
    if name == "accept":
        return _is_list_of_texts(value)
    if not isinstance(value, dict):
        return False
    if name == "columns":
        return all(_is_list_of_texts(headings) for headings in value.values())
    return _is_list_of_texts(list(value.values()))


def _is_list_of_texts(value: object) -> bool:
    return isinstance(value, list) and all(isinstance(item, str) for item in value)


def _has_flags_built_in(instance: Instance, record: Record) -> bool:
    """Whether the network is a tree from `route`, which has the record's flags built in."""
    return "route" in record and instance.is_routed


def _find_exchange(instance: Instance, name: str | None, find: Finder) -> int | None:
    """The exchange of this name. Without a name, the only one."""
    if not name:
        return int(instance.exchanges[0]) if len(instance.exchanges) == 1 else None
    node = find(name)
    return node if node is not None and node in instance.exchanges else None


def _spell_capacity(instance: Instance, node: int, amount: object) -> str:
    """The flags that give the exchange at `node` this capacity."""
    words = spell_flag("capacity", amount)
    if len(instance.exchanges) > 1:
        return f"{spell_flag('root', instance.names[node])} {words}"
    return words


def _bring_capacity(terms: Terms, node: int, amount: str) -> None:
    terms.brought.append(_spell_capacity(terms.instance, node, amount))
    terms.instance = terms.instance.with_capacity(amount, terms.instance.names[node])


def _capacity_texts(instance: Instance) -> dict[int, str]:
    """The capacity of each exchange that has a limit, by its node, as a record spells it."""
    capacities = exchange_capacities(instance)
    return {node: instance.flow_text(capacity) for node, capacity in capacities.items()}


def _settle_recorded_capacities(terms: Terms, stated: StatedPlan, find: Finder) -> None:
    """Bring the capacities that the user gave when the plan was made.

    A capacity that came from the network's file is not brought, so it changes with that file.
    """
    instance = terms.instance
    record = stated.record
    # The capacities that the plan was given, by the exchange's name. "" stands for the only one.
    given = _read_keyword("capacities", record.get("capacities", "{}"))
    if "capacity" in record:
        given[record.get("root", "").strip()] = record["capacity"]
    if _has_flags_built_in(instance, record):
        given = {}
    limits = _capacity_texts(instance)
    given_only_to_command = {node for node in limits if is_capacity_given(instance, node)}
    for name, amount in given.items():
        node = _find_exchange(instance, name, find)
        given_only_to_command -= {node}
        if node is None:
            terms.contradict(f"with --capacity {amount} for an exchange that the network lacks")
        elif limits.get(node) == amount:
            continue
        elif is_capacity_given(instance, node):
            words = _spell_capacity(instance, node, amount)
            terms.contradict(f"with {words}, not {limits[node]}")
        else:
            _bring_capacity(terms, node, amount)
    if terms.contradictions:
        return

    # A capacity that only the command gives does no harm if it repeats that of the file.
    total = sum(exchange_capacities(terms.instance).values())
    if terms.instance.flow_text(total) == record.get("total_capacity"):
        _refuse_edited_capacities(terms, stated, find)
        return
    for node in sorted(given_only_to_command):
        terms.contradict(f"without {_spell_capacity(instance, node, limits[node])}")


def _differing_capacities(
    instance: Instance, stated: StatedPlan, find: Finder
) -> dict[int, Decimal]:
    """The capacities that a plan states for exchanges, where the instance has others."""
    limits = _capacity_texts(instance)
    all_demand = Decimal(instance.flow_text(instance.subtree_demand[0]))
    differing = {}
    for name, amount in stated.capacities.items():
        node = _find_exchange(instance, name, find)
        if node is None:
            continue
        if node not in limits:
            # A capacity that covers all demand is as good as no limit.
            is_same = amount >= all_demand
        else:
            is_same = bool(is_same_amount(float(amount), float(limits[node])))
        if not is_same:
            differing[node] = amount
    return differing


def _refuse_edited_capacities(terms: Terms, stated: StatedPlan, find: Finder) -> None:
    """Note a contradiction for each stated capacity that differs from the instance's.

    The record fits the instance, so such a capacity was typed into the plan.
    """
    for node, amount in _differing_capacities(terms.instance, stated, find).items():
        words = _spell_capacity(terms.instance, node, amount)
        terms.contradict(f"for another capacity than the one that it states: solve with {words}")


def _settle_stated_capacities(terms: Terms, stated: StatedPlan, find: Finder) -> None:
    """Bring or contradict the capacities that a plan without a record states.

    One that differs may have come from a flag, or the network's file may have changed. Only a lower
    one is brought, so that no plan is called feasible for more than that file allows.
    """
    instance = terms.instance
    limits = _capacity_texts(instance)
    for node, amount in _differing_capacities(instance, stated, find).items():
        if node not in limits:
            _bring_capacity(terms, node, str(amount))
        elif is_capacity_given(instance, node) or amount > Decimal(limits[node]):
            words = _spell_capacity(instance, node, amount)
            terms.contradict(f"with {words}, not {limits[node]}")
        else:
            _bring_capacity(terms, node, str(amount))


def _settle_sizes_and_sites(terms: Terms, record: Record, of_command: Record) -> None:
    """Compare the sizes and sites, which a plan cannot bring, and bring `--replace`.

    `record` is the plan's, and `of_command` is the one that a plan of this command would get.
    """
    instance = terms.instance
    for name in "sizes", "sites":
        if name in record and name not in of_command:
            terms.contradict(f"with --{name}")
        elif name in record and record[name] != of_command[name]:
            terms.contradict(f"with other --{name} than these")
    # A plan that was made without sites is one in which none is built, but sizes change its costs.
    if "sizes" not in record and instance.has_sizes:
        terms.contradict("without --sizes")
    elif "replace" not in record and instance.sizes.replaces:
        terms.contradict("without --replace")
    elif "replace" in record and instance.has_sizes and not instance.sizes.replaces:
        terms.instance = with_replacing_sizes(instance)
        terms.brought.append("--replace")


def _compare_reading(terms: Terms, record: Record, of_command: Record) -> None:
    """Compare the flags for reading, which may differ as long as they give the same network."""
    terms.is_same_network = of_command["network"] == record.get("network")
    if terms.is_same_network:
        return
    for name in READING_KEYWORDS:
        if name in HARMLESS_KEYWORDS or _is_same_value(record.get(name), of_command.get(name)):
            continue
        if name not in record:
            # A file that was saved again may need its decimal mark named.
            if name != "decimal":
                terms.contradict(f"without {_spell_entry(of_command, name)}")
        elif name in of_command:
            planned = _spell_entry(record, name)
            terms.contradict(f"with {planned}, not {_spell_entry(of_command, name)}")
        elif not _has_flags_built_in(terms.instance, record):
            terms.contradict(f"with {_spell_entry(record, name)}")


def _spell_entry(record: Record, name: str) -> str:
    return spell_flag(name, _read_keyword(name, record[name]))


def _is_same_value(first: str | None, second: str | None) -> bool:
    """Whether two entries of records are the same text, or the same number, as 2 and 2.0 are."""
    if first == second:
        return True
    amount = read_amount(first or "")
    return amount is not None and amount == read_amount(second or "")


def _settle_budget(terms: Terms, stated: StatedPlan, budget: object) -> None:
    """Bring the plan's budget. A plan that was made without one may be held to any."""
    of_command = with_budget(terms.instance, budget)
    plan_budget = stated.record.get("budget") if stated.budget is None else stated.budget
    if plan_budget is None:
        terms.instance = of_command
        return
    of_plan = with_budget(terms.instance, plan_budget)
    if of_command.budget is None:
        terms.instance = of_plan
        terms.brought.append(spell_flag("budget", plan_budget))
        return
    terms.instance = of_command
    if of_command.budget != of_plan.budget:
        command_budget = of_command.value_text(of_command.budget)
        terms.contradict(f"with --budget {plan_budget}, not {command_budget}")
