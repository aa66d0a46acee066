"""The article's claims, each with a test that the data decides."""

from collections.abc import Callable
from typing import NamedTuple

import pandas as pd

from etkp.analysis.basis import article
from etkp.analysis.basis.averages import LEAST_TREES, mean_ratio
from etkp.analysis.basis.runs import Study, paired
from etkp.analysis.basis.table import Table, run_ids, shown
from etkp.analysis.verdicts.votes import (
    LEAST_INSTANCES,
    LEAST_NODES,
    MARGIN,
    MARGIN_SECONDS,
    NO_VOTE,
    is_sample,
    vote,
)

HOLDS, FAILS, UNDECIDED = "holds", "fails", "undecided"
LEAST_VOTES = 3
# Of runs that take two hours each.
LEAST_PROOFS, LEAST_BASELINE_RUNS, LEAST_MAJORITY = 3, 2, 2
GOOD_GAP_PERCENT = 1.0


class Finding(NamedTuple):
    """`runs` are those that the verdict rests on, and so give the sizes that it covers."""

    verdict: str
    measured: str
    runs: pd.DataFrame


NOT_RUN = Finding(
    UNDECIDED, "the study has no runs for this", pd.DataFrame(columns=["id", "nodes"])
)


def _verdict(enough: bool, holds: bool, fails: bool) -> str:
    return UNDECIDED if not enough else HOLDS if holds else FAILS if fails else UNDECIDED


def _of_family(runs: pd.DataFrame, family: str) -> pd.DataFrame:
    return runs[(runs["family"] == family) & (runs["nodes"] >= LEAST_NODES)]


def _above(study: Study, family: str, method: str | None, nodes: int) -> pd.DataFrame:
    """A method's runs above a size, with the longest limit that it had there."""
    runs = _of_family(study.longest, family)
    runs = runs[(runs["method"] == method) & (runs["nodes"] > nodes)]
    return runs[runs["time_limit"] == runs["time_limit"].max()]


def _missed(runs: pd.DataFrame) -> pd.Series:
    """Cut off at the article's limit, with the core to itself for nearly all of that."""
    full = (runs["time_limit"] >= article.TIME_LIMIT) & (runs["time"] >= 0.9 * article.TIME_LIMIT)
    return runs["cut_off"] & full


def _proofs(runs: pd.DataFrame) -> str:
    return f"proved {runs['proved'].sum()} of {len(runs)} in {runs['time_limit'].max():,g} s"


def _by_size(study: Study, family: str, statistic: str) -> Finding:
    pairs = paired(_of_family(study.series, family), "partition", "milp")
    if not len(pairs):
        return NOT_RUN
    votes = pd.Series({nodes: vote(group, statistic) for nodes, group in pairs.groupby("nodes")})
    cast = votes[~votes.isin(NO_VOTE)]
    lower, higher = ((cast == word).sum() > len(cast) / 2 for word in ("lower", "higher"))
    measured = "; ".join(
        f"{word} at {', '.join(map(str, sizes.index))}"
        for word, sizes in votes.groupby(votes, sort=False)
    )
    verdict = _verdict(len(cast) >= LEAST_VOTES, lower, higher)
    return Finding(verdict, measured, pairs[pairs["nodes"].isin(cast.index)])


def faster(study: Study, family: str) -> Finding:
    return _by_size(study, family, "mean")


def steadier(study: Study, family: str) -> Finding:
    return _by_size(study, family, "std")


def reaches_further(study: Study, family: str) -> Finding:
    ours, theirs = (_above(study, family, m, article.LARGE_NODES) for m in ("partition", "milp"))
    theirs = theirs[theirs["instance"].isin(ours["instance"])]
    if not len(ours):
        return NOT_RUN
    compared = len(theirs) >= LEAST_BASELINE_RUNS
    reliable = len(ours) >= LEAST_PROOFS and ours["proved"].all()
    holds = compared and reliable and _missed(theirs).any()
    fails = _missed(ours).any() or (compared and theirs["proved"].all())
    measured = f"partition {_proofs(ours)}" + (f"; milp {_proofs(theirs)}" if len(theirs) else "")
    return Finding(_verdict(True, holds, fails), measured, pd.concat([ours, theirs]))


