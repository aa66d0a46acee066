"""The LP study of an instance, in cvxpy.

It finds the LP's bound under each set of cuts, the curve z(p) of that bound when exactly p nodes
are served, and how many of the article's partitions have a bound above the optimum.
"""

import math
from collections.abc import Collection
from typing import Any

import cvxpy as cp
import numpy as np

from etkp.methods.article.heuristic import ones_of
from etkp.milp.conditioning import as_given
from etkp.milp.cuts import ALL_CUTS
from etkp.milp.formulation import formulate
from etkp.milp.solvers.highs import call_in_own_thread
from etkp.problem.instance import Instance
from etkp.problem.units import Mask
from etkp.solve import solve

CUT_SETS: dict[str, Collection[int]] = {
    "none": (),
    **{f"only {cut}": (cut,) for cut in ALL_CUTS},
    **{f"all but {cut}": set(ALL_CUTS) - {cut} for cut in ALL_CUTS},
    "all": ALL_CUTS,
}
# The curve has a point for each p this near its peak, and this many more spread over all p.
NEAR_PEAK = 20
SPREAD_POINTS = 15
# With more first-order partitions than this, the second order is estimated from an even sample.
MOST_SAMPLED = 40
OPTIMUM_SECONDS = 600
TOLERANCE = 1e-6


class LinearProgramme:
    """An instance's LP relaxation, with limits on the number of nodes served."""

    def __init__(self, instance: Instance, cuts: Collection[int]) -> None:
        self._formulation = formulate(as_given(instance), cuts)
        model = self._formulation.model
        self._nodes = len(instance)
        self._unit = 10**instance.value_places
        self._variables = cp.Variable(len(model.objective), bounds=[model.lower, model.upper])
        self._least, self._most = cp.Parameter(), cp.Parameter()
        self.count = cp.sum(self._variables[: self._nodes])
        self._rows = [
            model.matrix @ self._variables <= model.row_upper,
            self.count >= self._least,
            self.count <= self._most,
        ]
        if len(below := np.flatnonzero(np.isfinite(model.row_lower))):
            self._rows.append(model.matrix[below] @ self._variables >= model.row_lower[below])
        self._objective = model.objective @ self._variables
        self._problem = cp.Problem(cp.Maximize(self._objective), self._rows)

    def value(self, count: int | None = None) -> float | None:
        """z(p) for p = `count`, or the plain LP's value. None if it is infeasible."""
        found = self._solve(self._problem, count)
        return None if found is None else found / self._unit

    def ones(self) -> Mask:
        """The nodes that the last LP served in full."""
        return ones_of(self._formulation, self._variables.value)

    def counts_reaching(self, level: float, among: Mask, count: int | None = None) -> range:
        """The numbers served `among` some nodes at which the LP reaches a level, in scaled units.

        The LP's value is concave in that number, so two LPs give the ends of the range.
        """
        served = cp.sum(self._variables[np.flatnonzero(among)])
        rows = [*self._rows, self._objective >= level]
        least, most = (
            self._solve(cp.Problem(sense(served), rows), count)
            for sense in (cp.Minimize, cp.Maximize)
        )
        if least is None or most is None:
            return range(0)
        return range(math.ceil(least - TOLERANCE), math.floor(most + TOLERANCE) + 1)

    def _solve(self, problem: Any, count: int | None) -> float | None:
        self._least.value, self._most.value = (0, self._nodes) if count is None else (count, count)
        call_in_own_thread(lambda: problem.solve(solver=cp.HIGHS, threads=1))
        if problem.status == cp.OPTIMAL:
            return float(problem.value)
        if "infeasible" not in problem.status:
            raise RuntimeError(f"the LP ended as {problem.status}")
        return None


def partitions_above_optimum(
    instance: Instance, programme: LinearProgramme
) -> dict[str, int] | None:
    """Count the partitions that even an optimal plan cannot rule out, or None without an optimum.

    A first-order partition fixes the number p of nodes served. A second-order one also fixes how
    many of the nodes that the first's LP serves in full are served.
    """
    result = solve(instance, "dp", OPTIMUM_SECONDS)
    if result.status == "interrupted":
        raise KeyboardInterrupt
    if result.status != "optimal" or result.exact is None:
        return None
    # Values are whole, so a bound below the next one rules a partition out.
    level = result.exact.plan.value + 1 - TOLERANCE
    first = programme.counts_reaching(level, np.ones(len(instance), dtype=bool))
    second = [
        len(programme.counts_reaching(level, programme.ones(), count))
        for count in first[:: 1 + len(first) // (MOST_SAMPLED + 1)]
        if programme.value(count) is not None
    ]
    total = round(len(first) * sum(second) / max(1, len(second)))
    return {"first_order": len(first), "second_order": total}


def relaxed(instance: Instance) -> dict[str, Any]:
    """Do an instance's LP study, and return the part of a record that it decides."""
    values = {name: LinearProgramme(instance, cuts).value() for name, cuts in CUT_SETS.items()}
    programme = LinearProgramme(instance, ALL_CUTS)
    curve = []
    if programme.value() is not None:
        peak = math.floor(programme.count.value + TOLERANCE)
        counts = set(range(max(1, peak - NEAR_PEAK), min(len(instance), peak + NEAR_PEAK) + 1))
        counts |= set(np.linspace(1, len(instance), SPREAD_POINTS).astype(int).tolist())
        curve = [[count, programme.value(count)] for count in sorted(counts)]
    return {
        "instance_hash": instance.fingerprint(),
        "values": values,
        "curve": curve,
        "above_optimum": partitions_above_optimum(instance, programme),
    }
