"""`partition`: the article's procedure PART_ETKP, with the errata applied."""

from dataclasses import dataclass

import numpy as np

from etkp.methods.linear.conditioning import conditioned
from etkp.methods.linear.cuts import CutOptions
from etkp.methods.linear.formulation import formulate
from etkp.methods.linear.relaxation import Relaxation
from etkp.methods.linear.rounding import ones_of, run_heuristic
from etkp.methods.linear.scip import ScipSolver
from etkp.methods.linear.search import Search
from etkp.methods.tracker import Tracker
from etkp.problem.units import Floats


@dataclass(frozen=True)
class Options(CutOptions):
    heuristic: bool = True
    light_presolve: bool = True


def run(tracker: Tracker, options: Options) -> None:
    tracker.statistics.update(partitions=0, lps=0, subproblems=0)
    nodes = len(tracker.instance)
    formulation = formulate(conditioned(tracker.instance), options.cuts)
    search = Search(Relaxation(formulation, tracker), tracker)
    root = search.open_root()
    solver = ScipSolver(formulation, tracker)
    if options.light_presolve:
        solver.presolve_lightly()

    def improve_plan(point: Floats) -> None:
        if options.heuristic:
            run_heuristic(solver, formulation, tracker, point)

    # A partition whose LP failed has no point to be split by, and is solved whole.
    if root.relaxed.point is None:
        search.solve(solver, formulation, root)
        return
    improve_plan(root.relaxed.point)
    for first_order in search.split(root, formulation.serve, 1, nodes):
        tracker.count("partitions")
        if (point := first_order.relaxed.point) is None:
            search.solve(solver, formulation, first_order)
            continue
        improve_plan(point)
        ones = np.flatnonzero(ones_of(formulation, point))
        least = max(0, first_order.count - (nodes - len(ones)))
        for second_order in search.split(first_order, ones, least, len(ones)):
            search.solve(solver, formulation, second_order)
