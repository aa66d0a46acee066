"""The cache of compiled kernels, tried on one small kernel."""

import json
import os
import shutil
import subprocess
import sys

import pytest
from support import REPOSITORY

SCRIPT = """
import resource, sys
if "no room" in sys.argv:
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))
from etkp.methods.compilation import kernel, try_to_load
from factors import factor

@kernel
def multiplied(number):
    if number < 0:
        raise ValueError("a negative number")
    return factor() * number

if "full" in sys.argv:
    resource.setrlimit(resource.RLIMIT_FSIZE, (10, 10))
if "nearly full" in sys.argv:
    resource.setrlimit(resource.RLIMIT_FSIZE, (4000, 4000))
if not try_to_load(lambda: print(multiplied(21), "loaded")):
    print(multiplied(21), "compiled")
if "negative" in sys.argv:
    multiplied(-1)
"""
FACTORS = "from etkp.methods.compilation import helper\n@helper\ndef factor(): return {}\n"


@pytest.fixture
def run(tmp_path):
    (tmp_path / "here").mkdir()
    (tmp_path / "here/script.py").write_text(SCRIPT)
    (tmp_path / "here/factors.py").write_text(FACTORS.format(2))

    def started(*words, checkout=".", **variables):
        command = [sys.executable, "-B", tmp_path / checkout / "here/script.py", *words]
        environment = os.environ | {"ETKP_CACHE_DIR": str(tmp_path / "cache")} | variables
        done = subprocess.run(command, env=environment, capture_output=True, text=True)
        return done.stdout.strip(), done.stderr

    return started


def test_the_cache_follows_the_source_and_not_its_place(run, tmp_path):
    assert run() == ("42 compiled", "")
    assert {path.relative_to(tmp_path).parts[0] for path in tmp_path.rglob("*.nbc")} == {"cache"}
    moved = shutil.copytree(tmp_path / "here", tmp_path / "moved/here")
    shutil.copytree(REPOSITORY / "src/etkp", moved / "etkp")
    assert run(checkout="moved") == ("42 loaded", "")
    (moved / "factors.py").write_text(FACTORS.format(3))
    assert run(checkout="moved") == ("63 compiled", "")


def test_a_failed_save_does_not_bring_back_the_code_of_an_earlier_version(run, tmp_path):
    """The disk has room for numba's small index, but not for the machine code."""
    assert run() == ("42 compiled", "")
    (tmp_path / "here/factors.py").write_text(FACTORS.format(3))
    assert run("nearly full")[0] == "63 compiled"
    assert run() == ("63 compiled", "")


def test_the_cache_follows_helpers_and_constants_of_other_folders(run, tmp_path):
    far = tmp_path / "far"
    far.mkdir()
    (tmp_path / "here/factors.py").write_text("from distant import factor\n")
    (far / "distant.py").write_text("from settings import TWO\n" + FACTORS.format("TWO"))
    (far / "settings.py").write_text("TWO = 2\n")
    search_path = os.pathsep.join([str(far), str(REPOSITORY / "src")])
    assert run(PYTHONPATH=search_path) == ("42 compiled", "")
    (far / "settings.py").write_text("TWO = 3\n")
    assert run(PYTHONPATH=search_path) == ("63 compiled", "")


def test_code_for_another_processor_does_not_count_as_compiled(run):
    assert run(NUMBA_CPU_NAME="generic") == ("42 compiled", "")
    assert run() == ("42 compiled", "")


def test_a_folder_that_cannot_be_written_gives_way_to_the_temporary_one(run, tmp_path):
    (tmp_path / "cache").write_text("a file is in the way")
    assert run(TMPDIR=str(tmp_path)) == ("42 compiled", "")
    assert list(tmp_path.glob("etkp-*/*/*.nbc"))


def test_a_kernels_own_error_is_not_taken_for_damage(run):
    messages = run("negative")[1]
    assert messages.endswith("ValueError: a negative number\n")
    assert "etkp: " not in messages


@pytest.mark.parametrize(("suffix", "share"), [("nbi", 0.5), ("nbc", 0.5)])
def test_a_file_that_was_cut_short_is_compiled_again(run, tmp_path, suffix, share):
    assert run() == ("42 compiled", "")
    (path,) = tmp_path.rglob(f"*.{suffix}")
    os.truncate(path, int(share * path.stat().st_size))
    output, messages = run()
    assert output == "42 compiled"
    assert "damaged" in messages
    assert run() == ("42 loaded", "")


@pytest.mark.parametrize("disk", ["full", "no room"])
def test_a_full_disk_does_not_stop_a_solve(run, disk):
    output, messages = run(disk)
    assert output == "42 compiled"
    assert "cannot be kept" in messages


@pytest.mark.parametrize(
    ("tops", "flags"), [("x,,0,0,5\ny,,0,0,5\n", []), ("x,,0,0,\ny,,0,0,\n", ["--capacity", "8"])]
)
def test_several_top_nodes_are_solved_with_nothing_compiled(tmp_path, tops, flags):
    network = f"node,parent,profit,demand,capacity\n{tops}a,x,9,4,\nb,x,6,3,\nc,y,9,4,\n"
    done = subprocess.run(
        [sys.executable, "-m", "etkp", "solve", "-", "--json", *flags],
        input=network,
        env=os.environ | {"ETKP_CACHE_DIR": str(tmp_path)},
        capture_output=True,
        text=True,
        check=True,
    )
    assert json.loads(done.stdout)["objective"] == 18
