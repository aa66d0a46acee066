"""A hash of the code that a job runs, which tells when a stored run is outdated.

Snakemake does not follow imports, so this module does, by reading the source. A hash starts from a
few modules, and covers all that those import from the package, directly or not, at the top of a
file or inside a function. Two lists take modules out of a run's hash: `OUTSIDE_RUNS` and
`OPTIONAL_PARTS`. A new module therefore counts until it is listed.

The hash of a user's own method also covers the user's modules. Those are the modules of the
method's package, and any others that lie outside Python's folders of installed libraries.

What is hashed is a module's *outline*: its syntax tree, less all that cannot change a result.
"""

import ast
import hashlib
import importlib.util
import sys
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from importlib.machinery import PathFinder
from pathlib import Path

import etkp
from etkp.milp.solvers.solver_registry import SOLVERS

SOURCE_ROOT = Path(__file__).parents[3]

# Modules and packages that cannot change what a method finds on a given instance.
OUTSIDE_RUNS = (
    # These read, check or build input. The instance's fingerprint covers what they make of it.
    "etkp.files",
    "etkp.problem.arrays",
    "etkp.problem.catalogue",
    "etkp.problem.columns",
    "etkp.problem.geometry",
    "etkp.problem.network",
    "etkp.problem.site_table",
    # These word messages, and look a method up by its name.
    "etkp.problem.errors",
    "etkp.methods.registry",
)

STRAIGHT_LINE_MODULE = "etkp.methods.wrappers.straight_line"

# Code that the plain methods import, but call only for some instances or options. A part counts
# only for a hash that starts from one of the part's own modules. A module belongs to the part that
# names it most closely.
OPTIONAL_PARTS = {
    "sites": (
        "etkp.methods.sites",
        "etkp.milp.sites_data",
        "etkp.milp.sites_formulation",
    ),
    "a straight line through the prices": (STRAIGHT_LINE_MODULE,),
    # No instance of a study has these, so only a user's method can get here.
    "a budget, or several exchanges": (
        "etkp.methods.wrappers",
        "etkp.milp.budget_row",
        "etkp.tracking.budget_repair",
    ),
}

# A user's method that reaches one of these can solve or formulate any instance in any way.
GATEWAYS = ("etkp.solve", "etkp.milp")

LIBRARY_FOLDERS = {"site-packages", "dist-packages"}
# Calls whose text is only ever shown to the user, like that of a `raise`.
MESSAGE_CALLS = ("warn", "warnings.warn", "faults.add")
# The fields of a syntax node that hold annotations, or that have no effect of their own.
IGNORED_FIELDS = ("annotation", "returns", "ctx", "kind", "type_comment")


@cache
def code_hash(*modules: str, whole: bool = False) -> str:
    """Hash these modules and what they import, alike in every version of Python.

    Comments, docstrings, annotations and layout never count.

    Parameters
    ----------
    *modules
        The import paths of the modules from which the hash starts.
    whole
        Whether `OUTSIDE_RUNS`, `OPTIONAL_PARTS` and the wording of errors and warnings count too.
    """
    outlines = []
    for name in imported_names(*modules, whole=whole):
        outline = _module_outline(_file_of(name, modules), whole)
        if outline:
            outlines.append((name, outline))
    return hashlib.sha256(ascii(outlines).encode()).hexdigest()[:16]


@cache
def imported_names(*modules: str, whole: bool = False) -> list[str]:
    """These modules, their packages and every name that they import, directly or not.

    A library is listed but not followed. The arguments are those of `code_hash`.
    """
    if whole:
        return sorted(_follow_imports(modules, modules, lambda name: True))

    names = _names_in_run(modules)
    if _users_code_reaches_gateway(names, modules):
        solver_modules = [solver.module for solver in SOLVERS.values()]
        names = _names_in_run((*modules, *_modules_of_all_methods(), *solver_modules))
    return sorted(names)


def _names_in_run(starts: tuple[str, ...]) -> set[str]:
    """What these modules import, less `OUTSIDE_RUNS` and the parts that none of them is in."""
    parts_in_use = {_optional_part_of(start) for start in starts}

    def counts(name: str) -> bool:
        if any(_lies_in(name, outside) for outside in OUTSIDE_RUNS):
            return False
        part = _optional_part_of(name)
        return part is None or part in parts_in_use

    return _follow_imports(starts, starts, counts)


def _optional_part_of(name: str) -> str | None:
    matches = {
        module: part
        for part, modules in OPTIONAL_PARTS.items()
        for module in modules
        if _lies_in(name, module)
    }
    return matches[max(matches, key=len)] if matches else None


def _lies_in(name: str, module: str) -> bool:
    """Whether a dotted name is this module or package, or something inside it."""
    return name == module or name.startswith(f"{module}.")


def _users_code_reaches_gateway(names: set[str], starts: tuple[str, ...]) -> bool:
    """Whether one of the user's modules among these names imports its way to `GATEWAYS`."""
    users_names = [name for name in names if not _lies_in(name, "etkp")]
    reached = _follow_imports(users_names, starts, names.__contains__)
    return not reached.isdisjoint(GATEWAYS)


def _modules_of_all_methods() -> Iterator[str]:
    for path in (SOURCE_ROOT / "etkp/methods").rglob("[!_]*.py"):
        yield ".".join(path.relative_to(SOURCE_ROOT).with_suffix("").parts)


