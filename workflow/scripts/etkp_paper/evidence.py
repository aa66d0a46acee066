"""What the paper's findings rest on: which instances, how many trees, and whose proofs."""

from itertools import combinations

from etkp.study.analysis.experiments import best_known_cells, records_by_instance
from etkp.study.analysis.result_table import Table, group_runs, run_ids
from etkp.study.analysis.runs import Study
from etkp.study.store.results import Record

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
        {**labels, "instances": runs["instance"].nunique(), "runs": run_ids(runs)}
        for labels, runs in group_runs(proofs, "proved_by")
    ]
    return Table("How many optima each set of methods proved, and no other method.", rows)


def dp_proofs(study: Study) -> Table:
    """Count the proofs of `dp`, and tell its stops for memory from those for time."""
    all_runs = study.each_run_by_experiment
    dp_runs = all_runs[all_runs["method"] == "dp"]
    rows = []
    for labels, runs in group_runs(dp_runs, "experiment", "family", "nodes"):
        unproved = [study.record(run_id) for run_id in runs.loc[~runs["proved"], "id"]]
        rows.append(
            {
                **labels,
                "instances": len(runs),
                "proved": runs["proved"].sum(),
                "out_of_time": sum(record["status"] == "time_limit" for record in unproved),
                "out_of_memory": sum(MEMORY_NOTE in record["note"] for record in unproved),
                "runs": run_ids(runs),
            }
        )
    return Table("The proofs of dp, and the limits that its other runs met.", rows)


def named_instances(study: Study) -> Table:
    """List instances of the built-in families for others to solve, each with its command."""
    records_of_instance = records_by_instance(study)
    ordered_runs = study.runs.sort_values(["family", "nodes", "shape", "seed", "capacity_ratio"])
    rows = []
    for instance, runs in ordered_runs.groupby("instance", sort=False):
        records = records_of_instance[instance]
        name = instance.replace("/", "-")
        rows.append(
            {
                "name": name,
                **best_known_cells(records),
                "command": _generate_command(study, records[0], name),
                "fingerprint": records[0]["instance_hash"],
                "runs": run_ids(runs),
            }
        )
    return Table("Instances for comparison, with the best value and bound of any run.", rows)


def _generate_command(study: Study, record: Record, name: str) -> str:
    """Give the command that writes the instance of a record to files called `name`."""
    network = record["network"]
    family = study.results.settings["families"][network["family"]]
    flags = {**network, "capacity-ratio": record["capacity_ratio"]}
    for table in ("sizes", "sites"):
        if table in family:
            flags[f"{table}-output"] = f"{name}.{table}.csv"
    arguments = " ".join(f"--{flag} {value}" for flag, value in flags.items())
    return f"etkp generate {arguments} > {name}.csv"
