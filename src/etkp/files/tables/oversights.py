"""Columns that seem to bear on a plan, and that we do not read.

We never read such a column on a guess. If its ordinary reading would give another plan, it is a
*doubt*: an error, unless the user accepts it with `--accept`. One that only may matter gets a
warning.

A *layer* is a table of a GIS file. A column of ours is *waived* if the user has said that it is
absent on purpose. A *twin* is an unread column whose heading starts like that of a read one.
"""

import re
from collections.abc import Iterable

from etkp.files.tables.headers import MARKS, column_flag, find_typo, heading_key, likely_columns
from etkp.files.tables.numbers import FLAG_WORDS, NO, YES, flag_word
from etkp.files.tables.table import MAX_EXACT_ID, NULL_WORDS, Cell, Table, holds_numbers
from etkp.problem.columns import COST_PER_LENGTH, FLAG_COLUMNS
from etkp.problem.doubts import doubt
from etkp.problem.errors import InputError, quote, some, warn

NAME_COLUMNS = ("node", "parent", "from", "to", "size")
# The unread columns that a warning lists by name.
MAX_HEADINGS_SHOWN = 8
LINK_WORDS = r"pipe|cable|trench|link|line|edge|route|duct|fib(er|re)"

# These patterns are for a `heading_key`: a heading in lower case, without spaces or separators.
# Numbers that cannot be one of ours: coordinates, and the indices that pandas and a GIS write.
HARMLESS_HEADING = re.compile(r"x|y|lat(itude)?|lo?ng?|longitude|(f|osm|object)?id|(unnamed:\d+)?")
LIMIT_HEADING = re.compile(r"max(imum)?(capacity|flow)")
OUR_LENGTH_HEADING = re.compile(r"length([(\[].*)?")
LENGTH_HEADING = re.compile(
    rf"({LINK_WORDS}|shape|segment|street|road|trassen|leitungs)?"
    r"(len(g|gth|ght)?|dist(ance)?(toparent)?|met(er|re)s|k?m|l(ä|ae)nge|longueur)"
    r"(in)?(k?m|met(er|re)s?|ft|feet|mi(les)?|[(\[].*)?"
)
REQUIRED_HEADING = re.compile(
    r"(is)?(required|mandatory|compulsory|obligatory|forced?|pflicht"
    r"|must((be)?(connect|serve|buil|have)\w*)?)"
)

# These patterns are for headings as they are typed, in lower case.
COST = re.compile(r"cost|kosten|coût|capex|opex|(?<![a-z])(fees?|tolls?)(?![a-z])")
PRICE = re.compile(r"price|preis|(?<![a-z])(eur|usd)(?![a-z])|[€£$]")
FOR_A_METRE = re.compile(r"(per|/|_)[ _]?(m|met(er|re)|len\w*)\b")
ABOUT_A_LINK = re.compile(rf"{LINK_WORDS}|dig|civil|connect|install|{FOR_A_METRE.pattern}")
# A customer's own figures have words like ours, as in "heating cost" and "energy rating".
ABOUT_A_CUSTOMER = re.compile(
    r"propert|purchase|heating|heiz|fuel|energy|epc|credit|capita(?!l)|fixture|living|bill"
    r"|(?<![a-z])(gas|oil|rent|current)(?![a-z])"
)
# A heading with such an ending holds a code, whatever it says of money before that.
LABEL_ENDING = re.compile(
    r"((?<![a-z])(id|no|nr|key|type|band|zone)|cent(er|re)|class|code|category|group|number"
    r"|stelle|klasse|gruppe)\W*$"
)
PER = re.compile(r"/|(?<![a-z])(per|by|to|pro|je)(?![a-z])")
YEAR = re.compile(r"(19|20)\d\d")
# Street maps say whether drivers pay, which is nothing to a pipe.
DRIVERS_CHARGE = re.compile(r"toll|fee")
# An ending that makes a heading another version of our column, as in `demand (kW)` or `demand new`.
RIVAL_ENDING = re.compile(r"\s*[(\[]|.*(new|neu|corr|updat|revis|final)", re.IGNORECASE)


