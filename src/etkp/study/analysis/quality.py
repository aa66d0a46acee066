"""How good each method's plans are, how soon it finds them, and how much its seed matters.

There are three measures: the final gap to the best known value, the primal integral, and the time
to target. The caption of `quality` defines them. A long history is thinned when it is stored, which
can only raise the last two.

The column `gap_to_best` is in percent, but the gaps of a `GapHistory` are shares from 0 to 1. The
column `tree` names the random tree or the user's network behind an instance. Several instances may
share one, so the estimates of `quality_pairs` give each tree the same weight.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from etkp.problem.units import Floats
from etkp.study.analysis.averages import Estimate, geometric_mean, mean_difference, mean_ratio
from etkp.study.analysis.chart import (
    LINEAR_GAP_PERCENT,
    Chart,
    add_panels,
    draw_averages,
    has_several_sizes,
    instance_title,
    methods_with_styles,
    offset_methods,
    offset_remark,
    panels_by_family,
    place_by_node_count,
    split_by_solver,
    use_gap_scale,
    use_log_scale,
)
from etkp.study.analysis.result_table import (
    ROW_KEYS,
    UNPROVED_REMARK,
    Row,
    Table,
    estimate_text,
    group_runs,
    run_ids,
)
from etkp.study.analysis.runs import (
    RESOLUTION_SECONDS,
    Study,
    average_repeats,
    gap_to,
    pair_runs,
    percent,
    snapshots_of,
)
from etkp.study.analysis.speed_ups import methods_with_baselines, name_solvers

# The gap over time is drawn at this many moments, which makes a smooth curve.
MOMENT_COUNT = 360
# A panel of the gap over time has room for this many markers side by side.
MARKER_PLACES = 24
# The ticks of the axis on which `value_and_bound` shows the distance from the best plan.
DISTANCE_TICKS_PERCENT = (-100, -1, -0.01, 0, 0.01, 1, 100)
# That axis ends here, which keeps a run's start at 100 % from the best plan clear of the frame.
MOST_DISTANCE_PERCENT = 1000
# Gaps get a logarithmic axis if the largest is more than this many times the least.
LOG_SCALE_RATIO = 5
GAP_LABEL = "Mean gap (%)"


class GapHistory(NamedTuple):
    """The relative gap of a run's incumbent, which is `gaps[i]` from the CPU time `seconds[i]` on.

    The first entry is a gap of 1 at 0 seconds, before the run has any plan.
    """

    seconds: Floats
    gaps: Floats

    def at(self, moments: Floats) -> Floats:
        return self.gaps[np.searchsorted(self.seconds, moments, "right") - 1]


def _gap_history(study: Study, run_id: int, best_value: float) -> GapHistory:
    snapshots = snapshots_of(study.record(run_id))
    seconds, values, _ = np.array(snapshots, dtype=float).T
    return GapHistory(np.r_[0, seconds], np.r_[1, gap_to(best_value, values)])


def _runs_with_measures(study: Study) -> pd.DataFrame:
    """Give a row for each experiment, instance and method, with the repeats averaged.

    The columns `primal_integral`, `time_to_target` and `reached` are added from the histories.
    """
    runs = study.each_run_by_experiment
    target_gap = study.results.settings["target_gap"]
    measures = []
    for run in runs.itertuples():
        seconds, gaps = _gap_history(study, run.id, run.best)
        durations = np.diff(np.minimum(seconds, run.time_limit), append=run.time_limit)
        # The first entry stands for having no plan, which meets no target.
        times_within_target = seconds[1:][gaps[1:] <= target_gap]
        cpu_limit = run.time_limit * run.workers
        time_to_target = times_within_target.min(initial=cpu_limit)
        measures.append(
            {
                "primal_integral": max(gaps @ durations, RESOLUTION_SECONDS),
                "time_to_target": max(time_to_target, RESOLUTION_SECONDS),
                "reached": len(times_within_target) > 0,
            }
        )
    return average_repeats(runs.join(pd.DataFrame(measures, runs.index)), "experiment")


def group_by_family(runs: pd.DataFrame) -> Iterator[tuple[Row, pd.DataFrame]]:
    """Yield the labels and runs of each family in an experiment, and then of all its families."""
    for experiment, experiment_runs in group_runs(runs, "experiment"):
        yield from group_runs(experiment_runs, "experiment", "family")
        if experiment_runs["family"].nunique() > 1:
            yield {**experiment, "family": "all"}, experiment_runs


def _over_all_families(rows: list[Row]) -> list[Row]:
    """Select the rows of each experiment's last group in `group_by_family`, which has all runs."""
    last_family = {row["experiment"]: row["family"] for row in rows}
    return [row for row in rows if row["family"] == last_family[row["experiment"]]]


