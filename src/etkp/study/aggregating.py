"""Step: runs.csv from the gathered records."""

from pathlib import Path

from etkp.files.storage import write_text
from etkp.study.folder import RUNS, read_results
from etkp.study.job import run_step


def aggregate(job: object, folder: Path) -> None:
    write_text(folder / RUNS, read_results(folder).runs_csv())


if __name__ == "__main__":
    run_step(aggregate)
