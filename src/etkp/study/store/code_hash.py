"""A hash of the code that a job runs, since Snakemake does not follow imports.

A run's hash covers its method's module and everything that this imports from the package, directly
or not, except the modules of `OUTSIDE_RUNS`. A new module therefore counts until it is listed.
"""

import ast
import hashlib
from functools import cache
from pathlib import Path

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
        if (outline := _module_outline(name, whole))
    ]
    return hashlib.sha256(ascii(outlines).encode()).hexdigest()[:16]


@cache
def imports(*modules: str, whole: bool = False) -> list[str]:
    """These modules, their packages and every name that they import, followed through etkp."""
    skipped = () if whole else tuple(f"{name}." for name in OUTSIDE_RUNS)
    found: set[str] = set()
    waiting = list(modules)
    while waiting:
        name = waiting.pop()
        if name in found or f"{name}.".startswith(skipped):
            continue
        found.add(name)
        waiting.append(name.rsplit(".", 1)[0])
        for node in ast.walk(_syntax(name)):
            if isinstance(node, ast.Import):
                waiting += [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom):
                waiting += [f"{node.module}.{alias.name}" for alias in node.names]
    return sorted(found)


@cache
def _syntax(name: str) -> ast.Module:
    """A module's syntax tree, which is empty for a library or for a name inside a module."""
    stem = SOURCE_ROOT.joinpath(*name.split("."))
    # The top package only offers the public names, and would draw in everything.
    for path in (stem / "__init__.py", stem.with_suffix(".py")) if name.startswith("etkp.") else ():
        # On a file system that ignores case, the class `Tree` would pass for the module `tree`.
        if name.islower() and path.is_file():
            return ast.parse(path.read_bytes())
    return ast.parse("")


@cache
def _module_outline(name: str, whole: bool) -> object:
    return _outline(_syntax(name).body, whole)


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
