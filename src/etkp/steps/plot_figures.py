"""All figures of a study, as SVG, PDF and PNG."""

import json
from pathlib import Path

import seaborn as sns

from etkp.analysis import gap_charts, time_charts
from etkp.analysis.data import Study
from etkp.analysis.tables import run_ids
from etkp.drawing.canvas import SUFFIXES, save
from etkp.steps.job import run_step

CHARTS = (
    time_charts.figure_1,
    time_charts.performance_profiles,
    time_charts.time_by_capacity,
    time_charts.value_and_bound,
    time_charts.dp_scaling,
    gap_charts.cut_ablation,
    gap_charts.cardinality_curve,
    gap_charts.heuristic_gap,
)


def plot_figures(output: str, results: str) -> None:
    study, contents, folder = Study.read(Path(results)), {}, Path(output)
    sns.set_theme("paper", "whitegrid", font="DejaVu Sans", rc={"grid.color": "0.92"})
    folder.mkdir(parents=True, exist_ok=True)
    for draw in CHARTS:
        if chart := draw(study):
            for suffix in SUFFIXES:
                save(chart.figure, folder / f"{draw.__name__}{suffix}", keep_text=False)
            contents[draw.__name__] = {"caption": chart.caption, "runs": run_ids(chart.runs)}
    (folder / "contents.json").write_text(json.dumps(contents, indent=1))


if __name__ == "__main__":
    run_step(plot_figures)
