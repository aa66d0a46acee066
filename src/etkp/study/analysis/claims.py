"""The article's six claims, each with a test that the runs decide.

A run that was cut off gives only a lower limit on its time. Capping times lowers both their mean
and their standard deviation, so a method with such runs can lose a comparison but never win it.
Each test takes a study on one solver, as `Study.on` gives it.
"""

from collections.abc import Callable
from functools import cache
from itertools import product
from typing import NamedTuple

import pandas as pd

from etkp.study.analysis import article
from etkp.study.analysis.averages import LEAST_TREES, mean_ratio
from etkp.study.analysis.runs import PLAIN_MILP, SOLVER_NAMES, WITHOUT_CUTS, Study, paired
from etkp.study.analysis.table import Table, cell_text, grouped, run_ids

HOLDS, FAILS, UNDECIDED = "holds", "fails", "undecided"
# One figure counts as lower than another only by this factor, and a time by these seconds on top.
MARGIN = 1.25
MARGIN_SECONDS = 0.05
# The smallest trees and samples on which a verdict may rest.
LEAST_NODES = 25
LEAST_INSTANCES = 8
LEAST_VOTES = 3
# Claims 3 and 4 ask for fewer runs, because each run may take two hours.
LEAST_PROOFS = 3
LEAST_BASELINE_RUNS = 2
LEAST_MAJORITY = LEAST_MISSES = 2
GOOD_GAP_PERCENT = 1.0
NO_VOTE = ("too few", "both cut off")


class Finding(NamedTuple):
    """A verdict on one family, what was measured in words, and the runs that it rests on."""

    verdict: str
    measured: str
    runs: pd.DataFrame


Test = Callable[[Study, str], Finding]
NOT_RUN = Finding(
    UNDECIDED, "the study has no runs for this", pd.DataFrame(columns=["id", "nodes", "tree"])
)


def _is_sample(runs: pd.DataFrame) -> bool:
    return bool(len(runs) >= LEAST_INSTANCES and runs["tree"].nunique() >= LEAST_TREES)


def vote(pairs: pd.DataFrame, statistic: str) -> str:
    """Say how one method's `statistic` of time compares with the other's, at one node count."""
    ours, theirs = pairs["time"].agg(statistic), pairs["time_other"].agg(statistic)
    we_stopped = pairs["cut_off"].any()
    they_stopped = pairs["cut_off_other"].any()
    if not _is_sample(pairs) or pairs["nodes"].min() < LEAST_NODES:
        return "too few"
    if we_stopped and they_stopped:
        return "both cut off"
    if not we_stopped and MARGIN * ours + MARGIN_SECONDS < theirs:
        return "lower"
    if not they_stopped and MARGIN * theirs + MARGIN_SECONDS < ours:
        return "higher"
    return "unknown" if we_stopped or they_stopped else "level"


def _verdict(enough: bool, holds: bool, fails: bool) -> str:
    return UNDECIDED if not enough else HOLDS if holds else FAILS if fails else UNDECIDED


def _of_family(runs: pd.DataFrame, family: str) -> pd.DataFrame:
    return runs[(runs["family"] == family) & (runs["nodes"] >= LEAST_NODES)]


def _above(study: Study, family: str, method: str, nodes: int) -> pd.DataFrame:
    """Select a method's runs on more than `nodes` nodes, with the longest limit it had there."""
    runs = _of_family(study.longest, family)
    runs = runs[(runs["method"] == method) & (runs["nodes"] > nodes)]
    return runs[runs["time_limit"] == runs["time_limit"].max()]


def _missed(runs: pd.DataFrame) -> pd.Series:
    """Mark the runs that were cut off after nearly all of the article's two hours of CPU time."""
    full = (runs["time_limit"] >= article.TIME_LIMIT) & (runs["time"] >= 0.9 * article.TIME_LIMIT)
    return runs["cut_off"] & full


