"""Each method's typical time and its memory."""

from etkp.analysis.basis.averages import geometric_mean
from etkp.analysis.basis.runs import Study
from etkp.analysis.basis.table import SIZE, Table, grouped, run_ids


def geometric_means(study: Study) -> Table:
    shift, rows = study.results.settings["shift_seconds"], []
    for row, runs in grouped(study.by_experiment, "experiment", *SIZE, "method"):
        inside = runs["solver_seconds"].sum(min_count=1) / runs["seconds"].sum()
        figures = {
            "instances": len(runs),
            "proved": runs["proved"].sum(),
            "cut_off": runs["cut_off"].sum(),
            "shifted_mean": geometric_mean(runs["time"], shift),
            "plain_mean": geometric_mean(runs["time"]),
            "outside_solver_%": 100 * (1 - inside),
            "peak_MB": runs["peak_megabytes"].max(),
        }
        rows.append(row | figures | {"runs": run_ids(runs)})
    caption = (
        f"Geometric mean CPU times in seconds, with a shift of {shift:g} s and with none; the "
        "share of time outside the solver library; and peak memory."
    )
    return Table(caption, rows)
