"""Comparisons of two methods' times on the same instances: speed-ups, ablations and profiles."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from etkp.study.analysis.averages import mean_ratio
from etkp.study.analysis.chart import (
    Chart,
    by_family,
    by_solver,
    logarithmic,
    panels,
    styled_methods,
)
from etkp.study.analysis.runs import PLAIN_MILP, SOLVER_NAMES, Study, paired
from etkp.study.analysis.table import INTERVAL, ROW_KEYS, Row, Table, grouped, run_ids

# The label for whichever solver's plain MILP was the fastest on an instance.
FASTER_MILP = "faster MILP"
FURTHER_PAIRS = [("partition-tuned", "partition"), ("dp", FASTER_MILP)]
CUT_OFF = "A run that was cut off counts with the time that it had."


def baselines(study: Study, runs: pd.DataFrame) -> Iterator[tuple[str, str]]:
    """Yield each method of `runs` with its baseline, which paper/report.typ explains to readers."""
    methods = runs.drop_duplicates("method").sort_values("method")
    names = list(methods["method"])
    chosen = study.results.settings.get("baseline")
    # In an experiment with a `gap`, the plain MILP has that option too.
    is_milp = methods["recipe"].str.fullmatch(PLAIN_MILP + r' \{("gap": [^,]*)?\}')
    milps_first = pd.concat([methods[is_milp], methods[~is_milp]])
    leaders = milps_first.drop_duplicates("solver").set_index("solver")["method"].to_dict()
    first = milps_first["method"].iloc[0]
    for method, solver in zip(names, methods["solver"], strict=True):
        usual = leaders[solver] if solver and leaders[solver] != method else first
        if (baseline := chosen if chosen in names else usual) != method:
            yield method, str(baseline)


def solver_cell(pairs: pd.DataFrame) -> Row:
    """Name the solver of a pair of methods, or the solver of each if they differ."""
    sides = (
        " or ".join(SOLVER_NAMES[name] for name in SOLVER_NAMES if name in set(pairs[column]))
        for column in ("solver", "solver_other")
    )
    return {"solver": " against ".join(dict.fromkeys(filter(None, sides)))}


def time_ratio(pairs: pd.DataFrame, label: str = "speed-up", column: str = "time") -> Row:
    """Give the cells that say how many times longer the other method of each pair took."""
    ratio, low, high = mean_ratio(pairs[f"{column}_other"] / pairs[column], pairs["tree"])
    return {label: ratio, "low": low, "high": high}


def _ratio_cells(pairs: pd.DataFrame, label: str, column: str = "time") -> Row:
    proved = f"{pairs['proved'].sum()} and {pairs['proved_other'].sum()} of {len(pairs)}"
    figures = time_ratio(pairs, label, column) | {"trees": pairs["tree"].nunique()}
    return solver_cell(pairs) | figures | {"proved": proved, "runs": run_ids(pairs)}


def _cells(study: Study) -> Iterator[tuple[Row, pd.DataFrame]]:
    """Yield the exact runs of each row: a family at one node count, or a whole experiment."""
    exact = study.by_experiment[~study.by_experiment["inexact"]]
    for experiment, runs in grouped(exact, "experiment"):
        cells = [(experiment | keys, group) for keys, group in grouped(runs, *ROW_KEYS)]
        yield from cells
        if len(cells) > 1:
            nodes = runs["nodes"].iloc[0] if runs["nodes"].nunique() == 1 else "all"
            yield experiment | {"family": "all", "nodes": nodes, "network": ""}, runs


def speed_ups(study: Study) -> Table:
    """Tabulate each exact method against its baseline."""
    rows = []
    for cell, runs in _cells(study):
        wanted = dict.fromkeys([*baselines(study, runs), *FURTHER_PAIRS])
        milps = runs[runs["role"] == PLAIN_MILP]
        if milps["solver"].nunique() > 1:
            faster = milps.sort_values(["time", "id"]).drop_duplicates("instance")
            runs = pd.concat([runs, faster.assign(method=FASTER_MILP)])
        for method, against in wanted:
            if len(pairs := paired(runs, method, against)):
                named = {"method": method, "against": against}
                rows.append(cell | named | _ratio_cells(pairs, "speed-up"))
    caption = (
        "Paired speed-ups: the geometric mean of the baseline's CPU time over the method's. "
        f"{INTERVAL} {CUT_OFF} The last column counts the proofs of the method and of the "
        f"baseline. The {FASTER_MILP} is whichever solver alone was the fastest on each instance."
    )
    return Table(caption, rows)


def _with_counterparts(
    study: Study, wanted: pd.Series
) -> Iterator[tuple[Row, pd.DataFrame, str, str]]:
    """Yield each row's runs, with a variant and its counterpart on one worker of the same solver.

    `wanted` gives the recipe of the counterpart for each row of `by_experiment`, or NaN for none.
    """
    for cell, runs in grouped(study.by_experiment.assign(wanted=wanted), "experiment", *ROW_KEYS):
        methods = runs.drop_duplicates("method").sort_values("method")
        serial = methods[methods["workers"] == 1]
        for own in methods.itertuples():
            found = serial[(serial["recipe"] == own.wanted) & (serial["solver"] == own.solver)]
            if len(found) and (counterpart := found["method"].iloc[0]) != own.method:
                yield cell, runs, own.method, counterpart


def ablation(study: Study) -> Table:
    """Tabulate each variant against the method that it varies, on the same solver."""
    runs = study.by_experiment
    unvaried = runs["recipe"].str.replace(r" .*", " {}", regex=True).where(runs["workers"] == 1)
    rows = [
        cell | {"variant": variant} | _ratio_cells(paired(own, method, variant), "slow-down")
        for cell, own, variant, method in _with_counterparts(study, unvaried)
    ]
    caption = (
        "The slow-down is the geometric mean of a variant's CPU time over its method's. "
        f"{INTERVAL} {CUT_OFF} The last column counts the proofs of the method and of the variant."
    )
    return Table(caption, rows)


def parallel_speed_ups(study: Study) -> Table:
    """Tabulate each variant that has several workers against the same method with one."""
    runs = study.by_experiment
    rows = []
    for cell, own, variant, serial in _with_counterparts(
        study, runs["recipe"].where(runs["workers"] > 1)
    ):
        pairs = paired(own, variant, serial)
        work = mean_ratio(pairs["time"] / pairs["time_other"], pairs["tree"]).value
        rows.append(
            cell
            | {"variant": variant, "against": serial, "workers": pairs["workers"].iloc[0]}
            | {"CPU_ratio": work}
            | _ratio_cells(pairs, "wall_speed-up", "wall_time")
        )
    caption = (
        "Several workers against one, as geometric means. The CPU ratio is the variant's CPU time "
        "over that of one worker. The wall speed-up is the wall time of one worker over the "
        f"variant's, which is only fair on an otherwise idle machine. {INTERVAL} {CUT_OFF} The "
        "last column counts the proofs of each."
    )
    return Table(caption, rows)


def performance_profiles(study: Study) -> Chart | None:
    """Draw how often each exact method proves an instance within a factor of the fastest time."""
    runs = study.by_experiment[~study.by_experiment["inexact"]]
    groups = by_solver(by_family(runs))
    groups = [(title, group) for title, group in groups if group["method"].nunique() > 1]
    if not groups:
        return None
    figure = Figure()
    for axes, group in panels(figure, groups, "Time over the fastest method's", "Share proved"):
        over_fastest = group["time"] / group.groupby("instance")["time"].transform("min")
        for own, style in styled_methods(group):
            ratios = np.sort(over_fastest[own.index[own["proved"]]])
            shares = np.r_[0 : len(ratios) + 1, len(ratios)] / len(own)
            factors = np.r_[1, ratios, 2 * over_fastest.max()]
            axes.step(factors, shares, where="post", markevery=[-1], **style)
        logarithmic(axes, "x")
    caption = (
        "The share of instances that each exact method proves within a factor of the fastest "
        "CPU time in its panel. A curve with time-outs ends below 1."
    )
    return Chart(figure, caption, pd.concat([group for _, group in groups]))
