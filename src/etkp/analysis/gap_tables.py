"""Tables of gaps, in percent of the optimum."""

from etkp.analysis.data import Study
from etkp.analysis.tables import Table, run_ids

UNPROVED = "Where no method has a proof, counted as unproved, the best plan stands for the optimum."


def lp_gaps(study: Study) -> Table:
    rows = []
    for (family, nodes), gaps in study.lp_gaps.groupby(["family", "nodes"]):
        instances = gaps.drop_duplicates("instance")
        row = {"family": family, "nodes": nodes, "instances": len(instances)}
        row["unproved"] = (~instances["best_is_proved"]).sum()
        row |= gaps.groupby("cuts", sort=False)["gap"].mean().to_dict()
        rows.append(row | {"runs": run_ids(gaps)})
    return Table(f"Mean integrality gap in percent under each set of cuts. {UNPROVED}", rows)


def heuristic_gaps(study: Study) -> Table:
    rows = [
        {
            "family": family,
            "nodes": nodes,
            "instances": len(runs),
            "unproved": (~runs["best_is_proved"]).sum(),
            "cut_off": runs["cut_off"].sum(),
            "optimal": runs["optimal"].sum(),
            "mean_gap": runs["gap"].mean(),
            "worst_gap": runs["gap"].max(),
            "runs": run_ids(runs),
        }
        for (family, nodes), runs in study.heuristic_gaps.groupby(["family", "nodes"])
    ]
    return Table(f"The heuristic's gap to the optimum, in percent. {UNPROVED}", rows)
