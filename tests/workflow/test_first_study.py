"""docs/first-study.md, followed as a reader would."""

import re
import shutil
import subprocess
import sys

from copied_workflow import copy_workflow
from support import REPOSITORY

PAGE = (REPOSITORY / "docs/first-study.md").read_text()
# The programs of this Python, whether or not its environment is active.
PROGRAMS = 'snakemake() { "$0" -m snakemake "$@"; }; etkp() { "$0" -m etkp "$@"; }; '


def test_each_command_prints_what_the_page_shows(tmp_path):
    copy_workflow(root := tmp_path / "checkout")
    shutil.copytree(REPOSITORY / "examples", root / "examples")
    blocks = re.findall(r"(?:`([^`\n]+)`:\n\n)?```(\w+)\n(.*?)```", PAGE, re.DOTALL)
    assert {kind for _, kind, _ in blocks} == {"yaml", "console"}
    for name, kind, text in blocks:
        if kind == "yaml":
            with (root / name).open("a") as file:
                file.write(text)
            continue
        command, *shown = text.splitlines()
        words = ["bash", "-c", PROGRAMS + command.removeprefix("$ "), sys.executable]
        done = subprocess.run(words, cwd=root, capture_output=True, text=True, check=False)
        printed = [line.split() for line in (done.stdout + done.stderr).splitlines()]
        assert done.returncode == 0, done.stderr
        assert "--dry-run" in command or "rule solve_instance" not in done.stderr
        assert [line for line in shown if line != "..." and line.split() not in printed] == []
