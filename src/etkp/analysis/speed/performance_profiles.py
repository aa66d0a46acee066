"""How often each exact method is within a factor of the fastest."""

import numpy as np
from matplotlib.figure import Figure

from etkp.analysis.basis.figure import Chart, by_family, logarithmic, methods, panels
from etkp.analysis.basis.runs import Study


def performance_profiles(study: Study) -> Chart | None:
    runs = study.by_experiment[~study.by_experiment["inexact"]]
    rivals = runs.groupby(["experiment", "instance"], observed=True)["time"]
    runs = runs.assign(ratio=runs["time"] / rivals.transform("min"))[rivals.transform("size") > 1]
    if not len(runs):
        return None
    figure, x = Figure(), "Time over the fastest method's"
    for axes, group in panels(figure, by_family(runs), x, "Share proved"):
        for own, style in methods(group):
            ratios = np.sort(own.loc[own["proved"], "ratio"])
            shares = np.r_[0 : len(ratios) + 1, len(ratios)] / len(own)
            factors = np.r_[1, ratios, 2 * group["ratio"].max()]
            style.update(where="post", marker="")
            axes.step(factors, shares, **style)
        logarithmic(axes, "x")
    caption = "Performance profiles of the exact methods. A curve with time-outs ends below 1."
    return Chart(figure, caption, runs)
