"""The row that keeps a MILP's plans within a budget. Only an instance with a budget imports it."""

import numpy as np

from etkp.milp.conditioning import (
    MAX_FLOW_RANGE,
    RELATIVE_MARGIN,
    SolverData,
    power_of_two_divisor,
)
from etkp.milp.linear_model import LinearModel, Row

# What is added to the budget, in the instance's scaled integers. Costs are whole, so half a unit
# lets no dearer plan in, and it keeps a plan that spends the whole budget clear of the row's side.
BUDGET_SLACK = 0.5


def add_budget_row(model: LinearModel, data: SolverData, budget: int) -> LinearModel:
    """The model with a row that caps all that its objective takes off the nodes' profits.

    Parameters
    ----------
    model
        A model whose first columns say which nodes are served.
    data
        The numbers from which the model was built.
    budget
        The most that a plan may cost, in the instance's scaled integers.
    """
    most_cost = (budget * (1 + RELATIVE_MARGIN) + BUDGET_SLACK) / data.value_unit

    profit = np.zeros(model.column_count)
    profit[: len(data.tree)] = data.profit
    cost = profit - model.objective
    # Twice the budget rules a binary out as surely as any larger cost, and keeps the row's range
    # of coefficients small.
    cost = np.where(model.binary, cost.clip(max=2 * most_cost), cost)
    columns = np.flatnonzero(cost > 0)
    if len(columns) == 0:
        return model

    # The row is scaled to the same range as the rows of the flows.
    unit = power_of_two_divisor(most_cost, MAX_FLOW_RANGE)
    return model.with_rows([Row(columns, cost[columns] / unit, -np.inf, most_cost / unit)])
