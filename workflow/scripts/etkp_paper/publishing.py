"""Add a study's finished experiments to the published results, and keep the others.

`make publish` runs this. An experiment replaces the published one of the same name. The published
folder changes only once the old and the new runs have been verified together.
"""

import shutil
import sys
import tempfile
from argparse import ArgumentParser
from collections import defaultdict
from collections.abc import Collection
from pathlib import Path

from etkp.files.disk import write_text
from etkp.problem.errors import InputError
from etkp.study.checks.comparison import mixed_origins
from etkp.study.checks.verification import verify
from etkp.study.design.grid import expand_grid
from etkp.study.design.settings import Settings, select_experiments
from etkp.study.store.results import (
    RUNS,
    SETTINGS,
    Record,
    Results,
    name_of,
    network_path,
    write_results,
)

# For each section of the settings, the key under which an experiment names entries of it.
KEY_THAT_USES = {"families": "families", "variants": "methods"}


def publish(
    study_folder: Path,
    published_folder: Path,
    chosen: Collection[str] = (),
    dropped: Collection[str] = (),
) -> None:
    """Publish experiments of a study, and print what was published and what was kept.

    Parameters
    ----------
    study_folder
        The study's results.
    published_folder
        The published results, which need not exist yet.
    chosen
        The experiments to publish. If none is named, all that have finished are.
    dropped
        The published experiments to remove.
    """
    if not (study_folder / SETTINGS).exists():
        raise InputError(
            f"{study_folder} has no gathered runs: run `make study EXPERIMENTS=...` first"
        )
    finished = _read_and_verify(study_folder)
    new = _select_results(finished, chosen or finished.settings["experiments"])
    # `dirty` is None where the state of the code is not known.
    if any(record["dirty"] is not False for record in new.records):
        raise InputError("some runs come from code that was not a clean commit")

    if (published_folder / SETTINGS).exists():
        old = _read_and_verify(published_folder)
    else:
        old = _select_results(new, ())
    # This refuses a name that no published experiment has.
    select_experiments(old.settings, dropped)
    old_names = list(old.settings["experiments"])
    new_names = list(new.settings["experiments"])
    kept_names = [name for name in old_names if name not in dropped and name not in new_names]
    kept = _select_results(old, kept_names)
    merged = _merge_results(kept, new, order=old_names + new_names)

    with tempfile.TemporaryDirectory(dir=published_folder.parent) as scratch:
        draft = Path(scratch, "new")
        draft.mkdir()
        write_results(draft, merged)
        write_text(draft / RUNS, merged.runs_csv())
        _copy_own_networks(kept.settings, published_folder, draft)
        _copy_own_networks(new.settings, study_folder, draft)
        _read_and_verify(draft, "the old and new runs together")
        if published_folder.exists():
            published_folder.rename(Path(scratch, "old"))
        draft.rename(published_folder)

    for reason in mixed_origins(merged.runs):
        print(f"warning: {reason}")
    print(f"published {_describe_runs(new)}")
    print(f"kept {_describe_runs(kept)}")


def _describe_runs(results: Results) -> str:
    experiments = ", ".join(results.settings["experiments"]) or "none"
    return f"{len(results.runs)} runs: {experiments}"


def _read_and_verify(folder: Path, title: str = "") -> Results:
    """Read a results folder, or refuse it by its `title` or path if it does not verify."""
    report = verify(folder, with_outputs=False)
    if report.results is None or report.differences:
        raise InputError(f"{title or folder}: {report.differences[0]}")
    return report.results


def _copy_own_networks(settings: Settings, origin: Path, destination: Path) -> None:
    """Copy the files of a user's own networks, which cannot be generated again."""
    for name, network in expand_grid(settings).networks.items():
        if network.is_own:
            copy = network_path(destination, name)
            copy.parent.mkdir(exist_ok=True)
            shutil.copyfile(network_path(origin, name), copy)


def _select_results(results: Results, chosen: Collection[str]) -> Results:
    """Give the results of the chosen experiments, with each record naming those that it serves."""
    records = []
    for record in results.records:
        experiments = [name for name in results.experiments_of(record) if name in chosen]
        if experiments:
            records.append({**record, "experiments": experiments})
    return Results.of(select_experiments(results.settings, chosen), records)


def _merge_results(kept: Results, new: Results, order: list[str]) -> Results:
    """Join two results of `_select_results`, with their experiments in the given order."""
    experiments = kept.settings["experiments"] | new.settings["experiments"]
    settings = dict(kept.settings if kept.settings["experiments"] else new.settings)
    settings["experiments"] = {name: experiments[name] for name in order if name in experiments}
    for section in KEY_THAT_USES:
        settings[section] = _merge_definitions(section, kept.settings, new.settings)

    records_of_task = defaultdict(list)
    for record in kept.records + new.records:
        records_of_task[name_of(record)].append(record)
    records = []
    for task in expand_grid(settings).tasks:
        records += _merge_records(records_of_task[task.name])
    return Results.of(settings, records)


def _merge_records(records: list[Record]) -> list[Record]:
    """Merge those records of one run that differ only in the experiments that they serve.

    Several remain if experiments did the run separately, and each then names its experiments.
    A lone record need not, since the settings say which experiments ask for its run.
    """
    measurements: list[Record] = []
    experiments: list[list[str]] = []
    for record in records:
        measurement = {key: value for key, value in record.items() if key != "experiments"}
        if measurement not in measurements:
            measurements.append(measurement)
            experiments.append([])
        experiments[measurements.index(measurement)] += record["experiments"]
    if len(measurements) == 1:
        return measurements
    return [
        {**measurement, "experiments": names}
        for measurement, names in zip(measurements, experiments, strict=True)
    ]


def _merge_definitions(section: str, kept: Settings, new: Settings) -> Settings:
    """Join the families or variants of two studies. A name must mean one thing wherever used."""
    definitions = kept[section] | new[section]
    for name, kept_definition in kept[section].items():
        kept_users = _experiments_using(kept, section, name)
        if not kept_users or kept_definition == definitions[name]:
            continue
        if _experiments_using(new, section, name):
            raise InputError(
                f"{section}.{name} differs from that of the published {', '.join(kept_users)}: "
                "rename it, or renew or drop those too"
            )
        definitions[name] = kept_definition
    return definitions


def _experiments_using(settings: Settings, section: str, name: str) -> list[str]:
    """List the experiments that use the family or the variant of this name."""
    return [
        experiment_name
        for experiment_name, experiment in settings["experiments"].items()
        if name in experiment.get(KEY_THAT_USES[section], ())
    ]


def _split_names(text: str) -> list[str]:
    return text.replace(",", " ").split()


def main() -> None:
    parser = ArgumentParser("python -m etkp_paper.publishing", description=__doc__)
    parser.add_argument("study", type=Path, help="a study's results, such as results/reported")
    parser.add_argument("published", type=Path, help="such as results/published")
    parser.add_argument("--only", default="", metavar="A,B", help="publish only these experiments")
    parser.add_argument("--drop", default="", metavar="A,B", help="remove these published ones")
    arguments = parser.parse_args()
    chosen = _split_names(arguments.only)
    dropped = _split_names(arguments.drop)
    try:
        publish(arguments.study, arguments.published, chosen, dropped)
    except InputError as error:
        sys.exit(f"not published: {error}")


if __name__ == "__main__":
    main()
