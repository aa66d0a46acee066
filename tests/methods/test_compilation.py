"""The cache of compiled kernels, tried on one small kernel."""

import json
import os
import subprocess
import sys

import pytest

SCRIPT = """
import resource, signal, sys
from etkp.methods.dp.compilation import kernel

@kernel
def doubled(number):
    return 2 * number

if sys.argv[1:]:
    signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (10, 10))
print(doubled(21), "loaded" if doubled.stats.cache_hits else "compiled")
"""


@pytest.fixture
def run(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    environment = os.environ | {"ETKP_CACHE_DIR": str(tmp_path)}

    def started(*words):
        command = [sys.executable, tmp_path / "script.py", *words]
        done = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
        return done.stdout.strip(), done.stderr

    return started


@pytest.mark.parametrize(("suffix", "share"), [("nbi", 0), ("nbi", 0.5), ("nbc", 0.5)])
def test_a_file_that_was_cut_short_is_compiled_again(run, tmp_path, suffix, share):
    assert run() == ("42 compiled", "")
    (path,) = tmp_path.rglob(f"*.{suffix}")
    os.truncate(path, int(share * path.stat().st_size))
    output, messages = run()
    assert output == "42 compiled"
    assert "damaged" in messages
    assert run() == ("42 loaded", "")


def test_a_full_disk_does_not_stop_a_solve(run):
    output, messages = run("full")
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
