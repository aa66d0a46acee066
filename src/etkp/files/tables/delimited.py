"""CSV files: reading them in any dialect and under title rows, and writing them."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from etkp.files.tables.headers import Layout
from etkp.files.tables.table import MAX_TITLE_ROWS, Table, collect
from etkp.problem.errors import InputError
from etkp.problem.network import MAX_NODES

DELIMITERS = ",;\t|"
MAX_LINES = MAX_NODES + MAX_TITLE_ROWS
MAX_HEADER_LENGTH = 100_000
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")
QUOTING_COMMENT = re.compile(r'\n# [^\n"]*"')


def check_line_count(text: str) -> None:
    if max(text.count("\n"), text.count("\r")) > MAX_LINES:
        raise InputError(f"too many rows: the limit is {MAX_NODES:,} nodes")


def read_delimited(text: str, layout: Layout) -> Table:
    check_line_count(text)
    lines = io.StringIO(text, newline="")
    skipped, delimiter = _find_header(lines, layout)
    lines.seek(0)
    body: Iterable[str] = islice(lines, skipped, None)
    if layout.is_network and QUOTING_COMMENT.search(text):
        body = _without_quotes_in_comments(body, delimiter)
    rows = _rows(body, skipped, delimiter)
    return collect(layout, *next(rows), rows, delimiter)


def _find_header(lines: Iterable[str], layout: Layout) -> tuple[int, str]:
    """The number of lines above the header, and its delimiter."""
    best = 0.0
    place = None
    delimiters = DELIMITERS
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


def _without_quotes_in_comments(lines: Iterable[str], delimiter: str) -> Iterator[str]:
    """A comment need not be valid CSV. Inside a quoted cell, no line is a comment."""
    inside = False
    for line in lines:
        if not inside and line.startswith("# "):
            try:
                next(csv.reader([line], delimiter=delimiter, skipinitialspace=True, strict=True))
            except csv.Error:
                line = "#\n"
        elif line.count('"') % 2:
            inside = not inside
        yield line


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


def without_apostrophe(cell: str) -> str:
    """The name that `as_text` made this cell of."""
    return cell[1:] if as_text(cell[1:]) == cell else cell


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
