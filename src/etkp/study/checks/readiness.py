"""Whether the jobs will have the solvers and the cores that their runs need."""

from collections import defaultdict
from collections.abc import Iterable

from etkp.files.disk import naming
from etkp.generators.families import at_capacity_ratio
from etkp.methods.solver_check import check_solver
from etkp.milp.solvers.registry import SOLVERS, version_of
from etkp.problem.errors import InputError
from etkp.study.design.grid import Run
from etkp.study.design.networks import has_sites
from etkp.study.design.variants import method_of, threads_of
from etkp.study.reuse import Progress

# No free edition of a solver takes a tree with more nodes than this.
MOST_FREE_NODES = 2000


def check_readiness(
    progress: Progress, runs: Iterable[Run], cores: int | None, in_conda: bool
) -> None:
    """Raise `InputError` if one of these runs is bound to fail, or to be timed unfairly.

    `cores` is what one machine may use, and None on a cluster.
    """
    by_variant = defaultdict(list)
    for run in runs:
        if run.repeat == 1 or run.variant not in by_variant:
            by_variant[run.variant].append(run)
    for name, own in by_variant.items():
        variant = progress.settings["variants"][name]
        with_sites = any(has_sites(run.network, progress.settings) for run in own)
        threads = threads_of(variant, with_sites)
        if cores is not None and threads > cores:
            raise InputError(
                f"{name} needs {threads} cores for its workers, and would be timed on {cores}: "
                f"give --cores {threads}, or fewer workers"
            )
        if not (solver := method_of(variant).solver):
            continue
        title, _, package = SOLVERS[solver]
        if in_conda and package not in progress.versions:
            raise InputError(
                f"{name} needs {title}, which the jobs' conda environment lacks: run without "
                f"--sdm conda, or pin {package} among the pip packages of workflow/envs/etkp.yaml"
            )
        if in_conda and not version_of(solver):
            continue  # Only the jobs have the solver.
        large = [run for run in own if len(progress.network(run.network)) > MOST_FREE_NODES]
        # A licence that takes one large model takes them all.
        for run in large[:1] or own:
            instance = at_capacity_ratio(progress.network(run.network), run.ratio)
            with naming(f"{name} on {run.network.name}"):
                check_solver(instance, variant["method"], variant["options"])
