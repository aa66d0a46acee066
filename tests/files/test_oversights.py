"""Input that says more than we read: each case gets the right value, or an error with the cause."""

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
    with pytest.raises(etkp.InputError, match=r"may be out of date.*--accept saved-values"):
        read(with_result(60))
    value, (warning,) = solved(with_result(60), accept="saved-values")
    assert (value, "may be out of date" in warning) == (11, True)


@pytest.mark.parametrize(
    ("change", "value", "warning"),
    [
        (lambda sheet: sheet.row_dimensions.group(3, hidden=True), 11, "hidden.*row 3"),
        (lambda sheet: sheet.column_dimensions.group("F", hidden=True), 11, "hidden.*fixed_cost"),
    ],
)
def test_a_sheet_that_looks_otherwise_than_its_cells(change, value, warning):
    found, (message,) = solved(saved(change))
    assert found == value
    assert re.search(warning, message)


def strike(cell):
    return lambda sheet: setattr(sheet[cell], "font", Font(strike=True))


def show_currencies(first, second):
    def change(sheet):
        sheet["C3"].number_format = first
        sheet["F4"].number_format = second

    return change


@pytest.mark.parametrize(
    ("change", "cause", "values"),
    [
        (lambda sheet: sheet.merge_cells("C3:C4"), "'C3:C4' are merged", {"merged-cells": 22}),
        (lambda sheet: sheet.merge_cells("F3:G3"), "'F3:G3' are merged", {"merged-cells": 20}),
        (strike("A3"), "row 3 .*struck out", {"marked-rows": 11, "skip-marked-rows": 0}),
        (strike("C3"), "row 3 .*struck out", {"marked-rows": 11, "skip-marked-rows": 0}),
        (show_currencies("0 [$€-407]", '"$"0'), "different currencies", {"currencies": 11}),
    ],
)
def test_a_sheet_that_can_be_read_in_two_ways_is_refused(change, cause, values):
    content = saved(change)
    with pytest.raises(etkp.InputError, match=cause) as refusal:
        read(content)
    for name, value in values.items():
        assert f"--accept {name}" in str(refusal.value)
        assert solved(content, accept=name)[0] == value


@pytest.mark.parametrize(
    "change",
    [
        lambda sheet: sheet.merge_cells("B3:B4"),
        lambda sheet: sheet.merge_cells("G3:G4"),
        lambda sheet: sheet.merge_cells("F2:G2"),
        show_currencies("0 [$€-407]", '[$-409]0 "EUR"'),
    ],
)
def test_a_sheet_whose_looks_leave_no_doubt_is_read(change):
    assert solved(saved(change)) == (11, [])


def test_a_row_that_is_merged_with_an_empty_one_is_one_row():
    def taller(sheet):
        for column in "ABCDEFG":
            sheet.merge_cells(f"{column}4:{column}5")

    assert solved(saved(taller)) == (11, [])


@pytest.mark.parametrize("state", ["hidden", "visible"])
def test_the_sheet_that_the_user_sees_is_never_passed_over(state):
    def with_newer(heading):
        def change(sheet):
            newer = sheet.parent.copy_worksheet(sheet)
            newer.title, newer["C1"], newer["C3"] = "now", heading, 160
            sheet.parent.active, sheet.sheet_state = newer, state

        return saved(change)

    with pytest.raises(etkp.InputError, match=r"'Sheet' has our columns, and 'now' may.*--sheet"):
        read(with_newer("revenue"))
    assert solved(with_newer("revenue"), sheet="now", columns={"profit": "revenue"}) == (91, [])
    if state == "hidden":
        assert solved(with_newer("profit")) == (91, [])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        *[(NUMBERED.replace("4,2", f"{mark}4,2"), "comments") for mark in ("# ", "#", "//")],
        ("note," + NUMBERED.replace("\n", "\n,").replace(",4,2", "#,4,2"), "comments"),
        (with_column(NUMBERED, "Active", "1", "1", "1", "0"), "'Active' says '0'"),
        (with_column(NUMBERED, "in_service", "", "", "", "no"), "'in_service' says 'no'"),
        (with_column(NUMBERED, "use", "", "", "x", ""), "'use' is ticked only in other rows"),
        (with_column(NUMBERED, "disabled", "", "", "", "yes"), "'disabled' says 'yes'"),
        (with_column(NUMBERED, "sales status", "", "", "won", "declined"), "says 'declined'"),
    ],
)
def test_a_marked_row_is_refused_until_the_user_keeps_it_or_leaves_it_out(content, cause):
    with pytest.raises(etkp.InputError, match=f"row 5 may not be meant.*{cause}"):
        read(content)
    assert solved(content, accept="marked-rows")[0] == 140
    assert solved(content, accept="skip-marked-rows")[0] == 90


