"""One timed run. With its method, this is the code whose change makes a stored run outdated."""

import base64
import time
from datetime import UTC, datetime
from typing import Any

import numpy as np

from etkp.methods.registry import load
from etkp.methods.solving import solve
from etkp.problem.instance import Instance
from etkp.problem.units import Mask


def measured(
    instance: Instance, method: str, options: dict[str, Any], time_limit: float
) -> dict[str, Any]:
    """Solve an instance on one thread, and return the part of a record that the run decides."""
    module, defaults = load(method, {})
    if hasattr(defaults, "threads"):
        options = {"threads": 1} | options
    if hasattr(module, "prepare"):
        module.prepare()
    started = datetime.now(UTC)
    cpu_start = time.process_time()
    result = solve(instance, method, time_limit, **options)
    cpu_seconds = time.process_time() - cpu_start
    if result.status == "interrupted":
        raise KeyboardInterrupt  # Such a run must be repeated, not recorded.
    exact = result.exact
    return {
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


def _packed(is_served: Mask) -> str:
    """A plan as text: a bit for each node in the order of the input, in base64."""
    return base64.b64encode(np.packbits(is_served).tobytes()).decode()
