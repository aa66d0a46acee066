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

from etkp.milp.solvers import registry

LIBRARIES = ("etkp", "numpy", "scipy", "numba", "pyscipopt", "highspy", "cvxpy")
# The packages whose versions decide the runs that import them.
SOLVERS = ("cvxpy", *(solver.distribution for solver in registry.SOLVERS.values()))
# Where an edit makes a run dirty. Study files do not count, since a record holds its settings.
CODE_PATHS = (
    *("src", "workflow/rules", "workflow/envs", "workflow/Snakefile", "Snakefile"),
    *("pyproject.toml", "requirements.lock"),
)


def code_state() -> dict[str, Any]:
    """The code's commit, and whether the code is dirty: edited since that commit.

    A downloaded archive knows its commit, but not whether it is dirty.
    """
    root = Path(__file__).parents[4]

    def git(*words: str) -> str:
        command = ["git", "--no-optional-locks", "-C", str(root), *words]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()

    try:
        if (root / ".git").exists():
            changes = git("status", "--porcelain", "--", *CODE_PATHS)
            return {"commit": git("rev-parse", "HEAD"), "dirty": bool(changes)}
    except (OSError, subprocess.CalledProcessError):
        pass
    archived = Path(__file__).with_name("archived_commit.txt").read_text().strip()
    return {"commit": archived if archived.isalnum() else None, "dirty": None}


def commit_text(commit: str | None) -> str:
    return commit[:10] if commit else "unknown (not a git checkout)"


def installed(*libraries: str) -> dict[str, str]:
    versions = {}
    for name in libraries:
        # The workflow can run the package from a checkout, uninstalled.
        with contextlib.suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    return versions


@cache
def environment(*solvers: str) -> dict[str, Any]:
    """The CPU, and the versions of the usual libraries and of these solvers' packages."""
    versions = {"python": platform.python_version()} | installed(*LIBRARIES, *solvers)
    return {"cpu": _cpu_model(), "versions": versions | {"scip": _scip_version()}}


def solver_version(solver: str | None) -> str | None:
    """A solver's own version. Only SCIP's differs from that of its Python package."""
    return _scip_version() if solver == "scip" else solver and registry.version_of(solver)


def peak_megabytes(process_id: int | None = None) -> float:
    """The most memory that a process has held. By default, that is this process."""
    # On Linux, getrusage would start from the peak of the process that launched this one.
    if peak := _field(f"/proc/{process_id or 'self'}/status", "VmHWM"):
        return round(int(peak.split()[0]) / 1024, 1)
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
    return _field("/proc/cpuinfo", "model name") or platform.processor() or platform.machine()


def _field(path: str, name: str) -> str | None:
    try:
        match = re.search(rf"^{name}\s*:\s*(.+)$", Path(path).read_text(), re.MULTILINE)
    except OSError:
        return None
    return match[1] if match else None
