"""`etkp generate`."""

from argparse import Namespace

from etkp.cli.terminal import OK
from etkp.files.disk import check_output, write_text
from etkp.files.networks.catalogues import catalogue_csv
from etkp.files.networks.sites import sites_csv
from etkp.files.networks.writer import instance_csv
from etkp.generators.families import generate
from etkp.problem.building import catalogue_of
from etkp.problem.errors import InputError, warn


def run(arguments: Namespace) -> int:
    tree = arguments.family, arguments.shape, arguments.nodes
    instance = generate(*tree, arguments.capacity_ratio, arguments.seed)
    catalogue = catalogue_of(instance)
    tables = {
        "sizes": catalogue_csv(catalogue) if catalogue else "",
        "sites": sites_csv(instance) if instance.has_sites else "",
    }
    paths = {"sizes": arguments.sizes_output, "sites": arguments.sites_output}
    for name, path in paths.items():
        if path and not tables[name]:
            raise InputError(f"--{name}-output: the family {arguments.family} has no {name}")
    for name, path in paths.items():
        if path:
            check_output(path, [".csv"])
            write_text(path, tables[name])
        elif tables[name]:
            warn(f"this network is solved with --{name}, whose table --{name}-output writes")
    print(instance_csv(instance), end="")
    return OK
