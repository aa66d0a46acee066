"""Rows that may not be meant: struck out, commented out, or switched off by another column."""

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

from etkp.files.tables.headers import key
from etkp.files.tables.numbers import NO, YES, flag_word
from etkp.files.tables.table import NULL_WORDS, Cell, Table
from etkp.problem.doubts import doubt, is_accepted
from etkp.problem.errors import quoted, some, warn

# A spreadsheet's errors, such as #N/A and #REF!, are no comments.
COMMENT_MARK = re.compile(r"(?!#(?:N/A|[A-Z/0]+[!?])$)(#+|//|--|[;%]|REM\b)(\s*)")
# Headings whose "no" switches a row off. The status of a customer's roof, say, does not.
ON_HEADING = re.compile(
    r"(is)?(in(service|use|operation|stock|betrieb|scope|cluded?)|active?|aktiv|enabled?|used?"
    r"|usable|available|allowed|valid|operational|on(line|off)?|closed|keep"
    r"|(br|branch|line|link|pipe|cable|switch|service|op\w*|asset|node|site)?(status|state))"
)
# Words that switch a row off: as a heading by a "yes", and under a status by themselves.
OFF_WORD = re.compile(
    r"(is)?(outof\w+|notin\w+|inactive|inaktiv|disabled?|off(line)?|deleted?|removed?|ignored?"
    r"|skip|excluded?|abandoned|decommissioned|demolished|dismantled|disused|retired|stillgelegt"
    r"|cancell?ed|declined|refused|rejected|withdrawn|unavailable|blocked|forbidden|obsolete"
    r"|prohibited|avoid|nodig\w*)"
)
FLAG_WORDS = YES | NO | NULL_WORDS


class _Marks(NamedTuple):
    """Some entries of a table, and a clause that says how they are marked."""

    indices: list[int]
    how: str


def settle_marked_rows(table: Table, names_in_use: Collection[str] = ()) -> None:
    """Refuse the marked rows, unless the user has said whether to read them or to leave them out.

    Parameters
    ----------
    table
        Any table of a network. It loses the rows that are to be left out.
    names_in_use
        The names that another table refers to. Such a name is no comment, however it starts.
    """
    flags = table.columns.get("excluded", ())
    excluded = {index for index, cell in enumerate(flags) if flag_word(cell) in YES}
    marked: set[int] = set()
    causes = []
    for indices, how in (
        *_find_struck_out(table),
        *_find_commented_out(table, names_in_use),
        *_find_switched_off(table),
    ):
        if unsettled := [index for index in indices if index not in excluded]:
            marked.update(unsettled)
            causes.append(f"{table.places(unsettled)} may not be meant, since {how}")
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
    """A comment's mark stands at the start of its line, or in a spreadsheet before the name."""
    columns = [table.columns[name] for name in ("node", "from", "size") if name in table.columns]
    for cells in columns:
        if indices := _find_comment_marks(cells):
            used = {*names_in_use, *table.columns.get("parent", ()), *table.columns.get("to", ())}
            indices = [index for index in indices if cells[index] not in used]
            texts = some([str(cells[index]) for index in indices])
            yield _Marks(indices, f"such names look like comments: {texts}")
    first = str(table.header[0]).strip() if table.header else ""
    if first in table.others and first not in table.hidden:
        indices = _find_comment_marks(table.others[first])
        texts = some([str(table.others[first][index]) for index in indices])
        yield _Marks(indices, f"such rows start like comments: {texts}")


def _find_comment_marks(cells: list[Cell]) -> list[int]:
    marks = {
        index: mark
        for index, cell in enumerate(cells)
        if isinstance(cell, str) and cell[:1] in "#/-;%R" and (mark := COMMENT_MARK.match(cell))
    }
    if not marks:
        return []
    plain = {str(cell) for index, cell in enumerate(cells) if index not in marks}
    are_numbered = 2 * sum(map(str.isdigit, plain)) > len(plain)

    def is_comment(mark: re.Match[str]) -> bool:
        rest = mark.string[mark.end() :]
        if rest in plain or (mark[2] and plain):
            return True
        # `#12` is a common kind of name, and so is any kind that most rows have.
        return are_numbered if rest[:1].isdigit() else 2 * len(marks) <= len(cells)

    return [index for index, mark in marks.items() if is_comment(mark)]


def _find_switched_off(table: Table) -> Iterator[_Marks]:
    waived = {key(name) for name in table.layout.renamed if table.layout.is_waived(name)}
    for heading, cells in table.others.items():
        if key(heading) in waived:
            continue
        if indices := _find_switched_off_cells(table, key(heading), cells):
            if heading in table.hidden:
                how = f"the hidden column {quoted(heading)} says so"
            elif cells[indices[0]] == "":
                how = f"the column {quoted(heading)} is ticked only in other rows"
            else:
                how = f"the column {quoted(heading)} says {quoted(cells[indices[0]])}"
            yield _Marks(indices, how)


def _find_switched_off_cells(table: Table, heading: str, cells: list[Cell]) -> list[int]:
    """The entries that one column switches off. `heading` is a key."""
    if OFF_WORD.fullmatch(heading):
        return [index for index, cell in enumerate(cells) if flag_word(cell) in YES]
    is_switch = ON_HEADING.fullmatch(heading) is not None
    is_status = heading.endswith(("status", "state"))
    if not (is_switch or is_status):
        return []
    words = [flag_word(cell) for cell in cells]
    kinds = set(words)
    off_words = {word for word in kinds if OFF_WORD.fullmatch(key(word))}
    if is_switch:
        off_words |= NO - {"", "0"}
        # Among other amounts, as in a column of the power that is available, 0 is an amount too.
        if is_status or kinds <= FLAG_WORDS:
            off_words.add("0")
    # Where some rows are ticked and none says no, the empty ones are the others.
    is_ticked = is_switch and kinds <= YES | {""} and bool(kinds & YES)
    return [
        index
        for index, word in enumerate(words)
        if word in off_words or (is_ticked and not word and not _is_junction(table, index))
    ]


def _is_junction(table: Table, index: int) -> bool:
    """Whether a row is that of a node with no demand and no profit, which people leave unticked."""
    amounts = [table.columns[name][index] for name in ("profit", "demand") if name in table.columns]
    return bool(amounts) and all(flag_word(cell) in ("", "0") for cell in amounts)
