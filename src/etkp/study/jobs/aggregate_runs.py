"""Write runs.csv from the gathered records."""

from pathlib import Path

from etkp.files.disk import write_text
from etkp.study.store.results import RUNS, read_results


def aggregate_runs(results: str) -> None:
    write_text(Path(results, RUNS), read_results(Path(results)).runs_csv())
