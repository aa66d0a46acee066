"""Warnings for what a table seems to say, and we do not act on.

None of these changes how a table is read: each guess that we acted on would be a promise.
"""

import re

from etkp.files.tables.headers import MARKS, flag, key, likely_columns
from etkp.files.tables.numbers import NO, YES, flag_word
from etkp.files.tables.table import MAX_EXACT_ID, Cell, Table, holds_numbers
from etkp.problem.errors import quoted, some, warn

NAME_COLUMNS = ("node", "parent", "from", "to", "size")
# Numbers that cannot be one of ours: coordinates, and the indices that pandas and a GIS write.
HARMLESS = re.compile(r"x|y|lat(itude)?|lo?ng?|longitude|(f|osm|object)?id|(unnamed:\d+)?")
LENGTH_HEADING = re.compile(r"len($|g)|dist|met(er|re)s?$|^k?m$|l(ä|ae)nge|longueur")
COMMENT_MARK = re.compile(r"(#+|//|--|[;%]|REM\b)(\s*)")
# Headings whose "no" switches a row off, and headings whose "yes" does.
ON_HEADING = re.compile(
    r"(is)?(in(service|use|operation|stock|betrieb|cluded?)|active?|aktiv|enabled?|used?|usable"
    r"|available|allowed|valid|operational|on(line|off)?|closed|keep|(\w*)(status|state))"
)
OFF_HEADING = re.compile(
    r"(is)?(outof\w+|notin\w+|inactive|disabled?|off(line)?|deleted?|removed?|ignored?|skip"
    r"|abandoned|decommissioned|demolished|retired|blocked|forbidden|obsolete|prohibited|avoid|nodig\w*)"
)
REQUIRED_HEADING = re.compile(r"(is)?(mandatory|compulsory|obligatory|must(be)?(connect|serve)\w*)")
# A heading with such a word holds money or a limit, which bear on a plan if we ignore them.
MATTERS = re.compile(r"cost|price|kosten|preis|capex|opex|(?<![a-z])(eur|usd|fee)(?![a-z])|[€£$]")
LIMITS = ("maxcapacity", "excluded")
FOR_A_METRE = re.compile(r"(per|/|_)[ _]?(m|met(er|re)|len\w*)\b")


def warn_of_oversights(table: Table) -> None:
    """Warn of rows that seem to be switched off, and of columns that seem to matter."""
    _warn_of_commented_rows(table)
    _warn_of_switched_off_rows(table)
    _warn_of_inexact_ids(table)
    announced = set(map(key, table.layout.ignored))
    numeric = [
        heading
        for heading, cells in table.others.items()
        if key(heading) not in announced and not heading.startswith(MARKS) and holds_numbers(cells)
    ]
    twins = _warn_of_twins(table, numeric)
    has_links = "from" in table.layout.names or "parent" in table.layout.names
    lengths = _warn_of_unpriced_lengths(table, numeric) if has_links else []
    unused = [each for each in numeric if each not in twins + lengths]
    told = _warn_of_unused_numbers(table, unused) if "fixed_cost" in table.layout.names else []
    _warn_of_unused_costs(table, [each for each in unused if each not in told])
    _warn_of_unused_requirements(table)


def _warn_of_commented_rows(table: Table) -> None:
    """A comment's mark stands at the start of its line, or in a spreadsheet before the name."""
    columns = [table.columns[name] for name in ("node", "from", "size") if name in table.columns]
    columns += [cells for heading, cells in table.others.items() if heading == table.header[0]]
    for cells in columns:
        if marked := _commented_out(cells):
            texts = some([str(cells[index]) for index in marked])
            warn(f"{table.places(marked)} is read, though such rows look like comments: {texts}")


def _commented_out(cells: list[Cell]) -> list[int]:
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


def _warn_of_switched_off_rows(table: Table) -> None:
    for heading, cells in table.others.items():
        if OFF_HEADING.fullmatch(key(heading)):
            off = [index for index, cell in enumerate(cells) if flag_word(cell) in YES]
        elif key(heading) == "access":  # OpenStreetMap leaves it empty for most public streets.
            off = [index for index, cell in enumerate(cells) if cell in ("no", "private")]
        elif ON_HEADING.fullmatch(key(heading)):
            words = [flag_word(cell) for cell in cells]
            # Where only some rows are ticked, the empty ones are the others.
            saying_no = NO if YES.intersection(words) else NO - {""}
            off = [
                index
                for index, word in enumerate(words)
                if word in saying_no or OFF_HEADING.fullmatch(key(word))
            ]
        else:
            continue
        if off:
            advice = "delete the rows that should not count"
            if "excluded" in table.layout.names:
                advice += ", or mark them in a column excluded"
            said = f"{quoted(cells[off[0]])} in {table.places(off)}"
            warn(f"the column {quoted(heading)} is not used, though it says {said}: {advice}")


