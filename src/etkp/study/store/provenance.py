"""What a record says about the code and the machine: never a user, a host or a path."""

import contextlib
import platform
import re
import subprocess
import sys
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from etkp.milp.solvers.solver_registry import SOLVERS, version_of

REPOSITORY = Path(__file__).parents[4]

# The packages whose versions every record holds.
LIBRARIES = ("etkp", "numpy", "scipy", "numba", "pyscipopt", "highspy", "cvxpy")
# A new version of one of these packages outdates the runs that import it.
SOLVER_PACKAGES = ("cvxpy", *(solver.distribution for solver in SOLVERS.values()))

# Where an edit makes a run dirty. Study files do not count, since a record holds its settings.
CODE_PATHS = (
    "src",
    "workflow/rules",
    "workflow/envs",
    "workflow/Snakefile",
    "Snakefile",
    "pyproject.toml",
    "requirements.lock",
)


def code_state() -> dict[str, Any]:
    """The code's `commit`, and whether the code is `dirty`: edited since that commit.

    Either is None if it is unknown. A downloaded archive knows only its commit.
    """
    with contextlib.suppress(OSError, subprocess.CalledProcessError):
        if (REPOSITORY / ".git").exists():
            changes = _ask_git("status", "--porcelain", "--", *CODE_PATHS)
            return {"commit": _ask_git("rev-parse", "HEAD"), "dirty": bool(changes)}
    # When git makes an archive, it replaces the placeholder in this file with the commit.
    archived = Path(__file__).with_name("archived_commit.txt").read_text().strip()
    return {"commit": archived if archived.isalnum() else None, "dirty": None}


def _ask_git(*words: str) -> str:
    command = ["git", "--no-optional-locks", "-C", str(REPOSITORY), *words]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()


def commit_text(commit: str | None) -> str:
    """A record's commit, as a message or a table shows it."""
    return commit[:10] if commit else "unknown (not a git checkout)"


def installed_versions(*packages: str) -> dict[str, str]:
    """The version of each of these packages that is installed."""
    versions = {}
    for name in packages:
        # Even etkp may be missing, since the workflow can run it from a checkout.
        with contextlib.suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    return versions


@cache
def environment(*solver_packages: str) -> dict[str, Any]:
    """A record's `cpu`, and its `versions` of the usual libraries and of these packages."""
    versions = {"python": platform.python_version()}
    versions |= installed_versions(*LIBRARIES, *solver_packages)
    versions["scip"] = _scip_version()
    return {"cpu": _cpu_model(), "versions": versions}


def solver_version(solver: str | None) -> str | None:
    """A solver's own version. Only SCIP's differs from that of its Python package."""
    if solver is None:
        return None
    if solver == "scip":
        return _scip_version()
    return version_of(solver)


def peak_megabytes(process_id: int | None = None) -> float:
    """The most memory that a process has held. By default, that is this process."""
    # On Linux, getrusage would start from the peak of the process that launched this one.
    if peak := _read_proc_field(f"/proc/{process_id or 'self'}/status", "VmHWM"):
        kilobytes = int(peak.split()[0])
        return round(kilobytes / 1024, 1)

    if sys.platform == "darwin" and process_id is None:
        import resource  # Windows has no such module.

        return round(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20, 1)

    import psutil  # Only jobs need it, and `etkp verify` loads this module too.

    # Windows tells the peak. Other systems tell only what another process holds at present.
    memory = psutil.Process(process_id).memory_info()
    return round(getattr(memory, "peak_wset", memory.rss) / 2**20, 1)


@cache
def _scip_version() -> str:
    from pyscipopt import Model

    model = Model()
    return f"{model.getMajorVersion()}.{model.getMinorVersion()}.{model.getTechVersion()}"


def _cpu_model() -> str:
    model_name = _read_proc_field("/proc/cpuinfo", "model name")
    return model_name or platform.processor() or platform.machine()


def _read_proc_field(path: str, name: str) -> str | None:
    """The value in the line `name: value` of one of Linux's files under /proc, if there is one."""
    try:
        text = Path(path).read_text()
    except OSError:
        return None
    match = re.search(rf"^{name}\s*:\s*(.+)$", text, re.MULTILINE)
    return match[1] if match else None
