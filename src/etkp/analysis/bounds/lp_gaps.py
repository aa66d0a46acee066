"""The LP's mean gap under each set of cuts, by size."""

from etkp.analysis.basis.runs import Study
from etkp.analysis.basis.table import SIZE, Table, grouped, run_ids

UNPROVED = "Where no method has a proof, counted as unproved, the best plan stands for the optimum."


def lp_gaps(study: Study) -> Table:
    rows = []
    for row, gaps in grouped(study.lp_gaps, *SIZE):
        instances = gaps.drop_duplicates("instance")
        row |= {"instances": len(instances), "unproved": (~instances["best_is_proved"]).sum()}
        row |= gaps.groupby("cuts", sort=False)["gap"].mean().to_dict()
        rows.append(row | {"runs": run_ids(gaps)})
    return Table(f"Mean integrality gap in percent under each set of cuts. {UNPROVED}", rows)
