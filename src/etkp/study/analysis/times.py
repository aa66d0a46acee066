"""Figures and tables of each method's solution times, by node count and by root capacity."""

import pandas as pd
from matplotlib.figure import Figure

from etkp.methods.registry import METHODS
from etkp.study.analysis.averages import geometric_mean
from etkp.study.analysis.chart import (
    HOLLOW,
    PANELS_PER_ROW,
    Chart,
    along_node_count,
    by_family,
    by_solver,
    panels,
    styled_methods,
    time_lines,
)
from etkp.study.analysis.runs import SOLVER_NAMES, Study
from etkp.study.analysis.table import AT_LEAST, ROW_KEYS, Table, cell_text, grouped, run_ids

ARTICLES_METHODS = ("milp", "milp-cuts", "heuristic", "partition")
# A page has room for this many methods side by side, and for this many letters in their names.
MOST_COLUMNS = 8
MOST_LETTERS = 120


def figure_1(study: Study) -> Chart:
    """Draw our counterpart of the article's Figure 1: mean time against node count."""
    groups = by_solver(by_family(study.by_experiment))
    figure = Figure()
    columns = PANELS_PER_ROW
    caption = (
        "Mean CPU time by node count. Within a panel, all methods have the same instances and "
        "time limit."
    )
    above = [(title, runs[runs["base_method"].isin(ARTICLES_METHODS)]) for title, runs in groups]
    below = [(title, runs[~runs["base_method"].isin(ARTICLES_METHODS)]) for title, runs in groups]
    all_ours = study.runs["base_method"].isin(list(METHODS)).all()
    if all_ours and len(groups) <= columns and all(len(runs) for _, runs in above + below):
        columns = len(groups)
        groups = [(f"{title}: the article's methods", runs) for title, runs in above]
        groups += [(f"{title}: our additions", runs) for title, runs in below]
    for axes, runs in panels(figure, groups, "Nodes", "Mean time (s)", columns=columns, height=2.2):
        time_lines(axes, along_node_count(axes, runs), "x", "mean")
        if runs["cut_off"].any():
            axes.axhline(runs["time_limit"].max(), color="black", linewidth=1, linestyle=":")
    cut_off = f" The dotted line is the time limit. {HOLLOW}" * bool(study.runs["cut_off"].any())
    return Chart(figure, caption + cut_off, study.runs)


def times_by_solver(study: Study) -> Chart:
    """Draw Figure 1 with a row for each solver, on which the article's methods keep their names."""
    groups = []
    for solver in study.solvers:
        runs = study.on(solver).series
        # The panel's title names the solver, so the legend need not.
        runs = runs[runs["solver"].isin([solver, ""])].assign(solver="")
        for family, own in runs.groupby("family", observed=True):
            groups.append((f"{family} on {SOLVER_NAMES[solver]}", own))
    figure = Figure()
    for axes, runs in panels(figure, groups, "Nodes", "Mean time (s)", height=1.85):
        along_node_count(axes, study.runs[study.runs["family"] == runs["family"].iloc[0]])
        time_lines(axes, runs, "nodes", "mean")
        axes.axhline(runs["time_limit"].max(), color="black", linewidth=1, linestyle=":")
    for axes in figure.axes[:-PANELS_PER_ROW]:
        axes.set_xlabel("")
    caption = (
        "Mean CPU time by node count, with a row for each solver. In each row, milp is that solver "
        f"alone, and dp needs none. The dotted line is the time limit. {HOLLOW}"
    )
    return Chart(figure, caption, study.runs)


def _by_node_count(study: Study, statistic: str, subject: str) -> Table:
    """Tabulate a statistic of the times in rows for each method, and in columns if those fit."""
    rows = []
    display = []
    methods = study.runs["method"].cat.categories
    for keys, group in grouped(study.by_experiment, "experiment", *ROW_KEYS):
        display.append(keys | dict.fromkeys(methods, ""))
        for method, runs in group.groupby("method", observed=True):
            seconds = runs["time"].agg(statistic)
            proved = runs["proved"].sum()
            rows.append(
                keys
                | {"method": method, f"{statistic}_seconds": seconds, "instances": len(runs)}
                | {"proved": proved, "cut_off": runs["cut_off"].sum(), "runs": run_ids(runs)}
            )
            mark = "\u2265" if runs["cut_off"].any() and pd.notna(seconds) else ""
            display[-1][method] = f"{mark}{cell_text(seconds)} ({proved}/{len(runs)})"
    fits = len(methods) <= MOST_COLUMNS and sum(map(len, methods)) <= MOST_LETTERS
    clashes = {"experiment", "runs", *ROW_KEYS} & set(methods)
    if fits and not clashes:
        return Table(f"{subject}, and in brackets the instances proved. {AT_LEAST}", rows, display)
    return Table(f"{subject}. Where runs were cut off, the figure is a lower limit.", rows)


