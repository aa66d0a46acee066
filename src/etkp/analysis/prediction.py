"""Does the number of partitions above the optimum predict how `partition` fares against `milp`?"""

from math import nan
from typing import NamedTuple

import pandas as pd

from etkp.analysis.averages import rank_correlation
from etkp.analysis.data import Study, paired

LEAST_INSTANCES = 30
# The lower end of the correlation's interval must exceed this.
ANSWERS = {"well": 0.7, "in part": 0.0}


class Prediction(NamedTuple):
    answer: str
    correlation: float
    low: float
    high: float
    pairs: pd.DataFrame


def counted_pairs(study: Study, runs: pd.DataFrame) -> pd.DataFrame:
    """Each instance's ratio of times and its count, unless both methods were cut off."""
    pairs = paired(runs, "partition", "milp").merge(study.partition_counts, on="instance")
    pairs = pairs[~(pairs["cut_off"] & pairs["cut_off_other"])]
    return pairs.assign(ratio=pairs["time"] / pairs["time_other"])


def prediction(study: Study, runs: pd.DataFrame, of: str = "ratio") -> Prediction:
    pairs = counted_pairs(study, runs)
    if len(pairs) < LEAST_INSTANCES:
        return Prediction("too few", nan, nan, nan, pairs)
    seed = study.results.settings["bootstrap_seed"]
    found, low, high = rank_correlation(pairs["second_order"], pairs[of], pairs["tree"], seed)
    answer = next((word for word, least in ANSWERS.items() if low > least), "not at all")
    return Prediction(answer, found, low, high, pairs)
