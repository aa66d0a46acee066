"""`etkp verify`, which checks a study's stored results, and can compare them with another's.

The functions import `etkp.study` themselves, so that `etkp --help` does not wait for it.
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from statistics import geometric_mean
from typing import TYPE_CHECKING

from etkp.cli.terminal import CHECK_FAILED, OK, format_list, format_table, tell

if TYPE_CHECKING:
    from etkp.study.store.results import Results

PURPOSE = "check a study's results, with no solver"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("folder", metavar="FOLDER", type=Path, help="such as results/published")
    parser.add_argument("--against", type=Path, metavar="FOLDER", help="compare with other results")


def run(arguments: Namespace) -> int:
    first = _verify_folder(arguments.folder)
    if first is None:
        return CHECK_FAILED
    if arguments.against is None:
        _warn_of_mixed_origins(first)
        return OK

    second = _verify_folder(arguments.against)
    if second is None:
        return CHECK_FAILED
    _warn_of_mixed_origins(first, second)
    return _print_comparison(first, second)


def _verify_folder(folder: Path) -> "Results | None":
    """Print whether a folder's results verify, and return them if they do."""
    from etkp.study.checks.verification import verify

    report = verify(folder)
    if report.results is None or report.differences:
        print(f"{folder} does not verify:\n{format_list(report.differences)}")
        return None
    print(f"{folder}: {len(report.results.runs)} runs verified")
    for warning in report.warnings:
        tell(f"warning: {warning}")
    return report.results


def _warn_of_mixed_origins(*studies: "Results") -> None:
    """Warn if the runs differ in CPU, commit or solver version, which may distort their times."""
    from etkp.study.checks.comparison import mixed_origins

    runs = [record for study in studies for record in study.runs]
    for reason in mixed_origins(runs):
        tell(f"warning: {reason}")


def _print_comparison(first: "Results", second: "Results") -> int:
    """Print whether two studies agree and how their times compare, and return the exit code."""
    from etkp.study.checks.comparison import compare

    comparison = compare(first, second)
    if comparison.differences or not comparison.shared_instances:
        differences = comparison.differences or ["they share no instance"]
        print(f"The results differ:\n{format_list(differences)}")
        return CHECK_FAILED

    print(f"They agree on {comparison.shared_instances} shared instances.")
    print("CPU time, first over second:")
    rows = [("method", "proved in both", "geometric mean", "least", "most")]
    for method, ratios in comparison.ratios.items():
        mean = f"{geometric_mean(ratios):.2f}"
        rows.append((method, str(len(ratios)), mean, f"{min(ratios):.2f}", f"{max(ratios):.2f}"))
    print(format_table(rows, text_columns=1))
    return OK
