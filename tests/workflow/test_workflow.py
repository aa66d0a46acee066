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

from etkp.methods.registry import load

STUDY = """
experiments:
  drawn: {families: [congested], shapes: [deep], nodes: [12], methods: [milp, partition],
          time_limit: 60}
  mine: {folder: my networks, methods: [milp], time_limit: 60}
"""
ODD_NAME = "=$(x) {y} #z.csv"
SNAKEMAKE = [sys.executable, "-m", "snakemake", "--cores", "2"]


def make_copy(root):
    for name in ("src", "workflow", "config", "profiles"):
        shutil.copytree(REPOSITORY / name, root / name)
    (root / "paper").mkdir()
    for path in [
        "Snakefile",
        *(p.relative_to(REPOSITORY) for p in REPOSITORY.glob("paper/*.[tb][yi][pb]")),
    ]:
        shutil.copy(REPOSITORY / path, root / path)
    (root / "config/studies/test.yaml").write_text(STUDY)
    (root / "config/config.yaml").write_text("{study: test, studies: config/studies}")
    (root / "my networks").mkdir()
    (root / "my networks" / ODD_NAME).write_text(SMALL)
    (root / "my networks/full.csv").write_text(HEADER + "a,,1,9,5,,\n")
    return root


def start(root, *words):
    """With no PYTHONPATH: the copy must run its own code, not the installed package."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    return subprocess.Popen([*SNAKEMAKE, *words], cwd=root, start_new_session=True, **pipes)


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
    assert ODD_NAME in text
    assert not re.search("no data|Abstract|correlated", text)
    manifest = json.loads((results / "manifest.json").read_text())
    assert manifest["figures"]["figure_1"]["runs"] == "1-3"
    assert manifest["tables"]["table_1"]["runs_by_csv_row"] == ["1", "2", "3"]
    assert "my networks" not in (results / "study.json").read_text()


def test_results_with_own_files_verify_and_report(finished, command):
    assert command("verify", finished / "results/test")[0] == 0
    snakemake(finished, "--report", "report.html")
    assert "figure_1" in (finished / "report.html").read_text()


@pytest.fixture
def archived(finished, tmp_path):
    """Moved elsewhere, with new file times and without Snakemake's metadata."""
    ignore = shutil.ignore_patterns(".snakemake")
    return shutil.copytree(finished, tmp_path / "moved", ignore=ignore, copy_function=shutil.copy)


def planned(root, *words):
    return re.findall(r"rule (\w+):", snakemake(root, *words, "--dry-run"))


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))


def runs_of(root, study="test"):
    with (root / f"results/{study}/runs.csv").open() as file:
        return {row["run"]: row for row in csv.DictReader(file)}


def test_a_finished_study_has_nothing_to_do(finished):
    assert "Nothing to be done" in snakemake(finished)
    assert planned(finished, "--forcerun", "solve_instance").count("solve_instance") == 4


@pytest.mark.parametrize(
    ("path", "old", "new", "solves", "plots"),
    [
        ("src/etkp/methods/article/partition.py", "\nfrom", "\n# A comment.\nfrom", 0, 0),
        ("src/etkp/methods/registry.py", "METHODS = {", 'METHODS = {"a": "b",', 0, 1),
        ("src/etkp/analysis/chart.py", "PANELS_PER_ROW = 3", "PANELS_PER_ROW = 2", 0, 1),
        ("src/etkp/methods/numerics/relaxation.py", "SECONDS = 1.0", "SECONDS = 2.0", 1, 1),
        ("config/studies/test.yaml", "[12]", "[12, 13]", 2, 1),
        (f"my networks/{ODD_NAME}", "90", "91", 1, 1),
    ],
)
def test_a_change_reruns_only_what_it_touches(archived, path, old, new, solves, plots):
    for each in (archived / "results").rglob("*"):
        os.utime(each, (10**9, 10**9))
    edit(archived / path, old, new)
    rules = planned(archived)
    assert (rules.count("solve_instance"), rules.count("plot_figures")) == (solves, plots)


def test_an_archive_follows_an_edit_and_mends_an_instance_file(archived, command):
    before, results = runs_of(archived), archived / "results/test"
    shutil.rmtree(results / "records")
    edit(results / "instances/congested-deep-12-s1.csv", "\n1,0,", "\n1,0,9")
    edit(archived / "config/studies/test.yaml", "time_limit: 60", "time_limit: 90, batch: true")
    assert "rule solve_instance" not in snakemake(archived)
    name = "congested-deep-12-s1/r0.5-milp"
    assert runs_of(archived)[f"{name}-90s"]["seconds"] == before[f"{name}-60s"]["seconds"]
    assert command("verify", results)[0] == 0


