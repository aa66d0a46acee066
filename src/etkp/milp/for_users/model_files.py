"""Writing the named model as an LP or MPS file, for other solvers.

HiGHS writes the file. This module adds variables for the plan's totals, a key to the nodes'
numbers, and the changes that other readers need.
"""

import json
import math
import re
from collections.abc import Collection
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

import highspy
import numpy as np

from etkp.milp.conditioning import MAX_FLOW_RANGE, MAX_TRUSTED_FLOW
from etkp.milp.for_users.named_model import NamedModel, build_named_model, lossless_data
from etkp.milp.sites_data import unscaled_sites_data
from etkp.milp.sites_formulation import formulate_with_sites
from etkp.milp.solvers.highs import load_model
from etkp.problem.errors import InputError
from etkp.problem.instance import Instance
from etkp.problem.units import Floats

# CBC and PuLP minimise whatever an MPS file says, so that is the only sense that all readers share.
MPS_NOTE = "the MPS model minimises cost less profit, so a plan's value is minus its objective"
TOO_LARGE = "the numbers are too large for a model file: use larger units"

# The most characters of a node's name in the key. Some readers take only a few hundred characters
# a line, and JSON may write one letter as twelve.
MAX_NAME_IN_KEY = 60

# The smallest coefficient in the equation of a total. Readers drop coefficients below 10^-9, and
# those near it are lost in a solver's tolerances.
MIN_TOTAL_COEFFICIENT = 1e-6

# The largest such coefficient. HiGHS loses the optimum if an equation has coefficients near 10^11.
MAX_TOTAL_COEFFICIENT = 1e6

# In an LP file, the start of an objective or a row that has no terms.
START_WITHOUT_TERMS = re.compile(r"^( obj: (?=\nst\n)| \w+: (?=[<>=]))", flags=re.MULTILINE)


def write_model(instance: Instance, cuts: Collection[int], path: Path) -> None:
    """Write an instance's MILP, or raise `OSError` if the file is not written whole.

    Parameters
    ----------
    instance
        The instance to model. Its budget, if it has one, becomes a row.
    cuts
        Which of the article's valid inequalities 1 to 4 to add. The model with sites has its own.
    path
        The file to write, whose suffix .lp or .mps gives the format.
    """
    is_mps = path.suffix.lower() == ".mps"
    if instance.has_sites:
        named_model = _build_model_with_sites(instance)
        flow_unit = 1
    else:
        named_model, flow_unit = _build_model(instance, cuts)

    highs = _load_with_totals(instance, named_model, minimises=is_mps)
    text = _write_with_highs(highs, path)

    comments = []
    if is_mps:
        comments.append(f"Note: {MPS_NOTE}.")
    if flow_unit > 1:
        comments.append(f"Note: flow variables count units of {instance.flow_text(flow_unit)}.")
    comments += _key_to_nodes(instance)
    if is_mps:
        path.write_text(_as_comments("*", comments) + text)
    else:
        path.write_text(_as_comments("\\", comments) + _make_lp_portable(text))


def _build_model(instance: Instance, cuts: Collection[int]) -> tuple[NamedModel, int]:
    """The model, and the demand for which one unit of its flow variables stands."""
    data, flow_unit = lossless_data(instance)
    if data.root_capacity > MAX_TRUSTED_FLOW:
        # With flow variables of such a range, CBC calls plans optimal that are not.
        power_of_ten = 10 ** math.ceil(math.log10(data.root_capacity / MAX_FLOW_RANGE))
        data = replace(data, flow_unit=power_of_ten)
        flow_unit *= power_of_ten
    named_model, _ = build_named_model(instance, data, cuts)
    return named_model, flow_unit


def _build_model_with_sites(instance: Instance) -> NamedModel:
    data, sources = unscaled_sites_data(instance)
    formulation = formulate_with_sites(instance, data, sources)
    column_names = list(chain.from_iterable(formulation.column_names))
    row_names = list(chain.from_iterable(formulation.row_names))
    return NamedModel.from_scaled(instance, formulation.model, column_names, row_names)


def _load_with_totals(instance: Instance, named_model: NamedModel, minimises: bool) -> Any:
    """A `highspy.Highs` with the model, the variables `profit` and `cost`, and any budget."""
    model = named_model.model
    if minimises:
        highs = load_model(replace(model, objective=-model.objective))
        highs.changeObjectiveSense(highspy.ObjSense.kMinimize)
    else:
        highs = load_model(model)
    # HiGHS stays empty if it refuses a model's numbers.
    if highs.getNumCol() != model.column_count:
        raise InputError(TOO_LARGE)

    _add_total(highs, named_model.profit, lower=-np.inf)
    cost_column = _add_total(highs, named_model.cost, lower=0.0)
    column_names = [*named_model.column_names, "profit", "cost"]
    row_names = [*named_model.row_names, "total_profit", "total_cost"]
    if instance.budget is not None:
        budget = instance.budget / 10**instance.value_places
        highs.addRow(-np.inf, budget, 1, [cost_column], [1.0])
        row_names.append("budget")

    for column, name in enumerate(column_names):
        highs.passColName(column, name)
    for row, name in enumerate(row_names):
        highs.passRowName(row, name)
    return highs


def _add_total(highs: Any, weights: Floats, lower: float) -> int:
    """Add a variable that equals the weighted sum of the model's columns, and return its column."""
    total_column = highs.getNumCol()
    highs.addCol(0.0, lower, np.inf, 0, [], [])
    terms = np.flatnonzero(weights)
    columns = np.r_[terms, total_column]
    coefficients = np.r_[weights[terms], -1]

    # The equation is scaled by a power of ten, which keeps the numbers readable. If it cannot keep
    # to both limits, it keeps to the lower one, so that no term is lost.
    sizes = np.abs(coefficients)
    highest_exponent = math.floor(math.log10(MAX_TOTAL_COEFFICIENT / sizes.max()))
    lowest_exponent = math.ceil(math.log10(MIN_TOTAL_COEFFICIENT / sizes.min()))
    scale = 10.0 ** max(lowest_exponent, min(0, highest_exponent))

    status = highs.addRow(0.0, 0.0, len(columns), columns, coefficients * scale)
    if status == highspy.HighsStatus.kError:
        raise InputError(TOO_LARGE)
    return total_column


def _write_with_highs(highs: Any, path: Path) -> str:
    """Let HiGHS write its model to `path`, and return the text."""
    status = highs.writeModel(str(path))
    text = "" if status == highspy.HighsStatus.kError else path.read_text()
    # HiGHS does not report a failed write, so the file's last line is the only sign of success.
    if not text.endswith(("\nend\n", "\nENDATA\n")):
        raise OSError("the model was cut short, as happens on a full disk")
    return text


def _key_to_nodes(instance: Instance) -> list[str]:
    """Which node each number in a name stands for. JSON keeps any name on one line of ASCII."""
    lines = []
    for number, node in enumerate(instance.input_order.tolist(), start=1):
        name = instance.names[node][:MAX_NAME_IN_KEY]
        lines.append(f"serve_{number}: {json.dumps(name)}")
    return lines


def _as_comments(comment_mark: str, lines: list[str]) -> str:
    return "".join(f"{comment_mark} {line}\n" for line in lines)


def _make_lp_portable(text: str) -> str:
    """Mend what CBC misreads: HiGHS's short names for sections, and a row with no terms."""
    text = text.replace("\nbin\n", "\nbinary\n")
    text = text.replace("\ngen\n", "\ngeneral\n")
    text = text.replace("\nsemi\n", "\n")
    return START_WITHOUT_TERMS.sub(r"\1+0 serve_1 ", text)
