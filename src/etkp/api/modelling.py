"""`etkp.formulate` and `etkp.relax`: the MILP and its LP relaxation, for others to build on."""

from collections.abc import Collection
from typing import TYPE_CHECKING, NamedTuple, overload

from etkp.methods.own_tracker import Tracker
from etkp.problem.errors import InputError
from etkp.problem.instance import Instance

if TYPE_CHECKING:
    import pandas as pd

    from etkp.milp.extensible import ExtensibleModel
    from etkp.milp.tracked_model import TrackedModel


class Relaxation(NamedTuple):
    """The LP's optimal value, and the fraction to which it serves each node, by the node's name."""

    bound: float
    served: "pd.Series"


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
        gives a `Result`. For a tracker, they are in its scaled integers, a node's index serves as
        well as its name, and `.solve()` reports to the tracker.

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
        from etkp.milp.tracked_model import TrackedModel

        return TrackedModel(network._inner, cuts)

    from etkp.milp.extensible import ExtensibleModel

    _refuse_sites("formulate", network)
    return ExtensibleModel(network, cuts)


def relax(network: Instance, cuts: Collection[int] = ()) -> Relaxation:
    """Solve the LP relaxation of the model that `milp-cuts` has with these cuts.

    Parameters
    ----------
    network
        The instance to model. If it has no feasible plan, `InputError` says why.
    cuts
        Which of the article's valid inequalities 1 to 4 to add.

    Returns
    -------
    Relaxation
        `.bound` is the LP's value, unrounded, and `.served` a pandas Series of fractions.

    Examples
    --------
    >>> import etkp
    >>> relaxation = etkp.relax(etkp.from_arrays([-1, 0, 0], [0, 9, 7], [0, 4, 3], capacity=5))
    >>> relaxation.bound, relaxation.served.tolist()
    (11.5, [1.0, 0.5, 1.0])
    """
    import pandas as pd

    from etkp.milp.open_model import relaxed

    _refuse_sites("relax", network)
    bound, served = relaxed(network, cuts)
    order = network.input_order
    index = pd.Index([network.names[node] for node in order], name="node")
    return Relaxation(bound, pd.Series(served[order], index, name="served"))


def _refuse_sites(function: str, network: Instance) -> None:
    if network.has_sites:
        raise InputError(
            f"{function} cannot take sites: etkp.export writes the model that has them"
        )
