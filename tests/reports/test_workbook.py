"""The report as a workbook."""

import openpyxl
import pandas as pd
from support import SMALL

import etkp

TEXTS = ["=1+1", "#N/A", "007", "@SUM(A1)"]


def test_numbers_are_numbers_and_text_is_text(tmp_path):
    nodes = pd.DataFrame({"node": ["hub", *TEXTS], "parent": [None, *["hub"] * 4]})
    nodes = nodes.assign(profit=[0, 9.5, 7, 5, 1], demand=[0, 4, 3, 2, 9], capacity=[9, 0, 0, 0, 0])
    nodes = nodes.assign(fixed_cost=[0, 1, 1, 1, 1], **{"=note": ["", *TEXTS]})
    etkp.report(etkp.from_frame(nodes), output=tmp_path / "plan.xlsx")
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
