"""Running the workflow in a copy of the repository."""

import os
import shutil
import subprocess
import sys

from support import REPOSITORY


def copy_workflow(root):
    for name in ("src", "workflow", "config", "profiles"):
        shutil.copytree(REPOSITORY / name, root / name)
    (root / "paper").mkdir()
    for pattern in ("Snakefile", "paper/*.typ", "paper/*.bib"):
        for path in REPOSITORY.glob(pattern):
            shutil.copy(path, root / path.relative_to(REPOSITORY))


def start(root, *words):
    """With no PYTHONPATH: the copy must run its own code, not the installed package.

    With --printshellcmds, the workflow prints every job.
    """
    return subprocess.Popen(
        [sys.executable, "-m", "snakemake", "--cores", "2", "--printshellcmds", *words],
        cwd=root,
        env={name: value for name, value in os.environ.items() if name != "PYTHONPATH"},
        start_new_session=True,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )


def snakemake(root, *words, code=0):
    process = start(root, *words)
    output = process.communicate()[0]
    assert process.returncode == code, output
    return output
