"""`etkp example`, which prints one of the files in `etkp/examples`."""

from argparse import ArgumentParser, Namespace
from importlib import resources

from etkp.cli.terminal import OK

PURPOSE = "write a small example to standard output"

EXAMPLE_FILES = {
    "network": "network.csv",
    "heating": "heating.csv",
    "pipes": "pipes.csv",
    "plants": "plants.csv",
    "buildings": "buildings.geojson",
    "streets": "streets.geojson",
}


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "name",
        nargs="?",
        choices=list(EXAMPLE_FILES),
        default="network",
        help=(
            "network (the default) is a tree; pipes is a price list, for the tree in heating "
            "or for the map in buildings and streets; plants has sites for heating"
        ),
    )


def run(arguments: Namespace) -> int:
    file = resources.files("etkp") / "examples" / EXAMPLE_FILES[arguments.name]
    print(file.read_text("utf-8"), end="")
    return OK
