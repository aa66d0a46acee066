"""`etkp generate`, which prints the instance of `etkp.generate` and saves its other tables."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from etkp.cli.terminal import OK
from etkp.files.disk import check_output, write_text
from etkp.files.networks.catalogues import catalogue_csv
from etkp.files.networks.network_writer import instance_csv
from etkp.files.networks.sites import sites_csv
from etkp.generators.families import FAMILIES, SHAPES, generate
from etkp.problem.errors import InputError, warn
from etkp.problem.instance import Instance, catalogue_of

PURPOSE = "write a random instance to standard output"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--family", required=True, choices=list(FAMILIES))
    parser.add_argument("--shape", required=True, choices=SHAPES)
    parser.add_argument("--nodes", required=True, type=int, metavar="N", help="the root included")
    parser.add_argument(
        "--capacity-ratio",
        type=float,
        default=0.5,
        metavar="R",
        help="the root capacity, as a share of all demand (default: 0.5)",
    )
    parser.add_argument("--seed", type=int, default=1, metavar="K", help="default: 1")
    parser.add_argument(
        "--sizes-output", type=Path, metavar="TABLE", help="a .csv file for its sizes"
    )
    parser.add_argument(
        "--sites-output", type=Path, metavar="TABLE", help="a .csv file for its sites"
    )


def run(arguments: Namespace) -> int:
    instance = generate(
        arguments.family, arguments.shape, arguments.nodes, arguments.capacity_ratio, arguments.seed
    )
    tables = _further_tables(instance)
    paths = {"sizes": arguments.sizes_output, "sites": arguments.sites_output}

    # Both flags are checked before either file is written.
    for name, path in paths.items():
        if path and name not in tables:
            raise InputError(f"--{name}-output: the family {arguments.family} has no {name}")
    for name, table in tables.items():
        if paths[name]:
            check_output(paths[name], [".csv"])
            write_text(paths[name], table)
        else:
            warn(f"this network is solved with --{name}, whose table --{name}-output writes")

    print(instance_csv(instance), end="")
    return OK


def _further_tables(instance: Instance) -> dict[str, str]:
    """The CSV text of the instance's "sizes" and "sites", as far as it has them."""
    tables = {}
    catalogue = catalogue_of(instance)
    if catalogue:
        tables["sizes"] = catalogue_csv(catalogue)
    if instance.has_sites:
        tables["sites"] = sites_csv(instance)
    return tables
