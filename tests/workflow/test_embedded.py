"""The workflow inside a user's own, which does not get our profile."""

import re

from copied_workflow import snakemake
from support import REPOSITORY

STUDY = """
experiments:
  one: {families: [congested], shapes: [deep], nodes: [8], methods: [milp], time_limit: 60}
"""
OWN_RULE = """
rule count:
    input: "results/tiny/runs.csv"
    output: "{key}.txt"
    shell: "wc -l < {input} > {output}"
"""
INCLUDE = f'configfile: "own.yaml"\ninclude: "{REPOSITORY}/Snakefile"\n'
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
    snakemake(tmp_path, "lines.txt", "--cores", "1")
    assert (tmp_path / "lines.txt").read_text().strip() == "2"
    assert (tmp_path / "results/tiny/study-file.txt").exists()

    (tmp_path / "lines.txt").unlink()
    forcing = "--dry-run", "--forcerun", "etkp_solve_instance"
    assert "Runs left in results/tiny: 1." in snakemake(tmp_path, "lines.txt", *forcing)
    (tmp_path / "Snakefile").write_text(INCLUDE + OWN_RULE)
    assert re.findall(r"rule (\w+):", snakemake(tmp_path, "lines.txt", "--dry-run")) == ["count"]
