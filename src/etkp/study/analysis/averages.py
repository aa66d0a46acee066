"""Averages, and 95 % intervals that count each independent tree once.

Instances that share a tree share its random numbers, so they are not independent observations.
Every interval is therefore Student's t-interval over one number for each tree or group of trees.
Its level is exact if those numbers are normal. A percentile bootstrap needs no such assumption,
but over four trees it covers the truth only 80 % of the time.
"""

from collections.abc import Callable
from math import nan
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

# Fewer trees get no interval.
LEAST_TREES = 4
# A rank correlation is taken over about this many instances, or more if one tree has more.
INSTANCES_PER_GROUP = 20
# Correlations are clipped to this, since Fisher's transformation of a perfect one is infinite.
STRONGEST_CORRELATION = 0.999


class Estimate(NamedTuple):
    """A figure and the ends of its 95 % interval, which are NaN for fewer than four trees."""

    value: float
    low: float
    high: float


def geometric_mean(values: ArrayLike, shift: float = 0) -> float:
    """Give the shifted geometric mean, in which values far below `shift` count for little."""
    logarithms = np.log(np.asarray(values, dtype=float) + shift)
    return float(np.exp(logarithms.mean()) - shift)


def mean_ratio(ratios: pd.Series, trees: pd.Series) -> Estimate:
    """Estimate the geometric mean of ratios, giving each tree the same weight.

    Parameters
    ----------
    ratios
        A positive number for each instance.
    trees
        The name of each instance's tree, under the same index.
    """
    logarithm_by_tree = np.log(ratios).groupby(trees).mean()
    return _t_interval(logarithm_by_tree, np.exp)


def mean_difference(differences: pd.Series, trees: pd.Series) -> Estimate:
    """Estimate the mean of paired differences, giving each tree the same weight."""
    return _t_interval(differences.groupby(trees).mean(), float)


def rank_correlation(first: pd.Series, second: pd.Series, trees: pd.Series) -> Estimate:
    """Estimate Spearman's coefficient from its values in independent groups of whole trees.

    A tree with many instances is a group of its own. Trees with few are dealt into shared groups.
    """
    group_count = max(LEAST_TREES, len(trees) // INSTANCES_PER_GROUP)
    tree_numbers, _ = pd.factorize(trees, sort=True)
    groups = pd.concat([first, second], axis=1).groupby(tree_numbers % group_count)
    coefficients = pd.Series([group.corr("spearman").iloc[0, 1] for _, group in groups]).dropna()
    coefficients = coefficients.clip(-STRONGEST_CORRELATION, STRONGEST_CORRELATION)
    # Fisher's transformation, arctanh, makes the coefficients nearly normal.
    return _t_interval(np.arctanh(coefficients), np.tanh)


def _t_interval(sample: pd.Series, transform_back: Callable[[float], Any]) -> Estimate:
    """Estimate the mean of a sample, and put it and its interval back on the original scale."""
    mean = sample.mean()
    margin = nan
    if len(sample) >= LEAST_TREES:
        margin = stats.t.ppf(0.975, len(sample) - 1) * sample.sem()
    return Estimate(
        value=float(transform_back(mean)),
        low=float(transform_back(mean - margin)),
        high=float(transform_back(mean + margin)),
    )
