"""What plans without a proof lose: the article's heuristic, and planning by straight-line costs."""

import pandas as pd
from matplotlib.figure import Figure

from etkp.study.analysis.chart import (
    Chart,
    add_panels,
    methods_with_styles,
    panels_by_family,
    place_by_node_count,
    use_gap_scale,
)
from etkp.study.analysis.result_table import Table, group_runs, run_ids
from etkp.study.analysis.runs import Study


def heuristic_gap(study: Study) -> Chart | None:
    """Draw the gap of the article's heuristic on each instance."""
    runs = _runs_to_draw(study)
    if runs.empty:
        return None
    names = ", ".join(runs["method"].unique())
    caption = f"The gap between the plan of {names} and the best plan, on each instance."
    if runs["unfinished"].any():
        caption += " A hollow marker is a run that was cut off."
    return Chart(_draw_gaps(runs), caption, runs)


def line_loss(study: Study) -> Chart | None:
    """Draw the loss of the variants of `dp` that plan with straight-line costs."""
    runs = _runs_to_draw(study)
    if runs.empty:
        return None
    caption = (
        "The share of the optimum that is lost by planning with a straight line through the "
        "prices and then buying real sizes, on each instance."
    )
    return Chart(_draw_gaps(runs), caption, runs)


def _runs_to_draw(study: Study) -> pd.DataFrame:
    """Select the inexact runs on SCIP, or on no solver.

    The heuristic's plans hardly depend on the solver, so further solvers would hide the markers.
    """
    runs = study.heuristic_gaps
    return runs[runs["solver"].isin(["scip", ""])]


def _draw_gaps(runs: pd.DataFrame) -> Figure:
    """Draw a marker for the gap of each run, which is hollow if the run is unfinished."""
    figure = Figure()
    needs_legend = runs["method"].nunique() > 1
    for axes, family_runs in add_panels(
        figure, panels_by_family(runs), "Nodes", "Gap to the best plan (%)", height=1.9
    ):
        for method_runs, style in methods_with_styles(place_by_node_count(axes, family_runs)):
            colour = style["color"]
            axes.scatter(
                method_runs["x"],
                method_runs["gap"],
                s=16,
                c=["white" if unfinished else colour for unfinished in method_runs["unfinished"]],
                marker=style["marker"],
                edgecolors=colour,
                alpha=0.8,
                label=style["label"] if needs_legend else None,
            )
        use_gap_scale(axes)
    return figure


def line_losses(study: Study) -> Table:
    """Tabulate the losses that `line_loss` draws, for each variant and family."""
    rows = [
        {
            **labels,
            "instances": len(runs),
            "proved": runs["best_is_proved"].sum(),
            "no_loss": runs["optimal"].sum(),
            "median": runs["gap"].median(),
            "mean": runs["gap"].mean(),
            "worst": runs["gap"].max(),
            "runs": run_ids(runs),
        }
        for labels, runs in group_runs(study.heuristic_gaps, "method", "family")
    ]
    caption = "The loss from planning with straight-line costs, in percent of the optimum."
    return Table(caption, rows)
