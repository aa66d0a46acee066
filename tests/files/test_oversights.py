"""Input that says more than we read: each case gets the right value, or a word on the cause."""

import io
import re
import warnings
import zipfile
from decimal import Decimal

import numpy as np
import openpyxl
import pandas as pd
import pytest
from openpyxl.styles import Font
from support import HEADER, SMALL, read, solved

import etkp

NUMBERED = HEADER + "1,,0,0,30,,\n2,1,0,0,20,9,2\n3,2,90,14,,,\n4,2,50,6,,,\n"
NODES = "node,profit,demand,capacity\nhub,0,0,99\ninn,90,14,\nmill,50,6,\n"
ROWS = [["hub", None, 0, 0, 30], ["a", "hub", 80, 9, 0, 60, 1], ["b", "hub", 50, 9, 0, 60, 1]]


def with_column(text, heading, *cells):
    return "\n".join(map(",".join, zip(text.splitlines(), [heading, *cells], strict=True)))


def saved(change, rows=ROWS, xml=()):
    """A workbook after a change to its sheet, and after replacements in its XML."""
    book, first, second = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    for row in [HEADER.strip().split(","), *rows]:
        book.active.append(row)
    change(book.active)
    book.save(first)
    with zipfile.ZipFile(first) as old, zipfile.ZipFile(second, "w") as new:
        for name in old.namelist():
            content = old.read(name)
            for pattern, replacement in xml:
                content = re.sub(pattern, replacement, content)
            new.writestr(name, content)
    return second.getvalue()


def with_result(result, *xml):
    rows = [*ROWS[:2], ["b", "hub", 50, 9, 0, "=3*20", 1]]
    return saved(lambda sheet: None, rows, [(rb"<v ?/>|<v></v>", b"<v>%d</v>" % result), *xml])


def test_a_zero_that_stands_for_a_formula_is_refused_unless_it_was_calculated():
    with pytest.raises(etkp.InputError, match=r"row 4, column fixed_cost.*never calculated"):
        read(with_result(0))
    assert solved(with_result(0, (b' fullCalcOnLoad="1"', b""))) == (52, [])
    value, (warning,) = solved(with_result(60))
    assert (value, "may be out of date" in warning) == (11, True)


@pytest.mark.parametrize(
    ("change", "value", "warning"),
    [
        (lambda sheet: sheet.merge_cells("F3:F4"), 11, "'F3:F4' are merged"),
        (lambda sheet: sheet.merge_cells("B3:B4"), 11, "'B3:B4' are merged"),
        (lambda sheet: sheet.merge_cells("F3:G3"), 20, "'F3:G3' are merged"),
        (lambda sheet: sheet.row_dimensions.group(3, hidden=True), 11, "hidden.*row 3"),
        (lambda sheet: sheet.column_dimensions.group("F", hidden=True), 11, "hidden.*fixed_cost"),
        (lambda sheet: setattr(sheet["A3"], "font", Font(strike=True)), 11, "struck out.*row 3"),
    ],
)
def test_a_sheet_that_looks_otherwise_than_its_cells(change, value, warning):
    found, (message,) = solved(saved(change))
    assert found == value
    assert re.search(warning, message)


def test_a_row_that_is_merged_with_an_empty_one_is_one_row():
    def taller(sheet):
        for column in "ABCDEFG":
            sheet.merge_cells(f"{column}4:{column}5")

    assert solved(saved(taller)) == (11, [])


