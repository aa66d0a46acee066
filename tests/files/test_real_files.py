"""Files as planners and their programs write them: the right value, and a word for each change."""

import re
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import EXACT, HEADER, SMALL, UNTABULATED, read, solved, tiny_trees, workbook

import etkp
from etkp.files.networks.network_writer import instance_csv
from etkp.files.plans.wording import format_amount
from etkp.generators.families import FAMILIES
from etkp.problem.units import cost_at_rate

ROOT = HEADER + "hub,,0,0,50,,\n"
OWN_HEADERS = SMALL.replace("node,parent,profit,demand", "Site ID,Fed by (parent),Revenue,Peak kW")


def with_column(text, heading, cell):
    first, *rest = text.splitlines()
    return "\n".join([f"{first},{heading}", *(f"{line},{cell}" for line in rest)])


@pytest.mark.parametrize(
    ("content", "value"),
    [
        (SMALL.replace("5,1\n", "5,0.7000000000000001\n"), 131.2),
        (SMALL.replace("90", "90.10000000000002274"), 130.1),
        (SMALL.replace("pole,hub,0", "pole,hub,5.551115123125783e-17"), 130),
        (SMALL.replace(",0,0,", ",,,"), 130),
        (SMALL.replace("20,9,2", "Unlimited,,"), 151),
        (SMALL.replace("0,30,", "0,inf,"), 150),
        (SMALL.replace("90", '"$1,090.00"').replace("70", "-$70"), 1101),
        (SMALL.replace("hub,,0,0,30,,", "hub,nan,nan,nan,30,nan,nan"), 130),
        (SMALL.replace("hub,,0,0,30,,", "hub,NA,0,0,30,NA,NA"), 130),
        (SMALL.replace("hub,,", "hub,NULL,").replace("barn", "None"), 130),
        ("# Survey\n" + SMALL.replace("inn", '# said, "maybe\ninn') + "# 4, 5 to do\n", 130),
        (SMALL.replace("inn", "#7"), 130),
        (SMALL.replace("inn", "Total"), 130),
        (SMALL.replace("hub", "Sum"), 130),
        (with_column(SMALL, "year", 1998), 130),
        (with_column("node,parent,profit,demand,capacity\na,,3,1,5", "note,x,y", "dry,3,4"), 3),
        (with_column("node,parent,profit,demand,capacity\na,,3,1,5", "seen", "2026-03-01"), 3),
        (ROOT + "lane,hub,0,0,0,40,\nmill,hub,9,2,,,\n", 9),
    ],
)
def test_these_are_read_without_a_word(content, value):
    assert solved(content) == (value, [])


@pytest.mark.parametrize("family", FAMILIES)
def test_our_own_files_are_read_without_a_word(family, command):
    written = instance_csv(etkp.generate(family, "deep", 300))
    assert solved(written, sizes=FAMILIES[family].sizes or None)[1] == []
    assert solved(command("example")[1])[1] == []


@pytest.mark.parametrize(
    ("content", "value", "warning"),
    [
        (SMALL.replace("unit_cost", "floors"), 146, "no unit_cost.*'floors' are not used$"),
        (SMALL.replace("20,9,2", "inf,0,2"), 151, "link to 'pole' can never apply"),
        (SMALL + "TOTAL,,180,34,,,\n", 130, "row 7, 'TOTAL', holds totals"),
        (SMALL + "Grand total,,180,34,80,21,5\n", 130, "holds totals"),
        (SMALL + "Yhteensä,,180,34,80,,\n", 130, "holds totals"),
        (SMALL + ",Total,180,34,,,\n", 130, "holds totals"),
        (SMALL.replace("hub,,", "Sum,,180,34,80,,\nhub,,"), 130, "row 2, 'Sum', holds totals"),
        (
            SMALL.replace("90", "90.333333333").replace("70", "70.1111111"),
            130.444444,
            "row 4, column profit: .* rounded to 6 places",
        ),
        (SMALL.replace("90", "90.0000000001"), 130, "rounded to 6 places"),
    ],
)
def test_these_get_one_warning(content, value, warning):
    found, (message,) = solved(content)
    assert found == value
    assert re.search(warning, message)


def test_a_column_is_seen_though_its_only_number_is_far_down():
    rows = "".join(f"n{k},hub,1,1,,\n" for k in range(900))
    text = f"node,parent,profit,demand,capacity,toll\nhub,,0,0,5,\n{rows}last,hub,1,1,,4\n"
    with pytest.raises(etkp.InputError, match="'toll' is not used"):
        read(text)
    assert solved(text, accept="unused-columns")[0] == 5


def test_the_flags_that_a_refusal_suggests_read_the_file(command, tmp_path):
    (tmp_path / "n.csv").write_text(OWN_HEADERS)
    code, _, told = command("solve", "n.csv")
    flags = [f"--column={pair}" for pair in re.findall(r"--column '?([^'\n]*)", told)]
    assert (code, len(flags)) == (2, 4)
    code, output, told = command("solve", "n.csv", *flags)
    assert (code, "130, proved" in output, told) == (0, True, "")


