"""The value that is lost by planning with a straight line, and then buying real sizes."""

from dataclasses import replace

from etkp.analysis.basis.figure import Chart
from etkp.analysis.basis.runs import Study
from etkp.analysis.basis.table import Table, grouped, run_ids
from etkp.analysis.bounds.heuristic_gap import heuristic_gap


def line_loss(study: Study) -> Chart | None:
    caption = (
        "The share of the optimum that is lost by planning with a straight line through the "
        "prices and then buying real sizes, on each instance."
    )
    chart = heuristic_gap(study)
    return chart and replace(chart, caption=caption)


def line_losses(study: Study) -> Table:
    rows = [
        row
        | {"instances": len(runs), "proved": runs["best_is_proved"].sum()}
        | {"no_loss": runs["optimal"].sum(), "median": runs["gap"].median()}
        | {"mean": runs["gap"].mean(), "worst": runs["gap"].max(), "runs": run_ids(runs)}
        for row, runs in grouped(study.heuristic_gaps, "method", "family")
    ]
    return Table("The loss from a straight line, in percent of the optimum.", rows)
