"""Time against the root capacity."""

from matplotlib.figure import Figure

from etkp.analysis.basis.averages import geometric_mean
from etkp.analysis.basis.figure import HOLLOW, Chart, by_family, panels, time_lines
from etkp.analysis.basis.runs import Study


def time_by_capacity(study: Study) -> Chart | None:
    runs = study.by_experiment
    capacities = runs.groupby("experiment", observed=True)["capacity_ratio"]
    runs = runs[capacities.transform("nunique") > 1]
    if not len(runs):
        return None
    figure, x = Figure(), "Root capacity / total demand"
    for axes, group in panels(figure, by_family(runs), x, "Geometric mean time (s)"):
        time_lines(axes, group, "capacity_ratio", geometric_mean)
    return Chart(figure, f"CPU time against the root capacity, over all sizes. {HOLLOW}", runs)
