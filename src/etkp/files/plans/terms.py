"""The capacity, budget and flags that a plan was made with, beside those of a later command."""

import json
import shlex
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any

from etkp.files.networks.names import Finder
from etkp.files.plans.plan_reader import StatedPlan, is_same_amount, read_amount
from etkp.files.plans.record import (
    READING_KEYWORDS,
    SYSTEM_CODE,
    Record,
    describe_instance,
    exchange_capacities,
    is_capacity_given,
)
from etkp.files.tables.headers import flag
from etkp.problem.errors import InputError, quoted
from etkp.problem.instance import Instance, with_budget

# These keywords change no amount of a network's nodes and links.
HARMLESS_KEYWORDS = ("encoding", "accept", "sites_sheet")


@dataclass
class Terms:
    """The instance on which a plan is to be valued.

    `brought` has the flags that were taken over from the plan, and `contradictions` a sentence for
    each that could not be. `is_same_network` is None if the plan has no record that would tell.
    """

    instance: Instance
    brought: list[str] = field(default_factory=list)
    contradictions: list[str] = field(default_factory=list)
    is_same_network: bool | None = None

    def contradict(self, made_with: str) -> None:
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
        present = describe_instance(instance)
        _settle_sizes_and_sites(terms, stated.record, present)
        _compare_reading(terms, stated.record, present)
    else:
        _settle_stated_capacities(terms, stated, find)
        if stated.links.is_ours and any(stated.links.sizes) and not instance.has_sizes:
            terms.contradict("with --sizes")
    _settle_budget(terms, stated, budget)
    return terms


def with_replacing_sizes(instance: Instance) -> Instance:
    """The instance as `--replace` would have made it."""
    changed = replace(instance, sizes=replace(instance.sizes, replaces=True))
    if cause := changed.too_large():
        raise InputError(cause)
    return changed


def reading_keywords(record: Record) -> dict[str, Any]:
    """The keywords of `read_instance` with which to read a plan's network again.

    A plan from `route` has none, since the file of its tree holds what they gave.
    """
    if "route" in record:
        return {}
    keywords: dict[str, Any] = {}
    for name in ("capacity", *READING_KEYWORDS):
        if name in record:
            keywords[name] = _read_keyword(name, record[name])
    return keywords


def spell_flag(name: str, value: Any) -> str:
    """A keyword and its value as they would be typed on the command line."""
    if name == "columns":
        return " ".join(flag(ours, heading) for ours in value for heading in value[ours])
    values = value if isinstance(value, list) else [value]
    return " ".join(f"--{name.replace('_', '-')} {shlex.quote(str(each))}" for each in values)


def _read_keyword(name: str, text: str) -> Any:
    """The value of an entry of a record, which anybody may have edited."""
    damaged = InputError(f"the plan's made_with is damaged: its {name} is {quoted(text)}")
    if name == "crs" and not SYSTEM_CODE.fullmatch(text):
        raise damaged
    if name not in ("tolerance", "accept", "columns", "capacities"):
        return text
    try:
        value = json.loads(text)
    except (ValueError, RecursionError):
        raise damaged from None
    if name == "tolerance":
        is_whole = isinstance(value, int | float)
    elif name == "accept":
        is_whole = _is_list_of_texts(value)
    elif name == "columns":
        is_whole = isinstance(value, dict) and all(map(_is_list_of_texts, value.values()))
    else:
        is_whole = isinstance(value, dict) and _is_list_of_texts(list(value.values()))
    if not is_whole:
        raise damaged
    return value


def _is_list_of_texts(value: object) -> bool:
    return isinstance(value, list) and all(isinstance(each, str) for each in value)


def _holds_flags_of_route(instance: Instance, record: Record) -> bool:
    """Whether the plan is from `route` and the network is a tree that `route` has written."""
    return "route" in record and instance.is_routed


def _find_exchange(instance: Instance, name: str | None, find: Finder) -> int | None:
    """The exchange of this name. Without a name, the only one."""
    if not name:
        return int(instance.exchanges[0]) if len(instance.exchanges) == 1 else None
    node = find(name)
    return node if node is not None and node in instance.exchanges else None


def _spell_capacity(instance: Instance, node: int, amount: object) -> str:
    words = spell_flag("capacity", amount)
    if len(instance.exchanges) > 1:
        return f"{spell_flag('root', instance.names[node])} {words}"
    return words


def _bring_capacity(terms: Terms, node: int, amount: str) -> None:
    terms.brought.append(_spell_capacity(terms.instance, node, amount))
    terms.instance = terms.instance.with_capacity(amount, terms.instance.names[node])


def _capacity_texts(instance: Instance) -> dict[int, str]:
    capacities = exchange_capacities(instance)
    return {node: instance.flow_text(capacity) for node, capacity in capacities.items()}


