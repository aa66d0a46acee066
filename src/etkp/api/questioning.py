"""`etkp.why`: what it would change to serve a node that is left out, or to leave out one served."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from etkp.files.networks.names import name_finder
from etkp.problem.errors import InputError, Unservable, quoted
from etkp.problem.feasibility import required_below
from etkp.problem.instance import Instance
from etkp.problem.plan import Plan, names_of
from etkp.problem.result import Result
from etkp.problem.units import Number, to_number
from etkp.solve import solve


@dataclass(frozen=True)
class Answer:
    """The best plan, beside the best in which the opposite is forced on one node.

    Attributes
    ----------
    served
        Whether the best plan serves the node.
    objective, objective_otherwise
        The two plans' values. The second is None if there is no such plan, and `note` says why.
    difference
        The first less the second: what the node is worth, or how much more it would have to pay.
    gained, lost
        The nodes that only the second plan serves, and those that only the first does.
    proved
        Whether both solves ended with a proof.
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
    return answered(network, node, lambda each: solve(each, **solving))


def answered(instance: Instance, name: object, solve_one: Callable[[Instance], Result]) -> Answer:
    name = str(name).strip()
    node = name_finder({own: node for node, own in enumerate(instance.names) if own})(name)
    if node is None and name not in list(instance.unreached.columns.get("node", ())):
        lost = ", though it may be a customer that is out of reach" * bool(
            instance.unreached.customers and not instance.unreached.columns
        )
        raise InputError(f"there is no node {quoted(name)}{lost}")
    first = _ended(solve_one(instance))
    if first.exact is None:
        raise Unservable(first.note)
    plan, is_proved = first.exact.plan, first.status == "optimal"
    if node is None:
        return _answer(name, False, plan, None, is_proved, "no link reaches it")
    name, served = instance.names[node], bool(plan.served[node])
    if cause := _settled(instance, node):
        return _answer(name, served, plan, None, is_proved, cause)

    is_node = np.arange(len(instance.tree)) == node
    if served:
        second = _ended(solve_one(replace(instance, excluded=instance.excluded | is_node)))
    else:
        second = _ended(solve_one(replace(instance, required=instance.required | is_node)))
    is_proved &= second.status in ("optimal", "infeasible")
    if second.exact is None:
        return _answer(name, served, plan, None, is_proved, second.note)
    other = second.exact.plan
    if other.value > plan.value:  # Only without a proof.
        served, plan, other = not served, other, plan
    return _answer(name, served, plan, other, is_proved, "")


def _ended(result: Result) -> Result:
    if result.status == "interrupted":
        raise KeyboardInterrupt
    return result


def _settled(instance: Instance, node: int) -> str:
    """Why the input leaves no choice about a node, or nothing."""
    if node in instance.exchanges:
        return "it is an exchange, which every plan serves"
    if instance.required[node] or instance.excluded[node]:
        return f"it is marked as {'required' if instance.required[node] else 'excluded'}"
    if instance.always_served[node] and not instance.has_sites:
        return f"it lies on the way to the required {required_below(instance, node)}"
    return ""


def _answer(
    name: str, served: bool, plan: Plan, other: Plan | None, is_proved: bool, note: str
) -> Answer:
    instance, places = plan.instance, plan.instance.value_places
    changed = np.zeros_like(plan.served) if other is None else plan.served != other.served
    return Answer(
        name,
        served,
        to_number(plan.value, places),
        None if other is None else to_number(other.value, places),
        None if other is None else to_number(plan.value - other.value, places),
        names_of(instance, changed & ~plan.served),
        names_of(instance, changed & plan.served),
        is_proved,
        note,
        (plan, other),
    )
