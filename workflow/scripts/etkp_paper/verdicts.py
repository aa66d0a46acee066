"""The paper's verdicts on the article's claims, and the times behind them.

The tests are those of `etkp.study.analysis.claims`. Here each rests only on the experiments that
results/design.md fixed for it in advance.

The verdicts compare mean times, which a few stalled runs can decide. So the tables of *leads* also
pair `partition` with the solver alone on each instance. They were not part of results/design.md.
"""

from collections.abc import Iterator

import pandas as pd
from matplotlib.figure import Figure

from etkp.study.analysis import article
from etkp.study.analysis import claims as claim_tests
from etkp.study.analysis.chart import (
    HOLLOW_REMARK,
    PANELS_PER_ROW,
    Chart,
    add_panels,
    draw_dotted_level,
    draw_times,
    place_by_node_count,
)
from etkp.study.analysis.result_table import (
    INTERVAL_REMARK,
    UNFINISHED_REMARK,
    Row,
    Table,
    group_runs,
    run_ids,
)
from etkp.study.analysis.runs import PLAIN_MILP, SOLVER_NAMES, Study, pair_runs
from etkp.study.analysis.speed_ups import time_ratio
from etkp_paper import selections

PLANNED_EVIDENCE: dict[claim_tests.Test, str] = {
    claim_tests.faster: selections.TIME_SERIES,
    claim_tests.steadier: selections.TIME_SERIES,
    claim_tests.reaches_further: selections.LARGE_TREES,
    claim_tests.needs_cuts: selections.WITHOUT_CUTS,
    claim_tests.cuts_help: selections.EFFECT_OF_CUTS,
    claim_tests.heuristic_is_good: selections.TIME_SERIES,
}
# The relative gap at which a run counts as finished, by the name that it has in the table of leads.
GOALS = {"proof": 0.0, "0.01 %": article.CPLEX_GAP}


def claims(study: Study) -> Table:
    """Tabulate the verdicts that the paper states."""
    return claim_tests.claims(study, PLANNED_EVIDENCE)


def exploratory_claims(study: Study) -> Table:
    """Tabulate the verdicts again, with every test resting on all the selected runs."""
    caption = "The same tests on the exploratory runs, some of which were seen before the tests."
    return Table(caption, claim_tests.claims(study).rows)


def figure_1(study: Study) -> Chart:
    """Draw mean time against node count, like the article's Figure 1, in a row for each solver."""
    panels = []
    for solver in study.solvers:
        runs = study.on(solver).series
        # The panel's title names the solver, so the legend need not.
        runs = runs[runs["solver"].isin([solver, ""])].assign(solver="")
        for family, family_runs in runs.groupby("family", observed=True):
            panels.append((f"{family} on {SOLVER_NAMES[solver]}", family_runs))

    figure = Figure()
    for axes, runs in add_panels(figure, panels, "Nodes", "Mean time (s)", height=1.85):
        # A family has the same x axis on every solver.
        family = runs["family"].iloc[0]
        place_by_node_count(axes, study.runs[study.runs["family"] == family])
        draw_times(axes, runs, "nodes", "mean")
        draw_dotted_level(axes, runs["time_limit"].max())
    for axes in figure.axes[:-PANELS_PER_ROW]:
        axes.set_xlabel("")
    caption = (
        "Mean CPU time by node count, with a row for each solver. In each row, milp is that solver "
        f"alone, and dp needs none. The dotted line is the time limit. {HOLLOW_REMARK}"
    )
    return Chart(figure, caption, study.runs)


def votes(study: Study) -> Table:
    """Tabulate the times behind each node count's votes, beside the article's Table I."""
    rows = []
    for solver in study.solvers:
        all_pairs = pair_runs(study.on(solver).series, "partition")
        for labels, pairs in group_runs(all_pairs, "family", "nodes"):
            cplex_deviation, partition_deviation = article.TABLE_I.get(labels["nodes"], ("", ""))
            rows.append(
                {
                    **labels,
                    "solver": SOLVER_NAMES[solver],
                    "instances": len(pairs),
                    "milp_proved": pairs["proved_other"].sum(),
                    "milp_mean": pairs["time_other"].mean(),
                    "milp_std": pairs["time_other"].std(),
                    "partition_proved": pairs["proved"].sum(),
                    "partition_mean": pairs["time"].mean(),
                    "partition_std": pairs["time"].std(),
                    "mean_vote": claim_tests.vote(pairs, "mean"),
                    "std_vote": claim_tests.vote(pairs, "std"),
                    "article_cplex_std": cplex_deviation,
                    "article_partition_std": partition_deviation,
                    "runs": run_ids(pairs),
                }
            )
    caption = (
        "Mean and standard deviation of CPU time in seconds, with each node count's vote on "
        "whether the figure of partition is lower than that of the solver alone, and the "
        "article's Table I. Where not all instances are proved, our figures are lower limits."
    )
    return Table(caption, rows)


