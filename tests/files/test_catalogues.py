"""Catalogues and the further columns, from the file to the plan and back."""

import io
import json
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from support import SMALL, read, real_trees, solved

import etkp
from etkp.files.networks.catalogues import catalogue_csv
from etkp.files.networks.network_writer import instance_csv
from etkp.problem.instance import catalogue_of

HEADER = "node,parent,profit,demand,capacity,length,max_capacity,required,excluded\n"
# Its optimum is 90 + 70 - 5 * 4.5 - 3 * 2 - 3 * 1.25 = 127.75: the barn does not fit.
NETWORK = HEADER + (
    "hub,,0,0,30,,,,\npole,hub,0,0,5,4.5,,,\ninn,pole,90,14,10,2,,,\nforge,pole,70,10,0,1.25,,,\n"
    "barn,hub,20,8,0,1,,,\n"
)
SIZES_HEADER = "size,capacity,cost_per_length\n"
SIZES = SIZES_HEADER + "=large,25,5\nsmall,10,3\n"


def sized(network=NETWORK, sizes=SIZES, **options):
    return read(network, sizes=io.StringIO(sizes), **options)


@pytest.fixture
def run(command):
    def run(verb, *words, network=NETWORK):
        Path("network.csv").write_text(network)
        Path("sizes.csv").write_text(SIZES)
        return command(verb, "network.csv", *words, "--sizes", "sizes.csv")

    return run


@pytest.mark.filterwarnings("ignore::etkp.InputWarning")
@given(real_trees())
def test_what_is_written_reads_back_in_every_form(data):
    instance = data.instance()
    prices = catalogue_of(instance)
    options = {"sizes": data.sizes, "replace": data.replace, "accept": "idle-costs"}
    text = {"sizes": io.StringIO(catalogue_csv(prices))} if prices else {}
    for again in (
        read(instance_csv(instance), **options | text),
        etkp.from_frame(etkp.to_frame(instance), **options),
        etkp.from_networkx(etkp.to_networkx(instance), **options),
    ):
        assert again.fingerprint() == instance.fingerprint()
    data.capacity[0] = 0.5
    assert instance.with_capacity(0.5).fingerprint() == data.instance().fingerprint()


def test_a_catalogue_has_the_forms_of_a_network():
    theirs = "# Prices of 2026\nDN;kW;Preis\nsmall;10,0;3,00 €\n=large;25;5\n"
    columns = {"size": "DN", "capacity": "kW", "cost_per_length": "Preis"}
    expected = sized().fingerprint()
    assert sized(sizes=theirs, columns=columns).fingerprint() == expected
    assert read(NETWORK, sizes=pd.read_csv(io.StringIO(SIZES))).fingerprint() == expected


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("", "from 1 to 1,000 sizes, not 0"),
        ("a,5,1\na,6,2\n", "row 3 of the sizes, column size: duplicate size 'a', first in row 2"),
        (",5,1\n", "column size: the name is empty"),
        ("a,0,1\n", "column capacity: is 0"),
        ("a,inf,1\n", "column capacity: must be finite"),
        ("a,5,\n", "column cost_per_length: is empty"),
        ("a,5,-1\n", "column cost_per_length: -1 is negative"),
        ("a,five,1\n", "column capacity: 'five' is not a number"),
    ],
)
def test_a_bad_catalogue(rows, message):
    with pytest.raises(etkp.InputError, match=message):
        sized(sizes=SIZES_HEADER + rows)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("shed,hub,1,1,0,,,,", "row 7, column length: is empty"),
        ("shed,hub,1,1,0,-2,,,", "row 7, column length: -2 is negative"),
        ("shed,hub,1,1,0,2,lots,,", "row 7, column max_capacity: 'lots' is not a number"),
        ("shed,hub,1,1,0,2,,maybe,", "row 7, column required: 'maybe' is not 1, yes"),
        ("shed,hub,1,1,0,2,,yes,1", "row 7, column excluded: the node is required too"),
        ("shed,,1,1,0,2,,,", "it has a link's costs, so fill in its parent"),
    ],
)
def test_a_bad_row(row, message):
    with pytest.raises(etkp.InputError, match=message):
        sized(NETWORK + row)


def test_a_dominated_size_is_named_and_never_bought():
    value, (warning,) = solved(NETWORK, sizes=io.StringIO(SIZES + "dear,20,6\n"))
    assert value == 127.75
    assert "never bought: 'dear'" in warning


def test_lengths_without_sizes_ask_for_them():
    with pytest.raises(etkp.InputError, match="give --sizes"):
        read(NETWORK)
    with pytest.raises(etkp.InputError, match="--replace needs --sizes"):
        read(SMALL, replace=True)


def test_columns_of_notes_that_have_our_names_can_be_left_unread():
    def with_column(name, *cells):
        return "\n".join(map(",".join, zip(SMALL.splitlines(), [name, *cells], strict=True)))

    assert solved(with_column("length", "", "far", "-3", "12 m", "7")) == (130, [])
    notes = with_column("required", "", "permit", "survey", "", "permit")
    with pytest.raises(etkp.InputError, match="give --column required= if"):
        read(notes)
    assert solved(notes, columns={"required": ""}) == (130, [])


