"""`etkp example`."""

from argparse import Namespace
from importlib.resources import files

from etkp.cli.terminal import OK


def run(arguments: Namespace) -> int:
    suffix = "geojson" if arguments.name in ("buildings", "streets") else "csv"
    print(files("etkp").joinpath(f"examples/{arguments.name}.{suffix}").read_text("utf-8"), end="")
    return OK
