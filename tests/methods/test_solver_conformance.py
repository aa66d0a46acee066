"""What `solvers/interface.py` promises, on every solver that is installed."""

import math
import signal
import threading
from itertools import count

import numpy as np
import pytest
from hard_numbers import INSTALLED, ON_ANY_SOLVER
from hypothesis import given, settings
from support import assert_sound, data_of, real_trees

import etkp
from etkp.milp.conditioning import condition
from etkp.milp.formulation import formulate
from etkp.milp.linear_model import Region, count_row
from etkp.milp.relaxation import Relaxation
from etkp.milp.solvers.interface import Outcome
from etkp.milp.solvers.solver_registry import backend_of
from etkp.tracking.clock import DeadlineReached
from etkp.tracking.tracker import Tracker

pytestmark = pytest.mark.parametrize("solver", INSTALLED)
TINY = etkp.generate("congested", "bushy", 12, seed=2)
# It fits the free editions, and no solver finishes it at once.
HARD = etkp.generate("congested", "binary", 240, 0.7)


def milp_of(solver, instance, time_limit=None, seed=0):
    tracker = Tracker(instance, time_limit)
    model = formulate(condition(instance)).model
    return backend_of(solver).milp(model, tracker, seed), model, tracker


def ignore(bound):
    pass


@settings(max_examples=15)
@given(data=real_trees())
def test_every_method_agrees_with_enumeration(solver, data):
    optimum = data.enumerated()
    for method in ON_ANY_SOLVER:
        result = etkp.solve(data.instance(), method, solver=solver, seed=5)
        if optimum is None:
            assert result.status == "infeasible"
        else:
            assert_sound(result, data, optimum)
            assert result.status == "optimal" or method == "heuristic"


def test_a_region_s_bounds_and_rows_hold_for_that_solve_alone(solver):
    milp, model, _ = milp_of(solver, TINY)
    best = milp.optimize(Region(), None, ignore)
    dropped = np.flatnonzero(best.choices)[-1]
    added = np.flatnonzero(~best.choices)[0]
    lower = model.lower.copy()
    lower[added] = 1
    upper = model.upper.copy()
    upper[dropped] = 0
    data = data_of(TINY)
    data.required = [node == TINY.row[added] for node in range(12)]
    data.excluded = [node == TINY.row[dropped] for node in range(12)]
    bounded = milp.optimize(Region(lower=lower, upper=upper), None, ignore)
    assert bounded.bound == pytest.approx(data.enumerated())
    assert bounded.bound < best.bound - 0.5
    for least, most in (3, 3), (2, 3), (-np.inf, 3):
        counted = milp.optimize(Region((count_row(np.arange(12), least, most),)), None, ignore)
        assert counted.choices.sum() == 3
    assert milp.optimize(Region((count_row(np.arange(12), 12, 12),)), None, ignore)[1] is None
    assert milp.optimize(Region(), None, ignore).bound == pytest.approx(best.bound)


def test_a_cut_off_keeps_a_plan_that_reaches_it_and_no_other(solver):
    milp, _, _ = milp_of(solver, TINY)
    optimum = data_of(TINY).enumerated()
    reached = milp.optimize(Region(), optimum - 0.01, ignore)
    assert reached.choices is not None
    assert reached.bound == pytest.approx(optimum)
    assert milp.optimize(Region(), optimum + 0.5, ignore) == Outcome(optimum + 0.5, None)


def test_a_cut_off_spares_the_search(solver):
    milp, _, tracker = milp_of(solver, HARD)
    optimum = etkp.solve(HARD).objective
    assert milp.optimize(Region(), 2.0 * optimum, ignore) == Outcome(2 * optimum, None)
    assert tracker.value < optimum
    assert tracker.statistics["branch_nodes"] <= 1


def test_no_gap_is_left_where_the_default_gap_would_accept_any_plan(solver):
    data = data_of(etkp.generate("congested", "bushy", 20))
    data.profit[0] = 9 * 10**7
    result = etkp.solve(data.instance(), "milp", solver=solver)
    assert (result.status, result.objective) == ("optimal", data.unpruned())


def test_a_seed_changes_the_search_and_repeats_it(solver):
    instance = etkp.generate("congested", "binary", 36, 0.7)

    def search(seed):
        return [each[1:] for each in etkp.solve(instance, "milp", solver=solver, seed=seed).history]

    assert search(1) == search(1) != search(2)


def test_the_deadline_ends_a_solve(solver):
    milp, _, tracker = milp_of(solver, HARD)
    tracker.remaining = lambda: 0.01
    with pytest.raises(DeadlineReached):
        milp.optimize(Region(), None, ignore)


def test_progress_is_reported_and_ctrl_c_ends_a_solve(solver):
    calls = count()
    main = threading.main_thread().ident

    def interrupt(snapshot):
        if 0 < snapshot.gap < 0.5 and next(calls) == 0:
            signal.pthread_kill(main, signal.SIGINT)

    result = etkp.solve(HARD, "milp", solver=solver, on_progress=interrupt)
    assert result.status == "interrupted"
    assert 0 < result.gap < 0.5
    assert_sound(result, data_of(HARD), etkp.solve(HARD).objective)


def test_the_lp_s_duals_prove_its_value_and_its_ray_proves_infeasibility(solver):
    data = condition(TINY)
    model = formulate(data).model
    ours, scip = (
        Relaxation(backend_of(name), model, data, Tracker(TINY)) for name in (solver, "scip")
    )
    served = np.arange(12)
    regions = [Region((count_row(served, *span),)) for span in ((3, 3), (12, 12), (2, 4), (5, 5))]
    for region in Region(), *regions, regions[-1].with_row(count_row(served[6:], 1, 1)), Region():
        relaxed = ours.solve(region)
        assert relaxed.value == pytest.approx(scip.solve(region).value)
        if region is regions[1]:
            assert relaxed.bound == -math.inf
        else:
            assert model.objective @ relaxed.point == pytest.approx(relaxed.value)


def test_the_lp_for_the_next_count_starts_from_the_last_basis(solver):
    iterations_of = {
        "scip": lambda lp: lp._lp.getNIterations(),
        "highs": lambda lp: lp._highs.getInfo().simplex_iteration_count,
        "cplex": lambda lp: lp._problem.solution.progress.get_num_iterations(),
        "gurobi": lambda lp: lp._problem.IterCount,
    }[solver]
    data = condition(HARD)
    relaxation = Relaxation(backend_of(solver), formulate(data).model, data, Tracker(HARD))
    iterations = []
    for served in 150, 151:
        assert relaxation.solve(Region((count_row(np.arange(240), served, served),))).bound > 0
        iterations.append(iterations_of(relaxation._lp))
    assert 0 < 10 * iterations[1] < iterations[0]
