"""Exported models, as SCIP, HiGHS, CBC and PuLP read them, and exporting to a full disk."""

import json
import re
import resource
import shutil
import subprocess
import sys
from pathlib import Path

import highspy
import numpy as np
import pulp
import pyscipopt
import pytest
from hypothesis import given, settings
from sites_support import random_sited
from support import HEADER, SMALL, data_of, read, real_trees, with_real_links

import etkp

needs_cbc = pytest.mark.skipif(not shutil.which("cbc"), reason="the program cbc is not on PATH")


def plan_value(path, objective):
    return -objective if path.suffix == ".mps" else objective


def in_scip(path):
    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(path))
    model.optimize()
    return None if model.getStatus() == "infeasible" else plan_value(path, model.getObjVal())


def in_highs(path):
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0.0)
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    infeasible = highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible
    return None if infeasible else plan_value(path, highs.getObjectiveValue())


def in_cbc(path):
    answer = path.with_suffix(".solution")
    answer.unlink(missing_ok=True)
    words = ["cbc", path, "solve", "solution", answer]
    subprocess.run(words, check=True, capture_output=True)
    status, value = re.match(r"(.*) - objective value (\S+)", answer.read_text()).groups()
    return None if "nfeasible" in status else plan_value(path, float(value))


SOLVERS = [in_scip, in_highs, pytest.param(in_cbc, marks=needs_cbc)]
DEEP = etkp.generate("congested", "deep", 30)
INSTANCES = {
    "a lone root": read(HEADER + "hub,,0,0,5,,\n"),
    "a lone root that earns": read(HEADER + "hub,,7,2,5,,\n"),
    "decimals": read(SMALL.replace("90,14", "90.25,14.5").replace("9,2", "9.001,0.00002")),
    "two exchanges": read(SMALL + "weir,,-5,1,10,,\nmill,weir,60,7,,,\ndairy,weir,40,4,0,2,1\n"),
    "long rows": etkp.generate("uncorrelated", "random", 80),
    "sites": etkp.generate("sited", "deep", 40, 0.1),
    **{f"sites and all else {seed}": random_sited(seed, 12).instance() for seed in (1, 4, 6, 9)},
    "sizes and flags": with_real_links(data_of(DEEP), 1).instance(),
}


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.parametrize("name", INSTANCES)
def test_each_solver_finds_the_optimum(tmp_path, name, suffix, solver):
    optimum, path = etkp.solve(INSTANCES[name]).objective, tmp_path / f"model{suffix}"
    for cuts in (), (1, 2, 3, 4):
        etkp.export(INSTANCES[name], path, cuts)
        assert solver(path) == pytest.approx(optimum, abs=1e-4)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("cuts", [(), (1, 2, 3, 4)])
@settings(max_examples=40)
@given(data=real_trees())
def test_tiny_trees_have_the_enumerated_optimum_or_no_plan(tmp_path_factory, solver, cuts, data):
    path = tmp_path_factory.getbasetemp() / "model.lp"
    etkp.export(data.instance(), path, cuts)
    assert solver(path) == pytest.approx(data.enumerated(), abs=1e-4)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(("most_demand", "places", "most_profit"), [(0.1, 6, 1e5), (1e10, 0, 1e8)])
def test_many_digits_in_the_flows_hide_no_optimum(
    tmp_path, solver, most_demand, places, most_profit
):
    for seed in range(6):
        random = np.random.default_rng(seed)
        parent = [-1, *(random.integers(node) for node in range(1, 14))]
        shares = np.c_[np.zeros(4), random.uniform(0.05, 1, (4, 13))]
        demand = (most_demand * shares[0]).round(places)
        capacity = np.r_[(demand.sum() / 2).round(places), np.zeros(13)]
        profit = (most_profit * shares[1]).round(2)
        fixed_cost = (most_profit / 4 * shares[2]).round(2)
        unit_cost = (most_profit / most_demand / 30 * shares[3]).round(6)
        instance = etkp.from_arrays(parent, profit, demand, capacity, fixed_cost, unit_cost)
        etkp.export(instance, tmp_path / "model.mps")
        assert solver(tmp_path / "model.mps") == pytest.approx(etkp.solve(instance).objective)


@needs_cbc
def test_pulp_solves_an_mps_file_as_it_is_and_the_sign_is_explained(command):
    Path("n.csv").write_text(SMALL)
    code, _, message = command("export", "n.csv", "-o", "model.mps")
    assert code == 0
    for text in message, Path("model.mps").read_text():
        assert "value is minus its objective" in text
    variables, problem = pulp.LpProblem.fromMPS("model.mps")
    problem.solve(pulp.COIN_CMD(msg=False))
    assert pulp.value(problem.objective) == -130
    assert [variables[f"serve_{k}"].value() for k in range(1, 6)] == [1, 1, 1, 1, 0]


@pytest.mark.parametrize("to_file", [True, False])
@pytest.mark.parametrize(("kind", "missing_bytes"), [("lp", 500), ("lp", 1), ("mps", 500)])
def test_a_full_disk_keeps_the_old_file(command, kind, missing_bytes, to_file):
    Path("n.csv").write_text(SMALL)
    output = Path(f"model.{kind}")
    command("export", "n.csv", "-o", output)
    room = output.stat().st_size - missing_bytes
    output.write_text("old")
    flags = ["-o", output] if to_file else ["--format", kind]
    done = subprocess.run(
        [sys.executable, "-B", "-m", "etkp", "export", "n.csv", *flags],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
    )
    assert (done.returncode, done.stdout, output.read_text()) == (2, "", "old")
    assert re.fullmatch(r"etkp: .*(full disk|too large)\n", done.stderr)
    assert sorted(path.name for path in Path().iterdir()) == [output.name, "n.csv"]


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_a_cap_on_the_named_cost_holds_with_sizes(tmp_path, suffix):
    instance, path = INSTANCES["sizes and flags"], tmp_path / f"model{suffix}"
    etkp.export(instance, path)
    cap = 0.8 * etkp.solve(instance).cost
    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(path))
    named = {variable.name: variable for variable in model.getVars()}
    rows = [row.name for row in model.getConss()]
    assert len(set(rows)) == len(rows)
    assert {"root", "balance_2", "total_cost"} <= set(rows)
    model.addCons(named["cost"] <= cap)
    model.optimize()
    key = re.findall(r"^[*\\] (serve_\d+): (.*)$", path.read_text(), re.MULTILINE)
    served = [json.loads(name) for variable, name in key if model.getVal(named[variable]) > 0.5]
    plan = etkp.check(instance, served).plan
    assert plan.cost == pytest.approx(model.getVal(named["cost"]))
    assert 0 < plan.cost <= cap
    assert plan.profit == pytest.approx(model.getVal(named["profit"]))


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_no_name_can_break_out_of_the_key(tmp_path, suffix, solver):
    names = ["hub", "a\nend\nENDATA", "\U0001f3e0" * 500]
    instance = etkp.from_arrays([-1, 0, 0], [0, 9, 7], [0, 4, 3], 5, names=names)
    etkp.export(instance, tmp_path / f"model{suffix}")
    assert solver(tmp_path / f"model{suffix}") == 9
