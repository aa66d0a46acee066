"""How good each method's plans are, how soon it finds them, and how much its seed matters.

The caption of `quality` defines the three measures. A long history is thinned, which can only
raise the primal integral and the time to target.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from etkp.study.analysis.averages import Estimate, geometric_mean, mean_difference, mean_ratio
from etkp.study.analysis.chart import (
    GAP_TICKS,
    Chart,
    along_node_count,
    by_family,
    by_solver,
    gap_axis,
    logarithmic,
    method_lines,
    panels,
    styled_methods,
)
from etkp.study.analysis.runs import Study, averaged, gap_to, paired, snapshots_of
from etkp.study.analysis.speed_ups import baselines, solver_cell
from etkp.study.analysis.table import Row, Table, cell_text, grouped, run_ids

# A history gives its times to this many seconds, so no measure is taken to be smaller.
RESOLUTION = 1e-4
# The gap over time is drawn at this many moments, and has room for this many markers in a panel.
MOMENTS = 360
MARKER_PLACES = 36
GAP = "Mean gap (%)"


def _target(study: Study) -> float:
    return float(study.results.settings.get("target_gap", 0.01))


def _course(study: Study, run_id: int, best: float) -> tuple[NDArray[np.float64], ...]:
    """Return the CPU seconds at which a run's gap changed, and each new gap. It starts at 1."""
    seconds, values, _ = np.array(snapshots_of(study.results.runs[run_id - 1]), dtype=float).T
    return np.r_[0, seconds], np.r_[1, gap_to(best, values)]


def _measured(study: Study) -> pd.DataFrame:
    """Give the rows of `Study.by_experiment` with the measures that come from the histories."""
    runs = study.each_run_by_experiment
    rows = []
    for run in runs.itertuples():
        seconds, gaps = _course(study, run.id, run.best)
        durations = np.diff(np.minimum(seconds, run.time_limit), append=run.time_limit)
        within = seconds[1:][gaps[1:] <= _target(study)]
        time_to_target = within.min(initial=run.time_limit * run.workers)
        rows.append(
            (max(gaps @ durations, RESOLUTION), max(time_to_target, RESOLUTION), len(within) > 0)
        )
    measures = pd.DataFrame(rows, runs.index, ["primal_integral", "time_to_target", "reached"])
    return averaged(runs.join(measures), "experiment")


def _cells(runs: pd.DataFrame) -> Iterator[tuple[Row, pd.DataFrame]]:
    """Yield the runs of each family in each experiment, and then those of all its families."""
    for experiment, own in grouped(runs, "experiment"):
        yield from grouped(own, "experiment", "family")
        if own["family"].nunique() > 1:
            yield experiment | {"family": "all"}, own


def quality(study: Study) -> Table:
    rows = []
    for cell, runs in _cells(_measured(study)):
        for method, own in grouped(runs, "method"):
            measures = {
                "instances": len(own),
                "gap_%": own["gap_to_best"].mean(),
                "primal_integral": geometric_mean(own["primal_integral"]),
                "time_to_target": geometric_mean(own["time_to_target"]),
                "reached_%": 100 * own["reached"].mean(),
            }
            rows.append(cell | method | measures | {"runs": run_ids(own)})
    caption = (
        "The quality of each method's plans. The gap of a plan is the best known value, which is "
        "the best of any run on the instance, less the plan's value. It is given as a share of the "
        "larger of the two in magnitude, and is at most 100 %. The table has the mean gap of the "
        "final plans. The primal integral is the area under the gap, from the start to the time "
        "limit in CPU seconds: a gap of 10 % for 2 s adds 0.2. The time to target is the CPU "
        f"seconds until the gap is at most {100 * _target(study):g} %. A run that never gets there "
        "counts with its whole limit, and the last column is the share of runs that do. These two "
        "measures are geometric means, and lower is better for all three."
    )
    return Table(caption, rows)


def _with_interval(estimate: Estimate) -> str:
    value, low, high = map(cell_text, estimate)
    return value if np.isnan(estimate.low) else f"{value}\n({low} to {high})"


