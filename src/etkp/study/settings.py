"""A study's settings, with its includes and defaults filled in, as plain data."""

import hashlib
from dataclasses import asdict
from pathlib import Path
from typing import Any

from etkp.files.storage import naming
from etkp.methods.registry import METHODS, load
from etkp.problem.errors import InputError, quoted
from etkp.problem.families import FAMILIES, SHAPES, Draw, draw_instance
from etkp.problem.instance import NUMBER_COLUMNS
from etkp.study.documents import read_study_file

Settings = dict[str, Any]
SECTIONS = ("families", "variants", "experiments")
DEFAULTS = {"description": "", "order_seed": 1, "bootstrap_seed": 1, "shift_seconds": 1}
GRID_KEYS = ("families", "shapes", "nodes", "seeds")
OWN_SUFFIXES = (".csv", ".xlsx")


def load_study(name: str, folder: Path) -> Settings:
    """The study `name` of a folder of study files. Raises `InputError` for anything amiss."""
    document = _with_includes(name, folder, ())
    with naming(folder / f"{name}.yaml"):
        if not document["experiments"]:
            raise InputError("the study has no experiments")
        families = {key: {c: asdict(draw) for c, draw in FAMILIES[key].items()} for key in FAMILIES}
        for key, given in document["families"].items():
            families[key] = _family(key, given, families)
        variants = {method: {"method": method, "options": {}} for method in METHODS}
        for key, given in document["variants"].items():
            variants[key] = _variant(key, given)
        experiments = {
            key: _experiment(key, given, families, variants)
            for key, given in document["experiments"].items()
        }
    resolved = {"families": families, "variants": variants, "experiments": experiments}
    return {"name": name} | {key: document.get(key, DEFAULTS[key]) for key in DEFAULTS} | resolved


def _with_includes(name: str, folder: Path, above: tuple[str, ...]) -> Settings:
    known = sorted(path.stem for path in folder.glob("*.yaml"))
    if name not in known:
        raise InputError(f"there is no study {quoted(name)} in {folder}, only {', '.join(known)}")
    if name in above:
        raise InputError(f"studies include each other: {' -> '.join([*above, name])}")
    document = read_study_file(folder / f"{name}.yaml")
    parts = [_with_includes(other, folder, (*above, name)) for other in document.get("include", ())]
    for section in SECTIONS:
        merged: Settings = {}
        for part in [*parts, document]:
            for key, value in part.get(section, {}).items():
                if merged.setdefault(key, value) != value:
                    raise InputError(f"{name}: {section}.{key} differs between included studies")
        document[section] = merged
    return document


def _family(name: str, given: Settings, families: Settings) -> Settings:
    base = given.get("base", name)
    if "base" in given and base not in families:
        raise InputError(f"families.{name}: unknown base {quoted(base)}")
    family = dict(families.get(base, {}))
    for column in NUMBER_COLUMNS:
        place = f"families.{name}.{column}"
        if column in given:
            family[column] = asdict(Draw(**given[column]))
        elif column not in family:
            raise InputError(f"{place} is missing: give it, or a base family")
        draw = Draw(**family[column])
        if draw.low > draw.high or (draw.low < 0 and column != "profit"):
            raise InputError(f"{place}: low must not exceed high, and only profit may be negative")
        if column == "demand" and (draw.times or draw.high_times or draw.per_demand):
            raise InputError(f"{place} takes only low and high")
    with naming(f"families.{name}"):
        draw_instance({column: Draw(**draw) for column, draw in family.items()}, "deep", 30, 0)
    return family


def _variant(name: str, given: Settings) -> Settings:
    with naming(f"variants.{name}"):
        if name in METHODS:
            raise InputError("a variant cannot have a method's name")
        load(given["method"], given.get("options", {}))
    return {"method": given["method"], "options": given.get("options", {})}


def _experiment(name: str, given: Settings, families: Settings, variants: Settings) -> Settings:
    with naming(f"experiments.{name}"):
        for key, known in ("methods", variants), ("families", families):
            for chosen in given.get(key, ()):
                if chosen not in known:
                    raise InputError(f"{key}: {quoted(chosen)} is not one of {', '.join(known)}")
        experiment = {"relaxation": False, "batch": False} | given
        if "folder" not in given:
            if missing := [key for key in ("families", "nodes") if key not in given]:
                raise InputError(f"needs {' and '.join(missing)}, or a folder")
            whole = {key: [int(n) for n in given.get(key, [1])] for key in ("nodes", "seeds")}
            return {"shapes": list(SHAPES), "capacity_ratios": [0.5]} | experiment | whole
        if extra := [key for key in GRID_KEYS if key in given]:
            raise InputError(f"has a folder, so it cannot have {', '.join(extra)}")
        if name in families:
            raise InputError("has a folder, so it cannot have a family's name")
        return {"capacity_ratios": [None]} | experiment | {"files": _own_files(given["folder"])}


def _own_files(folder: str) -> dict[str, str]:
    """Each network of a folder with the hash of its bytes."""
    paths = [
        path
        for path in sorted(Path(folder).expanduser().glob("*"))
        if path.suffix.lower() in OWN_SUFFIXES and not path.name.startswith((".", "~$"))
    ]
    if not paths:
        raise InputError(f"the folder {quoted(folder)} holds no CSV or xlsx file")
    return {path.name: hashlib.sha256(path.read_bytes()).hexdigest()[:12] for path in paths}


def storable(settings: Settings) -> Settings:
    """The settings without paths of this machine."""
    experiments = {
        name: {key: value for key, value in experiment.items() if key != "folder"}
        for name, experiment in settings["experiments"].items()
    }
    return settings | {"experiments": experiments}
