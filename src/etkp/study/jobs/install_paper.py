"""Copy the paper of the published results into `paper/`, replacing the one that is there."""

import shutil
from pathlib import Path

from etkp.study.store.manifest import KINDS, MANIFEST, PAPER


def install_paper(built: str, target: str) -> None:
    for kind in KINDS:
        shutil.rmtree(Path(target, kind), ignore_errors=True)
        shutil.copytree(Path(built, kind), Path(target, kind), ignore=shutil.ignore_patterns(".*"))
    for name in (PAPER, MANIFEST):
        shutil.copyfile(Path(built, name), Path(target, name))
