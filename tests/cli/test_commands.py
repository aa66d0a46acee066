"""The commands, as a planner uses them."""

import csv
import json
import os
import pty
import signal
import subprocess
import sys
from decimal import Decimal
from pathlib import Path
from xml.etree import ElementTree

import highspy
import pytest
from support import HEADER, SMALL

import etkp
from etkp.files.networks.network_writer import instance_csv

ETKP = [sys.executable, "-m", "etkp"]


@pytest.fixture(autouse=True)
def network(tmp_path):
    (tmp_path / "n.csv").write_text(SMALL)


def table(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_the_summary(command):
    code, output, _ = command("solve", "n.csv")
    words = " ".join(output.split())
    assert code == 0
    for part in ("Value 130, proved optimal", "Profit 160", "cost 30", "served 2 of 3", "26 of 30"):
        assert part in words
    assert "hub -> pole 26 6 21 pole -> inn 14 4 9" in words


def test_the_json_result(command):
    result = json.loads(command("solve", "n.csv", "--json", "--method", "milp")[1])
    expected = {"method": "milp", "status": "optimal", "objective": 130, "bound": 130, "gap": 0}
    assert expected.items() <= result.items()
    assert (result["served"], result["expanded"]) == (
        ["hub", "pole", "inn", "forge"],
        ["pole", "inn"],
    )
    assert [(k["flow"], k["added_capacity"], k["cost"]) for k in result["links"]][0:2] == [
        (26, 6, 21),
        (14, 4, 9),
    ]


def test_json_keeps_digits_that_a_float_cannot(command):
    Path("n.csv").write_text(HEADER + "a,,123456789012.123456,0,1,,\n")
    result = json.loads(command("solve", "n.csv", "--json")[1], parse_float=Decimal)
    assert result["objective"] == Decimal("123456789012.123456")


def test_an_infeasible_root_gets_exit_3_and_both_figures(command):
    Path("n.csv").write_text(HEADER + "a,,1,75,40,,\n")
    code, output, message = command("solve", "n.csv", "--json")
    assert (code, json.loads(output)["status"]) == (3, "infeasible")
    assert "demand 75 exceeds its capacity 40" in message


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("solve missing.csv", "missing.csv: cannot be read"),
        ("solve n.csv --output n.csv", "overwrite the input"),
        ("solve n.csv --output no/plan.json", "cannot be written"),
        ("solve n.csv --output plan.txt", "must end in"),
        ("solve n.csv --capacity -4", "negative"),
        ("solve n.csv --option cuts=[1]", "no option"),
        ("check n.csv n.csv", "no header row with the columns node, served"),
        ("sweep n.csv --from 9 --to 3", "range is empty"),
        ("generate --family congested --shape deep --nodes 0", "number of nodes"),
        ("verify .", "not a results folder"),
    ],
)
def test_bad_input_gets_exit_2_and_loses_nothing(command, words, message):
    code, output, told = command(*words.split())
    assert (code, output, message in told) == (2, "", True)
    assert Path("n.csv").read_text() == SMALL


@pytest.mark.parametrize("plan", ["plan.json", "plan.csv"])
def test_a_written_plan_checks_whatever_its_names(command, plan):
    Path("n.csv").write_text(
        SMALL.replace("inn", "=1+1").replace("forge", "'=1+1").replace("pole", "Mühle")
    )
    command("solve", "n.csv", "--output", plan)
    code, output, _ = command("check", "n.csv", plan)
    assert (code, "130, feasible" in output) == (0, True)
    if plan.endswith(".csv"):
        assert [row["node"] for row in table(plan)] == ["hub", "Mühle", "'=1+1", "''=1+1", "barn"]


@pytest.mark.parametrize(
    ("plan", "code", "message"),
    [
        ('{"served": ["hub", "barn"]}', 0, "20, feasible"),
        ("Node;Served\nhub;yes\nbarn;x\ninn;\n", 0, "20, feasible"),
        ("node;served\nhub;1E+00\nbarn;1,000\ninn;0.00E+00\n", 0, "20, feasible"),
        ("node,served\nhub,1E+01\n", 2, "row 2, column served"),
        ('{"served": ["hub", "barn"], "format_version": 1.0}', 0, "20, feasible"),
        ('{"served": ["hub", "inn"]}', 1, "'inn' is served, but its parent 'pole' is not"),
        ('{"served": []}', 1, "the root 'hub' is not served"),
        (
            '{"served": ["hub", "pole", "inn", "forge", "barn"]}',
            1,
            "34 exceeds the root capacity 30",
        ),
        ('{"served": ["hub", "shed"]}', 1, "no node 'shed'"),
        ('{"served": ["hub"], "objective": 9}', 1, "the stated objective is 9"),
        (
            '{"served": ["hub", "pole", "inn"], "expanded": []}',
            1,
            "'inn' is not listed as expanded",
        ),
        ('{"served": ["hub"], "format_version": 2}', 2, "needs a later etkp"),
        ('{"served": ["hub"', 2, "bad JSON"),
        ("node,served\nhub,maybe\n", 2, "row 2, column served"),
    ],
)
def test_plans_edited_by_hand(command, plan, code, message):
    Path("plan").write_text(plan)
    got, *texts = command("check", "n.csv", "plan")
    assert (got, message in "".join(texts)) == (code, True)


