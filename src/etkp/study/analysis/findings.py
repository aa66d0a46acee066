"""What a study found, with which its report opens: who proved what, and how much faster."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import isnan, nan

import pandas as pd

from etkp.study.analysis.averages import Estimate, geometric_mean, mean_ratio
from etkp.study.analysis.result_table import (
    UNFINISHED_REMARK,
    Table,
    cell_text,
    estimate_text,
    run_ids,
)
from etkp.study.analysis.runs import SOLVER_NAMES, Study, average_repeats, pair_runs
from etkp.study.analysis.speed_ups import methods_with_baselines

NO_ESTIMATE = Estimate(nan, nan, nan)
# A sentence names at most this many methods, and counts the others.
MOST_NAMES = 8


@dataclass(frozen=True)
class Standing:
    """How one method did in one experiment.

    Attributes
    ----------
    method
        Its name, as figures and tables show it.
    runs
        A row for each of its instances.
    baseline
        The method that its `speed_up` is over. It is empty for a method that has no speed-up: an
        inexact method, a reference, or one that is only a baseline itself.
    baseline_runs
        The rows of that method.
    """

    method: str
    runs: pd.DataFrame
    baseline: str
    baseline_runs: pd.DataFrame

    @property
    def is_reference(self) -> bool:
        return bool(self.runs["is_reference"].all())

    @property
    def is_inexact(self) -> bool:
        return bool(self.runs["inexact"].all())

    @property
    def proofs(self) -> int:
        return int(self.runs["proved"].sum())

    @property
    def mean_gap(self) -> float:
        """The mean gap of its final plans to the best known, in percent."""
        return float(self.runs["gap_to_best"].mean())

    @property
    def speed_up(self) -> Estimate:
        if not self.baseline:
            return NO_ESTIMATE
        pairs = pair_runs(pd.concat([self.runs, self.baseline_runs]), self.method, self.baseline)
        return mean_ratio(pairs["time_other"] / pairs["time"], pairs["tree"])


def _standings_by_experiment(study: Study) -> Iterator[tuple[str, pd.DataFrame, list[Standing]]]:
    """Yield each experiment's name, its runs, and the standing of each of its methods."""
    all_runs = average_repeats(study.each_run_with_references, "experiment")
    for experiment, runs in all_runs.groupby("experiment", observed=True):
        timed_runs = runs[~runs["inexact"] & ~runs["is_reference"]]
        baselines = {} if timed_runs.empty else dict(methods_with_baselines(timed_runs))
        standings = []
        for method, method_runs in runs.groupby("method", observed=True):
            baseline = baselines.get(method, "")
            baseline_runs = runs[runs["method"] == baseline]
            standings.append(Standing(method, method_runs, baseline, baseline_runs))
        yield experiment, runs, standings


def summary(study: Study) -> Table:
    """Tabulate each method's proofs, gap, time and speed-up, over a whole experiment."""
    rows = []
    display = []
    for experiment, _, standings in _standings_by_experiment(study):
        for standing in standings:
            runs = standing.runs
            speed_up = standing.speed_up
            solver = SOLVER_NAMES.get(runs["solver"].iloc[0], "")
            seconds = geometric_mean(runs["time"])
            rows.append(
                {
                    "experiment": experiment,
                    "method": standing.method,
                    "solver": solver,
                    "reference": standing.is_reference,
                    "instances": len(runs),
                    "proved": standing.proofs,
                    "cut_off": runs["unfinished"].sum(),
                    "gap_%": standing.mean_gap,
                    "seconds": seconds,
                    "against": standing.baseline,
                    "speed-up": speed_up.value,
                    "low": speed_up.low,
                    "high": speed_up.high,
                    "runs": run_ids(pd.concat([runs, standing.baseline_runs])),
                }
            )
            remark = " (reference)" if standing.is_reference else ""
            display.append(
                {
                    "experiment": experiment,
                    "method": standing.method + remark,
                    "solver": solver,
                    "proved": f"{standing.proofs} of {len(runs)}",
                    "cut_off": runs["unfinished"].sum() or "",
                    "gap_%": standing.mean_gap,
                    "seconds": seconds,
                    "against": standing.baseline,
                    "speed-up": estimate_text(speed_up) if standing.baseline else "",
                }
            )
    caption = (
        "Each method over a whole experiment: its proofs, the mean gap of its plans to the best "
        "known, and its geometric mean CPU time."
    )
    if any(row["against"] for row in rows):
        caption += (
            " A speed-up is the geometric mean of the baseline's time over the method's. In "
            "brackets is its 95 % interval, which needs four trees."
        )
    if any(row["cut_off"] for row in rows):
        caption += f" {UNFINISHED_REMARK}"
    return Table(caption, rows, display)


