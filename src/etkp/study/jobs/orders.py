"""The *orders*: what the workflow writes down for a study's jobs before the first one starts.

A job is started with the study's name and its own, and looks up the rest here. Loading a large
study for itself would take a job longer than most runs. Each network has one file, with the orders
of all jobs on it, and the study has one for the jobs that concern all networks.
"""

import json
from pathlib import Path
from typing import Any

from etkp.files.disk import write_text

# Orders hold paths of this machine, so they stay out of the results folder.
ORDER_FOLDER = Path(".snakemake/etkp")
# This stands for a network in the orders of the whole study. A network's name has a hyphen.
WHOLE_STUDY = "study"


def write_orders(study: str, network: str, orders: dict[str, dict[str, Any]]) -> None:
    """Store the keyword arguments of a network's jobs, by the name of each job."""
    path = ORDER_FOLDER / study / f"{network}.json"
    path.parent.mkdir(parents=True, exist_ok=True)
    write_text(path, json.dumps(orders))


def read_order(study: str, network: str, job: str) -> dict[str, Any]:
    """The keyword arguments of one job."""
    orders = json.loads((ORDER_FOLDER / study / f"{network}.json").read_bytes())
    return dict(orders[job])
