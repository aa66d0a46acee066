"""A model's LP relaxation, with bounds that do not rest on the LP solver's tolerances."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from etkp.milp.conditioning import SolverData
from etkp.milp.linear_model import LinearModel, ListedRow, Region, Row
from etkp.milp.solvers.interface import Backend
from etkp.problem.units import Floats
from etkp.tracking.tracker import Tracker

# The LP solver does not see Ctrl-C, so it runs for at most this long at a time.
SLICE_SECONDS = 1.0
MAX_REGION_ROWS = 2


@dataclass(frozen=True, eq=False)
class Relaxed:
    """An LP's answer: its `value` in the solver's units, and a true `bound` in the instance's.

    An infeasible LP has the bound -inf, and an LP that the solver gave up on has +inf. Neither has
    an optimal `point`, the variables' `reduced_profit` or the `duals` of the model's rows.
    """

    value: float
    bound: float
    point: Floats | None = None
    reduced_profit: Floats | None = None
    duals: Floats | None = None


def empty_slots(model: LinearModel) -> list[ListedRow]:
    """Unused rows with wide sides, because SoPlex fails on a free row out of the basis."""
    return [([], [], -1.0, len(model.objective) + 1.0)] * MAX_REGION_ROWS


class Relaxation:
    """Solves the LP of one region after another, each warm-started from the one before."""

    def __init__(
        self, backend: Backend, model: LinearModel, data: SolverData, tracker: Tracker
    ) -> None:
        self.model = model
        self._data = data
        self._tracker = tracker
        tracker.check_deadline()
        self._lp = backend.lp(model, tracker)
        # The first rows are slots for a region's rows, since deleting a row would lose the basis.
        self._slots = np.zeros((MAX_REGION_ROWS, len(model.objective)))
        slots = empty_slots(model)
        self._idle = slots[0][2:]
        self._lp.add_rows([*slots, *model.rows()])

    def add_rows(self, rows: Sequence[Row]) -> None:
        self.model = self.model.with_rows(rows)
        self._lp.add_rows([row.listed() for row in rows])

    def solve(self, region: Region) -> Relaxed:
        """Solve the LP with a region's rows. The region's bounds on variables are not used."""
        tracker = self._tracker
        self._restrict(region)
        tracker.count("lps")
        while True:
            tracker.check_deadline()
            seconds = max(1e-3, min(tracker.remaining(), SLICE_SECONDS))
            start = tracker.elapsed()
            if (outcome := self._lp.solve(seconds)) is None:
                return Relaxed(math.inf, math.inf)
            if outcome.duals is not None:
                value, reduced, duals = self._dual_bound(region, outcome.duals, 1)
                return Relaxed(value, self._data.proved_bound(value), outcome.point, reduced, duals)
            if outcome.ray is not None and self._dual_bound(region, outcome.ray, 0)[0] < -1e-9:
                return Relaxed(-math.inf, -math.inf)
            if tracker.elapsed() - start < seconds / 2:  # The solver gave up with time to spare.
                return Relaxed(math.inf, math.inf)

    def _restrict(self, region: Region) -> None:
        for slot, row in enumerate(region.rows):
            dense = np.zeros(self._slots.shape[1])
            dense[row.columns] = row.coefficients
            for column in np.flatnonzero(dense != self._slots[slot]).tolist():
                # Each change takes time in proportion to the LP, so a long row takes seconds.
                self._tracker.check_deadline()
                self._lp.set_coefficient(slot, column, dense[column])
            self._slots[slot] = dense
            self._lp.set_sides(slot, row.lower, row.upper)
        for slot in range(len(region.rows), MAX_REGION_ROWS):
            self._lp.set_sides(slot, *self._idle)

    def _dual_bound(
        self, region: Region, duals: Floats, weight: int
    ) -> tuple[float, Floats, Floats]:
        """The Lagrangian bound on `weight` times the objective, its reduced profits and duals.

        The bound holds for any multipliers, so it does not rest on the LP solver's tolerances. With
        a weight of 0, a negative bound proves that the LP is infeasible.
        """
        model = self.model
        unused = MAX_REGION_ROWS - len(region.rows)
        lower = np.r_[[row.lower for row in region.rows], [-np.inf] * unused, model.row_lower]
        upper = np.r_[[row.upper for row in region.rows], [np.inf] * unused, model.row_upper]
        side = np.where(duals > 0, upper, lower)
        usable = np.isfinite(side)
        duals = duals * usable
        reduced = weight * model.objective - duals[MAX_REGION_ROWS:] @ model.matrix
        reduced -= (duals[:MAX_REGION_ROWS, None] * self._slots).sum(axis=0)
        best = np.where(reduced > 0, model.upper, model.lower)
        value = float((duals[usable] * side[usable]).sum() + (reduced * best).sum())
        return value, reduced, duals[MAX_REGION_ROWS:]
