"""Turning a floating-point MILP solver's answer into an exact proof.

A solver takes a binary of 10^-6 for 0, and such a binary can carry flow for nothing. So the plan
that a solver calls optimal may be worth less in exact arithmetic, or be infeasible. The solver's
bound then stays above the best true value. That plan is excluded by a row and the solve repeated,
until the bound meets the best true value.
"""

import math
from collections.abc import Callable

from etkp.milp.conditioning import SolverData
from etkp.milp.linear_model import Region
from etkp.milp.solvers.interface import MilpSolver, Outcome
from etkp.problem.evaluation import InfeasiblePlanError
from etkp.tracking.tracker import Tracker

# The most solves of one region. Excluding a misvalued plan costs a whole solve, and where there are
# this many such plans, there are usually far more.
MAX_SOLVES = 100

NO_PROOF = "the solver's tolerances cannot tell the best plans apart; the method dp can"
AT_USER_LIMIT = "stopped at a limit among the solver's parameters"


def solve_whole(solver: MilpSolver, data: SolverData, tracker: Tracker) -> None:
    """Solve a model as a solver's user would, with no cutoff unless a value is to be beaten.

    Parameters
    ----------
    solver
        A solver that holds the model.
    data
        The numbers from which the model was built.
    tracker
        Gets every plan, and every bound once it has been made true.
    """
    has_value_to_beat = tracker.better_than > tracker.plan.value
    solve_region(solver, data, tracker, Region(), tracker.prove, use_cutoff=has_value_to_beat)
    # A solve that never branched ends with the bound of its root node.
    tracker.mark_branching()


def solve_region(
    solver: MilpSolver,
    data: SolverData,
    tracker: Tracker,
    region: Region,
    on_bound: Callable[[float], None],
    use_cutoff: bool = True,
) -> None:
    """Offer the tracker the best plan of a region, unless the tracker's plan is as good.

    Parameters
    ----------
    solver, data, tracker
        As for `solve_whole`, but the tracker gets no bounds.
    region
        The part of the model to search.
    on_bound
        Is given true bounds, in the instance's scaled integers, on those plans of the region that
        beat the tracker's. The last one is at most the tracker's value, unless the region could not
        be settled.
    use_cutoff
        Whether the first solve has the tracker's value as its cutoff. Later solves always have.
        It may be False only if the region is the whole model.
    """

    def report_running_bound(solver_bound: float) -> None:
        on_bound(data.loose_bound(solver_bound))

    bound = math.inf
    for _ in range(MAX_SOLVES):
        cutoff = data.cutoff(tracker.value) if use_cutoff else None
        outcome = solver.optimize(region, cutoff, report_running_bound)
        if cutoff is None and data.loose_bound(outcome.bound) < tracker.plan.value:
            # A known plan refutes the solver's bound. That is also so if the solver says
            # "infeasible", since the tracker always has a plan.
            tracker.withdraw_bound()
            return

        bound = min(bound, _final_bound(solver, outcome, data))
        on_bound(bound)
        if bound <= tracker.value or outcome.choices is None:
            break

        tracker.count("exclusions")
        region = region.with_row(solver.reader.excluding_row(outcome.choices))
        use_cutoff = True

    if bound > tracker.value:
        tracker.note = AT_USER_LIMIT if outcome.is_limited else NO_PROOF


def _final_bound(solver: MilpSolver, outcome: Outcome, data: SolverData) -> float:
    """The true bound of a finished solve. It is looser if the solver overvalued its best plan."""
    if outcome.is_limited:
        return data.loose_bound(outcome.bound)
    bound = data.proved_bound(outcome.bound)
    if outcome.choices is None:
        return bound
    try:
        is_confirmed = solver.reader.evaluate(outcome.choices).value >= bound
    except InfeasiblePlanError:
        is_confirmed = False
    return bound if is_confirmed else data.loose_bound(outcome.bound)
