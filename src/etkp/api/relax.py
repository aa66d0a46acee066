"""`etkp.relax`: the LP relaxation of the article's MILP."""

from collections.abc import Collection
from typing import TYPE_CHECKING, NamedTuple

from etkp.api.formulate import refuse_sites
from etkp.problem.instance import Instance

if TYPE_CHECKING:
    import pandas as pd


class Relaxation(NamedTuple):
    """What `relax` returns: an optimal solution of the LP relaxation.

    Attributes
    ----------
    bound
        The LP's value, unrounded and in your units. No plan is worth more.
    served
        A pandas Series, indexed by the nodes' names, of the fraction to which each is served.
    """

    bound: float
    served: "pd.Series"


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

    from etkp.milp.for_users.lp_bound import solve_relaxation

    refuse_sites("relax", network)
    bound, fractions = solve_relaxation(network, cuts)
    order = network.input_order
    names = pd.Index([network.names[node] for node in order], name="node")
    return Relaxation(bound, pd.Series(fractions[order], names, name="served"))
