"""Whether the jobs will have the solvers and the CPU cores that their runs need."""

from collections import defaultdict
from collections.abc import Iterable

from etkp.files.disk import prefix_errors
from etkp.milp.solvers.solver_registry import SOLVERS, backend_of, version_of
from etkp.problem.errors import InputError
from etkp.study.design.grid import Run
from etkp.study.design.networks import has_sites
from etkp.study.design.variants import method_of, threads_of
from etkp.study.reuse import Progress


def check_readiness(
    progress: Progress, runs: Iterable[Run], cores: int | None, in_conda: bool
) -> None:
    """Raise `InputError` if one of these runs lacks its solver, or would be timed unfairly.

    Parameters
    ----------
    progress
        The study, with the versions of the solvers' packages that its jobs will have.
    runs
        The runs that are still to do.
    cores
        The CPU cores that one machine may use, or None on a cluster.
    in_conda
        Whether the jobs run in the workflow's conda environment, and not in this Python.
    """
    runs_by_variant = defaultdict(list)
    for run in runs:
        runs_by_variant[run.variant].append(run)

    for name, variant_runs in runs_by_variant.items():
        variant = progress.settings["variants"][name]
        with_sites = any(has_sites(run.network, progress.settings) for run in variant_runs)
        threads = threads_of(variant, with_sites)
        if cores is not None and threads > cores:
            raise InputError(
                f"{name} needs {threads} cores for its workers, and would be timed on {cores}: "
                f"give --cores {threads}, or fewer workers"
            )

        solver = method_of(variant).solver
        if solver is None:
            continue
        title, _, package = SOLVERS[solver]
        if in_conda and package not in progress.versions:
            raise InputError(
                f"{name} needs {title}, which the jobs' conda environment lacks: run without "
                f"--sdm conda, or pin {package} among the pip packages of workflow/envs/etkp.yaml"
            )
        if in_conda and not version_of(solver):
            continue  # Only the jobs have the solver.
        with prefix_errors(f"{name} on {variant_runs[0].network.name}"):
            backend_of(solver)  # This refuses a solver that is not installed.
