"""How the gap closes on the instances of the article's headline."""

import numpy as np
from matplotlib.figure import Figure

from etkp.analysis.basis.article import CPLEX_GAP
from etkp.analysis.basis.figure import Chart, logarithmic, methods, panels
from etkp.analysis.basis.runs import Study
from etkp.analysis.basis.table import Table, run_ids

# A proof has no place on a logarithmic axis, so it is drawn here.
PROVED_AT = 1e-5
TICKS = (0.0001, 0.01, 1, 100)


def headline(study: Study) -> Chart:
    figure, groups = Figure(), list(study.runs.groupby("shape"))
    for axes, runs in panels(figure, groups, "Time (s)", "Gap between plan and bound (%)"):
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
        "The gap during each run on the headline's instances, by the tree's shape. The dotted line "
        "is the gap at which CPLEX stops by default. A hollow marker ends a run that was cut off."
    )
    return Chart(figure, caption, study.runs)


def headline_runs(study: Study) -> Table:
    rows, relaxed = [], study.stopping_at(CPLEX_GAP).runs
    for index, run in study.runs.sort_values(["shape", "method"]).iterrows():
        steps = study.history(run["id"])
        optimal = steps[(steps["objective"] == run["best"]) & run["best_is_proved"]]
        figures = {
            "seconds_to_optimum": optimal["seconds"].min(),
            "seconds_to_0.01_%": relaxed["time"].where(relaxed["proved"])[index],
            "seconds_to_proof": run["time"] if run["proved"] else np.nan,
            "final_gap_%": steps["gap"].iloc[-1],
        }
        named = {key: run[key] for key in ("shape", "nodes", "method", "time_limit")}
        rows.append(named | figures | {"runs": run_ids(study.runs.loc[[index]])})
    caption = "The headline's runs, in CPU seconds. A dash means not within the limit."
    return Table(caption, rows)
