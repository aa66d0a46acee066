"""A table with the runs behind each row, and its forms: CSV, LaTeX, and text for the paper."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from etkp.files.delimited import as_text, csv_text

Row = dict[str, Any]
# What tells sizes apart. `network` is the name of a user's file, and otherwise empty.
SIZE = ("family", "nodes", "network")
AT_LEAST = "\u2265 marks a figure that counts runs that were cut off, and so is a lower limit."
INTERVAL = (
    "Low and high are the ends of a 95 % t-interval over independent trees, and fewer than four "
    "trees give none."
)
LATEX = {sign: f"\\{sign}" for sign in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": "$<$",
    ">": "$>$",
    "[": "{[}",
    "*": "{*}",
    "\u2265": r"$\geq$",
    "\u2264": r"$\leq$",
    "\u00d7": r"$\times$",
    "\u2020": r"$\dagger$",
}


def run_ids(runs: pd.DataFrame) -> str:
    """The `id`s in runs.csv of runs or of pairs of runs, as in "3-7 12"."""
    ids = np.unique(runs.filter(regex="^id(_other)?$").to_numpy(dtype=float))
    ids = ids[~np.isnan(ids)].astype(int)
    spans = np.split(ids, np.flatnonzero(np.diff(ids) > 1) + 1)
    return " ".join(f"{s[0]}-{s[-1]}" if len(s) > 1 else str(s[0]) for s in spans if len(s))


def shown(value: object) -> str:
    """Three significant digits, or all the whole ones."""
    if value is None or (isinstance(value, float) and np.isnan(value)):
        return "\u2013"
    if isinstance(value, float):
        if abs(value) >= 99.95 or abs(value) < 1e-9:
            return f"{abs(value) if abs(value) < 1 else value:,.0f}"
        return np.format_float_positional(value, 3, fractional=False, trim="-")
    return f"{value:,}" if isinstance(value, int | np.integer) else str(value)


def grouped(runs: pd.DataFrame, *keys: str) -> Iterator[tuple[Row, pd.DataFrame]]:
    """Each group's runs, with the first cells of its row."""
    for values, group in runs.groupby(list(keys), observed=True):
        yield dict(zip(keys, values, strict=True)), group


@dataclass(frozen=True)
class Table:
    """`rows` hold plain values, and `runs` where they are measured. `display` rearranges them."""

    caption: str
    rows: list[Row]
    display: list[Row] | None = None

    def cells(self) -> list[list[str]]:
        rows = self.display or self.rows
        columns = list(dict.fromkeys(key for row in rows for key in row if key != "runs"))
        columns = [column for column in columns if any(row.get(column) != "" for row in rows)]
        header = [column.replace("_", " ") for column in columns]
        return [header, *([shown(row.get(column)) for column in columns] for row in rows)]

    def csv(self) -> str:
        def plain(value: object) -> object:
            if isinstance(value, float):
                return "" if np.isnan(value) else f"{value:.8g}"
            return as_text(value) if isinstance(value, str) else value

        return csv_text(list(self.rows[0]), (list(map(plain, row.values())) for row in self.rows))

    def latex(self) -> str:
        """A `tabular` for the booktabs package."""
        header, *body = (
            " & ".join(re.sub(r"\s", " ", cell).translate(str.maketrans(LATEX)) for cell in row)
            + r" \\"
            for row in self.cells()
        )
        start = rf"\begin{{tabular}}{{{'l' * len(self.cells()[0])}}}"
        lines = [start, r"\toprule", header, r"\midrule", *body, r"\bottomrule", r"\end{tabular}"]
        return "\n".join([*lines, ""])
