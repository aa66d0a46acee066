"""`partition`: the procedure PART_ETKP, from part 1 of the article's appendix.

The plans are split first by the number p of nodes served, and then by the number q served among
the nodes that the LP for p sets to one. Each pair (p, q) that can beat the best plan is a MILP.
The article does not number its steps. `run` has them in the article's order, under these numbers:

    1  Set CLB, the best value so far, to minus infinity.
    2  Solve the LP relaxation ILPR(ETKP).
    3  Define P, the possible counts of served nodes, and solve ILPR(ETKP, p) for p in P.
    4  While P is not empty, take the p' with the best LP value:
    5      S_l is the set of the l nodes that ILPR(ETKP, p') sets to one.
    6      Define Q, the possible counts of served nodes in S_l, and solve ILPR(ETKP, p', q).
    7      While Q is not empty, take the q' with the best LP value:
    8          If that value beats CLB, solve the MILP ILP(ETKP, p', q'), and update CLB.
    9          Remove q' from Q, and every q whose LP value does not beat CLB.
   10      Remove p' from P, and every p whose LP value does not beat CLB.
   11  The optimum is CLB.

The article also runs its heuristic, for a first plan and between the first-order partitions.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from etkp.methods.article.heuristic import fully_served_nodes, run_heuristic
from etkp.methods.article.partition_search import PartitionSearch
from etkp.methods.article.workers import open_workers
from etkp.methods.method import Method
from etkp.methods.option_types import Count
from etkp.milp.conditioning import SolverData
from etkp.milp.cuts import CutOptions
from etkp.milp.formulation import Formulation, formulate_instance
from etkp.milp.solvers.interface import MilpSolver
from etkp.milp.solvers.solver_options import import_solver
from etkp.problem.errors import InputError
from etkp.tracking.tracker import Tracker

# The most workers. Each holds a copy of the model, so a mistyped count must not fill the memory.
MAX_WORKERS = 256


@dataclass(frozen=True)
class Options(CutOptions):
    """The options of `partition`, beside its solver and its cuts.

    Attributes
    ----------
    heuristic
        Whether to run the heuristic on the first LP and on the LP of each p'.
    second_order
        Whether to split by q as well. If not, the plans of each p' are one sub-problem.
    light_presolve
        Whether to presolve the sub-problems lightly. By default a solver would probe and restart on
        the same model every time.
    workers
        The most sub-problems to solve at once.
    """

    heuristic: bool = True
    second_order: bool = True
    light_presolve: bool = True
    workers: Count = 1

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 1 <= self.workers <= MAX_WORKERS:
            raise InputError(f"the option workers must be from 1 to {MAX_WORKERS}")


def run(tracker: Tracker, options: Options) -> None:
    """PART_ETKP. With one worker, `workers.start(task, ...)` is just `task(solver, ...)`."""
    formulation = formulate_instance(tracker.instance, options.cuts)
    all_nodes = formulation.serve
    node_count = len(all_nodes)
    search = PartitionSearch(options.backend(), formulation, tracker, options.workers > 1)
    make_solver = partial(_make_solver, formulation, tracker, options)

    # Step 1. CLB is `tracker.value`. It starts at the plan that serves only what every plan must.

    # Step 2. Solve ILPR(ETKP).
    root = search.open_root()

    with open_workers(options.workers, make_solver, tracker) as workers:
        if root.lp.point is None:
            # The LP solver gave up, which leaves nothing to split by.
            workers.start(search.solve, root)
            return
        if options.heuristic:
            workers.start(run_heuristic, formulation, tracker, root.lp.point)

        # Steps 3, 4 and 10. P runs up to n, not n - 1, since serving every node can be optimal.
        for first_order in search.split(root, all_nodes, least=1, most=node_count):
            tracker.count("partitions")
            if first_order.lp.point is None:
                workers.start(search.solve, first_order)
                continue
            if options.heuristic:
                workers.start(run_heuristic, formulation, tracker, first_order.lp.point)
            if not options.second_order:
                workers.start(search.solve, first_order)
                continue

            # Step 5. S_l.
            ones = np.flatnonzero(fully_served_nodes(formulation, first_order.lp.point))

            # Steps 6, 7 and 9. Q runs from l down to what is left of p' if all others are served.
            other_count = node_count - len(ones)
            least_q = max(0, first_order.count - other_count)
            for second_order in search.split(first_order, ones, least=least_q, most=len(ones)):
                # Step 8. Solve ILP(ETKP, p', q'). A better plan goes to the tracker.
                workers.start(search.solve, second_order)

    # Step 11. No partition is left, so the tracker's plan is optimal.


def _make_solver(formulation: Formulation, tracker: Tracker, options: Options) -> MilpSolver:
    """A solver that holds the model, for one worker."""
    solver = options.backend().milp(formulation.model, tracker)
    if options.light_presolve:
        solver.presolve_lightly()
    if options.workers > 1:
        # Another worker may find a better plan while this one is solving.
        solver.follow_cutoff(partial(_latest_cutoff, formulation.data, tracker))
    return solver


def _latest_cutoff(data: SolverData, tracker: Tracker) -> float:
    return data.cutoff(tracker.value)


METHOD = Method("partition", Options, run, prepare=import_solver, takes_budget=True)