KNAPSACK = "node,parent,profit,demand,capacity\nhub,,0,0,9\na,hub,7,1,\nb,hub,5,1,\n"


@pytest.mark.parametrize(
    ("content", "cause", "options", "value"),
    [
        (
            with_column(NUMBERED, "Demand [kW]", "0", "0", "31", "2"),
            "both 'demand' and 'Demand \\[kW\\]'",
            {"columns": {"demand": "Demand [kW]"}},
            50,
        ),
        (
            with_column(NUMBERED, "Length (m)", "", *"789"),
            "length .*nothing prices: give --sizes",
            {"columns": {"length": ""}},
            140,
        ),
        (
            with_column(KNAPSACK, "pipe_m", "", "70", "5"),
            "every link is free",
            {"columns": {"length": ""}},
            12,
        ),
        (
            with_column(KNAPSACK, "excluded", "", "listed", "refused"),
            "write 1 in each row that is excluded, or give --column excluded=",
            {"columns": {"excluded": ""}},
            12,
        ),
        (
            with_column(KNAPSACK.replace("5,1", "-5,1"), "mandatory", "", "", "yes"),
            "--column required=mandatory",
            {"columns": {"required": "mandatory"}},
            2,
        ),
        (
            with_column(NUMBERED, "max_capacty", "", "14", "", ""),
            "a typo for max_capacity",
            {"columns": {"max_capacity": "max_capacty"}},
            90,
        ),
        (
            with_column(NUMBERED, "connection fee", "", "", "5", "5"),
            "'connection fee' is not used.*--accept unused-columns",
            {"accept": "unused-columns"},
            140,
        ),
        (
            SMALL.replace("unit_cost", "per kW"),
            "no unit_cost.*--column 'unit_cost=per kW'",
            {"columns": {"unit_cost": "per kW"}},
            130,
        ),
        (
            SMALL.replace("20,9,2", ",9,2"),
            "never be paid in row 3.*capacity of 0",
            {"accept": "idle-costs"},
            151,
        ),
        (SMALL.replace("30,,", "30,,4"), "costs of the root 'hub'", {"accept": "root-link"}, 130),
        (
            with_column(KNAPSACK, "max_capacity", "1", "", ""),
            "max_capacity of the root",
            {"accept": "root-link"},
            12,
        ),
        (
            KNAPSACK.replace("demand,capacity", "demand (kW),capacity (MW)"),
            "different units",
            {"accept": "units"},
            12,
        ),
        (
            KNAPSACK.replace("7", "£7").replace("5", "5 EUR"),
            "different currencies",
            {"accept": "currencies"},
            12,
        ),
        (
            KNAPSACK.replace("7", "$7").replace("profit", "profit (EUR)"),
            "different currencies",
            {"accept": "currencies"},
            12,
        ),
        (
            KNAPSACK.replace(",", "\t").replace("7", "1.250"),
            "ambiguous, 1250 or 1.250",
            {"decimal": "comma"},
            1255,
        ),
    ],
)
def test_a_doubt_is_an_error_that_its_flag_settles(content, cause, options, value):
    with pytest.raises(etkp.InputError, match=cause):
        read(content)
    assert solved(content, **options)[0] == value


def test_a_customer_beside_the_only_root_may_have_lost_its_parent():
    content = KNAPSACK.replace("0,0,9", "0,0,").replace("b,hub", "b,")
    with pytest.raises(etkp.InputError, match=r"'b'\. Fill in their parents"):
        read(content, capacity=9)
    assert solved(content, capacity=9, accept="top-customers")[0] == 12


