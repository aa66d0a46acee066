"""The figure of a study's grids: time and plan quality against each option that a grid varies."""

import json
import math
import re
from collections.abc import Iterator
from itertools import cycle
from typing import Any, NamedTuple

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from etkp.plotting.canvas import BLACK, shorten_name
from etkp.study.analysis.averages import geometric_mean
from etkp.study.analysis.chart import (
    HOLLOW_REMARK,
    OTHER_COLOURS,
    OTHER_MARKERS,
    Average,
    Chart,
    add_panels,
    legend_text,
    use_log_scale,
)
from etkp.study.analysis.quality import LOG_SCALE_RATIO
from etkp.study.analysis.runs import Study
from etkp.study.analysis.speed_ups import methods_with_baselines

# A panel has a curve for each setting of a grid's other options, if there are at most this many.
MOST_CURVES = 6
# The values on an x axis are slanted if they have more letters than this in all.
MOST_TICK_LETTERS = 40
# An x axis has room for this many values. Of more, only some are written.
MOST_TICKS = 15


class Measure(NamedTuple):
    """What a panel shows: a column of the runs, how it is averaged, and the label of its axis."""

    column: str
    average: Average
    label: str


TIME = Measure("time", geometric_mean, "Geometric mean time (s)")
GAP = Measure("gap_to_best", "mean", "Mean gap (%)")


class Sweep(NamedTuple):
    """The runs of one grid in one experiment, arranged along one of its options.

    Attributes
    ----------
    title, option
        The panel's title, and the option on its x axis.
    values
        The option's values as text, in the order of the axis.
    runs
        The members' rows. `x` is the place of a row's value, and `curve` names its other options.
    baseline_runs
        The rows of the members' baselines, unless those are members too.
    """

    title: str
    option: str
    values: list[str]
    runs: pd.DataFrame
    baseline_runs: pd.DataFrame


def grid_options(study: Study) -> Chart | None:
    """Draw time against each option of each grid, and the gap too where a plan falls short."""
    plots = []
    for sweep in _find_sweeps(study):
        if (sweep.runs["gap_to_best"] > 0).any():
            plots.append((sweep, GAP))
        plots.append((sweep, TIME))
    if not plots:
        return None

    # A curve has the same look in every panel, since all panels share one legend.
    curves = dict.fromkeys(curve for sweep, _ in plots for curve in sweep.runs["curve"])
    looks = dict(zip(curves, zip(cycle(OTHER_COLOURS), cycle(OTHER_MARKERS)), strict=False))
    figure = Figure()
    panels = [(sweep.title, sweep.runs) for sweep, _ in plots]
    drawn_panels = add_panels(figure, panels, "", "", share_y=False, columns=2)
    for (axes, _), (sweep, measure) in zip(drawn_panels, plots, strict=True):
        _draw_sweep(axes, sweep, measure, looks)

    shown = [runs for sweep, _ in plots for runs in (sweep.runs, sweep.baseline_runs)]
    shown_runs = pd.concat(shown)
    caption = (
        "Each grid against its options, over all instances of an experiment. An option's values "
        "are evenly spaced, whatever their sizes. The gap is that of the final plan to the best "
        "known value, and the time is CPU time."
    )
    if shown_runs["unfinished"].any():
        caption += f" {HOLLOW_REMARK}"
    return Chart(figure, caption, shown_runs)


