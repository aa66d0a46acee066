"""CSV files: reading them with any delimiter and under title rows, and writing them."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from etkp.files.tables.headers import Layout
from etkp.files.tables.table import MAX_TITLE_ROWS, Table, collect_table
from etkp.problem.errors import InputError
from etkp.problem.network import MAX_NODES

DELIMITERS = ",;\t|"
# A first line such as `sep=;` tells Excel the delimiter.
DECLARED_DELIMITER = re.compile(r'"?sep=([^"\r\n])', re.IGNORECASE)
MAX_LINES = MAX_NODES + MAX_TITLE_ROWS
# The characters of a line that are searched for headings. The csv module refuses a longer cell
# than 131,072.
MAX_HEADER_LENGTH = 100_000
# A spreadsheet takes a cell with such a start for a formula. The apostrophe is our escape, and so
# needs escaping too.
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")
# A network's file may have comment lines, which `collect_table` leaves out after the parsing. A
# quote in a comment could make that parsing fail, or swallow the rows below.
COMMENT_WITH_A_QUOTE = re.compile(r'\n# [^\n"]*"')


def check_line_count(text: str) -> None:
    """Refuse a text that has too many lines, before any time is spent on parsing it."""
    if max(text.count("\n"), text.count("\r")) > MAX_LINES:
        raise InputError(f"too many rows: the limit is {MAX_NODES:,} nodes")


def read_delimited(text: str, layout: Layout) -> Table:
    """The table in the text of a CSV file. Its header is the line that fits `layout` best."""
    check_line_count(text)
    stream = io.StringIO(text, newline="")
    title_count, delimiter = _find_header(stream, layout)
    stream.seek(0)
    lines: Iterable[str] = islice(stream, title_count, None)
    if layout.is_network and COMMENT_WITH_A_QUOTE.search(text):
        lines = _blank_malformed_comments(lines, delimiter)
    rows = _parse_rows(lines, title_count, delimiter)
    header_row, header = next(rows)
    return collect_table(layout, header_row, header, rows, delimiter)


def _find_header(lines: Iterable[str], layout: Layout) -> tuple[int, str]:
    """The number of lines above the header, and the header's delimiter."""
    best_fit = 0.0
    best_header = None
    delimiters = DELIMITERS
    for index, line in enumerate(islice(lines, MAX_TITLE_ROWS)):
        declaration = DECLARED_DELIMITER.match(line) if index == 0 else None
        if declaration:
            delimiters = declaration[1]
        for delimiter in delimiters:
            line_start = line[:MAX_HEADER_LENGTH]
            reader = csv.reader([line_start], delimiter=delimiter, skipinitialspace=True)
            fit = layout.fit(next(reader, []))
            if fit > best_fit:
                best_fit = fit
                best_header = (index, delimiter)
        # A line with all the required columns has the highest fit that there is.
        if best_fit == len(layout.required):
            break
    if best_header is None:
        raise layout.no_header()
    return best_header


def _blank_malformed_comments(lines: Iterable[str], delimiter: str) -> Iterator[str]:
    """The lines, with an empty comment in place of each comment that is not valid CSV."""
    # Inside a quoted cell that spans lines, no line is a comment.
    is_inside_cell = False
    for line in lines:
        if not is_inside_cell and line.startswith("# "):
            try:
                next(csv.reader([line], delimiter=delimiter, skipinitialspace=True, strict=True))
            except csv.Error:
                line = "#\n"
        elif line.count('"') % 2:
            is_inside_cell = not is_inside_cell
        yield line


def _parse_rows(
    lines: Iterable[str], title_count: int, delimiter: str
) -> Iterator[tuple[int, list[str]]]:
    """Each row's cells, with the number of the line of the file on which the row starts."""
    # Strict, because an unclosed quote would otherwise swallow the rows after it.
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    row = title_count + 1
    try:
        for cells in reader:
            yield row, cells
            row = title_count + reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"row {row}: a quote is not closed or is misplaced ({error})") from None


def as_text(name: str) -> str:
    """A user's text as a cell that a spreadsheet will not run as a formula."""
    return f"'{name}" if name.startswith(FORMULA_STARTS) else name


def without_apostrophe(cell: str) -> str:
    """The text from which `as_text` made this cell."""
    return cell[1:] if as_text(cell[1:]) == cell else cell


def csv_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """The text of a CSV file with this header and these rows, and with Unix line ends."""
    lines: list[str] = []

    class LineCollector:
        def write(self, line: str) -> None:
            lines.append(line.removesuffix("\r\n") + "\n")

    # The writer quotes a cell with a line break only if its own line end has that character.
    # It therefore gets both characters, and the collector replaces them.
    writer = csv.writer(LineCollector(), lineterminator="\r\n")
    writer.writerow(header)
    writer.writerows(rows)
    return "".join(lines)
