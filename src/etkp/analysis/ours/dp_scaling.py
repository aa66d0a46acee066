"""How the time of `dp` and of its variants grows with the size."""

import pandas as pd
from matplotlib.figure import Figure

from etkp.analysis.basis.averages import geometric_mean
from etkp.analysis.basis.figure import (
    HOLLOW,
    Chart,
    along_size,
    by_family,
    methods,
    panels,
    time_lines,
)
from etkp.analysis.basis.runs import Study
from etkp.analysis.basis.table import Table, grouped, run_ids


def _of_dp(runs: pd.DataFrame) -> pd.DataFrame:
    return runs[runs["base_method"] == "dp"]


def dp_scaling(study: Study) -> Chart | None:
    runs, figure = _of_dp(study.longest), Figure()
    if runs["nodes"].nunique() < 2:
        return None
    for axes, group in panels(figure, by_family(runs), "Nodes", "Time (s)", height=1.9):
        placed = along_size(axes, group)
        for own, style in methods(placed):
            spread = own.groupby("x")["time"].agg(["min", "max"])
            axes.vlines(spread.index, spread["min"], spread["max"], style["color"], alpha=0.4)
        time_lines(axes, placed, "x", geometric_mean)
    caption = f"The geometric mean CPU time of dp, and its range from fastest to slowest. {HOLLOW}"
    return Chart(figure, caption, runs)


def dp_by_size(study: Study) -> Table:
    rows = []
    for row, runs in grouped(_of_dp(study.longest), "method", "nodes", "network"):
        median, slowest = runs["time"].median(), runs["time"].max()
        row |= {"instances": len(runs), "proved": runs["proved"].sum()}
        row |= {"median": median, "slowest": slowest, "slowest_/_median": slowest / median}
        rows.append(row | {"peak_MB": runs["peak_megabytes"].max(), "runs": run_ids(runs)})
    return Table("CPU seconds and peak memory of dp, over all families and shapes.", rows)


def dp_growth(study: Study) -> Table:
    rows, generated = [], _of_dp(study.by_experiment).dropna(subset="seed")
    for named, runs in grouped(generated, "experiment", "method"):
        groups = list(runs.groupby("family", observed=True)) if runs["nodes"].nunique() == 2 else []
        for family, own in groups + [("all", runs)] * (len(groups) > 1):
            (small, before), (large, after) = (
                own.groupby("nodes")["time"].agg(geometric_mean).items()
            )
            sizes = {"family": family, "nodes": small, "to_nodes": large}
            times = {"seconds": before, "to_seconds": after, "factor": after / before}
            rows.append(named | sizes | times | {"runs": run_ids(own)})
    return Table("Growth of the geometric mean CPU time of dp between two sizes.", rows)
