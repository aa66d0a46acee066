"""The paired leads and the counts that qualify the paper's findings, on made-up runs."""

import csv

import pytest
from support import REPOSITORY

from etkp.study.analysis.runs import Study
from etkp.study.design.grid import expand_grid, labels
from etkp.study.design.settings import load_study
from etkp.study.store.results import Results
from etkp_paper import evidence, verdicts

PLANNED = load_study("planned", REPOSITORY / "config" / "studies")
OPTIMUM = 1_000_000


def make_outcome(seconds, *, near_after=None, status="optimal", note=""):
    """Make up the end of a run, which is within 0.01 % of its bound from `near_after` seconds."""
    history = [[0.001, OPTIMUM, 2 * OPTIMUM]]
    if near_after:
        history.append([near_after, OPTIMUM, OPTIMUM + 1])
    if status == "optimal":
        history.append([seconds, OPTIMUM, OPTIMUM])
    return {
        "status": status,
        "objective": OPTIMUM,
        "seconds": seconds,
        "cpu_seconds": seconds,
        "statistics": {},
        "history": history,
        "note": note,
    }


def make_study(experiments, outcome_of):
    """Make up a study. Unless an experiment says otherwise, it has four `correlated` trees."""
    usual = PLANNED["experiments"]["planned-times-correlated"] | {"nodes": [100], "seeds": [1]}
    designs = {name: usual | changes for name, changes in experiments.items()}
    settings = PLANNED | {"experiments": designs}
    records = [
        labels(run, settings) | {"nodes": run.network.nodes} | outcome_of(run)
        for run in expand_grid(settings).runs
    ]
    return Study(Results(settings, records, []))


def select(table, *columns):
    return [tuple(row[column] for column in columns) for row in table.rows]


def test_the_lead_is_measured_to_each_goal_against_the_same_solver():
    outcomes = {
        "milp": make_outcome(40, near_after=20),
        "partition": make_outcome(10, near_after=1),
        "milp-highs": make_outcome(4, near_after=3),
        "partition-highs": make_outcome(8, near_after=1),
    }
    study = make_study({"times": {"methods": list(outcomes)}}, lambda run: outcomes[run.variant])
    rows = select(
        verdicts.paired_leads(study), "nodes", "solver", "goal", "speed-up", "partition_ahead"
    )
    assert [row[1:] for row in rows if row[0] == "all"] == [
        ("SCIP", "proof", pytest.approx(4), 4),
        ("SCIP", "0.01 %", pytest.approx(20), 4),
        ("HiGHS", "proof", pytest.approx(0.5), 0),
        ("HiGHS", "0.01 %", pytest.approx(3), 4),
    ]


def test_a_lead_at_one_node_count_is_weighed_against_the_others():
    def outcome_of(run):
        if run.variant == "partition":
            return make_outcome(2)
        return make_outcome(1 if run.network.nodes == 100 else 16)

    study = make_study(
        {"times": {"methods": ["milp", "partition"], "nodes": [100, 200]}}, outcome_of
    )
    rows = select(verdicts.paired_leads(study), "nodes", "trees", "speed-up", "partition_ahead")
    assert rows[:3] == [
        (100, 4, pytest.approx(0.5), 0),
        (200, 4, pytest.approx(8), 4),
        ("all", 8, pytest.approx(2), 4),
    ]


def test_a_run_that_was_cut_off_is_never_ahead():
    def outcome_of(run):
        return make_outcome(118 if run.variant == "partition" else 119, status="time_limit")

    study = make_study({"times": {"methods": ["milp", "partition"]}}, outcome_of)
    rows = select(
        verdicts.paired_leads(study), "partition_ahead", "partition_cut_off", "milp_cut_off"
    )
    assert set(rows) == {(0, 4, 4)}


def test_a_large_pair_has_a_lead_only_if_both_runs_reach_the_gap():
    def outcome_of(run):
        if run.variant == "milp":
            return make_outcome(120, near_after=30, status="time_limit")
        if run.network.shape == "bushy":
            return make_outcome(100, near_after=5)
        return make_outcome(120, status="time_limit")

    experiments = {
        "early-bushy": {"shapes": ["bushy"], "methods": ["partition"]},
        "planned-bushy": {"shapes": ["bushy"], "methods": ["milp"]},
        "early-deep": {"shapes": ["deep"], "methods": ["milp", "partition"]},
    }
    table = verdicts.headline_pairs(make_study(experiments, outcome_of))
    assert select(table, "speed-up_to_0.01_%", "exploratory_runs") == [(6, 1), ("", 2)]


def test_families_with_a_node_count_in_common_share_those_trees():
    experiments = {
        "one": {"methods": ["dp"], "nodes": [100, 200]},
        "other": {"methods": ["dp"], "nodes": [200, 300], "families": ["congested"]},
    }
    table = evidence.tree_counts(make_study(experiments, lambda run: make_outcome(1)))
    assert select(table, "families", "instances", "trees") == [
        ("correlated", 8, 8),
        ("congested", 8, 8),
        ("correlated congested", 16, 12),
    ]


def test_neither_a_variant_nor_an_unfinished_run_confirms_an_optimum():
    def outcome_of(run):
        if run.variant == "milp" and run.network.shape != "deep":
            return make_outcome(120, status="time_limit")
        return make_outcome(1)

    study = make_study({"one": {"methods": ["dp", "dp-no-core", "milp"]}}, outcome_of)
    assert select(evidence.provers(study), "proved_by", "instances") == [("dp", 3), ("dp milp", 1)]


def test_a_stop_for_memory_is_told_from_a_stop_for_time():
    def outcome_of(run):
        if run.network.shape == "deep":
            return make_outcome(9, status="feasible", note="stopped at the memory limit of 3000 MB")
        if run.network.shape == "bushy":
            return make_outcome(1)
        return make_outcome(120, status="time_limit")

    table = evidence.dp_proofs(make_study({"one": {"methods": ["dp", "dp-no-core"]}}, outcome_of))
    assert select(table, "instances", "proved", "out_of_time", "out_of_memory") == [(4, 1, 2, 1)]


def test_the_readme_gives_the_papers_leads():
    readme = (REPOSITORY / "README.md").read_text()
    with (REPOSITORY / "paper/tables/paired_leads.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    wanted = {"family": "correlated", "nodes": "all", "goal": "proof"}
    overall = [row for row in rows if wanted.items() <= row.items()]
    assert len(overall) == 3
    for row in overall:
        lead, low, high = (float(row[column]) for column in ("speed-up", "low", "high"))
        assert f"{lead:.2g} on {row['solver']} ({low:.2g} to {high:.2g})" in readme
