"""`partition`: the article's procedure PART_ETKP, with the errata applied."""

from dataclasses import dataclass

import numpy as np

from etkp.methods.linear.conditioning import conditioned
from etkp.methods.linear.cuts import CutOptions
from etkp.methods.linear.formulation import formulate
from etkp.methods.linear.relaxation import Relaxation
from etkp.methods.linear.rounding import ones_of, run_heuristic
from etkp.methods.linear.scip import ScipSolver
from etkp.methods.linear.search import Partition, Search
from etkp.methods.tracker import Tracker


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

    def can_split(partition: Partition) -> bool:
        """Run the heuristic on a partition's LP. Without an LP solution, solve it whole."""
        point = partition.relaxed.point
        if point is None:
            search.solve(solver, formulation, partition)
        elif options.heuristic:
            run_heuristic(solver, formulation, tracker, point)
        return point is not None

    if not can_split(root):
        return
    for first_order in search.split(root, formulation.serve, 1, nodes):
        tracker.count("partitions")
        if can_split(first_order):
            assert first_order.relaxed.point is not None
            ones = np.flatnonzero(ones_of(formulation, first_order.relaxed.point))
            least = max(0, first_order.count - (nodes - len(ones)))
            for second_order in search.split(first_order, ones, least, len(ones)):
                search.solve(solver, formulation, second_order)