def test_generate_writes_the_seeded_instance(command):
    words = "generate --family congested --shape deep --nodes 30 --capacity-ratio 0.2 --seed 4"
    assert command(*words.split())[1] == instance_csv(
        etkp.generate("congested", "deep", 30, 0.2, 4)
    )


def test_names_are_drawn_as_text(command):
    names = [r"$\bad{$", "<b>&amp;"]
    Path("n.csv").write_text(SMALL.replace("inn", names[0]).replace("barn", names[1]))
    assert command("plot", "n.csv", "--output", "plan.svg")[0] == 0
    assert {*names, "26 (+6)"} <= set(ElementTree.parse("plan.svg").getroot().itertext())


@pytest.mark.parametrize(("shape", "nodes"), [("random", 1), ("bushy", 300), ("deep", 900)])
def test_every_layout_is_drawn(command, shape, nodes):
    Path("n.csv").write_text(instance_csv(etkp.generate("uncorrelated", shape, nodes)))
    command("solve", "n.csv", "--output", "plan.json")
    assert command("plot", "n.csv", "plan.json", "--output", "plan.svg")[0] == 0
    assert f"of {nodes - 1} customers served" in Path("plan.svg").read_text()


def test_sweep(command):
    code, *_ = command(
        *["sweep", "n.csv", "--from", 10, "--to", 40, "--steps", 4],
        "-o",
        "t.csv",
        "--plot",
        "t.png",
    )
    rows = [(row["capacity"], row["objective"], row["gain_per_unit"]) for row in table("t.csv")]
    assert (code, rows) == (
        0,
        [("10", "20", ""), ("20", "90", "7"), ("30", "130", "4"), ("40", "150", "2")],
    )
    assert Path("t.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("cuts", [[], ["--cuts"]])
@pytest.mark.parametrize("model", ["model.lp", "model.mps"])
def test_an_exported_model_has_the_same_optimum_in_highs(command, model, cuts):
    Path("n.csv").write_text(SMALL.replace("90,14", "90.25,14.5"))
    assert command("export", "n.csv", "--output", model, *cuts)[0] == 0
    highs = highspy.Highs()
    highs.readModel(model)
    highs.run()
    # An MPS file minimises cost less profit.
    optimum = -128.75 if model.endswith(".mps") else 128.75
    assert highs.getObjectiveValue() == pytest.approx(optimum)
    assert any(name.startswith("cut") for name in highs.getLp().row_names_) == bool(cuts)


def test_a_pipe_is_quiet_and_a_solve_imports_little():
    etkp.solve(etkp.generate("congested", "deep", 5))
    words = [sys.executable, "-X", "importtime", *ETKP[1:], "solve", "-", "--json"]
    done = subprocess.run(words, input=SMALL, capture_output=True, text=True, check=True)
    assert json.loads(done.stdout)["objective"] == 130
    assert all(line.startswith("import time:") for line in done.stderr.splitlines())
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "numba" in imported
    assert not imported & {
        "pandas",
        "pyscipopt",
        "matplotlib",
        "snakemake",
        "highspy",
        "scipy.linalg",
    }


@pytest.mark.parametrize("method", ["milp", "milp-highs", "partition"])
def test_a_terminal_shows_progress_and_ctrl_c_prints_the_best_plan(tmp_path, method):
    (tmp_path / "n.csv").write_text(instance_csv(etkp.generate("congested", "random", 2000)))
    ours, theirs = pty.openpty()
    words = [*ETKP, "solve", tmp_path / "n.csv", "--method", method, "--json", "--time-limit", "90"]
    with subprocess.Popen(
        words,
        stdout=subprocess.PIPE,
        stderr=theirs,
    ) as process:
        os.close(theirs)
        shown = b""
        while shown.count(b"bound") < 3:
            shown += os.read(ours, 1000)
        process.send_signal(signal.SIGINT)
        result = json.loads(process.communicate()[0])
    os.close(ours)
    assert (process.returncode, result["status"]) == (130, "interrupted")
    assert (
        result["objective"]
        <= etkp.solve(etkp.read_instance(tmp_path / "n.csv")).objective
        <= result["bound"]
    )
