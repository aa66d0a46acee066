"""Step: solve a network at one or more capacities with one method, and record the runs."""

import time
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from etkp.files.instances import read_instance
from etkp.files.storage import write_text
from etkp.methods.call import solve
from etkp.methods.registry import load
from etkp.problem.instance import Instance
from etkp.study.grid import at_ratio
from etkp.study.job import run_step
from etkp.study.provenance import environment, peak_megabytes
from etkp.study.records import FORMAT_VERSION, Record, json_lines, packed


def solve_job(job: dict[str, Any], output: Path, network_file: Path) -> None:
    network = read_instance(network_file)
    module, _ = load(job["method"], job["options"])
    if hasattr(module, "prepare"):
        module.prepare()
    shared = {"format_version": FORMAT_VERSION} | {key: job[key] for key in job if key != "runs"}
    records = [
        {"run": name, **shared, "capacity_ratio": ratio} | _measured(at_ratio(network, ratio), job)
        for name, ratio in job["runs"].items()
    ]
    # Last, so that what it imports is not in the runs' memory.
    context = environment()
    write_text(output, json_lines(record | context for record in records))


def _measured(instance: Instance, job: dict[str, Any]) -> Record:
    started, cpu_start = datetime.now(UTC), time.process_time()
    result = solve(instance, job["method"], job["time_limit"], **job["options"])
    cpu_seconds, memory = time.process_time() - cpu_start, peak_megabytes()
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
        "peak_megabytes": memory,
        "started": started.isoformat(timespec="seconds"),
        "note": result.note,
        "statistics": {name: round(value, 6) for name, value in result.statistics.items()},
        "history": [[round(step.seconds, 4), *step[1:]] for step in result.history],
        "plan": packed(result.is_served),
    }


if __name__ == "__main__":
    run_step(solve_job)