def _warn_of_inexact_ids(table: Table) -> None:
    for name in () if table.delimiter else table.columns.keys() & NAME_COLUMNS:
        if any(isinstance(c, float) and abs(c) >= MAX_EXACT_ID for c in table.columns[name]):
            warn(
                f"the column {name}{table.layout.of} holds long ids as floating-point numbers, "
                "which have lost their last digits: read or save the ids as text"
            )


def _warn_of_twins(table: Table, numeric: list[str]) -> list[str]:
    """Returns the unused headings that are a used one with more, as `demand (kW)` to `demand`."""
    layout = table.layout
    twins = []
    for name, (place, *_) in layout.positions(table.header).items():
        if name in (*NAME_COLUMNS, *layout.passive) or name in layout.renamings(table.header):
            continue
        start = re.compile(name.replace("_", r"[\s_.\-]*") + r"[\W_\d]", re.IGNORECASE)
        for twin in filter(start.match, numeric):
            used = str(table.header[place]).strip()
            warn(
                f"the header{layout.of} has both {quoted(used)} and {quoted(twin)}, and the first "
                f"is read. Give {flag(name, twin)} or {flag(name, used)} to say which is meant"
            )
            twins.append(twin)
    return twins


def _warn_of_unpriced_lengths(table: Table, numeric: list[str]) -> list[str]:
    """Returns the headings of lengths that are not read, since there is no catalogue of sizes."""
    if "length" in table.layout.names:
        return []
    costs = (cell for name in ("fixed_cost", "unit_cost") for cell in table.columns.get(name, ()))
    is_free = all(flag_word(cell) in ("", "0") for cell in costs)
    lengths = [
        heading
        for heading in numeric
        if key(heading).startswith("length") or (is_free and LENGTH_HEADING.search(key(heading)))
    ]
    has_length = lengths or (is_free and table.has_lines)
    if has_length and not table.layout.is_waived("length"):
        where = f" in {quoted(lengths[0])}" if lengths else ""
        effect = ", so every link is free" if is_free else ""
        warn(
            f"the links have a length{where} that nothing prices{effect}: give --sizes FILE, "
            f"or {flag('length', '')} if that is meant"
        )
    return lengths


def _warn_of_unused_numbers(table: Table, numeric: list[str]) -> list[str]:
    """Returns the headings that may be a usual column which is absent.

    A flag is advised only for a heading that says so. Layers have many numbers that mean nothing.
    """
    absent = table.layout.absent(table.columns)
    unused = [heading for heading in numeric if not HARMLESS.fullmatch(key(heading))]
    pairs = likely_columns(absent, [h for h in unused if not FOR_A_METRE.search(h.casefold())])
    unused = list(pairs.values()) if table.is_layer else unused
    if not (absent and unused):
        return []
    flags = " ".join(flag(*pair) for pair in pairs.items())
    warn(
        f"the header{table.layout.of} has no {' or '.join(absent)}, and the numbers in "
        f"{some(unused, 8)} are not used" + (f". If they should be, give {flags}" if flags else "")
    )
    return unused


def _warn_of_unused_costs(table: Table, numeric: list[str]) -> None:
    """A plan that is read as a network has costs of its own, which are results."""
    layout = table.layout
    for heading in () if "served" in table.others else numeric:
        is_named = MATTERS.search(heading.casefold()) or key(heading).startswith(LIMITS)
        is_waived = any(key(name) == key(heading) for name in layout.renamed)
        if is_waived or not is_named or not set(map(flag_word, table.others[heading])) - NO:
            continue
        may_be_read = "cost_per_length" in set(layout.names) - table.columns.keys()
        advice = "add its amounts to a column that is read if they should count"
        if may_be_read and FOR_A_METRE.search(heading.casefold()):
            advice = f"give {flag('cost_per_length', heading)} if it prices digging a metre"
        warn(f"the column {quoted(heading)}{layout.of} is not used: {advice}")


def _warn_of_unused_requirements(table: Table) -> None:
    for heading, cells in table.others.items() if "required" in table.layout.names else ():
        if REQUIRED_HEADING.fullmatch(key(heading)) and YES.intersection(map(flag_word, cells)):
            advice = f"give {flag('required', heading)} if it marks who must be served"
            warn(f"the column {quoted(heading)} is not used: {advice}")
