"""A study's settings, with its includes and defaults filled in, as plain data."""

import hashlib
from collections.abc import Collection
from pathlib import Path
from typing import Any

from etkp.files.disk import naming
from etkp.generators.draws import MAX_DECIMALS, Draw, checked_draw
from etkp.generators.families import (
    ARTICLE_SHAPES,
    DRAWN_COLUMNS,
    FAMILIES,
    Family,
    draw_instance,
    unrounded_draws,
)
from etkp.generators.site_draws import checked_site_draws
from etkp.problem.columns import ARTICLE_COLUMNS
from etkp.problem.errors import InputError, quoted, some, warn
from etkp.problem.units import Floats
from etkp.study.design.variants import first_seed, method_of, spelled_out, stopping_at

Settings = dict[str, Any]
SECTIONS = ("families", "variants", "experiments")
DEFAULTS = {"description": "", "order_seed": 1, "bootstrap_seed": 1, "shift_seconds": 1}
DEFAULTS |= {"baseline": None, "target_gap": 0.01}
GRID_KEYS = ("families", "shapes", "nodes", "seeds")
CATALOGUE_KEYS = ("sizes", "replace")
# The keywords of `read_instance` that say how the files of an experiment's folder are read.
READING_KEYS = ("accept", "columns", "decimal", "encoding", "sheet")
OWN_SUFFIXES = (".csv", ".xlsx")
BUILT_IN_STUDIES = Path(__file__).parents[4] / "config/studies"


def load_study(study: str | Path, folder: Path) -> Settings:
    """Read the settings of a study, which is given by its path or by its name in a folder.

    Includes are sought beside a study, then in the folder, and then among the built-in studies.
    Anything amiss is an `InputError`.
    """
    path = study_path(study, folder)
    document = _with_includes(path, folder, ())
    with naming(path):
        if not document["experiments"]:
            raise InputError("the study has no experiments")
        own = {key for key, given in document["experiments"].items() if "folder" in given}
        # An experiment with a folder may have the name of a built-in family, and then hides it.
        families = {key: family.plain() for key, family in FAMILIES.items() if key not in own}
        for key, given in document["families"].items():
            families[key] = _family(key, given, families)
        places = [path.parent, folder] if "include" in document else [path.parent]
        method_folders = [str(place.resolve()) for place in places]
        variants, grids = spelled_out(document["variants"], method_folders)
        experiments = {
            key: _experiment(key, given, families, variants, grids)
            for key, given in document["experiments"].items()
        }
        _check_baseline(document.get("baseline"), experiments)
        for key in document["families"]:
            _check_rounding(key, families[key], document["families"], experiments)
    if "bootstrap_seed" in document:
        warn("bootstrap_seed has no effect, since no interval is resampled, and can be left out")
    resolved: Settings = {"families": families, "variants": variants, "experiments": experiments}
    resolved["method_folders"] = method_folders
    return (
        {"name": path.stem} | {key: document.get(key, DEFAULTS[key]) for key in DEFAULTS} | resolved
    )


def study_path(study: str | Path, folder: Path) -> Path:
    """The file of a study that is given by its path, or by its name in a folder."""
    return study if isinstance(study, Path) else _find(study, [folder])


def _find(name: str, folders: list[Path]) -> Path:
    known = {path.stem: path for folder in reversed(folders) for path in folder.glob("*.yaml")}
    if name not in known:
        listed = ", ".join(sorted(known))
        raise InputError(f"there is no study {quoted(name)} in {folders[-1]}, only {listed}")
    return known[name]


def _find_included(name: str, folder: Path, including: tuple[Path, ...]) -> Path:
    """The file that the last of the `including` files means by a name.

    A user's file may have the name of the study that it includes, so it is passed over.
    """
    places = [including[-1].parent, folder]
    candidates = [place / f"{name}.yaml" for place in [*places, BUILT_IN_STUDIES]]
    existing = [path for path in candidates if path.is_file()]
    if not existing:
        return _find(name, places)  # It raises the error that lists the studies.
    for path in existing:
        if not any(path.samefile(other) for other in including):
            return path
    names = [path.stem for path in including]
    raise InputError(f"studies include each other: {' -> '.join([*names, name])}")


