"""How `partition`'s times compare with `milp`'s at each size.

A run that was cut off gives only a lower limit on its time. Capping times lowers both their mean
and their standard deviation, so a method with such runs can lose a comparison but never win it.
"""

import pandas as pd

from etkp.analysis.basis import article
from etkp.analysis.basis.averages import LEAST_TREES
from etkp.analysis.basis.runs import Study, paired
from etkp.analysis.basis.table import Table, grouped, run_ids

# A figure is lower than another only by this factor, and a time by these seconds on top.
MARGIN, MARGIN_SECONDS = 1.25, 0.05
LEAST_NODES, LEAST_INSTANCES = 25, 8
NO_VOTE = ("too few", "both cut off")


def is_sample(runs: pd.DataFrame) -> bool:
    return bool(len(runs) >= LEAST_INSTANCES and runs["tree"].nunique() >= LEAST_TREES)


def vote(pairs: pd.DataFrame, statistic: str) -> str:
    """How the first method's time compares with the other's, at one size."""
    ours, theirs = pairs["time"].agg(statistic), pairs["time_other"].agg(statistic)
    we_stopped, they_stopped = pairs["cut_off"].any(), pairs["cut_off_other"].any()
    if not is_sample(pairs) or pairs["nodes"].min() < LEAST_NODES:
        return "too few"
    if we_stopped and they_stopped:
        return "both cut off"
    if not we_stopped and MARGIN * ours + MARGIN_SECONDS < theirs:
        return "lower"
    if not they_stopped and MARGIN * theirs + MARGIN_SECONDS < ours:
        return "higher"
    return "unknown" if we_stopped or they_stopped else "level"


def votes(study: Study) -> Table:
    rows = []
    for row, pairs in grouped(paired(study.series, "partition", "milp"), "family", "nodes"):
        row["instances"] = len(pairs)
        for method, side in ("milp", "_other"), ("partition", ""):
            row[f"{method}_proved"] = pairs[f"proved{side}"].sum()
            row |= {f"{method}_{each}": pairs[f"time{side}"].agg(each) for each in ("mean", "std")}
        row |= {f"{each}_vote": vote(pairs, each) for each in ("mean", "std")}
        printed = article.TABLE_I.get(row["nodes"], ("", ""))
        row["article_cplex_std"], row["article_partition_std"] = printed
        rows.append(row | {"runs": run_ids(pairs)})
    caption = (
        "Mean and standard deviation of CPU time in seconds, with each size's vote on partition "
        "against milp (SCIP alone), and the article's Table I at the same size. Where not all are "
        "proved, our figures are lower limits."
    )
    return Table(caption, rows)
