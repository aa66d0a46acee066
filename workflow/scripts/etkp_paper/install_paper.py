"""The job that copies the paper of the published results into `paper/`."""

import shutil
from pathlib import Path

from etkp.study.store.manifest import MANIFEST, OUTPUT_FOLDERS, PAPER


def install_paper(built: str, target: str) -> None:
    """Replace the figures, tables, PDF and manifest in the folder `target` by those in `built`."""
    # Snakemake leaves hidden files of its own in a folder that is a rule's output.
    hidden_files = shutil.ignore_patterns(".*")
    for folder in OUTPUT_FOLDERS:
        shutil.rmtree(Path(target, folder), ignore_errors=True)
        shutil.copytree(Path(built, folder), Path(target, folder), ignore=hidden_files)
    for name in (PAPER, MANIFEST):
        shutil.copyfile(Path(built, name), Path(target, name))
