"""Which study file a results folder belongs to, since two files may have the same name."""

import hashlib
import json
import os
from pathlib import Path

from etkp.files.disk import write_text
from etkp.problem.errors import InputError, some, warn
from etkp.study.design.grid import expand_grid, labels
from etkp.study.design.settings import Settings, storable
from etkp.study.store.results import DAMAGE, SETTINGS

OWNER = "study-file.txt"
ELSEWHERE = "outside the working directory: "


def check_owner(results: Path, study_file: Path, settings: Settings) -> None:
    """Refuse a study whose results would take the place of another study's."""
    owner = _owner(results)
    if owner == _place(study_file):
        return
    advice = f"Rename {study_file}, or move {results} away"
    if rival := _rival(results, study_file):
        if rival.read_bytes() != study_file.read_bytes():
            raise InputError(f"{results} holds the results of another study, {rival}. {advice}")
        return
    # The earlier file is gone or unknown, so only the experiments can tell.
    try:
        stored = json.loads((results / SETTINGS).read_bytes())
        before = _tasks(stored)
    except DAMAGE:
        return
    now = _tasks(storable(settings))
    dropped = sorted({name for task in before.keys() - now.keys() for name in before[task]})
    if not dropped:
        return
    held = f"{results} holds runs that {study_file} does not ask for, of {some(dropped)}"
    if not (before.keys() & now.keys() or stored["experiments"].keys() & settings["experiments"]):
        raise InputError(f"{held}, and so seems to be another study's. {advice}")
    if owner and owner.startswith(ELSEWHERE):
        raise InputError(
            f"{held}, and was made from a file in another place. {advice}. "
            f"If it is the same study, delete {results / OWNER}"
        )
    warn(f"{held}. It is taken for an edit of the same study, and their records stay")


def claim(results: Path, study_file: Path) -> None:
    """Note where a results folder's study file lies, unless that is a copy of the noted one."""
    if _owner(results) != _place(study_file) and not _rival(results, study_file):
        results.mkdir(parents=True, exist_ok=True)
        write_text(results / OWNER, f"{_place(study_file)}\n")


def _place(study_file: Path) -> str:
    """The file's place in the working directory. Any other is hashed, to keep it private."""
    place = Path(os.path.relpath(study_file.parent.resolve()), study_file.name)
    if ".." in place.parts:
        return ELSEWHERE + hashlib.sha256(os.fsencode(place)).hexdigest()[:16]
    return place.as_posix()


def _owner(results: Path) -> str | None:
    path = results / OWNER
    return path.read_text("utf-8", "replace").rstrip("\n") if path.exists() else None


def _rival(results: Path, study_file: Path) -> Path | None:
    """The noted file, if it still exists and is another one of the same name."""
    noted = Path(_owner(results) or "")
    is_rival = noted.stem == study_file.stem and noted.is_file() and not noted.samefile(study_file)
    return noted if is_rival else None


def _tasks(settings: Settings) -> dict[str, list[str]]:
    """The experiments that ask for each task, by all that the settings say of the task."""
    tasks = {}
    for task, experiments in expand_grid(settings).tasks.items():
        network = task.network
        if network.is_own:
            data = settings["experiments"][network.family]["files"][network.shape]
        else:
            data = settings["families"][network.family]
        tasks[json.dumps([labels(task, settings), data], sort_keys=True)] = experiments
    return tasks
