"""The code keeps to the table in docs/packages.md."""

import ast
import re

import pytest
from support import REPOSITORY

SOURCE = REPOSITORY / "src/etkp"
ROWS = re.findall(
    r"^\| `([a-z.]+)` \|.*\|(.*)\|$", (REPOSITORY / "docs/packages.md").read_text(), re.M
)
ALLOWED = {package: set(re.findall(r"`([\w.]+)`", others)) for package, others in ROWS}


def package_of(module):
    """The most specific row of the table that holds a module."""
    return max((name for name in ALLOWED if f"{module}.".startswith(f"{name}.")), key=len)


def imported_by(package):
    names = []
    for path in SOURCE.joinpath(*package.split(".")).rglob("*.py"):
        is_own = package_of(".".join(path.relative_to(SOURCE).parts)) == package
        for node in ast.walk(ast.parse(path.read_text())) if is_own else ():
            if isinstance(node, ast.Import):
                names += [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{path} has a relative import"
                names += [f"{node.module}.{alias.name}" for alias in node.names]
    ours = (name.removeprefix("etkp.") for name in names if name.startswith("etkp."))
    return set(map(package_of, ours)) - {package}


def test_every_package_is_in_the_table():
    assert {name.split(".")[0] for name in ALLOWED} == {
        path.parent.name for path in SOURCE.glob("*/__init__.py")
    }


@pytest.mark.parametrize("package", ALLOWED)
def test_a_package_imports_only_what_it_may_and_that_lies_below_it(package):
    order = list(ALLOWED)
    assert imported_by(package) <= ALLOWED[package] <= set(order[order.index(package) + 1 :])
