"""Flags and arguments may come in any order, and each reaches the function that it is meant for."""

from pathlib import Path

import pytest
from support import SMALL

from etkp.cli.main import main
from etkp.cli.parser import COMMANDS, build_parser


@pytest.fixture(autouse=True)
def files(tmp_path):
    (tmp_path / "n.csv").write_text(SMALL)
    (tmp_path / "plan.json").write_text('{"served": ["hub", "barn"]}')


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("plot n.csv --capacity 40 plan.json -o out.svg", "Value 20, feasible"),
        ("plot -o out.svg n.csv --capacity 40 -- plan.json", "Value 20, feasible"),
        ("report n.csv --capacity 40 plan.json -o out.html", "serves 1 of 3 customers"),
    ],
)
def test_the_plan_may_follow_a_flag(command, words, expected):
    assert command(*words.split())[0] == 0
    (output,) = Path().glob("out.*")
    assert expected in output.read_text("utf-8")


def test_a_word_too_many_is_refused(command, capsys):
    with pytest.raises(SystemExit) as stop:
        command("plot", "n.csv", "--capacity", 40, "plan.json", "more.json")
    assert stop.value.code == 2
    assert "unrecognized arguments: more.json" in capsys.readouterr().err


def test_a_name_that_looks_like_a_flag_may_follow_two_dashes(command):
    Path("-n.csv").write_text(SMALL)
    assert command("solve", "--", "-n.csv")[0] == 0


@pytest.mark.parametrize("name", COMMANDS)
def test_the_whole_parser_has_the_flags_that_a_command_takes(name, capsys):
    with pytest.raises(SystemExit):
        build_parser().parse_args([name, "--help"])
    from_whole_parser = capsys.readouterr().out
    with pytest.raises(SystemExit):
        main([name, "--help"])
    assert capsys.readouterr().out == from_whole_parser
    assert from_whole_parser.startswith(f"usage: etkp {name}")


@pytest.mark.parametrize(
    "words", ["why n.csv inn --option node=1", "report n.csv --option output=1"]
)
def test_an_option_goes_to_the_method_whatever_its_name(command, words):
    code, _, message = command(*words.split())
    assert code == 2
    assert "no option" in message
