"""A hash of the code that a job runs, since a workflow engine does not follow imports."""

import ast
import hashlib
from functools import cache
from pathlib import Path

SOURCE_ROOT = Path(__file__).parents[3]
# They choose a method and word a message. Neither changes what a run finds.
NEUTRAL = ("etkp.methods.registry", "etkp.problem.errors")
IGNORED_FIELDS = ("annotation", "returns", "ctx", "kind", "type_comment")


@cache
def code_hash(*modules: str, prose: bool = False) -> str:
    """Of these modules and all that they import from the package, in any version of Python.

    Comments, docstrings, annotations and layout do not count. Sentences count only with `prose`.
    """
    outlines = [(name, _outline(name, prose)) for name in imports(*modules) if _is_ours(name)]
    return hashlib.sha256(ascii(outlines).encode()).hexdigest()[:16]


@cache
def imports(*modules: str) -> list[str]:
    """These modules and every name that they import, followed through the package's own."""
    found, waiting = set(), list(modules)
    while waiting:
        name = waiting.pop()
        if name in found or name in NEUTRAL:
            continue
        found.add(name)
        for node in ast.walk(_syntax(name)) if _is_ours(name) else ():
            if isinstance(node, ast.Import):
                waiting += [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom) and node.module:
                waiting += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
    return sorted(found)


def _path(module: str) -> Path:
    return SOURCE_ROOT.joinpath(*module.split(".")).with_suffix(".py")


def _is_ours(module: str) -> bool:
    return module.startswith("etkp.") and _path(module).is_file()


@cache
def _syntax(module: str) -> ast.Module:
    return ast.parse(_path(module).read_bytes())


@cache
def _outline(module: str, prose: bool) -> object:
    return _plain(_syntax(module), prose)


def _plain(node: object, prose: bool) -> object:
    """A syntax tree as lists, less the empty parts that come and go between Python versions."""
    if isinstance(node, list):
        return [part for child in node if (part := _plain(child, prose)) is not None]
    if not isinstance(node, ast.AST):
        return node
    if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
        return None
    if not prose and _text(node).count(" ") > 1:
        return "a sentence"
    if isinstance(node, ast.Constant):
        return ascii(node.value)
    if isinstance(node, ast.JoinedStr):
        parts = [part for part in node.values if getattr(part, "value", None) != ""]
        return ["JoinedStr", _plain(parts, prose)]
    fields = {
        name: _plain(value, prose)
        for name, value in ast.iter_fields(node)
        if name not in IGNORED_FIELDS
    }
    return [type(node).__name__, *sorted(item for item in fields.items() if item[1])]


def _text(node: ast.AST) -> str:
    if isinstance(node, ast.JoinedStr):
        return "".join(map(_text, node.values))
    return node.value if isinstance(node, ast.Constant) and isinstance(node.value, str) else ""
