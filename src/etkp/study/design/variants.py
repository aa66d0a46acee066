"""A study's variants.

A *variant* is a method with options, under a name. Each built-in method is also a variant, with no
options. A variant with a `grid` stands for one *member* for each combination of the grid's values.
"""

import hashlib
import json
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import product
from math import prod
from pathlib import Path
from typing import Any

from etkp.files.disk import prefix_errors
from etkp.methods.method import ConfiguredMethod
from etkp.methods.option_types import option_types
from etkp.methods.own_methods import add_method_folders
from etkp.methods.registry import METHODS, configure
from etkp.problem.errors import InputError, quote

# The keys are `method` and `options`.
Variant = dict[str, Any]

# The most members that a grid may have. A larger grid is taken for a mistake.
MAX_COMBINATIONS = 1000
# The most characters in a variant's name, which goes into the names of files.
MAX_NAME_LENGTH = 100
# The most characters in a label, which must fit into the legend of a figure.
MAX_LABEL_LENGTH = 60


@dataclass
class Variants:
    """All the variants of a study, as its settings store them.

    Attributes
    ----------
    by_name
        Each variant, the built-in methods included. This is all that decides a run.
    labels
        The text that figures and tables show in place of a variant's name, where there is one.
    grids
        For each grid, the `options` that it varies and the names of its `members`.
    """

    by_name: dict[str, Variant]
    labels: dict[str, str] = field(default_factory=dict)
    grids: dict[str, dict[str, list[str]]] = field(default_factory=dict)

    def expand_names(self, names: Iterable[str]) -> list[str]:
        """These names, with each grid replaced by its members, and each name only once."""
        expanded = []
        for name in names:
            expanded += self.grids[name]["members"] if name in self.grids else [name]
        return list(dict.fromkeys(expanded))

    def add_gap_variants(self, names: list[str], gap: float) -> list[str]:
        """Add copies of the named variants that stop at a gap, and return the copies' names.

        A copy's name and label show the gap, so that its runs never pass for proofs.
        """
        gap_text = f"{Decimal(str(gap)):f}"
        suffix = f"-gap{gap_text}"
        for name in names:
            self.by_name[name + suffix] = _with_options(self.by_name[name], gap=gap)
            if name in self.labels:
                self.labels[name + suffix] = f"{self.labels[name]} (gap {gap_text})"
        for name, grid in list(self.grids.items()):
            if not set(names).isdisjoint(grid["members"]):
                copies = [member + suffix for member in grid["members"]]
                members = [copy for copy in copies if copy in self.by_name]
                self.grids[name + suffix] = {"options": grid["options"], "members": members}
        return [name + suffix for name in names]

    def check_labels(self, names: Iterable[str]) -> None:
        """Refuse labels that would make two of the named variants look like one."""
        name_by_label: dict[str, str] = {}
        for name in names:
            label = self.labels.get(name, name)
            other = name_by_label.setdefault(label, name)
            if other != name:
                raise InputError(f"label: {other} and {name} would both be shown as {quote(label)}")


def expand_variants(given: dict[str, Any], method_folders: list[str]) -> Variants:
    """Check the variants that a study file gives, and spell out their grids.

    A user's own methods are sought in `method_folders` too.
    """
    variants = Variants({method: {"method": method, "options": {}} for method in METHODS})
    for name, definition in given.items():
        with prefix_errors(f"variants.{name}"):
            if name in METHODS:
                raise InputError("a variant cannot have a method's name")
            method = definition["method"]
            if method in METHODS:
                _check_hides_no_own_method(method, method_folders)
            else:
                add_method_folders(method_folders, method)

            members = _members(name, definition)
            if any("subproblems" in options for _, options in members):
                add_method_folders(method_folders)  # That option may name a user's own method.
            for member, options in members:
                if member != name and (member in variants.by_name or member in given):
                    raise InputError(f"grid: the name {member} is taken by another variant")
                variants.by_name[member] = {"method": method, "options": options}
                method_of(variants.by_name[member])  # This refuses a bad option.
                _check_names_no_log(variants.by_name[member])
                if "label" in definition:
                    variants.labels[member] = _label_of_member(definition, options)
            if "grid" in definition:
                variants.grids[name] = {
                    "options": sorted(definition["grid"]),
                    "members": [member for member, _ in members],
                }
    return variants


def _label_of_member(definition: dict[str, Any], options: dict[str, Any]) -> str:
    """A variant's label on one line. A member of a grid gets its values after it."""
    label = " ".join(definition["label"].split())
    if not 0 < len(label) <= MAX_LABEL_LENGTH or not label.isprintable():
        raise InputError(f"label: it must have 1 to {MAX_LABEL_LENGTH} printable characters")
    if "grid" not in definition:
        return label
    values = [f"{key} = {_value_as_text(options[key])}" for key in sorted(definition["grid"])]
    return f"{label} ({', '.join(values)})"


