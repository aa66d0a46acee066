"""`etkp export`."""

import tempfile
from argparse import Namespace
from pathlib import Path

from etkp.api.exporting import SUFFIXES, export
from etkp.cli.arguments import inputs, read_input
from etkp.cli.terminal import OK, tell
from etkp.files.disk import check_output
from etkp.methods.export import MPS_ADVICE


def run(arguments: Namespace) -> int:
    if path := arguments.output:
        suffixes = [f".{arguments.format}"] if arguments.format else SUFFIXES
        check_output(path, suffixes, *inputs(arguments))
        export(read_input(arguments), path, arguments.cuts)
    else:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, f"model.{arguments.format or 'lp'}")
            export(read_input(arguments), path, arguments.cuts)
            print(path.read_text(), end="")
    if path.suffix.lower() == ".mps":
        tell(MPS_ADVICE)
    return OK
