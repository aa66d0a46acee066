"""A hash of the code that a job runs, since Snakemake does not follow imports.

A run's hash covers its method's module and everything that this imports from the package, directly
or not, except the modules of `OUTSIDE_RUNS`. A new module therefore counts until it is listed.
For a user's own method it also covers the user's modules: those of the method's package, and any
others that lie outside Python's folders of installed libraries.
"""

import ast
import hashlib
import importlib.util
import sys
from collections.abc import Iterator
from functools import cache
from importlib.machinery import PathFinder
from pathlib import Path

from etkp.methods.registry import METHODS
from etkp.milp.solvers.registry import SOLVERS

SOURCE_ROOT = Path(__file__).parents[3]
# Modules and packages that cannot change what a method finds on a given instance.
OUTSIDE_RUNS = (
    # They read, check or build input. The instance's fingerprint covers what they make of it.
    "etkp.files",
    "etkp.problem.arrays",
    "etkp.problem.building",
    "etkp.problem.columns",
    "etkp.problem.geometry",
    "etkp.problem.network",
    # They word messages, and look a method up by its name.
    "etkp.problem.errors",
    "etkp.methods.registry",
)
LIBRARY_FOLDERS = {"site-packages", "dist-packages"}
# Calls whose text is only ever shown to the user, like that of a `raise`.
MESSAGE_CALLS = ("warn", "warnings.warn", "faults.add")
IGNORED_FIELDS = ("annotation", "returns", "ctx", "kind", "type_comment")


@cache
def code_hash(*modules: str, whole: bool = False) -> str:
    """Hash these modules and what they import, alike in every version of Python.

    Comments, docstrings, annotations and layout never count. The modules of `OUTSIDE_RUNS`, and the
    wording of errors and warnings, count only for the `whole` code.
    """
    outlines = [
        (name, outline)
        for name in imports(*modules, whole=whole)
        if (outline := _module_outline(_source(name, modules), whole))
    ]
    return hashlib.sha256(ascii(outlines).encode()).hexdigest()[:16]


@cache
def imports(*modules: str, whole: bool = False) -> list[str]:
    """These modules, their packages and every name that they import, directly or not."""
    skipped = () if whole else tuple(f"{name}." for name in OUTSIDE_RUNS)
    found: set[str] = set()
    waiting = list(modules)
    while waiting:
        name = waiting.pop()
        if name in found or f"{name}.".startswith(skipped):
            continue
        found.add(name)
        waiting.append(name.rsplit(".", 1)[0])
        if path := _source(name, modules):
            waiting += _imported_names(name, path)
    return sorted(found)


def _imported_names(module: str, path: Path) -> Iterator[str]:
    package = module.split(".")[: None if path.stem == "__init__" else -1]
    for node in ast.walk(_syntax(path)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            above = package[: len(package) + 1 - node.level] if node.level else []
            start = [*above, *filter(None, [node.module])]
            for alias in node.names:
                yield from _drawn_in_by(".".join([*start, alias.name]))
        elif isinstance(node, ast.Attribute) and getattr(node.value, "id", "") == "etkp":
            yield from _drawn_in_by(f"etkp.{node.attr}")


def _drawn_in_by(name: str) -> list[str]:
    """An imported name, and what lies behind it if it is a public one such as `etkp.solve`."""
    is_at_top = name.startswith("etkp.") and name.count(".") == 1
    return [name, *_behind_public_names().get(name, ())] if is_at_top else [name]


@cache
def _behind_public_names() -> dict[str, list[str]]:
    """The modules that a user's method draws in with a public name, such as `etkp.relax`."""
    defined = _imported_names("etkp", SOURCE_ROOT / "etkp/__init__.py")
    behind = {f"etkp.{name.rpartition('.')[2]}": [name] for name in defined}
    behind["etkp.solve"] += [*METHODS.values(), *(solver.module for solver in SOLVERS.values())]
    return behind


def _source(name: str, starts: tuple[str, ...]) -> Path | None:
    """The file of a module that counts, or None for a library or for a name inside a module."""
    top, *rest = name.split(".")
    if top != "etkp":
        own = {start.partition(".")[0] for start in starts} - {"etkp"}
        path = _located(name) if own and top not in sys.stdlib_module_names else None
        return path if path and (top in own or LIBRARY_FOLDERS.isdisjoint(path.parts)) else None
    stem = SOURCE_ROOT.joinpath(top, *rest)
    # The top package only offers the public names, and would draw in everything.
    for path in (stem / "__init__.py", stem.with_suffix(".py")) if rest else ():
        # On a file system that ignores case, the class `Tree` would pass for the module `tree`.
        if name.islower() and path.is_file():
            return path
    return None


@cache
def _located(name: str) -> Path | None:
    """The file from which Python would import a module. Nothing is imported to find it."""
    top, *rest = name.split(".")
    try:
        found = importlib.util.find_spec(top)
    except (ImportError, ValueError):
        return None
    for part in rest:
        folders = found.submodule_search_locations if found else None
        found = PathFinder.find_spec(part, list(folders)) if folders else None
    return Path(found.origin) if found and found.origin and found.has_location else None


@cache
def _syntax(path: Path) -> ast.Module:
    """A module's syntax tree. One that is compiled, or does not parse, counts by its bytes."""
    content = path.read_bytes()
    try:
        return ast.parse(content)
    except (SyntaxError, ValueError):
        return ast.parse(f"content = {hashlib.sha256(content).hexdigest()!r}")


@cache
def _module_outline(path: Path | None, whole: bool) -> object:
    return path and _outline(_syntax(path).body, whole)


def _outline(node: object, whole: bool) -> object:
    """A syntax tree as lists, less the empty parts that come and go between Python versions."""
    if isinstance(node, list):
        return [_outline(child, whole) for child in node if not _is_idle(child)]
    if not isinstance(node, ast.AST):
        return node
    if isinstance(node, ast.Constant):
        return ascii(node.value)
    if isinstance(node, ast.JoinedStr):
        parts = [part for part in node.values if getattr(part, "value", None) != ""]
        return ["JoinedStr", _outline(parts, whole)]
    if isinstance(node, ast.Raise) and isinstance(node.exc, ast.Call) and not whole:
        return ["Raise", _message_outline(node.exc), _outline(node.cause, whole)]
    if isinstance(node, ast.Call) and ast.unparse(node.func) in MESSAGE_CALLS and not whole:
        return _message_outline(node)
    fields = {
        name: _outline(value, whole)
        for name, value in ast.iter_fields(node)
        if name not in IGNORED_FIELDS
    }
    return [type(node).__name__, *sorted(item for item in fields.items() if item[1])]


def _is_idle(node: object) -> bool:
    """Whether a statement is a docstring or another bare constant."""
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def _message_outline(call: ast.Call) -> object:
    """A call without the text of its literal arguments. What an f-string computes still counts."""
    parts = [
        part
        for argument in call.args
        for part in (argument.values if isinstance(argument, ast.JoinedStr) else [argument])
        if not (isinstance(part, ast.Constant) and isinstance(part.value, str))
    ]
    return _outline([call.func, *parts, *call.keywords], whole=False)
