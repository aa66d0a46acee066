"""`partition-tuned`: our version of the article's partitioning, on SCIP.

It shares its model and its search with `partition`. But it solves at most three wide partitions,
in place of many narrow ones, and first makes them small: by a compact model, a tighter LP, a good
first plan, and the fixing of variables that no better plan can change.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from etkp.methods.article.heuristic import fully_served_nodes
from etkp.methods.article.partition_search import Partition, PartitionSearch
from etkp.methods.method import Method
from etkp.methods.tuned.fixing import ReducedCostFixing
from etkp.methods.tuned.subset_cuts import find_violated_subset_cuts
from etkp.milp.cuts import CutOptions
from etkp.milp.formulation import Formulation, formulate_instance
from etkp.milp.linear_model import SOLVER_TOLERANCE, Region
from etkp.milp.solvers.interface import ignore_bound
from etkp.milp.solvers.scip import ScipMilp
from etkp.milp.solvers.solver_options import import_solver
from etkp.tracking.tracker import Tracker

# The most times that the root's LP is solved again with more subset cuts. A rule of thumb.
MAX_CUT_ROUNDS = 15

# How many nodes are free in the first search for a plan. A rule of thumb.
FIRST_FREE_NODES = 100

# The factor by which the number of free nodes grows from one search to the next. A rule of thumb.
FREE_NODES_GROWTH = 3

# The most branch-and-bound nodes of each such search, which need prove nothing. A rule of thumb.
FIRST_PLAN_BRANCH_NODES = 100


@dataclass(frozen=True)
class Options(CutOptions):
    """The ingredients of the method. Each can be switched off, to measure what it brings.

    Attributes
    ----------
    compact
        Leave out the variables that a link does not need.
    subset_cuts
        Tighten the root's LP with the cuts of `subset_cuts`.
    partitioning
        Split the plans in three by the number of nodes served.
    first_plan
        Search for a plan among the nodes that the LP is least sure of, before any proof.
    fixing
        Fix variables by their reduced costs in each partition.
    light_settings
        Use SCIP's fast presolving, separation and primal heuristics.
    """

    solver: str = field(default="scip", init=False)
    compact: bool = True
    subset_cuts: bool = True
    partitioning: bool = True
    first_plan: bool = True
    fixing: bool = True
    light_settings: bool = True


def run(tracker: Tracker, options: Options) -> None:
    """Tighten the LP, split the plans in three, find a first plan, and solve what is left."""
    formulation = formulate_instance(tracker.instance, options.cuts, compact=options.compact)
    search = PartitionSearch(options.backend(), formulation, tracker)
    root = search.open_root()
    if options.subset_cuts:
        root = _add_subset_cuts(search, formulation, tracker, root)
        formulation = replace(formulation, model=search.relaxation.model)

    parts = [root]
    if root.lp.point is not None:
        tracker.offer(fully_served_nodes(formulation, root.lp.point))
        if options.partitioning:
            parts = search.split_in_three(root, formulation.serve)

    solver = ScipMilp(
        formulation.model, tracker, options.seed, user_settings=options.user_settings()
    )
    if options.light_settings:
        solver.presolve_lightly()
        solver.search_lightly()
    if options.first_plan:
        _find_first_plan(solver, formulation, tracker, parts[0])

    if len(parts) == 3 and parts[-1].bound > tracker.value:
        # No part is ruled out, and three problems are slower than one.
        parts = [root]
    search.replace(root, parts)
    for part in parts:
        if part.bound > tracker.value:
            tracker.count("partitions")
        within = _fix_variables(formulation, tracker, part) if options.fixing else None
        search.solve(solver, part, within)


def _add_subset_cuts(
    search: PartitionSearch, formulation: Formulation, tracker: Tracker, root: Partition
) -> Partition:
    """Add rounds of subset cuts to the search's LP, and return the root as it then stands."""
    for _ in range(MAX_CUT_ROUNDS):
        if root.lp.point is None:
            break
        cuts = find_violated_subset_cuts(formulation, root.lp.point)
        if not cuts:
            break
        search.relaxation.add_rows(cuts)
        tracker.count("subset_cuts", len(cuts))
        root = search.open_root()
    return root


def _find_first_plan(
    solver: ScipMilp, formulation: Formulation, tracker: Tracker, part: Partition
) -> None:
    """A primal heuristic: solve a partition with only a few nodes free, and then with ever more.

    The free nodes are those with the smallest reduced costs, which the LP is least sure of.
    """
    if part.lp.point is None:
        return
    fixing = ReducedCostFixing(formulation, part.lp)
    node_losses = np.sort(fixing.loss[formulation.serve])
    free_nodes = FIRST_FREE_NODES
    solver.limit_branching(FIRST_PLAN_BRANCH_NODES)
    while True:
        value_before = tracker.value
        cutoff = formulation.data.cutoff(tracker.value)
        free_nodes_of_proof = np.searchsorted(node_losses, part.lp.value - cutoff)
        if 2 * free_nodes > free_nodes_of_proof:
            break  # The proof itself would be little larger than this search.

        region = fixing.restrict(part.region, node_losses[free_nodes] + SOLVER_TOLERANCE)
        solver.optimize(region, cutoff, ignore_bound)
        improvement = tracker.value - value_before
        if 0 < improvement < part.bound - tracker.value:
            break  # Most of the gap is the LP's, and no plan will close it.
        free_nodes *= FREE_NODES_GROWTH
    solver.limit_branching(None)


def _fix_variables(formulation: Formulation, tracker: Tracker, part: Partition) -> Region:
    """The partition's region, with each variable fixed that no better plan can change."""
    if part.lp.point is None or part.bound <= tracker.value:
        return part.region
    gap = part.lp.value - formulation.data.cutoff(tracker.value)
    return ReducedCostFixing(formulation, part.lp).restrict(part.region, gap)


METHOD = Method("partition-tuned", Options, run, prepare=import_solver, takes_budget=True)