def cable_votes(study: Study) -> Table:
    """Apply the vote on mean times to each method on the families that have cable sizes."""
    rows = []
    for labels, group in group_runs(study.runs, "family", "nodes"):
        for method, runs in group.groupby("method", observed=True):
            pairs = pair_runs(group, method)
            rows.append(
                {
                    **labels,
                    "method": method,
                    "instances": len(runs),
                    "proved": runs["proved"].sum(),
                    "mean": runs["time"].mean(),
                    "vote": "" if method == PLAIN_MILP else claim_tests.vote(pairs, "mean"),
                    "runs": run_ids(pairs),
                }
            )
    caption = (
        "Mean CPU time in seconds with cable sizes, and each node count's vote on it against that "
        "of milp (SCIP). Where not all instances are proved, the mean is a lower limit."
    )
    return Table(caption, rows)


def paired_leads(study: Study) -> Table:
    """Tabulate the speed-up by partitioning on the runs of Figure 1, for each solver and goal."""
    rows = []
    for solver in study.solvers:
        for goal, gap in GOALS.items():
            series = study.on(solver).stopping_at(gap).series
            for labels, pairs in _group_by_family_and_nodes(pair_runs(series, "partition")):
                cells = _lead_cells(pairs)
                rows.append({"solver": SOLVER_NAMES[solver], "goal": goal, **labels, **cells})
    caption = (
        "The geometric mean of the CPU time of the solver alone over that of partition. "
        f"{INTERVAL_REMARK} {UNFINISHED_REMARK}"
    )
    return Table(caption, rows)


def _group_by_family_and_nodes(pairs: pd.DataFrame) -> Iterator[tuple[Row, pd.DataFrame]]:
    """Yield each family's pairs at each node count, and then at all node counts together."""
    for family, family_pairs in group_runs(pairs, "family"):
        yield from group_runs(family_pairs, "family", "nodes")
        yield {**family, "nodes": "all"}, family_pairs


def _lead_cells(pairs: pd.DataFrame) -> Row:
    # An unfinished run never wins, even if it had less CPU time than the other.
    partition_wins = pairs["proved"] & (pairs["time"] < pairs["time_other"])
    return {
        "trees": pairs["tree"].nunique(),
        **time_ratio(pairs),
        "partition_ahead": partition_wins.sum(),
        "partition_cut_off": pairs["unfinished"].sum(),
        "milp_cut_off": pairs["unfinished_other"].sum(),
        "runs": run_ids(pairs),
    }


def headline_pairs(study: Study) -> Table:
    """Tabulate each pair of runs behind the claim on 6,000 nodes, up to CPLEX's default gap."""
    rows = []
    for solver in study.solvers:
        runs = study.on(solver).stopping_at(article.CPLEX_GAP).longest
        for labels, pairs in group_runs(pair_runs(runs, "partition"), "family", "instance"):
            pair = pairs.iloc[0]
            both_reach_the_gap = pair["proved"] and pair["proved_other"]
            speed_up = pair["time_other"] / pair["time"] if both_reach_the_gap else ""
            is_exploratory = [
                selections.PLANNED_PREFIX not in pair[column]
                for column in ("experiments", "experiments_other")
            ]
            rows.append(
                {
                    "solver": SOLVER_NAMES[solver],
                    **labels,
                    "speed-up_to_0.01_%": speed_up,
                    "exploratory_runs": sum(is_exploratory),
                    "runs": run_ids(pairs),
                }
            )
    caption = (
        "How many times sooner partition came within 0.01 % than the solver alone, where both "
        "did, and how many of the two runs belong to the exploratory study."
    )
    return Table(caption, rows)
