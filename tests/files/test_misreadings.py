"""Tables that could be read the wrong way round, in the wrong unit, or into the wrong hands."""

import io
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest

import etkp

pytestmark = pytest.mark.filterwarnings("ignore::etkp.InputWarning")

HEADER = "node,parent,profit,demand,capacity,fixed_cost,unit_cost"
ROWS = ["hub,,0,0,30,,", "pole,hub,0,0,20,9,2", "inn,pole,90,14,10,5,1", "farm,pole,60,10,10,5,1"]
# Both customers pay 150, the pole's link costs 9 + 2 * 4, and the inn's 5 + 4.
BEST = 124


def table(heading="note", cells=",,,", **headings):
    header = [headings.get(name, name) for name in HEADER.split(",")]
    rows = [f"{row},{cell}" for row, cell in zip(ROWS, cells.split(","), strict=True)]
    return "\n".join([",".join([*header, heading]), *rows])


def value(text, **options):
    return etkp.solve(etkp.read_instance(io.StringIO(text), **options)).objective


def workbook(path, text, hidden="", formats=None):
    book = openpyxl.Workbook()
    for line in text.splitlines():
        book.active.append([int(cell) if cell.isdigit() else cell for cell in line.split(",")])
    for letter in hidden:
        book.active.column_dimensions[letter].hidden = True
    for cell, number_format in (formats or {}).items():
        book.active[cell].number_format = number_format
    book.save(path)
    return path


@pytest.mark.parametrize(
    "text",
    [
        table("closed", "no,no,no,no"),
        table("closed", ",yes,yes,yes"),
        table("status", "0,0,1,2"),
        table("state", ",NO,NO,SE"),
        table("active", "0,1,1,1"),
        table("in_use", "no,no,no,no"),
        table("cost centre", ",4711,4711,4712"),
        table("cost_center_id", ",1,2,3"),
        table("cost_year", ",2024,2025,2025"),
        table("connection price class", ",1,2,1"),
        table("parking_fee", ",1,2,3"),
        table("toll", "0,1,0,1"),
        table("unit", ",A,B,W", demand="demand (kW)"),
        table("unit", "kW,kW,kw,", demand="demand (kW)"),
        table("currency", "EUR,€,eur,", profit="profit (EUR/a)"),
        table(profit="profit (EUR per customer)", fixed_cost="fixed_cost (EUR 2000)"),
        table(profit="profit (€ 000)", fixed_cost="fixed_cost (TEUR)"),
        table(demand="demand (Mb/s)", capacity="capacity (Mbps)"),
        table(demand="demand (m3/h)", unit_cost="unit_cost (EUR/m3/h)"),
    ],
)
def test_a_clean_table_is_solved(text):
    assert value(text) == BEST


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (table(profit="profit (EUR/kW)"), "--profit-per-demand.*--accept units"),
        (table(fixed_cost="fixed_cost (EUR/m)"), "--column 'cost_per_length=.*--accept units"),
        (table(fixed_cost="fixed_cost (€ per kW)"), "--column 'unit_cost=.*--accept units"),
        (table("unit", "MW,kW,kW,kW"), "'MW' under 'unit' in row 2.*--accept units"),
        (table("demand_unit", ",,MW,MW", capacity="capacity (kW)"), "--accept units"),
        (table("currency", "EUR,EUR,HUF,EUR"), "--accept currencies"),
        (table(profit="profit (€ 000)", fixed_cost="fixed_cost (€)"), "--accept units"),
        (table(profit="profit (in thousands)", fixed_cost="fixed_cost (€)"), "--accept units"),
        (table(demand="demand (kW)", capacity="capacity (A)"), "--accept units"),
        (table(demand="demand (MB/s)", capacity="capacity (Mb/s)"), "--accept units"),
        (table("cost per year", ",2000,2000,2000"), "--accept unused-columns"),
        (table("toll", "0,15,0,1"), "--accept unused-columns"),
        (table("active", "0,1,0,1"), "row 4 may not be meant"),
    ],
)
def test_a_doubtful_table_is_refused(text, message):
    with pytest.raises(etkp.InputError, match=message):
        value(text)


