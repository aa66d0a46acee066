"""Add a study's finished experiments to the published results, and keep the others."""

import shutil
import sys
import tempfile
from argparse import ArgumentParser
from collections.abc import Collection
from functools import partial
from pathlib import Path

from etkp.files.disk import write_text
from etkp.problem.errors import InputError
from etkp.study.checks.origins import mixed_origins
from etkp.study.checks.verification import verify
from etkp.study.design.grid import expand_grid
from etkp.study.design.settings import Settings, narrowed
from etkp.study.store.results import (
    RUNS,
    SETTINGS,
    Record,
    Results,
    name_of,
    network_path,
    write_results,
)

# The key of an experiment that names entries of each section.
USES = {"families": "families", "variants": "methods"}


def publish(
    source: Path, target: Path, chosen: Collection[str] = (), dropped: Collection[str] = ()
) -> None:
    """Publish the `chosen` experiments, or all that are finished, and remove the `dropped`."""
    if not (source / SETTINGS).exists():
        raise InputError(f"{source} has no gathered runs: run `make study EXPERIMENTS=...` first")
    new = _verified(source)
    new = _part(new, chosen or new.settings["experiments"])
    if any(record["dirty"] is not False for record in new.records):
        raise InputError("some runs come from code that was not a clean commit")
    old = _verified(target) if (target / SETTINGS).exists() else _part(new, ())
    narrowed(old.settings, dropped)
    kept = _part(old, old.settings["experiments"].keys() - {*dropped, *new.settings["experiments"]})
    merged = _merged(kept, new, [*old.settings["experiments"], *new.settings["experiments"]])

    with tempfile.TemporaryDirectory(dir=target.parent) as scratch:
        folder = Path(scratch, "new")
        folder.mkdir()
        write_results(folder, merged)
        write_text(folder / RUNS, merged.runs_csv())
        for part, origin in (kept, target), (new, source):
            for name, network in expand_grid(part.settings).networks.items():
                if network.is_own:
                    network_path(folder, name).parent.mkdir(exist_ok=True)
                    shutil.copyfile(network_path(origin, name), network_path(folder, name))
        _verified(folder, "the old and new runs together")
        if target.exists():
            target.rename(Path(scratch, "old"))
        folder.rename(target)
    for reason in mixed_origins(merged.runs):
        print(f"warning: {reason}")
    for verb, part in ("published", new), ("kept", kept):
        print(f"{verb} {len(part.runs)} runs: {', '.join(part.settings['experiments']) or 'none'}")


def _verified(folder: Path, title: str = "") -> Results:
    report = verify(folder, with_outputs=False)
    if report.results is None or report.differences:
        raise InputError(f"{title or folder}: {report.differences[0]}")
    return report.results


def _part(results: Results, chosen: Collection[str]) -> Results:
    """The results of the chosen experiments, with each record naming those that it belongs to."""
    records = [
        record | {"experiments": names}
        for record in results.records
        if (names := [name for name in results.experiments_of(record) if name in chosen])
    ]
    return Results.of(narrowed(results.settings, chosen), records)


def _merged(kept: Results, new: Results, order: list[str]) -> Results:
    """Join two sets of experiments. A run that each did separately keeps both its records."""
    parts = kept.settings["experiments"] | new.settings["experiments"]
    settings = (kept if kept.settings["experiments"] else new).settings | {
        "experiments": {name: parts[name] for name in order if name in parts},
        **{section: _definitions(section, kept.settings, new.settings) for section in USES},
    }
    versions: dict[str, list[tuple[Record, list[str]]]] = {}
    for record in kept.records + new.records:
        names = record.pop("experiments")
        known = versions.setdefault(name_of(record), [])
        if twin := next((served for other, served in known if other == record), None):
            twin += names
        else:
            known.append((record, names))
    records = [
        record | {"experiments": names} if len(versions[task.name]) > 1 else record
        for task in expand_grid(settings).tasks
        for record, names in versions[task.name]
    ]
    return Results.of(settings, records)


def _definitions(section: str, kept: Settings, new: Settings) -> Settings:
    """The families or variants of both studies. A name must mean one thing wherever it is used."""

    def users(settings: Settings, name: str) -> list[str]:
        experiments = settings["experiments"]
        return [key for key in experiments if name in experiments[key].get(USES[section], ())]

    merged = kept[section] | new[section]
    for name, definition in kept[section].items():
        if (keeping := users(kept, name)) and definition != merged[name]:
            if users(new, name):
                raise InputError(
                    f"{section}.{name} differs from that of the published {', '.join(keeping)}: "
                    "rename it, or renew or drop those too"
                )
            merged[name] = definition
    return merged


def _names(text: str) -> list[str]:
    return text.replace(",", " ").split()


if __name__ == "__main__":
    parser = ArgumentParser("python -m etkp.study.publishing", description=__doc__)
    parser.add_argument("source", type=Path, help="a study's results, such as results/reported")
    parser.add_argument("target", type=Path, help="such as results/published")
    add_names = partial(parser.add_argument, type=_names, default=(), metavar="A,B")
    add_names("--only", dest="chosen", help="publish only these experiments")
    add_names("--drop", dest="dropped", help="remove these published experiments")
    try:
        publish(**vars(parser.parse_args()))
    except InputError as error:
        sys.exit(f"not published: {error}")
