"""A report has only the attributes that are named."""

import warnings
import zipfile
from pathlib import Path

import openpyxl
import pytest

import etkp

# Each attribute has one word, which stands in no other column and in none of our scripts.
WORDS = {"owner": "Quillfeather", "debt": "Overdrawn", "street": "Larkspur", "easement": "Disputed"}


def save(path, hidden_letter, *rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.active.column_dimensions[hidden_letter].hidden = True
    book.save(path)


@pytest.fixture
def files(tmp_path):
    """Nodes and links with a visible and a hidden column each. The island is out of reach."""
    nodes = tmp_path / "private-nodes.xlsx"
    links = tmp_path / "private-links.xlsx"
    save(
        nodes,
        "F",
        ["node", "profit", "demand", "capacity", "owner", "debt"],
        ["hub", 0, 0, 9],
        ["inn", 9, 4, None, "Quillfeather senior", "Overdrawn twice"],
        ["island", 5, 2, None, "Quillfeather junior", "Overdrawn once"],
    )
    save(links, "D", ["from", "to", "street", "easement"], ["hub", "inn", "Larkspur", "Disputed"])
    return nodes, links


def content(path):
    if path.endswith(".html"):
        return Path(path).read_text("utf-8")
    with zipfile.ZipFile(path) as archive:
        return "".join(archive.read(name).decode() for name in archive.namelist())


@pytest.mark.parametrize("output", ["plan.html", "plan.xlsx"])
@pytest.mark.parametrize(
    ("show", "shown"),
    [
        ([], set()),
        (["all"], {"owner", "street"}),
        (["debt", "street"], {"debt", "street"}),
        (["all", "easement"], {"owner", "street", "easement"}),
    ],
)
def test_only_named_attributes_are_in_the_file(command, files, output, show, shown):
    nodes, links = files
    flags = [f"--show={name}" for name in show]
    code, _, messages = command("report", nodes, "--links", links, *flags, "-o", output)
    assert code == 0
    written = content(output)
    assert {heading for heading, word in WORDS.items() if word in written} == shown
    assert ("Quillfeather junior" in written) == ("owner" in shown)
    assert ("Overdrawn once" in written) == ("debt" in shown)
    assert "private-" not in written
    disclosed, omitted = messages.splitlines()[-2:]
    assert {heading for heading in WORDS if repr(heading) in disclosed} == shown
    assert {heading for heading in WORDS if repr(heading) in omitted} == WORDS.keys() - shown
    assert "--show COLUMN" in omitted


def test_python_warns_of_omissions_unless_show_is_given(files, tmp_path):
    network = etkp.read_instance(files[0], links=files[1])
    result = etkp.solve(network)
    output = str(tmp_path / "plan.xlsx")
    with pytest.warns(etkp.InputWarning, match="leaves out 'owner', 'street' and the hidden"):
        etkp.report(network, result, output)
    assert not any(word in content(output) for word in WORDS.values())
    with warnings.catch_warnings():
        warnings.simplefilter("error", etkp.InputWarning)
        etkp.report(network, result, output, show="debt")
    assert [word for word in WORDS.values() if word in content(output)] == ["Overdrawn"]


def test_all_does_not_reveal_a_hidden_namesake_of_a_visible_column(files, tmp_path):
    nodes, links = files
    save(links, "C", ["from", "to", "owner"], ["hub", "inn", "Disputed"])
    output = str(tmp_path / "plan.xlsx")
    etkp.report(etkp.read_instance(nodes, links=links), output=output, show="all")
    assert [word for word in WORDS.values() if word in content(output)] == ["Quillfeather"]


def test_an_unknown_name_is_refused_with_the_known_ones(command, files):
    code, _, messages = command("report", files[0], "--links", files[1], "--show", "owners")
    assert code == 2
    assert "columns are 'owner', 'street', 'debt', 'easement'" in messages
    assert not Path("plan.html").exists()