def quality(study: Study) -> Table:
    """Tabulate the three measures for each method."""
    rows = []
    for labels, family_runs in group_by_family(_runs_with_measures(study)):
        for method, runs in family_runs.groupby("method", observed=True):
            rows.append(
                {
                    **labels,
                    "method": method,
                    "instances": len(runs),
                    "gap_%": runs["gap_to_best"].mean(),
                    "primal_integral": geometric_mean(runs["primal_integral"]),
                    "time_to_target": geometric_mean(runs["time_to_target"]),
                    "reached_%": 100 * runs["reached"].mean(),
                    "runs": run_ids(runs),
                }
            )
    target_gap = study.results.settings["target_gap"]
    caption = (
        "The quality of each method's plans. The gap of a plan is the best known value, which is "
        "the best of any run on the instance, less the plan's value. It is given as a share of the "
        "larger of the two in magnitude, and is at most 100 %. The table has the mean gap of the "
        "final plans. The primal integral is the area under the gap, from the start to the time "
        "limit in CPU seconds: a gap of 10 % for 2 s adds 0.2. The time to target is the CPU "
        f"seconds until the gap is at most {100 * target_gap:g} %. A run that never gets "
        "there counts with its whole limit, and the last column is the share of runs that do. "
        "These two measures are geometric means, and lower is better for all three."
    )
    return Table(caption, rows, _over_all_families(rows))


def quality_pairs(study: Study) -> Table:
    """Tabulate each method's three measures against its baseline's, on the same instances."""
    rows = []
    display = []
    for labels, runs in group_by_family(_runs_with_measures(study)):
        by_baseline = sorted(methods_with_baselines(runs), key=lambda names: names[1])
        for method, baseline in by_baseline:
            pairs = pair_runs(runs, method, baseline)
            # Rounded, so that the order in which repeats were added cannot break a tie.
            extra_gap = (pairs["gap_to_best"] - pairs["gap_to_best_other"]).round(10)
            row = {
                **labels,
                "against": baseline,
                "method": method,
                "solver": name_solvers(pairs),
                "trees": pairs["tree"].nunique(),
                "better": (extra_gap < 0).sum(),
                "worse": (extra_gap > 0).sum(),
            }
            estimates = {
                "gap_difference": mean_difference(extra_gap, pairs["tree"]),
                "integral_ratio": _ratio_to_other(pairs, "primal_integral"),
                "target_ratio": _ratio_to_other(pairs, "time_to_target"),
            }
            # The CSV has three columns for an estimate, and the page has one.
            display_row = dict(row)
            for name, estimate in estimates.items():
                display_row[name] = estimate_text(estimate, "\n")
                row[name] = estimate.value
                row[f"{name}_low"] = estimate.low
                row[f"{name}_high"] = estimate.high
            row["runs"] = run_ids(pairs)
            rows.append(row)
            display.append(display_row)
    caption = (
        "Each method against its baseline, on the same instances. Better and worse count the "
        "instances on which the method's final gap is lower and higher. The gap difference is the "
        "mean of the method's gap less the baseline's, in percentage points. The ratios are "
        "geometric means of the method's primal integral, and of its time to target, over the "
        "baseline's. A difference below 0 or a ratio below 1 favours the method. In brackets are "
        "the 95 % intervals."
    )
    return Table(caption, rows, _over_all_families(display))


def _ratio_to_other(pairs: pd.DataFrame, column: str) -> Estimate:
    return mean_ratio(pairs[column] / pairs[f"{column}_other"], pairs["tree"])


def heuristic_gaps(study: Study) -> Table:
    """Tabulate how far the final plans of each inexact method lie from the optimum."""
    rows = [
        {
            **labels,
            "instances": len(runs),
            "unproved": (~runs["best_is_proved"]).sum(),
            "cut_off": runs["unfinished"].sum(),
            "optimal": runs["optimal"].sum(),
            "mean_gap": runs["gap"].mean(),
            "worst_gap": runs["gap"].max(),
            "runs": run_ids(runs),
        }
        for labels, runs in group_runs(study.heuristic_gaps, *ROW_KEYS, "method")
    ]
    caption = f"The gap of each inexact method to the optimum, in percent. {UNPROVED_REMARK}"
    return Table(caption, rows)


def seed_spread(study: Study) -> Table:
    """Tabulate how much the repeats of a method on one instance differ from each other."""
    all_runs = study.each_run_by_experiment
    is_repeated = all_runs.duplicated(["experiment", "instance", "method"], keep=False)
    rows = []
    for labels, runs in group_runs(all_runs[is_repeated], "experiment", "family", "method"):
        by_instance = runs.groupby("instance")
        times = by_instance["time"]
        rows.append(
            {
                **labels,
                "instances": len(by_instance),
                "repeats": by_instance.size().max(),
                "time_spread_%": 100 * (times.std() / times.mean()).mean(),
                "worst_factor": (times.max() / times.min()).max(),
                "gap_spread": by_instance["gap_to_best"].std().mean(),
                "cut_off": runs["unfinished"].sum(),
                "runs": run_ids(runs),
            }
        )
    caption = (
        "The noise between seeds. The time spread is the standard deviation of the CPU times of "
        "the repeats on one instance, as a share of their mean. The gap spread is the standard "
        "deviation of their final gaps, in percentage points. Both are means over the instances. "
        "The worst factor is the largest ratio of an instance's slowest repeat to its fastest. "
        "The last column counts the runs that were cut off, which make the times look steadier."
    )
    return Table(caption, rows)


