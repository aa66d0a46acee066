"""`partition-tuned`: partitioning on a compact model, with three wide partitions at most."""

from dataclasses import dataclass, field, replace

import numpy as np

from etkp.methods.article.heuristic import ones_of
from etkp.methods.article.search import Partition, Search
from etkp.methods.method import Method
from etkp.methods.tuned.fixing import Fixing
from etkp.methods.tuned.subset_cuts import violated_subset_cuts
from etkp.milp.conditioning import conditioned
from etkp.milp.cuts import CutOptions
from etkp.milp.formulation import Formulation, formulate
from etkp.milp.linear_model import Region
from etkp.milp.relaxation import Relaxation
from etkp.milp.solvers.options import import_solver
from etkp.milp.solvers.scip import ScipMilp
from etkp.tracking.tracker import Tracker

MAX_CUT_ROUNDS = 15
FIRST_CORE_NODES = 100
CORE_GROWTH = 3
CORE_BRANCH_NODES = 100


@dataclass(frozen=True)
class Options(CutOptions):
    """Each ingredient can be switched off, to measure it. docs/methods.md describes them."""

    solver: str = field(default="scip", init=False)
    compact: bool = True
    subset_cuts: bool = True
    partitioning: bool = True
    first_plan: bool = True
    fixing: bool = True
    light_settings: bool = True


def run(tracker: Tracker, options: Options) -> None:
    tracker.statistics.update(partitions=0, lps=0, subproblems=0)
    data = conditioned(tracker.instance)
    formulation = formulate(data, options.cuts, compact=options.compact)
    relaxation = Relaxation(options.backend(), formulation.model, data, tracker)
    search = Search(relaxation, tracker)
    root = search.open_root()
    for _ in range(MAX_CUT_ROUNDS if options.subset_cuts else 0):
        point = root.relaxed.point
        if point is None or not (cuts := violated_subset_cuts(formulation, point)):
            break
        relaxation.add_rows(cuts)
        tracker.count("subset_cuts", len(cuts))
        root = search.open_root()
    formulation = replace(formulation, model=relaxation.model)

    parts = [root]
    if root.relaxed.point is not None:
        tracker.offer(ones_of(formulation, root.relaxed.point))
        if options.partitioning:
            parts = search.wide_parts(root, formulation.serve)
    solver = _solver(formulation, tracker, options)
    if options.first_plan:
        _search_core(solver, formulation, tracker, parts[0])
    if len(parts) == 3 and parts[-1].bound > tracker.value:
        # No part is ruled out, and three problems are slower than one.
        parts = [root]
    search.replace(root, parts)
    for part in parts:
        tracker.count("partitions", part.bound > tracker.value)
        within = _worth_searching(formulation, tracker, part) if options.fixing else None
        search.solve(solver, data, part, within)


def _solver(formulation: Formulation, tracker: Tracker, options: Options) -> ScipMilp:
    solver = ScipMilp(formulation.model, tracker, options.seed)
    if options.light_settings:
        solver.presolve_lightly()
        solver.search_lightly()
    return solver


def _worth_searching(formulation: Formulation, tracker: Tracker, part: Partition) -> Region:
    """The partition's region, with each variable fixed that no better plan can change."""
    if part.relaxed.point is None or part.bound <= tracker.value:
        return part.region
    fixing = Fixing(formulation, part.relaxed)
    return fixing.within(part.region, fixing.bound - formulation.data.cutoff(tracker.value))


def _search_core(
    solver: ScipMilp, formulation: Formulation, tracker: Tracker, part: Partition
) -> None:
    """Look for a plan in ever larger *cores*, which free only the nodes the LP is least sure of."""
    if part.relaxed.point is None:
        return
    fixing = Fixing(formulation, part.relaxed)
    core_nodes = FIRST_CORE_NODES
    losses = np.sort(fixing.loss[formulation.serve])
    solver.limit_branching(CORE_BRANCH_NODES)
    while True:
        before = tracker.value
        cutoff = formulation.data.cutoff(tracker.value)
        if 2 * core_nodes > np.searchsorted(losses, fixing.bound - cutoff):
            break  # The proof itself would be little larger than this core.
        solver.optimize(
            fixing.within(part.region, losses[core_nodes] + 1e-6), cutoff, lambda bound: None
        )
        if 0 < tracker.value - before < part.bound - tracker.value:
            break  # Most of the gap is the LP's, and no plan will close it.
        core_nodes *= CORE_GROWTH
    solver.limit_branching(None)


METHOD = Method("partition-tuned", Options, run, prepare=import_solver, takes_budget=True)