def quality_pairs(study: Study) -> Table:
    """Tabulate each method's three measures against its baseline's, on the same instances."""
    rows = []
    display = []
    for cell, runs in _cells(_measured(study)):
        for method, baseline in sorted(baselines(study, runs), key=lambda pair: pair[1]):
            pairs = paired(runs, method, baseline)
            trees = pairs["tree"]
            # Rounded, so that the order in which repeats were added cannot break a tie.
            more = (pairs["gap_to_best"] - pairs["gap_to_best_other"]).round(10)
            estimates = {"gap_difference": mean_difference(more, trees)}
            for name, column in ("integral", "primal_integral"), ("target", "time_to_target"):
                ratios = pairs[column] / pairs[f"{column}_other"]
                estimates[f"{name}_ratio"] = mean_ratio(ratios, trees)
            row = cell | {"against": baseline, "method": method} | solver_cell(pairs)
            row |= {"trees": trees.nunique(), "better": (more < 0).sum(), "worse": (more > 0).sum()}
            display.append(row | {name: _with_interval(each) for name, each in estimates.items()})
            for name, (value, low, high) in estimates.items():
                row |= {name: value, f"{name}_low": low, f"{name}_high": high}
            rows.append(row | {"runs": run_ids(pairs)})
    caption = (
        "Each method against its baseline, on the same instances. Better and worse count the "
        "instances on which the method's final gap is lower and higher. The gap difference is the "
        "mean of the method's gap less the baseline's, in percentage points. The ratios are "
        "geometric means of the method's primal integral, and of its time to target, over the "
        "baseline's. A difference below 0 or a ratio below 1 favours the method. In brackets are "
        "the 95 % intervals."
    )
    return Table(caption, rows, display)


def seed_spread(study: Study) -> Table:
    """Tabulate how much the repeats of a method on one instance differ from each other."""
    runs = study.each_run_by_experiment
    runs = runs[runs.duplicated(["experiment", "instance", "method"], keep=False)]
    rows = []
    for row, own in grouped(runs, "experiment", "family", "method"):
        repeats = own.groupby("instance")
        times = repeats["time"]
        spreads = {
            "instances": len(repeats),
            "repeats": repeats.size().max(),
            "time_spread_%": 100 * (times.std() / times.mean()).mean(),
            "worst_factor": (times.max() / times.min()).max(),
            "gap_spread": repeats["gap_to_best"].std().mean(),
            "cut_off": own["cut_off"].sum(),
        }
        rows.append(row | spreads | {"runs": run_ids(own)})
    caption = (
        "The noise between seeds. The time spread is the standard deviation of the CPU times of "
        "the repeats on one instance, as a share of their mean. The gap spread is the standard "
        "deviation of their final gaps, in percentage points. Both are means over the instances. "
        "The worst factor is the largest ratio of an instance's slowest repeat to its fastest. "
        "The last column counts the runs that were cut off, which make the times look steadier."
    )
    return Table(caption, rows)


def _fit_gap_axis(axes: Axes) -> None:
    """Scale the y axis to the gaps drawn, so that methods with similar gaps can be told apart."""
    least, most = axes.dataLim.intervaly
    if least < GAP_TICKS[1]:
        gap_axis(axes)
    elif most > 5 * least:
        logarithmic(axes, "y")


def gap_over_time(study: Study) -> Chart:
    runs = study.each_run_by_experiment
    figure = Figure()
    groups = by_solver(by_family(runs))
    for axes, group in panels(figure, groups, "CPU time (s)", GAP, share=False, columns=2):
        limit = group["time_limit"].max()
        moments = np.geomspace(min(10 * RESOLUTION, limit / 10), limit, MOMENTS)
        count = group["method"].nunique()
        # The methods take turns at the places for markers, so that none hides another.
        turns = np.linspace(0, MOMENTS - 1, count * max(1, MARKER_PLACES // count), dtype=int)
        for turn, (own, style) in enumerate(styled_methods(group)):
            courses = (_course(study, run.id, run.best) for run in own.itertuples())
            gaps = [gap[np.searchsorted(seconds, moments, "right") - 1] for seconds, gap in courses]
            means = pd.DataFrame(gaps, own["instance"]).groupby(level=0).mean().mean()
            axes.plot(moments, 100 * means, markevery=list(turns[turn::count]), **style)
        logarithmic(axes, "x")
        _fit_gap_axis(axes)
    caption = (
        "The mean gap of each method's best plan so far, over all instances of a family. A run "
        "that has ended keeps its last gap. The markers only tell the lines apart."
    )
    return Chart(figure, caption, runs, dodge="")


def heuristic_gap(study: Study) -> Chart | None:
    runs = study.heuristic_gaps
    figure = Figure()
    if not len(runs):
        return None
    for axes, group in panels(figure, by_family(runs), "Nodes", GAP, share=False, columns=2):
        method_lines(axes, along_node_count(axes, group), "x", "gap", "mean")
        _fit_gap_axis(axes)
    hollow = " A hollow marker includes runs that the time limit ended." * int(
        runs["cut_off"].any()
    )
    return Chart(figure, f"The mean gap of each inexact method's final plans.{hollow}", runs)
