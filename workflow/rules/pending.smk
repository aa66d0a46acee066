# The study's jobs that are still to do. Finished runs do not enter Snakemake's graph at all.

import warnings
from functools import cache

from etkp.methods.registry import load
from etkp.problem.errors import InputError
from etkp.study.design.grid import labels, expand_grid, shuffled_rank
from etkp.study.design.networks import catalogue_of
from etkp.study.design.settings import load_study, narrowed, study_path
from etkp.study.design.networks import source_of
from etkp.study.reuse import Survey
from etkp.study.store.results import DAMAGE, RUNS, holds, network_path, read_results
from etkp.study.store.ownership import check_owner, claim
from etkp.study.store.provenance import SOLVERS, installed

RUN_RULES = ("solve_instance", "relax_instance")


def solver_versions():
    if not IN_CONDA:
        return installed(*SOLVERS)
    pins = dict(re.findall(r"(\w+)==(\S+)", Path(ENVIRONMENT).read_text()))
    return {name: pins[name] for name in SOLVERS}


def forced_rules():
    if not (workflow.is_main_process and ASKED):
        return str(config.get("redo", "")).split(",")
    return [name for name in RUN_RULES if ASKED.forceall or name in ASKED.forcerun]


def chosen_experiments(settings):
    only = config.get("only") or list(settings["experiments"])
    return list(only) if isinstance(only, list) else str(only).replace(",", " ").split()


warnings.formatwarning = lambda message, *_: f"warning: {message}\n"
try:
    studies = Path(config["studies"])
    studies = studies if studies.is_dir() else REPOSITORY / studies
    STUDY_FILE = study_path(CHOICE, studies)
    SETTINGS = load_study(STUDY_FILE, studies)
    check_owner(Path(RESULTS), STUDY_FILE, SETTINGS)
    CHOSEN = chosen_experiments(SETTINGS)
    GRID = expand_grid(narrowed(SETTINGS, CHOSEN))
    SURVEY = Survey(SETTINGS, Path(RESULTS), solver_versions())
    # Made once here, so that one that cannot be is refused before any job starts.
    for network in GRID.networks.values() if workflow.is_main_process else ():
        SURVEY.network(network)
except InputError as error:
    raise WorkflowError(str(error)) from None
RELAXATIONS = {relaxation.name: relaxation for relaxation in GRID.relaxations}
if FORCED := forced_rules():
    pass_on("redo", ",".join(FORCED))


@cache
def pending_runs(job):
    return [run for run in GRID.jobs[job] if "solve_instance" in FORCED or not SURVEY.record(run)]


def pending_jobs(wildcards):
    if not workflow.is_main_process:
        return []
    solves = [job for job in GRID.jobs if pending_runs(job)]
    relaxations = [
        name
        for name, relaxation in RELAXATIONS.items()
        if "relax_instance" in FORCED or not SURVEY.record(relaxation)
    ]
    for path in dict.fromkeys(SURVEY.ledger.damaged):
        warnings.warn(f"{RESULTS}/{path} is damaged, and what cannot be read of it is ignored")
    return [
        f"{RESULTS}/logs/{name}/{job}.done"
        for name, jobs in zip(RUN_RULES, (solves, relaxations))
        for job in jobs
    ]


def runs_of(wildcards):
    job = f"{wildcards.network}/{wildcards.job}"
    return GRID.jobs[job] if len(GRID.jobs[job]) == 1 else pending_runs(job)


def network_file(wildcards):
    return str(network_path(Path(RESULTS), wildcards.network))


def network_is_written(wildcards):
    path = Path(network_file(wildcards))
    return not path.exists() or holds(path, SURVEY.network(GRID.networks[wildcards.network]))


def runs_are_gathered(wildcards):
    try:
        stored = read_results(Path(RESULTS))
    except DAMAGE:
        return False
    return stored == SURVEY.results(CHOSEN)


def runs_are_listed(wildcards):
    try:
        return Path(RESULTS, RUNS).read_bytes() == read_results(Path(RESULTS)).runs_csv().encode()
    except DAMAGE:
        return False


def kernels_if_needed(wildcards):
    method = SETTINGS["variants"][runs_of(wildcards)[0].variant]["method"]
    return [f"{RESULTS}/logs/kernels.done"] if method == "dp" else []


def generation_arguments(wildcards):
    source = source_of(GRID.networks[wildcards.network], SETTINGS)
    return {"source": source, "output": network_file(wildcards)}


def network_arguments(wildcards):
    catalogue = catalogue_of(GRID.networks[wildcards.network], SETTINGS)
    return {"network": network_file(wildcards), "catalogue": catalogue}


def solve_arguments(wildcards):
    runs = [labels(run, SETTINGS) for run in runs_of(wildcards)]
    return {"runs": runs} | network_arguments(wildcards)


def relaxation_arguments(wildcards):
    relaxation = RELAXATIONS[f"{wildcards.network}/{wildcards.ratio}"]
    return {"labels": labels(relaxation, SETTINGS)} | network_arguments(wildcards)


def in_job_arrays():
    """Slurm gives all jobs of an array the first one's resources, so each must ask for the most."""
    return bool(getattr(workflow.executor_settings, "array_jobs", None))


def minutes(runs):
    return 5 + int(sum(run.time_limit for run in runs) / 60)


def megabytes(network, runs=()):
    """A search tree grows by under a megabyte a second. A huge limit only means no limit."""
    searching = min(max((run.time_limit for run in runs), default=0), 14_400)
    variants = [SETTINGS["variants"][run.variant] for run in runs] or [{"method": "dp"}]
    own_limit = max(map(memory_limit, variants))
    needed = max(2500 + searching, 500 + 1.25 * own_limit)
    return int(needed) + (network.nodes or 100_000) // 200


def memory_limit(variant):
    """The megabytes at which a method stops by itself, or 0. The LP study calls `dp`."""
    default = getattr(load(variant["method"], {})[1], "memory_limit", 0)
    return variant.get("options", {}).get("memory_limit", default)


MOST_MINUTES = max(map(minutes, GRID.jobs.values()))
MOST_MEGABYTES = max(
    [megabytes(runs[0].network, runs) for runs in GRID.jobs.values()]
    + [megabytes(relaxation.network) for relaxation in GRID.relaxations]
)


def runtime_for(wildcards):
    return MOST_MINUTES if in_job_arrays() else minutes(runs_of(wildcards))


def memory_for(wildcards):
    runs = runs_of(wildcards) if "job" in wildcards.keys() else ()
    return MOST_MEGABYTES if in_job_arrays() else megabytes(GRID.networks[wildcards.network], runs)
