"""The article's claims, each with a test that the data decides.

A run that was cut off gives only a lower limit on its time. Capping times lowers both their mean
and their standard deviation, so a method with such runs can lose a comparison but never win it.
"""

from collections.abc import Callable
from typing import NamedTuple

import pandas as pd

from etkp.analysis import article
from etkp.analysis.averages import geometric_mean
from etkp.analysis.data import Study, paired
from etkp.analysis.tables import Table, run_ids, shown

HOLDS, FAILS, UNDECIDED = "holds", "fails", "undecided"
GOOD_GAP_PERCENT = 1.0


class Finding(NamedTuple):
    verdict: str
    measured: str
    runs: pd.DataFrame


NOT_RUN = Finding(UNDECIDED, "the study has no runs for this", pd.DataFrame({"id": []}))


def _verdict(holds: bool, fails: bool) -> str:
    return HOLDS if holds else FAILS if fails else UNDECIDED


def _pairs(study: Study, family: str, other: str | None) -> pd.DataFrame:
    return paired(study.longest[study.longest["family"] == family], "partition", other)


def _by_size(study: Study, family: str, statistic: str) -> Finding:
    pairs = _pairs(study, family, "milp")
    sizes: dict[str, list[str]] = {"lower": [], "higher": [], "unknown": []}
    for nodes, group in pairs.groupby("nodes"):
        ours, theirs = group["time"].agg(statistic), group["time_other"].agg(statistic)
        if ours < theirs and not group["cut_off"].any():
            sizes["lower"].append(str(nodes))
        elif ours > theirs and not group["cut_off_other"].any():
            sizes["higher"].append(str(nodes))
        else:
            sizes["unknown"].append(str(nodes))
    half = pairs["nodes"].nunique() / 2
    verdict = _verdict(len(sizes["lower"]) > half, len(sizes["higher"]) > half)
    measured = "; ".join(f"{word} at {', '.join(at)}" for word, at in sizes.items() if at)
    return Finding(verdict, f"{measured} nodes", pairs) if len(pairs) else NOT_RUN


def faster(study: Study, family: str) -> Finding:
    return _by_size(study, family, "mean")


def steadier(study: Study, family: str) -> Finding:
    return _by_size(study, family, "std")


def reaches_further(study: Study, family: str) -> Finding:
    pairs = _pairs(study, family, "milp")
    pairs = pairs[pairs["nodes"] > article.LARGE_NODES]
    if not len(pairs):
        return NOT_RUN
    ours, theirs = (
        (pairs[f"cut_off{side}"] & (pairs[f"time_limit{side}"] >= article.TIME_LIMIT)).any()
        for side in ("", "_other")
    )
    verdict = _verdict(pairs["proved"].all() and theirs, ours or pairs["proved_other"].all())
    counts = f"partition proved {pairs['proved'].sum()} and milp {pairs['proved_other'].sum()}"
    measured = f"{counts} of {len(pairs)} in {pairs['time_limit'].max():g} s"
    runs = study.longest[study.longest["nodes"] > article.LARGE_NODES]
    tuned = runs[(runs["family"] == family) & (runs["method"] == "partition-tuned")]
    if len(tuned):
        counts = f"{tuned['proved'].sum()} of {len(tuned)} in {tuned['time_limit'].max():g} s"
        measured += f" (partition-tuned: {counts})"
    return Finding(verdict, measured, pd.concat([pairs, tuned]))


def needs_cuts(study: Study, family: str) -> Finding:
    runs = study.longest
    runs = runs[(runs["family"] == family) & (runs["method"] == study.without_cuts())]
    runs = runs[runs["nodes"] > article.VIABLE_NODES_WITHOUT_CUTS]
    if not len(runs):
        return NOT_RUN
    hopeless = runs["cut_off"] & (runs["time_limit"] >= article.TIME_LIMIT)
    verdict = _verdict(hopeless.mean() > 0.5, runs["proved"].mean() > 0.5)
    measured = f"proved {runs['proved'].sum()} of {len(runs)} in {runs['time_limit'].max():g} s"
    return Finding(verdict, measured, runs)


def cuts_help(study: Study, family: str) -> Finding:
    gaps = study.lp_gaps[study.lp_gaps["family"] == family]
    pairs = _pairs(study, family, study.without_cuts())
    if not len(gaps) or not len(pairs):
        return NOT_RUN
    before, after = (gaps.loc[gaps["cuts"] == cuts, "gap"].mean() for cuts in ("none", "all"))
    done = pairs[pairs["proved"] & pairs["proved_other"]]
    measured = f"mean LP gap {shown(before)} % without and {shown(after)} % with cuts"
    ratio = float("nan")
    if len(done):
        ratio = geometric_mean((1 + done["subproblems"]) / (1 + done["subproblems_other"]))
        measured += f"; sub-problems \u00d7 {shown(ratio)} on the {len(done)} that both proved"
    shrinks = after < before - 1e-6
    verdict = _verdict(shrinks and ratio < 1, not shrinks or ratio >= 1)
    return Finding(verdict, measured, pd.concat([gaps, pairs]))


def heuristic_is_good(study: Study, family: str) -> Finding:
    runs = study.heuristic_gaps
    runs = runs[(runs["family"] == family) & runs["best_is_proved"]]
    if not len(runs):
        return NOT_RUN
    median, hits = runs["gap"].median(), runs["optimal"].sum()
    # Given time, a run that was cut off might have been optimal.
    hopeful = runs["gap"].where(~runs["cut_off"], 0)
    holds = median <= GOOD_GAP_PERCENT and hits > 0
    verdict = _verdict(holds, hopeful.median() > GOOD_GAP_PERCENT or hopeful.min() > 0)
    return Finding(verdict, f"median gap {shown(median)} %; optimal on {hits} of {len(runs)}", runs)


CLAIMS: dict[str, tuple[Callable[[Study, str], Finding], str]] = {
    "Partitioning is faster on average": (
        faster,
        "At each size, the mean time of partition is lower or higher than that of milp, or unknown "
        "if the method that seems ahead has a time-out. More than half of the sizes decide.",
    ),
    "Its times vary less": (steadier, "The same, for the standard deviation."),
    "It solves over 6,000 nodes, where the plain solver fails": (
        reaches_further,
        "Holds if partition proves every such instance and milp misses one in 7,200 s. Fails if "
        "milp proves all, or partition misses one in 7,200 s.",
    ),
    "Without cuts it is not viable above 300 nodes": (
        needs_cuts,
        "Holds if it misses most such instances in 7,200 s, and fails if it proves most.",
    ),
    "The cuts shrink the gap and the number of partitions": (
        cuts_help,
        "Holds if the mean LP gap falls, and so does the geometric mean of one plus the number of "
        "sub-problems, on instances proved with and without cuts. Fails if either does not.",
    ),
    "The heuristic is good and sometimes optimal": (
        heuristic_is_good,
        f"Holds if its median gap is at most {GOOD_GAP_PERCENT:g} % and it finds an optimum at "
        "least once. Fails if that would be untrue even were every run that was cut off optimal.",
    ),
}


def claims(study: Study) -> Table:
    rows, display = [], []
    for claim, (decide, test) in CLAIMS.items():
        for place, family in enumerate(study.runs["family"].cat.categories):
            verdict, measured, runs = decide(study, family)
            found = {"family": family, "measured": measured, "verdict": verdict}
            rows.append({"claim": claim, "test": test} | found | {"runs": run_ids(runs)})
            display.append({"claim": "" if place else claim, "test": "" if place else test} | found)
    return Table("The article's claims, with verdicts computed from the runs.", rows, display)
