"""Tables that say what a study ran: its totals, experiments, families, variants and networks."""

import json
from collections import Counter, defaultdict
from collections.abc import Sequence
from decimal import Decimal
from itertools import pairwise
from typing import Any

from etkp.generators.draws import Draw
from etkp.generators.families import ARTICLE_SHAPES, DRAWN_COLUMNS
from etkp.generators.site_draws import SiteDraws
from etkp.study.analysis.runs import SOLVER_NAMES, Study
from etkp.study.analysis.table import Row, Table, run_ids
from etkp.study.checks.consistency import instance_of
from etkp.study.checks.origins import mixed_origins, shared_a_core
from etkp.study.store.provenance import commit_text
from etkp.study.store.results import Record


def facts(study: Study) -> Table:
    """Tabulate the totals of all runs, and the machines and code that they come from."""
    records = study.results.runs
    runs = study.each_run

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
        # Records of the first releases have their solvers' versions only among the software.
        "solvers": distinct(
            f"{SOLVER_NAMES[record['solver']]} {record['solver_version']}"
            for record in records
            if record.get("solver_version")
        ),
        "software": distinct(
            f"{k} {v}" for record in records for k, v in record["versions"].items()
        ),
        "warnings": "; ".join(mixed_origins(records)) or "none",
    }
    rows = [{"fact": fact, "value": value, "runs": run_ids(runs)} for fact, value in values.items()]
    return Table(
        "The totals of all runs, and where they come from.",
        [row for row in rows if row["value"] != ""],
    )


def _series(values: Sequence[Any]) -> str:
    """Write a list of values briefly, as in "500 to 10000 by 500"."""
    if values[0] is None:
        return "as given"
    differences = {round(after - before, 9) for before, after in pairwise(values)}
    if len(values) > 4 and len(differences) == 1:
        return f"{values[0]} to {values[-1]} by {differences.pop()}"
    return ", ".join(map(str, values))


def _trees(given: Row) -> Row:
    """Describe the trees of an experiment, from its settings."""
    if "files" in given:
        return {"families": f"{len(given['files'])} files", "shapes": "", "nodes": "", "seeds": ""}
    usual = set(given["shapes"]) == set(ARTICLE_SHAPES)
    return {
        "families": ", ".join(given["families"]),
        "shapes": "all four" if usual else ", ".join(given["shapes"]),
        "nodes": _series(given["nodes"]),
        "seeds": _series(given["seeds"]),
    }


def experiments(study: Study) -> Table:
    """Tabulate each experiment's design. The CSV adds its CPU hours, processors and commits."""
    rows = []
    display = []
    for name in study.names:
        given = study.results.settings["experiments"][name]
        runs = study.each_run_by_experiment
        runs = runs[runs["experiment"] == name]
        records = [study.results.runs[number - 1] for number in runs["id"]]
        repeats = runs["repeat"].max()
        extras = ["LP study"] * given["relaxation"] + [f"{repeats} repeats"] * int(repeats > 1)
        design = {
            "experiment": name,
            **_trees(given),
            "capacities": _series(given["capacity_ratios"]),
            "methods": ", ".join(given["methods"] + extras),
            "limit_(s)": f"{given['time_limit']:g}",
        }
        measured = {
            "cpu_hours": runs["cpu_seconds"].sum() / 3600,
            "shared_a_core": sum(map(shared_a_core, records)),
            "commits": " ".join(sorted({commit_text(record["commit"]) for record in records})),
            "processors": "; ".join(
                f"{count} on {processor}"
                for processor, count in Counter(record["cpu"] for record in records).most_common()
            ),
        }
        rows.append(design | measured | {"runs": run_ids(runs)})
        display.append(design)
    caption = "The experiments. A capacity is the root's, as a share of the total demand."
    return Table(caption, rows, display)


def _catalogue(family: dict[str, Any]) -> str:
    sizes = [f"{size['capacity']} at {size['cost_per_length']}" for size in family.get("sizes", ())]
    return ", ".join(sizes) + ("; replacing" if family.get("replace") else "")


def _sites(family: dict[str, Any]) -> str:
    return SiteDraws.of(family["sites"]).formula() if "sites" in family else ""


def families(study: Study) -> Table:
    defined = study.results.settings["families"]
    used = {name: defined[name] for name in defined if name in study.runs["family"].cat.categories}
    rows = [
        {"family": name}
        | {
            column: Draw(**family[column]).formula() if column in family else ""
            for column in DRAWN_COLUMNS
        }
        | {"sizes": _catalogue(family)}
        | ({"sites": _sites(family)} if any("sites" in each for each in used.values()) else {})
        for name, family in used.items()
    ]
    caption = (
        "How each family draws its data. U is a uniform draw, S is the demand of a node's "
        "subtree, and all values are rounded."
    )
    return Table(caption, rows)


def variants(study: Study) -> Table:
    rows = [
        {"variant": name, "method": given["method"], "options": json.dumps(given["options"])[1:-1]}
        for name, given in study.results.settings["variants"].items()
        if (given["method"] != name or given["options"])
        and name in study.runs["method"].cat.categories
    ]
    return Table("The variants, each of which is a method with options.", rows)


def _by_instance(study: Study) -> dict[str, list[Record]]:
    by_instance = defaultdict(list)
    for record in study.results.runs:
        by_instance[instance_of(record)].append(record)
    return by_instance


def _best_of(records: list[Record]) -> Row:
    solved = [each for each in records if each["objective"] is not None]
    provers = dict.fromkeys(each["variant"] for each in solved if each["status"] == "optimal")
    return {
        "best_value": max((Decimal(r["objective"]) for r in solved), default="infeasible"),
        "best_bound": min((Decimal(r["bound"]) for r in solved), default=""),
        "proved_by": ", ".join(provers),
    }


def networks(study: Study) -> Table:
    """Tabulate a user's own networks, with the best value and bound that any method found."""
    rows = []
    for instance, records in _by_instance(study).items():
        first = records[0]
        if first["network"]["seed"] is not None:
            continue
        ratio = first["capacity_ratio"]
        rows.append(
            {
                "experiment": first["network"]["family"],
                "network": first["network"]["shape"],
                "nodes": first["nodes"],
                "capacity": "as given" if ratio is None else ratio,
                **_best_of(records),
                "runs": run_ids(study.runs[study.runs["instance"] == instance]),
            }
        )
    return Table("Your networks, with the best value and bound that any method found.", rows)


def named_instances(study: Study) -> Table:
    """List instances of the built-in families for others to solve, each with its command."""
    rows = []
    by_instance = _by_instance(study)
    ordered = study.runs.sort_values(["family", "nodes", "shape", "seed", "capacity_ratio"])
    for instance, runs in ordered.groupby("instance", sort=False):
        records = by_instance[instance]
        network, name = records[0]["network"], instance.replace("/", "-")
        flags = network | {"capacity-ratio": records[0]["capacity_ratio"]}
        for table in "sizes", "sites":
            if table in study.results.settings["families"][network["family"]]:
                flags[f"{table}-output"] = f"{name}.{table}.csv"
        command = "etkp generate " + " ".join(f"--{flag} {value}" for flag, value in flags.items())
        source = {"command": f"{command} > {name}.csv", "fingerprint": records[0]["instance_hash"]}
        rows.append({"name": name} | _best_of(records) | source | {"runs": run_ids(runs)})
    return Table("Instances for comparison, with the best value and bound of any run.", rows)
