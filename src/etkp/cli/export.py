"""`etkp export`."""

import tempfile
from argparse import Namespace
from functools import partial
from pathlib import Path

from etkp.api.exporting import SUFFIXES, export
from etkp.cli.arguments import inputs, read_input
from etkp.cli.terminal import OK, tell
from etkp.files.disk import check_output
from etkp.milp.export import MPS_NOTE


def run(arguments: Namespace) -> int:
    write = partial(export, cuts=arguments.cuts, budget=arguments.budget)
    if path := arguments.output:
        suffixes = [f".{arguments.format}"] if arguments.format else SUFFIXES
        check_output(path, suffixes, *inputs(arguments))
        write(read_input(arguments), path)
    else:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, f"model.{arguments.format or 'lp'}")
            write(read_input(arguments), path)
            print(path.read_text(), end="")
    if path.suffix.lower() == ".mps":
        tell(MPS_NOTE)
    return OK
