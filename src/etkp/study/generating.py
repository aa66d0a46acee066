"""Step: write a network as a plain instance file, drawn from its family or read from a user's."""

from pathlib import Path
from typing import Any

from etkp.files.instances import instance_csv, read_instance
from etkp.files.storage import write_text
from etkp.study.grid import Network
from etkp.study.job import run_step


def write_network(job: dict[str, Any], output: Path) -> None:
    if "path" in job:
        instance = read_instance(job["path"], capacity=job["capacity"])
    else:
        instance = Network(**job["network"]).drawn(job["family"])
    write_text(output, instance_csv(instance))


if __name__ == "__main__":
    run_step(write_network)