@pytest.mark.parametrize(
    ("state", "heading", "value", "warning"),
    [
        ("hidden", "profit", 91, None),
        ("hidden", "revenue", 11, "hidden sheet 'Sheet' is read.*'now'"),
        ("visible", "revenue", 11, "the sheet 'Sheet' is read.*'now'"),
    ],
)
def test_the_sheet_that_the_user_sees_is_never_passed_over_in_silence(
    state, heading, value, warning
):
    def with_newer(sheet):
        newer = sheet.parent.copy_worksheet(sheet)
        newer.title, newer["C1"], newer["C3"] = "now", heading, 160
        sheet.parent.active, sheet.sheet_state = newer, state

    found, messages = solved(saved(with_newer))
    assert (found, len(messages)) == (value, warning is not None)
    assert not warning or re.search(warning, messages[0])


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        *[
            (NUMBERED.replace("4,2", f"{mark}4,2"), "row 5 .*comments")
            for mark in ("# ", "#", "//")
        ],
        (SMALL + "#inn,pole,9,1,,,\n", "row 7 .*comments: '#inn'"),
        ("note," + SMALL.replace("\n", "\n,").replace(",barn", "#,barn"), "row 6 .*comments"),
        (with_column(NUMBERED, "Active", "1", "1", "0", "1"), "'Active'.*'0' in row 4"),
        (with_column(NUMBERED, "use", "x", "x", "x", ""), "'use'.* row 5.*excluded"),
        (with_column(NUMBERED, "disabled", "", "", "yes", ""), "'disabled'.*row 4"),
        (with_column(NUMBERED, "status", "built", "new", "abandoned", ""), "'abandoned' in row 4"),
        (with_column(NUMBERED, "Demand [kW]", *"0012"), "both 'demand' and 'Demand \\[kW\\]'"),
        (with_column(NUMBERED, "fixed cost 2030", *"0900"), "both 'fixed_cost' and 'fixed cost"),
        (with_column(NUMBERED, "Length (m)", "", *"789"), "length .*nothing prices: give --sizes"),
        ("node,parent,profit,demand,capacity,dist\na,,0,0,9,\nb,a,1,1,,70\n", "every link is free"),
    ],
)
def test_a_table_that_seems_to_say_more_gets_one_warning(content, warning):
    (message,) = solved(content)[1]
    assert re.search(warning, message)


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (with_column(NUMBERED, "in_service", *["True"] * 4), {}),
        (with_column(NUMBERED, "garden", "no", "no", "yes", "no"), {}),
        (with_column(NUMBERED, "demand (kW)", *"0012"), {"columns": {"demand": "demand"}}),
        (with_column(NUMBERED, "length", "", *"789"), {"columns": {"length": ""}}),
        (HEADER + "hub,,0,0,9,,\n#A1,hub,1,1,,,\n#A2,hub,1,1,,,\n", {}),
    ],
)
def test_a_table_that_leaves_no_doubt_gets_none(content, options):
    assert solved(content, **options)[1] == []


def test_links_and_sizes_are_looked_at_too():
    links = "from,to,length,in_service\nhub,inn,1,True\n#hub,mill,1,False\n"
    sizes = "size,capacity,cost_per_length,available\n#S,20,1,yes\nL,50,3,no\n"
    told = " ".join(solved(NODES, links=io.StringIO(links), sizes=io.StringIO(sizes))[1])
    for part in ("'#hub'", "'False' in row 3 of the links", "'#S'", "'no' in row 3 of the sizes"):
        assert part in told


def test_series_are_matched_by_their_labels():
    profit = pd.Series({"hub": 0, "a": 8, "b": 5})
    demand = pd.Series({"b": 2, "a": 7, "hub": 0})
    for parent in [-1, 0, 0], pd.Series([-1, 0, 0], profit.index):
        with pytest.warns(etkp.InputWarning, match="matched by label"):
            instance = etkp.from_arrays(parent, profit, demand, 4, names=profit.index)
        assert etkp.solve(instance).served == ["hub", "b"]
    with pytest.warns(etkp.InputWarning, match="matched by position"):
        etkp.from_arrays([-1, 0, 0], profit, demand.reset_index(drop=True), 4)
    with pytest.warns(etkp.InputWarning, match="parent is read as positions"):
        etkp.from_arrays(pd.Series([1, -1, 0], [2, 0, 1]), [1] * 3, [1] * 3, 4)
    with pytest.raises(etkp.InputError, match="demand has masked entries"):
        etkp.from_arrays([-1, 0], [0, 1], np.ma.array([0, 9], mask=[0, 1]), 4)


@pytest.mark.parametrize("first", [10**15, 2**53 - 9])
def test_long_ids_that_a_frame_holds_as_floats_are_found(first):
    text = f"node,parent,profit,demand,capacity\n{first},,0,0,9\n{first + 1},{first},-2,0,\n"
    frame = pd.read_csv(io.StringIO(text + f"{first + 2},{first + 1},7,1,\n"))
    assert etkp.solve(etkp.from_frame(frame)).served == [str(first + k) for k in range(3)]
    frame[["node", "parent"]] *= 512
    with pytest.warns(etkp.InputWarning, match="last digits"), pytest.raises(etkp.InputError):
        etkp.from_frame(frame)


@pytest.mark.parametrize(
    ("rows", "value"),
    [
        ("a,,0,0,4\nb,,1,0,0\nc,b,7,0,\nd,a,5,1,\n", "13"),
        ("a,,2,0,0\nb,,1,0,0\n", "3"),
        ("a,,0,0,4\nb,a,123456789012.123456,1,\n", "123456789012.123456"),
    ],
)
def test_a_round_trip_through_a_graph_keeps_the_optimum(rows, value):
    instance = read("node,parent,profit,demand,capacity\n" + rows)
    graph = etkp.to_networkx(instance)
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "no exchange reaches")
        for each in instance, *map(etkp.from_networkx, (graph, graph.to_undirected())):
            assert Decimal(etkp.solve(each).exact.value_text) == Decimal(value)


def test_a_capacity_of_0_in_every_customers_row_makes_no_exchanges():
    nodes = NODES.replace(",\n", ",0\n") + "farm,9,9,0\n"
    value, (warning,) = solved(nodes, links=io.StringIO("from,to\nhub,inn\ninn,mill\n"))
    assert (value, "left out: 'farm'" in warning) == (140, True)
