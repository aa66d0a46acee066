"""Catalogues of cable and pipe sizes, from and to their tables."""

from typing import Any

import numpy as np

from etkp.files.disk import prefix_errors
from etkp.files.networks.read_options import ReadOptions
from etkp.files.tables.delimited import csv_text
from etkp.files.tables.formats import Records, read_table
from etkp.files.tables.marked_rows import settle_marked_rows
from etkp.files.tables.numbers import read_numbers
from etkp.files.tables.table import Table
from etkp.problem.catalogue import (
    CATALOGUE_AMOUNTS,
    CATALOGUE_COLUMNS,
    Catalogue,
    build_catalogue,
    catalogue_rows,
)
from etkp.problem.errors import InputError


def read_sizes_table(options: ReadOptions) -> Table | None:
    """The table that `options.sizes` gives, if any."""
    if options.sizes is None:
        if options.replace:
            raise InputError("--replace needs --sizes")
        return None
    layout = options.sizes_layout()
    return read_table(options.sizes, layout, options.encoding, to_records=_size_records)


def _size_records(sizes: Any) -> Records:
    return [dict(zip(CATALOGUE_COLUMNS, row, strict=True)) for row in catalogue_rows(sizes)]


def read_catalogue(table: Table, options: ReadOptions) -> Catalogue:
    """The catalogue in a table of sizes."""
    with prefix_errors(table.file):
        settle_marked_rows(table)
        columns, unlimited_rows = read_numbers(table, CATALOGUE_AMOUNTS, options.decimal)
        for name, column in columns.items():
            for row in np.flatnonzero(column.empty).tolist():
                is_unlimited = name == "capacity" and row in unlimited_rows
                table.faults.add(row, name, "must be finite" if is_unlimited else "is empty")
        return build_catalogue(table.texts("size"), columns, options.replace, table.faults)


def catalogue_csv(catalogue: Catalogue) -> str:
    """The text of a CSV file that `--sizes` reads as this catalogue."""
    capacities = catalogue.capacity.texts()
    prices = catalogue.cost_per_length.texts()
    return csv_text(CATALOGUE_COLUMNS, zip(catalogue.names, capacities, prices, strict=True))
