"""How far the LP's bounds and the inexact methods' plans lie from the optimum."""

from dataclasses import replace

import seaborn as sns
from matplotlib.figure import Figure

from etkp.plotting.canvas import GREY
from etkp.study.analysis.chart import (
    Chart,
    along_node_count,
    by_family,
    gap_axis,
    panels,
    styled_methods,
)
from etkp.study.analysis.runs import Study
from etkp.study.analysis.table import ROW_KEYS, Table, grouped, run_ids

UNPROVED = "On an instance that no method proved, the best plan stands for the optimum."


def lp_gaps(study: Study) -> Table:
    rows = []
    for row, gaps in grouped(study.lp_gaps, *ROW_KEYS):
        instances = gaps.drop_duplicates("instance")
        row |= {"instances": len(instances), "unproved": (~instances["best_is_proved"]).sum()}
        row |= gaps.groupby("cuts", sort=False)["gap"].mean().to_dict()
        rows.append(row | {"runs": run_ids(gaps)})
    return Table(f"Mean integrality gap in percent under each set of cuts. {UNPROVED}", rows)


def cut_ablation(study: Study) -> Chart | None:
    if not len(study.lp_gaps):
        return None
    figure = Figure()
    groups = by_family(study.lp_gaps)
    for axes, gaps in panels(figure, groups, "Integrality gap (%)", "", share=False, height=1.9):
        sns.barplot(gaps, x="gap", y="cuts", errorbar=None, color=GREY, ax=axes)
        sns.stripplot(gaps, x="gap", y="cuts", jitter=False, color="black", size=1.5, ax=axes)
        axes.set_ylabel("")
    caption = "The LP's gap under each set of cuts: the mean as a bar, and each instance as a dot."
    return Chart(figure, caption, study.lp_gaps, dodge="y")


def heuristic_gap(study: Study) -> Chart | None:
    # The heuristic's plans hardly depend on the solver, so further solvers would hide the markers.
    runs = study.heuristic_gaps[study.heuristic_gaps["solver"].isin(["scip", ""])]
    figure = Figure()
    if not len(runs):
        return None
    for axes, group in panels(
        figure, by_family(runs), "Nodes", "Gap to the best plan (%)", height=1.9
    ):
        for own, style in styled_methods(along_node_count(axes, group)):
            faces = ["white" if cut_off else style["color"] for cut_off in own["cut_off"]]
            look = {"marker": style["marker"], "edgecolors": style["color"], "alpha": 0.8}
            label = style["label"] if runs["method"].nunique() > 1 else None
            axes.scatter(own["x"], own["gap"], 16, faces, label=label, **look)
        gap_axis(axes)
    names = ", ".join(runs["method"].unique())
    cut_off = " A hollow marker is a run that was cut off." * bool(runs["cut_off"].any())
    caption = f"The gap between the plan of {names} and the best plan, on each instance.{cut_off}"
    return Chart(figure, caption, runs)


def heuristic_gaps(study: Study) -> Table:
    rows = [
        row
        | {"instances": len(runs), "unproved": (~runs["best_is_proved"]).sum()}
        | {"cut_off": runs["cut_off"].sum(), "optimal": runs["optimal"].sum()}
        | {"mean_gap": runs["gap"].mean(), "worst_gap": runs["gap"].max(), "runs": run_ids(runs)}
        for row, runs in grouped(study.heuristic_gaps, *ROW_KEYS, "method")
    ]
    return Table(f"The gap of each inexact method to the optimum, in percent. {UNPROVED}", rows)


def line_loss(study: Study) -> Chart | None:
    """Draw the loss of the variants of `dp` that plan with straight-line costs."""
    caption = (
        "The share of the optimum that is lost by planning with a straight line through the "
        "prices and then buying real sizes, on each instance."
    )
    chart = heuristic_gap(study)
    return chart and replace(chart, caption=caption)


def line_losses(study: Study) -> Table:
    rows = [
        row
        | {"instances": len(runs), "proved": runs["best_is_proved"].sum()}
        | {"no_loss": runs["optimal"].sum(), "median": runs["gap"].median()}
        | {"mean": runs["gap"].mean(), "worst": runs["gap"].max(), "runs": run_ids(runs)}
        for row, runs in grouped(study.heuristic_gaps, "method", "family")
    ]
    return Table(
        "The loss from planning with straight-line costs, in percent of the optimum.", rows
    )