def _find_sweeps(study: Study) -> Iterator[Sweep]:
    """Yield a sweep for each experiment, grid and option that has several values there."""
    settings = study.results.settings
    for experiment, runs in study.by_experiment.groupby("experiment", observed=True):
        baselines = dict(methods_with_baselines(runs))
        # An experiment with a `gap` runs a copy of each member, whose name ends in that gap.
        uncopied_names = runs["variant"].map(lambda name: re.sub(r"-gap[\d.]+$", "", name))
        for name, grid in settings.get("grids", {}).items():
            is_member = runs["variant"].isin(grid["members"]) | uncopied_names.isin(grid["members"])
            member_runs = runs[is_member]
            own_baselines = [baselines.get(method) for method in member_runs["method"].unique()]
            baseline_runs = runs[~is_member & runs["method"].isin(own_baselines)]
            options = [
                settings["variants"][variant]["options"] for variant in member_runs["variant"]
            ]
            label = _grid_label(study, name)
            for option in grid["options"]:
                values = _order_values([chosen[option] for chosen in options])
                if len(values) < 2:
                    continue
                places = [values.index(_value_text(chosen[option])) for chosen in options]
                other_options = [other for other in grid["options"] if other != option]
                curves = _name_curves(label, other_options, options)
                placed_runs = member_runs.assign(x=places, curve=curves)
                yield Sweep(f"{label} in {experiment}", option, values, placed_runs, baseline_runs)


def _grid_label(study: Study, name: str) -> str:
    """Give a grid's label, which its members have before their options, or else its name."""
    settings = study.results.settings
    grid = settings["grids"][name]
    member_label: str = settings.get("labels", {}).get(grid["members"][0], "")
    label, _, _ = member_label.rpartition(f" ({grid['options'][0]} = ")
    return label or name


def _value_text(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value)


def _order_values(values: list[Any]) -> list[str]:
    """List an option's distinct values as text: numbers by size, and others as they came."""
    if all(isinstance(value, int | float) for value in values):
        values = sorted(values)
    return list(dict.fromkeys(_value_text(value) for value in values))


def _name_curves(grid: str, other_options: list[str], options: list[dict[str, Any]]) -> list[str]:
    """Name the curve of each run, which has the given `options`, by the grid's other options."""
    names = []
    for chosen in options:
        others = [f"{option} = {_value_text(chosen[option])}" for option in other_options]
        names.append(", ".join([grid, *others]))
    if len(set(names)) > MOST_CURVES:
        return [f"{grid}, averaged over {', '.join(other_options)}"] * len(names)
    return names


def _draw_sweep(
    axes: Axes, sweep: Sweep, measure: Measure, looks: dict[str, tuple[str, str]]
) -> None:
    """Draw a sweep's curves, each in the colour and marker that `looks` has for its name."""
    for curve, runs in sweep.runs.groupby("curve", sort=False):
        colour, marker = looks[curve]
        points = runs.groupby("x").agg(
            y=(measure.column, measure.average), unfinished=("unfinished", "any")
        )
        axes.plot(points["y"], color=colour, marker=marker, label=legend_text(curve))
        hollow_points = points.loc[points["unfinished"], "y"]
        axes.plot(hollow_points, marker, color=colour, markerfacecolor="white", markersize=7)

    baselines = sweep.baseline_runs.groupby("method", observed=True)
    for (method, runs), dashes in zip(baselines, cycle(["--", ":", "-."]), strict=False):
        level = runs[measure.column].agg(measure.average)
        label = legend_text(f"{method} (baseline)")
        axes.plot([-0.5, len(sweep.values) - 0.5], [level, level], dashes, color=BLACK, label=label)

    step = math.ceil(len(sweep.values) / MOST_TICKS)
    ticks = [shorten_name(value) for value in sweep.values[::step]]
    is_crowded = sum(len(tick) for tick in ticks) > MOST_TICK_LETTERS
    slant: dict[str, Any] = {"rotation": 30, "ha": "right"} if is_crowded else {}
    axes.set_xticks(range(0, len(sweep.values), step), ticks, **slant)
    axes.set(xlabel=sweep.option, ylabel=measure.label, xlim=(-0.5, len(sweep.values) - 0.5))
    least, most = axes.dataLim.intervaly
    if measure == TIME and most > LOG_SCALE_RATIO * least:
        use_log_scale(axes, "y")
    else:
        # The axis includes 0, so that a small difference does not look large.
        axes.update_datalim([(0, 0)])
        axes.autoscale(axis="y")
