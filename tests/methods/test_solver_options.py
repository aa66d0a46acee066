"""Choosing a solver and its seed, and what happens when the solver cannot be used."""

import json
import sys

import pytest
from support import SMALL, read

import etkp
from etkp.cli.main import main
from etkp.methods.solver_check import check_solver
from etkp.methods.solvers.registry import SOLVERS, solver_of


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
    assert solver_of(method, options) == solver


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("milp", {"solver": "cbc"}, "unknown solver 'cbc': choose from scip, highs"),
        ("partition", {"solver": ["scip"]}, "unknown solver"),
        ("milp-highs", {"solver": "scip"}, "no option 'solver'"),
        ("heuristic", {"seed": 2**40}, "seed must be at most"),
        ("milp", {"seed": -1}, "0 or more"),
        ("partition", {"workers": 0}, "at least 1"),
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
    with pytest.raises(etkp.InputError, match=f"pip install {package}"):
        check_solver(read(SMALL), "milp", {"solver": solver})
