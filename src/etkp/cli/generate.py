"""`etkp generate`."""

from argparse import Namespace

from etkp.cli.terminal import OK
from etkp.files.instances import instance_csv
from etkp.problem.families import generate


def run(arguments: Namespace) -> int:
    tree = arguments.family, arguments.shape, arguments.nodes
    print(instance_csv(generate(*tree, arguments.capacity_ratio, arguments.seed)), end="")
    return OK
