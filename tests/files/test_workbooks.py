"""What a workbook holds beside its cells' values: hidden columns, types and escapes."""

import io
from datetime import datetime

import openpyxl
import pytest

from etkp.files.networks.read_options import ReadOptions
from etkp.files.tables.workbook import read_workbook

HEADER = ["node", "parent", "profit", "demand", "capacity", "owner", "phone", "street"]


def table_of(change=lambda sheet: None, name="inn", owner="Miller"):
    book = openpyxl.Workbook()
    for row in HEADER, ["hub", None, 0, 0, 5], [name, "hub", 9, 1, None, owner, 12.5, "High St"]:
        book.active.append(row)
    change(book.active)
    content = io.BytesIO()
    book.save(content)
    return read_workbook(content.getvalue(), ReadOptions().tree_layout(), None)


def hide_sheet(sheet):
    sheet.parent.active = sheet.parent.create_sheet("cover")
    sheet.sheet_state = "veryHidden"


@pytest.mark.parametrize(
    ("change", "hidden"),
    [
        (lambda sheet: None, set()),
        (lambda sheet: setattr(sheet.column_dimensions["G"], "hidden", True), {"phone"}),
        (lambda sheet: setattr(sheet.column_dimensions["F"], "width", 0.01), {"owner"}),
        (lambda sheet: sheet.column_dimensions.group("F", "G", hidden=True), {"owner", "phone"}),
        (lambda sheet: sheet.column_dimensions.group("F", "G", hidden=False), set()),
        (hide_sheet, {"owner", "phone", "street"}),
    ],
)
def test_columns_that_cannot_be_seen_are_known(change, hidden):
    assert table_of(change).hidden == hidden


def test_other_columns_keep_their_types_and_a_name_is_text():
    day = datetime(2024, 3, 1)
    table = table_of(name=day, owner=day)
    assert table.others["owner"] == ["", day]
    assert table.others["phone"] == ["", 12.5]
    assert table.columns["node"] == ["hub", "2024-03-01 00:00:00"]


@pytest.mark.parametrize(
    ("stored", "name"),
    [
        ("inn_x000D_\n", "inn"),
        ("a_x0009_b_x001f_c", "a\tb\x1fc"),
        ("inn _xD83C__xDFE0_", "inn \U0001f3e0"),
        ("pipe_x005F_x0041_", "pipe_x0041_"),
        ("box005F_1", "box005F_1"),
    ],
)
def test_escaped_characters_are_read_as_a_spreadsheet_shows_them(stored, name):
    assert table_of(name=stored).columns["node"] == ["hub", name]
