"""Put a finished study in the place of the published results: `python -m ... {} FROM TO`."""

import shutil
import tempfile
from pathlib import Path

from etkp.problem.errors import InputError
from etkp.study.folder import RECORDS, RUNS, SETTINGS, network_path
from etkp.study.grid import plan_grid
from etkp.study.job import run_step
from etkp.study.verification import mixed_origins, verify


def publish(job: object, source: Path, target: Path) -> None:
    report = verify(source)
    if report.results is None or report.differences:
        raise InputError(f"not published: {report.differences[0]}")
    if any(record["dirty"] is not False for record in report.results.runs):
        raise InputError("not published: some runs come from code that was not a clean commit")
    for reason in mixed_origins(report.results.runs):
        print(f"warning: {reason}")
    own = [name for name, n in plan_grid(report.results.settings).networks.items() if n.is_own]
    with tempfile.TemporaryDirectory(dir=target.parent) as scratch:
        new = Path(scratch, "new")
        stored = [Path(name) for name in (SETTINGS, RECORDS, RUNS)]
        for name in stored + [network_path(Path(), name) for name in own]:
            (new / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source / name, new / name)
        if target.exists():
            target.rename(Path(scratch, "old"))
        new.rename(target)
    print(f"published {len(report.results.runs)} runs in {target}")


if __name__ == "__main__":
    run_step(publish)
