"""Writing the model of `milp` as an LP or MPS file, for other solvers."""

import re
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

import highspy
import numpy as np

from etkp.methods.article.formulation import formulate
from etkp.methods.numerics.conditioning import as_given
from etkp.methods.solvers.highs import loaded
from etkp.problem.errors import InputError
from etkp.problem.instance import Instance

MPS_ADVICE = (
    "this model must be maximised, and CBC and PuLP overlook that in an MPS file: "
    "run `cbc FILE max solve`, or pass sense=LpMaximize to LpProblem.fromMPS"
)


def write_model(instance: Instance, cuts: Collection[int] | None, path: Path) -> None:
    """Write the format that `path` ends in, or raise `OSError` if the file is not written whole.

    The objective is in the user's units. Variables are numbered from 1, in the input's order.
    """
    formulation = formulate(as_given(instance), cuts)
    model = formulation.model
    highs = loaded(replace(model, objective=model.objective / 10**instance.value_places))
    if highs.getNumCol() != len(model.objective):
        raise InputError("the numbers are too large for a model file: use larger units")
    # Not "expand": in the LP format a name that starts with "e" can be taken for an exponent.
    jumps = formulation.data.jumps
    number = instance.row + 1
    flows = {"flow": formulation.base_flow, "added": formulation.excess_flow}
    for prefix, columns in ({"serve": formulation.serve} | flows).items():
        for node in np.flatnonzero(columns >= 0).tolist():
            highs.passColName(int(columns[node]), f"{prefix}_{number[node]}")
    for jump in np.flatnonzero(formulation.expand >= 0).tolist():
        node = jumps.link[jump]
        later = f"_past_{jumps.above[jump]}" if jump > jumps.first[node] else ""
        highs.passColName(int(formulation.expand[jump]), f"grow_{number[node]}{later}")
    status = highs.writeModel(str(path))
    # HiGHS does not report a failed write, so the file's last line is the only sign of success.
    text = "" if status == highspy.HighsStatus.kError else path.read_text()
    if not text.endswith(("\nend\n", "\nENDATA\n")):
        raise OSError("the model was cut short, as happens on a full disk")
    path.write_text(f"* Note: {MPS_ADVICE}\n{text}" if path.suffix == ".mps" else _portable(text))


def _portable(lp_text: str) -> str:
    """Mend what CBC misreads: HiGHS's short names for sections, and a row with no terms."""
    for short, spelled in ("bin", "\nbinary"), ("gen", "\ngeneral"), ("semi", ""):
        lp_text = lp_text.replace(f"\n{short}\n", f"{spelled}\n")
    return re.sub(r"^( obj: (?=\nst\n)| r\d+: (?=[<>=]))", r"\1+0 serve_1 ", lp_text, flags=re.M)