def heuristic_gap(study: Study) -> Chart | None:
    """Draw the mean final gap of each inexact method against node count."""
    all_panels = panels_by_family(study.heuristic_gaps)
    panels = [(title, runs) for title, runs in all_panels if has_several_sizes(runs)]
    if not panels:
        return None
    runs = pd.concat([runs for _, runs in panels])
    figure = Figure()
    for axes, panel_runs in add_panels(figure, panels, "Nodes", GAP_LABEL, share_y=False):
        artists = draw_averages(axes, place_by_node_count(axes, panel_runs), "x", "gap", "mean")
        _fit_gap_axis(axes)
        offset_methods(axes, artists)
    caption = "The mean gap of each inexact method's final plans."
    if runs["unfinished"].any():
        caption += " A hollow marker includes runs that the time limit ended."
    return Chart(figure, caption + offset_remark(panels), runs)


def gap_over_time(study: Study) -> Chart:
    """Draw the mean gap of each method's incumbent against CPU time."""
    all_runs = study.each_run_by_experiment
    figure = Figure()
    panels = split_by_solver(panels_by_family(all_runs))
    for axes, runs in add_panels(figure, panels, "CPU time (s)", GAP_LABEL, share_y=False):
        time_limit = runs["time_limit"].max()
        first_moment = min(10 * RESOLUTION_SECONDS, time_limit / 10)
        moments = np.geomspace(first_moment, time_limit, MOMENT_COUNT)
        # The methods take turns at the places for markers, so that none hides another.
        method_count = runs["method"].nunique()
        markers_per_method = max(1, MARKER_PLACES // method_count)
        places = np.linspace(0, MOMENT_COUNT - 1, method_count * markers_per_method, dtype=int)
        for turn, (method_runs, style) in enumerate(methods_with_styles(runs)):
            gaps = _mean_gap_at(moments, study, method_runs)
            axes.plot(moments, 100 * gaps, markevery=list(places[turn::method_count]), **style)
        use_log_scale(axes, "x")
        _fit_gap_axis(axes)
    caption = (
        "The mean gap of each method's best plan so far, over all instances of a family. A run "
        "that has ended keeps its last gap. The markers only tell the lines apart."
    )
    return Chart(figure, caption, all_runs)


def _mean_gap_at(moments: Floats, study: Study, runs: pd.DataFrame) -> pd.Series:
    """Average the relative gaps at some CPU times, over repeats first and then over instances."""
    gaps = [_gap_history(study, run.id, run.best).at(moments) for run in runs.itertuples()]
    gaps_by_instance = pd.DataFrame(gaps, runs["instance"]).groupby(level=0).mean()
    return gaps_by_instance.mean()


def _fit_gap_axis(axes: Axes) -> None:
    """Scale the y axis to the gaps drawn, so that methods with similar gaps can be told apart."""
    least, most = axes.dataLim.intervaly
    if least < LINEAR_GAP_PERCENT:
        use_gap_scale(axes)
    elif most > LOG_SCALE_RATIO * least:
        use_log_scale(axes, "y")


def value_and_bound(study: Study) -> Chart:
    """Draw each method's best value and bound over time, on each family's largest instance."""
    first_repeats = study.each_run_by_experiment.query("repeat == 1")
    panels = []
    for title, runs in panels_by_family(first_repeats):
        largest_instance = runs.loc[runs["nodes"].idxmax(), "instance"]
        on_largest = runs[runs["instance"] == largest_instance]
        panels.append((f"{title}: {instance_title(on_largest)}", on_largest))

    figure = Figure()
    for axes, runs in add_panels(figure, panels, "Time (s)", "From the best plan (%)"):
        for method_runs, style in methods_with_styles(runs):
            run = method_runs.iloc[0]
            history = study.history(run["id"])
            best = pd.Series(run["best"], history.index)
            style.update(where="post", marker="")
            axes.step(history["seconds"], percent(history["objective"] - best, best), **style)
            # The legend has one entry for both lines.
            style["label"] = None
            axes.step(history["seconds"], percent(history["bound"] - best, best), **style)
        use_log_scale(axes, "x")
        axes.set_yscale("symlog", linthresh=LINEAR_GAP_PERCENT)
        axes.set_yticks(DISTANCE_TICKS_PERCENT, [str(tick) for tick in DISTANCE_TICKS_PERCENT])
        axes.set_ylim(-MOST_DISTANCE_PERCENT, MOST_DISTANCE_PERCENT)

    caption = (
        "Each method's best value (below zero) and bound (above zero) while it solves one instance."
    )
    if study.runs["repeats"].max() > 1:
        caption += " Of several repeats, the first is shown."
    return Chart(figure, caption, pd.concat([runs for _, runs in panels]))
