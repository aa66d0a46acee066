"""The LP bound z(p) for each number p of nodes served."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from etkp.analysis.basis.figure import Chart, by_family, instance_title, panels
from etkp.analysis.basis.runs import Study
from etkp.drawing.canvas import GREY, VERMILION

MARGIN_COUNTS = 4


def cardinality_curve(study: Study) -> Chart | None:
    curves = {record["instance"]: record["curve"] for record in study.results.relaxations}
    # Of each family, the largest instance with a proof.
    runs = study.lp_gaps.sort_values(
        ["best_is_proved", "nodes", "id"], ascending=[False, False, True]
    )
    runs, figure = runs.drop_duplicates("family"), Figure()
    if not len(runs):
        return None
    groups = [(instance_title(run), run) for _, run in by_family(runs)]
    for axes, group in panels(figure, groups, "Nodes served, p", "z(p) less the best plan", False):
        (run,) = group.itertuples()
        curve = pd.DataFrame(curves[run.instance], columns=["p", "z"], dtype=float).dropna()
        curve["z"] -= run.best
        above = curve[curve["z"] > 0]
        focus = curve.nlargest(len(above) + 1, "z")["p"]
        near = curve[curve["p"].between(focus.min() - MARGIN_COUNTS, focus.max() + MARGIN_COUNTS)]
        axes.axhline(0, color="black", linewidth=0.8, label="best plan")
        axes.plot(near["p"], near["z"], "o-", color=GREY, markersize=3, label="LP bound z(p)")
        axes.plot(
            above["p"], above["z"], "D", color=VERMILION, markersize=4, label="above the plan"
        )
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    caption = (
        "The LP bound z(p) near its peak, with all cuts. Partitioning must open each p whose bound "
        "lies above the optimum."
    )
    return Chart(figure, caption, runs)
