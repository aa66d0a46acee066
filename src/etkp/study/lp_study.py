"""The LP study of an instance, in cvxpy.

It finds the bound of the LP relaxation under each set of cuts, the curve z(p) of that bound when
exactly p nodes are served, and how many of the article's partitions have a bound above the optimum.
"""

import math
from collections.abc import Collection
from typing import Any

import cvxpy as cp
import numpy as np

from etkp.methods.article.heuristic import fully_served_nodes
from etkp.milp.conditioning import unscaled_data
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
# The curve has a point for each p within this many nodes of its peak, where its shape matters most.
NEAR_PEAK = 20
# It has this many more points, spread evenly over all p.
SPREAD_POINTS = 15
# With more first-order partitions than this, the second order is estimated from an even sample,
# since each one costs three LPs.
MOST_SAMPLED = 40
# The seconds that `dp` gets to prove the optimum. Without a proof, no partitions are counted.
OPTIMUM_SECONDS = 600
# An amount from the LP that is this near a whole number is taken for that number.
TOLERANCE = 1e-6


class LinearProgramme:
    """An instance's LP relaxation with these `cuts`, in which the number served can be fixed."""

    def __init__(self, instance: Instance, cuts: Collection[int]) -> None:
        self._formulation = formulate(unscaled_data(instance), cuts)
        model = self._formulation.model
        self._node_count = len(instance)
        self._value_scale = 10**instance.value_places

        # The first variables say how much of each node is served.
        self._variables = cp.Variable(len(model.objective), bounds=[model.lower, model.upper])
        self._served_count = cp.sum(self._variables[: self._node_count])
        self._least_count = cp.Parameter()
        self._most_count = cp.Parameter()
        self._rows = [
            model.matrix @ self._variables <= model.row_upper,
            self._served_count >= self._least_count,
            self._served_count <= self._most_count,
        ]
        two_sided = np.flatnonzero(np.isfinite(model.row_lower))
        if len(two_sided):
            activity = model.matrix[two_sided] @ self._variables
            self._rows.append(activity >= model.row_lower[two_sided])
        self._objective = model.objective @ self._variables
        self._problem = cp.Problem(cp.Maximize(self._objective), self._rows)

    def value(self, count: int | None = None) -> float | None:
        """z(p) for p = `count`, or the plain LP's value. None if the LP is infeasible."""
        scaled_value = self._solve(self._problem, count)
        return None if scaled_value is None else scaled_value / self._value_scale

    def served_count(self) -> float:
        """How many nodes the last LP served, which may be a fraction."""
        return float(self._served_count.value)

    def served_in_full(self) -> Mask:
        """The nodes that the last LP served in full."""
        return fully_served_nodes(self._formulation, self._variables.value)

    def counts_reaching(self, level: float, among: Mask, count: int | None = None) -> range:
        """How many of the nodes `among` the LP can serve, while its value reaches a level.

        The level is in scaled units, and `count` fixes the number served among all nodes. The LP's
        value is concave in the number asked for, so two LPs give the ends of the range.
        """
        served = cp.sum(self._variables[np.flatnonzero(among)])
        rows = [*self._rows, self._objective >= level]
        least = self._solve(cp.Problem(cp.Minimize(served), rows), count)
        most = self._solve(cp.Problem(cp.Maximize(served), rows), count)
        if least is None or most is None:
            return range(0)
        return range(math.ceil(least - TOLERANCE), math.floor(most + TOLERANCE) + 1)

    def _solve(self, problem: Any, count: int | None) -> float | None:
        """A problem's value when `count` nodes are served, or any number. None if infeasible."""
        self._least_count.value = 0 if count is None else count
        self._most_count.value = self._node_count if count is None else count
        call_in_own_thread(lambda: problem.solve(solver=cp.HIGHS, threads=1))
        if problem.status == cp.OPTIMAL:
            return float(problem.value)
        if "infeasible" not in problem.status:
            raise RuntimeError(f"the LP ended as {problem.status}")
        return None


def do_lp_study(instance: Instance) -> dict[str, Any]:
    """Do an instance's LP study, and return the part of a record that it decides."""
    values = {name: LinearProgramme(instance, cuts).value() for name, cuts in CUT_SETS.items()}
    programme = LinearProgramme(instance, ALL_CUTS)
    return {
        "instance_hash": instance.fingerprint(),
        "values": values,
        "curve": _curve(programme, len(instance)),
        "above_optimum": partitions_above_optimum(instance, programme),
    }


def _curve(programme: LinearProgramme, node_count: int) -> list[list[float | None]]:
    """Points [p, z(p)] of the curve, or none if the LP is infeasible."""
    if programme.value() is None:
        return []
    peak = math.floor(programme.served_count() + TOLERANCE)
    near_peak = range(max(1, peak - NEAR_PEAK), min(node_count, peak + NEAR_PEAK) + 1)
    spread = np.linspace(1, node_count, SPREAD_POINTS).astype(int).tolist()
    return [[count, programme.value(count)] for count in sorted({*near_peak, *spread})]


def partitions_above_optimum(
    instance: Instance, programme: LinearProgramme
) -> dict[str, int] | None:
    """Count the partitions that even an optimal plan cannot rule out, or None without an optimum.

    A first-order partition fixes the number p of nodes served. A second-order one also fixes how
    many are served of those nodes that the LP of its first-order partition serves in full.
    """
    result = solve(instance, "dp", OPTIMUM_SECONDS)
    if result.status == "interrupted":
        raise KeyboardInterrupt
    if result.status != "optimal" or result.exact is None:
        return None

    # Scaled values are whole, so a bound below the next whole value rules a partition out.
    level = result.exact.plan.value + 1 - TOLERANCE
    all_nodes = np.ones(len(instance), dtype=bool)
    first_order = programme.counts_reaching(level, all_nodes)

    sample_step = 1 + len(first_order) // (MOST_SAMPLED + 1)
    second_order_counts = []
    for count in first_order[::sample_step]:
        if programme.value(count) is not None:
            second_order = programme.counts_reaching(level, programme.served_in_full(), count)
            second_order_counts.append(len(second_order))
    estimate = len(first_order) * sum(second_order_counts) / max(1, len(second_order_counts))
    return {"first_order": len(first_order), "second_order": round(estimate)}
