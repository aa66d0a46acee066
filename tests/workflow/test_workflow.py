"""The workflow in a copy of the repository, in a folder with a space in its name."""

import csv
import json
import os
import re
import shutil
import signal
import subprocess
import time

import pypdf
import pytest
from copied_workflow import copy_workflow, snakemake, start
from support import HEADER, REPOSITORY, SMALL

from etkp.methods.registry import METHODS
from etkp.study.checks.verification import verify
from etkp.study.store.results import name_of, read_results

STUDY = """
experiments:
  drawn: {families: [congested], shapes: [deep], nodes: [12], methods: [milp, partition],
          time_limit: 60}
  mine: {folder: my networks, methods: [milp], time_limit: 60}
"""
ODD_NAME = "=$(x) {y} #z.csv"


def make_copy(root):
    copy_workflow(root)
    (root / "config/studies/test.yaml").write_text(STUDY)
    (root / "config/config.yaml").write_text("{study: test, studies: config/studies}")
    (root / "my networks").mkdir()
    (root / "my networks" / ODD_NAME).write_text(SMALL)
    (root / "my networks/full.csv").write_text(HEADER + "a,,1,9,5,,\n")
    return root


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    root = make_copy(tmp_path_factory.mktemp("a copy"))
    (root / "output.txt").write_text(snakemake(root, "--max-jobs-per-timespan", "1/5s"))
    return root


def test_no_limit_on_jobs_per_second_keeps_timers_beside_the_runs(finished):
    assert "rate limit" not in (finished / "output.txt").read_text()


def test_each_jobs_output_is_its_record(finished):
    results = finished / "results/test"
    declared = re.findall(r"output: (\S+\.jsonl)$", (finished / "output.txt").read_text(), re.M)
    records = [json.loads((finished / path).read_text()) for path in declared]
    assert sorted(records, key=name_of) == sorted(read_results(results).records, key=name_of)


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
    assert manifest["figures"]["figure_1"]["runs"] == "1-2"
    assert manifest["tables"]["table_1"]["runs_by_csv_row"] == ["1", "2", "3"]
    assert "my networks" not in (results / "study.json").read_text()


def test_results_with_own_files_verify_and_report(finished, command):
    assert command("verify", finished / "results/test")[0] == 0
    snakemake(finished, "--report", "report.html")
    assert "figure_1" in (finished / "report.html").read_text()


@pytest.fixture
def archived(finished, tmp_path):
    """Moved elsewhere without Snakemake's metadata, and with new file times."""
    ignore = shutil.ignore_patterns(".snakemake")
    return shutil.copytree(finished, tmp_path / "moved", ignore=ignore, copy_function=shutil.copy)


def date(root, pattern, seconds):
    for path in root.glob(f"results/test/{pattern}"):
        os.utime(path, (seconds, seconds))


def planned(root, *words):
    return re.findall(r"rule (\w+):", snakemake(root, *words, "--dry-run"))


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))


def runs_of(root, study="test"):
    with (root / f"results/{study}/runs.csv").open() as file:
        return {row["run"]: row for row in csv.DictReader(file)}


def test_a_moved_study_keeps_its_runs_though_each_input_is_newer_than_its_output(archived):
    for age, pattern in enumerate(["instances/*", "jobs/**/*", "*.*", "runs.csv", "paper.pdf"]):
        date(archived, pattern, 10**9 - age)
    assert "Nothing to be done" in snakemake(archived, "results/test/runs.csv")


@pytest.mark.parametrize(
    ("path", "old", "new", "solves"),
    [
        (f"src/{METHODS['partition'].replace('.', '/')}.py", "\nfrom", "\nEDITED = 1\nfrom", 1),
        ("config/studies/test.yaml", "[12]", "[12, 13]", 2),
        (f"my networks/{ODD_NAME}", "90", "91", 1),
    ],
)
def test_a_change_reruns_only_what_it_touches(archived, path, old, new, solves):
    edit(archived / path, old, new)
    date(archived, "**/*", time.time() + 10**6)
    rules = planned(archived)
    assert (rules.count("solve_instance"), rules.count("plot_figures")) == (solves, 1)
    assert "typeset_paper" in rules


def test_an_edit_to_the_code_of_figures_redoes_no_table_and_no_run(finished):
    path = finished / "src/etkp/study/jobs/plot_figures.py"
    original = path.read_text()
    path.write_text(original + "EDITED = 1\n")
    try:
        rules = planned(finished)
    finally:
        path.write_text(original)
    assert rules == ["plot_figures", "typeset_paper", "install_report", "default"]


def test_a_figure_and_a_table_are_targets_by_name(finished):
    targets = ["results/test/figures/figure_1.svg", "results/test/tables/table_1.csv"]
    before = [(finished / target).read_bytes() for target in targets]
    for target in targets:
        (finished / target).unlink()
    output = snakemake(finished, *targets, "results/test/tables/none.csv", "--keep-going", code=1)
    assert [(finished / target).read_bytes() for target in targets] == before
    assert re.search(r"^This study has only these tables:\n.*^table_1.csv", output, re.M | re.S)


