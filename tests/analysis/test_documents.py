"""The paper's guards, and what a user's report holds."""

import csv
import hashlib
import re
import shutil

import pytest
import typst
from support import REPOSITORY, SMALL
from tiny_study import run_tiny_study

from etkp.analysis.basis.runs import Study
from etkp.analysis.catalogue import FIGURES, TABLES, made
from etkp.study.store.manifest import read_manifest

OWN = """
variants:
  only-cut-1: {method: milp-cuts, options: {cuts: [1]}}
  bare: {method: heuristic, options: {cuts: []}}
experiments:
  mine: {folder: FOLDER, methods: [milp-cuts, only-cut-1, bare, dp], time_limit: 60}
  alone: {families: [congested], shapes: [deep], nodes: [9], methods: [dp], time_limit: 60}
"""
NAME = r"$\north$.csv"


@pytest.fixture(scope="module")
def own(tmp_path_factory):
    folder = tmp_path_factory.mktemp("own")
    (folder / NAME).write_text(SMALL)
    run_tiny_study(folder / "results", OWN.replace("FOLDER", str(folder)))
    return Study.read(folder / "results")


def test_a_users_variants_and_networks_are_in_the_figures(own):
    charts = dict(made(FIGURES, own, published=False))
    for name in ("figure_1", "performance_profiles", "value_and_bound"):
        assert "only-cut-1" in [text.get_text() for text in charts[name].figure.legends[0].texts]
    for name in ("figure_1", "heuristic_gap", "dp_scaling"):
        ticks = [tick for axes in charts[name].figure.axes for tick in axes.get_xticklabels()]
        assert NAME in [tick.get_text() for tick in ticks]
    assert set(charts["figure_1"].runs["id"]) == set(own.runs["id"])


def test_a_users_variants_and_networks_are_in_the_tables(own):
    tables = dict(made(TABLES, own, published=False))
    for name in ("networks", "mean_times", "table_1", "geometric_means", "speed_ups", "ablation"):
        assert "only-cut-1" in tables[name].csv(), name
        assert NAME in tables[name].csv(), name
    assert tables["networks"].rows[0]["best_value"] == 130
    assert tables["heuristic_gaps"].rows[0]["method"] == "bare"


def test_a_sentence_that_the_results_no_longer_support_fails_the_build(tmp_path):
    paper = shutil.copytree(REPOSITORY / "paper", tmp_path / "paper")
    table = paper / "tables/mean_times.csv"
    typst.compile(str(paper / "paper.typ"), root=str(paper))
    swapped = table.read_text().replace(",dp,", ",was-dp,").replace(",milp,", ",dp,")
    table.write_text(swapped.replace(",was-dp,", ",milp,"))
    with pytest.raises(typst.TypstError, match="no longer support"):
        typst.compile(str(paper / "paper.typ"), root=str(paper))


def test_the_committed_paper_was_built_from_todays_text():
    paper = REPOSITORY / "paper"
    sources = [*paper.glob("*.typ"), *paper.glob("*.bib")]
    today = {path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in sources}
    assert read_manifest(paper)["paper"]["text"] == today, "run make paper"


def test_the_papers_ablation_leaves_the_long_runs_to_their_own_table():
    """On congested they span several experiments, and a row would leave out the tree it missed."""

    def sizes(table):
        with (REPOSITORY / f"paper/tables/{table}.csv").open(newline="") as file:
            return {row["nodes"] for row in csv.DictReader(file)}

    assert sizes("no_cuts_runs") == {"325"}
    assert "325" not in sizes("ablation")


def test_the_papers_district_is_that_of_the_benchmarks():
    text = " ".join((REPOSITORY / "paper/discussion.typ").read_text().split())
    manual = (REPOSITORY / "docs/benchmarks.md").read_text()
    rows = re.findall(r"^\| (?:All demand|5,000 kW) \| \S+ \| (\S+) s \| (\S+ %) ", manual, re.M)
    (first_seconds, first_loss), (second_seconds, second_loss) = rows
    assert f"loses {first_loss} of the value if all demand" in text
    assert f"{second_loss} at 5,000 kW" in text
    promised = float(re.search(r"either optimum in under (\S+) s", text)[1])
    assert max(float(first_seconds), float(second_seconds)) < promised
