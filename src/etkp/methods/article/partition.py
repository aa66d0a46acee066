"""`partition`: the article's procedure PART_ETKP, with the errata applied.

Plans are split first by the number p of nodes served, and then by the number q served among the
nodes that the LP for p sets to one. Each pair (p, q) that can beat the best plan is a MILP.
"""

from dataclasses import dataclass

import numpy as np

from etkp.methods.article.heuristic import ones_of, run_heuristic
from etkp.methods.article.search import Partition, Search
from etkp.methods.article.workers import workers
from etkp.methods.method import Method
from etkp.methods.option_types import Count
from etkp.milp.conditioning import conditioned
from etkp.milp.cuts import CutOptions
from etkp.milp.formulation import formulate
from etkp.milp.relaxation import Relaxation
from etkp.milp.solvers.interface import MilpSolver
from etkp.milp.solvers.options import import_solver
from etkp.problem.errors import InputError
from etkp.problem.units import Floats
from etkp.tracking.tracker import Tracker

# Each worker holds a copy of the model, so a mistyped count must not fill the memory.
MAX_WORKERS = 256


@dataclass(frozen=True)
class Options(CutOptions):
    heuristic: bool = True  # Run the heuristic on the root's LP and on that of each p.
    light_presolve: bool = True  # Presolve the sub-problems with the solver's fast setting.
    workers: Count = 1  # The most sub-problems to solve at once.

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 1 <= self.workers <= MAX_WORKERS:
            raise InputError(f"the option workers must be from 1 to {MAX_WORKERS}")


def run(tracker: Tracker, options: Options) -> None:
    tracker.statistics.update(partitions=0, lps=0, subproblems=0)
    nodes = len(tracker.instance.tree)
    data = conditioned(tracker.instance)
    formulation = formulate(data, options.cuts)
    backend = options.backend()
    is_parallel = options.workers > 1
    search = Search(Relaxation(backend, formulation.model, data, tracker), tracker, is_parallel)
    root = search.open_root()

    def make_solver() -> MilpSolver:
        solver = backend.milp(formulation.model, tracker)
        if options.light_presolve:
            solver.presolve_lightly()
        if is_parallel:
            solver.follow_cutoff(lambda: data.cutoff(tracker.value))
        return solver

    def improve_plan(point: Floats) -> None:
        if options.heuristic:
            start(lambda solver: run_heuristic(solver, formulation, tracker, point))

    def solve(partition: Partition) -> None:
        start(lambda solver: search.solve(solver, data, partition))

    with workers(options.workers, make_solver, tracker) as start:
        # A partition whose LP failed has no point to be split by, and is solved whole.
        if root.relaxed.point is None:
            solve(root)
            return
        improve_plan(root.relaxed.point)
        for first_order in search.split(root, formulation.serve, 1, nodes):
            tracker.count("partitions")
            if (point := first_order.relaxed.point) is None:
                solve(first_order)
                continue
            improve_plan(point)
            ones = np.flatnonzero(ones_of(formulation, point))
            least = max(0, first_order.count - (nodes - len(ones)))
            for second_order in search.split(first_order, ones, least, len(ones)):
                solve(second_order)


METHOD = Method("partition", Options, run, prepare=import_solver, takes_budget=True)
