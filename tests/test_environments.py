"""The lock and the jobs' conda environment follow pyproject.toml, and that follows the code."""

import ast
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from support import REPOSITORY

SOURCE = REPOSITORY / "src/etkp"
SCRIPTS = REPOSITORY / "workflow/scripts"
PROJECT = tomllib.loads((REPOSITORY / "pyproject.toml").read_text())["project"]
EXTRAS = PROJECT["optional-dependencies"]
STALE = "run `make lock`"


def by_name(lines):
    """The requirements among `lines` that apply to Python 3.11, which the jobs use."""
    python = {"python_version": "3.11", "python_full_version": "3.11.0"}
    return {
        canonicalize_name(requirement.name): requirement
        for requirement in map(Requirement, lines)
        if not requirement.marker or requirement.marker.evaluate(python)
    }


def pinned_versions(lines):
    return {name: str(pin.specifier).removeprefix("==") for name, pin in by_name(lines).items()}


def declared(*extras):
    return by_name(PROJECT["dependencies"] + [line for extra in extras for line in EXTRAS[extra]])


@pytest.fixture(scope="module")
def locked():
    return pinned_versions((REPOSITORY / "requirements.lock").read_text().splitlines())


@pytest.fixture(scope="module")
def job_versions():
    environment = yaml.safe_load((REPOSITORY / "workflow/envs/etkp.yaml").read_text())
    return pinned_versions(environment["dependencies"][-1]["pip"])


@pytest.fixture(scope="module")
def library_of():
    """The library that supplies each installed top-level module, such as pyyaml for `yaml`."""
    return {
        module: canonicalize_name(names[0]) for module, names in packages_distributions().items()
    }


def test_every_requirement_has_a_lower_bound():
    for name, requirement in declared(*EXTRAS).items():
        assert any(bound.operator == ">=" for bound in requirement.specifier), name


def test_the_lock_meets_every_requirement(locked):
    for name, requirement in declared(*EXTRAS).items():
        assert name in locked, STALE
        assert locked[name] in requirement.specifier, STALE


def test_the_jobs_have_the_locked_versions_of_a_study_s_libraries(locked, job_versions):
    assert not declared("study").keys() - {"snakemake"} - job_versions.keys(), STALE
    assert not job_versions.items() - locked.items(), STALE


def test_every_library_that_the_package_imports_is_declared(library_of):
    """Imports inside functions count too, and a library that only another one needs is no help."""
    modules = set()
    for path in [*SOURCE.rglob("*.py"), *SCRIPTS.rglob("*.py")]:
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                modules.update(alias.name.split(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                modules.add(node.module.split(".")[0])
    # Only a caller who works with NetworkX's graphs makes the package import it.
    modules -= {*sys.stdlib_module_names, "etkp", "etkp_paper", "networkx"}
    libraries = {library_of.get(module, module) for module in modules}
    assert "numpy" in libraries
    assert not libraries - declared("study", "gis", "cplex", "gurobi").keys()


def test_the_jobs_import_nothing_that_their_environment_lacks(job_versions, library_of):
    absent = declared(*EXTRAS).keys() - job_versions.keys()
    hidden = [module for module, library in library_of.items() if library in absent]
    # A job loads its method by name, so importing the jobs' programs does not reach the methods.
    # The same goes for the functions that make figures and tables.
    patterns = ("study/jobs/*.py", "study/analysis/*.py", "methods/**/*.py")
    programs = [path for pattern in patterns for path in SOURCE.glob(pattern)]
    modules = [
        ".".join(path.relative_to(SOURCE.parent).with_suffix("").parts).removesuffix(".__init__")
        for path in programs
        if path.stem not in ("__main__", "cplex", "gurobi")  # These two solvers are extras.
    ]
    modules += [f"etkp_paper.{path.stem}" for path in SCRIPTS.glob("etkp_paper/[!_]*.py")]
    assert any(module.endswith(".solve_instance") for module in modules)
    script = f"import sys; sys.modules.update(dict.fromkeys({hidden})); import {', '.join(modules)}"
    subprocess.run([sys.executable, "-c", script], check=True, cwd=SCRIPTS)
