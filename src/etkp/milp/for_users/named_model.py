"""The MILP in the form that others extend: with names, a cost, and indicators that are exact.

The methods' own model needs a link's binary only to be 1 when the link is expanded, since the
objective sees to the rest. Under a user's rows that is not enough. So this model keeps every
link's variables, and has rows by which each of its solutions states the true flows and cost.

In a name, the nodes are numbered from 1 in the order of the input.
"""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
from scipy import sparse

from etkp.milp.conditioning import (
    MAX_TRUSTED_FLOW,
    SolverData,
    divide_flows,
    lossless_flow_divisor,
    unscaled_data,
)
from etkp.milp.cuts import check_cuts
from etkp.milp.formulation import Formulation, formulate
from etkp.milp.linear_model import LinearModel, ModelBuilder
from etkp.problem.instance import Instance
from etkp.problem.link_costs import cost_jumps
from etkp.problem.units import Floats


@dataclass(frozen=True, eq=False)
class NamedModel:
    """A model with a name for each column and row, and its objective in the user's units.

    `profit` and `cost` have a coefficient for each column, and their difference is the objective.
    """

    model: LinearModel
    profit: Floats
    cost: Floats
    column_names: list[str]
    row_names: list[str]

    @classmethod
    def from_scaled(
        cls, instance: Instance, model: LinearModel, column_names: list[str], row_names: list[str]
    ) -> "NamedModel":
        """From a model in scaled integers, whose first columns say which nodes are served."""
        objective = model.objective / 10**instance.value_places
        is_serve_column = np.arange(model.column_count) < len(instance.tree)
        profit = np.where(is_serve_column, objective, 0)
        cost = profit - objective
        return cls(replace(model, objective=objective), profit, cost, column_names, row_names)


def lossless_data(instance: Instance) -> tuple[SolverData, int]:
    """The instance's numbers, with large flows counted in their common divisor, and that divisor.

    Nothing is rounded or capped, since that would change what a user's rows mean.
    """
    data = unscaled_data(instance)
    divisor = lossless_flow_divisor(data)
    return divide_flows(data, divisor), divisor


def build_named_model(
    instance: Instance, data: SolverData, cuts: Collection[int]
) -> tuple[NamedModel, Formulation]:
    """The model of an instance whose numbers are `data`, and which of its columns are which."""
    check_cuts(cuts)
    formulation = formulate(data, cuts, compact=False)
    node_labels = (instance.row + 1).tolist()
    # The root has no link, so that its jump, the first, has no variable.
    link_labels = node_labels[1:]
    jump_labels = _label_jumps(instance, node_labels)[1:]

    column_names = [
        *_names("serve", node_labels),
        # This is not "expand", since the LP format can take a leading "e" for an exponent.
        *_names("grow", jump_labels),
        *_names("flow", link_labels),
        *_names("added", link_labels),
    ]
    # These are the constraints (2), (4), (5) and (6).
    row_names = [
        *_names("parent", link_labels),
        *_names("balance", link_labels),
        "root",
        *_names("room", link_labels),
    ]
    row_names += _name_further_rows(formulation, column_names, first_row=len(row_names))

    model = formulation.model
    if data.root_capacity > MAX_TRUSTED_FLOW:
        # The root's row is the only one with whole demands, and SCIP misjudges those near 10^10.
        model = _divide_row(model, row_names.index("root"), data.flow_unit)

    model = model.with_rows_of(_build_exactness_rows(formulation))
    row_names += _names("needed", jump_labels)
    row_names += _names("filled", link_labels)
    return NamedModel.from_scaled(instance, model, column_names, row_names), formulation


def _names(kind: str, labels: Iterable[object]) -> list[str]:
    return [f"{kind}_{label}" for label in labels]


def _label_jumps(instance: Instance, node_labels: list[int]) -> list[str]:
    """A link's first jump is labelled by its node, as "7", and a later one as "7_past_50"."""
    jumps = cost_jumps(instance)
    labels = []
    for jump, link in enumerate(jumps.link.tolist()):
        if jump == jumps.first[link]:
            labels.append(str(node_labels[link]))
        else:
            labels.append(f"{node_labels[link]}_past_{jumps.above[jump]}")
    return labels


def _name_further_rows(
    formulation: Formulation, column_names: list[str], first_row: int
) -> list[str]:
    """Name the rows that order a link's jumps, and those of the cuts 1 and 2, by their variables.

    The last variable of each such row is a jump's. Only the cuts have nodes' variables too, and
    only cut 2 has an upper side above 0.
    """
    node_count = len(formulation.serve)
    labels = [name.split("_", 1)[1] for name in column_names]
    names = []
    for columns, _, _, upper in islice(formulation.model.rows(), first_row, None):
        first_column = min(columns)
        jump_label = labels[max(columns)]
        if first_column >= node_count:
            names.append(f"order_{jump_label}")
        elif upper > 0:
            names.append(f"cut2_{jump_label}")
        else:
            names.append(f"cut1_{jump_label}_by_{labels[first_column]}")
    return names


def _divide_row(model: LinearModel, row: int, divisor: float) -> LinearModel:
    """The model in which one row, which has no lower side, is divided by `divisor`."""
    factors = np.ones(len(model.row_upper))
    factors[row] = 1 / divisor
    matrix = sparse.csr_array(model.matrix.multiply(factors[:, np.newaxis]))
    return replace(model, matrix=matrix, row_upper=model.row_upper * factors)


def _build_exactness_rows(formulation: Formulation) -> ModelBuilder:
    """The rows "needed", one for each jump, and then the rows "filled", one for each link."""
    data = formulation.data
    builder = ModelBuilder()

    # A jump is paid only if it is needed: the link's flow is at least one unit above it.
    link = data.jumps.link[1:]
    needed_rows = builder.open_rows(len(link))
    builder.put(needed_rows, formulation.expand[1:], (data.jumps.above[1:] + 1) / data.flow_unit)
    builder.put(needed_rows, formulation.base_flow[link], -1)
    builder.put(needed_rows, formulation.excess_flow[link], -1)

    # An expanded link has its capacity filled, so that its excess flow is no more than the truth.
    base_flow = formulation.base_flow[1:]
    first_expand = formulation.expand[data.first_jump[1:]]
    filled_rows = builder.open_rows(len(base_flow))
    builder.put(filled_rows, first_expand, formulation.model.upper[base_flow])
    builder.put(filled_rows, base_flow, -1)
    return builder
