"""A plain solve loads nothing that only planners, budgets or other commands need."""

import subprocess
import sys

import pytest
from support import SMALL

SOLVE = "from etkp.cli.main import main; assert main(['solve', 'tree.csv', '-o', 'plan.csv']) == 0"


@pytest.mark.parametrize(
    ("statement", "commands"),
    [("import etkp", []), (SOLVE, ["etkp.cli.solve_command"])],
    ids=["import", "solve"],
)
def test_neither_planning_nor_a_wrapper_is_loaded(tmp_path, statement, commands):
    (tmp_path / "tree.csv").write_text(SMALL)
    script = f"{statement}; import sys; print(); print(*sys.modules)"
    output = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    loaded = output.splitlines()[-1].split()

    assert "etkp.solve" in loaded
    unwanted = ("etkp.planning", "etkp.methods.wrappers", "etkp.study", "pyscipopt")
    assert [name for name in loaded if name.startswith(unwanted)] == []
    assert [name for name in loaded if name.endswith("_command")] == commands
