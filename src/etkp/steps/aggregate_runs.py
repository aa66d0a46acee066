"""runs.csv from the gathered records."""

from pathlib import Path

from etkp.files.storage import write_text
from etkp.steps.job import run_step
from etkp.study.store.folder import RUNS, read_results


def aggregate_runs(results: str) -> None:
    write_text(Path(results, RUNS), read_results(Path(results)).runs_csv())


if __name__ == "__main__":
    run_step(aggregate_runs)
