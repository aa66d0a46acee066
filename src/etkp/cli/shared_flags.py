"""The single flags that several subcommands have."""

from argparse import ArgumentParser
from pathlib import Path

PLAN_FILE = "a .json, .csv, .geojson or .gpkg file"


def add_gap_flag(parser: ArgumentParser) -> None:
    """Add --gap, the share of the bound within which a search may stop."""
    parser.add_argument(
        "--gap",
        type=float,
        default=0.0,
        metavar="G",
        help="stop within this share of the bound: 0.01 is 1 %% (default: 0, a proof)",
    )


def add_budget_flag(parser: ArgumentParser) -> None:
    """Add --budget, whose value stays text so that it keeps every digit."""
    parser.add_argument("--budget", metavar="B", help="the most that links and sites may cost")


def add_show_flag(parser: ArgumentParser, purpose: str) -> None:
    """Add --show, which lists the user's columns that may go into an output."""
    parser.add_argument(
        "--show", action="append", default=[], metavar="COLUMN", help=f"{purpose}; repeatable"
    )


def add_output_flag(
    parser: ArgumentParser, metavar: str, purpose: str, default: Path | None = None
) -> None:
    """Add -o and --output. The help calls the file by `metavar`."""
    parser.add_argument("-o", "--output", type=Path, default=default, metavar=metavar, help=purpose)