@pytest.mark.parametrize(
    ("content", "options", "value"),
    [
        (SMALL.replace("unit_cost", "Rate [€/kW]"), {"columns": {"unit_cost": "rate"}}, 130),
        (
            SMALL.replace("fixed_cost,unit_cost", "unit_cost,fixed_cost"),
            {"columns": {"unit_cost": "fixed_cost", "fixed_cost": "unit_cost"}},
            130,
        ),
        (SMALL.replace("hub,,0,0,30,,\n", ""), {"root": "hub", "capacity": 30}, 130),
        (SMALL.replace("hub,,0,0,30", "hub,grid,0,0,"), {"root": "hub", "capacity": 30}, 130),
        (
            "node,parent,demand\na,,\nb,a,2.5\nc,a,4\n",
            {"profit_per_demand": 0.1, "capacity": 5},
            0.4,
        ),
    ],
)
def test_keywords_that_say_what_a_file_does_not(content, options, value):
    assert solved(content, **options) == (value, [])


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (SMALL, {"columns": {"cost": "profit"}}, "'cost' is none of ours"),
        (SMALL, {"columns": {"unit_cost": "rate"}}, "unit_cost=rate: there is no such column"),
        (ROOT + "mill,hub,60,0,0,25,\n", {}, "link to 'mill' can never apply.*small demand"),
        (ROOT + "way,hub,0,0,0,99,\na,way,7,0,,,\nb,way,1,1,,,\n", {}, "link to 'way' can never"),
        (SMALL.replace("inn", "#inn"), {}, "look like comments: '#inn'"),
        (SMALL, {"root": "shed"}, "no node 'shed'"),
        (SMALL, {"root": "pole"}, "'pole' has the parent 'hub'"),
        (SMALL, {"profit_per_demand": "dear"}, "'dear' is not a number"),
        (SMALL + "Total,,55,5,40,,\n", {}, "row 7.*looks like a totals row"),
        (SMALL.replace("barn,hub,20,8,8,3,1", "barn,,20,8,,,"), {}, "row 6.*two roots"),
        (SMALL.replace("pole,hub", "pole,NULL"), {"capacity": 30}, "row 3.*two roots"),
        ("Knoten;Vater;Ertrag;Last\na;;1;1\n", {}, "no header row.*--column node="),
    ],
)
def test_refusals(content, options, message):
    with pytest.raises(etkp.InputError, match=message):
        read(content, **options)


def test_a_workbook_holds_all_the_digits_of_a_division():
    rows = [HEADER.strip().split(","), ["a", None, None, None, 9], ["b", "a", 20 / 3, 0.1 + 0.2]]
    value, (message,) = solved(workbook(data=rows))
    assert (value, "row 3, column profit" in message) == (6.666667, True)


def test_arrays_are_rounded_and_warned_of_as_files_are():
    with pytest.warns(etkp.InputWarning) as caught:
        star = etkp.from_arrays([-1, 0], [0, 1 / 3], [0, 0.1 + 0.2], [0.3, np.inf], [0, 5])
    assert etkp.solve(star).objective == 0.333333
    assert [("rounded" in str(w.message), "never" in str(w.message)) for w in caught] == [
        (True, False),
        (False, True),
    ]


@pytest.mark.parametrize("profit", [7 * 10**6, 7 * 10**9, 7 * 10**12])
def test_fine_unit_costs_beside_large_profits_lose_only_the_last_places(profit):
    with pytest.warns(etkp.InputWarning, match="cost is rounded up"):
        instance = read(ROOT + f"mill,hub,{profit},23.456789,0,800,0.000317\n")
    exact = profit - 800 - Fraction("23.456789") * Fraction("0.000317")
    found = Fraction(etkp.solve(instance).exact.value_text)
    assert 0 <= exact - found < Fraction(profit, 10**17)
    assert read(instance_csv(instance)).fingerprint() == instance.fingerprint()


def test_columns_that_are_rounded_anyway_give_up_places_to_fit():
    text = HEADER + f"hub,,0,0,{10**12},,\nmill,hub,33333333333333.3337777,33333333333.3337777,,,\n"
    value, messages = solved(text)
    assert value == pytest.approx(33333333333333.33378, abs=0.01)
    assert [re.search(r"to (\d) places", message)[1] for message in messages] == ["5", "5"]


@given(st.integers(0, 10**13), st.integers(0, 10**13), st.integers(8, 9))
def test_a_rounded_product_is_exact_in_64_bits(rate, amount, places):
    found = cost_at_rate(np.array([rate]), np.array([amount]), 10**places)
    assert found.tolist() == [-(-rate * amount // 10**places)]


@pytest.mark.parametrize("method", [name for name in EXACT if name in UNTABULATED])
@settings(max_examples=25)
@given(data=tiny_trees())
def test_methods_are_sound_where_link_costs_are_rounded(method, data):
    data.profit[0] = 10**12
    data.demand = [demand * 1.000001 if demand < 5 else demand for demand in data.demand]
    data.demand[0], data.unit_cost = 0, [cost * 0.333337 for cost in data.unit_cost]
    result = etkp.solve(data.instance(), method, time_limit=1)
    for name, column in vars(data).items():
        if name != "parent" and column:
            column[:] = [x if x == np.inf else Fraction(f"{x:.6f}") for x in column]
    value, bound = Fraction(result.exact.value_text), Fraction(result.exact.bound_text)
    slack = Fraction(len(data.parent), 10**6)
    assert 0 <= data.value(result.is_served) - value <= slack
    assert bound >= data.enumerated() - slack
    assert method != "dp" or result.status == "optimal"


@pytest.mark.parametrize(
    ("amount", "up", "text"),
    [
        ("1675983.123456789", False, "1,675,983.12"),
        ("1675983.121", True, "1,675,983.13"),
        ("-1234.5", False, "-1,234.50"),
        ("25000", False, "25,000"),
        ("83.8", False, "83.8"),
        ("0.00012345", False, "0.0001234"),
    ],
)
def test_amounts_for_a_person(amount, up, text):
    assert format_amount(amount, up) == text


def test_the_summary_is_short_and_json_is_whole(command, tmp_path):
    (tmp_path / "n.csv").write_text(ROOT + "mill,hub,2500000,1.234,0,,0.123457\n")
    assert "2,499,999.85, proved" in command("solve", "n.csv")[1]
    assert '"objective": 2499999.847654062,' in command("solve", "n.csv", "--json")[1]
