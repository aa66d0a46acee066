"""A family's draws: their distributions, their decimals, and what is refused."""

import numpy as np
import pytest
from scipy import stats
from tiny_study import STUDY, run_tiny_study, workload_of

import etkp
from etkp.generators.families import Family, draw_instance
from etkp.study.analysis.experiments import families
from etkp.study.analysis.runs import Study
from etkp.study.checks.verification import verify

MIXED = (
    STUDY
    + """
families:
  congested:
    demand: {distribution: lognormal, mean: 8, deviation: 5, decimals: 3}
    profit: {distribution: normal, mean: 90, deviation: 60, per_demand: 2, decimals: 2}
    unit_cost: {values: [0.25, 1.5], weights: [3, 1]}
"""
)


def drawn(folder, draw, column="demand"):
    text = STUDY + f"families: {{congested: {{{column}: {{{draw}}}}}}}"
    family = Family.of(workload_of(folder, text).settings["families"]["congested"])
    instance = draw_instance(family, "random", 4000, 1)
    places = instance.flow_places if column == "demand" else instance.value_places
    return getattr(instance, column) / 10**places


@pytest.mark.parametrize(
    ("draw", "column", "expected"),
    [
        ("distribution: normal, mean: 1, deviation: 2", "profit", stats.norm(1, 2)),
        ("distribution: normal, mean: 1, deviation: 2", "demand", stats.truncnorm(-0.5, 99, 1, 2)),
        ("distribution: normal, mean: 0, deviation: 1, high: 1", "demand", stats.truncnorm(0, 1)),
        # Its mean is 5 * sqrt(2), and so is its deviation.
        (
            "distribution: lognormal, mean: 7.0711, deviation: 7.0711",
            "demand",
            stats.lognorm(np.log(2) ** 0.5, scale=5),
        ),
        ("low: 1, high: 3", "demand", stats.uniform(1, 2)),
    ],
)
def test_a_draw_has_its_distribution_and_its_decimals(tmp_path, draw, column, expected):
    numbers = drawn(tmp_path, draw + ", decimals: 3", column)
    assert stats.kstest(numbers, expected.cdf).statistic < 0.03
    assert (numbers == numbers.round(3)).all() and (numbers != numbers.round(2)).any()


def test_a_list_keeps_its_values_and_follows_its_weights(tmp_path):
    numbers = drawn(tmp_path, "values: [7, 0.25, 40], weights: [0, 3, 1]")
    assert set(numbers) == {0.25, 40}
    assert (numbers == 40).mean() == pytest.approx(0.25, abs=0.03)


def test_a_study_with_such_draws_verifies_describes_them_and_keeps_its_instance(tmp_path):
    run_tiny_study(tmp_path, MIXED)
    assert verify(tmp_path).differences == []
    study = Study.read(tmp_path)
    (row,) = families(study).rows
    assert row["demand"] == "lognormal(mean 8, deviation 5), to 0.001"
    assert row["unit_cost"] == "one of (0.25, 1.5) weighted 3:1, to 0.01"
    # Stored results are verified against regenerated instances, so this may never change.
    assert study.results.runs[0]["instance_hash"].startswith("a2a26b4c1bc9e5e0")


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        ("low: 1", "needs high"),
        ("mean: 3, deviation: 1", "add `distribution: normal`"),
        ("distribution: normal, mean: 3", "needs deviation"),
        ("distribution: normal, mean: 3, deviation: 0", "deviation"),
        ("distribution: normal, mean: -30, deviation: 1", "leave almost nothing"),
        ("distribution: lognormal, mean: 0, deviation: 1", "above 0"),
        ("distribution: poisson, mean: 3", "not one of"),
        ("values: [1, 2], low: 1", "takes no low"),
        ("values: [1, -2]", "only profit may be negative"),
        ("values: [1, 2], weights: [1]", "a number for each"),
        ("values: [1, 2], weights: [0, 0]", "one above 0"),
        ("low: 1, high: 2, decimals: 7", "decimals"),
    ],
)
def test_nonsense_is_refused(tmp_path, draw, message):
    with pytest.raises(etkp.InputError, match=rf"families\.congested\.demand.*{message}"):
        drawn(tmp_path, draw)


def test_a_draw_that_rounds_to_zero_points_to_the_decimals(tmp_path):
    with pytest.raises(etkp.InputError, match="every one 0; add `decimals: 2`"):
        drawn(tmp_path, "low: 0.1, high: 0.4")
