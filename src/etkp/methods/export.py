"""Writing the open model as an LP or MPS file, for other solvers."""

import json
import re
from collections.abc import Collection
from pathlib import Path

import highspy
import numpy as np

from etkp.methods.open_model import OpenModel, open_model
from etkp.methods.sites.formulation import formulate, sites_as_given
from etkp.methods.solvers.blocks import names_in
from etkp.methods.solvers.highs import loaded
from etkp.problem.errors import InputError
from etkp.problem.instance import Instance
from etkp.problem.sites.instance import SitedInstance
from etkp.problem.sites.needs import needs_of

MPS_ADVICE = (
    "this model must be maximised, and CBC and PuLP overlook that in an MPS file: "
    "run `cbc FILE max solve`, or pass sense=LpMaximize to LpProblem.fromMPS"
)
# Some readers take only a few hundred characters a line, and one letter may be written as twelve.
MAX_NAME_IN_KEY = 60


def write_model(instance: Instance, cuts: Collection[int], path: Path) -> None:
    """Write the format that `path` ends in, or raise `OSError` if the file is not written whole."""
    if isinstance(instance, SitedInstance):
        whole = formulate(instance, sites_as_given(instance, needs_of(instance)))
        opened = OpenModel.of(instance, whole.model, names_in(whole.columns), names_in(whole.rows))
    else:
        opened, _ = open_model(instance, cuts)
    highs = loaded(opened.model)
    if highs.getNumCol() != len(opened.column_names):
        raise InputError("the numbers are too large for a model file: use larger units")
    # A cost for each of the flow's last digits can be so small that readers would drop it.
    scale = 10.0**instance.flow_places
    for coefficients, lower in (opened.profit, -np.inf), (opened.cost, 0.0):
        highs.addCol(0.0, lower, np.inf, 0, [], [])
        columns = np.r_[np.flatnonzero(coefficients), highs.getNumCol() - 1]
        values = np.r_[coefficients[columns[:-1]], -1] * scale
        if highs.addRow(0.0, 0.0, len(columns), columns, values) == highspy.HighsStatus.kError:
            raise InputError("the numbers are too large for a model file: use larger units")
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
    if path.suffix == ".mps":
        path.write_text(_comments("*", [f"Note: {MPS_ADVICE}", *_key(instance)]) + text)
    else:
        path.write_text(_comments("\\", _key(instance)) + _portable(text))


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
