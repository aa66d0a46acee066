"""The LP relaxation that `etkp.relax` reports: the methods' model, on unrounded numbers."""

from collections.abc import Collection
from dataclasses import replace

import highspy
import numpy as np

from etkp.milp.conditioning import condition, unscaled_data
from etkp.milp.cuts import check_cuts
from etkp.milp.formulation import formulate
from etkp.milp.solvers.highs import call_in_own_thread, load_model
from etkp.problem.errors import InputError, Unservable
from etkp.problem.feasibility import obstacle
from etkp.problem.instance import Instance
from etkp.problem.units import Floats


def solve_relaxation(instance: Instance, cuts: Collection[int]) -> tuple[float, Floats]:
    """Solve the LP relaxation of an instance's model.

    Parameters
    ----------
    instance
        An instance without sites. If it has no feasible plan, `Unservable` says why.
    cuts
        Which of the article's valid inequalities 1 to 4 to add.

    Returns
    -------
    The LP's value in the user's units, and the fraction to which it serves each node.
    """
    cause = obstacle(instance)
    if cause:
        raise Unservable(cause)
    check_cuts(cuts)

    # Only the units are taken from the conditioned numbers, whose rounding would change the LP.
    units = condition(instance)
    flow_unit = units.flow_unit * instance.max_flow[0] / max(1, units.root_capacity)
    data = replace(unscaled_data(instance), flow_unit=max(1.0, flow_unit))
    model = formulate(data, cuts).model
    lp = replace(
        model, objective=model.objective / units.value_unit, binary=np.zeros_like(model.binary)
    )

    highs = load_model(lp)
    highs.setOptionValue("threads", 1)
    call_in_own_thread(highs.run)
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        raise InputError(
            "the numbers are too far apart for the LP solver: use fewer decimal places"
        )
    value = highs.getObjectiveValue() * units.value_unit / 10**instance.value_places
    served = np.array(highs.getSolution().col_value[: len(instance.tree)])
    return value, served.clip(0, 1)
