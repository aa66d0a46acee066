"""Units in headers, and currencies in cells. We convert none, so two that differ are an error."""

import re
from collections.abc import Iterable, Iterator

from etkp.files.tables.numbers import drop_currency_signs
from etkp.files.tables.table import Table
from etkp.problem.doubts import doubt
from etkp.problem.errors import quoted


def _word(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![a-z])(?:{pattern})(?![a-z])")


A_YEAR = r"(?:/(?:a|y|yr|year|month))?"
CURRENCY_CODE = re.compile("eur|usd|gbp|chf|dkk|nok|sek|pln|czk")
# Money comes first, so that the M of M€ is gone when lengths are looked for.
UNITS = {
    "money": _word(rf"(?:(?:[kmt]|mio\.?|1000) ?)?(?:{CURRENCY_CODE.pattern}){A_YEAR}"),
    "flow": _word(rf"[kmg]?(?:wh?|va|bit/s)(?:th|el)?{A_YEAR}|m3/h|l/s|kg/s|t/h|btu/h"),
    "length": _word("k?m|ft|mi|yd"),
}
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
MEASURES = {
    "profit": ("money",),
    "fixed_cost": ("money",),
    "unit_cost": ("money", "flow"),
    "cost_per_length": ("money", "length"),
    "demand": ("flow",),
    "capacity": ("flow",),
    "max_capacity": ("flow",),
    "length": ("length",),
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
    stated: dict[str, dict[str, str]] = {measure: {} for measure in UNITS}
    currencies: dict[str, str] = {}
    if is_measured:
        stated["length"]["m"] = "the map, whose lengths are in metres,"
    for table in tables:
        for name, (place, *_) in table.layout.positions(table.header).items():
            heading = str(table.header[place]).strip()
            where = f"{quoted(heading)}{table.layout.of}"
            for measure, unit in _units(heading, MEASURES.get(name, ())):
                if code := CURRENCY_CODE.search(unit):
                    currencies.setdefault(code[0], where)
                stated[measure].setdefault(CURRENCY_CODE.sub("", unit), where)
        drop_currency_signs(table)
        for sign in sorted(table.currencies):
            where = f"amounts in {quoted(sign)}{table.layout.of}"
            currencies.setdefault(_spell_plainly(sign).rstrip("."), where)
    # Three currencies have the sign kr.
    if currencies.keys() & {"dkk", "nok", "sek"}:
        currencies.pop("kr", None)

    if len(currencies) > 1:
        first, second, *_ = currencies.values()
        advice = "nothing is converted: write all amounts in one currency"
        doubt("currencies", f"{first} and {second} have different currencies, and {advice}")
    for first, second, *_ in (units.values() for units in stated.values() if len(units) > 1):
        advice = "nothing is converted: write both in one unit"
        doubt("units", f"{first} and {second} have different units, and {advice}")


def _spell_plainly(text: str) -> str:
    text = text.casefold()
    for pattern, word in SYNONYMS.items():
        text = re.sub(pattern, word, text)
    return text


def _units(heading: str, measures: tuple[str, ...]) -> Iterator[tuple[str, str]]:
    text = _spell_plainly(heading)
    for measure in measures:
        if found := UNITS[measure].search(text):
            text = text.replace(found[0], " ")
            yield measure, found[0].replace(" ", "")
