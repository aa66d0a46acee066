"""Whether partitioning pays with sizes, by the test of the article's own claim."""

from etkp.analysis.basis.runs import Study, paired
from etkp.analysis.basis.table import Table, grouped, run_ids
from etkp.analysis.verdicts.votes import vote


def cable_votes(study: Study) -> Table:
    rows = []
    for size, runs in grouped(study.runs, "family", "nodes"):
        for method, own in grouped(runs, "method"):
            pairs = paired(runs, method["method"], "milp")
            times = {
                "instances": len(own),
                "proved": own["proved"].sum(),
                "mean": own["time"].mean(),
            }
            against = "" if method["method"] == "milp" else vote(pairs, "mean")
            rows.append(size | method | times | {"vote": against, "runs": run_ids(pairs)})
    caption = (
        "With sizes: mean CPU time in seconds, and each size's vote on it against that of milp. "
        "Where not all are proved, the mean is a lower limit."
    )
    return Table(caption, rows)
