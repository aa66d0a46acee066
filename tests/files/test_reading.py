"""Instance files as people save them."""

import contextlib
import csv
import io
from decimal import Decimal

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import HEADER, NAMES, SMALL, read, rows_of, tiny_trees, workbook

import etkp
from etkp.files import disk
from etkp.files.networks.network_writer import instance_columns, instance_csv
from etkp.files.tables import delimited


@settings(max_examples=300)
@given(
    data=tiny_trees(),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]),
    delimiter=st.sampled_from(",;\t"),
    mark=st.sampled_from(".,"),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    top=st.sampled_from(["", "sep={d}{e}", "Plan for 2027, draft{e}{e}", "Title{d}{d}{e}"]),
    spelling=st.sampled_from([str, str.upper, lambda name: f" {name.replace('_', ' ').title()} "]),
    root=st.sampled_from(["", "-1", "self", "NULL", "\\N", "-", "0", "0.0", "<NA>"]),
    no_limit=st.sampled_from(["", "inf", "Unlimited", "NULL"]),
    money=st.sampled_from(["{}", "${}", "{} €", "£ {}"]),
    comment=st.sampled_from([[], ["# checked"], ["# in 2026", "by us"], ["// draft"]]),
    random=st.randoms(),
)
def test_every_dialect_gives_the_same_instance(
    data, encoding, delimiter, mark, ending, top, spelling, root, no_limit, money, comment, random
):
    data.profit = [profit / 4 for profit in data.profit]
    expected = etkp.from_arrays(**vars(data), names=random.sample(NAMES, len(data.parent)))
    columns = instance_columns(expected)
    columns["parent"][0] = columns["node"][0] if root == "self" else root
    columns["profit"] = [money.format(cell.replace(".", mark)) for cell in columns["profit"]]
    columns["capacity"] = [cell or no_limit for cell in columns["capacity"]]
    columns["remarks"] = ["1,234"] * len(data.parent)
    order = random.sample(list(columns), len(columns))
    rows = [*zip(*(columns[name] for name in order), strict=True), (), [""] * len(order), comment]
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, lineterminator=ending, quoting=csv.QUOTE_ALL)
    writer.writerows([map(spelling, order), *random.sample(rows, len(rows))])
    content = (top.format(d=delimiter, e=ending) + text.getvalue()).encode(encoding)
    assert rows_of(read(content, accept="idle-costs")) == rows_of(expected)


@settings(max_examples=500)
@given(st.integers(0, len(SMALL)), st.integers(0, 9), st.binary(max_size=6))
def test_damage_gives_an_instance_or_an_input_error(start, length, junk):
    content = SMALL.encode()
    with contextlib.suppress(etkp.InputError):
        assert 1 <= len(read(content[:start] + junk + content[start + length :])) <= 5


@given(tiny_trees())
def test_files_and_frames_give_back_what_went_in(data):
    data.demand = [demand / 8 for demand in data.demand]
    instance = etkp.from_arrays(**vars(data), names=NAMES[: len(data.parent)])
    for again in (
        read(instance_csv(instance), accept="idle-costs"),
        etkp.from_frame(etkp.to_frame(instance), accept="idle-costs"),
    ):
        assert again.fingerprint() == instance.fingerprint()


def test_parents_that_became_decimals_are_found():
    text = "node,parent,profit,demand,capacity\n0,-1.0,0,0,5\n1,0.0,3,1,\n2,1.0,4,1,\n"
    assert instance_columns(read(text))["parent"] == ["", "0", "1"]
    assert rows_of(etkp.from_frame(pd.read_csv(io.StringIO(text)))) == rows_of(read(text))


def test_accents_match_however_they_are_composed():
    text = SMALL.replace("pole,hub", "p\u00f4le,hub").replace("pole", "po\u0302le")
    assert etkp.solve(read(text)).expanded == ["p\u00f4le", "inn"]


def test_a_frame_may_hold_decimals_and_index_by_node():
    columns = {"parent": [None, "a"], "profit": [0, Decimal("1.234")], "demand": [0, 1]}
    frame = pd.DataFrame(columns, index=pd.Index(["a", "b"], name="node"))
    result = etkp.solve(etkp.from_frame(frame, capacity=1))
    assert result.objective == 1.234
    assert etkp.to_frame(result)["served"].tolist() == [True, True]


@pytest.mark.parametrize(
    ("cells", "decimal", "profit"),
    [
        ("1,234;0", "comma", 1.234),
        ("1,234;0", "point", 1234),
        ("1,234;0,5", None, 1.234),
        ("1.234,5;0", None, 1234.5),
        ("1,234.5;0", None, 1234.5),
        ("1\u00a0234;0", None, 1234),
        ("\u22121,5E+03;0", None, -1500),
    ],
)
def test_numbers_as_typed(cells, decimal, profit):
    text = f"node;parent;profit;demand;capacity\na;;{cells};9\n"
    assert etkp.solve(read(text, decimal=decimal)).objective == profit


