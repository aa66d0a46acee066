"""The LP relaxation of an instance in cvxpy, under each set of cuts, and the curve z(p)."""

import math
from collections.abc import Collection

import cvxpy as cp
import numpy as np

from etkp.methods.linear.conditioning import as_given
from etkp.methods.linear.cuts import ALL_CUTS
from etkp.methods.linear.formulation import formulate
from etkp.problem.instance import Instance
from etkp.study.store.records import Record

CUT_SETS: dict[str, Collection[int]] = {
    "none": (),
    **{f"only {cut}": (cut,) for cut in ALL_CUTS},
    **{f"all but {cut}": set(ALL_CUTS) - {cut} for cut in ALL_CUTS},
    "all": ALL_CUTS,
}
NEAR_PEAK = 20
SPREAD_POINTS = 15


class LinearProgramme:
    """The relaxation, with limits on the number of nodes served."""

    def __init__(self, instance: Instance, cuts: Collection[int]) -> None:
        model = formulate(as_given(instance), cuts).model
        self._nodes, self._unit = len(instance), 10**instance.value_places
        variables = cp.Variable(len(model.objective), bounds=[model.lower, model.upper])
        self._least, self._most = cp.Parameter(), cp.Parameter()
        self.count = cp.sum(variables[: self._nodes])
        constraints = [
            model.matrix @ variables <= model.row_upper,
            self.count >= self._least,
            self.count <= self._most,
        ]
        if len(below := np.flatnonzero(np.isfinite(model.row_lower))):
            constraints.append(model.matrix[below] @ variables >= model.row_lower[below])
        self._problem = cp.Problem(cp.Maximize(model.objective @ variables), constraints)

    def value(self, count: int | None = None) -> float | None:
        """z(p) for p = `count`, or the plain LP's value. None if it is infeasible."""
        self._least.value, self._most.value = (0, self._nodes) if count is None else (count, count)
        self._problem.solve(solver=cp.HIGHS)
        if self._problem.status == cp.OPTIMAL:
            return float(self._problem.value) / self._unit
        if "infeasible" not in self._problem.status:
            raise RuntimeError(f"the LP ended as {self._problem.status}")
        return None


def relaxed(instance: Instance) -> Record:
    values = {name: LinearProgramme(instance, cuts).value() for name, cuts in CUT_SETS.items()}
    programme, curve = LinearProgramme(instance, ALL_CUTS), []
    if programme.value() is not None:
        peak = math.floor(programme.count.value + 1e-6)
        counts = set(range(max(1, peak - NEAR_PEAK), min(len(instance), peak + NEAR_PEAK) + 1))
        counts |= set(np.linspace(1, len(instance), SPREAD_POINTS).astype(int).tolist())
        curve = [[count, programme.value(count)] for count in sorted(counts)]
    return {"instance_hash": instance.fingerprint(), "values": values, "curve": curve}
