"""The LP relaxation in SCIP's LP solver, warm-started from one region to the next."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from pyscipopt import LP, SCIP_LPPARAM

from etkp.methods.linear.formulation import Formulation
from etkp.methods.linear.model import Region, Row
from etkp.methods.tracker import Tracker
from etkp.problem.units import Floats

WALL_CLOCK = 2
# The LP solver does not see Ctrl-C, so it runs in slices.
SLICE_SECONDS = 1.0
MAX_REGION_ROWS = 2


@dataclass(frozen=True, eq=False)
class Relaxed:
    """An LP's answer. `value` is in the solver's units, `bound` proved and in the instance's.

    An infeasible LP has the bound -inf. It has no `point`, nor has one that the solver gave up on.
    """

    value: float
    bound: float
    point: Floats | None = None
    reduced_profit: Floats | None = None
    duals: Floats | None = None  # of the model's rows


class Relaxation:
    def __init__(self, formulation: Formulation, tracker: Tracker) -> None:
        self._data, self._tracker = formulation.data, tracker
        self.model = model = formulation.model
        tracker.check_deadline()
        self._lp = LP(sense="maximize")
        self._lp.setIntParam(SCIP_LPPARAM.TIMING, WALL_CLOCK)
        # Presolving would discard the basis at the end of each slice.
        self._lp.setIntParam(SCIP_LPPARAM.PRESOLVING, 0)
        columns = (array.tolist() for array in (model.objective, model.lower, model.upper))
        self._lp.addCols([[]] * len(model.objective), *columns)
        # The first rows are kept for regions: deleting a row would lose the basis.
        self._slots = np.zeros((MAX_REGION_ROWS, len(model.objective)))
        # An unused one has wide sides, because the LP solver fails on a free row out of the basis.
        self._idle = (-1.0, len(model.objective) + 1.0)
        self._load([([], [], *self._idle)] * MAX_REGION_ROWS + list(model.rows()))

    def add_rows(self, rows: Sequence[Row]) -> None:
        self.model = self.model.with_rows(rows)
        self._load([(r.columns.tolist(), r.coefficients.tolist(), r.lower, r.upper) for r in rows])

    def solve(self, region: Region) -> Relaxed:
        """Solve the LP with a region's rows."""
        tracker, lp = self._tracker, self._lp
        self._restrict(region)
        tracker.count("lps")
        while True:
            tracker.check_deadline()
            seconds, start = max(1e-3, min(tracker.remaining(), SLICE_SECONDS)), tracker.elapsed()
            lp.setRealParam(SCIP_LPPARAM.LPTILIM, seconds)
            try:
                with tracker.in_solver():
                    lp.solve()
            except Exception:  # pyscipopt raises nothing more specific for numerical trouble.
                return Relaxed(math.inf, math.inf)
            if lp.isOptimal():
                value, reduced, duals = self._dual_bound(region, np.array(lp.getDual()), 1)
                bound = self._data.proved_bound(value)
                return Relaxed(value, bound, np.array(lp.getPrimal()), reduced, duals)
            if self._proved_infeasible(region):
                return Relaxed(-math.inf, -math.inf)
            if tracker.elapsed() - start < seconds / 2:
                return Relaxed(math.inf, math.inf)

    def _load(self, rows: list[tuple[list[int], list[float], float, float]]) -> None:
        self._lp.addRows(
            [list(zip(row[0], row[1], strict=True)) for row in rows],
            [self._side(row[2]) for row in rows],
            [self._side(row[3]) for row in rows],
        )

    def _side(self, side: float) -> float:
        return side if math.isfinite(side) else math.copysign(self._lp.infinity(), side)

    def _restrict(self, region: Region) -> None:
        for slot, row in enumerate(region.rows):
            dense = np.zeros(self._slots.shape[1])
            dense[row.columns] = row.coefficients
            for column in np.flatnonzero(dense != self._slots[slot]).tolist():
                # Each change takes time in proportion to the LP, so a long row takes seconds.
                self._tracker.check_deadline()
                self._lp.chgCoef(slot, column, dense[column])
            self._slots[slot] = dense
            self._lp.chgSide(slot, self._side(row.lower), self._side(row.upper))
        for slot in range(len(region.rows), MAX_REGION_ROWS):
            self._lp.chgSide(slot, *self._idle)

    def _dual_bound(
        self, region: Region, duals: Floats, weight: int
    ) -> tuple[float, Floats, Floats]:
        """The Lagrangian bound on `weight` times the objective, its reduced profits and duals.

        It holds for any multipliers, so it does not rest on the LP solver's tolerances.
        """
        model, unused = self.model, MAX_REGION_ROWS - len(region.rows)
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

    def _proved_infeasible(self, region: Region) -> bool:
        ray = self._lp.getDualRay()
        return ray is not None and self._dual_bound(region, -np.array(ray), 0)[0] < -1e-9
