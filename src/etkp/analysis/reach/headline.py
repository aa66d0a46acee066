"""How the gap closes on the instances of the article's headline."""

from matplotlib.figure import Figure

from etkp.analysis.basis.article import CPLEX_GAP
from etkp.analysis.basis.figure import Chart, logarithmic, methods, panels
from etkp.analysis.basis.runs import Study

# A proof has no place on a logarithmic axis, so it is drawn here.
PROVED_AT = 1e-5
TICKS = (0.0001, 0.01, 1, 100)


def headline(study: Study) -> Chart:
    figure = Figure()
    trees = study.runs.groupby(["family", "shape"], observed=True)
    groups = [(", ".join(names), runs) for names, runs in trees]
    for axes, runs in panels(figure, groups, "Time (s)", "Gap (%)", height=1.9):
        for own, style in methods(runs):
            steps = study.history(own["id"].iloc[0])
            face = style["color"] if own["proved"].all() else "white"
            style.update(markevery=[-1], markerfacecolor=face, markersize=5.5)
            axes.step(steps["seconds"], steps["gap"].clip(PROVED_AT), where="post", **style)
        axes.axhline(100 * CPLEX_GAP, color="black", linewidth=1, linestyle=":")
        axes.set_xlim(0.01, 2 * study.runs["time_limit"].max())
        logarithmic(axes, "xy")
        axes.set_yticks([PROVED_AT, *TICKS], ["proof", *map(str, TICKS)])
    caption = (
        "The gap between plan and bound during each run above 6,000 nodes. The dotted line is the "
        "gap at which CPLEX stops by default. A hollow marker ends a run that was cut off. "
        "milp is SCIP alone, and milp-highs is HiGHS alone."
    )
    return Chart(figure, caption, study.runs)
