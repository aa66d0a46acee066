"""The MILP in the form that others extend: with names, a cost, and indicators that are exact.

The methods' own model needs a link's binary only to be 1 when the link is expanded, since the
objective sees to the rest. Under a user's rows that is not enough. So this model keeps every
link's variables, and has rows by which each of its solutions states the true flows and cost.
"""

from collections.abc import Collection
from dataclasses import dataclass, replace
from itertools import islice

import highspy
import numpy as np
from scipy import sparse

from etkp.milp.conditioning import (
    MAX_TRUSTED_FLOW,
    SolverData,
    as_given,
    common_flow_unit,
    conditioned,
    divide_flows,
)
from etkp.milp.cuts import CutOptions
from etkp.milp.formulation import Formulation, formulate
from etkp.milp.linear_model import LinearModel, RowBuilder
from etkp.milp.solvers.highs import call_in_own_thread, loaded
from etkp.problem.errors import InputError, Unservable
from etkp.problem.feasibility import obstacle
from etkp.problem.instance import Instance
from etkp.problem.link_costs import cost_jumps
from etkp.problem.units import Floats


@dataclass(frozen=True, eq=False)
class OpenModel:
    """The model, with its objective in the user's units. Nodes are numbered from 1, as given.

    `profit` and `cost` have a coefficient for each column, and their difference is the objective.
    """

    model: LinearModel
    profit: Floats
    cost: Floats
    column_names: list[str]
    row_names: list[str]

    @classmethod
    def of(cls, instance: Instance, model: LinearModel, *names: list[str]) -> "OpenModel":
        """From a model in scaled integers, whose first columns say which nodes are served."""
        objective = model.objective / 10**instance.value_places
        profit = np.where(np.arange(len(objective)) < len(instance.tree), objective, 0)
        return cls(replace(model, objective=objective), profit, profit - objective, *names)


def in_common_units(instance: Instance) -> tuple[SolverData, int]:
    """The instance's numbers, with large flows counted in their common divisor, and that unit."""
    data = as_given(instance)
    unit = common_flow_unit(data)
    return divide_flows(data, unit), unit


def open_model(
    instance: Instance, data: SolverData, cuts: Collection[int]
) -> tuple[OpenModel, Formulation]:
    """The model of an instance whose numbers are `data`, and which of its columns are which."""
    formulation = formulate(data, CutOptions(cuts=cuts).cuts, compact=False)
    model, jumps = formulation.model, data.jumps
    number = (instance.row + 1).tolist()
    given = cost_jumps(instance).above
    later = [
        f"_past_{above}" if jump > jumps.first[link] else ""
        for jump, (link, above) in enumerate(zip(jumps.link, given, strict=True))
    ]
    # Node 0 has no link, so that its jump, the first, has no variable.
    jump_names = [f"{number[link]}{past}" for link, past in zip(jumps.link, later, strict=True)][1:]
    # Not "expand": in the LP format a name that starts with "e" can be taken for an exponent.
    column_names = [
        *_named("serve", number),
        *_named("grow", jump_names),
        *_named("flow", number[1:]),
        *_named("added", number[1:]),
    ]
    row_names = _row_names(formulation, number, column_names)

    if data.root_capacity > MAX_TRUSTED_FLOW:
        # The root's row is the only one with whole demands, and SCIP misjudges those near 10^10.
        factors = np.where(np.array(row_names) == "root", 1 / data.flow_unit, 1.0)
        matrix = sparse.csr_array(model.matrix.multiply(factors[:, np.newaxis]))
        model = replace(model, matrix=matrix, row_upper=model.row_upper * factors)

    rows = RowBuilder()
    link, expand = jumps.link[1:], formulation.expand[1:]
    needed = rows.open_rows(len(link))
    rows.put(needed, expand, (jumps.above[1:] + 1) / data.flow_unit)
    rows.put(needed, formulation.base_flow[link], -1)
    rows.put(needed, formulation.excess_flow[link], -1)
    base, first = formulation.base_flow[1:], formulation.expand[jumps.first[1:-1]]
    filled = rows.open_rows(len(base))
    rows.put(filled, first, model.upper[base])
    rows.put(filled, base, -1)
    row_names += [*_named("needed", jump_names), *_named("filled", number[1:])]

    return OpenModel.of(instance, model.with_built_rows(rows), column_names, row_names), formulation


def _named(prefix: str, labels: Collection[object]) -> list[str]:
    return [f"{prefix}_{label}" for label in labels]


def _row_names(formulation: Formulation, number: list[int], column_names: list[str]) -> list[str]:
    """The rows of (2), (4), (5) and (6) come first. The others are known by their variables."""
    links = number[1:]
    names = [*_named("parent", links), *_named("balance", links), "root", *_named("room", links)]
    for columns, _, _, upper in islice(formulation.model.rows(), len(names), None):
        first, last = (column_names[end(columns)].split("_", 1)[1] for end in (min, max))
        if min(columns) >= len(number):
            names.append(f"order_{last}")
        else:
            names.append(f"cut2_{last}" if upper else f"cut1_{last}_by_{first}")
    return names


def relaxed(instance: Instance, cuts: Collection[int]) -> tuple[float, Floats]:
    """The value of the methods' own LP in the user's units, and each node's fraction in it."""
    if cause := obstacle(instance):
        raise Unservable(cause)
    # Only the scales are taken from the conditioned numbers, whose rounding would change the LP.
    scales = conditioned(instance)
    flow_unit = max(1.0, scales.flow_unit * instance.max_flow[0] / max(1, scales.root_capacity))
    data = replace(as_given(instance), flow_unit=flow_unit)
    model = formulate(data, CutOptions(cuts=cuts).cuts).model
    objective = model.objective / scales.value_unit
    highs = loaded(replace(model, objective=objective, binary=np.zeros_like(model.binary)))
    highs.setOptionValue("threads", 1)
    call_in_own_thread(highs.run)
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        raise InputError(
            "the numbers are too far apart for the LP solver: use fewer decimal places"
        )
    bound = highs.getObjectiveValue() * scales.value_unit / 10**instance.value_places
    return bound, np.array(highs.getSolution().col_value[: len(instance.tree)]).clip(0, 1)
