"""The lists of figures and tables, and the hashes of the code behind them."""

import json
import shutil
import subprocess
import sys

from support import REPOSITORY

from etkp.study.analysis.outputs import REPORT
from etkp_paper import PAPER, document_for

SCRIPTS = REPOSITORY / "workflow/scripts"
FIND_EXPERIMENTS = """
import sys
sys.modules.update(pandas=None, matplotlib=None)
from etkp_paper import PAPER
(figure,) = [figure for figure in PAPER.figures if figure.name == "ratio_map"]
print(*figure.experiments_among(["planned-map-5", "map-5", "planned-times-tariff"]))
"""
HASH_PARTS = """
import dataclasses, json
from etkp.study.store.manifest import hash_part_code
from etkp_paper import PAPER
paper = dataclasses.asdict(PAPER)
print(json.dumps([hash_part_code(part, paper) for part in ("figures", "tables")]))
"""


def run(script, folder):
    command = [sys.executable, "-B", "-c", script]
    return subprocess.run(command, cwd=folder, check=True, stdout=subprocess.PIPE, text=True).stdout


def test_the_experiments_behind_a_figure_are_found_without_pandas_or_matplotlib():
    assert run(FIND_EXPERIMENTS, SCRIPTS).split() == ["planned-map-5"]


def test_published_results_get_the_paper_only_with_the_experiments_that_it_is_about():
    assert document_for(["hard", "planned-times-tariff"]) is PAPER
    assert document_for(["hard"]) is REPORT


def test_the_manifest_notices_an_edit_to_the_papers_code_in_the_part_that_runs_it(tmp_path):
    shutil.copytree(SCRIPTS, tmp_path, dirs_exist_ok=True)
    figures, tables = json.loads(run(HASH_PARTS, tmp_path))
    with (tmp_path / "etkp_paper/worked_example.py").open("a") as file:
        file.write("EDITED = 1\n")
    new_figures, new_tables = json.loads(run(HASH_PARTS, tmp_path))
    assert new_figures != figures
    assert new_tables == tables
