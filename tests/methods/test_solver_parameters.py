"""A user's parameters for a solver, and the solver's log."""

import pytest

import etkp
from etkp.methods.registry import is_inexact
from etkp.milp.proof import AT_USER_LIMIT
from etkp.milp.solvers.scip import ScipMilp
from etkp.milp.solvers.solver_registry import SOLVERS, version_of
from etkp.study.measurement import measure_run

TREE = etkp.generate("congested", "random", 40, seed=3)
SMALL = etkp.generate("congested", "random", 15)
GAP = {
    "scip": "limits/gap",
    "highs": "mip_rel_gap",
    "cplex": "mip.tolerances.mipgap",
    "gurobi": "MIPGap",
}
SOLUTIONS = {
    "scip": "limits/solutions",
    "highs": "mip_max_improving_sols",
    "cplex": "mip.limits.solutions",
    "gurobi": "SolutionLimit",
}
ROOT_ONLY = {
    # With a limit of one node, SCIP would stop where it restarts its root.
    "scip": {"limits/nodes": 2},
    "highs": {"mip_max_nodes": 1},
    "cplex": {"mip.limits.nodes": 0},
    "gurobi": {"NodeLimit": 1},
}
# What each solver's log says once for each MILP.
LOG_MARK = {
    "scip": "SCIP Status",
    "highs": "Solving report",
    "cplex": "Version identifier",
    "gurobi": "Optimize a model",
}


@pytest.fixture(params=SOLVERS)
def solver(request):
    if not version_of(request.param):
        pytest.skip("the solver is not installed")
    return request.param


@pytest.fixture(scope="module")
def optimum():
    return etkp.solve(TREE).objective


@pytest.mark.parametrize(("names", "value"), [(GAP, 0.5), (SOLUTIONS, 1)])
def test_a_limit_ends_the_solve_with_a_true_bound_and_no_proof(solver, names, value, optimum):
    options = {"solver": solver, "solver_parameters": {names[solver]: value}}
    result = etkp.solve(TREE, "milp", **options)
    assert (result.status, result.note) == ("feasible", AT_USER_LIMIT)
    assert result.objective <= optimum <= result.bound
    assert "exclusions" not in result.statistics
    assert is_inexact("milp", options)


def test_a_runs_root_bound_is_the_bound_of_a_solve_that_stops_after_its_root(solver):
    tree = etkp.generate("correlated", "random", 40, seed=1)
    whole = measure_run(tree, "milp", {"solver": solver}, time_limit=60)
    options = {"solver": solver, "solver_parameters": ROOT_ONLY[solver]}
    root = measure_run(tree, "milp", options, time_limit=60)
    assert (whole["status"], root["status"]) == ("optimal", "feasible")
    root_gap = int(root["bound"]) - int(whole["bound"])
    # A solver may still tighten its bound between its last callback and its stop.
    assert whole["root_bound"] == pytest.approx(int(root["bound"]), abs=root_gap / 10)


def test_a_partition_that_a_limit_leaves_unsettled_keeps_its_bound():
    result = etkp.solve(SMALL, "partition", heuristic=False, solver_parameters={"limits/nodes": 0})
    assert result.status == "feasible"
    assert result.objective < etkp.solve(SMALL).objective <= result.bound


def test_the_log_gets_every_solve_and_the_terminal_none(solver, tmp_path, capfd):
    log = tmp_path / "with space.log"
    options = {"solver": solver, "solver_log": log, "solver_parameters": {GAP[solver]: 0}}
    for _ in range(2):
        assert etkp.solve(SMALL, "milp", **options).status == "optimal"
    assert log.read_text().count(LOG_MARK[solver]) == 2
    assert tuple(capfd.readouterr()) == ("", "")
    assert not is_inexact("milp", options)


def test_parameters_prevail_over_the_methods_own_settings(monkeypatch):
    parameters = {"presolving/maxrestarts": 3, "heuristics/rens/freq": 7, "limits/totalnodes": 0}
    seen = []
    optimize = ScipMilp.optimize

    def look_and_optimize(self, *arguments):
        seen.append({name: self._scip.getParam(name) for name in parameters})
        return optimize(self, *arguments)

    monkeypatch.setattr(ScipMilp, "optimize", look_and_optimize)
    etkp.solve(SMALL, "partition-tuned", solver_parameters=parameters)
    assert seen[-1] == parameters


def test_the_solver_judges_names_and_values(solver):
    name = SOLUTIONS[solver]
    for parameters, message in [
        ({name + "z": 1}, f"has no parameter .* did you mean {name}"),
        ({name: -5}, "does not take the value '-5'"),
        ({name: 10**30}, "does not take the value"),
        ({name: 1.5}, "must be a whole number"),
        ({name: True}, "must be a whole number"),
        ({GAP[solver]: "1%"}, "must be a number"),
    ]:
        with pytest.raises(etkp.InputError, match=message):
            etkp.solve(TREE, "milp", solver=solver, solver_parameters=parameters)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"solver_parameters": {"numerics/dualfeastol": 0.1}}, "could make a bound"),
        ({"solver_parameters": {"limits/time": 5}}, "the time limit"),
        ({"solver": "highs", "solver_parameters": {"presolve": False}}, "put it in quotes"),
        ({"solver": "cplex", "solver_parameters": {"mip.tolerances.objdifference": 9}}, "a bound"),
        ({"solver": "gurobi", "solver_parameters": {"cut_off": 9}}, "sets the cutoff"),
        ({"solver": "gurobi", "solver_parameters": {"Cuto*": 9}}, "is not the name"),
        ({"solver_parameters": {"limits": {"gap": 1}}}, "needs one value"),
        ({"solver_parameters": "limits/gap=1"}, "must map names to values"),
        ({"solver_log": "tree.csv"}, "ends in .log"),
        ({"solver_log": True}, "ends in .log"),
        ({"solver_log": "no/such/folder/a.log"}, "cannot be written"),
    ],
)
def test_what_is_refused(options, message):
    with pytest.raises(etkp.InputError, match=message):
        etkp.solve(TREE, "milp", **options)