@pytest.mark.parametrize(
    ("heading", "cheap", "dear"), [("closed", "yes", "no"), ("status", "closed", "open")]
)
def test_only_excluded_says_which_of_closed_and_open_is_off(heading, cheap, dear):
    def route(excluded, **options):
        nodes = io.StringIO("node,profit,demand,capacity\nhub,0,0,50\na,90,10,\nb,0,0,")
        links = io.StringIO(
            f"from,to,capacity,fixed_cost,{heading},excluded\nhub,a,0,10,{cheap},{excluded}\n"
            f"hub,b,0,20,{dear},\nb,a,0,20,{dear},"
        )
        return etkp.route(nodes, links, time_limit=1, **options).objective

    for accept in ((), "skip-marked-rows"):
        with pytest.raises(etkp.InputError, match=r"a closed switch is on.*column excluded"):
            route("", accept=accept)
    assert route("1") == 50


@pytest.mark.parametrize(
    ("formats", "is_clean"),
    [
        ({"D4": '0 "kW"', "E2": '0 "MW"'}, False),
        ({"C4": '0 "k€"', "F4": "#,##0.00 [$€-407]"}, False),
        ({"C4": '#,##0, "k€"', "F4": '0 "€"'}, True),
        ({"D4": '0 "kW"', "E2": r"0.0\ \k\W"}, True),
    ],
)
def test_number_formats_state_units(tmp_path, formats, is_clean):
    path = workbook(tmp_path / "net.xlsx", table(), formats=formats)
    if is_clean:
        assert etkp.solve(etkp.read_instance(path)).objective == BEST
    else:
        with pytest.raises(etkp.InputError, match="--accept units"):
            etkp.read_instance(path)


@pytest.mark.parametrize(
    ("words", "letter", "name"),
    [
        (["report", "--output", "out.xlsx"], "C", "profit"),
        (["export", "--output", "out.lp"], "C", "profit"),
        (["solve", "--output", "out.csv"], "D", "demand"),
    ],
)
def test_a_hidden_column_of_ours_is_written_only_if_named(command, tmp_path, words, letter, name):
    path = workbook(tmp_path / "net.xlsx", table(), hidden=letter)
    arguments = [words[0], str(path), *words[1:]]
    assert command("solve", str(path))[0] == 0
    code, _, messages = command(*arguments)
    assert code != 0
    assert f"give --show {name}" in messages
    assert not Path(words[-1]).exists()
    assert command(*arguments, "--show", name)[0] == 0
    assert command(*arguments, "--column", f"{name}={name}")[0] == 0


def test_python_writes_a_hidden_profit_only_if_named(tmp_path):
    network = etkp.read_instance(workbook(tmp_path / "net.xlsx", table(), hidden="C"))
    etkp.write_plan(etkp.solve(network), tmp_path / "plan.csv")
    with pytest.raises(etkp.InputError, match="--show profit"):
        etkp.report(network.with_capacity(20), output=tmp_path / "plan.xlsx", show="all")
    etkp.report(network, output=tmp_path / "plan.xlsx", show="profit")
    assert (tmp_path / "plan.xlsx").exists()


def test_a_message_does_not_quote_a_hidden_cell(tmp_path):
    path = workbook(tmp_path / "net.xlsx", table("excluded", ",,owes rent,"), hidden="H")
    with pytest.raises(etkp.InputError, match="row 4, column excluded") as refusal:
        etkp.read_instance(path)
    assert "owes" not in str(refusal.value)


@pytest.mark.parametrize("words", [["why", "inn"], ["sweep", "--over", "budget"]])
def test_a_solve_that_times_out_is_not_called_infeasible(command, monkeypatch, tmp_path, words):
    def time_out(instance, **options):
        result = etkp.solve(instance)
        return replace(result, status="time_limit", note="the time ended", exact=None)

    monkeypatch.setattr("etkp.api.solving.solve", time_out)
    path = workbook(tmp_path / "net.xlsx", table())
    code, _, messages = command(words[0], str(path), *words[1:])
    assert code != 0
    assert messages == "etkp: the time ended\n"
