"""The averages, each defined once."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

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
    draws = np.random.PCG64(seed).random_raw((RESAMPLES, len(sums))) % np.uint64(len(sums))
    means = sums[draws].sum(axis=1) / counts[draws].sum(axis=1)
    low, high = np.exp(np.quantile(means, [0.025, 0.975]))
    return float(low), float(high)
