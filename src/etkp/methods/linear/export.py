"""The model of `milp` as an LP or MPS file."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

import highspy
import numpy as np

from etkp.methods.linear.conditioning import as_given
from etkp.methods.linear.formulation import formulate
from etkp.methods.linear.highs import loaded
from etkp.problem.errors import InputError
from etkp.problem.instance import Instance


def write_model(instance: Instance, cuts: Collection[int] | None, path: Path) -> None:
    """The objective is in the user's units. Variables are numbered by the input's nodes, from 1."""
    formulation = formulate(as_given(instance), cuts)
    model = formulation.model
    highs = loaded(replace(model, objective=model.objective / 10**instance.value_places))
    if highs.getNumCol() != len(model.objective):
        raise InputError("the numbers are too large for a model file: use larger units")
    # Not "expand": in the LP format a name that starts with "e" can be taken for an exponent.
    jumps, number = formulation.data.jumps, instance.row + 1
    flows = {"flow": formulation.base_flow, "added": formulation.excess_flow}
    for prefix, columns in ({"serve": formulation.serve} | flows).items():
        for node in np.flatnonzero(columns >= 0).tolist():
            highs.passColName(int(columns[node]), f"{prefix}_{number[node]}")
    for jump in np.flatnonzero(formulation.expand >= 0).tolist():
        node = jumps.link[jump]
        later = f"_past_{jumps.above[jump]}" if jump > jumps.first[node] else ""
        highs.passColName(int(formulation.expand[jump]), f"grow_{number[node]}{later}")
    if highs.writeModel(str(path)) == highspy.HighsStatus.kError:
        raise OSError("the model could not be written")
