"""All figures of a study, as SVG, PDF and PNG. Those that are committed are SVG alone."""

import json
from pathlib import Path

import seaborn as sns

from etkp.analysis.basis.figure import freeze_layout
from etkp.analysis.basis.runs import Study
from etkp.analysis.basis.table import run_ids
from etkp.analysis.catalogue import FIGURES, made
from etkp.drawing.canvas import SUFFIXES, save

# A dollar sign in a network's name is no formula.
STYLE = {"grid.color": "0.92", "text.parse_math": False, "lines.markeredgewidth": 0.9}


def plot_figures(output: str, results: str, published: bool) -> None:
    contents, folder = {}, Path(output)
    sns.set_theme("paper", "whitegrid", font="DejaVu Sans", rc=STYLE)
    folder.mkdir(parents=True, exist_ok=True)
    for name, chart in made(FIGURES, Study.read(Path(results)), published):
        freeze_layout(chart.figure)
        for suffix in [".svg"] if published else SUFFIXES:
            save(chart.figure, folder / f"{name}{suffix}", keep_text=False)
        contents[name] = {"caption": chart.caption, "runs": run_ids(chart.runs)}
    (folder / "contents.json").write_text(json.dumps(contents, indent=1))
