"""Units in headers. We convert none, so two that contradict each other get a warning."""

import re
from collections.abc import Iterable, Iterator

from etkp.files.tables.table import Table
from etkp.problem.errors import quoted, warn


def _word(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![a-z])(?:{pattern})(?![a-z])")


A_YEAR = r"(?:/(?:a|y|yr|year|month))?"
# Money comes first, so that the M of M€ is gone when lengths are looked for.
UNITS = {
    "money": _word(rf"(?:(?:[kmt]|mio\.?|1000) ?)?(?:eur|usd|gbp|chf|dkk|nok|sek|pln){A_YEAR}"),
    "flow": _word(rf"[kmg]?(?:wh?|va|bit/s)(?:th|el)?{A_YEAR}|m3/h|l/s|kg/s|t/h|btu/h"),
    "length": _word("k?m|ft|mi|yd"),
}
SYNONYMS = {
    r"[_\s]+": " ",
    r" ?(/|\bper\b) ?": "/",
    r"€|euros?": "eur",
    r"(us)?\$": "usd",
    "£": "gbp",
    "bps": "bit/s",
    "³": "3",
    r"kilo(?=met)": "k",
    r"met(er|re)s?": "m",
    r"feet|foot": "ft",
    r"miles?": "mi",
    r"/(y|yr|year)\b": "/a",
    r"(?<=w) ?(th|el)\b": "",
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


def warn_of_contradicting_units(tables: Iterable[Table], is_measured: bool) -> None:
    """With `is_measured`, some lengths may come from a map, and so be in metres."""
    stated: dict[str, dict[str, str]] = {measure: {} for measure in UNITS}
    if is_measured:
        stated["length"]["m"] = "the map, whose lengths are in metres,"
    for table in tables:
        for name, (place, *_) in table.layout.positions(table.header).items():
            heading = str(table.header[place]).strip()
            for measure, unit in _units(heading, MEASURES.get(name, ())):
                stated[measure].setdefault(unit, f"{quoted(heading)}{table.layout.of}")
    for first, second, *_ in (units.values() for units in stated.values() if len(units) > 1):
        warn(f"{first} and {second} have different units, and nothing is converted: use one unit")


def _units(heading: str, measures: tuple[str, ...]) -> Iterator[tuple[str, str]]:
    text = heading.casefold()
    for pattern, word in SYNONYMS.items():
        text = re.sub(pattern, word, text)
    for measure in measures:
        if found := UNITS[measure].search(text):
            text = text.replace(found[0], " ")
            yield measure, found[0].replace(" ", "")
