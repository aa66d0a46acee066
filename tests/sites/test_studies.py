"""Families with sites, from the settings to the verified results."""

import hashlib

import pytest
from support import REPOSITORY
from tiny_study import rewrite, run_tiny_study, workload_of

import etkp
from etkp.methods.registry import METHODS, configure
from etkp.milp.solvers.solver_registry import SOLVERS
from etkp.study.checks.verification import verify
from etkp.study.reuse import modules_of_run
from etkp.study.store.code_hash import imported_names

TYPES = "types: [{capacity: {low: 90, high: 120}, fixed_cost: {values: [10.5]}}]"
STUDY = """
families:
  mine: {{base: congested, sites: {{{sites}}}}}
variants:
  by-partition: {{method: dp, options: {{subproblems: partition}}}}
experiments:
  one: {{families: [mine], shapes: [deep], nodes: [20], capacity_ratios: [0.1], time_limit: 60,
        {methods}}}
"""
GOOD = {"sites": f"count: 3, {TYPES}", "methods": "methods: [dp, milp, by-partition]"}


def test_a_family_with_sites_is_solved_and_verified(tmp_path):
    run_tiny_study(tmp_path, STUDY.format(**GOOD))
    report = verify(tmp_path, with_outputs=False)
    runs = report.results.runs
    assert (report.differences, [run["solver"] for run in runs]) == ([], [None, "scip", "scip"])
    network, sites = sorted((tmp_path / "instances").iterdir())
    result = etkp.solve(etkp.read_instance(network, sites=sites, capacity=20))
    assert [site["cost"] for site in result.sites] == [10.5] * len(result.sites) != []
    rewrite(tmp_path, lambda runs: runs[0].update(in_use=runs[0]["sources"]))
    assert "the plan is not feasible" in verify(tmp_path, with_outputs=False).differences[0]
    sites.unlink()
    assert not workload_of(tmp_path, STUDY.format(**GOOD)).is_written(network.stem)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"methods": "methods: [partition]"}, "mine has sites: the method partition cannot"),
        ({"methods": "methods: [dp], relaxation: true"}, "the LP study cannot take sites"),
        ({"sites": TYPES}, "either count or share"),
        ({"sites": "count: 3, types: [{capacity: {low: -1, high: 1}}]"}, "may be negative"),
        ({"sites": "count: 3, types: [{size: 3}]"}, "size|capacity"),
    ],
)
def test_a_study_that_cannot_run_is_refused(tmp_path, change, message):
    with pytest.raises(etkp.InputError, match=message):
        workload_of(tmp_path, STUDY.format(**GOOD | change))


def test_the_manuals_study_is_valid(tmp_path):
    example = (REPOSITORY / "config/README.md").read_text().split("```yaml")[-1].split("```")[0]
    assert len(workload_of(tmp_path, example).grid.runs) == 4 * 3


def test_a_runs_code_has_the_search_and_its_method_only_with_sites():
    options = {"subproblems": "partition", "subproblem_options": {"solver": "highs"}}
    with_sites = imported_names(*modules_of_run(configure("dp", options), with_sites=True))
    search = configure("dp", {}).method.with_sites
    assert {search, METHODS["partition"], SOLVERS["highs"].module} <= set(with_sites)
    assert search not in imported_names(*modules_of_run(configure("dp", {})))


def test_generate_writes_the_sites_and_they_never_change(command, tmp_path):
    tree = ["generate", "--family", "sited", "--shape", "streets", "--nodes", 200]
    assert "--sites-output" in command(*tree)[2]
    (tmp_path / "n.csv").write_text(command(*tree, "--sites-output", "s.csv")[1])
    instance = etkp.read_instance(tmp_path / "n.csv", sites=tmp_path / "s.csv")
    assert instance.fingerprint() == etkp.generate("sited", "streets", 200).fingerprint()
    assert len(instance.site_nodes) == 8
    assert hashlib.sha256((tmp_path / "s.csv").read_bytes()).hexdigest()[:12] == "0840120ea74b"