def mean_times(study: Study) -> Table:
    return _by_node_count(study, "mean", "Mean CPU time in seconds")


def table_1(study: Study) -> Table:
    """Tabulate our counterpart of the article's Table I: how much the times vary."""
    return _by_node_count(study, "std", "Standard deviation of CPU time in seconds")


def geometric_means(study: Study) -> Table:
    shift = study.results.settings["shift_seconds"]
    rows = []
    for row, runs in grouped(study.by_experiment, "experiment", *ROW_KEYS, "method"):
        inside = runs["solver_seconds"].sum(min_count=1) / runs["seconds"].sum()
        figures = {
            "instances": len(runs),
            "proved": runs["proved"].sum(),
            "cut_off": runs["cut_off"].sum(),
            "shifted_mean": geometric_mean(runs["time"], shift),
            "plain_mean": geometric_mean(runs["time"]),
            "outside_solver_%": 100 * (1 - inside),
            "peak_MB": runs["peak_megabytes"].max(),
        }
        rows.append(row | figures | {"runs": run_ids(runs)})
    caption = (
        f"Geometric mean CPU times in seconds, with a shift of {shift:g} s and with none; the "
        "share of time outside the solver library; and peak memory."
    )
    return Table(caption, rows)


def time_by_capacity(study: Study) -> Chart | None:
    runs = study.by_experiment
    capacities = runs.groupby("experiment", observed=True)["capacity_ratio"]
    runs = runs[capacities.transform("nunique") > 1]
    if not len(runs):
        return None
    figure = Figure()
    x = "Root capacity / total demand"
    for axes, group in panels(figure, by_solver(by_family(runs)), x, "Geometric mean time (s)"):
        time_lines(axes, group, "capacity_ratio", geometric_mean)
    return Chart(figure, f"CPU time by root capacity, over all node counts. {HOLLOW}", runs)


def _of_dp(runs: pd.DataFrame) -> pd.DataFrame:
    return runs[runs["base_method"] == "dp"]


def dp_scaling(study: Study) -> Chart | None:
    runs = _of_dp(study.longest)
    figure = Figure()
    if runs["nodes"].nunique() < 2:
        return None
    for axes, group in panels(figure, by_family(runs), "Nodes", "Time (s)", height=1.9):
        placed = along_node_count(axes, group)
        for own, style in styled_methods(placed):
            spread = own.groupby("x")["time"].agg(["min", "max"])
            axes.vlines(spread.index, spread["min"], spread["max"], style["color"], alpha=0.4)
        time_lines(axes, placed, "x", geometric_mean)
    caption = (
        f"The geometric mean CPU time of dp. A bar spans the fastest to the slowest run. {HOLLOW}"
    )
    return Chart(figure, caption, runs)


def dp_by_size(study: Study) -> Table:
    rows = []
    for row, runs in grouped(_of_dp(study.longest), "method", "nodes", "network"):
        median = runs["time"].median()
        slowest = runs["time"].max()
        row |= {"instances": len(runs), "proved": runs["proved"].sum()}
        row |= {"median": median, "slowest": slowest, "slowest_/_median": slowest / median}
        rows.append(row | {"peak_MB": runs["peak_megabytes"].max(), "runs": run_ids(runs)})
    return Table("CPU seconds and peak memory of dp, over all families and shapes.", rows)


def dp_growth(study: Study) -> Table:
    """Tabulate how the time of `dp` grows in each experiment that has just two node counts."""
    rows = []
    generated = _of_dp(study.by_experiment).dropna(subset="seed")
    for named, runs in grouped(generated, "experiment", "method"):
        groups = list(runs.groupby("family", observed=True)) if runs["nodes"].nunique() == 2 else []
        for family, own in groups + [("all", runs)] * (len(groups) > 1):
            (small, before), (large, after) = (
                own.groupby("nodes")["time"].agg(geometric_mean).items()
            )
            node_counts = {"family": family, "nodes": small, "to_nodes": large}
            times = {"seconds": before, "to_seconds": after, "factor": after / before}
            rows.append(named | node_counts | times | {"runs": run_ids(own)})
    return Table("Growth of dp's geometric mean CPU time between two node counts.", rows)
