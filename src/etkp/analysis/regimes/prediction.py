"""Does the number of partitions above the optimum predict how `partition` fares against `milp`?"""

from math import isnan, nan
from typing import NamedTuple

import pandas as pd
from matplotlib.figure import Figure

from etkp.analysis.basis.averages import rank_correlation
from etkp.analysis.basis.figure import LOOKS, Chart, Style, logarithmic, panels
from etkp.analysis.basis.runs import Study, paired
from etkp.analysis.basis.table import INTERVAL, Table, run_ids
from etkp.drawing.canvas import BLUE

LEAST_INSTANCES = 30
# The lower end of the correlation's interval must exceed this.
ANSWERS = {"well": 0.7, "in part": 0.0}
PREDICTED = {
    "ratio of times": "ratio",
    "sub-problems solved": "subproblems",
    "time of partition": "time",
    "time of milp": "time_other",
}


class Prediction(NamedTuple):
    answer: str
    correlation: float
    low: float
    high: float
    pairs: pd.DataFrame


def counted_pairs(study: Study) -> pd.DataFrame:
    """Each instance's ratio of times and its count, unless both methods were cut off."""
    pairs = paired(study.longest, "partition", "milp").merge(study.partition_counts, on="instance")
    pairs = pairs[~(pairs["cut_off"] & pairs["cut_off_other"])]
    return pairs.assign(ratio=pairs["time"] / pairs["time_other"])


def predicts(study: Study, of: str = "ratio") -> Prediction:
    pairs = counted_pairs(study)
    if len(pairs) < LEAST_INSTANCES:
        return Prediction("too few", nan, nan, nan, pairs)
    found, low, high = rank_correlation(pairs["second_order"], pairs[of], pairs["tree"])
    answer = next((word for word, least in ANSWERS.items() if low > least), "not detectably")
    return Prediction("undecided" if isnan(low) else answer, found, low, high, pairs)


def prediction_test(study: Study) -> Table:
    rows = []
    for name, column in PREDICTED.items():
        answer, correlation, low, high, pairs = predicts(study, column)
        if answer != "too few":
            figures = {
                "trees": pairs["tree"].nunique(),
                "instances": len(pairs),
                "correlation": correlation,
                "low": low,
                "high": high,
            }
            rows.append({"of": name} | figures | {"predicted": answer, "runs": run_ids(pairs)})
    caption = (
        "Rank correlations with the number of second-order partitions whose bound lies above the "
        f"optimum, averaged over groups of whole trees. {INTERVAL}"
    )
    return Table(caption, rows)


def prediction(study: Study) -> Chart | None:
    pairs, figure = counted_pairs(study), Figure()
    if len(pairs) < LEAST_INSTANCES:
        return None
    groups = [("Time of partition over that of milp", pairs), ("Time of each, in seconds", pairs)]
    x = "1 + partitions with a bound above the optimum"
    stopped = pairs["cut_off"] | pairs["cut_off_other"]
    series = (
        [("ratio", stopped, BLUE, "o", None)],
        [
            ("time_other", pairs["cut_off_other"], *LOOKS["milp"], "milp"),
            ("time", pairs["cut_off"], *LOOKS["partition"], "partition"),
        ],
    )
    for place, (axes, _) in enumerate(panels(figure, groups, x, "", share=False)):
        for column, cut_off, colour, marker, label in series[place]:
            faces = ["white" if each else colour for each in cut_off]
            style: Style = {"edgecolors": colour, "linewidths": 0.6, "alpha": 0.75, "label": label}
            axes.scatter(
                1 + pairs["second_order"], pairs[column], 11, faces, marker=marker, **style
            )
        logarithmic(axes, "xy")
    figure.axes[0].axhline(1, color="black", linewidth=0.8)
    caption = (
        "Each instance's times against the LP's count of partitions. A hollow marker has a "
        "time-out. Instances on which both methods were cut off are left out."
    )
    return Chart(figure, caption, pairs)
