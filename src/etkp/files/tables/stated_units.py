"""The units and currencies that tables state. We convert none, so two that differ are refused.

The refusal is a *doubt*, which the user can turn into a warning with `--accept`.

A *measure* is money, flow or length. All columns must state the same unit for one measure, if they
state any. Money has a currency, a scale and a period, as in k€/a, and each is compared on its own.
A unit is stated by a heading, by a number format, or by the cells of a column such as `unit`. A
*place* is the words that tell the user where that is.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator

from etkp.files.tables.headers import column_flag, heading_key
from etkp.files.tables.numbers import CURRENCY_SIGN, drop_currency_signs
from etkp.files.tables.table import Table
from etkp.problem.columns import COST_PER_LENGTH, INPUT_COLUMNS
from etkp.problem.doubts import doubt
from etkp.problem.errors import quote


def _whole_word(pattern: str) -> re.Pattern[str]:
    """The pattern where it is not part of a longer word."""
    return re.compile(rf"(?<![a-z])(?:{pattern})(?![a-z])")


PERIOD = r"(?:/(?:a|y|yr|year|month))?"
CURRENCY_CODE = re.compile("eur|usd|gbp|chf|dkk|nok|sek|pln|czk")
# The units of each measure, as `_spell_plainly` writes them.
UNITS = {
    "money": _whole_word(
        rf"(?:(?P<scale>[kmt]) ?)?(?P<currency>{CURRENCY_CODE.pattern})(?P<period>{PERIOD})"
    ),
    "flow": _whole_word(
        rf"[kmg]?(?:wh?|va|amp|bit/s|byte/s)(?:th|el)?{PERIOD}|m3/h|l/s|kg/s|t/h|btu/h"
    ),
    "length": _whole_word("k?m|ft|mi|yd"),
}
# The words for a scale of money. After a slash they scale something else, as in EUR/1000 kWh.
SCALES = {
    "k": _whole_word(r"(?<!/)(?:thousands?|tsd|tausend)|(?<![/\d])(?<!/1[,.' ])x?1?000s?(?!\d)"),
    "m": _whole_word(r"(?<!/)(?:millions?|millionen|mio|mln|mn)"),
}
# What an amount may be a rate for. An amount for a year or for a customer is still a row's total.
DENOMINATORS = {
    "flow": re.compile(rf"/\d* ?(?:{UNITS['flow'].pattern}|(?:unit|demand)\b(?! ?\w))"),
    "area": re.compile(r"/(?:m[23]|sqm)\b"),
    "length": re.compile(r"/\d* ?(?:k?m|ft|mi|yd)\b"),
}
# The denominators that each kind of unit in `INPUT_COLUMNS` cannot have. A demand may be an area.
WRONG_DENOMINATORS = {
    "value": ("flow", "area", "length"),
    "rate": ("length",),
    "length rate": ("flow",),
    "flow": ("area", "length"),
}
# These two patterns are for a `heading_key`, which may start with the name of one of our columns.
UNIT_HEADING = re.compile(r"(?P<of>.*?)(units?|uom|einheit)")
CURRENCY_HEADING = re.compile(r"(?P<of>.*?)(currency(code)?|ccy|währung)")
# A comma after a format's last digit divides by 1000, so the unit shown is not the cell's own.
SCALING_FORMAT = re.compile(r"[0#],(?![0#?])")
# What a number format has beside its text: colours, padding, digits, quotes and escapes.
FORMAT_CODES = re.compile(r'\[[^\]]*\]|[_*].|General|[0#?][0#?,.]*|["\\]')
# Patterns and their replacements for the units that only their case tells from others.
CASED_SYNONYMS = {
    r"(?<=[kKMG])B(?=/s|ps)": "byte",
    r"(?<=[(\[])(k?)A(?=[)\]])": r"\1amp",
}
# Patterns and their replacements, applied in this order, that give each unit one spelling.
SYNONYMS = {
    r"[_\s]+": " ",
    r" ?(/|\bper\b) ?": "/",
    r"€|euros?": "eur",
    r"(us)?\$": "usd",
    "£": "gbp",
    "zł": "pln",
    "kč": "czk",
    r"\b(eur|usd|gbp)([km])\b": r"\2\1",
    r"\b(mio|tsd)\.?(?=eur|usd|gbp)": r"\1 ",
    r"(eur|usd|gbp)(?=000)": r"\1 ",
    r"bps|b/s": "bit/s",
    r"byte(ps|s/s)": "byte/s",
    r"amp(ere)?s?\b": "amp",
    "²": "2",
    "³": "3",
    r"kilo(?=met)": "k",
    r"met(er|re)s?": "m",
    r"feet|foot": "ft",
    r"miles?": "mi",
    r"/(y|yr|year)\b": "/a",
    r"(?<=w) ?(th|el)\b": "",
    # In EUR/kW/a, the money is what is paid each year.
    r"(/\w+)(/a|/month)\b": r"\2\1",
}
# The measures in each kind of unit that `INPUT_COLUMNS` has. Money comes first, so that the M of M€
# is gone when lengths are looked for.
MEASURES = {
    "value": ("money",),
    "rate": ("money", "flow"),
    "length rate": ("money", "length"),
    "flow": ("flow",),
    "length": ("length",),
    "flag": (),
}


def check_rates(table: Table) -> None:
    """Refuse a heading that states a rate which its column is not, as `profit (EUR/kW)` does."""
    for name, position in table.layout.first_positions(table.header).items():
        if name not in INPUT_COLUMNS:
            continue
        heading = str(table.header[position]).strip()
        text = UNITS["money"].sub("money", _spell_plainly(heading))
        for denominator in WRONG_DENOMINATORS.get(INPUT_COLUMNS[name].unit, ()):
            if DENOMINATORS[denominator].search(text):
                doubt(
                    "units",
                    f"{quote(heading)}{table.layout.of} is an amount for each unit of "
                    f"{denominator}, which {name} is not: "
                    + _advise_on_rate(table, name, heading, denominator),
                )


def _advise_on_rate(table: Table, name: str, heading: str, denominator: str) -> str:
    advice = "multiply it out in the table"
    if name == "profit" and denominator == "flow":
        return f"{advice}, or give --profit-per-demand P if all pay one price"
    right_column = {"flow": "unit_cost", "length": COST_PER_LENGTH}.get(denominator)
    if "cost" in name and right_column in table.layout.names:
        return f"{advice}, or give {column_flag(right_column, heading)}"
    return advice


def check_units(tables: Iterable[Table], is_measured: bool) -> None:
    """Refuse a network whose amounts of one kind have two units.

    Parameters
    ----------
    tables
        All tables of the network, with its sizes and sites.
    is_measured
        Whether some lengths may come from a map, and so be in metres.
    """
    # For each aspect, such as flow or currency, and each of its units: the first place to state it.
    place_of_unit: dict[str, dict[str, str]] = defaultdict(dict)
    place_of_currency = place_of_unit["currency"]
    if is_measured:
        place_of_unit["length"]["m"] = "the map, whose lengths are in metres,"
    for table in tables:
        for place, units in (*_units_of_our_columns(table), *_units_in_other_columns(table)):
            for aspect, unit in units.items():
                place_of_unit[aspect].setdefault(unit, place)
        drop_currency_signs(table)
        for sign in sorted(table.currencies):
            place = f"amounts in {quote(sign)}{table.layout.of}"
            place_of_currency.setdefault(_spell_plainly(sign).rstrip("."), place)
    # Three currencies have the sign kr, which agrees with any of them.
    if place_of_currency.keys() & {"dkk", "nok", "sek"}:
        place_of_currency.pop("kr", None)

    _doubt_if_several("currencies", list(place_of_currency.values()), "all amounts in one currency")
    del place_of_unit["currency"]
    for places in place_of_unit.values():
        _doubt_if_several("units", list(places.values()), "both in one unit")


def _doubt_if_several(name: str, places: list[str], remedy: str) -> None:
    """Raise the doubt "units" or "currencies" if there are two places, which then disagree."""
    if len(places) > 1:
        cause = f"{places[0]} and {places[1]} have different {name}"
        doubt(name, f"{cause}, and nothing is converted: write {remedy}")


def _spell_plainly(text: str) -> str:
    """A text in lower case, with one spelling for each unit: "€ per kW" becomes "eur/kw"."""
    for pattern, word in CASED_SYNONYMS.items():
        text = re.sub(pattern, word, text)
    text = text.casefold()
    for pattern, word in SYNONYMS.items():
        text = re.sub(pattern, word, text)
    return text


def _units_of_our_columns(table: Table) -> Iterator[tuple[str, dict[str, str]]]:
    """The place of each heading and number format of our columns, and the units that it states."""
    for name, position in table.layout.first_positions(table.header).items():
        if name not in INPUT_COLUMNS:
            continue
        heading = str(table.header[position]).strip()
        place = f"{quote(heading)}{table.layout.of}"
        units_of_heading = _find_units(heading, name)
        yield place, units_of_heading
        for number_format in table.number_formats.get(name, ()):
            if SCALING_FORMAT.search(number_format):
                continue
            # The first section of a format is that of the positive amounts.
            shown = FORMAT_CODES.sub("", number_format.split(";")[0]).strip()
            units = _find_units(f"({shown})", name)
            # People put a plain currency format on any money. Its lack of a period or a scale
            # therefore does not contradict the heading.
            if not units.get("period"):
                units.pop("period", None)
            if not units.get("scale") and "scale" in units_of_heading:
                units.pop("scale", None)
            yield f"amounts in {quote(shown)} under {place}", units


def _units_in_other_columns(table: Table) -> Iterator[tuple[str, dict[str, str]]]:
    """The place of each cell of a column such as `unit` or `currency`, and the units in it."""
    name_of_key = {heading_key(name): name for name in INPUT_COLUMNS}
    name_of_key |= {"cost": "fixed_cost", "price": "fixed_cost"}
    for heading, cells in table.others.items():
        key = heading_key(heading)
        match = UNIT_HEADING.fullmatch(key) or CURRENCY_HEADING.fullmatch(key)
        if not match or (match["of"] and match["of"] not in name_of_key):
            continue
        # A plain `unit` may name an apartment, such as A. A cell counts only if all of it is a
        # unit of flow.
        name = name_of_key.get(match["of"], "demand")
        for cell in dict.fromkeys(map(str, cells)):
            spelling = _spell_plainly(cell)
            if match.re is CURRENCY_HEADING:
                units = _find_currency(cell)
            elif match["of"]:
                units = _find_units(f"({cell})", name)
            elif UNITS["flow"].fullmatch(spelling) and len(spelling) > 1:
                units = {"flow": spelling}
            else:
                continue
            if not units:
                continue
            row = table.faults.locate([str(other) for other in cells].index(cell))
            shown = "the hidden cell" if heading in table.hidden else quote(cell)
            yield f"{shown} under {quote(heading)} in {row}", units


def _find_currency(cell: str) -> dict[str, str]:
    """The currency in a cell of a column of currencies, where any three letters are a code."""
    units = _find_units(cell, "profit")
    units.pop("period", None)
    if not units.get("scale"):
        units.pop("scale", None)
    if not units and (re.fullmatch("[A-Za-z]{3}", cell) or CURRENCY_SIGN.fullmatch(cell)):
        return {"currency": _spell_plainly(cell).rstrip(".")}
    return units


def _find_units(text: str, name: str) -> dict[str, str]:
    """The units that a text states for our column `name`.

    The keys are "flow" and "length", and for money "currency", "scale" and "period".
    """
    text = _spell_plainly(text)
    measures = MEASURES[INPUT_COLUMNS[name].unit]
    units: dict[str, str] = {}
    for measure in measures:
        unit = UNITS[measure].search(text)
        if not unit:
            continue
        text = text.replace(unit[0], " ")
        if measure == "money":
            units |= unit.groupdict("")
            # German writes T for a thousand.
            units["scale"] = units["scale"].replace("t", "k")
        else:
            units[measure] = unit[0]
    if "money" in measures:
        for scale, words in SCALES.items():
            if words.search(text):
                units["scale"] = scale
    return units
