"""Comparisons of two methods' times on the same instances: speed-ups, ablations and profiles."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from etkp.study.analysis.averages import mean_ratio
from etkp.study.analysis.chart import Chart, by_family, logarithmic, panels, styled_methods
from etkp.study.analysis.runs import Study, paired
from etkp.study.analysis.table import INTERVAL, ROW_KEYS, Row, Table, grouped, run_ids

# The label for whichever of SCIP alone and HiGHS alone was faster on an instance.
FASTER_BASELINE = "faster MILP"
FURTHER_PAIRS = [("partition-tuned", "partition"), ("dp", FASTER_BASELINE)]


def _ratio_cells(pairs: pd.DataFrame, label: str) -> Row:
    """Give the cells that say how many times longer the other method of each pair took."""
    ratio, low, high = mean_ratio(pairs["time_other"] / pairs["time"], pairs["tree"])
    proved = f"{pairs['proved'].sum()} and {pairs['proved_other'].sum()} of {len(pairs)}"
    figures = {label: ratio, "low": low, "high": high, "trees": pairs["tree"].nunique()}
    return figures | {"proved": proved, "runs": run_ids(pairs)}


def _cells(study: Study) -> Iterator[tuple[Row, pd.DataFrame]]:
    """Yield the exact runs of each row: a family at one node count, or a whole experiment."""
    exact = study.by_experiment[~study.by_experiment["inexact"]]
    for experiment, runs in grouped(exact, "experiment"):
        cells = [(experiment | keys, group) for keys, group in grouped(runs, *ROW_KEYS)]
        yield from cells
        if len(cells) > 1:
            nodes = runs["nodes"].iloc[0] if runs["nodes"].nunique() == 1 else "all"
            yield experiment | {"family": "all", "nodes": nodes, "network": ""}, runs


def speed_ups(study: Study) -> Table:
    """Tabulate each exact method against the first one of its experiment, usually `milp`."""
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
                rows.append(cell | named | _ratio_cells(pairs, "speed-up"))
    caption = (
        "Paired speed-ups: the geometric mean of the baseline's CPU time over the method's. "
        f"{INTERVAL} A run that was cut off counts with the time that it had. The last column "
        f"counts the proofs of the method and of the baseline. The {FASTER_BASELINE} is the faster "
        "of milp (SCIP) and milp-highs (HiGHS) on each instance."
    )
    return Table(caption, rows)


def ablation(study: Study) -> Table:
    """Tabulate each variant against the method that it varies."""
    rows = []
    for cell, runs in grouped(study.by_experiment, "experiment", *ROW_KEYS):
        for variant, own in runs.groupby("method", observed=True):
            method = own["base_method"].iloc[0]
            if variant != method and len(pairs := paired(runs, method, variant)):
                rows.append(cell | {"variant": variant} | _ratio_cells(pairs, "slow-down"))
    caption = (
        "The slow-down is the geometric mean of a variant's CPU time over its method's. "
        f"{INTERVAL} A run that was cut off counts with the time that it had. The last column "
        "counts the proofs of the method and of the variant."
    )
    return Table(caption, rows)


def performance_profiles(study: Study) -> Chart | None:
    """Draw how often each exact method proves an instance within a factor of the fastest time."""
    runs = study.by_experiment[~study.by_experiment["inexact"]]
    rivals = runs.groupby(["experiment", "instance"], observed=True)["time"]
    runs = runs.assign(ratio=runs["time"] / rivals.transform("min"))[rivals.transform("size") > 1]
    if not len(runs):
        return None
    figure = Figure()
    x = "Time over the fastest method's"
    for axes, group in panels(figure, by_family(runs), x, "Share proved"):
        for own, style in styled_methods(group):
            ratios = np.sort(own.loc[own["proved"], "ratio"])
            shares = np.r_[0 : len(ratios) + 1, len(ratios)] / len(own)
            factors = np.r_[1, ratios, 2 * group["ratio"].max()]
            style.update(where="post", marker="")
            axes.step(factors, shares, **style)
        logarithmic(axes, "x")
    caption = (
        "The share of instances that each exact method proves within a factor of the fastest "
        "method's time. A curve with time-outs ends below 1."
    )
    return Chart(figure, caption, runs)
