"""The job that writes the figures of a document."""

import json
from pathlib import Path
from typing import Any

import seaborn as sns

from etkp.files.disk import write_text
from etkp.plotting.canvas import SUFFIXES, save_figure
from etkp.study.analysis.making import make_outputs
from etkp.study.analysis.outputs import Document
from etkp.study.analysis.result_table import run_ids
from etkp.study.analysis.runs import Study
from etkp.study.store.manifest import CONTENTS

STYLE = {
    "grid.color": "0.92",
    "lines.markeredgewidth": 0.9,
    # Maths is switched off, so that dollar signs in a network's name stay text.
    "text.parse_math": False,
}


def plot_figures(output: str, results: str, document: dict[str, Any], all_formats: bool) -> None:
    """Write each figure for which there are runs as SVG, and a file with the captions for Typst.

    Parameters
    ----------
    output
        The folder to write to.
    results
        The folder of the stored results.
    document
        The fields of the `Document` that lists the figures.
    all_formats
        Whether to write each figure as PDF and PNG too.
    """
    sns.set_theme("paper", "whitegrid", font="DejaVu Sans", rc=STYLE)
    folder = Path(output)
    folder.mkdir(parents=True, exist_ok=True)
    study = Study.read(Path(results))
    suffixes = SUFFIXES if all_formats else [".svg"]
    contents = {}
    for name, chart in make_outputs(Document.from_dict(document).figures, study):
        for suffix in suffixes:
            save_figure(chart.figure, folder / f"{name}{suffix}", keep_text=False)
        contents[name] = {"caption": chart.caption, "runs": run_ids(chart.runs)}
    write_text(folder / CONTENTS, json.dumps(contents, indent=1))