def test_fine_lengths_and_prices_are_rounded_up_where_they_must_be():
    network = HEADER + "hub,,0,0,9,,,,\ninn,hub,900000000,4,0,10.000001,,,\n"
    sizes = io.StringIO(SIZES_HEADER + "a,5,1.000001\n")
    with pytest.warns(etkp.InputWarning, match="rounded up to 9 decimal places"):
        result = etkp.solve(read(network, sizes=sizes))
    assert result.exact.value_text == "899999989.999988999"


def test_the_plan_has_sizes_and_a_bill_of_materials(run):
    code, summary, _ = run("solve", "--output", "plan.json")
    plan = json.loads(Path("plan.json").read_text())
    assert (code, plan["objective"]) == (0, 127.75)
    assert [(link["size"], link["cost"]) for link in plan["links"]] == [
        ("=large", 22.5),
        ("small", 6),
        ("small", 3.75),
    ]
    assert plan["bill_of_materials"] == [
        {"size": "small", "links": 2, "length": 3.25, "cost": 9.75},
        {"size": "=large", "links": 1, "length": 4.5, "cost": 22.5},
    ]
    assert ["small", "2", "3.25", "9.75"] in map(str.split, summary.splitlines())
    assert run("check", "plan.json")[0] == 0
    plan["links"][0]["size"] = "small"
    Path("plan.json").write_text(json.dumps(plan))
    code, report, _ = run("check", "plan.json")
    assert (code, "its flow takes '=large'" in report) == (1, True)


def test_a_sizes_name_stays_text(run):
    run("solve", "--output", "plan.csv")
    assert ",'=large,4.5" in Path("plan.csv").read_text()
    assert run("check", "plan.csv")[0] == run("plot", "--output", "plan.svg")[0] == 0
    assert "size =large" in Path("plan.svg").read_text()


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("shed,hub,1,31,40,0,,1,", "the required demand 31 exceeds the root capacity 30"),
        ("shed,hub,1,7,0,0,6,1,", "demand 7 exceeds the max_capacity 6 of the link to 'shed'"),
        ("shed,hub,1,28,2,0,,1,", "28 exceeds the 27 that the link to 'shed' carries with the"),
        ("gate,hub,0,0,9,0,,,1\nshed,gate,1,1,9,0,,1,", "'shed' can be reached only through the"),
    ],
)
def test_required_nodes_that_cannot_be_served_get_exit_3(run, rows, message):
    code, _, errors = run("solve", network=NETWORK + rows)
    assert (code, message in errors) == (3, True)


@pytest.mark.parametrize(("one", "zero"), [("1.0", "0.0"), ("1.0000", "0"), ("1.00E+00", "0E+00")])
def test_flags_may_have_a_spreadsheets_number_format(one, zero):
    header = "node,parent,profit,demand,capacity,required\nhub,,0,0,9,\n"
    assert solved(f"{header}well,hub,-2,1,,{one}\npit,hub,-5,1,,{zero}\n") == (-2, [])


def test_a_required_node_that_no_link_reaches_gets_exit_3(run):
    Path("links.csv").write_text("from,to,length\nhub,inn,3\n")
    nodes = "node,profit,demand,capacity,required\nhub,0,0,9,\ninn,5,1,,\nfarm,5,1,,yes\n"
    code, _, errors = run("solve", "--links", "links.csv", network=nodes)
    assert (code, "no exchange reaches the required 'farm'" in errors) == (3, True)


def test_check_names_each_new_kind_of_violation(run):
    Path("plan.csv").write_text("node,served\nhub,1\nshed,1\n")
    network = NETWORK + "shed,hub,1,7,0,0,6,,1\nwell,hub,1,1,0,0,,1,"
    code, report, _ = run("check", "plan.csv", network=network)
    assert code == 1
    for cause in "'well' is required", "'shed' is excluded", "7 exceeds the max_capacity 6":
        assert cause in report


def test_a_sweep_starts_at_the_required_demand(run):
    run("sweep", "--steps", "2", "-o", "sweep.csv", network=NETWORK + "well,hub,1,3,0,2,,1,")
    assert Path("sweep.csv").read_text().splitlines()[1].startswith("3,optimal,-5,")


def test_a_generated_network_comes_with_its_sizes(command):
    words = "--family", "cabled", "--shape", "deep", "--nodes", "30", "--sizes-output", "six.csv"
    again = read(command("generate", *words)[1], sizes="six.csv")
    assert again.fingerprint() == etkp.generate("cabled", "deep", 30).fingerprint()


def test_the_example_with_sizes_reads_without_a_warning(command):
    heating, pipes = (command("example", name)[1] for name in ("heating", "pipes"))
    value, warnings = solved(heating, sizes=io.StringIO(pipes))
    assert (value > 0, warnings) == (True, [])
