"""The lead of `partition` over the solver alone, tree by tree: to a proof, and to CPLEX's gap.

The verdicts compare mean times, which a few stalled runs can decide. These tables pair the two
methods on each instance instead. They were not part of results/design.md.
"""

from collections.abc import Iterator

import pandas as pd

from etkp.study.analysis.article import CPLEX_GAP
from etkp.study.analysis.runs import SOLVER_NAMES, Study, paired
from etkp.study.analysis.speed_ups import CUT_OFF, time_ratio
from etkp.study.analysis.table import INTERVAL, Row, Table, grouped, run_ids

# The relative gap at which a run counts as finished, by the name that it has in the table.
GOALS = {"proof": 0.0, "0.01 %": CPLEX_GAP}
# The experiments that results/design.md fixed in advance have names that start like this.
PLANNED_PREFIX = "planned-"


def paired_leads(study: Study) -> Table:
    """Tabulate the speed-up by partitioning on the runs of Figure 1, for each solver and goal."""
    rows = []
    for solver in study.solvers:
        for goal, gap in GOALS.items():
            series = study.on(solver).stopping_at(gap).series
            for cell, pairs in _split_by_family_and_nodes(paired(series, "partition")):
                labels = {"solver": SOLVER_NAMES[solver], "goal": goal} | cell
                rows.append(labels | _measure_lead(pairs))
    caption = (
        "The geometric mean of the CPU time of the solver alone over that of partition. "
        f"{INTERVAL} {CUT_OFF}"
    )
    return Table(caption, rows)


def _split_by_family_and_nodes(pairs: pd.DataFrame) -> Iterator[tuple[Row, pd.DataFrame]]:
    """Yield each family's pairs at each node count, and then at all node counts together."""
    for family, of_family in grouped(pairs, "family"):
        for nodes, of_node_count in grouped(of_family, "nodes"):
            yield family | nodes, of_node_count
        yield family | {"nodes": "all"}, of_family


def _measure_lead(pairs: pd.DataFrame) -> Row:
    # A run that was cut off never wins, even if it had less CPU time than the other.
    partition_wins = pairs["proved"] & (pairs["time"] < pairs["time_other"])
    return {
        "trees": pairs["tree"].nunique(),
        **time_ratio(pairs),
        "partition_ahead": partition_wins.sum(),
        "partition_cut_off": pairs["cut_off"].sum(),
        "milp_cut_off": pairs["cut_off_other"].sum(),
        "runs": run_ids(pairs),
    }


def headline_pairs(study: Study) -> Table:
    """Tabulate each pair of runs behind the claim on 6,000 nodes, up to CPLEX's default gap."""
    rows = []
    for solver in study.solvers:
        runs = study.on(solver).stopping_at(CPLEX_GAP).longest
        for labels, pairs in grouped(paired(runs, "partition"), "family", "instance"):
            pair = pairs.iloc[0]
            both_reach_the_gap = pair["proved"] and pair["proved_other"]
            experiments = (pair["experiments"], pair["experiments_other"])
            figures = {
                "speed-up_to_0.01_%": pair["time_other"] / pair["time"]
                if both_reach_the_gap
                else "",
                "exploratory_runs": sum(PLANNED_PREFIX not in names for names in experiments),
                "runs": run_ids(pairs),
            }
            rows.append({"solver": SOLVER_NAMES[solver]} | labels | figures)
    caption = (
        "How many times sooner partition came within 0.01 % than the solver alone, where both "
        "did, and how many of the two runs belong to the exploratory study."
    )
    return Table(caption, rows)
