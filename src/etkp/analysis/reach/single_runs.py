"""Tables with a row for each run, where runs are too few and too long to average."""

import numpy as np

from etkp.analysis.basis.article import CPLEX_GAP
from etkp.analysis.basis.runs import Study
from etkp.analysis.basis.table import Table, run_ids


def headline_runs(study: Study) -> Table:
    return _run_by_run(study, "The runs above 6,000 nodes")


def no_cuts_runs(study: Study) -> Table:
    return _run_by_run(study, "The runs just above 300 nodes, with and without cuts")


def hard_runs(study: Study) -> Table:
    return _run_by_run(study, "The runs in which all demand earns the same price")


def _run_by_run(study: Study, subject: str) -> Table:
    rows, relaxed = [], study.stopping_at(CPLEX_GAP).runs
    for index, run in study.runs.sort_values(["family", "shape", "method"]).iterrows():
        steps = study.history(run["id"])
        optimal = steps[(steps["objective"] == run["best"]) & run["best_is_proved"]]
        figures = {
            "seconds_to_optimum": optimal["seconds"].min(),
            "seconds_to_0.01_%": relaxed["time"].where(relaxed["proved"])[index],
            "seconds_to_proof": run["time"] if run["proved"] else np.nan,
            "final_gap_%": steps["gap"].iloc[-1],
        }
        named = {key: run[key] for key in ("family", "shape", "nodes", "method", "time_limit")}
        rows.append(named | figures | {"runs": run_ids(study.runs.loc[[index]])})
    dash = "A dash means not within the limit, or that no method proved the optimum."
    return Table(f"{subject}, in CPU seconds. {dash}", rows)
