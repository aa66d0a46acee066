"""A table of a study's results, and its three forms: CSV, LaTeX, and text cells for Typst."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from etkp.files.tables.delimited import as_text, csv_text
from etkp.study.analysis.averages import Estimate

Row = dict[str, Any]

# Most tables have a row for each node count of a family, and for each of a user's networks.
ROW_KEYS = ("family", "nodes", "network")

# Several captions share these sentences.
AT_LEAST_REMARK = (
    "\u2265 marks a lower limit: the figure includes runs that the time limit cut off."
)
INTERVAL_REMARK = (
    "Low and high are the ends of a 95 % t-interval over independent trees, and fewer than four "
    "trees give none."
)
UNFINISHED_REMARK = "A run that was cut off counts with the time that it had."
UNPROVED_REMARK = "On an instance that no method proved, the best plan stands for the optimum."

# What LaTeX needs in place of each sign that it would otherwise run, or could not print.
LATEX_SIGNS = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": "$<$",
    ">": "$>$",
    "\u2265": r"$\geq$",
    "\u00d7": r"$\times$",
    "\u221a": r"$\surd$",
    # LaTeX would take these two, at the start of a row, for options of the line break before it.
    "[": "{[}",
    "*": "{*}",
}

# A cell that starts with a number, or a dash for none. A count or an interval may follow.
NUMBER_CELL = re.compile(
    r"(?P<mark>\u2265?)(?P<whole>-?\d[\d,]*|\u2013)(?P<decimals>\.\d+)?"
    r"(?P<rest> \(\d+/\d+\)| \([-\d.,]+ to [-\d.,]+\)| of \d+)?"
)

# From this magnitude on, three significant digits leave no decimals.
LEAST_WHOLE_NUMBER = 99.95
# A smaller magnitude is a rounding error, and is shown as 0.
LEAST_NONZERO_NUMBER = 1e-9


@dataclass(frozen=True)
class Table:
    """A table with its caption.

    Attributes
    ----------
    caption
        Whole sentences that define its measures.
    rows
        Plain values, as the CSV holds them. The key `runs` has the `run_ids` behind a row.
    display
        If given, a document and the LaTeX show these rows in place of `rows`.
    """

    caption: str
    rows: list[Row]
    display: list[Row] | None = None

    def cells(self) -> list[list[str]]:
        """Give the header and the rows as text, without `runs` and without empty columns."""
        rows = self.display or self.rows
        keys = dict.fromkeys(key for row in rows for key in row if key != "runs")
        columns = [key for key in keys if any(row.get(key) != "" for row in rows)]
        header = [column.replace("_", " ") for column in columns]
        body = [[cell_text(row.get(column)) for column in columns] for row in rows]
        return [header, *body]

    def csv(self) -> str:
        header = list(self.rows[0])
        body = [[_csv_value(value) for value in row.values()] for row in self.rows]
        return csv_text(header, body)

    def latex(self) -> str:
        """Give the table as a `tabular` for LaTeX's booktabs package.

        Numbers are aligned at their decimal points, without the need for another package.
        """
        # An empty line inside a cell would start a paragraph.
        header, *body = [[re.sub(r"\s", " ", cell) for cell in row] for row in self.cells()]
        alignments = ""
        columns = []
        for cells in zip(*body, strict=True):
            if all(NUMBER_CELL.fullmatch(cell) for cell in cells if cell):
                alignments += "r"
                columns.append(_latex_numbers(cells))
            else:
                alignments += "l"
                columns.append([_latex_text(cell) for cell in cells])

        rows = [[_latex_text(heading) for heading in header], *zip(*columns, strict=True)]
        header_line, *body_lines = [" & ".join(row) + r" \\" for row in rows]
        lines = [
            rf"\begin{{tabular}}{{{alignments}}}",
            r"\toprule",
            header_line,
            r"\midrule",
            *body_lines,
            r"\bottomrule",
            r"\end{tabular}",
        ]
        return "\n".join(lines) + "\n"


def _latex_text(text: str) -> str:
    return text.translate(str.maketrans(LATEX_SIGNS))


def _latex_numbers(cells: Sequence[str]) -> list[str]:
    """Pad the numbers of a right-aligned column with blanks, so that their points line up."""
    matches = [NUMBER_CELL.fullmatch(cell) for cell in cells]
    numbers = [match.groupdict("") for match in matches if match]
    longest_decimals = max((number["decimals"] for number in numbers), key=len, default="")
    longest_rest = max((number["rest"] for number in numbers), key=len, default="")

    padded_cells = []
    for match in matches:
        if match is None:
            padded_cells.append("")
            continue
        number = match.groupdict("")
        text = _latex_text(number["mark"] + number["whole"] + number["decimals"])
        text += _latex_blank(longest_decimals[len(number["decimals"]) :])
        if number["rest"] == longest_rest:
            text += longest_rest
        else:
            # The rest takes no room of its own, and is printed over a blank for the longest.
            text += rf"\rlap{{{number['rest']}}}" + _latex_blank(longest_rest)
        padded_cells.append(re.sub(r"-(?=\d)", "$-$", text).replace("\u2013", "--"))
    return padded_cells


def _latex_blank(text: str) -> str:
    """Give a blank that is as wide as the text."""
    return rf"\phantom{{{text}}}" if text else ""


def _csv_value(value: object) -> object:
    if isinstance(value, float):
        return "" if np.isnan(value) else f"{value:.8g}"
    if isinstance(value, str):
        return as_text(value)
    return value


def cell_text(value: object) -> str:
    """Format a value for reading. A number keeps three significant digits, or all whole ones."""
    if value is None or (isinstance(value, float) and np.isnan(value)):
        return "\u2013"
    if isinstance(value, int | np.integer):
        return f"{value:,}"
    if not isinstance(value, float):
        return str(value)
    if abs(value) < LEAST_NONZERO_NUMBER:
        return "0"
    if abs(value) >= LEAST_WHOLE_NUMBER:
        return f"{value:,.0f}"
    return np.format_float_positional(value, 3, fractional=False, trim="-")


def estimate_text(estimate: Estimate, separator: str = " ") -> str:
    """Format an estimate, with its interval in brackets if it has one."""
    text = cell_text(estimate.value)
    if np.isnan(estimate.low):
        return text
    return f"{text}{separator}({cell_text(estimate.low)} to {cell_text(estimate.high)})"


def run_ids(runs: pd.DataFrame) -> str:
    """List the `id`s in runs.csv of some runs or pairs of runs, as in "3-7 12"."""
    # A cell of these columns is one id, or an array with the ids of several repeats.
    cells = runs.filter(items=["id", "ids", "id_other", "ids_other"]).to_numpy().ravel()
    ids = np.unique(np.hstack([[], *cells]).astype(float))
    ids = ids[~np.isnan(ids)].astype(int)
    starts_of_spans = np.flatnonzero(np.diff(ids) > 1) + 1
    words = []
    for span in np.split(ids, starts_of_spans):
        if len(span) == 1:
            words.append(str(span[0]))
        elif len(span) > 1:
            words.append(f"{span[0]}-{span[-1]}")
    return " ".join(words)


def group_runs(runs: pd.DataFrame, *keys: str) -> Iterator[tuple[Row, pd.DataFrame]]:
    """Group runs by the columns `keys`.

    Yields
    ------
    labels
        The group's value in each of those columns, as the first cells of its row in a table.
    group
        The group's runs.
    """
    for values, group in runs.groupby(list(keys), observed=True):
        yield dict(zip(keys, values, strict=True)), group
