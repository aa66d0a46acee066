"""Figures of times. Each is None if the study has no runs for it."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from etkp.analysis.averages import geometric_mean
from etkp.analysis.charts import LOOKS, Chart, logarithmic, look, panels, time_lines
from etkp.analysis.data import Study, percent
from etkp.methods.registry import INEXACT

HOLLOW = "A hollow marker counts time-outs at their limit, so the true figure lies higher."


def figure_1(study: Study) -> Chart | None:
    if not len(study.compared):
        return None
    figure = Figure()
    for axes, runs in panels(figure, study.compared, "Nodes", "Mean time (s)"):
        time_lines(axes, runs, "nodes", "mean")
        logarithmic(axes, "xy")
    caption = (
        f"Mean time by size, as in the article's Figure 1. {HOLLOW} Limits, shapes and capacities "
        "can differ between points."
    )
    return Chart(figure, caption, study.compared)


def performance_profiles(study: Study) -> Chart | None:
    runs = study.compared[~study.compared["base_method"].isin(INEXACT)]
    methods = runs["method"].nunique()
    runs = runs[runs.groupby("instance")["method"].transform("size") == methods]
    if methods < 2 or not len(runs):
        return None
    runs = runs.assign(ratio=runs["time"] / runs.groupby("instance")["time"].transform("min"))
    figure, end = Figure(), 2 * runs["ratio"].max()
    for axes, group in panels(figure, runs, "Time over the fastest method's", "Share proved"):
        for method, own in group.groupby("method"):
            ratios = np.sort(own.loc[own["proved"], "ratio"])
            shares = np.r_[0 : len(ratios) + 1, len(ratios)] / len(own)
            axes.step(np.r_[1, ratios, end], shares, where="post", **look(method))
        logarithmic(axes, "x")
        axes.locator_params(axis="x", numticks=4)
    caption = (
        f"Performance profiles, on the {runs['instance'].nunique()} instances that every exact "
        "method ran. A time-out is never proved, so its curve ends below 1."
    )
    return Chart(figure, caption, runs)


def time_by_capacity(study: Study) -> Chart | None:
    runs = study.compared
    runs = runs[runs.groupby(["tree", "method"])["capacity_ratio"].transform("nunique") > 1]
    if not len(runs):
        return None
    # The largest size at which the article's algorithm ran, if it did.
    ranked = runs.assign(preferred=runs["method"] == "partition").sort_values(
        ["preferred", "nodes"]
    )
    runs = runs.merge(ranked.drop_duplicates("family", keep="last")[["family", "nodes"]])
    figure = Figure()
    for axes, group in panels(
        figure, runs, "Root capacity / total demand", "Geometric mean time (s)"
    ):
        time_lines(axes, group, "capacity_ratio", geometric_mean)
        logarithmic(axes, "y")
        axes.set_title(f"{axes.get_title()}, {group['nodes'].iloc[0]:,} nodes")
    return Chart(figure, f"Time against the root capacity. {HOLLOW}", runs)


def value_and_bound(study: Study) -> Chart | None:
    runs = study.compared
    # Of each family, the first of the largest instances that most methods ran and two proved.
    counts = runs.groupby("instance").agg(ran=("id", "size"), proved=("proved", "sum"))
    ranked = runs.join(counts.assign(two=counts.pop("proved") > 1), on="instance")
    ranked = ranked.sort_values(["two", "ran", "nodes", "id"], ascending=[False] * 3 + [True])
    runs = runs[runs["instance"].isin(ranked.drop_duplicates("family")["instance"])]
    if not len(runs):
        return None
    figure = Figure()
    for axes, group in panels(figure, runs, "Time (s)", "Distance from the best plan (%)"):
        for run in group.itertuples():
            steps = pd.DataFrame(study.results.runs[run.id - 1]["history"], dtype=float)
            seconds, best = steps[0].clip(1e-4), pd.Series(run.best, steps.index)
            style: dict[str, Any] = look(run.method) | {"where": "post"}
            axes.step(seconds, percent(steps[1] - best, best), **style)
            style.update(label=None, linestyle="--")
            axes.step(seconds, percent(steps[2] - best, best), **style)
        logarithmic(axes, "x")
        axes.set_yscale("symlog", linthresh=0.01)
        axes.set_yticks(
            [-100, -1, -0.01, 0, 0.01, 1, 100], ["-100", "-1", "-0.01", "0", "0.01", "1", "100"]
        )
        axes.set_title(group["instance"].iloc[0], fontsize=8.5)
    caption = "The best value (solid, below) and the bound (dashed, above) during one solve."
    return Chart(figure, caption, runs)


def dp_scaling(study: Study) -> Chart | None:
    runs = study.longest[study.longest["method"] == "dp"]
    if runs["nodes"].nunique() < 2:
        return None
    figure = Figure()
    for axes, group in panels(figure, runs, "Nodes", "Time (s)"):
        spread = group.groupby("nodes")["time"].agg(["min", "max"])
        axes.fill_between(
            spread.index, spread["min"], spread["max"], color=LOOKS["dp"][0], alpha=0.2, lw=0
        )
        time_lines(axes, group, "nodes", geometric_mean)
        logarithmic(axes, "xy")
        if spread.index[-1] > 1000 * spread.index[0]:
            axes.set_xticks([tick for tick in (10**2, 10**4, 10**6) if tick <= spread.index[-1]])
    caption = (
        f"The geometric mean time of dp, and the band from its fastest run to its slowest. {HOLLOW}"
    )
    return Chart(figure, caption, runs)
