"""The report as a workbook."""

import errno
import tempfile
from datetime import datetime

import openpyxl
import pandas as pd
import pytest
from support import SMALL, read

import etkp

TEXTS = ["=1+1", "#N/A", "007", "@SUM(A1)"]


def test_numbers_are_numbers_and_text_is_text(tmp_path):
    nodes = pd.DataFrame({"node": ["hub", *TEXTS], "parent": [None, *["hub"] * 4]})
    nodes = nodes.assign(profit=[0, 9.5, 7, 5, 1], demand=[0, 4, 3, 2, 9], capacity=[9, 0, 0, 0, 0])
    nodes = nodes.assign(fixed_cost=[0, 1, 1, 1, 1], **{"=note": ["", *TEXTS]})
    etkp.report(etkp.from_frame(nodes), output=tmp_path / "plan.xlsx", show="all")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert book.sheetnames == ["Summary", "Bill of materials", "Customers", "Links"]
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}
    assert book["Summary"]["B2"].value == 18.5
    assert list(book["Customers"].values) == [
        ("node", "served", "demand", "profit", "=note"),
        *zip(TEXTS, [1, 1, 1, 0], [4, 3, 2, 9], [9.5, 7, 5, 1], TEXTS, strict=True),
    ]
    assert list(book["Bill of materials"].values)[-1] == ("Total", None, None, 3)


def test_a_given_plan_is_compared_with_the_best_within_its_budget(command, tmp_path):
    (tmp_path / "n.csv").write_text(SMALL)
    command("solve", "n.csv", "--budget", 29, "-o", "capped.json")
    (tmp_path / "idea.json").write_text('{"served": ["hub", "barn"]}')
    for plan, words in ("capped", "no plan within the budget is"), ("idea", "at most 110 (85 %)"):
        assert command("report", "n.csv", f"{plan}.json", "-o", "plan.xlsx")[0] == 0
        assert words in str(list(openpyxl.load_workbook("plan.xlsx")["Summary"].values))
    assert command("report", "n.csv", "idea.json", "--capacity", 1, "-o", "none.xlsx")[0] == 1


def write_rows(tmp_path, network, sheet):
    etkp.report(network, output=tmp_path / "plan.xlsx", show="all")
    return list(openpyxl.load_workbook(tmp_path / "plan.xlsx")[sheet].values)


def test_attributes_keep_their_kinds(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["node", "parent", "profit", "demand", "capacity", "area", "code", "due"])
    book.active.append(["hub", None, 0, 0, 9])
    book.active.append(["inn", "hub", 9, 4, None, 12.5, "0042", datetime(2031, 5, 6, 7, 8)])
    book.save(tmp_path / "tree.xlsx")
    rows = write_rows(tmp_path, etkp.read_instance(tmp_path / "tree.xlsx"), "Customers")
    assert rows[1][4:] == (12.5, "0042", datetime(2031, 5, 6, 7, 8))
    tree = read("node,parent,profit,demand,capacity,area\nhub,,0,0,9,\ninn,hub,9,4,,12.50\n")
    assert write_rows(tmp_path, tree, "Customers")[1][4] == 12.5


@pytest.mark.parametrize(
    ("text", "stored"),
    [
        ("a\ufffeb\uffff", "a_xFFFE_b_xFFFF_"),
        ("a\x01b\rc", "a_x0001_b_x000D_c"),
        ("a_x0041_b", "a_x005F_x0041_b"),
    ],
)
def test_characters_that_xml_cannot_hold_are_escaped(tmp_path, text, stored):
    nodes = pd.DataFrame({"node": ["hub", "inn"], "parent": [None, "hub"], "note": ["", text]})
    network = etkp.from_frame(nodes.assign(profit=[0, 9], demand=[0, 1]), capacity=5)
    assert write_rows(tmp_path, network, "Customers")[1][4] == stored


def test_a_customer_out_of_reach_is_counted_and_listed(command, tmp_path):
    (tmp_path / "n.csv").write_text(
        "node,profit,demand,capacity\nhub,0,0,9\ninn,9,4,\nrock,5,2.5,\n"
    )
    (tmp_path / "l.csv").write_text("from,to\nhub,inn\n")
    network = etkp.read_instance("n.csv", links="l.csv")
    assert ("Demand served", 4, 6.5) in [
        row[:3] for row in write_rows(tmp_path, network, "Summary")
    ]
    assert write_rows(tmp_path, network, "Customers")[-1] == ("rock", 0, 2.5, 5, 0)
    printed = command("solve", "n.csv", "--links", "l.csv")[1]
    assert "1 of the customers, with a demand of 2.5: 'rock'" in printed


@pytest.mark.parametrize(
    ("capacity", "cell", "words"), [("unlimited", "unlimited", "4 (no limit)"), (6, 6, "4 of 6")]
)
def test_a_source_has_a_limit_only_if_one_is_stated(command, tmp_path, capacity, cell, words):
    rows = f"hub,,0,0,{capacity}\ninn,hub,9,4,\nshed,hub,-1,2,\n"
    (tmp_path / "n.csv").write_text("node,parent,profit,demand,capacity\n" + rows)
    network = etkp.read_instance("n.csv")
    assert write_rows(tmp_path, network, "Summary")[-1][:4] == ("hub", "exchange", 4, cell)
    assert words in command("solve", "n.csv")[1]
    assert words in etkp.plot(network).axes[0].get_title("left")


def test_a_failed_write_names_the_file_and_leaves_nothing(tmp_path, monkeypatch):
    def fail(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.setattr(openpyxl.Workbook, "save", fail)
    with pytest.raises(etkp.InputError, match=r"plan\.xlsx: cannot be written: No space"):
        etkp.report(read(SMALL), output=tmp_path / "plan.xlsx")
    assert list(tmp_path.iterdir()) == []


def test_a_given_plan_is_reported_at_its_own_capacity(command, tmp_path):
    (tmp_path / "n.csv").write_text(SMALL)
    command("solve", "n.csv", "--capacity", 15, "-o", "small.json")
    assert command("report", "n.csv", "small.json", "-o", "command.xlsx")[0] == 0
    etkp.report(etkp.read_instance("n.csv"), "small.json", "python.xlsx")
    for name in "command.xlsx", "python.xlsx":
        rows = list(openpyxl.load_workbook(name)["Summary"].values)
        assert rows[-1][:4] == ("hub", "exchange", 14, 15)
        assert "It is proved that no plan is worth more." in str(rows)


def test_a_report_does_not_overwrite_its_network(tmp_path):
    path = tmp_path / "tree.xlsx"
    etkp.to_frame(read(SMALL)).to_excel(path, index=False)
    before = path.read_bytes()
    with pytest.raises(etkp.InputError, match="would overwrite the input"):
        etkp.report(etkp.read_instance(path), output=path)
    assert path.read_bytes() == before