def needs_cuts(study: Study, family: str) -> Finding:
    runs = _above(study, family, study.without_cuts(), article.VIABLE_NODES_WITHOUT_CUTS)
    if not len(runs):
        return NOT_RUN
    majority = max(LEAST_MAJORITY, len(runs) // 2 + 1)
    verdict = _verdict(True, _missed(runs).sum() >= majority, runs["proved"].sum() >= majority)
    return Finding(verdict, _proofs(runs), runs)


def cuts_help(study: Study, family: str) -> Finding:
    pairs = paired(_of_family(study.longest, family), "partition", study.without_cuts())
    pairs = pairs[pairs["instance"].isin(study.lp_gaps["instance"])]
    gaps = study.lp_gaps[study.lp_gaps["instance"].isin(pairs["instance"])]
    done = pairs[pairs["proved"] & pairs["proved_other"]]
    if not len(done):
        return Finding(UNDECIDED, "none was proved both ways", pairs) if len(pairs) else NOT_RUN
    before, after = (gaps.loc[gaps["cuts"] == cuts, "gap"].mean() for cuts in ("none", "all"))
    ratios = (1 + done["subproblems"]) / (1 + done["subproblems_other"])
    ratio, low, high = mean_ratio(ratios, done["tree"])
    interval = (
        f"{shown(low)} to {shown(high)}" if pd.notna(low) else "too few trees for an interval"
    )
    measured = (
        f"mean LP gap {shown(before)} % without cuts and {shown(after)} % with; sub-problems "
        f"\u00d7 {shown(ratio)} ({interval}) on the {len(done)} of {len(pairs)} that both proved"
    )
    holds, fails = MARGIN * after < before and high < 1, after >= before - 1e-6 or low >= 1
    return Finding(_verdict(is_sample(done), holds, fails), measured, pd.concat([gaps, pairs]))


def heuristic_is_good(study: Study, family: str) -> Finding:
    runs = _of_family(study.heuristic_gaps, family)
    runs = runs[(runs["method"] == "heuristic") & runs["best_is_proved"]]
    if not len(runs):
        return NOT_RUN
    median, hits = runs["gap"].median(), runs["optimal"].sum()
    # Given time, a run that was cut off might have been optimal.
    hopeful = runs["gap"].where(~runs["cut_off"], 0)
    holds = MARGIN * median < GOOD_GAP_PERCENT and hits > 0
    fails = hopeful.median() > MARGIN * GOOD_GAP_PERCENT or hopeful.min() > 0
    measured = f"median gap {shown(median)} %; optimal on {hits} of {len(runs)}"
    return Finding(_verdict(is_sample(runs), holds, fails), measured, runs)


CLAIMS: dict[str, tuple[Callable[[Study, str], Finding], str]] = {
    "Partitioning is faster on average": (
        faster,
        f"A size with {LEAST_INSTANCES} instances on {LEAST_TREES} trees votes, unless both "
        "methods have a time-out. The mean time of partition is lower or higher than that of milp "
        f"(SCIP alone) only by a factor of {MARGIN} "
        f"plus {MARGIN_SECONDS} s, and only if the leader has no time-out. It takes {LEAST_VOTES} "
        "votes, and more than half of them decide.",
    ),
    "Its times vary less": (steadier, "The same, for the standard deviation."),
    "It solves over 6,000 nodes, where SCIP alone fails": (
        reaches_further,
        f"Holds if partition proves all of at least {LEAST_PROOFS} such instances, and milp misses "
        f"one of at least {LEAST_BASELINE_RUNS} in 7,200 s. Fails if partition misses a single "
        "one in 7,200 s, or milp proves all.",
    ),
    "Without cuts it is not viable above 300 nodes": (
        needs_cuts,
        "Holds if it misses most such instances in 7,200 s, and fails if it proves most. Most is "
        f"at least {LEAST_MAJORITY}.",
    ),
    "The cuts shrink the gap and the number of partitions": (
        cuts_help,
        f"Holds if the mean LP gap falls by a factor of {MARGIN}, and the 95 % t-interval for the "
        f"ratio of sub-problems lies below 1, on at least {LEAST_INSTANCES} instances proved with "
        "and without cuts. Fails if the gap does not fall, or the interval lies above 1.",
    ),
    "The heuristic is good and sometimes optimal": (
        heuristic_is_good,
        f"Holds if its median gap on at least {LEAST_INSTANCES} instances is below "
        f"{GOOD_GAP_PERCENT:g} % by a factor of {MARGIN}, and it finds an optimum. Fails if the "
        "median is as far above, or it finds none, with each time-out taken for an optimum.",
    ),
}
TIMING_TESTS = (faster, steadier, reaches_further, needs_cuts)


def claims(study: Study) -> Table:
    rows, relaxed = [], study.stopping_at(article.CPLEX_GAP)
    for claim, (decide, test) in CLAIMS.items():
        for family in study.runs["family"].cat.categories:
            verdict, measured, runs = decide(study, family)
            ends = runs["nodes"].agg(["min", "max"]).dropna().unique()
            at_gap = decide(relaxed, family).verdict if decide in TIMING_TESTS else verdict
            rows.append(
                {"claim": claim, "test": test, "family": family, "measured": measured}
                | {"verdict": verdict, "nodes": " to ".join(f"{nodes:,}" for nodes in ends)}
                | {"verdict_at_cplex_gap": at_gap, "runs": run_ids(runs)}
            )
    return Table("The article's claims, their tests, and what was measured.", rows)
