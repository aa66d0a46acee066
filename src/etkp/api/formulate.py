"""`etkp.formulate`: the article's MILP, for others to build on."""

from collections.abc import Collection
from typing import TYPE_CHECKING, overload

from etkp.methods.own_tracker import Tracker
from etkp.problem.errors import InputError
from etkp.problem.instance import Instance

if TYPE_CHECKING:
    from etkp.api.extensible_model import ExtensibleModel
    from etkp.milp.for_users.model_of_tracker import TrackedModel


@overload
def formulate(network: Instance, cuts: Collection[int] = ()) -> "ExtensibleModel": ...


@overload
def formulate(network: Tracker, cuts: Collection[int] = ()) -> "TrackedModel": ...


def formulate(
    network: Instance | Tracker, cuts: Collection[int] = ()
) -> "ExtensibleModel | TrackedModel":
    """Build the article's MILP in PySCIPOpt, so that you can add rows and variables to it.

    Parameters
    ----------
    network
        An instance, for a model in which rows of yours can change the problem. Or, inside a method
        of your own, its tracker, for exactly the model that `milp` solves, or `milp-cuts` if there
        are cuts. Compare times only with that form. docs/python.md says how the two differ.
    cuts
        Which of the article's valid inequalities 1 to 4 to add.

    Returns
    -------
    ExtensibleModel or TrackedModel
        `.model` is the `pyscipopt.Model`. `.serve`, `.expanded` and `.flow` map each node's name to
        a variable or an expression, the last two for the link above the node. `.profit` and `.cost`
        are the plan's totals. For an instance, all are in your units, and `.solve(time_limit=None)`
        gives a `Result`. For a tracker, they are in its scaled integers (your amounts times a power
        of 10), a node's index serves as well as its name, and `.solve()` reports to the tracker.

    Examples
    --------
    >>> import etkp
    >>> network = etkp.from_arrays([-1, 0, 0], [0, 9, 7], [0, 4, 3], [9, 0, 0], [0, 5, 2])
    >>> milp = etkp.formulate(network)
    >>> _ = milp.model.addCons(milp.cost <= 6)
    >>> result = milp.solve()
    >>> result.served, result.profit, result.cost
    (['0', '2'], 7, 2)
    """
    if isinstance(network, Tracker):
        from etkp.milp.for_users.model_of_tracker import TrackedModel

        # A user's tracker wraps the one that the built-in methods report to.
        return TrackedModel(network._inner, cuts)

    from etkp.api.extensible_model import ExtensibleModel

    refuse_sites("formulate", network)
    return ExtensibleModel(network, cuts)


def refuse_sites(function_name: str, network: Instance) -> None:
    """Raise an `InputError` if the network has sites, which the article's MILP cannot express."""
    if network.has_sites:
        raise InputError(
            f"{function_name} cannot take sites: etkp.export writes the model that has them"
        )
