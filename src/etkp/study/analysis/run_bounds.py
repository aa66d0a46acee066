"""How each exact method closes the gap: its root bound, its final gap and its branch nodes."""

from math import nan

import pandas as pd

from etkp.problem.result import relative_gap
from etkp.study.analysis.averages import geometric_mean
from etkp.study.analysis.quality import group_by_family
from etkp.study.analysis.result_table import UNPROVED_REMARK, Table, run_ids
from etkp.study.analysis.runs import Study
from etkp.study.store.results import Record
from etkp.tracking.clock import MAX_HISTORY

# The shift of the geometric mean of branch nodes, which gives a count of 0 a logarithm.
SHIFT_NODES = 1
# These methods first prove the bound of the whole LP, and then divide the problem themselves.
PARTITIONING_METHODS = ("partition", "partition-tuned")


def bounds(study: Study) -> Table:
    """Tabulate the root bound, the final gap and the branch nodes of each exact method."""
    all_runs = study.each_run_by_experiment
    rows = []
    for labels, family_runs in group_by_family(all_runs[~all_runs["inexact"]]):
        for method, runs in family_runs.groupby("method", observed=True):
            measures = pd.DataFrame(
                [_measure_bounds(study.record(run.id), run.best) for run in runs.itertuples()]
            )
            # Repeats are averaged first. A mean is given only if every run has its figure.
            instances = runs["instance"].to_numpy()
            complete_measures = measures.dropna(axis="columns").reindex(columns=measures.columns)
            by_instance = complete_measures.groupby(instances).mean()
            branch_nodes = by_instance["branch_nodes"]
            rows.append(
                {
                    **labels,
                    "method": method,
                    "instances": len(by_instance),
                    "root_bound_%": by_instance["root_gap"].mean(),
                    "final_gap_%": by_instance["final_gap"].mean(),
                    "branch_nodes": geometric_mean(branch_nodes, SHIFT_NODES),
                    "most_branch_nodes": measures["branch_nodes"].max(),
                    "runs": run_ids(runs),
                }
            )
    caption = (
        "The bounds of each exact method. The root bound is the one that a run had before it first "
        "branched or partitioned, and is given by its gap to the optimum. The final gap lies "
        "between a run's own plan and bound. Both gaps are means. The branch nodes are those of "
        f"all of a run's solves, as a geometric mean with a shift of {SHIFT_NODES}. A dash stands "
        "where a run did not record the figure, as in a method without a solver."
    )
    if not all_runs["best_is_proved"].all():
        caption += f" {UNPROVED_REMARK}"
    return Table(caption, rows)


def _measure_bounds(record: Record, best_value: float) -> dict[str, float]:
    """Give a run's two gaps in percent, and its branch nodes. NaN stands for what it lacks."""
    # Partitioning has no such counter if LPs alone proved the optimum.
    needed_no_milp = record["method"] in PARTITIONING_METHODS and record["status"] == "optimal"
    branch_nodes = record["statistics"].get("branch_nodes", 0 if needed_no_milp else nan)
    root_bound = _root_bound(record)
    root_gap = nan if root_bound is None else relative_gap(best_value, root_bound)
    return {
        "root_gap": 100 * root_gap,
        "final_gap": 100 * relative_gap(float(record["objective"]), float(record["bound"])),
        "branch_nodes": float(branch_nodes),
    }


def _root_bound(record: Record) -> float | None:
    """Give the bound that a run had before it divided the problem, if its record tells."""
    if record["method"] in PARTITIONING_METHODS:
        # Their `root_bound` is from the first branching within a partition, which is too late.
        # A history is thinned to no less than half its most entries, and may then lack that bound.
        if len(record["history"]) >= MAX_HISTORY // 2:
            return None
        trivial_bound, *later_bounds = [bound for _, _, bound in record["history"]]
        lower_bounds = (bound for bound in later_bounds if bound < trivial_bound)
        return float(next(lower_bounds, trivial_bound))
    if record.get("root_bound") is not None:
        return float(record["root_bound"])
    has_ended_at_root = record["statistics"].get("branch_nodes") in (0, 1)
    return float(record["bound"]) if has_ended_at_root else None
