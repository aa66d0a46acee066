"""The totals and origins of all runs."""

from typing import Any

from etkp.analysis.basis.runs import Study
from etkp.analysis.basis.table import Table, run_ids
from etkp.study.checks.origins import mixed_origins
from etkp.study.store.provenance import commit_text


def facts(study: Study) -> Table:
    records, runs = study.results.runs, study.runs

    def distinct(values: Any) -> str:
        return ", ".join(sorted({str(value) for value in values}))

    values = {
        "study": study.results.settings["name"],
        "description": study.results.settings["description"],
        "runs": len(records),
        "infeasible runs": len(records) - len(runs),
        "runs cut off": runs["cut_off"].sum(),
        "instances": runs["instance"].nunique(),
        "instances proved": runs.loc[runs["proved"], "instance"].nunique(),
        "longest limit in seconds": f"{max(record['time_limit'] for record in records):g}",
        "solver hours": sum(record["cpu_seconds"] for record in records) / 3600,
        "processor": distinct(record["cpu"] for record in records),
        "commit": distinct(commit_text(record["commit"]) for record in records),
        "software": distinct(
            f"{k} {v}" for record in records for k, v in record["versions"].items()
        ),
        "warnings": "; ".join(mixed_origins(records)) or "none",
    }
    rows = [{"fact": fact, "value": value, "runs": run_ids(runs)} for fact, value in values.items()]
    return Table("The run.", [row for row in rows if row["value"] != ""])
