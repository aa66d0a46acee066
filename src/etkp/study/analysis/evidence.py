"""What the paper's figures rest on: how many trees, whose proofs, and which proofs are missing."""

from itertools import combinations

from etkp.study.analysis.runs import Study
from etkp.study.analysis.table import Table, grouped, run_ids

# A record has no field for why its run stopped, but its note then has these words.
MEMORY_NOTE = "memory limit"


def tree_counts(study: Study) -> Table:
    """Count the instances and trees of each set of families. Trees do not add up over families."""
    families = list(study.runs["family"].cat.categories)
    rows = []
    for size in range(1, len(families) + 1):
        for chosen in combinations(families, size):
            runs = study.runs[study.runs["family"].isin(chosen)]
            rows.append(
                {
                    "families": " ".join(chosen),
                    "instances": runs["instance"].nunique(),
                    "trees": runs["tree"].nunique(),
                    "runs": run_ids(runs),
                }
            )
    return Table("The instances of each set of families, and the trees that they share.", rows)


def provers(study: Study) -> Table:
    """Count the optima by the methods that proved them. A variant is no second opinion."""
    proofs = study.each_run[study.each_run["proved"]]
    methods_of_instance = proofs.groupby("instance")["base_method"].agg(
        lambda methods: " ".join(sorted(set(methods)))
    )
    proofs = proofs.assign(proved_by=proofs["instance"].map(methods_of_instance))
    rows = [
        labels | {"instances": runs["instance"].nunique(), "runs": run_ids(runs)}
        for labels, runs in grouped(proofs, "proved_by")
    ]
    return Table("How many optima each set of methods proved, and no other method.", rows)


def dp_proofs(study: Study) -> Table:
    """Count the proofs of `dp`, and tell its stops for memory from those for time."""
    runs = study.each_run_by_experiment
    rows = []
    for labels, own in grouped(runs[runs["method"] == "dp"], "experiment", "family", "nodes"):
        unproved = [study.results.runs[number - 1] for number in own.loc[~own["proved"], "id"]]
        counts = {
            "instances": len(own),
            "proved": own["proved"].sum(),
            "out_of_time": sum(record["status"] == "time_limit" for record in unproved),
            "out_of_memory": sum(MEMORY_NOTE in record["note"] for record in unproved),
        }
        rows.append(labels | counts | {"runs": run_ids(own)})
    return Table("The proofs of dp, and the limits that its other runs met.", rows)
