"""The article's Figure 1: mean time by size."""

from matplotlib.figure import Figure

from etkp.analysis.basis.figure import (
    HOLLOW,
    PANELS_PER_ROW,
    Chart,
    along_size,
    by_family,
    panels,
    time_lines,
)
from etkp.analysis.basis.runs import Study

ARTICLES_METHODS = ("milp", "milp-cuts", "heuristic", "partition")


def figure_1(study: Study) -> Chart:
    groups, figure, columns = by_family(study.by_experiment), Figure(), PANELS_PER_ROW
    caption = (
        "Mean CPU time by size. A panel has one limit, and the same instances for each method."
    )
    above = [(title, runs[runs["base_method"].isin(ARTICLES_METHODS)]) for title, runs in groups]
    below = [(title, runs[~runs["base_method"].isin(ARTICLES_METHODS)]) for title, runs in groups]
    if len(groups) <= columns and all(len(runs) for _, runs in above + below):
        columns = len(groups)
        groups = [(f"{title}: the article's methods", runs) for title, runs in above]
        groups += [(f"{title}: our additions", runs) for title, runs in below]
    for axes, runs in panels(figure, groups, "Nodes", "Mean time (s)", columns=columns, height=2.2):
        time_lines(axes, along_size(axes, runs), "x", "mean")
        if runs["cut_off"].any():
            axes.axhline(runs["time_limit"].max(), color="black", linewidth=1, linestyle=":")
    cut_off = f" The dotted line is the limit. {HOLLOW}" * bool(study.runs["cut_off"].any())
    return Chart(figure, caption + cut_off, study.runs)