@pytest.mark.parametrize("name", ["tables/table_1.csv", "figures/figure_1.svg", "paper.pdf"])
def test_verify_notices_an_edited_output(archived, command, name):
    with (archived / "results/test" / name).open("ab") as file:
        file.write(b"1")
    code, output, _ = command("verify", archived / "results/test")
    assert (code, f"{name} is changed" in output) == (1, True)


def test_a_study_is_chosen_by_its_file_or_a_target_and_can_run_in_parts(tmp_path):
    root = make_copy(tmp_path)
    (root / "my.yaml").write_text(STUDY)
    words = "results/my/runs.csv", "--configfile", "my.yaml", "--config"
    snakemake(root, *words, "only=mine")
    assert {row["experiments"] for row in runs_of(root, "my").values()} == {"mine"}
    assert snakemake(root, *words, "only=drawn").count("rule solve_instance") == 2
    assert len(runs_of(root, "my")) == 4
    assert "no experiment 'other'" in snakemake(root, *words, "only=other", code=1)
    assert "results/smoke/logs" in snakemake(root, "results/smoke/runs.csv", "--dry-run")


def test_a_long_solve_asks_for_the_memory_of_its_search_tree(tmp_path):
    root = make_copy(tmp_path)
    (root / "my.yaml").write_text(STUDY.replace("60", "7200", 1).replace("60", "1000000"))
    planned = snakemake(root, "--configfile", "my.yaml", "--dry-run")
    assert {"9700", "17400"} <= set(re.findall(r"mem_mb=(\d+)", planned))


def test_jobs_that_call_dp_ask_for_more_memory_than_its_limit(tmp_path):
    root = make_copy(tmp_path)
    text = STUDY.replace("[milp, partition]", "[dp, roomy], relaxation: true")
    (root / "my.yaml").write_text(
        text + "variants: {roomy: {method: dp, options: {memory_limit: 9000}}}"
    )
    jobs = snakemake(root, "--configfile", "my.yaml", "--dry-run").split("\nrule ")
    default = load("dp", {})[1].memory_limit
    for mark, limit in ("r0.5-dp-", default), ("r0.5-roomy-", 9000), ("relax_instance:", default):
        job = next(job for job in jobs if mark in job and "check_runs:" not in job)
        assert int(re.search(r"mem_mb=(\d+)", job)[1]) > limit


def test_a_second_study_file_of_the_same_name_is_refused(archived):
    (archived / "test.yaml").write_text(STUDY.replace("[12]", "[13]"))
    output = snakemake(archived, "--configfile", "test.yaml", code=1)
    assert "another study, config/studies/test.yaml" in output


def test_only_changed_code_is_dirty(tmp_path):
    root = make_copy(tmp_path)
    shutil.copy(REPOSITORY / ".gitignore", root)
    git = ["git", "-C", root, "-c", "user.name=test", "-c", "user.email=test@example.org"]
    commit = [*git, "commit", "--quiet", "--all", "--no-verify", "--message", "A copy"]
    for command in [*git, "init", "--quiet"], [*git, "add", "src", "workflow", "Snakefile"], commit:
        subprocess.run(command, check=True)
    edit(root / "src/etkp/methods/article/milp.py", "\nfrom", "\nUNUSED = 1\nfrom")
    words = "results/test/runs.csv", "--config", "only=mine"
    snakemake(root, *words)
    assert {row["dirty"] for row in runs_of(root).values()} == {"True"}
    subprocess.run(commit, check=True)
    assert "rule solve_instance" not in snakemake(root, *words)
    assert {row["dirty"] for row in runs_of(root).values()} == {"False"}


def test_deleting_all_output_spares_the_committed_paper(archived):
    shutil.copytree(archived / "results/test", archived / "results/published")
    snakemake(archived, "--config", "study=published")
    snakemake(archived, "--config", "study=published", "--delete-all-output")
    assert not (archived / "build/paper/paper.pdf").exists()
    for name in ("paper/paper.pdf", "paper/tables/table_1.csv", "results/published/runs.csv"):
        assert (archived / name).exists()


def test_a_crash_names_the_run_and_stops_the_aggregation(tmp_path):
    root = make_copy(tmp_path)
    with (root / "src/etkp/methods/article/partition.py").open("a") as file:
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
    done = sorted(records.glob("*/*.jsonl"))
    before = [path.read_bytes() for path in done]
    assert not (root / "results/test/runs.csv").exists()

    snakemake(root, "--unlock")
    snakemake(root, *target)
    assert [path.read_bytes() for path in done] == before
    assert len((root / "results/test/runs.csv").read_text().splitlines()) == 1 + 10
