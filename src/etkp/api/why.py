"""`etkp.why`: what it would change to serve a node that is left out, or to leave out one served."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from etkp.api.solving import NoPlan, raise_if_interrupted, solve_with
from etkp.files.networks.names import name_finder
from etkp.problem.errors import InputError, quote
from etkp.problem.feasibility import required_below
from etkp.problem.instance import Instance
from etkp.problem.plan import Plan, names_of
from etkp.problem.units import Number, to_number


@dataclass(frozen=True)
class Answer:
    """What `why` returns: the best plan, beside the best one that treats a node the other way.

    Attributes
    ----------
    node
        The node's name.
    served
        Whether the best plan serves the node.
    objective, objective_otherwise
        The two plans' values. The second is None if there is no such plan.
    difference
        The first less the second: what the node is worth, or how much more it would have to pay.
    gained, lost
        The nodes that only the second plan serves, and those that only the first does.
    proved
        Whether both solves ended with a proof.
    note
        Why there is no second plan. It is empty if there is one.
    plans
        The two plans with every digit, for the package's own writers.
    """

    node: str
    served: bool
    objective: Number
    objective_otherwise: Number | None
    difference: Number | None
    gained: list[str]
    lost: list[str]
    proved: bool
    note: str
    plans: tuple[Plan, Plan | None] = field(repr=False, compare=False)


def why(network: Instance, node: object, **solving: Any) -> Answer:
    """Say why a node is served or left out, by solving again with the opposite forced on it.

    Parameters
    ----------
    network
        The instance. If it has no plan at all, `InputError` says why.
    node
        The node's name.
    **solving
        Keywords for both calls of `solve`, such as `budget` and `time_limit`.

    Returns
    -------
    Answer
        `.served`, `.objective`, `.objective_otherwise` (None if that is infeasible, for the reason
        in `.note`), their `.difference`, the nodes `.gained` and `.lost`, and `.proved`.

    Examples
    --------
    >>> import etkp
    >>> network = etkp.from_arrays([-1, 0, 0], [0, 9, 7], [0, 4, 3], 5, names=["hub", "a", "b"])
    >>> answer = etkp.why(network, "b")
    >>> answer.served, answer.difference, answer.gained, answer.lost
    (False, 2, ['b'], ['a'])
    """
    name = str(node).strip()
    index = _find_node(network, name)

    first = solve_with(network, solving)
    raise_if_interrupted(first)
    if first.exact is None:
        raise NoPlan(first)
    best = first.exact.plan
    is_proved = first.status == "optimal"

    if index is None:
        return _answer_without_choice(name, False, best, is_proved, "no link reaches it")
    name = network.names[index]
    is_served = bool(best.served[index])
    cause = _why_there_is_no_choice(network, index)
    if cause:
        return _answer_without_choice(name, is_served, best, is_proved, cause)

    second = solve_with(_force_opposite(network, index, is_served), solving)
    raise_if_interrupted(second)
    is_proved = is_proved and second.status in ("optimal", "infeasible")
    if second.exact is None:
        return _answer_without_choice(name, is_served, best, is_proved, second.note)

    other = second.exact.plan
    if other.value > best.value:
        # The first solve ended without a proof, and the second has found a better plan.
        return _compare_plans(index, other, best, is_proved)
    return _compare_plans(index, best, other, is_proved)


def _find_node(instance: Instance, name: str) -> int | None:
    """The node of this name, or None if it is a customer that no link of the tree reaches."""
    # The root that an instance adds above several trees has no name, and cannot be asked about.
    nodes_by_name = {known: node for node, known in enumerate(instance.names) if known}
    node = name_finder(nodes_by_name)(name)
    unreached = instance.unreached
    if node is not None or name in list(unreached.columns.get("node", ())):
        return node

    message = f"there is no node {quote(name)}"
    if unreached.customers and not unreached.columns:
        # The network's file counts the customers that are out of reach, but does not name them.
        message += ", though it may be a customer that is out of reach"
    raise InputError(message)


def _why_there_is_no_choice(instance: Instance, node: int) -> str:
    """Why every plan treats a node in the same way, or "" if the input does not settle that."""
    if node in instance.exchanges:
        return "it is an exchange, which every plan serves"
    if instance.required[node]:
        return "it is marked as required"
    if instance.excluded[node]:
        return "it is marked as excluded"
    # A site could feed a required node without the nodes above it.
    if instance.always_served[node] and not instance.has_sites:
        return f"it lies on the way to the required {required_below(instance, node)}"
    return ""


def _force_opposite(instance: Instance, node: int, is_served: bool) -> Instance:
    """The instance in which a served node is excluded, or a node that is left out is required."""
    is_node = np.arange(len(instance.tree)) == node
    if is_served:
        return replace(instance, excluded=instance.excluded | is_node)
    return replace(instance, required=instance.required | is_node)


def _answer_without_choice(
    name: str, is_served: bool, best: Plan, is_proved: bool, cause: str
) -> Answer:
    return Answer(
        node=name,
        served=is_served,
        objective=to_number(best.value, best.instance.value_places),
        objective_otherwise=None,
        difference=None,
        gained=[],
        lost=[],
        proved=is_proved,
        note=cause,
        plans=(best, None),
    )


def _compare_plans(node: int, best: Plan, other: Plan, is_proved: bool) -> Answer:
    instance = best.instance
    places = instance.value_places
    return Answer(
        node=instance.names[node],
        served=bool(best.served[node]),
        objective=to_number(best.value, places),
        objective_otherwise=to_number(other.value, places),
        difference=to_number(best.value - other.value, places),
        gained=names_of(instance, other.served & ~best.served),
        lost=names_of(instance, best.served & ~other.served),
        proved=is_proved,
        note="",
        plans=(best, other),
    )
