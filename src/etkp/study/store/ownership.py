"""Which study file a results folder belongs to, since two files may have the same name.

The folder notes the place of its study file, which is called its *owner*.
"""

import hashlib
import json
import os
from pathlib import Path

from etkp.files.disk import write_text
from etkp.problem.errors import InputError, some, warn
from etkp.study.design.grid import expand_grid, labels
from etkp.study.design.settings import Settings, without_local_paths
from etkp.study.store.migration import migrate_owner
from etkp.study.store.results import DAMAGE, SETTINGS

OWNER = "study-file.txt"
ELSEWHERE = "outside the working directory: "


def check_owner(results: Path, study_file: Path, settings: Settings) -> None:
    """Refuse a study whose results would take the place of another study's."""
    if _noted_place(results) == _place_of(study_file):
        return
    advice = f"Rename {study_file}, or move {results} away"
    rival = _rival_file(results, study_file)
    if rival is None:
        # The earlier file is gone or unknown, so only the experiments can tell.
        _check_experiments(results, study_file, settings, advice)
    elif rival.read_bytes() != study_file.read_bytes():
        raise InputError(f"{results} holds the results of another study, {rival}. {advice}")


def _check_experiments(results: Path, study_file: Path, settings: Settings, advice: str) -> None:
    """Refuse or warn if the folder holds runs that these settings do not ask for."""
    try:
        stored_settings = json.loads((results / SETTINGS).read_bytes())
        stored_tasks = _experiments_by_task(stored_settings)
    except DAMAGE:
        return
    wanted_tasks = _experiments_by_task(without_local_paths(settings))
    dropped_tasks = stored_tasks.keys() - wanted_tasks.keys()
    if not dropped_tasks:
        return

    experiments = sorted({name for task in dropped_tasks for name in stored_tasks[task]})
    finding = f"{results} holds runs that {study_file} does not ask for, of {some(experiments)}"
    shared_tasks = stored_tasks.keys() & wanted_tasks.keys()
    shared_names = stored_settings["experiments"].keys() & settings["experiments"].keys()
    if not shared_tasks and not shared_names:
        raise InputError(f"{finding}, and so seems to be another study's. {advice}")
    noted_place = _noted_place(results)
    if noted_place and noted_place.startswith(ELSEWHERE):
        raise InputError(
            f"{finding}, and was made from a file in another place. {advice}. "
            f"If it is the same study, delete {results / OWNER}"
        )
    warn(f"{finding}. It is taken for an edit of the same study, and their records stay")


def claim(results: Path, study_file: Path) -> None:
    """Note where a results folder's study file lies, unless that is a copy of the noted one."""
    place = _place_of(study_file)
    if _noted_place(results) != place and not _rival_file(results, study_file):
        results.mkdir(parents=True, exist_ok=True)
        write_text(results / OWNER, f"{place}\n")


def _place_of(study_file: Path) -> str:
    """The file's place in the working directory. Any other place is hashed, to keep it private."""
    place = Path(os.path.relpath(study_file.parent.resolve()), study_file.name)
    if ".." in place.parts:
        return ELSEWHERE + hashlib.sha256(os.fsencode(place)).hexdigest()[:16]
    return place.as_posix()


def _noted_place(results: Path) -> str | None:
    path = results / OWNER
    if not path.exists():
        return None
    return migrate_owner(path.read_text("utf-8", "replace").rstrip("\n"))


def _rival_file(results: Path, study_file: Path) -> Path | None:
    """The noted file, if it still exists and is another file of the same name."""
    noted = Path(_noted_place(results) or "")
    is_rival = noted.stem == study_file.stem and noted.is_file() and not noted.samefile(study_file)
    return noted if is_rival else None


def _experiments_by_task(settings: Settings) -> dict[str, list[str]]:
    """The experiments that ask for each task. Its key is all that the settings say of it."""
    tasks = {}
    for task, experiments in expand_grid(settings).tasks.items():
        network = task.network
        if network.is_own:
            definition = settings["experiments"][network.family]["files"][network.shape]
        else:
            definition = settings["families"][network.family]
        key = json.dumps([labels(task, settings), definition], sort_keys=True)
        tasks[key] = experiments
    return tasks
