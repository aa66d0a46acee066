"""Timed solves in a process of their own. This uses only what every release of `etkp` has."""

import json
import pickle
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import etkp

# A short solve is repeated for so long, and its best time counts.
REPEAT_SECONDS = 0.03


def timed(build: Callable[[], etkp.Instance], with_building: bool, options: Any) -> list[Any]:
    times: list[float] = []
    while sum(times) < REPEAT_SECONDS:
        start = time.perf_counter()
        instance = build()
        start = start if with_building else time.perf_counter()
        result = etkp.solve(instance, **options)
        times.append(time.perf_counter() - start)
    # getrusage would count the parent's memory at the time of the fork.
    status = Path("/proc/self/status")
    peak = status.read_text().split("VmHWM:")[1].split()[0] if status.exists() else 0
    return [min(times), result.objective, result.bound, int(peak) // 1024]


if __name__ == "__main__":
    etkp.solve(etkp.generate("uncorrelated", "random", 2000))  # This loads the kernels.
    recipes, with_building, options = pickle.loads(Path(sys.argv[1]).read_bytes())
    builders = (partial(getattr(etkp, name), **arguments) for name, arguments in recipes)
    print(json.dumps([timed(build, with_building, options) for build in builders]))
