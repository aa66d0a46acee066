"""The arguments that name a network and say how to read it, and the reading itself."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from dataclasses import fields
from typing import Any

from etkp.api.read_instance import read_instance_with
from etkp.files.networks.read_options import ReadOptions
from etkp.problem.doubts import DOUBTS
from etkp.problem.instance import Instance


def add_network_arguments(parser: ArgumentParser) -> None:
    """Add FILE, and a flag for each keyword of `read_instance` except `show`."""
    parser.add_argument(
        "file",
        metavar="FILE",
        help="the network: CSV, xlsx or a GIS layer, or - for standard input",
    )
    parser.add_argument("--capacity", metavar="H", help="the root capacity, in place of the file's")
    _add_price_flags(parser)
    _add_site_flags(parser)
    _add_form_flags(parser)
    _add_file_flags(parser)


def read_given_network(arguments: Namespace, any_capacity: bool = False) -> Instance:
    """Read the tree that the arguments name.

    With `any_capacity` the file need not have a root capacity, since the command sets one later.
    """
    options = ReadOptions(**network_keywords(arguments), any_capacity=any_capacity)
    return read_instance_with(arguments.file, arguments.links, options)


def network_keywords(arguments: Namespace) -> dict[str, Any]:
    """The flags for reading a network, as keywords of `read_instance` and `route`."""
    # Each flag has the name of its keyword, except that the pairs of --column make up `columns`.
    names = [field.name for field in fields(ReadOptions)]
    keywords = {name: getattr(arguments, name) for name in names if name in arguments}

    columns: dict[str, list[str]] = {}
    for ours, theirs in arguments.column:
        columns.setdefault(ours, []).append(theirs)
    keywords["columns"] = columns
    return keywords


def input_files(arguments: Namespace) -> list[str | None]:
    """The files that no output may overwrite, with None for each that is not given."""
    plan = getattr(arguments, "plan", None)
    return [arguments.file, arguments.links, arguments.sizes, arguments.sites, plan]


def _add_price_flags(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("prices by length")
    group.add_argument("--sizes", metavar="FILE", help="a table of size, capacity, cost_per_length")
    group.add_argument("--replace", action="store_true", help="a size carries the whole flow")
    group.add_argument(
        "--connection-cost",
        metavar="C",
        help="the price of digging a metre of a building's new connection (default: its street's)",
    )


def _add_site_flags(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("concentrators, cabinets and plants")
    group.add_argument(
        "--sites",
        metavar="FILE",
        help="what can be built: a table or layer of node, capacity, fixed_cost, unit_cost",
    )


def _add_form_flags(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("networks in another form")
    group.add_argument("--links", metavar="FILE", help="a table of links; FILE then has the nodes")
    group.add_argument(
        "--column",
        type=_split_headings,
        action="append",
        default=[],
        metavar="OURS=THEIRS",
        help="your header for one of our columns, such as demand=peak_kw; repeatable",
    )
    group.add_argument("--root", metavar="NAME", help="the exchange, or one of several")
    group.add_argument("--profit-per-demand", metavar="P", help="a price, in place of profits")


def _add_file_flags(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("files that leave something open")
    group.add_argument("--decimal", metavar="MARK", help="point or comma")
    group.add_argument("--encoding", metavar="NAME", help="such as cp1250")
    group.add_argument("--sheet", "--layer", metavar="NAME", help="of a workbook or GeoPackage")
    group.add_argument("--links-sheet", "--links-layer", metavar="NAME", help="that of the links")
    group.add_argument("--sites-sheet", "--sites-layer", metavar="NAME", help="that of the sites")
    group.add_argument("--crs", metavar="CODE", help="the coordinate system, such as EPSG:25832")
    group.add_argument(
        "--tolerance",
        type=float,
        metavar="M",
        help="metres within which the ends of lines meet (default: 0.1)",
    )
    group.add_argument(
        "--accept",
        choices=list(DOUBTS),
        action="append",
        default=[],
        metavar="DOUBT",
        help="read the input as it stands, despite the doubt that an error names; repeatable",
    )


def _split_headings(text: str) -> tuple[str, str]:
    """Our column and the user's heading for it, from the value of --column."""
    ours, equals_sign, theirs = text.partition("=")
    if not equals_sign:
        raise ArgumentTypeError(f"{text!r} is not like demand=peak_kw")
    return ours, theirs
