"""Figures of gaps and bounds. Each is None if the study has no runs for it."""

from typing import Any

import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from etkp.analysis.charts import LOOKS, Chart, logarithmic, panels
from etkp.analysis.data import Study
from etkp.drawing.canvas import GREY

MARGIN_COUNTS = 4


def cut_ablation(study: Study) -> Chart | None:
    if not len(study.lp_gaps):
        return None
    figure = Figure()
    for axes, gaps in panels(figure, study.lp_gaps, "Integrality gap (%)", "Cuts", share=False):
        sns.barplot(gaps, x="gap", y="cuts", errorbar=None, color=GREY, ax=axes)
        sns.stripplot(gaps, x="gap", y="cuts", jitter=False, color="black", size=2, ax=axes)
        axes.set_ylabel("")
    caption = "The LP's gap under each set of cuts: the mean as a bar, and each instance as a dot."
    return Chart(figure, caption, study.lp_gaps)


def cardinality_curve(study: Study) -> Chart | None:
    curves = {record["instance"]: record["curve"] for record in study.results.relaxations}
    runs = study.longest
    runs = runs[(runs["method"] == "partition") & runs["instance"].isin(curves)]
    if not len(runs):
        return None
    runs = runs.sort_values(["proved", "nodes", "id"], ascending=[False, False, True])
    runs, figure, colour = runs.drop_duplicates("family"), Figure(), LOOKS["partition"][0]
    for axes, group in panels(
        figure, runs, "Nodes served, p", "z(p) less the best plan", share=False
    ):
        (run,) = group.itertuples()
        curve = pd.DataFrame(curves[run.instance], columns=["p", "z"], dtype=float).dropna()
        curve["z"] -= run.best
        # Best bound first: the partitions opened are those with the highest bounds.
        opened = curve.nlargest(int(run.partitions), "z")
        focus = curve.nlargest(int(run.partitions) + 1, "z")["p"]
        near = curve[curve["p"].between(focus.min() - MARGIN_COUNTS, focus.max() + MARGIN_COUNTS)]
        axes.axhline(0, color="black", linewidth=0.8, label="best plan")
        axes.plot(near["p"], near["z"], "o-", color=GREY, markersize=3, label="LP bound z(p)")
        axes.plot(
            opened["p"], opened["z"], "D", color=colour, markersize=4, label="opened by partition"
        )
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
        axes.set_title(run.instance + " (cut off)" * run.cut_off, fontsize=8.5)
    caption = (
        "The LP bound z(p) near its peak, with all cuts. A first-order partition must be opened "
        "if its bound lies above the optimum. Counts with no point are infeasible."
    )
    return Chart(figure, caption, runs)


def heuristic_gap(study: Study) -> Chart | None:
    runs = study.heuristic_gaps
    if not len(runs):
        return None
    figure, (colour, marker) = Figure(), LOOKS["heuristic"]
    for axes, group in panels(figure, runs, "Nodes", "Gap to the best plan (%)"):
        for cut_off, own in group.groupby("cut_off"):
            style: dict[str, Any] = (
                {"markerfacecolor": "white", "label": "cut off"}
                if cut_off
                else {"label": "heuristic"}
            )
            axes.plot(own["nodes"], own["gap"], marker, color=colour, alpha=0.8, **style)
        logarithmic(axes, "x")
        axes.set_yscale("symlog", linthresh=0.01)
        axes.set_ylim(-0.002, max(200, 2 * runs["gap"].max()))
        axes.set_yticks([0, 0.01, 0.1, 1, 10, 100], ["0", "0.01", "0.1", "1", "10", "100"])
    return Chart(figure, "The heuristic's gap on each instance.", runs)
