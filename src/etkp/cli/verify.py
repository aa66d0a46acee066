"""`etkp verify`."""

from argparse import Namespace
from statistics import geometric_mean

from etkp.cli.terminal import CHECK_FAILED, OK, aligned, listed, tell
from etkp.study.checks.comparison import compare
from etkp.study.checks.origins import mixed_origins
from etkp.study.checks.verification import verify


def run(arguments: Namespace) -> int:
    verified = []
    for folder in filter(None, (arguments.folder, arguments.against)):
        report = verify(folder)
        if report.results is None or report.differences:
            print(f"{folder} does not verify:\n{listed(report.differences)}")
            return CHECK_FAILED
        print(f"{folder}: {len(report.results.runs)} runs verified")
        for warning in report.warnings:
            tell(f"warning: {warning}")
        verified.append(report.results)
    for reason in mixed_origins([record for results in verified for record in results.runs]):
        tell(f"warning: {reason}")
    if len(verified) == 1:
        return OK

    comparison = compare(*verified)
    if comparison.differences or not comparison.shared_instances:
        print(
            f"The results differ:\n{listed(comparison.differences or ['they share no instance'])}"
        )
        return CHECK_FAILED
    print(f"They agree on {comparison.shared_instances} shared instances.")
    print("CPU time, first over second:")
    rows = [("method", "proved in both", "geometric mean", "least", "most")]
    for method, ratios in comparison.ratios.items():
        figures = (f"{measure(ratios):.2f}" for measure in (geometric_mean, min, max))
        rows.append((method, str(len(ratios)), *figures))  # type: ignore[arg-type]
    print(aligned(rows, text_columns=1))
    return OK
