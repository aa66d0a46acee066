"""`etkp example`."""

from argparse import Namespace
from importlib.resources import files

from etkp.cli.terminal import OK


def run(arguments: Namespace) -> int:
    print(
        files("etkp").joinpath(f"examples/{arguments.name}.csv").read_text(encoding="utf-8"), end=""
    )
    return OK