def _proofs(runs: pd.DataFrame) -> str:
    return f"proved {runs['proved'].sum()} of {len(runs)} in {runs['time_limit'].max():,g} s"


def _by_votes(study: Study, family: str, statistic: str) -> Finding:
    """Let each node count vote on a `statistic` of the times, and take the majority."""
    pairs = paired(_of_family(study.series, family), "partition")
    if not len(pairs):
        return NOT_RUN
    votes = pd.Series({nodes: vote(group, statistic) for nodes, group in pairs.groupby("nodes")})
    cast = votes[~votes.isin(NO_VOTE)]
    lower, higher = ((cast == word).sum() > len(cast) / 2 for word in ("lower", "higher"))
    measured = "; ".join(
        f"{word} at {', '.join(map(str, agreeing.index))}"
        for word, agreeing in votes.groupby(votes, sort=False)
    )
    verdict = _verdict(len(cast) >= LEAST_VOTES, lower, higher)
    return Finding(verdict, measured, pairs[pairs["nodes"].isin(cast.index)])


def faster(study: Study, family: str) -> Finding:
    return _by_votes(study, family, "mean")


def steadier(study: Study, family: str) -> Finding:
    return _by_votes(study, family, "std")


def reaches_further(study: Study, family: str) -> Finding:
    ours = _above(study, family, "partition", article.LARGE_NODES)
    theirs = _above(study, family, PLAIN_MILP, article.LARGE_NODES)
    theirs = theirs[theirs["instance"].isin(ours["instance"])]
    if not len(ours):
        return NOT_RUN
    compared = len(theirs) >= LEAST_BASELINE_RUNS
    reliable = len(ours) >= LEAST_PROOFS and ours["proved"].all()
    holds = compared and reliable and _missed(theirs).any()
    missed_trees = ours.loc[_missed(ours), "tree"].nunique()
    fails = missed_trees >= LEAST_MISSES or (compared and theirs["proved"].all())
    measured = f"partition {_proofs(ours)}" + (f"; milp {_proofs(theirs)}" if len(theirs) else "")
    return Finding(_verdict(True, holds, fails), measured, pd.concat([ours, theirs]))


