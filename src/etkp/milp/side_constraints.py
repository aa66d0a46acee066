"""The one place at which the article's methods meet a constraint that the article does not have.

The only such *side constraint* is a budget. For an instance without one, both functions return
what they are given, and `budget_row` is never imported.
"""

from etkp.milp.conditioning import SolverData
from etkp.milp.linear_model import LinearModel
from etkp.problem.instance import Instance
from etkp.problem.units import Mask
from etkp.tracking.repair import repair_plan


def add_side_constraints(model: LinearModel, data: SolverData, instance: Instance) -> LinearModel:
    """The model of an instance with a row for each side constraint. `data` has its units."""
    if instance.budget is None:
        return model
    from etkp.milp.budget_row import add_budget_row

    return add_budget_row(model, data, instance.budget)


def trim_to_side_constraints(instance: Instance, served: Mask) -> Mask:
    """Leave nodes out of a subtree that an LP serves in full, until the side constraints hold.

    An LP pays only a part of each fixed cost, so the nodes that it serves may cost too much.
    """
    if instance.budget is None:
        return served
    return repair_plan(instance, served)
