"""Write all figures of a study as SVG, and as PDF and PNG too unless they are the paper's."""

import json
from pathlib import Path

import seaborn as sns

from etkp.files.disk import write_text
from etkp.plotting.canvas import SUFFIXES, save
from etkp.study.analysis.outputs import FIGURES, make_outputs
from etkp.study.analysis.runs import Study
from etkp.study.analysis.table import run_ids

# Maths is switched off, so that dollar signs in a network's name stay text.
STYLE = {"grid.color": "0.92", "text.parse_math": False, "lines.markeredgewidth": 0.9}


def plot_figures(output: str, results: str, published: bool) -> None:
    contents = {}
    folder = Path(output)
    sns.set_theme("paper", "whitegrid", font="DejaVu Sans", rc=STYLE)
    folder.mkdir(parents=True, exist_ok=True)
    for name, chart in make_outputs(FIGURES, Study.read(Path(results)), published):
        for suffix in [".svg"] if published else SUFFIXES:
            save(chart.figure, folder / f"{name}{suffix}", keep_text=False)
        contents[name] = {"caption": chart.caption, "runs": run_ids(chart.runs)}
    write_text(folder / "contents.json", json.dumps(contents, indent=1))
