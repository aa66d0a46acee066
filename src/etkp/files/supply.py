"""What feeds a network: one root, exchanges with a capacity each, or top nodes that share one."""

from collections.abc import Collection

from etkp.files.reading import Reading
from etkp.problem.errors import InputError, some, warn
from etkp.problem.idle_costs import drop_root_link, has_link_costs, warn_of_idle_costs
from etkp.problem.instance import Draft, Instance, Supply, build
from etkp.problem.tree import NO_PARENT, two_roots
from etkp.problem.units import Column, capacity_column


def supplied(
    draft: Draft, tops: list[int], root: int | None, no_limit: Collection[int], reading: Reading
) -> Instance:
    """`tops` have no parent, the user named `root`, and `no_limit` capacities say that."""
    demand, draft.prices = draft.columns["demand"], reading.prices
    if boundless := [top for top in tops if top in no_limit]:
        _set_capacity(draft, boundless, Column([sum(demand.scaled)], demand.places))
    supply = _supply(draft, tops, root, reading)
    if supply != "single":
        draft.faults.raise_if_any()
    for top in () if supply == "shared" else tops:
        drop_root_link(draft, top)
    if supply != "single":
        _warn_of_lone_tops(draft, tops, supply)
        _add_hidden_root(draft, tops)

    target = {"single": tops[:1], "shared": [len(draft.names) - 1], "separate": []}[supply]
    target = target if root is None else [root]
    if target and reading.sets_capacity:
        given = 0 if reading.capacity is None else reading.capacity
        _set_capacity(draft, target, capacity_column(given))
    elif reading.capacity is not None and supply == "separate":
        exchanges = some([draft.names[top] for top in tops])
        raise InputError(f"say with --root which exchange --capacity is for: {exchanges}")
    if supply == "separate" and root is not None and draft.unlimited[root]:
        draft.faults.add(root, "capacity", "is empty: fill it in, or give --capacity")
    instance = build(draft, supply)
    warn_of_idle_costs(instance)
    return instance


def _supply(draft: Draft, tops: list[int], root: int | None, reading: Reading) -> Supply:
    """A row whose parent was forgotten shows by its link's costs, or by having no capacity."""
    if len(tops) < 2:
        return "single"
    bare = [top for top in tops if draft.unlimited[top] and top != root]
    if wrong := [top for top in tops if has_link_costs(draft, top)]:
        advice = "it has a link's costs, so fill in its parent"
    elif len(bare) < len(tops):
        wrong, advice = bare, "fill in its parent, or its capacity if it is an exchange"
    elif not reading.sets_capacity:
        wrong, advice = tops[1:], "fill in its parent, or give a --capacity for them to share"
    for top in wrong:
        cause = two_roots(top, tops[top == tops[0]], draft.names, draft.faults)
        draft.faults.add(top, "parent", f"{cause}: {advice}")
    return "shared" if len(bare) == len(tops) else "separate"


def _warn_of_lone_tops(draft: Draft, tops: list[int], supply: Supply) -> None:
    """Beside a root that only feeds others, a customer with no parent may be a slip."""
    feeding, amounts = set(draft.parent), [draft.columns[n].scaled for n in ("profit", "demand")]
    customers = {top for top in tops if any(amount[top] for amount in amounts)}
    lone = [draft.names[top] for top in tops if top in customers and top not in feeding]
    if lone and len(customers) < len(tops):
        role = "an exchange" if supply == "separate" else "a top node"
        warn(f"each customer with no parent is read as {role} of its own: {some(lone)}")


def _add_hidden_root(draft: Draft, tops: list[int]) -> None:
    hidden, locate = len(draft.names), draft.faults.locate
    draft.faults.locate = lambda index: locate(index) if index < hidden else "all top nodes"
    for top in tops:
        draft.parent[top] = hidden
    draft.names.append("")
    draft.parent.append(NO_PARENT)
    draft.unlimited.append(False)
    for column in draft.columns.values():
        column.scaled.append(0)


def _set_capacity(draft: Draft, nodes: list[int], capacity: Column) -> None:
    entries = Column(capacity.scaled * len(nodes), capacity.places)
    draft.columns["capacity"] = draft.columns["capacity"].with_entries(nodes, entries)
    for node in nodes:
        draft.unlimited[node] = False
