"""Averages, verdicts and tables, on made-up runs whose answers are known."""

from dataclasses import asdict

import pandas as pd
import pytest
from support import REPOSITORY

from etkp.analysis import claims, time_tables
from etkp.analysis.averages import bootstrap_interval, geometric_mean
from etkp.analysis.data import Study
from etkp.analysis.tables import Table, run_ids
from etkp.study.design.grid import Network
from etkp.study.design.settings import load_study
from etkp.study.store.folder import Results

SETTINGS = load_study("smoke", REPOSITORY / "config" / "studies")


def study(times, nodes=7000, limit=60, values=None, subproblems=None, relaxations=()):
    """`times` gives each method's seconds on a few trees, with None for a time-out."""
    runs = [
        {
            "run": "",
            "network": asdict(Network("correlated", "deep", nodes, seed)),
            "nodes": nodes,
            "capacity_ratio": 0.5,
            "variant": method,
            "method": SETTINGS["variants"][method]["method"],
            "status": "time_limit"
            if time is None
            else "feasible"
            if method == "heuristic"
            else "optimal",
            "objective": values[seed] if method == "heuristic" else 1000,
            "seconds": time or limit + 1,
            "time_limit": limit,
            "statistics": {"subproblems": (subproblems or {}).get(method)},
        }
        for method, seconds in times.items()
        for seed, time in enumerate(seconds)
    ]
    return Study(Results(SETTINGS, runs, list(relaxations)))


@pytest.mark.parametrize(
    ("claim", "partition", "milp", "limit", "verdict"),
    [
        (claims.faster, [1, 2], [5, None], 60, "holds"),
        (claims.faster, [9, None], [5, 6], 60, "fails"),
        (claims.faster, [1, None], [None, None], 60, "undecided"),
        (claims.steadier, [8, 9], [1, 5], 60, "holds"),
        (claims.steadier, [1, 5], [8, 9], 60, "fails"),
        (claims.steadier, [1, 5], [None, None], 60, "undecided"),
        (claims.reaches_further, [1, 2], [None, 3], 7200, "holds"),
        (claims.reaches_further, [1, 2], [None, 3], 60, "undecided"),
        (claims.reaches_further, [1, None], [None, None], 60, "undecided"),
        (claims.reaches_further, [1, None], [None, None], 7200, "fails"),
        (claims.reaches_further, [1, 2], [3, 4], 60, "fails"),
    ],
)
def test_a_time_out_decides_only_what_it_shows(claim, partition, milp, limit, verdict):
    assert (
        claim(study({"partition": partition, "milp": milp}, limit=limit), "correlated").verdict
        == verdict
    )


@pytest.mark.parametrize(
    ("times", "limit", "verdict"),
    [
        ([1, 2, None], 60, "fails"),
        ([1, None, None], 60, "undecided"),
        ([1, None, None], 7200, "holds"),
    ],
)
def test_viability_without_cuts(times, limit, verdict):
    assert (
        claims.needs_cuts(study({"partition-no-cuts": times}, 400, limit), "correlated").verdict
        == verdict
    )


@pytest.mark.parametrize(
    ("lp", "count", "verdict"), [(1010, 3, "holds"), (1010, 30, "fails"), (1100, 3, "fails")]
)
def test_the_cuts_must_shrink_both_figures(lp, count, verdict):
    relaxation = {"instance": "correlated-deep-7000-s0/r0.5", "values": {"none": 1100, "all": lp}}
    counts = {"partition": count, "partition-no-cuts": 9}
    runs = study({name: [1] for name in counts}, subproblems=counts, relaxations=[relaxation])
    assert claims.cuts_help(runs, "correlated").verdict == verdict


@pytest.mark.parametrize(
    ("values", "times", "verdict"),
    [
        ([1000, 995], [1, 1], "holds"),
        ([999, 995], [1, 1], "fails"),
        ([0, 995], [None, 1], "undecided"),
    ],
)
def test_the_heuristic_claim(values, times, verdict):
    runs = study({"heuristic": times, "dp": [1, 1]}, values=values)
    assert claims.heuristic_is_good(runs, "correlated").verdict == verdict


def test_a_time_out_counts_at_the_limit_and_is_marked():
    runs = study({"milp": [20, None]}, nodes=500)
    assert time_tables.mean_times(runs).cells()[1] == ["correlated", "500", "≥40 (1/2)"]
    assert time_tables.table_1(runs).cells()[1][2:] == ["≥28.3 (1/2)", "1.1", "0.861"]


def test_geometric_means():
    assert geometric_mean([1, 100]) == pytest.approx(10)
    assert geometric_mean([0, 8], shift=1) == pytest.approx(2)


def test_the_bootstrap_resamples_whole_trees():
    ratios = pd.Series([1.0] * 50 + [4.0] * 50)
    assert bootstrap_interval(ratios, ratios, seed=1) == pytest.approx((1, 4))
    low, high = bootstrap_interval(ratios, pd.Series(range(100)), seed=1)
    assert 1.6 < low < 2 < high < 2.5


def test_text_stays_text_in_tables():
    table = Table("", [{"name": r"=a_b\c", "runs": run_ids(pd.DataFrame({"id": [5, 1, 2, 3]}))}])
    assert table.csv() == "name,runs\n'=a_b\\c,1-3 5\n"
    assert r"=a\_b\textbackslash{}c \\" in table.latex()


def test_the_readme_shows_the_published_verdicts():
    rows = claims.claims(Study.read(REPOSITORY / "results" / "published")).rows
    readme = (REPOSITORY / "README.md").read_text()
    for claim in claims.CLAIMS:
        verdicts = " | ".join(row["verdict"] for row in rows if row["claim"] == claim)
        assert f"| {claim} | {verdicts} |" in readme
