"""Write runs.csv from the gathered records."""

from pathlib import Path

from etkp.files.disk import write_text
from etkp.study.store.results import RUNS, read_results


def aggregate_runs(results: str) -> None:
    """Write runs.csv into the folder `results`."""
    folder = Path(results)
    write_text(folder / RUNS, read_results(folder).runs_csv())