def _settle_recorded_capacities(terms: Terms, stated: StatedPlan, find: Finder) -> None:
    """Bring the capacities that were given. Those that came from the network's file follow it."""
    instance = terms.instance
    record = stated.record
    given = _read_keyword("capacities", record.get("capacities", "{}"))
    if "capacity" in record:
        given[record.get("root", "").strip()] = record["capacity"]
    if _holds_flags_of_route(instance, record):
        given = {}
    present = _capacity_texts(instance)
    only_now_given = {node for node in present if is_capacity_given(instance, node)}
    for name, amount in given.items():
        node = _find_exchange(instance, name, find)
        only_now_given -= {node}
        if node is None:
            terms.contradict(f"with --capacity {amount} for an exchange that the network lacks")
        elif present.get(node) == amount:
            continue
        elif is_capacity_given(instance, node):
            words = _spell_capacity(instance, node, amount)
            terms.contradict(f"with {words}, not {present[node]}")
        else:
            _bring_capacity(terms, node, amount)
    if terms.contradictions:
        return

    total = terms.instance.flow_text(sum(exchange_capacities(terms.instance).values()))
    if total == record.get("total_capacity"):
        _refuse_edited_capacities(terms, stated, find)
        return
    for node in sorted(only_now_given):
        terms.contradict(f"without {_spell_capacity(instance, node, present[node])}")


def _differing_capacities(
    instance: Instance, stated: StatedPlan, find: Finder
) -> dict[int, Decimal]:
    """The capacities that a plan states for exchanges, where the instance has others."""
    present = _capacity_texts(instance)
    all_demand = Decimal(instance.flow_text(instance.subtree_demand[0]))
    differing = {}
    for name, amount in stated.capacities.items():
        node = _find_exchange(instance, name, find)
        if node is None:
            continue
        if node not in present:
            # Some releases wrote all demand as the capacity of a source that has no limit.
            is_same = amount >= all_demand
        else:
            is_same = bool(is_same_amount(float(amount), float(present[node])))
        if not is_same:
            differing[node] = amount
    return differing


def _refuse_edited_capacities(terms: Terms, stated: StatedPlan, find: Finder) -> None:
    for node, amount in _differing_capacities(terms.instance, stated, find).items():
        words = _spell_capacity(terms.instance, node, amount)
        terms.contradict(f"for another capacity than the one that it states: solve with {words}")


def _settle_stated_capacities(terms: Terms, stated: StatedPlan, find: Finder) -> None:
    """Without a record, a capacity that differs may be a flag's, or the file may have changed.

    Only a lower one is brought, so that no plan is called feasible for more than the file allows.
    """
    instance = terms.instance
    present = _capacity_texts(instance)
    for node, amount in _differing_capacities(instance, stated, find).items():
        if node in present and (
            is_capacity_given(instance, node) or amount > Decimal(present[node])
        ):
            words = _spell_capacity(instance, node, amount)
            terms.contradict(f"with {words}, not {present[node]}")
        else:
            _bring_capacity(terms, node, str(amount))


def _settle_sizes_and_sites(terms: Terms, record: Record, present: Record) -> None:
    instance = terms.instance
    for name in "sizes", "sites":
        if name in record and name not in present:
            terms.contradict(f"with --{name}")
        elif name in record and record[name] != present[name]:
            terms.contradict(f"with other --{name} than these")
    # A plan that was made without sites is one in which none is built, but sizes change its costs.
    if "sizes" not in record and instance.has_sizes:
        terms.contradict("without --sizes")
    elif "replace" not in record and instance.sizes.replaces:
        terms.contradict("without --replace")
    elif "replace" in record and instance.has_sizes and not instance.sizes.replaces:
        terms.instance = with_replacing_sizes(instance)
        terms.brought.append("--replace")


def _compare_reading(terms: Terms, record: Record, present: Record) -> None:
    """Flags for reading may differ as long as they lead to the same network."""
    terms.is_same_network = present["network"] == record.get("network")
    if terms.is_same_network:
        return
    for name in READING_KEYWORDS:
        if name in HARMLESS_KEYWORDS or _is_same_value(record.get(name), present.get(name)):
            continue
        if name not in record:
            # A file that was saved again may need its decimal mark named.
            if name != "decimal":
                terms.contradict(f"without {_spell_entry(present, name)}")
        elif name in present:
            planned = _spell_entry(record, name)
            terms.contradict(f"with {planned}, not {_spell_entry(present, name)}")
        elif not _holds_flags_of_route(terms.instance, record):
            terms.contradict(f"with {_spell_entry(record, name)}")


def _spell_entry(record: Record, name: str) -> str:
    return spell_flag(name, _read_keyword(name, record[name]))


def _is_same_value(first: str | None, second: str | None) -> bool:
    if first == second:
        return True
    amount = read_amount(first or "")
    return amount is not None and amount == read_amount(second or "")


def _settle_budget(terms: Terms, stated: StatedPlan, budget: object) -> None:
    """A plan that was made without a budget may be held to any."""
    commanded = with_budget(terms.instance, budget)
    own = stated.record.get("budget") if stated.budget is None else stated.budget
    if own is None:
        terms.instance = commanded
        return
    planned = with_budget(terms.instance, own)
    if commanded.budget is None:
        terms.instance = planned
        terms.brought.append(spell_flag("budget", own))
        return
    terms.instance = commanded
    if commanded.budget != planned.budget:
        terms.contradict(f"with --budget {own}, not {commanded.value_text(commanded.budget)}")
