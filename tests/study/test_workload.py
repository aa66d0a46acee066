"""A study's jobs: their outputs and their resources."""

import json
import shutil
from pathlib import Path

import pytest
from support import REPOSITORY
from tiny_study import STUDY, run_tiny_study, workload_of

from etkp.methods.registry import configure
from etkp.study.forecast import forecast_duration
from etkp.study.jobs.install_document import install_document
from etkp.study.jobs.solve_instance import solve_instance
from etkp.study.store.ledger import Ledger
from etkp.study.store.results import read_results

TREE = "congested-deep-14-s1"
BATCH = STUDY.replace("[dp, milp]", "[milp], batch: true, capacity_ratios: [0.3]")


@pytest.mark.parametrize(
    ("text", "is_same"),
    [
        (STUDY.replace("one", "renamed") + "order_seed: 7", True),
        (STUDY + "families: {congested: {profit: {low: 1, high: 900}}}", False),
    ],
)
def test_an_outputs_name_changes_with_what_decides_the_run(tmp_path, text, is_same):
    job = f"{TREE}/r0.5-milp-60s"
    before = workload_of(tmp_path).output(job)
    assert (workload_of(tmp_path, text).output(job) == before) == is_same


def test_a_batch_does_only_its_new_runs_and_copies_out_the_others(tmp_path):
    run_tiny_study(tmp_path, BATCH)
    (earlier,) = read_results(tmp_path).runs
    shutil.rmtree(tmp_path / "records")
    workload = workload_of(tmp_path, BATCH.replace("[0.3]", "[0.3, 0.7]"))
    (job,) = workload.jobs
    solve_instance(**workload.job_arguments(job))
    copied, new = map(json.loads, Path(workload.output(job)).read_text().splitlines())
    assert (copied, new["capacity_ratio"]) == (earlier, 0.7)
    assert Ledger(tmp_path).loose_records(TREE) == [new]


def test_a_released_folder_loses_no_record_when_its_runs_are_renewed(tmp_path, monkeypatch):
    released = REPOSITORY / "tests/released"
    monkeypatch.chdir(released)
    folder = shutil.copytree(released / "results-1", tmp_path / "results")
    before = read_results(folder).records
    text = (released / "study.yaml").read_text().replace("relaxation: true", "relaxation: false")
    run_tiny_study(folder, text)
    kept = [path.read_text().splitlines() for path in folder.glob("re*/*/*.jsonl")]
    assert all(
        record in [json.loads(line) for lines in kept for line in lines] for record in before
    )
    assert not any(record in before for record in read_results(folder).records)


def test_a_longer_solve_asks_for_more_memory_but_an_endless_one_not_for_endless_memory(tmp_path):
    short, long, endless = (
        workload_of(tmp_path, STUDY.replace("60", str(limit))).megabytes(
            f"{TREE}/r0.5-milp-{limit}s"
        )
        for limit in (60, 7200, 1_000_000)
    )
    # A search tree of 4.1 GB has been measured within the article's limit.
    assert short < 4100 < long < endless < 32_000


def test_jobs_that_call_dp_ask_for_more_memory_than_its_limit(tmp_path):
    text = STUDY.replace("[dp, milp]", "[dp, roomy], relaxation: true")
    text += "variants: {roomy: {method: dp, options: {memory_limit: 9000}}}"
    workload = workload_of(tmp_path, text)
    default = configure("dp", {}).options.memory_limit
    for job, limit in ("r0.5-dp-60s", default), ("r0.5-roomy-60s", 9000), ("r0.5", default):
        assert limit < workload.megabytes(f"{TREE}/{job}")


def test_a_forecast_takes_the_time_of_a_published_run_only_on_the_same_instance(tmp_path):
    workload = workload_of(tmp_path, STUDY.replace("60", "7200"))
    dp, milp = workload.grid.runs
    fingerprint = workload.progress.causes(dp)["instance_hash"]
    rows = ["run,instance_hash,seconds", f"{dp.name},{fingerprint},3600", f"{milp.name},other,1"]
    (tmp_path / "runs.csv").write_text("\n".join(rows))
    forecast = forecast_duration(workload, 1, tmp_path)
    assert "time limit: 4.00 hours on 1 core" in forecast
    assert "the 1 that were published take as long as they did then: 3.00 hours" in forecast
    # A run cannot be shared among cores.
    assert "time limit: 2.00 hours on 8 cores" in forecast_duration(workload, 8, tmp_path)


def test_installed_tables_are_exactly_those_that_were_built(tmp_path):
    for folder, names in ("built", ["kept", "new"]), ("target", ["kept", "dropped"]):
        (tmp_path / folder / "tables").mkdir(parents=True)
        for name in names:
            (tmp_path / folder / "tables" / name).write_text(folder)
    install_document(str(tmp_path / "built"), str(tmp_path / "target"), only="tables")
    installed = {path.name: path.read_text() for path in tmp_path.glob("target/tables/*")}
    assert installed == {"kept": "built", "new": "built"}
