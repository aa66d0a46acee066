"""Stopping at a gap."""

import io
import json

import pytest
from support import HEADER, SMALL, UNTABULATED, assert_sound, data_of

import etkp


@pytest.mark.parametrize("method", UNTABULATED)
def test_every_method_stops_at_the_first_snapshot_within_the_gap(method):
    instance = etkp.generate("correlated", "random", 400)
    result = etkp.solve(instance, method, gap=0.02)
    assert_sound(result, data_of(instance), etkp.solve(instance).objective)
    assert (result.status, "gap" in result.note) == ("feasible", True)
    assert 0 < result.gap <= 0.02 < result.history[-3].gap


@pytest.mark.parametrize("solver", ["scip", "highs"])
@pytest.mark.parametrize("options", [{}, {"second_order": False}, {"workers": 2}], ids=str)
@pytest.mark.parametrize("gap", [0.003, 0.03])
def test_partitions_that_are_left_within_the_gap_still_count_in_the_bound(solver, options, gap):
    for seed in range(4):
        instance = etkp.generate("uncorrelated", "random", 30, capacity_ratio=0.3, seed=seed)
        result = etkp.solve(instance, "partition", gap=gap, solver=solver, **options)
        assert_sound(result, data_of(instance), etkp.solve(instance).objective)
        assert result.gap <= gap


@pytest.mark.parametrize("method", ["heuristic", "partition"])
def test_no_single_milp_is_solved_beyond_the_gap(method):
    """The LP's bound is not within the gap, so only the MILPs' own bounds can save any work."""
    instance = etkp.generate("correlated", "deep", 300, capacity_ratio=0.3)
    gap = 2e-4
    assert etkp.solve(instance, "heuristic").gap > gap
    whole = etkp.solve(instance, method).statistics["branch_nodes"]
    assert 0 < etkp.solve(instance, method, gap=gap).statistics["branch_nodes"] < whole


def test_a_run_that_stops_at_its_gap_counts_its_branch_nodes():
    result = etkp.solve(etkp.generate("correlated", "random", 400), "milp", gap=0.02)
    assert result.statistics["branch_nodes"] >= 1


def test_a_proof_is_still_called_optimal():
    result = etkp.solve(etkp.generate("congested", "deep", 50), gap=1e-12)
    assert (result.status, result.gap, result.note) == ("optimal", 0, "")


@pytest.mark.parametrize(("loss", "status"), [(0, "feasible"), (0.999, "optimal")])
def test_the_gap_holds_for_the_sum_of_exchanges(loss, status):
    instance = etkp.generate("correlated", "random", 400)
    optimum = etkp.solve(instance).objective
    table = etkp.to_frame(instance)[HEADER.strip().split(",")].to_csv(index=False)
    both = etkp.read_instance(io.StringIO(table + f"other,,{-int(loss * optimum)},0,5,,\n"))
    result = etkp.solve(both, gap=0.02)
    assert result.status == status
    assert result.gap <= 0.02
    steps = [(step.objective, -step.bound) for step in result.history]
    assert steps == sorted(steps)


@pytest.mark.parametrize("gap", [-0.1, float("nan"), "1%", True, None])
def test_a_bad_gap_is_refused(gap):
    with pytest.raises(etkp.InputError, match="the gap must be"):
        etkp.solve(etkp.generate("congested", "deep", 5), gap=gap)


def test_the_command_takes_a_gap_and_warns_of_one_that_looks_like_per_cent(command, tmp_path):
    (tmp_path / "net.csv").write_text(SMALL)
    code, output, messages = command("solve", "net.csv", "--gap", 1, "--json")
    assert (code, json.loads(output)["status"]) == (0, "feasible")
    assert "1 % is 0.01" in messages
