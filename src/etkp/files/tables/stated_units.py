"""Units in headers, and currencies in cells. We convert none, so two that differ are a doubt.

A *measure* is money, flow or length. All columns must state the same unit for one measure, if they
state any. The unit of money is its scale and period, as in k€/a, apart from its currency.
"""

import re
from collections.abc import Iterable, Iterator

from etkp.files.tables.numbers import drop_currency_signs
from etkp.files.tables.table import Table
from etkp.problem.columns import INPUT_COLUMNS
from etkp.problem.doubts import doubt
from etkp.problem.errors import quoted


def _whole_word(pattern: str) -> re.Pattern[str]:
    """The pattern where it is not part of a longer word."""
    return re.compile(rf"(?<![a-z])(?:{pattern})(?![a-z])")


PERIOD = r"(?:/(?:a|y|yr|year|month))?"
CURRENCY_CODE = re.compile("eur|usd|gbp|chf|dkk|nok|sek|pln|czk")
# The units of each measure, as `_spell_plainly` writes them.
UNITS = {
    "money": _whole_word(rf"(?:(?:[kmt]|mio\.?|1000) ?)?(?:{CURRENCY_CODE.pattern}){PERIOD}"),
    "flow": _whole_word(rf"[kmg]?(?:wh?|va|bit/s)(?:th|el)?{PERIOD}|m3/h|l/s|kg/s|t/h|btu/h"),
    "length": _whole_word("k?m|ft|mi|yd"),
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
    "bps": "bit/s",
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


def check_units(tables: Iterable[Table], is_measured: bool) -> None:
    """Refuse a network whose amounts of one kind have two units.

    Parameters
    ----------
    tables
        All tables of the network, with its sizes and sites.
    is_measured
        Whether some lengths may come from a map, and so be in metres.
    """
    # For each unit and each currency, the words for the first place that states it.
    place_of_unit: dict[str, dict[str, str]] = {measure: {} for measure in UNITS}
    place_of_currency: dict[str, str] = {}
    if is_measured:
        place_of_unit["length"]["m"] = "the map, whose lengths are in metres,"
    for table in tables:
        for name, position in table.layout.first_positions(table.header).items():
            heading = str(table.header[position]).strip()
            place = f"{quoted(heading)}{table.layout.of}"
            for measure, unit in _find_units(heading, name):
                if currency := CURRENCY_CODE.search(unit):
                    place_of_currency.setdefault(currency[0], place)
                place_of_unit[measure].setdefault(CURRENCY_CODE.sub("", unit), place)
        drop_currency_signs(table)
        for sign in sorted(table.currencies):
            place = f"amounts in {quoted(sign)}{table.layout.of}"
            place_of_currency.setdefault(_spell_plainly(sign).rstrip("."), place)
    # Three currencies have the sign kr, which agrees with any of them.
    if place_of_currency.keys() & {"dkk", "nok", "sek"}:
        place_of_currency.pop("kr", None)

    _doubt_if_several("currencies", list(place_of_currency.values()), "all amounts in one currency")
    for places in place_of_unit.values():
        _doubt_if_several("units", list(places.values()), "both in one unit")


def _doubt_if_several(name: str, places: list[str], remedy: str) -> None:
    """Raise the doubt "units" or "currencies" if there are two places, which then disagree."""
    if len(places) > 1:
        cause = f"{places[0]} and {places[1]} have different {name}"
        doubt(name, f"{cause}, and nothing is converted: write {remedy}")


def _spell_plainly(text: str) -> str:
    text = text.casefold()
    for pattern, word in SYNONYMS.items():
        text = re.sub(pattern, word, text)
    return text


def _find_units(heading: str, name: str) -> Iterator[tuple[str, str]]:
    """Each measure of our column `name` for which the heading states a unit, with that unit."""
    if name not in INPUT_COLUMNS:
        return
    text = _spell_plainly(heading)
    for measure in MEASURES[INPUT_COLUMNS[name].unit]:
        if unit := UNITS[measure].search(text):
            text = text.replace(unit[0], " ")
            yield measure, unit[0].replace(" ", "")