def test_experiments_in_the_config_are_the_study_custom_and_a_dry_run_gives_its_hours(tmp_path):
    copy_workflow(tmp_path)
    with (tmp_path / "config/config.yaml").open("a") as file:
        file.write("variants: {plain: {method: milp}}\nexperiments:\n")
        file.write("  one: {families: [congested], shapes: [deep], nodes: [8, 9, 10],\n")
        file.write("        methods: [plain], time_limit: 7200}\n")
    output = snakemake(tmp_path, "--dry-run")
    assert "solve_instance custom congested-deep-8-s1/r0.5-plain-7200s " in output
    assert "time limit: 3.00 hours on 2 cores" in output


def test_forced_runs_are_done_again_and_the_earlier_records_stay(archived):
    results = archived / "results/test"
    before = read_results(results).runs
    for name in ("records", "jobs"):
        shutil.rmtree(results / name)
    snakemake(archived, "results/test/runs.csv", "--forcerun", "solve_instance")
    for old, new in zip(before, read_results(results).runs, strict=True):
        lines = (results / f"records/{old['run']}.jsonl").read_text().splitlines()
        assert new["started"] > old["started"]
        assert sorted(map(json.loads, lines), key=lambda record: record["started"]) == [old, new]


def test_an_archive_follows_an_edit_and_mends_an_instance_file(archived):
    before, results = runs_of(archived), archived / "results/test"
    shutil.rmtree(results / "records")
    edit(results / "instances/congested-deep-12-s1.csv", "\n1,0,", "\n1,0,9")
    edit(archived / "config/studies/test.yaml", "time_limit: 60", "time_limit: 90, batch: true")
    assert "rule solve_instance" not in snakemake(archived, "results/test/runs.csv")
    name = "congested-deep-12-s1/r0.5-milp"
    assert runs_of(archived)[f"{name}-90s"]["seconds"] == before[f"{name}-60s"]["seconds"]
    assert verify(results, with_outputs=False).differences == []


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
    elsewhere = "--directory", "other place", "--dry-run"
    assert "results/smoke/jobs" in snakemake(root, "results/smoke/runs.csv", *elsewhere)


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
    edit(root / f"src/{METHODS['milp'].replace('.', '/')}.py", "\nfrom", "\nUNUSED = 1\nfrom")
    words = "results/test/runs.csv", "--config", "only=mine"
    snakemake(root, *words)
    assert {row["dirty"] for row in runs_of(root).values()} == {"True"}
    subprocess.run(commit, check=True)
    assert "rule solve_instance" not in snakemake(root, *words)
    assert {row["dirty"] for row in runs_of(root).values()} == {"False"}


def test_deleting_all_output_spares_the_committed_paper(archived):
    shutil.copytree(archived / "results/test", archived / "results/published")
    snakemake(archived, "paper/paper.pdf")
    snakemake(archived, "--config", "study=published", "--delete-all-output")
    assert not (archived / "build/paper/paper.pdf").exists()
    for name in ("paper/paper.pdf", "paper/tables/table_1.csv", "results/published/runs.csv"):
        assert (archived / name).exists()


def test_a_crash_names_the_run_and_stops_the_aggregation(tmp_path):
    root = make_copy(tmp_path)
    with (root / f"src/{METHODS['partition'].replace('.', '/')}.py").open("a") as file:
        file.write(
            "\nimport dataclasses\nMETHOD = dataclasses.replace(METHOD, run=lambda *_: 1 / 0)\n"
        )
    output = snakemake(root, "--keep-going", code=1)
    assert "ZeroDivisionError" in output
    assert re.search(
        r"Error in rule solve_instance.*?congested-deep-12-s1/r0.5-partition", output, re.DOTALL
    )
    assert not (root / "results/test/runs.csv").exists()


def stop_after(root, runs, stop):
    """Start the study, and send a signal to all its processes once it has this many runs."""
    process = start(root, "--until", "aggregate_runs", "--cores", "1")
    while len(list(root.glob("results/test/records/*/*.jsonl"))) < runs:
        assert process.poll() is None
        time.sleep(0.01)
    os.killpg(process.pid, stop)
    return process.communicate()[0]


def test_a_stopped_or_killed_study_resumes_with_no_finished_run_lost_or_repeated(tmp_path):
    root = make_copy(tmp_path)
    (root / "config/studies/test.yaml").write_text(STUDY.replace("[12]", "[12, 13]"))
    assert "again resumes" in stop_after(root, 1, signal.SIGINT)
    stop_after(root, 3, signal.SIGKILL)
    done = sorted(root.glob("results/test/records/*/*.jsonl"))
    before = [path.read_bytes() for path in done]
    assert [text.count(b"\n") for text in before] == [1] * len(done)
    assert not (root / "results/test/runs.csv").exists()

    snakemake(root, "--unlock")
    snakemake(root, "--until", "aggregate_runs")
    assert [path.read_bytes() for path in done] == before
    assert len(runs_of(root)) == 6
