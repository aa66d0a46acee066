"""Choosing a solver and its seed, and what happens when the solver cannot be used."""

import json
import sys
from concurrent.futures import ThreadPoolExecutor
from unittest.mock import Mock

import highspy
import pytest
from support import SMALL, read

import etkp
from etkp.cli.main import main
from etkp.methods.registry import configure
from etkp.milp.solvers.solver_registry import SOLVERS


@pytest.fixture
def network(tmp_path):
    (tmp_path / "network.csv").write_text(SMALL)
    return str(tmp_path / "network.csv")


@pytest.mark.parametrize(
    ("method", "options", "solver"),
    [
        ("dp", {}, None),
        ("milp", {"gap": 0.1}, "scip"),
        ("milp-highs", {"seed": 3}, "highs"),
        ("partition", {"solver": "gurobi"}, "gurobi"),
        ("partition-tuned", {}, "scip"),
    ],
)
def test_each_run_has_its_solver(method, options, solver):
    assert configure(method, options).solver == solver


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("milp", {"solver": "cbc"}, "unknown solver 'cbc': choose from scip, highs"),
        ("partition", {"solver": ["scip"]}, "the option solver must be text"),
        ("milp-highs", {"solver": "scip"}, "no option 'solver'"),
        ("heuristic", {"seed": 2**40}, "seed must be at most"),
        ("milp", {"seed": -1}, "0 or more"),
        ("partition", {"workers": 0}, "from 1 to"),
    ],
)
def test_bad_options_are_named(method, options, message):
    with pytest.raises(etkp.InputError, match=message):
        etkp.solve(read(SMALL), method, **options)


@pytest.mark.parametrize("flags", ["--solver highs", "--option solver=highs"])
def test_the_command_line_takes_a_solver_as_plain_text(flags, network, capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, SOLVERS["scip"].module, None)
    assert main(["solve", network, "--json", "--method", "partition", *flags.split()]) == 0
    assert json.loads(capsys.readouterr().out)["objective"] == 130


@pytest.mark.parametrize("solver", ["cplex", "gurobi"])
def test_a_missing_package_is_named(solver, network, capsys, monkeypatch):
    _, module, package = SOLVERS[solver]
    monkeypatch.delitem(sys.modules, module, raising=False)
    monkeypatch.setitem(sys.modules, package, None)
    assert main(["solve", network, "--method", "milp", "--solver", solver]) == 2
    assert f"pip install {package}" in capsys.readouterr().err


@pytest.mark.parametrize(("solver", "fitting"), [("cplex", 250), ("gurobi", 500)])
@pytest.mark.parametrize("method", ["milp", "partition"])
def test_a_model_beyond_the_free_edition_is_refused(solver, fitting, method, command, tmp_path):
    pytest.importorskip(SOLVERS[solver].distribution)
    options = {"solver": solver, "cuts": []}
    assert etkp.solve(etkp.generate("congested", "deep", fitting), "heuristic", gap=0.9, **options)
    try:
        etkp.solve(etkp.generate("congested", "deep", fitting + 1), "heuristic", gap=0.9, **options)
    except etkp.InputError as error:
        assert "free edition" in str(error)
    else:
        assert etkp.solve(etkp.generate("congested", "deep", 900), "heuristic", solver=solver)
        pytest.skip("this is not the free edition")
    flags = f"--family congested --shape deep --nodes {fitting + 1}"
    (tmp_path / "large.csv").write_text(command("generate", *flags.split())[1])
    code, output, message = command("solve", "large.csv", "--method", method, "--solver", solver)
    assert (code, output) == (2, "")
    assert f"{4 * fitting + 1:,} columns" in message or method == "partition"
    assert "free edition" in message


def test_only_the_largest_area_must_fit_the_free_edition():
    pytest.importorskip("cplex")
    rows = [f"{hub},,1,1,50" for hub in "ab"]
    rows += [f"{hub}{house},{hub},1,1," for hub in "ab" for house in range(199)]
    instance = read("\n".join(["node,parent,profit,demand,capacity", *rows]))
    assert etkp.solve(instance, "milp", solver="cplex").objective == 100


@pytest.mark.parametrize("solver", ["cplex", "gurobi"])
@pytest.mark.parametrize("method", ["milp", "partition"])
def test_an_expired_licence_is_named(solver, method, network, command, monkeypatch):
    package = pytest.importorskip(SOLVERS[solver].distribution)
    if solver == "cplex":
        error = package.exceptions.CplexSolverError("The key has expired.\n", None, 32201)
        monkeypatch.setattr(package.Cplex, "solve", Mock(side_effect=error))
    else:
        error = package.GurobiError(package.GRB.Error.NO_LICENSE, "The key has expired.")
        monkeypatch.setattr(package, "Env", Mock(side_effect=error))
    code, _, message = command("solve", network, "--method", method, "--solver", solver)
    assert code == 2
    assert "has no valid licence (The key has expired.)" in message


def test_highs_solves_its_lps_after_the_user_has_run_it_on_several_threads():
    instance = etkp.generate("congested", "bushy", 30)

    def after_the_users_own_run():
        own = highspy.Highs()
        own.setOptionValue("output_flag", False)
        own.setOptionValue("threads", 3)
        own.addVar(0, 1)
        assert own.run() == highspy.HighsStatus.kOk
        return etkp.solve(instance, "heuristic", solver="highs"), etkp.relax(instance)

    # HiGHS keeps its count of threads for each calling thread.
    with ThreadPoolExecutor(1) as pool:
        result, relaxed = pool.submit(after_the_users_own_run).result()
    assert result.bound == etkp.solve(instance, "heuristic").bound <= relaxed.bound
