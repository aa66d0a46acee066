"""CSV in its dialects."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from etkp.files.table import MAX_TITLE_ROWS, Layout, Table, collect
from etkp.problem.errors import InputError
from etkp.problem.instance import MAX_NODES

DELIMITERS = ",;\t|"
MAX_LINES = MAX_NODES + MAX_TITLE_ROWS
MAX_HEADER_LENGTH = 100_000
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")


def check_line_count(text: str) -> None:
    if max(text.count("\n"), text.count("\r")) > MAX_LINES:
        raise InputError(f"too many rows: the limit is {MAX_NODES:,} nodes")


def read_delimited(text: str, layout: Layout) -> Table:
    check_line_count(text)
    lines = io.StringIO(text, newline="")
    skipped, delimiter = _find_header(lines, layout)
    lines.seek(0)
    rows = _rows(islice(lines, skipped, None), skipped, delimiter)
    return collect(layout, *next(rows), rows, delimiter)


def _find_header(lines: Iterable[str], layout: Layout) -> tuple[int, str]:
    """The number of lines above the header, and its delimiter."""
    best, place, delimiters = 0, None, DELIMITERS
    for index, line in enumerate(islice(lines, MAX_TITLE_ROWS)):
        if index == 0 and (declared := re.match(r'"?sep=([^"\r\n])', line, re.IGNORECASE)):
            delimiters = declared[1]
        for delimiter in delimiters:
            cells = next(
                csv.reader([line[:MAX_HEADER_LENGTH]], delimiter=delimiter, skipinitialspace=True),
                [],
            )
            if (fit := layout.fit(cells)) > best:
                best, place = fit, (index, delimiter)
        if best == len(layout.required):
            break
    if place is None:
        raise layout.no_header()
    return place


def _rows(lines: Iterable[str], skipped: int, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    # Strict, because an unclosed quote would otherwise swallow the rows after it.
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    row = skipped + 1
    try:
        for cells in reader:
            yield row, cells
            row = skipped + reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"row {row}: a quote is not closed or is misplaced ({error})") from None


def as_text(name: str) -> str:
    """A cell that a spreadsheet will not run as a formula."""
    return f"'{name}" if name.startswith(FORMULA_STARTS) else name


def csv_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """CSV with Unix line ends."""
    lines: list[str] = []

    class Collector:
        def write(self, line: str) -> None:
            lines.append(line.removesuffix("\r\n"))

    # The writer quotes only the characters of its own line end, so that must hold both.
    writer = csv.writer(Collector(), lineterminator="\r\n")
    writer.writerow(header)
    writer.writerows(rows)
    return "\n".join([*lines, ""])
