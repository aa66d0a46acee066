"""The numbers of Figure 1."""

import pandas as pd

from etkp.analysis.basis.runs import Study
from etkp.analysis.basis.table import AT_LEAST, SIZE, Row, Table, grouped, run_ids, shown

# More than this do not fit side by side.
MOST_COLUMNS = 8


def by_size(study: Study, statistic: str) -> tuple[list[Row], list[Row] | None]:
    """A row for each size and method, and the same with a column for each method."""
    rows, display, methods = [], [], study.runs["method"].cat.categories
    for size, group in grouped(study.by_experiment, "experiment", *SIZE):
        display.append(size | dict.fromkeys(methods, ""))
        for method, runs in group.groupby("method", observed=True):
            seconds, proved = runs["time"].agg(statistic), runs["proved"].sum()
            rows.append(
                size
                | {"method": method, f"{statistic}_seconds": seconds, "instances": len(runs)}
                | {"proved": proved, "cut_off": runs["cut_off"].sum(), "runs": run_ids(runs)}
            )
            mark = "\u2265" if runs["cut_off"].any() and pd.notna(seconds) else ""
            display[-1][method] = f"{mark}{shown(seconds)} ({proved}/{len(runs)})"
    fits = len(methods) <= MOST_COLUMNS and not {"experiment", "runs", *SIZE} & set(methods)
    return rows, display if fits else None


def mean_times(study: Study) -> Table:
    caption = f"Mean CPU time in seconds, with the instances proved. {AT_LEAST}"
    return Table(caption, *by_size(study, "mean"))
