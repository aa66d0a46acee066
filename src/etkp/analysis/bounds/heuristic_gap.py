"""How far each inexact method's plans are from the best."""

from matplotlib.figure import Figure

from etkp.analysis.basis.figure import Chart, along_size, by_family, methods, panels
from etkp.analysis.basis.runs import Study
from etkp.analysis.basis.table import SIZE, Table, grouped, run_ids
from etkp.analysis.bounds.lp_gaps import UNPROVED

TICKS = (0, 0.01, 0.1, 1, 10, 100)


def heuristic_gap(study: Study) -> Chart | None:
    runs, figure = study.heuristic_gaps, Figure()
    if not len(runs):
        return None
    for axes, group in panels(
        figure, by_family(runs), "Nodes", "Gap to the best plan (%)", height=1.9
    ):
        for own, style in methods(along_size(axes, group)):
            faces = ["white" if cut_off else style["color"] for cut_off in own["cut_off"]]
            look = {"marker": style["marker"], "edgecolors": style["color"], "alpha": 0.8}
            label = style["label"] if runs["method"].nunique() > 1 else None
            axes.scatter(own["x"], own["gap"], 16, faces, label=label, **look)
        axes.set_yscale("symlog", linthresh=0.01)
        axes.set_ylim(-0.002, max(200, 2 * runs["gap"].max()))
        axes.set_yticks(TICKS, list(map(str, TICKS)))
    names = ", ".join(runs["method"].unique())
    cut_off = " A hollow marker is a run that was cut off." * bool(runs["cut_off"].any())
    return Chart(figure, f"The gap of {names} on each instance.{cut_off}", runs)


def heuristic_gaps(study: Study) -> Table:
    rows = [
        row
        | {"instances": len(runs), "unproved": (~runs["best_is_proved"]).sum()}
        | {"cut_off": runs["cut_off"].sum(), "optimal": runs["optimal"].sum()}
        | {"mean_gap": runs["gap"].mean(), "worst_gap": runs["gap"].max(), "runs": run_ids(runs)}
        for row, runs in grouped(study.heuristic_gaps, *SIZE, "method")
    ]
    return Table(f"The gap to the optimum, in percent. {UNPROVED}", rows)