def findings(study: Study) -> Table:
    """Say in a few sentences what each experiment found."""
    rows = []
    for experiment, runs, standings in _standings_by_experiment(study):
        sentences = [
            _describe_instances(runs),
            *_describe_proofs(standings),
            *_describe_speed_ups(standings),
            *_describe_inexact_plans(standings),
        ]
        rows.append(
            {"experiment": experiment, "finding": " ".join(sentences), "runs": run_ids(runs)}
        )
    return Table("What each experiment found.", rows)


def _describe_instances(runs: pd.DataFrame) -> str:
    instances = _count(runs["instance"].nunique(), "instance")
    trees = _count(runs["tree"].nunique(), "tree")
    return f"It has {instances} on {trees}, with a limit of {runs['time_limit'].max():g} s a run."


def _describe_proofs(standings: list[Standing]) -> Iterator[str]:
    """Say how many optima each exact method proved, starting with those that proved the most."""
    exact = [standing for standing in standings if not standing.is_inexact]
    if len(exact) > 2 and all(standing.runs["proved"].all() for standing in exact):
        yield f"All {len(exact)} exact methods proved every optimum."
        return
    clauses = []
    for proofs in sorted({standing.proofs for standing in exact}, reverse=True):
        level = [standing for standing in exact if standing.proofs == proofs]
        provers = _list_names([standing.method for standing in level])
        if proofs == len(level[0].runs):
            clauses.append(f"on every instance by {provers}")
        else:
            clauses.append(f"on {proofs or 'none'} by {provers}")
    if clauses:
        yield f"The optimum was proved {'; '.join(clauses)}."


def _describe_speed_ups(standings: list[Standing]) -> Iterator[str]:
    """For each baseline, say how the fastest of the methods that it is compared with did."""
    baselines = dict.fromkeys(standing.baseline for standing in standings if standing.baseline)
    for baseline in baselines:
        rivals = [standing for standing in standings if standing.baseline == baseline]
        fastest = max(rivals, key=lambda standing: standing.speed_up.value)
        if len(rivals) == 1:
            yield f"Against {baseline}, {fastest.method} has {_describe_speed_up(fastest)}."
        else:
            yield (
                f"Of the {len(rivals)} methods that are compared with {baseline}, "
                f"{fastest.method} does best, with {_describe_speed_up(fastest)}."
            )


def _describe_speed_up(standing: Standing) -> str:
    """Give a speed-up with all that limits what may be concluded from it."""
    value, low, high = standing.speed_up
    text = f"a speed-up of {cell_text(value)}"
    if isnan(low):
        text += ", on too few trees for an interval"
    else:
        text += f" (95 % interval {cell_text(low)} to {cell_text(high)})"

    # A run that was cut off needed more time than it counts with. So the method that had such a
    # run can be shown to be the slower one, but never the faster.
    is_cut_off = standing.runs["unfinished"].any()
    is_baseline_cut_off = standing.baseline_runs["unfinished"].any()
    if low > 1 and not is_cut_off:
        text += ", so it is faster"
    elif high < 1 and not is_baseline_cut_off:
        text += ", so it is slower"
    elif low <= 1 <= high:
        text += ", which shows no clear difference"

    if is_cut_off and is_baseline_cut_off:
        text += "; both had runs cut off, so the true figure may be higher or lower"
    elif is_cut_off:
        text += "; it had runs cut off, so the true figure is lower"
    elif is_baseline_cut_off:
        text += "; the baseline had runs cut off, so the true figure is higher"
    return text


def _describe_inexact_plans(standings: list[Standing]) -> Iterator[str]:
    """Say which inexact methods have the lowest mean gap."""
    inexact = [
        standing for standing in standings if standing.is_inexact and not standing.is_reference
    ]
    if not inexact:
        return
    least_gap = cell_text(min(standing.mean_gap for standing in inexact))
    best = [standing for standing in inexact if cell_text(standing.mean_gap) == least_gap]
    names = _list_names([standing.method for standing in best])
    target = "optimum" if best[0].runs["best_is_proved"].all() else "best known value"
    sentence = f"The plans of {names} lie {least_gap} % below the {target} on average"
    if len(best) < len(inexact):
        sentence += f", which is the least of the {len(inexact)} inexact methods"
    yield f"{sentence}."


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}" if number == 1 else f"{number:,} {noun}s"


def _list_names(names: Sequence[str]) -> str:
    """Join names as in "a, b and c"."""
    if len(names) > MOST_NAMES:
        named = MOST_NAMES - 1
        names = [*names[:named], f"{len(names) - named} others"]
    *first_names, last_name = names
    return f"{', '.join(first_names)} and {last_name}" if first_names else last_name