@pytest.mark.parametrize(
    "content", [SMALL.replace("5,1\n", "5,0.0000004\n"), KNAPSACK.replace(",1,", ",0.0000123,")]
)
def test_rounding_that_would_change_an_amount_much_is_refused(content):
    with pytest.raises(etkp.InputError, match="too small for 6 decimal places"):
        read(content)


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (with_column(NUMBERED, "in_service", *["True"] * 4), {}),
        (with_column(NUMBERED, "in_service", "", "", "yes", "yes"), {}),
        (with_column(NUMBERED, "status", "built", "planned", "planned", ""), {}),
        (with_column(NUMBERED, "insulation status", "", "", "no", "yes"), {}),
        (with_column(NUMBERED, "available", "0", "0", "12", "30"), {}),
        (with_column(NUMBERED, "garden", "no", "no", "yes", "no"), {}),
        (with_column(NUMBERED, "demand (kW)", *"0012"), {"columns": {"demand": "demand"}}),
        (with_column(NUMBERED, "length", "", *"789"), {"columns": {"length": ""}}),
        (HEADER + "hub,,0,0,9,,\n#A1,hub,1,1,,,\n#A2,hub,1,1,,,\n", {}),
        (KNAPSACK.replace("hub", "#hub"), {}),
        (KNAPSACK.replace("7", "€7").replace("5", "5 EUR"), {}),
        (SMALL.replace("profit", "profit (EUR/a)").replace("t_cost", "t_cost (€/kW/a)"), {}),
        (with_column(with_column(NUMBERED, "active", *"1110"), "excluded", *"0001"), {}),
    ],
)
def test_a_table_that_leaves_no_doubt_gets_no_word(content, options):
    assert solved(content, **options)[1] == []


@pytest.mark.parametrize(
    "heading",
    [
        *("floor area", "house number", "year built", "district", "diameter", "square metres"),
        *("energy rating", "heating cost", "arrears (EUR)", "demand 2019", "length of contract"),
    ],
)
def test_harmless_numbers_are_no_error(heading):
    assert solved(with_column(KNAPSACK, heading, "", "12", "30"))[0] == 12


@pytest.mark.parametrize(
    ("links", "sizes", "cause"),
    [
        ("in_service\nhub,inn,1,True\nhub,mill,1,False", "S,20,1", "row 3 of the links may not"),
        ("note\nhub,inn,1,\n#hub,mill,1,", "S,20,1", "row 3 of the links .*'#hub'"),
        ("required\nhub,inn,1,1\nhub,mill,1,", "S,20,1", "required of the links is ignored"),
        ("cost_per_length\nhub,inn,1,5\nhub,mill,1,", "S,20,1", "empty in row 3 of the links"),
        ("note\nhub,inn,1,\nhub,mill,1,", "#S,20,1\nL,50,3", "row 2 of the sizes .*'#S'"),
        ("note\nhub,inn,1,\nhub,mill,1,", "S,20,$1", "different currencies"),
    ],
)
def test_links_and_sizes_are_looked_at_too(links, sizes, cause):
    with pytest.raises(etkp.InputError, match=cause):
        read(
            NODES.replace("90", "€90"),
            links=io.StringIO(f"from,to,length,{links}"),
            sizes=io.StringIO(f"size,capacity,cost_per_length\n{sizes}"),
        )


def test_no_message_quotes_a_hidden_cell():
    def change(sheet):
        sheet["H1"], sheet["H4"] = "status", "refused"
        sheet.column_dimensions["H"].hidden = True

    with pytest.raises(etkp.InputError, match="hidden column 'status'") as refusal:
        read(saved(change))
    assert "refused" not in str(refusal.value)


def test_series_are_matched_by_their_labels():
    profit = pd.Series({"hub": 0, "a": 8, "b": 5})
    demand = pd.Series({"b": 2, "a": 7, "hub": 0})
    for parent in [-1, 0, 0], pd.Series([-1, 0, 0], profit.index):
        with pytest.warns(etkp.InputWarning, match="matched by label"):
            instance = etkp.from_arrays(parent, profit, demand, 4, names=profit.index)
        assert etkp.solve(instance).served == ["hub", "b"]
    with pytest.warns(etkp.InputWarning, match="matched by position"):
        etkp.from_arrays([-1, 0, 0], profit, demand.reset_index(drop=True), 4)
    with pytest.raises(etkp.InputError, match="labels of its index, or positions"):
        etkp.from_arrays(pd.Series([1, -1, 0], [2, 0, 1]), [1] * 3, [1] * 3, 4)
    with pytest.raises(etkp.InputError, match="demand has masked entries"):
        etkp.from_arrays([-1, 0], [0, 1], np.ma.array([0, 9], mask=[0, 1]), 4)


@pytest.mark.parametrize("first", [10**15, 2**53 - 9])
def test_long_ids_that_a_frame_holds_as_floats_are_found(first):
    text = f"node,parent,profit,demand,capacity\n{first},,0,0,9\n{first + 1},{first},-2,0,\n"
    frame = pd.read_csv(io.StringIO(text + f"{first + 2},{first + 1},7,1,\n"))
    assert etkp.solve(etkp.from_frame(frame)).served == [str(first + k) for k in range(3)]
    frame[["node", "parent"]] *= 512
    with pytest.raises(etkp.InputError, match="last digits"):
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
