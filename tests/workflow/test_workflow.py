"""The workflow in a copy of the repository, in a folder with a space in its name."""

import csv
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time

import pypdf
import pytest
from support import HEADER, REPOSITORY, SMALL

STUDY = """
experiments:
  drawn: {families: [congested], shapes: [deep], nodes: [12], methods: [milp, partition],
          time_limit: 60}
  mine: {folder: my networks, methods: [milp], time_limit: 60}
"""
ODD_NAME = "=$(x) {y} #z.csv"
SNAKEMAKE = [sys.executable, "-m", "snakemake", "--config", "study=test", "--cores", "2"]


def make_copy(root):
    for name in ("src", "workflow", "config"):
        shutil.copytree(REPOSITORY / name, root / name)
    (root / "paper").mkdir()
    for path in ["Snakefile", *(p.relative_to(REPOSITORY) for p in REPOSITORY.glob("paper/*.typ"))]:
        shutil.copy(REPOSITORY / path, root / path)
    (root / "config/studies/test.yaml").write_text(STUDY)
    (root / "my networks").mkdir()
    (root / "my networks" / ODD_NAME).write_text(SMALL)
    (root / "my networks/full.csv").write_text(HEADER + "a,,1,9,5,,\n")
    return root


def start(root, *words):
    environment = os.environ | {"PYTHONPATH": str(root / "src")}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    return subprocess.Popen(
        [*SNAKEMAKE, *words], cwd=root, env=environment, start_new_session=True, **pipes
    )


def snakemake(root, *words, code=0):
    process = start(root, *words)
    output = process.communicate()[0]
    assert process.returncode == code, output
    return output


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    root = make_copy(tmp_path_factory.mktemp("a copy"))
    snakemake(root)
    return root


def test_a_study_leaves_runs_figures_tables_and_a_paper(finished):
    results = finished / "results/test"
    with (results / "runs.csv").open() as file:
        own = {row["shape"]: (row["status"], row["objective"]) for row in csv.DictReader(file)}
    assert (own[f"'{ODD_NAME}"], own["full.csv"]) == (("optimal", "130"), ("infeasible", ""))
    text = " ".join(page.extract_text() for page in pypdf.PdfReader(results / "paper.pdf").pages)
    assert "has 4 runs on 2 instances" in " ".join(text.split())
    manifest = json.loads((results / "manifest.json").read_text())
    assert manifest["figures"]["figure_1"]["runs"] == "1-3"
    assert manifest["tables"]["table_1"]["runs_by_csv_row"] == ["1", "2", "3"]
    assert "my networks" not in (results / "study.json").read_text()


def test_results_with_own_files_verify_and_report(finished, command):
    assert command("verify", finished / "results/test")[0] == 0
    snakemake(finished, "--report", "report.html")
    assert "figure_1" in (finished / "report.html").read_text()


@pytest.mark.parametrize(
    ("path", "old", "new", "solves", "plots"),
    [
        ("src/etkp/methods/partition.py", "\nfrom", "\n# A comment.\nfrom", 0, 0),
        ("src/etkp/analysis/charts.py", "PANELS_PER_ROW = 3", "PANELS_PER_ROW = 2", 0, 1),
        ("src/etkp/methods/linear/relaxation.py", "SECONDS = 1.0", "SECONDS = 2.0", 1, 1),
        ("config/studies/test.yaml", "[12]", "[12, 13]", 2, 1),
        (f"my networks/{ODD_NAME}", "90", "91", 1, 1),
    ],
)
def test_a_change_reruns_only_what_it_touches(finished, path, old, new, solves, plots):
    before = (finished / path).read_text()
    assert old in before
    (finished / path).write_text(before.replace(old, new, 1))
    try:
        rules = re.findall(r"rule (\w+):", snakemake(finished, "--dry-run"))
    finally:
        (finished / path).write_text(before)
    assert (rules.count("solve_instance"), rules.count("plot_figures")) == (solves, plots)


def test_a_crash_names_the_run_and_stops_the_aggregation(tmp_path):
    root = make_copy(tmp_path)
    with (root / "src/etkp/methods/partition.py").open("a") as file:
        file.write("\ndef run(tracker, options):\n    raise ZeroDivisionError\n")
    output = snakemake(root, "--keep-going", code=1)
    assert "ZeroDivisionError" in output
    assert re.search(
        r"Error in rule solve_instance.*?congested-deep-12-s1/r0.5-partition", output, re.DOTALL
    )
    assert not (root / "results/test/runs.csv").exists()


def test_a_killed_study_resumes_with_no_finished_run_lost_or_repeated(tmp_path):
    root = make_copy(tmp_path)
    (root / "config/studies/test.yaml").write_text(STUDY.replace("[12]", "[12, 13, 14, 15]"))
    records, target = root / "results/test/records", ["--until", "aggregate_runs"]
    process = start(root, *target, "--cores", "1")
    while len(list(records.glob("*/*.jsonl"))) < 4:
        assert process.poll() is None
        time.sleep(0.01)
    os.killpg(process.pid, signal.SIGKILL)
    process.communicate()
    # The newest job may have been killed between writing its record and ending.
    done = sorted(records.glob("*/*.jsonl"), key=os.path.getmtime)[:-1]
    before = [path.read_bytes() for path in done]
    assert not (root / "results/test/runs.csv").exists()

    snakemake(root, "--unlock")
    snakemake(root, *target, "--rerun-incomplete")
    assert [path.read_bytes() for path in done] == before
    assert len((root / "results/test/runs.csv").read_text().splitlines()) == 1 + 10
