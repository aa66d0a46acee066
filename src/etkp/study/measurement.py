"""One timed run. With its method, this is the code whose change makes a stored run outdated."""

import base64
import resource
import time
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

import numpy as np

from etkp.methods.registry import METHODS, load
from etkp.methods.solvers.registry import backend_of, solver_of
from etkp.methods.solving import solve
from etkp.methods.tracker import Tracker
from etkp.problem.errors import OutOfReach
from etkp.problem.instance import Instance
from etkp.problem.units import Mask


def measured(
    instance: Instance, method: str, options: dict[str, Any], time_limit: float
) -> dict[str, Any]:
    """Solve an instance, and return the part of a record that the run decides."""
    module, settings = load(method, {key: options[key] for key in options if key != "gap"})
    if hasattr(settings, "threads"):
        options = {"threads": 1} | options
    if solver := solver_of(method, options):
        backend_of(solver)
    if hasattr(module, "prepare"):
        module.prepare()
    started = datetime.now(UTC)
    start = time.perf_counter()
    cpu_start = _cpu_time()
    try:
        result = solve(instance, method, time_limit, **options)
    except OutOfReach as error:
        refusal = Tracker(instance)
        refusal.note = str(error)
        result = replace(refusal.result(method, "feasible"), seconds=time.perf_counter() - start)
    cpu_seconds = _cpu_time() - cpu_start
    if result.status == "interrupted":
        raise KeyboardInterrupt  # Such a run must be repeated, not recorded.
    exact = result.exact
    # Reports are made without a user's module, so the record keeps what it says of itself.
    claim = {} if method in METHODS else {"exact": module.EXACT}
    return claim | {
        "solver": solver,
        "nodes": len(instance),
        "instance_hash": instance.fingerprint(),
        "status": result.status,
        "objective": exact.value_text if exact else None,
        "bound": exact.bound_text if exact else None,
        "seconds": round(result.seconds, 6),
        "cpu_seconds": round(cpu_seconds, 6),
        "started": started.isoformat(timespec="seconds"),
        "note": result.note,
        "statistics": {name: round(value, 6) for name, value in result.statistics.items()},
        "history": [[round(step.seconds, 4), *step[1:]] for step in result.history],
        "plan": _packed(result.is_served),
    }


def _cpu_time() -> float:
    """The CPU seconds of this process, and of the programs that a method has started and ended."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def _packed(is_served: Mask) -> str:
    """A plan as text: a bit for each node in the order of the input, in base64."""
    return base64.b64encode(np.packbits(is_served).tobytes()).decode()
