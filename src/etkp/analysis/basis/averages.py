"""The averages, each defined once."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy.stats import spearmanr

RESAMPLES = 2000


def geometric_mean(values: ArrayLike, shift: float = 0) -> float:
    """With a shift, differences among times far below it count for little."""
    return float(np.exp(np.log(np.asarray(values, dtype=float) + shift).mean()) - shift)


def bootstrap_interval(ratios: pd.Series, trees: pd.Series, seed: int) -> tuple[float, float]:
    """A 95 % interval for the geometric mean of ratios.

    Whole trees are resampled, since a tree's capacities share its data. One tree gives no interval.
    """
    sums, counts = np.log(ratios).groupby(trees).agg(["sum", "count"]).to_numpy().T
    if len(sums) < 2:
        return np.nan, np.nan
    draws = _resamples(len(sums), seed)
    means = sums[draws].sum(axis=1) / counts[draws].sum(axis=1)
    low, high = np.exp(np.quantile(means, [0.025, 0.975]))
    return float(low), float(high)


def rank_correlation(
    first: pd.Series, second: pd.Series, trees: pd.Series, seed: int
) -> tuple[float, float, float]:
    """Spearman's coefficient, and a 95 % interval from resampling whole trees."""
    points, members = np.c_[first, second], list(trees.groupby(trees).indices.values())
    resampled = [
        spearmanr(points[np.concatenate([members[tree] for tree in draw])]).statistic
        for draw in _resamples(len(members), seed)
    ]
    low, high = np.nanquantile(resampled, [0.025, 0.975])
    return float(spearmanr(points).statistic), float(low), float(high)


def _resamples(count: int, seed: int) -> NDArray[np.uint64]:
    return np.asarray(np.random.PCG64(seed).random_raw((RESAMPLES, count)) % np.uint64(count))
