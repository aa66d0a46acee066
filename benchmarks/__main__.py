"""Choosing benchmarks by name."""

from argparse import ArgumentParser
from pathlib import Path

import pandas as pd

from benchmarks import calls, dp_cases, routes
from benchmarks.budgets import beside_highs, budgets
from benchmarks.graphs import public_graphs
from benchmarks.maps import maps
from benchmarks.page import page
from benchmarks.sites import sites
from benchmarks.sizes import sizes
from benchmarks.workers import workers

BENCHMARKS = {
    benchmark.__name__: benchmark
    for benchmark in (
        calls.start_up,
        calls.loop,
        calls.reading,
        maps,
        calls.deadlines,
        sizes,
        sites,
        routes.towns,
        budgets,
        page,
        workers,
        dp_cases.small,
        dp_cases.hard,
        dp_cases.scale,
        dp_cases.million,
        dp_cases.memory,
        dp_cases.six_sizes,
        dp_cases.first_solve,
    )
}


def main() -> None:
    every = list(BENCHMARKS)
    parser = ArgumentParser(
        "python -m benchmarks",
        description="Timings that are not a study's, for an idle machine.",
    )
    parser.add_argument(
        "names",
        nargs="*",
        metavar="NAME",
        help=f"any of {', '.join(every)} (default: all), or a network file or a folder of them",
    )
    parser.add_argument("--sizes", type=Path, help="the table of sizes for network files")
    given = "NODES", "LINKS", "CAPACITY"
    parser.add_argument("--route", nargs=3, metavar=given, help="only this street map, like towns")
    parser.add_argument("--sites", type=Path, help="a CSV table of sites, to choose with --route")
    parser.add_argument("--graphs", type=Path, help="only route the public graphs in this folder")
    parser.add_argument("--budgets", type=Path, metavar="FILE", help="only this tree, beside HiGHS")
    arguments = parser.parse_args()
    if arguments.budgets:
        return beside_highs(arguments.budgets, arguments.sizes)
    if arguments.graphs:
        return public_graphs(arguments.graphs)
    if arguments.route:
        nodes, links, capacity = arguments.route
        options = {"capacity": capacity, "sizes": arguments.sizes}
        if arguments.sites:
            return routes.with_sites(nodes, links, pd.read_csv(arguments.sites), **options)
        return routes.street_map(nodes, links, **options)
    names = arguments.names or every
    if unknown := [name for name in names if name not in every and not Path(name).exists()]:
        parser.error(f"there is no benchmark or file {unknown[0]}")
    for name in names:
        if name in BENCHMARKS:
            BENCHMARKS[name]()
        else:
            dp_cases.files(Path(name), arguments.sizes)


if __name__ == "__main__":
    main()
