"""Rows that may not be meant: struck out, commented out, or switched off by another column.

A user who marks a row in one of these ways may expect it to be left out, or may not. Either guess
could give a wrong plan, so a marked row is a *doubt*: an error, until the user says with `--accept`
which is meant. A row is *off* if the user means it to be left out. An *unread* column is none of
ours, and a *flag* is a cell of yes or no.
"""

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

from etkp.files.tables.headers import heading_key
from etkp.files.tables.numbers import FLAG_WORDS, NO, YES, flag_word
from etkp.files.tables.table import NULL_WORDS, Cell, Table
from etkp.problem.doubts import doubt, is_accepted
from etkp.problem.errors import quote, some, warn

# A spreadsheet's errors, such as #N/A and #REF!, are no comments.
COMMENT_MARK = re.compile(r"(?!#(?:N/A|[A-Z/0]+[!?])$)(#+|//|--|[;%]|REM\b)(?P<space>\s*)")
# The first characters of those marks, for a quick test of each cell.
COMMENT_INITIALS = "#/-;%R"
# Headings whose "no" switches a row off. The status of a customer's roof, say, does not.
ON_HEADING = re.compile(
    r"(is)?(in(service|use|operation|stock|betrieb|scope|cluded?)|active?|aktiv|enabled?|used?"
    r"|usable|available|allowed|valid|operational|on(line|off)?|keep"
    r"|(br|branch|line|link|pipe|cable|switch|service|op\w*|asset|node|site)?(status|state))"
)
# Words for "off". A row is off if it says yes under such a heading, or has such a word as a status.
OFF_WORD = re.compile(
    r"(is)?(outof\w+|notin\w+|inactive|inaktiv|disabled?|off(line)?|deleted?|removed?|ignored?"
    r"|skip|excluded?|abandoned|decommissioned|demolished|dismantled|disused|retired|stillgelegt"
    r"|cancell?ed|declined|refused|rejected|withdrawn|unavailable|blocked|forbidden|obsolete"
    r"|prohibited|avoid|nodig\w*)"
)
# A closed street is off and a closed switch is on, so these headings are never read either way.
CLOSED_HEADING = re.compile(r"(is|road|street|switch|breaker|valve|normally)?closed")
OPEN_HEADING = re.compile(r"(is|road|street|switch|breaker|valve|normally)?open")


class _Marks(NamedTuple):
    """The indices of some rows, and a clause that says how those rows are marked."""

    indices: list[int]
    how: str


def settle_marked_rows(
    table: Table, names_in_use: Collection[str] = (), root_name: str | None = None
) -> None:
    """Refuse the marked rows, unless the user has said whether to read them or to leave them out.

    Parameters
    ----------
    table
        Any table of a network. It loses the rows that are to be left out.
    names_in_use
        The names that another table refers to. Such a name is no comment, however it starts.
    root_name
        The root that the user named, if this is the table of nodes.
    """
    _settle_clear_marks(table, names_in_use, root_name)
    _doubt_closed_rows(table, root_name)


def _find_excluded(table: Table) -> set[int]:
    """The indices of the rows that are excluded anyway, and so leave no doubt."""
    flags = table.columns.get("excluded", ())
    return {index for index, cell in enumerate(flags) if flag_word(cell) in YES}


def _find_only_root(table: Table, root_name: str | None) -> int | None:
    """The index of the root's row, or None unless this is a table of nodes with just one root."""
    if "demand" not in table.columns or "node" not in table.columns:
        return None
    names = table.texts("node")
    if "parent" in table.columns:
        known = set(names)
        parents = enumerate(table.texts("parent"))
        roots = [index for index, name in parents if name not in known or name == names[index]]
    else:
        capacities = enumerate(table.columns.get("capacity", ()))
        roots = [index for index, cell in capacities if flag_word(cell) not in ("", "0")]
    if not roots and root_name in names:
        return names.index(root_name)
    return roots[0] if len(roots) == 1 else None


