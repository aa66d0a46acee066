"""Step: gather the jobs' records into one file, unless any is missing or contradicts another."""

import json
import lzma
from pathlib import Path
from typing import Any

from etkp.files.storage import replacing, write_text
from etkp.problem.errors import Faults
from etkp.study.consistency import inconsistencies
from etkp.study.folder import RECORDS, SETTINGS, Results, job_files
from etkp.study.job import run_step
from etkp.study.records import FORMAT_VERSION, json_lines


def gather(settings: dict[str, Any], folder: Path) -> None:
    settings = {"format_version": FORMAT_VERSION} | settings
    records, faults = [], Faults()
    for job, path in job_files(folder, settings).items():
        try:
            records += [json.loads(line) for line in path.read_bytes().splitlines()]
        except (OSError, ValueError):
            faults.add(None, None, f"{job}: its record cannot be read")
    for message in inconsistencies(Results.of(settings, records)):
        faults.add(None, None, message)
    faults.raise_if_any()
    write_text(folder / SETTINGS, json.dumps(settings, indent=1) + "\n")
    with replacing(folder / RECORDS) as scratch:
        scratch.write_bytes(lzma.compress(json_lines(records).encode()))


if __name__ == "__main__":
    run_step(gather)
