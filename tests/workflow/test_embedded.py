"""The workflow inside a user's own, which does not get our profile."""

import re

from copied_workflow import snakemake
from support import REPOSITORY

STUDY = """
experiments:
  one: {families: [congested], shapes: [deep], nodes: [8], methods: [milp], time_limit: 60}
"""
# The manual's example: a Snakefile that includes ours, and the script of its own rule.
MANUAL = (REPOSITORY / "docs/studies.md").read_text()
SNAKEFILE, SCRIPT = re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL)
INCLUDE = SNAKEFILE.replace("../etkp", str(REPOSITORY))
OWN_RULE = SNAKEFILE.partition("\n")[2]
MODULE = f"""
configfile: "own.yaml"
module etkp:
    snakefile: "{REPOSITORY}/Snakefile"
    config: config
use rule * from etkp as etkp_*
"""


def test_a_users_rule_follows_a_study_of_any_size_that_is_solved_once(tmp_path):
    (tmp_path / "config/studies").mkdir(parents=True)
    # A job needs the settings, and these exceed what a command can hold.
    (tmp_path / "config/studies/tiny.yaml").write_text(f"description: {'x' * 140_000}{STUDY}")
    (tmp_path / "own.yaml").write_text("colour: red")
    (tmp_path / "Snakefile").write_text(MODULE + OWN_RULE)
    (tmp_path / "plot_times.py").write_text(SCRIPT)
    plot = "plots/tiny.svg"
    snakemake(tmp_path, plot, "--cores", "1")
    assert "milp" in (tmp_path / plot).read_text()
    assert (tmp_path / "results/tiny/study-file.txt").exists()

    (tmp_path / plot).unlink()
    forcing = "--dry-run", "--forcerun", "etkp_solve_instance"
    assert "Runs left in results/tiny: 1." in snakemake(tmp_path, plot, *forcing)
    (tmp_path / "Snakefile").write_text('configfile: "own.yaml"\n' + INCLUDE)
    assert re.findall(r"rule (\w+):", snakemake(tmp_path, plot, "--dry-run")) == ["plot_times"]