def check_unread_columns(table: Table) -> None:
    """Refuse the unread columns of a network's table that matter, and warn of those that may."""
    _check_ids_are_exact(table)
    ignored = _check_ignored_columns(table)
    unread = [
        heading
        for heading in table.others
        if heading not in ignored and not heading.startswith(MARKS)
    ]
    _check_typos(table, unread)
    _check_requirements(table, unread)
    _warn_of_private_streets(table)

    # `numeric` has the headings of the unread columns of amounts. Each check below returns the
    # headings that it has dealt with, which the next one skips.
    numeric = [
        heading
        for heading in unread
        if holds_numbers(table.others[heading]) and not _is_label(heading, table.others[heading])
    ]
    for check in (_check_twins, _check_lengths, _check_absent_columns):
        settled = check(table, numeric)
        numeric = [heading for heading in numeric if heading not in settled]
    _check_costs_and_limits(table, numeric)


def _is_plan(table: Table) -> bool:
    """Whether the table is a plan that is read as a network. Its further numbers are results."""
    return "served" in table.others


def _is_label(heading: str, cells: list[Cell]) -> bool:
    """Whether a column speaks of money but holds no cost of ours, as `cost centre` does."""
    if not _is_about_money(heading):
        return False
    text = heading.casefold()
    words = set(map(flag_word, cells))
    if text.endswith(("year", "jahr")) and not PER.search(text):
        return all(map(YEAR.fullmatch, words - NO - NULL_WORDS))
    if DRIVERS_CHARGE.fullmatch(text):
        return words <= FLAG_WORDS
    # A cost for each class, as in "cost per zone", is an amount.
    is_code = LABEL_ENDING.search(text) is not None and not PER.search(text)
    return is_code or "parking" in text


def _has_amounts(cells: Iterable[Cell]) -> bool:
    """Whether a column says more than nothing, no and 0."""
    return any(word not in NO and word not in NULL_WORDS for word in map(flag_word, cells))


def _has_a_yes(cells: Iterable[Cell]) -> bool:
    return not YES.isdisjoint(map(flag_word, cells))


def _check_ids_are_exact(table: Table) -> None:
    """Refuse ids that are too long for the floats that hold them. Two may have become one."""
    if table.delimiter:
        # The cells of a text file keep all their digits.
        return
    for name in table.columns.keys() & NAME_COLUMNS:
        cells = table.columns[name]
        if any(isinstance(cell, float) and abs(cell) >= MAX_EXACT_ID for cell in cells):
            doubt(
                "long-ids",
                f"the column {name}{table.layout.of} holds long ids as floating-point numbers, "
                "which have lost their last digits: read or save the ids as text",
            )


def _check_ignored_columns(table: Table) -> list[str]:
    """Check our own columns that are not read from this table, and return their headings."""
    layout = table.layout
    headings = layout.ignored_headings(list(table.others))
    for name, heading in headings.items():
        message = f"the column {name}{layout.of} is ignored, {layout.ignored[name]}"
        if "from" in layout.names:
            # The table of links has a column of the nodes.
            is_misplaced = True
        elif "demand" in layout.names:
            # The table of nodes has a column of the links. Beside a parent, that describes some
            # earlier tree. A building's length is its own, and its profit is overruled on purpose.
            is_misplaced = name not in ("profit", "length") and "parent" not in headings
        else:
            # The sites have a check of their own.
            is_misplaced = False
        if is_misplaced and _has_amounts(table.others[heading]):
            doubt("unused-columns", f"{message}: move what it says to the other table")
        else:
            warn(message)
    return list(headings.values())


