"""A figure and tables that follow single runs, where runs are too few and too long to average."""

import numpy as np
from matplotlib.figure import Figure

from etkp.study.analysis.article import CPLEX_GAP
from etkp.study.analysis.chart import (
    Chart,
    add_panels,
    draw_dotted_level,
    methods_with_styles,
    use_log_scale,
)
from etkp.study.analysis.result_table import Table, run_ids
from etkp.study.analysis.runs import Study

# A gap of zero has no place on a logarithmic axis, so a proof is drawn at this gap.
PROOF_GAP_PERCENT = 1e-5
GAP_TICKS_PERCENT = (0.0001, 0.01, 1, 100)


def headline(study: Study) -> Chart:
    """Draw how the gap closes in the runs that test the article's claim on 6,000 nodes."""
    first_repeats = study.each_run.query("repeat == 1")
    panels = [
        (f"{family}, {shape}", runs)
        for (family, shape), runs in first_repeats.groupby(["family", "shape"], observed=True)
    ]
    tick_labels = ["proof", *(str(tick) for tick in GAP_TICKS_PERCENT)]
    figure = Figure()
    for axes, runs in add_panels(figure, panels, "Time (s)", "Gap (%)", height=1.9):
        for method_runs, style in methods_with_styles(runs):
            history = study.history(method_runs["id"].iloc[0])
            face = style["color"] if method_runs["proved"].all() else "white"
            style.update(markevery=[-1], markerfacecolor=face, markersize=5.5)
            gaps = history["gap"].clip(lower=PROOF_GAP_PERCENT)
            axes.step(history["seconds"], gaps, where="post", **style)
        draw_dotted_level(axes, 100 * CPLEX_GAP)
        axes.set_xlim(0.01, 2 * study.runs["time_limit"].max())
        use_log_scale(axes, "xy")
        axes.set_yticks([PROOF_GAP_PERCENT, *GAP_TICKS_PERCENT], tick_labels)
    caption = (
        "The gap between plan and bound during each run above 6,000 nodes. The dotted line is the "
        "gap at which CPLEX stops by default. A hollow marker ends a run that was cut off. "
        "milp is SCIP alone, and milp-highs is HiGHS alone."
    )
    return Chart(figure, caption, first_repeats)


def headline_runs(study: Study) -> Table:
    """List the runs that test the article's claim on large trees."""
    return _tabulate_each_run(study, "The runs above 6,000 nodes")


def no_cuts_runs(study: Study) -> Table:
    """List the runs that test the article's claim that partitioning needs its cuts."""
    return _tabulate_each_run(study, "The runs above 300 nodes, with and without cuts")


def hard_runs(study: Study) -> Table:
    """List the runs on the family in which a node's profit is proportional to its demand."""
    return _tabulate_each_run(study, "The runs in which all demand earns the same price")


def _tabulate_each_run(study: Study, subject: str) -> Table:
    """Tabulate when each run found the optimum, came within CPLEX's gap, and had a proof."""
    at_cplex_gap = study.stopping_at(CPLEX_GAP).each_run
    seconds_to_cplex_gap = at_cplex_gap["time"].where(at_cplex_gap["proved"])
    ordered_runs = study.each_run.sort_values(["family", "shape", "nodes", "method"])
    rows = []
    for index, run in ordered_runs.iterrows():
        history = study.history(run["id"])
        has_optimum = (history["objective"] == run["best"]) & run["best_is_proved"]
        labels = {key: run[key] for key in ("family", "shape", "nodes", "method", "time_limit")}
        rows.append(
            {
                **labels,
                "seconds_to_optimum": history.loc[has_optimum, "seconds"].min(),
                "seconds_to_0.01_%": seconds_to_cplex_gap[index],
                "seconds_to_proof": run["time"] if run["proved"] else np.nan,
                "final_gap_%": history["gap"].iloc[-1],
                "runs": run_ids(study.each_run.loc[[index]]),
            }
        )
    caption = (
        f"{subject}, in CPU seconds. A dash means that the time limit came first, or that no "
        "method proved the optimum."
    )
    return Table(caption, rows)
