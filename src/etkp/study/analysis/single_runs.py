"""Figures and tables that follow single runs, where runs are too few and too long to average."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from etkp.study.analysis.article import CPLEX_GAP
from etkp.study.analysis.chart import (
    Chart,
    by_family,
    instance_title,
    logarithmic,
    panels,
    styled_methods,
)
from etkp.study.analysis.runs import Study, percent
from etkp.study.analysis.table import Table, run_ids

# A gap of zero has no place on a logarithmic axis, so a proof is drawn at this gap.
PROVED_AT = 1e-5
GAP_TICKS = (0.0001, 0.01, 1, 100)
DISTANCE_TICKS = (-100, -1, -0.01, 0, 0.01, 1, 100)


def headline(study: Study) -> Chart:
    """Draw how the gap closes in the runs that test the article's claim on 6,000 nodes."""
    figure = Figure()
    first_repeats = study.each_run.query("repeat == 1")
    trees = first_repeats.groupby(["family", "shape"], observed=True)
    groups = [(", ".join(names), runs) for names, runs in trees]
    for axes, runs in panels(figure, groups, "Time (s)", "Gap (%)", height=1.9):
        for own, style in styled_methods(runs):
            snapshots = study.history(own["id"].iloc[0])
            face = style["color"] if own["proved"].all() else "white"
            style.update(markevery=[-1], markerfacecolor=face, markersize=5.5)
            axes.step(snapshots["seconds"], snapshots["gap"].clip(PROVED_AT), where="post", **style)
        axes.axhline(100 * CPLEX_GAP, color="black", linewidth=1, linestyle=":")
        axes.set_xlim(0.01, 2 * study.runs["time_limit"].max())
        logarithmic(axes, "xy")
        axes.set_yticks([PROVED_AT, *GAP_TICKS], ["proof", *map(str, GAP_TICKS)])
    caption = (
        "The gap between plan and bound during each run above 6,000 nodes. The dotted line is the "
        "gap at which CPLEX stops by default. A hollow marker ends a run that was cut off. "
        "milp is SCIP alone, and milp-highs is HiGHS alone."
    )
    return Chart(figure, caption, first_repeats)


def value_and_bound(study: Study) -> Chart:
    """Draw each method's best value and bound over time, on each family's largest instance."""
    groups = []
    figure = Figure()
    for title, runs in by_family(study.each_run_by_experiment.query("repeat == 1")):
        largest = runs[runs["instance"] == runs.loc[runs["nodes"].idxmax(), "instance"]]
        groups.append((f"{title}: {instance_title(largest)}", largest))
    for axes, runs in panels(figure, groups, "Time (s)", "Distance from the best plan (%)"):
        for own, style in styled_methods(runs):
            snapshots = study.history(own["id"].iloc[0])
            best = pd.Series(own["best"].iloc[0], snapshots.index)
            for column, label in ("objective", style["label"]), ("bound", None):
                style.update(where="post", marker="", label=label)
                axes.step(snapshots["seconds"], percent(snapshots[column] - best, best), **style)
        logarithmic(axes, "x")
        axes.set_yscale("symlog", linthresh=0.01)
        axes.set_yticks(DISTANCE_TICKS, list(map(str, DISTANCE_TICKS)))
    caption = (
        "Each method's best value (below zero) and bound (above zero) while it solves one instance."
    )
    caption += " Of several repeats, the first is shown." * int(study.runs["repeats"].max() > 1)
    return Chart(figure, caption, pd.concat([runs for _, runs in groups]))


def headline_runs(study: Study) -> Table:
    return _run_by_run(study, "The runs above 6,000 nodes")


def no_cuts_runs(study: Study) -> Table:
    return _run_by_run(study, "The runs above 300 nodes, with and without cuts")


def hard_runs(study: Study) -> Table:
    return _run_by_run(study, "The runs in which all demand earns the same price")


def _run_by_run(study: Study, subject: str) -> Table:
    """Tabulate when each run found the optimum, came within CPLEX's gap, and had a proof."""
    rows = []
    stopped_early = study.stopping_at(CPLEX_GAP).each_run
    ordered = study.each_run.sort_values(["family", "shape", "nodes", "method"])
    for index, run in ordered.iterrows():
        snapshots = study.history(run["id"])
        optimal = snapshots[(snapshots["objective"] == run["best"]) & run["best_is_proved"]]
        figures = {
            "seconds_to_optimum": optimal["seconds"].min(),
            "seconds_to_0.01_%": stopped_early["time"].where(stopped_early["proved"])[index],
            "seconds_to_proof": run["time"] if run["proved"] else np.nan,
            "final_gap_%": snapshots["gap"].iloc[-1],
        }
        named = {key: run[key] for key in ("family", "shape", "nodes", "method", "time_limit")}
        rows.append(named | figures | {"runs": run_ids(study.each_run.loc[[index]])})
    dash = "A dash means that the time limit came first, or that no method proved the optimum."
    return Table(f"{subject}, in CPU seconds. {dash}", rows)
