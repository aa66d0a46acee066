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

LEAST_TREES = 4
# A rank correlation is taken over about this many instances, or more if one tree has more.
INSTANCES_PER_GROUP = 20
# Fisher's transformation is infinite for a perfect correlation.
STRONGEST_CORRELATION = 0.999


class Estimate(NamedTuple):
    """A figure and the ends of its 95 % interval, which are NaN for fewer than four trees."""

    value: float
    low: float
    high: float


def geometric_mean(values: ArrayLike, shift: float = 0) -> float:
    """Return the shifted geometric mean, in which values far below `shift` count for little."""
    return float(np.exp(np.log(np.asarray(values, dtype=float) + shift).mean()) - shift)


def mean_ratio(ratios: pd.Series, trees: pd.Series) -> Estimate:
    """Estimate the geometric mean of ratios, giving each tree the same weight."""
    return _t_interval(np.log(ratios).groupby(trees).mean(), np.exp)


def mean_difference(differences: pd.Series, trees: pd.Series) -> Estimate:
    """Estimate the mean of paired differences, giving each tree the same weight."""
    return _t_interval(differences.groupby(trees).mean(), float)


def rank_correlation(first: pd.Series, second: pd.Series, trees: pd.Series) -> Estimate:
    """Estimate Spearman's coefficient from its values in independent groups of whole trees.

    A tree with many instances is a group of its own. Trees with few are dealt into shared groups.
    """
    group_count = max(LEAST_TREES, len(trees) // INSTANCES_PER_GROUP)
    groups = pd.factorize(trees, sort=True)[0] % group_count
    points = pd.concat([first, second], axis=1).groupby(groups)
    coefficients = pd.Series([group.corr("spearman").iloc[0, 1] for _, group in points]).dropna()
    finite = coefficients.clip(-STRONGEST_CORRELATION, STRONGEST_CORRELATION)
    return _t_interval(np.arctanh(finite), np.tanh)


def _t_interval(sample: pd.Series, transform_back: Callable[[float], Any]) -> Estimate:
    mean = sample.mean()
    margin = nan
    if len(sample) >= LEAST_TREES:
        margin = stats.t.ppf(0.975, len(sample) - 1) * sample.sem()
    return Estimate(*(float(transform_back(end)) for end in (mean, mean - margin, mean + margin)))