def _with_includes(path: Path, folder: Path, above: tuple[Path, ...]) -> Settings:
    """A study file with the sections of its includes. `above` holds the files that include it."""
    name = path.stem
    # Reading YAML needs the `study` extra, which `etkp verify` must do without.
    from etkp.study.design.study_file import read_study_file

    document = read_study_file(path)
    including = (*above, path)
    parts = [
        _with_includes(_find_included(other, folder, including), folder, including)
        for other in document.get("include", ())
    ]
    for section in SECTIONS:
        merged: Settings = {}
        for part in [*parts, document]:
            for key, value in part.get(section, {}).items():
                if merged.setdefault(key, value) != value:
                    raise InputError(f"{name}: {section}.{key} differs between included studies")
        document[section] = merged
    return document


def _family(name: str, given: Settings, families: Settings) -> Settings:
    """A study's own family, with the draws that it leaves out taken from its base."""
    base = given.get("base", name)
    if "base" in given and base not in families:
        raise InputError(f"families.{name}: unknown base {quoted(base)}")
    is_complete = "base" not in given and all(column in given for column in ARTICLE_COLUMNS)
    family = {} if is_complete else dict(families.get(base, {}))
    family |= {key: given[key] for key in CATALOGUE_KEYS if key in given}
    for column in DRAWN_COLUMNS if "sizes" in family or "length" in given else ARTICLE_COLUMNS:
        place = f"families.{name}.{column}"
        if column in given:
            with naming(place):
                family[column] = checked_draw(column, given[column]).plain()
        elif column not in family:
            raise InputError(f"{place} is missing: give it, or a base family")
    if "sites" in given:
        with naming(f"families.{name}.sites"):
            family["sites"] = checked_site_draws(given["sites"]).plain()
    with naming(f"families.{name}"):
        draw_instance(Family.of(family), "deep", 30, 0)
    return family


def _check_rounding(name: str, family: Settings, given: Settings, experiments: Settings) -> None:
    """Refuse a draw that rounding spoils, on trees like those that the experiments ask for.

    `given` holds the families as the file has them. A draw that states its `decimals` there, or
    that is built in, is rounded as the user asked, and gets only a warning.
    """
    samples = {
        # Enough nodes that chance does not decide, and few enough to be quick.
        (shape, min(max(min(experiment["nodes"]), 200), 2000))
        for experiment in experiments.values()
        if name in experiment.get("families", ())
        for shape in experiment["shapes"]
    }
    harms: dict[str, str] = {}
    for shape, nodes in sorted(samples):
        _, columns = unrounded_draws(Family.of(family), shape, nodes, seed=0)
        for column, values in columns.items():
            # The root has no link, so its draws are mostly not used.
            if harm := _harm_of_rounding(Draw(**family[column]), values[1:]):
                harms.setdefault(column, harm)
    for column, harm in harms.items():
        places = family[column].get("decimals", 0)
        precision = f"{places} decimal places" if places else "whole numbers"
        advice = "use a smaller unit, such as kW for MW"
        if places < MAX_DECIMALS:
            advice = f"add `decimals: {min(places + 2, MAX_DECIMALS)}`, or {advice}"
        message = (
            f"families.{name}.{column}: draws are rounded to {precision}, which {harm}; {advice}"
        )
        draw = _given_draw(name, column, given)
        if draw is not None and "decimals" not in draw:
            raise InputError(f"{message}. To keep this rounding, add `decimals: {places}`")
        warn(message)


def _given_draw(name: str, column: str, given: Settings) -> Settings | None:
    """A family's draw as the study file has it, there or in a base, or None if it is built in."""
    # A base stands before the families that build on it.
    for key, family in reversed(given.items()):
        if key == name:
            if column in family:
                return family[column]
            name = family.get("base", name)
    return None


def _harm_of_rounding(draw: Draw, values: Floats) -> str | None:
    whole = draw.rounded(values)
    distorted = (abs(whole - values) > 0.1 * abs(values)).mean()
    if whole.min() == whole.max() and (distorted or values.min() < values.max()):
        return f"makes every one {whole[0]}"
    if distorted > 1 / 3:
        return f"changes {distorted:.0%} of them by more than a tenth"
    return None


def _check_baseline(baseline: str | None, experiments: Settings) -> None:
    used = dict.fromkeys(name for each in experiments.values() for name in each["methods"])
    if baseline is not None and baseline not in used:
        raise InputError(f"baseline: {quoted(baseline)} is not one of {', '.join(used)}")


