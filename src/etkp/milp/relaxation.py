"""A model's LP relaxation, with bounds that do not rest on the LP solver's tolerances.

These LPs are the article's ILPR(ETKP), ILPR(ETKP, p) and ILPR(ETKP, p, q). The solver's own value
is never used. Its duals serve as Lagrange multipliers, and the Lagrangian bound is computed here,
since that bound holds for any multipliers, however inexact they are.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from etkp.milp.conditioning import SolverData
from etkp.milp.linear_model import LinearModel, ListedRow, Region, Row
from etkp.milp.solvers.interface import Backend
from etkp.problem.units import Floats
from etkp.tracking.tracker import Tracker

# The longest time for which the LP solver runs at once, in seconds. It does not see Ctrl-C.
SLICE_SECONDS = 1.0

# The shortest such time, in seconds, so that the solver never gets a limit of zero.
MIN_SLICE_SECONDS = 1e-3

# The most rows that a region may have: one fixes the article's p, and one fixes its q.
MAX_REGION_ROWS = 2

# How far below zero a ray's bound must lie to prove an LP infeasible, beyond any rounding error.
RAY_TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False)
class LpSolution:
    """The answer of one LP.

    An infeasible LP has the value and the bound -inf, and an LP that the solver gave up on has
    +inf. In both cases the three arrays are None.

    Attributes
    ----------
    value
        The optimal value, in the solver's units.
    bound
        A true bound on the region's plans, in the instance's scaled integers.
    point, reduced_profit
        For each column, its optimal value and its reduced profit.
    duals
        For each row of the model, its dual value.
    """

    value: float
    bound: float
    point: Floats | None = None
    reduced_profit: Floats | None = None
    duals: Floats | None = None


INFEASIBLE = LpSolution(-math.inf, -math.inf)
UNSOLVED = LpSolution(math.inf, math.inf)


class _LagrangianBound(NamedTuple):
    value: float
    reduced_profit: Floats
    model_duals: Floats


class Relaxation:
    """Solves the LP of one region after another, each warm-started from the one before.

    Deleting a row would lose the basis. So the LP's first rows are *slots*, which are rewritten
    with the rows of each region.
    """

    def __init__(
        self, backend: Backend, model: LinearModel, data: SolverData, tracker: Tracker
    ) -> None:
        self.model = model
        self._data = data
        self._tracker = tracker
        tracker.check_deadline()
        self._lp = backend.lp(model, tracker)

        self._slot_coefficients = np.zeros((MAX_REGION_ROWS, model.column_count))
        # An idle slot has sides that no count of nodes can reach. They are finite, because SoPlex
        # fails on a free row that is out of the basis.
        self._idle_lower = -1.0
        self._idle_upper = model.column_count + 1.0
        empty_slot: ListedRow = ([], [], self._idle_lower, self._idle_upper)
        slots = [empty_slot] * MAX_REGION_ROWS
        self._lp.add_rows([*slots, *model.rows()])

    def add_rows(self, rows: Sequence[Row]) -> None:
        """Add rows for good, to the LP and to `model`."""
        self.model = self.model.with_rows(rows)
        self._lp.add_rows([row.as_lists() for row in rows])

    def solve(self, region: Region) -> LpSolution:
        """Solve the LP with a region's rows. The region's bounds on variables are not used."""
        tracker = self._tracker
        self._fill_slots(region)
        tracker.count("lps")
        while True:
            tracker.check_deadline()
            seconds = max(MIN_SLICE_SECONDS, min(tracker.remaining(), SLICE_SECONDS))
            start = tracker.elapsed()
            outcome = self._lp.solve(seconds)
            if outcome is None:
                return UNSOLVED

            if outcome.duals is not None:
                lagrangian = self._lagrangian_bound(region, outcome.duals, self.model.objective)
                return LpSolution(
                    value=lagrangian.value,
                    bound=self._data.proved_bound(lagrangian.value),
                    point=outcome.point,
                    reduced_profit=lagrangian.reduced_profit,
                    duals=lagrangian.model_duals,
                )
            if outcome.ray is not None and self._proves_infeasible(region, outcome.ray):
                return INFEASIBLE
            gave_up_early = tracker.elapsed() - start < seconds / 2
            if gave_up_early:
                return UNSOLVED

    def _fill_slots(self, region: Region) -> None:
        """Write a region's rows into the first slots, and make the other slots idle."""
        for slot, row in enumerate(region.rows):
            coefficients = np.zeros(self.model.column_count)
            coefficients[row.columns] = row.coefficients
            for column in np.flatnonzero(coefficients != self._slot_coefficients[slot]).tolist():
                # Each change takes time in proportion to the LP, so a long row takes seconds.
                self._tracker.check_deadline()
                self._lp.set_coefficient(slot, column, coefficients[column])
            self._slot_coefficients[slot] = coefficients
            self._lp.set_sides(slot, row.lower, row.upper)
        for slot in range(len(region.rows), MAX_REGION_ROWS):
            self._lp.set_sides(slot, self._idle_lower, self._idle_upper)

    def _proves_infeasible(self, region: Region, ray: Floats) -> bool:
        """Under a zero objective every point is worth 0, so a bound below 0 leaves no point."""
        zero_objective = np.zeros(self.model.column_count)
        return self._lagrangian_bound(region, ray, zero_objective).value < -RAY_TOLERANCE

    def _lagrangian_bound(
        self, region: Region, duals: Floats, objective: Floats
    ) -> _LagrangianBound:
        """The most that `objective` can reach once every row is priced by its multiplier.

        `duals` has a multiplier for each slot, and then one for each row of the model.
        """
        model = self.model
        slot_lower = np.full(MAX_REGION_ROWS, -np.inf)
        slot_upper = np.full(MAX_REGION_ROWS, np.inf)
        for slot, row in enumerate(region.rows):
            slot_lower[slot] = row.lower
            slot_upper[slot] = row.upper

        # A positive multiplier prices its row's upper side, and a negative one the lower side. If
        # the row lacks that side, the multiplier is rounding noise and is dropped.
        lower = np.r_[slot_lower, model.row_lower]
        upper = np.r_[slot_upper, model.row_upper]
        side = np.where(duals > 0, upper, lower)
        has_side = np.isfinite(side)
        duals = np.where(has_side, duals, 0.0)
        slot_duals = duals[:MAX_REGION_ROWS]
        model_duals = duals[MAX_REGION_ROWS:]

        # With the rows priced, each variable goes to whichever of its bounds earns more.
        reduced_profit = objective - model_duals @ model.matrix
        reduced_profit -= (slot_duals[:, np.newaxis] * self._slot_coefficients).sum(axis=0)
        best_point = np.where(reduced_profit > 0, model.upper, model.lower)
        from_sides = (duals[has_side] * side[has_side]).sum()
        from_variables = (reduced_profit * best_point).sum()
        return _LagrangianBound(float(from_sides + from_variables), reduced_profit, model_duals)
