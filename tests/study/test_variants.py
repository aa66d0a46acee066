"""Solvers, workers, repeats, grids and counters as dimensions of a study."""

import csv
import shutil
import sys

import pytest
from support import REPOSITORY
from tiny_study import STUDY, VERSIONS, rewrite, run_tiny_study, workload_of

import etkp
from etkp.milp.solvers.solver_registry import SOLVERS
from etkp.study.checks.verification import verify
from etkp.study.store.results import read_results

SOLVED = STUDY.replace("dp, milp", "dp, partition, other") + (
    "variants: {other: {method: partition, solver: highs}}\n"
)
REPEATED = STUDY.replace("milp]", "milp, seeded], repeats: 2") + (
    "variants: {seeded: {method: milp, options: {seed: 40}}}\n"
)
GRID = STUDY.replace("dp, milp", "tuned") + (
    "variants: {tuned: {method: partition, grid: {solver: [scip, highs], cuts: [[], [1, 3]]}}}\n"
)
LOGGED = STUDY.replace("dp, milp]", "logged], repeats: 2, batch: true") + (
    "variants: {logged: {method: milp, label: Mine, "
    "options: {solver_log: true, solver_parameters: {limits/nodes: 0}}}}\n"
)


def table(folder, *columns):
    with (folder / "runs.csv").open(newline="") as file:
        return [tuple(row[column] for column in columns) for row in csv.DictReader(file)]


def pending(folder, text, **more):
    workload = workload_of(folder, text, **more)
    return [(run.variant, run.repeat) for job in workload.jobs for run in workload.pending(job)]


def test_a_run_names_its_solver_and_is_redone_for_that_solvers_version_alone(tmp_path):
    run_tiny_study(tmp_path, SOLVED)
    assert table(tmp_path, "solver") == [("",), ("scip",), ("highs",)]
    assert read_results(tmp_path).runs[2]["solver_version"] == VERSIONS["highspy"]
    for package, expected in ("highspy", ["other"]), ("pyscipopt", ["partition"]), ("cplex", []):
        redone = pending(tmp_path, SOLVED, versions=VERSIONS | {package: "99"})
        assert [variant for variant, _ in redone] == expected


def test_a_missing_solver_is_refused_before_any_job(tmp_path, monkeypatch):
    workload = workload_of(tmp_path, SOLVED.replace("highs", "cplex"), {"pyscipopt": "1"})
    with pytest.raises(etkp.InputError, match="other needs CPLEX, which the jobs' conda"):
        workload.check(in_conda=True)
    monkeypatch.setitem(sys.modules, SOLVERS["cplex"].module, None)
    with pytest.raises(etkp.InputError, match=r"other on congested.*pip install"):
        workload.check()


def test_workers_reserve_their_cores_and_may_use_their_time(tmp_path):
    text = SOLVED.replace("solver: highs", "options: {workers: 4}").replace("dp, ", "")
    workload = workload_of(tmp_path, text)
    assert list(map(workload.threads, workload.jobs)) == [1, 4]
    workload.check(cores=4)
    with pytest.raises(etkp.InputError, match="give --cores 4"):
        workload.check(cores=2)
    run_tiny_study(tmp_path, text)
    rewrite(tmp_path, lambda runs: [run.update(seconds=10, cpu_seconds=39) for run in runs])
    (fault,) = verify(tmp_path).differences
    assert "partition-60s: one thread cannot use" in fault


def test_repeats_count_up_from_a_methods_seed_and_more_of_them_keep_the_first(tmp_path):
    run_tiny_study(tmp_path, REPEATED.replace("repeats: 2", "repeats: 1"))
    assert pending(tmp_path, REPEATED) == [("milp", 2), ("seeded", 2)]
    run_tiny_study(tmp_path, REPEATED)
    assert [repeat for (repeat,) in table(tmp_path, "repeat")] == ["1", "1", "2", "1", "2"]
    seeds = [run["options"].get("seed") for run in read_results(tmp_path).runs]
    assert seeds == [None, None, 1, 40, 41]
    assert pending(tmp_path, REPEATED.replace("ts: 2", "ts: 3")) == [("milp", 3), ("seeded", 3)]
    assert verify(tmp_path).differences == []


def test_each_run_keeps_its_solvers_log_and_is_redone_for_a_parameter_but_not_a_label(tmp_path):
    run_tiny_study(tmp_path, LOGGED)
    runs = read_results(tmp_path).runs
    assert [run["status"] for run in runs] == ["feasible", "feasible"]
    for run in runs:
        log = tmp_path / f"logs/solve_instance/{run['run']}.solver.log"
        assert log.read_text().count("node limit reached") == 1
        assert run["options"]["solver_log"] is True
    assert verify(tmp_path).differences == []
    assert pending(tmp_path, LOGGED.replace("Mine", "Yours")) == []
    assert len(pending(tmp_path, LOGGED.replace("nodes: 0", "nodes: 1"))) == 2