def _first_seeds(name: str, experiment: Settings, variants: Settings) -> dict[str, int]:
    """The variants that an experiment repeats, each with the seed of its first run.

    The settings store them, so that results can be checked without a user's own method.
    """
    seeds = {}
    for method in experiment["methods"]:
        with naming(f"repeats of {method}"):
            if (seed := first_seed(variants[method], experiment["repeats"])) is not None:
                seeds[method] = seed
    if not seeds:
        warn(f"experiments.{name}: repeats has no effect, since none of its methods has a seed")
    return seeds


def _experiment(
    name: str, given: Settings, families: Settings, variants: Settings, grids: Settings
) -> Settings:
    with naming(f"experiments.{name}"):
        for key, known in ("methods", variants | grids), ("families", families):
            for chosen in given.get(key, ()):
                if chosen not in known:
                    raise InputError(f"{key}: {quoted(chosen)} is not one of {', '.join(known)}")
        experiment = {"relaxation": False, "batch": False} | given
        methods = dict.fromkeys(
            name for each in given["methods"] for name in grids.get(each, [each])
        )
        gap = experiment.pop("gap", 0)
        experiment["methods"] = [
            stopping_at(gap, each, variants) if gap else each for each in methods
        ]
        if sited := [key for key in given.get("families", ()) if "sites" in families[key]]:
            with naming(f"the family {sited[0]} has sites"):
                _check_takes_sites(experiment, variants)
        if given.get("repeats", 1) > 1:
            experiment["repeats"] = int(given["repeats"])
            experiment["first_seeds"] = _first_seeds(name, experiment, variants)
        if "folder" not in given:
            if missing := [key for key in ("families", "nodes") if key not in given]:
                raise InputError(f"needs {' and '.join(missing)}, or a folder")
            if extra := [key for key in CATALOGUE_KEYS if key in given]:
                raise InputError(f"has no folder, so {' and '.join(extra)} must go into a family")
            if extra := [key for key in READING_KEYS if key in given]:
                raise InputError(f"has no folder, so it cannot have {', '.join(extra)}")
            whole = {key: [int(n) for n in given.get(key, [1])] for key in ("nodes", "seeds")}
            return {"shapes": list(ARTICLE_SHAPES), "capacity_ratios": [0.5]} | experiment | whole
        if extra := [key for key in GRID_KEYS if key in given]:
            raise InputError(f"has a folder, so it cannot have {', '.join(extra)}")
        if name in families:
            raise InputError("has a folder, so it cannot have a family's name")
        return {"capacity_ratios": [None]} | experiment | {"files": _own_files(given["folder"])}


def _check_takes_sites(experiment: Settings, variants: Settings) -> None:
    if experiment["relaxation"]:
        raise InputError("the LP study cannot take sites: leave out relaxation")
    for name in experiment["methods"]:
        method_of(variants[name]).suited_to(has_sites=True)


def _own_files(folder: str) -> dict[str, str]:
    """Each network file of a folder, with the hash of its bytes. Warns of all else in it."""
    hashes = {}
    skipped = []
    for path in sorted(Path(folder).expanduser().glob("*")):
        is_table = path.suffix.lower() in OWN_SUFFIXES
        is_hidden = path.name.startswith(".")
        # What Excel, macOS, git and the like leave behind is nobody's network.
        if path.name.startswith(("~$", "._")) or (is_hidden and not is_table):
            continue
        if is_hidden or path.is_dir() or not is_table:
            skipped.append(path.name + "/" * path.is_dir())
            continue
        try:
            hashes[path.name] = hashlib.sha256(path.read_bytes()).hexdigest()[:12]
        except OSError as error:
            raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if skipped:
        warn(
            f"the study passes over {some(skipped, most=20)} in the folder {quoted(folder)}: it "
            "reads only the CSV and xlsx files that lie directly in it and are not hidden"
        )
    if not hashes:
        raise InputError(f"the folder {quoted(folder)} holds no CSV or xlsx file")
    return hashes


def narrowed(settings: Settings, chosen: Collection[str]) -> Settings:
    """The settings with only the chosen experiments."""
    known = settings["experiments"]
    for name in chosen:
        if name not in known:
            raise InputError(f"there is no experiment {quoted(name)}, only {', '.join(known)}")
    return settings | {"experiments": {name: known[name] for name in known if name in chosen}}


def storable(settings: Settings) -> Settings:
    """The settings without paths of this machine."""
    experiments = {
        name: {key: value for key, value in experiment.items() if key != "folder"}
        for name, experiment in settings["experiments"].items()
    }
    kept = {key: value for key, value in settings.items() if key != "method_folders"}
    return kept | {"experiments": experiments}