def _unwaived_columns(table: Table) -> dict[str, list[Cell]]:
    """The unread columns, without those that the user has dismissed by `--column NAME=`."""
    waived = {heading_key(name) for name in table.layout.renamed if table.layout.is_waived(name)}
    return {name: cells for name, cells in table.others.items() if heading_key(name) not in waived}


def _doubt_closed_rows(table: Table, root_name: str | None) -> None:
    """Refuse a column by which some rows are closed and others are not. Either may be off."""
    has_links = "from" in table.layout.names or "parent" in table.layout.names
    for heading, cells in _unwaived_columns(table).items():
        key = heading_key(heading)
        if CLOSED_HEADING.fullmatch(key) or (has_links and OPEN_HEADING.fullmatch(key)):
            sides = [_as_yes_or_no(flag_word(cell)) for cell in cells]
        elif key.endswith(("status", "state")):
            sides = ["yes" if flag_word(cell) == "closed" else "no" for cell in cells]
        else:
            continue
        if len(set(sides)) < 2:
            continue
        settled = {*_find_excluded(table), _find_only_root(table, root_name)}
        index_of_side: dict[str, int] = {}
        for index, side in enumerate(sides):
            if index not in settled:
                index_of_side.setdefault(side, index)
        if len(index_of_side) < 2:
            continue
        rows = " and ".join(map(table.faults.locate, list(index_of_side.values())[:2]))
        advice = "Delete the rows that are off"
        if "excluded" in table.layout.names:
            advice += ", or write 1 for them in a column excluded"
        doubt(
            "marked-rows",
            f"the column {quote(heading)} differs between {rows}, and either may be the one that "
            f"is off: a closed street is off, but a closed switch is on. {advice}",
        )


def _as_yes_or_no(word: str) -> str:
    """A cell's word as "yes", "no", or "" if it is empty. An unknown word counts as a yes."""
    if not word or word in NULL_WORDS:
        return ""
    return "no" if word in NO else "yes"


def _settle_clear_marks(table: Table, names_in_use: Collection[str], root_name: str | None) -> None:
    """Deal with the marks that, if they mean anything, mean that their rows are off."""
    excluded = _find_excluded(table)
    all_marks = [
        *_find_struck_out(table),
        *_find_commented_out(table, names_in_use),
        *_find_switched_off(table, root_name),
    ]
    marked: set[int] = set()
    causes = []
    for marks in all_marks:
        unsettled = [index for index in marks.indices if index not in excluded]
        if unsettled:
            marked.update(unsettled)
            causes.append(f"{table.describe_rows(unsettled)} may not be meant, since {marks.how}")
    if not causes:
        return
    message = "; ".join(causes)
    if is_accepted("skip-marked-rows"):
        warn(f"{message}. Such rows are left out")
        table.drop(marked)
    elif is_accepted("marked-rows"):
        warn(f"{message}. Such rows are read like any other")
    else:
        advice = "To leave those rows out, delete them or give --accept skip-marked-rows"
        doubt("marked-rows", f"{message}. {advice}")


def _find_struck_out(table: Table) -> Iterator[_Marks]:
    if table.struck_out:
        indices = [index for index, row in enumerate(table.rows) if row in table.struck_out]
        yield _Marks(indices, "cells are struck out")


def _find_commented_out(table: Table, names_in_use: Collection[str]) -> Iterator[_Marks]:
    """The rows with a comment's mark before their name, or at the start of their line."""
    for name in ("node", "from", "size"):
        cells = table.columns.get(name, [])
        indices = _find_comment_marks(cells)
        if indices:
            used = {*names_in_use, *table.columns.get("parent", ()), *table.columns.get("to", ())}
            indices = [index for index in indices if cells[index] not in used]
            how = "such names look like comments"
            if not table.hides(name):
                how += f": {some([str(cells[index]) for index in indices])}"
            yield _Marks(indices, how)

    first_heading = str(table.header[0]).strip() if table.header else ""
    if first_heading in table.others and first_heading not in table.hidden:
        cells = table.others[first_heading]
        indices = _find_comment_marks(cells)
        texts = some([str(cells[index]) for index in indices])
        yield _Marks(indices, f"such rows start like comments: {texts}")


