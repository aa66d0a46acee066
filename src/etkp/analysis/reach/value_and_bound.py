"""The best value and the bound during one solve."""

import pandas as pd
from matplotlib.figure import Figure

from etkp.analysis.basis.figure import (
    Chart,
    by_family,
    instance_title,
    logarithmic,
    methods,
    panels,
)
from etkp.analysis.basis.runs import Study, percent

TICKS = (-100, -1, -0.01, 0, 0.01, 1, 100)


def value_and_bound(study: Study) -> Chart:
    groups, figure = [], Figure()
    for title, runs in by_family(study.by_experiment):
        largest = runs[runs["instance"] == runs.loc[runs["nodes"].idxmax(), "instance"]]
        groups.append((f"{title}: {instance_title(largest)}", largest))
    for axes, runs in panels(figure, groups, "Time (s)", "Distance from the best plan (%)"):
        for own, style in methods(runs):
            steps = study.history(own["id"].iloc[0])
            best = pd.Series(own["best"].iloc[0], steps.index)
            for column, label in ("objective", style["label"]), ("bound", None):
                style.update(where="post", marker="", label=label)
                axes.step(steps["seconds"], percent(steps[column] - best, best), **style)
        logarithmic(axes, "x")
        axes.set_yscale("symlog", linthresh=0.01)
        axes.set_yticks(TICKS, list(map(str, TICKS)))
    caption = "The best value (below zero) and the bound (above) during the solve of one instance."
    return Chart(figure, caption, pd.concat([runs for _, runs in groups]))
