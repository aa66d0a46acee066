"""The 95 % intervals cover the truth that often, in seeded simulations where it is known."""

import numpy as np
import pandas as pd
import pytest

from etkp.study.analysis.averages import mean_ratio, rank_correlation

# With this many trials, a true level of 95 % is measured to within 3 points, or three deviations.
TRIALS = 500
LEAST_COVERAGE, MOST_COVERAGE = 0.92, 0.98


def log_ratios(random, instance_counts):
    """Draw log ratios with a mean of 0, most of whose variance the instances of a tree share."""
    trees = np.repeat(np.arange(len(instance_counts)), instance_counts)
    logs = random.normal(size=len(instance_counts))[trees] + random.normal(0, 0.5, len(trees))
    return pd.Series(logs), pd.Series(trees)


@pytest.mark.parametrize("instance_counts", [[2] * 4, [40] * 4, [1, 1, 2, 20], [1] * 12])
def test_the_interval_of_a_ratio_holds_its_level(instance_counts):
    random = np.random.default_rng(1)
    samples = (log_ratios(random, instance_counts) for _ in range(TRIALS))
    estimates = [mean_ratio(np.exp(logs), trees) for logs, trees in samples]
    coverage = np.mean([low <= 1 <= high for _, low, high in estimates])
    assert LEAST_COVERAGE < coverage < MOST_COVERAGE


def test_a_percentile_bootstrap_over_four_trees_fails_the_same_check():
    random = np.random.default_rng(1)
    covered = []
    for _ in range(TRIALS):
        logs, trees = log_ratios(random, [2] * 4)
        resampled = random.choice(logs.groupby(trees).mean(), (2000, 4)).mean(axis=1)
        low, high = np.quantile(resampled, [0.025, 0.975])
        covered.append(low <= 0 <= high)
    assert np.mean(covered) < LEAST_COVERAGE - 0.05


@pytest.mark.parametrize(("tree_count", "instance_count", "spread"), [(4, 40, 0.3), (32, 1, 0)])
def test_the_interval_of_a_rank_correlation_holds_its_level(tree_count, instance_count, spread):
    """Each tree has a correlation of its own, drawn around a typical one of 0.7."""
    random = np.random.default_rng(1)
    trees = pd.Series(np.repeat(np.arange(tree_count), instance_count))
    covered = []
    for _ in range(TRIALS):
        spearman = np.tanh(random.normal(np.arctanh(0.7), spread, tree_count))[trees]
        pearson = 2 * np.sin(np.pi * spearman / 6)
        first, noise = random.normal(size=(2, len(trees)))
        second = pearson * first + np.sqrt(1 - pearson**2) * noise
        _, low, high = rank_correlation(pd.Series(first), pd.Series(second), trees)
        covered.append(low <= 0.7 <= high)
    assert LEAST_COVERAGE < np.mean(covered) < MOST_COVERAGE


@pytest.mark.parametrize("tree_count", [1, 2, 3])
def test_fewer_than_four_trees_give_a_figure_but_no_interval(tree_count):
    logs, trees = log_ratios(np.random.default_rng(1), [50] * tree_count)
    for value, low, high in mean_ratio(np.exp(logs), trees), rank_correlation(logs, -logs, trees):
        assert np.isfinite(value)
        assert np.isnan([low, high]).all()
