"""`etkp generate`."""

from argparse import Namespace

from etkp.cli.terminal import OK
from etkp.files.disk import check_output, write_text
from etkp.files.networks.catalogues import catalogue_csv
from etkp.files.networks.writer import instance_csv
from etkp.problem.building import catalogue_of
from etkp.problem.errors import InputError, warn
from etkp.problem.families import generate


def run(arguments: Namespace) -> int:
    tree = arguments.family, arguments.shape, arguments.nodes
    instance = generate(*tree, arguments.capacity_ratio, arguments.seed)
    catalogue = catalogue_of(instance)
    path = arguments.sizes_output
    if catalogue and path:
        check_output(path, [".csv"])
        write_text(path, catalogue_csv(catalogue))
    elif catalogue:
        warn("this network is solved with --sizes, whose table --sizes-output writes")
    elif path:
        raise InputError(f"--sizes-output: the family {arguments.family} has no sizes")
    print(instance_csv(instance), end="")
    return OK
