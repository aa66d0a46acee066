"""`partition`: the article's procedure PART_ETKP, with the errata applied.

Plans are split first by the number p of nodes served, and then by the number q served among the
nodes that the LP for p sets to one. Each pair (p, q) that can beat the best plan is a MILP.
"""

from dataclasses import dataclass

import numpy as np

from etkp.methods.article.cuts import CutOptions
from etkp.methods.article.formulation import formulate
from etkp.methods.article.heuristic import ones_of, run_heuristic
from etkp.methods.article.search import Search
from etkp.methods.numerics.conditioning import conditioned
from etkp.methods.numerics.relaxation import Relaxation
from etkp.methods.tracker import Tracker
from etkp.problem.errors import InputError
from etkp.problem.units import Floats


@dataclass(frozen=True)
class Options(CutOptions):
    heuristic: bool = True  # Run the heuristic on the root's LP and on that of each p.
    light_presolve: bool = True  # Presolve the sub-problems with the solver's fast setting.
    workers: int = 1  # The most sub-problems to solve at once.

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.workers < 1:
            raise InputError("the option workers must be at least 1")


def run(tracker: Tracker, options: Options) -> None:
    tracker.statistics.update(partitions=0, lps=0, subproblems=0)
    nodes = len(tracker.instance)
    data = conditioned(tracker.instance)
    formulation = formulate(data, options.cuts)
    search = Search(Relaxation(options.backend(), formulation.model, data, tracker), tracker)
    root = search.open_root()
    solver = options.backend().milp(formulation.model, tracker)
    if options.light_presolve:
        solver.presolve_lightly()

    def improve_plan(point: Floats) -> None:
        if options.heuristic:
            run_heuristic(solver, formulation, tracker, point)

    # A partition whose LP failed has no point to be split by, and is solved whole.
    if root.relaxed.point is None:
        search.solve(solver, data, root)
        return
    improve_plan(root.relaxed.point)
    for first_order in search.split(root, formulation.serve, 1, nodes):
        tracker.count("partitions")
        if (point := first_order.relaxed.point) is None:
            search.solve(solver, data, first_order)
            continue
        improve_plan(point)
        ones = np.flatnonzero(ones_of(formulation, point))
        least = max(0, first_order.count - (nodes - len(ones)))
        for second_order in search.split(first_order, ones, least, len(ones)):
            search.solve(solver, data, second_order)
