"""A study's variants: each is a method with options, and a `grid` stands for several."""

import hashlib
import json
import re
from decimal import Decimal
from itertools import product
from math import prod
from pathlib import Path
from typing import Any

from etkp.files.disk import naming
from etkp.methods.method import ConfiguredMethod
from etkp.methods.option_types import option_types
from etkp.methods.own_methods import search_in
from etkp.methods.registry import METHODS, configure
from etkp.problem.errors import InputError, quoted

Variant = dict[str, Any]
# Released studies could give a variant the name of a later method, which it then hides.
LATER_METHODS = ("bottom-up",)
MAX_COMBINATIONS = 1000
# A variant's name goes into the names of files.
MAX_NAME_LENGTH = 100


def spelled_out(
    given: dict[str, Variant], folders: list[str]
) -> tuple[dict[str, Variant], dict[str, list[str]]]:
    """All variants by name, the plain methods included, and the members of each grid.

    `folders` are searched for the user's own methods.
    """
    variants = {method: {"method": method, "options": {}} for method in METHODS}
    grids = {}
    for name, variant in given.items():
        with naming(f"variants.{name}"):
            if name in METHODS and name not in LATER_METHODS:
                raise InputError("a variant cannot have a method's name")
            method = variant["method"]
            if method not in METHODS:
                search_in(folders, method)
            else:
                _check_is_not_own(method, folders)
            members = _members(name, variant)
            if any("subproblems" in options for _, options in members):
                search_in(folders)
            for member, options in members:
                if member != name and member in variants.keys() | given.keys():
                    raise InputError(f"grid: the name {member} is taken by another variant")
                variants[member] = {"method": method, "options": options}
                method_of(variants[member])
            if "grid" in variant:
                grids[name] = [member for member, _ in members]
    return variants, grids


def _check_is_not_own(method: str, folders: list[str]) -> None:
    """Refuse a built-in method's name if the user has a method of that name, and may mean it."""
    for folder in folders:
        path = Path(folder, f"{method}.py")
        if path.is_file() and b"def run(" in path.read_bytes():
            raise InputError(f"{method} is a built-in method, and hides {path}: rename that file")


def method_of(variant: Variant) -> ConfiguredMethod:
    """A variant's method, with its options checked."""
    return configure(variant["method"], variant["options"])


def threads_of(variant: Variant, with_sites: bool) -> int:
    """How many cores a variant's run can keep busy, on a network with or without sites."""
    method = method_of(variant)
    if method.name == "dp" and with_sites:
        # `dp` itself has one thread, but the method of its sub-problems may have workers.
        method = method.options.subproblem_method() or method
    workers = method.shared_option("workers")
    return max(1, workers) if isinstance(workers, int) else 1


def first_seed(variant: Variant, repeats: int) -> int | None:
    """The seed from which a variant's repeats count up, or None if its method has no seed."""
    method = method_of(variant)
    if "seed" not in option_types(method.method.options):
        return None
    seed = method.shared_option("seed")
    if type(seed) is not int:
        raise InputError(f"its seed must be a whole number, not {quoted(seed)}")
    method_of(with_options(variant, seed=seed + repeats - 1))
    return seed


def with_options(variant: Variant, **options: Any) -> Variant:
    return variant | {"options": variant["options"] | options}


def stopping_at(gap: float, name: str, variants: dict[str, Variant]) -> str:
    """Add a variant that stops at a gap, and name it so that its runs never pass for proofs."""
    stopping = f"{name}-gap{Decimal(str(gap)):f}"
    variants[stopping] = with_options(variants[name], gap=gap)
    return stopping


def _members(name: str, variant: Variant) -> list[tuple[str, dict[str, Any]]]:
    """The name and options of each combination in a variant's grid, or of the variant itself."""
    options = variant.get("options", {})
    # Sorted, so that the order in the file changes no name.
    grid = dict(sorted(variant.get("grid", {}).items()))
    beside = {"solver": variant["solver"]} if "solver" in variant else {}
    keys = [*options, *beside, *grid]
    if twice := [key for key in keys if keys.count(key) > 1]:
        raise InputError(f"the option {twice[0]} is given twice")
    if (count := prod(map(len, grid.values()))) > MAX_COMBINATIONS:
        raise InputError(f"grid: {count:,} combinations are more than {MAX_COMBINATIONS:,}")
    members = []
    for values in product(*grid.values()):
        chosen = dict(zip(grid, values, strict=True))
        member = "-".join([name, *(f"{key}-{_word(value)}" for key, value in chosen.items())])
        if len(member) > MAX_NAME_LENGTH:
            raise InputError(f"grid: the name {member} has over {MAX_NAME_LENGTH} characters")
        members.append((member, options | beside | chosen))
    return members


def _word(value: Any) -> str:
    """An option's value as part of a name. One that a file's name cannot hold gets a hash."""
    if isinstance(value, list):
        text = "_".join(map(_word, value)) or "none"
    else:
        text = value if isinstance(value, str) else json.dumps(value)
    if re.fullmatch(r"[A-Za-z0-9_.-]{1,24}", text):
        return text
    safe = re.sub(r"[^A-Za-z0-9]+", "_", text)[:16]
    return f"{safe}_{hashlib.sha256(ascii(value).encode()).hexdigest()[:6]}"