def test_repeats_of_nothing_random_get_a_warning(tmp_path):
    with pytest.warns(etkp.InputWarning, match="repeats has no effect"):
        assert len(workload_of(tmp_path, STUDY.replace(", milp]", "], repeats: 3")).jobs) == 1


def test_a_grid_is_a_variant_for_each_combination(tmp_path):
    settings = workload_of(tmp_path, GRID + "baseline: tuned-cuts-none-solver-scip").settings
    names = settings["experiments"]["one"]["methods"]
    assert names == [
        f"tuned-cuts-{cuts}-solver-{solver}"
        for cuts in ("none", "1_3")
        for solver in ("scip", "highs")
    ]
    assert settings["variants"][names[3]]["options"] == {"cuts": [1, 3], "solver": "highs"}
    one = workload_of(tmp_path, GRID.replace("[tuned]", f"[{names[2]}]"))
    assert [run.variant for run in one.grid.runs] == [names[2]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GRID + "baseline: tuned", "baseline: 'tuned' is not one of tuned-cuts-none-solver-scip"),
        (GRID + "target_gap: 5", "target_gap"),
        (GRID.replace("highs", "high"), "variants.tuned: unknown solver 'high'"),
        (GRID.replace("grid:", "solver: scip, grid:"), "solver is given twice"),
        (GRID.replace("[scip, highs]", "[]"), "grid.solver"),
        (GRID.replace("{tuned", "{tuned-cuts-1_3-solver-scip: {method: dp}, tuned"), "is taken"),
        (SOLVED.replace("method: partition", "method: dp"), "has no option 'solver'"),
        (LOGGED.replace("limits/nodes", "limits/node"), "variants.logged: .* no parameter"),
        (LOGGED.replace("log: true", "log: a.log"), "must be true or false in a study"),
        (REPEATED.replace("40", "2000000000"), "repeats of seeded: the option seed"),
        (REPEATED.replace("repeats: 2", "repeats: 0"), "repeats"),
    ],
)
def test_what_is_refused(tmp_path, text, message):
    with pytest.raises(etkp.InputError, match=message):
        workload_of(tmp_path, text)


def test_bottom_up_beyond_its_memory_is_a_result(tmp_path):
    text = STUDY.replace("milp", "cramped")
    text += "variants: {cramped: {method: bottom-up, options: {memory_limit: 0}}}"
    assert workload_of(tmp_path, text).compiling_arguments()["methods"] == ["dp", "bottom-up"]
    run_tiny_study(tmp_path, text)
    run = read_results(tmp_path).runs[1]
    assert (run["status"], "memory limit" in run["note"]) == ("feasible", True)
    assert verify(tmp_path).differences == []


def test_a_variant_cannot_have_the_name_of_any_method(tmp_path):
    with pytest.raises(etkp.InputError, match="a variant cannot have a method's name"):
        workload_of(tmp_path, STUDY + "variants: {bottom-up: {method: milp}}")


def test_every_counter_has_a_column_that_is_no_other_column_and_no_formula(tmp_path):
    run_tiny_study(tmp_path)
    counters = {"moves": 1, "seed": 2, "counter_seed": 3, "=1+1": 4, "lps": 5}
    rewrite(tmp_path, lambda runs: runs[0].update(statistics=counters))
    columns = "moves", "counter_seed", "counter_counter_seed", "counter_=1+1", "lps", "seed"
    assert table(tmp_path, *columns)[0] == ("1", "2", "3", "4", "5", "1")
    assert table(tmp_path, "moves")[1] == ("",)


def test_only_released_runs_may_lack_the_later_columns(tmp_path):
    released = shutil.copytree(REPOSITORY / "tests/released/results-1", tmp_path / "released")
    width = len((released / "runs.csv").read_text().splitlines()[0].split(","))
    assert verify(released).differences == []
    for row in read_results(released).rows():
        assert (row["repeat"], row["solver"]) == (1, None if row["base_method"] == "dp" else "scip")
    run_tiny_study(new := tmp_path / "new")
    rows = list(csv.reader((new / "runs.csv").read_text().splitlines()))
    with (new / "runs.csv").open("w", newline="") as file:
        csv.writer(file).writerows(row[:width] for row in rows)
    assert "column solver" in verify(new).differences[0]
