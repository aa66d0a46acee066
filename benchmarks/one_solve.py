"""One timed solve in a process of its own. It uses only what every release of `etkp` has."""

import json
import sys
from pathlib import Path

import numpy as np

import etkp
from etkp.methods.dp.method import prepare

if __name__ == "__main__":
    prepare()
    instance = etkp.from_arrays(*np.load(sys.argv[1]))
    result = etkp.solve(instance, **json.loads(sys.argv[2]))
    # getrusage would count the parent's memory at the time of the fork.
    status = Path("/proc/self/status")
    peak = status.read_text().split("VmHWM:")[1].split()[0] if status.exists() else 0
    print(json.dumps([result.seconds, result.objective, result.bound, int(peak) // 1024]))