def _find_comment_marks(cells: list[Cell]) -> list[int]:
    """The indices of the cells whose start is a comment's mark, and not just part of a name."""
    marks = {}
    for index, cell in enumerate(cells):
        if isinstance(cell, str) and cell[:1] in COMMENT_INITIALS:
            mark = COMMENT_MARK.match(cell)
            if mark:
                marks[index] = mark
    if not marks:
        return []
    unmarked = {str(cell) for index, cell in enumerate(cells) if index not in marks}
    names_are_numbers = sum(map(str.isdigit, unmarked)) > len(unmarked) / 2

    def is_comment(mark: re.Match[str]) -> bool:
        rest = mark.string[mark.end() :]
        # A mark before another row's name makes a comment, and so does a mark before a space.
        if rest in unmarked or (mark["space"] and unmarked):
            return True
        # `#12` is a common kind of name, except among names that are bare numbers.
        if rest[:1].isdigit():
            return names_are_numbers
        # A start that most rows have is the user's way of naming.
        return len(marks) <= len(cells) / 2

    return [index for index, mark in marks.items() if is_comment(mark)]


def _find_switched_off(table: Table, root_name: str | None) -> Iterator[_Marks]:
    """The rows that an unread column switches off, such as `active` or `status`."""
    # A network needs some nodes, links and sizes, but it can do without all of its sites.
    is_sites = "node" in table.layout.names and "demand" not in table.layout.names
    for heading, cells in _unwaived_columns(table).items():
        key = heading_key(heading)
        indices = _find_switched_off_cells(table, key, cells)
        if not indices:
            continue
        is_on_every_row = len(indices) == len(cells) > 1
        if is_on_every_row and not is_sites:
            continue
        root = _find_only_root(table, root_name)
        if root is not None and root in indices:
            indices.remove(root)
            # The root cannot be off, so its status means something else, in other rows too.
            if key.endswith(("status", "state")):
                code = flag_word(cells[root])
                indices = [index for index in indices if flag_word(cells[index]) != code]
        if not indices:
            continue
        first_cell = cells[indices[0]]
        if heading in table.hidden:
            how = f"the hidden column {quote(heading)} says so"
        elif first_cell == "":
            how = f"the column {quote(heading)} is ticked only in other rows"
        else:
            how = f"the column {quote(heading)} says {quote(first_cell)}"
        yield _Marks(indices, how)


def _find_switched_off_cells(table: Table, heading: str, cells: list[Cell]) -> list[int]:
    """The indices of the rows that one column switches off. `heading` is a `heading_key`."""
    if OFF_WORD.fullmatch(heading):
        return [index for index, cell in enumerate(cells) if flag_word(cell) in YES]
    is_switch = ON_HEADING.fullmatch(heading) is not None
    is_status = heading.endswith(("status", "state"))
    if not (is_switch or is_status):
        return []

    words = [flag_word(cell) for cell in cells]
    distinct_words = set(words)
    off_words = {word for word in distinct_words if OFF_WORD.fullmatch(heading_key(word))}
    if is_switch:
        off_words |= NO - {"", "0"}
        # Among other amounts, as in a column of the power that is available, 0 is an amount too.
        if is_status or distinct_words <= FLAG_WORDS:
            off_words.add("0")
    # Where no row says yes, a state NO is a region.
    if heading == "state" and YES.isdisjoint(distinct_words):
        off_words.discard("no")
    # Where some rows are ticked and none says no, the rows that are not ticked are off.
    filled_words = distinct_words - {""}
    if is_switch and filled_words and filled_words <= YES:
        unticked = [index for index, word in enumerate(words) if not word]
        return [index for index in unticked if not _is_junction(table, index)]
    return [index for index, word in enumerate(words) if word in off_words]


def _is_junction(table: Table, index: int) -> bool:
    """Whether a row is that of a node with no demand and no profit, which people leave unticked."""
    amounts = [table.columns[name][index] for name in ("profit", "demand") if name in table.columns]
    return bool(amounts) and all(flag_word(cell) in ("", "0") for cell in amounts)