def test_a_guessed_code_page_is_announced_and_can_be_named():
    content = SMALL.replace("inn", "Łódź").encode("cp1250")
    with pytest.warns(etkp.InputWarning, match="row 4.*--encoding"):
        read(content)
    assert "Łódź" in read(content, encoding="cp1250").names


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-32-be", "cp1252"])
def test_a_lone_euro_sign_is_read_in_each_encoding(encoding):
    assert "€5" in read(SMALL.replace("inn", "€5").encode(encoding)).names


@pytest.mark.parametrize(
    "content",
    [
        "3 10\r\n6 5\r\n7 6\r\n5 5\r\n1 0 1\r\n",
        "\n3\n10\n\n6 5\n7 6\n5 5\n",
        "3\r10\r6,5\r7,6\r5,5",
        "3\n0 6 5\n1 7 6\n2 5 5\n10\n",
    ],
)
def test_the_knapsack_layouts(content):
    result = etkp.solve(read(content))
    assert (result.objective, result.served) == (11, ["root", "1", "3"])


def test_workbooks():
    rows = [
        [int(c) if c.isdigit() else c or None for c in line.split(",")] for line in SMALL.split()
    ]
    titled = [["Our network"], [], *rows]
    assert rows_of(read(workbook(notes=[["hello"]], data=titled))) == rows_of(read(SMALL))
    with pytest.raises(etkp.InputError, match="--sheet"):
        read(workbook(old=rows[:3], new=rows))
    assert len(read(workbook(old=rows[:3], new=rows), sheet="old")) == 2
    rows[3][4] = "=5+5"
    with pytest.raises(etkp.InputError, match=r"row 4, column capacity.*formula"):
        read(workbook(data=rows))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (SMALL.replace("pole,hub", "pole,inn"), "row 3, column parent: a cycle: 'pole' -> 'inn'"),
        (SMALL.replace("barn,hub", "barn,hut"), "row 6, column parent: unknown parent 'hut'"),
        (SMALL.replace("barn", "inn"), "row 6, column node: duplicate node 'inn', first in row 4"),
        (SMALL.replace("barn,hub", "barn,"), "row 6, column parent: two roots"),
        (SMALL.replace("0,30,", "0,,"), "row 2, column capacity: the root has no capacity"),
        (SMALL.replace("90", "lots"), "row 4, column profit: 'lots' is not a number"),
        (SMALL.replace("90", "NaN"), "row 4, column profit: 'NaN' is not a number"),
        (SMALL.replace("90", ""), "row 4, column profit: is empty"),
        (SMALL.replace("90", "1e30"), "row 4, column profit: '1e30' is too large"),
        (SMALL.replace(",14,", ",,"), "row 4, column demand: is empty"),
        (SMALL.replace(",14,", ",$14,"), "row 4, column demand: .* is not a number"),
        (SMALL.replace("90", "inf"), "row 4, column profit: 'inf' is not a number"),
        (SMALL.replace("90", '"1,234"'), "row 4, column profit: '1,234' is ambiguous.*--decimal"),
        (SMALL.replace("90", "9,5"), "row 4: has 8 cells"),
        (SMALL.replace(",14,", ",-14,"), "row 4, column demand: -14 is negative"),
        (SMALL.replace("8,3,1", "8,,"), "row 6, column fixed_cost: .*capacity but no cost"),
        (SMALL.replace("inn", '"inn'), "row 4: a quote is not closed"),
        (SMALL.replace("unit_cost", "unit_cots"), "'unit_cots' a typo"),
        (SMALL.replace("unit_cost", "Profit"), "column profit: appears more than once"),
        (SMALL.replace("demand", "load"), "column demand: is missing"),
        (SMALL.replace("90", "x").replace("70", "y"), "row 4.*\nrow 5"),
        ("3 10\n6 5\n", "announces 3 items, but 1 follow"),
        ("2\n6 5\n7 6\n", "no capacity follows"),
        ("3000000 10\n", "too many nodes"),
        (HEADER, "no nodes"),
        (" \n", "is empty"),
        ("hello\n", "no header"),
        (b"PK\x03\x04junk", "not a readable xlsx"),
    ],
)
def test_faults_have_a_place_and_a_cause(content, message):
    with pytest.raises(etkp.InputError, match=message):
        read(content)


def test_files_past_the_limits_are_refused(tmp_path):
    with pytest.raises(etkp.InputError, match="too many rows"):
        read(HEADER + "x\n" * delimited.MAX_LINES)
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(disk.MAX_BYTES + 1)
    with pytest.raises(etkp.InputError, match="too large"):
        etkp.read_instance(tmp_path / "huge.csv")


def test_a_failed_write_keeps_the_old_file(tmp_path):
    path = tmp_path / "plan.json"
    path.write_text("old")
    with pytest.raises(etkp.InputError, match="disk full"), disk.replacing(path) as scratch:
        scratch.write_text("half")
        raise OSError("disk full")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