def _follow_imports(
    names: Iterable[str], starts: tuple[str, ...], counts: Callable[[str], bool]
) -> set[str]:
    """All that can be reached from these names, through names for which `counts` is true."""
    found: set[str] = set()
    waiting = list(names)
    while waiting:
        name = waiting.pop()
        if name in found or not counts(name):
            continue
        found.add(name)
        # To import a name, Python first runs the module or package that holds it.
        waiting.append(name.rsplit(".", 1)[0])
        if path := _file_of(name, starts):
            waiting += _direct_imports(name, path)
    return found


def _direct_imports(module: str, path: Path) -> Iterator[str]:
    """The dotted names that a module imports, or reads from the top package as in `etkp.solve`."""
    package = module.split(".")
    if path.stem != "__init__":
        package.pop()

    for node in ast.walk(_syntax_tree(path)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            # The level is the number of leading dots of a relative import.
            origin = package[: len(package) + 1 - node.level] if node.level else []
            if node.module:
                origin.append(node.module)
            for alias in node.names:
                yield from _with_defining_module(".".join([*origin, alias.name]))
        elif isinstance(node, ast.Attribute) and getattr(node.value, "id", "") == "etkp":
            yield from _with_defining_module(f"etkp.{node.attr}")


def _with_defining_module(name: str) -> Iterator[str]:
    """Yield a name and, if it is a public one such as `etkp.relax`, the module that defines it."""
    yield name
    package, _, member = name.partition(".")
    if package == "etkp" and member in etkp.__all__:
        yield getattr(getattr(etkp, member), "__module__", name)


def _file_of(name: str, starts: tuple[str, ...]) -> Path | None:
    """The file of one of our modules or the user's. None for a library, or a name in a module."""
    if _lies_in(name, "etkp"):
        return _our_file(name)

    top = name.partition(".")[0]
    users_packages = {start.partition(".")[0] for start in starts} - {"etkp"}
    if not users_packages or top in sys.stdlib_module_names:
        return None
    path = _find_module_file(name)
    if path and (top in users_packages or LIBRARY_FOLDERS.isdisjoint(path.parts)):
        return path
    return None


def _our_file(name: str) -> Path | None:
    # The top package only gathers the public names, and would draw in everything.
    if name == "etkp":
        return None
    # On a file system that ignores case, the class `Tree` would pass for the module `tree`.
    if not name.islower():
        return None
    stem = SOURCE_ROOT.joinpath(*name.split("."))
    for path in (stem / "__init__.py", stem.with_suffix(".py")):
        if path.is_file():
            return path
    return None


@cache
def _find_module_file(name: str) -> Path | None:
    """The file from which Python would import a module. Nothing is imported to find it."""
    top, *rest = name.split(".")
    try:
        found = importlib.util.find_spec(top)
    except (ImportError, ValueError):
        return None
    for part in rest:
        folders = found.submodule_search_locations if found else None
        found = PathFinder.find_spec(part, list(folders)) if folders else None
    if found and found.origin and found.has_location:
        return Path(found.origin)
    return None


@cache
def _syntax_tree(path: Path) -> ast.Module:
    """A module's syntax tree. One that is compiled, or does not parse, counts by its bytes."""
    content = path.read_bytes()
    try:
        return ast.parse(content)
    except (SyntaxError, ValueError):
        return ast.parse(f"content = {hashlib.sha256(content).hexdigest()!r}")


@cache
def _module_outline(path: Path | None, with_messages: bool) -> object:
    if path is None:
        return None
    return _outline(_syntax_tree(path).body, with_messages)


def _outline(node: object, with_messages: bool) -> object:
    """A syntax tree as lists, less the empty parts that come and go between Python versions."""
    if isinstance(node, list):
        return [_outline(child, with_messages) for child in node if not _is_bare_constant(child)]
    if not isinstance(node, ast.AST):
        return node
    if isinstance(node, ast.Constant):
        return ascii(node.value)
    if isinstance(node, ast.JoinedStr):
        parts = [part for part in node.values if getattr(part, "value", None) != ""]
        return ["JoinedStr", _outline(parts, with_messages)]

    if not with_messages:
        if isinstance(node, ast.Raise) and isinstance(node.exc, ast.Call):
            return ["Raise", _outline_without_text(node.exc), _outline(node.cause, with_messages)]
        if isinstance(node, ast.Call) and ast.unparse(node.func) in MESSAGE_CALLS:
            return _outline_without_text(node)

    fields = {
        name: _outline(value, with_messages)
        for name, value in ast.iter_fields(node)
        if name not in IGNORED_FIELDS
    }
    filled_fields = sorted((name, outline) for name, outline in fields.items() if outline)
    return [type(node).__name__, *filled_fields]


def _is_bare_constant(node: object) -> bool:
    """Whether a statement is a docstring, or another constant that does nothing."""
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def _outline_without_text(call: ast.Call) -> object:
    """A call without the text of its literal arguments. What an f-string computes still counts."""
    computed = []
    for argument in call.args:
        parts = argument.values if isinstance(argument, ast.JoinedStr) else [argument]
        for part in parts:
            is_text = isinstance(part, ast.Constant) and isinstance(part.value, str)
            if not is_text:
                computed.append(part)
    return _outline([call.func, *computed, *call.keywords], with_messages=False)