def needs_cuts(study: Study, family: str) -> Finding:
    runs = _above(study, family, WITHOUT_CUTS, article.VIABLE_NODES_WITHOUT_CUTS)
    if not len(runs):
        return NOT_RUN
    majority = max(LEAST_MAJORITY, len(runs) // 2 + 1)
    with_cuts = _above(study, family, "partition", article.VIABLE_NODES_WITHOUT_CUTS)
    with_cuts = with_cuts[with_cuts["instance"].isin(runs["instance"])]
    # A miss says something of the cuts only if the instance is proved with them.
    for_lack = _missed(runs) & runs["instance"].isin(with_cuts.loc[with_cuts["proved"], "instance"])
    verdict = _verdict(True, for_lack.sum() >= majority, runs["proved"].sum() >= majority)
    measured = _proofs(runs) + (f"; with cuts {_proofs(with_cuts)}" if len(with_cuts) else "")
    return Finding(verdict, measured, pd.concat([runs, with_cuts]))


def cuts_help(study: Study, family: str) -> Finding:
    pairs = paired(_of_family(study.longest, family), "partition", WITHOUT_CUTS)
    pairs = pairs[pairs["instance"].isin(study.lp_gaps["instance"])]
    gaps = study.lp_gaps[study.lp_gaps["instance"].isin(pairs["instance"])]
    done = pairs[pairs["proved"] & pairs["proved_other"]]
    if not len(done):
        return Finding(UNDECIDED, "none was proved both ways", pairs) if len(pairs) else NOT_RUN
    before, after = (gaps.loc[gaps["cuts"] == cuts, "gap"].mean() for cuts in ("none", "all"))
    ratios = (1 + done["subproblems"]) / (1 + done["subproblems_other"])
    ratio, low, high = mean_ratio(ratios, done["tree"])
    interval = (
        f"{cell_text(low)} to {cell_text(high)}"
        if pd.notna(low)
        else "too few trees for an interval"
    )
    measured = (
        f"mean LP gap {cell_text(before)} % without cuts and {cell_text(after)} % with; "
        f"sub-problems \u00d7 {cell_text(ratio)} ({interval}) "
        f"on the {len(done)} of {len(pairs)} that both proved"
    )
    holds = MARGIN * after < before and high < 1
    fails = after >= before - 1e-6 or low >= 1
    return Finding(_verdict(_is_sample(done), holds, fails), measured, pd.concat([gaps, pairs]))


def heuristic_is_good(study: Study, family: str) -> Finding:
    runs = _of_family(study.heuristic_gaps, family)
    runs = runs[(runs["method"] == "heuristic") & runs["best_is_proved"]]
    if not len(runs):
        return NOT_RUN
    median = runs["gap"].median()
    hits = float(runs["optimal"].sum())
    # Given more time, a run that was cut off might have been optimal.
    hopeful = runs["gap"].where(~runs["cut_off"], 0)
    holds = MARGIN * median < GOOD_GAP_PERCENT and hits > 0
    fails = hopeful.median() > MARGIN * GOOD_GAP_PERCENT or (hopeful.min() > 0 and not hits)
    measured = f"median gap {cell_text(median)} %; optimal on {cell_text(hits)} of {len(runs)}"
    return Finding(_verdict(_is_sample(runs), holds, fails), measured, runs)


# Each claim has the function that decides it, and that function's test in words.
# The name of the solver takes the place of SOLVER.
CLAIMS: dict[str, tuple[Test, str]] = {
    "Partitioning is faster on average": (
        faster,
        f"A node count with {LEAST_INSTANCES} instances on {LEAST_TREES} trees votes, unless both "
        "methods have a time-out. The mean time of partition counts as lower or higher than that "
        f"of milp (SOLVER alone) only by a factor of {MARGIN} plus {MARGIN_SECONDS} s, and only "
        f"if the faster method has no time-out. A verdict takes {LEAST_VOTES} votes, and more than "
        "half of them decide.",
    ),
    "Its times vary less": (
        steadier,
        "The same test, for the standard deviation of the times.",
    ),
    "It solves over 6,000 nodes, where SOLVER alone fails": (
        reaches_further,
        f"Holds if partition proves all of at least {LEAST_PROOFS} such instances, and milp misses "
        f"the proof of one of at least {LEAST_BASELINE_RUNS} in 7,200 s. Fails if partition "
        f"misses the proof on {LEAST_MISSES} trees in 7,200 s, or milp proves all.",
    ),
    "Without cuts it is not viable above 300 nodes": (
        needs_cuts,
        "Holds if, on most such instances, partition has a proof with cuts and misses it in "
        f"7,200 s without. Fails if it proves most without. Most means at least {LEAST_MAJORITY}.",
    ),
    "The cuts shrink the gap and the number of partitions": (
        cuts_help,
        f"Holds if the mean LP gap falls by a factor of {MARGIN}, and the 95 % t-interval for the "
        f"ratio of sub-problems solved lies below 1, on at least {LEAST_INSTANCES} instances "
        "proved with and without cuts. Fails if the gap does not fall, or the interval lies above "
        "1.",
    ),
    "The heuristic is good and sometimes optimal": (
        heuristic_is_good,
        f"Holds if its median gap on at least {LEAST_INSTANCES} instances is below "
        f"{GOOD_GAP_PERCENT:g} % by a factor of {MARGIN}, and it finds an optimum. Fails if the "
        "median is as far above that, or it finds no optimum, even with each time-out taken for "
        "one.",
    ),
}
TIMING_TESTS = (faster, steadier, reaches_further, needs_cuts)
# The experiments on which results/design.md lets each test rest.
PLANNED_EVIDENCE: dict[Test, str] = {
    **dict.fromkeys((faster, steadier, heuristic_is_good), "planned-(times-.*|cplex-times)"),
    reaches_further: "(planned-)?headline-.*|reach-.*",
    needs_cuts: "planned-viable-.*",
    cuts_help: "planned-(cuts-.*|cplex-cuts)",
}


def claims(study: Study) -> Table:
    return _claims(study, {})


def planned_claims(study: Study) -> Table:
    return _claims(study, PLANNED_EVIDENCE)


def exploratory_claims(study: Study) -> Table:
    caption = "The same tests on the exploratory runs, some of which were seen before the tests."
    return Table(caption, claims(study).rows)


def _claims(study: Study, evidence: dict[Test, str]) -> Table:
    """Tabulate each solver's verdicts, and what they would be at CPLEX's default gap."""

    @cache
    def selected(solver: str, pattern: str, gap: float = 0) -> Study:
        return study.only(pattern).on(solver).stopping_at(gap)

    rows = []
    families = study.runs["family"].cat.categories
    for solver in study.solvers or ["scip"]:
        name = SOLVER_NAMES[solver]
        for (claim, (decide, test)), family in product(CLAIMS.items(), families):
            pattern = evidence.get(decide, study.pattern)
            verdict, measured, runs = decide(selected(solver, pattern), family)
            ends = runs["nodes"].agg(["min", "max"]).dropna().unique()
            at_gap = verdict
            if decide in TIMING_TESTS:
                at_gap = decide(selected(solver, pattern, article.CPLEX_GAP), family).verdict
            rows.append(
                {"claim": claim.replace("SOLVER", name), "test": test.replace("SOLVER", name)}
                | {"solver": name, "family": family, "measured": measured, "verdict": verdict}
                | {"nodes": " to ".join(f"{nodes:,}" for nodes in ends)}
                | {"trees": runs["tree"].nunique()}
                | {"verdict_at_cplex_gap": at_gap, "runs": run_ids(runs)}
            )
    return Table("The article's claims, their tests, and what was measured.", rows)


def votes(study: Study) -> Table:
    """Tabulate the times behind each node count's votes, beside the article's Table I."""
    rows = []
    by_solver = [paired(study.on(solver).series, "partition") for solver in study.solvers]
    for row, pairs in (cell for each in by_solver for cell in grouped(each, "family", "nodes")):
        row |= {"solver": SOLVER_NAMES[pairs["solver"].iloc[0]], "instances": len(pairs)}
        for method, side in ("milp", "_other"), ("partition", ""):
            row[f"{method}_proved"] = pairs[f"proved{side}"].sum()
            row |= {f"{method}_{each}": pairs[f"time{side}"].agg(each) for each in ("mean", "std")}
        row |= {f"{each}_vote": vote(pairs, each) for each in ("mean", "std")}
        printed = article.TABLE_I.get(row["nodes"], ("", ""))
        row["article_cplex_std"], row["article_partition_std"] = printed
        rows.append(row | {"runs": run_ids(pairs)})
    caption = (
        "Mean and standard deviation of CPU time in seconds, with each node count's vote on "
        "whether the figure of partition is lower than that of the solver alone, and the "
        "article's Table I. Where not all instances are proved, our figures are lower limits."
    )
    return Table(caption, rows)


def cable_votes(study: Study) -> Table:
    """Apply the vote on mean times to each method on the families that have cable sizes."""
    rows = []
    for keys, runs in grouped(study.runs, "family", "nodes"):
        for method, own in grouped(runs, "method"):
            pairs = paired(runs, method["method"])
            times = {
                "instances": len(own),
                "proved": own["proved"].sum(),
                "mean": own["time"].mean(),
            }
            against = "" if method["method"] == PLAIN_MILP else vote(pairs, "mean")
            rows.append(keys | method | times | {"vote": against, "runs": run_ids(pairs)})
    caption = (
        "Mean CPU time in seconds with cable sizes, and each node count's vote on it against that "
        "of milp (SCIP). Where not all instances are proved, the mean is a lower limit."
    )
    return Table(caption, rows)
