"""What the commands need of the operating system."""

import subprocess
import sys

from support import REPOSITORY

SCRIPT = """
import importlib, pkgutil, sys
sys.modules.update(dict.fromkeys(["resource", "fcntl", "pwd", "grp", "termios"]))
import etkp.cli
for module in pkgutil.iter_modules(etkp.cli.__path__, "etkp.cli."):
    importlib.import_module(module.name)
etkp.cli.main.run()
"""


def test_the_commands_load_and_results_verify_without_the_modules_that_windows_lacks():
    command = [sys.executable, "-c", SCRIPT, "verify", REPOSITORY / "tests/released/results-1"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert "runs verified" in done.stdout, done.stderr
