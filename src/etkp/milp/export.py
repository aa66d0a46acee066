"""Writing the open model as an LP or MPS file, for other solvers."""

import json
import math
import re
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

import highspy
import numpy as np

from etkp.milp.blocks import names_in
from etkp.milp.conditioning import MAX_FLOW_RANGE, MAX_TRUSTED_FLOW
from etkp.milp.open_model import OpenModel, in_common_units, open_model
from etkp.milp.sites_formulation import formulate, sites_as_given
from etkp.milp.solvers.highs import loaded
from etkp.problem.errors import InputError
from etkp.problem.instance import Instance
from etkp.problem.needs import needs_of
from etkp.problem.units import Floats

# CBC and PuLP minimise whatever an MPS file says, so that is the only sense that all readers share.
MPS_NOTE = "the MPS model minimises cost less profit, so a plan's value is minus its objective"
TOO_LARGE = "the numbers are too large for a model file: use larger units"
# Some readers take only a few hundred characters a line, and one letter may be written as twelve.
MAX_NAME_IN_KEY = 60
# Readers drop coefficients below 10^-9, and those near it are lost in a solver's tolerances.
MIN_TOTAL_COEFFICIENT = 1e-6
# HiGHS cuts off the optimum if an equation has coefficients near 10^11.
MAX_TOTAL_COEFFICIENT = 1e6


def write_model(instance: Instance, cuts: Collection[int], path: Path) -> None:
    """Write the format that `path` ends in, or raise `OSError` if the file is not written whole."""
    is_mps = path.suffix.lower() == ".mps"
    notes = [f"Note: {MPS_NOTE}."] if is_mps else []
    if instance.has_sites:
        whole = formulate(instance, sites_as_given(instance, needs_of(instance)))
        opened = OpenModel.of(instance, whole.model, names_in(whole.columns), names_in(whole.rows))
    else:
        data, flow_unit = in_common_units(instance)
        if data.root_capacity > MAX_TRUSTED_FLOW:
            # With flow variables of such a range, CBC calls plans optimal that are not.
            power_of_ten = 10 ** math.ceil(math.log10(data.root_capacity / MAX_FLOW_RANGE))
            data = replace(data, flow_unit=power_of_ten)
            flow_unit *= power_of_ten
        opened, _ = open_model(instance, data, cuts)
        if flow_unit > 1:
            notes.append(f"Note: flow variables count units of {instance.flow_text(flow_unit)}.")

    model = opened.model
    highs = loaded(replace(model, objective=-model.objective) if is_mps else model)
    if is_mps:
        highs.changeObjectiveSense(highspy.ObjSense.kMinimize)
    if highs.getNumCol() != len(opened.column_names):
        raise InputError(TOO_LARGE)
    _add_total(highs, opened.profit, -np.inf)
    _add_total(highs, opened.cost, 0.0)
    totals = ["total_profit", "total_cost"]
    if instance.budget is not None:
        budget = instance.budget / 10**instance.value_places
        highs.addRow(-np.inf, budget, 1, [highs.getNumCol() - 1], [1.0])
        totals.append("budget")
    for column, name in enumerate([*opened.column_names, "profit", "cost"]):
        highs.passColName(column, name)
    for row, name in enumerate([*opened.row_names, *totals]):
        highs.passRowName(row, name)

    status = highs.writeModel(str(path))
    # HiGHS does not report a failed write, so the file's last line is the only sign of success.
    text = "" if status == highspy.HighsStatus.kError else path.read_text()
    if not text.endswith(("\nend\n", "\nENDATA\n")):
        raise OSError("the model was cut short, as happens on a full disk")
    if is_mps:
        path.write_text(_comments("*", [*notes, *_key(instance)]) + text)
    else:
        path.write_text(_comments("\\", [*notes, *_key(instance)]) + _portable(text))


def _add_total(highs: Any, coefficients: Floats, lower: float) -> None:
    """Add a variable, and an equation that makes it the sum of the columns with these weights."""
    highs.addCol(0.0, lower, np.inf, 0, [], [])
    terms = np.flatnonzero(coefficients)
    columns = np.r_[terms, highs.getNumCol() - 1]
    values = np.r_[coefficients[terms], -1]
    # A power of ten keeps the numbers readable. If both limits cannot be kept, no term may be lost.
    lowering = math.floor(math.log10(MAX_TOTAL_COEFFICIENT / np.abs(values).max()))
    lifting = math.ceil(math.log10(MIN_TOTAL_COEFFICIENT / np.abs(values).min()))
    scale = 10.0 ** max(lifting, min(0, lowering))
    if highs.addRow(0.0, 0.0, len(columns), columns, values * scale) == highspy.HighsStatus.kError:
        raise InputError(TOO_LARGE)


def _key(instance: Instance) -> list[str]:
    """Which node each number in a name stands for. JSON keeps any name on one line of ASCII."""
    names = (instance.names[node][:MAX_NAME_IN_KEY] for node in instance.input_order.tolist())
    return [f"serve_{number}: {json.dumps(name)}" for number, name in enumerate(names, start=1)]


def _comments(mark: str, lines: list[str]) -> str:
    return "".join(f"{mark} {line}\n" for line in lines)


def _portable(lp_text: str) -> str:
    """Mend what CBC misreads: HiGHS's short names for sections, and a row with no terms."""
    for short, spelled in ("bin", "\nbinary"), ("gen", "\ngeneral"), ("semi", ""):
        lp_text = lp_text.replace(f"\n{short}\n", f"{spelled}\n")
    return re.sub(r"^( obj: (?=\nst\n)| \w+: (?=[<>=]))", r"\1+0 serve_1 ", lp_text, flags=re.M)
