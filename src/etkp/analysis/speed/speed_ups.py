"""Each exact method against a baseline, instance by instance."""

from collections.abc import Iterator

import pandas as pd

from etkp.analysis.basis.averages import mean_ratio
from etkp.analysis.basis.runs import Study, paired
from etkp.analysis.basis.table import INTERVAL, SIZE, Row, Table, grouped, run_ids

FASTER_BASELINE = "faster MILP"
FURTHER_PAIRS = [("partition-tuned", "partition"), ("dp", FASTER_BASELINE)]


def ratio_row(pairs: pd.DataFrame, label: str) -> Row:
    """How many times longer the other method of each pair took."""
    ratio, low, high = mean_ratio(pairs["time_other"] / pairs["time"], pairs["tree"])
    proved = f"{pairs['proved'].sum()} and {pairs['proved_other'].sum()} of {len(pairs)}"
    figures = {label: ratio, "low": low, "high": high, "trees": pairs["tree"].nunique()}
    return figures | {"proved": proved, "runs": run_ids(pairs)}


def _cells(study: Study) -> Iterator[tuple[Row, pd.DataFrame]]:
    """Each size of each family, and then the whole experiment."""
    exact = study.by_experiment[~study.by_experiment["inexact"]]
    for experiment, runs in grouped(exact, "experiment"):
        sizes = [(experiment | size, group) for size, group in grouped(runs, *SIZE)]
        yield from sizes
        if len(sizes) > 1:
            nodes = runs["nodes"].iloc[0] if runs["nodes"].nunique() == 1 else "all"
            yield experiment | {"family": "all", "nodes": nodes, "network": ""}, runs


def speed_ups(study: Study) -> Table:
    rows = []
    for cell, runs in _cells(study):
        baseline, *others = runs["method"].sort_values().unique()
        solvers = runs[runs["method"].isin(["milp", "milp-highs"])]
        if solvers["method"].nunique() == 2:
            faster = solvers.sort_values(["time", "id"]).drop_duplicates("instance")
            runs = pd.concat([runs, faster.assign(method=FASTER_BASELINE)])
        for method, against in dict.fromkeys([*((m, baseline) for m in others), *FURTHER_PAIRS]):
            if len(pairs := paired(runs, method, against)):
                named = {"method": method, "against": against}
                rows.append(cell | named | ratio_row(pairs, "speed-up"))
    caption = (
        "Paired speed-ups: the geometric mean of the baseline's CPU time over the method's. "
        f"{INTERVAL} A run that was cut off counts with the time that it had. "
        "The last column counts the proofs of the method and of the baseline."
    )
    return Table(caption, rows)