def _check_typos(table: Table, unread: list[str]) -> None:
    """Look for misspellings of the rare columns. `Layout.check_header` does so for the others."""
    layout = table.layout
    for name in layout.rare:
        if name in table.columns or layout.is_waived(name):
            continue
        heading = find_typo(name, unread)
        if heading is None:
            continue
        message = (
            f"{quote(heading)}{layout.of} is not used: is it a typo for {name}? "
            f"If so, give {column_flag(name, heading)}"
        )
        cells = table.others[heading]
        has_fitting_cells = _has_a_yes(cells) if name in FLAG_COLUMNS else holds_numbers(cells)
        if name in NAME_COLUMNS or (name == "length" and table.is_layer):
            # On a map, the shapes can give the lengths and the ends of the links.
            warn(message)
        elif has_fitting_cells:
            doubt("unused-columns", message)


def _check_requirements(table: Table, unread: list[str]) -> None:
    """Refuse a column such as `mandatory`, which seems to mark the nodes that must be served."""
    layout = table.layout
    if "required" not in layout.names or layout.is_waived("required"):
        return
    for heading in unread:
        if REQUIRED_HEADING.fullmatch(heading_key(heading)) and _has_a_yes(table.others[heading]):
            advice = f"give {column_flag('required', heading)} if it marks who must be served"
            doubt("unused-columns", f"the column {quote(heading)} is not used: {advice}")


def _warn_of_private_streets(table: Table) -> None:
    """Warn of streets that OpenStreetMap's column `access` marks as closed.

    That column says who may drive there, and a pipe may still be laid in a customer's own drive.
    A warning is therefore enough.
    """
    cells = table.others.get("access", ())
    private = [index for index, cell in enumerate(cells) if cell in ("no", "private")]
    if private:
        said = f"{quote(cells[private[0]])} in {table.describe_rows(private)}"
        warn(
            f"the column 'access' is not used, though it says {said}: "
            "mark in a column excluded where nothing may be laid"
        )


def _check_twins(table: Table, numeric: list[str]) -> list[str]:
    """Check the unread headings that start as a read one does, like `demand (kW)` beside `demand`.

    Returns these twins.
    """
    layout = table.layout
    renamings = layout.renamings(table.header)
    twins = []
    for name, position in layout.first_positions(table.header).items():
        if name in NAME_COLUMNS or name in layout.passive:
            continue
        # Our name with any separators, followed by anything but a letter.
        start = re.compile(name.replace("_", r"[\s_.\-]*") + r"(?=[\W_\d])", re.IGNORECASE)
        read_heading = str(table.header[position]).strip()
        for twin in numeric:
            match = start.match(twin)
            if name in renamings:
                # The user has said which of the two is meant.
                if match or heading_key(twin) == heading_key(name):
                    twins.append(twin)
            elif match:
                twins.append(twin)
                if table.others[twin] != table.columns[name]:
                    _report_twin(table, name, read_heading, twin, twin[match.end() :])
    return twins


def _report_twin(table: Table, name: str, read_heading: str, twin: str, ending: str) -> None:
    """Refuse a twin whose `ending` makes it a rival to the column that is read, or else warn."""
    both = f"the header{table.layout.of} has both {quote(read_heading)} and {quote(twin)}"
    advice = (
        f"Give {column_flag(name, twin)} or {column_flag(name, read_heading)} to say which is meant"
    )
    if RIVAL_ENDING.match(ending) and twin not in table.hidden:
        raise InputError(f"{both}. {advice}")
    warn(f"{both}, and the first is read. {advice}")


def _check_lengths(table: Table, numeric: list[str]) -> list[str]:
    """Check the lengths that are not read, since nothing prices them. Returns their headings."""
    layout = table.layout
    has_links = "from" in layout.names or "parent" in layout.names
    if not has_links or "length" in layout.names:
        return []
    lengths = [
        heading
        for heading in numeric
        if LENGTH_HEADING.fullmatch(heading_key(heading)) and _has_amounts(table.others[heading])
    ]
    if layout.is_waived("length"):
        return lengths
    costs = (cell for name in ("fixed_cost", "unit_cost") for cell in table.columns.get(name, ()))
    is_free = not _has_amounts(costs)
    if not lengths and not (is_free and table.has_lines):
        return []
    where = f" in {quote(lengths[0])}" if lengths else ""
    effect = ", so every link is free" if is_free else ""
    message = (
        f"the links have a length{where} that nothing prices{effect}: give --sizes FILE or a "
        f"column cost_per_length, or {column_flag('length', '')} if that is meant"
    )
    # Beside other costs, a length is there to be priced only if it has our own heading. Nearly
    # every layer has such a field, whatever it is used for.
    has_our_heading = any(OUR_LENGTH_HEADING.fullmatch(heading_key(heading)) for heading in lengths)
    if is_free or (has_our_heading and not table.is_layer):
        raise InputError(message)
    warn(message)
    return lengths