def _value_as_text(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _check_hides_no_own_method(method: str, method_folders: list[str]) -> None:
    """Refuse a built-in method's name if the user has a method of that name, and may mean it."""
    for folder in method_folders:
        path = Path(folder, f"{method}.py")
        if path.is_file() and b"def run(" in path.read_bytes():
            raise InputError(f"{method} is a built-in method, and hides {path}: rename that file")


def _check_names_no_log(variant: Variant) -> None:
    """Refuse the name of a file as a variant's `solver_log`, since all its runs would share it."""
    if not isinstance(_solver_options(variant).get("solver_log", False), bool):
        raise InputError("solver_log must be true or false in a study, which names each run's log")


def _solver_options(variant: Variant) -> dict[str, Any]:
    """The options of the method that calls a variant's solver, if that method is built in."""
    options = variant["options"]
    if variant["method"] == "dp" and options.get("subproblems") in METHODS:
        return options.get("subproblem_options") or {}
    return options if variant["method"] in METHODS else {}


def keeps_solver_log(variant: Variant) -> bool:
    """Whether a variant asks for the log of its solver."""
    return bool(_solver_options(variant).get("solver_log"))


def options_with_solver_log(variant: Variant, log: Path) -> dict[str, Any]:
    """The options of a variant that `keeps_solver_log`, with that log sent to this file."""
    solver_options = _solver_options(variant) | {"solver_log": log}
    if variant["method"] == "dp":
        return variant["options"] | {"subproblem_options": solver_options}
    return solver_options


def method_of(variant: Variant) -> ConfiguredMethod:
    """A variant's method, with its options checked."""
    return configure(variant["method"], variant["options"])


def subproblem_method_of(method: ConfiguredMethod) -> ConfiguredMethod | None:
    """The other method, if any, to which this one hands its sub-problems where there are sites."""
    return method.options.subproblem_method() if method.name == "dp" else None


def threads_of(variant: Variant, with_sites: bool) -> int:
    """How many CPU cores a variant's run can keep busy, on a network with or without sites."""
    method = method_of(variant)
    if with_sites:
        # `dp` itself has one thread, but the method of its sub-problems may have workers.
        method = subproblem_method_of(method) or method
    workers = method.shared_option("workers")
    return max(1, workers) if isinstance(workers, int) else 1


def first_seed(variant: Variant, repeats: int) -> int | None:
    """The seed from which a variant's repeats count up, or None if its method has no seed."""
    method = method_of(variant)
    if "seed" not in option_types(method.method.options):
        return None
    seed = method.shared_option("seed")
    if type(seed) is not int:
        raise InputError(f"its seed must be a whole number, not {quote(seed)}")
    last_seed = seed + repeats - 1
    method_of(_with_options(variant, seed=last_seed))  # This refuses a seed that is too large.
    return seed


def _with_options(variant: Variant, **options: Any) -> Variant:
    return variant | {"options": variant["options"] | options}


def _members(name: str, definition: dict[str, Any]) -> list[tuple[str, dict[str, Any]]]:
    """The name and options of each member of a variant's grid, or of the variant itself."""
    options = definition.get("options", {})
    solver_option = {"solver": definition["solver"]} if "solver" in definition else {}
    # The grid is sorted, so that the order in the file changes no name.
    grid = dict(sorted(definition.get("grid", {}).items()))

    keys = [*options, *solver_option, *grid]
    if repeated := [key for key in keys if keys.count(key) > 1]:
        raise InputError(f"the option {repeated[0]} is given twice")
    count = prod(len(values) for values in grid.values())
    if count > MAX_COMBINATIONS:
        raise InputError(f"grid: {count:,} combinations are more than {MAX_COMBINATIONS:,}")

    members = []
    for values in product(*grid.values()):
        combination = dict(zip(grid, values, strict=True))
        suffixes = [f"-{key}-{_value_as_word(value)}" for key, value in combination.items()]
        member = name + "".join(suffixes)
        if len(member) > MAX_NAME_LENGTH:
            raise InputError(f"grid: the name {member} has over {MAX_NAME_LENGTH} characters")
        members.append((member, options | solver_option | combination))
    return members


def _value_as_word(value: Any) -> str:
    """An option's value as part of a name. One that a file's name cannot hold gets a hash."""
    if isinstance(value, list):
        text = "_".join(map(_value_as_word, value)) or "none"
    elif isinstance(value, str):
        text = value
    else:
        text = json.dumps(value)

    if re.fullmatch(r"[A-Za-z0-9_.-]{1,24}", text):
        return text
    safe_part = re.sub(r"[^A-Za-z0-9]+", "_", text)[:16]
    digest = hashlib.sha256(ascii(value).encode()).hexdigest()[:6]
    return f"{safe_part}_{digest}"
