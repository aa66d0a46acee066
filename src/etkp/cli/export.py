"""`etkp export`."""

import tempfile
from argparse import Namespace
from pathlib import Path

from etkp.cli.arguments import inputs, read_input
from etkp.cli.terminal import OK, tell
from etkp.files.disk import check_output, replacing
from etkp.methods.article.cuts import ALL_CUTS
from etkp.methods.export import MPS_ADVICE, write_model
from etkp.problem.errors import InputError


def run(arguments: Namespace) -> int:
    if arguments.output:
        suffixes = [f".{arguments.format}"] if arguments.format else [".lp", ".mps"]
        check_output(arguments.output, suffixes, *inputs(arguments))
    instance = read_input(arguments)
    cuts = ALL_CUTS if arguments.cuts else None
    if arguments.output:
        with replacing(arguments.output) as scratch:
            write_model(instance, cuts, scratch)
    else:
        try:
            with tempfile.TemporaryDirectory() as folder:
                scratch = Path(folder, f"model.{arguments.format or 'lp'}")
                write_model(instance, cuts, scratch)
                text = scratch.read_text()
        except OSError as error:
            raise InputError(f"the temporary folder: {error.strerror or error}") from None
        print(text, end="")
    if scratch.suffix == ".mps":
        tell(MPS_ADVICE)
    return OK