def _check_absent_columns(table: Table, numeric: list[str]) -> list[str]:
    """Check whether unread numbers may be a usual column, such as `capacity`, that is absent.

    Only a heading that resembles such a column is an error. The others get a warning, except in a
    layer, which has many numbers that mean nothing to us. Returns the headings that resemble one.
    """
    layout = table.layout
    absent = layout.absent_columns(table.columns)
    if not absent or "fixed_cost" not in layout.names or _is_plan(table):
        return []
    unused = [
        heading for heading in numeric if not HARMLESS_HEADING.fullmatch(heading_key(heading))
    ]
    candidates = [
        heading
        for heading in unused
        if not FOR_A_METRE.search(heading.casefold())
        and not ABOUT_A_CUSTOMER.search(heading.casefold())
        and _has_amounts(table.others[heading])
    ]
    guesses = likely_columns(absent, candidates)
    if guesses:
        headings = list(guesses.values())
        flags = " ".join(column_flag(name, heading) for name, heading in guesses.items())
        doubt(
            "unused-columns",
            f"the header{layout.of} has no {' or '.join(guesses)}, and the numbers in "
            f"{some(headings)} are not used. If they should be, give {flags}",
        )
        return headings
    unused = [heading for heading in unused if not _is_about_money(heading)]
    if unused and not table.is_layer:
        warn(
            f"the header{layout.of} has no {' or '.join(absent)}, and the numbers in "
            f"{some(unused, MAX_HEADINGS_SHOWN)} are not used"
        )
    return []


def _is_about_money(heading: str) -> bool:
    return bool(COST.search(heading.casefold()) or PRICE.search(heading.casefold()))


def _check_costs_and_limits(table: Table, numeric: list[str]) -> None:
    """Check the remaining columns whose headings speak of money or of a limit on the flow."""
    if _is_plan(table):
        return
    layout = table.layout
    named = {heading_key(name) for name in layout.renamed}
    headings = [
        heading
        for heading in numeric
        if (_is_about_money(heading) or LIMIT_HEADING.match(heading_key(heading)))
        and heading_key(heading) not in named
        and _has_amounts(table.others[heading])
    ]
    may_dig = COST_PER_LENGTH in layout.names and COST_PER_LENGTH not in table.columns
    for heading in headings:
        if may_dig and FOR_A_METRE.search(heading.casefold()):
            advice = f"give {column_flag(COST_PER_LENGTH, heading)} if it prices digging a metre"
        elif "max_capacity" in layout.names and LIMIT_HEADING.match(heading_key(heading)):
            advice = f"give {column_flag('max_capacity', heading)} if it limits the flow"
        else:
            advice = "add its amounts to a column that is read if they should count"
        message = f"the column {quote(heading)}{layout.of} is not used: {advice}"
        if _is_for_the_plan(table, heading):
            doubt("unused-columns", message)
        else:
            warn(message)


def _is_for_the_plan(table: Table, heading: str) -> bool:
    """Whether a column of money or limits would ordinarily be taken to count in the plan."""
    text = heading.casefold()
    # A hidden column mostly holds a step of a formula whose result is read.
    if heading in table.hidden:
        return False
    # A table of links, sizes or sites has no customers whose own figures the column could be.
    if "demand" not in table.layout.names:
        return True
    if ABOUT_A_CUSTOMER.search(text):
        return False
    # Among nodes, a mere price is mostly the one at which we sell.
    return bool(
        COST.search(text) or ABOUT_A_LINK.search(text) or LIMIT_HEADING.match(heading_key(heading))
    )
