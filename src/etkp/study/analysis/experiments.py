"""Tables that say what a study ran: its totals, experiments, families, variants and networks."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal
from itertools import pairwise
from typing import Any

from etkp.generators.draws import Draw
from etkp.generators.families import DRAWN_COLUMNS
from etkp.generators.shapes import ARTICLE_SHAPES
from etkp.generators.site_draws import SiteDraws
from etkp.study.analysis.result_table import Row, Table, run_ids
from etkp.study.analysis.runs import SOLVER_NAMES, Study, variant_label
from etkp.study.checks.comparison import has_shared_cpu_core, mixed_origins
from etkp.study.checks.consistency import instance_of
from etkp.study.store.provenance import commit_text
from etkp.study.store.results import Record

SECONDS_PER_HOUR = 3600
# More values than this are written as a range, if they are evenly spaced.
MOST_LISTED_VALUES = 4


def facts(study: Study) -> Table:
    """Tabulate the totals of all runs, and the machines and code that they come from."""
    records = study.results.runs
    runs = study.each_run
    solvers = [
        f"{SOLVER_NAMES[record['solver']]} {record['solver_version']}"
        for record in records
        if record["solver_version"]
    ]
    software = [
        f"{library} {version}"
        for record in records
        for library, version in record["versions"].items()
    ]
    values = {
        "study": study.results.settings["name"],
        "description": study.results.settings["description"],
        "runs": len(records),
        "infeasible runs": len(records) - len(runs),
        "runs cut off": runs["unfinished"].sum(),
        "instances": runs["instance"].nunique(),
        "instances proved": runs.loc[runs["proved"], "instance"].nunique(),
        "longest limit in seconds": f"{max(record['time_limit'] for record in records):g}",
        "solver hours": sum(record["cpu_seconds"] for record in records) / SECONDS_PER_HOUR,
        "processor": _list_distinct(record["cpu"] for record in records),
        "commit": _list_distinct(commit_text(record["commit"]) for record in records),
        "solvers": _list_distinct(solvers),
        "software": _list_distinct(software),
        "warnings": "; ".join(mixed_origins(records)) or "none",
    }
    ids = run_ids(runs)
    rows = [
        {"fact": fact, "value": value, "runs": ids} for fact, value in values.items() if value != ""
    ]
    return Table("The totals of all runs, and where they come from.", rows)


def _list_distinct(values: Iterable[object]) -> str:
    return ", ".join(sorted({str(value) for value in values}))


def experiments(study: Study) -> Table:
    """Tabulate each experiment's design. The CSV adds its CPU hours, processors and commits."""
    all_runs = study.each_run_with_references
    rows = []
    designs = []
    for name in study.experiment_names:
        runs = all_runs[all_runs["experiment"] == name]
        records = [study.record(run_id) for run_id in runs["id"]]
        experiment = study.results.settings["experiments"][name]
        design = {"experiment": name, **_design_cells(study, experiment, runs["repeat"].max())}
        designs.append(design)
        processors = Counter(record["cpu"] for record in records).most_common()
        rows.append(
            {
                **design,
                "cpu_hours": runs["cpu_seconds"].sum() / SECONDS_PER_HOUR,
                "shared_a_core": sum(has_shared_cpu_core(record) for record in records),
                "commits": " ".join(sorted({commit_text(record["commit"]) for record in records})),
                "processors": "; ".join(f"{count} on {cpu}" for cpu, count in processors),
                "runs": run_ids(runs),
            }
        )
    caption = "The experiments. A capacity is the root's, as a share of the total demand."
    return Table(caption, rows, designs)


def _design_cells(study: Study, experiment: dict[str, Any], repeats: int) -> Row:
    """Describe an experiment, from its settings and the most repeats of any of its runs."""
    methods = []
    for variant in experiment["methods"]:
        label = variant_label(study.results, variant)
        is_reference = variant in experiment.get("reference", ())
        methods.append(f"{label} (reference)" if is_reference else label)
    if experiment["relaxation"]:
        methods.append("LP study")
    if repeats > 1:
        methods.append(f"{repeats} repeats")
    return {
        **_tree_cells(experiment),
        "capacities": _list_briefly(experiment["capacity_ratios"]),
        "methods": ", ".join(methods),
        "limit_(s)": f"{experiment['time_limit']:g}",
    }


