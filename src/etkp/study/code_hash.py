"""A hash of the code that a job runs, since a workflow engine does not follow imports."""

import ast
import hashlib
from functools import cache
from pathlib import Path

SOURCE_ROOT = Path(__file__).parents[2]


@cache
def code_hash(*modules: str) -> str:
    """Of these modules and all that they import from the package, less comments and layout."""
    sources: dict[str, str] = {}
    waiting = list(modules)
    while waiting:
        module = waiting.pop()
        if module not in sources:
            sources[module], imported = _parsed(module)
            waiting += imported
    return hashlib.sha256(repr(sorted(sources.items())).encode()).hexdigest()[:16]


def _path(module: str) -> Path:
    return SOURCE_ROOT.joinpath(*module.split(".")).with_suffix(".py")


@cache
def _parsed(module: str) -> tuple[str, list[str]]:
    syntax, names = ast.parse(_path(module).read_bytes()), []
    for node in ast.walk(syntax):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module:
            names += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
        elif isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef) and ast.get_docstring(
            node
        ):
            node.body[0] = ast.Pass()
    return ast.unparse(syntax), [n for n in names if n.startswith("etkp.") and _path(n).is_file()]
