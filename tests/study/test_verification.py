"""Stored results: what they record, and that any change to them is found."""

import getpass
import json
import re
import shutil
import socket

import pytest
from support import REPOSITORY
from tiny_study import gather, rewrite, run_tiny_study, stamp

import etkp
from etkp.study.store.results import RECORDS, read_results

MILP_RUN = "congested-deep-14-s1/r0.5-milp-60s"


@pytest.fixture
def folder(tmp_path):
    run_tiny_study(tmp_path / "results")
    return tmp_path / "results"


def test_runs_that_shared_a_core_get_a_warning(folder, command):
    assert "shared a core" not in command("verify", folder)[2]
    stamp(folder, seconds=40.0, cpu_seconds=30.0)
    assert "in 2 of the 2 runs longer than a second" in command("verify", folder)[2]


def test_a_record_has_provenance_but_nothing_personal(folder):
    record = read_results(folder).runs[1]
    assert record["instance_hash"] == etkp.generate("congested", "deep", 14).fingerprint()
    assert {"commit", "dirty", "cpu", "cpu_seconds", "peak_megabytes", "history"} <= set(record)
    assert re.fullmatch(r"\d+\.\d+\.\d+", record["versions"]["scip"])
    text = json.dumps(record)
    for private in (f'"{getpass.getuser()}"', f'"{socket.gethostname()}"', '"/', str(folder)):
        assert private not in text.replace(record["plan"], "")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda runs: runs.pop(), "the run is missing"),
        (lambda runs: runs.append(runs[1]), "the run is repeated"),
        (lambda runs: runs[1].update(objective="1", bound="1"), "contradicts"),
        (lambda runs: runs[1].update(bound="999999"), "does not fit"),
        (lambda runs: runs[1].update(status="crashed"), "ended as crashed"),
        (lambda runs: runs[1].update(plan="gAA="), "the plan is worth"),
        (lambda runs: runs[1].update(plan="//w="), "not feasible"),
        (lambda runs: runs[1].update(time_limit=1), "parameters"),
        (lambda runs: runs[1].update(seconds=-1), "seconds cannot be -1"),
        (lambda runs: runs[1].update(cpu_seconds=-1), "cpu_seconds cannot be -1"),
        (lambda runs: runs[1].update(seconds=5000), "with a limit of 60"),
        (lambda runs: runs[1].update(seconds=1e-6), "does not fit into"),
        (lambda runs: runs[1].update(cpu_seconds=500), "one thread cannot"),
        (lambda runs: runs[1].update(status="time_limit"), "cannot have met a limit"),
        (lambda runs: runs[1].update(started="2999-01-01T00:00:00+00:00"), "cannot have started"),
        (lambda runs: runs[1]["history"].append([0, 1, 1]), "history does not end"),
        (lambda runs: runs[1]["history"].insert(0, [0, 10**6, 10**7]), "history contradicts"),
        (lambda runs: runs[1]["history"].insert(0, [0, 0, 1]), "history contradicts"),
        (lambda runs: [run.update(instance_hash="0") for run in runs], "another hash"),
    ],
)
def test_verify_names_the_changed_run(command, folder, change, message):
    assert command("verify", folder)[0] == 0
    rewrite(folder, change)
    code, output, _ = command("verify", folder)
    assert code == 1
    assert re.search(f"{MILP_RUN}: .*{message}", output)


@pytest.mark.parametrize("name", ["runs.csv", "study.json", RECORDS])
def test_verify_notices_a_changed_or_lost_file(command, folder, name):
    content = (folder / name).read_bytes()
    changed = content.replace(b"optimal", b"feasible").replace(b": 500", b": 501")[:-1] + b" "
    (folder / name).write_bytes(changed)
    assert command("verify", folder)[0] == 1
    (folder / name).unlink()
    assert command("verify", folder)[0] == 1


def test_verify_notices_a_changed_job_file(command, folder):
    path = folder / "records" / f"{MILP_RUN}.jsonl"
    path.write_text(path.read_text().replace('"seconds":', '"seconds":1'))
    code, output, _ = command("verify", folder)
    assert (code, f"{MILP_RUN}: the job's own record differs" in output) == (1, True)


def test_a_contradiction_or_a_lost_record_stops_the_gathering(tmp_path):
    settings, path = run_tiny_study(tmp_path), tmp_path / "records" / f"{MILP_RUN}.jsonl"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"objective": "1", "bound": "1"}))
    with pytest.raises(etkp.InputError, match=f"{MILP_RUN}: its bound 1 contradicts .*-dp-"):
        gather(tmp_path, settings)
    path.unlink()
    (tmp_path / RECORDS).unlink()
    with pytest.raises(etkp.InputError, match=f"{MILP_RUN}: the run is missing"):
        gather(tmp_path, settings)


def test_a_rerun_is_compared_by_ratios_and_flagged(command, folder, tmp_path):
    rerun = shutil.copytree(folder, tmp_path / "rerun")
    rewrite(rerun, lambda runs: [run.update(cpu_seconds=2 * run["cpu_seconds"]) for run in runs])
    stamp(rerun, cpu="other")
    code, output, told = command("verify", rerun, "--against", folder)
    assert (code, "different CPUs" in told) == (0, True)
    assert re.search(r"milp +1 +2\.00", output)


def test_verify_warns_of_mixed_solver_versions(command, folder):
    assert "versions of" not in command("verify", folder)[2]
    rewrite(folder, lambda runs: runs[1]["versions"].update(scip="7.0.0"))
    code, _, told = command("verify", folder)
    assert (code, "different versions of scip" in told) == (0, True)


@pytest.mark.parametrize("damage", [lambda text: text[:-30], lambda text: text + "x,0,1,1,,,\n"])
def test_verify_notices_a_damaged_instance_file(command, folder, damage):
    (path,) = (folder / "instances").iterdir()
    path.write_text(damage(path.read_text()))
    code, output, _ = command("verify", folder)
    assert (code, path.name in output) == (1, True)


def test_outside_git_no_commit_is_called_none(command, folder, tmp_path):
    other = shutil.copytree(folder, tmp_path / "other")
    stamp(folder, commit="a" * 40)
    stamp(other, commit=None, dirty=None)
    told = command("verify", folder, "--against", other)[2]
    assert ("not a git checkout" in told, "None" in told) == (True, False)


def test_the_published_results_are_of_the_reported_study_from_a_clean_commit():
    results = read_results(REPOSITORY / "results" / "published")
    assert results.settings["name"] == "reported"
    assert {record["dirty"] for record in results.runs} == {False}