def _tree_cells(experiment: dict[str, Any]) -> Row:
    """Describe the trees of an experiment, from its settings."""
    if "files" in experiment:
        files = f"{len(experiment['files'])} files"
        return {"families": files, "shapes": "", "nodes": "", "seeds": ""}
    has_articles_shapes = set(experiment["shapes"]) == set(ARTICLE_SHAPES)
    return {
        "families": ", ".join(experiment["families"]),
        "shapes": "all four" if has_articles_shapes else ", ".join(experiment["shapes"]),
        "nodes": _list_briefly(experiment["nodes"]),
        "seeds": _list_briefly(experiment["seeds"]),
    }


def _list_briefly(values: Sequence[Any]) -> str:
    """List numbers, as in "500 to 10000 by 500". None stands for the capacity in a user's file."""
    if values[0] is None:
        return "as given"
    steps = {round(after - before, 9) for before, after in pairwise(values)}
    if len(values) > MOST_LISTED_VALUES and len(steps) == 1:
        return f"{values[0]} to {values[-1]} by {steps.pop()}"
    return ", ".join(str(value) for value in values)


def families(study: Study) -> Table:
    """Tabulate the formulas by which each family that was run draws its data."""
    names_in_use = study.runs["family"].cat.categories
    in_use = {
        name: family
        for name, family in study.results.settings["families"].items()
        if name in names_in_use
    }
    any_has_sites = any("sites" in family for family in in_use.values())
    rows = []
    for name, family in in_use.items():
        row = {"family": name}
        for column in DRAWN_COLUMNS:
            row[column] = Draw(**family[column]).formula() if column in family else ""
        row["sizes"] = _describe_sizes(family)
        if any_has_sites:
            row["sites"] = SiteDraws.of(family["sites"]).formula() if "sites" in family else ""
        rows.append(row)
    caption = (
        "How each family draws its data. U is a uniform draw, S is the demand of a node's "
        "subtree, and all values are rounded."
    )
    return Table(caption, rows)


def _describe_sizes(family: dict[str, Any]) -> str:
    sizes = family.get("sizes", ())
    text = ", ".join(f"{size['capacity']} at {size['cost_per_length']}" for size in sizes)
    if family.get("replace"):
        text += "; replacing"
    return text


def variants(study: Study) -> Table:
    """Tabulate the method and the options of each variant that was run."""
    names_in_use = set(study.runs["variant"])
    labels = study.results.settings.get("labels")
    rows = []
    for name, variant in study.results.settings["variants"].items():
        is_plain_method = variant["method"] == name and not variant["options"]
        if name not in names_in_use or is_plain_method:
            continue
        row = {"variant": name}
        if labels:
            row["label"] = labels.get(name, "")
        options = json.dumps(variant["options"]).removeprefix("{").removesuffix("}")
        rows.append({**row, "method": variant["method"], "options": options})
    return Table("The variants, each of which is a method with options.", rows)


def networks(study: Study) -> Table:
    """Tabulate a user's own networks, with the best value and bound that any method found."""
    rows = []
    for instance, records in records_by_instance(study).items():
        record = records[0]
        is_generated = record["network"]["seed"] is not None
        if is_generated:
            continue
        ratio = record["capacity_ratio"]
        labelled_records = [
            run | {"variant": variant_label(study.results, run["variant"])} for run in records
        ]
        rows.append(
            {
                # The label of a user's network has its experiment and file under these keys.
                "experiment": record["network"]["family"],
                "network": record["network"]["shape"],
                "nodes": record["nodes"],
                "capacity": "as given" if ratio is None else ratio,
                **best_known_cells(labelled_records),
                "runs": run_ids(study.runs[study.runs["instance"] == instance]),
            }
        )
    return Table("Your networks, with the best value and bound that any method found.", rows)


def records_by_instance(study: Study) -> dict[str, list[Record]]:
    """Group the records of all stored runs, in any experiment, by the names of their instances."""
    by_instance = defaultdict(list)
    for record in study.results.runs:
        by_instance[instance_of(record)].append(record)
    return by_instance


def best_known_cells(records: list[Record]) -> Row:
    """Give the exact best value and bound in the records of one instance, and who proved it."""
    with_plan = [record for record in records if record["objective"] is not None]
    values = [Decimal(record["objective"]) for record in with_plan]
    bounds = [Decimal(record["bound"]) for record in with_plan]
    provers = [record["variant"] for record in with_plan if record["status"] == "optimal"]
    return {
        "best_value": max(values, default="infeasible"),
        "best_bound": min(bounds, default=""),
        "proved_by": ", ".join(dict.fromkeys(provers)),
    }
